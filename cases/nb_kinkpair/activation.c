/* The free energy of activation against stress, and its Kocks fit: Fig. 8. */
#include "kinkpair.h"

static const basin_parameter keys[] = {{"stress", BASIN_REAL, 0, NULL, 0.01, 1, NULL, NULL}, {0}};

static void write_curves(study *s, const basin_kocks *fit) {
    FILE *table = case_table(s->run, "fig8_fit");
    fprintf(table, "stress\tours\tpublished\n");
    for (int k = 20; k <= 90; k++) {
        const double stress = 0.005 * k;
        fprintf(table, "%g\t%g\t%g\n", stress,
                fit->h0.value * pow(1 - pow(stress / fit->critical_stress.value, fit->m.value), fit->n.value),
                case_published(s->run, "kocks_h0") *
                    pow(1 - pow(stress / case_published(s->run, "critical_stress"), case_published(s->run, "kocks_m")),
                        case_published(s->run, "kocks_n")));
    }
}

/* Returns false, with the reason in `why`, if too few levels have a jump. */
static bool fit_levels(study *s, bool boosted, double stress, basin_kocks *fit, basin_error *why) {
    basin_hold_set levels[MOST_GROUPS] = {{0}};
    const group *used[MOST_GROUPS];
    int count = 0;
    for (const group *g = s->groups; g < s->groups + s->group_count; g++) {
        const basin_bias_options *b = &g->hold.bias;
        if (isinf(g->hold.level) ||
            !(boosted ? b->vmax == s->vmax && b->q == s->q && b->kind != &s->printed : b->vmax == 0))
            continue;
        used[count] = g;
        levels[count++] = (basin_hold_set){g->sample, g->count};
    }
    if (basin_kocks_fit((basin_hold_set){s->ramp->sample, s->ramp->count}, levels, count, s->temperature, stress, fit,
                        why))
        return false;
    for (int k = 0; k < count; k++) {
        const basin_estimate t = scaled(used[k]->summary.hypertime, 1 / fit->attempt_time);
        const double kt = BASIN_KB * s->temperature;
        fprintf(case_table(s->run, "fig8"), "%d\t%g\t%g\t%g\t%g\n", boosted, used[k]->summary.stress, kt * log(t.value),
                kt * log(t.low), kt * log(t.high));
    }
    return true;
}

basin_status run_kocks(study *s, basin_error *error) {
    double stress;
    BASIN_TRY(case_section(s->run, "fit", keys, &stress, error));
    fprintf(case_table(s->run, "fig8"), "boosted\tstress\tenergy\tlow\thigh\n");
    basin_kocks fit, plain;
    basin_error why;
    const char *const ids[4] = {"kocks_h0", "kocks_m", "kocks_n", "activation_volume"};
    if (!fit_levels(s, true, stress, &fit, &why)) {
        for (int k = 0; k < 4; k++) case_not_run(s->run, ids[k], why.message);
        return BASIN_OK;
    }
    const double per_b3 = 1 / pow(s->burgers, 3);
    const basin_estimate values[4] = {fit.h0, fit.m, fit.n, scaled(fit.volume, per_b3)};
    for (int k = 0; k < 4; k++)
        case_claim(s->run, ids[k], values[k],
                   "Eq. 4 fitted to the hypertimes, within 0 < m <= 1 <= n <= 2, with a critical stress of %.3f GPa "
                   "and a spread of the critical time of %.1f ps. The interval is from resampling, and for m and n "
                   "also from the likelihood.",
                   fit.critical_stress.value, fit.attempt_time);
    if (fit_levels(s, false, stress, &plain, &why))
        fprintf(case_details(s->run),
                "\nFitted to the plain waits alone, ΔH₀ is %s eV, and the activation volume at %g GPa is %s b³.\n",
                in_words(s->run, plain.h0), stress, in_words(s->run, scaled(plain.volume, per_b3)));
    write_curves(s, &fit);
    case_figure(s->run, "fig8", "Fig. 8. The free energy of activation by Eq. 11, with our fit and the published one.");
    return BASIN_OK;
}
