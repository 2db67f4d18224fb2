/* OpenKIM models, against LAMMPS and against the same table run natively. */
#include "basin/oracle.h"
#include "check.h"

#include <unistd.h>

#define MEAM_NI "MEAM_LAMMPS_AsadiZaeemNouranian_2015_Ni__MO_700541006254_000"
#define MEAM_FE "MEAM_LAMMPS_AsadiZaeemNouranian_2015_Fe__MO_492310898779_000"
#define SNAP_MO "SNAP_ChenDengTran_2017_Mo__MO_698578166685_000"
#define SW_SI "SW_StillingerWeber_1985_Si__MO_405512056662_005"
#define EAM_AL "EAM_Dynamo_MishinFarkasMehl_1999_Al__MO_651801486679_005"
#define GLUE_AL "EAM_Dynamo_ErcolessiAdams_1994_Al__MO_123629422045_005"
#define EAM_NI_H "EAM_Dynamo_AngeloMoodyBaskes_1995_NiAlH__MO_418978237058_005"
#define EMT "EMT_Asap_Standard_JacobsenStoltzeNorskov_1996_AlAgAuCuNiPdPt__MO_115316750986_001"
#define EDIP_GE "EDIP_BelkoGusakovDorozhkin_2010_Ge__MO_129433059219_001"
#define TERSOFF_PT_C "Tersoff_LAMMPS_AlbeNordlundAverback_2002_PtC__MO_500121566391_003"
#define JOHNSON_CU "EAM_NN_Johnson_1988_Cu__MO_887933271505_002"

static basin_system *crystal_of(const char *model, const char *element, basin_structure lattice, double constant,
                                int cells) {
    basin_crystal crystal = basin_crystal_defaults();
    crystal.element = element;
    crystal.lattice = lattice;
    crystal.constant = constant;
    crystal.cells[0] = crystal.cells[1] = crystal.cells[2] = cells;
    basin_system *system;
    OK(basin_crystal_build(world, &crystal, &system, &error));
    use_potential(system, model, NULL, BASIN_DOUBLE);
    return system;
}

static basin_system *from_text(const char *model, const char *xyz) {
    basin_system *system;
    OK(basin_system_read(world, write_file("atoms.xyz", "%s", xyz), NULL, &system, &error));
    use_potential(system, model, NULL, BASIN_DOUBLE);
    return system;
}

/* On several ranks the reference is one rank, which the run on one rank holds to LAMMPS. Frees the system. */
static void expect_agreement(basin_system *system) {
    const basin_oracle_subject subject = basin_oracle_subject_of(system);
    const char *const alone[] = {"kernels", "lammps", "virial", NULL}, *const shared[] = {"kernels", "ranks", NULL};
    for (const char *const *check = basin_group_size(world) > 1 ? shared : alone; *check; check++) {
        basin_oracle_result result;
        OK(basin_oracle_find(*check)->run(&subject, &result, &error));
        CHECK_THAT(result.grade == BASIN_ORACLE_PASS, "%s, %s: %s",
                   basin_potential_describe(basin_system_potential(system)).path, *check, result.detail);
    }
    basin_system_free(system);
}

static void against_lammps(void) {
    expect_agreement(crystal_of(MEAM_FE, "Fe", BASIN_BCC, 2.851, 3));
    expect_agreement(crystal_of(SNAP_MO, "Mo", BASIN_BCC, 3.16, 1));
    expect_agreement(from_text(SW_SI, "2\nLattice=\"0 2.7 2.7 2.7 0 2.7 2.7 2.7 0\"\nSi 0 0 0\nSi 1.35 1.35 1.35\n"));
    /* This one asks for the neighbours of ghosts. */
    expect_agreement(crystal_of("ex_model_Ar_SLJ_MultiCutoff", "Ar", BASIN_FCC, 5.2, 1));
}

/* The third atom is past the first one's cutoff of 4 Å, yet screens its bond to the second. The energy must not jump as
 * it crosses. */
static void screening_past_the_cutoff(void) {
    double energy[2];
    for (int side = 0; side < 2; side++) {
        char xyz[200];
        const double r = 4 + (side - 0.5) * 1e-9;
        snprintf(xyz, sizeof xyz, "3\n\nFe 0 0 0\nFe 3.93 0 0\nFe %.15f %.15f 0\n", r * cos(0.7), r * sin(0.7));
        basin_system *system = from_text(MEAM_FE, xyz);
        energy[side] = energy_of(system);
        basin_system_free(system);
    }
    NEAR(energy[0], energy[1], 1e-8);
}

static void one_table_both_ways(void) {
    basin_system *system[2] = {crystal_of("Al99", "Al", BASIN_FCC, 4, 3), crystal_of(EAM_AL, "Al", BASIN_FCC, 4, 3)};
    basin_energy energy[2];
    for (int k = 0; k < 2; k++) {
        shake(system[k], 0.1, 1);
        OK(basin_system_evaluate(system[k], &energy[k], &error));
    }
    NEAR(energy[1].energy, energy[0].energy, 1e-8);
    NEAR(difference(system[0], system[1], BASIN_FORCES), 0, 1e-8);
    for (int k = 0; k < 6; k++) NEAR(energy[1].stress[k], energy[0].stress[k], 1e-8);
    for (int k = 0; k < 2; k++) basin_system_free(system[k]);
}

/* The general route to a move's energy must make the choices that EAM's own does. */
static void monte_carlo_both_ways(void) {
    basin_system *system[2];
    int64_t accepted[2];
    for (int k = 0; k < 2; k++) {
        const char *model = k ? EAM_NI_H : "NiAlH_jea";
        system[k] = crystal_of(model, "Ni", BASIN_FCC, 3.52, 4);
        basin_system_set_type(system[k], 1, "H", 0);
        for (int n = 0; n < 4 && basin_group_rank(world) == 0; n++)
            basin_system_add(system[k], &(basin_atom){.id = 1000 + n, .type = 1, .x = {1.76, 3.52 * n, 0}});
        OK(basin_system_commit(system[k], &error));
        use_potential(system[k], model, NULL, BASIN_DOUBLE);
        shake(system[k], 0.05, 2);
        OK(basin_monte_carlo(system[k], 1, 5000, 400, 3, 0, &accepted[k], &error));
    }
    CHECK_THAT(accepted[0] > 20 && accepted[0] == accepted[1], "%d and %d moves", (int)accepted[0], (int)accepted[1]);
    NEAR(difference(system[0], system[1], BASIN_POSITIONS), 0, 1e-12);
    for (int k = 0; k < 2; k++) basin_system_free(system[k]);
}

static double energy_once(basin_system *system) {
    const double energy = energy_of(system) / (double)basin_system_size(system);
    basin_system_free(system);
    return energy;
}

static void any_cell(void) {
    const double large = energy_once(crystal_of(MEAM_NI, "Ni", BASIN_FCC, 3.5, 4));
    NEAR(energy_once(crystal_of(MEAM_NI, "Ni", BASIN_FCC, 3.5, 1)), large, 1e-10);
    NEAR(energy_once(from_text(MEAM_NI, "1\nLattice=\"0 1.75 1.75 1.75 0 1.75 1.75 1.75 0\"\nNi 0 0 0\n")), large,
         1e-10);

    const char *const headers[][2] = {
        {"Lattice=\"2.5 0 0 0 2.5 0 0 0 0\" pbc=\"T T F\"", "Lattice=\"2.5 0 0 0 2.5 0 0 0 30\""},
        {"", "Lattice=\"30 0 0 0 30 0 0 0 30\""}};
    for (int shape = 0; shape < 2; shape++) {
        double energy[2];
        for (int padded = 0; padded < 2; padded++) {
            char xyz[200];
            snprintf(xyz, sizeof xyz, "3\n%s\nNi 0 0 0\nNi 1.25 1.25 1.7\nNi 0 0.1 3.5\n", headers[shape][padded]);
            energy[padded] = energy_once(from_text(MEAM_NI, xyz));
        }
        NEAR(energy[0], energy[1], 1e-12);
    }
}

/* The vacancy energies are LAMMPS's, to four decimals. */
static void models_in_turn(void) {
    basin_system *first = crystal_of(MEAM_NI, "Ni", BASIN_FCC, 3.521392, 4);
    const double perfect = energy_of(first);
    basin_system *second = crystal_of(MEAM_FE, "Fe", BASIN_BCC, 2.851, 4);
    basin_system *const systems[] = {second, first};
    const double formation[] = {1.5917, 1.1900};
    for (int k = 0; k < 2; k++) {
        const double whole = energy_of(systems[k]), atoms = (double)basin_system_size(systems[k]);
        CHECK(k == 0 || whole == perfect);
        remove_atoms(systems[k], "id=1");
        const basin_relax_options options = basin_relax_defaults();
        basin_relax_result relaxed;
        OK(basin_relax(systems[k], &options, &relaxed, &error));
        NEAR(relaxed.final.energy - whole * (atoms - 1) / atoms, formation[k], 1e-4);
    }
    CHECK(strcmp(basin_potential_describe(basin_system_potential(first)).sha256,
                 basin_potential_describe(basin_system_potential(second)).sha256) != 0);
    basin_system_free(second);
    basin_system_free(first);
    CHECK(256 * energy_once(crystal_of(MEAM_NI, "Ni", BASIN_FCC, 3.521392, 4)) == perfect);
}

/* The first system's model sees the alloy first, and the second's sees pure copper. */
static void elements_that_come_late(void) {
    const char *alloy = "3\n\nCu 0 0 0\nCu 2.4 0 0\nAg 1.2 2.3 0\n";
    basin_system *pure = crystal_of(EMT, "Cu", BASIN_FCC, 3.6, 2), *late = from_text(EMT, alloy);
    energy_of(pure);
    OK(basin_system_set_potential(late, basin_system_potential(pure), NULL, BASIN_DOUBLE, &error));
    NEAR(energy_once(late), energy_once(from_text(EMT, alloy)), 1e-12);
    basin_system_free(pure);
}

/* Tersoff's E_i is half the sum of i's own bonds, so an atom with one neighbour has half the energy of the dimer. */
static void tersoff_site_energy(void) {
    basin_system *chain = from_text(TERSOFF_PT_C, "3\n\nC 0 0 0\nC 1.4 0 0\nC 2.2 1.2 0\n");
    basin_site_energy sites[3];
    OK(basin_system_site_energies(chain, sites, &error));
    NEAR(sites[0].energy, energy_once(from_text(TERSOFF_PT_C, "2\n\nC 0 0 0\nC 1.4 0 0\n")), 1e-12);
    basin_system_free(chain);
}

static basin_status add_energy(void *, basin_system *, basin_tally *tally, basin_error *) {
    tally->energy += 1e-6;
    return BASIN_OK;
}

static basin_status plant_energy(void *data, basin_system *system, basin_error *out) {
    return basin_system_add_term(system, (basin_term){"fault", 0, 0, data, add_energy, NULL}, out);
}

static void expect_words(const basin_oracle_subject *subject, const char *check, basin_oracle_grade grade,
                         const char *words) {
    basin_oracle_result result;
    OK(basin_oracle_find(check)->run(subject, &result, &error));
    CHECK_THAT(result.grade == grade && strstr(result.detail, words), "%s: %s", check, result.detail);
}

/* The oracle on models that are unlike a metal's table. */
static void unusual_models(void) {
    basin_oracle_subject subject = basin_oracle_subject_of(
        from_text(EDIP_GE, "2\nLattice=\"0 2.8 2.8 2.8 0 2.8 2.8 2.8 0\"\nGe 0 0 0\nGe 1.4 1.4 1.4\n"));
    expect_words(&subject, "lammps", BASIN_ORACLE_PASS, "LAMMPS has none");
    subject.equip = plant_energy;
    expect_words(&subject, "lammps", BASIN_ORACLE_FAIL, "LAMMPS has none");
    basin_system_free(subject.system);

    subject = basin_oracle_subject_of(crystal_of(TERSOFF_PT_C, "Pt", BASIN_FCC, 3.92, 1));
    expect_words(&subject, "lammps", BASIN_ORACLE_PASS, "only by their sum");
    basin_system_free(subject.system);

    /* The usual r_D is past this model's cutoff. */
    subject = basin_oracle_subject_of(crystal_of(SW_SI, "Si", BASIN_FCC, 4.5, 2));
    expect_words(&subject, "samd-forces", BASIN_ORACLE_PASS, "");
    basin_system_free(subject.system);

    /* The second neighbours are near the cutoff, where the energy jumps. */
    subject = basin_oracle_subject_of(crystal_of(JOHNSON_CU, "Cu", BASIN_FCC, 3.6, 2));
    expect_words(&subject, "conservation", BASIN_ORACLE_FAIL, "jumps");
    expect_words(&subject, "lammps", BASIN_ORACLE_PASS, ""); /* its total is wrong when it gives each atom's too */
    basin_system_free(subject.system);
}

static void refusals(void) {
    basin_potential *potential;
    char path[BASIN_PATH_MAX];
    REFUSED(basin_potential_find("Sim_LAMMPS_MEAM_AsadiZaeemNouranian_2015_Ni__SM_078420412697_000", path, &error),
            "simulator model");
    REFUSED(basin_potential_load(world, "MO_700541006254", &potential, &error), "did you mean " MEAM_NI);
    OK(basin_potential_find(MEAM_NI, path, &error));
    OK(basin_potential_load(world, path, &potential, &error));
    basin_system *system = copper(world, 1, 1, 1);
    REFUSED(basin_system_set_potential(system, potential, NULL, BASIN_DOUBLE, &error), MEAM_NI " has Ni");
    basin_system_free(system);
    basin_potential_free(potential);
    system = crystal_of(GLUE_AL, "Al", BASIN_FCC, 3, 1);
    REFUSED(basin_system_evaluate(system, NULL, &error), "density");
    basin_system_free(system);
}

int main(void) {
    start();
    CHECK(chdir(scratch(".")) == 0);
    against_lammps();
    screening_past_the_cutoff();
    one_table_both_ways();
    monte_carlo_both_ways();
    any_cell();
    models_in_turn();
    elements_that_come_late();
    if (basin_group_size(world) == 1) {
        tersoff_site_energy();
        unusual_models();
    }
    refusals();
    CHECK(access("kim.log", F_OK) != 0);
    return finish();
}
