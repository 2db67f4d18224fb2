/* One rate at a given Vmax, which must not change with half that height or half the time step. */
#include "pillar.h"

typedef struct {
    double stress, temperature, q, vmax, time, halved_time;
    int64_t length;
} fixed_settings;

/* Repeats the rate with one option changed, and claims the ratio. */
static basin_status vary(const pillar *p, const char *id, const basin_hyper_options *o, const rate_point *usual,
                         basin_error *error) {
    rate_point varied;
    BASIN_TRY(measure_rate(p, id, o, &varied, error));
    case_claim(p->study->run, id, ratio_of_rates(&varied, usual),
               "%lld events at a boost of %.0f, against %lld at %.0f.", (long long)varied.partials, varied.all.boost,
               (long long)usual->partials, usual->all.boost);
    return BASIN_OK;
}

static void draw_rate(const study *s, const load_level *level, const rate_point *point) {
    const basin_estimate rate = nucleation_rate(s, point);
    FILE *table = case_table(s->run, "fig4_rate");
    fprintf(table, "temperature\trate\tlow\thigh\n%g\t%.4g\t%.4g\t%.4g\n\n\n", point->temperature, rate.value, rate.low,
            rate.high);
    fprintf(table, "temperature\tpublished\n100\t%.4g\n250\t%.4g\n", published_rate(s, level, 100),
            published_rate(s, level, 250));
    char caption[200];
    snprintf(caption, sizeof caption, "Our rate at %s GPa, with its 95%% interval, on the published line of Fig. 4b.",
             level->name);
    case_figure(s->run, "fig4_rate", caption);
}

static basin_status fixed_rate(const pillar *p, const load_level *level, const fixed_settings *f, basin_error *error) {
    const study *s = p->study;
    rate_point point;
    basin_hyper_options o = dynamics_options(s, "strain", f->temperature, f->time);
    o.bias.q = f->q;
    o.bias.vmax = f->vmax;
    BASIN_TRY(measure_rate(p, "fixed", &o, &point, error));
    char id[40];
    snprintf(id, sizeof id, "rate_%s_%gK", level->name, f->temperature);
    claim_rate(s, id, &point);
    if (case_scale_of(s->run) == SCALE_QUICK) draw_rate(s, level, &point);
    if (case_wants(s->run, "halving")) {
        basin_hyper_options halved = o;
        halved.bias.vmax /= 2;
        halved.steps = llround(f->halved_time / o.md.timestep);
        BASIN_TRY(vary(p, "halved_vmax", &halved, &point, error));
    }
    o = with_step(o, o.md.timestep / 2);
    return case_wants(s->run, "timestep") ? vary(p, "halved_timestep", &o, &point, error) : BASIN_OK;
}

basin_status run_fixed_rate(study *s, double *cost, basin_error *error) {
    static const basin_parameter keys[] = {
        KEY(fixed_settings, BASIN_REAL, stress, 0, 10),         KEY(fixed_settings, BASIN_REAL, temperature, 1, 1300),
        KEY(fixed_settings, BASIN_INTEGER, length, 4, 1000),    KEY(fixed_settings, BASIN_REAL, q, 1e-3, 1),
        KEY(fixed_settings, BASIN_REAL, vmax, 0, 10),           KEY(fixed_settings, BASIN_REAL, time, 0.1, 1e9),
        KEY(fixed_settings, BASIN_REAL, halved_time, 0.1, 1e9), {0}};
    fixed_settings f;
    load_level *level;
    BASIN_TRY(case_section(s->run, "fixed", keys, &f, error));
    BASIN_TRY(level_at(s, f.stress, &level, error));
    if (cost) {
        *cost += cost_of(s, (double)f.length,
                         f.time + case_wants(s->run, "halving") * f.halved_time +
                             case_wants(s->run, "timestep") * 2 * f.time);
        return BASIN_OK;
    }
    pillar p;
    basin_status status = pillar_make(s, s->team, f.length, level->strain, &p, error);
    if (!status) status = fixed_rate(&p, level, &f, error);
    pillar_free(&p);
    return status;
}
