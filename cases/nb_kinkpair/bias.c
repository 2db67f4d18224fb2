/* What the bias does: its boost, and how far it falsifies the time. Figs. 4 and 5. */
#include "kinkpair.h"

#define FIG5_LEVEL 40 /* the paper's second panel */

/* Of the published bias, over all levels. */
static basin_hold_summary pool_published(const study *s) {
    int count = 0;
    for (int k = 0; k < s->level_count; k++) count += s->levels[k].published ? s->levels[k].published->count : 0;
    basin_hold_sample *all = basin_allocate((size_t)count, sizeof *all), *next = all;
    for (const level *l = s->levels; l < s->levels + s->level_count; l++)
        for (int k = 0; l->published && k < l->published->count; k++) *next++ = l->published->sample[k];
    const basin_hold_summary summary = basin_hold_summarise(all, count);
    free(all);
    return summary;
}

static void write_hypertimes(study *s) {
    FILE *table = case_table(s->run, "fig5");
    for (const level *l = s->levels; l < s->levels + s->level_count; l++) {
        const group *g = l->published;
        if (!g || (g->reduction != s->bias.level && g->reduction != FIG5_LEVEL)) continue;
        fprintf(table, "%swait\thypertime\tboost\tpublished\treduction\n", ftell(table) > 0 ? "\n\n" : "");
        for (const basin_hold_sample *one = g->sample; one < g->sample + g->count; one++)
            if (!one->early)
                fprintf(table, "%.4g\t%.4g\t%.3g\t%g\t%g\n", one->wait, one->hypertime, g->summary.boost.value,
                        case_published(s->run, "boost"), g->reduction);
    }
    case_figure(s->run, "fig5", "Fig. 5. Each sample's hypertime against its boosted time, to its jump or its limit.");
}

/* The share of the confirmed jumps in which the bias was still on past the dividing surface. */
static basin_estimate biased_share(const group *const *groups, int count) {
    int jumps = 0, biased = 0;
    for (int n = 0; n < count; n++)
        for (int k = 0; groups[n] && k < groups[n]->count; k++) {
            if (!groups[n]->sample[k].confirmed || groups[n]->sample[k].early) continue;
            jumps++;
            biased += number_at(groups[n]->saved[k], "crossing_bias") > 0;
        }
    return jumps ? basin_share(biased, jumps) : exactly(NAN);
}

static void write_threshold(study *s, const group *g, const char *remark) {
    if (!g) return;
    double off = 0;
    for (int k = 0; k < g->count; k++)
        off += g->sample[k].early ? 0 : number_at(g->saved[k], "unbiased_share") * g->sample[k].wait;
    const double time = group_exposure(g) / g->summary.boost.value;
    fprintf(case_details(s->run), "| %g%s | %g%% | %s | %.1f%% |\n", g->hold.bias.q, remark, g->reduction,
            in_words(s->run, g->summary.boost), 100 * fmax(1 - off / time, 0));
}

static void write_thresholds(study *s) {
    const level *scanned = scanned_level(s);
    fprintf(case_details(s->run),
            "\n### The boost against q\n\nAt Vmax = %g eV. Heat alone strains some bond of the cores by more than the "
            "least strained saddle does, so a q that is safe for every saddle leaves the bias off.\n\n| q | Reduction "
            "| Boost | Steps with a bias |\n|---|---|---|---|\n",
            s->bias.vmax);
    if (s->level_count > s->holds.table.count) write_threshold(s, s->levels[s->holds.table.count].safe, ", safe");
    const group *nearest = NULL;
    const double published = case_published(s->run, "boost");
    for (int k = 0; k < s->bias.other_q.count; k++) {
        const group *g = s->other_q[k];
        write_threshold(s, g, "");
        if (g &&
            (!nearest || fabs(g->summary.boost.value - published) < fabs(nearest->summary.boost.value - published)))
            nearest = g;
    }
    write_threshold(s, scanned->published, ", published");
    write_threshold(s, scanned->high_q, "");
    write_threshold(s, s->as_printed, ", with Eq. 7 as printed");
    if (nearest)
        fprintf(case_details(s->run),
                "\nq = %g comes nearest to the published boost. We do not adopt it: the paper states %g.\n",
                nearest->hold.bias.q, s->bias.q);
}

/* The error of the clock grows smoothly from Vmax = 0, so its limit is where it passes a tolerance. */
static void judge_scan(study *s, const group *const *groups, const double *vmax, int count) {
    const group *fitted[MOST_LISTED + 2];
    for (int k = 0; k < count; k++) fitted[k] = vmax[k] <= s->bias.fitted_vmax ? groups[k] : NULL;
    const wait_line line = groups_line(fitted, vmax, count);
    const double allowed = log(s->bias.tolerance);
    const basin_estimate slope = line.slope, limit = {slope.value > 0 ? allowed / slope.value : NAN,
                                                      slope.high > 0 ? allowed / slope.high : s->bias.fitted_vmax,
                                                      slope.low > 0 ? allowed / slope.low : INFINITY};
    case_claim(s->run, "vmax_limit", limit,
               "The value is where the hypertime reaches %g times the plain wait, on a line through its logarithm up "
               "to %g eV (χ² = %.1f on %d degrees of freedom). All its waits are the %s's.",
               s->bias.tolerance, s->bias.fitted_vmax, line.chi_squared, line.freedom,
               s->cut.radius ? "cut-out" : "whole cell");
    if (!(line.p >= 0.01))
        case_withhold(s->run, "vmax_limit", "The line does not fit, or cannot be tested.");
    else if (slope.low > 0)
        case_withhold(s->run, "vmax_limit",
                      "The paper's plateau is not there: the logarithm of the hypertime rises from Vmax = 0, by %s per "
                      "eV. So a limit is set by the tolerance, which the paper does not give: a tenth would put it at "
                      "%.3f eV, and a factor of 2 at %.3f eV.",
                      in_words(s->run, slope), log(1.1) / slope.value, log(2) / slope.value);
    fprintf(case_table(s->run, "fig4_line"), "vmax\thypertime\n0\t%g\n%g\t%g\n", exp(line.intercept),
            s->bias.fitted_vmax, exp(line.intercept + slope.value * s->bias.fitted_vmax));
}

static void report_scan(study *s) {
    const group *groups[MOST_LISTED + 2] = {scanned_level(s)->safe, scanned_level(s)->published};
    double vmax[MOST_LISTED + 2];
    int count = 2;
    for (int k = 0; k < s->bias.scan.count; k++)
        if (s->scanned[k]) groups[count++] = s->scanned[k];
    if (count == 2) return;
    FILE *table = case_table(s->run, "fig4");
    fprintf(table, "vmax\twait\twait_low\twait_high\thypertime\tlow\thigh\n");
    for (int k = 0; k < count; k++) {
        const basin_hold_summary *m = &groups[k]->summary;
        vmax[k] = groups[k]->hold.bias.vmax;
        fprintf(table, "%g\t%g\t%g\t%g\t%g\t%g\t%g\n", vmax[k], m->wait.value, m->wait.low, m->wait.high,
                m->hypertime.value, m->hypertime.low, m->hypertime.high);
    }
    judge_scan(s, groups, vmax, count);
    case_figure(s->run, "fig4",
                "Fig. 4. Boosted time and hypertime to the first jump at 20% reduction, against the height of the "
                "bias. A sound bias would keep the hypertime level. The line is fitted to its logarithm. Our times are "
                "not corrected for a cut-out. The published points are those of Table 1.");
}

static void report_clock(study *s) {
    const group *plain[MOST_LISTED] = {0}, *published[MOST_LISTED] = {0}, *high[MOST_LISTED] = {0},
                *cut_plain[MOST_LISTED] = {0}, *cut_published[MOST_LISTED] = {0};
    const int count = s->holds.table.count;
    for (int k = 0; k < count; k++) {
        plain[k] = judged_level(s, k)->safe;
        published[k] = judged_level(s, k)->published;
        cut_plain[k] = s->levels[k].safe;
        cut_published[k] = s->levels[k].published;
        high[k] = s->levels[k].high_q;
    }
    const basin_estimate ratio = groups_ratio(published, plain, count), strain = saddle_strains(s);
    const basin_estimate share = biased_share(published, count);
    char each[400] = "";
    for (int k = 0; k < count; k++)
        snprintf(each + strlen(each), sizeof each - strlen(each), "%s%s at %g%%", k ? ", " : "",
                 in_words(s->run, group_ratio(published[k], plain[k], 0.95)), plain[k]->reduction);
    case_claim(s->run, "hyper_over_md", ratio,
               "The Mantel-Haenszel ratio of the samples of Table 1, widened by any excess scatter between the levels: "
               "%s. A sound bias gives 1, which the pooled interval %s. The bias was still on past the dividing "
               "surface in a share of %s of the jumps.",
               each, ratio.low > 1 || ratio.high < 1 ? "excludes" : "includes", in_words(s->run, share));
    if (plain[0] != cut_plain[0]) {
        const basin_estimate in_cut = groups_ratio(cut_published, cut_plain, count), both = basin_ratio(in_cut, ratio);
        case_control(s->run, "Hypertime over the plain wait, in the cut-out", in_cut, "as in the whole cell",
                     includes_one(both), "From samples that hyper_over_md does not use.");
    }
    if (high[0])
        case_claim(s->run, "overboost", groups_ratio(high, cut_plain, count),
                   "The same ratio, with both waits from the %s. A sound bias would give 1, and differ.",
                   s->cut.radius ? "cut-out" : "whole cell");
    if (strain.high >= s->bias.q) return;
    const group *safe = s->level_count > count ? s->levels[count].safe : NULL;
    char unboosted[100] = "";
    if (safe)
        snprintf(unboosted, sizeof unboosted, " A q below every saddle, %g, gives a boost of %.2f.", s->bias.safe_q,
                 safe->summary.boost.value);
    case_headline(s->run, HEADLINE_LEARNED,
                  "**With bond lengths from the relaxed cell, the published q = %g biases the saddle**, where no bond "
                  "is strained by more than %.3f at 0 K. The bias outlasted %.0f%% of the crossings, and hypertime is "
                  "%s times the plain wait, where a sound bias gives 1 and the paper has %g.%s",
                  s->bias.q, strain.high, 100 * share.value, in_words(s->run, ratio),
                  case_published(s->run, "hyper_over_md"), unboosted);
}

void report_bias(study *s) {
    const basin_hold_summary all = pool_published(s);
    char printed[200] = "";
    if (s->as_printed)
        snprintf(printed, sizeof printed, " Eq. 7 as printed gives %s.",
                 in_words(s->run, s->as_printed->summary.boost));
    case_claim(s->run, "boost", all.boost,
               "Hypertime over boosted time, with the interval from the scatter between %d samples of all levels. The "
               "table of waits has each level's.%s",
               all.waited, printed);
    report_scan(s);
    write_hypertimes(s);
    report_clock(s);
    write_thresholds(s);
}
