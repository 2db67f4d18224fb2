/* The words, JSON and plot of `basin strength`. */
#include "strength.h"

typedef struct {
    const basin_strength *held;
    const basin_reals *rates;
    double to_cell;
    basin_critical *at; /* each of the rates */
} findings;

static basin_estimate times(basin_estimate e, double factor) {
    return (basin_estimate){factor * e.value, factor * e.low, factor * e.high};
}

static json_t *report_mechanism(const invocation *call, const basin_strength *held, int index) {
    const basin_yield *yield = &held->mechanism[index];
    const basin_held_load *load = held->load;
    while (load->mechanism != index) load++;
    say(call,
        index ? "THE MECHANISM CHANGES: from a strain of %.4g down, another is easier. It"
              : "At a strain of %.4g, yield",
        load->strain);
    say(call, " begins at atom %lld, which is at (%.1f, %.1f, %.1f) and has %d neighbours.\n", (long long)yield->atom,
        yield->position[0], yield->position[1], yield->position[2], yield->neighbours);
    say(call, "It moves %lld atoms, and changes the energy by %.3g eV", (long long)yield->moved, yield->energy);
    say(call, yield->faulted ? "; %lld atoms go between fcc and hcp, as when a partial dislocation passes.\n" : ".\n",
        (long long)yield->faulted);
    return json_pack("{s:f, s:I, s:o, s:i, s:I, s:I, s:o}", "strain", load->strain, "atom", (json_int_t)yield->atom,
                     "position", real_array(yield->position, 3), "neighbours", yield->neighbours, "moved",
                     (json_int_t)yield->moved, "faulted", (json_int_t)yield->faulted, "energy_change",
                     real_value(yield->energy));
}

static json_t *report_load(const invocation *call, const basin_held_load *load) {
    say(call, "%8.4f %8.3f %8.3f", load->strain, load->stress, load->barrier);
    if (load->events)
        say(call, " %8.2g %7lld  %.3g (%.3g to %.3g)", load->boost, (long long)load->events, load->rate.value,
            load->rate.low, load->rate.high);
    say(call, "\n");
    return json_pack("{s:f, s:o, s:f, s:o, s:I, s:o, s:i}", "strain", load->strain, "stress", real_value(load->stress),
                     "barrier", load->barrier, "rate", estimate_value(load->rate), "events", (json_int_t)load->events,
                     "boost", real_value(load->boost), "mechanism", load->mechanism);
}

/* Hops are undone as they come, so the strength is that of the body as it was given. */
static void warn_of_hops(const invocation *call, const basin_strength *held, double strain_rate, double strain) {
    if (basin_group_rank(call->world) || !(held->hop_rate * strain > fabs(strain_rate))) return;
    basin_group_warn(call->world,
                     "at %g /s, single atoms have time to hop before yield (over %.2f eV, about %.0e times a second). "
                     "That changes surfaces and defects, and this strength leaves it out",
                     strain_rate, held->hop_barrier, held->hop_rate);
}

static json_t *report_critical(const invocation *call, const findings *found, int index) {
    const double strain_rate = found->rates->value[index];
    const basin_critical at = found->at[index];
    const basin_estimate stress = at.stress, volume = at.volume;
    say(call, "%11g  %.4f (%.4f to %.4f)  %.3f (%.3f to %.3f) %7.0f%s\n", strain_rate, at.strain.value, at.strain.low,
        at.strain.high, stress.value, stress.low, stress.high, volume.value, at.extrapolated ? "  extrapolated" : "");
    return json_pack("{s:f, s:o, s:o, s:o, s:o, s:b}", "strain_rate", strain_rate, "critical_strain",
                     estimate_value(at.strain), "critical_stress", estimate_value(times(stress, found->to_cell)),
                     "own_stress", estimate_value(stress), "activation_volume", estimate_value(volume), "extrapolated",
                     at.extrapolated);
}

static void write_point(FILE *script, double strain_rate, basin_critical at) {
    const basin_estimate stress = at.stress;
    fprintf(script, "%g %g %g %g %d\n", fabs(strain_rate), stress.value, stress.low, stress.high, at.extrapolated);
}

static void write_script(FILE *script, const void *data) {
    const findings *found = data;
    double slowest = INFINITY, fastest = 0;
    fputs("$asked << END\n", script);
    for (int k = 0; k < found->rates->count; k++) {
        write_point(script, found->rates->value[k], found->at[k]);
        slowest = fmin(slowest, fabs(found->rates->value[k]));
        fastest = fmax(fastest, fabs(found->rates->value[k]));
    }
    fputs("END\n$line << END\n", script);
    for (int k = 0; k <= 24; k++) {
        const double rate = slowest / 3 * pow(9 * fastest / slowest, k / 24.0);
        write_point(script, rate, basin_strength_at(found->held, rate));
    }
    fputs("END\nset xlabel 'strain rate (1/s)'\nset ylabel 'critical stress (GPa)'\nset logscale x\n"
          "set format x '10^{%T}'\nset yrange [0:*]\nset key bottom right\n"
          "plot $line using 1:3:4 with filledcurves linecolor '#d5e3f0' title '95% interval', "
          "$line using 1:2 with lines dashtype 2 linecolor '#1f5f9f' title 'extrapolated', "
          "$line using 1:($5 > 0 ? NaN : $2) with lines linewidth 3 linecolor '#1f5f9f' title 'from measured rates', "
          "$asked using 1:2:3:4 with yerrorbars pointtype 7 linecolor 'black' notitle\n",
          script);
}

void report_strength(invocation *call, const basin_strength *held, double to_cell) {
    const strength_flags *own = call->own;
    const findings found = {held, &own->strain_rates, to_cell,
                            basin_allocate((size_t)own->strain_rates.count, sizeof *found.at)};
    for (int k = 0; k < found.rates->count; k++) found.at[k] = basin_strength_at(held, found.rates->value[k]);
    json_t *mechanisms = json_array(), *loads = json_array(), *rates = json_array();
    for (int k = 0; k < held->mechanisms; k++) json_array_append_new(mechanisms, report_mechanism(call, held, k));
    if (fabs(to_cell - 1) > 0.005)
        say(call, "Stresses are over the atoms' own volume. Over the whole cell they are %.4g times these.\n", to_cell);
    say(call, "\n  strain   stress  barrier    boost  events  rate of yield (95%%)\n"
              "              GPa       eV                   1/s\n");
    for (int k = 0; k < held->loads; k++) json_array_append_new(loads, report_load(call, &held->load[k]));
    if (*held->remark) say(call, "No lower load has a rate: %s.\n", held->remark);
    say(call, "\nstrain rate  critical strain (95%%)      critical stress (95%%)   volume\n"
              "        1/s                             GPa                         Å³\n");
    for (int k = 0; k < found.rates->count; k++) json_array_append_new(rates, report_critical(call, &found, k));
    const basin_estimate volume = basin_strength_volume(held);
    say(call, "\nactivation volume over the measured loads: %.0f Å³ (95%%: %.0f to %.0f)\n", volume.value, volume.low,
        volume.high);
    put(call, "rates", rates);
    put(call, "activation_volume", estimate_value(volume));
    put(call, "loads", loads);
    put(call, "mechanisms", mechanisms);
    put(call, "hop_barrier", real_value(held->hop_barrier));
    put(call, "hop_rate", real_value(held->hop_rate));
    put(call, "remark", text_value(held->remark));
    make_plot(call, own->plot, "strength", write_script, &found);
    for (int k = 0; k < found.rates->count; k++)
        warn_of_hops(call, held, found.rates->value[k], found.at[k].strain.value);
    free(found.at);
}
