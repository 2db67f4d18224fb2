#include "crack.h"

static const basin_parameter keys[] = {
    KEY(method, BASIN_REAL, boosted_radius, 3, 100), KEY(method, BASIN_REAL, cutoff, 3, 8),
    KEY(method, BASIN_REAL, window, 0.1, 10),        KEY(method, BASIN_REAL, paper_front, 1, 1e5),
    KEY(method, BASIN_INTEGER, event_atoms, 1, 64),  {0}};

static const char *const names[SERIES] = {
    "trials",        "plain_held",   "boosted_held",    "driven_held",     "wider",
    "widest",        "slow_wider",   "thicker",         "finer",           "plain_ramps",
    "boosted_ramps", "efficiency",   "long_efficiency", "cold_efficiency", "warm_efficiency",
    "cold_thicker",  "warm_thicker", "trace_cold",      "trace_warm",      "whole_ramps",
    "whole_boosted", "cut",          "whole_trials",    "plastic",         "plastic_pair",
    "second_fast",   "second",       "second_large",    "second_thick",    "second_sharp",
    "slow",          "slow_large",   "slow_thick",      "slow_sharp",      "gentle",
    "gentle_thick",  "middle",       "usual",           "narrow",          "free_sides",
    "other_table"};

static basin_status measure(series *all, double *overhead, basin_error *error) {
    for (int k = 0; k < SERIES; k++) {
        BASIN_TRY(series_run(&all[k], error));
        if (k == EFFICIENCY && all[k].groups) BASIN_TRY(boost_overhead(&all[k].on, overhead, error));
        if (all[k].groups && is_cylinder(&all[k].on) && all[k].on.temperature == all[TRIALS].on.temperature)
            BASIN_TRY(bulk_stress_find(&all[k].on, error));
    }
    return all[SECOND_FAST].groups ? check_fates(&all[SECOND_FAST].on, error) : BASIN_OK;
}

static basin_status run_all(case_run *run, series *all, method *common, basin_error *error) {
    BASIN_TRY(case_section(run, "method", keys, common, error));
    double cost = 0, overhead = 1;
    for (int k = 0; k < SERIES; k++) {
        all[k].name = names[k];
        BASIN_TRY(series_read(&all[k], run, common, error));
        cost += series_cost(&all[k]);
    }
    if (!all[TRIALS].groups)
        return basin_fail(error, BASIN_BAD_INPUT, "case.ini: [trials] needs samples at every scale");
    case_estimate(run, cost);
    BASIN_TRY(measure(all, &overhead, error));
    report_first_events(all);
    report_cell_strength(all);
    report_driven_clock(all);
    report_efficiency(all, overhead);
    report_plasticity(all);
    report_twinning(all);
    write_ramps(all);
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
