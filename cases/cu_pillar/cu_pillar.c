#include "pillar.h"

#define FIELD(name) offsetof(study, name)
static const basin_parameter pillar_keys[] = {{"constant", BASIN_REAL, FIELD(constant), NULL, 3, 4.5, NULL, NULL},
                                              {"width", BASIN_INTEGER, FIELD(width), NULL, 4, 100, NULL, NULL},
                                              {"length", BASIN_INTEGER, FIELD(length), NULL, 4, 1000, NULL, NULL},
                                              {"stresses", BASIN_REALS, FIELD(stresses), NULL, 0, 10, NULL, NULL},
                                              {"strains", BASIN_REALS, FIELD(strains), NULL, 0, 0.2, NULL, NULL},
                                              {0}};

static const basin_parameter dynamics_keys[] = {
    {"timestep", BASIN_REAL, FIELD(dynamics.timestep), NULL, 1e-5, 0.02, NULL, NULL},
    {"damping", BASIN_REAL, FIELD(dynamics.damping), NULL, 0.01, 100, NULL, NULL},
    {"settle", BASIN_REAL, FIELD(dynamics.settle), NULL, 0, 1000, NULL, NULL},
    {"check_every", BASIN_REAL, FIELD(dynamics.check_every), NULL, 0.02, 1000, NULL, NULL},
    {"event_distance", BASIN_REAL, FIELD(dynamics.event_distance), NULL, 0.1, 10, NULL, NULL},
    {"cutoff", BASIN_REAL, FIELD(dynamics.cutoff), NULL, 2, 10, NULL, NULL},
    {"samples", BASIN_INTEGER, FIELD(dynamics.samples), NULL, 1, 1e5, NULL, NULL},
    {0}};

static basin_status read_study(study *s, basin_error *error) {
    BASIN_TRY(case_section(s->run, "pillar", pillar_keys, s, error));
    BASIN_TRY(case_section(s->run, "dynamics", dynamics_keys, s, error));
    if (s->stresses.count != LEVELS || s->strains.count != LEVELS)
        return basin_fail(error, BASIN_BAD_INPUT, "case.ini: [pillar] needs %d stresses and %d strains", LEVELS,
                          LEVELS);
    for (int k = 0; k < LEVELS; k++) {
        snprintf(s->level[k].name, sizeof s->level[k].name, "%.2f", s->stresses.value[k]);
        s->level[k].strain = s->strains.value[k];
    }
    return BASIN_OK;
}

/* The stages that a scale may skip, the most telling first. */
static const struct {
    const char *name;
    pillar_stage *run;
    bool small; /* tests of the method need many events, so they have a pillar of their own, under one load */
    const char *claims[2];
    const char *topic; /* for the opening lines, if it is one of the paper's main results */
} optional[] = {{"ridge", run_ridge, true, {0}, NULL},
                {"boost", run_boosts, false, {"boost_max", "strain_over_bond"}, "the two biases compared (Fig. 4a)"},
                {"ladder", run_ladder, true, {"hyper_over_md"}, "boosted against plain MD"},
                {"qc_strain", run_strain_threshold, false, {"qc_strain"}, NULL},
                {"finer_step", run_finer_step, false, {0}, NULL},
                {"qc_bond", run_bond_threshold, false, {"qc_bond"}, NULL},
                {"sizes", run_sizes, false, {"boost_size_exponent"}, NULL}};
enum { OPTIONAL = sizeof optional / sizeof *optional };

static basin_status run_small(const study *s, pillar_stage *stage, double *cost, basin_error *error) {
    static const basin_parameter keys[] = {KEY(study, BASIN_INTEGER, width, 4, 100),
                                           KEY(study, BASIN_INTEGER, length, 4, 1000),
                                           {"strain", BASIN_REAL, FIELD(level[0].strain), NULL, 0, 0.2, NULL, NULL},
                                           {0}};
    study *small = basin_allocate(1, sizeof *small);
    *small = *s;
    basin_status status = case_section(s->run, "small_pillar", keys, small, error);
    if (!status) status = stage(small, cost, error);
    free(small);
    return status;
}

static void open_report(const study *s, const int *skips) {
    int count = 0;
    char topics[200] = "", not_run[300] = "";
    for (size_t k = 0; k < OPTIONAL; k++) {
        if (!skips[k]) continue;
        count += (optional[k].claims[0] != NULL) + (optional[k].claims[1] != NULL);
        if (optional[k].topic)
            snprintf(topics + strlen(topics), sizeof topics - strlen(topics), "%s%s",
                     topics[0] ? " and " : ", among them ", optional[k].topic);
    }
    if (count) snprintf(not_run, sizeof not_run, " **Not run:** %d of the paper's claims%s.", count, topics);
    tell_reach(s, not_run);
}

static basin_status run_optional(study *s, double *cost, basin_error *error) {
    basin_parameter keys[OPTIONAL + 1] = {{0}};
    int skips[OPTIONAL];
    for (size_t k = 0; k < OPTIONAL; k++)
        keys[k] = (basin_parameter){optional[k].name, BASIN_CHOICE, k * sizeof *skips, "run", 0, 0, "run|skip", NULL};
    BASIN_TRY(case_section(s->run, "stages", keys, skips, error));
    for (size_t k = 0; k < OPTIONAL; k++) {
        double spared = 0, *tally = skips[k] ? &spared : cost;
        BASIN_TRY(optional[k].small ? run_small(s, optional[k].run, tally, error) : optional[k].run(s, tally, error));
        char why[200];
        snprintf(why, sizeof why, "This scale skips %s in case.ini's [stages]. It would take about %.1g atom-steps.",
                 optional[k].name, spared);
        for (int n = 0; n < 2 && skips[k] && optional[k].claims[n]; n++)
            case_not_run(s->run, optional[k].claims[n], why);
    }
    if (!cost) open_report(s, skips);
    return BASIN_OK;
}

static basin_status run_stages(study *s, double *cost, basin_error *error) {
    const bool quick = case_scale_of(s->run) == SCALE_QUICK;
    BASIN_TRY(run_curve(s, cost, error));
    BASIN_TRY(run_bands(s, cost, error));
    if (quick || case_wants(s->run, "halving") || case_wants(s->run, "timestep"))
        BASIN_TRY(run_fixed_rate(s, cost, error));
    if (quick) return BASIN_OK;
    BASIN_TRY(run_arrhenius(s, cost, error));
    BASIN_TRY(run_activation(s, cost, error));
    BASIN_TRY(run_escape(s, cost, error));
    return run_optional(s, cost, error);
}

static basin_status run(case_run *case_, basin_error *error) {
    study *s = basin_allocate(1, sizeof *s);
    s->run = case_;
    double cost = 0;
    basin_status status = read_study(s, error);
    s->team = basin_group_split(case_world(case_), (int)s->dynamics.samples);
    if (!status) status = run_stages(s, &cost, error);
    if (!status) case_estimate(case_, cost);
    if (!status) status = run_stages(s, NULL, error);
    basin_group_free(s->team);
    free(s);
    return status;
}

const case_definition case_cu_pillar = {"cu_pillar", run};
