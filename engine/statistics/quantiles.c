#include "statistics/quantiles.h"

#include <gsl/gsl_cdf.h>
#include <math.h>

#define LARGE_SHAPE 1000 /* from here the expansion is good to 1e-6, and GSL's series begin to run out of terms */
#define STEADY_SHAPE 1e8 /* from here a gamma variable is as good as its mean, beside one under LARGE_SHAPE */

/* Cornish and Fisher's expansion (Abramowitz and Stegun 26.2.49) for the logarithm of a gamma variable of shape a,
 * less that of one of shape b. Their cumulants are polygamma functions, here to leading order in 1/(shape − ½).
 * With b infinite, the second variable is the constant 1. */
static double expanded_quantile(double p, double a, double b) {
    const double u = 1 / (a - 0.5), v = 1 / (b - 0.5);
    const double mean = isinf(b) ? -log(u) : log(v / u);
    const double variance = u + v;
    const double skewness = (v * v - u * u) / pow(variance, 1.5);
    const double kurtosis = 2 * (u * u * u + v * v * v) / (variance * variance);
    const double z = gsl_cdf_ugaussian_Pinv(p);
    const double deviations = z + skewness * (z * z - 1) / 6 + kurtosis * z * (z * z - 3) / 24 -
                              skewness * skewness * z * (2 * z * z - 5) / 36;
    return exp(mean + deviations * sqrt(variance));
}

/* The same quantile by bisection on its logarithm. */
static double bisected_quantile(double p, double a, double b) {
    double low = -100, high = 30;
    for (int k = 0; k < 60; k++) {
        const double middle = (low + high) / 2, x = exp(middle);
        const double below = isinf(b) ? gsl_cdf_gamma_P(x, a, 1) : gsl_cdf_beta_P(x / (1 + x), a, b);
        if (below < p)
            low = middle;
        else
            high = middle;
    }
    return exp(low);
}

double gamma_quantile(double p, double shape) { return odds_quantile(p, shape, INFINITY); }

double odds_quantile(double p, double a, double b) {
    if (!(p > 0 && p < 1 && a > 0 && b > 0 && isfinite(a))) return NAN;
    if (a > b) return 1 / odds_quantile(1 - p, b, a); /* small odds keep their digits */
    if (a >= LARGE_SHAPE) return expanded_quantile(p, a, b);
    if (b >= STEADY_SHAPE && isfinite(b)) return gamma_quantile(p, a) / b;
    return bisected_quantile(p, a, b);
}
