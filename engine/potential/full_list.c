#include "potential/full_list.h"

#include "core/vec.h"
#include "parallel/system.h"
#include "potential/neighbours.h"
#include "potential/potential.h"
#include "support/memory.h"

/* Ghosts get empty lists, unless the potential has a reach. */
static void find_neighbours(adjacency *found, const basin_potential_kind *kind, int owned, int all, const basin_vec *x,
                            double skin) {
    bins sorted = bins_make(x, all, kind->cutoff + skin);
    RESERVE(found->first, found->first_room, all + 1);
    found->first[0] = 0;
    for (int i = 0; i < all; i++) {
        const size_t count = i < owned || kind->reach > 0 ? (size_t)bins_find(&sorted, x, i) : 0;
        found->first[i + 1] = found->first[i] + count;
        RESERVE(found->index, found->index_room, found->first[i + 1]);
        if (count) memcpy(found->index + found->first[i], sorted.near, count * sizeof *found->index);
    }
    bins_free(&sorted);
}

static void adjacency_free(adjacency *neighbours) {
    free(neighbours->first);
    free(neighbours->index);
}

/* Brings the list's atoms to `x`, and its ghosts with them. */
static void place_atoms(full_list *list, const basin_system *system, const basin_vec *x) {
    memcpy(list->x, x, (size_t)list->owned * sizeof *list->x);
    halo_forward_positions(&list->halo, &system->cell, list->x, list->x + list->owned);
}

static void find_rim(full_list *list, const basin_system *system, double reach) {
    unsigned char *zone = list->zones.zone;
    place_atoms(list, system, system->atoms.listed);
    bins sorted = bins_make(list->x, list->all, reach);
    for (int i = 0; i < list->all; i++)
        for (int n = zone[i] == MOVING ? bins_find(&sorted, list->x, i) : 0; n--;)
            if (zone[sorted.near[n]] == FAR) zone[sorted.near[n]] = RIM;
    bins_free(&sorted);
    zones_finish(&list->zones, system, &list->halo);
}

static void plan(potential_term *term, const basin_system *system) {
    full_list *list = &term->list;
    const atom_table *atoms = &system->atoms;
    const double reach = term->potential->cutoff + system->skin;
    halo_plan(&list->halo, system, reach, FULL_SHELL);
    list->owned = atoms->owned;
    list->all = atoms->owned + list->halo.way.incoming;
    RESIZE(list->x, list->all);
    RESIZE(list->force, list->all);
    RESIZE(list->part_x, list->all);
    RESIZE(list->part_force, list->all);
    RESIZE(list->element, list->all);
    for (int i = 0; i < list->owned; i++) list->element[i] = term->element[atoms->type[i]];
    halo_forward(&list->halo, list->element, list->owned, sizeof *list->element);
    zones_begin(&list->zones, system, &list->halo);
    if (list->zones.zone) find_rim(list, system, reach);
    list->near.is_listed = list->far.is_listed = list->knows_far = false;
    list->listing = system->listing;
}

static void order_part(const full_list *list, list_part *part) {
    RESIZE(part->atom, list->all);
    RESIZE(part->element, list->all);
    int count = 0;
    for (int rest = 0; rest < 2; rest++) {
        part->wanted = count;
        for (int i = 0; i < list->all; i++) {
            const bool is_far = list->zones.zone && list->zones.zone[i] == FAR;
            const bool is_wanted = i < list->owned && is_far == (part == &list->far);
            if (is_wanted != rest) part->atom[count++] = i;
        }
    }
    gather_items(part->element, list->element, part->atom, list->all, sizeof *part->element);
}

/* Lists by the listed positions, so that a run that resumes from a checkpoint adds up its forces in the same order. */
static basin_status list_pairs(potential_term *term, const basin_system *system, list_part *part, basin_error *error) {
    full_list *list = &term->list;
    if (part->is_listed) return BASIN_OK;
    order_part(list, part);
    place_atoms(list, system, system->atoms.listed);
    gather_items(list->part_x, list->x, part->atom, list->all, sizeof *list->x);
    adjacency *found = &part->with_skin;
    find_neighbours(found, &term->potential->kind, part->wanted, list->all, list->part_x, system->skin);
    basin_status status = BASIN_OK;
    for (int i = 0; i < part->wanted; i++)
        for (size_t n = found->first[i]; n < found->first[i + 1] && !status; n++)
            status = refuse_overlap(system, &list->halo, list->x, part->atom[i], part->atom[found->index[n]], error);
    BASIN_TRY(basin_group_agree(system->group, status, error));
    part->is_listed = true;
    return BASIN_OK;
}

/* Many-body potentials loop over pairs of neighbours, so it pays to take the skin off at every step. */
static void drop_skin(full_list *list, const adjacency *from, double cutoff) {
    adjacency *to = &list->within_cutoff;
    RESERVE(to->first, to->first_room, list->all + 1);
    RESERVE(to->index, to->index_room, from->first[list->all]);
    size_t kept = to->first[0] = 0;
    for (int i = 0; i < list->all; i++) {
        for (size_t n = from->first[i]; n < from->first[i + 1]; n++) {
            const int j = to->index[kept] = from->index[n];
            kept += distance2(list->part_x[i], list->part_x[j]) < cutoff * cutoff;
        }
        to->first[i + 1] = kept;
    }
}

/* Brings the list's atoms and ghosts to their present positions, with no force on them. */
static basin_status update(potential_term *term, basin_system *system, bool with_far, basin_error *error) {
    full_list *list = &term->list;
    const zones_news news = list->listing == system->listing ? zones_review(&list->zones, system) : ZONES_OUTDATED;
    if (news == ZONES_OUTDATED) plan(term, system);
    if (news == FIXED_ATOMS_MOVED) list->knows_far = false;
    BASIN_TRY(list_pairs(term, system, &list->near, error));
    if (with_far && list->zones.zone) BASIN_TRY(list_pairs(term, system, &list->far, error));
    place_atoms(list, system, system->atoms.x);
    memset(list->force, 0, (size_t)list->all * sizeof *list->force);
    return BASIN_OK;
}

/* −Σ f ⊗ x over atoms and ghosts, before the ghosts' forces go to their owners (Thompson, Plimpton and Mattson,
 * J. Chem. Phys. 131, 154107). The forces sum to zero, so positions may be taken from the first atom. */
static void add_virial(int count, const basin_vec *x, const basin_vec *force, double virial[6]) {
    for (int i = 1; i < count; i++) {
        basin_vec d;
        subtract(x[i], x[0], d);
        for (int k = 0; k < 6; k++) {
            const int a = voigt[k][0], b = voigt[k][1];
            virial[k] -= (d[a] * force[i][b] + d[b] * force[i][a]) / 2;
        }
    }
}

/* Adds the energy of a part's wanted atoms to the tally, and sets `force` on the owned atoms to what comes of it. */
static basin_status evaluate_part(potential_term *term, const list_part *part, basin_tally *tally, basin_vec *force,
                                  basin_error *error) {
    const basin_potential_kind *kind = &term->potential->kind;
    full_list *list = &term->list;
    gather_items(list->part_x, list->x, part->atom, list->all, sizeof *list->x);
    memset(list->part_force, 0, (size_t)list->all * sizeof *list->part_force);
    drop_skin(list, &part->with_skin, kind->cutoff);
    const adjacency *near = &list->within_cutoff;
    const basin_neighbours atoms = {part->wanted, list->all,   list->part_x,  part->element,
                                    near->first,  near->index, !tally->wanted};
    basin_status status = BASIN_OK;
    if (part->wanted) status = kind->over_list(term->state, &atoms, &tally->energy, list->part_force, error);
    if (tally->wanted) add_virial(list->all, list->part_x, list->part_force, tally->virial);
    for (int n = 0; n < list->all; n++) memcpy(list->force[part->atom[n]], list->part_force[n], sizeof(basin_vec));
    halo_reverse(&list->halo, (double *)list->force, list->owned, 3);
    memcpy(force, list->force, (size_t)list->owned * sizeof *force);
    return status;
}

basin_status full_list_evaluate(potential_term *term, basin_system *system, basin_tally *tally, basin_error *error) {
    full_list *list = &term->list;
    BASIN_TRY(update(term, system, tally->wanted, error));
    const bool adds_far = tally->wanted && list->zones.zone;
    if (adds_far && !list->knows_far) {
        list->far_tally = (basin_tally){.wanted = true};
        RESIZE(list->far_force, list->owned);
        const basin_status status = evaluate_part(term, &list->far, &list->far_tally, list->far_force, error);
        BASIN_TRY(basin_group_agree(system->group, status, error));
        list->knows_far = true;
    }
    BASIN_TRY(evaluate_part(term, &list->near, tally, system->atoms.f, error));
    if (!adds_far) return BASIN_OK;
    tally->energy += list->far_tally.energy;
    for (int k = 0; k < 6; k++) tally->virial[k] += list->far_tally.virial[k];
    for (int i = 0; i < list->owned; i++) add_scaled(system->atoms.f[i], 1, list->far_force[i]);
    return BASIN_OK;
}

basin_status cluster_energy(const potential_term *term, int owned, int all, const basin_vec *x, const int *element,
                            double *energy, basin_vec *force, basin_error *error) {
    const basin_potential_kind *kind = &term->potential->kind;
    *energy = 0;
    memset(force, 0, (size_t)all * sizeof *force);
    if (!owned) return BASIN_OK;
    adjacency found = {0};
    find_neighbours(&found, kind, owned, all, x, 0);
    const basin_neighbours atoms = {owned, all, x, element, found.first, found.index, false};
    const basin_status status = kind->over_list(term->state, &atoms, energy, force, error);
    adjacency_free(&found);
    return status;
}

/* Each atom in turn is the only owned one of a cluster. Its virial is then its own energy's derivative by strain. */
basin_status full_list_sites(potential_term *term, basin_system *system, basin_site_energy *owned, basin_error *error) {
    full_list *list = &term->list;
    BASIN_TRY(update(term, system, true, error));
    bins sorted = bins_make(list->x, list->all, term->potential->cutoff);
    basin_vec *x, *force;
    int *element;
    NEW(x, list->all);
    NEW(force, list->all);
    NEW(element, list->all);
    basin_status status = BASIN_OK;
    for (int i = 0; i < list->owned && !status; i++) {
        const int count = 1 + bins_find(&sorted, list->x, i);
        for (int n = 0; n < count; n++) {
            const int j = n ? sorted.near[n - 1] : i;
            memcpy(x[n], list->x[j], sizeof *x);
            element[n] = list->element[j];
        }
        status = cluster_energy(term, 1, count, x, element, &owned[i].energy, force, error);
        add_virial(count, x, force, owned[i].virial);
        for (int n = 0; n < count; n++) add_scaled(list->force[n ? sorted.near[n - 1] : i], 1, force[n]);
    }
    halo_reverse(&list->halo, (double *)list->force, list->owned, 3);
    for (int i = 0; i < list->owned; i++) memcpy(owned[i].force, list->force[i], sizeof(basin_vec));
    free(element);
    free(force);
    free(x);
    bins_free(&sorted);
    return status;
}

static void part_free(list_part *part) {
    free(part->atom);
    free(part->element);
    adjacency_free(&part->with_skin);
}

void full_list_free(full_list *list) {
    halo_free(&list->halo);
    free(list->x);
    free(list->force);
    free(list->element);
    free(list->part_x);
    free(list->part_force);
    free(list->far_force);
    zones_free(&list->zones);
    part_free(&list->near);
    part_free(&list->far);
    adjacency_free(&list->within_cutoff);
}
