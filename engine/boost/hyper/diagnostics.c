/* Pools the logs of any boosted run into one rate, and says what speaks against it. */
#include "boost/hyper/log.h"
#include "parallel/system.h"
#include "support/memory.h"

#include <gsl/gsl_cdf.h>
#include <math.h>

#define PER_SECOND 1e12
#define LEAST_EFFECTIVE 50 /* blocks; with fewer, the hypertime is off by over a quarter, and most often too short */

#define MOSTLY_OFF 0.45 /* of the steps; at 0.58, with steps of 4.4 fs, an iron vacancy's rate is 20 times too low */
#define LIGHT 0.3       /* of the mean mass: such an atom vibrates above the lattice's band */
enum { FEWEST_SAMPLES = 4 }; /* for their scatter to mean anything */

static char *next_warning(basin_hyper_summary *summary) { return summary->warning[summary->warnings++]; }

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

static void warn_of_bias(basin_hyper_summary *summary, double worst_bias) {
    const size_t room = sizeof *summary->warning;
    if (summary->biased_crossings)
        snprintf(next_warning(summary), room,
                 "q is too large, or the boosted atoms miss the event: in %lld of %lld events the bias was still on at "
                 "the dividing surface (up to %.3g eV), which makes the rate too low",
                 (long long)summary->biased_crossings, (long long)summary->events, worst_bias);
    if (summary->boost > 1.5 && summary->effective < LEAST_EFFECTIVE)
        snprintf(next_warning(summary), room,
                 "Vmax is too large for so short a run: the hypertime rests on only %.1f effective samples, so it is "
                 "noisy, and the rate most often too high",
                 summary->effective);
}

/* These hold for a steady rate, and so not under a ramp. */
static void warn_of_waits(basin_hyper_summary *summary, int64_t checks) {
    const size_t room = sizeof *summary->warning;
    if (summary->exponential_p < 0.01)
        snprintf(next_warning(summary), room,
                 "the waiting times are not exponential (p = %.2g): events are correlated or of several kinds, or the "
                 "hypertime has not converged",
                 summary->exponential_p);
    if (summary->events > 4 && summary->boost > 1.5 && summary->time < SHORTEST_WAIT * (double)summary->events)
        snprintf(next_warning(summary), room,
                 "Vmax is too large: an event came every %.1f ps of MD, too soon for the basin to come to equilibrium, "
                 "which makes the rate too low",
                 summary->time / (double)summary->events);
    if (summary->unbiased > MOSTLY_OFF && summary->boost > 100)
        snprintf(
            next_warning(summary), room,
            "Vmax is too large for this q: the bias was off in %.0f%% of the steps, and steps across its edge heat "
            "the boosted atoms, which can make the rate many times too low. Lower Vmax, or the time step",
            100 * summary->unbiased);
    if (summary->events > 4 && checks && 5 * summary->events > checks)
        snprintf(next_warning(summary), room,
                 "%lld of %lld checks found an event, so some events were missed between checks; check more often, or "
                 "lower Vmax",
                 (long long)summary->events, (long long)checks);
    if (!summary->events)
        snprintf(next_warning(summary), room, "there was no event, so the run only bounds the rate from above");
}

/* The half-width of the 95% interval of ln(hypertime). Blocks are correlated where the boost changes slowly, so the
 * scatter between samples counts if it says more. */
static double noise_of_hypertime(const basin_hyper_sample *samples, int count, const basin_hyper_summary *summary) {
    const double by_blocks = 1.96 * sqrt(fmax(1 / summary->effective - BLOCK_TIME / summary->time, 0));
    double squares = 0, used = 0;
    for (const basin_hyper_sample *sample = samples; sample < samples + count; sample++) {
        if (!sample->done || sample->time == 0) continue;
        squares += pow(sample->hypertime / summary->hypertime - sample->time / summary->time, 2);
        used++;
    }
    if (used < FEWEST_SAMPLES) return by_blocks;
    return fmax(by_blocks, gsl_cdf_tdist_Pinv(0.975, used - 1) * sqrt(squares * used / (used - 1)));
}

/* The two errors add in quadrature, on a logarithmic scale. */
static basin_estimate rate_of(int64_t events, double hypertime, double noise) {
    basin_estimate rate = basin_poisson_rate(events, hypertime / PER_SECOND, 0.95);
    if (rate.value > 0 && isfinite(rate.value)) return basin_ratio(rate, (basin_estimate){1, exp(-noise), exp(noise)});
    rate.high *= exp(noise);
    return rate;
}

void basin_hyper_summarise(const basin_hyper_sample *samples, int count, basin_hyper_summary *summary) {
    *summary = (basin_hyper_summary){0};
    double scale = 0, sum = 0, squares = 0, worst_bias = 0, noise = 0;
    int64_t checks = 0;
    for (int k = 0; k < count; k++)
        if (samples[k].done) scale = fmax(scale, samples[k].log_boost);
    for (const basin_hyper_sample *sample = samples; sample < samples + count; sample++) {
        if (!sample->done || sample->time == 0) continue;
        const double share = sample->time * exp(sample->log_boost - scale);
        sum += share;
        squares += share * share / sample->effective;
        summary->time += sample->time;
        summary->hypertime += sample->hypertime;
        summary->unbiased += sample->unbiased * sample->time;
        checks += sample->checks;
        for (const basin_event *event = sample->event; event && event < sample->event + sample->events; event++) {
            summary->events += event->counted;
            summary->biased_crossings += event->bias > 0;
            worst_bias = fmax(worst_bias, event->bias);
        }
    }
    if (summary->time > 0) {
        summary->boost = summary->hypertime / summary->time;
        summary->unbiased /= summary->time;
        summary->effective = sum * sum / squares;
        noise = noise_of_hypertime(samples, count, summary);
        summary->boost_low = summary->boost / exp(noise);
        summary->boost_high = summary->boost * exp(noise);
    }
    summary->rate = rate_of(summary->events, summary->hypertime, noise);
    const bool steady = !count || !samples->ramped;
    summary->exponential_p = steady && isfinite(summary->hypertime) ? test_waits(samples, count, summary->events) : NAN;
    warn_of_bias(summary, worst_bias);
    if (steady) warn_of_waits(summary, checks);
}

/* A bias's force jumps at q, by 2 Vmax/(q r) for a bond of r = 2 Å, and a step across that kink errs by the jump times
 * its move. The lattice carries that heat away from its own atoms, but a light solute keeps it. */
double kink_error(const basin_system *system, const basin_hyper_options *options) {
    const atom_table *atoms = &system->atoms;
    double negated[2] = {-INFINITY, -INFINITY}, mean = 0; /* the least masses of boosted atoms, and of all that move */
    for (int i = 0; i < atoms->owned; i++) {
        const double mass = system->mass[atoms->type[i]];
        if (atoms->marks[i] & BASIN_BOOSTED) negated[0] = fmax(negated[0], -mass);
        if (!(atoms->marks[i] & BASIN_FIXED)) negated[1] = fmax(negated[1], -mass);
        mean += mass / (double)system->total;
    }
    basin_group_max(system->group, negated, 2);
    const double lightest = -negated[isinf(negated[0]) ? 1 : 0], kt = BASIN_KB * options->md.temperature;
    if (lightest > LIGHT * group_total(system->group, mean) || !options->bias.kind) return 0;
    const double q = options->bias.q > 0 ? options->bias.q : options->bias.kind->q;
    return options->bias.vmax / q * sqrt(kt / (lightest * BASIN_MVV)) * options->md.timestep / kt;
}
