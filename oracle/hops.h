/* Small systems with one known rare event, for the checks of rates. */
#ifndef BASIN_ORACLE_HOPS_H
#define BASIN_ORACLE_HOPS_H

#include "checks.h"

typedef enum { WINDOW, VACANCY, ADATOM } hop_kind;

typedef struct {
    basin_group *team;    /* each rank is a team of its own */
    basin_system *system; /* at the minimum, with the atoms that can hop marked as boosted */
    basin_vec *minimum, *saddle;
    double barrier;
    int ways; /* equivalent saddles */
    basin_bias_options bias;
} hop;

/* Finds the saddle and, unless the subject gives q, sets it to three quarters of the saddle's distortion. */
basin_status hop_make(hop *h, const basin_oracle_subject *subject, hop_kind kind, basin_error *error);
void hop_free(hop *h);

/* window.c: a model whose rate is known. */
typedef struct {
    double half_span, well; /* a and b, Å */
    double barrier;         /* eV */
} window;

#define THEORY_ERROR 0.04 /* of window_rate, at a barrier of 9 kT */

static inline window usual_window(double scale) { return (window){2, 1.5, 0.405 * scale}; }
/* One window or two, far apart. The team has one rank. */
basin_status window_build(basin_group *team, const window *shapes, int count, basin_system **system,
                          basin_error *error);
/* A window's rate in 1/s under Langevin friction, from theory alone. */
double window_rate(window shape, double temperature, double damping);

#endif
