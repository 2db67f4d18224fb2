/* Orientation 2: what follows the leading partial (Figs. 12 and 13). */
#include "crack.h"

tip_fate fate_in(const json_t *result) {
    return json_is_true(json_object_get(result, "fate_early")) ? INTACT : (tip_fate)number_at(result, "fate");
}

typedef struct {
    int crystals[FATES], early, decided;
} census;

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
    char title[60], cell[60];
    fprintf(case_details(on->run), "| %s | %s | %s | %g | %s | %d | %d | %d | %d | %d |\n", cell_title(on, cell),
            group_title(g, title), g->drive.strength > 0 ? in_words(on->run, whole_boost(g)) : "",
            100 * g->drive.prestrain, in_words(on->run, own.decided ? basin_mean(strains, own.decided) : exactly(NAN)),
            own.crystals[TWINNED], own.crystals[TRAILED], own.crystals[OTHER_PLANE], own.early,
            g->count - own.decided - own.early);
    free(strains);
    for (int fate = 0; fate < FATES; fate++) all->crystals[fate] += own.crystals[fate];
    all->decided += own.decided;
    return own;
}

/* The paper's cell, or the small one and the three that vary it: wider and higher, twice the front, and a sharper tip.
 */
enum { CELLS = 4 };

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
            case_withhold(
                run, id,
                "A larger cell, a longer front and a sharper tip are not all shown to agree with the small cell.");
    return all;
}

static void report_slow(const series all[SERIES]) {
    case_run *run = all->on.run;
    const census found = report_fates(&all[SLOW_SECOND], "full_slow", TRAILED);
    const char *doubt = doubt_of_slow_clock(all);
    if (doubt) case_withhold(run, "full_slow", "%s", doubt);
    case_headline(run, doubt || most_are(found, TRAILED) ? HEADLINE_LEARNED : HEADLINE_FAILS,
                  "The paper has a slow tip send a full dislocation, where a fast one twins. At 1e4/s, %d of our %d "
                  "crystals send a trailing partial, and %d twin.%s%s%s",
                  found.crystals[TRAILED], found.decided, found.crystals[TWINNED],
                  case_scale_of(run) == SCALE_PAPER ? ""
                                                    : " They are smaller than the paper's, and so under more stress.",
                  doubt ? " " : "", doubt ? doubt : "");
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
        fprintf(case_details(run),
                "\n### The second partial, in orientation 2\n\n"
                "| Cell | Run | Boost | From a strain of (%%) | It comes at (%%) | Twins | Trails | On another plane "
                "| Before the start | Never |\n|---|---|---|---|---|---|---|---|---|---|\n");
        report_fates(&all[SECOND], "twin_fast", TWINNED);
    }
    draw(all[all[SECOND].groups ? SECOND : SECOND_FAST].group);
    if (all[SECOND].groups && all[SLOW_SECOND].groups) {
        report_slow(all);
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
