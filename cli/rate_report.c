/* The words, JSON and plot of `basin rate`. */
#include "rate.h"

static json_t *report_mechanism(const invocation *call, const basin_rate_mechanism *way) {
    char harmonic[20] = " hot run  ";
    if (way->searched) snprintf(harmonic, sizeof harmonic, "%9.3g%c", way->harmonic_rate, way->reliable ? ' ' : '?');
    say(call, "%8.4f %6d %6d %8lld %6.2f  %s %7lld  %.3g (%.3g to %.3g)\n", way->barrier, way->count, way->movers,
        (long long)way->mover, way->distance, harmonic, (long long)way->events, way->rate.value, way->rate.low,
        way->rate.high);
    return json_pack("{s:f, s:o, s:i, s:b, s:b, s:i, s:I, s:f, s:o, s:o, s:o, s:o, s:o}", "barrier", way->barrier,
                     "prefactor", real_value(way->prefactor), "count", way->count, "reliable", way->reliable,
                     "searched", way->searched, "movers", way->movers, "mover", (json_int_t)way->mover, "distance",
                     way->distance, "harmonic_rate", real_value(way->harmonic_rate), "events",
                     json_integer(way->events), "rate", real_value(way->rate.value), "rate_low",
                     real_value(way->rate.low), "rate_high", real_value(way->rate.high));
}

/* Quoted for a shell, if it needs that. */
static void add_word(FILE *line, const char *word) {
    const size_t plain = strspn(word, "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-+=.,/");
    if (*word && !word[plain]) {
        fprintf(line, " %s", word);
        return;
    }
    fputs(" '", line);
    for (; *word; word++) {
        if (*word == '\'') fputs("'\\'", line);
        fputc(*word, line);
    }
    fputc('\'', line);
}

static void add_flag(FILE *line, const char *name, const char *value) {
    if (!value) return;
    add_word(line, name);
    add_word(line, value);
}

/* The `basin hyper` command that makes the same choices. The caller frees it. */
static char *hyper_command_for(const invocation *call, const basin_rate *result) {
    const shared_flags *flags = &call->flags;
    const basin_hyper_options *chosen = &result->chosen;
    char *text = NULL;
    size_t length;
    FILE *line = open_memstream(&text, &length);
    if (!line) return NULL;
    fputs("basin hyper", line);
    const bool one_output = flags->output && ((const rate_flags *)call->own)->temperatures.count == 1;
    add_word(line, !flag_given(call, "stress") ? call->operand[0]
                   : one_output                ? flags->output
                                               : "STRUCTURE_FROM_--output");
    add_flag(line, "--potential", flags->potential);
    add_flag(line, "--elements", flags->elements);
    add_flag(line, "--masses", flags->masses);
    add_flag(line, "--boundary", flags->boundary);
    add_flag(line, "--atom-style", flags->atom_style);
    add_flag(line, "--fixed", flags->fixed);
    add_flag(line, "--fixed-x", flags->fixed_along[0]);
    add_flag(line, "--fixed-y", flags->fixed_along[1]);
    add_flag(line, "--fixed-z", flags->fixed_along[2]);
    if (flags->frame) fprintf(line, " --frame %lld", (long long)flags->frame);
    fprintf(line, " --temperature %g --timestep %g --damping %g --bias %s --q %g --vmax %g --boost id=",
            chosen->md.temperature, chosen->md.timestep, chosen->md.damping, chosen->bias.kind->name, chosen->bias.q,
            chosen->bias.vmax);
    for (int k = 0; k < result->boosted; k++) fprintf(line, k ? ",%lld" : "%lld", (long long)result->boosted_id[k]);
    fprintf(line,
            " --after-event restart --event-distance %g --waypoint %g --check-every %lld --samples %d --steps %.0f",
            chosen->event_distance, chosen->waypoint, (long long)chosen->check_every, chosen->samples,
            ceil(result->time / chosen->md.timestep / chosen->samples));
    fclose(line);
    return text;
}

static void say_rate(const invocation *call, const basin_rate *result, const char *same_run) {
    const basin_estimate rate = result->rate, diffusivity = result->diffusivity;
    for (int k = 0; k < result->mechanisms; k++) {
        if (result->mechanism[k].reliable || !result->mechanism[k].searched) continue;
        say(call, "? marks a harmonic rate whose prefactor is unreliable\n");
        break;
    }
    if (result->other_events) say(call, "%lld events were of other kinds\n", (long long)result->other_events);
    say(call, "\nchosen       %s\n", same_run);
    if (result->free_atoms) say(call, "region       %lld free atoms\n", (long long)result->free_atoms);
    say(call, "events       %lld in %.4g ps of MD, at a boost of %.3g\n", (long long)result->events, result->time,
        result->boost);
    say(call, "rate         %.3g /s (95%%: %.3g to %.3g)", rate.value, rate.low, rate.high);
    say(call, isnan(result->harmonic_rate) ? "\n" : "; harmonic %.3g\n", result->harmonic_rate);
    if (!isnan(diffusivity.value))
        say(call, "diffusivity  %.3g m²/s (95%%: %.3g to %.3g)\n", diffusivity.value, diffusivity.low,
            diffusivity.high);
    say(call, "%s this rate: %s.\n", result->trusted ? "Trust" : "Do not trust", result->verdict);
}

json_t *report_rate(const invocation *call, double temperature, const basin_rate *result) {
    say(call,
        "At %g K:\n barrier  count movers     atom   goes  harmonic  events  measured rate (95%%)\n"
        "      eV                             Å       1/s          1/s\n",
        temperature);
    json_t *mechanisms = json_array();
    for (int k = 0; k < result->mechanisms; k++)
        json_array_append_new(mechanisms, report_mechanism(call, &result->mechanism[k]));
    char *same_run = hyper_command_for(call, result);
    say_rate(call, result, same_run ? same_run : "");

    invocation own = {.result = json_object()};
    put(&own, "temperature", real_value(temperature));
    put(&own, "rate", real_value(result->rate.value));
    put(&own, "rate_low", real_value(result->rate.low));
    put(&own, "rate_high", real_value(result->rate.high));
    put(&own, "events", json_integer(result->events));
    put(&own, "other_events", json_integer(result->other_events));
    put(&own, "time", real_value(result->time));
    put(&own, "boost", real_value(result->boost));
    put(&own, "harmonic_rate", real_value(result->harmonic_rate));
    put(&own, "diffusivity", estimate_value(result->diffusivity));
    put(&own, "mechanisms", mechanisms);
    put(&own, "command", text_value(same_run ? same_run : ""));
    put(&own, "free_atoms", result->free_atoms ? json_integer(result->free_atoms) : json_null());
    put(&own, "agreement", estimate_value(result->agreement));
    put(&own, "exponential_p", real_value(result->exponential_p));
    put(&own, "attempts", json_integer(result->attempts));
    put(&own, "trusted", json_boolean(result->trusted));
    put(&own, "verdict", text_value(result->verdict));
    free(same_run);
    return own.result;
}

typedef struct {
    const basin_reals *temperatures;
    const basin_estimate *rates;
    basin_arrhenius fit;
} arrhenius_line;

static void write_script(FILE *script, const void *data) {
    const arrhenius_line *line = data;
    const basin_estimate *rates = line->rates;
    const double prefactor = line->fit.prefactor.value, energy = line->fit.energy.value;
    fputs("$rates << END\n", script);
    for (int k = 0; k < line->temperatures->count; k++)
        if (rates[k].low > 0)
            fprintf(script, "%g %g %g %g\n", 1000 / line->temperatures->value[k], rates[k].value, rates[k].low,
                    rates[k].high);
    fprintf(script,
            "END\nset xlabel '1000/T (1/K)'\nset ylabel 'rate (1/s)'\nset logscale y\nset format y '10^{%%T}'\n"
            "set offsets graph 0.05, graph 0.05, 0, 0\n"
            "plot $rates with yerrorbars pointtype 7 title 'measured, with 95%% intervals', "
            "%g * exp(-%g * x) title '%.3f eV, %.2g /s'\n",
            prefactor, energy / (1000 * BASIN_KB), energy, prefactor);
}

basin_status report_arrhenius(invocation *call, const basin_estimate *rates, basin_error *error) {
    const basin_reals *temperatures = &((const rate_flags *)call->own)->temperatures;
    basin_arrhenius fit;
    BASIN_TRY(basin_arrhenius_fit(temperatures->value, rates, temperatures->count, &fit, error));
    put(call, "arrhenius",
        json_pack("{s:o, s:o, s:o}", "energy", estimate_value(fit.energy), "prefactor", estimate_value(fit.prefactor),
                  "p", real_value(fit.p)));
    say(call, "\nArrhenius    %.3f eV (95%%: %.3f to %.3f), %.2g /s (%.2g to %.2g)\n", fit.energy.value, fit.energy.low,
        fit.energy.high, fit.prefactor.value, fit.prefactor.low, fit.prefactor.high);
    if (basin_group_rank(call->world)) return BASIN_OK;
    if (fit.p < 0.01) basin_group_warn(call->world, "the rates do not lie on one Arrhenius line (p = %.2g)", fit.p);
    make_plot(call, ((const rate_flags *)call->own)->plot, "arrhenius", write_script,
              &(arrhenius_line){temperatures, rates, fit});
    return BASIN_OK;
}
