/* Boosted rates against theory and against plain MD. */
#include "hops.h"

#include <gsl/gsl_cdf.h>

enum { SAMPLES = 16 };

typedef basin_status hop_check(const basin_oracle_subject *subject, hop *h, basin_oracle_result *result,
                               basin_error *error);

static basin_status with_hop(const basin_oracle_subject *subject, hop_kind kind, hop_check *check,
                             basin_oracle_result *result, basin_error *error) {
    if (!subject->bias.kind) return conclude(result, BASIN_ORACLE_SKIP, "give a --bias");
    hop model;
    basin_status status = hop_make(&model, subject, kind, error);
    if (!status) status = check(subject, &model, result, error);
    hop_free(&model);
    return status;
}

/* A run at the temperature where the barrier is `depth` kT. Vmax is `height` kT, unless the subject gives it. */
static basin_hyper_options run_at(const basin_oracle_subject *subject, const hop *model, double depth, double height,
                                  double time) {
    basin_hyper_options options = basin_hyper_defaults();
    options.md.temperature = model->barrier / depth / BASIN_KB;
    options.md.timestep = subject->timestep;
    options.md.damping = 0.5;
    options.md.seed = subject->seed;
    options.bias = model->bias;
    if (options.bias.vmax == 0) options.bias.vmax = height * model->barrier / depth;
    options.samples = SAMPLES;
    options.steps = (int64_t)ceil(time * subject->effort / SAMPLES / options.md.timestep);
    options.check_every = 250;
    options.after_event = BASIN_RESTART;
    return options;
}

static basin_status measure(const hop *model, basin_hyper_options *options, basin_hyper_summary *summary,
                            basin_error *error) {
    basin_hyper_sample samples[SAMPLES] = {{0}};
    options->md.seed += 1000003; /* runs that are compared must be independent */
    const basin_status status = basin_hyper_run(model->system, options, samples, error);
    if (!status) basin_hyper_summarise(samples, SAMPLES, summary);
    basin_hyper_samples_clear(samples, SAMPLES);
    return status;
}

/* The factor by which the noise of the hypertime widens an interval. */
static double clock_noise(const basin_hyper_summary *summary, double false_alarm) {
    return pow(summary->boost_high / summary->boost, gsl_cdf_ugaussian_Qinv(false_alarm / 2) / 1.96);
}

static bool rates_agree(const basin_hyper_summary *a, const basin_hyper_summary *b, double false_alarm) {
    const basin_estimate ratio = basin_rate_ratio(a->events, a->hypertime, b->events, b->hypertime, 1 - false_alarm);
    const double noise = clock_noise(a, false_alarm) * clock_noise(b, false_alarm);
    return ratio.low / noise <= 1 && ratio.high * noise >= 1;
}

/* Heat takes a few crossings far from the saddle, where the bias is still faintly on. They cannot move a rate by more
 * than their share. */
static bool crossed_freely(const basin_hyper_summary *summary) {
    return (double)summary->biased_crossings <= 1 + 0.03 * (double)summary->events;
}

static const char *crossing_note(bool freely) { return freely ? "" : "; THE BIAS WAS ON AT OVER 3% OF CROSSINGS"; }

static basin_hyper_options window_run(const basin_oracle_subject *subject, const hop *model, double depth) {
    basin_hyper_options options = run_at(subject, model, depth, depth - 3, 0);
    options.md.timestep = 0.01;
    options.md.damping = 0.05; /* near the barrier's frequency, where Kramers's factor is sound */
    options.check_every = 100;
    return options;
}

static basin_status exact_rate(const basin_oracle_subject *subject, hop *model, basin_oracle_result *result,
                               basin_error *error) {
    basin_hyper_options options = window_run(subject, model, 9);
    options.steps = (int64_t)(60000 * subject->effort / SAMPLES / options.md.timestep);
    basin_hyper_summary summary;
    BASIN_TRY(measure(model, &options, &summary, error));
    const double exact = window_rate(usual_window(1), options.md.temperature, options.md.damping),
                 slack = (1 + THEORY_ERROR) * clock_noise(&summary, FALSE_ALARM);
    const basin_estimate wide = basin_poisson_rate(summary.events, summary.hypertime * 1e-12, 1 - FALSE_ALARM);
    const bool agrees = wide.low / slack <= exact && exact <= wide.high * slack;
    return conclude(result,
                    agrees && crossed_freely(&summary) && summary.events < 20
                        ? BASIN_ORACLE_SKIP
                        : grade_if(agrees && crossed_freely(&summary)),
                    "%.3g [%.3g, %.3g]/s from %lld events at a boost of %.0f; theory gives %.3g%s", summary.rate.value,
                    summary.rate.low, summary.rate.high, (long long)summary.events, summary.boost, exact,
                    crossing_note(crossed_freely(&summary)));
}

basin_status check_exact_rate(const basin_oracle_subject *subject, basin_oracle_result *result, basin_error *error) {
    return with_hop(subject, WINDOW, exact_rate, result, error);
}

/* Poisson's exact interval covers about 96% of such runs, so that over 99% of 200 is a false alarm once in 300. */
static basin_status coverage(const basin_oracle_subject *subject, hop *model, basin_oracle_result *result,
                             basin_error *error) {
    enum { RUNS = 200 };
    basin_hyper_options options = window_run(subject, model, 7);
    options.steps = (int64_t)(3000 * subject->effort / SAMPLES / options.md.timestep);
    const double exact = window_rate(usual_window(1), options.md.temperature, options.md.damping);
    int covered = 0;
    double events = 0;
    for (int run = 0; run < RUNS; run++) {
        basin_hyper_summary summary;
        BASIN_TRY(measure(model, &options, &summary, error));
        covered += summary.rate.low <= exact && exact <= summary.rate.high;
        events += (double)summary.events / RUNS;
    }
    return conclude(result, events < 15 ? BASIN_ORACLE_SKIP : grade_if(covered >= 0.9 * RUNS && covered <= 0.99 * RUNS),
                    "the 95%% interval has theory's rate in %d of %d runs, of %.0f events each (90 to 99%% may)",
                    covered, RUNS, events);
}

basin_status check_coverage(const basin_oracle_subject *subject, basin_oracle_result *result, basin_error *error) {
    return with_hop(subject, WINDOW, coverage, result, error);
}

static basin_status against_md(const basin_oracle_subject *subject, hop *model, basin_oracle_result *result,
                               basin_error *error) {
    basin_hyper_summary summary[3];
    basin_hyper_options options = run_at(subject, model, 6.5 + log(model->ways), 4, 8000);
    const double vmax = options.bias.vmax;
    for (int k = 0; k < 3; k++) {
        options.bias.vmax = vmax * k / 2;
        BASIN_TRY(measure(model, &options, &summary[k], error));
        options.steps = options.steps * 2 / 3;
    }
    const bool freely = crossed_freely(&summary[1]) && crossed_freely(&summary[2]);
    bool passed = freely;
    for (int k = 0; k < 3; k++) passed &= rates_agree(&summary[k], &summary[(k + 1) % 3], FALSE_ALARM / 3);
    const bool telling = summary[0].events >= 20 && summary[2].boost > 1.5;
    return conclude(
        result, passed && !telling ? BASIN_ORACLE_SKIP : grade_if(passed),
        "at %.0f K, plain MD %.3g [%.3g, %.3g]/s; boost %.1f: %.3g [%.3g, %.3g]; boost %.1f: %.3g [%.3g, %.3g]%s%s",
        options.md.temperature, summary[0].rate.value, summary[0].rate.low, summary[0].rate.high, summary[1].boost,
        summary[1].rate.value, summary[1].rate.low, summary[1].rate.high, summary[2].boost, summary[2].rate.value,
        summary[2].rate.low, summary[2].rate.high, crossing_note(freely),
        telling ? "" : "; too few events or too little boost to tell");
}

basin_status check_vacancy(const basin_oracle_subject *subject, basin_oracle_result *result, basin_error *error) {
    return with_hop(subject, VACANCY, against_md, result, error);
}

basin_status check_adatom(const basin_oracle_subject *subject, basin_oracle_result *result, basin_error *error) {
    return with_hop(subject, ADATOM, against_md, result, error);
}

/* Anharmonicity at fixed volume and recrossing are each worth up to a factor of two, so this is a coarse check. */
static basin_status harmonic(const basin_oracle_subject *subject, hop *model, basin_oracle_result *result,
                             basin_error *error) {
    double prefactor;
    basin_system *exact = basin_system_copy(model->system);
    basin_status status = basin_system_set_precision(exact, BASIN_DOUBLE, error);
    if (!status) status = basin_vineyard(exact, model->minimum, model->saddle, &prefactor, error);
    basin_system_free(exact);
    if (status) return status;
    const double depth = 13, expected = model->ways * prefactor * exp(-depth);
    basin_hyper_options options = run_at(subject, model, depth, 8, 4000);
    basin_hyper_summary summary;
    BASIN_TRY(measure(model, &options, &summary, error));
    const basin_estimate wide = basin_poisson_rate(summary.events, summary.hypertime * 1e-12, 1 - FALSE_ALARM);
    const bool passed = wide.low <= 3 * expected && wide.high >= expected / 3;
    return conclude(result, passed && summary.events < 5 ? BASIN_ORACLE_SKIP : grade_if(passed),
                    "at %.0f K, %.3g [%.3g, %.3g]/s; %d saddles of %.3f eV and %.2g/s give %.3g (within a factor of 3)",
                    options.md.temperature, summary.rate.value, summary.rate.low, summary.rate.high, model->ways,
                    model->barrier, prefactor, expected);
}

basin_status check_harmonic(const basin_oracle_subject *subject, basin_oracle_result *result, basin_error *error) {
    return with_hop(subject, VACANCY, harmonic, result, error);
}

static basin_status lane_rates(const basin_oracle_subject *subject, hop *model, basin_oracle_result *result,
                               basin_error *error) {
    basin_hyper_options options = run_at(subject, model, 6.5 + log(model->ways), 4, 3000);
    basin_hyper_summary summary[2];
    for (int k = 0; k < 2; k++) {
        options.no_lanes = k;
        BASIN_TRY(measure(model, &options, &summary[k], error));
    }
    return conclude(result, grade_if(rates_agree(&summary[0], &summary[1], FALSE_ALARM)),
                    "in lanes %.3g [%.3g, %.3g]/s; one by one %.3g [%.3g, %.3g]", summary[0].rate.value,
                    summary[0].rate.low, summary[0].rate.high, summary[1].rate.value, summary[1].rate.low,
                    summary[1].rate.high);
}

basin_status check_lane_rates(const basin_oracle_subject *subject, basin_oracle_result *result, basin_error *error) {
    return with_hop(subject, ADATOM, lane_rates, result, error);
}

typedef struct {
    average weight;     /* ⟨exp(ΔV/kT)⟩ if boosted, else ⟨exp(−ΔV/kT)⟩ */
    average distortion; /* in the plain ensemble */
} ensemble_averages;

/* The plain run carries a bias too faint to act, only to read its shape. */
static basin_status sample_ensemble(const hop *model, const basin_hyper_options *o, bool boosted, ensemble_averages *a,
                                    basin_error *error) {
    const double faint = 1e-9, kt = BASIN_KB * o->md.temperature;
    basin_bias_options options = o->bias;
    if (!boosted) options.vmax *= faint;
    basin_system *system = basin_system_copy(model->system);
    basin_bias *bias = NULL;
    basin_md *md = NULL;
    basin_status status = basin_bias_attach(system, &options, &bias, error);
    if (!status) status = basin_md_create(system, &o->md, boosted, &md, error);
    if (!status) status = basin_md_run(md, 1000, error);
    double weight[BATCHES] = {0}, distortion[BATCHES] = {0};
    const int64_t readings = o->steps / 10 / BATCHES + 1;
    for (int64_t k = 0; k < BATCHES * readings && !status; k++) {
        status = basin_md_run(md, 10, error);
        const basin_bias_state state = basin_bias_read(bias);
        const double w = exp(boosted ? state.energy / kt : -state.energy / faint / kt);
        weight[k / readings] += w / (double)readings;
        distortion[k / readings] += (boosted ? w : 1) * state.distortion / (double)readings;
    }
    for (int b = 0; boosted && b < BATCHES; b++) distortion[b] /= weight[b];
    *a = (ensemble_averages){average_of(weight, BATCHES), average_of(distortion, BATCHES)};
    basin_md_free(md);
    basin_system_free(system);
    return status;
}

static basin_status reweighting(const basin_oracle_subject *subject, hop *model, basin_oracle_result *result,
                                basin_error *error) {
    /* Cold enough that nothing escapes, with a bias that reshapes the well. */
    basin_hyper_options options = run_at(subject, model, 24, 6, 3000 * SAMPLES);
    options.md.damping = 0.05;
    if (subject->bias.q == 0) options.bias.q *= 0.7;
    ensemble_averages plain, boosted;
    BASIN_TRY(sample_ensemble(model, &options, false, &plain, error));
    BASIN_TRY(sample_ensemble(model, &options, true, &boosted, error));
    const double product = plain.weight.mean * boosted.weight.mean;
    const double spread = hypot(plain.weight.error / plain.weight.mean, boosted.weight.error / boosted.weight.mean);
    const double gap = fabs(plain.distortion.mean - boosted.distortion.mean);
    const bool passed = fabs(log(product)) <= allowed_errors(2) * spread &&
                        gap <= allowed_errors(2) * hypot(plain.distortion.error, boosted.distortion.error);
    return conclude(
        result, grade_if(passed),
        "boost %.1f; boost × ⟨exp(−ΔV/kT)⟩ = %.3f ± %.3f; mean distortion %.5f ± %.5f, reweighted %.5f ± %.5f",
        boosted.weight.mean, product, product * spread, plain.distortion.mean, plain.distortion.error,
        boosted.distortion.mean, boosted.distortion.error);
}

basin_status check_reweighting(const basin_oracle_subject *subject, basin_oracle_result *result, basin_error *error) {
    return with_hop(subject, WINDOW, reweighting, result, error);
}
