/* Which basin a configuration is in, found by quenching a copy so that the trajectory is left alone. */
#ifndef BASIN_MINIMISE_QUENCH_H
#define BASIN_MINIMISE_QUENCH_H

#include "core/rigid.h"

typedef struct {
    basin_vec *x; /* a home slice */
    double energy;
} minimum;

void minimum_copy(minimum *to, const minimum *from, size_t count);

typedef struct {
    basin_system *probe; /* the copy that is quenched */
    size_t count;        /* atoms in a home slice */
    double threshold;    /* an atom that ends up farther than this has moved */
    rigid_motions rigid;
    basin_vec *aligned; /* `found`, moved as a whole onto `home` */
    int64_t *id;
    int64_t force_calls;
    const minimum *home;
    bool may_leave_early;
    minimum found;
    basin_event seen; /* its distance, atom, moved, position and energy */
} quencher;

quencher quencher_create(const basin_system *system, double threshold);
void quencher_free(quencher *quench);
/* Quenches x all the way, into `found`. */
basin_status quench_fully(quencher *quench, const basin_vec *x, basin_error *error);
/* Sets `left`, `found` and `seen`. The quench ends as soon as the answer is clear, unless x has left and `finish` is
 * set. */
basin_status quench_against(quencher *quench, const basin_vec *x, const minimum *home, bool finish, bool *left,
                            basin_error *error);

#endif
