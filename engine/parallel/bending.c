#include "parallel/bending.h"

#include "core/bins.h"
#include "core/vec.h"
#include "parallel/system.h"
#include "support/memory.h"

#include <gsl/gsl_sort_double.h>

#define NEIGHBOURHOOD 6.0 /* Å: wide enough that some bond lies nearly along any move */
/* A move stretches some bond by nearly its own length, unless the atom passes through a ring of its neighbours. Its
 * slip against them then shows it. Where heat is left in the positions, the most stretched of so many bonds is mostly
 * noise, and counts for less. */
#define MOVE_PER_STRETCH 1.2
#define MOVE_PER_WARM_STRETCH 0.7
#define FLATTEST 0.1 /* Å²: keeps the fit sound where the neighbours lie in a plane */

typedef struct {
    basin_vec slip; /* the atom's move against its neighbours, in the frame that they started in */
    double stretch; /* the largest change of its distance to one */
} surroundings;

/* The neighbours' moves are fitted by a uniform deformation, which takes in any turn or strain of them together. */
static surroundings survey_atom(const atom_table *atoms, const basin_vec *move, int i, const int *near, int count) {
    surroundings found = {{0}, 0};
    basin_vec mean_before = {0}, mean_after = {0}, spread[3] = {{0}}, overlap[3] = {{0}};
    for (int n = 0; n < count; n++) {
        basin_vec before, after;
        subtract(atoms->x[near[n]], atoms->x[i], before);
        subtract(move[near[n]], move[i], after);
        add_scaled(after, 1, before);
        found.stretch = larger(found.stretch, fabs(norm(after) - norm(before)));
        add_scaled(mean_before, 1.0 / count, before);
        add_scaled(mean_after, 1.0 / count, after);
        for (int k = 0; k < 3; k++) {
            add_scaled(spread[k], after[k], after);
            add_scaled(overlap[k], after[k], before);
        }
    }
    for (int k = 0; k < 3; k++) {
        add_scaled(spread[k], -count * mean_after[k], mean_after);
        add_scaled(overlap[k], -count * mean_after[k], mean_before);
        spread[k][k] += FLATTEST;
        overlap[k][k] += FLATTEST;
    }
    basin_vec undo[3]; /* before = after × undo */
    invert(spread, undo);
    multiply(undo, overlap, undo);
    transform(mean_after, undo, mean_after);
    subtract(mean_before, mean_after, found.slip);
    return found;
}

/* Atoms that have moved less than `least` get zeros. */
static void survey_domain(basin_system *copy, const basin_vec *move, double least, surroundings *slice) {
    const atom_table *atoms = &copy->atoms;
    domain_ghosts(copy, NEIGHBOURHOOD);
    const int all = atoms->owned + atoms->ghosts;
    basin_vec *local_move;
    home_deliver(copy, move, NEW(local_move, all), sizeof *move);
    halo_forward(&copy->shell, local_move, atoms->owned, sizeof *move);
    bins sorted = {0};
    const bin_grid grid = bin_grid_around(atoms->x, all, NEIGHBOURHOOD);
    bins_fill(&sorted, &grid, atoms->x, all);
    surroundings *found;
    int *near = NULL;
    size_t room = 0;
    NEW(found, atoms->owned);
    for (int i = 0; i < atoms->owned; i++) {
        if (norm(local_move[i]) < least) continue;
        const int count = bins_near(&sorted, atoms->x, i, &near, &room);
        found[i] = survey_atom(atoms, local_move, i, near, count);
    }
    home_collect(copy, found, slice, sizeof *found);
    free(found);
    free(near);
    bins_free(&sorted);
    free(local_move);
}

static basin_status survey(const basin_system *system, const basin_cell *cell, const basin_vec *from,
                           const basin_vec *move, double least, surroundings *slice, basin_error *error) {
    basin_system *copy = basin_system_copy(system);
    basin_system_deform(copy, cell);
    basin_system_set(copy, BASIN_POSITIONS, from);
    const basin_status status = domain_relist(copy, false, error);
    if (!status) survey_domain(copy, move, least, slice);
    basin_system_free(copy);
    return status;
}

basin_status subtract_bending(const basin_system *system, const basin_cell *cell, const basin_vec *from,
                              basin_vec *move, basin_error *error) {
    const int count = basin_system_home(system, NULL);
    surroundings *around;
    const basin_status status = survey(system, cell, from, move, 0, NEW(around, count), error);
    for (int i = 0; i < count; i++) memcpy(move[i], around[i].slip, sizeof *move);
    free(around);
    return status;
}

basin_status rearrangement(const basin_system *system, const basin_cell *cell, const basin_vec *from,
                           const basin_vec *to, int atoms, double noise, double *distance, basin_error *error) {
    const int count = basin_system_home(system, NULL);
    basin_vec *move;
    surroundings *around;
    double *own;
    NEW(move, count);
    NEW(own, count);
    for (int i = 0; i < count; i++) subtract(to[i], from[i], move[i]);
    const basin_status status = survey(system, cell, from, move, noise, NEW(around, count), error);
    const double per_stretch = noise > 0 ? MOVE_PER_WARM_STRETCH : MOVE_PER_STRETCH;
    for (int i = 0; i < count; i++) own[i] = larger(per_stretch * around[i].stretch, norm(around[i].slip));
    *distance = nth_largest(system->group, own, count, atoms);
    free(around);
    free(own);
    free(move);
    return status;
}

double nth_largest(const basin_group *group, const double *values, int count, int rank) {
    double *largest;
    const int kept = count < rank ? count : rank;
    gsl_sort_largest(NEW(largest, rank), (size_t)kept, values, 1, (size_t)count);
    int64_t total;
    double *all = group_join(group, largest, rank, sizeof *largest, &total);
    gsl_sort(all, 1, (size_t)total);
    const double value = all[total - rank];
    free(all);
    free(largest);
    return value;
}
