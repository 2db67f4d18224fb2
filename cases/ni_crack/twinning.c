/* Orientation 2: what follows the leading partial (Figs. 12 and 13). */
#include "crack.h"

/* A second partial that came on the way to the start did so at another rate, and does not count. */
static tip_fate fate_in(const json_t *result) {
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
    char title[60];
    fprintf(case_details(on->run), "| %g × %g × %.0f | %s | %g | %s | %d | %d | %d | %d | %d |\n", on->cell.value[0],
            on->cell.value[1], specimen_front(on), group_title(g, title), 100 * g->drive.prestrain,
            in_words(on->run, own.decided ? basin_mean(strains, own.decided) : exactly(NAN)), own.crystals[TWINNED],
            own.crystals[TRAILED], own.crystals[OTHER_PLANE], own.early, g->count - own.decided - own.early);
    free(strains);
    for (int fate = 0; fate < FATES; fate++) all->crystals[fate] += own.crystals[fate];
    all->decided += own.decided;
    return own;
}

/* A small cell stands for the paper's only if a larger one agrees with it: most crystals of each go the same way. */
static void report_fates(const group *small, const group *large, const char *id, tip_fate published) {
    case_run *run = small->of->on.run;
    census all = {0};
    const census first = count_fates(small, &all), second = large ? count_fates(large, &all) : first;
    const int count = small->count + (large ? large->count : 0);
    case_claim(
        run, id, basin_share(all.crystals[published], all.decided),
        "Of %d independent crystals %d count, each once, by the first of its tips to send a second partial: %d "
        "twinned, %d sent a trailing partial and %d faulted another plane. Held slabs stop the leading partials, "
        "and the front is %.0f Å long.",
        count, all.decided, all.crystals[TWINNED], all.crystals[TRAILED], all.crystals[OTHER_PLANE],
        specimen_front(&small->of->on));
    case_claim_samples(run, id, all.decided);
    if (4 * all.decided < 3 * count) case_withhold(run, id, "Too many are left out for the rest to stand for all.");
    if (case_scale_of(run) == SCALE_PAPER) return;
    if (!large) case_withhold(run, id, "One small cell stands in for the paper's, with no second size.");
    if (second.decided < 3 ||
        (2 * first.crystals[published] > first.decided) != (2 * second.crystals[published] > second.decided))
        case_withhold(run, id, "The two sizes of cell are not shown to agree.");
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
    const group *fast = group_at(&all[SECOND], 2e7), *slow = group_at(&all[SECOND], 1e4);
    if (!all[SECOND_FAST].groups) return;
    if (fast) {
        fprintf(
            case_details(run),
            "\n### The second partial, in orientation 2\n\n| Cell (Å) | Run | From a strain of (%%) | It comes at (%%) "
            "| Twins | Trails | On another plane | Before the start | Never "
            "|\n|---|---|---|---|---|---|---|---|---|\n");
        report_fates(fast, group_at(&all[SECOND_LARGE], 2e7), "twin_fast", TWINNED);
    }
    draw(fast ? fast : all[SECOND_FAST].group);
    if (fast && slow) {
        report_fates(slow, group_at(&all[SECOND_LARGE], 1e4), "full_slow", TRAILED);
        draw(slow);
    } else {
        case_not_run(run, "full_slow",
                     "It needs boosted whole cells of two sizes, which would take about 100 core-minutes.");
    }
    if (fast) write_stress_curve(all[SECOND_FAST].group, 0, "fig12");
    case_figure(
        run, "fig12",
        "Fig. 12. Orientation 2: the stress, in one sample at each rate, from the strain at which that rate begins.");
    case_figure(
        run, "fig13",
        "Fig. 13. Orientation 2, with its leading partials (left) and just after the second partial (right), in the "
        "colours of Fig. 11. Rings mark lines.");
}
