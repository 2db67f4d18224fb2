/* Hydrogen segregating to a Σ5 boundary in Al: the runs, and the claims of Figs. 7 and 8. */
#include "al_h.h"

#define SETTLED_LIMIT 2.0 /* on the late share at the boundaries over the earlier one */
enum { COLD, WARM, HYBRID, WARM_HYBRID, FIRST_SAMD, MOST_HISTORIES = FIRST_SAMD + 33 };

typedef struct {
    const char *potential;
    basin_reals cells, ts, samd_times, samd_samples, plain_times, plain_samples;
    int64_t hydrogens, grid, attempts;
    double temperature, warm, timestep, plain_timestep, radius, leg, variant_time;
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
    {0}};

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
static basin_estimate speedup_of(const history *all, const history *h, const history *longest) {
    return scaled(basin_ratio(forecast_of(h, longest).squared, cold_squared(&all[COLD], longest)),
                  PLAIN_TIME / SAMD_TIME);
}

static void claim_speedup(scene *s, const history *all, const history *h, const history *longest) {
    const forecast f = forecast_of(h, longest), coolest = forecast_of(&all[FIRST_SAMD], longest);
    char id[60];
    snprintf(id, sizeof id, "al_h.speedup_%g", h->leg->samd.temperature);
    case_claim(s->run, id, speedup_of(all, h, longest),
               "%s Å² in 1 ns, %s %d samples of %g ps, in which the count of jumps is %.0f. All six speedups share "
               "plain MD's %s Å² in 10 ns, vibration included%s.",
               in_words(s->run, f.squared), h->time < SAMD_TIME ? "extended from" : "in", h->leg->count, h->time,
               jumps_of(h), in_words(s->run, cold_squared(&all[COLD], longest)),
               all[COLD].time < PLAIN_TIME ? ". That takes on trust that each decade of time has as many jumps" : "");
    if (f.doubt) case_withhold(s->run, id, "%s", f.doubt);
    snprintf(id, sizeof id, "al_h.gain_%g", h->leg->samd.temperature);
    case_claim(s->run, id, basin_ratio(f.squared, coolest.squared),
               "%s over %s Å². The second runs from no more growth, after %g ps, up to linear growth.",
               in_words(s->run, f.squared), in_words(s->run, coolest.squared), all[FIRST_SAMD].time);
    if (f.doubt || coolest.doubt) case_withhold(s->run, id, "%s", f.doubt ? f.doubt : coolest.doubt);
}

static void check_variant(scene *s, const history *all, const history *variant, const history *longest) {
    const basin_estimate gain = speedup_of(all, variant, longest);
    const double published = case_published(s->run, "al_h.speedup_100");
    case_control(s->run, "Hydrogen's speedup at Ts = T, if s is not shifted when neighbours change", gain,
                 "the published one, if that is the cause", includes_one(scaled(gain, 1 / published)),
                 "The paper has %g, and the method as written gives %s. Hydrogen is at %s K, against %s K as written.",
                 published, in_words(s->run, speedup_of(all, &all[FIRST_SAMD], longest)),
                 in_words(s->run, trial_mean(variant->leg, "local")),
                 in_words(s->run, trial_mean(all[FIRST_SAMD].leg, "local")));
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

static void claim_segregation(scene *s, const history *all, const history *h) {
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
    for (int k = 0; k < 3 && h->time < SAMD_TIME; k++)
        case_withhold(s->run, ids[k], "The run lasts %g ps, and the paper's 1 ns.", h->time);
}

static void write_history(scene *s, const history *h) {
    FILE *out = case_details(s->run);
    fprintf(out, "| %s | %d × %g | %s | %s | %s |", h->leg->title, h->leg->count, h->time,
            in_words(s->run, trial_mean(h->leg, "temperature")), in_words(s->run, trial_mean(h->leg, "local")),
            in_words(s->run, final_share(s, h)));
    if (h->leg->attempts)
        fprintf(out, " | | |\n");
    else
        fprintf(out, " %s | %s | %.0f |\n", in_words(s->run, final_squared(h)), in_words(s->run, bend_of(h)),
                jumps_of(h));
}

static void report(scene *s, const history *all, int count) {
    fprintf(case_details(s->run),
            "\nEach sample has %d hydrogen atoms, placed anew. The slopes are those of the mean square displacement "
            "against time, in the last two fifths of a run and in the two before.\n\n"
            "| Run | Samples × ps | All atoms (K) | Hydrogen (K) | Share at the boundaries "
            "| Mean square displacement (Å²) | Late slope over early | Jumps |\n|---|---|---|---|---|---|---|---|\n",
            ((const hydrogen_model *)s->data)->hydrogens);
    fprintf(case_table(s->run, "fig6_spread"), "run\tspread\n");
    const history *variant = all + count - 1, *hottest = variant - 1;
    const history *in_fig6 = hottest > all + FIRST_SAMD ? hottest - 1 : hottest; /* 500 K, of the paper's six */
    for (const history *h = all; h < all + count; h++) {
        write_history(s, h);
        draw_hydrogen(s, h, h == &all[COLD] || h == in_fig6);
        if (h->leg->shuffled)
            draw_extension(s, h, final_squared(h).value, SAMD_TIME, forecast_of(h, hottest).squared.value);
        if (h->leg->shuffled && h != variant) claim_speedup(s, all, h, hottest);
    }
    check_forecasts(s, all + FIRST_SAMD, hottest);
    if (jumps_of(variant) > 0 && !forecast_of(variant, hottest).doubt) check_variant(s, all, variant, hottest);
    if (hottest->leg->samd.temperature == 600) claim_segregation(s, all, hottest);
    case_figure(s->run, "fig6",
                "Fig. 6. The kinetic temperature of one sample of the Al–H bicrystal (a, b), its standard deviation so "
                "far (c), and that of each run (d). The deviations are scaled to the paper's 5,859 atoms.");
    case_figure(s->run, "fig7",
                "Fig. 7. The root mean square displacement of hydrogen, in plain MD (a) and SAMD (b). "
                "Dotted lines extend the shorter runs to the paper's 1 ns. Its plain runs last 10 ns.");
    case_figure(s->run, "fig8",
                "Fig. 8. Hydrogen at the end of each run, with the samples laid over each other. Grey lines mark the "
                "two boundaries. The paper has no MD/MC at 300 K, and no run without the shift.");
}

static basin_status run_histories(scene *s, const settings *c, basin_error *error) {
    history all[MOST_HISTORIES];
    const int count = plan(c, all);
    basin_status status = BASIN_OK;
    for (const history *h = all; h < all + count; h++)
        for (int n = 0; n < h->legs && !status; n++) status = trials_run(s, &h->leg[n], 1, error);
    if (!status) report(s, all, count);
    for (int k = 0; k < count; k++) free(all[k].leg);
    return status;
}

basin_status run_al_h(scene *s, basin_error *error) {
    settings c = {0};
    BASIN_TRY(case_section(s->run, "al_h", keys, &c, error));
    if (c.cells.count != 3 || c.samd_samples.count != c.ts.count || c.samd_times.count != c.ts.count ||
        c.plain_times.count != FIRST_SAMD || c.plain_samples.count != FIRST_SAMD || c.ts.value[0] != c.temperature)
        return basin_fail(error, BASIN_BAD_INPUT,
                          "case.ini: [al_h] needs three numbers of cells, a time and a sample count for each ts and "
                          "for four plain runs, and the temperature as its first ts");
    if (s->reading || !case_use_potential(s->run, c.potential, "al_h")) return BASIN_OK;
    BASIN_TRY(run_barrier(s, "al_h.barrier", error));
    const basin_bicrystal b = {
        .lower = {BASIN_FCC, 0, "Al", {{0, 0, 1}, {1, -3, 0}, {3, 1, 0}}, {0}, {true, true, true}, NULL, NULL},
        .upper = {{0, 0, -1}, {-1, 3, 0}, {3, 1, 0}}};
    fprintf(case_details(s->run), "\n### Hydrogen in Al\n");
    BASIN_TRY(make_bicrystal(s, "al_h_boundary", b, &c.cells, (int)c.grid, error));
    hydrogen_model model = {.hydrogens = (int)c.hydrogens};
    basin_status status = hydrogen_add(s, &model, error);
    if (!status) status = run_histories(s, &c, error);
    free(model.metal);
    return status;
}
