/* Fig. 4b: rates against temperature at each stress, and their fits to Eq. 4. */
#include "pillar.h"

#define USUAL_SAMPLES 48 /* that a point needs, for the estimate of the cost */

typedef struct {
    double time, width;
    basin_reals samples;
} line_settings;

typedef struct {
    double q;
    basin_reals temperatures, heights;
} line_points;

static basin_status read_points(const study *s, const load_level *level, line_points *l, basin_error *error) {
    static const basin_parameter keys[] = {KEY(line_points, BASIN_REAL, q, 1e-3, 1),
                                           KEY(line_points, BASIN_REALS, temperatures, 1, 1300),
                                           KEY(line_points, BASIN_REALS, heights, 0, 10),

                                           {0}};
    char section[32];
    snprintf(section, sizeof section, "line_%.0f", 100 * strtod(level->name, NULL));
    BASIN_TRY(case_section(s->run, section, keys, l, error));
    if (l->heights.count != l->temperatures.count)
        return basin_fail(error, BASIN_BAD_INPUT, "case.ini: the lists of [%s] differ in length", section);
    return BASIN_OK;
}

static basin_status measure_point(const study *s, load_level *level, const line_settings *a, const line_points *l,
                                  basin_error *error) {
    if (!level->band) return basin_fail(error, BASIN_BAD_INPUT, "case.ini: [neb] must include %s GPa", level->name);
    const int k = level->points++;
    basin_hyper_options o = dynamics_options(s, "strain", l->temperatures.value[k], a->time);
    o.bias.q = level->q = l->q;
    o.bias.vmax = l->heights.value[k];
    char id[40];
    snprintf(id, sizeof id, "%srate_%s_%gK", o.bias.vmax > 0 ? "" : "md_", level->name, o.md.temperature);
    pillar p;
    basin_status status = pillar_make(s, s->team, s->length, level->strain, &p, error);
    if (!status) status = measure_until(&p, id, &o, a->width, (int)a->samples.value[k], &level->point[k], error);
    if (!status) claim_rate(s, id, &level->point[k]);
    pillar_free(&p);
    return status;
}

static int hottest_first(const void *a, const void *b) {
    const double first = ((const rate_point *)a)->temperature, second = ((const rate_point *)b)->temperature;
    return (first < second) - (first > second);
}

static basin_estimate enthalpy_of(const line_fit *fit) {
    const double half = 1.96 * sqrt(fit->covariance[2]);
    return (basin_estimate){fit->enthalpy, fit->enthalpy - half, fit->enthalpy + half};
}

/* The paper fits its boosted points, so those give the verdicts. */
static void claim_line(const study *s, const load_level *level) {
    const line_fit *fit = &level->fit, whole = fit_line(level, true);
    for (int k = 0; k < 2; k++) {
        char id[32];
        snprintf(id, sizeof id, "hyper_%s_%s", k ? "r0" : "q0", level->name);
        char plain[120] = "";
        if (whole.points > fit->points)
            snprintf(plain, sizeof plain, " With plain MD: %s, χ² = %.1f.",
                     in_words(s->run, k ? rate_on_line(&whole, INFINITY) : enthalpy_of(&whole)), whole.chi2);
        case_claim(s->run, id, k ? rate_on_line(fit, INFINITY) : enthalpy_of(fit),
                   "%lld boosted events at %d temperatures; χ² = %.1f.%s", (long long)fit->events, fit->points,
                   fit->chi2, plain);
        if (fit->events > 3) case_claim_samples(s->run, id, (int)fit->events);
        doubt_line(s, level, id);
    }
}

static void draw_line(const study *s, const load_level *level) {
    FILE *table = case_table(s->run, "fig4b");
    fprintf(table, "stress\ttemperature\tboosted\trate\tlow\thigh\tfit\tpublished\n");
    for (const rate_point *p = level->point; p < level->point + level->points; p++) {
        const basin_estimate rate = nucleation_rate(s, p);
        fprintf(table, "%s\t%g\t%d\t%.4g\t%.4g\t%.4g\t%.4g\t%.4g\n", level->name, p->temperature, p->vmax > 0,
                rate.value, rate.low, rate.high, rate_on_line(&level->fit, p->temperature).value,
                published_rate(s, level, p->temperature));
    }
    fprintf(table, "\n\n");
}

static void list_points(const study *s) {
    FILE *details = case_details(s->run);
    fprintf(details,
            "\nThe points of Fig. 4b. For each event they give the ps of MD, and of those the ps with the bias off. "
            "The last columns have the rate over the published line's, and over our boosted line's. "
            "[rates.tsv](rates.tsv) has every run, with its warnings.\n\n"
            "| Load | K | q | Vmax (eV) | Boost | Events | MD | Off | Rate (1/s) | "
            "Over published | Over ours |\n|---|--:|--:|--:|--:|--:|--:|--:|--:|--:|--:|\n");
    for (const load_level *level = s->level; level < s->level + LEVELS; level++)
        for (const rate_point *p = level->point; p < level->point + level->points; p++) {
            const basin_estimate rate = nucleation_rate(s, p);
            fprintf(details, "| %s | %g | %.3f | %.3f | %.2g | %lld | %.0f | %.1f | %s | %.2f | %.2f |\n", level->name,
                    p->temperature, level->q, p->vmax, p->all.boost, (long long)p->partials,
                    p->all.time / fmax((double)p->all.events, 1), time_off(p), in_words(s->run, rate),
                    rate.value / published_rate(s, level, p->temperature),
                    rate.value / rate_on_line(&level->fit, p->temperature).value);
        }
}

/* Only corners are boosted, so only plain MD can show that dislocations prefer them. */
static void count_events(const study *s) {
    int64_t plain = 0, plain_corners = 0, boosted = 0, boosted_corners = 0, biased = 0;
    for (const load_level *level = s->level; level < s->level + LEVELS; level++)
        for (const rate_point *p = level->point; p < level->point + level->points; p++) {
            *(p->vmax > 0 ? &boosted : &plain) += p->all.events;
            *(p->vmax > 0 ? &boosted_corners : &plain_corners) += p->at_corners;
            biased += p->all.biased_crossings;
        }
    case_claim(s->run, "corner_partial", basin_share((double)plain_corners, (double)plain),
               "Of %lld events in plain MD, %lld left a stacking fault that touched a corner. So did %lld of %lld "
               "boosted events, which do not count, since only corners are boosted.",
               (long long)plain, (long long)plain_corners, (long long)boosted_corners, (long long)boosted);
    const basin_estimate share = basin_share((double)biased, (double)boosted);
    case_control(s->run, "Share of the boosted events of Fig. 4b that crossed with the bias on", share, "under 0.05",
                 share.high < 0.05, "%lld of %lld.", (long long)biased, (long long)boosted);
}

/* The paper's point: dislocations that take seconds, under a boost of the order of 1e11. */
void tell_reach(const study *s, const char *not_run) {
    const load_level *level = s->level;
    const rate_point *coldest = &level->point[level->points - 1];
    double least = INFINITY, most = 0;
    for (const load_level *l = s->level; l < s->level + LEVELS; l++)
        for (int k = 0; k < l->points; k++) {
            least = fmin(least, nucleation_rate(s, &l->point[k]).value);
            most = fmax(most, nucleation_rate(s, &l->point[k]).value);
        }
    double published_events = 0;
    for (const rate_point *p = level->point; p <= coldest; p++)
        if (p->vmax > 0) published_events += published_rate(s, level, p->temperature) * p->all.hypertime * 1e-12;
    const basin_estimate rate = nucleation_rate(s, coldest);
    const double published = published_rate(s, level, coldest->temperature),
                 shortfall = published_events / (double)level->fit.events;
    case_headline(s->run, rate.high < 1 && coldest->all.boost > 1e10 ? HEADLINE_HOLDS : HEADLINE_LEARNED,
                  "At %s GPa and %g K, under a boost of %.1g, %lld dislocations nucleated after a mean wait of %.3g s "
                  "(95%%: %.3g to %.3g s). The published line gives %.2g s, which is %s that interval; the band allows "
                  "a factor of 5. Taken together, our rates at this stress lie %.1f times %s that line. This point's "
                  "clock passes the paper's test of linearity in %.0f%% of samples. The measured rates span %.0f "
                  "decades.%s",
                  level->name, coldest->temperature, coldest->all.boost, (long long)coldest->partials, 1 / rate.value,
                  1 / rate.high, 1 / rate.low, 1 / published,
                  published < rate.low || published > rate.high ? "outside" : "inside", fmax(shortfall, 1 / shortfall),
                  shortfall > 1 ? "under" : "over", 100 * coldest->linear_share, floor(log10(most / least)), not_run);
}

/* The paper finds plain MD on the boosted lines. */
static void compare_plain(const study *s, const load_level *level) {
    const rate_point *p = level->point;
    if (p->vmax > 0 || !p->partials) return;
    const basin_estimate ratio = basin_ratio(nucleation_rate(s, p), rate_on_line(&level->fit, p->temperature));
    char name[100];
    snprintf(name, sizeof name, "Plain MD at %s GPa and %g K, over the boosted line", level->name, p->temperature);
    case_control(s->run, name, ratio, "1 within the interval", ratio.low < 1 && ratio.high > 1,
                 "%lld events in the full pillar. The line is fitted without them.", (long long)p->partials);
}

basin_status run_arrhenius(study *s, double *cost, basin_error *error) {
    static const basin_parameter keys[] = {KEY(line_settings, BASIN_REAL, time, 0.1, 1e9),
                                           KEY(line_settings, BASIN_REAL, width, 1.01, 1e3),
                                           KEY(line_settings, BASIN_REALS, samples, 1, 1e5),
                                           {0}};
    line_settings a;
    BASIN_TRY(case_section(s->run, "lines", keys, &a, error));
    line_points lines[LEVELS];
    for (int k = 0; k < LEVELS; k++) {
        BASIN_TRY(read_points(s, &s->level[k], &lines[k], error));
        if (lines[k].temperatures.count > a.samples.count)
            return basin_fail(error, BASIN_BAD_INPUT, "case.ini: [lines] needs `samples` for each point of a line");
    }
    for (int n = 0; n < MOST_POINTS; n++)
        for (int k = 0; k < LEVELS; k++) {
            if (n >= lines[k].temperatures.count) continue;
            if (cost)
                *cost += fmin(a.samples.value[n], USUAL_SAMPLES) / (double)s->dynamics.samples *
                         cost_of(s, (double)s->length, a.time);
            else
                BASIN_TRY(measure_point(s, &s->level[k], &a, &lines[k], error));
        }
    if (cost) return BASIN_OK;
    for (load_level *level = s->level; level < s->level + LEVELS; level++) {
        qsort(level->point, (size_t)level->points, sizeof *level->point, hottest_first);
        level->fit = fit_line(level, false);
        claim_line(s, level);
        draw_line(s, level);
        compare_plain(s, level);
    }
    list_points(s);
    count_events(s);
    case_figure(s->run, "fig4b",
                "Fig. 4b. Nucleation rates with 95% intervals. Solid lines are our fits to the boosted points, and "
                "dashed lines the published fits.");
    return BASIN_OK;
}
