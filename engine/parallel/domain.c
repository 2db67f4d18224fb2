/* Which rank owns which atom. */
#include "core/bins.h"
#include "core/cell.h"
#include "parallel/system.h"
#include "support/memory.h"

enum { HISTOGRAM = 1 << 14, SORT_EVERY = 50, CACHED_ATOMS = 100000 };

static double wrapped_fraction(const basin_system *system, int i, int axis) {
    basin_vec s;
    cell_fractions(&system->cell, system->inverse, system->atoms.x[i], s);
    return system->cell.periodic[axis] ? s[axis] - floor(s[axis]) : s[axis];
}

/* The grid whose cuts have the least area, given the thickness of matter along each axis. */
static void choose_slabs(const basin_system *system, const double *thickness, int ranks, int slabs[3]) {
    double least = INFINITY;
    for (int a = 1; a <= ranks; a++)
        for (int b = 1; ranks % a == 0 && b <= ranks / a; b++) {
            if (ranks / a % b) continue;
            const int n[3] = {a, b, ranks / a / b};
            double area = 0;
            for (int k = 0; k < 3; k++) area += (n[k] - (n[k] == 1 || !system->cell.periodic[k])) / thickness[k];
            if (area >= least) continue;
            least = area;
            memcpy(slabs, n, sizeof n);
        }
}

static void place_cuts(const double *histogram, double total, int slabs, double *cut) {
    double below = 0;
    for (int k = 1, bin = 0; k < slabs; k++) {
        /* Stop at the bin edge that is nearest to an equal share. */
        while (bin < HISTOGRAM && below + histogram[bin] / 2 < total * k / slabs) below += histogram[bin++];
        cut[k] = (double)bin / HISTOGRAM;
    }
}

void domain_balance(basin_system *system) {
    domain_grid *grid = &system->grid;
    const int ranks = basin_group_size(system->group);
    double (*histogram)[HISTOGRAM] = NULL;
    for (int k = 0; k < 3; k++) grid->slabs[k] = 1;
    if (ranks > 1) {
        NEW(histogram, 3);
        for (int i = 0; i < system->atoms.owned; i++)
            for (int k = 0; k < 3; k++)
                histogram[k][(int)fmin(fmax(wrapped_fraction(system, i, k) * HISTOGRAM, 0), HISTOGRAM - 1)]++;
        basin_group_sum(system->group, histogram[0], 3 * (size_t)HISTOGRAM);
        basin_vec thickness;
        for (int k = 0; k < 3; k++) {
            int first = 0, last = HISTOGRAM - 1;
            while (first < last && histogram[k][first] == 0) first++;
            while (last > first && histogram[k][last] == 0) last--;
            thickness[k] = 2 + cell_height(&system->cell, k) * (last - first) / HISTOGRAM;
        }
        choose_slabs(system, thickness, ranks, grid->slabs);
    }
    for (int k = 0, rest = basin_group_rank(system->group); k < 3; rest /= grid->slabs[k++]) {
        grid->place[k] = rest % grid->slabs[k];
        RESIZE(grid->cut[k], grid->slabs[k] + 1);
        grid->cut[k][0] = 0;
        grid->cut[k][grid->slabs[k]] = 1;
        if (histogram) place_cuts(histogram[k], (double)system->total, grid->slabs[k], grid->cut[k]);
    }
    free(histogram);
}

/* Wraps an atom and returns its owner. An atom a rounding error outside a face stays there, with the nearest slab. */
static int wrap(basin_system *system, int i) {
    basin_vec s;
    int slab[3] = {0};
    cell_fractions(&system->cell, system->inverse, system->atoms.x[i], s);
    for (int k = 0; k < 3; k++) {
        if (system->cell.periodic[k] && (s[k] < -1e-13 || s[k] >= 1 - 1e-13)) {
            const double periods = floor(s[k] + 1e-13);
            add_scaled(system->atoms.x[i], -periods, system->cell.edge[k]);
            system->atoms.image[i][k] += (int)periods;
            s[k] -= periods;
        }
        while (slab[k] + 1 < system->grid.slabs[k] && s[k] >= system->grid.cut[k][slab[k] + 1]) slab[k]++;
    }
    return domain_rank(&system->grid, slab);
}

/* Sends away the atoms `leaver`, fills their places from the end, and appends the arrivals. */
static void migrate(basin_system *system, const int *leaver, const int *destination, int count) {
    atom_table *atoms = &system->atoms;
    route way = {0};
    route_plan(&way, system->group, destination, count);
    for (int k = 0; k < count; k++) way.order[k] = leaver[way.order[k]];
    const int held = atoms->owned + way.incoming;
    atoms_reserve(atoms, held);
    atom_column columns[MAX_COLUMNS];
    for (int c = atoms_columns(atoms, columns); c--;) {
        char *data = *columns[c].data;
        const size_t size = columns[c].size;
        route_send(&way, data, data + (size_t)atoms->owned * size, size);
        for (int k = count - 1, last = held - 1; k >= 0; k--, last--)
            memmove(data + (size_t)leaver[k] * size, data + (size_t)last * size, size);
    }
    atoms->owned = held - count;
    route_free(&way);
    system->ordering++;
}

/* Puts neighbours in space near each other in memory. */
static void sort_atoms(basin_system *system) {
    bins sorted = bins_make(system->atoms.x, system->atoms.owned, 6.3);
    atoms_reorder(&system->atoms, sorted.order);
    bins_free(&sorted);
    system->ordering++;
}

static basin_status check_positions(const atom_table *atoms, basin_error *error) {
    for (int i = 0; i < atoms->owned; i++)
        if (!(dot(atoms->x[i], atoms->x[i]) < 1e15))
            return basin_fail(error, BASIN_BAD_INPUT, "atom %lld is lost, at (%g, %g, %g)", (long long)atoms->id[i],
                              atoms->x[i][0], atoms->x[i][1], atoms->x[i][2]);
    return BASIN_OK;
}

basin_status domain_relist(basin_system *system, bool sort, basin_error *error) {
    atom_table *atoms = &system->atoms;
    BASIN_TRY(basin_group_agree(system->group, check_positions(atoms, error), error));
    const int here = basin_group_rank(system->group);
    int *leaver = NULL, *destination = NULL, count = 0;
    size_t leaver_room = 0, destination_room = 0;
    atoms->ghosts = 0;
    for (int i = 0; i < atoms->owned; i++) {
        const int owner = wrap(system, i);
        if (owner == here) continue;
        RESERVE(leaver, leaver_room, count + 1);
        RESERVE(destination, destination_room, count + 1);
        leaver[count] = i;
        destination[count++] = owner;
    }
    if (basin_group_size(system->group) > 1) migrate(system, leaver, destination, count);
    free(leaver);
    free(destination);
    if (sort) sort_atoms(system);
    memcpy(atoms->listed, atoms->x, (size_t)atoms->owned * sizeof *atoms->x);
    system->list_strain = 0;
    system->listing++;
    return BASIN_OK;
}

/* The number of atoms farther than `bound` from their listed positions; NaN counts. */
VECTORISED static int count_beyond(const basin_vec *x, const basin_vec *listed, int count, double bound) {
    int beyond = 0;
    for (int i = 0; i < count; i++) beyond += !(distance2(x[i], listed[i]) <= bound * bound);
    return beyond;
}

static double two_largest_moves(const basin_system *system) {
    const atom_table *atoms = &system->atoms;
    double first = 0, second = 0;
    for (int i = 0; i < atoms->owned; i++) {
        const double moved = distance2(atoms->x[i], atoms->listed[i]);
        if (moved <= second) continue;
        if (isnan(moved)) return INFINITY;
        second = smaller(first, moved);
        first = larger(first, moved);
    }
    /* Across domains the partner is unknown, and may have moved as far. */
    return sqrt(first) + sqrt(basin_group_size(system->group) > 1 ? first : second);
}

basin_status domain_refresh(basin_system *system, basin_error *error) {
    const atom_table *atoms = &system->atoms;
    const double range = larger(system->cutoff, 10) + system->skin;
    const double slack = system->skin - system->list_strain * range;
    const bool stale = slack <= 0 || (count_beyond(atoms->x, atoms->listed, atoms->owned, slack / 2) &&
                                      two_largest_moves(system) > slack);
    if (!group_count(system->group, stale)) return BASIN_OK;
    /* A small system stays in cache in any order, and keeping its order lets samples share lists. */
    const bool tidy = (system->listing + 1) % SORT_EVERY == 0 &&
                      (system->total > CACHED_ATOMS || basin_group_size(system->group) > 1);
    if (tidy) domain_balance(system);
    return domain_relist(system, tidy, error);
}

static void plan_ghosts(basin_system *system, double reach) {
    atom_table *atoms = &system->atoms;
    halo *shell = &system->shell;
    halo_plan(shell, system, reach + system->skin, FULL_SHELL);
    atoms->ghosts = shell->way.incoming;
    atoms_reserve(atoms, atoms->owned + atoms->ghosts);
    halo_forward(shell, atoms->id, atoms->owned, sizeof *atoms->id);
    halo_forward(shell, atoms->type, atoms->owned, sizeof *atoms->type);
    halo_forward(shell, atoms->marks, atoms->owned, sizeof *atoms->marks);
    if (atoms->reference) halo_forward(shell, atoms->reference, atoms->owned, sizeof *atoms->reference);
    int (*image)[3] = route_buffer(&shell->way, sizeof *image);
    for (int g = 0; g < shell->way.outgoing; g++)
        for (int k = 0; k < 3; k++) image[g][k] = atoms->image[shell->source[g].atom][k] - shell->source[g].shift[k];
    route_out(&shell->way, image, atoms->image + atoms->owned, sizeof *image);
    system->shell_listing = system->listing;
    system->shell_plans++;
    system->shell_reach = reach;
}

void domain_ghosts(basin_system *system, double reach) {
    atom_table *atoms = &system->atoms;
    if (system->shell_listing != system->listing || system->shell_reach != reach) plan_ghosts(system, reach);
    halo_forward_positions(&system->shell, &system->cell, atoms->x, atoms->x + atoms->owned);
}
