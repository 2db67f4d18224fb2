/* What the first event is, and the quench trials that lead up to it (Figs. 2 to 5). */
#include "crack.h"

#define CLEAR_FALL 0.1 /* eV */
enum { SET = 4 };      /* runs in a set of trials */

/* Stair rods are left out: they form where partials meet, along a short front at once. */
static bool is_partial(const json_t *densities) {
    const double shockley = cell_of(densities, 0, SHOCKLEY);
    return shockley > 0 && shockley > (cell_of(densities, 0, TOTAL) - cell_of(densities, 0, STAIR_ROD)) / 2;
}

static void report_partials(const series all[SERIES]) {
    int events = 0, partials = 0;
    for (const series *s = all; s < all + SERIES; s++) {
        if (!s->groups || !is_cylinder(&s->on) || s->on.temperature != all->on.temperature) continue;
        for (int k = 0; k < case_batch_size(&s->batch); k++) {
            const json_t *densities = json_object_get(case_batch_result(&s->batch, k), "densities");
            events += densities != NULL;
            partials += is_partial(densities);
        }
    }
    case_claim(
        all->on.run, "leading_partial", basin_share(partials, events),
        "In %d of %d runs at %g K, most of the line that exists 1.5 ps after the first event is Shockley partial. An "
        "event moves %d atoms or more, so a hop on the surface is none. Stair rods are left out, since they form "
        "where partials meet.",
        partials, events, all->on.temperature, (int)all->on.method->event_atoms);
    case_claim_samples(all->on.run, "leading_partial", events);
}

basin_estimate mean_threshold(const group *g) {
    double *found = basin_allocate((size_t)g->count, sizeof *found);
    int count = 0;
    for (int k = 0; k < g->count; k++)
        if (number_at(result_of(g, k), "threshold") > 0) found[count++] = number_at(result_of(g, k), "threshold");
    const basin_estimate mean = count ? basin_mean(found, count) : exactly(NAN);
    free(found);
    return mean;
}

/* Under so high a load, a quench of the unslipped tip may slip too. Only a fall below it shows that the trial did more.
 */
static bool fell_clearly(const json_t *result) {
    const json_t *trials = json_object_get(result, "trials");
    for (size_t n = 0; n < json_array_size(trials); n++)
        if (cell_of(trials, n, 0) == number_at(result, "threshold")) return cell_of(trials, n, 1) < -CLEAR_FALL;
    return false;
}

/* The paper takes the least threshold of several dephased runs. Each set of ours does that once. */
static void report_threshold(const group *g) {
    case_run *run = g->of->on.run;
    const double step = g->drive.trial_step;
    double *least = basin_allocate((size_t)g->count, sizeof *least);
    int sets = 0, unclear_sets = 0;
    for (int first = 0; first + SET <= g->count; first += SET) {
        least[sets] = INFINITY;
        for (int k = first; k < first + SET; k++)
            if (number_at(result_of(g, k), "threshold") > 0)
                least[sets] = fmin(least[sets], number_at(result_of(g, k), "threshold"));
        if (!isfinite(least[sets])) continue;
        bool is_clear = false;
        for (int k = first; k < first + SET; k++)
            is_clear |= number_at(result_of(g, k), "threshold") == least[sets] && fell_clearly(result_of(g, k));
        unclear_sets += !is_clear;
        sets++;
    }
    int clear = 0;
    double least_clear = INFINITY;
    for (int k = 0; k < g->count; k++) {
        if (!fell_clearly(result_of(g, k))) continue;
        clear++;
        least_clear = fmin(least_clear, number_at(result_of(g, k), "threshold"));
    }
    if (sets >= 3) {
        basin_estimate qc = basin_mean(least, sets);
        for (int k = 0; k < sets; k++) qc = (basin_estimate){qc.value, fmin(qc.low, least[k]), fmax(qc.high, least[k])};
        case_claim(
            run, "qc", (basin_estimate){qc.value, qc.low - step / 2, qc.high + step / 2},
            "The least trial value from which a quench ended past the transition, in each of %d independent sets "
            "of %d runs. The interval spans all sets and Student's, and half a step of %g more. Single runs give "
            "%s, so the value falls with the size of a set. Cooling can itself cause slip at this load: only %d of "
            "the %d runs end over %g eV below a quench of the unslipped tip, and their least threshold is %g.",
            sets, SET, step, in_words(run, mean_threshold(g)), clear, g->count, CLEAR_FALL, least_clear);
        case_claim_samples(run, "qc", sets);
        if (unclear_sets)
            case_withhold(run, "qc",
                          "In %d of the %d sets, the quench that gives the value cannot be told by its energy from one "
                          "of the unslipped tip.",
                          unclear_sets, sets);
    }
    free(least);
    for (int k = 0; k < g->count; k++)
        write_block(case_table(run, "fig4"), "trial\tenergy", "past", json_object_get(result_of(g, k), "trials"));
    fprintf(case_table(run, "fig4_published"), "threshold\n%g\n", case_published(run, "qc"));
    case_figure(
        run, "fig4",
        "Fig. 4. The energy after a quench from the first passage of each trial value, above the unslipped tip at "
        "the same strain. The paper draws three such trials against strain: 0.10 falls back, and 0.12 and 0.13 do "
        "not.");
}

static void report_trace(const series *s, const char *figure, const char *caption) {
    if (!s->groups) return;
    write_block(case_table(s->on.run, figure), "time\tenergy", "strain",
                json_object_get(result_of(s->group, 0), "atom"));
    case_figure(s->on.run, figure, caption);
}

void report_first_events(const series all[SERIES]) {
    report_partials(all);
    report_trace(&all[TRACE_COLD], "fig2",
                 "Fig. 2. The energy and strain of an atom at the tip as the first partial passes, at 2 K.");
    report_trace(&all[TRACE_WARM], "fig3", "Fig. 3. The same at 300 K.");
    if (all[TRIALS].trial_step > 0) report_threshold(all[TRIALS].group);
    if (!all[TRACE_WARM].groups) return;
    write_block(case_table(all->on.run, "fig5"), "x\ty\tstrain", "role",
                json_object_get(result_of(all[TRACE_WARM].group, 0), "tip"));
    case_figure(all->on.run, "fig5",
                "Fig. 5b. Atomic strain in a slice of the cylinder, at a strain of 1% as in the paper. Ringed atoms "
                "are boosted, "
                "and small ones are held.");
}
