/* Shear of a Σ11 boundary in Al through its border slabs: Figs. 10 and 11, and Table 2. */
#include "samd_fe.h"

#include <gsl/gsl_fit.h>

#define ROOM 300.0 /* K */
#define SLAB 7.0   /* Å */
enum { XZ = 4, YZ = 3 };

typedef struct {
    const char *potential;
    basin_reals cells, rates, ts, samples, prestrains, last_strains;
    int64_t grid, md_samples;
    double timestep, samd_timestep, samd_rate, overrun, radius;
    int component;
    double to_mpa; /* the virial belongs to the volume between the grips, not to the cell */
} settings;

static const basin_parameter keys[] = {
    {"potential", BASIN_TEXT, offsetof(settings, potential), "Al99", 0, 0, NULL, NULL},
    KEY(settings, BASIN_REALS, cells, 1, 100),
    KEY(settings, BASIN_REALS, rates, 1, 1e11),
    KEY(settings, BASIN_REALS, ts, 0, 1e5),
    KEY(settings, BASIN_REALS, samples, 1, 1e3),
    KEY(settings, BASIN_REALS, prestrains, 1e-6, 0.1),
    KEY(settings, BASIN_REALS, last_strains, 0.01, 1),
    KEY(settings, BASIN_INTEGER, grid, 1, 100),
    KEY(settings, BASIN_INTEGER, md_samples, 1, 1e3),
    KEY(settings, BASIN_REAL, timestep, 1e-5, 0.01),
    KEY(settings, BASIN_REAL, samd_timestep, 1e-5, 0.01),
    KEY(settings, BASIN_REAL, samd_rate, 1, 1e11),
    KEY(settings, BASIN_REAL, overrun, 0, 1),
    KEY(settings, BASIN_REAL, radius, 0, 6),
    {0}};

/* The mean position of the upper grip less that of the lower, along one axis. */
static double grip_offset(basin_system *system, int axis) {
    basin_vec *x = basin_system_gather(system, BASIN_POSITIONS);
    unsigned *marks = basin_system_gather(system, BASIN_MARKS);
    double sum[2][2] = {{0}};
    for (int64_t i = 0; i < basin_system_size(system); i++)
        for (int g = 0; g < 2; g++) {
            if (!(marks[i] & (g ? BASIN_UPPER_GRIP : BASIN_LOWER_GRIP))) continue;
            sum[g][0] += x[i][axis];
            sum[g][1]++;
        }
    free(marks);
    free(x);
    return sum[1][0] / sum[1][1] - sum[0][0] / sum[0][1];
}

static double side_slip(const scene *s, basin_system *system) {
    return grip_offset(system, ((const settings *)s->data)->component == XZ);
}

static json_t *boundary_picture(const scene *s, basin_system *system) {
    (void)s;
    json_t *points = defect_picture(system, BASIN_FCC);
    const double height = basin_system_cell(system)->edge[2][2];
    for (size_t n = json_array_size(points); n--;)
        if (fabs(cell_of(points, n, 2) - height / 2) > height / 2 - SLAB) json_array_remove(points, n);
    return points;
}

static void plan(scene *s, const settings *c, int direction) {
    for (int k = 0; k < c->rates.count + c->ts.count; k++) {
        const bool plain = k < c->rates.count;
        const double rate = plain ? c->rates.value[k] : c->samd_rate;
        const basin_samd_options samd = {0.05, 5, plain ? 0 : c->ts.value[k - c->rates.count], .radius = c->radius};
        trial *t = trial_add(s, ROOM, plain ? c->timestep : c->samd_timestep, plain ? NULL : &samd,
                             "al_shear_%s_%.0e_%g", direction ? "yz" : "xz", rate, samd.temperature);
        t->component = direction ? YZ : XZ;
        t->md.loading = (basin_loading){.barostat = {true, true}, .damping = 0.5};
        t->md.loading.rate[t->component] = rate;
        /* Hotter variables lower the peak, so their runs start lower. */
        t->prestrain = c->prestrains.value[direction] * (plain ? 1 : fmax(1 - samd.temperature / 8000, 0.01));
        t->time = (c->last_strains.value[direction] - t->prestrain) / rate * 1e12;
        t->count = plain ? (int)c->md_samples : (int)c->samples.value[k - c->rates.count];
        t->settle = 4;
        t->every = fmax(1e8 / rate, 0.25);
        t->drop = 0.25;
        t->overrun = c->overrun;
    }
}

/* Eq. 6, ln(rate) = A τ + B, as the inverse of the fit of τ to ln(rate), since τ carries the error. */
typedef struct {
    basin_estimate slope;
    double intercept, covariance[3];
} rate_law;

static rate_law fit_rates(const scene *s, const settings *c) {
    double x[32], y[32], weight[32], stress, per_log, squares;
    rate_law law = {0};
    for (int k = 0; k < c->rates.count; k++) {
        const basin_estimate peak = first_peak(&s->trials[k], c->to_mpa, NULL);
        x[k] = log(c->rates.value[k]);
        y[k] = peak.value;
        weight[k] = pow(peak.high - peak.value, -2);
    }
    gsl_fit_wlinear(x, 1, weight, 1, y, 1, (size_t)c->rates.count, &stress, &per_log, &law.covariance[0],
                    &law.covariance[1], &law.covariance[2], &squares);
    const double half = sqrt(law.covariance[2]);
    law.slope = (basin_estimate){1 / per_log, 1 / (per_log + half), per_log > half ? 1 / (per_log - half) : INFINITY};
    law.intercept = stress;
    return law;
}

static void need_slow_rates(scene *s, const settings *c, const char *id) {
    double slowest = INFINITY;
    for (int k = 0; k < c->rates.count; k++) slowest = fmin(slowest, c->rates.value[k]);
    if (slowest > 1e6)
        case_withhold(s->run, id, "Eq. 6 is fitted down to %.0e/s, and the paper's down to 1e6/s.", slowest);
}

/* The logarithm of the rate at which plain MD would peak at this stress. */
static basin_estimate effective_rate(const rate_law *law, basin_estimate peak) {
    const double *v = law->covariance, x = (peak.value - law->intercept) * law->slope.value;
    const double half = law->slope.value * sqrt(pow(peak.high - peak.value, 2) + v[0] + 2 * x * v[1] + x * x * v[2]);
    return (basin_estimate){x, x - half, x + half};
}

/* Sets the effective rates of the coolest and the hottest SAMD. */
static void report(scene *s, const settings *c, const char *name, basin_estimate effective[2]) {
    basin_estimate same_rate = exactly(NAN);
    char id[60], title[60];
    for (const trial *t = s->trials; t < s->trials + s->count; t++) {
        const double rate = t->md.loading.rate[t->component];
        const basin_estimate peak = first_peak(t, c->to_mpa, NULL);
        snprintf(title, sizeof title, t->shuffled ? "Ts = %g K" : "MD at %.0e/s",
                 t->shuffled ? t->samd.temperature : rate);
        snprintf(id, sizeof id, "al_shear.peak_%s_1e%.0f", name, log10(rate));
        if (!t->shuffled)
            case_claim(s->run, id, peak, "The mean of %d samples of %lld atoms.", t->count,
                       (long long)basin_system_size(s->system));
        if (!t->shuffled && rate == c->samd_rate) same_rate = peak;
        fprintf(case_details(s->run), "| %s | %s | %d | %s | %s |\n", name, title, t->count,
                in_words(s->run, t->count > 1 ? peak : exactly(peak.value)),
                in_words(s->run, exactly(t->shuffled ? NAN : case_published(s->run, id))));
        snprintf(id, sizeof id, "al_shear.samd_%s", name);
        if (t->samd.temperature == 2000)
            case_claim(s->run, id, basin_ratio(peak, same_rate), "%.0f over %.0f MPa, both at %.0e/s.", peak.value,
                       same_rate.value, rate);
        write_curve(case_table(s->run, c->component == XZ ? "fig10" : "fig10_yz"), t, c->to_mpa, title);
    }
    const trial *hottest = &s->trials[s->count - 1];
    snprintf(title, sizeof title, "shear %s", name);
    write_picture(case_table(s->run, "fig11"), json_object_get(trial_result(hottest, 0), "yield"), title);
    write_picture(case_table(s->run, "fig11"), json_object_get(trial_result(hottest, 0), "last"), title);
    if (c->rates.count < 2) return;
    const rate_law law = fit_rates(s, c);
    snprintf(id, sizeof id, "al_shear.slope_%s", name);
    if (law.slope.value > 0) case_claim(s->run, id, law.slope, "From %d rates.", c->rates.count);
    need_slow_rates(s, c, id);
    effective[0] = effective_rate(&law, first_peak(&s->trials[c->rates.count], c->to_mpa, NULL));
    effective[1] = effective_rate(&law, first_peak(hottest, c->to_mpa, NULL));
}

static void report_rates(scene *s, const settings *c, basin_estimate effective[2][2]) {
    double half[2];
    for (int k = 0; k < 2; k++)
        half[k] = hypot(effective[0][k].high - effective[0][k].value, effective[1][k].high - effective[1][k].value);
    const double gain = log(c->samd_rate) - (effective[0][0].value + effective[1][0].value) / 2,
                 apart = fabs(effective[0][1].value - effective[1][1].value);
    case_claim(s->run, "al_shear.speedup",
               (basin_estimate){exp(gain), exp(gain - half[0] / 2), exp(gain + half[0] / 2)},
               "The apparent rate over Eq. 6's, at the lowest Ts.");
    case_claim(s->run, "al_shear.divergence",
               scaled((basin_estimate){apart, apart - half[1], apart + half[1]}, 1 / M_LN10),
               "By Eq. 6, at the highest Ts.");
    need_slow_rates(s, c, "al_shear.speedup");
    need_slow_rates(s, c, "al_shear.divergence");
    case_figure(s->run, "fig10",
                "Fig. 10a and b. Shear along x: the stress, and the sideways slip of the slabs, in the first sample of "
                "each run.");
    case_figure(s->run, "fig10_yz", "Fig. 10c and d. The same for shear along y.");
    case_figure(s->run, "fig11",
                "Fig. 11. Atoms that are not fcc, coloured by height, under the hottest SAMD: from above as the stress "
                "first falls, and from the side at the end.");
}

static basin_status mark_grips(scene *s, settings *c, basin_error *error) {
    const double height = basin_system_cell(s->system)->edge[2][2];
    char selection[2][40];
    snprintf(selection[0], sizeof *selection, "z<%f", SLAB - 0.6);
    snprintf(selection[1], sizeof *selection, "z>%f", height - SLAB - 0.6);
    BASIN_TRY(basin_system_select(s->system, selection[0], BASIN_LOWER_GRIP, NULL, error));
    BASIN_TRY(basin_system_select(s->system, selection[1], BASIN_UPPER_GRIP, NULL, error));
    c->to_mpa = 1000 * height / grip_offset(s->system, 2);
    return BASIN_OK;
}

basin_status run_al_shear(scene *s, basin_error *error) {
    settings c = {0};
    BASIN_TRY(case_section(s->run, "al_shear", keys, &c, error));
    if (c.cells.count != 3 || c.samples.count != c.ts.count || c.prestrains.count != 2 || c.last_strains.count != 2)
        return basin_fail(
            error, BASIN_BAD_INPUT,
            "case.ini: [al_shear] needs three numbers of cells, a sample count for each ts, and two of each strain");
    for (int direction = 0; s->cost && direction < 2; direction++) plan(s, &c, direction);
    if (s->cost) return add_cost(s, 528 * c.cells.value[0] * c.cells.value[1] * c.cells.value[2]);
    if (!case_use_potential(s->run, c.potential, "al_shear")) return BASIN_OK;
    basin_bicrystal b = {
        .lower = {BASIN_FCC, 0, "Al", {{4, -7, 1}, {2, 1, -1}, {1, 1, 3}}, {0}, {true, true, false}, NULL, NULL},
        .upper = {{-4, 7, -1}, {-2, -1, 1}, {1, 1, 3}}};
    for (int k = 0; k < 3; k++) b.lower.cells[k] = (int64_t)c.cells.value[k];
    fprintf(case_details(s->run), "\n### Shear of a boundary in Al (Table 2)\n\n");
    BASIN_TRY(make_bicrystal(s, "al_shear_boundary", &b, (int)c.grid, error));
    BASIN_TRY(mark_grips(s, &c, error));
    s->data = &c;
    s->gauge = side_slip;
    s->picture = boundary_picture;
    fprintf(case_details(s->run), "| Shear | Run | Samples | First peak (MPa) | Published |\n|---|---|---|---|---|\n");
    basin_estimate effective[2][2] = {{exactly(NAN), exactly(NAN)}, {exactly(NAN), exactly(NAN)}};
    for (int direction = 0; direction < 2; direction++) {
        s->count = s->done = 0;
        c.component = direction ? YZ : XZ;
        plan(s, &c, direction);
        BASIN_TRY(trials_run(s, error));
        report(s, &c, direction ? "yz" : "xz", effective[direction]);
    }
    report_rates(s, &c, effective);
    return BASIN_OK;
}
