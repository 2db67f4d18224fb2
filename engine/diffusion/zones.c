/* Zones 0 to 4 (Baker and Curtin, Section 2.1 and Appendix B), and the region in which dynamics runs. */
#include "diffusion/diffusion.h"

basin_vec *zone_positions(const basin_lattice *lattice, int low, int high, int *count) {
    basin_vec *x;
    NEW(x, lattice->count);
    *count = 0;
    for (int i = 0; i < lattice->count; i++)
        if (lattice->site[i].zone >= low && lattice->site[i].zone <= high)
            memcpy(x[(*count)++], lattice->site[i].x, sizeof *x);
    return x;
}

/* For each site of `lattice`, whether one of zone `low` or higher in `from` is within reach. The caller frees it. */
static int *within(const basin_lattice *lattice, const basin_lattice *from, int low, double reach) {
    int count, targets;
    basin_vec *x = zone_positions(lattice, 0, 4, &count), *target = zone_positions(from, low, 4, &targets);
    int *found = nearest_targets(&lattice->cell, x, count, target, targets, reach);
    for (int i = 0; i < count; i++) found[i] = found[i] >= 0;
    free(target);
    free(x);
    return found;
}

/* Returns false if the zone would take in a fixed atom. */
static bool grow(basin_lattice *lattice, const basin_lattice *from, int low, double reach, int zone) {
    int *near = within(lattice, from, low, reach);
    bool fits = true;
    for (int i = 0; i < lattice->count; i++) {
        fits &= !near[i] || lattice->site[i].zone > 0;
        if (near[i] && lattice->site[i].zone < zone) lattice->site[i].zone = zone;
    }
    free(near);
    return fits;
}

/* Zone 4 takes the sites whose enthalpy differs from a neighbour's by more than `gradient`. */
static void mark_steep(basin_lattice *lattice, double gradient) {
    int count;
    basin_vec *x = zone_positions(lattice, 0, 4, &count);
    padding points = padding_make(&lattice->cell, x, count, FIRST_SHELL * lattice->vacancy.spacing,
                                  FIRST_SHELL * lattice->vacancy.spacing);
    for (int i = 0; i < count; i++)
        for (int n = lattice->site[i].zone ? padding_near(&points, i) : 0; n--;) {
            const basin_lattice_site *other = &lattice->site[points.source[points.near[n]]];
            if (other->zone && fabs(site_enthalpy(lattice, other->stress) -
                                    site_enthalpy(lattice, lattice->site[i].stress)) > gradient)
                lattice->site[i].zone = 4;
        }
    padding_free(&points);
    free(x);
}

basin_status read_stresses(basin_system *system, basin_lattice *lattice, basin_error *error) {
    const int own = basin_system_home(system, NULL);
    basin_site_energy *slice;
    const basin_status status = basin_system_site_energies(system, NEW(slice, own), error);
    basin_site_energy *energy = group_join(system->group, slice, own, sizeof *slice, NULL);
    basin_vec *x = basin_system_gather(system, BASIN_POSITIONS);
    for (int i = 0; i < lattice->count; i++) {
        memcpy(lattice->site[i].x, x[i], sizeof *x);
        for (int k = 0; k < 6; k++)
            lattice->site[i].stress[k] = energy[i].virial[k] / lattice->vacancy.volume * BASIN_GPA;
    }
    free(x);
    free(energy);
    free(slice);
    return status;
}

static basin_status read_sites(basin_system *system, basin_lattice *lattice, basin_error *error) {
    basin_site *site;
    BASIN_TRY(read_stresses(system, lattice, error));
    BASIN_TRY(basin_system_survey(system, 0, &site, error));
    unsigned *marks = basin_system_gather(system, BASIN_MARKS);
    int kinds[4] = {0};
    for (int i = 0; i < lattice->count; i++) kinds[site[i].structure]++;
    const basin_structure host = kinds[BASIN_BCC] > kinds[BASIN_FCC] ? BASIN_BCC : BASIN_FCC;
    for (int i = 0; i < lattice->count; i++) {
        const bool in_core = site[i].structure != host || marks[i] & BASIN_BOOSTED;
        lattice->site[i].zone = in_core ? 4 : 1;
        if (marks[i] & BASIN_FIXED) lattice->site[i].zone = 0;
    }
    free(marks);
    free(site);
    return BASIN_OK;
}

basin_status basin_lattice_of(basin_system *system, const basin_climb_options *options, const basin_lattice *before,
                              basin_lattice *lattice, basin_error *error) {
    *lattice = (basin_lattice){.cell = system->cell,
                               .count = (int)system->total,
                               .vacancy = options->vacancy,
                               .temperature = options->md.temperature,
                               .applied = options->applied,
                               .period = {options->period[0], options->period[1], options->period[2]}};
    if (system->types != 1)
        return basin_fail(error, BASIN_BAD_INPUT, "discrete diffusion is for vacancies in one element");
    NEW(lattice->site, lattice->count);
    BASIN_TRY(read_sites(system, lattice, error));
    const double shell = 1.2 * lattice->vacancy.spacing;
    bool fits = options->margin <= 0 || grow(lattice, lattice, 4, options->margin, 4);
    mark_steep(lattice, options->gradient);
    if (before) fits &= grow(lattice, before, 4, lattice->vacancy.spacing / 2, 4);
    fits &= grow(lattice, lattice, 4, shell, 3) && grow(lattice, lattice, 3, shell, 2);
    int core = 0;
    for (int i = 0; i < lattice->count; i++) core += lattice->site[i].zone == 4;
    if (!core)
        return basin_fail(error, BASIN_BAD_INPUT,
                          "zone 4 is empty: every atom that is not fixed is in the perfect crystal");
    return fits ? BASIN_OK
                : basin_fail(error, BASIN_FAILED,
                             "the defect has reached the edge: its zones would take in fixed atoms. Use a larger cell");
}

/* The force on an atom depends on its neighbours' densities, so on atoms within two cutoffs. */
basin_status region_cut(basin_system *system, const basin_lattice *lattice, double expansion, dynamic_region *region,
                        basin_error *error) {
    int *near = within(lattice, lattice, 2, 2 * system->cutoff / expansion);
    int64_t *id = basin_system_gather(system, BASIN_IDS);
    basin_cell cell = lattice->cell;
    for (int k = 0; k < 9; k++) cell.edge[k / 3][k % 3] *= expansion;
    for (int k = 0; k < 3; k++) cell.origin[k] *= expansion;
    *region = (dynamic_region){.system = basin_system_create(system->group, &cell), .id = id};
    NEW(region->x, lattice->count);
    NEW(region->zone, lattice->count);
    basin_system_set_type(region->system, 0, system->element[0], system->mass[0]);
    for (int i = 0; i < lattice->count; i++) {
        if (!near[i]) continue;
        basin_atom atom = {.id = id[i], .marks = lattice->site[i].zone < 2 ? BASIN_FIXED : 0};
        add_scaled(atom.x, expansion, lattice->site[i].x);
        if (basin_group_rank(system->group) == 0) basin_system_add(region->system, &atom);
        memcpy(region->x[region->count], atom.x, sizeof atom.x);
        region->id[region->count] = atom.id;
        region->zone[region->count++] = lattice->site[i].zone;
    }
    free(near);
    BASIN_TRY(basin_system_commit(region->system, error));
    return basin_system_set_potential(region->system, basin_system_potential(system), NULL, BASIN_MIXED, error);
}

void region_free(dynamic_region *region) {
    basin_system_free(region->system);
    free(region->x);
    free(region->id);
    free(region->zone);
}

basin_status remove_atom(basin_system *system, int64_t id, basin_error *error) {
    char selection[40];
    snprintf(selection, sizeof selection, "id=%lld", (long long)id);
    BASIN_TRY(basin_system_select(system, selection, BASIN_USER_MARK, NULL, error));
    return basin_system_remove(system, BASIN_USER_MARK, error);
}

/* The region's positions with one site vacated, for a system that lacks the atom `removed`. The caller frees
 * them. */
static basin_vec *with_vacancy(const dynamic_region *region, int removed, int site) {
    basin_vec *x = duplicate(region->x, (size_t)region->count, sizeof *x);
    memcpy(x[site], region->x[removed], sizeof *x);
    memmove(x + removed, x + removed + 1, (size_t)(region->count - removed - 1) * sizeof *x);
    return x;
}

basin_status relax_vacancy(const dynamic_region *region, int removed, int site, quencher *quench, basin_error *error) {
    int64_t first;
    basin_system_home(quench->probe, &first);
    basin_vec *x = with_vacancy(region, removed, site);
    const basin_status status = quench_fully(quench, x + first, error);
    free(x);
    return status;
}

int first_core_site(const dynamic_region *region) {
    int i = 0;
    while (region->zone[i] != 4) i++;
    return i;
}
