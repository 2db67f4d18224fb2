/* Strain boost (Hara and Li, Phys. Rev. B 82, 184114). */
#include "boost/bias/kinds.h"
#include "core/vec.h"

/* The squared von Mises strain, Eq. A10. With η = (J Jᵀ − I)/2 and J = V⁻¹ Σ d⁰ᵀd, its derivative by a neighbour
 * vector d is d⁰ V⁻¹ (dev η) J. */
static void mises_strain(int count, const basin_vec *reference, const basin_vec *current, double *squared,
                         basin_vec *gradient) {
    basin_strain strain;
    *squared = basin_local_strain(count, reference, current, &strain) ? strain.mises2 : NAN;
    if (!gradient || isnan(*squared)) return;
    const double mean = (strain.green[0][0] + strain.green[1][1] + strain.green[2][2]) / 3;
    for (int k = 0; k < 3; k++) strain.green[k][k] -= mean;
    basin_vec map[3];
    multiply(strain.inverse, strain.green, map);
    multiply(map, strain.gradient, map);
    for (int n = 0; n < count; n++) transform(reference[n], map, gradient[n]);
}

/* Eq. 1: the shut-down function times the mean of the atoms' parabolas. */
static double envelope(double mean, double largest, double *by_mean, double *by_largest) {
    *by_mean = -(1 - largest);
    *by_largest = -(1 - mean);
    return (1 - largest) * (1 - mean);
}

/* 1.85 spacings take in three shells of fcc, as the paper's 4.8 Å does in copper. */
const basin_bias_kind strain_boost = {.version = BASIN_BIAS_VERSION,
                                      .name = "strain",
                                      .traits = ALL_SYMMETRIES,
                                      .shells = 1.85,
                                      .q = 0.08,
                                      .distortion = mises_strain,
                                      .envelope = envelope};
