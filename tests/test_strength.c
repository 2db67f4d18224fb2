/* From rates under held loads to a strength. Theory gives the answers. The argument is the program. */
#include "program.h"

#define TEMPERATURE 300.0
#define MODULUS 80.0 /* GPa */
#define SLOPE 400.0  /* of ln(rate) against strain */
#define EULER 0.5772156649

static double rate_at(double strain) { return 1e10 * exp(SLOPE * (strain - 0.08)); }

/* Loads from 8% down, of which the first few have rates that are known to a factor exp(±0.392). */
static basin_strength linear_law(int loads, int measured) {
    basin_strength held = {.temperature = TEMPERATURE, .loads = loads};
    for (int k = 0; k < loads; k++) {
        const double strain = 0.08 - 0.008 * k, rate = k < measured ? rate_at(strain) : NAN;
        held.load[k] = (basin_held_load){.strain = strain,
                                         .stress = MODULUS * strain,
                                         .barrier = 2 - 20 * strain,
                                         .rate = {rate, rate * exp(-0.392), rate * exp(0.392)}};
    }
    return held;
}

/* Under a linear law yield has Gumbel's distribution, and the activation volume is the same everywhere. */
static void gumbel(void) {
    const basin_strength held = linear_law(8, 4);
    const double volume = BASIN_GPA * BASIN_KB * TEMPERATURE * SLOPE / MODULUS;
    NEAR(basin_strength_volume(&held).value, volume, 1e-6);
    double width = 0;
    for (int decade = 6; decade >= -3; decade -= 3) {
        const double strain_rate = pow(10, decade), mean = 0.08 + (log(SLOPE * strain_rate / 1e10) - EULER) / SLOPE;
        const basin_critical at = basin_strength_at(&held, strain_rate);
        NEAR(at.strain.value, mean, 1e-5);
        NEAR(at.stress.value, MODULUS * mean, 1e-3);
        NEAR(at.volume.value / volume, 1, 0.01);
        CHECK(at.extrapolated == (mean < held.load[3].strain));
        /* One rate's error of 0.2 is 0.2/SLOPE in strain, and an extrapolation's grows with its length. */
        if (decade == 6) NEAR((at.strain.high - at.strain.low) / (2 * 1.96 * 0.2 / SLOPE), 0.8, 0.25);
        CHECK(at.strain.high - at.strain.low > width);
        width = at.strain.high - at.strain.low;
    }
}

/* Where the barrier curves, an extrapolation must follow it, and not the strain. */
static void follows_the_barrier(void) {
    basin_strength all = linear_law(9, 9), few;
    for (basin_held_load *load = all.load; load < all.load + all.loads; load++) {
        load->barrier = 3 * pow(1 - load->strain / 0.12, 2);
        const double rate = 1e14 * exp(-0.6 * load->barrier / (BASIN_KB * TEMPERATURE));
        load->rate = (basin_estimate){rate, rate / 1.5, rate * 1.5};
    }
    few = all;
    for (int k = 3; k < few.loads; k++) few.load[k].rate.value = NAN;
    NEAR(basin_strength_at(&few, 1e-3).strain.value, basin_strength_at(&all, 1e-3).strain.value, 1e-8);
    CHECK(basin_strength_at(&few, 1e-3).extrapolated && !basin_strength_at(&all, 1e-3).extrapolated);
}

#define CU " --potential Cu_mishin1 --ranks 1 "

static void bad_input(void) {
    CHECK(!basin("build fcc --element Cu --lattice-constant 3.615 --cells 2 --output perfect.data"));
    fails("strength perfect.data --strain-rate 1e8,-1" CU, 2, "one sign");
    fails("strength perfect.data --strain-rate 0" CU, 2, "one sign");
    fails("strength perfect.data --last-strain 0.005" CU, 1, "did not yield");
    fails("strength perfect.data --fixed all" CU, 2, "only 0 are free");
    fails("strength perfect.data --event-atoms 33" CU, 2, "only 32 are free");
    fails("strength perfect.data --boundary ffp --component xx" CU, 2, "open along x");
    fails("strength perfect.data --boundary ppf --component yz" CU, 2, "open along z");
    fails("strength perfect.data --boundary ffp --last-strain 0.005" CU, 1, "did not yield");
    fails("strength perfect.data --plot ./perfect.data" CU, 2, "would overwrite");
}

int main(int argc, char **argv) {
    start();
    gumbel();
    follows_the_barrier();
    if (argc > 1) {
        program = argv[1];
        bad_input();
    }
    return finish();
}
