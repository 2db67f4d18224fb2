/* Shear of a Σ11 boundary in Al through its border slabs: Figs. 10 and 11, and Table 2. */
#include "loading.h"

#define SLAB 7.0 /* Å */
enum { XZ = 4, YZ = 3 };

/* The mean position of the upper grip less that of the lower, along one axis. */
static double grip_offset(basin_system *system, int axis) {
    basin_vec *x = basin_system_gather(system, BASIN_POSITIONS);
    unsigned *marks = basin_system_gather(system, BASIN_MARKS);
    double sum[2][2] = {{0}};
    for (int64_t i = 0; i < basin_system_size(system); i++)
        for (int g = 0; g < 2; g++) {
            if (!(marks[i] & (g ? BASIN_UPPER_GRIP : BASIN_LOWER_GRIP))) continue;
            sum[g][0] += x[i][axis];
            sum[g][1]++;
        }
    free(marks);
    free(x);
    return sum[1][0] / sum[1][1] - sum[0][0] / sum[0][1];
}

static double side_slip(const trial *t, basin_system *system) { return grip_offset(system, t->component == XZ); }

static json_t *boundary_picture(const scene *, basin_system *system) {
    json_t *points = defect_picture(system, BASIN_FCC);
    const double height = basin_system_cell(system)->edge[2][2];
    for (size_t n = json_array_size(points); n--;)
        if (fabs(cell_of(points, n, 2) - height / 2) > height / 2 - SLAB) json_array_remove(points, n);
    return points;
}

static basin_status run_cell(scene *s, loading *l, int size, basin_error *error) {
    const basin_bicrystal b = {
        .lower = {BASIN_FCC, 0, "Al", {{4, -7, 1}, {2, 1, -1}, {1, 1, 3}}, {0}, {true, true, false}, NULL, NULL},
        .upper = {{-4, 7, -1}, {-2, -1, 1}, {1, 1, 3}}};
    BASIN_TRY(make_bicrystal(s, "al_shear_boundary", b, size == SMALL ? &l->set.cells : &l->set.large_cells,
                             (int)l->set.grid, error));
    const double height = basin_system_cell(s->system)->edge[2][2];
    char selection[2][40];
    snprintf(selection[0], sizeof *selection, "z<%f", SLAB - 0.6);
    snprintf(selection[1], sizeof *selection, "z>%f", height - SLAB - 0.6);
    BASIN_TRY(basin_system_select(s->system, selection[0], BASIN_LOWER_GRIP, NULL, error));
    BASIN_TRY(basin_system_select(s->system, selection[1], BASIN_UPPER_GRIP, NULL, error));
    /* The virial belongs to the volume between the grips, not to the cell. */
    const double to_mpa = 1000 * height / grip_offset(s->system, 2);
    l->of[size][0] = (specimen){.name = "xz", .component = XZ, .unit = to_mpa};
    l->of[size][1] = (specimen){.name = "yz", .component = YZ, .unit = to_mpa};
    s->gauge = side_slip;
    s->picture = boundary_picture;
    return loading_run(s, l, size, error);
}

static int by_height(const void *a, const void *b) {
    const double rise = number_in(*(json_t *const *)a, 2) - number_in(*(json_t *const *)b, 2);
    return (rise > 0) - (rise < 0);
}

/* Points that are drawn later hide the earlier, so their order sets the side from which they are seen. */
static void draw_from_both_sides(FILE *table, const json_t *points) {
    const size_t count = json_array_size(points);
    json_t **sorted = (json_t **)basin_allocate(count, sizeof(json_t *));
    for (size_t n = 0; n < count; n++) sorted[n] = json_array_get(points, n);
    qsort((void *)sorted, count, sizeof(json_t *), by_height);
    for (int below = 0; below < 2; below++) {
        json_t *view = json_array();
        for (size_t n = 0; n < count; n++) json_array_append(view, sorted[below ? count - 1 - n : n]);
        write_picture(table, view, below ? "below" : "above");
        json_decref(view);
    }
    free((void *)sorted);
}

static void draw(scene *s, const loading *l) {
    const specimen *small = l->of[SMALL];
    FILE *pictures = case_table(s->run, "fig11");
    draw_from_both_sides(pictures, trial_item(&l->of[l->set.sizes - 1][1].fast, 0, "yield"));
    for (const specimen *p = small; p < small + 2; p++) {
        const trial *hottest = &p->whole[l->set.ts.count];
        for (const trial *t = p->whole; t <= hottest; t++)
            write_curve(case_table(s->run, p == small ? "fig10" : "fig10_yz"), p, t);
        for (size_t frame = 0; frame < 2; frame++)
            write_picture(pictures, json_array_get(trial_item(hottest, 0, "frames"), frame),
                          frame ? hottest->title : "before shear");
    }
    char caption[400];
    snprintf(
        caption, sizeof caption,
        "Fig. 10. Stress and the sideways slip of the slabs, in shear along x (a, b) and y (c, d). Each curve is one "
        "sample at %.0e/s, and the paper's are at 1e8/s, with the dashed peaks. The shorter a cell is, the deeper "
        "its stress falls at each step of the boundary.",
        l->set.figure_rate);
    fprintf(case_table(s->run, "fig10_published"), "xz\tyz\n%g\t%g\n", case_published(s->run, "al_shear.peak_xz_1e8"),
            case_published(s->run, "al_shear.peak_yz_1e8"));
    case_figure(s->run, "fig10", caption);
    case_figure(
        s->run, "fig11",
        "Fig. 11. Atoms that are not fcc, coloured by height. (a, b) The boundary as its stress first falls, in "
        "plain shear along y in the largest cell. (c, d) Where it is at the end of Fig. 10's hottest runs.");
}

static basin_status run_study(scene *s, loading *l, basin_error *error) {
    BASIN_TRY(loading_read(s, l, error));
    if (s->reading || !case_use_potential(s->run, l->set.potential, l->name)) return BASIN_OK;
    fprintf(case_details(s->run), "\n### Shear of a boundary in Al (Table 2)\n");
    for (int size = 0; size < l->set.sizes; size++) BASIN_TRY(run_cell(s, l, size, error));
    doubts d[2];
    loading_check(s, l, d);
    for (int direction = 0; direction < 2; direction++) {
        const specimen *p = &l->of[SMALL][direction];
        char id[60];
        snprintf(id, sizeof id, "al_shear.peak_%s_1e9", p->name);
        claim_peak(s, id, p, &p->fast, d[direction]);
        snprintf(id, sizeof id, "al_shear.peak_%s_1e8", p->name);
        claim_peak(s, id, p, &p->usual, d[direction]);
        snprintf(id, sizeof id, "al_shear.samd_%s", p->name);
        claim_samd(s, id, l, p, d[direction]);
    }
    claim_rate_law(s, l, d);
    draw(s, l);
    return BASIN_OK;
}

basin_status run_al_shear(scene *s, basin_error *error) {
    loading *l = basin_allocate(1, sizeof *l);
    *l = (loading){.name = "al_shear", .unit = "MPa", .directions = 2, .drop = 0.25, .frames = 1};
    const basin_status status = run_study(s, l, error);
    free(l);
    return status;
}
