/* A bias on how far an atom has shifted among its neighbours. For the hop of one atom that is nearly the reaction
 * coordinate itself, which heat moves less, for its size, than it does any one bond. */
#include "boost/bias/kinds.h"
#include "core/vec.h"

#define FLAT 1e-2 /* neighbours whose moment has a smaller determinant, for its trace, lie in a plane */

/* The shift u best explains the bonds' lengths by r₀² − r² = 2 d⁰·u, so a turn of the whole body gives none. It is
 * measured in units of the root mean square bond. */
static void squared_shift(int count, const basin_vec *reference, const basin_vec *current, double *squared,
                          basin_vec *gradient) {
    basin_vec moment[3] = {{0}}, inverse[3], shift = {0}, weight;
    for (int n = 0; n < count; n++) {
        for (int k = 0; k < 3; k++) add_scaled(moment[k], reference[n][k], reference[n]);
        add_scaled(shift, (dot(reference[n], reference[n]) - dot(current[n], current[n])) / 2, reference[n]);
    }
    const double trace = moment[0][0] + moment[1][1] + moment[2][2];
    *squared = NAN;
    if (!(27 * determinant(moment) > FLAT * trace * trace * trace)) return;
    invert(moment, inverse);
    transform(shift, inverse, shift);
    *squared = dot(shift, shift) * count / trace;
    transform(shift, inverse, weight);
    for (int n = 0; gradient && n < count; n++)
        for (int k = 0; k < 3; k++) gradient[n][k] = -2 * count / trace * dot(weight, reference[n]) * current[n][k];
}

const basin_bias_kind shift_boost = {.version = BASIN_BIAS_VERSION,
                                     .name = "shift",
                                     .traits = ALL_SYMMETRIES,
                                     .shells = 1.25,
                                     .q = 0.2,
                                     .distortion = squared_shift,
                                     .envelope = parabola_of_largest};
