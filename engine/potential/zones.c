#include "potential/zones.h"

#include "parallel/system.h"
#include "support/memory.h"

#define LEAST_FIXED 0.25 /* the share of the atoms at which zones begin to pay */

/* A grip needs the force on each of its atoms, fixed or not. */
static inline bool is_still(unsigned marks) {
    return (marks & (BASIN_FIXED | BASIN_LOWER_GRIP | BASIN_UPPER_GRIP)) == BASIN_FIXED;
}

VECTORISED static int count_still(const unsigned *marks, int count) {
    int still = 0;
    for (int i = 0; i < count; i++) still += is_still(marks[i]);
    return still;
}

static bool zones_pay(const basin_system *system, double still) { return still >= LEAST_FIXED * (double)system->total; }

void zones_begin(zoning *zones, const basin_system *system, halo *ghosts) {
    const atom_table *atoms = &system->atoms;
    zones_free(zones);
    if (!zones_pay(system, group_total(system->group, count_still(atoms->marks, atoms->owned)))) return;
    NEW(zones->zone, atoms->owned + ghosts->way.incoming);
    for (int i = 0; i < atoms->owned; i++) zones->zone[i] = is_still(atoms->marks[i]) ? FAR : MOVING;
    halo_forward(ghosts, zones->zone, atoms->owned, sizeof *zones->zone);
    zones->x = duplicate(atoms->x, (size_t)atoms->owned, sizeof *zones->x);
    zones->cell = system->cell;
}

void zones_finish(zoning *zones, const basin_system *system, halo *ghosts) {
    const int owned = system->atoms.owned;
    unsigned char *zone = zones->zone, *of_ghost = route_buffer(&ghosts->way, sizeof *zone);
    route_back(&ghosts->way, zone + owned, of_ghost, sizeof *zone);
    for (int g = 0; g < ghosts->way.outgoing; g++)
        if (of_ghost[g] == RIM) zone[ghosts->source[g].atom] = RIM;
    halo_forward(ghosts, zone, owned, sizeof *zone);
    RESIZE(zones->atom, owned + 1);
    int count = 0;
    for (int z = 0; z < ZONES; z++) {
        for (int i = 0; i < owned; i++) {
            zones->atom[count] = i;
            count += zone[i] == z;
        }
        zones->first[z + 1] = count;
    }
}

/* Compares the runs of fixed atoms between the moving ones. */
static bool fixed_atoms_moved(const zoning *zones, const atom_table *atoms) {
    for (int n = 0, start = 0; n <= zones->first[RIM]; n++) {
        const int end = n < zones->first[RIM] ? zones->atom[n] : atoms->owned;
        const void *before = zones->x + start, *now = atoms->x + start;
        if (end > start && memcmp(before, now, (size_t)(end - start) * sizeof(basin_vec)) != 0) return true;
        start = end + 1;
    }
    return false;
}

static bool cell_changed(const basin_cell *before, const basin_cell *now) {
    for (int k = 0; k < 9; k++)
        if (before->edge[k / 3][k % 3] != now->edge[k / 3][k % 3]) return true;
    return false;
}

zones_news zones_review(zoning *zones, const basin_system *system) {
    const atom_table *atoms = &system->atoms;
    enum { STILL, MARKED_ANEW, MOVED, FINDINGS };
    const int still = count_still(atoms->marks, atoms->owned);
    double found[FINDINGS] = {[STILL] = still};
    if (zones->zone) {
        found[MARKED_ANEW] = still != atoms->owned - zones->first[RIM];
        for (int n = 0; n < zones->first[RIM]; n++) found[MARKED_ANEW] += is_still(atoms->marks[zones->atom[n]]);
        found[MOVED] = cell_changed(&zones->cell, &system->cell) || fixed_atoms_moved(zones, atoms);
    }
    basin_group_sum(system->group, found, FINDINGS);
    if (found[MARKED_ANEW] > 0 || zones_pay(system, found[STILL]) != (zones->zone != NULL)) return ZONES_OUTDATED;
    if (found[MOVED] == 0 || !zones->zone) return ZONES_UNCHANGED;
    memcpy(zones->x, atoms->x, (size_t)atoms->owned * sizeof *zones->x);
    zones->cell = system->cell;
    return FIXED_ATOMS_MOVED;
}

void zones_free(zoning *zones) {
    free(zones->zone);
    free(zones->atom);
    free(zones->x);
    *zones = (zoning){0};
}
