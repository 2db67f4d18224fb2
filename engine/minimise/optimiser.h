/* L-BFGS and FIRE on a list of three-vectors that is spread over a group. They use forces alone, with no line search,
 * so they also serve the elastic band, whose forces have no energy. */
#ifndef BASIN_MINIMISE_OPTIMISER_H
#define BASIN_MINIMISE_OPTIMISER_H

#include "basin.h"

enum { HISTORY = 8 };

typedef struct {
    basin_minimiser method;
    const basin_group *group;
    size_t length; /* in doubles, on this rank */
    double max_move;
    bool started;
    double *move, *last_force; /* FIRE keeps its velocity in `last_force` */
    double *s[HISTORY], *y[HISTORY], sy[HISTORY];
    int stored, newest;
    double compliance; /* the initial inverse Hessian, Å²/eV */
    double dt, mixing;
    int downhill;
    /* If set, L-BFGS starts from this symmetric, positive map of forces to moves, times the compliance. */
    void (*precondition)(void *data, basin_vec *vector);
    void *data;
} optimiser;

optimiser optimiser_create(basin_minimiser method, const basin_group *group, size_t vectors, double max_move);
void optimiser_free(optimiser *o);
void optimiser_reset(optimiser *o);
/* Moves x, given the force there. */
void optimiser_step(optimiser *o, basin_vec *x, const basin_vec *force);
/* Takes back most of the last step. */
void optimiser_retreat(optimiser *o, basin_vec *x);

double vectors_dot(const basin_group *group, const basin_vec *a, const basin_vec *b, size_t count);
double vectors_longest(const basin_group *group, const basin_vec *a, size_t count);
/* to += factor × a */
void vectors_add(basin_vec *to, double factor, const basin_vec *a, size_t count);
/* Scales to unit length. A zero vector stays zero. */
void vectors_normalise(const basin_group *group, basin_vec *a, size_t count);

#endif
