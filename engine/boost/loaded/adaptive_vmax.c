/* The height of a bias under load (Chakraborty, Zhang and Ghosh, Eq. 22), and the bounds on it. Strain and clock are
 * never clipped, since that would no longer be hyperdynamics: only Vmax gives way. */
#include "boost/loaded/ramp.h"
#include "core/vec.h"
#include "support/memory.h"

#define MEMORY 5.0 /* ps: the paper's 5000 steps, at 1 fs */
#define SPIKE 10.0 /* times the highest mean boost, in one step */
#define USUAL_CAP 5.0

adaptive_vmax vmax_create(const basin_drive *drive, double fastest, double rate) {
    adaptive_vmax height = {.kt = BASIN_KB * drive->md.temperature,
                            .strength = drive->strength,
                            .cap = drive->bias.vmax > 0 ? drive->bias.vmax : USUAL_CAP * drive->strength,
                            .most = larger(fastest / fabs(rate), 1),
                            .length = (int)ceil(MEMORY / drive->md.timestep)};
    NEW(height.past, height.length);
    return height;
}

void vmax_observe(adaptive_vmax *height, const basin_bias *bias) {
    height->past[height->next][0] = bias->state.energy / bias->vmax;
    height->past[height->next][1] = smaller(bias->state.distortion, 10 * bias->state.q);
    height->next = (height->next + 1) % height->length;
    height->filled += height->filled < height->length;
}

double vmax_mean_distortion(const adaptive_vmax *height) {
    double mean = 0;
    for (int k = 0; k < height->filled; k++) mean += height->past[k][1] / height->filled;
    return mean;
}

static bool is_gentle(const adaptive_vmax *height, double vmax) {
    double sum = 0;
    for (int k = 0; k < height->filled; k++) {
        const double boost = exp(vmax * height->past[k][0] / height->kt);
        if (boost > SPIKE * height->most) return false;
        sum += boost;
    }
    return sum <= height->most * height->filled;
}

void vmax_steer(adaptive_vmax *height, basin_bias *bias) {
    const double open = 1 - pow(vmax_mean_distortion(height) / bias->state.q, 2);
    double vmax = height->strength < open * height->cap ? height->strength / open : height->cap;
    height->lowered = height->strength > open * height->cap;
    if (!is_gentle(height, vmax)) {
        const double tried = vmax;
        vmax = 0;
        for (int halving = 1; halving < 10; halving++)
            if (is_gentle(height, vmax + ldexp(tried, -halving))) vmax += ldexp(tried, -halving);
        height->lowered = true;
    }
    bias->vmax = larger(vmax, FAINT);
}

bool vmax_catch_spike(adaptive_vmax *height, basin_bias *bias) {
    const double highest = height->kt * log(SPIKE * height->most);
    if (bias->state.energy <= highest) return false;
    bias->vmax *= highest / bias->state.energy;
    return height->lowered = true;
}

void vmax_archive(adaptive_vmax *height, basin_archive *archive) {
    archive_count(archive, &height->filled, height->length);
    archive_count(archive, &height->next, height->length - 1);
    basin_archive_bytes(archive, height->past, (size_t)height->filled * sizeof *height->past);
    ARCHIVE(archive, height->lowered);
}
