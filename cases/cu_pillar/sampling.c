/* Runs of the pillar: their options, their events, and the choice of q and Vmax. */
#include "pillar.h"

#define NEAR_CORNER 2.0 /* cells along each face */
#define LINEAR 0.95
#define MOST_UNBIASED 0.1   /* of the steps of a trial */
#define LEAST_EFFECTIVE 0.5 /* samples in each ps of a trial */
enum { AIMING_TRIALS = 3 };
enum { SMALLEST_FAULT = 6 }; /* hcp atoms */

basin_hyper_options dynamics_options(const study *s, const char *bias, double temperature, double time) {
    const dynamics_settings *d = &s->dynamics;
    basin_hyper_options o = basin_hyper_defaults();
    basin_error unused;
    basin_bias_find(bias, &o.bias.kind, &unused);
    if (!o.bias.kind->per_bond) o.bias.cutoff = d->cutoff;
    o.md = (basin_md_options){.thermostat = BASIN_LANGEVIN,
                              .temperature = temperature,
                              .timestep = d->timestep,
                              .damping = d->damping,
                              .seed = 0};
    o.samples = (int)d->samples;
    o.steps = llround(time / d->timestep);
    o.equilibrate = llround(d->settle / d->timestep);
    o.check_every = llround(d->check_every / d->timestep);
    o.event_distance = d->event_distance;
    o.after_event = BASIN_RESTART;
    return o;
}

/* A partial dislocation leaves a stacking fault, which is two layers of hcp atoms. */
static basin_status label_event(void *data, int sample, basin_event *event, basin_system *quenched,
                                basin_error *error) {
    (void)sample;
    const pillar *p = data;
    int64_t first;
    const int n = basin_system_home(quenched, &first);
    basin_structure *kind = basin_allocate((size_t)n, sizeof *kind);
    const basin_status status = basin_system_classify(quenched, kind, error);
    const double middle = ((double)p->study->width - 0.5) / 2;
    double faulted[2] = {0, 0};
    for (int i = 0; i < n; i++) {
        const double *site = p->site[first + i];
        faulted[0] += kind[i] == BASIN_HCP;
        faulted[1] +=
            kind[i] == BASIN_HCP && fmin(fabs(site[0] - middle), fabs(site[1] - middle)) >= middle - NEAR_CORNER;
    }
    free(kind);
    basin_group_sum(basin_system_group(quenched), faulted, 2);
    event->label = faulted[0] < SMALLEST_FAULT ? OTHER_EVENT : faulted[1] > 0 ? CORNER_PARTIAL : FACE_PARTIAL;
    return status;
}

basin_estimate nucleation_rate(const study *s, const rate_point *point) {
    basin_estimate rate =
        basin_poisson_rate(point->partials, point->all.hypertime * 1e-12 * point->cells / (double)s->length, 0.95);
    const double clock = log(point->all.boost_high / point->all.boost);
    if (!point->partials) return (basin_estimate){NAN, 0, rate.high * exp(clock)};
    rate.low = rate.value / exp(hypot(log(rate.value / rate.low), clock));
    rate.high = rate.value * exp(hypot(log(rate.high / rate.value), clock));
    return rate;
}

void claim_rate(const study *s, const char *id, const rate_point *point) {
    case_claim(s->run, id, nucleation_rate(s, point), "%lld events at a boost of %.3g, in a pillar of %g cells.%s%s",
               (long long)point->partials, point->all.boost, point->cells, point->all.warnings ? " Warning: " : "",
               point->all.warning[0]);
}

static void tabulate(const pillar *p, const char *name, const basin_hyper_options *o, const rate_point *point) {
    FILE *table = case_table(p->study->run, "rates");
    const basin_hyper_summary *all = &point->all;
    const basin_estimate rate = nucleation_rate(p->study, point);
    if (!ftell(table))
        fprintf(table, "run\tcells\ttemperature\tq\tvmax\tmd_ps\tboost\teffective_samples\tlinear_"
                       "share\tevents\tpartials\tat_corners\t"
                       "biased_crossings\texponential_p\trate\trate_low\trate_high\twarnings\n");
    fprintf(table, "%s\t%lld\t%g\t%.3f\t%.3f\t%.0f\t%.4g\t%.0f\t%.2f\t%lld\t%lld\t%lld\t%lld\t%.2g\t%.4g\t%.4g\t%.4g\t",
            name, (long long)p->length, point->temperature, o->bias.q, point->vmax, all->time, all->boost,
            all->effective, point->linear_share, (long long)all->events, (long long)point->partials,
            (long long)point->at_corners, (long long)all->biased_crossings, all->exponential_p, rate.value, rate.low,
            rate.high);
    for (int k = 0; k < all->warnings; k++) fprintf(table, "%s%s", k ? "; " : "", all->warning[k]);
    fprintf(table, "\n");
    case_say(p->study->run,
             "  %lld events in %.0f ps at a boost of %.3g (%.0f effective samples): %.3g [%.3g, %.3g] /s",
             (long long)all->events, all->time, all->boost, all->effective, rate.value, rate.low, rate.high);
}

basin_status measure_until(const pillar *p, const char *name, const basin_hyper_options *options, double width,
                           int most, rate_point *point, basin_error *error) {
    basin_hyper_options o = *options;
    o.on_event = label_event;
    o.data = (void *)p;
    basin_hyper_sample *samples;
    int count;
    BASIN_TRY(case_hyper_until(p->study->run, name, pillar_inputs(p->study, p->length, p->strain), p->system, &o, width,
                               most, &samples, &count, error));
    *point = (rate_point){.temperature = o.md.temperature, .vmax = o.bias.vmax, .cells = (double)p->length};
    for (int k = 0; k < count; k++) {
        point->linear_share += (samples[k].linearity > LINEAR) / (double)count;
        for (int e = 0; e < samples[k].events; e++) {
            point->partials += samples[k].event[e].label != OTHER_EVENT;
            point->at_corners += samples[k].event[e].label == CORNER_PARTIAL;
        }
    }
    basin_hyper_summarise(samples, count, &point->all);
    tabulate(p, name, &o, point);
    basin_hyper_samples_clear(samples, count);
    free(samples);
    return BASIN_OK;
}

basin_status measure_rate(const pillar *p, const char *name, const basin_hyper_options *options, rate_point *point,
                          basin_error *error) {
    return measure_until(p, name, options, 2, options->samples, point, error);
}

typedef struct {
    const pillar *pillar;
    basin_hyper_options options;
    basin_calibration recipe;
    double boost;
} tuning;

static basin_status tune(tuning *t, const char *name, stage_function *compute, json_t **result, basin_error *error) {
    const pillar *p = t->pillar;
    t->options.md.seed = case_seed(p->study->run, name);
    t->options.steps = 0;
    json_t *inputs =
        json_pack("[o, o, i, f, f, f, f]", pillar_inputs(p->study, p->length, p->strain), hyper_inputs(&t->options),
                  t->options.samples, t->recipe.step, t->recipe.time, t->recipe.start, t->boost);
    return case_stage(p->study->run, name, inputs, compute, t, result, error);
}

/* The logarithm of the boost is nearly proportional to Vmax, until the bias starts to hold the system at its threshold.
 * The clock then rests on rare returns to the bottom of the well, so Vmax stays under that even if the boost falls
 * short. */
static basin_status aim(void *data, json_t *result, basin_error *error) {
    tuning *t = data;
    basin_hyper_options *o = &t->options;
    basin_hyper_sample *samples = basin_allocate((size_t)o->samples, sizeof *samples);
    o->check_every = o->steps = o->equilibrate = llround(t->recipe.time / o->md.timestep);
    double sound = 0, unsound = INFINITY, next = 1.15 * BASIN_KB * o->md.temperature * log(t->boost);
    basin_status status = BASIN_OK;
    for (int trial = 0; trial < AIMING_TRIALS && !status; trial++, o->md.seed++) {
        basin_hyper_summary s;
        o->bias.vmax = next;
        status = basin_hyper_run(t->pillar->system, o, samples, error);
        basin_hyper_summarise(samples, o->samples, &s);
        basin_hyper_samples_clear(samples, o->samples);
        const bool steady = s.unbiased < MOST_UNBIASED && s.effective > LEAST_EFFECTIVE * s.time;
        *(steady ? &sound : &unsound) = next;
        if (steady && fabs(log(s.boost / t->boost)) < 0.4) break;
        next = steady ? fmin(next * log(t->boost) / log(s.boost), fmin(1.25 * next, (next + unsound) / 2))
                      : fmax(0.85 * next, (sound + next) / 2);
    }
    free(samples);
    set_number(result, "vmax", round(1000 * (sound > 0 ? sound : next)) / 1000);
    return status;
}

basin_status aim_boost(const pillar *p, const char *name, basin_hyper_options *options, double boost,
                       basin_error *error) {
    /* Rounded, so that the stage's inputs are the same on every processor. */
    tuning t = {p, *options, {.time = 2}, exp(round(10 * log(fmax(boost, 2))) / 10)};
    json_t *result;
    BASIN_TRY(tune(&t, name, aim, &result, error));
    options->bias.vmax = number_at(result, "vmax");
    return BASIN_OK;
}

static basin_status find_height(void *data, json_t *result, basin_error *error) {
    tuning *t = data;
    BASIN_TRY(basin_calibrate_vmax(t->pillar->system, &t->options, &t->recipe, error));
    set_number(result, "vmax", t->options.bias.vmax);
    return BASIN_OK;
}

basin_status calibrate_height(const pillar *p, const char *name, basin_hyper_options *options, double start,
                              double time, basin_error *error) {
    tuning t = {p, *options, {.time = time, .start = start, .samples = options->samples}, 0};
    json_t *result;
    t.options.bias.vmax = 0;
    BASIN_TRY(tune(&t, name, find_height, &result, error));
    options->bias.vmax = number_at(result, "vmax");
    return BASIN_OK;
}

static basin_status find_threshold(void *data, json_t *result, basin_error *error) {
    tuning *t = data;
    int escapes;
    BASIN_TRY(basin_calibrate_q(t->pillar->system, &t->options, &t->recipe, &escapes, error));
    set_number(result, "q", t->options.bias.q);
    set_number(result, "escapes", escapes);
    return BASIN_OK;
}

basin_status read_threshold(study *s, threshold_settings *settings, basin_error *error) {
#define FIELD(name) offsetof(threshold_settings, name)
    static const basin_parameter keys[] = {{"step", BASIN_REAL, FIELD(step), NULL, 1e-4, 0.1, NULL, NULL},
                                           {"bond_step", BASIN_REAL, FIELD(bond_step), NULL, 1e-4, 0.1, NULL, NULL},
                                           {"time", BASIN_REAL, FIELD(time), NULL, 1, 1e4, NULL, NULL},
                                           {0}};
    return case_section(s->run, "threshold", keys, settings, error);
}

basin_status calibrate_threshold(const pillar *p, const load_level *level, const threshold_settings *settings,
                                 basin_hyper_options *options, basin_error *error) {
    const char *kind = options->bias.kind->per_bond ? "bond" : "strain";
    const double step = options->bias.kind->per_bond ? settings->bond_step : settings->step;
    /* The paper starts from zero. Starting a fifth under the saddle's distortion only saves time.
     */
    const double start = step * fmax(floor(0.8 * number_at(level->band, kind) / step), 1);
    tuning t = {p, *options, {step, settings->time, start, options->samples}, 0};
    t.options.equilibrate = llround(options->md.damping / options->md.timestep);
    t.options.check_every = t.options.equilibrate;
    char name[40], id[40];
    json_t *result;
    snprintf(name, sizeof name, "qc_%s_%s", kind, level->name);
    BASIN_TRY(tune(&t, name, find_threshold, &result, error));
    options->bias.q = number_at(result, "q");
    case_say(p->study->run, "  q = %.3f, on %.0f safe escapes", options->bias.q, number_at(result, "escapes"));
    snprintf(id, sizeof id, "qc_%s", kind);
    if (!strcmp(level->name, "1.94"))
        case_claim(p->study->run, id, exactly(options->bias.q),
                   "In steps of %g at %g K, vouched for by %.0f escapes. The NEB saddle has %.3f.", step,
                   options->md.temperature, number_at(result, "escapes"), number_at(level->band, kind));
    return BASIN_OK;
}
