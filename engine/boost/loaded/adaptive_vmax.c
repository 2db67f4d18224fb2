/* The height of a bias under load (Chakraborty, Zhang and Ghosh, Eq. 22), and the bounds on it. Strain and clock are
 * never clipped, since that would no longer be hyperdynamics: only Vmax gives way. */
#include "boost/loaded/ramp.h"
#include "core/vec.h"
#include "support/memory.h"

#define MEMORY 5.0 /* ps: the paper's 5000 steps, at 1 fs */
#define SPIKE 10.0 /* times the highest mean boost, in one step */
#define USUAL_CAP 5.0

governor governor_create(const basin_drive *drive, double fastest, double rate) {
    governor g = {.kt = BASIN_KB * drive->md.temperature,
                  .strength = drive->strength,
                  .cap = drive->bias.vmax > 0 ? drive->bias.vmax : USUAL_CAP * drive->strength,
                  .most = larger(fastest / fabs(rate), 1),
                  .length = (int)ceil(MEMORY / drive->md.timestep)};
    NEW(g.past, g.length);
    return g;
}

void governor_observe(governor *g, const basin_bias *bias) {
    g->past[g->next][0] = bias->state.energy / bias->vmax;
    g->past[g->next][1] = smaller(bias->state.distortion, 10 * bias->state.q);
    g->next = (g->next + 1) % g->length;
    g->filled += g->filled < g->length;
}

double governor_distortion(const governor *g) {
    double mean = 0;
    for (int k = 0; k < g->filled; k++) mean += g->past[k][1] / g->filled;
    return mean;
}

static bool is_gentle(const governor *g, double vmax) {
    double sum = 0;
    for (int k = 0; k < g->filled; k++) {
        const double boost = exp(vmax * g->past[k][0] / g->kt);
        if (boost > SPIKE * g->most) return false;
        sum += boost;
    }
    return sum <= g->most * g->filled;
}

void governor_steer(governor *g, basin_bias *bias) {
    const double open = 1 - pow(governor_distortion(g) / bias->state.q, 2);
    double vmax = g->strength < open * g->cap ? g->strength / open : g->cap;
    g->lowered = g->strength > open * g->cap;
    if (!is_gentle(g, vmax)) {
        const double tried = vmax;
        vmax = 0;
        for (int halving = 1; halving < 10; halving++)
            if (is_gentle(g, vmax + ldexp(tried, -halving))) vmax += ldexp(tried, -halving);
        g->lowered = true;
    }
    bias->vmax = larger(vmax, FAINT);
}

bool governor_catch_spike(governor *g, basin_bias *bias) {
    const double highest = g->kt * log(SPIKE * g->most);
    if (bias->state.energy <= highest) return false;
    bias->vmax *= highest / bias->state.energy;
    return g->lowered = true;
}
