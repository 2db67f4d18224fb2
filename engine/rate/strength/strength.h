/* `basin strength` in steps: scout.c finds where yield comes, strength.c holds loads from there down, and integral.c
 * turns their rates into a strength. */
#ifndef BASIN_RATE_STRENGTH_STRENGTH_H
#define BASIN_RATE_STRENGTH_STRENGTH_H

#include "rate/rate.h"

enum { CURVE_BINS = 600 };
enum { STRAIN, STRESS, SIDES, READINGS = SIDES + 3, CURVE_COLUMNS }; /* SIDES are the three normal strains */

/* What fast ramps of plain MD show. */
typedef struct {
    double yield, scatter;                  /* the mean critical strain, and its standard deviation */
    double sums[CURVE_BINS][CURVE_COLUMNS]; /* over the frames before yield, in bins of strain */
} scouting;

basin_status scout(const basin_system *relaxed, const basin_strength_options *options, double timestep, scouting *seen,
                   basin_error *error);
/* A column's mean at this strain, at temperature. */
double scouted(const scouting *seen, int column, double strain);

/* integral.c */
int loads_with_rates(const basin_strength *held);
/* ln(rate) at every load: as measured, or else as its barrier says. */
void expected_log_rates(const basin_strength *held, double log_rate[BASIN_MAX_LOADS]);

#endif
