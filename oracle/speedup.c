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

static basin_status count_jumps(const comparison *c, bool fast, tally *t, basin_error *error) {
    basin_ensemble_options o = basin_ensemble_defaults();
    o.md = c->md;
    if (fast && c->samd.temperature > 0) {
        o.md = basin_samd_dynamics(c->md.temperature);
        o.md.timestep = fmin(c->md.timestep, 0.002);
        o.samd = &c->samd;
    } else if (fast) {
        o.md.temperature *= c->subject->heat;
    }
    o.md.seed = c->md.seed + fast;
    o.samples = SAMPLES;
    o.steps = (int64_t)ceil(c->time / (fast ? 4 : 1) / SAMPLES / o.md.timestep);
    o.track = true;
    basin_md_sample *samples = basin_allocate(SAMPLES, sizeof *samples);
    const basin_status status = basin_md_ensemble(c->system, &o, samples, NULL, error);
    for (int k = 0; k < SAMPLES * BASIN_MAX_TYPES; k++)
        t->jumps[k / SAMPLES][k % SAMPLES] = samples[k % SAMPLES].motion[k / SAMPLES].jumps;
    t->time = (double)o.steps * o.md.timestep * SAMPLES;
    free(samples);
    return status;
}

/* An event belongs to the element that moved farthest. The time is MD time, not hypertime. */
static basin_status count_events(const comparison *c, bool fast, tally *t, basin_error *error) {
    basin_hyper_options o = basin_hyper_defaults();
    o.md = c->md;
    o.md.seed += fast;
    o.bias = c->bias;
    o.bias.vmax *= fast;
    o.samples = SAMPLES;
    o.steps = (int64_t)ceil(c->time / (fast ? 4 : 1) / SAMPLES / o.md.timestep);
    o.check_every = (int64_t)ceil((fast ? 0.5 : 2) / o.md.timestep);
    basin_hyper_sample samples[SAMPLES] = {{0}};
    const basin_status status = basin_hyper_run(c->system, &o, samples, error);
    int64_t *id = basin_system_gather(c->system, BASIN_IDS);
    int *type = basin_system_gather(c->system, BASIN_TYPES);
    for (int k = 0; k < SAMPLES && !status; k++) {
        t->time += samples[k].time;
        for (const basin_event *e = samples[k].event; e < samples[k].event + samples[k].events; e++)
            for (int64_t i = 0; e->counted && i < basin_system_size(c->system); i++)
                t->jumps[type[i]][k] += id[i] == e->atom;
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
static basin_status judge(const comparison *c, const tally t[2], basin_oracle_result *result) {
    char text[600] = "";
    double weights = 0, sum = 0, squares = 0, widest = 0;
    int processes = 0;
    for (int type = 0; type < basin_system_types(c->system); type++) {
        double plain, fast;
        const double variance = log_variance(t[0].jumps[type], &plain) + log_variance(t[1].jumps[type], &fast),
                     gain = log(fast / t[1].time * t[0].time / plain);
        if (plain + fast == 0) continue;
        const basin_estimate e = basin_rate_ratio((int64_t)fast, t[1].time, (int64_t)plain, t[0].time, 0.95);
        const double half = exp(1.96 * sqrt(variance));
        snprintf(text + strlen(text), sizeof text - strlen(text), "%s %.3g [%.3g, %.3g], from %.0f and %.0f jumps; ",
                 basin_system_element(c->system, type), e.value, fmin(e.low, e.value / half),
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

static basin_status use_model(comparison *c, basin_group *team, basin_error *error) {
    const double barrier = WINDOW_A * pow(WELL_AT, 4), kt = barrier / HIGHER_DEPTH;
    c->md.temperature = kt / BASIN_KB;
    c->md.timestep = 0.01;
    c->md.damping = 0.05;
    c->time = 50000 * c->subject->effort;
    if (c->samd.radius == 0) c->samd.radius = 4;
    hop h;
    const basin_status status = hop_make(&h, c->subject, WINDOW, error);
    c->bias = h.bias;
    if (c->bias.vmax == 0) c->bias.vmax = 5 * kt;
    if (c->subject->bias.q == 0)
        c->bias.q *= 1.15; /* heat alone strains such soft wells to half of the saddle's value */
    hop_free(&h);
    return status ? status : window_build(team, (double[]){LOWER_DEPTH / HIGHER_DEPTH, 1}, 2, &c->system, error);
}

static basin_status use_structure(comparison *c, basin_group *team, basin_error *error) {
    c->time = 4000 * c->subject->effort;
    BASIN_TRY(rebuild(c->subject->system, team, NULL, &c->system, error));
    return basin_system_set_precision(c->system, BASIN_MIXED, error);
}

basin_status check_speedup(const basin_oracle_subject *subject, basin_oracle_result *result, basin_error *error) {
    const bool biased = subject->samd.temperature == 0 && subject->heat == 0;
    if (biased && !subject->bias.kind) return conclude(result, BASIN_ORACLE_SKIP, "give --bias, --ts or --heat");
    if (biased && subject->temperature > 0 && subject->bias.vmax == 0)
        return conclude(result, BASIN_ORACLE_SKIP, "on a structure, give the bias a --vmax");
    basin_group *world = basin_system_group(subject->system), *team = basin_group_split(world, basin_group_size(world));
    comparison c = {subject, NULL, basin_md_defaults(), subject->bias, subject->samd, 0};
    c.md.temperature = subject->temperature;
    c.md.timestep = subject->timestep;
    c.md.seed = subject->seed;
    tally *t = basin_allocate(2, sizeof *t);
    basin_status status = (subject->temperature > 0 ? use_structure : use_model)(&c, team, error);
    for (int fast = 0; fast < 2 && !status; fast++)
        status = (biased ? count_events : count_jumps)(&c, fast, &t[fast], error);
    if (!status) status = judge(&c, t, result);
    free(t);
    basin_system_free(c.system);
    basin_group_free(team);
    return status;
}
