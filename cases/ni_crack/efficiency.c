/* The cost of plain MD over that of hyperdynamics, from no strain to the first event (Fig. 8). */
#include "crack.h"

#define SLOW 1e4     /* 1/s */
#define COMPARED 1e7 /* the slowest rate that the paper runs at both temperatures */

/* The geometric mean of the samples' boosts, up to their event or to `strain`, whichever comes first. */
static basin_estimate boost_up_to(const group *g, double strain) {
    double *logs = basin_allocate((size_t)g->count, sizeof *logs);
    for (int k = 0; k < g->count; k++) {
        const json_t *result = result_of(g, k), *rows = json_object_get(result, "rows");
        const size_t n = row_at(rows, strain);
        logs[k] =
            log(strain < number_at(result, "strain") ? cell_of(rows, n, HYPERTIME) / cell_of(rows, n, TIME)
                                                     : number_at(result, "hypertime") / number_at(result, "time"));
    }
    const basin_estimate mean = basin_mean(logs, g->count);
    free(logs);
    return (basin_estimate){exp(mean.value), exp(mean.low), exp(mean.high)};
}

static void write_point(FILE *table, double rate, basin_estimate e) {
    fprintf(table, "%g\t%g\t%g\t%g\n", rate, e.low, e.high, e.value);
}

static void write_line(const series *s, double overhead) {
    FILE *table = case_table(s->on.run, "fig8");
    fprintf(table, s->groups ? "rate\tlow\thigh\t%g K\n" : "rate\tlow\thigh\t%g K: not run\n", s->on.temperature);
    for (const group *g = s->group; g < s->group + s->groups; g++)
        if (group_events(g) == g->count) write_point(table, g->rate, scaled(boost_up_to(g, INFINITY), 1 / overhead));
    fprintf(table, "%s\n\n", s->groups ? "" : "NaN\tNaN\tNaN\tNaN\n");
}

/* Faster ramps stand for a slow one, up to its critical strain. */
static basin_estimate slow_boost(const group *g, basin_estimate strain) {
    return (basin_estimate){isnan(strain.value) ? NAN : boost_up_to(g, strain.value).value,
                            boost_up_to(g, strain.high).low, boost_up_to(g, strain.low).high};
}

static basin_estimate slow_strain(const series all[SERIES], const series *ramps) {
    return cylinder_critical(all, SLOW, specimen_front(&ramps->on)).strain;
}

static void report_slow(const series all[SERIES], double overhead) {
    case_run *run = all->on.run;
    const series *shorter = &all[EFFICIENCY], *longer = &all[LONG_EFFICIENCY];
    if (!longer->groups || !has_strength(all)) return;
    const group *g = longer->group;
    const basin_estimate strain = slow_strain(all, longer);
    if (!(strain.low > 0)) return;
    const basin_estimate e = scaled(slow_boost(g, strain), 1 / overhead);
    FILE *table = case_table(run, "fig8");
    fprintf(table, "rate\tlow\thigh\t%g K, the paper's front: at least\n", longer->on.temperature);
    write_point(table, SLOW, e);
    char title[2][60];
    case_claim(
        run, "efficiency_1e4", (basin_estimate){NAN, e.low, INFINITY},
        "It is %s in %d independent ramps from no strain, with the paper's S and q and its %.0f Å of front, once "
        "the boost is divided by %.2f for the cost of a boosted step. They are %s, and count up to a strain of "
        "%s%%, where the held loads put the event at 1e4/s. That is only a lower bound: to keep so fast a ramp "
        "smooth, Vmax is lowered in %.0f%% of its steps, and a ramp at 1e4/s would need less of that. A front "
        "of %.0f Å, %s, gives %s.",
        in_words(run, e), g->count, specimen_front(&longer->on), overhead, group_title(g, title[0]),
        in_words(run, scaled(strain, 100)), 100 * group_summed(g, "lowered") / g->count, specimen_front(&shorter->on),
        group_title(shorter->group, title[1]),
        in_words(run, scaled(slow_boost(shorter->group, slow_strain(all, shorter)), 1 / overhead)));
    case_claim_samples(run, "efficiency_1e4", g->count);
    if (!(mean_critical_strain(g).value >= strain.high))
        case_withhold(run, "efficiency_1e4", "The ramps end before the upper end of that strain.");
}

static basin_estimate gain_up_to(const group *cold, const group *warm, double strain) {
    return basin_ratio(boost_up_to(cold, strain), boost_up_to(warm, strain));
}

static double least_strain(const group *g) {
    double least = INFINITY;
    for (int k = 0; k < g->count; k++) least = fmin(least, number_at(result_of(g, k), "strain"));
    return least;
}

static bool check_front(const series *cold, const series *warm) {
    if (!cold->groups || !warm->groups) return false;
    const basin_estimate gain = gain_up_to(cold->group, warm->group, INFINITY);
    const group *a = cold->group, *b = warm->group;
    const bool gains = gain.low > 1 && group_events(a) == a->count && group_events(b) == b->count;
    case_control(cold->on.run, "Efficiency at 100 K over that at 300 K, with twice the front", gain, "all of it over 1",
                 gains, "From %d and %d ramps, of which %d and %d had an event, and %d and %d left a line.", a->count,
                 b->count, group_events(a), group_events(b), group_yields(a), group_yields(b));
    return gains;
}

static void report_cold(const series all[SERIES]) {
    case_run *run = all->on.run;
    const group *cold = group_at(&all[COLD_EFFICIENCY], COMPARED), *warm = group_at(&all[WARM_EFFICIENCY], COMPARED);
    if (!cold || !warm) return;
    const double common = fmin(least_strain(cold), least_strain(warm));
    case_claim(
        run, "efficiency_cold", gain_up_to(cold, warm, INFINITY),
        "At 1e7/s, a boost of %s over %s, from %d and %d ramps, with the paper's S and its q of %g. Up to %.2f%%, "
        "which all reach before any event, the ratio is %s. Both boosts are bounded at %g, which can only hide a "
        "gain from the cold.",
        in_words(run, boost_up_to(cold, INFINITY)), in_words(run, boost_up_to(warm, INFINITY)), cold->count,
        warm->count, cold->drive.bias.q, 100 * common, in_words(run, gain_up_to(cold, warm, common)),
        cold->of->fastest / cold->rate);
    if (!check_front(&all[COLD_THICKER], &all[WARM_THICKER]))
        case_withhold(run, "efficiency_cold", "A longer front is not shown to gain too.");
    case_claim_samples(run, "efficiency_cold", cold->count);
    if (cold->of->event_distance != warm->of->event_distance)
        case_withhold(run, "efficiency_cold", "The two temperatures find their events by different distances.");
    if (group_events(cold) < cold->count || group_events(warm) < warm->count)
        case_withhold(run, "efficiency_cold", "Not every ramp reached its event.");
}

void report_efficiency(const series all[SERIES], double overhead) {
    if (!all[EFFICIENCY].groups) return;
    write_line(&all[WARM_EFFICIENCY], overhead);
    write_line(&all[COLD_EFFICIENCY], overhead);
    report_slow(all, overhead);
    report_cold(all);
    case_figure(
        all->on.run, "fig8",
        "Fig. 8. The cost of MD over that of hyperdynamics, from no strain to the first event, with the paper's S "
        "and q. The lines are for 30 Å of front, and the arrow starts at a lower bound. The bound on the strain rate "
        "in MD time sets it at the highest rates. A rate has no point unless all "
        "its ramps reached an event.");
}
