/* The coupling ½κ Σ (s − d)², where d is the absolute offset of an atom from the mean of its neighbours (Wan and
 * others, Eqs. 1 and 2). A survey sums the vectors to the neighbours, `couple` turns each sum into a pull, and each
 * bond then passes the difference of its two pulls between its atoms. */
#include "boost/samd/samd.h"
#include "core/vec.h"
#include "support/memory.h"

enum { CROWDED = 25 };

/* When the set changes, s moves with d, so that s − d is continuous. */
static void follow_change(basin_samd *samd, int i, uint32_t tags, const double *sum, double per_neighbour) {
    atom_table *atoms = &samd->system->atoms;
    const bool shifts = !samd->options.no_shift || !samd->attached;
    for (int k = 0; shifts && k < 3; k++) atoms->s[i][k] += fabs(sum[k]) * per_neighbour - atoms->offset[i][k];
    atoms->set[i] = tags;
    samd->changes++;
    if ((int)(tags / TAG_COUNT) > samd->most_neighbours) samd->most_neighbours = (int)(tags / TAG_COUNT);
}

typedef int64_t wide_bits __attribute__((vector_size(32)));

/* Turns the sum of the vectors to the neighbours, which is −N R, into the force on the atom over N. */
static inline __attribute__((always_inline)) wide_row couple(basin_samd *samd, int i, uint32_t tags, wide_row to,
                                                             basin_tally *tally) {
    const atom_table *atoms = &samd->system->atoms;
    const uint32_t count = tags / TAG_COUNT;
    const double per_neighbour = count ? 1.0 / count : 0;
    if (__builtin_expect(tags != atoms->set[i], 0))
        follow_change(samd, i, tags, (basin_vec){to[0], to[1], to[2]}, per_neighbour);
    const wide_bits sign = (wide_bits)to & INT64_MIN;
    const wide_row offset = (wide_row)((wide_bits)to ^ sign) * per_neighbour;
    const wide_row s = {atoms->s[i][0], atoms->s[i][1], atoms->s[i][2]};
    const wide_row sum = (wide_row)((wide_bits)((offset - s) * (samd->stiffness[i] * per_neighbour)) ^ sign);
    for (int k = 0; k < 3; k++) atoms->offset[i][k] = offset[k];
    if (!tally) return sum;
    tally->energy += samd->stiffness[i] / 2 * distance2(atoms->s[i], atoms->offset[i]);
    for (int k = 0; k < 6; k++)
        tally->virial[k] += (sum[voigt[k][0]] * to[voigt[k][1]] + sum[voigt[k][1]] * to[voigt[k][0]]) / 2;
    tally->branch += (uint64_t)samd->tag[i] *
                     (8 * (uint64_t)tags + (to[0] < 0) + 2 * (uint64_t)(to[1] < 0) + 4 * (uint64_t)(to[2] < 0));
    return sum;
}

VECTORISED static void couple_alone(basin_samd *samd, basin_tally *tally) {
    for (int i = 0; i < samd->list.owned; i++) {
        const wide_row pull = couple(samd, i, (uint32_t)(int64_t)samd->sum[i][3], samd->sum[i], tally);
        samd->place[i] = (wide_row){pull[0], pull[1], pull[2], samd->place[i][3]};
    }
}

VECTORISED static void couple_rows(basin_samd *samd, basin_tally *tally) {
    typedef float narrow_row __attribute__((vector_size(16), aligned(4), may_alias));
    for (int i = 0; i < samd->system->atoms.owned; i++) {
        neighbour_row *row = &samd->row[i];
        narrow_row to = *(narrow_row *)row;
        to[3] = 0;
        const wide_row pull = couple(samd, i, row->tags, __builtin_convertvector(to, wide_row), tally);
        *(narrow_row *)row = __builtin_convertvector(pull, narrow_row);
    }
}

static basin_status list_pairs(basin_samd *samd, basin_error *error) {
    enum { WIDTH = 4 };
    basin_system *system = samd->system;
    neighbour_list *list = &samd->list;
    BASIN_TRY(neighbours_build(list, system, samd->options.radius + system->skin, WIDTH, error));
    const size_t all = (size_t)list->owned + (size_t)list->ghosts;
    RESERVE(samd->pair, samd->pair_room, list->count * WIDTH + 1);
    RESERVE(samd->bond, samd->bond_room, list->count * WIDTH + 1);
    RESERVE(samd->ghost, samd->ghost_room, list->ghosts);
    RESERVE(samd->place, samd->place_room, all);
    RESERVE(samd->sum, samd->sum_room, all);
    samd->pairs = 0;
    for (size_t n = 0; n < list->count * WIDTH; n++) {
        const int32_t *block = list->blocks + n / WIDTH * (BLOCK_HEAD + WIDTH);
        samd->pair[samd->pairs][0] = block[BLOCK_ATOM] / 4;
        samd->pair[samd->pairs][1] = block[BLOCK_HEAD + n % WIDTH] / 4;
        samd->pairs += block[BLOCK_ATOM] != block[BLOCK_HEAD + n % WIDTH];
    }
    for (int i = 0; i < list->owned; i++) samd->place[i][3] = samd->tag[i];
    halo_forward(&list->halo, samd->place, list->owned, sizeof *samd->place);
    samd->listing = system->listing;
    return BASIN_OK;
}

VECTORISED static size_t find_bonds(size_t pairs, const int (*restrict pair)[2], const wide_row *restrict place,
                                    double radius2, int (*restrict bond)[2]) {
    size_t bonds = 0;
    for (size_t n = 0; n < pairs; n++) {
        const wide_row d = place[pair[n][1]] - place[pair[n][0]], square = d * d;
        memcpy(bond[bonds], pair[n], sizeof *pair);
        bonds += square[0] + square[1] + square[2] < radius2;
    }
    return bonds;
}

/* Each end gets the vector to the other, and the other's tag. */
VECTORISED static void add_over_bonds(size_t bonds, const int (*restrict bond)[2], const wide_row *restrict row,
                                      wide_row *restrict sum) {
    const wide_row mask = {1, 1, 1, 0};
    for (size_t n = 0; n < bonds; n++) {
        const wide_row a = row[bond[n][0]], b = row[bond[n][1]];
        sum[bond[n][0]] += b - a * mask;
        sum[bond[n][1]] += a - b * mask;
    }
}

static void sum_over_bonds(basin_samd *samd, size_t bonds) {
    neighbour_list *list = &samd->list;
    memset(samd->sum, 0, ((size_t)list->owned + (size_t)list->ghosts) * sizeof *samd->sum);
    add_over_bonds(bonds, samd->bond, samd->place, samd->sum);
    halo_reverse(&list->halo, (double *)samd->sum, list->owned, 4);
}

static basin_status add_alone(basin_samd *samd, basin_tally *tally, basin_error *error) {
    basin_system *system = samd->system;
    atom_table *atoms = &system->atoms;
    neighbour_list *list = &samd->list;
    if (samd->listing != system->listing) BASIN_TRY(list_pairs(samd, error));
    halo_forward_positions(&list->halo, &system->cell, atoms->x, samd->ghost);
    for (int i = 0; i < list->owned; i++) memcpy(&samd->place[i], atoms->x[i], sizeof(basin_vec));
    for (int g = 0; g < list->ghosts; g++) memcpy(&samd->place[list->owned + g], samd->ghost[g], sizeof(basin_vec));
    const size_t bonds =
        find_bonds(samd->pairs, samd->pair, samd->place, samd->options.radius * samd->options.radius, samd->bond);
    sum_over_bonds(samd, bonds);
    couple_alone(samd, tally->wanted ? tally : NULL);
    halo_forward(&list->halo, samd->place, list->owned, sizeof *samd->place);
    sum_over_bonds(samd, bonds);
    for (int i = 0; i < list->owned; i++)
        for (int k = 0; k < 3; k++) atoms->f[i][k] -= samd->sum[i][k];
    return BASIN_OK;
}

basin_status shuffle_add(void *data, basin_system *system, basin_tally *tally, basin_error *error) {
    basin_samd *samd = data;
    samd_refresh(samd);
    if (samd->added)
        *tally = samd->tally;
    else
        BASIN_TRY(add_alone(samd, tally, error));
    samd->added = false;
    if (samd->most_neighbours <= CROWDED || samd->warned) return BASIN_OK;
    samd->warned = true;
    basin_group_warn(system->group,
                     "an atom has over %d neighbours within r_D = %.2f Å, which the method is not meant for", CROWDED,
                     samd->options.radius);
    return BASIN_OK;
}

void shuffle_add_in_lanes(lane_state *lanes, basin_system *const systems[], int count, bool wanted) {
    const int atoms = systems[0]->atoms.owned;
    basin_samd *samd[MAX_WIDTH] = {systems[0]->companion.data};
    neighbour_row *rows[MAX_WIDTH] = {0};
    for (int lane = 0; lane < count; lane++) {
        samd[lane] = systems[lane]->companion.data;
        if (!samd[lane] || samd[lane]->options.radius != samd[0]->options.radius) return;
        samd_refresh(samd[lane]);
        rows[lane] = samd[lane]->row;
        for (int i = 0; i < atoms; i++) rows[lane][i].tags = samd[lane]->tag[i];
    }
    lanes_survey(lanes, samd[0]->options.radius, rows);
    for (int lane = 0; lane < count; lane++) {
        basin_samd *own = systems[lane]->companion.data;
        own->added = true;
        own->tally = (basin_tally){.wanted = wanted};
        couple_rows(own, wanted ? &own->tally : NULL);
    }
    lanes_spread(lanes, rows, systems);
}
