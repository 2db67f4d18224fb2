/* Pools samples into one rate, and says what speaks against it. */
#include "boost/hyper/trajectory.h"
#include "support/memory.h"

#include <math.h>

#define PER_SECOND 1e12
#define LEAST_EFFECTIVE 50 /* blocks; with fewer, the hypertime is off by over a quarter, and most often too short */

static char *next_warning(basin_hyper_summary *s) { return s->warning[s->warnings++]; }

/* The samples' clocks end to end are one Poisson process, so the time after a sample's last event is not lost. */
static double test_waits(const basin_hyper_sample *samples, int count, int64_t events) {
    if (events < 5) return NAN;
    double *waits, waiting = 0;
    NEW(waits, events);
    int n = 0;
    for (const basin_hyper_sample *sample = samples; sample < samples + count; sample++) {
        double last = 0;
        for (int e = 0; sample->done && sample->event && e < sample->events && n < events; e++) {
            if (!sample->event[e].counted) continue;
            waits[n++] = waiting + sample->event[e].hypertime - last;
            waiting = 0;
            last = sample->event[e].hypertime;
        }
        if (sample->done) waiting += sample->hypertime - last;
    }
    const double p = basin_exponential_test(waits, n);
    free(waits);
    return p;
}

static void warn(basin_hyper_summary *s, int64_t checks, double worst_bias) {
    const size_t room = sizeof *s->warning;
    if (s->biased_crossings)
        snprintf(next_warning(s), room,
                 "q is too large, or the boosted atoms miss the event: in %lld of %lld events the bias was still on at "
                 "the dividing surface (up to %.3g eV), which makes the rate too low",
                 (long long)s->biased_crossings, (long long)s->events, worst_bias);
    if (s->boost > 1.5 && s->effective < LEAST_EFFECTIVE)
        snprintf(next_warning(s), room,
                 "Vmax is too large for so short a run: the hypertime rests on only %.1f effective samples, so it is "
                 "noisy, and the rate most often too high",
                 s->effective);
    if (s->exponential_p < 0.01)
        snprintf(next_warning(s), room,
                 "the waiting times are not exponential (p = %.2g): events are correlated or of several kinds, or the "
                 "hypertime has not converged",
                 s->exponential_p);
    if (s->events > 4 && s->boost > 1.5 && s->time < SHORTEST_WAIT * (double)s->events)
        snprintf(next_warning(s), room,
                 "Vmax is too large: an event came every %.1f ps of MD, too soon for the basin to come to equilibrium, "
                 "which makes the rate too low",
                 s->time / (double)s->events);
    if (s->events > 4 && 5 * s->events > checks)
        snprintf(next_warning(s), room,
                 "%lld of %lld checks found an event, so some events were missed between checks; check more often, or "
                 "lower Vmax",
                 (long long)s->events, (long long)checks);
    if (!s->events) snprintf(next_warning(s), room, "there was no event, so the run only bounds the rate from above");
}

void basin_hyper_summarise(const basin_hyper_sample *samples, int count, basin_hyper_summary *s) {
    *s = (basin_hyper_summary){0};
    double scale = 0, sum = 0, squares = 0, worst_bias = 0;
    int64_t checks = 0;
    for (int k = 0; k < count; k++)
        if (samples[k].done) scale = fmax(scale, samples[k].log_boost);
    for (const basin_hyper_sample *sample = samples; sample < samples + count; sample++) {
        if (!sample->done || sample->time == 0) continue;
        const double share = sample->time * exp(sample->log_boost - scale);
        sum += share;
        squares += share * share / sample->effective;
        s->time += sample->time;
        s->hypertime += sample->hypertime;
        s->unbiased += sample->unbiased * sample->time;
        checks += sample->checks;
        for (const basin_event *event = sample->event; event && event < sample->event + sample->events; event++) {
            s->events += event->counted;
            s->biased_crossings += event->bias > 0;
            worst_bias = fmax(worst_bias, event->bias);
        }
    }
    if (s->time > 0) {
        s->boost = s->hypertime / s->time;
        s->unbiased /= s->time;
        s->effective = sum * sum / squares;
        const double spread = exp(1.96 * sqrt(fmax(1 / s->effective - 0.2 / s->time, 0)));
        s->boost_low = s->boost / spread;
        s->boost_high = s->boost * spread;
    }
    s->rate = basin_poisson_rate(s->events, s->hypertime / PER_SECOND, 0.95);
    s->exponential_p = isfinite(s->hypertime) ? test_waits(samples, count, s->events) : NAN;
    warn(s, checks, worst_bias);
}
