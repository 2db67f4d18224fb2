/* Orientation 2: what follows the leading partial (Figs. 12 and 13). */
#include "crack.h"

/* A second partial that came on the way to the start did so at another rate, and does not count. */
static tip_fate fate_in(const json_t *result) {
    return json_is_true(json_object_get(result, "fate_early")) ? INTACT : (tip_fate)number_at(result, "fate");
}

static void report_fates(const group *g, const char *id, tip_fate published) {
    case_run *run = g->of->on.run;
    int crystals[FATES] = {0}, early = 0, decided = 0;
    double *strains = basin_allocate((size_t)g->count, sizeof *strains);
    for (int k = 0; k < g->count; k++) {
        const tip_fate fate = fate_in(result_of(g, k));
        crystals[fate]++;
        early += json_is_true(json_object_get(result_of(g, k), "fate_early"));
        if (fate > FAULTED) strains[decided++] = 100 * number_at(result_of(g, k), "fate_strain");
    }
    case_claim(
        run, id, basin_share(crystals[published], decided),
        "Each of %d independent crystals counts once, by the first of its tips to send a second partial: %d twinned, "
        "%d sent a trailing partial and %d faulted another plane, at a strain of %s%%. Another %d did so before "
        "their start at %g%%, and %d never did.",
        g->count, crystals[TWINNED], crystals[TRAILED], crystals[OTHER_PLANE],
        in_words(run, decided ? basin_mean(strains, decided) : exactly(NAN)), early, 100 * g->drive.prestrain,
        g->count - decided - early);
    case_claim_samples(run, id, decided);
    if (4 * decided < 3 * g->count) case_withhold(run, id, "Too many are left out for the rest to stand for all.");
    if (case_scale_of(run) != SCALE_PAPER)
        case_withhold(run, id,
                      "One small cell stands in for the paper's, with no second size. Its held slabs stop the leading "
                      "partials, which may decide what follows them.");
    free(strains);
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
    if (fast)
        report_fates(fast, "twin_fast", TWINNED);
    else
        case_not_run(run, "twin_fast",
                     "Its eight crystals are left to a larger scale. They take about four core-minutes.");
    draw(fast ? fast : all[SECOND_FAST].group);
    if (slow) {
        report_fates(slow, "full_slow", TRAILED);
        draw(slow);
    } else {
        case_not_run(
            run, "full_slow",
            "A held cylinder pins a partial that spans the front, so this needs whole cells, boosted from before "
            "their first partial. Eight small ones would take about six core-hours.");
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
