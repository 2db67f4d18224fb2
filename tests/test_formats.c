/* Held atoms, species, masses, velocities and frames, as other programs store them. Runs on several ranks too. */
#include "check.h"

#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#define CUBE "8 0 0\n0 8 0\n0 0 8\n"
#define BOX "0 8 xlo xhi\n0 8 ylo yhi\n0 8 zlo zhi\n\n"
#define DUMP_HEAD "ITEM: TIMESTEP\n0\nITEM: NUMBER OF ATOMS\n3\nITEM: BOX BOUNDS pp pp pp\n0 8\n0 8\n0 8\nITEM: ATOMS "
#define XYZ(properties) "2\nLattice=\"8 0 0 0 8 0 0 0 8\" Properties=" properties "\n"

static basin_system *sample;

static basin_status try_path(const char *path) {
    basin_system_free(sample);
    warnings[0] = 0;
    return basin_system_read(world, path, NULL, &sample, &error);
}

static basin_status try_text(const char *text) { return try_path(write_file("in", "%s", text)); }

static bool warned(const char *words) { return basin_group_rank(world) || strstr(warnings, words); }

static double component(basin_property property, int atom, int axis) {
    basin_vec *all = basin_system_gather(sample, property);
    const double value = all[atom][axis];
    free(all);
    return value;
}

static unsigned marks_of(int atom) {
    unsigned *all = basin_system_gather(sample, BASIN_MARKS);
    const unsigned marks = all[atom];
    free(all);
    return marks;
}

static void vasp(void) {
    /* With a and b in the xy plane, a fixed third coordinate is a fixed z, wherever c leans. */
    OK(try_text("t\n1.0 scale factor\n8 0 0\n4 7 0\n1 2 8\nCu\n2 atoms\nSelective\nDirect\n0 0 0 T T F\n.3 0 0 T F F\n"
                "\n.001 0 0\n0 .002 0\n\n1\n2.0\n"));
    CHECK(marks_of(0) == BASIN_HELD_Z && marks_of(1) == (BASIN_HELD_Y | BASIN_HELD_Z) && !warnings[0]);
    NEAR(component(BASIN_VELOCITIES, 1, 1), 2, 1e-12);
    REFUSED(try_text("t\n1\n8 0 0\n4 7 0\n0 0 8\nCu\n1\nSelective\nDirect\n0 0 0 F T T\n"), "in:10: the flags");
    OK(try_text("t\n1\n0 0 8\n8 0 0\n0 8 0\nCu\n1\nSelective\nDirect\n0 0 0 F T T\n"));
    CHECK(marks_of(0) == BASIN_HELD_Z);
    OK(try_text("t\n1\n" CUBE "Cu\n1\nDirect configuration= 1\n.1 0 0\n"
                "t\n1.5\n" CUBE "Cu\n1\nDirect configuration= 2\n.25 0 0\n"));
    NEAR(component(BASIN_POSITIONS, 0, 0), 3, 1e-12);
    REFUSED(try_text("t\n1\n" CUBE "Cu\n1\nDirect configuration= 1\n.1 0 0\nDirect configuration= 2\n"),
            "--frame 1 is the last whole frame");
    OK(try_text("a CHGCAR\n1\n" CUBE "Cu\n1\nDirect\n0 0 0\n\n24 24 24\n1 2 3 4 5\n"));
    CHECK(component(BASIN_VELOCITIES, 0, 0) == 0);
    OK(try_text("t\n1\n" CUBE "Cu\n1\nDirect\n0 0 0\n.5 .5 .5\n"));
    CHECK(warned("more positions"));

    OK(try_text("2\nLattice=\"8 0 0 4 7 0 0 0 8\" Properties=species:S:1:pos:R:3:move_mask:L:3\n"
                "Cu 0 0 0 F T T\nCu 2 0 0 T T T\n"));
    OK(basin_system_write(sample, scratch("POSCAR"), &error));
    CHECK(warned("more axes"));
}

static void eon(void) {
#define CON(x)                                                                                                         \
    "t\n0.0 TIME\n8 8 8\n60 90 90\n0 0\n0 0 0\n1\n2\n63.546\nCu\nCoordinates of Component 1\n0 0 0 1 0\n" x " 0 0 4 "  \
    "1\n"
    OK(try_text(CON("2") "\nCu\nVelocities of Component 1\n1 0 0 1 0\n1 0 0 0 1\n" CON("3")));
    NEAR(basin_system_cell(sample)->edge[1][0], 4, 1e-12);
    NEAR(component(BASIN_POSITIONS, 1, 0), 3, 1e-12);
    CHECK(marks_of(0) == BASIN_FIXED && marks_of(1) == BASIN_HELD_Z && warned("velocities"));
    REFUSED(try_text(CON("2") "4 0 0 0 2\n"), "more atoms");
}

static void units(void) {
    OK(try_text(XYZ("Z:I:1:pos:R:3:vel:R:3") "29 0 0 0 0.005 0 0\n28 2 0 0 0 0 0\n"));
    NEAR(component(BASIN_VELOCITIES, 0, 0), 5, 1e-12);
    CHECK(!strcmp(basin_system_element(sample, 1), "Ni") && warned("GPUMD"));
    /* A momentum of √2 with a mass of 1 is 1 eV. */
    OK(try_text(XYZ("species:S:1:pos:R:3:momenta:R:3:masses:R:1") "H 0 0 0 1.41421356 0 0 1\nH 2 0 0 0 0 0 2\n"));
    NEAR(0.5 * BASIN_MVV * pow(component(BASIN_VELOCITIES, 0, 0), 2), 1, 1e-6);
    OK(try_text("ITEM: UNITS\nreal\n" DUMP_HEAD "x y z vx vy vz\n0 0 0 .005 0 0\n2 0 0 0 0 0\n4 0 0 0 0 0\n"));
    NEAR(component(BASIN_VELOCITIES, 0, 0), 5, 1e-12);
    OK(try_text("units = real\n1 atoms\n1 atom types\n" BOX "Atoms\n\n1 1 0 0 0\n\nVelocities\n\n1 .005 0 0\n"));
    NEAR(component(BASIN_VELOCITIES, 0, 0), 5, 1e-12);
    REFUSED(try_text("units = nano\n1 atoms\n"), "nano units");
}

static void species(void) {
#define ALLOY(mass)                                                                                                    \
    "t\n2 atoms\n3 atom types\n" BOX "Masses\n\n1 " mass "\n2 12.011\n3 1.008\n\nAtoms\n\n1 1 0 0 0\n2 3 2 0 0\n"
    OK(try_text(ALLOY("58.69")));
    use_potential(sample, "NiAlH_jea", NULL, BASIN_DOUBLE);
    CHECK(!warnings[0] && !strcmp(basin_system_element(sample, 2), "H"));
    OK(try_text(ALLOY("58.9332")));
    use_potential(sample, "NiAlH_jea", NULL, BASIN_DOUBLE);
    CHECK(warned("as of Co") && warned("--masses 1=58.9332"));

    OK(try_text(XYZ("species:S:1:pos:R:3") "H 0 0 0\nD 2 0 0\n"));
    use_potential(sample, "NiAlH_jea", NULL, BASIN_DOUBLE);
    for (const char *const *name = (const char *[]){"d.xyz", "d.dump", "d.data", NULL}; *name; name++) {
        OK(basin_system_write(sample, scratch(*name), &error));
        OK(try_path(scratch(*name)));
        use_potential(sample, "NiAlH_jea", NULL, BASIN_DOUBLE);
        CHECK(!warnings[0] && fabs(basin_system_mass(sample, 0) - 1.008) < 1e-3);
        NEAR(basin_system_mass(sample, 1), 2.0141, 1e-4);
    }
    REFUSED(basin_system_set_species(sample, NULL, NULL, "Cu=65", &error), "has no Cu");
    REFUSED(basin_system_set_species(sample, NULL, NULL, "2.014", &error), "as in H=2.014");

    OK(try_text(XYZ("species:S:1:pos:R:3") "Al 0 0 0\nNi 2 0 0\n"));
    OK(basin_system_set_species(sample, NULL, "Ni,Al", NULL, &error));
    int *type = basin_system_gather(sample, BASIN_TYPES);
    CHECK(type[0] == 1 && type[1] == 0 && !strcmp(basin_system_element(sample, 1), "Al"));
    free(type);
    OK(try_text(DUMP_HEAD "type element x y z\n1 C 0 0 0\n1 C 2 0 0\n2 C 4 0 0\n"));
    use_potential(sample, "NiAlH_jea", "Ni,Al", BASIN_DOUBLE);
    CHECK(warned("placeholder") && !strcmp(basin_system_element(sample, 1), "Al"));
}

static void cut_short_and_foreign(void) {
    REFUSED(try_text(DUMP_HEAD "x y z\n0 0 1.000\n0 0 3.000\n0 0 5.1"), "cut short");
    OK(try_text(DUMP_HEAD "x y z\n0 0 1\n0 0 3\n0 0 5.1"));
    CHECK(warned("cut short"));
    OK(try_text("3\n\nCu 0 0 1.000\nCu 0 0 3.000\nCu 0 0 5.1"));
    CHECK(warned("cut short"));
    OK(try_text("3\n\nCu 0 0 1.000\nCu 0 0 3.000\nCu 0 0 5.100"));
    CHECK(!warnings[0]);
    REFUSED(basin_system_write(sample, scratch("out.cif"), &error), "a CIF file");
    REFUSED(try_text("data_Cu\n_cell_length_a 3.6\n"), "a CIF file");
    REFUSED(try_text("Number of particles = 4\nA = 1 Angstrom\n"), "CFG");
    REFUSED(try_path(write_file("a.gro", "%s", "copper\n1\n1CU CU 1 0 0 0\n")), "GROMACS");
}

static void missing_edges(void) {
    const char *const headers[][2] = {{"Lattice=\"3 0 0 1 3 0 0 0 0\" pbc=\"T T F\"", "Lattice=\"3 0 0 1 3 0 0 0 30\""},
                                      {"Lattice=\"0 0 0 0 0 0 3 1 0\"", "Lattice=\"0 30 0 0 0 30 3 1 0\""},
                                      {"", "Lattice=\"30 0 0 0 30 0 0 0 30\""}};
    for (int k = 0; k < 3; k++) {
        double energy[3];
        for (int form = 0; form < 3; form++) {
            if (form < 2) OK(try_path(write_file("in", "2\n%s\nCu 0 0 -1\nCu 1 1 1.2\n", headers[k][form])));
            if (!form) OK(basin_system_write(sample, scratch("CONTCAR"), &error));
            const basin_read_options closed = {.periodic = (bool[]){true, true, true}};
            if (form == 2) basin_system_free(sample);
            if (form == 2) OK(basin_system_read(world, scratch("CONTCAR"), &closed, &sample, &error));
            use_potential(sample, "Cu_mishin1", NULL, BASIN_DOUBLE);
            energy[form] = energy_of(sample);
        }
        NEAR(energy[0], energy[1], 1e-10);
        NEAR(energy[2], energy[1], 1e-10);
    }
}

/* As a band does it: on teams, and after a look for LAMMPS's list of final positions. */
static void from_a_pipe(void) {
    basin_group *team = basin_group_split(world, 3);
    basin_system *first = copper(team, 1, 1, 1), *piped;
    pid_t writer = 0;
    if (basin_group_rank(world) == 0) {
        CHECK(!mkfifo(scratch("pipe"), 0600));
        writer = fork();
        if (!writer) {
            execlp("sh", "sh", "-c", "printf '2\\n\\nCu 0 0 0\\nCu 2 0 0\\n' >\"$0\"", scratch("pipe"), (char *)NULL);
            _exit(1);
        }
    }
    write_file("barrier", "%s", "");
    bool found;
    OK(basin_system_read_final(first, scratch("pipe"), &found, &error));
    OK(basin_system_read(team, scratch("pipe"), NULL, &piped, &error));
    CHECK(!found && basin_system_size(piped) == 2);
    if (writer > 0) waitpid(writer, NULL, 0);
    basin_system_free(piped);
    basin_system_free(first);
    basin_group_free(team);
}

int main(void) {
    start();
    vasp();
    eon();
    units();
    species();
    cut_short_and_foreign();
    missing_edges();
    from_a_pipe();
    basin_system_free(sample);
    return finish();
}
