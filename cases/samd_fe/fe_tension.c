/* Tension across a Σ9 twist boundary in Fe: Figs. 13 and 14. */
#include "loading.h"

#define PUBLISHED_RATE 1e7 /* 1/s */
enum { ZZ = 2 };

static json_t *picture(const scene *, basin_system *system) { return defect_picture(system, BASIN_BCC); }

static basin_status run_cell(scene *s, loading *l, int size, basin_error *error) {
    const basin_bicrystal b = {
        .lower = {BASIN_BCC, 0, "Fe", {{2, 2, 1}, {-1, -1, 4}, {1, -1, 0}}, {0}, {true, true, true}, NULL, NULL},
        .upper = {{2, 2, -1}, {1, 1, 4}, {1, -1, 0}}};
    BASIN_TRY(make_bicrystal(s, "fe_tension_boundary", b, size == SMALL ? &l->set.cells : &l->set.large_cells,
                             (int)l->set.grid, error));
    l->of[size][0] = (specimen){.name = "zz", .component = ZZ, .unit = 1};
    s->picture = picture;
    return loading_run(s, l, size, error);
}

/* Fig. 14 has a row for each run: yield, and the frames of the second half of its curve. */
static void draw(scene *s, const loading *l) {
    const specimen *p = l->of[SMALL];
    for (const trial *t = p->whole; t <= p->whole + l->set.ts.count; t++) {
        char title[80];
        write_curve(case_table(s->run, "fig13"), p, t);
        snprintf(title, sizeof title, "%s, yield at %.2f", t->title, strains_of(t).mean);
        write_picture(case_table(s->run, "fig14"), trial_item(t, 0, "yield"), title);
        for (int frame = l->frames / 2; frame <= l->frames; frame++) {
            snprintf(title, sizeof title, "strain %.2f", l->set.figure_strain * frame / l->frames);
            write_picture(case_table(s->run, "fig14"), json_array_get(trial_item(t, 0, "frames"), (size_t)frame),
                          title);
        }
    }
    fprintf(case_table(s->run, "fig13_published"), "peak\n%g\n", case_published(s->run, "fe_tension.peak"));
    char caption[400];
    snprintf(
        caption, sizeof caption,
        "Fig. 13. Tension across the twist boundaries. Each curve is one sample at %.0e/s. The paper's plain MD is "
        "at 1e7/s, and its SAMD at 1e8/s. Only the first peaks can be compared: a cell this narrow may break, where "
        "the paper's flows.",
        l->set.figure_rate);
    case_figure(s->run, "fig13", caption);
    case_figure(s->run, "fig14",
                "Fig. 14. Atoms that are not bcc, coloured by their neighbours within 3.46 Å. Each row is a run of "
                "Fig. 13, pulled from left to right.");
}

/* Ramps at the paper's own rate need no assumption, so they decide, and the held loads stand beside them. */
static void claim_slow_peak(scene *s, const specimen *p, doubts d) {
    static const char *const id = "fe_tension.peak";
    if (!p->slow.count || p->slow.md.loading.rate[ZZ] != PUBLISHED_RATE) return;
    case_claim(
        s->run, id, first_peak(p, &p->slow),
        "The mean of %d ramps of %d atoms. Held loads give %s GPa. A larger boundary has more places to yield at, so "
        "the paper's should be a little weaker.",
        p->slow.count, p->atoms, in_words(s->run, held_peak(p, PUBLISHED_RATE)));
    case_claim_samples(s->run, id, p->slow.count);
    check_start(s, id, &p->slow);
    withhold_for(s, id, d.plain);
}

static basin_status run_study(scene *s, loading *l, basin_error *error) {
    BASIN_TRY(loading_read(s, l, error));
    if (s->reading || !case_use_potential(s->run, l->set.potential, l->name)) return BASIN_OK;
    fprintf(case_details(s->run), "\n### Tension of a bicrystal of Fe\n");
    for (int size = 0; size < l->set.sizes; size++) BASIN_TRY(run_cell(s, l, size, error));
    const specimen *p = l->of[SMALL];
    doubts d;
    loading_check(s, l, &d);
    claim_peak(s, "fe_tension.peak_1e9", p, &p->fast, d);
    claim_samd(s, "fe_tension.samd", l, p, d);
    claim_slow_peak(s, p, d);
    draw(s, l);
    return BASIN_OK;
}

basin_status run_fe_tension(scene *s, basin_error *error) {
    loading *l = basin_allocate(1, sizeof *l);
    *l = (loading){.name = "fe_tension", .unit = "GPa", .directions = 1, .drop = 2, .frames = 4};
    const basin_status status = run_study(s, l, error);
    free(l);
    return status;
}
