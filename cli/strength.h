#ifndef BASIN_CLI_STRENGTH_H
#define BASIN_CLI_STRENGTH_H

#include "cli.h"

typedef struct {
    basin_strength_options options;
    basin_reals strain_rates;
    const char *plot;
    double minutes, within;
    int64_t event_atoms, seed, ranks;
} strength_flags;

/* Prints, plots and fills in the JSON. The stresses are over the atoms' own volume, and times `to_cell` over
 * the cell's. */
void report_strength(invocation *call, const basin_strength *held, double to_cell);

#endif
