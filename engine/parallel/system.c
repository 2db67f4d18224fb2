#include "parallel/system.h"

#include "core/cell.h"
#include "core/selection.h"
#include "support/memory.h"

basin_system *basin_system_create(basin_group *group, const basin_cell *cell) {
    basin_system *system;
    NEW(system, 1);
    system->group = group;
    system->cell = *cell;
    system->numbered = true;
    system->filled = 1;
    system->skin = 0.7;
    atoms_reserve(&system->atoms, 0);
    return system;
}

void basin_system_set_type(basin_system *system, int type, const char *element, double mass) {
    if (type < 0 || type >= BASIN_MAX_TYPES) return;
    if (type >= system->types) system->types = type + 1;
    snprintf(system->element[type], ELEMENT_NAME, "%s", element ? element : "");
    system->mass[type] = mass;
}

void basin_system_add(basin_system *system, const basin_atom *atom) {
    atom_table *atoms = &system->atoms;
    const int i = atoms->owned++;
    if (atoms->owned > atoms->room) atoms_reserve(atoms, i + i / 2 + 1);
    atoms->ghosts = 0;
    atoms->id[i] = atom->id;
    atoms->type[i] = atom->type;
    atoms->marks[i] = atom->marks;
    for (int k = 0; k < 3; k++) {
        atoms->x[i][k] = atoms->listed[i][k] = atom->x[k];
        atoms->v[i][k] = atom->v[k];
        atoms->f[i][k] = 0;
        atoms->image[i][k] = 0;
    }
}

static basin_status check_atoms(const basin_system *system, basin_error *error) {
    const atom_table *atoms = &system->atoms;
    for (int i = 0; i < atoms->owned; i++) {
        if (atoms->type[i] < 0 || atoms->type[i] >= system->types)
            return basin_fail(error, BASIN_BAD_INPUT, "atom %lld has type %d, but there are %d types",
                              (long long)atoms->id[i], atoms->type[i] + 1, system->types);
        if (!(norm(atoms->x[i]) < 1e7))
            return basin_fail(error, BASIN_BAD_INPUT, "atom %lld is more than 1e7 Å away", (long long)atoms->id[i]);
    }
    return BASIN_OK;
}

basin_status basin_system_commit(basin_system *system, basin_error *error) {
    BASIN_TRY(cell_check(&system->cell, error));
    invert(system->cell.edge, system->inverse);
    system->total = group_count(system->group, system->atoms.owned);
    if (!system->total) return basin_fail(error, BASIN_BAD_INPUT, "there are no atoms");
    BASIN_TRY(basin_group_agree(system->group, check_atoms(system, error), error));
    BASIN_TRY(home_number(system, error));
    domain_balance(system);
    return domain_relist(system, true, error);
}

basin_system *basin_system_copy(const basin_system *system) {
    basin_system *copy = duplicate(system, 1, sizeof *system);
    atoms_copy(&copy->atoms, &system->atoms);
    for (int k = 0; k < 3; k++)
        copy->grid.cut[k] = duplicate(system->grid.cut[k], (size_t)system->grid.slabs[k] + 1, sizeof(double));
    copy->shell = (halo){0};
    copy->home = (route){0};
    copy->home_slot = NULL;
    copy->companion = (companion){0};
    copy->shell_listing = copy->home_ordering = 0;
    copy->terms = system->copy_potential ? 1 : 0;
    if (system->copy_potential) copy->term[0].data = system->copy_potential(system->term[0].data);
    return copy;
}

void system_renew(basin_system **copy, const basin_system *original) {
    basin_system_free(*copy);
    *copy = basin_system_copy(original);
}

void basin_system_free(basin_system *system) {
    if (!system) return;
    for (int t = 0; t < system->terms; t++)
        if (system->term[t].destroy) system->term[t].destroy(system->term[t].data);
    for (int k = 0; k < 3; k++) free(system->grid.cut[k]);
    atoms_free(&system->atoms);
    halo_free(&system->shell);
    route_free(&system->home);
    free(system->home_slot);
    free(system);
}

basin_group *basin_system_group(const basin_system *system) { return system->group; }
int64_t basin_system_size(const basin_system *system) { return system->total; }
int basin_system_types(const basin_system *system) { return system->types; }
const char *basin_system_element(const basin_system *system, int type) { return system->element[type]; }
double basin_system_mass(const basin_system *system, int type) { return system->mass[type]; }
const basin_cell *basin_system_cell(const basin_system *system) { return &system->cell; }

basin_atoms basin_system_atoms(basin_system *system) {
    const atom_table *a = &system->atoms;
    return (basin_atoms){a->owned, a->ghosts, a->x, a->v, a->f, a->id, a->type, a->marks};
}

void basin_system_set_skin(basin_system *system, double skin) {
    system->skin = skin;
    system->list_strain = INFINITY;
}

void basin_system_set_volume(basin_system *system, double volume) {
    system->filled = volume / basin_cell_volume(&system->cell);
}

double basin_system_volume(const basin_system *system) { return system_volume(system); }

void basin_system_deform(basin_system *system, const basin_cell *cell) {
    cell_carry(&system->cell, cell, system->atoms.x, system->atoms.owned);
    cell_carry(&system->cell, cell, system->atoms.listed, system->atoms.owned);
    basin_vec map[3];
    multiply(system->inverse, cell->edge, map);
    double strain2 = 0;
    for (int k = 0; k < 3; k++) {
        map[k][k] -= 1;
        strain2 += dot(map[k], map[k]);
    }
    system->list_strain += sqrt(strain2);
    memmove(system->cell.edge, cell->edge, sizeof cell->edge);
    memmove(system->cell.origin, cell->origin, sizeof cell->origin);
    invert(system->cell.edge, system->inverse);
}

void basin_system_strain(basin_system *system, const double strain[6]) {
    basin_vec map[3];
    strain_to_map(strain, map);
    basin_cell cell = system->cell;
    multiply(cell.edge, map, cell.edge);
    basin_system_deform(system, &cell);
}

basin_status basin_system_set_periodic(basin_system *system, const bool periodic[3], basin_error *error) {
    basin_cell cell = system->cell;
    memcpy(cell.periodic, periodic, sizeof cell.periodic);
    BASIN_TRY(cell_check(&cell, error));
    system->cell = cell;
    for (int i = 0; i < system->atoms.owned; i++)
        for (int k = 0; k < 3; k++)
            if (!periodic[k]) system->atoms.image[i][k] = 0;
    domain_balance(system);
    return domain_relist(system, false, error);
}

basin_status basin_system_select(basin_system *system, const char *selection, unsigned mark, int64_t *count,
                                 basin_error *error) {
    atom_table *atoms = &system->atoms;
    const selection_scope scope = {atoms, &system->cell, system->element, system->types};
    bool *chosen;
    NEW(chosen, atoms->owned);
    const basin_status status = selection_evaluate(selection, &scope, chosen, error);
    int64_t found = 0;
    for (int i = 0; !status && i < atoms->owned; i++) {
        atoms->marks[i] = chosen[i] ? atoms->marks[i] | mark : atoms->marks[i] & ~mark;
        found += chosen[i];
    }
    free(chosen);
    found = group_count(system->group, found);
    if (count) *count = found;
    system->shell_listing = 0;
    return status;
}

basin_status system_keep(basin_system *system, const bool *keep, basin_error *error) {
    atom_table *atoms = &system->atoms;
    if (atoms->reference || atoms->s)
        return basin_fail(error, BASIN_BAD_INPUT, "remove the bias or SAMD before removing atoms");
    int *kept, count = 0;
    NEW(kept, atoms->owned);
    for (int i = 0; i < atoms->owned; i++)
        if (keep[i]) kept[count++] = i;
    atoms->owned = count;
    atoms_reorder(atoms, kept);
    free(kept);
    return basin_system_commit(system, error);
}

basin_status basin_system_remove(basin_system *system, unsigned mark, basin_error *error) {
    bool *keep;
    NEW(keep, system->atoms.owned);
    for (int i = 0; i < system->atoms.owned; i++) keep[i] = !(system->atoms.marks[i] & mark);
    const basin_status status = system_keep(system, keep, error);
    free(keep);
    return status;
}
