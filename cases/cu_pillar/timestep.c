/* A control of the time step in the paper's own pillar: the hottest boosted point of one line again, with a shorter
 * step. That is where the atoms move fastest. */
#include "pillar.h"

typedef struct {
    double stress, time, timestep;
} step_settings;

static void compare(const study *s, const load_level *level, double timestep, const rate_point *finer,
                    const rate_point *usual) {
    const basin_estimate rates = ratio_of_rates(finer, usual), boosts = basin_ratio(boost_of(finer), boost_of(usual));
    case_control(s->run, "Hot rate with a shorter time step, over that with the usual one", rates,
                 "1 within the interval", rates.low < 1 && rates.high > 1,
                 "The full pillar at %s GPa and %g K: %lld events at %g fs, and %lld at %g fs.", level->name,
                 usual->temperature, (long long)finer->all.events, 1000 * timestep, (long long)usual->all.events,
                 1000 * s->dynamics.timestep);
    case_control(s->run, "Boost with a shorter time step, over that with the usual one", boosts, "0.67 to 1.5",
                 boosts.low > 1 / 1.5 && boosts.high < 1.5, "The same two runs, at a boost of %.0f.", usual->all.boost);
}

basin_status run_finer_step(study *s, double *cost, basin_error *error) {
    static const basin_parameter keys[] = {KEY(step_settings, BASIN_REAL, stress, 0, 10),
                                           KEY(step_settings, BASIN_REAL, time, 0.1, 1e9),
                                           KEY(step_settings, BASIN_REAL, timestep, 1e-5, 0.02),
                                           {0}};
    step_settings t;
    load_level *level;
    BASIN_TRY(case_section(s->run, "finer_step", keys, &t, error));
    BASIN_TRY(level_at(s, t.stress, &level, error));
    if (cost) {
        *cost += s->dynamics.timestep / t.timestep * cost_of(s, (double)s->length, t.time);
        return BASIN_OK;
    }
    const rate_point *usual = level->point;
    while (usual->vmax == 0 && usual + 1 < level->point + level->points) usual++;
    basin_hyper_options o = with_step(dynamics_options(s, "strain", usual->temperature, t.time), t.timestep);
    o.bias.q = level->q;
    o.bias.vmax = usual->vmax;
    rate_point finer;
    pillar p;
    basin_status status = pillar_make(s, s->team, s->length, level->strain, &p, error);
    if (!status) status = measure_rate(&p, "finer_step", &o, &finer, error);
    if (!status) compare(s, level, t.timestep, &finer, usual);
    pillar_free(&p);
    return status;
}
