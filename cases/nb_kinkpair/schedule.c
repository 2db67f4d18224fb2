/* What is run, most important first. Every count and time limit is set in case.ini: no stage looks at its results to
 * decide when to stop. Within a queue the longest samples go first, so that it does not end with few lanes in use. */
#include "kinkpair.h"

/* Eq. 7 as printed: (1 − ε/q)², where `largest` is ε²/q². */
static double printed_envelope(double, double largest, double *by_mean, double *by_largest) {
    const double root = sqrt(largest) + 1e-12;
    *by_mean = 0;
    *by_largest = 1 - 1 / root;
    return (1 - root) * (1 - root);
}

static group *add_boosted(study *s, double count, double reduction, double limit, double vmax, double q) {
    return group_bias(s, group_hold(s, &s->cut, (int64_t)count, reduction, limit), s->bond, vmax, q);
}

/* Only the first ramps set the strains of the holds, so that more ramps leave the saved holds valid. */
static basin_status run_whole_ramps(study *s, basin_error *error) {
    group *g = group_ramp(s, &s->whole, s->ramp.whole_samples, s->ramp.rate, s->ramp.prestrain);
    g->traced = true;
    s->whole_ramp = g;
    BASIN_TRY(groups_run(s, error));
    double stress = 0, strain = 0;
    for (int k = 0; !s->costing && k < s->ramp.calibrating; k++) {
        stress += g->sample[k].stress;
        strain += g->sample[k].strain;
    }
    s->secant = s->costing ? 46 : stress / strain;
    return BASIN_OK;
}

static basin_status run_table(study *s, basin_error *error) {
    const hold_settings *h = &s->holds;
    for (int k = h->table.count - 1; k >= 0; k--) {
        s->levels[k].safe = group_hold(s, &s->cut, (int64_t)h->samples.value[k], h->table.value[k], h->limit);
        s->levels[k].published =
            add_boosted(s, h->samples.value[k], h->table.value[k], h->limit, s->bias.vmax, s->bias.q);
    }
    return groups_run(s, error);
}

static basin_status run_whole_table(study *s, basin_error *error) {
    const hold_settings *h = &s->holds;
    for (int k = h->table.count - 1; k >= 0; k--) {
        const double reduction = h->table.value[k];
        s->whole_levels[k].safe = group_hold(s, &s->whole, (int64_t)h->whole_plain.value[k], reduction, h->limit);
        group *boosted = group_hold(s, &s->whole, (int64_t)h->whole_boosted.value[k], reduction, h->limit);
        s->whole_levels[k].published = group_bias(s, boosted, s->bond, s->bias.vmax, s->bias.q);
    }
    return groups_run(s, error);
}

/* The examples of Figs. 2 and 3 are ramped up to their levels. A bias of no height measures their bond strain. */
static basin_status run_examples(study *s, basin_error *error) {
    const hold_settings *h = &s->holds;
    for (int k = h->table.count - 1; k >= 0 && h->example_limit > 0; k--) {
        group *g =
            group_bias(s, group_hold(s, &s->whole, 1, h->table.value[k], h->example_limit), s->bond, 0, s->bias.q);
        g->hold.prestrain = fmin(s->ramp.prestrain, g->hold.level);
        g->traced = true;
        s->examples[k] = g;
    }
    return groups_run(s, error);
}

static basin_status run_other_biases(study *s, basin_error *error) {
    const hold_settings *h = &s->holds;
    const bias_settings *b = &s->bias;
    for (int k = h->table.count - 1; k >= 0; k--)
        s->levels[k].high_q =
            add_boosted(s, (double)b->high_q_samples, h->table.value[k], h->limit, b->vmax, b->high_q);
    for (int k = 0; k < b->scan.count; k++)
        s->scanned[k] = add_boosted(s, b->scan_samples.value[k], b->level, h->limit, b->scan.value[k], b->q);
    for (int k = 0; k < b->other_q.count; k++)
        s->other_q[k] =
            add_boosted(s, (double)b->brief_samples, b->level, b->brief_limit, b->vmax, b->other_q.value[k]);
    group *fine =
        add_boosted(s, s->checks.fine_samples ? (double)b->brief_samples : 0, b->level, b->brief_limit, b->vmax, b->q);
    if (fine) fine->hold.md.timestep = s->checks.timestep;
    s->fine_boost = group_rename(fine, "fine");
    s->printed = *s->bond;
    s->printed.name = "printed";
    s->printed.envelope = printed_envelope;
    s->as_printed =
        group_bias(s, group_hold(s, &s->cut, b->brief_samples, b->level, b->brief_limit), &s->printed, b->vmax, b->q);
    return groups_run(s, error);
}

static basin_status run_deeper(study *s, basin_error *error) {
    const hold_settings *h = &s->holds;
    s->level_count = h->table.count;
    for (int k = 0; k < h->deeper.count; k++) {
        const double reduction = h->deeper.value[k];
        level *l = &s->levels[s->level_count++];
        l->safe = add_boosted(s, h->safe_samples.value[k], reduction, h->deeper_limit, s->bias.vmax, s->bias.safe_q);
        l->published = add_boosted(s, h->deeper_samples.value[k], reduction, h->deeper_limit, s->bias.vmax, s->bias.q);
    }
    return groups_run(s, error);
}

/* The finer step is tried in the other cut-out, which is the cheaper. */
static basin_status run_checks(study *s, basin_error *error) {
    if (!s->checks.radius_samples) return BASIN_OK;
    const double reduction = s->holds.table.value[0];
    BASIN_TRY(find_back_stress(s, &s->other_cut, error));
    group *fine = group_rename(group_hold(s, &s->other_cut, s->checks.fine_samples, reduction, s->holds.limit), "fine");
    if (fine) fine->hold.md.timestep = s->checks.timestep;
    s->step_check = fine;
    s->radius_check = group_hold(s, &s->other_cut, s->checks.radius_samples, reduction, s->holds.limit);
    return groups_run(s, error);
}

static basin_status run_rates(study *s, basin_error *error) {
    const ramp_settings *r = &s->ramp;
    for (int k = 0; k < r->rates.count; k++) {
        const bool done = !s->cut.radius && r->rates.value[k] == r->rate;
        s->ramps[k] =
            done ? NULL
                 : group_ramp(s, &s->cut, (int64_t)r->samples.value[k], r->rates.value[k], r->prestrains.value[k]);
    }
    return groups_run(s, error);
}

static basin_status run_warmer(study *s, basin_error *error) {
    const hold_settings *h = &s->holds;
    group *g = group_hold(s, &s->cut, s->activation.samples, h->table.value[h->table.count - 1], h->limit);
    if (g) g->hold.md.temperature = s->activation.temperature;
    s->warmer = group_rename(g, "warmer");
    return groups_run(s, error);
}

const level *scanned_level(const study *s) {
    int k = 0;
    while (s->holds.table.value[k] != s->bias.level) k++;
    return &s->levels[k];
}

const level *judged_level(const study *s, int row) {
    return s->whole_levels[row].safe ? &s->whole_levels[row] : &s->levels[row];
}

basin_status run_schedule(study *s, basin_error *error) {
    s->group_count = s->groups_done = 0;
    BASIN_TRY(run_whole_ramps(s, error));
    BASIN_TRY(dipole_picture(s, error));
    BASIN_TRY(run_paths(s, false, error));
    BASIN_TRY(find_back_stress(s, &s->cut, error));
    BASIN_TRY(run_table(s, error));
    BASIN_TRY(run_whole_table(s, error));
    BASIN_TRY(run_examples(s, error));
    BASIN_TRY(run_other_biases(s, error));
    BASIN_TRY(run_checks(s, error));
    BASIN_TRY(run_rates(s, error));
    BASIN_TRY(run_warmer(s, error));
    s->long_cut.back_stress = s->cut.back_stress;
    s->long_check = group_hold(s, &s->long_cut, s->checks.long_samples, s->holds.table.value[0], s->holds.limit);
    BASIN_TRY(groups_run(s, error));
    if (case_scale_of(s->run) != SCALE_QUICK) BASIN_TRY(run_paths(s, true, error));
    return run_deeper(s, error);
}
