/* The first shell of neighbours, from the radial distribution. */
#include "analysis/shells.h"

#include "core/bins.h"
#include "core/vec.h"
#include "parallel/system.h"
#include "support/memory.h"

#define REACH 7.0 /* Å */
#define WIDTH                                                                                                          \
    0.08 /* of the smoothing, in neighbour distances: the first two shells of bcc are under two widths apart */
enum { BINS = 700, MOST_CENTRES = 20000 };

int commonest_type(const basin_system *system) {
    double count[BASIN_MAX_TYPES] = {0};
    for (int i = 0; i < system->atoms.owned; i++) count[system->atoms.type[i]]++;
    basin_group_sum(system->group, count, BASIN_MAX_TYPES);
    int best = 0;
    for (int t = 1; t < system->types; t++) best = count[t] > count[best] ? t : best;
    return best;
}

/* After the bins come the sum of the nearest distances, and how many there are. */
static void fill_histogram(basin_system *system, double histogram[BINS + 2]) {
    const atom_table *atoms = &system->atoms;
    const int type = commonest_type(system), all = atoms->owned + atoms->ghosts;
    bins sorted = {0};
    const bin_grid grid = bin_grid_around(atoms->x, all, REACH);
    bins_fill(&sorted, &grid, atoms->x, all);
    int *near = NULL;
    size_t room = 0;
    for (int i = 0; i < atoms->owned; i++) {
        if (atoms->type[i] != type || atoms->serial[i] % (system->total / MOST_CENTRES + 1)) continue;
        double nearest = REACH;
        for (int n = bins_near(&sorted, atoms->x, i, &near, &room); n--;) {
            const double r = sqrt(distance2(atoms->x[i], atoms->x[near[n]]));
            if (atoms->type[near[n]] != type) continue;
            histogram[(int)smaller(r / REACH * BINS, BINS - 1)] += 1 / (r * r);
            nearest = smaller(nearest, r);
        }
        histogram[BINS] += nearest < REACH ? nearest : 0;
        histogram[BINS + 1] += nearest < REACH;
    }
    free(near);
    bins_free(&sorted);
    basin_group_sum(system->group, histogram, BINS + 2);
}

static double smoothed(const double *histogram, int bin, double width) {
    double sum = 0;
    for (int k = 0; k < BINS; k++)
        sum += histogram[k] > 0 ? histogram[k] * exp(-pow((k - bin) * REACH / BINS / width, 2) / 2) : 0;
    return sum;
}

basin_status basin_system_shell(basin_system *system, double *spacing, double *first_minimum, basin_error *error) {
    BASIN_TRY(domain_refresh(system, error));
    domain_ghosts(system, REACH);
    double histogram[BINS + 2] = {0};
    fill_histogram(system, histogram);
    if (histogram[BINS + 1] == 0)
        return basin_fail(error, BASIN_BAD_INPUT, "no two atoms of the commonest type are within %g Å", REACH);
    const double nearest = histogram[BINS] / histogram[BINS + 1];
    if (spacing) *spacing = nearest;
    if (!first_minimum) return BASIN_OK;
    int bin = (int)(1.15 * nearest / REACH * BINS);
    for (int falling = 0; falling < 2; falling++)
        while (bin < BINS &&
               (smoothed(histogram, bin + 1, WIDTH * nearest) < smoothed(histogram, bin, WIDTH * nearest)) == falling)
            bin++;
    *first_minimum = (bin + 0.5) * REACH / BINS;
    return bin < BINS ? BASIN_OK
                      : basin_fail(error, BASIN_BAD_INPUT,
                                   "the radial distribution has no minimum within %g Å: give r_D", REACH);
}
