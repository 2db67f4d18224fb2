#include "rate/rate.h"
#include "support/memory.h"

#include <gsl/gsl_cdf.h>
#include <gsl/gsl_fit.h>
#include <math.h>

basin_status basin_arrhenius_fit(const double *temperatures, const basin_estimate *rates, int count,
                                 basin_arrhenius *fit, basin_error *error) {
    double (*point)[3]; /* 1/kT, ln(rate), and its weight */
    size_t used = 0;
    bool spread = false;
    NEW(point, count);
    for (int k = 0; k < count; k++) {
        if (!(rates[k].low > 0 && rates[k].high > rates[k].low)) continue;
        point[used][0] = 1 / (BASIN_KB * temperatures[k]);
        point[used][1] = log(rates[k].value);
        point[used][2] = pow(log_error(rates[k]), -2);
        spread |= point[used++][0] != point[0][0];
    }
    double intercept = 0, slope = 0, variance[3] = {0}, misfit = 0;
    if (spread)
        gsl_fit_wlinear(point[0], 3, point[0] + 2, 3, point[0] + 1, 3, used, &intercept, &slope, &variance[0],
                        &variance[1], &variance[2], &misfit);
    free(point);
    if (!spread) return basin_fail(error, BASIN_FAILED, "an Arrhenius line needs events at two temperatures");
    const double of_intercept = 1.96 * sqrt(variance[0]), of_slope = 1.96 * sqrt(variance[2]);
    *fit = (basin_arrhenius){{-slope, -slope - of_slope, -slope + of_slope},
                             {exp(intercept), exp(intercept - of_intercept), exp(intercept + of_intercept)},
                             used > 2 ? gsl_cdf_chisq_Q(misfit, (double)used - 2) : NAN};
    return BASIN_OK;
}
