/* Fig. 5: enthalpy, entropy and volume of activation. Intervals come from redrawing the five fits from their
 * covariances. */
#include "pillar.h"

#include <gsl/gsl_fit.h>
#include <gsl/gsl_sort_double.h>
#include <gsl/gsl_statistics_double.h>

#define ROOM 300.0    /* K */
#define VOLUME_AT 0.4 /* eV */
enum { DRAWS = 4000 };
enum { ENTROPY = 0, FREE_ENERGY = LEVELS, MINUS_NEB = 2 * LEVELS, MEYER_NELDEL, VOLUME, QUANTITIES };

/* Ω = −dQ/dσ where Q is VOLUME_AT, from Q = A(1 − σ/σ_athermal)^α (Zhu, Li, Samanta, Leach and Gall, PRL 100, 025502).
 */
static double activation_volume(const study *s, const double *free_energy) {
    double x[LEVELS], y[LEVELS], log_a, alpha, unused[4];
    for (int k = 0; k < LEVELS; k++) {
        x[k] = log(1 - s->level[k].stress / s->athermal);
        y[k] = log(fmax(free_energy[k], 1e-3));
    }
    gsl_fit_linear(x, 1, y, 1, LEVELS, &log_a, &alpha, &unused[0], &unused[1], &unused[2], &unused[3]);
    const double below_athermal = s->athermal * exp((log(VOLUME_AT) - log_a) / alpha);
    return alpha * VOLUME_AT / below_athermal * BASIN_GPA / pow(s->constant / M_SQRT2, 3);
}

/* Draw 0 is the fit itself. */
static void derive(const study *s, int draw, double *out) {
    double qq = 0, qs = 0;
    out[MINUS_NEB] = 0;
    for (int k = 0; k < LEVELS; k++) {
        const load_level *level = &s->level[k];
        const double *c = level->covariance;
        double z[4] = {0};
        if (draw) basin_random_normals(case_seed(s->run, "activation"), 0, k, draw, z);
        const double enthalpy = level->enthalpy + sqrt(c[2]) * z[0];
        const double log_prefactor =
            level->log_prefactor + c[1] / sqrt(c[2]) * z[0] + sqrt(fmax(c[0] - c[1] * c[1] / c[2], 0)) * z[1];
        /* Eq. 4, with M = 2N_b sites. */
        const double entropy = out[ENTROPY + k] = log_prefactor - log(2 * 4 * (double)s->length * level->frequency);
        out[FREE_ENERGY + k] = enthalpy - BASIN_KB * ROOM * entropy;
        out[MINUS_NEB] += (enthalpy - level->barrier) / LEVELS;
        qq += enthalpy * enthalpy;
        qs += enthalpy * entropy;
    }
    out[MEYER_NELDEL] = qq / qs / BASIN_KB;
    out[VOLUME] = activation_volume(s, out + FREE_ENERGY);
}

static void estimate_all(const study *s, basin_estimate *estimates) {
    double(*draws)[QUANTITIES] = basin_allocate(DRAWS, sizeof *draws);
    for (int draw = 0; draw < DRAWS; draw++) derive(s, draw, draws[draw]);
    for (int q = 0; q < QUANTITIES; q++) {
        double *column = (double *)draws + q;
        estimates[q].value = column[0];
        gsl_sort(column, QUANTITIES, DRAWS);
        estimates[q].low = gsl_stats_quantile_from_sorted_data(column, QUANTITIES, DRAWS, 0.025);
        estimates[q].high = gsl_stats_quantile_from_sorted_data(column, QUANTITIES, DRAWS, 0.975);
    }
    free(draws);
}

basin_status run_activation(study *s, double *cost, basin_error *error) {
    (void)error;
    if (cost) return BASIN_OK;
    basin_estimate e[QUANTITIES];
    estimate_all(s, e);
    FILE *table = case_table(s->run, "fig5");
    fprintf(table, "stress\tneb\tenthalpy\tenthalpy_error\tpublished\tfree\tfree_low\tfree_high\tentropy\tentropy_"
                   "low\tentropy_high\t"
                   "meyer_neldel\tpublished_meyer_neldel\tpublished_entropy\n");
    for (int k = 0; k < LEVELS; k++) {
        const load_level *level = &s->level[k];
        const basin_estimate free_energy = e[FREE_ENERGY + k], entropy = e[ENTROPY + k];
        char id[32], q0[32];
        snprintf(id, sizeof id, "entropy_%s", level->name);
        snprintf(q0, sizeof q0, "hyper_q0_%s", level->name);
        case_claim(s->run, id, entropy, "From the fitted prefactor, with ν = %.2g/s from the band.", level->frequency);
        const double published = case_published(s->run, q0);
        fprintf(table, "%.3f\t%.4f\t%.4f\t%.4f\t%g\t%.4f\t%.4f\t%.4f\t%.2f\t%.2f\t%.2f\t%.2f\t%.2f\t%g\n",
                level->stress, level->barrier, level->enthalpy, 1.96 * sqrt(level->covariance[2]), published,
                free_energy.value, free_energy.low, free_energy.high, entropy.value, entropy.low, entropy.high,
                level->enthalpy / (BASIN_KB * e[MEYER_NELDEL].value),
                published / (BASIN_KB * case_published(s->run, "meyer_neldel")), case_published(s->run, id));
    }
    case_claim(s->run, "hyper_minus_neb", e[MINUS_NEB], "The mean over the five stresses.");
    case_claim(s->run, "meyer_neldel", e[MEYER_NELDEL], "A line through the origin, of entropy against enthalpy.");
    case_claim(s->run, "activation_volume", e[VOLUME],
               "From a power law in the distance to the athermal stress, with b = a/√2.");
    case_figure(s->run, "fig5a", "Fig. 5a. The activation free energy at 0 K and at 300 K, with 95% intervals.");
    case_figure(s->run, "fig5b",
                "Fig. 5b. The activation entropy, with 95% intervals, and the Meyer–Neldel rule S = Q₀/T.");
    return BASIN_OK;
}
