/* The free energy of activation against stress, with the published q and a safe one: Fig. 8, and Eqs. 11 to 13. */
#include "kinkpair.h"

/* The levels of one protocol, of which some may be NULL. */
typedef struct {
    const char *name;
    const group *level[2 * MOST_LISTED];
    double stress[2 * MOST_LISTED];
    int count;
    basin_kocks fit;
    basin_error unfitted;
    bool fitted;
} protocol;

static protocol protocol_of(const study *s, bool safe) {
    protocol p = {.name = safe ? "safe" : "published", .count = s->level_count};
    for (int k = 0; k < p.count; k++) {
        p.level[k] = safe ? s->levels[k].safe : s->levels[k].published;
        p.stress[k] = p.level[k] ? p.level[k]->stress : 0;
    }
    return p;
}

wait_line safe_wait_line(const study *s) {
    const protocol p = protocol_of(s, true);
    return groups_line(p.level, p.stress, p.count);
}

static double kt_of(const study *s) { return BASIN_KB * s->model.temperature; }

/* What the waits are divided by, to stand for the whole cell's. */
static double slowing(const study *s) { return isnan(cut_out_factor(s).value) ? 1 : cut_out_factor(s).value; }

/* The ramp's times are stretched by the cut-out's factor, which is the same as to shorten every wait by it. */
static void fit_kocks(const study *s, protocol *p) {
    basin_hold_set levels[2 * MOST_LISTED] = {{0}};
    int count = 0;
    for (int k = 0; k < p->count; k++)
        if (p->level[k]) levels[count++] = (basin_hold_set){p->level[k]->sample, p->level[k]->count};
    basin_hold_sample *ramp = basin_allocate((size_t)s->whole_ramp->count, sizeof *ramp);
    for (int k = 0; k < s->whole_ramp->count; k++) {
        ramp[k] = s->whole_ramp->sample[k];
        ramp[k].wait *= slowing(s);
    }
    p->fitted = !basin_kocks_fit((basin_hold_set){ramp, s->whole_ramp->count}, levels, count, s->model.temperature,
                                 s->activation.stress, &p->fit, &p->unfitted);
    p->fit.attempt_time /= slowing(s);
    free(ramp);
}

/* Eq. 11. The noise of σ(t_c) and of the cut-out's factor, which all levels share, is left out. */
static basin_estimate free_energy(const study *s, const protocol *p, const group *g) {
    const basin_estimate t = scaled(g->summary.hypertime, 1 / (p->fit.attempt_time * slowing(s)));
    return (basin_estimate){kt_of(s) * log(t.value), kt_of(s) * log(t.low), kt_of(s) * log(t.high)};
}

/* With n = 1 and m given, Eq. 4 is a line in τ^m, and ΔH₀ its intercept. */
static wait_line line_in_power(const protocol *p, double m) {
    double x[2 * MOST_LISTED];
    for (int k = 0; k < p->count; k++) x[k] = pow(p->stress[k], m);
    return groups_line(p->level, x, p->count);
}

static basin_estimate enthalpy_of(const study *s, const protocol *p, wait_line line) {
    const double value = kt_of(s) * (line.intercept - log(p->fit.attempt_time * slowing(s))),
                 half = 1.96 * kt_of(s) * line.intercept_error;
    return (basin_estimate){value, value - half, value + half};
}

/* With no upper limit, the best value says nothing. */
static basin_estimate free_enthalpy(const protocol *p) {
    return isinf(p->fit.h0.high) ? (basin_estimate){NAN, p->fit.h0.low, INFINITY} : p->fit.h0;
}

/* Eq. 12a, in b³, on a line in τ^m. */
static basin_estimate volume_of(const study *s, wait_line line, double m) {
    const double factor = -kt_of(s) * m * pow(s->activation.stress, m - 1) * BASIN_GPA / pow(s->burgers, 3);
    return (basin_estimate){line.slope.value * factor, line.slope.high * factor, line.slope.low * factor};
}

static void write_levels(study *s, const protocol p[2]) {
    FILE *details = case_details(s->run), *table = case_table(s->run, "fig8");
    fprintf(table, "safe\tstress\tenergy\tlow\thigh\n");
    fprintf(
        details,
        "\n### Activation\n\nΔG is that of Eq. 11, in eV, with σ(t_c) = %.1f ps from the ramps of the whole cell. Its "
        "intervals leave out the noise of σ and of the cut-out's factor, which shifts all levels alike. It counts from "
        "the critical stress of a ramp at %.0e/s, and so is no barrier. By Eq. 13, each level stands for a strain rate "
        "that is lower by exp(−ΔG/kT). The safe protocol has no bias in Table 1, and q = %g below it.\n\n"
        "| Stress (GPa) | ΔG, published q | ΔG, safe | Strain rate by Eq. 13, safe, over that of the ramp "
        "|\n|---|---|---|---|\n",
        p->fit.attempt_time, s->ramp.rate, s->bias.safe_q);
    for (int k = 0; k < p->count; k++) {
        if (!p[0].level[k] && !p[1].level[k]) continue;
        fprintf(details, "| %.3f |", fmax(p[0].stress[k], p[1].stress[k]));
        for (int safe = 0; safe < 2; safe++) {
            const group *g = p[safe].level[k];
            const basin_estimate e = g ? free_energy(s, p, g) : exactly(NAN);
            fprintf(details, " %s |", g ? in_words(s->run, e) : "");
            if (g) fprintf(table, "%d\t%g\t%g\t%g\t%g\n", safe, g->stress, e.value, e.low, e.high);
            if (!safe) continue;
            const basin_estimate slower = {exp(-e.value / kt_of(s)), exp(-e.high / kt_of(s)), exp(-e.low / kt_of(s))};
            fprintf(details, " %s |\n", g ? in_words(s->run, slower) : "");
        }
    }
}

static void write_fits(study *s, const protocol p[2]) {
    FILE *details = case_details(s->run);
    fprintf(details,
            "\nEq. 4 fitted to each, first with both exponents free within 0 < m ≤ 1 ≤ n ≤ 2, and then with them given "
            "and τ_c free. V is the activation volume at %g GPa.\n\n"
            "| Protocol | m | n | ΔH₀ (eV) | V (b³) | χ² / freedom | Doubt |\n|---|---|---|---|---|---|---|\n",
            s->activation.stress);
    for (const protocol *one = p; one < p + 2; one++) {
        const basin_kocks *f = &one->fit;
        fprintf(details, "| %s | %s | %s | %s | %s | %.1f / %d | %s |\n", one->name, in_words(s->run, f->m),
                in_words(s->run, f->n), in_words(s->run, free_enthalpy(one)),
                in_words(s->run, scaled(f->volume, pow(s->burgers, -3))), f->chi_squared, f->freedom, f->doubt);
        for (int halves = 1; halves <= 2; halves++) {
            const wait_line line = line_in_power(one, halves / 2.0);
            fprintf(details, "| %s | %g | 1 | %s | %s | %.1f / %d | %s |\n", one->name, halves / 2.0,
                    in_words(s->run, enthalpy_of(s, one, line)), in_words(s->run, volume_of(s, line, halves / 2.0)),
                    line.chi_squared, line.freedom, line.p < 0.01 ? "does not fit" : "");
        }
    }
}

static double kocks_law(double h0, double m, double n, double load) {
    return load < 1 ? h0 * pow(1 - pow(load, m), n) : NAN;
}

static void write_curves(study *s, const protocol p[2]) {
    FILE *table = case_table(s->run, "fig8_fit");
    const wait_line given[2] = {line_in_power(&p[0], 0.5), line_in_power(&p[1], 0.5)};
    fprintf(table, "stress\tbiased\tbiased_free\tsafe\tsafe_free\tpublished\n");
    for (int k = 36; k <= 86; k++) {
        const double stress = 0.005 * k;
        fprintf(table, "%g", stress);
        for (int safe = 0; safe < 2; safe++) {
            const basin_kocks *f = &p[safe].fit;
            fprintf(table, "\t%.4g\t%.4g",
                    enthalpy_of(s, p, given[safe]).value + kt_of(s) * given[safe].slope.value * sqrt(stress),
                    kocks_law(f->h0.value, f->m.value, f->n.value, stress / f->critical_stress.value));
        }
        fprintf(table, "\t%.4g\n",
                kocks_law(case_published(s->run, "kocks_h0"), case_published(s->run, "kocks_m"),
                          case_published(s->run, "kocks_n"), stress / case_published(s->run, "critical_stress")));
    }
    char caption[700];
    snprintf(caption, sizeof caption,
             "Fig. 8. The free energy of activation by Eq. 11. Solid lines have the paper's exponents, with τ_c free. "
             "Dotted ones have free exponents and must end at the ramps' τ_c; the fit finds the points %.4f eV "
             "(published q) and %.4f eV (safe) above them. The published points are Eq. 11 on the hypertimes of Table "
             "1, with the ± 5 ps of the critical time as σ. Safe points are drawn 0.001 GPa to the left. Our σ is %.1f "
             "ps, which hides a factor of %.1f in the times.",
             p[0].fit.offset, p[1].fit.offset, p->fit.attempt_time, p->fit.attempt_time / 5);
    case_figure(s->run, "fig8", caption);
}

static void judge(study *s, const protocol p[2]) {
    const char *const ids[] = {"kocks_h0", "kocks_m", "kocks_n"};
    const basin_kocks *f = &p[0].fit, *safe = &p[1].fit;
    const basin_estimate values[] = {free_enthalpy(&p[0]), f->m, f->n},
                         safe_values[] = {free_enthalpy(&p[1]), safe->m, safe->n};
    for (int k = 0; k < 3; k++) {
        case_claim(s->run, ids[k], values[k],
                   "Eq. 4 fitted to the hypertimes of the published q: χ² = %.1f on %d degrees of freedom. The safe "
                   "protocol gives %s.",
                   f->chi_squared, f->freedom, in_words(s->run, safe_values[k]));
        if (f->doubt[0]) case_withhold(s->run, ids[k], "In the fit, %s.", f->doubt);
    }
    const wait_line straight = line_in_power(&p[0], 1), bent = line_in_power(&p[0], 0.5);
    const basin_estimate low = volume_of(s, straight, 1), high = volume_of(s, bent, 0.5);
    case_claim(
        s->run, "activation_volume", (basin_estimate){high.value, fmin(low.low, high.low), fmax(low.high, high.high)},
        "The slope of ΔG with the published q and exponents (χ² = %.1f on %d degrees of freedom). The interval also "
        "takes in that of a straight line. It needs neither σ(t_c) nor the free Kocks fit. The safe protocol gives %s.",
        bent.chi_squared, bent.freedom, in_words(s->run, volume_of(s, line_in_power(&p[1], 0.5), 0.5)));
    if (!(bent.p >= 0.01)) case_withhold(s->run, "activation_volume", "The curve does not fit the levels.");
}

/* In the cell of the working temperature, and so at constant volume and strain. */
static void report_arrhenius(study *s, const protocol *safe) {
    const group *cold = s->levels[s->holds.table.count - 1].safe;
    const basin_estimate ratio = group_ratio(cold, s->warmer, 0.95);
    const double per_log = BASIN_KB / (1 / s->model.temperature - 1 / s->activation.temperature);
    const basin_estimate energy = {per_log * log(ratio.value), per_log * log(ratio.low), per_log * log(ratio.high)};
    fprintf(case_details(s->run),
            "\nAt %.3f GPa the plain wait is %s times as long at %g K as at %g K, in the same cell. By Arrhenius's law "
            "that is an activation energy of %s eV, to be set beside the barriers at 0 K below.\n",
            cold->stress, in_words(s->run, ratio), s->model.temperature, s->activation.temperature,
            in_words(s->run, energy));
    case_headline(s->run, HEADLINE_LEARNED,
                  "**Eq. 11 does not give the activation enthalpy.** At %.2f GPa its ΔG is %s eV, while plain waits at "
                  "two temperatures give %s eV. Its ΔH₀ depends on an exponent that our data do not fix: with the bias "
                  "off it is %s eV for the paper's m = 0.5, and %s eV for m = 1.",
                  cold->stress, in_words(s->run, free_energy(s, safe, cold)), in_words(s->run, energy),
                  in_words(s->run, enthalpy_of(s, safe, line_in_power(safe, 0.5))),
                  in_words(s->run, enthalpy_of(s, safe, line_in_power(safe, 1))));
}

static void check_safe_q(study *s) {
    const basin_estimate strain = saddle_strains(s);
    case_control(s->run, "Largest bond strain at the saddle, least over the bands", exactly(strain.low),
                 "above the safe q", strain.low > s->bias.safe_q,
                 "The safe q is %g. It was chosen to lie below the saddles, so this only guards that choice.",
                 s->bias.safe_q);
}

void report_activation(study *s) {
    protocol p[2] = {protocol_of(s, false), protocol_of(s, true)};
    for (int safe = 0; safe < 2; safe++) {
        fit_kocks(s, &p[safe]);
        if (p[safe].fitted) continue;
        const char *const ids[] = {"kocks_h0", "kocks_m", "kocks_n", "activation_volume"};
        for (int k = 0; k < 4; k++) case_not_run(s->run, ids[k], p[safe].unfitted.message);
        return;
    }
    judge(s, p);
    write_levels(s, p);
    write_fits(s, p);
    write_curves(s, p);
    check_safe_q(s);
    if (s->warmer) report_arrhenius(s, &p[1]);
}
