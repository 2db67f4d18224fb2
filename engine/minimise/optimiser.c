#include "minimise/optimiser.h"

#include "core/vec.h"
#include "parallel/group.h"
#include "support/memory.h"

#define FIRST_COMPLIANCE 0.05 /* Å²/eV: the stiffest modes of a metal are near 20 eV/Å² */

VECTORISED static double flat_dot(const double *a, const double *b, size_t length) {
    double sum = 0;
#pragma omp simd reduction(+ : sum) simdlen(16)
    for (size_t k = 0; k < length; k++) sum += a[k] * b[k];
    return sum;
}

/* to = keep × to + factor × a */
VECTORISED static void blend(double *restrict to, double keep, double factor, const double *restrict a, size_t length) {
    for (size_t k = 0; k < length; k++) to[k] = keep * to[k] + factor * a[k];
}

static double product(const optimiser *o, const double *a, const double *b) {
    return group_total(o->group, flat_dot(a, b, o->length));
}

static void rescale(const optimiser *o, double *a, double factor) {
    for (size_t k = 0; k < o->length; k++) a[k] *= factor;
}

double vectors_dot(const basin_group *group, const basin_vec *a, const basin_vec *b, size_t count) {
    return group_total(group, flat_dot((const double *)a, (const double *)b, 3 * count));
}

double vectors_longest(const basin_group *group, const basin_vec *a, size_t count) {
    double longest = 0, sum = 0;
    for (size_t i = 0; i < count; i++) {
        longest = larger(longest, dot(a[i], a[i]));
        sum += dot(a[i], a[i]);
    }
    return sqrt(group_largest(group, isnan(sum) ? INFINITY : longest));
}

void vectors_add(basin_vec *to, double factor, const basin_vec *a, size_t count) {
    blend((double *)to, 1, factor, (const double *)a, 3 * count);
}

void vectors_normalise(const basin_group *group, basin_vec *a, size_t count) {
    const double scale = 1 / (sqrt(vectors_dot(group, a, a, count)) + 1e-300);
    for (size_t i = 0; i < count; i++)
        for (int k = 0; k < 3; k++) a[i][k] *= scale;
}

optimiser optimiser_create(basin_minimiser method, const basin_group *group, size_t vectors, double max_move) {
    optimiser o = {.method = method, .group = group, .length = 3 * vectors, .max_move = max_move};
    NEW(o.move, o.length);
    NEW(o.last_force, o.length);
    optimiser_reset(&o);
    return o;
}

void optimiser_free(optimiser *o) {
    free(o->move);
    free(o->last_force);
    for (int h = 0; h < HISTORY; h++) {
        free(o->s[h]);
        free(o->y[h]);
    }
}

void optimiser_reset(optimiser *o) {
    o->started = false;
    o->stored = o->downhill = 0;
    o->compliance = FIRST_COMPLIANCE;
    o->dt = 0.1;
    o->mixing = 0.1;
}

/* Learns the curvature along the last move. */
static void remember(optimiser *o, const double *force) {
    double *y = o->last_force;
    blend(y, 1, -1, force, o->length);
    const double sy = product(o, o->move, y), yy = product(o, y, y);
    /* Where the surface curves downwards a quasi-Newton step would climb. Slide on, faster. */
    if (!(sy > 1e-3 * sqrt(yy * product(o, o->move, o->move)))) {
        o->stored = 0;
        o->compliance = smaller(2 * o->compliance, 4 * FIRST_COMPLIANCE);
        return;
    }
    const int h = o->newest = (o->newest + 1) % HISTORY;
    double *spare_s = o->s[h], *spare_y = o->y[h];
    o->s[h] = o->move;
    o->y[h] = y;
    o->move = spare_s ? spare_s : resize(NULL, o->length, sizeof(double));
    o->last_force = spare_y ? spare_y : resize(NULL, o->length, sizeof(double));
    o->sy[h] = sy;
    o->compliance = sy / yy;
    if (o->precondition) {
        memcpy(o->move, y, o->length * sizeof *y);
        o->precondition(o->data, (basin_vec *)o->move);
        o->compliance = sy / product(o, y, o->move);
    }
    if (o->stored < HISTORY) o->stored++;
}

/* The two-loop recursion (Nocedal, Math. Comp. 35, 773). */
static void lbfgs_move(optimiser *o, const double *force) {
    if (o->started) remember(o, force);
    memcpy(o->last_force, force, o->length * sizeof *force);
    memcpy(o->move, force, o->length * sizeof *force);
    double alpha[HISTORY] = {0};
    for (int k = 0; k < o->stored; k++) {
        const int h = (o->newest + HISTORY - k) % HISTORY;
        alpha[k] = product(o, o->s[h], o->move) / o->sy[h];
        blend(o->move, 1, -alpha[k], o->y[h], o->length);
    }
    if (o->precondition) o->precondition(o->data, (basin_vec *)o->move);
    rescale(o, o->move, o->compliance);
    for (int k = o->stored - 1; k >= 0; k--) {
        const int h = (o->newest + HISTORY - k) % HISTORY;
        blend(o->move, 1, alpha[k] - product(o, o->y[h], o->move) / o->sy[h], o->s[h], o->length);
    }
}

/* Bitzek, Koskinen, Gähler, Moseler and Gumbsch, Phys. Rev. Lett. 97, 170201, with unit masses. */
static void fire_move(optimiser *o, const double *force) {
    double *velocity = o->last_force;
    if (o->started && product(o, velocity, force) > 0) {
        const double turn = o->mixing * sqrt(product(o, velocity, velocity) / product(o, force, force));
        blend(velocity, 1 - o->mixing, turn, force, o->length);
        if (++o->downhill > 5) {
            o->dt = smaller(1.1 * o->dt, 0.4);
            o->mixing *= 0.99;
        }
    } else {
        memset(velocity, 0, o->length * sizeof *velocity);
        if (o->started) o->dt = larger(o->dt / 2, 0.002);
        o->mixing = 0.1;
        o->downhill = 0;
    }
    blend(velocity, 1, o->dt, force, o->length);
    blend(o->move, 0, o->dt, velocity, o->length);
}

void optimiser_step(optimiser *o, basin_vec *x, const basin_vec *force) {
    if (o->method == BASIN_FIRE)
        fire_move(o, (const double *)force);
    else
        lbfgs_move(o, (const double *)force);
    o->started = true;
    const double longest = vectors_longest(o->group, (const basin_vec *)o->move, o->length / 3);
    if (longest > o->max_move) {
        rescale(o, o->move, o->max_move / longest);
        if (o->method == BASIN_FIRE) rescale(o, o->last_force, o->max_move / longest);
    }
    blend((double *)x, 1, 1, o->move, o->length);
}

void optimiser_retreat(optimiser *o, basin_vec *x) {
    blend((double *)x, 1, -0.7, o->move, o->length);
    rescale(o, o->move, 0.3);
}
