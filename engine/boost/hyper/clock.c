#include "boost/hyper/clock.h"

#include <math.h>

#define BLOCK_TIME 0.2 /* ps: about one vibration, over which ΔV forgets its value */

static void raise_scale(hyper_clock *c, double scale) {
    if (scale <= c->scale) return;
    const double factor = exp(c->scale - scale);
    c->scale = scale;
    c->sum *= factor;
    c->block *= factor;
    c->h *= factor;
    c->th *= factor;
    c->squares *= factor * factor;
    c->hh *= factor * factor;
}

void clock_tick(hyper_clock *c, double exponent, double timestep) {
    raise_scale(c, exponent);
    const double weight = exp(exponent - c->scale);
    c->sum += weight;
    c->block += weight;
    c->unbiased += exponent == 0;
    if (++c->steps % (int64_t)ceil(BLOCK_TIME / timestep)) return;
    c->squares += c->block * c->block;
    c->block = 0;
    c->h += c->sum;
    c->hh += c->sum * c->sum;
    c->th += (double)++c->blocks * c->sum;
}

void clock_merge(hyper_clock *c, const hyper_clock *other) {
    hyper_clock added = *other;
    raise_scale(c, added.scale);
    raise_scale(&added, c->scale);
    c->steps += added.steps;
    c->unbiased += added.unbiased;
    c->sum += added.sum;
    c->squares += added.squares + added.block * added.block;
}

double clock_hypertime(const hyper_clock *c, double timestep) { return c->sum * exp(c->scale) * timestep; }

void clock_read(const hyper_clock *c, double timestep, basin_hyper_sample *sample) {
    const double steps = (double)c->steps, n = (double)c->blocks;
    sample->time = steps * timestep;
    sample->hypertime = clock_hypertime(c, timestep);
    if (!c->steps) return;
    sample->log_boost = c->scale + log(c->sum / steps);
    sample->effective = c->sum * c->sum / (c->squares + c->block * c->block); /* Kish's effective sample size */
    sample->unbiased = (double)c->unbiased / steps;
    if (c->blocks > 2)
        sample->linearity = (c->th - (n + 1) / 2 * c->h) / sqrt(n * (n * n - 1) / 12 * (c->hh - c->h * c->h / n));
}
