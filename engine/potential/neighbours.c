#include "potential/neighbours.h"

#include "core/cell.h"
#include "parallel/system.h"
#include "potential/eam/kernels.h"
#include "support/memory.h"

#define OVERLAP 0.4 /* Å: no metal survives this, and the mixed tables end just below it */

static void fill_points(search_points *p, const bin_grid *grid, const basin_vec *x, int count) {
    bins_fill(&p->sorted, grid, x, count);
    for (int k = 0; k < 3; k++) {
        RESERVE(p->x[k], p->room[k], count + MAX_WIDTH);
        for (int n = 0; n < count; n++) p->x[k][n] = (float)(x[p->sorted.order[n]][k] - grid->low[k]);
        memset(p->x[k] + count, 0, MAX_WIDTH * sizeof(float));
    }
}

static void add_blocks(neighbour_list *list, int i, int types, const int32_t *found, int count) {
    const int width = list->width, stride = BLOCK_HEAD + width;
    RESERVE(list->blocks, list->room, (list->count + (size_t)(count / width) + 1) * (size_t)stride + MAX_WIDTH);
    for (int first = 0; first < count; first += width) {
        int32_t *block = list->blocks + list->count++ * (size_t)stride;
        block[BLOCK_ATOM] = 4 * i;
        block[BLOCK_TYPES] = types;
        memcpy(block + BLOCK_HEAD, found + first, MAX_WIDTH * sizeof *found);
    }
}

static void pad(int32_t *found, int count, int i) {
    for (int k = 0; k < MAX_WIDTH; k++) found[count + k] = 4 * i;
}

/* Takes the neighbours out of `found` one type at a time; `same` is scratch of the same size. */
static void add_by_type(neighbour_list *list, int i, const int *type, int types, int32_t *found, int count,
                        int32_t *same) {
    while (count) {
        const int wanted = type[found[0] / 4];
        int taken = 0, left = 0;
        for (int k = 0; k < count; k++) {
            const int32_t j = found[k];
            const bool match = type[j / 4] == wanted;
            same[taken] = found[left] = j;
            taken += match;
            left += !match;
        }
        pad(same, taken, i);
        add_blocks(list, i, type[i] * types + wanted, same, taken);
        count = left;
    }
}

basin_status refuse_overlap(const basin_system *system, const halo *ghosts, const basin_vec *x, int i, int j,
                            basin_error *error) {
    if (!(distance2(x[i], x[j]) < OVERLAP * OVERLAP)) return BASIN_OK;
    const atom_table *atoms = &system->atoms;
    char other[64] = "an atom of another domain";
    if (j < atoms->owned || basin_group_size(system->group) == 1) {
        const int original = j < atoms->owned ? j : ghosts->source[j - atoms->owned].atom;
        snprintf(other, sizeof other, "atom %lld", (long long)atoms->id[original]);
    }
    return basin_fail(
        error, BASIN_BAD_INPUT, "atom %lld at (%.3f, %.3f, %.3f), with speed %.3g Å/ps, is only %.3f Å from %s",
        (long long)atoms->id[i], x[i][0], x[i][1], x[i][2], norm(atoms->v[i]), sqrt(distance2(x[i], x[j])), other);
}

static basin_status search_all(neighbour_list *list, const basin_system *system, const basin_vec *x, const int *type,
                               basin_error *error) {
    const kernel_set *kernels = kernels_chosen();
    int32_t *found, *same;
    const size_t most = (size_t)list->owned + (size_t)list->ghosts + 2 * (size_t)MAX_WIDTH;
    found = resize(NULL, most, sizeof *found);
    same = resize(NULL, most, sizeof *same);
    basin_status status = BASIN_OK;
    list->count = 0;
    for (int place = 0; place < list->owned && !status; place++) {
        const int i = list->points[0].sorted.order[place];
        bool close;
        const int count = kernels->search(list, place, (float)(1.1 * OVERLAP), found, &close);
        for (int k = 0; close && k < count && !status; k++)
            status = refuse_overlap(system, &list->halo, x, i, found[k] / 4, error);
        pad(found, count, i);
        if (system->types == 1)
            add_blocks(list, i, 0, found, count);
        else
            add_by_type(list, i, type, system->types, found, count, same);
    }
    free(found);
    free(same);
    return status;
}

basin_status neighbours_build(neighbour_list *list, basin_system *system, double reach, int width, basin_error *error) {
    const atom_table *atoms = &system->atoms;
    halo_plan(&list->halo, system, reach, HALF_SHELL);
    const int owned = atoms->owned, ghosts = list->halo.way.incoming;
    list->owned = owned;
    list->ghosts = ghosts;
    list->width = width;
    basin_vec *x = resize(NULL, (size_t)owned + (size_t)ghosts, sizeof *x);
    int *type = resize(NULL, (size_t)owned + (size_t)ghosts, sizeof *type);
    memcpy(x, atoms->listed, (size_t)owned * sizeof *x);
    memcpy(type, atoms->type, (size_t)owned * sizeof *type);
    halo_forward_positions(&list->halo, &system->cell, x, x + owned);
    if (system->types > 1) halo_forward(&list->halo, type, owned, sizeof *type);
    /* The margin covers single-precision coordinates in a domain up to 10,000 Å wide. */
    const bin_grid grid = bin_grid_around(x, owned + ghosts, reach + 0.002);
    fill_points(&list->points[0], &grid, x, owned);
    fill_points(&list->points[1], &grid, x + owned, ghosts);
    const basin_status status = search_all(list, system, x, type, error);
    free(x);
    free(type);
    return basin_group_agree(system->group, status, error);
}

void neighbours_free(neighbour_list *list) {
    halo_free(&list->halo);
    free(list->blocks);
    for (int g = 0; g < 2; g++) {
        bins_free(&list->points[g].sorted);
        for (int k = 0; k < 3; k++) free(list->points[g].x[k]);
    }
    *list = (neighbour_list){0};
}
