/* Whether SAMD speeds up carbon and a vacancy in iron alike: Figs. 3 and 4. */
#include "diffusion.h"

#define HOTTEST 1400.0 /* K: well short of melting */
enum { PUBLISHED_SETS = 60 };
enum { PLAIN, HEATED, FIRST_SET, MOST_RUNS = FIRST_SET + 200 };

static const basin_parameter keys[] = {
    {"potential", BASIN_TEXT, offsetof(benchmark, potential), "FeC-Becquart2013", 0, 0, NULL, NULL},
    {"iron_potential", BASIN_TEXT, offsetof(benchmark, iron_potential), "FeP_mm", 0, 0, NULL, NULL},
    KEY(benchmark, BASIN_REALS, cells, 3, 100),
    KEY(benchmark, BASIN_INTEGER, carbons, 0, 1000),
    KEY(benchmark, BASIN_INTEGER, samples, 2, 1e4),
    KEY(benchmark, BASIN_INTEGER, jumps, 1, 1e9),
    KEY(benchmark, BASIN_INTEGER, plain_jumps, 1, 1e9),
    KEY(benchmark, BASIN_REAL, temperature, 1, 2000),
    KEY(benchmark, BASIN_REAL, radius, 0, 5),
    KEY(benchmark, BASIN_REAL, timestep, 1e-5, 0.01),
    KEY(benchmark, BASIN_REAL, plain_timestep, 1e-5, 0.01),
    KEY(benchmark, BASIN_REAL, first_time, 1, 1e6),
    KEY(benchmark, BASIN_REAL, longest_time, 1, 1e7),
    KEY(benchmark, BASIN_REAL, plain_longest_time, 1, 1e7),
    {0}};

static const basin_parameter set_keys[] = {
    {"kappa", BASIN_REALS, offsetof(benchmark, kappas), NULL, 0, 10, NULL, NULL},
    {"gamma_s", BASIN_REALS, offsetof(benchmark, frictions), NULL, 0, 1000, NULL, NULL},
    {"ts", BASIN_REALS, offsetof(benchmark, temperatures), NULL, 0, 1e6, NULL, NULL},
    {0}};

typedef struct {
    benchmark b;
    int count, headline; /* the set of the claims on temperature and speedup */
    basin_samd_options samd[MOST_RUNS];
    mobility m[MOST_RUNS][2];
    double heated;
} results;

/* Each section [setsN] gives every combination of its lists. */
static basin_status read_sets(scene *s, results *r, basin_error *error) {
    static const basin_parameter count_key[] = {{"sections", BASIN_INTEGER, 0, NULL, 1, 20, NULL, NULL}, {0}};
    int64_t sections;
    BASIN_TRY(case_section(s->run, "sets", count_key, &sections, error));
    const benchmark *b = &r->b;
    r->count = FIRST_SET;
    for (int n = 1; n <= sections; n++) {
        char section[20];
        snprintf(section, sizeof section, "sets%d", n);
        BASIN_TRY(case_section(s->run, section, set_keys, &r->b, error));
        for (int k = 0; k < b->kappas.count * b->frictions.count * b->temperatures.count; k++) {
            if (r->count == MOST_RUNS)
                return basin_fail(error, BASIN_BAD_INPUT, "case.ini has over %d parameter sets", MOST_RUNS - FIRST_SET);
            const basin_samd_options o = {b->kappas.value[k / b->temperatures.count / b->frictions.count],
                                          b->frictions.value[k / b->temperatures.count % b->frictions.count],
                                          b->temperatures.value[k % b->temperatures.count], .radius = b->radius};
            if (o.kappa == 0.05 && o.friction == 5 && o.temperature == 40000) r->headline = r->count;
            r->samd[r->count++] = o;
        }
    }
    return r->headline
               ? BASIN_OK
               : basin_fail(error, BASIN_BAD_INPUT, "case.ini must have the set kappa = 0.05, gamma_s = 5, ts = 40000");
}

static basin_estimate speedup(const results *r, int run, defect kind, bool counted) {
    const mobility *m = &r->m[run][kind], *plain = &r->m[PLAIN][kind];
    if (counted) return basin_ratio(m->jumps, plain->jumps);
    return basin_ratio(m->squared, plain->squared);
}

/* ln(carbon's speedup)/ln(the vacancy's), by Fieller's theorem. */
static basin_estimate exponent(const results *r, int run, bool counted) {
    const basin_estimate c = speedup(r, run, CARBON, counted), v = speedup(r, run, VACANCY, counted);
    const double top = log(c.value), bottom = log(v.value), top_error = log(c.high / c.low) / 2,
                 bottom_error = log(v.high / v.low) / 2;
    const double a = bottom * bottom - bottom_error * bottom_error,
                 root = sqrt(top * top * bottom * bottom - a * (top * top - top_error * top_error));
    if (!(a > 0 && isfinite(root))) return (basin_estimate){NAN, -INFINITY, INFINITY};
    return (basin_estimate){top / bottom, (top * bottom - root) / a, (top * bottom + root) / a};
}

static void report_run(scene *s, const results *r, int run) {
    const basin_samd_options *o = &r->samd[run];
    const basin_estimate c = speedup(r, run, CARBON, false), v = speedup(r, run, VACANCY, false),
                         e = exponent(r, run, false);
    char id[60] = "heating_control", label[80];
    snprintf(label, sizeof label, "MD at %g K", r->heated);
    if (run != HEATED) snprintf(label, sizeof label, "%g, %g, %g", o->kappa, o->friction, o->temperature);
    if (run != HEATED)
        snprintf(id, sizeof id, "consistency_%.2f_%g", o->kappa, o->friction == 5 ? o->temperature : NAN);
    fprintf(case_details(s->run), "| %s | %.0f | %.0f | %s | %s | %s | %s |\n", label, r->m[run][CARBON].events,
            r->m[run][VACANCY].events, in_words(s->run, c), in_words(s->run, v), in_words(s->run, e),
            in_words(s->run, exponent(r, run, true)));
    fprintf(case_table(s->run, "fig4"), "%g\t%g\t%g\t%g\t%g\t%g\t%g\t%g\t%g\n", o->kappa, o->friction, o->temperature,
            v.value, v.low, v.high, c.value, c.low, c.high);
    case_claim(s->run, id, e, "By Eq. 5, carbon is sped up by %s and the vacancy by %s (%s). Counted jumps give %s.",
               in_words(s->run, c), in_words(s->run, v), label, in_words(s->run, exponent(r, run, true)));
}

static void report_consistency(scene *s, const results *r) {
    const mobility *plain = r->m[PLAIN];
    fprintf(case_details(s->run),
            "At %g K, plain MD gives %s carbon jumps and %s vacancy jumps a ns, from %.0f and %.0f jumps. "
            "The exponent is ln(carbon's speedup)/ln(the vacancy's): 1 if acceleration is uniform.\n\n"
            "| κ, γs, Ts | Carbon jumps | Vacancy jumps | Carbon speedup (Eq. 5) | Vacancy speedup (Eq. 5) | Exponent "
            "| From counted jumps |\n|---|---|---|---|---|---|---|\n",
            r->b.temperature, in_words(s->run, scaled(plain[CARBON].jumps, 1000)),
            in_words(s->run, scaled(plain[VACANCY].jumps, 1000)), plain[CARBON].events, plain[VACANCY].events);
    fprintf(case_table(s->run, "fig4"),
            "kappa\tgamma\tts\tvacancy\tvacancy_low\tvacancy_high\tcarbon\tcarbon_low\tcarbon_high\n");
    double alike = 0, other = 0, events = 0;
    for (int run = HEATED; run < r->count; run++) {
        report_run(s, r, run);
        if (run == HEATED) continue;
        alike += fabs(log(speedup(r, run, CARBON, false).value / speedup(r, run, VACANCY, false).value)) < M_LN2;
        other += r->m[run][CARBON].other + r->m[run][VACANCY].other;
        events += r->m[run][CARBON].events + r->m[run][CARBON].other + r->m[run][VACANCY].events;
    }
    case_claim(s->run, "consistency_all", basin_share(alike, r->count - FIRST_SET), "%.0f of %d sets.", alike,
               r->count - FIRST_SET);
    if (r->count - FIRST_SET < PUBLISHED_SETS)
        case_withhold(s->run, "consistency_all", "Only some of the paper's %d sets were run.", PUBLISHED_SETS);
    case_not_run(s->run, "solute_temperature", "The samples keep only the mean temperature over all atoms.");
    case_claim(s->run, "other_events", basin_share(other, events),
               "%.0f of %.0f jumps under SAMD: iron atoms that jump beside carbon, and jumps that one or two steps of "
               "a vacancy cannot make.",
               other, events);
    case_headline(s->run, HEADLINE_LEARNED,
                  "The logarithm of carbon's speedup over that of the vacancy's is %s at Ts = 40000 K, and %s for "
                  "plain MD heated to %g K. Uniform acceleration would give 1.",
                  in_words(s->run, exponent(r, r->headline, false)), in_words(s->run, exponent(r, HEATED, false)),
                  r->heated);
    case_figure(s->run, "fig3_carbon",
                "Fig. 3a and b. The root mean square displacement of carbon, at κ = 0.05 eV/Å² and γs = 5/ps.");
    case_figure(s->run, "fig4", "Fig. 4. One speedup against the other. Uniform acceleration lies on the diagonal.");
}

/* The temperature at which the vacancy's barrier alone would give it this speedup, as 1/T. */
static double like_coldness(const results *r, double barrier, double gain) {
    return 1 / r->b.temperature - BASIN_KB * log(gain) / barrier;
}

static void report_vacancy(scene *s, const results *r, double barrier) {
    const mobility *best = &r->m[r->headline][VACANCY], *plain = &r->m[PLAIN][VACANCY];
    case_claim(s->run, "temperature", best->temperature,
               "The mean over all atoms, in the samples with a vacancy. It is what the thermostat holds, so it could "
               "hardly differ.");
    case_claim_samples(s->run, "temperature", (int)r->b.samples);
    /* With no jump in plain MD there is no displacement to divide by, but the counts still give a bound. */
    const basin_estimate gain = speedup(r, r->headline, VACANCY, plain->events == 0),
                         counted = speedup(r, r->headline, VACANCY, true);
    case_claim(s->run, "speedup_vacancy", gain,
               "By Eq. 5, from %.0f jumps under SAMD and %.0f in plain MD. Counted jumps give %s.", best->events,
               plain->events, in_words(s->run, counted));
    case_claim_samples(s->run, "speedup_vacancy", (int)fmin((double)r->b.samples, fmin(best->events, plain->events)));
    if (isnan(counted.value) || !(like_coldness(r, barrier, counted.high) > 0 && counted.low > 0)) return;
    const basin_estimate like = {1 / like_coldness(r, barrier, counted.value),
                                 1 / like_coldness(r, barrier, counted.low),
                                 1 / like_coldness(r, barrier, counted.high)};
    case_headline(s->run, HEADLINE_LEARNED,
                  "At Ts = 40000 K the vacancy jumps %s times as often as in plain MD at %g K. Over its barrier of "
                  "%.2f eV, heating to about %.0f K (%.0f to %.0f) would do the same.",
                  in_words(s->run, counted), r->b.temperature, barrier, 10 * round(like.value / 10),
                  10 * round(like.low / 10), 10 * round(like.high / 10));
}

static basin_status measure_all(scene *s, results *r, defect kind, double barrier, basin_error *error) {
    BASIN_TRY(diffusion_build(s, &r->b, kind, error));
    BASIN_TRY(diffusion_measure(s, &r->b, r->b.temperature, NULL, "MD", &r->m[PLAIN][kind], error));
    for (int run = FIRST_SET; run < r->count; run++) {
        const basin_samd_options *o = &r->samd[run];
        char title[40];
        snprintf(title, sizeof title, "Ts = %g K", o->temperature);
        BASIN_TRY(diffusion_measure(s, &r->b, r->b.temperature, o, o->kappa == 0.05 && o->friction == 5 ? title : NULL,
                                    &r->m[run][kind], error));
    }
    if (!r->b.carbons) return BASIN_OK;
    const double coldness = like_coldness(r, barrier, speedup(r, r->headline, VACANCY, false).value);
    if (kind == VACANCY) r->heated = 10 * round(1 / fmax(coldness, 1 / HOTTEST) / 10);
    benchmark heated = r->b;
    heated.plain_jumps = r->b.jumps;
    return diffusion_measure(s, &heated, r->heated, NULL, NULL, &r->m[HEATED][kind], error);
}

static basin_status run_sets(scene *s, results *r, basin_error *error) {
    const benchmark *b = &r->b;
    BASIN_TRY(case_section(s->run, "benchmark", keys, &r->b, error));
    if (b->cells.count != 3)
        return basin_fail(error, BASIN_BAD_INPUT, "case.ini: [benchmark] needs three numbers of cells");
    BASIN_TRY(read_sets(s, r, error));
    if (s->cost) {
        const double steps =
            b->plain_longest_time / b->plain_timestep + (r->count - FIRST_SET) * b->longest_time / b->timestep;
        *s->cost += steps * (double)b->samples * 2 * b->cells.value[0] * b->cells.value[1] * b->cells.value[2];
        return BASIN_OK;
    }
    double barrier;
    if (case_use_potential(s->run, b->potential, ""))
        BASIN_TRY(run_barrier(s, "neb_carbon", &barrier, error));
    else if (case_use_potential(s->run, b->iron_potential, ""))
        r->b.carbons = 0;
    else
        return BASIN_OK;
    BASIN_TRY(run_barrier(s, "neb_vacancy", &barrier, error));
    BASIN_TRY(measure_all(s, r, VACANCY, barrier, error));
    report_vacancy(s, r, barrier);
    case_figure(s->run, "fig3",
                "Fig. 3c and d. The root mean square displacement that the vacancy gives all iron atoms together. "
                "Vibration sets the floor.");
    if (!b->carbons) return BASIN_OK;
    BASIN_TRY(measure_all(s, r, CARBON, barrier, error));
    fprintf(case_details(s->run), "\n### Carbon and the vacancy\n\n");
    report_consistency(s, r);
    return BASIN_OK;
}

basin_status run_benchmark(scene *s, basin_error *error) {
    results *r = basin_allocate(1, sizeof *r);
    const basin_status status = run_sets(s, r, error);
    free(r);
    return status;
}
