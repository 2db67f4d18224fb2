/* What is loaded: a whole periodic cell with its crack, or a cylinder that is cut from one. */
#include "crack.h"

#include <time.h>

#define CONSTANT 3.52 /* Å: near enough to count repeats and atoms */

static const int orientations[2][3][3] = {{{1, -1, 0}, {1, 1, 1}, {-1, -1, 2}}, {{1, 1, -2}, {1, 1, 1}, {1, -1, 0}}};

static double repeat_along(const specimen *s, int axis) {
    const int *d = s->crystal.orient[axis];
    return CONSTANT * hypot(hypot(d[0], d[1]), d[2]);
}

int64_t specimen_repeats(const specimen *s, int axis, double length) {
    return (int64_t)ceil(length / repeat_along(s, axis) - 0.1);
}

void specimen_orient(specimen *s) {
    s->crystal =
        (basin_crystal){.lattice = BASIN_FCC, .constant = CONSTANT, .element = "Ni", .periodic = {true, true, true}};
    memcpy(s->crystal.orient, orientations[s->orientation - 1], sizeof s->crystal.orient);
    for (int k = 0; k < 3; k++) s->crystal.cells[k] = k < 2 ? specimen_repeats(s, k, s->cell.value[k]) : 1;
}

/* Both fronts have two periods in a repeat, and a cylinder may have an odd number of them. */
double specimen_front(const specimen *s) {
    const double halves = is_cylinder(s) ? 2 : 1;
    return repeat_along(s, 2) * (double)specimen_repeats(s, 2, halves * s->thickness) / halves;
}

double specimen_atoms(const specimen *s) {
    const double area = is_cylinder(s) ? M_PI * s->radius * s->radius : s->cell.value[0] * s->cell.value[1];
    return 4 * area * specimen_front(s) / pow(CONSTANT, 3);
}

void shared_name(char name[100], const char *kind, const json_t *inputs) {
    char *text = json_dumps(inputs, JSON_COMPACT);
    uint32_t hash = 0;
    for (const char *c = text; *c; c++) hash = 31 * hash + (unsigned char)*c;
    snprintf(name, 100, "%s_%08x", kind, (unsigned)hash);
    free(text);
}

json_t *field_inputs(const specimen *s) {
    const double numbers[] = {s->cell.value[0], s->cell.value[1],       s->crack,          s->free_sides,
                              s->glide,         (double)s->orientation, (double)s->layers, s->field_temperature,
                              s->field_radius,  s->field_time};
    return json_pack("[s, o, o]", s->potential, number_list(numbers, sizeof numbers / sizeof *numbers),
                     number_list(s->strains.value, s->strains.count));
}

json_t *specimen_inputs(const specimen *s) {
    return json_pack("[o, f, f, f, f]", field_inputs(s), s->thickness, s->radius, s->method->boosted_radius,
                     s->expansion);
}

basin_md_options specimen_dynamics(const specimen *s, double rate) {
    basin_md_options md = basin_md_defaults();
    md.thermostat = s->nose_hoover ? BASIN_NOSE_HOOVER : BASIN_LANGEVIN;
    md.temperature = s->temperature;
    md.timestep = s->timestep;
    md.damping = s->damping;
    md.loading = (basin_loading){.rate = {[YY] = rate}, .barostat = {s->free_sides, false, s->free_sides}};
    return md;
}

double from_tip(const specimen *s, int tip, const basin_cell *cell, const double *x) {
    return hypot(x[0] - s->tips[tip][0] * cell->edge[0][0], x[1] - s->tips[tip][1] * cell->edge[1][1]);
}

basin_status expansion_at(const specimen *s, double temperature, double *ratio, basin_error *error) {
    char name[100];
    snprintf(name, sizeof name, "expansion_%.40s_%g", s->potential, temperature);
    basin_crystal cube = basin_crystal_defaults();
    cube.constant = s->crystal.constant;
    cube.element = s->crystal.element;
    return case_expansion(s->run, name, &cube, temperature, ratio, error);
}

basin_status specimen_prepare(specimen *s, basin_error *error) {
    if (!case_use_potential(s->run, s->potential, ""))
        return basin_fail(error, BASIN_BAD_INPUT, "the potential %s is missing", s->potential);
    BASIN_TRY(basin_crystal_fit(case_potential(s->run), &s->crystal, NULL, error));
    BASIN_TRY(expansion_at(s, s->temperature, &s->expansion, error));
    return is_cylinder(s) ? far_field_find(s, error) : BASIN_OK;
}

basin_status cracked_cell(specimen *s, basin_group *team, const basin_crystal *crystal, basin_system **system,
                          basin_error *error) {
    BASIN_TRY(basin_crack_build(team, crystal, s->crack, (int)s->layers, s->tips, system, error));
    const basin_cell *cell = basin_system_cell(*system);
    for (int k = 0; k < 4; k++) s->tips[k / 2][k % 2] /= cell->edge[k % 2][k % 2];
    return BASIN_OK;
}

/* Relaxed at the strain, or at the highest that it is known to bear at 0 K, so that the crack does not ring. */
static basin_status whole_cell_build(specimen *s, basin_group *team, double strain, basin_system **system,
                                     basin_error *error) {
    basin_crystal crystal = s->crystal;
    crystal.cells[2] = specimen_repeats(s, 2, s->thickness);
    BASIN_TRY(cracked_cell(s, team, &crystal, system, error));
    BASIN_TRY(basin_system_set_potential(*system, case_potential(s->run), NULL, BASIN_MIXED, error));
    basin_system_strain(*system, (double[6]){[YY] = fmin(strain, s->strains.value[s->strains.count - 1])});
    basin_relax_options options = basin_relax_defaults();
    options.ftol = 2e-3;
    basin_relax_result relaxed;
    return basin_relax(*system, &options, &relaxed, error);
}

basin_status specimen_build(specimen *s, basin_group *team, double strain, basin_system **system, basin_error *error) {
    BASIN_TRY((is_cylinder(s) ? cylinder_build : whole_cell_build)(s, team, strain, system, error));
    const double growth = s->expansion - 1;
    basin_system_strain(*system, (double[6]){growth, growth, growth});
    basin_system_set_skin(*system, 1.2); /* more than a warm atom moves, so that lists last */
    const basin_cell *cell = basin_system_cell(*system);
    const basin_atoms atoms = basin_system_atoms(*system);
    for (int i = 0; !is_cylinder(s) && i < atoms.owned; i++) {
        if (fmin(from_tip(s, 0, cell, atoms.x[i]), from_tip(s, 1, cell, atoms.x[i])) < s->method->boosted_radius)
            atoms.marks[i] |= BASIN_BOOSTED;
        if (s->glide > 0 && fabs(atoms.x[i][YY] - s->tips[0][YY] * cell->edge[YY][YY]) > s->glide)
            atoms.marks[i] |= BASIN_FIXED;
    }
    return BASIN_OK;
}

static basin_status time_steps(basin_md *md, int64_t steps, double *seconds, basin_error *error) {
    BASIN_TRY(basin_md_run(md, 1, error));
    const clock_t began = clock();
    BASIN_TRY(basin_md_run(md, steps, error));
    *seconds = (double)(clock() - began) / CLOCKS_PER_SEC / (double)steps;
    return BASIN_OK;
}

static basin_status measure_overhead(void *data, json_t *result, basin_error *error) {
    specimen *s = data;
    const basin_md_options options = specimen_dynamics(s, 1e7);
    const int64_t steps = (int64_t)ceil(4e6 / specimen_atoms(s)) + 3;
    basin_bias_options bias = {.vmax = 0.2, .q = 0.11, .cutoff = s->method->cutoff};
    basin_group *self = basin_group_self();
    basin_system *system = NULL;
    basin_md *md = NULL;
    double seconds[2] = {0, 0};
    basin_status status = specimen_build(s, self, 0, &system, error);
    if (!status) status = basin_bias_find("strain", &bias.kind, error);
    if (!status) status = basin_bias_attach(system, &bias, NULL, error);
    if (!status) status = basin_md_create(system, &options, 0, &md, error);
    if (!status) basin_md_draw_velocities(md, 2 * s->temperature);
    if (!status) status = time_steps(md, steps, &seconds[1], error);
    if (!status) basin_system_remove_term(system, "bias");
    if (!status) status = time_steps(md, steps, &seconds[0], error);
    basin_group_sum(case_world(s->run), seconds, 2);
    set_number(result, "overhead", fmax(seconds[1] / seconds[0], 1));
    basin_md_free(md);
    basin_system_free(system);
    basin_group_free(self);
    return status;
}

basin_status boost_overhead(specimen *s, double *overhead, basin_error *error) {
    json_t *result;
    BASIN_TRY(specimen_prepare(s, error));
    BASIN_TRY(case_stage(s->run, "cost_of_a_step", specimen_inputs(s), measure_overhead, s, &result, error));
    *overhead = number_at(result, "overhead");
    return BASIN_OK;
}
