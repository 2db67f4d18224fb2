/* Relaxation, and elastic constants. */
#ifndef BASIN_MINIMISE_H
#define BASIN_MINIMISE_H

#include "basin/term.h"

BASIN_BEGIN_PUBLIC

typedef enum { BASIN_LBFGS, BASIN_FIRE } basin_minimiser;

typedef struct {
    basin_minimiser method;
    double ftol; /* on the largest force on an atom, eV/Å */
    int64_t max_steps;
    double max_move;   /* of an atom in one step, Å */
    bool cell[6];      /* the stress components to relax to zero */
    double stress_tol; /* GPa */
    bool report_progress;
    const double *floor; /* the search ends once the energy is under this; may be NULL */
    /* Ends the search early by returning true. May be NULL. */
    bool (*stop)(void *data, basin_system *system, double energy);
    void *data;
    bool no_preconditioner; /* which L-BFGS otherwise has where it pays (docs/bands.md) */
} basin_relax_options;

typedef struct {
    basin_energy final;
    bool converged;
    double residual, moved; /* the largest force, and the largest displacement */
    int64_t force_calls;
} basin_relax_result;

/* L-BFGS to 1e-4 eV/Å, in a fixed cell. */
basin_relax_options basin_relax_defaults(void);
/* Goes down to the nearest minimum. Held coordinates move only with the cell. Running out of steps is no error: see
 * `converged`. */
basin_status basin_relax(basin_system *system, const basin_relax_options *options, basin_relax_result *result,
                         basin_error *error);

/* Elastic constants in GPa, in Voigt order, from central differences of the relaxed stress. */
basin_status basin_system_stiffness(const basin_system *system, double stiffness[6][6], basin_error *error);

BASIN_END_PUBLIC
#endif
