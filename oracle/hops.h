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
basin_status hop_make(hop *h, const oracle_subject *subject, hop_kind kind, basin_error *error);
void hop_free(hop *h);
/* The window's rate in 1/s under Langevin friction, from theory alone. */
double window_rate(double temperature, double damping);

#endif
