#include "boost/hyper/clock.h"

#include <math.h>

static void raise_scale(hyper_clock *clock, double scale) {
    if (scale <= clock->scale) return;
    const double factor = exp(clock->scale - scale);
    clock->scale = scale;
    clock->sum *= factor;
    clock->block *= factor;
    clock->h *= factor;
    clock->th *= factor;
    clock->squares *= factor * factor;
    clock->hh *= factor * factor;
}

hyper_clock clock_of_even_boost(double time, double hypertime, double timestep) {
    const double sum = hypertime / timestep;
    if (!(sum > 0)) return (hyper_clock){0};
    return (hyper_clock){
        .steps = llround(time / timestep) + 1, .sum = sum, .squares = sum * sum / fmax(time / BLOCK_TIME, 1)};
}

void clock_tick(hyper_clock *clock, double exponent, double timestep) {
    raise_scale(clock, exponent);
    const double weight = exp(exponent - clock->scale);
    clock->sum += weight;
    clock->block += weight;
    clock->unbiased += exponent == 0;
    if (++clock->steps % (int64_t)ceil(BLOCK_TIME / timestep)) return;
    clock->squares += clock->block * clock->block;
    clock->block = 0;
    clock->h += clock->sum;
    clock->hh += clock->sum * clock->sum;
    clock->th += (double)++clock->blocks * clock->sum;
}

void clock_merge(hyper_clock *clock, const hyper_clock *other) {
    hyper_clock added = *other;
    raise_scale(clock, added.scale);
    raise_scale(&added, clock->scale);
    clock->steps += added.steps;
    clock->unbiased += added.unbiased;
    clock->sum += added.sum;
    clock->squares += added.squares + added.block * added.block;
}

void clock_repeat(hyper_clock *clock, const hyper_clock *earlier, int64_t steps) {
    const double gained = clock->sum - earlier->sum * exp(earlier->scale - clock->scale);
    const int64_t since = clock->steps - earlier->steps;
    const double before = clock->sum;
    clock->sum += (double)steps * (since > 0 ? gained / (double)since : exp(-clock->scale));
    clock->steps += steps;
    /* No new sample of the boost has been taken. */
    if (before > 0) clock->squares *= pow(clock->sum / before, 2);
    if (before == 0) clock->squares = clock->sum * clock->sum;
}

double clock_hypertime(const hyper_clock *clock, double timestep) { return clock->sum * exp(clock->scale) * timestep; }

void clock_read(const hyper_clock *clock, double timestep, basin_hyper_sample *sample) {
    const double steps = (double)clock->steps, n = (double)clock->blocks;
    sample->time = steps * timestep;
    sample->hypertime = clock_hypertime(clock, timestep);
    if (!clock->steps) return;
    sample->log_boost = clock->scale + log(clock->sum / steps);
    sample->effective =
        clock->sum * clock->sum / (clock->squares + clock->block * clock->block); /* Kish's effective sample size */
    sample->unbiased = (double)clock->unbiased / steps;
    if (clock->blocks > 2)
        sample->linearity =
            (clock->th - (n + 1) / 2 * clock->h) / sqrt(n * (n * n - 1) / 12 * (clock->hh - clock->h * clock->h / n));
}
