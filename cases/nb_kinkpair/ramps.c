/* Shear at a constant rate until the first jump: the modulus, the critical stress and time, and Fig. 6. */
#include "kinkpair.h"

#include <gsl/gsl_cdf.h>
#include <gsl/gsl_math.h>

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

/* The mean of Gumbel's distribution, which a rate that grows exponentially with stress gives. */
static void write_expected(study *s) {
    FILE *table = case_table(s->run, "fig6_line");
    const wait_line line = safe_wait_line(s);
    fprintf(table, "rate\ttime\n");
    for (int k = 0; k <= 30; k++) {
        const double rate = pow(10, 6 + k / 10.0), per_ps = s->secant * rate * 1e-12, steep = -line.slope.value;
        fprintf(table, "%g\t%.4g\n", rate, (line.intercept + log(steep * per_ps) - M_EULER) / steep / per_ps);
    }
}

static basin_status write_ramp(study *s, const group *g, basin_error *error) {
    if (g->summary.jumps + g->summary.early < g->count)
        return basin_fail(error, BASIN_FAILED,
                          "%s: a sample reached [ramp] last_strain with no jump, so there is no critical strain",
                          g->name);
    const double rate = g->hold.md.loading.rate[YZ];
    const basin_estimate time = critical_time(g);
    fprintf(case_table(s->run, "fig6"), "%g\t%d\t%g\t%g\t%g\t%g\n", rate, !g->model->radius, time.value, time.low,
            time.high, rate == s->ramp.rate ? case_published(s->run, "critical_time") : NAN);
    fprintf(case_details(s->run), "| %s | %.0e | %d | %s | %s |\n", g->model->radius ? "cut-out" : "whole", rate,
            g->count, in_words(s->run, MEAN(g, stress)), in_words(s->run, time));
    if (g->model->radius && rate == s->ramp.rate) {
        const basin_estimate ratio = basin_ratio(MEAN(g, stress), MEAN(s->whole_ramp, stress));
        case_control(s->run, "Critical stress in the cut-out over that in the whole cell", ratio, "1",
                     includes_one(ratio), "%d and %d ramps at %.0e/s.", g->count, s->whole_ramp->count, rate);
    }
    return BASIN_OK;
}

basin_status report_ramps(study *s, basin_error *error) {
    const group *whole = s->whole_ramp;
    fprintf(case_table(s->run, "fig6"), "rate\twhole\ttime\tlow\thigh\tpublished\n");
    fprintf(case_details(s->run),
            "\n### Shear to the first jump\n\n| Cell | Rate (1/s) | Samples | Critical stress (GPa) | "
            "Critical time (ps) |\n|---|---|---|---|---|\n");
    BASIN_TRY(write_ramp(s, whole, error));
    for (int k = 0; k < s->ramp.rates.count; k++)
        if (s->ramps[k]) BASIN_TRY(write_ramp(s, s->ramps[k], error));
    case_claim(s->run, "shear_modulus", modulus_of(whole),
               "The slope of stress against strain at %g K, before the first jump, in %d ramps of the whole cell.",
               s->model.temperature, whole->count);
    case_claim(s->run, "critical_stress", MEAN(whole, stress),
               "The mean of %d ramps of the whole cell of %.0f atoms. They start at %.2f GPa, and %d jumped before the "
               "shear began.",
               whole->count, dipole_free_atoms(s, &s->whole), s->ramp.prestrain * s->secant, whole->summary.early);
    case_claim(s->run, "critical_time", critical_time(whole),
               "The mean critical strain of the same ramps, over the rate, so it is no independent test.");
    if (case_scale_of(s->run) == SCALE_QUICK) return BASIN_OK;
    write_expected(s);
    case_figure(
        s->run, "fig6",
        "Fig. 6. The time from zero strain to the first jump, against the strain rate. The line is no fit to these "
        "points: it is what the safe waits at constant strain predict. Most of its slope is only that time is strain "
        "over rate; the table of critical stresses is the sharper test. The paper's text gives one point.");
    return BASIN_OK;
}
