/* Hydrogen's squared displacement after the paper's lengths of run, from shorter ones. A few long flights rule the
 * displacement of a short run, so we count its jumps, and take the displacement for each from the longest run. */
#include "al_h.h"

#define SLOPE_LIMIT 2.25 /* on the late slope of the squared displacement over the early one */
#define STEADY_JUMPS 20  /* fewer may all be falls into a boundary, which do not go on */

/* Σ weight × the squared displacement at a frame, for each sample, and then the mean of that. */
static basin_estimate combine(const history *h, int from, double from_weight, int to, double to_weight) {
    double *values = basin_allocate((size_t)h->leg->count, sizeof *values);
    for (int k = 0; k < h->leg->count; k++)
        values[k] = from_weight * hydrogen_squared(h, k, from) + to_weight * hydrogen_squared(h, k, to);
    const basin_estimate mean = basin_mean(values, h->leg->count);
    free(values);
    return as_log_normal(mean);
}

basin_estimate final_squared(const history *h) { return combine(h, 0, 0, last_frame(h), 1); }

static double jumps_in(const history *h, int sample) {
    double jumps = 0;
    for (int n = 0; n < h->legs; n++) jumps += trial_number(&h->leg[n], sample, "jumps");
    return jumps;
}

double jumps_of(const history *h) {
    double jumps = 0;
    for (int k = 0; k < h->leg->count; k++) jumps += jumps_in(h, k);
    return jumps;
}

/* The first fifth of a run is left out of the slopes: hydrogen that starts beside a boundary falls into it then. */
basin_estimate bend_of(const history *h) {
    const int last = last_frame(h), first = last / 5, middle = (first + last) / 2;
    return basin_ratio(combine(h, middle, -1, last, 1), combine(h, first, -1, middle, 1));
}

/* In one sample. Jumps come in trains, so the interval is the wider of Poisson's and that from the scatter. Of a few,
 * the scatter says nothing. */
basin_estimate mean_jumps(const history *h) {
    const int samples = h->leg->count;
    const basin_estimate counted = basin_poisson_rate((int64_t)jumps_of(h), samples, 0.95);
    if (jumps_of(h) < 2) return (basin_estimate){jumps_of(h) / samples, counted.low, counted.high};
    double *values = basin_allocate((size_t)samples, sizeof *values);
    for (int k = 0; k < samples; k++) values[k] = jumps_in(h, k);
    const basin_estimate scatter = as_log_normal(basin_mean(values, samples));
    free(values);
    return (basin_estimate){counted.value, fmin(counted.low, scatter.low), fmax(counted.high, scatter.high)};
}

/* What the jumps of so many more runs like this one would add. */
static basin_estimate added_by(const history *h, const history *longest, double runs) {
    const basin_estimate jumps = mean_jumps(h), each = basin_ratio(mean_jumps(longest), final_squared(longest));
    const basin_estimate added = scaled(basin_ratio(jumps, each), runs);
    return isnan(added.value) ? (basin_estimate){0, 0, added.high} : added;
}

basin_estimate vibration_of(const history *h) {
    double *values = basin_allocate((size_t)h->leg->count, sizeof *values);
    int still = 0;
    for (int k = 0; k < h->leg->count; k++)
        if (jumps_in(h, k) == 0) values[still++] = hydrogen_squared(h, k, last_frame(h));
    const basin_estimate e = still >= 3 ? as_log_normal(basin_mean(values, still)) : exactly(NAN);
    free(values);
    return e;
}

/* Where several samples are still, they give the vibration, and the count gives all the rest. A few jumps may go on at
 * their rate or not at all, so they give only bounds. */
static basin_estimate extend(const history *h, const history *longest) {
    const basin_estimate still = vibration_of(h);
    const bool counted = !isnan(still.value);
    const basin_estimate now = counted ? still : final_squared(h);
    const basin_estimate e = sum_of(now, added_by(h, longest, SAMD_TIME / h->time - !counted));
    return jumps_of(h) < STEADY_JUMPS ? (basin_estimate){NAN, now.low, e.high} : e;
}

forecast forecast_of(const history *h, const history *longest) {
    if (h->time >= SAMD_TIME) return (forecast){final_squared(h), NULL};
    const basin_estimate own = bend_of(h);
    forecast f = {extend(h, longest), NULL};
    if (longest->time < SAMD_TIME || !is_near_one(bend_of(longest), SLOPE_LIMIT))
        f.doubt = "No run of 1 ns shows that displacement is linear in time.";
    if (jumps_of(h) < STEADY_JUMPS) return f;
    if (own.low > 1) f.doubt = "Displacement in the short run grows faster than linearly.";
    if (own.high < 1) { /* it slows, so linear growth is only a bound, by its jumps or by its own displacement */
        const basin_estimate now = final_squared(h);
        f.squared = (basin_estimate){NAN, now.low, fmax(f.squared.high, now.high * SAMD_TIME / h->time)};
    }
    return f;
}

void check_forecasts(scene *s, const history *first, const history *longest) {
    if (longest->time < SAMD_TIME) return;
    stands_in(s, "Hydrogen's displacement in the longest run: its late slope over its early one", bend_of(longest),
              SLOPE_LIMIT, "It goes further than any cooler run would in 1 ns, so it stands for them.");
    for (const history *h = first; h < longest; h++) {
        if (jumps_of(h) < STEADY_JUMPS) continue;
        char name[120];
        snprintf(name, sizeof name, "Hydrogen's displacement at %s, over that from its jumps", h->leg->title);
        const basin_estimate ratio = scaled(final_squared(h), 1 / added_by(h, longest, 1).value);
        case_control(s->run, name, ratio, "1", includes_one(ratio), "In the run's own %g ps.", h->time);
    }
}
