/* A bias falls as η², but the energy rises almost linearly in η. With a high Vmax and a q near the saddle, their sum
 * has a ridge that is higher than the saddle. The ridge then sets the rate, although every crossing is unbiased. */
#include "pillar.h"

typedef struct {
    double temperature, time, near_q, near_vmax, low_q, low_vmax, timestep;
} ridge_settings;

static basin_status compare_thresholds(const pillar *p, const ridge_settings *r, basin_error *error) {
    const study *s = p->study;
    rate_point near, low, finer;
    basin_hyper_options o = dynamics_options(s, "strain", r->temperature, r->time);
    o.bias.q = r->near_q;
    o.bias.vmax = r->near_vmax;
    BASIN_TRY(measure_rate(p, "ridge_near", &o, &near, error));
    o.bias.q = r->low_q;
    o.bias.vmax = r->low_vmax;
    BASIN_TRY(measure_rate(p, "ridge_low", &o, &low, error));
    basin_estimate ratio = basin_ratio(near.all.rate, low.all.rate);
    case_control(s->run, "Rate with q just under the saddle, over that with a lower q", ratio, "under 1",
                 ratio.high < 1,
                 "%zu atoms at %g K, with q = %g and %g: %lld and %lld events. For each, the bias was off for %.1f and "
                 "%.1f ps. This is why the lines of Fig. 4b are run with a low q. We expected this outcome only after "
                 "we had seen the effect.",
                 p->atoms, r->temperature, r->near_q, r->low_q, (long long)near.all.events, (long long)low.all.events,
                 time_off(&near), time_off(&low));
    if (ratio.high < 1)
        case_headline(
            s->run, HEADLINE_LEARNED,
            "A q just under the saddle's strain can slow the events, since a high bias raises a ridge "
            "before the saddle. In a pillar of %zu atoms at %g K, q = %g gave %.2f (%.2f to %.2f) of the rate "
            "at q = %g, though %lld of its %lld crossings were unbiased.",
            p->atoms, r->temperature, r->near_q, ratio.value, ratio.low, ratio.high, r->low_q,
            (long long)(near.all.events - near.all.biased_crossings), (long long)near.all.events);

    /* The bias's force jumps at q, and a long step errs most at that edge where kT is least. */
    o = with_step(o, r->timestep);
    BASIN_TRY(measure_rate(p, "ridge_finer", &o, &finer, error));
    ratio = basin_ratio(finer.all.rate, low.all.rate);
    case_control(s->run, "Cold rate with a shorter time step, over that with the usual one", ratio,
                 "1 within the interval", ratio.low < 1 && ratio.high > 1,
                 "%zu atoms at %g K and a boost of %.1g: %lld events at %g fs, and %lld at %g fs.", p->atoms,
                 r->temperature, low.all.boost, (long long)finer.all.events, 1000 * r->timestep,
                 (long long)low.all.events, 1000 * s->dynamics.timestep);
    return BASIN_OK;
}

basin_status run_ridge(study *s, double *cost, basin_error *error) {
    static const basin_parameter keys[] = {
        KEY(ridge_settings, BASIN_REAL, temperature, 1, 1300), KEY(ridge_settings, BASIN_REAL, time, 0.1, 1e9),
        KEY(ridge_settings, BASIN_REAL, near_q, 1e-3, 1),      KEY(ridge_settings, BASIN_REAL, near_vmax, 0, 10),
        KEY(ridge_settings, BASIN_REAL, low_q, 1e-3, 1),       KEY(ridge_settings, BASIN_REAL, low_vmax, 0, 10),
        KEY(ridge_settings, BASIN_REAL, timestep, 1e-5, 0.02), {0}};
    ridge_settings r;
    BASIN_TRY(case_section(s->run, "ridge", keys, &r, error));
    if (cost) {
        *cost += (2 + s->dynamics.timestep / r.timestep) * cost_of(s, (double)s->length, r.time);
        return BASIN_OK;
    }
    pillar p;
    basin_status status = pillar_make(s, s->team, s->length, s->level->strain, &p, error);
    if (!status) status = compare_thresholds(&p, &r, error);
    pillar_free(&p);
    return status;
}
