/* A bias in one file. docs/biases.md goes through it.
 *
 *     cc -O2 -shared -fPIC -I engine examples/my_bias.c -o mine.so
 *     basin verify --bias ./mine.so
 *     basin hyper vacancy.data --potential Cu_mishin1 --bias ./mine.so
 *
 * It measures how much an atom's bonds have changed in length all together. A hop changes several at once, while heat
 * shakes them at random, so their mean square tells the two apart better than the single worst bond does. */
#include <basin.h>

static double length2(const double *v) { return v[0] * v[0] + v[1] * v[1] + v[2] * v[2]; }

/* The mean square of the bonds' Green strains, e = (r²/r₀² − 1)/2. */
static void mean_square_strain(int count, const basin_vec *reference, const basin_vec *current, double *squared,
                               basin_vec *gradient) {
    *squared = 0;
    for (int n = 0; n < count; n++) {
        const double rest2 = length2(reference[n]), strain = (length2(current[n]) / rest2 - 1) / 2;
        *squared += strain * strain / count;
        for (int k = 0; gradient && k < 3; k++) gradient[n][k] = 2 * strain / count * current[n][k] / rest2;
    }
}

/* ΔV/Vmax, from the mean and the largest of squared/q² over the boosted atoms. It must be zero when the largest is 1.
 */
static double envelope(double mean, double largest, double *by_mean, double *by_largest) {
    (void)mean;
    *by_mean = 0;
    *by_largest = -2 * (1 - largest);
    return (1 - largest) * (1 - largest);
}

const basin_bias_kind basin_plugin_bias = {
    .version = BASIN_BIAS_VERSION,
    .name = "mean-square",
    .traits = BASIN_TRANSLATION | BASIN_ROTATION | BASIN_PERMUTATION,
    .shells = 1.25, /* nearest neighbours */
    .q = 0.15,
    .distortion = mean_square_strain,
    .envelope = envelope,
};
