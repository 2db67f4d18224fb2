/* The rate at one stress and temperature, at more than one height of the bias. It must not depend on the height. */
#include "pillar.h"

enum { FINER = 2 }; /* the study `timestep` divides the step by this */

static basin_estimate ratio_of(const rate_point *a, const rate_point *b) {
    return basin_rate_ratio(a->partials, a->all.hypertime, b->partials, b->all.hypertime, 0.95);
}

/* Rungs beside the published Arrhenius line, or the published rate, at their temperature. */
static void draw_rungs(const study *s, const char *figure, const load_level *level, const rate_point *points, int count,
                       const char *caption) {
    char q0[32], r0[32];
    snprintf(q0, sizeof q0, "hyper_q0_%s", level->name);
    snprintf(r0, sizeof r0, "hyper_r0_%s", level->name);
    const double published =
        case_published(s->run, r0) * exp(-case_published(s->run, q0) / (BASIN_KB * points->temperature));
    FILE *table = case_table(s->run, figure);
    fprintf(table, "vmax\tboost\trate\tlow\thigh\tpublished\n");
    for (int k = 0; k < count; k++) {
        const basin_estimate rate = nucleation_rate(s, &points[k]);
        fprintf(table, "%.3f\t%.3g\t%.4g\t%.4g\t%.4g\t%.4g\n", points[k].vmax, points[k].all.boost, rate.value,
                rate.low, rate.high, published);
    }
    char text[400];
    snprintf(text, sizeof text, "The rate at %s GPa and %g K, for %lld cells of length, with 95%% intervals%s",
             level->name, points->temperature, (long long)s->length, caption);
    case_figure(s->run, figure, text);
}

typedef struct {
    double stress, temperature, q, vmax, time, halved_time, boost;
    int64_t length;
    basin_reals times;
} ladder_settings;

#define FIELD(name) offsetof(ladder_settings, name)

/* Repeats the fixed rate with one option changed, and claims the ratio. */
static basin_status vary(const pillar *p, const char *id, const basin_hyper_options *o, const rate_point *usual,
                         rate_point *varied, basin_error *error) {
    BASIN_TRY(measure_rate(p, id, o, varied, error));
    case_claim(p->study->run, id, ratio_of(varied, usual), "%lld events at a boost of %.0f, against %lld at %.0f.",
               (long long)varied->partials, varied->all.boost, (long long)usual->partials, usual->all.boost);
    return BASIN_OK;
}

static basin_status fixed_rate(const pillar *p, const load_level *level, const ladder_settings *l, basin_error *error) {
    const study *s = p->study;
    rate_point points[3];
    basin_hyper_options o = dynamics_options(s, "strain", l->temperature, l->time);
    o.bias.q = l->q;
    o.bias.vmax = l->vmax;
    BASIN_TRY(measure_rate(p, "fixed", &o, points, error));
    char id[40];
    snprintf(id, sizeof id, "rate_%s_%gK", level->name, l->temperature);
    claim_rate(s, id, points);
    if (case_wants(s->run, "halving")) {
        basin_hyper_options halved = o;
        halved.bias.vmax /= 2;
        halved.steps = llround(l->halved_time / o.md.timestep);
        BASIN_TRY(vary(p, "halved_vmax", &halved, points, &points[1], error));
    }
    if (case_wants(s->run, "timestep")) {
        o.md.timestep /= FINER;
        o.steps *= FINER;
        o.equilibrate *= FINER;
        o.check_every *= FINER;
        BASIN_TRY(vary(p, "halved_timestep", &o, points, &points[2], error));
    }
    draw_rungs(s, "fig4_rate", level, points, 1 + case_wants(s->run, "halving"), ", with q and Vmax given.");
    return BASIN_OK;
}

basin_status run_fixed_rate(study *s, double *cost, basin_error *error) {
    static const basin_parameter keys[] = {{"stress", BASIN_REAL, FIELD(stress), NULL, 0, 10, NULL, NULL},
                                           {"temperature", BASIN_REAL, FIELD(temperature), NULL, 1, 1300, NULL, NULL},
                                           {"length", BASIN_INTEGER, FIELD(length), NULL, 4, 1000, NULL, NULL},
                                           {"q", BASIN_REAL, FIELD(q), NULL, 1e-3, 1, NULL, NULL},
                                           {"vmax", BASIN_REAL, FIELD(vmax), NULL, 0, 10, NULL, NULL},
                                           {"time", BASIN_REAL, FIELD(time), NULL, 0.1, 1e9, NULL, NULL},
                                           {"halved_time", BASIN_REAL, FIELD(halved_time), NULL, 0.1, 1e9, NULL, NULL},
                                           {0}};
    ladder_settings l;
    load_level *level;
    BASIN_TRY(case_section(s->run, "fixed", keys, &l, error));
    BASIN_TRY(level_at(s, l.stress, &level, error));
    if (cost) {
        *cost += cost_of(s, (double)l.length,
                         l.time + case_wants(s->run, "halving") * l.halved_time +
                             case_wants(s->run, "timestep") * FINER * l.time);
        return BASIN_OK;
    }
    pillar p;
    basin_status status = pillar_make(s, s->team, l.length, level->strain, &p, error);
    if (!status) status = fixed_rate(&p, level, &l, error);
    pillar_free(&p);
    return status;
}

static basin_status climb(const pillar *p, const load_level *level, const ladder_settings *l, basin_error *error) {
    const study *s = p->study;
    basin_hyper_options o = dynamics_options(s, "strain", l->temperature, 0);
    o.bias.q = level->q;
    BASIN_TRY(aim_boost(p, "ladder_aim", &o, l->boost, error));
    const double vmax = o.bias.vmax;
    rate_point points[3];
    for (int k = 0; k < 3; k++) {
        o.bias.vmax = vmax * k / 2;
        o.steps = llround(l->times.value[k] / o.md.timestep);
        BASIN_TRY(
            measure_rate(p, (const char *[]){"ladder_plain", "ladder_half", "ladder_full"}[k], &o, &points[k], error));
    }
    const basin_estimate halved = ratio_of(&points[1], &points[2]);
    case_claim(s->run, "hyper_over_md", ratio_of(&points[2], &points[0]),
               "At %s GPa and %g K, %lld events at a boost of %.1f against %lld of plain MD. Halving Vmax multiplies "
               "the rate by %.2f [%.2f, %.2f].",
               level->name, l->temperature, (long long)points[2].partials, points[2].all.boost,
               (long long)points[0].partials, halved.value, halved.low, halved.high);
    draw_rungs(s, "fig4_ladder", level, points, 3, ", by plain MD and at two heights of the bias.");
    return BASIN_OK;
}

basin_status run_ladder(study *s, double *cost, basin_error *error) {
    static const basin_parameter keys[] = {{"stress", BASIN_REAL, FIELD(stress), NULL, 0, 10, NULL, NULL},
                                           {"temperature", BASIN_REAL, FIELD(temperature), NULL, 1, 1300, NULL, NULL},
                                           {"length", BASIN_INTEGER, FIELD(length), NULL, 4, 1000, NULL, NULL},
                                           {"boost", BASIN_REAL, FIELD(boost), NULL, 2, 1e12, NULL, NULL},
                                           {"times", BASIN_REALS, FIELD(times), NULL, 0.1, 1e9, NULL, NULL},
                                           {0}};
    ladder_settings l;
    load_level *level;
    BASIN_TRY(case_section(s->run, "ladder", keys, &l, error));
    BASIN_TRY(level_at(s, l.stress, &level, error));
    if (l.times.count != 3) return basin_fail(error, BASIN_BAD_INPUT, "case.ini: [ladder] needs three times");
    if (cost) {
        for (int k = 0; k < 3; k++) *cost += cost_of(s, (double)l.length, l.times.value[k]);
        return BASIN_OK;
    }
    pillar p;
    basin_status status = pillar_make(s, s->team, l.length, level->strain, &p, error);
    if (!status) status = climb(&p, level, &l, error);
    pillar_free(&p);
    return status;
}
