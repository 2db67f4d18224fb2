/* Orientation 2: whether the slow tips really wait as long as their hypertime says. */
#include "crack.h"

/* A run that ends with no second partial counts at its last strain. */
static basin_estimate mean_fate_strain(const group *g) {
    double *strains = basin_allocate((size_t)g->count, sizeof *strains);
    for (int k = 0; k < g->count; k++) {
        const json_t *result = result_of(g, k), *rows = json_object_get(result, "rows");
        strains[k] = json_object_get(result, "fate") ? number_at(result, "fate_strain")
                                                     : cell_of(rows, json_array_size(rows) - 1, STRAIN);
    }
    const basin_estimate mean = basin_mean(strains, g->count);
    free(strains);
    return mean;
}

/* Two groups at one strain rate. The `fast` and `slow` ramps of their cell tell how much strain makes a factor e in the
 * rate. A sound clock is at least nearer to the slow ramp's than to the fast one's. */
static bool compare(const group *tested, const group *reference, const group *fast, const group *slow,
                    const char *against) {
    const specimen *on = &tested->of->on;
    const double span = fast->rate / slow->rate;
    const double scale = (mean_fate_strain(fast).value - mean_fate_strain(slow).value) / log(span);
    const basin_estimate a = mean_fate_strain(tested), b = mean_fate_strain(reference);
    const double value = exp((b.value - a.value) / scale),
                 factor = exp(hypot(a.high - a.value, b.high - b.value) / scale);
    const basin_estimate ratio = {value, value / factor, value * factor};
    const bool sound = scale > 0 && includes_one(ratio) && ratio.low > 1 / sqrt(span);
    char name[200], expected[60], title[60], cell[60];
    snprintf(name, sizeof name, "The second partial's rate in %s, %s with q = %g, over that %s", cell_title(on, cell),
             group_title(tested, title), tested->drive.bias.q, against);
    snprintf(expected, sizeof expected, "1, and all of it over 1/%.0f", sqrt(span));
    case_control(on->run, name, ratio, expected, sound,
                 "It comes at %s%% against %s%%, and %.3f%% makes a factor e. The boosts are %s and %s.",
                 in_words(on->run, scaled(a, 100)), in_words(on->run, scaled(b, 100)), 100 * scale,
                 in_words(on->run, whole_boost(tested)), in_words(on->run, whole_boost(reference)));
    return sound;
}

static bool check_threshold(const group *g) {
    const specimen *on = &g->of->on;
    double least = INFINITY, most = 0;
    int found = 0;
    for (int k = 0; k < g->count; k++) {
        const double threshold = number_at(result_of(g, k), "threshold");
        if (threshold == 0) continue;
        least = fmin(least, threshold);
        most = fmax(most, threshold);
        found++;
    }
    char name[120], expected[40], cell[60];
    snprintf(name, sizeof name, "The threshold of the second partial at 1e4/s, in %s", cell_title(on, cell));
    snprintf(expected, sizeof expected, "not under q = %g", g->drive.bias.q);
    const bool sound = found >= 3 && least > g->drive.bias.q - g->drive.trial_step / 2;
    case_control(on->run, name, (basin_estimate){NAN, least, most}, expected, sound,
                 "Its range over the %d of %d crystals in which a quench trial ended past the transition. "
                 "In %.0f, a quench from where the bias last shut down ended there too. Cooling can itself cause that.",
                 found, g->count, group_summed(g, "biased"));
    return sound;
}

static bool check_lower_q(const series *gentle, const series *fast, const series *slow) {
    if (!gentle->groups || !fast->groups || !slow->groups) return false;
    char against[40];
    snprintf(against, sizeof against, "with %g", gentle->group->drive.bias.q);
    return compare(slow->group, gentle->group, fast->group, slow->group, against);
}

/* A bias that is still on at a saddle would slow that path, and might choose the other. */
const char *doubt_of_slow_clock(const series all[SERIES]) {
    const char *doubt = NULL;
    for (const series *s = &all[SLOW_SECOND]; s <= &all[SLOW_SHARP]; s++)
        if (s->groups && !check_threshold(s->group)) doubt = "The bias is not shown to be off at the saddle.";
    if (case_scale_of(all->on.run) == SCALE_PAPER) return doubt;
    bool same = check_lower_q(&all[GENTLE], &all[SECOND], &all[SLOW_SECOND]);
    same &= check_lower_q(&all[GENTLE_THICK], &all[SECOND_THICK], &all[SLOW_THICK]);
    if (!same) doubt = "The rate is not shown to be the same with a lower q.";
    const group *plain = all[MIDDLE].group;
    if (all[MIDDLE].groups != 2 || !compare(plain + 1, plain, all[SECOND].group, all[SLOW_SECOND].group, "of plain MD"))
        doubt = "The boosted rate is not shown to agree with plain MD's.";
    return doubt;
}
