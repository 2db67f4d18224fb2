/* Fig. 5: enthalpy, entropy and volume of activation. Intervals come from redrawing the five fits from their
 * covariances. */
#include "pillar.h"

#include <gsl/gsl_fit.h>
#include <gsl/gsl_sort_double.h>
#include <gsl/gsl_statistics_double.h>

#define ROOM 300.0    /* K */
#define VOLUME_AT 0.4 /* eV */
enum { DRAWS = 4000 };
enum { ENTROPY = 0, FREE_ENERGY = LEVELS, MINUS_NEB = 2 * LEVELS, MEYER_NELDEL, VOLUME, VOLUME_CHI2, QUANTITIES };

static double frequency_of(double curvature, double mass) {
    return 1e12 / (2 * M_PI) * sqrt(curvature / (mass * BASIN_MVV));
}

typedef struct {
    const study *study;
    const load_level *level;
} mode_job;

/* A path of steepest descent reaches its minimum along the softest mode. So the curvature between a band's first two
 * images falls to this one as their number grows. */
static basin_status find_softest(void *data, json_t *result, basin_error *error) {
    const mode_job *job = data;
    const study *s = job->study;
    double curvature;
    pillar p;
    basin_status status = pillar_make(s, case_world(s->run), s->length, job->level->strain, &p, error);
    if (!status) status = basin_system_set_precision(p.system, BASIN_DOUBLE, error);
    if (!status) status = basin_lowest_curvature(p.system, &curvature, error);
    if (!status) set_number(result, "curvature", curvature);
    if (!status) set_number(result, "mass", basin_system_mass(p.system, 0));
    pillar_free(&p);
    return status;
}

static basin_status find_frequencies(study *s, basin_error *error) {
    fprintf(case_details(s->run), "\nThe attempt frequency ν, from the softest mode, and what a parabola through the "
                                  "band's first two images would give:\n\n| Load | ν (1/s) | From the band |\n"
                                  "|---|--:|--:|\n");
    for (load_level *level = s->level; level < s->level + LEVELS; level++) {
        char name[32];
        json_t *mode;
        snprintf(name, sizeof name, "softest_%s", level->name);
        BASIN_TRY(case_stage(s->run, name, pillar_inputs(s, s->length, level->strain), find_softest,
                             &(mode_job){s, level}, &mode, error));
        const json_t *profile = json_object_get(level->band, "profile");
        const double mass = number_at(mode, "mass");
        level->frequency = frequency_of(number_at(mode, "curvature"), mass);
        fprintf(case_details(s->run), "| %s | %.3g | %.3g |\n", level->name, level->frequency,
                frequency_of(2 * cell_of(profile, 1, 1) / pow(cell_of(profile, 1, 0), 2), mass));
    }
    return BASIN_OK;
}

/* The standard error of the logarithm of a line's rate, which is that of Q/kT. */
static double line_error(const load_level *level, double temperature) {
    const basin_estimate rate = rate_on_line(&level->fit, temperature);
    return log(rate.high / rate.value) / 1.96;
}

/* Ω = −dQ/dσ where Q is VOLUME_AT, from Q = A(1 − σ/σ_athermal)^α (Zhu, Li, Samanta, Leach and Gall, PRL 100, 025502).
 */
static double activation_volume(const study *s, const double *free_energy, double *chi2) {
    double x[LEVELS], y[LEVELS], weight[LEVELS], log_a, alpha, unused[3];
    for (int k = 0; k < LEVELS; k++) {
        const double energy = fmax(free_energy[k], 1e-3);
        x[k] = log(1 - s->level[k].stress / s->athermal);
        y[k] = log(energy);
        weight[k] = pow(energy / (BASIN_KB * ROOM * line_error(&s->level[k], ROOM)), 2);
    }
    gsl_fit_wlinear(x, 1, weight, 1, y, 1, LEVELS, &log_a, &alpha, &unused[0], &unused[1], &unused[2], chi2);
    const double below_athermal = s->athermal * exp((log(VOLUME_AT) - log_a) / alpha);
    return alpha * VOLUME_AT / below_athermal * BASIN_GPA / pow(s->constant / M_SQRT2, 3);
}

/* Draw 0 is the fit itself. */
static void derive(const study *s, int draw, double *out) {
    double qq = 0, qs = 0;
    out[MINUS_NEB] = 0;
    for (int k = 0; k < LEVELS; k++) {
        const load_level *level = &s->level[k];
        const double *c = level->fit.covariance;
        double z[4] = {0};
        if (draw) basin_random_normals(case_seed(s->run, "activation"), 0, k, draw, z);
        const double enthalpy = level->fit.enthalpy + sqrt(c[2]) * z[0];
        const double log_prefactor =
            level->fit.log_prefactor + c[1] / sqrt(c[2]) * z[0] + sqrt(fmax(c[0] - c[1] * c[1] / c[2], 0)) * z[1];
        /* Eq. 4, with M = 2N_b sites. */
        const double entropy = out[ENTROPY + k] = log_prefactor - log(2 * 4 * (double)s->length * level->frequency);
        out[FREE_ENERGY + k] = enthalpy - BASIN_KB * ROOM * entropy;
        out[MINUS_NEB] += (enthalpy - level->barrier) / LEVELS;
        qq += enthalpy * enthalpy;
        qs += enthalpy * entropy;
    }
    out[MEYER_NELDEL] = qq / qs / BASIN_KB;
    out[VOLUME] = activation_volume(s, out + FREE_ENERGY, &out[VOLUME_CHI2]);
}

static void estimate_all(const study *s, basin_estimate *estimates) {
    double (*draws)[QUANTITIES] = basin_allocate(DRAWS, sizeof *draws);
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

/* The rule says that every free energy vanishes at its temperature. */
static double meyer_neldel_chi2(const study *s, const basin_estimate *e) {
    const double temperature = e[MEYER_NELDEL].value;
    double chi2 = 0;
    for (int k = 0; k < LEVELS; k++) {
        const double miss = e[ENTROPY + k].value - s->level[k].fit.enthalpy / (BASIN_KB * temperature);
        chi2 += pow(miss / line_error(&s->level[k], temperature), 2);
    }
    return chi2;
}

static void doubt_all(const study *s, const char *id, double chi2, int freedom) {
    if (is_poor(chi2, freedom)) case_withhold(s->run, id, "The fit is poor.");
    for (int k = 0; k < LEVELS; k++) doubt_line(s, &s->level[k], id);
}

static void claim_across_stresses(const study *s, const basin_estimate *e) {
    char list[100] = "";
    for (int k = 0; k < LEVELS; k++)
        snprintf(list + strlen(list), sizeof list - strlen(list), "%s%+.3f", k ? ", " : "",
                 s->level[k].fit.enthalpy - s->level[k].barrier);
    case_claim(s->run, "hyper_minus_neb", e[MINUS_NEB],
               "The mean of %s eV, from the lowest stress up. It rests on the five lines.", list);
    doubt_all(s, "hyper_minus_neb", 0, 0);
    const double chi2 = meyer_neldel_chi2(s, e);
    case_claim(s->run, "meyer_neldel", e[MEYER_NELDEL],
               "Entropy against enthalpy of the five lines, through the origin; χ² = %.1f.", chi2);
    doubt_all(s, "meyer_neldel", chi2, LEVELS - 1);
    case_claim(s->run, "activation_volume", e[VOLUME],
               "A power law in the distance to the athermal stress, through the five lines at 300 K; χ² = %.1f. "
               "b = a/√2.",
               e[VOLUME_CHI2].value);
    doubt_all(s, "activation_volume", e[VOLUME_CHI2].value, LEVELS - 2);
}

basin_status run_activation(study *s, double *cost, basin_error *error) {
    if (cost) {
        *cost += 1000.0 * LEVELS * 4 * (double)(s->width * s->width * s->length);
        return BASIN_OK;
    }
    BASIN_TRY(find_frequencies(s, error));
    basin_estimate e[QUANTITIES];
    estimate_all(s, e);
    FILE *table = case_table(s->run, "fig5");
    fprintf(table, "stress\tneb\tenthalpy\tenthalpy_error\tpublished\tfree\tfree_low\tfree_high\tentropy\tentropy_"
                   "low\tentropy_high\tmeyer_neldel\tpublished_meyer_neldel\tpublished_entropy\tpublished_free\n");
    for (int k = 0; k < LEVELS; k++) {
        const load_level *level = &s->level[k];
        const basin_estimate free_energy = e[FREE_ENERGY + k], entropy = e[ENTROPY + k];
        char id[32], q0[32];
        snprintf(id, sizeof id, "entropy_%s", level->name);
        snprintf(q0, sizeof q0, "hyper_q0_%s", level->name);
        case_claim(s->run, id, entropy, "From the prefactor of the same line as %s, with ν = %.2g/s.", q0,
                   level->frequency);
        doubt_line(s, level, id);
        const double published = case_published(s->run, q0), compensated = case_published(s->run, "meyer_neldel");
        fprintf(table, "%.3f\t%.4f\t%.4f\t%.4f\t%g\t%.4f\t%.4f\t%.4f\t%.2f\t%.2f\t%.2f\t%.2f\t%.2f\t%g\t%.4f\n",
                level->stress, level->barrier, level->fit.enthalpy, 1.96 * sqrt(level->fit.covariance[2]), published,
                free_energy.value, free_energy.low, free_energy.high, entropy.value, entropy.low, entropy.high,
                level->fit.enthalpy / (BASIN_KB * e[MEYER_NELDEL].value), published / (BASIN_KB * compensated),
                case_published(s->run, id), published * (1 - ROOM / compensated));
    }
    claim_across_stresses(s, e);
    case_figure(s->run, "fig5a",
                "Fig. 5a. The activation free energy at 0 K and at 300 K, with 95% intervals. The published curve at "
                "300 K is worked out from the paper's enthalpies and its Meyer–Neldel temperature.");
    case_figure(s->run, "fig5b",
                "Fig. 5b. The activation entropy, with 95% intervals, and the Meyer–Neldel rule S = Q₀/T. The paper's "
                "text gives only the range of its entropies, whose ends are drawn.");
    return BASIN_OK;
}
