/* From a structure to a checked rate. The model of oracle/window.c gives the right answers, and each statistical check
 * wrongly fails less than once in 1e3. The argument is the program. */
#include "hops.h"
#include "program.h"

#define DAMPING 0.05

static basin_rate_options options_at(double temperature) {
    basin_rate_options options = basin_rate_defaults();
    options.temperature = temperature;
    options.around = BASIN_BOOSTED;
    options.damping = DAMPING;
    options.seconds = 300;
    return options;
}

/* Two windows, of which the second is 6% higher: at 400 K an escape takes about 10 ns, and a third are the second's. */
static void two_windows(void) {
    const double temperature = 400;
    const window shapes[2] = {usual_window(1), usual_window(1.06)};
    basin_group *team = basin_group_split(world, basin_group_size(world));
    basin_system *system;
    OK(window_build(team, shapes, 2, &system, &error));
    const basin_rate_options options = options_at(temperature);
    basin_rate found;
    OK(basin_rate_find(system, &options, &found, &error));
    CHECK_THAT(found.trusted && found.boost > 10 && found.other_events == 0, "%s", found.verdict);
    CHECK(found.rate.high < 1.3 * found.rate.value && found.boosted == 2);
    if (CHECK(found.mechanisms == 2))
        for (int k = 0; k < 2; k++) {
            const double exact = window_rate(shapes[k], temperature, DAMPING);
            const basin_estimate wide =
                basin_poisson_rate(found.mechanism[k].events, (double)found.events / found.rate.value, 1 - 5e-4);
            NEAR(found.mechanism[k].barrier, shapes[k].barrier, 1e-4);
            CHECK_THAT(wide.low < 1.05 * exact && wide.high > exact / 1.05, "window %d: %.3g /s, not %.3g", k + 1,
                       found.mechanism[k].rate.value, exact);
        }
    basin_rate_free(&found);
    basin_system_free(system);
    basin_group_free(team);
}

/* Rates on an exact line, each known to a factor exp(±0.196). */
static void arrhenius(void) {
    const double temperatures[3] = {300, 400, 600};
    basin_estimate rates[3];
    double spread = 0;
    for (int k = 0; k < 3; k++) {
        const double rate = 1e13 * exp(-0.5 / (BASIN_KB * temperatures[k]));
        rates[k] = (basin_estimate){rate, rate * exp(-0.196), rate * exp(0.196)};
        spread += pow((1 / temperatures[k] - 1.0 / 400) / BASIN_KB, 2);
    }
    basin_arrhenius fit;
    OK(basin_arrhenius_fit(temperatures, rates, 3, &fit, &error));
    NEAR(fit.energy.value, 0.5, 1e-10);
    NEAR(fit.prefactor.value / 1e13, 1, 1e-8);
    NEAR(fit.energy.high - 0.5, 0.196 / sqrt(spread), 1e-10);
    FAILS(basin_arrhenius_fit(temperatures, rates, 1, &fit, &error), "two temperatures");
}

/* Near 0 K, 1 GPa shrinks each edge by 1/3B, with Mishin's B = 138.3 GPa, less a hundredth for its stiffening. */
static void stress(void) {
    basin_system *system = copper(world, 2, 2, 2);
    const basin_loading loading = {.barostat = {true, true, true}, .stress = {-1, -1, -1}};
    OK(basin_system_bring_to_stress(system, &loading, 1, 1, &error));
    NEAR(1 - basin_system_cell(system)->edge[0][0] / (2 * COPPER_CONSTANT), 1 / (3 * 138.3), 1.5e-4);
    CHECK(basin_system_cell(system)->edge[0][0] == basin_system_cell(system)->edge[2][2]);
    basin_system_free(system);
}

static bool always(void) { return true; }

/* Events that are not rare cannot be counted, and a signal is heeded even if every run is short. */
static void refusals(void) {
    const window shape = usual_window(1);
    basin_system *system;
    OK(window_build(world, &shape, 1, &system, &error));
    basin_rate_options options = options_at(shape.barrier / 2.5 / BASIN_KB);
    basin_rate found;
    OK(basin_rate_find(system, &options, &found, &error));
    CHECK_THAT(!found.trusted && strstr(found.verdict, "too often to tell"), "%s", found.verdict);
    basin_rate_free(&found);
    options.checkpoint.interrupted = always;
    FAILS(basin_rate_find(system, &options, &found, &error), "interrupted");
    basin_rate_free(&found);
    basin_system_free(system);
}

#define CU " --potential Cu_mishin1 --ranks 1 "

static void as_a_user(void) {
    CHECK(!basin("build fcc --element Cu --lattice-constant 3.615 --cells 2 --output perfect.data"));
    fails("rate perfect.data" CU, 1, "no rate to measure");
    fails("rate perfect.data --around id=99" CU, 2, "selects no atom");
    fails("rate perfect.data --temperature 300,400 --plot perfect.data" CU, 2, "would overwrite");
    fails("rate perfect.data --component zz" CU, 2, "needs --stress");
    write_file("rate.ini",
               "[job]\nversion = 1\npotential = Cu_mishin1\n[rate]\nstructure = perfect.data\nstress = 0\n");
    CHECK(!basin("run rate.ini --check"));

    /* LAMMPS's barrier in this cell is 0.68 to 0.69 eV, and a vacancy's diffusivity is its rate times a²/12. */
    CHECK(!basin("build fcc --element Cu --lattice-constant 3.615 --cells 3 --remove id=1 --output vacancy.data"));
    const char *words = "rate vacancy.data --temperature 500 --within 100 --checkpoint saved --json" CU;
    CHECK(!basin(words) && is_true("trusted") && length("mechanisms") == 1);
    const double rate = number("rate");
    const json_t *way = json_array_get(json_object_get(answer, "mechanisms"), 0);
    CHECK(json_integer_value(json_object_get(way, "count")) == 12);
    NEAR(json_number_value(json_object_get(way, "barrier")), 0.685, 0.01);
    NEAR(log(rate / number("harmonic_rate")), 0, 3.3 / sqrt(number("events")) + 0.2);
    NEAR(number_of(answer, "diffusivity", "value") / (rate * 1e-20 * pow(COPPER_CONSTANT, 2) / 12), 1, 0.08);
    CHECK(!basin(words) && number("rate") == rate);

    CHECK(basin("rate vacancy.data --temperature 500 --minutes 0.001 --json" CU) == 1 && !is_true("trusted"));
    CHECK(strstr(output, "time ran out") != NULL);
    fails("rate vacancy.data --temperature 3500" CU, 1, "does not last");
    fails("rate vacancy.data --temperature 2000 --stress 0" CU, 1, "melts");

    /* The saddle strains a bond by about 0.4, and no sound Vmax is above the barrier. */
    CHECK(!basin("hyper vacancy.data --potential Cu_mishin1 --temperature 400 --steps 100 --json"));
    CHECK(number("q") > 0.2 && number("q") < 0.36 && number("vmax") > 0.2 && number("vmax") < 0.685);
}

int main(int argc, char **argv) {
    start();
    two_windows();
    if (argc > 1) {
        program = argv[1];
        arrhenius();
        stress();
        refusals();
        as_a_user();
    }
    return finish();
}
