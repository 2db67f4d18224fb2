#include "hyper.h"

#define FIELD(name) offsetof(hyper_flags, name)
static const basin_parameter flags[] = {
    {"bias", BASIN_TEXT, FIELD(bias), "bond", 0, 0, "KIND",
     "strain, bond, bond-sum, shift, self-learning, or a plug-in (.so)"},
    {"vmax", BASIN_TEXT, FIELD(vmax), "auto", 0, 0, "EV|auto|hara-li", "the height of the bias; 0 is plain MD"},
    {"q", BASIN_TEXT, FIELD(q), "auto", 0, 0, "Q|auto|hara-li", "the distortion at which the bias shuts down"},
    {"boost", BASIN_TEXT, FIELD(boosted), NULL, 0, 0, "SELECTION",
     "the atoms to boost; all that move unless set, but strain reduction needs it"},
    {"bias-cutoff", BASIN_REAL, FIELD(options.bias.cutoff), NULL, 0.5, 30, "Å",
     "of a boosted atom's neighbours; set by the bias unless given"},
    {"check-every", BASIN_INTEGER, FIELD(options.check_every), "500", 1, 1e12, "N", "steps between quenches"},
    {"event-distance", BASIN_REAL, FIELD(options.event_distance), "1", 0.05, 100, "Å",
     "an atom that has moved this far makes an event; 0.6 if driven, 0.55 in strain reduction"},
    {"after-event", BASIN_CHOICE, FIELD(options.after_event), "go-on", 0, 0, "go-on|restart|stop",
     "into the new basin, back to the first (at rest only), or end the sample"},
    {"equilibrate", BASIN_INTEGER, FIELD(options.equilibrate), "-1", -1, 1e12, "N",
     "uncounted steps in each basin; -1 is two damping times"},
    {"waypoint", BASIN_REAL, FIELD(options.waypoint), "20", 0, 1e6, "PS",
     "a state above the basin that lasts less is no event; 0 counts every state that a check finds"},
    {"replicas", BASIN_INTEGER, FIELD(replicas), "1", 1, 1e5, "N", "run each sample as parallel replica dynamics"},
    {"correlation", BASIN_INTEGER, FIELD(options.correlation), "-1", -1, 1e12, "N",
     "steps of a replica after its escape; -1 is two damping times"},
    {"events", BASIN_TEXT, FIELD(events), NULL, 0, 0, "PATH", "write the event log as a table"},
    {"strength", BASIN_REAL, FIELD(strength), "0.2", 0, 10, "EV", "the mean bias that Vmax adapts to hold"},
    {"event-atoms", BASIN_INTEGER, FIELD(event_atoms), "1", 1, 64, "N",
     "that must move for an event; several pass over a surface atom's hop"},
    {"prestrain", BASIN_REAL, FIELD(prestrain), "0", 0, 1, "STRAIN", "applied before the clock starts"},
    {"last-strain", BASIN_REAL, FIELD(last_strain), "0.2", 1e-9, 10, "STRAIN", "at which a strained sample ends"},
    {"settle", BASIN_REAL, FIELD(settle), "10", 0.1, 1e6, "PS", "of MD before a strained sample's clock starts"},
    {"fastest", BASIN_REAL, FIELD(fastest), "1e9", 1, 1e13, "1/S",
     "the highest mean strain rate in MD time; Vmax is lowered to keep it"},
    {"curve", BASIN_TEXT, FIELD(curve), NULL, 0, 0, "PATH", "write stress against strain as a table"},
    {"reductions", BASIN_REALS, FIELD(reductions), NULL, 0.1, 99, "%,...",
     "hold this far under the critical strain, time the first jump, and fit Kocks's law"},
    {0}};

enum { AT_REST, DRIVEN, REDUCTIONS };
#define LOADING                                                                                                        \
    "strain-rate component barostat stress barostat-damping lower-grip upper-grip prestrain last-strain settle"

static const command_mode modes[] = {
    [AT_REST] = {"At rest", NULL, "check-every waypoint equilibrate after-event replicas correlation events output"},
    [DRIVEN] = {"Driven, with --strain-rate", "strain-rate",
                LOADING " strength fastest event-atoms after-event curve output"},
    [REDUCTIONS] = {"Strain reduction, with --reductions", "reductions", LOADING " reductions"},
    {0}};

static basin_status read_setting(const char *name, const char *text, double low, double *value, setting_source *source,
                                 basin_error *error) {
    const basin_parameter row = {name, BASIN_REAL, 0, NULL, low, 1000, NULL, NULL};
    *source = !strcmp(text, "auto") ? AUTOMATIC : !strcmp(text, "hara-li") ? HARA_LI : GIVEN;
    return *source == GIVEN ? basin_parameter_set(&row, value, text, error) : BASIN_OK;
}

static basin_status write_last(void *data, int sample, const basin_hyper_sample *, basin_system *last,
                               basin_error *error) {
    return write_sample(((const hyper_flags *)data)->call, sample, last, error);
}

static basin_status read_bias(invocation *call, basin_system *system, basin_error *error) {
    hyper_flags *own = call->own;
    basin_bias_options *bias = &own->options.bias;
    BASIN_TRY(basin_bias_find(own->bias, &bias->kind, error));
    BASIN_TRY(read_setting("--vmax", own->vmax, 0, &bias->vmax, &own->find_vmax, error));
    BASIN_TRY(read_setting("--q", own->q, 1e-6, &bias->q, &own->find_q, error));
    return own->boosted ? select_some(system, "--boost", own->boosted, BASIN_BOOSTED, error) : BASIN_OK;
}

void recall_settings(invocation *call, basin_bias_options *bias) {
    hyper_flags *own = call->own;
    basin_bias_options saved;
    if (!basin_bias_recall(call->world, call->flags.checkpoint.folder, (int)call->flags.samples, &saved)) return;
    if (own->find_q) bias->q = saved.q;
    if (own->find_vmax) bias->vmax = saved.vmax;
    own->find_q = own->find_vmax = GIVEN;
}

/* Chooses as `basin rate` does. Where that finds no way out, Hara and Li's walls may still force one. */
static basin_status choose_settings(invocation *call, basin_system *system, bool q, bool vmax, basin_error *error) {
    hyper_flags *own = call->own;
    basin_hyper_options *o = &own->options;
    if (!q && !vmax) return BASIN_OK;
    const basin_status status = basin_rate_choose(system, o, q, vmax, error);
    if (!status && q) say(call, "q          %.4g, under the distortion at every saddle that matters\n", o->bias.q);
    if (!status && vmax) say(call, "Vmax       %.4g eV\n", o->bias.vmax);
    double signalled = was_signalled();
    basin_group_max(call->world, &signalled, 1);
    if (status != BASIN_FAILED || signalled > 0) return status;
    if (basin_group_rank(call->world) == 0)
        basin_group_warn(call->world, "Hara and Li's recipe takes the place of `auto`, because %s", error->message);
    if (q) own->find_q = HARA_LI;
    if (vmax) own->find_vmax = HARA_LI;
    return BASIN_OK;
}

static basin_status calibrate_q(invocation *call, basin_system *system, basin_error *error) {
    hyper_flags *own = call->own;
    if (own->find_q != HARA_LI) return BASIN_OK;
    int escapes;
    BASIN_TRY(basin_calibrate_q(system, &own->options, NULL, &escapes, error));
    say(call, "q          %.4g, vouched for by %d safe escapes\n", own->options.bias.q, escapes);
    own->find_q = GIVEN;
    return BASIN_OK;
}

/* Vmax depends on q, so q comes first by either way. */
static basin_status calibrate(invocation *call, basin_system *system, basin_error *error) {
    hyper_flags *own = call->own;
    basin_hyper_options *o = &own->options;
    recall_settings(call, &o->bias);
    if (!own->find_vmax && o->bias.vmax == 0) return BASIN_OK;
    BASIN_TRY(calibrate_q(call, system, error));
    BASIN_TRY(choose_settings(call, system, own->find_q == AUTOMATIC, own->find_vmax == AUTOMATIC, error));
    BASIN_TRY(calibrate_q(call, system, error));
    if (own->find_vmax != HARA_LI) return BASIN_OK;
    BASIN_TRY(basin_calibrate_vmax(system, o, NULL, error));
    say(call, "Vmax       %.4g eV\n", o->bias.vmax);
    return BASIN_OK;
}

static json_t *event_log(const basin_hyper_sample *samples, int count, FILE *table) {
    json_t *log = json_array();
    if (table)
        fprintf(
            table,
            "sample\tstep\tcounted\thypertime_ps\tatom\tx\ty\tz\tdistance\tmoved\tenergy_change\tbias_at_crossing\n");
    for (int k = 0; k < count; k++)
        for (int n = 0; n < samples[k].events; n++) {
            const basin_event *e = &samples[k].event[n];
            json_array_append_new(log, json_pack("{s:i, s:I, s:b, s:o, s:I, s:o, s:f, s:I, s:f, s:f}", "sample", k + 1,
                                                 "step", (json_int_t)e->step, "counted", e->counted, "hypertime",
                                                 real_value(e->hypertime), "atom", (json_int_t)e->atom, "position",
                                                 real_array(e->position, 3), "distance", e->distance, "moved",
                                                 (json_int_t)e->moved, "energy_change", e->energy, "bias_at_crossing",
                                                 e->bias));
            if (table)
                fprintf(table, "%d\t%lld\t%d\t%.9g\t%lld\t%.4f\t%.4f\t%.4f\t%.4f\t%lld\t%.5f\t%.5f\n", k + 1,
                        (long long)e->step, e->counted, e->hypertime, (long long)e->atom, e->position[0],
                        e->position[1], e->position[2], e->distance, (long long)e->moved, e->energy, e->bias);
        }
    return log;
}

basin_hyper_summary diagnose(const invocation *call, const basin_hyper_sample *logs, const char *about) {
    basin_hyper_summary summary;
    basin_hyper_summarise(logs, (int)call->flags.samples, &summary);
    for (int k = 0; k < summary.warnings && basin_group_rank(call->world) == 0; k++)
        basin_group_warn(call->world, "%s%s", about, summary.warning[k]);
    return summary;
}

static basin_status report(invocation *call, const basin_hyper_sample *samples, basin_error *error) {
    const hyper_flags *own = call->own;
    const basin_hyper_summary s = diagnose(call, samples, "");
    const struct {
        const char *key;
        double value;
    } reals[] = {{"hypertime", s.hypertime},
                 {"time", s.time},
                 {"boost", s.boost},
                 {"boost_low", s.boost_low},
                 {"boost_high", s.boost_high},
                 {"rate", s.rate.value},
                 {"rate_low", s.rate.low},
                 {"rate_high", s.rate.high},
                 {"effective_samples", s.effective},
                 {"exponential_p", s.exponential_p},
                 {"unbiased_share", s.unbiased},
                 {"vmax", own->options.bias.vmax},
                 {"q", own->options.bias.q}};
    put(call, "events", json_integer(s.events));
    put(call, "biased_crossings", json_integer(s.biased_crossings));
    for (size_t k = 0; k < sizeof reals / sizeof *reals; k++) put(call, reals[k].key, real_value(reals[k].value));
    say(call, "events     %lld; the bias was on at %lld crossings\n", (long long)s.events,
        (long long)s.biased_crossings);
    say(call, "hypertime  %.4g ps, from %.4g ps of MD\nboost      %.4g, on %.0f effective samples\n", s.hypertime,
        s.time, s.boost, s.effective);
    say(call, "rate       %.3g /s (95%%: %.3g to %.3g)\n", s.rate.value, s.rate.low, s.rate.high);
    if (isnan(s.exponential_p))
        say(call, "waits      too few to test against an exponential\n");
    else
        say(call, "waits      p = %.2g against an exponential\n", s.exponential_p);
    if (basin_group_rank(call->world)) return BASIN_OK;
    basin_file file = {0};
    if (own->events) BASIN_TRY(basin_file_open(&file, own->events, error));
    put(call, "event_log", event_log(samples, own->options.samples, file.stream));
    return own->events ? basin_file_commit(&file, error) : BASIN_OK;
}

static basin_status run_unloaded(invocation *call, basin_system *system, basin_error *error) {
    hyper_flags *own = call->own;
    basin_hyper_options *o = &own->options;
    o->md = call->flags.md;
    o->samples = (int)call->flags.samples;
    o->steps = call->flags.steps;
    o->no_lanes = call->flags.no_lanes;
    o->replicas = (int)own->replicas;
    o->on_sample = call->flags.output ? write_last : NULL;
    o->data = own;
    o->checkpoint = arm_checkpoint(call);
    BASIN_TRY(calibrate(call, system, error));
    basin_hyper_sample *samples = basin_allocate((size_t)o->samples, sizeof *samples);
    basin_status status = basin_hyper_run(system, o, samples, error);
    if (!status) status = report(call, samples, error);
    basin_hyper_samples_clear(samples, o->samples);
    free(samples);
    return status;
}

static basin_status check(const invocation *call, basin_error *error) {
    const hyper_flags *own = call->own;
    if (own->replicas > 1)
        BASIN_TRY(refuse_flags(call, "waypoint", "cannot go with --replicas: see --correlation", error));
    if (call->flags.strain_rate == 0) return refuse_other_modes(call, modes, AT_REST, "needs a --strain-rate", error);
    if (!strcmp(own->vmax, "hara-li") || !strcmp(own->q, "hara-li"))
        return basin_fail(error, BASIN_BAD_INPUT, "Hara and Li's recipe is for runs at rest, with no --strain-rate");
    if (own->options.after_event == BASIN_RESTART)
        return basin_fail(error, BASIN_BAD_INPUT, "a strained sample cannot restart: --after-event is go-on or stop");
    if (!own->reductions.count) return refuse_other_modes(call, modes, DRIVEN, "cannot go with --strain-rate", error);
    if (!strcmp(own->vmax, "auto") || (!strcmp(own->q, "auto") && strtod(own->vmax, NULL) > 0) ||
        call->flags.samples < 2)
        return basin_fail(error, BASIN_BAD_INPUT,
                          "--reductions needs --vmax and --q as numbers, and two --samples or more");
    return refuse_other_modes(call, modes, REDUCTIONS, "cannot go with --reductions", error);
}

static basin_status run(invocation *call, basin_error *error) {
    hyper_flags *own = call->own;
    own->call = call;
    const bool strained = call->flags.strain_rate != 0;
    BASIN_TRY(make_teams(call, (int)(own->replicas > 1 ? own->replicas : call->flags.samples), error));
    BASIN_TRY(check_writable(call, own->events, error));
    BASIN_TRY(check_writable(call, own->curve, error));
    basin_system *system = NULL;
    basin_status status = load_system(call, call->operand[0], BASIN_MIXED, &system, error);
    if (!status) status = apply_loading(call, system, error);
    if (!status) status = read_bias(call, system, error);
    if (!status)
        status = (!strained ? run_unloaded : own->reductions.count ? run_reductions : run_driven)(call, system, error);
    basin_system_free(system);
    return status;
}

const command hyper_command = {.name = "hyper",
                               .operands = "STRUCTURE",
                               .summary = "Measure the rate of rare events by hyperdynamics, at rest or under load.",
                               .fewest = 1,
                               .most = 1,
                               .shared = {thermostat_flags, RUN_FLAGS},
                               .own = flags,
                               .own_size = sizeof(hyper_flags),
                               .run = run,
                               .check = check,
                               .modes = modes};
