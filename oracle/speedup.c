/* Whether a method speeds up all processes alike. A process is the jumps of one element. They share one system, since a
 * bias boosts each system by a factor of its own. */
#include "hops.h"

#include <gsl/gsl_cdf.h>
#include <gsl/gsl_statistics_double.h>

#define LOWER_DEPTH 5.5 /* kT: the model's two barriers */
#define HIGHER_DEPTH 7.7
enum { SAMPLES = 16, FEWEST = 20 };

typedef struct {
    const basin_oracle_subject *subject;
    basin_system *system;
    basin_md_options md;
    basin_bias_options bias;
    basin_samd_options samd;
    double time; /* of plain MD in all; an accelerated run has a quarter of it */
} comparison;

typedef struct {
    double jumps[BASIN_MAX_TYPES][SAMPLES], time;
} tally;

static basin_status count_jumps(const comparison *contest, bool fast, tally *counts, basin_error *error) {
    basin_ensemble_options o = basin_ensemble_defaults();
    o.md = contest->md;
    if (fast && contest->samd.temperature > 0) {
        o.md = basin_samd_dynamics(contest->md.temperature);
        o.md.timestep = fmin(contest->md.timestep, 0.002);
        o.samd = &contest->samd;
    } else if (fast) {
        o.md.temperature *= contest->subject->heat;
    }
    o.md.seed = contest->md.seed + fast;
    o.samples = SAMPLES;
    o.steps = (int64_t)ceil(contest->time / (fast ? 4 : 1) / SAMPLES / o.md.timestep);
    o.track = true;
    basin_md_sample *samples = basin_allocate(SAMPLES, sizeof *samples);
    const basin_status status = basin_md_ensemble(contest->system, &o, samples, NULL, error);
    for (int k = 0; k < SAMPLES * BASIN_MAX_TYPES; k++)
        counts->jumps[k / SAMPLES][k % SAMPLES] = samples[k % SAMPLES].motion[k / SAMPLES].jumps;
    counts->time = (double)o.steps * o.md.timestep * SAMPLES;
    free(samples);
    return status;
}

/* An event belongs to the element that moved farthest. The time is MD time, not hypertime. */
static basin_status count_events(const comparison *contest, bool fast, tally *counts, basin_error *error) {
    basin_hyper_options options = basin_hyper_defaults();
    options.md = contest->md;
    options.md.seed += fast;
    options.bias = contest->bias;
    options.bias.vmax *= fast;
    options.samples = SAMPLES;
    options.steps = (int64_t)ceil(contest->time / (fast ? 4 : 1) / SAMPLES / options.md.timestep);
    options.check_every = (int64_t)ceil((fast ? 0.5 : 2) / options.md.timestep);
    basin_hyper_sample samples[SAMPLES] = {{0}};
    const basin_status status = basin_hyper_run(contest->system, &options, samples, error);
    int64_t *id = basin_system_gather(contest->system, BASIN_IDS);
    int *type = basin_system_gather(contest->system, BASIN_TYPES);
    for (int k = 0; k < SAMPLES && !status; k++) {
        counts->time += samples[k].time;
        for (const basin_event *e = samples[k].event; e < samples[k].event + samples[k].events; e++)
            for (int64_t i = 0; e->counted && i < basin_system_size(contest->system); i++)
                counts->jumps[type[i]][k] += id[i] == e->atom;
    }
    free(type);
    free(id);
    basin_hyper_samples_clear(samples, SAMPLES);
    return status;
}

/* The variance of the logarithm of a count. Jumps come in bursts, so the samples' spread may raise it over Poisson's.
 */
static double log_variance(const double *jumps, double *total) {
    const double mean = gsl_stats_mean(jumps, 1, SAMPLES);
    *total = mean * SAMPLES;
    return fmax(gsl_stats_variance(jumps, 1, SAMPLES) / mean, 1) / *total;
}

/* Cochran's test that the logarithms of the speedups are equal. */
static basin_status judge(const comparison *contest, const tally counts[2], basin_oracle_result *result) {
    char text[600] = "";
    double weights = 0, sum = 0, squares = 0, widest = 0;
    int processes = 0;
    for (int type = 0; type < basin_system_types(contest->system); type++) {
        double plain, fast;
        const double variance =
                         log_variance(counts[0].jumps[type], &plain) + log_variance(counts[1].jumps[type], &fast),
                     gain = log(fast / counts[1].time * counts[0].time / plain);
        if (plain + fast == 0) continue;
        const basin_estimate e = basin_rate_ratio((int64_t)fast, counts[1].time, (int64_t)plain, counts[0].time, 0.95);
        const double half = exp(1.96 * sqrt(variance));
        snprintf(text + strlen(text), sizeof text - strlen(text), "%s %.3g [%.3g, %.3g], from %.0f and %.0f jumps; ",
                 basin_system_element(contest->system, type), e.value, fmin(e.low, e.value / half),
                 fmax(e.high, e.value * half), fast, plain);
        if (fmin(plain, fast) < FEWEST) continue;
        processes++;
        weights += 1 / variance;
        sum += gain / variance;
        squares += gain * gain / variance;
        widest = fmax(widest, variance);
    }
    if (processes < 2)
        return conclude(result, BASIN_ORACLE_SKIP,
                        "%sunder two elements have %d jumps in both runs: raise --effort or --temperature", text,
                        FEWEST);
    const double p = gsl_cdf_chisq_Q(squares - sum * sum / weights, processes - 1);
    if (p >= FALSE_ALARM && sum / weights < log(1.5))
        return conclude(result, BASIN_ORACLE_SKIP, "%stoo little speedup to tell", text);
    const double others = 1 / (weights - 1 / widest),
                 reach = gsl_cdf_ugaussian_Qinv(FALSE_ALARM / 2) + gsl_cdf_ugaussian_Qinv(0.1);
    return conclude(result, grade_if(p >= FALSE_ALARM),
                    "speedups: %sp = %.2g that they are equal (limit %g); a ratio of %.2f would fail nine times in ten",
                    text, p, FALSE_ALARM, exp(reach * sqrt(widest + others)));
}

static basin_status use_model(comparison *contest, basin_group *team, basin_error *error) {
    const double barrier = usual_window(1).barrier, kt = barrier / HIGHER_DEPTH;
    contest->md.temperature = kt / BASIN_KB;
    contest->md.timestep = 0.01;
    contest->md.damping = 0.05;
    contest->time = 50000 * contest->subject->effort;
    if (contest->samd.radius == 0) contest->samd.radius = 4;
    hop model;
    const basin_status status = hop_make(&model, contest->subject, WINDOW, error);
    contest->bias = model.bias;
    if (contest->bias.vmax == 0) contest->bias.vmax = 5 * kt;
    if (contest->subject->bias.q == 0)
        contest->bias.q *= 1.15; /* heat alone strains such soft wells to half of the saddle's value */
    hop_free(&model);
    return status ? status
                  : window_build(team, (window[]){usual_window(LOWER_DEPTH / HIGHER_DEPTH), usual_window(1)}, 2,
                                 &contest->system, error);
}

static basin_status use_structure(comparison *contest, basin_group *team, basin_error *error) {
    contest->time = 4000 * contest->subject->effort;
    BASIN_TRY(rebuild(contest->subject->system, team, NULL, &contest->system, error));
    return basin_system_set_precision(contest->system, BASIN_MIXED, error);
}

basin_status check_speedup(const basin_oracle_subject *subject, basin_oracle_result *result, basin_error *error) {
    const bool biased = subject->samd.temperature == 0 && subject->heat == 0;
    if (biased && !subject->bias.kind) return conclude(result, BASIN_ORACLE_SKIP, "give --bias, --ts or --heat");
    if (biased && subject->temperature > 0 && subject->bias.vmax == 0)
        return conclude(result, BASIN_ORACLE_SKIP, "on a structure, give the bias a --vmax");
    basin_group *world = basin_system_group(subject->system), *team = basin_group_split(world, basin_group_size(world));
    comparison contest = {subject, NULL, basin_md_defaults(), subject->bias, subject->samd, 0};
    contest.md.temperature = subject->temperature;
    contest.md.timestep = subject->timestep;
    contest.md.seed = subject->seed;
    tally *counts = basin_allocate(2, sizeof *counts);
    basin_status status = (subject->temperature > 0 ? use_structure : use_model)(&contest, team, error);
    for (int fast = 0; fast < 2 && !status; fast++)
        status = (biased ? count_events : count_jumps)(&contest, fast, &counts[fast], error);
    if (!status) status = judge(&contest, counts, result);
    free(counts);
    basin_system_free(contest.system);
    basin_group_free(team);
    return status;
}
