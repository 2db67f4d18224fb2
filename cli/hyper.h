/* The three ways in which `basin hyper` runs: at rest (hyper.c), driven (drive.c), and by strain reduction (reduce.c).
 */
#ifndef BASIN_CLI_HYPER_H
#define BASIN_CLI_HYPER_H

#include "cli.h"

typedef struct {
    basin_hyper_options options;
    const char *bias, *vmax, *q, *boosted, *events, *curve;
    bool find_vmax, find_q;
    int64_t replicas, event_atoms;
    double strength, prestrain, last_strain, settle, fastest;
    basin_reals reductions;
    invocation *call;
} hyper_flags;

basin_status run_driven(invocation *call, basin_system *system, basin_error *error);
basin_status run_reductions(invocation *call, basin_system *system, basin_error *error);

#endif
