/* The nudged elastic band, and harmonic rates (docs/bands.md). */
#ifndef BASIN_NEB_H
#define BASIN_NEB_H

#include "basin/minimise.h"

BASIN_BEGIN_PUBLIC

enum { BASIN_MAX_IMAGES = 128 };

typedef struct {
    int images; /* both ends included */
    double ftol, spring;
    int64_t max_steps;
    bool climb;
    bool free_end; /* the last image slides at constant energy, and need not be a minimum */
    basin_minimiser method;
} basin_neb_options;

typedef struct {
    double barrier, residual;
    double energy[BASIN_MAX_IMAGES];   /* above the first image */
    double distance[BASIN_MAX_IMAGES]; /* along the band */
    int images, top;
    int dip; /* an image lower than both its neighbours, or 0 */
    bool converged;
    int64_t force_calls, steps;
    basin_vec *path; /* `images` home slices, one after the other; the caller frees it */
} basin_neb_result;

basin_neb_options basin_neb_defaults(void);
/* Starts from the path through two or more frames. The first frame supplies the terms and the fixed atoms, and ends up
 * at the top of the band. */
basin_status basin_neb(basin_system *const frames[], int count, const basin_neb_options *options,
                       basin_neb_result *result, basin_error *error);

/* Vineyard's harmonic prefactor in 1/s, from two home slices of positions. It diagonalises two full Hessians, so it is
 * meant for up to about a thousand free atoms. */
basin_status basin_vineyard(basin_system *system, const basin_vec *minimum, const basin_vec *saddle, double *prefactor,
                            basin_error *error);

BASIN_END_PUBLIC
#endif
