/* The three ways in which `basin hyper` runs: at rest (hyper.c), driven (hyper_driven.c), and by strain reduction
 * (hyper_reductions.c).
 */
#ifndef BASIN_CLI_HYPER_H
#define BASIN_CLI_HYPER_H

#include "cli.h"

/* Of q and of Vmax. */
typedef enum { GIVEN, AUTOMATIC, HARA_LI } setting_source;

typedef struct {
    basin_hyper_options options;
    const char *bias, *vmax, *q, *boosted, *events, *curve;
    setting_source find_vmax, find_q;
    int64_t replicas, event_atoms;
    double strength, prestrain, last_strain, settle, fastest;
    basin_reals reductions;
    invocation *call;
} hyper_flags;

/* A run that goes on from a checkpoint takes from it what it would otherwise find, which may now come out otherwise. */
void recall_settings(invocation *call, basin_bias_options *bias);
/* Pools the logs of any boosted run, and warns of what speaks against it. `about` goes before each warning. */
basin_hyper_summary diagnose(const invocation *call, const basin_hyper_sample *logs, const char *about);

basin_status run_driven(invocation *call, basin_system *system, basin_error *error);
basin_status run_reductions(invocation *call, basin_system *system, basin_error *error);

#endif
