/* Tension across a Σ9 twist boundary in Fe: Figs. 13 and 14. */
#include "samd_fe.h"

#define ROOM 300.0 /* K */
enum { ZZ = 2 };

typedef struct {
    const char *potential;
    basin_reals cells, rates, ts, samples;
    int64_t grid, md_samples;
    double timestep, samd_timestep, samd_rate, overrun, radius, prestrain, last_strain;
} settings;

static const basin_parameter keys[] = {
    {"potential", BASIN_TEXT, offsetof(settings, potential), "FeP_mm", 0, 0, NULL, NULL},
    KEY(settings, BASIN_REALS, cells, 1, 100),
    KEY(settings, BASIN_REALS, rates, 1, 1e11),
    KEY(settings, BASIN_REALS, ts, 0, 1e5),
    KEY(settings, BASIN_REALS, samples, 1, 1e3),
    KEY(settings, BASIN_INTEGER, grid, 1, 100),
    KEY(settings, BASIN_INTEGER, md_samples, 1, 1e3),
    KEY(settings, BASIN_REAL, timestep, 1e-5, 0.01),
    KEY(settings, BASIN_REAL, samd_timestep, 1e-5, 0.01),
    KEY(settings, BASIN_REAL, samd_rate, 1, 1e11),
    KEY(settings, BASIN_REAL, overrun, 0, 1),
    KEY(settings, BASIN_REAL, radius, 0, 5),
    KEY(settings, BASIN_REAL, prestrain, 0, 0.1),
    KEY(settings, BASIN_REAL, last_strain, 0.01, 1),
    {0}};

static json_t *picture(const scene *s, basin_system *system) {
    (void)s;
    return defect_picture(system, BASIN_BCC);
}

static void plan(scene *s, const settings *c) {
    for (int k = 0; k < c->rates.count + c->ts.count; k++) {
        const bool plain = k < c->rates.count;
        const double rate = plain ? c->rates.value[k] : c->samd_rate;
        const basin_samd_options samd = {0.05, 5, plain ? 0 : c->ts.value[k - c->rates.count], .radius = c->radius};
        trial *t = trial_add(s, ROOM, plain ? c->timestep : c->samd_timestep, plain ? NULL : &samd,
                             "fe_tension_%.0e_%g", rate, samd.temperature);
        t->component = ZZ;
        t->md.loading = (basin_loading){.barostat = {true, true}, .damping = 0.5, .rate = {[ZZ] = rate}};
        t->prestrain = c->prestrain;
        t->time = (c->last_strain - c->prestrain) / rate * 1e12;
        t->count = plain ? (int)c->md_samples : (int)c->samples.value[k - c->rates.count];
        t->settle = 3;
        t->every = fmax(2.5e8 / rate, 0.1);
        t->drop = 2;
        t->overrun = c->overrun;
    }
}

static void report(scene *s, const settings *c) {
    basin_estimate same_rate = exactly(NAN);
    case_not_run(s->run, "fe_tension.peak", "It needs MD at 1e7/s, which is not among this scale's rates.");
    fprintf(case_details(s->run),
            "| Run | Rate (1/s) | Samples | First peak (GPa) | At a strain of |\n|---|---|---|---|---|\n");
    for (const trial *t = s->trials; t < s->trials + s->count; t++) {
        const double rate = t->md.loading.rate[ZZ];
        double strain;
        const basin_estimate peak = first_peak(t, 1, &strain);
        char title[60];
        snprintf(title, sizeof title, t->shuffled ? "Ts = %g K" : "MD at %.0e/s",
                 t->shuffled ? t->samd.temperature : rate);
        fprintf(case_details(s->run), "| %s | %.0e | %d | %s | %.3f |\n", title, rate, t->count,
                in_words(s->run, t->count > 1 ? peak : exactly(peak.value)), strain);
        if (!t->shuffled && rate == c->samd_rate) same_rate = peak;
        if (!t->shuffled && (rate == 1e9 || rate == 1e7))
            case_claim(s->run, rate == 1e9 ? "fe_tension.peak_1e9" : "fe_tension.peak", peak,
                       "The mean of %d samples of %lld atoms.", t->count, (long long)basin_system_size(s->system));
        if (t->samd.temperature == 7000)
            case_claim(s->run, "fe_tension.samd", basin_ratio(peak, same_rate), "%.2f over %.2f GPa, both at %.0e/s.",
                       peak.value, same_rate.value, rate);
        write_curve(case_table(s->run, "fig13"), t, 1, title);
        write_picture(case_table(s->run, "fig14"), json_object_get(trial_result(t, 0), "yield"), title);
    }
    fprintf(case_table(s->run, "fig13_published"), "peak\n%g\n", case_published(s->run, "fe_tension.peak"));
    case_figure(s->run, "fig13", "Fig. 13. Tension across the twist boundaries, in the first sample of each run.");
    case_figure(
        s->run, "fig14",
        "Fig. 14. Atoms that are not bcc as the stress first falls, coloured by their neighbours within 3.46 Å.");
}

basin_status run_fe_tension(scene *s, basin_error *error) {
    settings c = {0};
    BASIN_TRY(case_section(s->run, "fe_tension", keys, &c, error));
    if (c.cells.count != 3 || c.samples.count != c.ts.count)
        return basin_fail(error, BASIN_BAD_INPUT,
                          "case.ini: [fe_tension] needs three numbers of cells, and a sample count for each ts");
    plan(s, &c);
    if (s->cost) return add_cost(s, 72 * c.cells.value[0] * c.cells.value[1] * c.cells.value[2]);
    if (!case_use_potential(s->run, c.potential, "fe_tension")) return BASIN_OK;
    basin_bicrystal b = {
        .lower = {BASIN_BCC, 0, "Fe", {{2, 2, 1}, {-1, -1, 4}, {1, -1, 0}}, {0}, {true, true, true}, NULL, NULL},
        .upper = {{2, 2, -1}, {1, 1, 4}, {1, -1, 0}}};
    for (int k = 0; k < 3; k++) b.lower.cells[k] = (int64_t)c.cells.value[k];
    fprintf(case_details(s->run), "\n### Tension of a bicrystal of Fe\n\n");
    BASIN_TRY(make_bicrystal(s, "fe_tension_boundary", &b, (int)c.grid, error));
    s->picture = picture;
    BASIN_TRY(trials_run(s, error));
    report(s, &c);
    return BASIN_OK;
}
