/* The paper's driven hyperdynamics against plain MD: in ramps (Fig. 7), and at held loads. */
#include "crack.h"

#define LEAST_BOOST 5.0
#define WORST_CLOCK 5.0 /* a factor in the rate that moves the stress by about 1% */

/* The plain runs at the same load, if both had events. */
static const group *plain_twin(const series all[SERIES], const group *boosted) {
    for (const group *g = all[PLAIN_HELD].group; g < all[PLAIN_HELD].group + all[PLAIN_HELD].groups; g++)
        if (g->load == boosted->load && group_yields(g) && group_yields(boosted)) return g;
    return NULL;
}

static basin_estimate ratio_in_md_time(const group *boosted, const group *plain) {
    return basin_rate_ratio(group_yields(boosted), group_summed(boosted, "time"), group_yields(plain),
                            group_summed(plain, "time"), 0.95);
}

static basin_estimate ratio_of_rates(const group *boosted, const group *plain) {
    return basin_ratio(ratio_in_md_time(boosted, plain), group_boost(boosted));
}

basin_estimate clock_ratio(const series all[SERIES]) {
    basin_estimate span = exactly(NAN);
    for (const group *g = all[BOOSTED_HELD].group; g < all[BOOSTED_HELD].group + all[BOOSTED_HELD].groups; g++) {
        if (!plain_twin(all, g)) continue;
        const basin_estimate ratio = ratio_of_rates(g, plain_twin(all, g));
        span = (basin_estimate){NAN, fmin(span.low, ratio.low), fmax(span.high, ratio.high)};
    }
    return span;
}

static basin_estimate check_rate(const group *boosted, const group *plain) {
    case_run *run = boosted->of->on.run;
    const basin_estimate ratio = ratio_of_rates(boosted, plain);
    char name[100];
    snprintf(name, sizeof name, "Boosted over plain rate at a strain of %g%%, with q = %g", 100 * plain->load,
             boosted->drive.bias.q);
    case_control(run, name, ratio, "1", includes_one(ratio),
                 "From %d and %d events, under a boost of %s. Controls at one strain share the plain runs.",
                 group_yields(boosted), group_yields(plain), in_words(run, group_boost(boosted)));
    return ratio;
}

static void compare_held(const series all[SERIES]) {
    case_run *run = all->on.run;
    char each[600] = "";
    bool all_agree = true;
    for (int k = BOOSTED_HELD; k <= DRIVEN_HELD; k++)
        for (const group *g = all[k].group; g < all[k].group + all[k].groups; g++) {
            if (!plain_twin(all, g)) continue;
            const basin_estimate ratio = check_rate(g, plain_twin(all, g));
            all_agree &= includes_one(ratio) || g->drive.bias.q > case_published(run, "qc");
            snprintf(each + strlen(each), sizeof each - strlen(each), "%s%s with q = %g at %g%%", each[0] ? ", " : "",
                     in_words(run, ratio), g->drive.bias.q, 100 * g->load);
        }
    if (each[0])
        case_headline(
            run, all_agree ? HEADLINE_LEARNED : HEADLINE_FAILS,
            "Under a held strain, the rate of driven hyperdynamics over that of plain MD is %s. The paper's q is "
            "0.11, and it warns against one past its threshold of 0.12. The rate rises so steeply with the load that "
            "the critical stress hardly shows a wrong clock.",
            each);
}

/* Returns NULL, or why agreement of the stresses with this q would show nothing. */
static const char *doubt_of_clock(const series all[SERIES], double q) {
    const group *driven = all[DRIVEN_HELD].group, *end = driven + all[DRIVEN_HELD].groups;
    while (driven < end && driven->drive.bias.q != q) driven++;
    const group *plain = driven < end ? plain_twin(all, driven) : NULL;
    if (!plain) return "The rates were not compared at a held load with this q.";
    const basin_estimate ratio = ratio_of_rates(driven, plain), unclocked = ratio_in_md_time(driven, plain);
    char name[100];
    snprintf(name, sizeof name, "Boosted over plain rate with q = %g, by a clock that ignores the bias", q);
    case_control(all->on.run, name, unclocked, "not 1", unclocked.low > 1,
                 "The same runs, timed by their steps alone.");
    if (!(unclocked.low > 1)) return "The comparison at a held load cannot tell a clock that ignores the bias.";
    return ratio.low > 1 / WORST_CLOCK && ratio.high < WORST_CLOCK
               ? NULL
               : "At a held load, the boosted rate is not shown to be within a factor 5 of the plain one.";
}

static void write_yields(const group *g, const char *name) {
    char title[60];
    FILE *table = case_table(g->of->on.run, name);
    fprintf(table, "stress\t%s\n", group_title(g, title));
    for (int k = 0; k < g->count; k++) fprintf(table, "%.4f\t%g\n", critical_stress(g, k), 1.0 / g->count);
    fprintf(table, "\n\n");
}

static void compare_ramps(const group *boosted, const group *plain, const char *id, const char *doubt) {
    case_run *run = plain->of->on.run;
    const basin_estimate late = last_tenth_boost(boosted);
    case_claim(run, id, basin_ratio(mean_critical_stress(boosted), mean_critical_stress(plain)),
               "%d boosted %s over %d plain ones, with q = %g and the paper's S, though our bounds mostly set Vmax. "
               "The boost over the last tenth of the wait is %s. A clock that is wrong by a factor 5 would pass this "
               "test, so see the cylinder's rates among the controls too.",
               boosted->count, is_cylinder(&plain->of->on) ? "cylinders" : "small whole cells", plain->count,
               boosted->drive.bias.q, in_words(run, late));
    case_claim_samples(run, id, boosted->count < plain->count ? boosted->count : plain->count);
    if (!(late.low >= LEAST_BOOST))
        case_withhold(run, id, "The late boost is not shown to reach %g, so the comparison tests little.", LEAST_BOOST);
    if (doubt) case_withhold(run, id, "%s", doubt);
    write_yields(plain, id);
    write_yields(boosted, id);
}

bool has_ramp_pairs(const series all[SERIES]) {
    return all[WHOLE_RAMPS].groups && all[WHOLE_BOOSTED].groups && all[PLAIN_RAMPS].groups && all[BOOSTED_RAMPS].groups;
}

void report_driven_clock(const series all[SERIES]) {
    if (!has_ramp_pairs(all)) return;
    compare_held(all);
    const group *whole = all[WHOLE_BOOSTED].group, *cylinder = all[BOOSTED_RAMPS].group;
    const char *doubt = doubt_of_clock(all, whole->drive.bias.q);
    compare_ramps(whole, all[WHOLE_RAMPS].group, "hyper_over_md_1e8", doubt);
    if (cylinder->drive.bias.q != whole->drive.bias.q) doubt = doubt_of_clock(all, cylinder->drive.bias.q);
    compare_ramps(cylinder, all[PLAIN_RAMPS].group, "hyper_over_md_1e7", doubt);
}
