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

/* Lists by the listed positions, so that a run that resumes from a checkpoint adds up its forces in the same order. */
static basin_status relist(potential_term *term, basin_system *system, basin_error *error) {
    full_list *list = &term->list;
    const atom_table *atoms = &system->atoms;
    halo_plan(&list->halo, system, term->potential->cutoff + system->skin, FULL_SHELL);
    list->owned = atoms->owned;
    list->all = atoms->owned + list->halo.way.incoming;
    RESIZE(list->x, list->all);
    RESIZE(list->force, list->all);
    RESIZE(list->element, list->all);
    for (int i = 0; i < list->owned; i++) list->element[i] = term->element[atoms->type[i]];
    halo_forward(&list->halo, list->element, list->owned, sizeof *list->element);
    memcpy(list->x, atoms->listed, (size_t)list->owned * sizeof *list->x);
    halo_forward_positions(&list->halo, &system->cell, list->x, list->x + list->owned);
    adjacency *found = &list->with_skin;
    find_neighbours(found, &term->potential->kind, list->owned, list->all, list->x, system->skin);
    basin_status status = BASIN_OK;
    for (int i = 0; i < list->owned; i++)
        for (size_t n = found->first[i]; n < found->first[i + 1] && !status; n++)
            status = refuse_overlap(system, &list->halo, list->x, i, found->index[n], error);
    return basin_group_agree(system->group, status, error);
}

/* Many-body potentials loop over pairs of neighbours, so it pays to take the skin off at every step. */
static void drop_skin(full_list *list, double cutoff) {
    const adjacency *from = &list->with_skin;
    adjacency *to = &list->within_cutoff;
    RESERVE(to->first, to->first_room, list->all + 1);
    RESERVE(to->index, to->index_room, from->first[list->all]);
    size_t kept = to->first[0] = 0;
    for (int i = 0; i < list->all; i++) {
        for (size_t n = from->first[i]; n < from->first[i + 1]; n++) {
            const int j = to->index[kept] = from->index[n];
            kept += distance2(list->x[i], list->x[j]) < cutoff * cutoff;
        }
        to->first[i + 1] = kept;
    }
}

/* Brings the list's atoms and ghosts to their present positions, with no force on them. */
static basin_status update(potential_term *term, basin_system *system, basin_error *error) {
    full_list *list = &term->list;
    if (list->listing != system->listing) BASIN_TRY(relist(term, system, error));
    list->listing = system->listing;
    memcpy(list->x, system->atoms.x, (size_t)list->owned * sizeof *list->x);
    halo_forward_positions(&list->halo, &system->cell, list->x, list->x + list->owned);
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

basin_status full_list_evaluate(potential_term *term, basin_system *system, basin_tally *tally, basin_error *error) {
    const basin_potential_kind *kind = &term->potential->kind;
    full_list *list = &term->list;
    BASIN_TRY(update(term, system, error));
    drop_skin(list, kind->cutoff);
    const adjacency *near = &list->within_cutoff;
    const basin_neighbours atoms = {list->owned, list->all,   list->x,       list->element,
                                    near->first, near->index, !tally->wanted};
    basin_status status = BASIN_OK;
    if (list->owned) status = kind->over_list(term->state, &atoms, &tally->energy, list->force, error);
    if (tally->wanted) add_virial(list->all, list->x, list->force, tally->virial);
    halo_reverse(&list->halo, (double *)list->force, list->owned, 3);
    memcpy(system->atoms.f, list->force, (size_t)list->owned * sizeof *list->force);
    return status;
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
    BASIN_TRY(update(term, system, error));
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

void full_list_free(full_list *list) {
    halo_free(&list->halo);
    free(list->x);
    free(list->force);
    free(list->element);
    adjacency_free(&list->with_skin);
    adjacency_free(&list->within_cutoff);
}
