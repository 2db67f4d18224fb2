/* Hyperdynamics under load, against plain MD at the same rate. Stretching the window lowers its barrier. The stress on
 * so few atoms is noisy, but its mean rises with the strain, so the critical strains are what is compared. */
#include "hops.h"

#include <gsl/gsl_sort_double.h>

#define RATE 1e8
#define TEMPERATURE 400.0

typedef struct {
    int count;
    double *strain, time, hypertime;
} yields;

static basin_status strain_samples(const basin_oracle_subject *subject, const hop *model, bool boosted, yields *yielded,
                                   basin_error *error) {
    yielded->count = (int)ceil((boosted ? 400 : 100) * subject->effort);
    yielded->strain = basin_allocate((size_t)yielded->count, sizeof *yielded->strain);
    basin_drive *drives = basin_allocate((size_t)yielded->count, sizeof *drives);
    basin_drive_sample *samples = basin_allocate((size_t)yielded->count, sizeof *samples);
    for (int k = 0; k < yielded->count; k++) {
        drives[k] = (basin_drive){.md = {.thermostat = BASIN_LANGEVIN,
                                         .temperature = TEMPERATURE,
                                         .timestep = 0.01,
                                         .damping = 0.05,
                                         .seed = subject->seed * 1000003 + 2 * (uint64_t)k + boosted,
                                         .loading.rate = {0, RATE}},
                                  .strength = 4 * BASIN_KB * TEMPERATURE,
                                  .prestrain = 0.05,
                                  .last_strain = 0.4,
                                  .settle = 2,
                                  .limit = 1e4};
        if (boosted) drives[k].bias = model->bias;
    }
    basin_drive_options options = basin_drive_defaults();
    options.distance = 1.2;
    options.fastest = 40 * RATE;
    const basin_status status = basin_drive_run(model->system, &options, drives, samples, yielded->count, error);
    for (int k = 0; k < yielded->count; k++) {
        yielded->strain[k] = samples[k].strain;
        yielded->time += samples[k].time;
        yielded->hypertime += samples[k].hypertime;
    }
    gsl_sort(yielded->strain, 1, (size_t)yielded->count);
    free(samples);
    free(drives);
    return status;
}

/* Kolmogorov and Smirnov's test of two samples, by the first term of its series, which is a bound. */
static double same_distribution(const yields *a, const yields *b) {
    double gap = 0;
    for (int i = 0, j = 0; i < a->count && j < b->count;) {
        if (a->strain[i] < b->strain[j])
            i++;
        else
            j++;
        gap = fmax(gap, fabs((double)i / a->count - (double)j / b->count));
    }
    return fmin(2 * exp(-2 * gap * gap / (1.0 / a->count + 1.0 / b->count)), 1);
}

basin_status check_driven(const basin_oracle_subject *subject, basin_oracle_result *result, basin_error *error) {
    if (!subject->bias.kind) return conclude(result, BASIN_ORACLE_SKIP, "give a --bias");
    hop model;
    yields yielded[2] = {{0}};
    basin_status status = hop_make(&model, subject, WINDOW, error);
    for (int k = 0; k < 2 && !status; k++) status = strain_samples(subject, &model, k, &yielded[k], error);
    if (!status) {
        const basin_estimate plain = basin_mean(yielded[0].strain, yielded[0].count),
                             boosted = basin_mean(yielded[1].strain, yielded[1].count);
        const double p = same_distribution(&yielded[0], &yielded[1]), boost = yielded[1].hypertime / yielded[1].time;
        conclude(result, p >= FALSE_ALARM && boost < 5 ? BASIN_ORACLE_SKIP : grade_if(p >= FALSE_ALARM),
                 "critical strain %.3f [%.3f, %.3f] in plain MD, and %.3f [%.3f, %.3f] at a boost of %.1f (at least "
                 "5); p = %.2g that the distributions are one (limit %g)",
                 plain.value, plain.low, plain.high, boosted.value, boosted.low, boosted.high, boost, p, FALSE_ALARM);
    }
    free(yielded[0].strain);
    free(yielded[1].strain);
    hop_free(&model);
    return status;
}
