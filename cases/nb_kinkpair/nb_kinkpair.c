#include "kinkpair.h"

static const basin_parameter model_keys[] = {
    KEY(model_settings, BASIN_INTEGER, width, 2, 400),     KEY(model_settings, BASIN_REAL, boosted_radius, 2, 20),
    KEY(model_settings, BASIN_REAL, temperature, 1, 2000), KEY(model_settings, BASIN_REAL, timestep, 1e-5, 0.02),
    KEY(model_settings, BASIN_REAL, damping, 0.01, 100),   KEY(model_settings, BASIN_REAL, equilibrate, 1, 1000),
    KEY(model_settings, BASIN_REAL, settle, 0, 1000),      KEY(model_settings, BASIN_REAL, threshold, 0.1, 3),
    KEY(model_settings, BASIN_REAL, follow, 0, 2),         {0}};

static const basin_parameter cut_keys[] = {KEY(cut_settings, BASIN_REAL, radius, 0, 1000),
                                           KEY(cut_settings, BASIN_REAL, casing, 9, 1000),
                                           KEY(cut_settings, BASIN_REAL, stress, 0, 1),
                                           {0}};

static const basin_parameter ramp_keys[] = {KEY(ramp_settings, BASIN_REAL, rate, 1, 1e11),
                                            KEY(ramp_settings, BASIN_REAL, prestrain, 0, 0.01),
                                            KEY(ramp_settings, BASIN_REAL, last_strain, 0.011, 0.1),
                                            KEY(ramp_settings, BASIN_INTEGER, whole_samples, 2, 1e5),
                                            KEY(ramp_settings, BASIN_INTEGER, calibrating, 1, 1e5),
                                            KEY(ramp_settings, BASIN_REALS, rates, 1, 1e11),
                                            KEY(ramp_settings, BASIN_REALS, prestrains, 0, 0.01),
                                            KEY(ramp_settings, BASIN_REALS, samples, 0, 1e5),
                                            {0}};

static const basin_parameter bias_keys[] = {KEY(bias_settings, BASIN_REAL, cutoff, 2, 10),
                                            KEY(bias_settings, BASIN_REAL, vmax, 1e-6, 1),
                                            KEY(bias_settings, BASIN_REAL, q, 0.01, 1),
                                            KEY(bias_settings, BASIN_REAL, high_q, 0.01, 1),
                                            KEY(bias_settings, BASIN_REAL, safe_q, 0.01, 1),
                                            KEY(bias_settings, BASIN_INTEGER, high_q_samples, 0, 1e5),
                                            KEY(bias_settings, BASIN_REAL, level, 0, 99),
                                            KEY(bias_settings, BASIN_REALS, scan, 1e-6, 1),
                                            KEY(bias_settings, BASIN_REALS, scan_samples, 0, 1e5),
                                            KEY(bias_settings, BASIN_REAL, tolerance, 1.01, 100),
                                            KEY(bias_settings, BASIN_REAL, fitted_vmax, 1e-6, 1),
                                            KEY(bias_settings, BASIN_REALS, other_q, 0.01, 1),
                                            KEY(bias_settings, BASIN_INTEGER, brief_samples, 0, 1e5),
                                            KEY(bias_settings, BASIN_REAL, brief_limit, 0.1, 1e9),
                                            {0}};

static const basin_parameter hold_keys[] = {
    KEY(hold_settings, BASIN_REAL, stress, 0.01, 2),         KEY(hold_settings, BASIN_REALS, table, 0, 99),
    KEY(hold_settings, BASIN_REALS, samples, 2, 1e5),        KEY(hold_settings, BASIN_REAL, limit, 0.1, 1e9),
    KEY(hold_settings, BASIN_REALS, deeper, 0, 99),          KEY(hold_settings, BASIN_REALS, safe_samples, 0, 1e5),
    KEY(hold_settings, BASIN_REALS, deeper_samples, 0, 1e5), KEY(hold_settings, BASIN_REAL, deeper_limit, 0.1, 1e9),
    KEY(hold_settings, BASIN_REALS, whole_plain, 0, 1e5),    KEY(hold_settings, BASIN_REALS, whole_boosted, 0, 1e5),
    KEY(hold_settings, BASIN_REAL, example_limit, 0, 1e9),   {0}};

static const basin_parameter check_keys[] = {KEY(check_settings, BASIN_INTEGER, radius_samples, 0, 1e5),
                                             KEY(check_settings, BASIN_INTEGER, fine_samples, 0, 1e5),
                                             KEY(check_settings, BASIN_REAL, radius, 8, 1000),
                                             KEY(check_settings, BASIN_REAL, timestep, 1e-5, 0.02),
                                             KEY(check_settings, BASIN_INTEGER, long_samples, 0, 1e5),
                                             KEY(check_settings, BASIN_INTEGER, long_length, 12, 400),
                                             {0}};

static const basin_parameter activation_keys[] = {KEY(activation_settings, BASIN_REAL, stress, 0.01, 1),
                                                  KEY(activation_settings, BASIN_REAL, temperature, 1, 2000),
                                                  KEY(activation_settings, BASIN_INTEGER, samples, 0, 1e5),
                                                  {0}};

static const basin_parameter band_keys[] = {KEY(band_settings, BASIN_REALS, stresses, 0, 1),
                                            KEY(band_settings, BASIN_INTEGER, images, 3, BASIN_MAX_IMAGES),
                                            KEY(band_settings, BASIN_REAL, ftol, 1e-6, 1),
                                            KEY(band_settings, BASIN_REAL, kinked_ftol, 1e-6, 1),
                                            {0}};

/* NULL if the settings fit together. */
static const char *conflict_in(const study *s) {
    const ramp_settings *r = &s->ramp;
    const hold_settings *h = &s->holds;
    if (r->prestrains.count != r->rates.count || r->samples.count != r->rates.count)
        return "[ramp] needs a prestrain and a sample count for each of `rates`";
    if (r->calibrating > r->whole_samples) return "[ramp] `calibrating` is more than `whole_samples`";
    if (h->samples.count != h->table.count || h->safe_samples.count != h->deeper.count ||
        h->deeper_samples.count != h->deeper.count || h->whole_plain.count != h->table.count ||
        h->whole_boosted.count != h->table.count)
        return "[holds] needs sample counts for each level of `table` and of `deeper`";
    if (s->bias.scan_samples.count != s->bias.scan.count) return "[bias] needs a sample count for each Vmax of `scan`";
    if (6 * h->table.count + 2 * h->deeper.count + s->bias.scan.count + s->bias.other_q.count + r->rates.count >
        MOST_GROUPS - 8)
        return "there are too many levels";
    if (s->neb.stresses.value[0] >= s->neb.stresses.value[s->neb.stresses.count - 1])
        return "[neb] needs two `stresses` or more, from the lowest up";
    if (s->activation.temperature <= s->model.temperature)
        return "[activation] `temperature` must be above the model's";
    if (s->checks.long_length % 2) return "[checks] `long_length` must be even";
    for (int k = 0; k < h->table.count; k++) {
        if (!h->whole_plain.value[k] != !h->whole_boosted.value[k])
            return "[holds] needs both `whole_plain` and `whole_boosted` at a level, or neither";
        if (!s->cut_out.radius && h->whole_plain.value[k])
            return "[holds] `whole_plain` must be 0 where there is no cut-out";
    }
    for (int k = 0; k < h->table.count; k++)
        if (h->table.value[k] == s->bias.level) return NULL;
    return "[bias] `level` must be one of [holds] `table`";
}

static basin_status read_settings(study *s, basin_error *error) {
    BASIN_TRY(case_section(s->run, "model", model_keys, &s->model, error));
    BASIN_TRY(case_section(s->run, "cut_out", cut_keys, &s->cut_out, error));
    BASIN_TRY(case_section(s->run, "ramp", ramp_keys, &s->ramp, error));
    BASIN_TRY(case_section(s->run, "bias", bias_keys, &s->bias, error));
    BASIN_TRY(case_section(s->run, "holds", hold_keys, &s->holds, error));
    BASIN_TRY(case_section(s->run, "checks", check_keys, &s->checks, error));
    BASIN_TRY(case_section(s->run, "activation", activation_keys, &s->activation, error));
    BASIN_TRY(case_section(s->run, "neb", band_keys, &s->neb, error));
    if (conflict_in(s)) return basin_fail(error, BASIN_BAD_INPUT, "case.ini: %s", conflict_in(s));
    s->whole = (dipole){.length = LENGTH};
    s->cut = (dipole){.length = LENGTH, .radius = s->cut_out.radius};
    s->other_cut = (dipole){.length = LENGTH, .radius = s->checks.radius};
    s->long_cut = (dipole){.length = s->checks.long_length, .radius = s->cut_out.radius};
    return BASIN_OK;
}

static basin_status run_study(study *s, basin_error *error) {
    BASIN_TRY(read_settings(s, error));
    BASIN_TRY(basin_bias_find("bond", &s->bond, error));
    basin_crystal niobium = {.lattice = BASIN_BCC, .element = "Nb"};
    BASIN_TRY(basin_crystal_fit(case_potential(s->run), &niobium, NULL, error));
    s->constant = niobium.constant;
    s->burgers = s->constant * sqrt(0.75);
    s->costing = true;
    BASIN_TRY(run_schedule(s, error));
    case_estimate(s->run, s->cost);
    s->costing = false;
    BASIN_TRY(run_schedule(s, error));
    report_kinks(s);
    report_traces(s);
    BASIN_TRY(report_ramps(s, error));
    report_bias(s);
    report_holds(s);
    report_checks(s);
    report_activation(s);
    report_barriers(s);
    return BASIN_OK;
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
    basin_system_free(s->whole.system);
    basin_system_free(s->cut.system);
    basin_system_free(s->other_cut.system);
    basin_system_free(s->long_cut.system);
    basin_group_free(s->team);
    free(s);
    return status;
}

const case_definition case_nb_kinkpair = {"nb_kinkpair", run};
