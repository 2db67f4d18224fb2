/* The nudged elastic band, and harmonic rates (docs/bands.md). */
#ifndef BASIN_NEB_H
#define BASIN_NEB_H

#include "basin/minimise.h"

BASIN_BEGIN_PUBLIC

enum { BASIN_MAX_IMAGES = 128, BASIN_MAX_PREFACTOR_ATOMS = 3000 };

typedef struct {
    int images; /* both ends included */
    double ftol, spring;
    int64_t max_steps;
    bool climb;
    bool free_end; /* the last image slides at constant energy, and need not be a minimum */
    basin_minimiser method;
    bool verify; /* check that the ends are minima and the top a first-order saddle, and move them on if not */
    bool no_preconditioner; /* which L-BFGS otherwise has where it pays */
} basin_neb_options;

typedef struct {
    double barrier, residual;
    double energy[BASIN_MAX_IMAGES];   /* above the first image */
    double distance[BASIN_MAX_IMAGES]; /* along the band */
    int images, top;
    int dip; /* an image lower than both its neighbours, or 0 */
    bool converged;
    int64_t force_calls, steps;
    basin_vec *path;     /* `images` home slices, one after the other; the caller frees it */
    bool verified;       /* the top was found to be a first-order saddle */
    double curvature[2]; /* then, upper bounds on its lowest two, eV/Å² */
    int escapes;         /* how often the top was moved off a ridge or out of a dip */
    double tension;      /* eV/Å²: the springs across the band, if it had to be pulled taut; then it cuts corners */
    char trouble[256];   /* why the band has not converged */
} basin_neb_result;

/* Nine images and L-BFGS to 1e-3 eV/Å, with a climbing image that is verified. */
basin_neb_options basin_neb_defaults(void);
/* Starts from the path through two or more frames. The first frame supplies the terms and says which atoms are held,
 * and ends up at the top of the band. A band that does not converge is no error: see `converged` and `trouble`. */
basin_status basin_neb(basin_system *const frames[], int count, const basin_neb_options *options,
                       basin_neb_result *result, basin_error *error);

typedef struct {
    double value;         /* 1/s */
    double at_wider_step; /* of the finite differences; NaN if there is none */
    bool reliable;        /* the two agree, and are of a size that atoms can have; otherwise there is a warning */
} basin_prefactor;

/* Vineyard's harmonic prefactor, from two home slices of positions. It factorises full Hessians, so it is meant for up
 * to about a thousand free atoms. The system ends up at the saddle. */
basin_status basin_prefactor_find(basin_system *system, const basin_vec *minimum, const basin_vec *saddle,
                                  basin_prefactor *found, basin_error *error);
/* The same, for its value alone. */
basin_status basin_vineyard(basin_system *system, const basin_vec *minimum, const basin_vec *saddle, double *prefactor,
                            basin_error *error);

/* The lowest curvature of the energy at the present positions, in eV/Å², leaving out rigid motions and held
 * coordinates. It needs no Hessian, and so suits a system of any size. */
basin_status basin_lowest_curvature(basin_system *system, double *curvature, basin_error *error);

BASIN_END_PUBLIC
#endif
