#include "io/census.h"

#include "core/vec.h"

census census_take(const basin_system *system) {
    enum { OWN_MASS = BASIN_MAX_TYPES, MOVING = 2 * BASIN_MAX_TYPES, HELD, PARTLY_HELD, FACTS };
    double seen[FACTS] = {0};
    const atom_table *atoms = &system->atoms;
    for (int i = 0; i < atoms->owned; i++) {
        const unsigned marks = atoms->marks[i];
        seen[atoms->type[i]] = 1;
        if (marks & BASIN_OWN_MASS) seen[OWN_MASS + atoms->type[i]] = 1;
        if (dot(atoms->v[i], atoms->v[i]) > 0) seen[MOVING] = 1;
        if (marks & BASIN_HELD) seen[HELD] = 1;
        if (marks & BASIN_HELD && !(marks & BASIN_FIXED)) seen[PARTLY_HELD] = 1;
    }
    basin_group_max(system->group, seen, FACTS);
    census found = {.moving = seen[MOVING] > 0, .held = seen[HELD] > 0, .partly_held = seen[PARTLY_HELD] > 0};
    for (int t = 0; t < BASIN_MAX_TYPES; t++) {
        found.used[t] = seen[t] > 0;
        found.own_mass[t] = seen[OWN_MASS + t] > 0;
    }
    return found;
}
