/* The first peak of a curve of stress against strain. */
#include "loading.h"

#include <gsl/gsl_fit.h>
#include <gsl/gsl_statistics_double.h>

#define FITTED                                                                                                         \
    0.006 /* the strain before yield through which a line is drawn, so that noise does not raise the peak              \
           */

static double onset_strain(const trial *t, int k) {
    return trial_number(t, k, "yielded") > 0
               ? cell_of(trial_item(t, k, "rows"), (size_t)trial_number(t, k, "onset"), STRAIN)
               : NAN;
}

static double peak_of(const trial *t, int k) {
    const json_t *rows = trial_item(t, k, "rows");
    const size_t onset = (size_t)trial_number(t, k, "onset");
    const double strain = onset_strain(t, k);
    if (isnan(strain)) return NAN;
    double (*point)[2] = basin_allocate(onset + 1, sizeof *point), peak = cell_of(rows, onset, STRESS), unused[5];
    size_t count = 0;
    for (size_t row = 0; row <= onset; row++) {
        point[count][0] = cell_of(rows, row, STRAIN) - strain;
        point[count][1] = cell_of(rows, row, STRESS);
        count += point[count][0] > -FITTED;
    }
    if (count > 2)
        gsl_fit_linear(point[0], 2, point[0] + 1, 2, count, &peak, unused, unused + 1, unused + 2, unused + 3,
                       unused + 4);
    free(point);
    return peak;
}

basin_estimate first_peak(const specimen *p, const trial *t) {
    double *peaks = basin_allocate((size_t)t->count, sizeof *peaks);
    for (int k = 0; k < t->count; k++) peaks[k] = p->unit * peak_of(t, k);
    const basin_estimate mean = basin_mean(peaks, t->count);
    free(peaks);
    return mean;
}

yield_strains strains_of(const trial *t) {
    const size_t count = (size_t)t->count;
    if (!count) return (yield_strains){NAN, NAN, NAN};
    double *strains = basin_allocate(count, sizeof *strains);
    for (int k = 0; k < t->count; k++) strains[k] = onset_strain(t, k);
    const yield_strains found = {gsl_stats_mean(strains, 1, count), count > 1 ? gsl_stats_sd(strains, 1, count) : NAN,
                                 gsl_stats_min(strains, 1, count)};
    free(strains);
    return found;
}

void write_curve(FILE *table, const specimen *p, const trial *t) {
    const json_t *rows = trial_item(t, 0, "rows");
    fprintf(table, "strain\t%s\tgauge\n", t->title);
    for (size_t row = 0; row < json_array_size(rows); row += json_array_size(rows) / 500 + 1)
        fprintf(table, "%.5f\t%.5g\t%.3f\n", cell_of(rows, row, STRAIN), p->unit * cell_of(rows, row, STRESS),
                cell_of(rows, row, GAUGE) - cell_of(rows, 0, GAUGE));
    fprintf(table, "\n\n");
}
