/* A vacancy, an adatom and a dimer together on Ag(100): Figs. 16 to 18. */
#include "ag_surface.h"

enum { RIGID_LAYERS = 5, MOST_RUNS = 64 };

static const basin_parameter keys[] = {
    {"potential", BASIN_TEXT, offsetof(film_settings, potential), "Ag", 0, 0, NULL, NULL},
    KEY(film_settings, BASIN_REALS, cells, 4, 100),
    KEY(film_settings, BASIN_REALS, defect_cells, 4, 100),
    KEY(film_settings, BASIN_REALS, temperatures, 1, 1200),
    KEY(film_settings, BASIN_REALS, ts, 0, 1e5),
    KEY(film_settings, BASIN_REALS, defect_ts, 0, 1e5),
    KEY(film_settings, BASIN_INTEGER, layers, RIGID_LAYERS + 1, 100),
    KEY(film_settings, BASIN_INTEGER, samples, 1, 1e3),
    KEY(film_settings, BASIN_INTEGER, kinds, 1, KINDS),
    KEY(film_settings, BASIN_INTEGER, defect_batch, 1, 1e3),
    KEY(film_settings, BASIN_INTEGER, defect_samples, 1, 1e4),
    KEY(film_settings, BASIN_REAL, timestep, 1e-5, 0.02),
    KEY(film_settings, BASIN_REAL, samd_timestep, 1e-5, 0.01),
    KEY(film_settings, BASIN_REAL, time, 1, 1e6),
    KEY(film_settings, BASIN_REAL, radius, 0, 5),
    KEY(film_settings, BASIN_REAL, defect_time, 1, 1e6),
    KEY(film_settings, BASIN_REAL, defect_width, 1, 100),
    KEY(film_settings, BASIN_REAL, precision, 0.01, 10),
    {0}};

/* Positions are in half lattice constants. */
typedef struct {
    double constant;
    int64_t layers;
    int64_t place[KINDS][2]; /* of each defect; the dimer's second atom is one further along x and y */
    surface_defect only;
} film;

static bool has_defect_at(const film *f, surface_defect kind, int64_t x, int64_t y) {
    return (f->only == KINDS || f->only == kind) && x == f->place[kind][0] && y == f->place[kind][1];
}

static bool shape_film(void *data, basin_atom *atom) {
    const film *f = data;
    int64_t at[3];
    for (int k = 0; k < 3; k++) at[k] = lround(2 * atom->x[k] / f->constant);
    const int64_t x = at[0] - at[2] % 2, y = at[1], *lone = f->place[f->only % KINDS];
    const double reach = at[2] == f->layers ? 4 : f->only == SURFACE_VACANCY ? 1.5 : 0;
    atom->marks = at[2] < RIGID_LAYERS ? BASIN_FIXED : 0;
    if (at[2] >= f->layers - 1 && hypot((double)(x - lone[0]), (double)(y - lone[1])) < reach)
        atom->marks = BASIN_USER_MARK;
    if (at[2] < f->layers) return at[2] < f->layers - 1 || !has_defect_at(f, SURFACE_VACANCY, x, y);
    return at[2] == f->layers &&
           (has_defect_at(f, ADATOM, x, y) || has_defect_at(f, DIMER, x, y) || has_defect_at(f, DIMER, x - 1, y - 1));
}

basin_status film_build(scene *s, const film_settings *c, surface_defect only, basin_error *error) {
    const basin_reals *cells = only == KINDS ? &c->cells : &c->defect_cells;
    film f = {.layers = c->layers, .only = only};
    /* Together they sit on a diagonal, a third of the cell apart. */
    for (int kind = 0; kind < KINDS; kind++)
        for (int k = 0; k < 2; k++) f.place[kind][k] = only == KINDS ? 2 * ((int64_t)cells->value[k] / 3) * kind : 2;
    basin_crystal crystal = {BASIN_FCC,
                             0,
                             "Ag",
                             {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}},
                             {(int64_t)cells->value[0], (int64_t)cells->value[1], c->layers / 2 + 1},
                             {true, true, false},
                             shape_film,
                             &f};
    scene_clear(s);
    BASIN_TRY(basin_crystal_fit(case_potential(s->run), &crystal, NULL, error));
    f.constant = crystal.constant;
    BASIN_TRY(basin_crystal_build(s->team, &crystal, &s->system, error));
    BASIN_TRY(basin_system_set_potential(s->system, case_potential(s->run), NULL, BASIN_MIXED, error));
    s->inputs = json_pack("[o, I, i]", number_list(cells->value, 2), (json_int_t)c->layers, (int)only);
    s->tracked = 0;
    return relax_scene(s, false, error);
}

typedef struct {
    basin_vec *start;
    double top, spacing; /* of the layers */
} surface;

/* [x, y, height in layers, distance from the start] of the top layer and what lies on it. */
static json_t *surface_picture(const scene *s, basin_system *system) {
    const surface *first = s->data;
    const basin_vec *edge = basin_system_cell(system)->edge;
    basin_vec *x = basin_system_gather(system, BASIN_POSITIONS);
    json_t *points = json_array();
    for (int64_t i = 0; i < basin_system_size(system); i++) {
        const double *from = first->start[i];
        basin_vec at = {x[i][0] + 1, x[i][1] + 1, (x[i][2] - first->top) / first->spacing};
        for (int k = 0; k < 2; k++) at[k] -= edge[k][k] * floor(at[k] / edge[k][k]);
        if (at[2] > -0.5) add_point(points, at, hypot(hypot(x[i][0] - from[0], x[i][1] - from[1]), x[i][2] - from[2]));
    }
    free(x);
    return points;
}

/* The displacement of the defects is spread over all atoms, so it is scaled to the paper's number of them. */
static void report_run(scene *s, const trial *t) {
    const double share = (double)basin_system_size(s->system) / 9602;
    FILE *table = case_table(s->run, t->shuffled ? "fig16b" : "fig16a");
    fprintf(case_details(s->run), "| %s | %d × %g | %.0f | %s |\n", t->title, t->count, t->time, trial_sum(t, "jumps"),
            in_words(s->run, scaled(trial_rate(t, "jumps"), 1000)));
    fprintf(table, "ns\t%s\n", t->title);
    for (size_t row = 0; row < json_array_size(trial_item(t, 0, "rows")); row++) {
        double mean = 0;
        for (int k = 0; k < t->count; k++) mean += cell_of(trial_item(t, k, "rows"), row, SQUARED) / t->count;
        fprintf(table, "%.5g\t%.4g\n", cell_of(trial_item(t, 0, "rows"), row, TIME) / 1000, sqrt(share * mean));
    }
    fprintf(table, "\n\n");
    write_picture(case_table(s->run, t->shuffled ? "fig18" : "fig17"), json_array_get(trial_item(t, 0, "frames"), 1),
                  t->title);
}

static basin_status run_film(scene *s, const film_settings *c, trial *trials, basin_error *error) {
    const int plain = c->temperatures.count, count = plain + c->ts.count;
    for (int k = 0; k < count; k++) {
        const double temperature = c->temperatures.value[k < plain ? k : 0];
        const basin_samd_options samd = study_options(k < plain ? 0 : c->ts.value[k - plain], c->radius);
        trials[k] = trial_of(temperature, k < plain ? c->timestep : c->samd_timestep, k < plain ? NULL : &samd,
                             "ag_surface_%g_%g", temperature, samd.temperature);
        trials[k].time = c->time;
        trials[k].count = (int)c->samples;
        trials[k].every = c->time / 50;
        trials[k].frames = 1;
    }
    BASIN_TRY(trials_run(s, trials, plain, error));
    BASIN_TRY(trials_run(s, trials + plain, c->ts.count, error));
    fprintf(case_details(s->run),
            "\n### Diffusion on Ag(100)\n\nThe film with all three defects has %lld atoms. A jump is one atom's, so an "
            "exchange counts twice.\n\n| Run | Samples × ps | Jumps | In a ns |\n|---|---|---|---|\n",
            (long long)basin_system_size(s->system));
    for (int k = 0; k < count; k++) report_run(s, &trials[k]);
    case_figure(
        s->run, "fig16",
        "Fig. 16. The root mean square displacement of the film's atoms, in plain MD (a) and SAMD (b). The "
        "squares are summed, and shared among the paper's 9,602 atoms, which lowers the floor that vibration sets. The "
        "paper's runs last 5 ns.");
    case_figure(s->run, "fig17",
                "Fig. 17. The surface after plain MD, coloured by how far each atom has gone. Rings mark atoms on top "
                "of it.");
    case_figure(s->run, "fig18", "Fig. 18. The same after SAMD.");
    return BASIN_OK;
}

basin_status run_ag_surface(scene *s, basin_error *error) {
    film_settings c = {0};
    BASIN_TRY(case_section(s->run, "ag_surface", keys, &c, error));
    if (c.cells.count != 2 || c.defect_cells.count != 2)
        return basin_fail(error, BASIN_BAD_INPUT, "case.ini: [ag_surface] needs two numbers for a cell");
    if (s->reading || !case_use_potential(s->run, c.potential, "ag_surface")) return BASIN_OK;
    BASIN_TRY(film_build(s, &c, KINDS, error));
    const double spacing = basin_system_cell(s->system)->edge[0][0] / c.cells.value[0] / 2;
    surface first = {basin_system_gather(s->system, BASIN_POSITIONS), spacing * (double)(c.layers - 1), spacing};
    s->data = &first;
    s->picture = surface_picture;
    trial *trials = basin_allocate(MOST_RUNS, sizeof *trials);
    const basin_status status = run_film(s, &c, trials, error);
    free(trials);
    free(first.start);
    return status ? status : run_defects(s, &c, error);
}
