/* Atoms in id order: the layout that stays put while atoms migrate, for minimisers, bands and files. */
#include "core/cell.h"
#include "parallel/system.h"
#include "support/memory.h"
#include "support/numbers.h"

typedef struct {
    int64_t id;
    int arrival;
} ranked_id;

/* Each rank sorts one range of ids. */
static void plan_id_ranges(const basin_system *system, route *way) {
    const atom_table *atoms = &system->atoms;
    const int ranks = basin_group_size(system->group);
    double bound[2] = {-INFINITY, -INFINITY};
    for (int i = 0; i < atoms->owned; i++) {
        bound[0] = larger(bound[0], -(double)atoms->id[i]);
        bound[1] = larger(bound[1], (double)atoms->id[i]);
    }
    basin_group_max(system->group, bound, 2);
    int *destination;
    NEW(destination, atoms->owned);
    for (int i = 0; i < atoms->owned; i++)
        destination[i] = (int)smaller(((double)atoms->id[i] + bound[0]) / (bound[1] + bound[0] + 1) * ranks, ranks - 1);
    route_plan(way, system->group, destination, atoms->owned);
    free(destination);
}

basin_status home_number(basin_system *system, basin_error *error) {
    route way = {0};
    plan_id_ranges(system, &way);
    int64_t *number, first = 0;
    ranked_id *sorted;
    int *counts;
    NEW(number, way.incoming);
    NEW(sorted, way.incoming);
    NEW(counts, basin_group_size(system->group));
    route_send(&way, system->atoms.id, number, sizeof *number);
    bool in_order = true;
    for (int k = 0; k < way.incoming; k++) {
        sorted[k] = (ranked_id){number[k], k};
        in_order &= !k || number[k - 1] <= number[k];
    }
    if (!in_order) qsort(sorted, (size_t)way.incoming, sizeof *sorted, by_id);
    group_collect(system->group, &way.incoming, sizeof(int), counts);
    for (int r = 0; r < basin_group_rank(system->group); r++) first += counts[r];
    basin_status status = BASIN_OK;
    for (int k = 0; k < way.incoming; k++) {
        number[sorted[k].arrival] = first + k;
        if (k && sorted[k].id == sorted[k - 1].id && !status)
            status = basin_fail(error, BASIN_BAD_INPUT, "two atoms have the id %lld", (long long)sorted[k].id);
    }
    route_reply(&way, number, system->atoms.serial, sizeof *number);
    free(counts);
    free(sorted);
    free(number);
    route_free(&way);
    return basin_group_agree(system->group, status, error);
}

static int64_t slice_length(const basin_system *system) {
    const int ranks = basin_group_size(system->group);
    return (system->total + ranks - 1) / ranks;
}

int basin_system_home(const basin_system *system, int64_t *first) {
    const int64_t length = slice_length(system), wanted = length * basin_group_rank(system->group);
    const int64_t start = wanted < system->total ? wanted : system->total;
    if (first) *first = start;
    return (int)(start + length < system->total ? length : system->total - start);
}

static void plan_home(basin_system *system) {
    if (system->home_ordering == system->ordering) return;
    const atom_table *atoms = &system->atoms;
    const int64_t length = slice_length(system);
    int *value;
    NEW(value, atoms->owned);
    for (int i = 0; i < atoms->owned; i++) value[i] = (int)(atoms->serial[i] / length);
    route_plan(&system->home, system->group, value, atoms->owned);
    for (int i = 0; i < atoms->owned; i++) value[i] = (int)(atoms->serial[i] % length);
    RESIZE(system->home_slot, system->home.incoming);
    route_send(&system->home, value, system->home_slot, sizeof *value);
    free(value);
    system->home_ordering = system->ordering;
}

static inline void scatter(char *to, const char *from, const int *slot, int count, size_t size) {
    for (int k = 0; k < count; k++) memcpy(to + (size_t)slot[k] * size, from + (size_t)k * size, size);
}

void home_collect(basin_system *system, const void *owned, void *slice, size_t size) {
    plan_home(system);
    void *arrivals = NULL;
    if (basin_group_size(system->group) > 1) {
        arrivals = resize(NULL, (size_t)system->home.incoming, size);
        route_send(&system->home, owned, arrivals, size);
        owned = arrivals;
    }
    if (size == sizeof(basin_vec))
        scatter(slice, owned, system->home_slot, system->home.incoming, sizeof(basin_vec));
    else
        scatter(slice, owned, system->home_slot, system->home.incoming, size);
    free(arrivals);
}

void home_deliver(basin_system *system, const void *slice, void *owned, size_t size) {
    plan_home(system);
    const bool direct = basin_group_size(system->group) == 1;
    void *answers = direct ? owned : resize(NULL, (size_t)system->home.incoming, size);
    gather_items(answers, slice, system->home_slot, system->home.incoming, size);
    if (direct) return;
    route_reply(&system->home, answers, owned, size);
    free(answers);
}

static atom_column column_of(atom_table *atoms, basin_property property) {
    switch (property) {
    case BASIN_POSITIONS: return (atom_column){(void **)&atoms->x, sizeof *atoms->x};
    case BASIN_VELOCITIES: return (atom_column){(void **)&atoms->v, sizeof *atoms->v};
    case BASIN_FORCES: return (atom_column){(void **)&atoms->f, sizeof *atoms->f};
    case BASIN_IDS: return (atom_column){(void **)&atoms->id, sizeof *atoms->id};
    case BASIN_TYPES: return (atom_column){(void **)&atoms->type, sizeof *atoms->type};
    default: return (atom_column){(void **)&atoms->marks, sizeof *atoms->marks};
    }
}

static void shift_by_images(const basin_system *system, double sign, basin_vec *x) {
    for (int i = 0; i < system->atoms.owned; i++) {
        const int *image = system->atoms.image[i];
        if (image[0] | image[1] | image[2]) cell_translate(&system->cell, image, sign, x[i]);
    }
}

void basin_system_get(basin_system *system, basin_property property, void *slice) {
    const atom_table *atoms = &system->atoms;
    const atom_column column = column_of(&system->atoms, property);
    if (property != BASIN_POSITIONS && property != BASIN_FORCES) {
        home_collect(system, *column.data, slice, column.size);
        return;
    }
    basin_vec *copy = duplicate(*column.data, (size_t)atoms->owned, column.size);
    if (property == BASIN_POSITIONS) shift_by_images(system, 1, copy);
    for (int i = 0; property == BASIN_FORCES && i < atoms->owned; i++)
        for (int k = 0; atoms->marks[i] & BASIN_HELD && k < 3; k++)
            if (basin_is_held(atoms->marks[i], k)) copy[i][k] = 0;
    home_collect(system, copy, slice, column.size);
    free(copy);
}

void basin_system_set(basin_system *system, basin_property property, const void *slice) {
    if (property == BASIN_IDS || property == BASIN_TYPES) return;
    const atom_column column = column_of(&system->atoms, property);
    home_deliver(system, slice, *column.data, column.size);
    if (property == BASIN_POSITIONS) shift_by_images(system, -1, system->atoms.x);
    if (property == BASIN_MARKS) system->shell_listing = 0;
}

void *basin_system_gather(basin_system *system, basin_property property) {
    const size_t size = column_of(&system->atoms, property).size;
    const int count = basin_system_home(system, NULL);
    void *slice = basin_allocate((size_t)count, size);
    basin_system_get(system, property, slice);
    void *all = group_join(system->group, slice, count, size, NULL);
    free(slice);
    return all;
}

void basin_system_scatter(basin_system *system, basin_property property, const void *all) {
    int64_t first;
    basin_system_home(system, &first);
    basin_system_set(system, property, (const char *)all + (size_t)first * column_of(&system->atoms, property).size);
}
