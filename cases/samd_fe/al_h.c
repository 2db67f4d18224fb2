/* Hydrogen segregating to a Σ5 boundary in Al: Figs. 6 to 8. */
#include "samd_fe.h"

#define ZONE 4.0 /* Å either side of a boundary */
enum { COLD, WARM, HYBRID, FIRST_SAMD };

typedef struct {
    const char *potential;
    basin_reals cells, ts, samples;
    int64_t hydrogens, grid, attempts, hybrid_samples;
    double temperature, warm, timestep, plain_timestep, radius, time, cold_time, warm_time, hybrid_time;
    basin_vec *start;
} settings;

static const basin_parameter keys[] = {
    {"potential", BASIN_TEXT, offsetof(settings, potential), "AlH_ApostolMishin2010", 0, 0, NULL, NULL},
    KEY(settings, BASIN_REALS, cells, 1, 100),
    KEY(settings, BASIN_REALS, ts, 0, 1e5),
    KEY(settings, BASIN_REALS, samples, 1, 1e3),
    KEY(settings, BASIN_INTEGER, hydrogens, 2, 1e4),
    KEY(settings, BASIN_INTEGER, grid, 1, 100),
    KEY(settings, BASIN_INTEGER, attempts, 1, 1e9),
    KEY(settings, BASIN_INTEGER, hybrid_samples, 1, 1e3),
    KEY(settings, BASIN_REAL, temperature, 1, 900),
    KEY(settings, BASIN_REAL, warm, 1, 900),
    KEY(settings, BASIN_REAL, timestep, 1e-5, 0.003),
    KEY(settings, BASIN_REAL, plain_timestep, 1e-5, 0.003),
    KEY(settings, BASIN_REAL, radius, 0, 6),
    KEY(settings, BASIN_REAL, time, 1, 1e6),
    KEY(settings, BASIN_REAL, cold_time, 1, 1e6),
    KEY(settings, BASIN_REAL, warm_time, 1, 1e6),
    KEY(settings, BASIN_REAL, hybrid_time, 1, 1e6),
    {0}};

static bool is_tetrahedral(const basin_cell *cell, const basin_vec *host, int64_t hosts, const double *x) {
    int close = 0;
    for (int64_t i = 0; i < hosts; i++) {
        double r2 = 0;
        for (int k = 0; k < 3 && r2 < 4; k++) r2 += pow(remainder(host[i][k] - x[k], cell->edge[k][k]), 2);
        if (r2 < 1.55 * 1.55) return false;
        close += r2 < 4;
    }
    return close == 4;
}

/* One at a random tetrahedral site in each of as many slices along z. */
static basin_status add_hydrogen(scene *s, const settings *c, basin_error *error) {
    const basin_cell *cell = basin_system_cell(s->system);
    const int64_t hosts = basin_system_size(s->system);
    basin_vec *host = basin_system_gather(s->system, BASIN_POSITIONS);
    basin_system_set_type(s->system, 1, "H", 0);
    for (int n = 0; n < c->hydrogens && basin_group_rank(s->team) == 0; n++) {
        basin_atom atom = {.id = 10 * hosts + n, .type = 1};
        for (int attempt = 0; !attempt || !is_tetrahedral(cell, host, hosts, atom.x); attempt++)
            for (uint32_t k = 0; k < 3; k++) {
                const double u = basin_random_uniform(case_seed(s->run, "hydrogen"), k, n, attempt);
                atom.x[k] =
                    k < 2 ? u * cell->edge[k][k]
                          : (n + 0.5) * cell->edge[2][2] / (double)c->hydrogens + (u - 0.5) * (2.5 + attempt * 1e-3);
            }
        basin_system_add(s->system, &atom);
    }
    free(host);
    json_array_append_new(s->inputs, json_integer(c->hydrogens));
    BASIN_TRY(basin_system_commit(s->system, error));
    BASIN_TRY(basin_system_set_potential(s->system, case_potential(s->run), NULL, BASIN_MIXED, error));
    return relax_scene(s, false, error);
}

/* [x, y, z, squared displacement] of each hydrogen atom, without the drift of the metal. They have the last ids. */
static json_t *hydrogen_picture(const scene *s, basin_system *system) {
    const settings *c = s->data;
    const int64_t hosts = basin_system_size(system) - c->hydrogens;
    basin_vec *x = basin_system_gather(system, BASIN_POSITIONS), drift = {0};
    for (int64_t i = 0; i < 3 * hosts; i++) drift[i % 3] += (x[i / 3][i % 3] - c->start[i / 3][i % 3]) / (double)hosts;
    json_t *points = json_array();
    for (int64_t i = hosts; i < hosts + c->hydrogens; i++) {
        double point[4] = {0};
        for (int k = 0; k < 3; k++) {
            const double length = basin_system_cell(system)->edge[k][k], here = x[i][k] - drift[k];
            point[k] = here - length * floor(here / length + 0.25 * (k == 2));
            point[3] += pow(here - c->start[i][k], 2);
        }
        json_array_append_new(points, number_list(point, 4));
    }
    free(x);
    return points;
}

static double in_zone(const scene *s, const json_t *points) {
    double count = 0;
    for (size_t n = 0; n < json_array_size(points); n++)
        count += fabs(remainder(cell_of(points, n, 2), basin_system_cell(s->system)->edge[2][2] / 2)) < ZONE;
    return count;
}

static double zone_share(const scene *s, basin_system *system) {
    json_t *points = hydrogen_picture(s, system);
    const double share = in_zone(s, points) / (double)json_array_size(points);
    json_decref(points);
    return share;
}

/* Both estimates treat the hydrogen atoms as independent. */
static basin_estimate segregated(const scene *s, const trial *t) {
    double part = 0;
    const double whole = (double)(((const settings *)s->data)->hydrogens * t->count);
    for (int k = 0; k < t->count; k++) part += in_zone(s, json_object_get(trial_result(t, k), "last"));
    return basin_share(part, whole);
}

static basin_estimate displacement(const scene *s, const trial *t) {
    const int each = (int)((const settings *)s->data)->hydrogens, count = each * t->count;
    double *squares = basin_allocate((size_t)count, sizeof *squares);
    for (int n = 0; n < count; n++)
        squares[n] = cell_of(json_object_get(trial_result(t, n / each), "last"), (size_t)(n % each), 3);
    const basin_estimate mean = basin_mean(squares, count);
    free(squares);
    const double factor =
        exp(mean.high / mean.value - 1); /* the mean of a few jumps is skewed, so it is taken as log-normal */
    return (basin_estimate){mean.value, mean.value / factor, mean.value * factor};
}

static void report_trial(scene *s, const trial *t, const char *title) {
    fprintf(case_details(s->run), "| %s | %d × %g | %.2f ± %.2f | %s | ", title, t->count, t->time,
            trial_sum(t, "temperature") / t->count, trial_sum(t, "spread") / t->count,
            in_words(s->run, segregated(s, t)));
    fprintf(case_details(s->run), t->attempts ? " | |\n" : "%s | %.0f |\n", in_words(s->run, displacement(s, t)),
            trial_sum(t, "jumps"));
    if (!t->attempts) write_history(case_table(s->run, "fig7"), t, SQUARED, true, 1, title);
    if (t == s->trials || t == s->trials + s->count - 1)
        write_history(case_table(s->run, "fig6"), t, TEMPERATURE, false, 1, title);
    write_picture(case_table(s->run, "fig8"), json_object_get(trial_result(t, 0), "last"), title);
}

static void report(scene *s, const settings *c) {
    const trial *t = s->trials, *coolest = t + FIRST_SAMD, *hottest = t + s->count - 1;
    const double initial = zone_share(s, s->system);
    fprintf(case_details(s->run),
            "Of %d hydrogen atoms, a share of %.2f starts within %g Å of a boundary.\n\n| Run | Samples × ps | "
            "Temperature (K) | Share at the boundaries | "
            "Mean square displacement (Å²) | Jumps |\n|---|---|---|---|---|---|\n",
            (int)c->hydrogens, initial, ZONE);
    json_t *start = hydrogen_picture(s, s->system);
    write_picture(case_table(s->run, "fig8"), start, "start");
    json_decref(start);
    for (int k = 0; k < s->count; k++) {
        char title[60], id[60];
        snprintf(title, sizeof title,
                 t[k].shuffled   ? "Ts = %g K"
                 : t[k].attempts ? "MD/MC at %g K"
                                 : "MD at %g K",
                 t[k].shuffled ? t[k].samd.temperature : t[k].md.temperature);
        report_trial(s, &t[k], title);
        if (!t[k].shuffled) continue;
        snprintf(id, sizeof id, "al_h.gain_%g", t[k].samd.temperature);
        case_claim(s->run, id, basin_ratio(displacement(s, &t[k]), displacement(s, coolest)),
                   "%s over %s Å² in %g ps, from %.0f and %.0f counted jumps.",
                   in_words(s->run, displacement(s, &t[k])), in_words(s->run, displacement(s, coolest)), c->time,
                   trial_sum(&t[k], "jumps"), trial_sum(coolest, "jumps"));
        snprintf(id, sizeof id, "al_h.speedup_%g", t[k].samd.temperature);
        case_claim(s->run, id,
                   scaled(basin_ratio(displacement(s, &t[k]), displacement(s, &t[COLD])), c->cold_time / c->time),
                   "Eq. 5 as published, vibration included. There were %.0f counted jumps, and %.0f in plain MD.",
                   trial_sum(&t[k], "jumps"), trial_sum(&t[COLD], "jumps"));
        if (case_scale_of(s->run) != SCALE_PAPER)
            case_withhold(s->run, id,
                          "The ratio depends on the lengths of the two runs, which are shorter than the paper's.");
    }
    const basin_estimate last = segregated(s, hottest);
    case_claim(s->run, "al_h.segregation", scaled(last, 1 / initial),
               "The share within %g Å of a boundary goes from %.2f to %.2f.", ZONE, initial, last.value);
    for (int k = WARM; k <= HYBRID; k++)
        case_claim(s->run, k == WARM ? "al_h.against_md" : "al_h.against_monte_carlo",
                   basin_ratio(last, segregated(s, &t[k])), "A share of %s against %s.", in_words(s->run, last),
                   in_words(s->run, segregated(s, &t[k])));
    case_figure(s->run, "fig6",
                "Fig. 6. The kinetic temperature of the Al–H bicrystal, averaged between readings. The table below has "
                "its spread.");
    case_figure(s->run, "fig7", "Fig. 7. The root mean square displacement of hydrogen.");
    case_figure(s->run, "fig8",
                "Fig. 8. Hydrogen at the end of the first sample of each run. The boundaries are at z = 0 and half the "
                "cell's height.");
}

static void plan(scene *s, const settings *c) {
    const double times[FIRST_SAMD] = {c->cold_time, c->warm_time, c->hybrid_time};
    for (int k = 0; k < FIRST_SAMD + c->ts.count; k++) {
        const basin_samd_options samd = {0.05, 5, k < FIRST_SAMD ? 0 : c->ts.value[k - FIRST_SAMD],
                                         .radius = c->radius};
        trial *t = k < FIRST_SAMD ? trial_add(s, k == WARM ? c->warm : c->temperature, c->plain_timestep, NULL,
                                              "al_h_%s", (const char *[]){"cold", "warm", "hybrid"}[k])
                                  : trial_add(s, c->temperature, c->timestep, &samd, "al_h_samd_%g", samd.temperature);
        t->time = k < FIRST_SAMD ? times[k] : c->time;
        t->count = k < FIRST_SAMD ? (k == HYBRID ? (int)c->hybrid_samples : 1) : (int)c->samples.value[k - FIRST_SAMD];
        t->settle = 1;
        t->every = k == HYBRID ? 0.5 : fmax(t->time / 200, 0.1);
        t->attempts = k == HYBRID ? c->attempts : 0;
    }
}

basin_status run_al_h(scene *s, basin_error *error) {
    settings c = {0};
    BASIN_TRY(case_section(s->run, "al_h", keys, &c, error));
    if (c.cells.count != 3 || c.samples.count != c.ts.count)
        return basin_fail(error, BASIN_BAD_INPUT,
                          "case.ini: [al_h] needs three numbers of cells, and a sample count for each ts");
    plan(s, &c);
    if (s->cost) return add_cost(s, 80 * c.cells.value[0] * c.cells.value[1] * c.cells.value[2] * 3);
    if (!case_use_potential(s->run, c.potential, "al_h")) return BASIN_OK;
    double barrier;
    BASIN_TRY(run_barrier(s, "al_h.barrier", &barrier, error));
    basin_bicrystal b = {
        .lower = {BASIN_FCC, 0, "Al", {{0, 0, 1}, {1, -3, 0}, {3, 1, 0}}, {0}, {true, true, true}, NULL, NULL},
        .upper = {{0, 0, -1}, {-1, 3, 0}, {3, 1, 0}}};
    for (int k = 0; k < 3; k++) b.lower.cells[k] = (int64_t)c.cells.value[k];
    fprintf(case_details(s->run), "\n### Hydrogen in Al\n\n");
    BASIN_TRY(make_bicrystal(s, "al_h_boundary", &b, (int)c.grid, error));
    BASIN_TRY(add_hydrogen(s, &c, error));
    c.start = basin_system_gather(s->system, BASIN_POSITIONS);
    s->data = &c;
    s->tracked = 1;
    s->gauge = zone_share;
    s->picture = hydrogen_picture;
    s->pictures_of_all = true;
    const basin_status status = trials_run(s, error);
    if (!status) report(s, &c);
    free(c.start);
    return status;
}
