/* Runs of the pillar: their options, their events and their rates. */
#include "pillar.h"

#define NEAR_CORNER 2.0 /* cells along each face */
#define LINEAR 0.95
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
static basin_status label_event(void *data, int, basin_event *event, basin_system *quenched, basin_error *error) {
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
    case_claim(s->run, id, nucleation_rate(s, point), "%lld events at a boost of %.2g, in a pillar of %g cells.%s%s",
               (long long)point->partials, point->all.boost, point->cells, point->all.warnings ? " Warning: " : "",
               point->all.warning[0]);
    if (point->partials > 3) case_claim_samples(s->run, id, (int)point->partials);
}

static void tabulate(const pillar *p, const char *name, const basin_hyper_options *o, const rate_point *point) {
    FILE *table = case_table(p->study->run, "rates");
    const basin_hyper_summary *all = &point->all;
    const basin_estimate rate = nucleation_rate(p->study, point);
    if (!ftell(table))
        fprintf(table, "run\tatoms\ttimestep\ttemperature\tq\tvmax\tmd_ps\tboost\teffective_samples\tlinear_"
                       "share\tevents\tpartials\tat_corners\tbiased_crossings\texponential_p\trate\trate_low\trate_"
                       "high\twarnings\n");
    fprintf(table,
            "%s\t%zu\t%g\t%g\t%.3f\t%.3f\t%.0f\t%.4g\t%.0f\t%.2f\t%lld\t%lld\t%lld\t%lld\t%.2g\t%.4g\t%.4g\t%.4g\t",
            name, p->atoms, o->md.timestep, point->temperature, o->bias.q, point->vmax, all->time, all->boost,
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

basin_hyper_options with_step(basin_hyper_options options, double timestep) {
    const double factor = options.md.timestep / timestep;
    options.md.timestep = timestep;
    options.steps = llround(factor * (double)options.steps);
    options.equilibrate = llround(factor * (double)options.equilibrate);
    options.check_every = llround(factor * (double)options.check_every);
    return options;
}

double time_off(const rate_point *point) {
    return point->all.unbiased * point->all.time / fmax((double)point->all.events, 1);
}

basin_estimate ratio_of_rates(const rate_point *top, const rate_point *bottom) {
    return basin_rate_ratio(top->all.events, top->all.hypertime, bottom->all.events, bottom->all.hypertime, 0.95);
}

basin_estimate boost_of(const rate_point *point) {
    return (basin_estimate){point->all.boost, point->all.boost_low, point->all.boost_high};
}

double boost_error(const rate_point *point) { return log(point->all.boost_high / point->all.boost) / 1.96; }

double published_rate(const study *s, const load_level *level, double temperature) {
    char q0[32], r0[32];
    snprintf(q0, sizeof q0, "hyper_q0_%s", level->name);
    snprintf(r0, sizeof r0, "hyper_r0_%s", level->name);
    return case_published(s->run, r0) * exp(-case_published(s->run, q0) / (BASIN_KB * temperature));
}
