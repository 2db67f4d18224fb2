#ifndef BASIN_CLI_RATE_H
#define BASIN_CLI_RATE_H

#include "cli.h"

typedef struct {
    basin_rate_options options;
    basin_reals temperatures;
    const char *around, *plot;
    double stress, minutes, within;
    int component;
    int64_t seed, ranks;
} rate_flags;

/* Prints one temperature's result, and returns its JSON. */
json_t *report_rate(const invocation *call, double temperature, const basin_rate *result);
/* Fits, prints and plots the rates of all temperatures. */
basin_status report_arrhenius(invocation *call, const basin_estimate *rates, basin_error *error);

#endif
