/* Adaptive common neighbour analysis (Stukowski, Modelling Simul. Mater. Sci. Eng. 20, 045021, Eqs. 6 and 7). */
#include "core/bins.h"
#include "core/memory.h"
#include "core/vec.h"
#include "parallel/system.h"

#define REACH 5.0 /* Å: the fourteenth neighbour of any transition or simple metal but the heavy alkalis */
enum { MOST = 14 };

typedef struct {
    basin_vec d[MOST];
    double length[MOST];
    int count;
} shell;

static shell nearest(const basin_vec *x, int i, const int *near, int count) {
    shell s = {.count = 0};
    for (int n = 0; n < count; n++) {
        const double length = sqrt(distance2(x[near[n]], x[i]));
        if (s.count == MOST && length >= s.length[MOST - 1]) continue;
        int at = s.count < MOST ? s.count++ : MOST - 1;
        for (; at > 0 && s.length[at - 1] > length; at--) {
            s.length[at] = s.length[at - 1];
            memcpy(s.d[at], s.d[at - 1], sizeof *s.d);
        }
        s.length[at] = length;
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

basin_status basin_system_classify(basin_system *system, basin_structure *slice, basin_error *error) {
    BASIN_TRY(domain_refresh(system, error));
    domain_ghosts(system, REACH);
    const atom_table *atoms = &system->atoms;
    bins sorted = {0};
    const bin_grid grid = bin_grid_around(atoms->x, atoms->owned + atoms->ghosts, REACH);
    bins_fill(&sorted, &grid, atoms->x, atoms->owned + atoms->ghosts);
    basin_structure *kind;
    NEW(kind, atoms->owned);
    int *near = NULL;
    size_t room = 0;
    for (int i = 0; i < atoms->owned; i++) {
        const int count = bins_near(&sorted, atoms->x, i, &near, &room);
        const shell s = nearest(atoms->x, i, near, count);
        kind[i] = classify(&s);
    }
    home_collect(system, kind, slice, sizeof *kind);
    free(near);
    free(kind);
    bins_free(&sorted);
    return BASIN_OK;
}
