/* Shear at a constant rate until the first jump: the critical stress and time, and Fig. 6. */
#include "kinkpair.h"

#include <gsl/gsl_cdf.h>

typedef struct {
    double rate, last_strain;
    int64_t full_samples;
    basin_reals rates, prestrains, samples;
} ramp_settings;

#define FIELD(name) offsetof(ramp_settings, name)
static const basin_parameter keys[] = {{"rate", BASIN_REAL, FIELD(rate), NULL, 1, 1e11, NULL, NULL},
                                       {"last_strain", BASIN_REAL, FIELD(last_strain), NULL, 0.011, 0.1, NULL, NULL},
                                       {"full_samples", BASIN_INTEGER, FIELD(full_samples), NULL, 0, 1e5, NULL, NULL},
                                       {"rates", BASIN_REALS, FIELD(rates), NULL, 1, 1e11, NULL, NULL},
                                       {"prestrains", BASIN_REALS, FIELD(prestrains), NULL, 0, 0.01, NULL, NULL},
                                       {"samples", BASIN_REALS, FIELD(samples), NULL, 2, 1e5, NULL, NULL},
                                       {0}};

static group *add_ramp(study *s, const ramp_settings *r, const dipole *d, int which, int count) {
    const double rate = r->rates.value[which];
    group *g = group_add(s, count, rate, "ramp_%d_%.0e", (int)d->width, rate);
    g->hold.prestrain = r->prestrains.value[which];
    g->hold.limit = (r->last_strain - g->hold.prestrain) / rate * 1e12;
    g->traced = rate == r->rate;
    return g;
}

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

static basin_status report(study *s, basin_error *error) {
    FILE *table = case_table(s->run, "fig6"), *details = case_details(s->run);
    fprintf(table, "rate\tfull\ttime\tlow\thigh\tpublished\n");
    fprintf(details, "\n### Shear to the first jump\n\n| Atoms | Rate (1/s) | Samples | Critical stress (GPa) | "
                     "Critical time (ps) |\n|---|---|---|---|---|\n");
    for (const group *g = s->groups; g < s->groups + s->group_count; g++) {
        if (g->summary.jumps + g->summary.early < g->count)
            return basin_fail(error, BASIN_FAILED,
                              "%s: a sample reached [ramp] last_strain with no jump, so there is no critical strain",
                              g->name);
        const double rate = g->hold.md.loading.rate[YZ];
        const basin_estimate time = critical_time(g);
        fprintf(table, "%g\t%d\t%g\t%g\t%g\t%g\n", rate, g == s->full_ramp, time.value, time.low, time.high,
                rate == s->rate ? case_published(s->run, "critical_time") : NAN);
        fprintf(details, "| %.0f | %.0e | %d | %s | %s |\n", dipole_atoms(g == s->full_ramp ? &s->full : &s->small),
                rate, g->count, in_words(s->run, MEAN(g, stress)), in_words(s->run, time));
    }
    case_claim(s->run, "shear_modulus", modulus_of(s->full_ramp ? s->full_ramp : s->ramp),
               "The slope of stress against strain at %g K, before the first jump.", s->temperature);
    if (!s->full_ramp) return BASIN_OK;
    const basin_estimate stress = MEAN(s->full_ramp, stress);
    fprintf(details, "\nThe critical stress of the cell used for the waiting times is %s of the full cell's.\n",
            in_words(s->run, basin_ratio(MEAN(s->ramp, stress), stress)));
    case_claim(s->run, "critical_stress", stress, "The mean of %d samples of %.0f atoms.", s->full_ramp->count,
               dipole_atoms(&s->full));
    case_claim(s->run, "critical_time", critical_time(s->full_ramp),
               "The mean critical strain of those samples, over the rate.");
    case_figure(s->run, "fig6", "Fig. 6. The time from zero strain to the first jump, against the strain rate.");
    return BASIN_OK;
}

basin_status run_ramps(study *s, double *cost, basin_error *error) {
    ramp_settings r;
    BASIN_TRY(case_section(s->run, "ramp", keys, &r, error));
    int usual = r.rates.count;
    while (--usual >= 0 && r.rates.value[usual] != r.rate) {
    }
    if (usual < 0 || r.prestrains.count != r.rates.count || r.samples.count != r.rates.count)
        return basin_fail(error, BASIN_BAD_INPUT,
                          "case.ini: [ramp] needs `rate` among `rates`, and a prestrain and a sample count for each");
    s->rate = r.rate;
    for (int k = 0; cost && k < r.rates.count; k++) {
        const double steps =
            (s->settle + fmax(0.008 - r.prestrains.value[k], 0) / r.rates.value[k] * 1e12) / s->timestep;
        *cost += steps * (r.samples.value[k] * dipole_atoms(&s->small) +
                          (k == usual) * (double)r.full_samples * dipole_atoms(&s->full));
    }
    if (cost) return BASIN_OK;
    for (int k = 0; k < r.rates.count; k++) {
        const group *g = add_ramp(s, &r, &s->small, k, (int)r.samples.value[k]);
        if (k == usual) s->ramp = g;
    }
    BASIN_TRY(groups_run(s, &s->small, 0, error));
    s->critical_strain = MEAN(s->ramp, strain).value;
    if (s->full.width == s->small.width) {
        s->full_ramp = s->ramp;
    } else if (r.full_samples) {
        s->full_ramp = add_ramp(s, &r, &s->full, usual, (int)r.full_samples);
        BASIN_TRY(groups_run(s, &s->full, s->group_count - 1, error));
    }
    return report(s, error);
}
