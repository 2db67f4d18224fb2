/* Tilt and twist boundaries: two grains, one above the other along z. */
#include "core/bins.h"
#include "core/vec.h"
#include "parallel/system.h"
#include "support/memory.h"

#define THIN_GRAIN 14.0 /* Å: enough for a boundary not to feel the next */
#define JOULES_PER_M2 16.021765
enum { MERGED = 1 << 30 };

static double repeat_length(const int *direction) {
    return norm((basin_vec){direction[0], direction[1], direction[2]});
}

/* The upper grain, if the lower one's cell holds a whole number of its repeats. */
static bool upper_grain(const basin_bicrystal *bicrystal, basin_crystal *upper) {
    *upper = bicrystal->lower;
    memcpy(upper->orient, bicrystal->upper, sizeof upper->orient);
    bool fits = true;
    for (int k = 0; k < 3; k++) {
        const double cells = (double)bicrystal->lower.cells[k] * repeat_length(bicrystal->lower.orient[k]) /
                             larger(repeat_length(bicrystal->upper[k]), 1);
        upper->cells[k] = (int64_t)larger(rint(cells), 1);
        fits &= k == 2 || fabs(cells - (double)upper->cells[k]) < 1e-9;
    }
    return fits;
}

static void add_grain(basin_system *system, const basin_system *grain, const basin_crystal *user, int64_t first_id,
                      const double *shift) {
    for (int i = 0; i < grain->atoms.owned; i++) {
        basin_atom atom = {.id = first_id + grain->atoms.id[i]};
        for (int k = 0; k < 3; k++) atom.x[k] = grain->atoms.x[i][k] + shift[k];
        if (!user->edit || user->edit(user->data, &atom)) basin_system_add(system, &atom);
    }
}

/* Of two atoms that overlap, the one with the lower id moves to their middle and the other goes. */
static basin_status merge_overlaps(basin_system *system, double distance, basin_error *error) {
    domain_ghosts(system, distance);
    atom_table *atoms = &system->atoms;
    basin_vec *x = duplicate(atoms->x, (size_t)atoms->owned + (size_t)atoms->ghosts, sizeof *x);
    bins sorted = bins_make(x, atoms->owned + atoms->ghosts, distance);
    for (int i = 0; i < atoms->owned; i++)
        for (int n = bins_find(&sorted, x, i); n--;) {
            const int j = sorted.near[n];
            if (atoms->id[j] < atoms->id[i]) atoms->marks[i] |= MERGED;
            for (int k = 0; k < 3; k++) atoms->x[i][k] = (x[i][k] + x[j][k]) / 2;
        }
    free(x);
    bins_free(&sorted);
    return basin_system_remove(system, MERGED, error);
}

basin_status basin_bicrystal_build(basin_group *group, const basin_bicrystal *bicrystal, basin_system **system,
                                   basin_error *error) {
    basin_crystal crystal[2] = {bicrystal->lower};
    basin_system *grain[2] = {NULL, NULL};
    *system = NULL;
    if (!upper_grain(bicrystal, &crystal[1]))
        return basin_fail(
            error, BASIN_BAD_INPUT,
            "the grains do not fit: the cell must hold a whole number of the upper one's repeats along x and y");
    if (!(bicrystal->overlap >= 0 && bicrystal->overlap < 1))
        return basin_fail(error, BASIN_BAD_INPUT, "the overlap must be from 0 to under 1");
    basin_status status = BASIN_OK;
    for (int g = 0; g < 2 && !status; g++) {
        crystal[g].edit = NULL;
        status = basin_crystal_build(group, &crystal[g], &grain[g], error);
    }
    if (!status) {
        basin_cell cell = grain[0]->cell;
        cell.edge[2][2] += grain[1]->cell.edge[2][2];
        *system = basin_system_create(group, &cell);
        basin_system_set_type(*system, 0, grain[0]->element[0], grain[0]->mass[0]);
        add_grain(*system, grain[0], &bicrystal->lower, 0, (basin_vec){0});
        add_grain(*system, grain[1], &bicrystal->lower, grain[0]->total,
                  (basin_vec){bicrystal->shift[0], bicrystal->shift[1], grain[0]->cell.edge[2][2]});
        status = basin_system_commit(*system, error);
    }
    const double spacing = bicrystal->lower.constant * (bicrystal->lower.lattice == BASIN_FCC ? M_SQRT1_2 : sqrt(0.75));
    if (!status) status = merge_overlaps(*system, larger(bicrystal->overlap * spacing, 0.5), error);
    for (int g = 0; g < 2; g++) basin_system_free(grain[g]);
    if (!status) return BASIN_OK;
    basin_system_free(*system);
    *system = NULL;
    return status;
}

/* The energy above that of as many atoms in the bulk, over the area. */
static basin_status excess(basin_group *self, basin_potential *potential, const basin_bicrystal *bicrystal, double bulk,
                           double *energy, basin_error *error) {
    basin_system *system;
    if (basin_bicrystal_build(self, bicrystal, &system, error) || !system) return error->status;
    basin_relax_options options = basin_relax_defaults();
    options.ftol = 2e-3;
    options.stress_tol = 0.01;
    options.max_steps = 300;
    options.cell[2] = bicrystal->lower.periodic[2];
    basin_relax_result result = {0};
    basin_status status = basin_system_set_potential(system, potential, NULL, BASIN_DOUBLE, error);
    if (!status) status = basin_relax(system, &options, &result, error);
    *energy =
        (result.final.energy - (double)system->total * bulk) / (system->cell.edge[0][0] * system->cell.edge[1][1]);
    basin_system_free(system);
    return status;
}

/* The fewest repeats in the plane that both grains fit. */
static basin_bicrystal thin_copy(const basin_bicrystal *bicrystal) {
    basin_bicrystal thin = *bicrystal;
    basin_crystal unused;
    thin.lower.edit = NULL;
    for (int k = 0; k < 2; k++)
        for (thin.lower.cells[k] = 1; thin.lower.cells[k] < bicrystal->lower.cells[k] && !upper_grain(&thin, &unused);)
            thin.lower.cells[k]++;
    thin.lower.cells[2] =
        (int64_t)ceil(THIN_GRAIN / (bicrystal->lower.constant * larger(repeat_length(bicrystal->lower.orient[2]), 1)));
    return thin;
}

basin_status basin_bicrystal_search(basin_group *group, basin_potential *potential, basin_bicrystal *bicrystal,
                                    int grid, double *energy, basin_error *error) {
    static const double overlaps[] = {0.5, 0.8};
    basin_bicrystal trial = thin_copy(bicrystal), single = trial;
    memcpy(single.upper, single.lower.orient, sizeof single.upper);
    single.shift[0] = single.shift[1] = 0;
    basin_crystal fitted = trial.lower;
    struct {
        double energy, shift[2], overlap;
    } best = {INFINITY, {0, 0}, 0};
    double bulk, surfaces = 0;
    if (grid < 1 || grid > 100)
        return basin_fail(error, BASIN_BAD_INPUT, "the grid of shifts needs 1 to 100 points each way");
    BASIN_TRY(basin_crystal_fit(potential, &fitted, &bulk, error));
    trial.lower.constant = single.lower.constant = fitted.constant;
    basin_group *self = basin_group_self();
    basin_status status = excess(self, potential, &single, bulk, &surfaces, error);
    for (int k = basin_group_rank(group); k < 2 * grid * grid && !status; k += basin_group_size(group)) {
        const int point = k % (grid * grid), place[2] = {point % grid, point / grid};
        double value = 0;
        /* Off the points of symmetry, where a relaxation could stay on a saddle. */
        for (int c = 0; c < 2; c++) trial.shift[c] = fitted.constant * (place[c] + 0.07) / grid;
        trial.overlap = overlaps[k / (grid * grid)];
        status = excess(self, potential, &trial, bulk, &value, error);
        if (value >= best.energy) continue;
        best.energy = value;
        best.overlap = trial.overlap;
        memcpy(best.shift, trial.shift, sizeof best.shift);
    }
    basin_group_free(self);
    BASIN_TRY(basin_group_agree(group, status, error));
    group_best(group, -best.energy, &best, sizeof best);
    memcpy(bicrystal->shift, best.shift, sizeof best.shift);
    bicrystal->overlap = best.overlap;
    *energy = JOULES_PER_M2 * (best.energy - surfaces) / (1 + bicrystal->lower.periodic[2]);
    return BASIN_OK;
}
