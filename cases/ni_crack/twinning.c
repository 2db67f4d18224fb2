/* Orientation 2: what follows the leading partial (Figs. 12 and 13). */
#include "crack.h"

/* A second partial that came on the way to the start did so at another rate, and does not count. */
static tip_fate fate_in(const json_t *result) {
    return json_is_true(json_object_get(result, "fate_early")) ? INTACT : (tip_fate)number_at(result, "fate");
}

typedef struct {
    int crystals[FATES], early, decided;
} census;

/* Over the whole of each run, since its first event is the leading partial of the prestrain. */
static basin_estimate whole_boost(const group *g) {
    double *boosts = basin_allocate((size_t)g->count, sizeof *boosts);
    for (int k = 0; k < g->count; k++) {
        const json_t *rows = json_object_get(result_of(g, k), "rows");
        const size_t last = json_array_size(rows) - 1;
        boosts[k] = cell_of(rows, last, HYPERTIME) / cell_of(rows, last, TIME);
    }
    const basin_estimate mean = basin_mean(boosts, g->count);
    free(boosts);
    return mean;
}

/* Adds the group to the census, and its row to the table. Returns its own. */
static census count_fates(const group *g, census *all) {
    census own = {0};
    double *strains = basin_allocate((size_t)g->count, sizeof *strains);
    for (int k = 0; k < g->count; k++) {
        const tip_fate fate = fate_in(result_of(g, k));
        own.crystals[fate]++;
        own.early += json_is_true(json_object_get(result_of(g, k), "fate_early"));
        if (fate > FAULTED) strains[own.decided++] = 100 * number_at(result_of(g, k), "fate_strain");
    }
    const specimen *on = &g->of->on;
    char title[60];
    fprintf(case_details(on->run), "| %g × %g × %.0f | %s | %s | %g | %s | %d | %d | %d | %d | %d |\n",
            on->cell.value[0], on->cell.value[1], specimen_front(on), group_title(g, title),
            g->drive.strength > 0 ? in_words(on->run, whole_boost(g)) : "", 100 * g->drive.prestrain,
            in_words(on->run, own.decided ? basin_mean(strains, own.decided) : exactly(NAN)), own.crystals[TWINNED],
            own.crystals[TRAILED], own.crystals[OTHER_PLANE], own.early, g->count - own.decided - own.early);
    free(strains);
    for (int fate = 0; fate < FATES; fate++) all->crystals[fate] += own.crystals[fate];
    all->decided += own.decided;
    return own;
}

/* The paper's cell, or the small one and the two that vary it: one is wider and higher, and one has twice the front. */
enum { CELLS = 3 };

static bool most_are(census c, tip_fate fate) { return 2 * c.crystals[fate] > c.decided; }

/* A small cell stands for the paper's only if the larger ones agree with it: most crystals of each go the same way. */
static census report_fates(const series cells[CELLS], const char *id, tip_fate published) {
    case_run *run = cells->on.run;
    census all = {0}, each[CELLS] = {0};
    int count = 0;
    for (int k = 0; k < CELLS; k++) {
        if (!cells[k].groups) continue;
        each[k] = count_fates(cells[k].group, &all);
        count += cells[k].group->count;
    }
    case_claim(
        run, id, basin_share(all.crystals[published], all.decided),
        "Of %d independent crystals %d count, each once, by the first of its tips to send a second partial: %d "
        "twinned, %d sent a trailing partial and %d faulted another plane. Held slabs stop the leading partials.",
        count, all.decided, all.crystals[TWINNED], all.crystals[TRAILED], all.crystals[OTHER_PLANE]);
    case_claim_samples(run, id, all.decided);
    if (4 * all.decided < 3 * count) case_withhold(run, id, "Too many are left out for the rest to stand for all.");
    for (int k = 1; k < CELLS && case_scale_of(run) != SCALE_PAPER; k++)
        if (each[k].decided < 3 || most_are(each[k], published) != most_are(each[0], published))
            case_withhold(run, id, "A larger cell and a longer front are not both shown to agree with the small cell.");
    return all;
}

/* A bias that is still on at a saddle would slow that path, and might choose the other. */
static bool check_slow_bias(const group *g) {
    const specimen *on = &g->of->on;
    double least = INFINITY, most = 0;
    int found = 0;
    for (int k = 0; k < g->count; k++) {
        const double threshold = number_at(result_of(g, k), "threshold");
        if (threshold == 0) continue;
        least = fmin(least, threshold);
        most = fmax(most, threshold);
        found++;
    }
    char name[100], expected[40];
    snprintf(name, sizeof name, "The threshold of the second partial at 1e4/s, in %g × %g × %.0f Å", on->cell.value[0],
             on->cell.value[1], specimen_front(on));
    snprintf(expected, sizeof expected, "not under q = %g", g->drive.bias.q);
    const bool sound = found >= 3 && least > g->drive.bias.q - g->drive.trial_step / 2;
    case_control(on->run, name, (basin_estimate){NAN, least, most}, expected, sound,
                 "Its range over the %d of %d crystals in which a quench trial ended past the transition. "
                 "In %.0f, a quench from where the bias last shut down ended there too. Cooling can itself cause that.",
                 found, g->count, group_summed(g, "biased"));
    return sound;
}

static void report_slow(const series cells[CELLS]) {
    case_run *run = cells->on.run;
    const census found = report_fates(cells, "full_slow", TRAILED);
    for (const series *s = cells; s < cells + CELLS; s++)
        if (s->groups && !check_slow_bias(s->group))
            case_withhold(run, "full_slow", "The bias is not shown to be off at the saddle.");
    case_headline(run, most_are(found, TRAILED) ? HEADLINE_LEARNED : HEADLINE_FAILS,
                  "The paper has a slow tip send a full dislocation, where a fast one twins. At 1e4/s, %d of our %d "
                  "crystals send a trailing partial, and %d twin.%s",
                  found.crystals[TRAILED], found.decided, found.crystals[TWINNED],
                  case_scale_of(run) == SCALE_PAPER ? ""
                                                    : " They are smaller than the paper's, and so under more stress.");
}

static int first_decided(const group *g) {
    for (int k = 0; k < g->count; k++)
        if (fate_in(result_of(g, k)) > FAULTED) return k;
    return 0;
}

static void draw(const group *g) {
    char title[60], longer[90];
    const int sample = first_decided(g);
    write_stress_curve(g, sample, "fig12");
    for (int last = 0; last < 2; last++) {
        snprintf(longer, sizeof longer, "%s: %s partial", group_title(g, title), last ? "second" : "leading");
        write_snapshot(g, sample, last ? "last" : "first", longer, "fig13");
    }
}

void report_twinning(const series all[SERIES]) {
    case_run *run = all->on.run;
    if (!all[SECOND_FAST].groups) return;
    if (all[SECOND].groups) {
        fprintf(
            case_details(run),
            "\n### The second partial, in orientation 2\n\n"
            "| Cell (Å) | Run | Boost | From a strain of (%%) | It comes at (%%) | Twins | Trails | On another plane "
            "| Before the start | Never |\n|---|---|---|---|---|---|---|---|---|---|\n");
        report_fates(&all[SECOND], "twin_fast", TWINNED);
    }
    draw(all[all[SECOND].groups ? SECOND : SECOND_FAST].group);
    if (all[SECOND].groups && all[SLOW_SECOND].groups) {
        report_slow(&all[SLOW_SECOND]);
        draw(all[SLOW_SECOND].group);
    }
    if (all[SECOND].groups) write_stress_curve(all[SECOND_FAST].group, 0, "fig12");
    case_figure(
        run, "fig12",
        "Fig. 12. Orientation 2: the stress, in one sample at each rate, from the strain at which that rate begins.");
    case_figure(
        run, "fig13",
        "Fig. 13. Orientation 2, with its leading partials (left) and just after the second partial (right), in the "
        "colours of Fig. 11. Rings mark lines.");
}
