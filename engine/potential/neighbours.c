#include "potential/neighbours.h"

#include "core/cell.h"
#include "parallel/system.h"
#include "potential/eam/kernels.h"
#include "support/memory.h"

#define OVERLAP 0.4 /* Å: no metal survives this, and the mixed tables end just below it */
enum { MAX_HANDED = 8 };
enum { DILUTE = 16 }; /* a solute has at most one atom in so many */

/* Atoms and then ghosts, at their listed positions. */
typedef struct {
    basin_vec *x;
    int *type;
    bin_grid grid;
} listed_atoms;

/* Bins `count` points, which are the atoms from `first` on, or those that `index` names. */
static void fill_points(search_points *p, const listed_atoms *listed, int first, const int *index, int count) {
    basin_vec *picked = index ? resize(NULL, (size_t)count, sizeof *picked) : NULL;
    if (index) gather_items(picked, listed->x, index, count, sizeof *picked);
    const basin_vec *x = index ? picked : listed->x + first;
    bins_fill(&p->sorted, &listed->grid, x, count);
    p->count = count;
    for (int k = 0; k < 3; k++) {
        RESERVE(p->x[k], p->room[k], count + MAX_WIDTH);
        memset(p->x[k] + count, 0, MAX_WIDTH * sizeof(float));
    }
    RESERVE(p->row, p->room[3], count + MAX_WIDTH);
    memset(p->row + count, 0, MAX_WIDTH * sizeof *p->row);
    for (int place = 0; place < count; place++) {
        const int n = p->sorted.order[place];
        for (int k = 0; k < 3; k++) p->x[k][place] = (float)(x[n][k] - listed->grid.low[k]);
        p->row[place] = 4 * (index ? index[n] : first + n);
    }
    free(picked);
}

static void choose_points(neighbour_list *list, const listed_atoms *listed, int zone) {
    const unsigned char *zone_of = list->zones.zone;
    if (!zone_of) {
        fill_points(&list->points[0], listed, 0, NULL, list->owned);
        fill_points(&list->points[1], listed, list->owned, NULL, list->ghosts);
        return;
    }
    const int all = list->owned + list->ghosts;
    int *index = resize(NULL, (size_t)all + 1, sizeof *index);
    for (int set = 0; set < 2; set++) {
        int count = 0;
        for (int i = 0; i < all; i++) {
            const bool in_first = (i < list->owned) & (zone_of[i] == zone);
            index[count] = i;
            count += set ? (zone_of[i] >= zone) & !in_first : in_first;
        }
        fill_points(&list->points[set], listed, 0, index, count);
    }
    free(index);
}

/* Pairs that do not fill a block are handed to their other atoms, whose turn is still to come. Hardly any lane is then
 * padding, where otherwise a tenth or more would be. */
typedef struct {
    int32_t (*rows)[MAX_HANDED];
    unsigned char *count; /* for each atom and ghost; MAX_HANDED if it takes no more */
} handed_pairs;

static handed_pairs handed_create(const neighbour_list *list) {
    const size_t all = (size_t)list->owned + (size_t)list->ghosts;
    handed_pairs handed = {resize(NULL, (size_t)list->owned, sizeof *handed.rows), resize(NULL, all, 1)};
    memset(handed.count, MAX_HANDED, all);
    for (int place = 0; list->packed && place < list->points[0].count; place++)
        handed.count[list->points[0].row[place] / 4] = 0;
    return handed;
}

/* Appends what atom i was handed to its own finds, and returns their new number. */
static int take_over(handed_pairs *handed, int i, int32_t *found, int count) {
    memcpy(found + count, handed->rows[i], sizeof *handed->rows);
    count += handed->count[i];
    handed->count[i] = MAX_HANDED;
    return count;
}

/* Hands over up to `surplus` of atom i's pairs, which it moves to the front, and returns their number. */
static int hand_over(handed_pairs *handed, int i, int32_t *found, int count, int surplus) {
    int given = 0;
    for (int k = 0; k < count && given < surplus; k++) {
        const int j = found[k] / 4;
        if (handed->count[j] == MAX_HANDED) continue;
        handed->rows[j][handed->count[j]++] = 4 * i;
        found[k] = found[given++];
    }
    return given;
}

static void add_blocks(neighbour_list *list, handed_pairs *handed, int i, int types, int32_t *found, int count) {
    const int width = list->width, stride = BLOCK_HEAD + width;
    const int given = list->packed ? hand_over(handed, i, found, count, count & (width - 1)) : 0;
    for (int k = 0; k < MAX_WIDTH; k++) found[count + k] = 4 * i;
    RESERVE(list->blocks, list->room,
            (list->count + 1) * (size_t)stride + (BLOCK_HEAD + 1) * (size_t)count + MAX_WIDTH);
    for (int first = given; first < count; first += width) {
        int32_t *block = list->blocks + list->count++ * (size_t)stride;
        block[BLOCK_ATOM] = 4 * i;
        block[BLOCK_TYPES] = types;
        memcpy(block + BLOCK_HEAD, found + first, MAX_WIDTH * sizeof *found);
    }
}

/* Takes the neighbours out of `found` one type at a time; `same` is scratch of the same size. */
static void add_by_type(neighbour_list *list, handed_pairs *handed, int i, const int *type, int types, int32_t *found,
                        int count, int32_t *same) {
    while (count) {
        const int wanted = type[found[0] / 4];
        int unlike = 0;
        for (int k = 1; k < count; k++) unlike |= type[(uint32_t)found[k] / 4] ^ wanted;
        if (!unlike) {
            add_blocks(list, handed, i, type[i] * types + wanted, found, count);
            return;
        }
        int taken = 0, left = 0;
        for (int k = 0; k < count; k++) {
            const int32_t j = found[k];
            const bool match = type[j / 4] == wanted;
            same[taken] = found[left] = j;
            taken += match;
            left += !match;
        }
        add_blocks(list, handed, i, type[i] * types + wanted, same, taken);
        count = left;
    }
}

/* A host atom has only a neighbour or two of a solute, which would each take a block of padding. So those pairs are set
 * aside, and listed last, under the solute's atoms. */
typedef struct {
    bool is_solute[BASIN_MAX_TYPES], any;
    int32_t (*rows)[2]; /* the solute's atom first */
    size_t count, room;
} solute_pairs;

static solute_pairs solutes_find(const neighbour_list *list, const int *type, int types) {
    solute_pairs pairs = {0};
    int atoms[BASIN_MAX_TYPES] = {0};
    const int all = list->owned + list->ghosts;
    for (int i = 0; list->packed && types > 1 && i < all; i++) atoms[type[i]]++;
    for (int t = 0; t < types; t++) pairs.any |= pairs.is_solute[t] = atoms[t] > 0 && atoms[t] <= all / DILUTE;
    return pairs;
}

/* Returns how many of atom i's finds are left. */
static int set_aside(solute_pairs *pairs, int i, const int *type, int32_t *found, int count) {
    RESERVE(pairs->rows, pairs->room, pairs->count + (size_t)count);
    const bool own = pairs->is_solute[type[i]];
    int left = 0;
    for (int k = 0; k < count; k++) {
        if (!own && !pairs->is_solute[type[(uint32_t)found[k] / 4]]) {
            found[left++] = found[k];
            continue;
        }
        pairs->rows[pairs->count][!own] = 4 * i;
        pairs->rows[pairs->count++][own] = found[k];
    }
    return left;
}

static int by_rows(const void *a, const void *b) {
    const int32_t *first = a, *second = b;
    return first[0] != second[0] ? first[0] - second[0] : first[1] - second[1];
}

static void add_solutes(neighbour_list *list, handed_pairs *handed, solute_pairs *pairs, const int *type, int types,
                        int32_t *found, int32_t *same) {
    if (pairs->count) qsort(pairs->rows, pairs->count, sizeof *pairs->rows, by_rows);
    memset(handed->count, MAX_HANDED, (size_t)list->owned); /* every atom has had its turn */
    for (size_t n = 0; n < pairs->count;) {
        const int32_t row = pairs->rows[n][0];
        int count = 0;
        while (n < pairs->count && pairs->rows[n][0] == row) found[count++] = pairs->rows[n++][1];
        add_by_type(list, handed, row / 4, type, types, found, count, same);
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

/* Two ghosts are a pair on another rank, or in another period. */
static int drop_ghosts(int32_t *found, int count, int owned) {
    int kept = 0;
    for (int k = 0; k < count; k++)
        if (found[k] < 4 * owned) found[kept++] = found[k];
    return kept;
}

/* Appends the pairs of the next zone, or all pairs if there are no zones. */
static basin_status list_zone(neighbour_list *list, const basin_system *system, const listed_atoms *listed,
                              basin_error *error) {
    const kernel_set *kernels = kernels_chosen();
    const int zone = list->zones_listed;
    unsigned char *zone_of = list->zones.zone;
    choose_points(list, listed, zone);
    const search_points *own = &list->points[0], *others = &list->points[1];
    const size_t most = (size_t)list->owned + (size_t)list->ghosts + 2 * (size_t)MAX_WIDTH;
    int32_t *found = resize(NULL, most, sizeof *found), *same = resize(NULL, most, sizeof *same);
    handed_pairs handed = handed_create(list);
    solute_pairs solutes = solutes_find(list, listed->type, system->types);
    /* The zone's ghosts also search, for the owned atoms of later zones. */
    const int places = own->count + (zone_of && zone < FAR ? others->count : 0);
    basin_status status = BASIN_OK;
    for (int place = 0; place < places && !status; place++) {
        const bool is_ghost = place >= own->count;
        const int i = (is_ghost ? others->row[place - own->count] : own->row[place]) / 4;
        if (is_ghost && zone_of[i] != zone) continue;
        bool close;
        int count = kernels->search(list, place, (float)(1.1 * OVERLAP), found, &close);
        if (is_ghost) count = drop_ghosts(found, count, list->owned);
        for (int k = 0; close && k < count && !status; k++) {
            const int j = found[k] / 4;
            status = refuse_overlap(system, &list->halo, listed->x, is_ghost ? j : i, is_ghost ? i : j, error);
        }
        for (int k = 0; zone_of && zone == MOVING && k < count; k++)
            if (zone_of[found[k] / 4] == FAR) zone_of[found[k] / 4] = RIM;
        if (solutes.any) count = set_aside(&solutes, i, listed->type, found, count);
        if (!is_ghost && list->packed) count = take_over(&handed, i, found, count);
        if (system->types == 1)
            add_blocks(list, &handed, i, 0, found, count);
        else
            add_by_type(list, &handed, i, listed->type, system->types, found, count, same);
    }
    add_solutes(list, &handed, &solutes, listed->type, system->types, found, same);
    free(solutes.rows);
    free(found);
    free(same);
    free(handed.rows);
    free(handed.count);
    list->zones_listed = zone_of ? zone + 1 : ZONES;
    for (int later = zone + 1; later <= ZONES; later++) list->first[later] = list->count;
    return basin_group_agree(system->group, status, error);
}

/* Lists the zones before `end` that are not yet listed. */
static basin_status list_zones(neighbour_list *list, basin_system *system, int end, basin_error *error) {
    if (list->zones_listed >= end) return BASIN_OK;
    const size_t owned = (size_t)list->owned, all = owned + (size_t)list->ghosts;
    listed_atoms listed = {.x = resize(NULL, all, sizeof *listed.x), .type = resize(NULL, all, sizeof *listed.type)};
    memcpy(listed.x, system->atoms.listed, owned * sizeof *listed.x);
    memcpy(listed.type, system->atoms.type, owned * sizeof *listed.type);
    halo_forward_positions(&list->halo, &system->cell, listed.x, listed.x + owned);
    if (system->types > 1) halo_forward(&list->halo, listed.type, list->owned, sizeof *listed.type);
    /* The margin covers single-precision coordinates in a domain up to 10,000 Å wide. */
    listed.grid = bin_grid_around(listed.x, (int)all, list->reach + 0.002);
    basin_status status = BASIN_OK;
    while (list->zones_listed < end && !status) {
        status = list_zone(list, system, &listed, error);
        if (list->zones_listed == RIM) zones_finish(&list->zones, system, &list->halo);
    }
    free(listed.x);
    free(listed.type);
    return status;
}

static void begin_list(neighbour_list *list, const basin_system *system, double reach, int width, bool packed) {
    list->packed = packed;
    halo_plan(&list->halo, system, reach, HALF_SHELL);
    list->owned = system->atoms.owned;
    list->ghosts = list->halo.way.incoming;
    list->reach = reach;
    list->width = width;
    list->count = 0;
    list->zones_listed = list->fixed.known = 0;
    zones_free(&list->zones);
}

basin_status neighbours_build(neighbour_list *list, basin_system *system, double reach, int width, basin_error *error) {
    begin_list(list, system, reach, width, false);
    return list_zones(list, system, ZONES, error);
}

basin_status neighbours_build_near(neighbour_list *list, basin_system *system, double reach, int width,
                                   basin_error *error) {
    begin_list(list, system, reach, width, true);
    zones_begin(&list->zones, system, &list->halo);
    return list_zones(list, system, FAR, error);
}

basin_status neighbours_complete(neighbour_list *list, basin_system *system, basin_error *error) {
    return list_zones(list, system, ZONES, error);
}

void neighbours_free(neighbour_list *list) {
    halo_free(&list->halo);
    zones_free(&list->zones);
    free(list->blocks);
    free(list->fixed.density);
    free(list->fixed.force);
    for (int set = 0; set < 2; set++) {
        bins_free(&list->points[set].sorted);
        free(list->points[set].row);
        for (int k = 0; k < 3; k++) free(list->points[set].x[k]);
    }
    *list = (neighbour_list){0};
}
