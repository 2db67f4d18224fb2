#include "kinkpair.h"

#define FIELD(name) offsetof(study, name)
static const basin_parameter model_keys[] = {{"full_width", BASIN_INTEGER, FIELD(full.width), NULL, 2, 400, NULL, NULL},
                                             {"width", BASIN_INTEGER, FIELD(small.width), NULL, 2, 400, NULL, NULL},
                                             {"radius", BASIN_REAL, FIELD(radius), NULL, 2, 20, NULL, NULL},
                                             {"temperature", BASIN_REAL, FIELD(temperature), NULL, 1, 2000, NULL, NULL},
                                             {"timestep", BASIN_REAL, FIELD(timestep), NULL, 1e-5, 0.02, NULL, NULL},
                                             {"damping", BASIN_REAL, FIELD(damping), NULL, 0.01, 100, NULL, NULL},
                                             {"equilibrate", BASIN_REAL, FIELD(equilibrate), NULL, 1, 1000, NULL, NULL},
                                             {"settle", BASIN_REAL, FIELD(settle), NULL, 0, 1000, NULL, NULL},
                                             {"threshold", BASIN_REAL, FIELD(threshold), NULL, 0.1, 3, NULL, NULL},
                                             {"follow", BASIN_REAL, FIELD(follow), NULL, 0, 100, NULL, NULL},
                                             {0}};

static const basin_parameter bias_keys[] = {{"cutoff", BASIN_REAL, FIELD(cutoff), NULL, 2, 10, NULL, NULL},
                                            {"vmax", BASIN_REAL, FIELD(vmax), NULL, 1e-6, 1, NULL, NULL},
                                            {"q", BASIN_REAL, FIELD(q), NULL, 0.01, 1, NULL, NULL},
                                            {"high_q", BASIN_REAL, FIELD(high_q), NULL, 0.01, 1, NULL, NULL},
                                            {0}};

static basin_status run_stages(study *s, double *cost, basin_error *error) {
    BASIN_TRY(run_ramps(s, cost, error));
    BASIN_TRY(run_holds(s, cost, error));
    if (!cost) report_traces(s);
    if (case_scale_of(s->run) == SCALE_QUICK) return BASIN_OK;
    if (!cost) BASIN_TRY(run_kocks(s, error));
    return run_paths(s, cost, error);
}

static basin_status run_study(study *s, basin_error *error) {
    BASIN_TRY(case_section(s->run, "model", model_keys, s, error));
    BASIN_TRY(case_section(s->run, "bias", bias_keys, s, error));
    basin_crystal niobium = {.lattice = BASIN_BCC, .element = "Nb"};
    BASIN_TRY(basin_crystal_fit(case_potential(s->run), &niobium, NULL, error));
    s->constant = niobium.constant;
    s->burgers = s->constant * sqrt(0.75);
    double cost = 0;
    BASIN_TRY(run_stages(s, &cost, error));
    case_estimate(s->run, cost);
    return run_stages(s, NULL, error);
}

static basin_status run(case_run *case_, basin_error *error) {
    study *s = basin_allocate(1, sizeof *s);
    s->run = case_;
    s->team = basin_group_split(case_world(case_), case_scale_of(case_) == SCALE_PAPER ? 100 : 8);
    const basin_status status = run_study(s, error);
    for (int k = 0; k < s->group_count; k++) {
        free(s->groups[k].sample);
        free(s->groups[k].saved);
    }
    basin_system_free(s->full.system);
    basin_system_free(s->small.system);
    basin_group_free(s->team);
    free(s);
    return status;
}

const case_definition case_nb_kinkpair = {"nb_kinkpair", run};
