/* Fast ramps of plain MD, which give the strain at which to start holding, and the stress and the cell on the way. */
#include "core/vec.h"
#include "dynamics/md.h"
#include "parallel/system.h"
#include "rate/strength/strength.h"
#include "support/memory.h"

#include <gsl/gsl_fit.h>
#include <gsl/gsl_statistics_double.h>

#define FASTEST 1e9        /* 1/s */
#define SHORTEST_RAMP 25.0 /* ps: a ramp that ends sooner outruns the sound waves, and is repeated more slowly */
#define SMOOTHING 0.06     /* of the yield strain */
enum { RAMPS = 16 };

typedef struct {
    const basin_cell *unloaded;
    double last_strain;
    scouting *seen;
} watch;

static basin_status note_frame(void *data, int, basin_drive_frame *frame, basin_system *system, basin_system *,
                               basin_error *) {
    const watch *on = data;
    const int bin = (int)(CURVE_BINS * frame->strain / on->last_strain);
    if (frame->time <= 0 || frame->moving || frame->events || bin < 0 || bin >= CURVE_BINS) return BASIN_OK;
    double *sums = on->seen->sums[bin], strain[6];
    strain_between(on->unloaded, &system->cell, strain);
    sums[STRAIN] += frame->strain;
    sums[STRESS] += frame->stress;
    for (int k = 0; k < 3; k++) sums[SIDES + k] += strain[k];
    sums[READINGS]++;
    return BASIN_OK;
}

static basin_status run_ramps(const basin_system *relaxed, const basin_strength_options *options, basin_drive drive,
                              scouting *seen, basin_error *error) {
    *seen = (scouting){0};
    watch on = {&relaxed->cell, options->last_strain, seen};
    basin_drive_options ramps = basin_drive_defaults();
    ramps.atoms = options->event_atoms;
    ramps.distance = options->event_distance;
    ramps.on_frame = note_frame;
    ramps.data = &on;
    ramps.checkpoint.interrupted = options->rate.checkpoint.interrupted;
    basin_drive drives[RAMPS];
    basin_drive_sample samples[RAMPS] = {{0}};
    for (int k = 0; k < RAMPS; k++) {
        drives[k] = drive;
        drives[k].md.seed = basin_seed_of_sample(~options->rate.seed, k);
    }
    BASIN_TRY(basin_drive_run(relaxed, &ramps, drives, samples, RAMPS, error));
    basin_group_sum(group_across(relaxed->group), seen->sums[0], sizeof seen->sums / sizeof(double));
    double strain[RAMPS];
    for (int k = 0; k < RAMPS; k++) {
        if (!samples[k].events)
            return basin_fail(error, BASIN_FAILED,
                              "the body did not yield up to a strain of %g: no event moved %d atoms by %g Å",
                              options->last_strain, options->event_atoms, options->event_distance);
        if (samples[k].early)
            return basin_fail(error, BASIN_FAILED,
                              "at %g K the structure rearranges or melts before any strain is applied; anneal it with "
                              "`basin md` first, or lower the temperature",
                              options->rate.temperature);
        strain[k] = samples[k].strain;
    }
    seen->yield = gsl_stats_mean(strain, 1, RAMPS);
    seen->scatter = gsl_stats_sd(strain, 1, RAMPS);
    return BASIN_OK;
}

basin_status scout(const basin_system *relaxed, const basin_strength_options *options, double timestep, scouting *seen,
                   basin_error *error) {
    basin_system *fast = basin_system_copy(relaxed);
    basin_drive drive = {.md = {BASIN_LANGEVIN, options->rate.temperature, timestep, .damping = options->rate.damping},
                         .last_strain = options->last_strain,
                         .settle = 6,
                         .limit = INFINITY};
    const basin_shape shape = basin_system_shape(fast);
    for (int k = 0; k < 3; k++)
        drive.md.loading.barostat[k] = shape.spans[k] && k != options->component && !options->held_sides;
    double *rate = &drive.md.loading.rate[options->component];
    *rate = options->compress ? -FASTEST : FASTEST;
    basin_loading_review(fast, &drive.md.loading);
    basin_status status = basin_system_set_precision(fast, BASIN_MIXED, error);
    if (!status) status = run_ramps(fast, options, drive, seen, error);
    const double lasted = PER_SECOND * seen->yield / FASTEST;
    if (!status && lasted < SHORTEST_RAMP) {
        *rate *= larger(lasted, 1) / (2 * SHORTEST_RAMP);
        status = run_ramps(fast, options, drive, seen, error);
    }
    basin_system_free(fast);
    return status;
}

/* A straight line through the bins nearby. */
double scouted(const scouting *seen, int column, double strain) {
    double x[CURVE_BINS], y[CURVE_BINS], weight[CURVE_BINS], intercept, slope, unused[4];
    size_t count = 0;
    for (const double (*sums)[CURVE_COLUMNS] = seen->sums; sums < seen->sums + CURVE_BINS; sums++) {
        const double readings = (*sums)[READINGS];
        if (readings == 0) continue;
        x[count] = (*sums)[STRAIN] / readings - strain;
        y[count] = (*sums)[column] / readings;
        /* Late frames may have begun to yield, so they count for little. */
        const bool late = x[count] + strain > seen->yield - seen->scatter;
        weight[count] = (late ? 0.01 : 1) * readings / (1 + pow(x[count] / (SMOOTHING * seen->yield), 6));
        count++;
    }
    if (count < 2) return count ? y[0] : 0;
    gsl_fit_wlinear(x, 1, weight, 1, y, 1, count, &intercept, &slope, unused, unused + 1, unused + 2, unused + 3);
    return intercept;
}
