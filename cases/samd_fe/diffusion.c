/* The mobility of one defect under one condition, and its curve in Fig. 3. */
#include "benchmark.h"

#define CARBON_LAG 10.0 /* ps. Carbon forgets a jump within about 1 ps, and a longer lag only adds noise. */

/* An iron atom that has jumped into the vacancy tends to jump back, however long that takes. So the vacancy's lag is a
 * whole sample, and all samples end after the same number of jumps. What is left of the correlation then cancels in a
 * speedup. */
trial diffusion_trial(const scene *s, const benchmark *b, const benchmark_run *run, const char *label) {
    const basin_samd_options *o = &run->samd;
    const bool carbon = s->tracked == CARBON;
    trial t = trial_of(run->temperature, run->shuffled ? b->set.timestep : b->set.plain_timestep,
                       run->shuffled ? o : NULL, "%s%s_%g_%g_%g_%g", carbon ? "carbon" : "vacancy", label,
                       run->temperature, o->kappa, o->friction, o->temperature);
    t.time = run->shuffled ? b->set.samd_time : b->set.plain_time;
    t.jumps = (int)b->set.sample_jumps.value[s->tracked];
    t.lag = carbon ? CARBON_LAG : 0;
    /* s fills with heat in 1/γ if its friction is low, and in γm/2κ if it is high. */
    const double mass = BASIN_MVV * basin_system_mass(s->system, 0);
    if (run->shuffled) t.stir += 3 * (1 / o->friction + o->friction * mass / (2 * o->kappa));
    return t;
}

static basin_estimate squared_rate(const trial *t) { return trial_rate(t, "lagged"); }

basin_status diffusion_until(scene *s, const benchmark *b, trial *t, double width, basin_error *error) {
    return trial_until(s, t, (case_goal){width, true, (int)b->set.batch, (int)b->set.most_samples}, squared_rate,
                       error);
}

/* Fig. 3 joins the samples end to end, which adds their squared displacements. */
static FILE *begin_curve(scene *s, bool shuffled, const char *title) {
    static const char *const panels[DEFECTS][2] = {{"fig3c", "fig3d"}, {"fig3a", "fig3b"}};
    FILE *table = case_table(s->run, panels[s->tracked][shuffled]);
    fprintf(table, "ns\t%s\n0\t0\n", title);
    return table;
}

mobility diffusion_of(scene *s, const trial *t, const char *title) {
    const double each = s->tracked == CARBON ? 1 / (double)((const benchmark *)s->data)->set.carbons : 1;
    if (title) {
        FILE *table = begin_curve(s, t->shuffled, title);
        double time = 0, squared = 0;
        for (int k = 0; k < t->count; k++) {
            time += trial_number(t, k, "time");
            squared += each * trial_number(t, k, "lagged");
            fprintf(table, "%.5g\t%.4g\n", time / 1000, sqrt(squared));
        }
        fprintf(table, "\n\n");
    }
    return (mobility){.squared = scaled(squared_rate(t), each),
                      .jumps = scaled(trial_rate(t, "jumps"), each),
                      .temperature = trial_mean(t, "temperature"),
                      .local = trial_mean(t, "local"),
                      .pressure = trial_mean(t, "pressure"),
                      .events = trial_sum(t, "jumps"),
                      .other = trial_sum(t, "other"),
                      .exposure = trial_sum(t, "time") / each,
                      .samples = t->count};
}

static void draw_events(scene *s, const basin_hyper_sample *samples, int count, double carbons) {
    FILE *table = begin_curve(s, false, "hyperdynamics");
    double time = 0, squared = 0;
    for (const basin_hyper_sample *sample = samples; sample < samples + count; sample++) {
        for (const basin_event *e = sample->event; e < sample->event + sample->events; e++) {
            squared += e->counted * e->distance * e->distance / carbons;
            fprintf(table, "%.5g\t%.4g\n", (time + e->hypertime) / 1000, sqrt(squared));
        }
        time += sample->hypertime;
    }
    fprintf(table, "\n\n");
}

/* Eq. 4. An event runs until carbon has rested for 1 ps, so events do not remember each other, and their squares add.
 */
static mobility boosted_mobility(const basin_hyper_sample *samples, int count, const basin_hyper_summary *summary,
                                 double carbons) {
    double *squares = basin_allocate((size_t)summary->events, sizeof *squares);
    int found = 0;
    for (const basin_hyper_sample *sample = samples; sample < samples + count; sample++)
        for (const basin_event *e = sample->event; e < sample->event + sample->events; e++)
            if (e->counted && found < summary->events) squares[found++] = e->distance * e->distance;
    const basin_estimate square = as_log_normal(basin_mean(squares, found)),
                         jumps = scaled(summary->rate, 1e-12 / carbons);
    free(squares);
    return (mobility){.squared = found ? basin_ratio(jumps, basin_ratio(exactly(1), square)) : square,
                      .jumps = jumps,
                      .events = found,
                      .samples = count};
}

basin_status diffusion_boosted(scene *s, benchmark *b, double temperature, double width, mobility *m,
                               basin_error *error) {
    basin_hyper_options o = basin_hyper_defaults();
    BASIN_TRY(basin_bias_find("shift", &o.bias.kind, error));
    o.bias.q = b->set.q;
    o.bias.vmax = temperature == b->set.temperature ? b->set.vmax : b->set.check_vmax;
    o.md.temperature = temperature;
    o.md.timestep = b->set.timestep;
    o.md.damping = 0.5;
    o.samples = (int)fmin(16, (double)b->set.batch);
    o.steps = llround(b->set.hyper_time / o.md.timestep);
    o.check_every = llround(2 / o.md.timestep);
    o.event_distance = 0.6;
    o.after_event = BASIN_GO_ON;
    o.waypoint = 2;
    char name[80];
    snprintf(name, sizeof name, "carbon_%g_boosted", temperature);
    basin_hyper_sample *samples;
    basin_hyper_summary summary;
    int count;
    BASIN_TRY(case_hyper_until(s->run, name, json_incref(s->inputs), s->system, &o, width, (int)b->set.most_samples,
                               &samples, &count, error));
    basin_hyper_summarise(samples, count, &summary);
    *m = boosted_mobility(samples, count, &summary, (double)b->set.carbons);
    if (temperature == b->set.temperature) {
        b->boosting = summary;
        draw_events(s, samples, count, (double)b->set.carbons);
    }
    basin_hyper_samples_clear(samples, count);
    free(samples);
    return BASIN_OK;
}
