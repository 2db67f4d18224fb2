/* The cracked crystal: unloaded, and brought near its critical strain. */
#include "crack.h"

#include <time.h>

#define FIELD(name) offsetof(model, name)
static const basin_parameter keys[] = {{"potential", BASIN_TEXT, FIELD(potential), "NiAlH_jea", 0, 0, NULL, NULL},
                                       {"temperature", BASIN_REAL, FIELD(temperature), "300", 1, 1500, NULL, NULL},
                                       {"pilot_start", BASIN_REAL, FIELD(pilot_start), "0.015", 0, 0.09, NULL, NULL},
                                       {"start_share", BASIN_REAL, FIELD(start_share), "0.9", 0.1, 1, NULL, NULL},
                                       {"slow_start", BASIN_REAL, FIELD(slow_start), "0", 0, 0.1, NULL, NULL},
                                       {"slow_q", BASIN_REAL, FIELD(slow_q), "0", 0, 2, NULL, NULL},
                                       {"limit", BASIN_REAL, FIELD(limit), "0", 0, 1e7, NULL, NULL},
                                       {"slow_limit", BASIN_REAL, FIELD(slow_limit), "0", 0, 1e7, NULL, NULL},
                                       {"orientation", BASIN_INTEGER, FIELD(orientation), "1", 1, 2, NULL, NULL},
                                       {"layers", BASIN_INTEGER, FIELD(layers), "3", 1, 20, NULL, NULL},
                                       {"legs", BASIN_INTEGER, FIELD(legs), "1", 1, 1000, NULL, NULL},
                                       {"preload", BASIN_REAL, FIELD(preload), "0", 0, 0.1, NULL, NULL},
                                       {"fates", BASIN_SWITCH, FIELD(fates), "no", 0, 0, NULL, NULL},
                                       {"free_sides", BASIN_SWITCH, FIELD(free_sides), "no", 0, 0, NULL, NULL},
                                       {"size", BASIN_REALS, FIELD(size), "0", 0, 1e4, NULL, NULL},
                                       {"crack", BASIN_REAL, FIELD(crack), "0", 0, 1e4, NULL, NULL},
                                       {"md_rates", BASIN_REALS, FIELD(md_rates), "0", 0, 1e11, NULL, NULL},
                                       {"md_samples", BASIN_REALS, FIELD(md_samples), "0", 0, 1e4, NULL, NULL},
                                       {"hyper_rates", BASIN_REALS, FIELD(hyper_rates), "0", 0, 1e11, NULL, NULL},
                                       {"hyper_samples", BASIN_REALS, FIELD(hyper_samples), "0", 0, 1e4, NULL, NULL},
                                       {0}};

static const int orientations[2][3][3] = {{{1, -1, 0}, {1, 1, 1}, {-1, -1, 2}}, {{1, 1, -2}, {1, 1, 1}, {1, -1, 0}}};

basin_status crack_read(model *m, basin_error *error) {
    BASIN_TRY(case_section(m->run, m->name, keys, m, error));
    if (m->size.value[0] == 0) m->size = m->method->size;
    if (m->limit == 0) m->limit = m->method->limit;
    if (m->slow_limit == 0) m->slow_limit = m->limit;
    if (m->crack == 0) m->crack = m->method->crack;
    if (m->size.count != 3 || m->md_rates.count != m->md_samples.count ||
        m->hyper_rates.count != m->hyper_samples.count)
        return basin_fail(error, BASIN_BAD_INPUT, "case.ini: [%s] needs three sizes, and a sample count for each rate",
                          m->name);
    m->crystal =
        (basin_crystal){.lattice = BASIN_FCC, .constant = 3.52, .element = "Ni", .periodic = {true, true, true}};
    memcpy(m->crystal.orient, orientations[m->orientation - 1], sizeof m->crystal.orient);
    for (int k = 0; k < 3; k++) {
        const int *d = m->crystal.orient[k];
        m->crystal.cells[k] =
            (int64_t)ceil(m->size.value[k] / (m->crystal.constant * hypot(hypot(d[0], d[1]), d[2])) - 0.1);
    }
    return BASIN_OK;
}

double crack_atoms(const model *m) {
    return 24.0 * (double)(m->crystal.cells[0] * m->crystal.cells[1] * m->crystal.cells[2]);
}

json_t *crack_inputs(const model *m) {
    const method *c = m->method;
    return number_list((double[]){m->size.value[0], m->size.value[1], m->size.value[2], m->crack, m->temperature,
                                  (double)m->orientation, (double)m->layers, c->radius, c->approach, c->fastest,
                                  c->follow, m->start_strain, (double)c->event_atoms, m->preload},
                       13 + (m->preload > 0));
}

basin_md_options crack_dynamics(const model *m, double rate) {
    basin_md_options md = basin_md_defaults();
    md.temperature = m->temperature;
    md.timestep = m->method->timestep;
    md.damping = m->method->damping;
    md.loading = (basin_loading){.rate = {[YY] = rate}, .barostat = {m->free_sides, false, m->free_sides}};
    return md;
}

double from_tip(const model *m, int tip, const basin_cell *cell, const double *x) {
    return hypot(x[0] - m->tips[tip][0] * cell->edge[0][0], x[1] - m->tips[tip][1] * cell->edge[1][1]);
}

basin_status crack_build(model *m, basin_group *team, basin_system **system, basin_error *error) {
    BASIN_TRY(basin_crystal_fit(case_potential(m->run), &m->crystal, NULL, error));
    BASIN_TRY(basin_crack_build(team, &m->crystal, m->crack, (int)m->layers, m->tips, system, error));
    basin_system_set_skin(*system, 1.2); /* more than a warm atom moves, so that lists last */
    const basin_cell *cell = basin_system_cell(*system);
    for (int k = 0; k < 4; k++) m->tips[k / 2][k % 2] /= cell->edge[k % 2][k % 2];
    const basin_atoms atoms = basin_system_atoms(*system);
    for (int i = 0; i < atoms.owned; i++)
        if (fmin(from_tip(m, 0, cell, atoms.x[i]), from_tip(m, 1, cell, atoms.x[i])) < m->method->radius)
            atoms.marks[i] |= BASIN_BOOSTED;
    return basin_system_set_potential(*system, case_potential(m->run), NULL, BASIN_MIXED, error);
}

static basin_status prepare_unloaded(model *m, basin_error *error) {
    BASIN_TRY(crack_build(m, m->team, &m->unloaded, error));
    char name[100];
    snprintf(name, sizeof name, "expansion_%.40s_%g", m->potential, m->temperature);
    BASIN_TRY(case_expansion(m->run, name, &m->crystal, m->temperature, &m->expansion, error));
    basin_relax_options options = basin_relax_defaults();
    options.ftol = 2e-3;
    options.stress_tol = 2e-3;
    options.cell[0] = options.cell[1] = options.cell[2] = true;
    basin_relax_result relaxed;
    BASIN_TRY(basin_relax(m->unloaded, &options, &relaxed, error));
    const double growth = m->expansion - 1;
    basin_system_strain(m->unloaded, (double[6]){growth, growth, growth});
    return m->preload > 0 ? crack_preload(m, error) : BASIN_OK;
}

typedef struct {
    basin_system **system;
    int *events;
} stretched;

static basin_status keep_last(void *data, int sample, const basin_drive_sample *result, basin_system *last,
                              basin_error *error) {
    const stretched *out = data;
    (void)sample;
    (void)error;
    *out->system = basin_system_copy(last);
    *out->events = result->events;
    return BASIN_OK;
}

basin_status crack_stretch(model *m, basin_drive drive, basin_system **system, int *events, basin_error *error) {
    const int teams = basin_group_teams(m->team);
    basin_drive *drives = basin_allocate((size_t)teams, sizeof *drives);
    basin_drive_sample *samples = basin_allocate((size_t)teams, sizeof *samples);
    drive.md.seed = case_seed(m->run, m->name);
    for (int k = 0; k < teams; k++) drives[k] = drive;
    stretched out;
    out.system = system;
    out.events = events;
    basin_drive_options options = basin_drive_defaults();
    options.events = 0;
    options.atoms = (int)m->method->event_atoms;
    options.on_sample = keep_last;
    options.data = &out;
    const basin_status status = basin_drive_run(m->unloaded, &options, drives, samples, teams, error);
    free(samples);
    free(drives);
    return status;
}

/* Slowly enough that the crack does not ring. */
static basin_status prepare_loaded(model *m, basin_error *error) {
    const basin_drive drive = {.md = crack_dynamics(m, 1),
                               .prestrain = m->start_strain,
                               .last_strain = 1,
                               .settle = m->method->approach,
                               .limit = 0.01};
    int events = 0;
    BASIN_TRY(crack_stretch(m, drive, &m->loaded, &events, error));
    return events ? basin_fail(error, BASIN_FAILED, "[%s] yields at its starting strain of %.4f; lower its start_share",
                               m->name, m->start_strain)
                  : BASIN_OK;
}

basin_status crack_prepare(model *m, bool loaded, basin_error *error) {
    if (!m->unloaded) BASIN_TRY(prepare_unloaded(m, error));
    return loaded && !m->loaded ? prepare_loaded(m, error) : BASIN_OK;
}

static basin_status time_steps(basin_md *md, int64_t steps, double *seconds, basin_error *error) {
    BASIN_TRY(basin_md_run(md, 1, error));
    const clock_t began = clock();
    BASIN_TRY(basin_md_run(md, steps, error));
    *seconds = (double)(clock() - began) / CLOCKS_PER_SEC / (double)steps;
    return BASIN_OK;
}

static basin_status measure_overhead(void *data, json_t *result, basin_error *error) {
    model *m = data;
    const basin_md_options options = crack_dynamics(m, m->method->pilot_rate);
    const int64_t steps = (int64_t)ceil(6e6 / crack_atoms(m)) + 3;
    basin_bias_options bias = {.vmax = m->method->strength, .q = 0.11, .cutoff = m->method->cutoff};
    basin_system *system = NULL;
    basin_md *md = NULL;
    double seconds[2] = {0, 0};
    basin_status status = crack_build(m, case_world(m->run), &system, error);
    if (!status) status = basin_bias_find("strain", &bias.kind, error);
    if (!status) status = basin_bias_attach(system, &bias, NULL, error);
    if (!status) status = basin_md_create(system, &options, 0, &md, error);
    if (!status) basin_md_draw_velocities(md, 2 * m->temperature);
    if (!status) status = time_steps(md, steps, &seconds[1], error);
    if (!status)
        case_say(m->run, "%lld boosted steps of %lld atoms took %.3g s each.", (long long)steps,
                 (long long)basin_system_size(system), seconds[1]);
    if (!status) basin_system_remove_term(system, "bias");
    if (!status) status = time_steps(md, steps, &seconds[0], error);
    basin_group_sum(case_world(m->run), seconds, 2);
    set_number(result, "overhead", fmax(seconds[1] / seconds[0], 1));
    basin_md_free(md);
    basin_system_free(system);
    return status;
}

basin_status crack_overhead(model *m, double *overhead, basin_error *error) {
    json_t *result;
    BASIN_TRY(case_stage(m->run, "cost_of_a_step", crack_inputs(m), measure_overhead, m, &result, error));
    *overhead = number_at(result, "overhead");
    return BASIN_OK;
}

void crack_release(model *m) {
    basin_system_free(m->unloaded);
    basin_system_free(m->loaded);
    basin_group_free(m->team);
    m->unloaded = m->loaded = NULL;
    m->team = NULL;
}
