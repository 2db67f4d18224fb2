/* `basin hyper --reductions`: the strain-reduction protocol, and Kocks's law fitted to it. */
#include "hyper.h"

typedef struct {
    invocation *call;
    const basin_system *system;
    basin_hold_options options;
    basin_hold hold;
    int count; /* samples in each set */
} reduction;

/* Level 0 is the ramp. */
static basin_status run_set(reduction *run, int level, basin_hold_sample *samples, basin_error *error) {
    basin_hold *holds = basin_allocate((size_t)run->count, sizeof *holds);
    for (int k = 0; k < run->count; k++) {
        run->hold.md.seed = basin_seed_of_sample(run->hold.md.seed, 1);
        holds[k] = run->hold;
    }
    basin_hold_options options = run->options;
    basin_hyper_samples_clear(options.logs, run->count);
    char folder[BASIN_PATH_MAX + 20];
    if (options.checkpoint.folder) {
        snprintf(folder, sizeof folder, level ? "%s/level-%d" : "%s/ramp", options.checkpoint.folder, level);
        options.checkpoint.folder = folder;
    }
    const basin_status status = basin_hold_run(run->system, &options, holds, samples, run->count, error);
    free(holds);
    return status;
}

static basin_status run_ramp(reduction *run, basin_hold_sample *samples, double *critical, basin_error *error) {
    const hyper_flags *own = run->call->own;
    run->hold.level = INFINITY;
    run->hold.limit = (own->last_strain - own->prestrain) / fabs(run->call->flags.strain_rate) * 1e12;
    BASIN_TRY(run_set(run, 0, samples, error));
    double *strains = basin_allocate((size_t)run->count, sizeof *strains);
    int jumps = 0;
    for (int k = 0; k < run->count; k++) {
        strains[k] = samples[k].strain;
        jumps += samples[k].jumped;
    }
    const basin_estimate mean = basin_mean(strains, run->count);
    free(strains);
    if (jumps < run->count)
        return basin_fail(error, BASIN_FAILED, "%d samples had no jump up to a strain of %g: raise --last-strain",
                          run->count - jumps, own->last_strain);
    *critical = mean.value;
    put(run->call, "critical_strain", estimate_value(mean));
    say(run->call, "critical strain %.4g (95%%: %.4g to %.4g)\n", mean.value, mean.low, mean.high);
    return BASIN_OK;
}

static json_t *report_level(const invocation *call, double percent, basin_hold_summary level,
                            const basin_hyper_sample *logs) {
    char about[40];
    snprintf(about, sizeof about, "at the level of %g%%, ", percent);
    const basin_hyper_summary checked = diagnose(call, logs, about);
    if (level.confirmed < level.jumps && basin_group_rank(call->world) == 0)
        basin_group_warn(call->world,
                         "%sa quench confirmed only %d of %d jumps. The others were swings, which make the mean wait "
                         "too short: raise --event-distance",
                         about, level.confirmed, level.jumps);
    say(call, "%5g%%  %.4g GPa  %d jumps (%d confirmed) in %d waits; ", percent, level.stress, level.jumps,
        level.confirmed, level.waited);
    if (!level.waited)
        say(call, "every sample jumped on the ramp\n");
    else if (!level.jumps)
        say(call, "mean hypertime over %.3g ps\n", level.hypertime.low);
    else
        say(call, "mean hypertime %.3g ps (95%%: %.3g to %.3g)\n", level.hypertime.value, level.hypertime.low,
            level.hypertime.high);
    return json_pack("{s:f, s:o, s:i, s:i, s:i, s:o, s:o, s:I, s:o, s:o}", "reduction", percent, "stress",
                     real_value(level.stress), "waited", level.waited, "jumps", level.jumps, "confirmed",
                     level.confirmed, "hypertime", estimate_value(level.hypertime), "boost",
                     estimate_value(level.boost), "biased_crossings", (json_int_t)checked.biased_crossings,
                     "effective_samples", real_value(checked.effective), "exponential_p",
                     real_value(checked.exponential_p));
}

/* The levels stand without it, so a fit that cannot be made is only a warning. */
static void report_fit(invocation *call, basin_hold_set ramp, const basin_hold_set *levels, int count, double stress) {
    basin_kocks fit;
    basin_error error;
    if (basin_kocks_fit(ramp, levels, count, call->flags.md.temperature, stress, &fit, &error)) {
        if (basin_group_rank(call->world) == 0) basin_group_warn(call->world, "%s", error.message);
        return;
    }
    const struct {
        const char *key, *unit;
        basin_estimate value;
    } rows[] = {{"h0", "eV", fit.h0},
                {"m", "", fit.m},
                {"n", "", fit.n},
                {"critical_stress", "GPa", fit.critical_stress},
                {"activation_volume", "Å³, at the levels' mean stress", fit.volume}};
    json_t *object = json_object();
    for (size_t k = 0; k < sizeof rows / sizeof *rows; k++) {
        json_object_set_new(object, rows[k].key, estimate_value(rows[k].value));
        say(call, "%-17s %.3g (95%%: %.3g to %.3g) %s\n", rows[k].key, rows[k].value.value, rows[k].value.low,
            rows[k].value.high, rows[k].unit);
    }
    say(call, "χ²                %.3g on %d degrees of freedom\n", fit.chi_squared, fit.freedom);
    json_object_update_new(object, json_pack("{s:o, s:i, s:o, s:b}", "chi_squared", real_value(fit.chi_squared),
                                             "freedom", fit.freedom, "p", real_value(fit.p), "sound", !fit.doubt[0]));
    put(call, "kocks", object);
    if (fit.doubt[0] && basin_group_rank(call->world) == 0)
        basin_group_warn(call->world, "the Kocks fit does not determine h0, m and n: %s", fit.doubt);
}

static basin_status run_levels(reduction *run, basin_hold_sample *samples, basin_error *error) {
    const hyper_flags *own = run->call->own;
    double critical = 0, stress = 0;
    BASIN_TRY(run_ramp(run, samples, &critical, error));
    run->hold.limit = (double)run->call->flags.steps * run->hold.md.timestep;
    if (own->options.bias.vmax > 0) run->hold.bias = own->options.bias;
    basin_hold_set levels[32];
    json_t *rows = json_array();
    put(run->call, "levels", rows);
    for (int k = 0; k < own->reductions.count; k++) {
        basin_hold_sample *set = samples + (size_t)(k + 1) * (size_t)run->count;
        run->hold.level = critical * (1 - own->reductions.value[k] / 100);
        run->hold.prestrain = fmin(own->prestrain, 0.95 * run->hold.level);
        BASIN_TRY(run_set(run, k + 1, set, error));
        levels[k] = (basin_hold_set){set, run->count};
        const basin_hold_summary summary = basin_hold_summarise(set, run->count);
        stress += summary.stress / own->reductions.count;
        json_array_append_new(rows, report_level(run->call, own->reductions.value[k], summary, run->options.logs));
    }
    report_fit(run->call, (basin_hold_set){samples, run->count}, levels, own->reductions.count, stress);
    return BASIN_OK;
}

basin_status run_reductions(invocation *call, basin_system *system, basin_error *error) {
    const hyper_flags *own = call->own;
    reduction run = {call,
                     system,
                     basin_hold_defaults(),
                     {.md = call->flags.md, .prestrain = own->prestrain, .settle = own->settle},
                     (int)call->flags.samples};
    if (flag_given(call, "event-distance")) run.options.distance = own->options.event_distance;
    run.options.no_lanes = call->flags.no_lanes;
    run.options.checkpoint = arm_checkpoint(call);
    basin_hold_sample *samples =
        basin_allocate((size_t)run.count * (size_t)(own->reductions.count + 1), sizeof *samples);
    run.options.logs = basin_allocate((size_t)run.count, sizeof *run.options.logs);
    const basin_status status = run_levels(&run, samples, error);
    basin_hyper_samples_clear(run.options.logs, run.count);
    free(run.options.logs);
    free(samples);
    return status;
}
