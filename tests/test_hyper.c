/* Biases, events, calibration and parallel replicas. The model of oracle/hops.c gives the rates; each statistical check
 * wrongly fails less than once in 1e4. */
#include "check.h"
#include "hops.h"

static const basin_bias_kind *kind_named(const char *name) {
    const basin_bias_kind *kind;
    OK(basin_bias_find(name, &kind, &error));
    return kind;
}

/* A dimer's bias is Vmax(1 − ε²/q²), and the force on its second atom 2 Vmax ε/(q² r₀). */
static void one_bond(void) {
    const double strains[] = {-0.35, -0.2, 0.1, 0.29, 0.31}, r0 = 2.5, q = 0.3, vmax = 0.5;
    for (int k = 0; k < 5; k++) {
        basin_system *system = basin_system_create(world, &(basin_cell){{{9, 0, 0}, {0, 9, 0}, {0, 0, 9}}, {0}, {0}});
        basin_system_set_type(system, 0, "Cu", 63.5);
        basin_system_add(system, &(basin_atom){.id = 1});
        basin_system_add(system, &(basin_atom){.id = 2, .x = {r0}});
        OK(basin_system_commit(system, &error));
        REFUSED(basin_bias_attach(system, &(basin_bias_options){kind_named("strain"), vmax, q, 0}, NULL, &error),
                "too few neighbours");
        OK(basin_bias_attach(system, &(basin_bias_options){kind_named("bond"), vmax, q, 0}, NULL, &error));
        displace(system, "id=2", strains[k] * r0, 0, 0);
        const double on = fabs(strains[k]) < q;
        NEAR(energy_of(system), on * vmax * (1 - pow(strains[k] / q, 2)), on * 1e-12);
        basin_vec *f = basin_system_gather(system, BASIN_FORCES);
        NEAR(f[1][0], on * 2 * vmax * strains[k] / (q * q * r0), on * 1e-12);
        free(f);
        basin_system_free(system);
    }
}

/* Eq. 1 of Hara and Li for a uniform stretch λ, where every atom has η² = ((λ² − 1)/2)²/3. */
static void uniform_strain(void) {
    basin_system *system = copper(world, 3, 3, 3);
    basin_bias *bias;
    OK(basin_bias_attach(system, &(basin_bias_options){kind_named("strain"), 0.4, 0.1, 4.8}, &bias, &error));
    basin_cell cell = *basin_system_cell(system);
    cell.edge[2][2] *= 1.08;
    basin_system_deform(system, &cell);
    energy_of(system);
    NEAR(basin_bias_read(bias).energy, 0.4 * pow(1 - pow((1.08 * 1.08 - 1) / 2, 2) / 3 / 0.01, 2), 1e-12);
    basin_system_free(system);

    /* A surface atom with only its own layer for neighbours needs a wider set. */
    system = copper(world, 3, 3, 3);
    OK(basin_system_set_periodic(system, (bool[]){true, true, false}, &error));
    displace(system, "z<1", 0, 0, -0.5);
    OK(basin_system_select(system, "id=1", BASIN_BOOSTED, NULL, &error));
    OK(basin_bias_attach(system, &(basin_bias_options){kind_named("strain"), 0.4, 0.1, 2.7}, &bias, &error));
    CHECK(basin_bias_read(bias).cutoff > 2.93 && basin_bias_read(bias).measures == 1);
    basin_system_free(system);
}

static basin_status keep_md(void *data, int sample, basin_system *system, const basin_thermo *thermo, basin_error *) {
    if (thermo->step) ((basin_system **)data)[sample] = basin_system_copy(system);
    return BASIN_OK;
}

static basin_status keep_hyper(void *data, int sample, const basin_hyper_sample *, basin_system *last,
                               basin_error *unused) {
    return keep_md(data, sample, last, &(basin_thermo){.step = 1}, unused);
}

/* Each start has another neighbour in the vacancy. A sample that took the common start's basin would report a jump. */
static void own_starts(void) {
    basin_system *common = copper(world, 4, 4, 4), *starts[3], *last[3];
    remove_atoms(common, "id=1");
    const double half = COPPER_CONSTANT / 2;
    const char *const neighbours[] = {"x<0.1 and y<2 and z<2", "x<2 and y<0.1 and z<2", "x<2 and y<2 and z<0.1"};
    OK(basin_system_set_precision(common, BASIN_MIXED, &error));
    for (int k = 0; k < 3; k++) {
        starts[k] = basin_system_copy(common);
        displace(starts[k], neighbours[k], -half * (k != 0), -half * (k != 1), -half * (k != 2));
    }
    basin_hyper_options options = basin_hyper_defaults();
    options.md.temperature = 50;
    options.bias.vmax = 0.01;
    options.samples = 3;
    options.steps = options.equilibrate = 20;
    options.starts = starts;
    options.on_sample = keep_hyper;
    options.data = (void *)last;
    basin_hyper_sample samples[3] = {0};
    OK(basin_hyper_run(common, &options, samples, &error));
    for (int k = 0; k < 3; k++) {
        CHECK(samples[k].events == 0);
        CHECK(difference(last[k], starts[k], BASIN_POSITIONS) < 0.4);
        CHECK(difference(last[k], common, BASIN_POSITIONS) > 1.4);
        basin_system_free(last[k]);
        basin_system_free(starts[k]);
    }
    basin_hyper_samples_clear(samples, 3);
    options.replicas = 2;
    REFUSED(basin_hyper_run(common, &options, samples, &error), "starts of their own");
    basin_system_free(common);
}

static void unbiased_is_md(void) {
    for (int count = 1; count <= 8; count += 7) {
        basin_system *start = copper(world, 4, 4, 4), *ends[2][8];
        OK(basin_system_set_precision(start, BASIN_MIXED, &error));
        basin_ensemble_options md = {
            {.thermostat = BASIN_LANGEVIN, .temperature = 900, .timestep = 0.004, .damping = 1, .seed = 5},
            count,
            200,
            .observe = keep_md,
            .data = ends[0]};
        basin_md_sample plain[8];
        OK(basin_md_ensemble(start, &md, plain, NULL, &error));
        basin_hyper_options hyper = basin_hyper_defaults();
        hyper.md = md.md;
        hyper.samples = count;
        hyper.steps = md.steps;
        hyper.check_every = 50;
        hyper.on_sample = keep_hyper;
        hyper.data = ends[1];
        basin_hyper_sample samples[8] = {{0}};
        OK(basin_hyper_run(start, &hyper, samples, &error));
        for (int s = 0; s < count; s++) {
            CHECK(difference(ends[0][s], ends[1][s], BASIN_POSITIONS) == 0 && samples[s].checks == 4 &&
                  samples[s].hypertime == samples[s].time);
            basin_system_free(ends[0][s]);
            basin_system_free(ends[1][s]);
        }
        basin_hyper_samples_clear(samples, count);
        basin_system_free(start);
    }
}

static basin_hyper_summary summary_of(const basin_system *start, const basin_hyper_options *options) {
    basin_hyper_sample *samples = basin_allocate((size_t)options->samples, sizeof *samples);
    basin_hyper_summary summary;
    OK(basin_hyper_run(start, options, samples, &error));
    basin_hyper_summarise(samples, options->samples, &summary);
    basin_hyper_samples_clear(samples, options->samples);
    free(samples);
    return summary;
}

/* In 200 ps a Langevin bath moves and turns these few atoms by several Å. */
static void rigid_motion_is_no_event(void) {
    for (int open = 0; open < 4; open++) {
        basin_system *system = open == 3 ? copper(world, 3, 3, 3) : copper(world, 2, 2, 2);
        OK(basin_system_set_periodic(system, (bool[]){open < 1, open < 2, open < 3}, &error));
        /* A truncated octahedron, since so small a cube would really change its shape. */
        if (open == 3) remove_atoms(system, "not sphere(5.4225,3.615,3.615,4.1)");
        basin_hyper_options options = basin_hyper_defaults();
        basin_system *last;
        options.md = (basin_md_options){
            .thermostat = BASIN_LANGEVIN, .temperature = 30, .timestep = 0.01, .damping = 20, .seed = 1};
        options.steps = 20000;
        options.on_sample = keep_hyper;
        options.data = &last;
        CHECK_THAT(summary_of(system, &options).events == 0, "an event with %d open axes", open);
        CHECK(difference(system, last, BASIN_POSITIONS) > 2 * options.event_distance);
        basin_system_free(last);
        basin_system_free(system);
    }
}

static basin_hyper_options window_options(const hop *h, double depth, double vmax_in_kt) {
    basin_hyper_options o = basin_hyper_defaults();
    o.md = (basin_md_options){.thermostat = BASIN_LANGEVIN,
                              .temperature = h->barrier / depth / BASIN_KB,
                              .timestep = 0.01,
                              .damping = 0.05,
                              .seed = 2};
    o.bias = (basin_bias_options){kind_named("strain"), vmax_in_kt * h->barrier / depth, 0.22, 0};
    o.check_every = 100;
    o.equilibrate = 50;
    return o;
}

static void expect_window_rate(const hop *h, const basin_hyper_options *o, int64_t fewest) {
    const basin_hyper_summary s = summary_of(h->system, o);
    const basin_estimate wide = basin_poisson_rate(s.events, s.hypertime * 1e-12, 1 - 1e-4);
    const double exact = window_rate(usual_window(1), o->md.temperature, o->md.damping);
    CHECK_THAT(s.events >= fewest && wide.low < 1.05 * exact && wide.high > exact / 1.05 && !s.biased_crossings,
               "%lld events give %.3g, not %.3g; %lld biased", (long long)s.events, s.rate.value, exact,
               (long long)s.biased_crossings);
}

static void rates(const hop *h) {
    /* Most of these samples end with no event, and their time must count. */
    basin_hyper_options o = window_options(h, 7, 4);
    o.after_event = BASIN_STOP;
    o.samples = 600;
    o.steps = 2500;
    expect_window_rate(h, &o, 120);
    o.samples = 4;
    o.steps = 400000;
    o.after_event = BASIN_GO_ON;
    expect_window_rate(h, &o, 120);
}

static basin_status count_split(void *data, int, basin_event *event, basin_system *, basin_error *) {
    *(int *)data += event->energy > 0.3;
    return BASIN_OK;
}

/* An iron vacancy jumps by way of a split state 0.54 eV up, which at 600 K lasts about a picosecond. No event may end
 * there. Checks do not touch a trajectory, so each sample's first event is the same at any interval. */
static void waypoints(void) {
    enum { COUNT = 4 };
    basin_system *vacancy = iron(world, 4);
    remove_atoms(vacancy, "id=1");
    OK(basin_system_set_precision(vacancy, BASIN_MIXED, &error));
    OK(basin_system_select(vacancy, "sphere(0,0,0,2.6)", BASIN_BOOSTED, NULL, &error));
    basin_hyper_sample samples[2][COUNT] = {{{0}}};
    basin_hyper_options o = basin_hyper_defaults();
    int split = 0;
    o.md = (basin_md_options){BASIN_LANGEVIN, .temperature = 600, .timestep = 0.005, .damping = 0.3, .seed = 1};
    o.bias = (basin_bias_options){kind_named("bond"), 0.4, 0.25, 0};
    o.samples = COUNT;
    o.no_lanes = true;
    o.steps = 100000;
    o.after_event = BASIN_STOP;
    o.waypoint = 20;
    o.on_event = count_split;
    o.data = &split;
    for (int k = 0; k < 2; k++) {
        o.check_every = k ? 2000 : 200;
        OK(basin_hyper_run(vacancy, &o, samples[k], &error));
    }
    CHECK(split == 0);
    for (int s = 0; s < COUNT; s++) {
        CHECK(samples[0][s].events == 1 && samples[1][s].events == 1);
        /* A fall back and a second try may come between two checks. */
        NEAR(samples[0][s].time, samples[1][s].time, 2.0);
    }
    for (int k = 0; k < 2; k++) basin_hyper_samples_clear(samples[k], COUNT);
    basin_system_free(vacancy);
}

/* Eight samples of one length, whose hypertimes are 1 ± 0.5 by turns, have a standard error of 0.5/√7 of the mean. */
static void noisy_hypertime(void) {
    basin_hyper_sample samples[8];
    basin_event events[1000];
    for (int k = 0; k < 1000; k++) events[k] = (basin_event){.counted = true, .hypertime = k};
    for (int k = 0; k < 8; k++) {
        const double hypertime = k % 2 ? 1500 : 500;
        samples[k] = (basin_hyper_sample){true,
                                          k == 1 ? 1000 : 0,
                                          events,
                                          .time = 10,
                                          .hypertime = hypertime,
                                          .log_boost = log(hypertime / 10),
                                          .effective = 1e6};
    }
    basin_hyper_summary s;
    basin_hyper_summarise(samples, 8, &s);
    NEAR(log(s.rate.high / s.rate.value), hypot(2.365 * 0.5 / sqrt(7), 1.96 / sqrt(1000)), 2e-3);
}

static void replicas(const hop *h) {
    basin_hyper_options o = window_options(h, 7, 4);
    o.replicas = 5;
    o.steps = 320000;
    expect_window_rate(h, &o, 120);
    o = window_options(h, 6, 0);
    o.after_event = BASIN_RESTART;
    o.replicas = 3;
    o.steps = 700000;
    o.check_every = 300;
    expect_window_rate(h, &o, 100);
}

static basin_status read_strength(void *data, int, const basin_hyper_sample *, basin_system *last, basin_error *) {
    basin_vec x[2] = {{0}, {*(double *)data}};
    basin_system_set(last, BASIN_POSITIONS, x);
    const double biased = energy_of(last);
    basin_system_remove_term(last, "bias");
    *(double *)data = biased - energy_of(last);
    return BASIN_OK;
}

/* A dimer's one bond must learn S = kT(1 − ln[ρ(q)/ρ(0)]), which its energy curve gives. The 5 ps at rest hold about
 * 100 independent looks at the bond, so S scatters by 0.4 kT; the limit is 4 times that. */
static void learning(void) {
    basin_system *dimer = copper(world, 1, 1, 1);
    OK(basin_system_set_periodic(dimer, (bool[]){false, false, false}, &error));
    remove_atoms(dimer, "id=3,4");
    const basin_relax_options relax = basin_relax_defaults();
    basin_relax_result relaxed;
    OK(basin_relax(dimer, &relax, &relaxed, &error));
    basin_vec *x = basin_system_gather(dimer, BASIN_POSITIONS);
    const double r0 = hypot(x[1][0] - x[0][0], x[1][1] - x[0][1]), q = 0.3, kt = 0.06;
    free(x);
    double ratio = 0, strength = r0;
    for (int k = 0; k < 20; k++) {
        const double stretch = 1 + (k % 2 ? -q : q) * (1 + 0.0025 * (k - k % 2 + 1));
        basin_system_set(dimer, BASIN_POSITIONS, (basin_vec[]){{0}, {r0 * stretch}});
        ratio += stretch * stretch * exp((relaxed.final.energy - energy_of(dimer)) / kt) / 10;
    }
    basin_system_set(dimer, BASIN_POSITIONS, (basin_vec[]){{0}, {r0}});
    basin_hyper_options o = basin_hyper_defaults();
    o.md = (basin_md_options){
        .thermostat = BASIN_LANGEVIN, .temperature = kt / BASIN_KB, .timestep = 0.002, .damping = 0.03, .seed = 1};
    o.bias = (basin_bias_options){kind_named("self-learning"), 5, q, 0};
    o.steps = 1000000;
    o.on_sample = read_strength;
    o.data = &strength;
    summary_of(dimer, &o);
    CHECK(kt * (1 - log(ratio)) > 0.3 + 2 * kt);
    NEAR(strength, kt * (1 - log(ratio)), 1.6 * kt);
    basin_system_free(dimer);
}

static bool warns(const basin_hyper_summary *s, const char *words) {
    for (int k = 0; k < s->warnings; k++)
        if (strstr(s->warning[k], words)) return true;
    return false;
}

static void evidence(const hop *h) {
    basin_hyper_options o = window_options(h, 9, 5);
    o.steps = 400000;
    o.bias.q = 0.4; /* the saddle is at 1/√12 = 0.29 */
    basin_hyper_summary s = summary_of(h->system, &o);
    CHECK(warns(&s, "q is too large") && 2 * s.biased_crossings > s.events);
    o = window_options(h, 30, 60);
    s = summary_of(h->system, &o);
    CHECK(warns(&s, "Vmax is too large") && warns(&s, "effective samples"));
    o = window_options(h, 30, 2);
    s = summary_of(h->system, &o);
    CHECK(s.warnings == 1 && warns(&s, "no event") && s.rate.low == 0);
    o.md.thermostat = BASIN_NO_THERMOSTAT;
    REFUSED(basin_hyper_run(h->system, &o, &(basin_hyper_sample){0}, &error), "needs a thermostat");
}

static basin_hyper_summary summary_of_logs(basin_hyper_sample *logs, int count) {
    basin_hyper_summary summary;
    basin_hyper_summarise(logs, count, &summary);
    basin_hyper_samples_clear(logs, count);
    return summary;
}

/* Ramps and held loads give the warning of a run at rest. A vacancy's hop stretches the bond behind the atom by half at
 * its saddle, and doubles it in the end, so q = 0.2 is safe, and 0.65 is not. */
static void evidence_under_load(void) {
    enum { COUNT = 4 };
    basin_system *vacancy = copper(world, 3, 3, 3);
    remove_atoms(vacancy, "id=1");
    OK(basin_system_set_precision(vacancy, BASIN_MIXED, &error));
    OK(basin_system_select(vacancy, "sphere(0,0,0,2.7)", BASIN_BOOSTED, NULL, &error));
    /* A ramp takes a hop during its prestrain for part of the start, so that time is too short for one. */
    for (int unsafe = 0; unsafe < 2; unsafe++) {
        basin_hold holds[COUNT];
        basin_drive drives[COUNT];
        for (int k = 0; k < COUNT; k++) {
            basin_md_options md = {BASIN_LANGEVIN, .temperature = 950, .timestep = 0.008, .damping = 1};
            md.seed = (uint64_t)k + 1;
            md.loading.rate[0] = 1e4;
            const basin_bias_options bias = {kind_named("bond"), 0.3, unsafe ? 0.65 : 0.2, 0};
            holds[k] = (basin_hold){md, .settle = 1, .limit = 1000, .bias = bias};
            drives[k] = (basin_drive){md, bias, 0.2, .last_strain = 0.1, .settle = 0.2, .limit = 1000};
        }
        basin_hyper_sample logs[COUNT] = {{0}};
        basin_hold_options holding = basin_hold_defaults();
        holding.distance = 1.2;
        holding.logs = logs;
        OK(basin_hold_run(vacancy, &holding, holds, (basin_hold_sample[COUNT]){{0}}, COUNT, &error));
        basin_hyper_summary s = summary_of_logs(logs, COUNT);
        CHECK_THAT(s.events > 1 && warns(&s, "q is too large") == unsafe, "held: %lld of %lld crossings biased",
                   (long long)s.biased_crossings, (long long)s.events);

        basin_drive_options driving = basin_drive_defaults();
        driving.logs = logs;
        OK(basin_drive_run(vacancy, &driving, drives, (basin_drive_sample[COUNT]){{0}}, COUNT, &error));
        s = summary_of_logs(logs, COUNT);
        CHECK_THAT(s.events > 1 && warns(&s, "q is too large") == unsafe && !warns(&s, "exponential"),
                   "driven: %lld of %lld crossings biased", (long long)s.biased_crossings, (long long)s.events);
    }
    basin_system_free(vacancy);
}

/* The least distortion on the dividing surface is the saddle's: 0.2 for a bond, and at most 1/√12 for the strain.
 * The search starts under the one and past the other. */
static void calibration(const hop *h) {
    for (int k = 0; k < 2; k++) {
        basin_hyper_options o = window_options(h, 14, 0);
        const double saddle = k ? 0.2 : 1 / sqrt(12);
        o.md.timestep = 0.002;
        o.bias.kind = kind_named(k ? "bond" : "strain");
        OK(basin_calibrate_q(h->system, &o, &(basin_calibration){.start = (k ? 1.2 : 0.7) * saddle}, NULL, &error));
        CHECK_THAT(o.bias.q > 0.6 * saddle && o.bias.q < 1.03 * saddle, "q is %g for a saddle at %g", o.bias.q, saddle);
        o.md.timestep = 0.01;
        OK(basin_calibrate_vmax(h->system, &o, NULL, &error));
        CHECK_THAT(o.bias.vmax > h->barrier / 4 && o.bias.vmax < 2 * h->barrier, "Vmax is %g", o.bias.vmax);
    }
}

/* The model's curvatures are 8Ab², 4Aa² and 4Aa² in a well, and 4A(a² − b²) twice at the saddle. */
static void prefactor(const hop *h) {
    double found;
    basin_system *system = basin_system_copy(h->system);
    OK(basin_vineyard(system, h->minimum, h->saddle, &found, &error));
    NEAR(h->barrier, 0.08 * pow(1.5, 4), 1e-6);
    NEAR(found / (1e12 / (2 * M_PI) * sqrt(8 * 0.08 * 2.25 / (20 * BASIN_MVV)) * 4 / (4 - 2.25)), 1, 1e-3);
    FAILS(basin_vineyard(system, h->minimum, h->minimum, &found, &error), "not 0 and 1");
    basin_system_set(system, BASIN_POSITIONS, h->minimum);
    OK(basin_lowest_curvature(system, &found, &error));
    NEAR(found, 4 * 0.08 * 4, 2e-3);
    basin_system_free(system);
}

int main(int argc, char **argv) {
    start();
    basin_system *any = copper(world, 1, 1, 1);
    const basin_oracle_subject subject = basin_oracle_subject_of(any);
    hop model;
    OK(hop_make(&model, &subject, WINDOW, &error));
    if (argc > 1 && !strcmp(argv[1], "rates")) rates(&model);
    if (argc > 1) {
        replicas(&model);
    } else {
        one_bond();
        uniform_strain();
        unbiased_is_md();
        own_starts();
        rigid_motion_is_no_event();
        learning();
        evidence(&model);
        evidence_under_load();
        waypoints();
        noisy_hypertime();
        calibration(&model);
        prefactor(&model);
    }
    hop_free(&model);
    basin_system_free(any);
    return finish();
}
