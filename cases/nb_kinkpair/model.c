/* The dipole, and its cell at zero stress and the working temperature. */
#include "kinkpair.h"

typedef struct {
    const study *study;
    const basin_dislocation *lines;
} marking;

static bool mark_core(void *data, basin_atom *atom) {
    const marking *m = data;
    for (int k = 0; k < 2; k++)
        if (hypot(atom->x[0] - m->lines->core[k][0], atom->x[2] - m->lines->core[k][2]) < m->study->radius)
            atom->marks = BASIN_BOOSTED;
    return true;
}

basin_status dipole_build(const study *s, basin_group *team, int64_t width, int64_t length, basin_dislocation *lines,
                          basin_system **system, basin_error *error) {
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

json_t *dipole_inputs(const study *s, const dipole *d) {
    return json_pack("[I, f, f, f, f]", (json_int_t)d->width, s->radius, s->temperature, s->timestep, s->equilibrate);
}

typedef struct {
    study *study;
    dipole *dipole;
} warming;

static basin_status average_cell(const study *s, basin_system *system, basin_md *md, json_t *result,
                                 basin_error *error) {
    enum { READINGS = 100 };
    const int64_t stride = (int64_t)ceil(s->equilibrate / s->timestep / READINGS);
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
    const warming *w = data;
    const study *s = w->study;
    basin_md_options options = {.thermostat = BASIN_NOSE_HOOVER,
                                .temperature = s->temperature,
                                .timestep = s->timestep,
                                .damping = 0.2,
                                .seed = case_seed(s->run, "cell"),
                                .loading = {.barostat = {true, true, true, true}}};
    basin_relax_options relax = basin_relax_defaults();
    memcpy(relax.cell, options.loading.barostat, sizeof relax.cell);
    basin_relax_result relaxed;
    basin_system *system;
    basin_md *md = NULL;
    basin_status status =
        dipole_build(s, case_world(s->run), w->dipole->width, SLICES, &(basin_dislocation){0}, &system, error);
    if (!status) status = basin_relax(system, &relax, &relaxed, error);
    if (!status) status = basin_system_set_precision(system, BASIN_MIXED, error);
    if (!status) status = basin_md_create(system, &options, 0, &md, error);
    if (!status) basin_md_draw_velocities(md, 2 * s->temperature);
    if (!status) status = average_cell(s, system, md, result, error);
    basin_md_free(md);
    basin_system_free(system);
    return status;
}

basin_status dipole_prepare(study *s, dipole *d, basin_error *error) {
    if (d->system) return BASIN_OK;
    char name[40];
    snprintf(name, sizeof name, "cell_%d", (int)d->width);
    json_t *result;
    BASIN_TRY(case_stage(s->run, name, dipole_inputs(s, d), warm, &(warming){s, d}, &result, error));
    BASIN_TRY(dipole_build(s, s->team, d->width, SLICES, &d->lines, &d->system, error));
    basin_cell cell = *basin_system_cell(d->system);
    for (size_t k = 0; k < 9; k++) cell.edge[k / 3][k % 3] = number_in(json_object_get(result, "edges"), k);
    basin_system_deform(d->system, &cell);
    BASIN_TRY(basin_system_set_precision(d->system, BASIN_MIXED, error));
    basin_relax_options options = basin_relax_defaults();
    options.ftol = 1e-3;
    basin_relax_result relaxed;
    return basin_relax(d->system, &options, &relaxed, error);
}
