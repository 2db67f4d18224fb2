/* A user's potential: the Morse plug-in, and tables of functions made in C. Arguments: that plug-in, and one of a bias.
 */
#include "basin/oracle.h"
#include "check.h"

static double morse(double r) {
    const double decay = exp(-1.6047 * (r - 2.897));
    return 0.7102 * (decay * decay - 2 * decay);
}

static basin_system *platinum(int cells) {
    basin_crystal crystal = basin_crystal_defaults();
    crystal.element = "Pt";
    crystal.constant = 3.9;
    crystal.cells[0] = crystal.cells[1] = crystal.cells[2] = cells;
    basin_system *system;
    OK(basin_crystal_build(world, &crystal, &system, &error));
    return system;
}

static void expect_grade(basin_system *system, const char *check, basin_oracle_grade grade) {
    const basin_oracle_subject subject = basin_oracle_subject_of(system);
    basin_oracle_result result;
    OK(basin_oracle_find(check)->run(&subject, &result, &error));
    CHECK_THAT(result.grade == grade, "%s: %s", check, result.detail);
}

static void plugin(const char *path) {
    double lattice_sum = 0;
    for (int n = 0; n < 11 * 11 * 11; n++) {
        const int u = n % 11 - 5, v = n / 11 % 11 - 5, w = n / 121 - 5;
        const double r = 3.9 / 2 * sqrt(u * u + v * v + w * w);
        if ((u + v + w) % 2 == 0 && r > 0 && r < 9.5) lattice_sum += (morse(r) - morse(9.5)) / 2;
    }
    for (int cells = 1; cells <= 2; cells++) {
        basin_system *system = platinum(cells);
        use_potential(system, path, NULL, BASIN_MIXED);
        CHECK(basin_system_precision(system) == BASIN_DOUBLE && !warnings[0]);
        NEAR(energy_of(system) / (double)basin_system_size(system), lattice_sum, 1e-11);
        const char *const checks[] = {"forces", "virial", "kernels", "ranks"};
        for (int k = 0; k < (basin_group_size(world) > 1 ? 4 : 3); k++)
            expect_grade(system, checks[k], BASIN_ORACLE_PASS);
        expect_grade(system, "lammps", BASIN_ORACLE_SKIP);
        expect_grade(system, "mixed", BASIN_ORACLE_SKIP);
        displace(system, "id=2", -1.9, -1.9, 0);
        REFUSED(basin_system_evaluate(system, NULL, &error), "is only");
        basin_system_free(system);
    }
}

/* A uniform pull along x, by a potential that counts its states. */
typedef struct {
    int states, releases;
    bool broken;
} ledger;

static basin_status pull(void *state, basin_system *system, basin_tally *tally, basin_error *failure) {
    if (((ledger *)state)->broken && basin_group_rank(world) == 0) return basin_fail(failure, BASIN_FAILED, "it broke");
    const basin_atoms atoms = basin_system_atoms(system);
    for (int i = 0; i < atoms.owned; i++) {
        memcpy(atoms.f[i], (basin_vec){1, 0, 0}, sizeof *atoms.f);
        tally->energy -= atoms.x[i][0];
    }
    return BASIN_OK;
}

static void *copy_state(const void *state) {
    ledger *counts = (ledger *)state;
    counts->states++;
    return counts;
}

static basin_status create_state(void *data, const basin_system *system, const int *element, basin_precision *precision,
                                 void **state, basin_error *) {
    CHECK(basin_system_types(system) == 1 && element[0] == 1);
    *precision = BASIN_DOUBLE;
    *state = copy_state(data);
    return BASIN_OK;
}

static void destroy_state(void *state) { ((ledger *)state)->states--; }
static void release(void *data) { ((ledger *)data)->releases++; }

static basin_potential_kind pulling(ledger *counts) {
    return (basin_potential_kind){.version = BASIN_POTENTIAL_VERSION,
                                  .name = "pull",
                                  .elements = "Ni Pt",
                                  .cutoff = 3,
                                  .over_system = pull,
                                  .data = counts,
                                  .release = release,
                                  .create = create_state,
                                  .copy = copy_state,
                                  .destroy = destroy_state};
}

static void made_in_c(void) {
    ledger counts = {0};
    basin_potential_kind kind = pulling(&counts);
    basin_potential *potential, *other;
    OK(basin_potential_create(&kind, &potential, &error));
    kind.name = "pull harder";
    OK(basin_potential_create(&kind, &other, &error));
    CHECK(strcmp(basin_potential_describe(potential).sha256, basin_potential_describe(other).sha256) != 0);
    basin_potential_free(other);

    basin_system *system = platinum(1);
    OK(basin_system_set_potential(system, potential, NULL, BASIN_MIXED, &error));
    basin_potential_free(potential);
    basin_system *copy = basin_system_copy(system);
    CHECK(counts.states == 2);
    basin_system_free(system);
    NEAR(energy_of(copy), -3.9, 1e-12);
    NEAR(basin_system_mass(copy, 0), 195.08, 0.01);
    basin_site_energy sites[4];
    REFUSED(basin_system_site_energies(copy, sites, &error), "no energies for single atoms");
    counts.broken = true;
    FAILS(basin_system_evaluate(copy, NULL, &error), "it broke");
    CHECK(counts.releases == 1);
    basin_system_free(copy);
    CHECK(counts.states == 0 && counts.releases == 2);
}

static void bad_tables(const char *bias) {
    ledger counts = {0};
    basin_potential_kind kinds[5];
    for (int k = 0; k < 5; k++) kinds[k] = pulling(&counts);
    kinds[0].version = BASIN_POTENTIAL_VERSION + 1;
    kinds[1].cutoff = NAN;
    kinds[2].over_system = NULL;
    kinds[3].copy = NULL;
    kinds[4].elements = "Pt Zz";
    const char *const causes[] = {"newer", "cutoff", "over_list", "copy", "mass"};
    basin_potential *potential;
    for (int k = 0; k < 5; k++) REFUSED(basin_potential_create(&kinds[k], &potential, &error), causes[k]);
    CHECK(counts.releases == 4); /* not for the table of an unknown version, whose fields cannot be trusted */
    REFUSED(basin_potential_load(world, bias, &potential, &error), "does not define basin_plugin_potential");
    REFUSED(basin_potential_load(world, "./missing.so", &potential, &error), "cannot load");
}

int main(int count, char **arguments) {
    if (count != 3) return 2;
    start();
    plugin(arguments[1]);
    made_in_c();
    bad_tables(arguments[2]);
    return finish();
}
