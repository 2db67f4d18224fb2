/* `basin rate` and `basin strength`, with the choices that they make themselves, against theory and plain MD. */
#include "hops.h"

#include <gsl/gsl_cdf.h>

#define PER_SECOND 1e12
#define MODEL_DAMPING 0.05 /* ps: near the barriers' frequencies, where Kramers's factor is sound */
enum { SAMPLES = 16 };

/* The subject's bias, and its q, take the place of those that would be chosen. */
static basin_rate_options options_for(const basin_oracle_subject *subject, double temperature, double damping) {
    basin_rate_options options = basin_rate_defaults();
    options.temperature = temperature;
    options.damping = damping;
    options.around = BASIN_BOOSTED;
    options.precision = 0.3 / sqrt(subject->effort);
    options.seed = subject->seed;
    options.bias = subject->bias;
    return options;
}

static basin_status plain_rate(const hop *model, const basin_rate *found, double time, basin_hyper_summary *summary,
                               basin_error *error) {
    basin_hyper_options options = found->chosen;
    options.bias.vmax = 0;
    options.md.seed += 1000003;
    options.samples = SAMPLES;
    options.steps = (int64_t)ceil(time / SAMPLES / options.md.timestep);
    basin_hyper_sample samples[SAMPLES] = {{0}};
    const basin_status status = basin_hyper_run(model->system, &options, samples, error);
    if (!status) basin_hyper_summarise(samples, SAMPLES, summary);
    basin_hyper_samples_clear(samples, SAMPLES);
    return status;
}

basin_status check_rate_md(const basin_oracle_subject *subject, basin_oracle_result *result, basin_error *error) {
    hop model;
    basin_rate found = {0};
    basin_hyper_summary plain = {0};
    basin_status status = hop_make(&model, subject, VACANCY, error);
    const double temperature = model.barrier / (7.3 + log(model.ways)) / BASIN_KB;
    const basin_rate_options options = options_for(subject, temperature, 1);
    if (!status) status = basin_rate_find(model.system, &options, &found, error);
    if (!status) status = plain_rate(&model, &found, 10000 * subject->effort, &plain, error);
    if (!status) {
        const basin_estimate ratio =
            basin_rate_ratio(found.events, found.time * found.boost, plain.events, plain.hypertime, 1 - FALSE_ALARM);
        const bool passed = found.trusted && ratio.low <= 1 && ratio.high >= 1;
        const bool telling = plain.events >= 12 && found.boost > 2;
        conclude(result, passed && !telling ? BASIN_ORACLE_SKIP : grade_if(passed),
                 "at %.0f K, plain MD %.3g [%.3g, %.3g]/s; at a boost of %.1f, %.3g [%.3g, %.3g]%s%.400s", temperature,
                 plain.rate.value, plain.rate.low, plain.rate.high, found.boost, found.rate.value, found.rate.low,
                 found.rate.high, found.trusted ? "" : "; not trusted: ", found.trusted ? "" : found.verdict);
    }
    basin_rate_free(&found);
    hop_free(&model);
    return status;
}

static void judge_exits(const basin_rate *found, const window shapes[2], double temperature,
                        basin_oracle_result *result) {
    if (found->mechanisms != 2) {
        conclude(result, BASIN_ORACLE_FAIL, "it found %d mechanisms, and there are 2", found->mechanisms);
        return;
    }
    bool right = found->trusted;
    double exact[2];
    for (int k = 0; k < 2; k++) {
        exact[k] = window_rate(shapes[k], temperature, MODEL_DAMPING);
        const basin_estimate wide = basin_poisson_rate(found->mechanism[k].events,
                                                       found->time * found->boost / PER_SECOND, 1 - FALSE_ALARM / 2);
        right &= wide.low / (1 + THEORY_ERROR) <= exact[k] && exact[k] <= wide.high * (1 + THEORY_ERROR);
    }
    const basin_estimate plain = found->mechanism[0].rate, subtle = found->mechanism[1].rate;
    conclude(result, grade_if(right),
             "the plain exit %.3g [%.3g, %.3g]/s, for theory's %.3g; the subtle one %.3g [%.3g, %.3g], for %.3g; at a "
             "boost of %.1f by %s%s%.400s",
             plain.value, plain.low, plain.high, exact[0], subtle.value, subtle.low, subtle.high, exact[1],
             found->boost, found->chosen.bias.kind->name,
             found->trusted ? "" : "; not trusted: ", found->trusted ? "" : found->verdict);
}

/* The saddle of the first window strains its bonds by 20%. That of the second, which is a little higher, strains them
 * by 5%, so a q that suits the first blocks it. */
basin_status check_two_exits(const basin_oracle_subject *subject, basin_oracle_result *result, basin_error *error) {
    const window shapes[2] = {usual_window(1),
                              {.half_span = 2.4, .well = 0.8, .barrier = 1.08 * usual_window(1).barrier}};
    const double temperature = shapes[0].barrier / 9 / BASIN_KB;
    const basin_rate_options options = options_for(subject, temperature, MODEL_DAMPING);
    basin_group *group = basin_system_group(subject->system), *team = basin_group_split(group, basin_group_size(group));
    basin_system *system = NULL;
    basin_rate found = {0};
    basin_status status = window_build(team, shapes, 2, &system, error);
    if (!status) status = basin_rate_find(system, &options, &found, error);
    if (!status) judge_exits(&found, shapes, temperature, result);
    basin_rate_free(&found);
    basin_system_free(system);
    basin_group_free(team);
    return status;
}

/* The mean critical strain of plain ramps, which begin where yield is still very unlikely. */
static basin_status ramp_directly(const hop *model, const basin_strength_options *held, double strain_rate,
                                  double start, int count, basin_estimate *critical, basin_error *error) {
    basin_drive *drives = basin_allocate((size_t)count, sizeof *drives);
    basin_drive_sample *samples = basin_allocate((size_t)count, sizeof *samples);
    double *strain = basin_allocate((size_t)count, sizeof *strain);
    for (int k = 0; k < count; k++)
        drives[k] = (basin_drive){.md = {BASIN_LANGEVIN, held->rate.temperature, 0.01, held->rate.damping,
                                         .seed = basin_seed_of_sample(held->rate.seed + (uint64_t)strain_rate, k),
                                         .loading.rate = {0, strain_rate}},
                                  .prestrain = start,
                                  .last_strain = held->last_strain,
                                  .settle = 2,
                                  .limit = INFINITY};
    basin_drive_options options = basin_drive_defaults();
    options.distance = held->event_distance;
    const basin_status status = basin_drive_run(model->system, &options, drives, samples, count, error);
    for (int k = 0; k < count; k++) strain[k] = samples[k].strain;
    *critical = basin_mean(strain, count);
    free(strain);
    free(samples);
    free(drives);
    return status;
}

static basin_status compare_ramps(const basin_oracle_subject *subject, const hop *model,
                                  const basin_strength_options *options, const basin_strength *held,
                                  basin_oracle_result *result, basin_error *error) {
    const double rates[2] = {30 * options->slowest, options->slowest};
    basin_estimate direct[2], integrated[2];
    bool agree = true;
    for (int k = 0; k < 2; k++) {
        BASIN_TRY(ramp_directly(model, options, rates[k], k ? 0.07 : 0.12, (int)ceil(60 * subject->effort), &direct[k],
                                error));
        integrated[k] = basin_strength_at(held, rates[k]).strain;
        const double spread =
            hypot(direct[k].high - direct[k].low, integrated[k].high - integrated[k].low) / (2 * 1.96);
        agree &= fabs(direct[k].value - integrated[k].value) <= gsl_cdf_ugaussian_Qinv(FALSE_ALARM / 4) * spread;
    }
    return conclude(result, grade_if(agree),
                    "at %g/s, the critical strain is %.4f [%.4f, %.4f] from held loads and %.4f [%.4f, %.4f] in ramps; "
                    "at %g/s, %.4f [%.4f, %.4f] and %.4f [%.4f, %.4f]",
                    rates[0], integrated[0].value, integrated[0].low, integrated[0].high, direct[0].value,
                    direct[0].low, direct[0].high, rates[1], integrated[1].value, integrated[1].low, integrated[1].high,
                    direct[1].value, direct[1].low, direct[1].high);
}

/* Stretching the window lowers its barrier. */
basin_status check_strength(const basin_oracle_subject *subject, basin_oracle_result *result, basin_error *error) {
    basin_strength_options options = basin_strength_defaults();
    options.rate = options_for(subject, 250, MODEL_DAMPING);
    options.component = 1;
    options.slowest = 1e7;
    options.last_strain = 0.4;
    options.event_atoms = 1;
    options.event_distance = 1;
    hop model;
    basin_strength held = {0};
    basin_status status = hop_make(&model, subject, WINDOW, error);
    if (!status) status = basin_strength_find(model.system, &options, &held, error);
    if (!status) status = compare_ramps(subject, &model, &options, &held, result, error);
    basin_strength_free(&held);
    hop_free(&model);
    return status;
}
