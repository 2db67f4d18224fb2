/* A vacancy, an adatom and a dimer on Ag(100): Figs. 16 to 18. */
#include "samd_fe.h"

enum { RIGID_LAYERS = 5 };

typedef struct {
    const char *potential;
    basin_reals cells, temperatures, times, ts;
    int64_t layers, samples;
    double timestep, samd_timestep, samd_time, radius, constant;
    basin_vec *start;
} settings;

static const basin_parameter keys[] = {{"potential", BASIN_TEXT, offsetof(settings, potential), "Ag", 0, 0, NULL, NULL},
                                       KEY(settings, BASIN_REALS, cells, 4, 100),
                                       KEY(settings, BASIN_REALS, temperatures, 1, 1200),
                                       KEY(settings, BASIN_REALS, times, 1, 1e6),
                                       KEY(settings, BASIN_REALS, ts, 0, 1e5),
                                       KEY(settings, BASIN_INTEGER, layers, RIGID_LAYERS + 1, 100),
                                       KEY(settings, BASIN_INTEGER, samples, 1, 1e3),
                                       KEY(settings, BASIN_REAL, timestep, 1e-5, 0.02),
                                       KEY(settings, BASIN_REAL, samd_timestep, 1e-5, 0.01),
                                       KEY(settings, BASIN_REAL, samd_time, 1, 1e6),
                                       KEY(settings, BASIN_REAL, radius, 0, 5),
                                       {0}};

/* Positions are in half lattice constants. The three defects sit on a diagonal, a third of the cell apart. */
static bool shape_film(void *data, basin_atom *atom) {
    const settings *c = data;
    int64_t at[3], third[2];
    for (int k = 0; k < 3; k++) at[k] = lround(2 * atom->x[k] / c->constant);
    for (int k = 0; k < 2; k++) third[k] = 2 * ((int64_t)c->cells.value[k] / 3);
    const int64_t x = at[0] - at[2] % 2, y = at[1];
    atom->marks = at[2] < RIGID_LAYERS ? BASIN_FIXED : 0;
    if (at[2] < c->layers) return at[2] < c->layers - 1 || x != 0 || y != 0;
    const bool adatom = x == third[0] && y == third[1],
               dimer = x - 2 * third[0] == y - 2 * third[1] && (y == 2 * third[1] || y == 2 * third[1] + 1);
    return at[2] == c->layers && (adatom || dimer);
}

/* [x, y, z, distance from the start] of the top layer and what lies on it. */
static json_t *surface_picture(const scene *s, basin_system *system) {
    const settings *c = s->data;
    const double top = c->constant * (double)(c->layers - 1) / 2;
    basin_vec *x = basin_system_gather(system, BASIN_POSITIONS);
    json_t *points = json_array();
    for (int64_t i = 0; i < basin_system_size(system); i++) {
        double point[4] = {x[i][0] + 1, x[i][1] + 1, x[i][2] - top,
                           hypot(hypot(x[i][0] - c->start[i][0], x[i][1] - c->start[i][1]), x[i][2] - c->start[i][2])};
        for (int k = 0; k < 2; k++)
            point[k] -= basin_system_cell(system)->edge[k][k] * floor(point[k] / basin_system_cell(system)->edge[k][k]);
        if (point[2] > -c->constant / 4) json_array_append_new(points, number_list(point, 4));
    }
    free(x);
    return points;
}

static void plan(scene *s, const settings *c) {
    for (int k = 0; k < c->temperatures.count + c->ts.count; k++) {
        const bool plain = k < c->temperatures.count;
        const double temperature = c->temperatures.value[plain ? k : 0];
        const basin_samd_options samd = {0.05, 5, plain ? 0 : c->ts.value[k - c->temperatures.count],
                                         .radius = c->radius};
        trial *t = trial_add(s, temperature, plain ? c->timestep : c->samd_timestep, plain ? NULL : &samd,
                             "ag_surface_%g_%g", temperature, samd.temperature);
        t->time = plain ? c->times.value[k] : c->samd_time;
        t->count = (int)c->samples;
        t->every = t->time / 50;
    }
}

static void report(scene *s) {
    const trial *cold = s->trials;
    fprintf(
        case_details(s->run),
        "\n### Diffusion on Ag(100)\n\nThe film has %lld atoms. A jump is one atom's, so an exchange counts twice.\n\n"
        "| Run | Samples × ps | Jumps | Speedup over MD at %g K |\n|---|---|---|---|\n",
        (long long)basin_system_size(s->system), cold->md.temperature);
    for (const trial *t = s->trials; t < s->trials + s->count; t++) {
        const double jumps = trial_sum(t, "jumps");
        basin_estimate gain = basin_rate_ratio((int64_t)jumps, t->count * t->time, (int64_t)trial_sum(cold, "jumps"),
                                               cold->count * cold->time, 0.95);
        if (!isfinite(gain.value)) gain.value = NAN;
        char title[60];
        snprintf(title, sizeof title, t->shuffled ? "Ts = %g K" : "MD at %g K",
                 t->shuffled ? t->samd.temperature : t->md.temperature);
        fprintf(case_details(s->run), "| %s | %d × %g | %.0f | %s |\n", title, t->count, t->time, jumps,
                t == cold ? "" : in_words(s->run, gain));
        if (t->samd.temperature == 6000)
            case_claim(s->run, "ag_surface.speedup", gain, "%.0f jumps in %g ps, against %.0f in %g ps.", jumps,
                       t->count * t->time, trial_sum(cold, "jumps"), cold->count * cold->time);
        write_history(case_table(s->run, "fig16"), t, SQUARED, true, 1, title);
        write_picture(case_table(s->run, t->shuffled ? "fig18" : "fig17"), json_object_get(trial_result(t, 0), "last"),
                      title);
    }
    case_figure(s->run, "fig16", "Fig. 16. The root mean square displacement of the atoms of the Ag film.");
    case_figure(
        s->run, "fig17",
        "Fig. 17. The surface after plain MD, coloured by how far each atom has gone. Rings mark atoms on top of it.");
    case_figure(s->run, "fig18", "Fig. 18. The same after SAMD.");
}

basin_status run_ag_surface(scene *s, basin_error *error) {
    settings c = {0};
    BASIN_TRY(case_section(s->run, "ag_surface", keys, &c, error));
    if (c.cells.count != 2 || c.times.count != c.temperatures.count)
        return basin_fail(error, BASIN_BAD_INPUT,
                          "case.ini: [ag_surface] needs two numbers of cells, and a time for each temperature");
    plan(s, &c);
    if (s->cost) return add_cost(s, 2 * c.cells.value[0] * c.cells.value[1] * (double)c.layers);
    if (!case_use_potential(s->run, c.potential, "ag_surface")) return BASIN_OK;
    basin_crystal film = {BASIN_FCC,
                          0,
                          "Ag",
                          {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}},
                          {(int64_t)c.cells.value[0], (int64_t)c.cells.value[1], c.layers / 2 + 1},
                          {true, true, false},
                          shape_film,
                          &c};
    BASIN_TRY(basin_crystal_fit(case_potential(s->run), &film, NULL, error));
    c.constant = film.constant;
    BASIN_TRY(basin_crystal_build(s->team, &film, &s->system, error));
    BASIN_TRY(basin_system_set_potential(s->system, case_potential(s->run), NULL, BASIN_MIXED, error));
    BASIN_TRY(relax_scene(s, false, error));
    c.start = basin_system_gather(s->system, BASIN_POSITIONS);
    s->inputs = json_pack("[o, I]", number_list(c.cells.value, 2), (json_int_t)c.layers);
    s->data = &c;
    s->tracked = 0;
    s->picture = surface_picture;
    const basin_status status = trials_run(s, error);
    if (!status) report(s);
    free(c.start);
    return status;
}
