/* The dipole, its cell at zero stress and the working temperature, and the cut-outs around its lines. */
#include "kinkpair.h"

typedef struct {
    const study *study;
    const basin_dislocation *lines;
} marking;

static double from_lines(const basin_dislocation *lines, const basin_vec x) {
    return fmin(hypot(x[0] - lines->core[0][0], x[2] - lines->core[0][2]),
                hypot(x[0] - lines->core[1][0], x[2] - lines->core[1][2]));
}

static bool mark_core(void *data, basin_atom *atom) {
    const marking *m = data;
    if (from_lines(m->lines, atom->x) < m->study->model.boosted_radius) atom->marks = BASIN_BOOSTED;
    return true;
}

basin_status dipole_build(const study *s, basin_group *team, int64_t length, basin_dislocation *lines,
                          basin_system **system, basin_error *error) {
    const int64_t width = s->model.width;
    marking m = {s, lines};
    lines->crystal = (basin_crystal){
        BASIN_BCC,          s->constant, "Nb", {{0, 1, -1}, {1, 1, 1}, {2, -1, -1}}, {width, length / 2, width / 2},
        {true, true, true}, mark_core,   &m};
    lines->burgers[0] = lines->burgers[1] = lines->burgers[2] = 0.5;
    lines->line = 1;
    lines->across = 0;
    lines->dipole = true;
    const basin_status status = basin_dislocation_build(team, case_potential(s->run), lines, system, error);
    lines->crystal.data = NULL;
    return status;
}

void dipole_mark_beyond(basin_system *system, const basin_dislocation *lines, double radius, unsigned mark) {
    basin_vec *x = basin_system_gather(system, BASIN_POSITIONS);
    unsigned *marks = basin_system_gather(system, BASIN_MARKS);
    for (int64_t i = 0; i < basin_system_size(system); i++)
        if (from_lines(lines, x[i]) > radius) marks[i] |= mark;
    basin_system_scatter(system, BASIN_MARKS, marks);
    free(marks);
    free(x);
}

static json_t *cell_inputs(const study *s) {
    const model_settings *m = &s->model;
    return number_list((double[]){(double)m->width, m->temperature, m->timestep, m->equilibrate}, 4);
}

json_t *dipole_inputs(const study *s, const dipole *d) {
    const double own[] = {(double)d->length, s->model.boosted_radius, d->radius, d->radius ? s->cut_out.stress : 0,
                          d->radius ? s->cut_out.casing : 0};
    return json_pack("[o, o]", cell_inputs(s), number_list(own, 5));
}

double dipole_free_atoms(const study *s, const dipole *d) {
    if (!d->radius) return 3.0 * (double)(s->model.width * s->model.width * d->length);
    return 2 * M_PI * d->radius * d->radius * (double)d->length * s->burgers / (pow(s->constant, 3) / 2);
}

static basin_status average_cell(const study *s, basin_system *system, basin_md *md, json_t *result,
                                 basin_error *error) {
    enum { READINGS = 100 };
    const int64_t stride = (int64_t)ceil(s->model.equilibrate / s->model.timestep / READINGS);
    double edges[9] = {0};
    for (int reading = 0; reading < READINGS; reading++) {
        BASIN_TRY(basin_md_run(md, stride, error));
        for (int k = 0; 2 * reading >= READINGS && k < 9; k++)
            edges[k] += basin_system_cell(system)->edge[k / 3][k % 3] * 2 / READINGS;
    }
    json_object_set_new(result, "edges", number_list(edges, 9));
    return BASIN_OK;
}

static basin_status warm(void *data, json_t *result, basin_error *error) {
    const study *s = data;
    basin_md_options options = {.thermostat = BASIN_NOSE_HOOVER,
                                .temperature = s->model.temperature,
                                .timestep = s->model.timestep,
                                .damping = 0.2,
                                .seed = case_seed(s->run, "cell"),
                                .loading = {.barostat = {true, true, true, true}}};
    basin_relax_options relax = basin_relax_defaults();
    memcpy(relax.cell, options.loading.barostat, sizeof relax.cell);
    basin_relax_result relaxed;
    basin_system *system;
    basin_md *md = NULL;
    basin_status status = dipole_build(s, case_world(s->run), LENGTH, &(basin_dislocation){0}, &system, error);
    if (!status) status = basin_relax(system, &relax, &relaxed, error);
    if (!status) status = basin_system_set_precision(system, BASIN_MIXED, error);
    if (!status) status = basin_md_create(system, &options, 0, &md, error);
    if (!status) basin_md_draw_velocities(md, 2 * s->model.temperature);
    if (!status) status = average_cell(s, system, md, result, error);
    basin_md_free(md);
    basin_system_free(system);
    return status;
}

static basin_status relax_atoms(basin_system *system, basin_error *error) {
    basin_relax_options options = basin_relax_defaults();
    options.ftol = 1e-3;
    basin_relax_result relaxed;
    return basin_relax(system, &options, &relaxed, error);
}

/* The far field is held as it lies under load, where the lines lean towards their jump. It follows any further strain
 * exactly, since bcc has one atom to a lattice point. */
static basin_status cut_out(study *s, dipole *d, basin_error *error) {
    const double strain = s->cut_out.stress / s->secant;
    basin_system_strain(d->system, (double[6]){[YZ] = strain});
    BASIN_TRY(relax_atoms(d->system, error));
    basin_system_strain(d->system, (double[6]){[YZ] = -strain});
    dipole_mark_beyond(d->system, &d->lines, d->radius, BASIN_FIXED);
    dipole_mark_beyond(d->system, &d->lines, d->radius + s->cut_out.casing, BASIN_USER_MARK);
    return basin_system_remove(d->system, BASIN_USER_MARK, error);
}

basin_status dipole_prepare(study *s, dipole *d, basin_error *error) {
    if (d->system) return BASIN_OK;
    json_t *result;
    BASIN_TRY(case_stage(s->run, "cell", cell_inputs(s), warm, s, &result, error));
    BASIN_TRY(dipole_build(s, s->team, d->length, &d->lines, &d->system, error));
    basin_cell cell = *basin_system_cell(d->system);
    for (size_t k = 0; k < 9; k++) cell.edge[k / 3][k % 3] = number_in(json_object_get(result, "edges"), k);
    for (int k = 0; k < 3; k++) cell.edge[1][k] *= (double)d->length / LENGTH;
    basin_system_deform(d->system, &cell);
    BASIN_TRY(basin_system_set_precision(d->system, BASIN_MIXED, error));
    return d->radius ? cut_out(s, d, error) : relax_atoms(d->system, error);
}

static basin_status take_picture(void *data, json_t *result, basin_error *error) {
    study *s = data;
    json_t *atoms;
    BASIN_TRY(dipole_prepare(s, &s->whole, error));
    BASIN_TRY(picture_atoms(s->whole.system, BASIN_BCC, INFINITY, &atoms, error));
    const basin_cell *cell = basin_system_cell(s->whole.system);
    const basin_vec *core = s->whole.lines.core;
    json_object_set_new(result, "atoms", atoms);
    json_object_set_new(
        result, "layout",
        number_list((double[]){cell->edge[0][0], cell->edge[2][2], core[0][0], core[0][2], core[1][0], core[1][2]}, 6));
    return BASIN_OK;
}

basin_status dipole_picture(study *s, basin_error *error) {
    if (s->costing) return BASIN_OK;
    return case_stage(s->run, "picture", dipole_inputs(s, &s->whole), take_picture, s, &s->picture, error);
}
