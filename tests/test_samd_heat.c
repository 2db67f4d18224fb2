/* SAMD's thermometers. At T_s = T equipartition holds for every kind of atom. The bounds are five standard errors. */
#include "program.h"

enum { H, NI };

static double temperature_of(size_t element) {
    return number_of(json_array_get(json_object_get(answer, "element_temperatures"), element), "temperature", "value");
}

#define RUN "samd hydride.xyz --potential NiAlH_jea --temperature 300 --samples 8 --steps 6000 --gamma-s 50 --json "

/* Nickel with a vacancy, and far from it a hydrogen atom. */
static void write_hydride(void) {
    char text[6000];
    int used = snprintf(text, sizeof text, "108\nLattice=\"10.56 0 0 0 10.56 0 0 0 10.56\"\nH 5.28 5.28 5.28\n");
    for (int site = 1; site < 6 * 6 * 6; site++) {
        const int x = site % 6, y = site / 6 % 6, z = site / 36;
        if ((x + y + z) % 2 == 0)
            used += snprintf(text + used, sizeof text - (size_t)used, "Ni %g %g %g\n", 1.76 * x, 1.76 * y, 1.76 * z);
    }
    write_file("hydride.xyz", "%s", text);
}

int main(int argc, char **argv) {
    start();
    program = argv[argc - 1];
    write_hydride();
    CHECK(!basin(RUN "--ts 300 --kappa 0.5") && length("element_temperatures") == 2);
    NEAR(temperature_of(NI), 300, 8);
    NEAR(temperature_of(H), 300, 150);
    NEAR(number_of(answer, "defect_temperature", "value"), 300, 40);
    CHECK(!holds("errors", "and the thermostat at"));
    /* The mean over all atoms is the two elements', weighted by their degrees of freedom. Nickel gives up nearly all
     * of the drift's three. */
    CHECK(!basin(RUN "--ts 10000 --kappa 0.5") && holds("errors", "H atoms are at"));
    NEAR((106 * temperature_of(NI) + temperature_of(H)) / 107, number("mean_temperature"), 0.5);
    /* So the one element of a cluster has the temperature of the whole, however small that is. */
    write_file("six.xyz", "6\n\nNi 1.7 0 0\nNi -1.7 0 0\nNi 0 1.7 0\nNi 0 -1.7 0\nNi 0 0 1.7\nNi 0 0 -1.7\n");
    CHECK(!basin("samd six.xyz --potential NiAlH_jea --ts 300 --samples 2 --steps 2000 --json"));
    NEAR(temperature_of(0), number("mean_temperature"), 3);
    CHECK(!basin("samd hydride.xyz --potential NiAlH_jea --steps 200") && holds("output", "from one sample"));
    return finish();
}
