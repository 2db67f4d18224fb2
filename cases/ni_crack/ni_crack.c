#include "crack.h"

static const basin_parameter keys[] = {KEY(method, BASIN_REAL, boosted_radius, 3, 100),
                                       KEY(method, BASIN_REAL, cutoff, 3, 8),
                                       KEY(method, BASIN_REAL, window, 0.1, 10),
                                       KEY(method, BASIN_INTEGER, event_atoms, 1, 64),
                                       {0}};

static const char *const names[SERIES] = {"trials",     "plain_held", "boosted_held", "plain_ramps", "boosted_ramps",
                                          "efficiency", "wider",      "thicker",      "finer"};

static basin_status run_all(case_run *run, series *all, method *common, basin_error *error) {
    BASIN_TRY(case_section(run, "method", keys, common, error));
    double cost = 0;
    for (int k = 0; k < SERIES; k++) {
        all[k].name = names[k];
        BASIN_TRY(series_read(&all[k], run, common, error));
        cost += series_cost(&all[k]);
    }
    case_estimate(run, cost);
    for (int k = 0; k < SERIES; k++) BASIN_TRY(series_run(&all[k], error));
    report_first_events(all);
    return BASIN_OK;
}

static basin_status run(case_run *case_, basin_error *error) {
    series *all = basin_allocate(SERIES, sizeof *all);
    method common = {0};
    const basin_status status = run_all(case_, all, &common, error);
    for (int k = 0; k < SERIES; k++) far_field_free(&all[k].on.field);
    free(all);
    return status;
}

const case_definition case_ni_crack = {"ni_crack", run};
