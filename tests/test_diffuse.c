/* `basin diffuse` against the continuum's answers, and kinetic Monte Carlo against a chain's. The argument is the
 * program. */
#include "program.h"

#define CU " --potential Cu_mishin1 --temperature 800 --json "
#define KT (BASIN_KB * 800)

/* The diffusivity times the excess concentration, over an atom's volume: vacancies a second and an Å. */
static double drive(void) {
    return 1e20 * number("diffusivity") * number("concentration") / number_of(answer, "vacancy", "atomic_volume");
}

/* Between two planes a distance L apart, the flux is D Δc A/L. The depletion is 1 − Σ 8 exp(−n²π²Dt/L²)/(n²π²) over odd
 * n of its last value, and the flux 1 + 2 Σ exp(−n²π²Dt/L²) over all n of its own. Planes of sites are a/2 apart, so
 * this is exact for the steady state, and good to 1% for the rest. */
static void planes(const char *build, const char *diffuse, double constant, double migration) {
    CHECK(basin(build) == 0);
    CHECK(basin(diffuse) == 0);
    const double length = 10 * constant, area = 2 * 9 * constant * constant;
    NEAR(number_of(answer, "vacancy", "migration_energy"), migration, 0.01);
    NEAR(number("diffusivity") /
             (1e-20 * constant * constant * 1e13 * exp(-number_of(answer, "vacancy", "migration_energy") / KT)),
         1, 1e-3);
    NEAR(number("concentration") / exp(-number_of(answer, "vacancy", "formation_energy") / KT), 1, 1e-9);
    NEAR(number("gap"), length, 0.01);
    NEAR(number("flux") / (drive() * area / length), 1, 0.01);
    NEAR(number("steady_content") / number("equilibrium_content"), 1.5, 1e-4);
    NEAR(number("sink_strength") * 1e-20 * length * length, 2, 0.02);
    const double slowest = 1e20 * number("diffusivity") * M_PI * M_PI / (length * length);
    NEAR(number("settling_time") * slowest, log(8 / (M_PI * M_PI) / 0.05), 0.08);
    const json_t *course = json_object_get(answer, "course");
    int compared = 0;
    for (size_t k = 0; k < json_array_size(course); k++) {
        const json_t *at = json_array_get(course, k);
        const double age = slowest * json_number_value(json_object_get(at, "time"));
        if (age < 0.5) continue;
        NEAR(json_number_value(json_object_get(at, "flux")) / number("flux"),
             1 + 2 * (exp(-age) + exp(-4 * age) + exp(-9 * age)), 0.02);
        compared++;
    }
    CHECK(compared > 10);
}

/* A sphere of radius r inside one of radius R takes 4πD Δc rR/(R − r). The last sites of either lie up to half a
 * spacing beyond its surface, which bounds the flux. */
static void sphere(void) {
    CHECK(basin("build fcc --potential Cu_mishin1 --cells 14 --output cube.xyz") == 0);
    CHECK(basin("diffuse cube.xyz --sink sphere(0,0,0,10) --reservoir not(sphere(0,0,0,24)) --supersaturation 5 "
                "--sink-supersaturation 0 --output sites.xyz" CU) == 0);
    const double flux = number("flux") / (5 * 4 * M_PI * drive()), off = COPPER_CONSTANT * M_SQRT1_2 / 2;
    CHECK(flux < 1 / (1 / 10.0 - 1 / 24.0) && flux > 1 / (1 / (10 - off) - 1 / (24 + off)));
    CHECK(length("sinks") == 1 && holds("sites.xyz", ":concentration:R:1:supersaturation:R:1:enthalpy:R:1:role:R:1"));
    CHECK(holds("cube.xyz.diffuse.svg", "distance from a sink"));
}

/* Under a uniaxial strain, hops across the planes have the barrier that a band finds in the strained crystal. */
static void strained(void) {
    double barrier[2], flux[2];
    for (int k = 0; k < 2; k++) {
        const double strain[6] = {0, 0, 0.005 * (2 * k - 1)};
        basin_system *ends[2] = {copper(world, 4, 4, 4)}, *bar = copper(world, 3, 3, 12);
        remove_atoms(ends[0], "sphere(0,0,0,0.1)");
        ends[1] = basin_system_copy(ends[0]);
        displace(ends[1], "sphere(1.8075,0,1.8075,0.1)", -1.8075, 0, -1.8075);
        basin_relax_options relax = basin_relax_defaults();
        basin_relax_result relaxed;
        for (int end = 0; end < 2; end++) {
            basin_system_strain(ends[end], strain);
            OK(basin_relax(ends[end], &relax, &relaxed, &error));
        }
        basin_neb_options options = basin_neb_defaults();
        options.images = 5;
        basin_neb_result band;
        OK(basin_neb(ends, 2, &options, &band, &error));
        barrier[k] = band.barrier;
        OK(basin_system_select(bar, "z<0.1", BASIN_USER_MARK, NULL, &error));
        basin_system_strain(bar, strain);
        basin_diffuse_options diffuse = basin_diffuse_defaults();
        diffuse.temperature = 800;
        diffuse.sink = BASIN_USER_MARK;
        basin_diffusion found;
        OK(basin_diffuse(bar, &diffuse, &found, &error));
        flux[k] = found.flux / found.equilibrium_content;
        basin_diffusion_free(&found);
        free(band.path);
        basin_system_free(bar);
        for (int end = 0; end < 2; end++) basin_system_free(ends[end]);
    }
    CHECK(fabs(barrier[1] - barrier[0]) > 0.005);
    NEAR(KT * log(flux[0] / flux[1]), barrier[1] - barrier[0], 0.002);
}

/* A slab's two surfaces are sinks, and its middle the reservoir. They pull on the cell, but leave the interior alone.
 */
static void finds_its_own(void) {
    CHECK(basin("build fcc --potential Cu_mishin1 --cells 3,3,14 --boundary ppf --output slab.xyz") == 0);
    CHECK(basin("diffuse slab.xyz" CU) == 0);
    const json_t *sinks = json_object_get(answer, "sinks");
    CHECK(length("sinks") == 2 && !length("warnings"));
    NEAR(2 * json_number_value(json_object_get(json_array_get(sinks, 1), "flux")) / number("flux"), 1, 0.01);
    NEAR(number("flux") / (drive() * 2 * 9 * COPPER_CONSTANT * COPPER_CONSTANT / number("gap")), 1, 0.1);
}

/* In the cold, a few hops at a wire's corners are far faster than the rest. The same flux must leave the
 * reservoir as enters the sinks, so with the two exchanged it is the same. */
static void cold_wire(void) {
    CHECK(basin("build fcc --potential Cu_mishin1 --cells 9,9,2 --boundary ffp --output wire.xyz") == 0);
#define WIRE "diffuse wire.xyz --potential Cu_mishin1 --json "
#define SKIN " (x<2.5)or(y<2.5)or(x>28.2)or(y>28.2) "
#define CORE " (x>12)and(x<19)and(y>12)and(y<19) "
    CHECK(basin(WIRE "--temperature 150 --sink" CORE "--reservoir" SKIN) == 0);
    const double inwards = number("flux");
    CHECK(basin(WIRE "--temperature 150 --sink" SKIN "--reservoir" CORE) == 0);
    NEAR(number("flux") / inwards, 1, 1e-3);
    CHECK(holds("wire.xyz.diffuse.svg", "flux into"));
    fails(WIRE "--temperature 40", 1, "too unlike");
}

static void warns(const char *words, const char *warning) { fails(words, 0, warning); }

static void doubtful_input(void) {
    warns("diffuse slab.xyz --potential Cu_mishin1 --temperature 1800", "probably melted");
    warns("diffuse slab.xyz --fixed id=250" CU, "only 1 of them");
    warns("diffuse slab.xyz --fixed z<1 --reservoir (z>20)and(z<28)" CU, "18 atoms are on no lattice site");
    warns("diffuse bar.xyz --sink z<2 --reservoir (z<1)or(z>30)" CU, "18 atoms are selected for both");
    /* Each time, a plane of one role lies between two of the other, and 19 planes of 18 sites lie beyond those. */
#define OUTER " (z<1)or((z>36)and(z<37)) "
#define INNER " (z>18)and(z<19) "
    warns("diffuse bar.xyz --sink" OUTER "--reservoir" INNER CU, "342 diffusing sites are cut off from the reservoir");
    warns("diffuse bar.xyz --reservoir" OUTER "--sink" INNER CU, "342 diffusing sites are cut off from the sinks");
    CHECK(basin("build fcc --element Cu --lattice-constant 3.7 --cells 3,3,14 --boundary ppf --output taut.xyz") == 0);
    warns("diffuse taut.xyz --potential Cu_mishin1 --temperature 200 --supersaturation 0", "what the shape alone");
    CHECK(holds("taut.xyz.diffuse.svg", "flux out of"));
}

static void bad_input(void) {
    fails("diffuse slab.xyz --plot ./slab.xyz" CU, 2, "would overwrite");
    fails("diffuse slab.xyz --plot same.xyz --output same.xyz" CU, 2, "would overwrite");
    CHECK(basin("build fcc --potential Cu_mishin1 --cells 8 --remove id=1 --output vacancy.xyz") == 0);
    CHECK(basin("diffuse vacancy.xyz" CU) == 0 && holds("errors", "no more than a vacancy"));
    fails("diffuse bar.xyz" CU, 2, "there is no sink");
    fails("diffuse bar.xyz --sink z>999" CU, 2, "selects no atom");
    fails("diffuse bar.xyz --supersaturation 1" CU, 2, "nothing flows");
    fails("diffuse bar.xyz --sink z<1 --output sites.data" CU, 2, "room for concentrations");
    fails("diffuse bar.xyz --sink z<1 --supersaturation 1e9" CU, 2, "dilute");
    write_file("alloy.xyz", "2\nLattice=\"2.87 0 0 0 2.87 0 0 0 2.87\"\nNi 0 0 0\nAl 1.435 1.435 1.435\n");
    fails("diffuse alloy.xyz --potential NiAlH_jea", 2, "both Ni and Al");
    write_file("hcp.xyz", "2\nLattice=\"2.556 0 0 1.278 2.2136 0 0 0 4.17\"\nCu 0 0 0\nCu 1.278 0.7379 2.085\n");
    fails("diffuse hcp.xyz" CU, 2, "2 hcp");
}

/* On a chain of three states, a walker from the first reaches the last after (k01 + k10 + k12)/(k01 k12) on average.
 * The limit is 4.5 standard errors, which wrongly fails once in 1e5. */
static void first_passage(void) {
    enum { WALKERS = 20000 };
    basin_network network = {3, 2, (basin_state[]){{0, 0}, {0.05, 0}, {-0.1, 0}},
                             (basin_hop[]){{{0, 1}, 0.3}, {{2, 1}, 0.35}}, 0};
    basin_kmc *kmc;
    OK(basin_kmc_create(&network, 800, 10, &kmc, &error));
    double total = 0, stay;
    for (int walker = 0; walker < WALKERS; walker++)
        for (int state = 0, step = 0; state != 2; total += stay)
            state = basin_kmc_step(kmc, state, 1, walker, step++, &stay);
    const double k01 = 10 * exp(-0.3 / KT), k10 = 10 * exp(-0.25 / KT), k12 = 10 * exp(-0.3 / KT);
    NEAR(total / WALKERS / ((k01 + k10 + k12) / (k01 * k12)), 1, 4.5 / sqrt(WALKERS));
    basin_kmc_free(kmc);
    network.hop[0].energy = 0.04;
    REFUSED(basin_kmc_create(&network, 800, 10, &kmc, &error), "not as high as state 1");
}

/* An atom and two shells of neighbours are a cuboctahedron of 55 sites and 216 bonds. The fixed atoms around it raise
 * the barrier at its centre a little above the free crystal's 0.689 eV. */
static void cuboctahedron(void) {
    basin_system *system = copper(world, 4, 4, 4);
    OK(basin_system_select(system, "id=1", BASIN_BOOSTED, NULL, &error));
    basin_climb_options options = basin_climb_defaults();
    options.vacancy = (basin_vacancy){.spacing = COPPER_CONSTANT * M_SQRT1_2, .volume = pow(COPPER_CONSTANT, 3) / 4};
    options.margin = 0;
    basin_network network;
    OK(basin_climb_network(system, &options, &network, &error));
    CHECK(network.states == 55 && network.hops == 216 && !network.missed && network.state[0].label == 4);
    for (int k = 0; k < 12; k++) NEAR(network.hop[k].energy - network.state[0].energy, 0.689 + 0.04, 0.04);
    basin_network_free(&network);
    basin_system_free(system);
}

int main(int argc, char **argv) {
    start();
    program = argc > 1 ? argv[1] : "";
    planes("build bcc --potential Fe_mm --cells 3,3,20 --output bar.xyz",
           "diffuse bar.xyz --potential Fe_mm --temperature 800 --json --sink z<0.1 --reservoir (z>28)and(z<29)",
           IRON_CONSTANT, 0.63);
    planes("build fcc --potential Cu_mishin1 --cells 3,3,20 --output bar.xyz",
           "diffuse bar.xyz --sink z<0.1 --reservoir (z>36)and(z<37)" CU, COPPER_CONSTANT, 0.689);
    sphere();
    strained();
    finds_its_own();
    cold_wire();
    doubtful_input();
    bad_input();
    first_passage();
    cuboctahedron();
    return finish();
}
