/* Metropolis moves of interstitials. Every rank makes the same moves on its own copy of all the atoms. */
#include "core/cell.h"
#include "parallel/system.h"
#include "potential/potential.h"
#include "support/memory.h"

#define BLOCKED 1.0  /* Å from an atom of another type: the energy there is eV too high, and potentials may be rough */
enum { TRIES = 50 }; /* in a row for one atom, which is taken out only once for them */

typedef struct {
    const basin_system *system;
    const potential_term *term;
    const struct basin_shortcuts *shortcuts; /* may be NULL */
    void *sites;                             /* what they keep for each atom */
    int count, *type;
    basin_vec *x, height;         /* the second is of the cell */
    double *fraction[3], *square; /* of each atom: its place in the cell, and its squared distance from a trial */
    contacts around;
} crowd;

VECTORISED static void nearest_squares(int count, double *const fraction[3], const double *from, const basin_vec *edge,
                                       double *restrict square) {
    const double *restrict a = fraction[0], *restrict b = fraction[1], *restrict c = fraction[2];
    const double origin[3] = {from[0], from[1], from[2]}, round = 0x1.8p52;
    basin_vec e[3];
    memcpy(e, edge, sizeof e);
    for (int j = 0; j < count; j++) {
        basin_vec s = {a[j] - origin[0], b[j] - origin[1], c[j] - origin[2]};
        for (int k = 0; k < 3; k++) s[k] -= s[k] + round - round;
        transform(s, e, s);
        square[j] = dot(s, s);
    }
}

/* Lists the atoms around x, but for i. False if another atom is in the way. */
static bool find_contacts(crowd *atoms, int i, const double *x) {
    const basin_system *system = atoms->system;
    contacts *around = &atoms->around;
    basin_vec from;
    cell_fractions(&system->cell, system->inverse, x, from);
    nearest_squares(atoms->count, atoms->fraction, from, system->cell.edge, atoms->square);
    bool open = true;
    around->atom = i;
    around->count = 0;
    for (int j = 0; j < atoms->count; j++) {
        if (atoms->square[j] >= system->cutoff * system->cutoff || j == i) continue;
        open &= atoms->square[j] > BLOCKED * BLOCKED * (atoms->type[j] == atoms->type[i] ? 0.25 : 1);
        subtract(atoms->x[j], x, around->d[around->count]);
        cell_nearest(&system->cell, system->inverse, around->d[around->count]);
        around->near[around->count++] = j;
    }
    return open;
}

/* Appends the images of atom j that lie between one cutoff and two from x, as seen from x. The cell is two cutoffs
 * across, so they are among the 27 nearest. */
static int add_outer_images(const crowd *atoms, int j, const double *x, basin_vec *d, int *element, int count) {
    const basin_system *system = atoms->system;
    const double cutoff2 = system->cutoff * system->cutoff;
    basin_vec s;
    subtract(atoms->x[j], x, s);
    transform(s, system->inverse, s);
    for (int k = 0; k < 3; k++) {
        s[k] -= rint(s[k]);
        if (fabs(s[k]) * atoms->height[k] > 2 * system->cutoff) return count;
    }
    for (int image = 0; image < 27; image++) {
        const int shift[3] = {image % 3 - 1, image / 3 % 3 - 1, image / 9 - 1};
        transform((basin_vec){s[0] + shift[0], s[1] + shift[1], s[2] + shift[2]}, system->cell.edge, d[count]);
        const bool contact = image == 13 && atoms->square[j] < cutoff2;
        if (!contact && dot(d[count], d[count]) < 4 * cutoff2) element[count++] = atoms->term->element[atoms->type[j]];
    }
    return count;
}

/* For any potential: an atom at x changes only its own energy and its contacts', which depend on atoms one cutoff
 * farther out. So that cluster is evaluated with it and without. NaN if the potential refuses, as some do in a squeeze.
 */
static double presence_by_cluster(crowd *atoms, const double *x) {
    const contacts *around = &atoms->around;
    basin_vec *d = NULL, *force;
    int *element = NULL, all = 1 + around->count;
    size_t d_room = 0, element_room = 0;
    RESERVE(d, d_room, all);
    RESERVE(element, element_room, all);
    memset(d[0], 0, sizeof *d);
    memcpy(d + 1, around->d, (size_t)around->count * sizeof *d);
    for (int n = 0; n < all; n++)
        element[n] = atoms->term->element[atoms->type[n ? around->near[n - 1] : around->atom]];
    for (int j = 0; j < atoms->count; j++) {
        if (j == around->atom) continue;
        RESERVE(d, d_room, all + 27);
        RESERVE(element, element_room, all + 27);
        all = add_outer_images(atoms, j, x, d, element, all);
    }
    NEW(force, all);
    double with = 0, without = 0;
    basin_error unused;
    const bool failed =
        cluster_energy(atoms->term, around->count + 1, all, d, element, &with, force, &unused) ||
        cluster_energy(atoms->term, around->count, all - 1, d + 1, element + 1, &without, force, &unused);
    free(force);
    free(element);
    free(d);
    return failed ? NAN : with - without;
}

/* The energy that the atom of the last find_contacts brings, at x. */
static double presence(crowd *atoms, const double *x, presence_change change) {
    if (atoms->shortcuts) return atoms->shortcuts->presence(atoms->term->state, atoms->sites, &atoms->around, change);
    return change == PUT_IN ? 0 : presence_by_cluster(atoms, x);
}

static void place(crowd *atoms, int i, const double *x) {
    basin_vec s;
    memmove(atoms->x[i], x, sizeof *atoms->x);
    cell_fractions(&atoms->system->cell, atoms->system->inverse, x, s);
    for (int k = 0; k < 3; k++) atoms->fraction[k][i] = s[k];
}

/* Tries atom i at random places, for the attempts from `first` to before `end`. Returns how many were accepted, or −1
 * if the potential refuses the place where the atom is. */
static int64_t move_atom(crowd *atoms, int i, double kt, uint64_t seed, int64_t round, int64_t first, int64_t end) {
    const basin_cell *cell = &atoms->system->cell;
    int64_t accepted = 0;
    find_contacts(atoms, i, atoms->x[i]);
    double energy = presence(atoms, atoms->x[i], TAKE_OUT);
    if (isnan(energy)) return -1;
    for (int64_t attempt = first; attempt < end; attempt++) {
        basin_vec x;
        for (uint32_t k = 0; k < 3; k++) x[k] = basin_random_uniform(seed, k, attempt, round);
        transform(x, cell->edge, x);
        add_scaled(x, 1, cell->origin);
        if (!find_contacts(atoms, i, x)) continue;
        const double trial = presence(atoms, x, TRY);
        if (!(trial - energy < -kt * log(basin_random_uniform(seed, 3, attempt, round)))) continue;
        energy = trial;
        place(atoms, i, x);
        accepted++;
    }
    find_contacts(atoms, i, atoms->x[i]);
    presence(atoms, atoms->x[i], PUT_IN);
    return accepted;
}

static crowd gather_crowd(basin_system *system) {
    crowd atoms = {.system = system,
                   .term = potential_of(system),
                   .shortcuts = basin_system_potential(system)->kind.shortcuts,
                   .count = (int)system->total,
                   .type = basin_system_gather(system, BASIN_TYPES),
                   .x = basin_system_gather(system, BASIN_POSITIONS)};
    atoms.around.type = atoms.type;
    NEW(atoms.around.near, atoms.count);
    NEW(atoms.around.d, atoms.count);
    NEW(atoms.square, atoms.count);
    for (int k = 0; k < 3; k++) {
        NEW(atoms.fraction[k], atoms.count);
        atoms.height[k] = cell_height(&system->cell, k);
    }
    for (int i = 0; i < atoms.count; i++) place(&atoms, i, atoms.x[i]);
    if (!atoms.shortcuts) return atoms;
    atoms.sites = basin_allocate((size_t)atoms.count, atoms.shortcuts->site_size);
    for (int i = 0; i < atoms.count; i++) {
        find_contacts(&atoms, i, atoms.x[i]);
        presence(&atoms, atoms.x[i], SURVEY);
    }
    return atoms;
}

static void free_crowd(crowd *atoms) {
    void *const arrays[] = {atoms->type, atoms->x, atoms->around.near, atoms->around.d, atoms->sites, atoms->square};
    for (size_t k = 0; k < sizeof arrays / sizeof *arrays; k++) free(arrays[k]);
    for (int k = 0; k < 3; k++) free(atoms->fraction[k]);
}

basin_status basin_monte_carlo(basin_system *system, int type, double temperature, int64_t attempts, uint64_t seed,
                               int64_t round, int64_t *accepted, basin_error *error) {
    const basin_potential *potential = basin_system_potential(system);
    if (!potential) return basin_fail(error, BASIN_BAD_INPUT, "the system has no potential");
    if (!potential->kind.shortcuts && !potential->kind.over_list)
        return basin_fail(error, BASIN_BAD_INPUT,
                          "Monte Carlo needs a potential that works over basin's neighbour list");
    for (int k = 0; k < 3; k++)
        if (!system->cell.periodic[k] || cell_height(&system->cell, k) < 2 * system->cutoff || system->total > 100000)
            return basin_fail(error, BASIN_BAD_INPUT,
                              "Monte Carlo needs a periodic cell at least %.1f Å across, with at most 100000 atoms",
                              2 * system->cutoff);
    crowd atoms = gather_crowd(system);
    unsigned *marks = basin_system_gather(system, BASIN_MARKS);
    int *mover, movers = 0;
    NEW(mover, atoms.count);
    for (int i = 0; i < atoms.count; i++)
        if (atoms.type[i] == type && !(marks[i] & BASIN_HELD)) mover[movers++] = i;
    basin_status status = BASIN_OK;
    if (!movers) status = basin_fail(error, BASIN_BAD_INPUT, "no atom of type %d is free to move", type + 1);
    *accepted = 0;
    for (int64_t first = 0; movers && first < attempts && !status; first += TRIES) {
        const int i = mover[(int)(basin_random_uniform(seed, 4, first, round) * movers)];
        const int64_t end = first + TRIES < attempts ? first + TRIES : attempts;
        const int64_t moves = move_atom(&atoms, i, BASIN_KB * temperature, seed, round, first, end);
        if (moves < 0)
            status = basin_fail(error, BASIN_BAD_INPUT, "Monte Carlo gets no energy for an atom where it stands");
        else
            *accepted += moves;
    }
    if (*accepted && !status) basin_system_scatter(system, BASIN_POSITIONS, atoms.x);
    free_crowd(&atoms);
    free(marks);
    free(mover);
    return status;
}
