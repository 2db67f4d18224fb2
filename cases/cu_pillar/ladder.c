/* One rate by plain MD and at several heights of the bias. It must not depend on the height. At a boost of 100, plain
 * MD needs nanoseconds for each event, so the pillar may be a smaller one. */
#include "pillar.h"

typedef struct {
    double temperature, q, unsafe_q;
    basin_reals heights, times, widths, samples;
} ladder_settings;

static basin_hyper_options rung_options(const study *s, const ladder_settings *l, int k) {
    basin_hyper_options o = dynamics_options(s, "strain", l->temperature, l->times.value[k]);
    o.bias.q = l->q;
    o.bias.vmax = l->heights.value[k];
    return o;
}

static void draw_rung(const study *s, const char *kind, const rate_point *point) {
    FILE *table = case_table(s->run, "fig4_ladder");
    const basin_estimate rate = point->all.rate;
    if (!ftell(table)) fprintf(table, "kind\tvmax\tboost\tevents\trate\tlow\thigh\n");
    fprintf(table, "%s\t%.3f\t%.3g\t%lld\t%.4g\t%.4g\t%.4g\n", kind, point->vmax, point->all.boost,
            (long long)point->all.events, rate.value, rate.low, rate.high);
}

/* The top rung again, with a q past the saddle, which must fail. */
static basin_status try_unsafe(const pillar *p, const ladder_settings *l, const rate_point *plain, basin_error *error) {
    const study *s = p->study;
    rate_point point;
    basin_hyper_options o = rung_options(s, l, l->heights.count - 1);
    o.bias.q = l->unsafe_q;
    BASIN_TRY(measure_rate(p, "ladder_unsafe", &o, &point, error));
    const basin_estimate ratio = ratio_of_rates(&point, plain);
    case_control(s->run, "Boosted rate over plain MD, with q past the saddle", ratio, "under 0.6", ratio.high < 0.6,
                 "The ladder's top rung with q = %g: %lld events. This shows that hyper_over_md can fail.", l->unsafe_q,
                 (long long)point.all.events);
    draw_rung(s, "unsafe", &point);
    return BASIN_OK;
}

static basin_status climb(const pillar *p, const ladder_settings *l, basin_error *error) {
    const study *s = p->study;
    rate_point plain = {0}, top = {0};
    for (int k = 0; k < l->heights.count; k++) {
        const basin_hyper_options o = rung_options(s, l, k);
        char name[40];
        snprintf(name, sizeof name, "ladder_%g", o.bias.vmax);
        BASIN_TRY(measure_until(p, name, &o, l->widths.value[k], (int)l->samples.value[k], k ? &top : &plain, error));
        draw_rung(s, k ? "boosted" : "plain", k ? &top : &plain);
    }
    case_claim(s->run, "hyper_over_md", ratio_of_rates(&top, &plain),
               "%lld events at a boost of %.0f, against %lld of plain MD, at %g K and %g%% strain. The pillar has %zu "
               "atoms: this tests the method, at a state point of our own. %lld of the boosted events left a stacking "
               "fault.",
               (long long)top.all.events, top.all.boost, (long long)plain.all.events, l->temperature, 100 * p->strain,
               p->atoms, (long long)top.partials);
    if (plain.all.events > 3) case_claim_samples(s->run, "hyper_over_md", (int)plain.all.events);
    char caption[300];
    snprintf(caption, sizeof caption,
             "Not in the paper: one rate by plain MD and under rising boosts, with 95%% intervals, in a pillar of %zu "
             "atoms at %g K. The grey band is plain MD's interval.",
             p->atoms, l->temperature);
    case_figure(s->run, "fig4_ladder", caption);
    return try_unsafe(p, l, &plain, error);
}

static basin_status read_ladder(const study *s, ladder_settings *l, basin_error *error) {
    static const basin_parameter keys[] = {
        KEY(ladder_settings, BASIN_REAL, temperature, 1, 1300), KEY(ladder_settings, BASIN_REAL, q, 1e-3, 1),
        KEY(ladder_settings, BASIN_REAL, unsafe_q, 1e-3, 1),    KEY(ladder_settings, BASIN_REALS, heights, 0, 10),
        KEY(ladder_settings, BASIN_REALS, times, 0.1, 1e9),     KEY(ladder_settings, BASIN_REALS, widths, 1.01, 1e3),
        KEY(ladder_settings, BASIN_REALS, samples, 1, 1e5),     {0}};
    BASIN_TRY(case_section(s->run, "ladder", keys, l, error));
    const int rungs = l->heights.count;
    if (rungs < 2 || l->heights.value[0] > 0 || l->times.count != rungs || l->widths.count != rungs ||
        l->samples.count != rungs)
        return basin_fail(error, BASIN_BAD_INPUT,
                          "case.ini: [ladder] needs two heights or more, from 0, and as many of each other list");
    return BASIN_OK;
}

basin_status run_ladder(study *s, double *cost, basin_error *error) {
    ladder_settings l;
    BASIN_TRY(read_ladder(s, &l, error));
    if (cost) {
        for (int k = 0; k < l.heights.count; k++)
            *cost += l.samples.value[k] / (double)s->dynamics.samples * cost_of(s, (double)s->length, l.times.value[k]);
        return BASIN_OK;
    }
    pillar p;
    basin_status status = pillar_make(s, s->team, s->length, s->level->strain, &p, error);
    if (!status) status = climb(&p, &l, error);
    pillar_free(&p);
    return status;
}
