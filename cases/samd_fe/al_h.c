/* Hydrogen segregating to a Σ5 boundary in Al: the runs, and the claims of Figs. 7 and 8. */
#include "al_h.h"

#define SIZE_LIMIT 2.0    /* on the jumps of an atom in the larger cell over those in the smaller */
#define SETTLED_LIMIT 2.0 /* on the late share at the boundaries over the earlier one */
enum { COLD, WARM, HYBRID, WARM_HYBRID, FIRST_SAMD, MOST_HISTORIES = FIRST_SAMD + 33 };

typedef struct {
    const char *potential;
    basin_reals cells, ts, samd_times, samd_samples, plain_times, plain_samples, boosted_samples, vmax;
    int64_t hydrogens, grid, attempts, large_samples;
    double temperature, warm, timestep, plain_timestep, radius, leg, variant_time, q, boosted_limit;
} settings;

static const basin_parameter keys[] = {
    {"potential", BASIN_TEXT, offsetof(settings, potential), "AlH_ApostolMishin2010", 0, 0, NULL, NULL},
    KEY(settings, BASIN_REALS, cells, 1, 100),
    KEY(settings, BASIN_REALS, ts, 0, 1e5),
    KEY(settings, BASIN_REALS, samd_times, 0.5, 1e5),
    KEY(settings, BASIN_REALS, samd_samples, 2, 1e3),
    KEY(settings, BASIN_REALS, plain_times, 0.5, 1e5),
    KEY(settings, BASIN_REALS, plain_samples, 2, 1e3),
    KEY(settings, BASIN_INTEGER, hydrogens, 2, 1e4),
    KEY(settings, BASIN_INTEGER, grid, 1, 100),
    KEY(settings, BASIN_INTEGER, attempts, 1, 1e9),
    KEY(settings, BASIN_REAL, temperature, 1, 900),
    KEY(settings, BASIN_REAL, warm, 1, 900),
    KEY(settings, BASIN_REAL, timestep, 1e-5, 0.003),
    KEY(settings, BASIN_REAL, plain_timestep, 1e-5, 0.003),
    KEY(settings, BASIN_REAL, radius, 0, 6),
    KEY(settings, BASIN_REAL, leg, 0.5, 1e4),
    KEY(settings, BASIN_REAL, variant_time, 0.5, 1e5),
    KEY(settings, BASIN_REALS, boosted_samples, 0, 1e4),
    KEY(settings, BASIN_REALS, vmax, 1e-3, 1),
    KEY(settings, BASIN_REAL, q, 0.01, 1),
    KEY(settings, BASIN_REAL, boosted_limit, 1, 1e5),
    KEY(settings, BASIN_INTEGER, large_samples, 0, 1e3),
    {0}};

/* What the claims share. A doubt is NULL, or says why a verdict must be withheld. */
typedef struct {
    history all[MOST_HISTORIES];
    int count;
    baseline boosted, gentle;
    basin_estimate cold; /* plain MD's squared displacement in the paper's time, vibration included */
    const char *cold_doubt, *size_doubt;
} study;

static const history *hottest_of(const study *y) { return &y->all[y->count - 2]; }
/* 500 K, of the paper's six */
static const history *second_hottest(const study *y) { return hottest_of(y) - (y->count > FIRST_SAMD + 2); }

static history history_of(const settings *c, trial t, double time, double samples) {
    history h = {.legs = (int)ceil(time / c->leg), .time = time};
    h.leg = basin_allocate((size_t)h.legs, sizeof *h.leg);
    t.count = (int)samples;
    t.time = time / h.legs;
    t.every = 0.5;
    t.frames = FRAMES_A_LEG;
    t.settle = t.stir = fmin(0.5, t.time / 4);
    for (int n = 0; n < h.legs; n++) {
        h.leg[n] = t;
        snprintf(h.leg[n].name, sizeof t.name, "%.80s_leg%d", t.name, n + 1);
        if (n) h.leg[n].settle = h.leg[n].stir = 0; /* hydrogen keeps its heat, which takes some ps to build up */
        h.leg[n].continued = n + 1 < h.legs;
        h.leg[n].after = n ? &h.leg[n - 1] : NULL;
    }
    return h;
}

/* The last is the variant that does not shift s, at Ts = T. Returns how many there are. */
static int plan(const settings *c, history *h) {
    static const char *const names[FIRST_SAMD] = {"cold", "warm", "hybrid", "warm_hybrid"};
    for (int k = 0; k < FIRST_SAMD; k++) {
        trial t = trial_of(k == WARM || k == WARM_HYBRID ? c->warm : c->temperature, c->plain_timestep, NULL, "al_h_%s",
                           names[k]);
        t.attempts = k >= HYBRID ? c->attempts : 0;
        if (t.attempts) snprintf(t.title, sizeof t.title, "MD/MC at %g K", t.md.temperature);
        h[k] = history_of(c, t, c->plain_times.value[k], c->plain_samples.value[k]);
    }
    for (int k = 0; k <= c->ts.count; k++) {
        const bool variant = k == c->ts.count;
        basin_samd_options samd = study_options(variant ? c->temperature : c->ts.value[k], c->radius);
        samd.no_shift = variant;
        trial t =
            trial_of(c->temperature, c->timestep, &samd, "al_h_%s_%g", variant ? "no_shift" : "samd", samd.temperature);
        if (variant) snprintf(t.title, sizeof t.title, "Ts = %g K, no shift", samd.temperature);
        h[FIRST_SAMD + k] =
            history_of(c, t, variant ? c->variant_time : c->samd_times.value[k], c->samd_samples.value[k - variant]);
    }
    return FIRST_SAMD + c->ts.count + 1;
}

/* Eq. 5 as published, vibration included. */
static basin_estimate speedup_of(const study *y, const history *h) {
    return scaled(basin_ratio(forecast_of(h, hottest_of(y)).squared, y->cold), PLAIN_TIME / SAMD_TIME);
}

static void claim_speedup(scene *s, const study *y, const history *h) {
    const forecast f = forecast_of(h, hottest_of(y)), coolest = forecast_of(&y->all[FIRST_SAMD], hottest_of(y));
    char id[2][60];
    snprintf(id[0], sizeof *id, "al_h.speedup_%g", h->leg->samd.temperature);
    case_claim(
        s->run, id[0], speedup_of(y, h),
        "%s Å² in 1 ns, %s %d samples of %g ps, in which the count of jumps is %.0f.%s All six speedups share "
        "plain MD's %s Å² in 10 ns, vibration included.",
        in_words(s->run, f.squared), h->time < SAMD_TIME ? "extended from" : "in", h->leg->count, h->time, jumps_of(h),
        isnan(f.squared.value) ? " Its growth is not shown to be steady, so the bounds run from none to linear growth."
                               : "",
        in_words(s->run, y->cold));
    withhold_for(s, id[0], y->cold_doubt);
    snprintf(id[1], sizeof *id, "al_h.gain_%g", h->leg->samd.temperature);
    case_claim(s->run, id[1], basin_ratio(f.squared, coolest.squared),
               "%s over %s Å². The second runs from no more growth, after %g ps, up to linear growth.",
               in_words(s->run, f.squared), in_words(s->run, coolest.squared), y->all[FIRST_SAMD].time);
    withhold_for(s, id[1], coolest.doubt);
    for (int k = 0; k < 2; k++) withhold_for(s, id[k], f.doubt ? f.doubt : y->size_doubt);
}

/* Over all legs. */
static basin_estimate mean_over_legs(const history *h, const char *key) {
    double *values = basin_allocate((size_t)h->leg->count, sizeof *values);
    for (int k = 0; k < h->leg->count; k++)
        for (int n = 0; n < h->legs; n++) values[k] += trial_number(&h->leg[n], k, key) / h->legs;
    const basin_estimate mean = basin_mean(values, h->leg->count);
    free(values);
    return mean;
}

static void check_variant(scene *s, const study *y, const history *variant) {
    const basin_estimate gain = speedup_of(y, variant);
    const double published = case_published(s->run, "al_h.speedup_100");
    case_control(s->run, "Hydrogen's speedup at Ts = T, if s is not shifted when neighbours change", gain,
                 "the published one, if that is the cause", includes_one(scaled(gain, 1 / published)),
                 "The paper has %g, and the method as written gives %s. Hydrogen is at %s K, against %s K as written.",
                 published, in_words(s->run, speedup_of(y, &y->all[FIRST_SAMD])),
                 in_words(s->run, mean_over_legs(variant, "local")),
                 in_words(s->run, mean_over_legs(&y->all[FIRST_SAMD], "local")));
}

static basin_estimate final_share(const scene *s, const history *h) {
    return hydrogen_share(s, h, last_frame(h) - last_frame(h) / 20, last_frame(h));
}

/* A run with Monte Carlo that is shorter than the paper's stands for it once it has stopped changing. */
static basin_estimate equilibrium_share(scene *s, const history *h, const char *id) {
    const int last = last_frame(h);
    const basin_estimate late = hydrogen_share(s, h, last - last / 4, last);
    char name[100];
    snprintf(name, sizeof name, "Hydrogen at the boundaries under %s, late over earlier", h->leg->title);
    const basin_estimate change = basin_ratio(late, hydrogen_share(s, h, last / 4 + 1, last / 2));
    if (case_scale_of(s->run) == SCALE_QUICK ||
        !stands_in(s, name, change, SETTLED_LIMIT, "The last quarter of the run over the second."))
        case_withhold(s->run, id, "%s was not shown to have reached equilibrium.", h->leg->title);
    return late;
}

/* In 10 ns at 300 K hydrogen crosses a grain many times, so the paper's run ends in equilibrium. */
static void claim_against_md(scene *s, const history *all, basin_estimate found) {
    const history *warm = &all[WARM];
    if (warm->time >= PLAIN_TIME) {
        case_claim(s->run, "al_h.against_md", basin_ratio(found, final_share(s, warm)), "A share of %s against %s.",
                   in_words(s->run, found), in_words(s->run, final_share(s, warm)));
        return;
    }
    const basin_estimate equilibrium = equilibrium_share(s, &all[WARM_HYBRID], "al_h.against_md");
    const double reach = sqrt(final_squared(warm).low * PLAIN_TIME / warm->time / 3),
                 depth = basin_system_cell(s->system)->edge[2][2] / 4;
    case_claim(s->run, "al_h.against_md", basin_ratio(found, equilibrium),
               "A share of %s against %s, the equilibrium by Monte Carlo. That stands for 10 ns of plain MD, in which "
               "hydrogen would go %.0f Å along each axis, and none starts over %.0f Å from a boundary. Plain MD has "
               "reached %s after %g ps.",
               in_words(s->run, found), in_words(s->run, equilibrium), reach, depth,
               in_words(s->run, final_share(s, warm)), warm->time);
    if (!(reach > depth)) case_withhold(s->run, "al_h.against_md", "Plain MD might not reach equilibrium in 10 ns.");
}

static void claim_segregation(scene *s, const study *y) {
    const history *all = y->all, *h = hottest_of(y);
    static const char *const ids[] = {"al_h.segregation", "al_h.against_monte_carlo", "al_h.against_md"};
    const basin_estimate first = hydrogen_share(s, h, 0, 0), last = final_share(s, h);
    const basin_estimate equilibrium = equilibrium_share(s, &all[HYBRID], ids[1]);
    case_claim(
        s->run, ids[0], basin_ratio(last, first),
        "The share within %g Å of a boundary goes from %s to %s, in %d independent samples of %d hydrogen atoms.", ZONE,
        in_words(s->run, first), in_words(s->run, last), h->leg->count, ((const hydrogen_model *)s->data)->hydrogens);
    case_claim(s->run, ids[1], basin_ratio(last, equilibrium), "A share of %s against %s.", in_words(s->run, last),
               in_words(s->run, equilibrium));
    claim_against_md(s, all, last);
    for (int k = 0; k < 3; k++) withhold_for(s, ids[k], y->size_doubt);
    for (int k = 0; k < 3 && h->time < SAMD_TIME; k++)
        case_withhold(s->run, ids[k], "The run lasts %g ps, and the paper's 1 ns.", h->time);
}

static void write_history(scene *s, const history *h) {
    FILE *out = case_details(s->run);
    fprintf(out, "| %s | %d × %g | %s | %s | %s |", h->leg->title, h->leg->count, h->time,
            in_words(s->run, mean_over_legs(h, "temperature")), in_words(s->run, mean_over_legs(h, "local")),
            in_words(s->run, final_share(s, h)));
    if (h->leg->attempts)
        fprintf(out, " | | |\n");
    else
        fprintf(out, " %s | %s | %.0f |\n", in_words(s->run, final_squared(h)), in_words(s->run, bend_of(h)),
                jumps_of(h));
}

static void find_cold(scene *s, study *y) {
    const history *cold = &y->all[COLD];
    y->cold = final_squared(cold);
    if (cold->time >= PLAIN_TIME) return;
    y->cold_doubt = "Plain MD stops short of the paper's 10 ns.";
    if (!y->boosted.count) return;
    y->cold = sum_of(vibration_of(cold), baseline_squared(&y->boosted, PLAIN_TIME));
    y->cold_doubt = baseline_report(s, &y->boosted, &y->gentle);
    draw_baseline(s, &y->boosted, vibration_of(cold).value);
}

static void report(scene *s, study *y) {
    fprintf(case_details(s->run),
            "\nEach sample has %d hydrogen atoms, placed anew. The slopes are those of the mean square displacement "
            "against time, in the last two fifths of a run and in the two before.\n\n"
            "| Run | Samples × ps | All atoms (K) | Hydrogen (K) | Share at the boundaries "
            "| Mean square displacement (Å²) | Late slope over early | Jumps |\n|---|---|---|---|---|---|---|---|\n",
            ((const hydrogen_model *)s->data)->hydrogens);
    fprintf(case_table(s->run, "fig6_spread"), "run\tspread\n");
    const history *hottest = hottest_of(y), *variant = hottest + 1;
    for (const history *h = y->all; h <= variant; h++) {
        write_history(s, h);
        draw_hydrogen(s, h, h == &y->all[COLD] || h == second_hottest(y));
        if (h->leg->shuffled)
            draw_extension(s, h, final_squared(h).value, SAMD_TIME, forecast_of(h, hottest).squared.value);
    }
    find_cold(s, y);
    for (const history *h = &y->all[FIRST_SAMD]; h <= hottest; h++) claim_speedup(s, y, h);
    check_forecasts(s, y->all + FIRST_SAMD, hottest);
    if (jumps_of(variant) > 0 && !forecast_of(variant, hottest).doubt) check_variant(s, y, variant);
    if (hottest->leg->samd.temperature == 600) claim_segregation(s, y);
    case_figure(s->run, "fig6",
                "Fig. 6. The kinetic temperature of one sample of the Al–H bicrystal (a, b), its standard deviation so "
                "far (c), and that of each run (d). The deviations are scaled to the paper's 5,859 atoms.");
    case_figure(s->run, "fig7",
                "Fig. 7. The root mean square displacement of hydrogen, in plain MD (a) and SAMD (b). "
                "Dotted lines extend the shorter runs to the paper's 1 ns, if they have enough jumps.");
    case_figure(s->run, "fig8",
                "Fig. 8. Hydrogen at the end of each run, with the samples laid over each other. Grey lines mark the "
                "two boundaries, which are alike. At 100 K Monte Carlo may gather hydrogen on one; the shares count "
                "both. The paper has no MD/MC at 300 K, and no run without the shift.");
}

static basin_status run_history(scene *s, const history *h, basin_error *error) {
    for (int n = 0; n < h->legs; n++) BASIN_TRY(trials_run(s, &h->leg[n], 1, error));
    return BASIN_OK;
}

/* The cell has so many times the usual area, and as many times the hydrogen. The caller frees model->metal. */
static basin_status build(scene *s, const settings *c, int times, hydrogen_model *model, basin_error *error) {
    const basin_bicrystal b = {
        .lower = {BASIN_FCC, 0, "Al", {{0, 0, 1}, {1, -3, 0}, {3, 1, 0}}, {0}, {true, true, true}, NULL, NULL},
        .upper = {{0, 0, -1}, {-1, 3, 0}, {3, 1, 0}}};
    basin_reals cells = c->cells;
    cells.value[1] *= times;
    *model = (hydrogen_model){.hydrogens = times * (int)c->hydrogens};
    BASIN_TRY(make_bicrystal(s, "al_h_boundary", b, &cells, (int)c->grid, error));
    return hydrogen_add(s, model, error);
}

/* One run of SAMD again, in twice the area. */
static basin_status count_large_jumps(scene *s, const settings *c, const history *usual, basin_estimate *jumps,
                                      basin_error *error) {
    trial t = *usual->leg;
    snprintf(t.name, sizeof t.name, "al_h_large");
    history h = history_of(c, t, usual->time, (double)c->large_samples);
    hydrogen_model model;
    basin_status status = build(s, c, 2, &model, error);
    if (!status) status = run_history(s, &h, error);
    if (!status) *jumps = scaled(mean_jumps(&h), 0.5);
    free(model.metal);
    free(h.leg);
    return status;
}

static basin_status run_study(scene *s, const settings *c, study *y, hydrogen_model *model, basin_error *error) {
    basin_estimate large = exactly(NAN);
    if (c->large_samples) BASIN_TRY(count_large_jumps(s, c, second_hottest(y), &large, error));
    BASIN_TRY(build(s, c, 1, model, error));
    for (const history *h = y->all; h < y->all + y->count; h++) BASIN_TRY(run_history(s, h, error));
    y->boosted = (baseline){"al_h_boosted", (int)c->boosted_samples.value[0], c->q, c->vmax.value[0],
                            PLAIN_TIME,     .limit = c->boosted_limit};
    y->gentle = (baseline){"al_h_gentle",   (int)c->boosted_samples.value[1], c->q, c->vmax.value[1],
                           PLAIN_TIME / 10, .limit = c->boosted_limit};
    for (int k = 0; k < 2 && y->boosted.count; k++)
        BASIN_TRY(baseline_run(s, k ? &y->gentle : &y->boosted, c->temperature, c->plain_timestep, error));
    if (case_scale_of(s->run) != SCALE_PAPER &&
        !(c->large_samples &&
          stands_in(s, "The jumps of a hydrogen atom under SAMD, in twice the area over the usual",
                    basin_ratio(large, mean_jumps(second_hottest(y))), SIZE_LIMIT, second_hottest(y)->leg->title)))
        y->size_doubt = "The cell is smaller than the paper's, and was not shown to agree with a larger one.";
    report(s, y);
    return BASIN_OK;
}

basin_status run_al_h(scene *s, basin_error *error) {
    settings c = {0};
    BASIN_TRY(case_section(s->run, "al_h", keys, &c, error));
    if (c.cells.count != 3 || c.samd_samples.count != c.ts.count || c.samd_times.count != c.ts.count ||
        c.plain_times.count != FIRST_SAMD || c.plain_samples.count != FIRST_SAMD || c.ts.value[0] != c.temperature ||
        c.vmax.count != 2 || c.boosted_samples.count != 2)
        return basin_fail(
            error, BASIN_BAD_INPUT,
            "case.ini: [al_h] needs three numbers of cells, a time and a sample count for each ts and "
            "for four plain runs, two each of vmax and boosted_samples, and the temperature as its first ts");
    if (s->reading || !case_use_potential(s->run, c.potential, "al_h")) return BASIN_OK;
    BASIN_TRY(run_barrier(s, "al_h.barrier", error));
    fprintf(case_details(s->run), "\n### Hydrogen in Al\n");
    study y = {0};
    hydrogen_model model = {0};
    y.count = plan(&c, y.all);
    const basin_status status = run_study(s, &c, &y, &model, error);
    for (int k = 0; k < y.count; k++) free(y.all[k].leg);
    free(model.metal);
    return status;
}
