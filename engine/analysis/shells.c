/* The first shell of neighbours, from the radial distribution. */
#include "analysis/shells.h"

#include "analysis/scale.h"
#include "core/vec.h"
#include "parallel/system.h"

#define WIDTH 0.08 /* spacings, of the smoothing: the first two shells of bcc are under two widths apart */
enum { BINS = 700, MOST_CENTRES = 20000 };

typedef struct {
    double reach, nearest; /* the second is the mean distance to the nearest neighbour, or 0 */
    double density[BINS];
} radial_distribution;

int commonest_type(const basin_system *system) { return scale_find(system).host; }

/* About 2.6 spacings, in octaves of 7 Å, so that a usual metal has bins of 0.01 Å. The bins set SAMD's default radius,
 * on which its checkpoints must agree. */
static double reach_for(double spacing) { return spacing > 0 ? ldexp(7, (int)lround(log2(spacing / 2.7))) : 0; }

/* Among the atoms of all types but those `left_out`. */
static radial_distribution measure(basin_system *system, double reach, const bool *left_out) {
    const atom_table *atoms = &system->atoms;
    radial_distribution g = {.reach = reach};
    if (reach == 0) return g;
    neighbourhood around = neighbourhood_make(system, reach);
    double sum = 0;
    int64_t centres = 0;
    for (int i = 0; i < atoms->owned; i++) {
        if (left_out[atoms->type[i]] || !is_sampled(system, i, MOST_CENTRES, (double)system->total)) continue;
        double nearest = reach;
        for (int n = neighbourhood_list(&around, i, left_out); n--;) {
            const double r = sqrt(distance2(atoms->x[i], atoms->x[around.near[n]]));
            g.density[(int)smaller(r / reach * BINS, BINS - 1)] += 1 / (r * r);
            nearest = smaller(nearest, r);
        }
        if (nearest == reach) continue;
        sum += nearest;
        centres++;
    }
    neighbourhood_free(&around);
    basin_group_sum(system->group, g.density, BINS);
    centres = group_count(system->group, centres);
    if (centres) g.nearest = group_total(system->group, sum) / (double)centres;
    return g;
}

static double smoothed(const radial_distribution *g, int bin) {
    const double width = WIDTH * g->nearest / g->reach * BINS;
    double sum = 0;
    for (int k = 0; k < BINS; k++)
        if (g->density[k] > 0) sum += g->density[k] * exp(-pow((k - bin) / width, 2) / 2);
    return sum;
}

double lattice_spacing(basin_system *system) {
    const lattice_scale scale = scale_find(system);
    return measure(system, reach_for(scale.spacing), scale.interstitial).nearest;
}

basin_status basin_system_shell(basin_system *system, double *spacing, double *first_minimum, basin_error *error) {
    BASIN_TRY(domain_refresh(system, error));
    const lattice_scale scale = scale_find(system);
    bool guest[BASIN_MAX_TYPES];
    for (int type = 0; type < BASIN_MAX_TYPES; type++) guest[type] = type != scale.host;
    const radial_distribution g = measure(system, reach_for(scale.spacing), guest);
    if (g.nearest == 0) return basin_fail(error, BASIN_BAD_INPUT, "no atom of the commonest type has a neighbour");
    if (spacing) *spacing = g.nearest;
    if (!first_minimum) return BASIN_OK;
    int bin = (int)(1.15 * g.nearest / g.reach * BINS);
    while (bin < BINS && smoothed(&g, bin + 1) >= smoothed(&g, bin)) bin++;
    while (bin < BINS && smoothed(&g, bin + 1) < smoothed(&g, bin)) bin++;
    *first_minimum = (bin + 0.5) * g.reach / BINS;
    if (bin < BINS) return BASIN_OK;
    return basin_fail(error, BASIN_BAD_INPUT, "the radial distribution has no minimum within %g Å: give r_D", g.reach);
}
