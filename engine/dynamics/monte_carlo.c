/* Metropolis moves of interstitials. Every rank makes the same moves on its own copy of all the atoms. */
#include "core/cell.h"
#include "potential/eam/kernels.h"
#include "support/memory.h"

#define BLOCKED 1.0  /* Å from an atom of another type: the energy there is eV too high, and the tables may be rough */
enum { TRIES = 50 }; /* in a row for one atom, which is taken out only once for them */

/* What the neighbours give an atom: the density, and ADP's dipole and quadrupole. */
typedef struct {
    double density;
    basin_vec mu, lambda[3];
} surroundings;

typedef struct {
    const basin_system *system;
    const basin_potential *p;
    int count, *type, *near, nears;
    basin_vec *x, *d;
    surroundings *site;
    double *fraction[3], *square;
} crowd;

static int element_of(const crowd *c, int i) { return eam_of(c->system)->model->element[c->type[i]]; }

static double site_energy(const crowd *c, int i, const surroundings *s) {
    const double trace = s->lambda[0][0] + s->lambda[1][1] + s->lambda[2][2];
    double unused,
        energy = embedding(c->p, element_of(c, i), s->density, &unused) + dot(s->mu, s->mu) / 2 - trace * trace / 6;
    for (int k = 0; k < 3; k++) energy += dot(s->lambda[k], s->lambda[k]) / 2;
    return energy;
}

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

/* Lists the atoms around x, but for i. False if one of another type is in the way. */
static bool find_near(crowd *c, int i, const double *x) {
    basin_vec from;
    cell_fractions(&c->system->cell, c->system->inverse, x, from);
    nearest_squares(c->count, c->fraction, from, c->system->cell.edge, c->square);
    bool open = true;
    c->nears = 0;
    for (int j = 0; j < c->count; j++) {
        if (c->square[j] >= c->p->cutoff * c->p->cutoff || j == i) continue;
        open &= c->square[j] > BLOCKED * BLOCKED * (c->type[j] == c->type[i] ? 0.25 : 1);
        subtract(c->x[j], x, c->d[c->nears]);
        cell_nearest(&c->system->cell, c->system->inverse, c->d[c->nears]);
        c->near[c->nears++] = j;
    }
    return open;
}

static void add_neighbour(const crowd *c, surroundings *s, int at, int from, const double *d, double direction,
                          double sign) {
    const int a = element_of(c, at), b = element_of(c, from);
    const double r = norm(d);
    double unused;
    s->density += sign * spline_at(density_spline(c->p, b, a), r, &unused);
    if (c->p->kind != ADP) return;
    add_scaled(s->mu, sign * direction * spline_at(&c->p->dipole[pair_index(a, b)], r, &unused), d);
    const double w = sign * spline_at(&c->p->quadrupole[pair_index(a, b)], r, &unused);
    for (int k = 0; k < 3; k++) add_scaled(s->lambda[k], w * d[k], d);
}

/* The energy that atom i brings to the listed neighbours. With `sign` −1 it is taken from them, and with +1 given. */
static double presence(crowd *c, int i, int sign) {
    surroundings own = {0};
    double energy = 0, unused;
    for (int n = 0; n < c->nears; n++) {
        const int j = c->near[n];
        const double r = norm(c->d[n]);
        surroundings changed = c->site[j];
        add_neighbour(c, &own, i, j, c->d[n], 1, 1);
        add_neighbour(c, &changed, j, i, c->d[n], -1, sign < 0 ? -1 : 1);
        energy += (sign < 0 ? -1 : 1) * (site_energy(c, j, &changed) - site_energy(c, j, &c->site[j]));
        energy += spline_at(&c->p->pair[pair_index(element_of(c, i), element_of(c, j))], r, &unused) / r;
        if (sign) c->site[j] = changed;
    }
    if (sign > 0) c->site[i] = own;
    return energy + site_energy(c, i, &own);
}

static void place(crowd *c, int i, const double *x) {
    basin_vec s;
    memmove(c->x[i], x, sizeof *c->x);
    cell_fractions(&c->system->cell, c->system->inverse, x, s);
    for (int k = 0; k < 3; k++) c->fraction[k][i] = s[k];
}

static int64_t move_atom(crowd *c, int i, double kt, uint64_t seed, int64_t round, int64_t first, int64_t end) {
    int64_t accepted = 0;
    find_near(c, i, c->x[i]);
    double energy = presence(c, i, -1);
    for (int64_t attempt = first; attempt < end; attempt++) {
        basin_vec x;
        for (uint32_t k = 0; k < 3; k++) x[k] = basin_random_uniform(seed, k, attempt, round);
        transform(x, c->system->cell.edge, x);
        add_scaled(x, 1, c->system->cell.origin);
        if (!find_near(c, i, x)) continue;
        const double trial = presence(c, i, 0);
        if (!(trial - energy < -kt * log(basin_random_uniform(seed, 3, attempt, round)))) continue;
        energy = trial;
        place(c, i, x);
        accepted++;
    }
    find_near(c, i, c->x[i]);
    presence(c, i, 1);
    return accepted;
}

static void survey(crowd *c) {
    NEW(c->near, c->count);
    NEW(c->d, c->count);
    NEW(c->site, c->count);
    NEW(c->square, c->count);
    for (int k = 0; k < 3; k++) NEW(c->fraction[k], c->count);
    for (int i = 0; i < c->count; i++) place(c, i, c->x[i]);
    for (int i = 0; i < c->count; i++) {
        find_near(c, i, c->x[i]);
        for (int n = 0; n < c->nears; n++) add_neighbour(c, &c->site[i], i, c->near[n], c->d[n], 1, 1);
    }
}

basin_status basin_monte_carlo(basin_system *system, int type, double temperature, int64_t attempts, uint64_t seed,
                               int64_t round, int64_t *accepted, basin_error *error) {
    if (!eam_of(system)) return basin_fail(error, BASIN_BAD_INPUT, "the system has no potential");
    for (int k = 0; k < 3; k++)
        if (!system->cell.periodic[k] || cell_height(&system->cell, k) < 2 * system->cutoff || system->total > 100000)
            return basin_fail(error, BASIN_BAD_INPUT,
                              "Monte Carlo needs a periodic cell at least %.1f Å across, with at most 100000 atoms",
                              2 * system->cutoff);
    crowd c = {.system = system,
               .p = basin_system_potential(system),
               .count = (int)system->total,
               .type = basin_system_gather(system, BASIN_TYPES),
               .x = basin_system_gather(system, BASIN_POSITIONS)};
    unsigned *marks = basin_system_gather(system, BASIN_MARKS);
    int *mover, movers = 0;
    NEW(mover, c.count);
    for (int i = 0; i < c.count; i++)
        if (c.type[i] == type && !(marks[i] & BASIN_FIXED)) mover[movers++] = i;
    survey(&c);
    *accepted = 0;
    for (int64_t first = 0; movers && first < attempts; first += TRIES)
        *accepted +=
            move_atom(&c, mover[(int)(basin_random_uniform(seed, 4, first, round) * movers)], BASIN_KB * temperature,
                      seed, round, first, first + TRIES < attempts ? first + TRIES : attempts);
    if (*accepted) basin_system_scatter(system, BASIN_POSITIONS, c.x);
    void *const arrays[] = {c.type,        c.x,           c.near,        c.d,   c.site, c.square,
                            c.fraction[0], c.fraction[1], c.fraction[2], marks, mover};
    for (size_t k = 0; k < sizeof arrays / sizeof *arrays; k++) free(arrays[k]);
    return movers ? BASIN_OK : basin_fail(error, BASIN_BAD_INPUT, "no atom of type %d is free to move", type + 1);
}
