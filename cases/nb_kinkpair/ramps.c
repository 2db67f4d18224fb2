/* Shear at a constant rate until the first jump: the modulus, the critical stress and time, and Fig. 6. */
#include "kinkpair.h"

#include <gsl/gsl_cdf.h>

static basin_estimate mean_of(const group *g, size_t field) {
    double *values = basin_allocate((size_t)g->count, sizeof *values);
    for (int k = 0; k < g->count; k++) memcpy(&values[k], (const char *)&g->sample[k] + field, sizeof *values);
    const basin_estimate mean = basin_mean(values, g->count);
    free(values);
    return mean;
}

#define MEAN(g, name) mean_of(g, offsetof(basin_hold_sample, name))

static basin_estimate critical_time(const group *g) {
    return scaled(MEAN(g, strain), 1e12 / g->hold.md.loading.rate[YZ]);
}

/* Each sample's slope counts by its precision, which grows as the cube of its length. */
static basin_estimate modulus_of(const group *g) {
    double sum = 0, weight = 0, squares = 0;
    for (int k = 0; k < g->count; k++) {
        sum += pow(g->sample[k].wait, 3) * g->sample[k].modulus;
        weight += pow(g->sample[k].wait, 3);
    }
    const double mean = sum / weight;
    for (int k = 0; k < g->count; k++) squares += pow(g->sample[k].wait, 3) * pow(g->sample[k].modulus - mean, 2);
    const double half =
        g->count > 1 ? gsl_cdf_tdist_Pinv(0.975, g->count - 1) * sqrt(squares / weight / (g->count - 1)) : INFINITY;
    return (basin_estimate){mean, mean - half, mean + half};
}

basin_status report_ramps(study *s, basin_error *error) {
    const group *whole = s->whole_ramp;
    FILE *table = case_table(s->run, "fig6");
    fprintf(table, "rate\tfull\ttime\tlow\thigh\tpublished\n");
    for (const group *g = s->groups; g < s->groups + s->group_count; g++) {
        if (isfinite(g->hold.level)) continue;
        if (g->summary.jumps + g->summary.early < g->count)
            return basin_fail(error, BASIN_FAILED,
                              "%s: a sample reached [ramp] last_strain with no jump, so there is no critical strain",
                              g->name);
        const double rate = g->hold.md.loading.rate[YZ];
        const basin_estimate time = critical_time(g);
        fprintf(table, "%g\t%d\t%g\t%g\t%g\t%g\n", rate, g == whole, time.value, time.low, time.high,
                rate == s->ramp.rate ? case_published(s->run, "critical_time") : NAN);
    }
    case_claim(s->run, "shear_modulus", modulus_of(whole),
               "The slope of stress against strain at %g K, before the first jump.", s->model.temperature);
    case_claim(s->run, "critical_stress", MEAN(whole, stress), "The mean of %d samples.", whole->count);
    case_claim(s->run, "critical_time", critical_time(whole), "Their mean critical strain, over the rate.");
    case_figure(s->run, "fig6", "Fig. 6. The time from zero strain to the first jump, against the strain rate.");
    return BASIN_OK;
}
