/* The benchmark's claims, their controls, and the table and figure of all sets. */
#include "benchmark.h"

#define TRACER_FACTOR 0.727 /* of a vacancy in bcc (Compaan and Haven, Trans. Faraday Soc. 52, 786) */
#define LIMIT 2.0 /* on a check of rates. By chance, a sound one misses its root about once in a hundred runs. */
enum { PUBLISHED_SETS = 60 };

basin_estimate speedup(const benchmark_run *run, const benchmark_run *plain, defect kind, bool counted) {
    const mobility *m = &run->of[kind], *baseline = &plain->of[kind];
    return counted ? basin_ratio(m->jumps, baseline->jumps) : basin_ratio(m->squared, baseline->squared);
}

/* By Fieller's theorem. */
basin_estimate exponent(const benchmark_run *run, const benchmark_run *plain, bool counted) {
    const basin_estimate c = speedup(run, plain, CARBON, counted), v = speedup(run, plain, VACANCY, counted);
    const double top = log(c.value), bottom = log(v.value), top_error = log(c.high / c.low) / 2,
                 bottom_error = log(v.high / v.low) / 2;
    const double a = bottom * bottom - bottom_error * bottom_error,
                 root = sqrt(top * top * bottom * bottom - a * (top * top - top_error * top_error));
    if (!(a > 0 && isfinite(root))) return (basin_estimate){NAN, -INFINITY, INFINITY};
    return (basin_estimate){top / bottom, (top * bottom - root) / a, (top * bottom + root) / a};
}

void report_vacancy(scene *s, const benchmark *b) {
    const benchmark_run *plain = &b->run[PLAIN], *set = &b->run[b->headline];
    const mobility *m = &set->of[VACANCY], *baseline = &plain->of[VACANCY];
    case_claim(s->run, "temperature", m->temperature,
               "The mean over all atoms, in the samples with a vacancy. It is what the thermostat holds, so it could "
               "hardly differ. The vacancy's 8 neighbours are at %s K.",
               in_words(s->run, m->local));
    case_claim_samples(s->run, "temperature", m->samples);
    /* With no jump in plain MD there is no displacement to divide by, but the counts still give a bound. */
    case_claim(s->run, "speedup_vacancy", speedup(set, plain, VACANCY, baseline->events == 0),
               "By Eq. 5, from %.0f jumps under SAMD and %.0f in plain MD. Counted jumps give %s.", m->events,
               baseline->events, in_words(s->run, speedup(set, plain, VACANCY, true)));
    case_claim_samples(s->run, "speedup_vacancy", (int)fmin(fmin(m->samples, baseline->samples), baseline->events));
}

static basin_estimate carbon_over_vacancy(const benchmark_run *run) {
    return basin_ratio(run->of[CARBON].squared, run->of[VACANCY].squared);
}

static bool check_variation(scene *s, const benchmark *b, const benchmark_run *varied, const char *name) {
    const benchmark_run *usual = &b->run[b->headline];
    char note[300];
    snprintf(note, sizeof note,
             "Carbon's rate over the vacancy's, as a ratio to the usual run at Ts = 40000 K. Carbon's own changes by a "
             "factor %s, and the vacancy's by %s. Carbon is at %s K.",
             in_words(s->run, speedup(varied, usual, CARBON, false)),
             in_words(s->run, speedup(varied, usual, VACANCY, false)), in_words(s->run, varied->of[CARBON].local));
    return stands_in(s, name, basin_ratio(carbon_over_vacancy(varied), carbon_over_vacancy(usual)), LIMIT, note);
}

/* NULL, or why the claims that compare the two defects cannot be judged. */
static const char *check_protocol(scene *s, const benchmark *b) {
    const mobility *vacancy = &b->run[PLAIN].of[VACANCY];
    const char *doubt = NULL;
    if ((double)b->boosting.biased_crossings > 0.02 * (double)b->boosting.events)
        doubt = "The bias was on at over 2% of the crossings of carbon's baseline.";
    if (!b->set.variations) return doubt;
    const double jump = 0.75 * b->constant * b->constant; /* squared */
    stands_in(s, "The vacancy's displacement per jump in plain MD, over that at an endless lag",
              scaled(vacancy->squared, 1 / (vacancy->jumps.value * jump * TRACER_FACTOR)), 1.6,
              "Theory gives 0.727 squared jump lengths at an endless lag, and 1 at a short one.");
    if (!stands_in(s, "Carbon by hyperdynamics over plain MD, at the first heated temperature",
                   basin_ratio(b->boosted_check.squared, b->run[PLAIN + 1].of[CARBON].squared), LIMIT,
                   "By Eq. 5. It tests the thermostat and the events of the baseline, under a lower bias."))
        doubt = "Hyperdynamics was not shown to agree with plain MD.";
    if (!check_variation(s, b, &b->fine, "SAMD with a shorter time step"))
        doubt = "The two time steps were not shown to agree.";
    if (!check_variation(s, b, &b->large, "SAMD in a larger cell")) doubt = "The two cells were not shown to agree.";
    return doubt;
}

static void claim_exponent(scene *s, const benchmark_run *run, const benchmark_run *plain, const char *id,
                           const char *remark, const char *doubt) {
    case_claim(s->run, id, exponent(run, plain, false),
               "By Eq. 5, carbon is sped up by %s and the vacancy by %s, with the thermostat at %g K. Counted jumps "
               "give %s. The baseline has %.0f and %.0f jumps. %s",
               in_words(s->run, speedup(run, plain, CARBON, false)),
               in_words(s->run, speedup(run, plain, VACANCY, false)), run->temperature,
               in_words(s->run, exponent(run, plain, true)), plain->of[CARBON].events, plain->of[VACANCY].events,
               remark);
    case_claim_samples(s->run, id, (int)fmin(run->of[CARBON].samples, run->of[VACANCY].samples));
    if (doubt) case_withhold(s->run, id, "%s", doubt);
}

/* The heated run whose vacancy is the most like that of the headline set. */
static const benchmark_run *like_heating(const benchmark *b) {
    const benchmark_run *set = &b->run[b->headline], *best = &b->run[PLAIN + 1];
    for (const benchmark_run *run = best; run < b->run + b->first_set; run++)
        if (fabs(log(speedup(run, set, VACANCY, false).value)) < fabs(log(speedup(best, set, VACANCY, false).value)))
            best = run;
    return best;
}

static void claim_over_sets(scene *s, const benchmark *b, const char *doubt) {
    const int sets = b->count - b->first_set;
    double other = 0, events = 0;
    for (const benchmark_run *run = b->run + b->first_set; run < b->run + b->count; run++) {
        other += run->of[CARBON].other + run->of[VACANCY].other;
        events += run->of[CARBON].events + run->of[CARBON].other + run->of[VACANCY].events;
    }
    case_claim(s->run, "other_events", basin_share(other, events),
               "%.0f of %.0f jumps in %d sets: iron atoms that jump beside carbon, and jumps that one or two steps of "
               "a vacancy cannot make.",
               other, events, sets);
    case_claim(s->run, "consistency_all", share_alike(b),
               "Of %d sets, by Eq. 5. The interval has the noise of each rate and of the shared baseline. A set too "
               "weak for carbon to jump counts against the value, and either way in the interval. Plain heating "
               "also passes this test while the speedup is small, so it says little.",
               sets);
    if (doubt) case_withhold(s->run, "consistency_all", "%s", doubt);
    if (sets < PUBLISHED_SETS)
        case_withhold(s->run, "consistency_all", "Only some of the paper's %d sets were run.", PUBLISHED_SETS);
}

static void write_run(scene *s, const benchmark *b, int index) {
    const benchmark_run *run = &b->run[index], *plain = &b->run[PLAIN];
    const basin_samd_options *o = &run->samd;
    FILE *out = case_details(s->run), *table = case_table(s->run, "fig4");
    if (run->shuffled)
        fprintf(out, "| %g, %g, %g |", o->kappa, o->friction, o->temperature);
    else
        fprintf(out, "| MD at %g K |", run->temperature);
    fprintf(table, "%g\t%g\t%g", o->kappa, o->friction, run->shuffled ? o->temperature : run->temperature);
    for (int kind = CARBON; kind >= VACANCY; kind--) {
        const mobility *m = &run->of[kind];
        const basin_estimate gain = speedup(run, plain, kind, false), counted = speedup(run, plain, kind, true);
        const basin_estimate explained = run->shuffled ? explained_by_heat(b, index, kind) : exactly(NAN);
        fprintf(out, " %s | %s (%.0f) | %.0f ± %.0f | %s |", in_words(s->run, gain), in_words(s->run, counted),
                m->events, m->local.value, m->local.high - m->local.value, in_words(s->run, explained));
        fprintf(table, "\t%g\t%g\t%g\t%g\t%g", gain.value, gain.low, gain.high, counted.value, m->local.value);
    }
    const basin_estimate e = exponent(run, plain, false);
    fprintf(out, " %s |\n", in_words(s->run, isnan(e.value) ? exactly(NAN) : e));
    fprintf(table, "\n");
}

static void write_runs(scene *s, const benchmark *b) {
    const mobility *plain = b->run[PLAIN].of;
    FILE *out = case_details(s->run);
    fprintf(
        out,
        "\n### Carbon and the vacancy\n\nAll speedups share one baseline at %g K. Carbon makes %s jumps a ns, from "
        "%.0f events of hyperdynamics at a boost of %.3g, of which %lld crossed with the bias on. The vacancy makes "
        "%s, from %.0f jumps of plain MD, in which its neighbours are at %s K. Hyperdynamics counts jumps within "
        "1 ps as one, and the other runs count each, so Eq. 5 is the fairer measure for carbon.\n\n",
        b->set.temperature, in_words(s->run, scaled(plain[CARBON].jumps, 1000)), plain[CARBON].events,
        b->boosting.boost, (long long)b->boosting.biased_crossings,
        in_words(s->run, scaled(plain[VACANCY].jumps, 1000)), plain[VACANCY].events,
        in_words(s->run, plain[VACANCY].local));
    for (int k = 0; k < b->boosting.warnings; k++) fprintf(out, "Hyperdynamics warns: %s\n\n", b->boosting.warning[k]);
    fprintf(out, "Thermal expansion gives a lattice constant of %.4f Å, at which the pressure is %s GPa.\n\n",
            b->constant, in_words(s->run, plain[VACANCY].pressure));
    fprintf(out,
            "The exponent is ln(carbon's speedup)/ln(the vacancy's), which is 1 if acceleration is uniform. T is the "
            "kinetic temperature of carbon, or of the vacancy's 8 neighbours. \"By heat\" is the part of ln(speedup) "
            "that plain MD gives with the whole crystal at that T, from the heated runs, and past the hottest by "
            "Arrhenius's law.\n\n"
            "| κ, γs, Ts | Carbon: Eq. 5 | Counted (jumps) | T (K) | By heat | Vacancy: Eq. 5 | Counted (jumps) "
            "| T (K) | By heat | Exponent |\n|---|---|---|---|---|---|---|---|---|---|\n");
    fprintf(case_table(s->run, "fig4"),
            "kappa\tgamma\tts\tcarbon\tcarbon_low\tcarbon_high\tcarbon_counted\tcarbon_kelvin\tvacancy\tvacancy_low\t"
            "vacancy_high\tvacancy_counted\tvacancy_kelvin\n0\t0\t%g\t1\t1\t1\t1\t%g\t1\t1\t1\t1\t%g\n",
            b->set.temperature, b->set.temperature, b->set.temperature);
    for (int k = PLAIN + 1; k < b->count; k++) write_run(s, b, k);
}

const char *report_consistency(scene *s, const benchmark *b) {
    const char *doubt = check_protocol(s, b);
    for (int k = b->first_set; k < b->count; k++)
        if (b->run[k].claim[0])
            claim_exponent(s, &b->run[k], &b->run[PLAIN], b->run[k].claim, "The four sets share it.", doubt);
    claim_exponent(
        s, like_heating(b), &b->run[PLAIN], "heating_control",
        "The volume is that of 750 K throughout, so the pressure rises with the heat. Theory's 1.27 is the ratio of "
        "the barriers at no pressure.",
        doubt);
    claim_over_sets(s, b, doubt);
    const mobility *carbon = &b->run[b->headline].of[CARBON];
    case_claim(s->run, "solute_temperature", carbon->local, "In %d samples, whose mean over all atoms is %s K.",
               carbon->samples, in_words(s->run, carbon->temperature));
    case_claim_samples(s->run, "solute_temperature", carbon->samples);
    write_runs(s, b);
    case_figure(
        s->run, "fig3",
        "Fig. 3. The root mean square displacement of carbon (a, b), and that which the vacancy gives all iron "
        "atoms together (c, d), for up to the paper's lengths of run. SAMD has κ = 0.05 eV/Å² and γs = 5/ps. Our "
        "samples are joined end to end, by adding their squared displacements, and vibration is left out.");
    case_figure(s->run, "fig4",
                "Fig. 4. Carbon's speedup against the vacancy's, by Eq. 5, for each κ. Ts rises along each line. "
                "Uniform acceleration lies on the diagonal, and the dotted lines are a factor 2 from it. The black "
                "line is plain MD, heated.");
    return doubt;
}
