/* The paper's driven hyperdynamics against plain MD: in ramps (Fig. 7), and at one held load. */
#include "crack.h"

#define LEAST_BOOST 5.0

static bool find_shared_load(const series all[SERIES], const group **plain, const group **boosted) {
    for (*plain = all[PLAIN_HELD].group; *plain < all[PLAIN_HELD].group + all[PLAIN_HELD].groups; ++*plain)
        for (*boosted = all[BOOSTED_HELD].group; *boosted < all[BOOSTED_HELD].group + all[BOOSTED_HELD].groups;
             ++*boosted)
            if ((*plain)->load == (*boosted)->load) return group_yields(*plain) && group_yields(*boosted);
    return false;
}

static basin_estimate ratio_in_md_time(const group *boosted, const group *plain) {
    return basin_rate_ratio(group_yields(boosted), group_summed(boosted, "time"), group_yields(plain),
                            group_summed(plain, "time"), 0.95);
}

basin_estimate clock_ratio(const series all[SERIES]) {
    const group *plain, *boosted;
    if (!find_shared_load(all, &plain, &boosted)) return exactly(NAN);
    return basin_ratio(ratio_in_md_time(boosted, plain), group_boost(boosted));
}

/* Returns whether the comparison can tell a wrong clock. */
static bool compare_held(const series all[SERIES]) {
    case_run *run = all->on.run;
    const group *plain, *boosted;
    if (!find_shared_load(all, &plain, &boosted)) return false;
    const basin_estimate ratio = clock_ratio(all), unclocked = ratio_in_md_time(boosted, plain);
    case_control(run, "Boosted over plain rate, at one held load", ratio, "1", includes_one(ratio),
                 "At a strain of %g%%, from %d and %d events, under a boost of %s.", 100 * plain->load,
                 group_yields(boosted), group_yields(plain), in_words(run, group_boost(boosted)));
    case_control(run, "The same with a clock that ignores the bias", unclocked, "not 1", unclocked.low > 1,
                 "The same runs, timed by their steps alone.");
    case_headline(
        run, includes_one(ratio) ? HEADLINE_LEARNED : HEADLINE_FAILS,
        "At a load held near the event, our driven hyperdynamics gives %s of the rate of plain MD. Its boost is "
        "%.1f, its time step %g fs, and its q %g, where the paper has 0.11. The critical stress hardly shows such a "
        "factor, since the rate rises so steeply with the load.",
        in_words(run, ratio), group_boost(boosted).value, 1e3 * boosted->of->on.timestep, boosted->drive.bias.q);
    return unclocked.low > 1;
}

/* The wait is counted in hypertime from no strain, so its last tenth is that of the strain. */
static double last_tenth_boost(const group *g) {
    double time = 0, hypertime = 0;
    for (int k = 0; k < g->count; k++) {
        const json_t *result = result_of(g, k), *rows = json_object_get(result, "rows");
        size_t n = 0;
        while (n + 1 < json_array_size(rows) && cell_of(rows, n, STRAIN) < 0.9 * number_at(result, "strain")) n++;
        time += number_at(result, "time") - cell_of(rows, n, TIME);
        hypertime += number_at(result, "hypertime") - cell_of(rows, n, HYPERTIME);
    }
    return hypertime / time;
}

static void write_yields(const group *g) {
    char title[60];
    FILE *table = case_table(g->of->on.run, "fig7_yields");
    fprintf(table, "stress\t%s\n", group_title(g, title));
    for (int k = 0; k < g->count; k++)
        fprintf(table, "%.4f\t%g\n", cell_stress(&g->of->on, number_at(result_of(g, k), "strain")), 1.0 / g->count);
    fprintf(table, "\n\n");
}

static void compare_ramps(const series all[SERIES], const group *plain, const char *id, bool has_teeth) {
    case_run *run = all->on.run;
    const group *boosted = plain ? group_at(&all[BOOSTED_RAMPS], plain->rate) : NULL;
    if (!boosted) {
        case_not_run(run, id, "Its ramps are left to a larger scale. Eight of each kind take about two core-minutes.");
        return;
    }
    const group *as_paper = group_at(&all[EFFICIENCY], plain->rate);
    const double late = last_tenth_boost(boosted);
    char aside[300] = "";
    if (as_paper)
        snprintf(aside, sizeof aside, " With the paper's q of %g, %d samples give %s, but that boost is only %.1f.",
                 as_paper->drive.bias.q, as_paper->count,
                 in_words(run, basin_ratio(mean_critical_stress(as_paper), mean_critical_stress(plain))),
                 last_tenth_boost(as_paper));
    case_claim(
        run, id, basin_ratio(mean_critical_stress(boosted), mean_critical_stress(plain)),
        "%d boosted samples over %d plain ones, with q = %g. The boost over the last tenth of the wait is %.1f.%s",
        boosted->count, plain->count, boosted->drive.bias.q, late, aside);
    case_claim_samples(run, id, boosted->count < plain->count ? boosted->count : plain->count);
    if (!(late >= LEAST_BOOST))
        case_withhold(run, id, "The late boost is under %g, so the comparison tests little.", LEAST_BOOST);
    if (!has_teeth) case_withhold(run, id, "The comparison at a held load cannot tell a clock that ignores the bias.");
    write_yields(plain);
    write_yields(boosted);
}

void report_driven_clock(const series all[SERIES]) {
    if (!all[BOOSTED_RAMPS].groups) return;
    const bool has_teeth = compare_held(all);
    compare_ramps(all, group_at(&all[TRIALS], 1e8), "hyper_over_md_1e8", has_teeth);
    compare_ramps(all, group_at(&all[PLAIN_RAMPS], 1e7), "hyper_over_md_1e7", has_teeth);
}
