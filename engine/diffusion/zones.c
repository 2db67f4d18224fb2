/* Zones 0 to 4 (Baker and Curtin, Section 2.1 and Appendix B), and the region in which dynamics runs. */
#include "diffusion/diffusion.h"

basin_vec *zone_positions(const basin_lattice *l, int low, int high, int *count) {
    basin_vec *x;
    NEW(x, l->count);
    *count = 0;
    for (int i = 0; i < l->count; i++)
        if (l->site[i].zone >= low && l->site[i].zone <= high) memcpy(x[(*count)++], l->site[i].x, sizeof *x);
    return x;
}

/* For each site of `l`, whether one of zone `low` or higher in `from` is within reach. The caller frees it. */
static int *within(const basin_lattice *l, const basin_lattice *from, int low, double reach) {
    int count, targets;
    basin_vec *x = zone_positions(l, 0, 4, &count), *target = zone_positions(from, low, 4, &targets);
    int *found = nearest_targets(&l->cell, x, count, target, targets, reach);
    for (int i = 0; i < count; i++) found[i] = found[i] >= 0;
    free(target);
    free(x);
    return found;
}

/* Returns false if the zone would take in a fixed atom. */
static bool grow(basin_lattice *l, const basin_lattice *from, int low, double reach, int zone) {
    int *near = within(l, from, low, reach);
    bool fits = true;
    for (int i = 0; i < l->count; i++) {
        fits &= !near[i] || l->site[i].zone > 0;
        if (near[i] && l->site[i].zone < zone) l->site[i].zone = zone;
    }
    free(near);
    return fits;
}

static void mark_steep(basin_lattice *l, double gradient) {
    int count;
    basin_vec *x = zone_positions(l, 0, 4, &count);
    padding p = padding_make(&l->cell, x, count, FIRST_SHELL * l->vacancy.spacing, FIRST_SHELL * l->vacancy.spacing);
    for (int i = 0; i < count; i++)
        for (int n = l->site[i].zone ? padding_near(&p, i) : 0; n--;) {
            const basin_lattice_site *other = &l->site[p.source[p.near[n]]];
            if (other->zone && fabs(site_enthalpy(l, other->stress) - site_enthalpy(l, l->site[i].stress)) > gradient)
                l->site[i].zone = 4;
        }
    padding_free(&p);
    free(x);
}

static basin_status read_sites(basin_system *system, basin_lattice *l, basin_error *error) {
    const int own = basin_system_home(system, NULL);
    basin_site *site;
    basin_site_energy *slice;
    BASIN_TRY(basin_system_survey(system, 0, &site, error));
    const basin_status status = basin_system_site_energies(system, NEW(slice, own), error);
    basin_site_energy *energy = group_join(system->group, slice, own, sizeof *slice, NULL);
    unsigned *marks = basin_system_gather(system, BASIN_MARKS);
    basin_vec *x = basin_system_gather(system, BASIN_POSITIONS);
    int kinds[4] = {0};
    for (int i = 0; i < l->count; i++) kinds[site[i].structure]++;
    const basin_structure host = kinds[BASIN_BCC] > kinds[BASIN_FCC] ? BASIN_BCC : BASIN_FCC;
    for (int i = 0; i < l->count; i++) {
        memcpy(l->site[i].x, x[i], sizeof *x);
        for (int k = 0; k < 6; k++) l->site[i].stress[k] = energy[i].virial[k] / l->vacancy.volume * BASIN_GPA;
        l->site[i].zone = marks[i] & BASIN_FIXED ? 0 : site[i].structure != host || marks[i] & BASIN_BOOSTED ? 4 : 1;
    }
    void *const arrays[] = {site, slice, energy, marks, x};
    for (size_t k = 0; k < sizeof arrays / sizeof *arrays; k++) free(arrays[k]);
    return status;
}

basin_status basin_lattice_of(basin_system *system, const basin_climb_options *o, const basin_lattice *before,
                              basin_lattice *l, basin_error *error) {
    *l = (basin_lattice){system->cell,
                         NULL,
                         (int)system->total,
                         o->vacancy,
                         o->md.temperature,
                         o->applied,
                         {o->period[0], o->period[1], o->period[2]}};
    if (system->types != 1)
        return basin_fail(error, BASIN_BAD_INPUT, "discrete diffusion is for vacancies in one element");
    NEW(l->site, l->count);
    BASIN_TRY(read_sites(system, l, error));
    const double shell = 1.2 * l->vacancy.spacing;
    bool fits = o->margin <= 0 || grow(l, l, 4, o->margin, 4);
    mark_steep(l, o->gradient);
    if (before) fits &= grow(l, before, 4, l->vacancy.spacing / 2, 4);
    fits &= grow(l, l, 4, shell, 3) && grow(l, l, 3, shell, 2);
    int core = 0;
    for (int i = 0; i < l->count; i++) core += l->site[i].zone == 4;
    if (!core)
        return basin_fail(error, BASIN_BAD_INPUT,
                          "zone 4 is empty: every atom that is not fixed is in the perfect crystal");
    return fits ? BASIN_OK
                : basin_fail(error, BASIN_FAILED,
                             "the defect has reached the edge: its zones would take in fixed atoms. Use a larger cell");
}

/* The force on an atom depends on its neighbours' densities, so on atoms within two cutoffs. */
basin_status region_cut(basin_system *system, const basin_lattice *l, double expansion, dynamic_region *r,
                        basin_error *error) {
    int *near = within(l, l, 2, 2 * system->cutoff / expansion);
    int64_t *id = basin_system_gather(system, BASIN_IDS);
    basin_cell cell = l->cell;
    for (int k = 0; k < 9; k++) cell.edge[k / 3][k % 3] *= expansion;
    for (int k = 0; k < 3; k++) cell.origin[k] *= expansion;
    *r = (dynamic_region){basin_system_create(system->group, &cell), NULL, id, NULL, 0};
    NEW(r->x, l->count);
    NEW(r->zone, l->count);
    basin_system_set_type(r->system, 0, system->element[0], system->mass[0]);
    for (int i = 0; i < l->count; i++) {
        if (!near[i]) continue;
        basin_atom atom = {.id = id[i], .marks = l->site[i].zone < 2 ? BASIN_FIXED : 0};
        add_scaled(atom.x, expansion, l->site[i].x);
        if (basin_group_rank(system->group) == 0) basin_system_add(r->system, &atom);
        memcpy(r->x[r->count], atom.x, sizeof atom.x);
        r->id[r->count] = atom.id;
        r->zone[r->count++] = l->site[i].zone;
    }
    free(near);
    BASIN_TRY(basin_system_commit(r->system, error));
    return basin_system_set_potential(r->system, basin_system_potential(system), NULL, BASIN_MIXED, error);
}

void region_free(dynamic_region *r) {
    basin_system_free(r->system);
    free(r->x);
    free(r->id);
    free(r->zone);
}

basin_status remove_atom(basin_system *system, int64_t id, basin_error *error) {
    char selection[40];
    snprintf(selection, sizeof selection, "id=%lld", (long long)id);
    BASIN_TRY(basin_system_select(system, selection, BASIN_USER_MARK, NULL, error));
    return basin_system_remove(system, BASIN_USER_MARK, error);
}
