/* The summed bond boost (Miron and Fichthorn, J. Chem. Phys. 119, 6210). */
#include "boost/bias/kinds.h"

#define CURVATURE 0.9 /* their P₁: the nearer to 1, the more sharply the envelope closes at q */

/* The mean of the bonds' parabolas, times an envelope A = (1 − u)²/(1 − P₁²u) that reaches zero with zero slope. */
static double envelope(double mean, double largest, double *by_mean, double *by_largest) {
    const double p2 = CURVATURE * CURVATURE, ratio = (1 - largest) / (1 - p2 * largest), a = (1 - largest) * ratio;
    *by_mean = -a;
    *by_largest = (1 - mean) * (p2 * ratio - 2) * ratio;
    return a * (1 - mean);
}

const basin_bias_kind bond_sum_boost = {.version = BASIN_BIAS_VERSION,
                                        .name = "bond-sum",
                                        .traits = ALL_SYMMETRIES,
                                        .per_bond = true,
                                        .shells = 1.25,
                                        .q = 0.3,
                                        .distortion = bond_strain,
                                        .envelope = envelope};
