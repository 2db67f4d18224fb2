/* Each check passes on the engine, and fails on a planted fault. The statistical ones wrongly fail once in 1e4 each. */
#include "check.h"
#include "checks.h"

static void expect(const basin_oracle_subject *subject, const char *name, basin_oracle_grade grade) {
    basin_oracle_result result;
    OK(basin_oracle_find(name)->run(subject, &result, &error));
    if (grade == BASIN_ORACLE_FAIL) printf("%s: %s\n", name, result.detail);
    CHECK_THAT(result.grade == grade, "%s has grade %d, not %d: %s", name, result.grade, grade, result.detail);
}

typedef enum { WRONG_FORCE, WRONG_VIRIAL, TETHER, FIELD, BY_ID, FRICTION, BY_RANK, PRESSURE } fault;

/* A small extra term that claims every symmetry. */
static basin_status add_fault(void *data, basin_system *system, basin_tally *tally, basin_error *) {
    const basin_atoms a = basin_system_atoms(system);
    for (int i = 0; i < a.owned; i++) {
        switch (*(const fault *)data) {
        case WRONG_FORCE: a.f[i][0] *= 1.0001; break;
        case WRONG_VIRIAL: tally->virial[3] += 1e-5; break;
        case PRESSURE: tally->virial[1] += 0.01; break;
        case TETHER: a.f[i][0] -= 1e-6 * sin(a.x[i][0]) + 1e-7; break;
        case FIELD: a.f[i][1] += 3e-4; break;
        case BY_ID: a.f[i][2] += 1e-6 * (double)(a.id[i] % 2); break;
        case BY_RANK: a.f[i][2] += 1e-6 * basin_group_rank(basin_system_group(system)); break;
        case FRICTION:
            for (int k = 0; k < 3; k++) a.f[i][k] -= 0.01 * a.v[i][k];
        }
    }
    return BASIN_OK;
}

static basin_status plant(void *data, basin_system *system, basin_error *out) {
    const unsigned traits = BASIN_TRANSLATION | BASIN_ROTATION | BASIN_PERMUTATION | BASIN_SMOOTH;
    return basin_system_add_term(system, (basin_term){"fault", traits, 0, data, add_fault, NULL}, out);
}

static void catches(const basin_oracle_subject *sound, const char *name, fault planted) {
    basin_oracle_subject faulty = *sound;
    faulty.equip = plant;
    faulty.data = &planted;
    expect(sound, name, BASIN_ORACLE_PASS);
    expect(&faulty, name, BASIN_ORACLE_FAIL);
}

/* The small-strain tensor in place of Green's, which sees strain in a rotation. */
static bool linear_strain(int count, const basin_vec *reference, const basin_vec *current, basin_strain *strain) {
    basin_local_strain(count, reference, current, strain);
    strain->mises2 = pow(strain->gradient[0][0] - strain->gradient[1][1], 2) / 3;
    return true;
}

/* With magnesium's mass, the coupling energy is near zero as the check ends. Four atoms are too few to tell. */
static void samd_energy_of_other_samples(const basin_oracle_subject *sound) {
    basin_oracle_subject subject = *sound;
    OK(small_crystal(sound, world, 3, BASIN_DOUBLE, &subject.system, &error));
    basin_system_set_type(subject.system, 0, "Cu", 24.305);
    expect(&subject, "samd-energy", BASIN_ORACLE_PASS);
    basin_system_free(subject.system);
    OK(small_crystal(sound, world, 1, BASIN_DOUBLE, &subject.system, &error));
    expect(&subject, "samd-energy", BASIN_ORACLE_SKIP);
    basin_system_free(subject.system);
}

static void faulty_terms(basin_oracle_subject subject) {
    subject.effort = 0.2;
    const struct {
        const char *check;
        fault planted;
    } pairs[] = {
        {"forces", WRONG_FORCE},      {"virial", WRONG_VIRIAL},  {"momentum", FIELD},      {"angular-momentum", TETHER},
        {"translation", TETHER},      {"rotation", FIELD},       {"permutation", BY_ID},   {"kernels", WRONG_FORCE},
        {"lammps", WRONG_VIRIAL},     {"mixed", FIELD},          {"lanes", FIELD},         {"conservation", FRICTION},
        {"thermostat", FRICTION},     {"drift", FRICTION},       {"barostat", PRESSURE},   {"lammps-loading", PRESSURE},
        {"samd-forces", WRONG_FORCE}, {"samd-energy", FRICTION}, {"samd-limits", FRICTION}};
    for (size_t k = 0; k < sizeof pairs / sizeof *pairs; k++) catches(&subject, pairs[k].check, pairs[k].planted);
    samd_energy_of_other_samples(&subject);
    subject.samd.no_shift = true;
    expect(&subject, "samd-limits", BASIN_ORACLE_FAIL);
    expect(&subject, "master-equation", BASIN_ORACLE_PASS);
    expect(&subject, "convergence", BASIN_ORACLE_PASS);
    expect(&subject, "deformation", BASIN_ORACLE_PASS);
    subject.local_strain = linear_strain;
    expect(&subject, "deformation", BASIN_ORACLE_FAIL);
}

static const basin_bias_kind *bond, *strain;

static double no_envelope_derivative(double mean, double largest, double *by_mean, double *by_largest) {
    const double value = strain->envelope(mean, largest, by_mean, by_largest);
    *by_largest = 0;
    return value;
}

static void wrong_sign_if_compressed(int count, const basin_vec *reference, const basin_vec *current, double *squared,
                                     basin_vec *gradient) {
    bond->distortion(count, reference, current, squared, gradient);
    for (int n = 0; gradient && n < count; n++) {
        const double *g = gradient[n],
                     sign = g[0] * current[n][0] + g[1] * current[n][1] + g[2] * current[n][2] < 0 ? -1 : 1;
        for (int k = 0; k < 3; k++) gradient[n][k] *= sign;
    }
}

/* The bias's energy enters only the clock, so this is a clock that runs at 1/1.3 of the thermostat's temperature. */
static double cold_clock(double mean, double largest, double *by_mean, double *by_largest) {
    return 1.3 * bond->envelope(mean, largest, by_mean, by_largest);
}

static double too_high(double mean, double largest, double *by_mean, double *by_largest) {
    return bond->envelope(mean, largest, by_mean, by_largest) + 1e-6;
}

static void faulty_biases(basin_oracle_subject subject) {
    const char *const kinds[] = {"strain", "bond", "bond-sum", "shift", "self-learning"};
    const char *const checks[] = {"forces",      "virial",   "momentum",    "angular-momentum",
                                  "translation", "rotation", "permutation", "conservation"};
    for (int k = 0; k < 5; k++) {
        OK(basin_bias_find(kinds[k], &subject.bias.kind, &error));
        for (size_t c = 0; c < sizeof checks / sizeof *checks; c++) expect(&subject, checks[c], BASIN_ORACLE_PASS);
        expect(&subject, "exact-rate", BASIN_ORACLE_PASS);
        if (k < 4) expect(&subject, "reweighting", BASIN_ORACLE_PASS);
    }
    basin_bias_kind faulty = *strain;
    subject.bias.kind = &faulty;
    faulty.envelope = no_envelope_derivative;
    expect(&subject, "forces", BASIN_ORACLE_FAIL);
    faulty = *bond;
    expect(&subject, "lammps-bias", BASIN_ORACLE_PASS);
    faulty.envelope = too_high;
    expect(&subject, "lammps-bias", BASIN_ORACLE_FAIL);
    faulty.envelope = cold_clock;
    expect(&subject, "reweighting", BASIN_ORACLE_FAIL);
    expect(&subject, "exact-rate", BASIN_ORACLE_FAIL);
    faulty = *bond;
    faulty.distortion = wrong_sign_if_compressed;
    expect(&subject, "forces", BASIN_ORACLE_FAIL);
    faulty = *bond;
    subject.bias.q = 0.3; /* the model's saddle is at 0.2 */
    subject.effort = 0.3;
    expect(&subject, "exact-rate", BASIN_ORACLE_FAIL);
}

/* Heat favours the higher barrier. The slow checks see that even at the bias's own small speedup. */
static void speedups(basin_oracle_subject subject) {
    subject.bias.kind = bond;
    expect(&subject, "speedup", BASIN_ORACLE_PASS);
    subject.heat = 1.7;
    expect(&subject, "speedup", BASIN_ORACLE_FAIL);
}

static void under_load(basin_oracle_subject subject) {
    basin_bias_kind faulty = *bond;
    subject.bias.kind = &faulty;
    expect(&subject, "driven", BASIN_ORACLE_PASS);
    faulty.envelope = cold_clock;
    expect(&subject, "driven", BASIN_ORACLE_FAIL);
}

/* The checks that take minutes, each with a cold clock. */
static void slow_checks(basin_oracle_subject subject) {
    basin_oracle_subject heated = subject;
    heated.heat = 1.2;
    heated.effort = 8;
    expect(&heated, "speedup", BASIN_ORACLE_FAIL);
    basin_bias_kind faulty = *bond;
    faulty.envelope = cold_clock;
    subject.bias.kind = &faulty;
    subject.effort = 0.3;
    expect(&subject, "lammps-hyper", BASIN_ORACLE_FAIL);
    subject.bias.vmax = 1;
    expect(&subject, "harmonic", BASIN_ORACLE_FAIL);
    subject.bias.vmax = 0.6;
    expect(&subject, "adatom", BASIN_ORACLE_FAIL);
    expect(&subject, "vacancy", BASIN_ORACLE_FAIL);
}

/* A bias that remembers its last call. That is a step ago in a single run, but another sample in lanes. */
static double with_memory(double mean, double largest, double *by_mean, double *by_largest) {
    static double last;
    const double change = fabs(largest - last);
    last = largest;
    return bond->envelope(mean, largest, by_mean, by_largest) + 4 * change * change;
}

static double far_too_cold(double mean, double largest, double *by_mean, double *by_largest) {
    return 5 * bond->envelope(mean, largest, by_mean, by_largest);
}

static void automatic_checks(basin_oracle_subject subject) {
    basin_bias_kind faulty = *bond;
    OK(basin_bias_find("shift", &subject.bias.kind, &error));
    subject.bias.q = 0.27; /* as if only the first exit had been found: the saddles are at 0.3 and 0.16 */
    expect(&subject, "two-exits", BASIN_ORACLE_FAIL);
    subject.bias = (basin_bias_options){.kind = &faulty};
    faulty.envelope = far_too_cold;
    expect(&subject, "strength", BASIN_ORACLE_FAIL);
    expect(&subject, "rate-md", BASIN_ORACLE_FAIL);
    subject.effort = 0.1;
    faulty.envelope = with_memory;
    expect(&subject, "lane-rates", BASIN_ORACLE_FAIL);
}

int main(int argc, char **argv) {
    start();
    basin_potential *potential;
    basin_system *system;
    OK(basin_potential_load(world, "Cu_mishin1", &potential, &error));
    OK(basin_oracle_sample(world, potential, &system, &error));
    OK(basin_bias_find("bond", &bond, &error));
    OK(basin_bias_find("strain", &strain, &error));
    const basin_oracle_subject subject = basin_oracle_subject_of(system);
    const char *part = argc > 1 ? argv[1] : "";
    if (!strcmp(part, "terms")) faulty_terms(subject);
    if (!strcmp(part, "biases")) faulty_biases(subject);
    if (!strcmp(part, "speedups")) speedups(subject);
    if (!strcmp(part, "driven")) under_load(subject);
    if (!strcmp(part, "ranks")) catches(&subject, "ranks", BY_RANK);
    if (!strcmp(part, "automatic")) automatic_checks(subject);
    if (!strcmp(part, "slow")) slow_checks(subject);
    basin_system_free(system);
    basin_potential_free(potential);
    return finish();
}
