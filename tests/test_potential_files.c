/* Reading tables, mapping types to elements, and finding potentials by name. */
#include "check.h"

#include <unistd.h>

typedef struct {
    const char *number, *gap, *ending,
        *surplus;               /* how a value is printed; between values; ends a line; ends an array */
    int densities, pair_tables; /* 1 and 1: setfl; 2 and 1: eam/fs; 1 and 3: ADP */
    int missing;                /* values left off the end */
} style;

static const style plain = {"%.10e", " ", "\n", "", 1, 1, 0};
enum { POINTS = 62 };

static void put_array(FILE *out, const style *s, double scale, int power, int count) {
    for (int k = 0; k < count; k++) {
        char text[64];
        snprintf(text, sizeof text, s->number, scale * pow(0.1 * k, power));
        fprintf(out, "%s%s", text, k + 1 == count ? s->surplus : "");
        fputs(k % 5 == 4 || k + 1 == count ? s->ending : s->gap, out);
    }
}

/* F = −(e + 1)ρ, ρ = 0.1(e + 1)r (doubled at a site of the other element in eam/fs), φ = 0.01(1 + pair)r, u = 0.02,
 * w = 0.03: polynomials that the interpolation follows exactly. */
static const char *write_table(const char *name, const style *s) {
    const char *path = scratch(name), *n = s->ending;
    FILE *out = fopen(path, "w");
    if (!out) abort();
    fprintf(out, "Ångström%s%s# 3 Al%s2 Ni Al%s%d 0.1 %d 0.1 5.0%s", n, n, n, n, POINTS, POINTS, n);
    for (int e = 0; e < 2; e++) {
        fprintf(out, "%s 3.5 dummy%s", e ? "13 26.98" : "28\t58.69", n);
        put_array(out, s, -(e + 1), 1, POINTS);
        for (int at = 0; at < s->densities; at++)
            put_array(out, s, 0.1 * (e + 1) * (s->densities > 1 && at != e ? 2 : 1), 1, POINTS);
    }
    for (int k = 0; k < 3 * s->pair_tables; k++)
        put_array(out, s,
                  k < 3   ? 0.01 * (k + 1)
                  : k < 6 ? 0.02
                          : 0.03,
                  k < 3 ? 2 : 0, POINTS - (k + 1 == 3 * s->pair_tables) * s->missing);
    fclose(out);
    return path;
}

static basin_system *dimer(const char *label, double first_mass, double second_mass) {
    basin_system *system = basin_system_create(world, &(basin_cell){{{9, 0, 0}, {0, 9, 0}, {0, 0, 9}}, {0}, {0}});
    basin_system_set_type(system, 0, label, first_mass);
    basin_system_set_type(system, 1, NULL, second_mass);
    basin_system_add(system, &(basin_atom){.id = 1});
    basin_system_add(system, &(basin_atom){.id = 2, .type = 1, .x = {1.5, 2, 0}});
    OK(basin_system_commit(system, &error));
    return system;
}

static double dimer_energy(const char *path) {
    basin_system *system = dimer(NULL, 0, 0);
    use_potential(system, path, "Ni,Al", BASIN_DOUBLE);
    const double energy = energy_of(system);
    basin_system_free(system);
    return energy;
}

static void layouts(void) {
    const double r = 2.5, embedded = -0.2 * r - 2 * 0.1 * r, pair = 0.02 * r;
    const double angular = 2 * (pow(0.02 * r, 2) / 2 + pow(0.03 * r * r, 2) * (1.0 / 2 - 1.0 / 6));
    NEAR(dimer_energy(write_table("a.eam", &plain)), embedded + pair, 1e-9);
    NEAR(dimer_energy(write_table("b.eam.alloy", &(style){"%.10e", " ", "\n", "", 2, 1, 0})), 2 * embedded + pair,
         1e-9);
    NEAR(dimer_energy(write_table("c.eam.alloy", &(style){"%.10e", " ", "\n", "", 1, 3, 0})), embedded + pair + angular,
         1e-9);
    const style dialects[] = {{"%.10e", " ", "\n", " 99.0", 1, 1, 0},
                              {"%.10fD+00", "\t", "\r\n", "", 1, 1, 0},
                              {"%+.10fE+0000", "  ", "\t\n", "", 1, 1, 0}};
    for (int k = 0; k < 3; k++) NEAR(dimer_energy(write_table("d.adp", &dialects[k])), embedded + pair, 1e-9);

    basin_potential *potential;
    REFUSED(basin_potential_load(world, write_table("short", &(style){"%.10e", " ", "\n", "", 1, 1, 3}), &potential,
                                 &error),
            "59 of the 62 values of r*phi(r) of Al-Al");
    REFUSED(basin_potential_load(world, write_table("torn", &(style){"%.3f.44", " ", "\n", "", 1, 1, 0}), &potential,
                                 &error),
            "torn:7: '-0.000.44' is not a number");
    REFUSED(basin_potential_load(world, write_file("huge", "\n\n\n1 Cu\n1000000000000 1 10 1 5\n"), &potential, &error),
            "huge:5: Nrho");
    REFUSED(basin_potential_load(world, write_file("empty", "%s", ""), &potential, &error), "empty:1");
}

/* Files of Debian's lammps-data, and tables in disguise. */
static void foreign_files(void) {
    const char *const files[][2] = {
        {"PdHHe.eam.he", "an eam/he table"}, {"FeCr.cdeam", "an eam/cd file"}, {"Cu.meam", "for MEAM"},
        {"library.meam", "for MEAM"},        {"Ti.meam.spline", "for MEAM"},   {"SiC.tersoff.zbl", "for Tersoff"},
        {"Si.sw", "for Stillinger-Weber"},   {"Ta06A.snapcoeff", "for SNAP"},  {"ffield.reax.AuO", "for ReaxFF"}};
    basin_potential *potential;
    for (size_t k = 0; k < sizeof files / sizeof *files; k++) {
        char path[BASIN_PATH_MAX];
        snprintf(path, sizeof path, "/usr/share/lammps/potentials/%s", files[k][0]);
        REFUSED(basin_potential_load(world, path, &potential, &error), files[k][1]);
        CHECK(strstr(error.message, "OpenKIM"));
        if (k >= 2) continue;
        char *text = read_file(path);
        REFUSED(basin_potential_load(world, write_file("renamed.eam.fs", "%s", text), &potential, &error), files[k][1]);
        free(text);
    }
    REFUSED(basin_potential_load(world, write_file("si", "# Tersoff parameters\nSi Si Si 3 1\n"), &potential, &error),
            "for Tersoff");
    char *table = read_file(write_table("whole", &plain));
    REFUSED(basin_potential_load(world, write_file("kcal", "UNITS: real %s", table), &potential, &error), "real units");
    /* A table that only speaks of MEAM is a table, even when it is cut short. */
    REFUSED(basin_potential_load(world, write_file("cut", "from MEAM %.900s", table), &potential, &error), "cut:");
    CHECK(!strstr(error.message, "looks like"));
    warnings[0] = 0;
    dimer_energy(write_file("oxide", "Streitz and Mintmire %s", table));
    CHECK(strstr(warnings, "the charges are missing"));
    free(table);
}

static void element_maps(void) {
    basin_potential *potential;
    OK(basin_potential_load(world, write_table("map", &plain), &potential, &error));
    basin_system *system = dimer(NULL, 0, 0);
    REFUSED(basin_system_set_potential(system, potential, NULL, BASIN_DOUBLE, &error), "give --elements");
    REFUSED(basin_system_set_potential(system, potential, "Ni", BASIN_DOUBLE, &error), "1 of the structure's 2");
    REFUSED(basin_system_set_potential(system, potential, "Ni,Cu", BASIN_DOUBLE, &error), "has Ni,Al");
    basin_system_free(system);
    system = dimer("Cu", 0, 0);
    REFUSED(basin_system_set_potential(system, potential, NULL, BASIN_DOUBLE, &error), "the structure has Cu");
    basin_system_free(system);
    for (int k = 0; k < 3; k++) {
        system = dimer(k == 1 ? "Al" : NULL, k == 1 ? 0 : 26.9815, 58.71);
        warnings[0] = 0;
        OK(basin_system_set_potential(system, potential, k == 2 ? "Ni,Al" : NULL, BASIN_DOUBLE, &error));
        CHECK(!strcmp(basin_system_element(system, 0), k == 2 ? "Ni" : "Al"));
        CHECK((strstr(warnings, "has mass 26.9815") != NULL) == (k == 2));
        basin_system_free(system);
    }
    basin_potential_free(potential);
}

static void catalogue(void) {
    char path[BASIN_PATH_MAX], debian[BASIN_PATH_MAX];
    setenv("BASIN_MIRROR", "", 1);
    OK(basin_potential_find("Cu_mishin1", debian, &error));
    REFUSED(basin_potential_find("Cu_mishin", path, &error), "did you mean Cu_mishin1?");

    /* The user's folder comes first, but only with the right checksum. */
    setenv("BASIN_POTENTIALS", scratch(""), 1);
    write_file("Cu_mishin1.eam.alloy", "another table");
    OK(basin_potential_find("Cu_mishin1", path, &error));
    CHECK(!strcmp(path, debian));
    char *text = read_file(debian);
    write_file("Cu_mishin1.eam.alloy", "%s", text);
    free(text);
    OK(basin_potential_find("Cu_mishin1.eam.alloy", path, &error));
    CHECK(strstr(path, scratch("")) == path);

    OK(basin_potential_find("Al99", path, &error)); /* unpacked from openkim-models */
    CHECK(strstr(path, "cache/basin/Al99.eam.alloy"));
    text = read_file(path);
    unlink(path);
    setenv("BASIN_KIM_MODELS", scratch("none"), 1);
    REFUSED(basin_potential_find("Al99", path, &error), "BASIN_POTENTIALS");

    const char *folder = "lmhale99/potentials-library/ade9788bddb8019e11b6bf1193efb5c0a9f6ac0e/potential_LAMMPS/"
                         "1999--Mishin-Y--Al--LAMMPS--ipr1";
    char address[BASIN_PATH_MAX], name[400];
    snprintf(address, sizeof address, "file://%s", scratch("."));
    snprintf(name, sizeof name, "%s/Al99.eam.alloy", folder);
    setenv("BASIN_DOWNLOAD_FROM", address, 1);
    OK(basin_make_folders(scratch(folder), &error));
    write_file(name, "%s ", text);
    REFUSED(basin_potential_find("Al99", path, &error), "has another checksum");
    CHECK(access(scratch("cache/basin/Al99.eam.alloy"), F_OK) != 0);
    write_file(name, "%s", text);
    OK(basin_potential_find("Al99", path, &error));
    free(text);
}

int main(void) {
    start();
    layouts();
    foreign_files();
    element_maps();
    catalogue();
    return finish();
}
