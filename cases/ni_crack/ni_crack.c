#include "crack.h"

static const basin_parameter keys[] = {
    KEY(method, BASIN_REALS, size, 10, 1e4),     KEY(method, BASIN_REAL, crack, 5, 1e4),
    KEY(method, BASIN_REAL, radius, 3, 100),     KEY(method, BASIN_REAL, cutoff, 3, 8),
    KEY(method, BASIN_REAL, strength, 0, 2),     KEY(method, BASIN_REAL, trial_step, 1e-4, 0.1),
    KEY(method, BASIN_REAL, fastest, 1, 1e12),   KEY(method, BASIN_REAL, timestep, 1e-5, 0.02),
    KEY(method, BASIN_REAL, damping, 0.01, 100), KEY(method, BASIN_REAL, pilot_rate, 1e6, 1e11),
    KEY(method, BASIN_INTEGER, pilots, 1, 100),  KEY(method, BASIN_INTEGER, event_atoms, 1, 64),
    KEY(method, BASIN_REAL, approach, 1, 1e4),   KEY(method, BASIN_REAL, settle, 1, 1e4),
    KEY(method, BASIN_REAL, lead, 0, 1),         KEY(method, BASIN_REAL, limit, 1, 1e7),
    KEY(method, BASIN_REAL, follow, 1, 1e6),     {0}};

enum { MAIN, NARROW, FREE_SIDES, OTHER_TABLE, COLD, SECOND, PRELOADED, TRACE_COLD, TRACE_WARM, MODELS };
static const char *const names[MODELS] = {"main",   "narrow",    "free_sides", "other_table", "cold",
                                          "second", "preloaded", "trace_cold", "trace_warm"};

static bool is_used(const model *m, int k) { return k != PRELOADED || !m[SECOND].fates; }

static basin_status run_models(case_run *run, model *m, method *c, basin_error *error) {
    BASIN_TRY(case_section(run, "method", keys, c, error));
    const int count = case_scale_of(run) == SCALE_QUICK ? 1 : MODELS;
    double cost = 0, overhead = 1;
    for (int k = 0; k < count; k++) {
        m[k] = (model){.run = run, .method = c, .name = names[k], .traced = k >= TRACE_COLD};
        BASIN_TRY(crack_read(&m[k], error));
        if (is_used(m, k)) cost += crack_cost(&m[k]);
    }
    case_estimate(run, cost);
    for (int k = 0; k < count; k++) {
        if (!is_used(m, k)) continue;
        if (!case_use_potential(run, m[k].potential, ""))
            return basin_fail(error, BASIN_BAD_INPUT, "the potential %s is missing", m[k].potential);
        if (k == MAIN) BASIN_TRY(crack_overhead(m, &overhead, error));
        BASIN_TRY(crack_run(&m[k], error));
        if (count > 1 && (k == MAIN || k == COLD)) BASIN_TRY(run_lead_ins(&m[k], error));
        crack_release(&m[k]);
    }
    if (count > 1) {
        report_trace(&m[TRACE_COLD], "fig2",
                     "Fig. 2. The energy and strain of an atom at the tip as the first partial passes, at 2 K.");
        report_trace(&m[TRACE_WARM], "fig3", "Fig. 3. The same at 300 K.");
    }
    report_main(m);
    if (count == 1) return BASIN_OK;
    report_efficiency(&m[MAIN], &m[COLD], overhead);
    report_second(&m[SECOND], is_used(m, PRELOADED) ? &m[PRELOADED] : NULL);
    report_choices(m, OTHER_TABLE + 1);
    return BASIN_OK;
}

static basin_status run(case_run *case_, basin_error *error) {
    model *models = basin_allocate(MODELS, sizeof *models);
    method c = {0};
    const basin_status status = run_models(case_, models, &c, error);
    for (int k = 0; k < MODELS; k++) crack_release(&models[k]);
    free(models);
    return status;
}

const case_definition case_ni_crack = {"ni_crack", run};
