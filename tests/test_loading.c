/* Loading, dislocations, and the fit to waiting times. */
#include "check.h"

static void schedule_in_tilted_cell(void) {
    basin_system *system = copper(world, 4, 4, 4);
    basin_system_strain(system, (double[6]){0, 0, 0, 0.02, -0.01, 0.03});
    const double first = basin_system_cell(system)->edge[0][0];
    basin_md_options o = basin_md_defaults();
    o.loading = (basin_loading){.rate = {1e10}, .barostat = {false, true, true}};
    basin_md *md;
    OK(basin_md_create(system, &o, 0, &md, &error));
    OK(basin_md_run(md, 500, &error));
    NEAR(basin_system_cell(system)->edge[0][0] / first, 1.01, 1e-12);
    CHECK(fabs(basin_system_cell(system)->edge[1][1] / first - 1) > 1e-4);
    o.loading.barostat[0] = true;
    REFUSED(basin_md_change(md, &o, &error), "xx has both a strain rate and a stress");
    basin_md_free(md);
    basin_system_free(system);
}

static double mean_x(basin_system *system, unsigned mark) {
    basin_vec *x = basin_system_gather(system, BASIN_POSITIONS);
    unsigned *marks = basin_system_gather(system, BASIN_MARKS);
    double sum = 0, count = 0;
    for (int64_t i = 0; i < basin_system_size(system); i++) {
        sum += marks[i] & mark ? x[i][0] : 0;
        count += (marks[i] & mark) != 0;
    }
    free(marks);
    free(x);
    return sum / count;
}

/* Without grips, a film with open faces would spring back. */
static void grips(void) {
    basin_system *film = copper(world, 4, 4, 6);
    OK(basin_system_set_periodic(film, (bool[]){true, true, false}, &error));
    OK(basin_system_select(film, "z<3", BASIN_LOWER_GRIP, NULL, &error));
    OK(basin_system_select(film, "z>17", BASIN_UPPER_GRIP, NULL, &error));
    basin_md_options o = basin_md_defaults();
    o.temperature = 10;
    o.timestep = 0.005;
    o.loading.rate[4] = 4e9;
    basin_md *md;
    OK(basin_md_create(film, &o, 0, &md, &error));
    OK(basin_md_run(md, 1000, &error));
    NEAR(mean_x(film, BASIN_UPPER_GRIP) - mean_x(film, BASIN_LOWER_GRIP), 0.02 * 5 * COPPER_CONSTANT, 0.01);
    basin_md_free(md);
    basin_system_free(film);
}

/* Mishin and others, Phys. Rev. B 63, 224106. */
static void elastic_constants(void) {
    basin_system *system = copper(world, 2, 2, 2);
    double c[6][6];
    OK(basin_system_stiffness(system, c, &error));
    NEAR(c[0][0], 169.9, 0.5);
    NEAR(c[0][1], 122.6, 0.5);
    NEAR(c[5][5], 76.2, 0.3);
    NEAR(c[0][3], 0, 1e-3);
    basin_system_free(system);
}

/* Volterra's isotropic fields, which are fixed only up to a shift. */
static void isotropic_limit(void) {
    const double mu = 30, lambda = 60, nu = lambda / (2 * (lambda + mu));
    double c[6][6] = {{0}};
    for (int k = 0; k < 9; k++) c[k / 3][k % 3] = lambda + 2 * mu * (k / 3 == k % 3);
    c[3][3] = c[4][4] = c[5][5] = mu;
    basin_vec shift = {0};
    for (int n = 0; n < 30; n++) {
        const double x = 40 * basin_random_uniform(1, 0, n, 0) - 20, y = 40 * basin_random_uniform(1, 1, n, 0) - 20,
                     r2 = x * x + y * y;
        const basin_vec expected = {(atan2(y, x) + x * y / (2 * (1 - nu) * r2)) / (2 * M_PI),
                                    -((1 - 2 * nu) * log(r2) + (x * x - y * y) / r2) / (8 * M_PI * (1 - nu)),
                                    2 * atan2(y, x) / (2 * M_PI)};
        basin_vec u;
        basin_dislocation_field(c, (basin_vec){1, 0, 2}, x, y, u);
        for (int k = 0; k < 3; k++) {
            if (!n) shift[k] = u[k] - expected[k];
            NEAR(u[k] - shift[k], expected[k], 1e-4);
        }
    }
}

static void dipole(void) {
    basin_potential *potential;
    basin_system *system;
    OK(basin_potential_load(world, "Fe_mm", &potential, &error));
    basin_dislocation d = {
        {BASIN_BCC, 0, "Fe", {{0, 1, -1}, {1, 1, 1}, {2, -1, -1}}, {20, 2, 9}, {true, true, true}, NULL, NULL},
        {0.5, 0.5, 0.5},
        1,
        0,
        .dipole = true};
    OK(basin_crystal_fit(potential, &d.crystal, NULL, &error));
    OK(basin_dislocation_build(world, potential, &d, &system, &error));
    basin_relax_options options = basin_relax_defaults();
    options.ftol = 1e-3;
    basin_relax_result relaxed;
    OK(basin_relax(system, &options, &relaxed, &error));
    /* Without the tilt it would be μ b over twice the height, or 1.4 GPa. */
    NEAR(relaxed.final.stress[3], 0, 0.03);
    NEAR(relaxed.final.stress[5], 0, 0.03);
    /* An easy core stays where it was put; a hard one would move 1.3 Å. */
    for (int k = 0; k < 2; k++) {
        basin_vec core[4];
        OK(basin_screw_core(system, 1, d.crystal.constant * sqrt(0.75),
                            (basin_vec){d.core[k][0] + 2, 0, d.core[k][2] - 1}, 4, core, &error));
        for (int n = 0; n < 4; n++) NEAR(hypot(core[n][0] - d.core[k][0], core[n][2] - d.core[k][2]), 0, 0.4);
    }
    basin_system_free(system);
    d.crystal.cells[0] = 3;
    REFUSED(basin_dislocation_build(world, potential, &d, &system, &error), "too small");
    basin_potential_free(potential);
}

enum { LEVELS = 6, MOST_WAITS = 1000 };
#define KOCKS_H0 0.2

/* Waits at 100 K from Kocks's law, at loads that fall from 1 by `step`. The third level's are `stretch` times too long.
 * The ramp's critical times follow Gumbel's distribution, with a spread of 5 ps. */
static basin_kocks fit_drawn(double m, double n, double step, int count, double stretch) {
    static basin_hold_sample samples[LEVELS + 1][MOST_WAITS];
    const double spread = 5;
    basin_hold_set sets[LEVELS + 1];
    for (int level = 0; level <= LEVELS; level++) {
        const double load = 1 - step * level;
        const double mean = spread * exp(KOCKS_H0 * pow(1 - pow(load, m), n) / (BASIN_KB * 100));
        for (int k = 0; k < count; k++) {
            const double exponential = -log(basin_random_uniform(3, 0, k, level));
            const double time = level ? mean * exponential * (level == 3 ? stretch : 1)
                                      : 1000 + spread * sqrt(6) / M_PI * (log(exponential) + 0.5772);
            samples[level][k] = (basin_hold_sample){
                .jumped = true, .stress = level ? load : time / 1000, .wait = time, .hypertime = time};
        }
        sets[level] = (basin_hold_set){samples[level], count};
    }
    basin_kocks fit;
    CHECK(basin_kocks_fit(sets[0], sets + 1, 2, 100, 0.5, &fit, &error));
    OK(basin_kocks_fit(sets[0], sets + 1, LEVELS, 100, 0.5, &fit, &error));
    return fit;
}

/* Over twice each 95% interval's reach is missed about once in 1e4. A sound fit is doubted once in 100. */
static void kocks(void) {
    const double m = 0.7, n = 1.4;
    const basin_kocks fit = fit_drawn(m, n, 0.13, MOST_WAITS, 1);
    const double volume = KOCKS_H0 * n * m * pow(1 - pow(0.5, m), n - 1) * pow(0.5, m - 1) * BASIN_GPA;
    const basin_estimate found[] = {fit.h0, fit.m, fit.n, fit.volume};
    const double truth[] = {KOCKS_H0, m, n, volume};
    for (int k = 0; k < 4; k++) {
        NEAR(found[k].value, truth[k], 2 * fmax(found[k].high - found[k].value, found[k].value - found[k].low));
        CHECK(found[k].high - found[k].low < truth[k]);
    }
    CHECK(fit.freedom == LEVELS - 3 && fit.p > 0.01 && !fit.doubt[0]);
}

/* Each fault is many standard errors large. */
static void unsound_kocks(void) {
    CHECK(strstr(fit_drawn(0.7, 1.4, 0.13, 200, 3).doubt, "does not fit"));
    CHECK(strstr(fit_drawn(0.7, 0.6, 0.13, 200, 1).doubt, "n sits on a bound"));
    const basin_kocks narrow = fit_drawn(0.7, 1.4, 0.02, 20, 1);
    CHECK(strstr(narrow.doubt, "m is not identifiable") && isinf(narrow.h0.high));
}

static void count_trial(void *data, int, double, double, bool past) { ((int *)data)[past]++; }

/* A stretched wire is stable until just before it slips, and its distortion then passes more trial values than are
 * kept. */
static void trials_bracket_the_threshold(void) {
    basin_system *wire = copper(world, 4, 4, 5);
    OK(basin_system_set_periodic(wire, (bool[3]){false, false, true}, &error));
    basin_drive drive = {.md = basin_md_defaults(),
                         .prestrain = 0.03,
                         .last_strain = 0.6,
                         .settle = 2,
                         .limit = 200,
                         .trial_step = 0.0005};
    drive.md.timestep = 0.005;
    drive.md.loading.rate[2] = 2e9;
    OK(basin_bias_find("strain", &drive.bias.kind, &error));
    int outcomes[2] = {0, 0};
    basin_drive_options options = basin_drive_defaults();
    options.atoms = 16; /* more than hop along an edge */
    options.expansion = 1;
    options.on_trial = count_trial;
    options.data = outcomes;
    OK(basin_drive_run(wire, &options, &drive, &(basin_drive_sample){0}, 1, &error));
    CHECK_THAT(outcomes[0] > 0 && outcomes[1] > 0, "%d quenches fell back, and %d did not", outcomes[0], outcomes[1]);
    basin_system_free(wire);
}

int main(void) {
    start();
    schedule_in_tilted_cell();
    grips();
    elastic_constants();
    isotropic_limit();
    dipole();
    kocks();
    unsound_kocks();
    trials_bracket_the_threshold();
    return finish();
}
