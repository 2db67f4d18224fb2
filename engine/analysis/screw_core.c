/* The position of a screw core in bcc, by fitting the elastic field to the differential displacements between
 * neighbouring [111] columns (after Ventelon, Willaime, Clouet and Rodney, Acta Mater. 61, 3973). */
#include "analysis/scale.h"
#include "core/cell.h"
#include "parallel/system.h"
#include "support/memory.h"

/* In Burgers vectors, around the given point. */
#define SEARCH 1.7495 /* where the core is sought */
#define REGION 3.149  /* the atoms that are fitted */

typedef struct {
    double end[2][2], height, slip; /* `slip` is the rise along the bond, less the perfect crystal's */
} bond;

/* Atoms near the line, from the given point, with the line's axis last. */
static basin_vec *atoms_near(basin_system *system, int line, const double *near, double radius, int64_t *count) {
    const lattice_scale scale = system->types > 1 ? scale_find(system) : (lattice_scale){0};
    basin_vec *mine = NULL;
    size_t room = 0;
    int found = 0;
    RESERVE(mine, room, 1);
    for (int i = 0; i < system->atoms.owned; i++) {
        if (scale.interstitial[system->atoms.type[i]]) continue;
        basin_vec d;
        subtract(system->atoms.x[i], near, d);
        cell_nearest(&system->cell, system->inverse, d);
        const basin_vec turned = {d[(line + 1) % 3], d[(line + 2) % 3], d[line]};
        if (turned[0] * turned[0] + turned[1] * turned[1] > radius * radius) continue;
        RESERVE(mine, room, found + 1);
        memcpy(mine[found++], turned, sizeof turned);
    }
    basin_vec *all = group_join(system->group, mine, found, sizeof *mine, count);
    free(mine);
    return all;
}

/* In the perfect crystal a bond to the next column rises or falls by b/3, in turn as its direction turns by 60°. The
 * bonds themselves vote on which do which. */
static int find_bonds(const basin_vec *x, int atoms, double b, double length, bond **bonds) {
    const double side = b * 2 * M_SQRT2 / 3;
    double vote[2] = {0, 0};
    size_t room = 0;
    int count = 0;
    RESERVE(*bonds, room, 1);
    for (int i = 0; i < atoms; i++)
        for (int j = 0; j < i; j++) {
            const double dx = x[j][0] - x[i][0], dy = x[j][1] - x[i][1], across2 = dx * dx + dy * dy;
            if (across2 < 0.5 * side * side || across2 > 1.7 * side * side) continue;
            const double rise = remainder(x[j][2] - x[i][2], length);
            if (fabs(rise) > b / 2) continue;
            RESERVE(*bonds, room, count + 1);
            (*bonds)[count++] = (bond){{{x[i][0], x[i][1]}, {x[j][0], x[j][1]}}, x[i][2] + rise / 2, rise};
            vote[0] += rise * cos(3 * atan2(dy, dx));
            vote[1] += rise * sin(3 * atan2(dy, dx));
        }
    for (bond *link = *bonds; link < *bonds + count; link++) {
        const double angle = 3 * atan2(link->end[1][1] - link->end[0][1], link->end[1][0] - link->end[0][0]);
        link->slip -= copysign(b / 3, vote[0] * cos(angle) + vote[1] * sin(angle));
    }
    return count;
}

/* The squared difference, modulo b, between the slips and those of a Volterra screw at `core`. */
static double misfit(const bond *bonds, int count, double b, const double *core) {
    double sum = 0;
    for (const bond *link = bonds; link < bonds + count; link++) {
        const double ax = link->end[0][0] - core[0], ay = link->end[0][1] - core[1];
        const double bx = link->end[1][0] - core[0], by = link->end[1][1] - core[1];
        const double miss = link->slip / b - atan2(ax * by - ay * bx, ax * bx + ay * by) / (2 * M_PI);
        sum += (miss - rint(miss)) * (miss - rint(miss));
    }
    return sum;
}

/* Moves `core` to the best point of a square grid around it. */
static double scan(const bond *bonds, int count, double b, double step, int span, double *core) {
    const double centre[2] = {core[0], core[1]};
    double least = INFINITY;
    for (int i = -span; i <= span; i++)
        for (int j = -span; j <= span; j++) {
            const double trial[2] = {centre[0] + i * step, centre[1] + j * step};
            const double value = misfit(bonds, count, b, trial);
            if (value < least) memcpy(core, trial, sizeof trial);
            least = smaller(least, value);
        }
    return least;
}

/* False if no screw of either sign takes away a quarter of the misfit. */
static bool fit_slice(const bond *bonds, int count, double *b, bool signed_already, double *core) {
    const double step = SEARCH * fabs(*b) / 5;
    double other[2] = {0, 0};
    double least = scan(bonds, count, *b, step, 5, core);
    if (!signed_already && scan(bonds, count, -*b, step, 5, other) < least) {
        *b = -*b;
        memcpy(core, other, sizeof other);
    }
    for (int halving = 1; halving < 8; halving++) least = scan(bonds, count, *b, ldexp(step, -halving), 1, core);
    const double without_screw = misfit(bonds, count, *b, (double[]){1e9 * step, 0});
    return least < 0.75 * without_screw;
}

basin_status basin_screw_core(basin_system *system, int line, double burgers, const basin_vec near, int count,
                              basin_vec *core, basin_error *error) {
    if (line < 0 || line > 2 || !system->cell.periodic[line] || !(burgers > 0) || count < 1)
        return basin_fail(error, BASIN_BAD_INPUT, "a screw needs a periodic axis to run along, and a Burgers vector");
    const double length = system->cell.edge[line][line], b = burgers;
    int64_t atoms;
    basin_vec *x = atoms_near(system, line, near, REGION * b, &atoms);
    bond *bonds = NULL, *slice;
    const int all = find_bonds(x, (int)atoms, b, length, &bonds);
    NEW(slice, all);
    bool found = true;
    for (int k = 0; k < count && found; k++) {
        const double height = system->cell.origin[line] + (k + 0.5) * length / count;
        int taken = 0;
        for (int n = 0; n < all; n++)
            if (fabs(remainder(bonds[n].height + near[line] - height, length)) < larger(b, length / count) / 2)
                slice[taken++] = bonds[n];
        double offset[2] = {0, 0};
        found = fit_slice(slice, taken, &burgers, k > 0, offset);
        core[k][line] = height;
        for (int c = 1; c < 3; c++) core[k][(line + c) % 3] = near[(line + c) % 3] + offset[c - 1];
    }
    free(slice);
    free(bonds);
    free(x);
    if (found) return BASIN_OK;
    return basin_fail(error, BASIN_FAILED, "there is no screw core along %c within %.2g Å of (%.1f, %.1f, %.1f)",
                      'x' + line, SEARCH * b, near[0], near[1], near[2]);
}
