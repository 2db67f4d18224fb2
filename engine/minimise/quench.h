/* Which basin a configuration is in, found by quenching a copy so that the trajectory is left alone. */
#ifndef BASIN_MINIMISE_QUENCH_H
#define BASIN_MINIMISE_QUENCH_H

#include "basin.h"

typedef struct {
    basin_vec *x; /* a home slice */
    double energy;
} minimum;

typedef struct {
    basin_system *probe;
    size_t n;
    double threshold; /* an atom that ends up farther than this has moved */
    bool floats;      /* no atom is fixed, so the whole may drift, and turn if enough axes are open */
    int64_t *id;
    int64_t force_calls;
    const minimum *home;
    bool may_leave_early;
    minimum found;
    basin_event seen; /* its distance, atom, moved, position and energy */
} quencher;

quencher quencher_create(const basin_system *system, double threshold);
void quencher_free(quencher *q);
/* Quenches x all the way, into `found`. */
basin_status quench_fully(quencher *q, const basin_vec *x, basin_error *error);
/* Sets `left`, `found` and `seen`. The quench ends as soon as the answer is clear, unless x has left and `finish` is
 * set. */
basin_status quench_against(quencher *q, const basin_vec *x, const minimum *home, bool finish, bool *left,
                            basin_error *error);

#endif
