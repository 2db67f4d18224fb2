#include "analysis/scale.h"

#include "core/cell.h"
#include "parallel/system.h"
#include "support/memory.h"

#include <gsl/gsl_statistics_double.h>

/* In host spacings. An octahedral site of fcc is at 0.71 or a little more, and the other sublattice of B2 at 0.87. */
#define INTERSTITIAL_DISTANCE 0.8
enum { CENTRES = 12 };

bool is_sampled(const basin_system *system, int atom, double wanted, double count) {
    const double golden = (double)system->atoms.serial[atom] * (sqrt(5) - 1) / 2;
    return (golden - floor(golden)) * count < wanted;
}

static bool is_light(const char *element) {
    static const char *const light[] = {"H", "He", "B", "C", "N", "O"};
    for (size_t k = 0; k < sizeof light / sizeof *light; k++)
        if (!strcmp(element, light[k])) return true;
    return false;
}

/* The commonest type, but the metal of a hydride, carbide, nitride or oxide even where it is outnumbered. */
static int choose_host(const basin_system *system, const double *count) {
    int host = 0;
    double most = 0;
    for (int type = 0; type < system->types; type++) {
        const double weight = is_light(system->element[type]) ? count[type] / 4 : count[type];
        if (weight > most) host = type;
        most = larger(most, weight);
    }
    return host;
}

/* The median distance from an atom of one type to the nearest host atom. */
static double distance_to_host(const basin_system *system, int type, double count, int host) {
    const atom_table *atoms = &system->atoms;
    basin_vec *mine = NULL;
    size_t room = 0;
    int found = 0;
    RESERVE(mine, room, 1);
    for (int i = 0; i < atoms->owned; i++) {
        if (atoms->type[i] != type || !is_sampled(system, i, CENTRES, count)) continue;
        RESERVE(mine, room, found + 1);
        memcpy(mine[found++], atoms->x[i], sizeof *mine);
    }
    int64_t centres;
    basin_vec *centre = group_join(system->group, mine, found, sizeof *mine, &centres);
    double own_image2 = INFINITY, *distance;
    for (int k = 0; k < 3; k++)
        if (system->cell.periodic[k]) own_image2 = smaller(own_image2, dot(system->cell.edge[k], system->cell.edge[k]));
    NEW(distance, centres);
    for (int c = 0; c < centres; c++) {
        double least2 = own_image2;
        for (int i = 0; i < atoms->owned; i++) {
            if (atoms->type[i] != host) continue;
            basin_vec d;
            subtract(atoms->x[i], centre[c], d);
            cell_nearest(&system->cell, system->inverse, d);
            if (dot(d, d) > 0) least2 = smaller(least2, dot(d, d));
        }
        distance[c] = -group_largest(system->group, -sqrt(least2));
    }
    const double median = centres ? gsl_stats_median(distance, 1, (size_t)centres) : INFINITY;
    free(distance);
    free(centre);
    free(mine);
    return median;
}

lattice_scale scale_find(const basin_system *system) {
    double count[BASIN_MAX_TYPES] = {0};
    for (int i = 0; i < system->atoms.owned; i++) count[system->atoms.type[i]]++;
    basin_group_sum(system->group, count, BASIN_MAX_TYPES);
    lattice_scale scale = {.host = choose_host(system, count), .lattice_atoms = system->total};
    const double spacing = distance_to_host(system, scale.host, count[scale.host], scale.host);
    if (!isfinite(spacing)) return scale;
    scale.spacing = spacing;
    for (int type = 0; type < system->types; type++) {
        const char *element = system->element[type];
        if (type == scale.host || count[type] == 0 || (element[0] && !is_light(element))) continue;
        if (distance_to_host(system, type, count[type], scale.host) >= INTERSTITIAL_DISTANCE * spacing) continue;
        scale.interstitial[type] = true;
        scale.lattice_atoms -= (int64_t)count[type];
    }
    return scale;
}

neighbourhood neighbourhood_make(basin_system *system, double reach) {
    if (reach == 0) reach = 1; /* a lone atom has no spacing, and any reach serves */
    domain_ghosts(system, reach);
    const atom_table *atoms = &system->atoms;
    neighbourhood around = {.x = atoms->x, .type = atoms->type};
    const bin_grid grid = bin_grid_around(atoms->x, atoms->owned + atoms->ghosts, reach);
    bins_fill(&around.sorted, &grid, atoms->x, atoms->owned + atoms->ghosts);
    return around;
}

int neighbourhood_list(neighbourhood *around, int atom, const bool *left_out) {
    const int all = bins_near(&around->sorted, around->x, atom, &around->near, &around->room);
    if (!left_out) return all;
    int kept = 0;
    for (int n = 0; n < all; n++)
        if (!left_out[around->type[around->near[n]]]) around->near[kept++] = around->near[n];
    return kept;
}

void neighbourhood_free(neighbourhood *around) {
    free(around->near);
    bins_free(&around->sorted);
}

double basin_system_spacing(const basin_system *system) { return scale_find(system).spacing; }
