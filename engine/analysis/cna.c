/* Adaptive common neighbour analysis (Stukowski, Modelling Simul. Mater. Sci. Eng. 20, 045021, Eqs. 6 and 7). */
#include "analysis/scale.h"
#include "core/cell.h"
#include "parallel/system.h"
#include "support/memory.h"

#include <gsl/gsl_sort_double.h>

#define REACH 1.95 /* spacings: far enough that an atom on a flat surface has 12 neighbours */
enum { MOST = 14, MOST_PERIODS = 20 };
/* Two kinds of BASIN_OTHER: on an axis where five twins meet, and with at most ten near neighbours. */
enum { FIVE_FOLD = BASIN_BCC + 1, SURFACE };

/* An atom's nearest neighbours on the lattice, nearest first. */
typedef struct {
    basin_vec d[MOST];
    double length[MOST];
    int atom[MOST], count;
} shell;

static shell nearest(neighbourhood *around, const lattice_scale *scale, int i) {
    shell s = {.count = 0};
    if (scale->interstitial[around->type[i]]) return s;
    const int count = neighbourhood_list(around, i, scale->interstitial);
    for (int n = 0; n < count; n++) {
        const double length = sqrt(distance2(around->x[around->near[n]], around->x[i]));
        if (s.count == MOST && length >= s.length[MOST - 1]) continue;
        int at = s.count < MOST ? s.count++ : MOST - 1;
        for (; at > 0 && s.length[at - 1] > length; at--) {
            s.length[at] = s.length[at - 1];
            s.atom[at] = s.atom[at - 1];
        }
        s.length[at] = length;
        s.atom[at] = around->near[n];
    }
    for (int n = 0; n < s.count; n++) subtract(around->x[s.atom[n]], around->x[i], s.d[n]);
    return s;
}

/* The three digits: common neighbours, bonds among them, and bonds in their largest connected cluster. */
static inline int signature(const unsigned *bonded, unsigned common) {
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

/* The signature of each of the first n neighbours, bonded within `cutoff`. */
VECTORISED static void find_signatures(const shell *s, int n, double cutoff, int digits[MOST]) {
    unsigned bonded[MOST] = {0};
    for (int a = 0; a < n; a++)
        for (int b = 0; b < a; b++) {
            const unsigned is_bond = distance2(s->d[a], s->d[b]) < cutoff * cutoff;
            bonded[a] |= is_bond << b;
            bonded[b] |= is_bond << a;
        }
    for (int a = 0; a < n; a++) digits[a] = signature(bonded, bonded[a]);
}

static int count_of(int wanted, const int digits[MOST]) {
    int count = 0;
    for (int a = 0; a < MOST; a++) count += digits[a] == wanted;
    return count;
}

/* A basin_structure, FIVE_FOLD or SURFACE. */
static int classify(const shell *s) {
    const double between_shells = (1 + M_SQRT2) / 2;
    int digits[MOST] = {0};
    double sum = 0;
    if (s->count < 12) return SURFACE;
    for (int n = 0; n < 12; n++) sum += s->length[n];
    find_signatures(s, 12, between_shells * sum / 12, digits);
    if (count_of(421, digits) == 12) return BASIN_FCC;
    if (count_of(421, digits) == 6 && count_of(422, digits) == 6) return BASIN_HCP;
    if (count_of(555, digits) == 2 && count_of(422, digits) == 10) return FIVE_FOLD;
    const int other = s->length[10] > between_shells * s->length[4] ? SURFACE : BASIN_OTHER;
    if (s->count < 14) return other;
    sum = 0;
    for (int n = 0; n < 14; n++) sum += s->length[n] * (n < 8 ? 2 / sqrt(3) : 1);
    find_signatures(s, 14, between_shells * sum / 14, digits);
    return count_of(666, digits) == 8 && count_of(444, digits) == 6 ? BASIN_BCC : other;
}

static basin_structure structure_of(int kind) { return kind > BASIN_BCC ? BASIN_OTHER : (basin_structure)kind; }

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
static bool is_twin(const shell *s, const int *kind) {
    int across[SURFACE + 1] = {0}, first_fcc = -1;
    bool fcc_on_both_sides = false;
    for (int a = 0; a < 12; a++) {
        const int neighbour = kind[s->atom[a]];
        if (neighbour == FIVE_FOLD) return true; /* where twin boundaries touch each other */
        bool in_layer = false;
        for (int b = 0; b < 12; b++) in_layer |= dot(s->d[a], s->d[b]) < -0.93 * s->length[a] * s->length[b];
        if (in_layer) continue;
        across[neighbour]++;
        if (neighbour != BASIN_FCC) continue;
        if (first_fcc < 0) first_fcc = a;
        fcc_on_both_sides |= dot(s->d[a], s->d[first_fcc]) < 0;
    }
    return !across[BASIN_HCP] && fcc_on_both_sides && across[BASIN_FCC] + across[SURFACE] > 3;
}

basin_status basin_system_classify(basin_system *system, basin_structure *slice, basin_error *error) {
    BASIN_TRY(domain_refresh(system, error));
    const lattice_scale scale = scale_find(system);
    neighbourhood around = neighbourhood_make(system, REACH * scale.spacing);
    basin_structure *structure;
    NEW(structure, system->atoms.owned);
    for (int i = 0; i < system->atoms.owned; i++) {
        const shell s = nearest(&around, &scale, i);
        structure[i] = structure_of(classify(&s));
    }
    home_collect(system, structure, slice, sizeof *structure);
    free(structure);
    neighbourhood_free(&around);
    return BASIN_OK;
}

static void describe_sites(basin_system *system, basin_site *site) {
    const lattice_scale scale = scale_find(system);
    neighbourhood around = neighbourhood_make(system, REACH * scale.spacing);
    const int owned = system->atoms.owned;
    int *kind;
    int64_t bcc_lead = 0;
    NEW(kind, owned + system->atoms.ghosts);
    for (int i = 0; i < owned; i++) {
        const shell s = nearest(&around, &scale, i);
        kind[i] = classify(&s);
        site[i].structure = structure_of(kind[i]);
        bcc_lead += (kind[i] == BASIN_BCC) - (kind[i] == BASIN_FCC || kind[i] == BASIN_HCP);
    }
    halo_forward(&system->shell, kind, owned, sizeof *kind);
    const int first_shell = group_count(system->group, bcc_lead) > 0 ? 8 : 12;
    for (int i = 0; i < owned; i++) {
        const shell s = nearest(&around, &scale, i);
        site[i].centrosymmetry = centrosymmetry(&s, first_shell);
        site[i].twin = kind[i] == BASIN_HCP && is_twin(&s, kind);
        site[i].interstitial = scale.interstitial[around.type[i]];
        basin_vec fraction;
        cell_fractions(&system->cell, system->inverse, around.x[i], fraction);
        memcpy(site[i].x, around.x[i], sizeof site[i].x);
        for (int k = 0; k < 3; k++)
            if (system->cell.periodic[k]) add_scaled(site[i].x, -floor(fraction[k] + 1e-12), system->cell.edge[k]);
    }
    free(kind);
    neighbourhood_free(&around);
}

basin_status basin_system_sites(basin_system *system, double radius, basin_site *slice, basin_error *error) {
    for (int k = 0; k < 3; k++)
        if (system->cell.periodic[k] && !(radius <= MOST_PERIODS * cell_height(&system->cell, k)))
            return basin_fail(error, BASIN_BAD_INPUT, "a radius of %g Å spans more than %d periods of the cell", radius,
                              MOST_PERIODS);
    BASIN_TRY(domain_refresh(system, error));
    basin_site *site;
    NEW(site, system->atoms.owned);
    describe_sites(system, site);
    if (radius > 0) {
        neighbourhood around = neighbourhood_make(system, radius);
        for (int i = 0; i < system->atoms.owned; i++) site[i].neighbours = neighbourhood_list(&around, i, NULL);
        neighbourhood_free(&around);
    }
    home_collect(system, site, slice, sizeof *site);
    free(site);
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
