/* The two ends of a band: relaxed, and checked to be minima. */
#ifndef BASIN_NNEB_ENDS_H
#define BASIN_NNEB_ENDS_H

#include "nneb/freedom.h"

typedef struct {
    double first_energy, last_energy;
    bool free_end; /* false also if the last frame turned out to be a minimum above the first */
    int64_t force_calls;
} path_ends;

/* Moves two home slices into their minima, on every team. `probe` is a system like the allowed one, in which
 * curvatures are found. */
basin_status ends_relax(const freedom *allowed, basin_system *probe, const basin_neb_options *options, basin_vec *first,
                        basin_vec *last, path_ends *ends, basin_error *error);

#endif
