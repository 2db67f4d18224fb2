/* The stressed cylinder around the dislocation. It is relaxed as a thin slice, and then stacked. */
#include "climb.h"

#define SLIVER 0.4 /* Å: puts the cut between two planes of atoms */

json_t *cylinder_inputs(const study *s) {
    return number_list((double[]){s->block, (double)s->repeats, s->radius, s->boundary, s->stress, s->temperature,
                                  s->margin, s->gradient, (double)s->vacancy_cells},
                       9);
}

/* The normal strains that give the perfect crystal σxx and half its opposite along y and z. */
static basin_status find_strain(const study *s, double strain[6], basin_error *error) {
    const double wanted[3] = {s->stress, -s->stress / 2, -s->stress / 2};
    basin_crystal one = s->crystal;
    one.cells[0] = one.cells[1] = one.cells[2] = 1;
    basin_group *self = basin_group_self();
    basin_system *system;
    basin_status status = basin_crystal_build(self, &one, &system, error);
    if (!status) status = basin_system_set_potential(system, case_potential(s->run), NULL, BASIN_DOUBLE, error);
    for (int step = 0; step < 100 && !status; step++) {
        basin_system *copy = basin_system_copy(system);
        basin_energy energy = {0};
        basin_system_strain(copy, strain);
        status = basin_system_evaluate(copy, &energy, error);
        for (int k = 0; k < 3; k++)
            strain[k] += (wanted[k] - energy.stress[k]) / 200; /* GPa: over half the stiffest modulus */
        basin_system_free(copy);
    }
    basin_system_free(system);
    basin_group_free(self);
    return status;
}

static basin_status relax_block(study *s, basin_system **block, double centre[2], basin_error *error) {
    double strain[6] = {0};
    BASIN_TRY(find_strain(s, strain, error));
    basin_dislocation edge = {.crystal = s->crystal, .burgers = {0.5, -0.5, 0}, .line = 2};
    edge.crystal.periodic[0] = edge.crystal.periodic[1] = false;
    edge.crystal.cells[0] = lround(s->block / (s->crystal.constant * M_SQRT2));
    edge.crystal.cells[1] = lround(s->block / (s->crystal.constant * sqrt(3)));
    BASIN_TRY(basin_dislocation_build(case_world(s->run), case_potential(s->run), &edge, block, error));
    basin_system_strain(*block, strain);
    const basin_cell *cell = basin_system_cell(*block);
    const basin_atoms atoms = basin_system_atoms(*block);
    for (int k = 0; k < 2; k++) {
        centre[k] = edge.core[0][k] * (1 + strain[k]);
        for (int i = 0; i < atoms.owned; i++)
            if (fabs(atoms.x[i][k] - cell->edge[k][k] / 2) > cell->edge[k][k] / 2 - s->boundary)
                atoms.marks[i] |= BASIN_FIXED;
    }
    basin_relax_options options = basin_relax_defaults();
    options.ftol = 2e-4;
    basin_relax_result result;
    BASIN_TRY(basin_system_set_precision(*block, BASIN_MIXED, error));
    return basin_relax(*block, &options, &result, error);
}

/* Saves one repeat of the cylinder, about its axis. */
static basin_status cut_disc(void *data, json_t *result, basin_error *error) {
    study *s = data;
    basin_system *block = NULL;
    double centre[2] = {0, 0};
    const basin_status status = relax_block(s, &block, centre, error);
    if (!status) {
        basin_vec *x = basin_system_gather(block, BASIN_POSITIONS);
        json_t *atoms = json_array();
        const double thickness = basin_system_cell(block)->edge[2][2] / 2; /* the lattice repeats at ½[11-2] */
        for (int64_t i = 0; i < basin_system_size(block); i++) {
            const basin_vec at = {x[i][0] - centre[0], x[i][1] - centre[1], x[i][2]};
            if (hypot(at[0], at[1]) < s->radius &&
                at[2] + SLIVER - 2 * thickness * floor((at[2] + SLIVER) / (2 * thickness)) < thickness)
                json_array_append_new(atoms, number_list(at, 3));
        }
        json_object_set_new(result, "atoms", atoms);
        set_number(result, "thickness", thickness);
        free(x);
    }
    basin_system_free(block);
    return status;
}

basin_status cylinder_stack(const study *s, int64_t repeats, basin_system **system, basin_error *error) {
    const json_t *atoms = json_object_get(s->disc, "atoms");
    const double thickness = number_at(s->disc, "thickness"), r = s->radius;
    const basin_cell cell = {
        {{2 * r, 0, 0}, {0, 2 * r, 0}, {0, 0, thickness * (double)repeats}}, {-r, -r, 0}, {false, false, true}};
    *system = basin_system_create(s->team, &cell);
    basin_system_set_type(*system, 0, "Al", 0);
    for (size_t n = 0; basin_group_rank(s->team) == 0 && n < json_array_size(atoms) * (size_t)repeats; n++) {
        const size_t i = n % json_array_size(atoms), repeat = n / json_array_size(atoms);
        basin_atom atom = {
            .id = (int64_t)n + 1,
            .x = {cell_of(atoms, i, 0), cell_of(atoms, i, 1), cell_of(atoms, i, 2) + thickness * (double)repeat}};
        atom.marks = hypot(atom.x[0], atom.x[1]) > r - s->boundary ? BASIN_FIXED : 0;
        basin_system_add(*system, &atom);
    }
    BASIN_TRY(basin_system_commit(*system, error));
    return basin_system_set_potential(*system, case_potential(s->run), NULL, BASIN_DOUBLE, error);
}

basin_status cylinder_prepare(study *s, basin_error *error) {
    BASIN_TRY(case_expansion(s->run, "expansion", &s->crystal, s->temperature, &s->options.expansion, error));
    BASIN_TRY(case_stage(s->run, "dislocation", number_list((double[]){s->block, s->radius, s->boundary, s->stress}, 4),
                         cut_disc, s, &s->disc, error));
    s->options.period[2] = number_at(s->disc, "thickness");
    basin_system *system;
    basin_status status = cylinder_stack(s, s->repeats, &system, error);
    if (!status) status = basin_lattice_of(system, &s->options, NULL, &s->lattice, error);
    basin_system_free(system);
    return status;
}
