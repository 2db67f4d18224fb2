/* Adaptive common neighbour analysis (Stukowski, Modelling Simul. Mater. Sci. Eng. 20, 045021, Eqs. 6 and 7). */
#include "core/bins.h"
#include "core/cell.h"
#include "parallel/system.h"
#include "support/memory.h"

#include <gsl/gsl_sort_double.h>

#define REACH 5.0 /* Å: the fourteenth neighbour of any transition or simple metal but the heavy alkalis */
enum { MOST = 14 };

typedef struct {
    basin_vec d[MOST];
    double length[MOST];
    int atom[MOST], count;
} shell;

static shell nearest(const basin_vec *x, int i, const int *near, int count) {
    shell s = {.count = 0};
    for (int n = 0; n < count; n++) {
        const double length = sqrt(distance2(x[near[n]], x[i]));
        if (s.count == MOST && length >= s.length[MOST - 1]) continue;
        int at = s.count < MOST ? s.count++ : MOST - 1;
        for (; at > 0 && s.length[at - 1] > length; at--) {
            s.length[at] = s.length[at - 1];
            s.atom[at] = s.atom[at - 1];
            memcpy(s.d[at], s.d[at - 1], sizeof *s.d);
        }
        s.length[at] = length;
        s.atom[at] = near[n];
        subtract(x[near[n]], x[i], s.d[at]);
    }
    return s;
}

/* The three digits: common neighbours, bonds among them, and bonds in their largest connected cluster. */
static int signature(const unsigned *bonded, unsigned common) {
    int bonds = 0, longest = 0;
    for (unsigned left = common; left;) {
        unsigned cluster = left & -left, before = 0;
        while (cluster != before) {
            before = cluster;
            for (unsigned m = before; m; m &= m - 1) cluster |= bonded[__builtin_ctz(m)] & common;
        }
        int ends = 0;
        for (unsigned m = cluster; m; m &= m - 1) ends += __builtin_popcount(bonded[__builtin_ctz(m)] & cluster);
        bonds += ends / 2;
        if (ends / 2 > longest) longest = ends / 2;
        left &= ~cluster;
    }
    return 100 * __builtin_popcount(common) + 10 * bonds + longest;
}

/* Counts two signatures among the first n neighbours, bonded within `cutoff`. */
static void count_signatures(const shell *s, int n, double cutoff, const int wanted[2], int found[2]) {
    unsigned bonded[MOST] = {0};
    for (int a = 0; a < n; a++)
        for (int b = 0; b < a; b++)
            if (distance2(s->d[a], s->d[b]) < cutoff * cutoff) {
                bonded[a] |= 1U << b;
                bonded[b] |= 1U << a;
            }
    found[0] = found[1] = 0;
    for (int a = 0; a < n; a++) {
        const int digits = signature(bonded, bonded[a]);
        for (int k = 0; k < 2; k++) found[k] += digits == wanted[k];
    }
}

static basin_structure classify(const shell *s) {
    const double between_shells = (1 + M_SQRT2) / 2;
    int found[2];
    double sum = 0;
    if (s->count < 12) return BASIN_OTHER;
    for (int n = 0; n < 12; n++) sum += s->length[n];
    count_signatures(s, 12, between_shells * sum / 12, (int[]){421, 422}, found);
    if (found[0] == 12) return BASIN_FCC;
    if (found[0] == 6 && found[1] == 6) return BASIN_HCP;
    if (s->count < 14) return BASIN_OTHER;
    sum = 0;
    for (int n = 0; n < 14; n++) sum += s->length[n] * (n < 8 ? 2 / sqrt(3) : 1);
    count_signatures(s, 14, between_shells * sum / 14, (int[]){666, 444}, found);
    return found[0] == 8 && found[1] == 6 ? BASIN_BCC : BASIN_OTHER;
}

/* Kelchner, Plimpton and Hamilton, Phys. Rev. B 58, 11085, summed over the smallest of all pairs as LAMMPS does. */
static double centrosymmetry(const shell *s, int n) {
    double pairs[MOST * MOST / 2], sum = 0;
    size_t count = 0;
    if (s->count < n) return NAN;
    for (int a = 0; a < n; a++)
        for (int b = 0; b < a; b++)
            pairs[count++] = distance2(s->d[a], (basin_vec){-s->d[b][0], -s->d[b][1], -s->d[b][2]});
    double least[MOST / 2];
    gsl_sort_smallest(least, (size_t)n / 2, pairs, 1, count);
    for (int k = 0; k < n / 2; k++) sum += least[k];
    return sum;
}

/* An hcp atom has six hcp neighbours in its own layer. A twin is one such layer, and a fault has a second next to it.
 * The neighbours in the layer are those that have an opposite. An extrinsic fault is a twin two layers thick. */
static bool is_twin(const shell *s, const basin_structure *kind) {
    int across = 0, crystal = 0;
    for (int a = 0; a < 12; a++) {
        bool opposed = false;
        for (int b = 0; b < 12; b++) opposed |= dot(s->d[a], s->d[b]) < -0.93 * s->length[a] * s->length[b];
        across += !opposed && kind[s->atom[a]] == BASIN_HCP;
        crystal += !opposed && kind[s->atom[a]] == BASIN_FCC;
    }
    return across == 0 && crystal > 3;
}

typedef struct {
    bins sorted;
    int *near;
    size_t room;
    basin_structure *kind; /* of owned atoms, with room for the ghosts */
} census;

static basin_status take_census(basin_system *system, census *c, basin_error *error) {
    BASIN_TRY(domain_refresh(system, error));
    domain_ghosts(system, REACH);
    const atom_table *atoms = &system->atoms;
    const bin_grid grid = bin_grid_around(atoms->x, atoms->owned + atoms->ghosts, REACH);
    bins_fill(&c->sorted, &grid, atoms->x, atoms->owned + atoms->ghosts);
    NEW(c->kind, atoms->owned + atoms->ghosts);
    for (int i = 0; i < atoms->owned; i++) {
        const int count = bins_near(&c->sorted, atoms->x, i, &c->near, &c->room);
        const shell s = nearest(atoms->x, i, c->near, count);
        c->kind[i] = classify(&s);
    }
    return BASIN_OK;
}

static void census_free(census *c) {
    free(c->near);
    free(c->kind);
    bins_free(&c->sorted);
}

basin_status basin_system_classify(basin_system *system, basin_structure *slice, basin_error *error) {
    census c = {0};
    BASIN_TRY(take_census(system, &c, error));
    home_collect(system, c.kind, slice, sizeof *c.kind);
    census_free(&c);
    return BASIN_OK;
}

basin_status basin_system_sites(basin_system *system, double radius, basin_site *slice, basin_error *error) {
    if (radius > REACH) return basin_fail(error, BASIN_BAD_INPUT, "neighbours are counted within at most %g Å", REACH);
    census c = {0};
    BASIN_TRY(take_census(system, &c, error));
    const atom_table *atoms = &system->atoms;
    halo_forward(&system->shell, c.kind, atoms->owned, sizeof *c.kind);
    int64_t bcc_lead = 0;
    for (int i = 0; i < atoms->owned; i++) bcc_lead += c.kind[i] == BASIN_BCC ? 1 : c.kind[i] == BASIN_OTHER ? 0 : -1;
    const int opposed = group_count(system->group, bcc_lead) > 0 ? 8 : 12;
    basin_site *site;
    NEW(site, atoms->owned);
    for (int i = 0; i < atoms->owned; i++) {
        const int count = bins_near(&c.sorted, atoms->x, i, &c.near, &c.room);
        const shell s = nearest(atoms->x, i, c.near, count);
        site[i] = (basin_site){.structure = c.kind[i],
                               .centrosymmetry = centrosymmetry(&s, opposed),
                               .twin = c.kind[i] == BASIN_HCP && is_twin(&s, c.kind)};
        for (int n = 0; n < count; n++)
            site[i].neighbours += distance2(atoms->x[i], atoms->x[c.near[n]]) < radius * radius;
        basin_vec fraction;
        cell_fractions(&system->cell, system->inverse, atoms->x[i], fraction);
        memcpy(site[i].x, atoms->x[i], sizeof site[i].x);
        for (int k = 0; k < 3; k++)
            add_scaled(site[i].x, -system->cell.periodic[k] * floor(fraction[k] + 1e-12), system->cell.edge[k]);
    }
    home_collect(system, site, slice, sizeof *site);
    free(site);
    census_free(&c);
    return BASIN_OK;
}

basin_status basin_system_survey(basin_system *system, double radius, basin_site **sites, basin_error *error) {
    const int count = basin_system_home(system, NULL);
    basin_site *slice;
    NEW(slice, count);
    const basin_status status = basin_system_sites(system, radius, slice, error);
    *sites = status ? NULL : group_join(system->group, slice, count, sizeof *slice, NULL);
    free(slice);
    return status;
}
