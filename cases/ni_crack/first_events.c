/* What the first event is, and the quench trials that lead up to it (Figs. 2 to 5). */
#include "crack.h"

#define CLEAR_FALL 0.1 /* eV */
enum { SET = 2 };      /* runs in a set of trials */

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
    case_claim(all->on.run, "leading_partial", basin_share(partials, events),
               "In %d of %d cylinders at %g K, most of the line that exists 1.5 ps after the first event is Shockley "
               "partial. An event moves %d atoms or more, so a hop on the surface is none. Stair rods are left out, "
               "since they form where partials meet.",
               partials, events, all->on.temperature, (int)all->on.method->event_atoms);
    case_claim_samples(all->on.run, "leading_partial", events);
}

/* The paper takes the least threshold of several dephased runs. Each set of ours does that once. The interval spans all
 * sets and Student's, and half a step more. */
static basin_estimate least_threshold(const group *g, int *sets) {
    double *least = basin_allocate((size_t)g->count, sizeof *least);
    *sets = 0;
    for (int first = 0; first + SET <= g->count; first += SET) {
        least[*sets] = INFINITY;
        for (int k = first; k < first + SET; k++)
            if (number_at(result_of(g, k), "threshold") > 0)
                least[*sets] = fmin(least[*sets], number_at(result_of(g, k), "threshold"));
        *sets += isfinite(least[*sets]);
    }
    basin_estimate e = *sets ? basin_mean(least, *sets) : exactly(NAN);
    for (int k = 0; k < *sets; k++) e = (basin_estimate){e.value, fmin(e.low, least[k]), fmax(e.high, least[k])};
    free(least);
    return (basin_estimate){e.value, e.low - g->drive.trial_step / 2, e.high + g->drive.trial_step / 2};
}

/* Counts the runs in which some quench fell back, and those whose deciding quench ended clearly below the basin's own.
 */
static void count_trials(const group *g, int *bracketed, int *clear) {
    enum { VALUE, ENERGY, PAST };
    for (int k = 0; k < g->count; k++) {
        const json_t *result = result_of(g, k), *trials = json_object_get(result, "trials");
        bool fell_back = false;
        for (size_t n = 0; n < json_array_size(trials); n++) {
            fell_back |= cell_of(trials, n, PAST) == 0;
            *clear +=
                cell_of(trials, n, VALUE) == number_at(result, "threshold") && cell_of(trials, n, ENERGY) < -CLEAR_FALL;
        }
        *bracketed += fell_back;
    }
}

static void report_threshold(const group *g, const group *cylinders) {
    case_run *run = g->of->on.run;
    int sets, cylinder_sets, bracketed = 0, clear = 0;
    const basin_estimate qc = least_threshold(g, &sets), aside = least_threshold(cylinders, &cylinder_sets);
    count_trials(g, &bracketed, &clear);
    char title[60];
    case_claim(
        run, "qc", qc,
        "The least trial value from which a quench ended past the transition, in each of %d independent sets of "
        "%d runs of a small whole cell, by %s. The interval spans all sets and Student's, and half a step of %g "
        "more. %d sets of the cylinder give %s. In %d of the %d runs the deciding quench ends over %g eV below one "
        "of the unslipped tip, so that cooling alone did not cause the slip.",
        sets, SET, group_title(g, title), g->drive.trial_step, cylinder_sets, in_words(run, aside), clear, g->count,
        CLEAR_FALL);
    case_claim_samples(run, "qc", sets);
    if (2 * clear < g->count) case_withhold(run, "qc", "In most runs, cooling alone may have caused the slip.");
    if (sets < 3) case_withhold(run, "qc", "It needs three sets or more.");
    if (bracketed < g->count)
        case_withhold(run, "qc", "In %d runs no quench fell back, so their values are only bounds.",
                      g->count - bracketed);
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
    if (all[WHOLE_TRIALS].groups) report_threshold(all[WHOLE_TRIALS].group, all[TRIALS].group);
    if (!all[TRACE_WARM].groups) return;
    write_block(case_table(all->on.run, "fig5"), "x\ty\tstrain", "role",
                json_object_get(result_of(all[TRACE_WARM].group, 0), "tip"));
    case_figure(all->on.run, "fig5",
                "Fig. 5b. Atomic strain in a slice of the cylinder, at a strain of 1% as in the paper. Ringed atoms "
                "are boosted, and small ones are held.");
}
