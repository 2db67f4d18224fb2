#include "nneb/saddles/region.h"

#include "core/vec.h"
#include "parallel/system.h"
#include "potential/potential.h"
#include "support/memory.h"

#define SKIN 1.0 /* Å: a search moves an atom further in a step than dynamics does */

typedef enum { LEFT_OUT, IN_THE_SHELL, INSIDE } role;

/* False if the cut would save too little. */
static bool assign_roles(const landscape *land, const region_plan *plan, role *roles) {
    neighbourhood near = {0};
    for (int c = 0; c < plan->centres; c++) {
        landscape_near(land, land->x[plan->centre[c]], plan->radius + plan->shell, &near);
        for (int n = 0; n < near.count; n++) {
            role *own = &roles[near.item[n].atom];
            *own = *own == INSIDE || near.item[n].distance < plan->radius ? INSIDE : IN_THE_SHELL;
        }
    }
    free(near.item);
    int kept = 0, free_atoms = 0;
    for (int i = 0; i < land->atoms; i++) {
        kept += roles[i] != LEFT_OUT;
        free_atoms += roles[i] == INSIDE && !(land->marks[i] & BASIN_FIXED);
    }
    return kept <= plan->most_cut * land->atoms && free_atoms <= plan->most_free * land->free_atoms;
}

static void add_atoms(const landscape *land, const region_plan *plan, region *part) {
    role *roles;
    part->whole = !assign_roles(land, plan, NEW(roles, land->atoms));
    part->atom = resize(NULL, (size_t)land->atoms, sizeof *part->atom);
    for (int i = 0; i < land->atoms; i++) {
        if (!part->whole && roles[i] == LEFT_OUT) continue;
        const bool inside = part->whole || roles[i] == INSIDE;
        basin_atom atom = {.id = land->id[i], .type = land->type[i], .marks = inside ? land->marks[i] : BASIN_FIXED};
        memcpy(atom.x, land->x[i], sizeof atom.x);
        basin_system_add(part->system, &atom);
        part->atom[part->atoms++] = i;
        part->free_atoms += !(atom.marks & BASIN_FIXED);
    }
    free(roles);
}

basin_status region_around(const landscape *land, const region_plan *plan, int64_t *force_calls, region *part,
                           basin_error *error) {
    const basin_system *original = land->system;
    const potential_term *term = potential_of(original);
    *part = (region){.system = basin_system_create(land->self, &land->cell)};
    part->force_calls = force_calls;
    for (int type = 0; type < original->types; type++)
        basin_system_set_type(part->system, type, original->element[type], original->mass[type]);
    add_atoms(land, plan, part);
    part->system->skin = SKIN;
    BASIN_TRY(basin_system_commit(part->system, error));
    BASIN_TRY(potential_install(part->system, term->potential, term->element, plan->precision, error));
    basin_system_get(part->system, BASIN_POSITIONS, NEW(part->minimum, part->atoms));
    part->allowed = freedom_find(part->system);
    basin_energy at_minimum;
    BASIN_TRY(basin_system_evaluate(part->system, &at_minimum, error));
    part->energy = at_minimum.energy;
    ++*force_calls;
    return BASIN_OK;
}

region region_borrow(basin_system *system, double energy, int64_t *force_calls) {
    int64_t first;
    region part = {
        .system = system, .allowed = freedom_find(system), .whole = true, .borrowed = true, .energy = energy};
    part.force_calls = force_calls;
    part.atoms = (size_t)basin_system_home(system, &first);
    basin_system_get(system, BASIN_POSITIONS, NEW(part.minimum, part.atoms));
    NEW(part.atom, part.atoms);
    for (size_t i = 0; i < part.atoms; i++) part.atom[i] = (int)first + (int)i;
    return part;
}

void region_release(region *part) {
    freedom_free(&part->allowed);
    if (!part->borrowed) basin_system_free(part->system);
    free(part->atom);
    free(part->minimum);
    *part = (region){0};
}

basin_status region_evaluate(const region *part, const basin_vec *x, double *energy, basin_vec *force,
                             basin_error *error) {
    basin_energy there;
    basin_system_set(part->system, BASIN_POSITIONS, x);
    ++*part->force_calls;
    BASIN_TRY(basin_system_evaluate(part->system, &there, error));
    basin_system_get(part->system, BASIN_FORCES, force);
    *energy = there.energy - part->energy;
    return BASIN_OK;
}

motion region_motion(const region *part, const basin_vec *top, const basin_vec *beyond) {
    move *moves;
    int count = 0;
    NEW(moves, part->atoms);
    for (size_t i = 0; i < part->atoms; i++) {
        if (part->allowed.marks[i] & BASIN_FIXED) continue;
        moves[count].atom = part->atom[i];
        for (int k = 0; k < 3; k++) {
            if (basin_is_held(part->allowed.marks[i], k)) continue;
            moves[count].top[k] = top[i][k] - part->minimum[i][k];
            moves[count].beyond[k] = beyond[i][k] - part->minimum[i][k];
        }
        count++;
    }
    int64_t total;
    move *all = group_join(part->system->group, moves, count, sizeof *moves, &total);
    free(moves);
    return motion_from(all, (int)total);
}

void region_place(const region *part, const motion *path, basin_vec *top, basin_vec *beyond) {
    for (size_t i = 0; i < part->atoms; i++) {
        const move *own = motion_of(path, part->atom[i]);
        for (int k = 0; k < 3; k++) {
            const bool held = basin_is_held(part->allowed.marks[i], k);
            top[i][k] = part->minimum[i][k] + (held ? 0 : own->top[k]);
            beyond[i][k] = part->minimum[i][k] + (held ? 0 : own->beyond[k]);
        }
    }
}
