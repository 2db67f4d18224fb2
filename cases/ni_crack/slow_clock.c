/* Orientation 2: whether the slow tips wait as long as their hypertime says, and as the paper's longer front would. */
#include "crack.h"

#define WORST_CLOCK 45.0 /* past this factor, a ramp at 1e4/s would be nearer to the fast one at 2e7/s */

static bool has_fate(const group *g, int k) { return fate_in(result_of(g, k)) > FAULTED; }

/* That of the second partial, or the last one of a run that ended without it. */
static double last_strain(const group *g, int k) {
    const json_t *result = result_of(g, k), *rows = json_object_get(result, "rows");
    return json_object_get(result, "fate") ? number_at(result, "fate_strain")
                                           : cell_of(rows, json_array_size(rows) - 1, STRAIN);
}

static double waiting_at(const group *g, double strain) {
    double count = 0;
    for (int k = 0; k < g->count; k++) count += g->drive.prestrain < strain && last_strain(g, k) >= strain;
    return count;
}

/* Of two groups at one strain rate, by the log-rank statistic. If their rates are equal, each event falls to a group by
 * its share of the crystals that are still waiting. So runs that end with no event count for as long as they last. */
static basin_estimate rate_ratio(const group *top, const group *bottom) {
    double excess = 0, variance = 0;
    const group *const both[] = {top, bottom};
    for (int n = 0; n < 2; n++)
        for (int k = 0; k < both[n]->count; k++) {
            if (!has_fate(both[n], k)) continue;
            const double strain = last_strain(both[n], k);
            const double share = waiting_at(top, strain) / (waiting_at(top, strain) + waiting_at(bottom, strain));
            excess += (n == 0) - share;
            variance += share * (1 - share);
        }
    const double ratio = exp(excess / variance), factor = exp(1.96 / sqrt(variance));
    return (basin_estimate){ratio, ratio / factor, ratio * factor};
}

static int count_fates(const group *g) {
    int count = 0;
    for (int k = 0; k < g->count; k++) count += has_fate(g, k);
    return count;
}

static bool compare(const group *tested, const group *reference, const char *against) {
    const specimen *on = &tested->of->on;
    const basin_estimate ratio = rate_ratio(tested, reference);
    const bool sound = includes_one(ratio) && ratio.low > 1 / WORST_CLOCK;
    char name[200], expected[60], title[60], cell[60];
    snprintf(name, sizeof name, "The second partial's rate in %s, %s with q = %g, over that %s", cell_title(on, cell),
             group_title(tested, title), tested->drive.bias.q, against);
    snprintf(expected, sizeof expected, "1, and all of it over 1/%g", WORST_CLOCK);
    case_control(on->run, name, ratio, expected, sound,
                 "By the log-rank statistic, from %d events in %d crystals and %d in %d. The boosts are %.0f and %.0f.",
                 count_fates(tested), tested->count, count_fates(reference), reference->count,
                 whole_boost(tested).value, whole_boost(reference).value);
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

static bool check_lower_q(const series *gentle, const series *slow) {
    if (!gentle->groups || !slow->groups) return false;
    char against[40];
    snprintf(against, sizeof against, "with %g", gentle->group->drive.bias.q);
    return compare(slow->group, gentle->group, against);
}

/* A partial that spans a short front has a barrier that grows with it. One that bulges out of a long one does not. */
static bool check_front(const series *thick, const series *thin) {
    if (!thick->groups) return false;
    const basin_estimate ratio = rate_ratio(thick->group, thin->group);
    const bool converged = includes_one(scaled(ratio, 0.5));
    case_control(thin->on.run, "The second partial's rate at 1e4/s, with twice the front over the usual", ratio, "2",
                 converged,
                 "By the log-rank statistic. Under 2, the front is too short for a partial to start at one place.");
    return converged;
}

/* A bias that is still on at a saddle would slow that path, and might choose the other. */
const char *doubt_of_slow_clock(const series all[SERIES]) {
    const char *doubt = NULL;
    for (const series *s = &all[SLOW_SECOND]; s <= &all[SLOW_SHARP]; s++)
        if (s->groups && !check_threshold(s->group)) doubt = "The bias is not shown to be off at the saddle.";
    if (case_scale_of(all->on.run) == SCALE_PAPER) return doubt;
    bool same = check_lower_q(&all[GENTLE], &all[SLOW_SECOND]);
    same &= check_lower_q(&all[GENTLE_THICK], &all[SLOW_THICK]);
    if (!same) doubt = "The rate is not shown to be the same with a lower q.";
    const group *plain = all[MIDDLE].group;
    if (all[MIDDLE].groups != 2 || !compare(plain + 1, plain, "of plain MD"))
        doubt = "The boosted rate is not shown to agree with plain MD's.";
    if (!check_front(&all[SLOW_THICK], &all[SLOW_SECOND]))
        doubt = "Their barrier is not shown to have stopped growing with the front, so the paper's may go another way.";
    return doubt;
}
