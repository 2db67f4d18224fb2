/* Structure files as other programs and people write them. Runs on several ranks too. */
#include "check.h"

#include <zlib.h>

#define HEADER "3 atoms\n2 atom types\n0 10 xlo xhi\n0 8 ylo yhi\n0 6 zlo zhi\n2 -1 1.5 xy xz yz\n\n"
#define ATOMS "2 1 1 2 3\n7 2 4 5 1\n1000000 1 12.5 1 1\n"

static basin_status try_read(const char *path, basin_system **system) {
    return basin_system_read(world, path, NULL, system, &error);
}

static basin_system *read_text(const char *text) {
    basin_system *system;
    OK(try_read(write_file("in", "%s", text), &system));
    return system;
}

static void refuse_text(const char *text, const char *words) {
    basin_system *system;
    REFUSED(try_read(write_file("in", "%s", text), &system), words);
}

/* The three atoms of ATOMS in the cell of HEADER. Frees the system. */
static void expect_standard(basin_system *system, const char *label) {
    const double x[9] = {1, 2, 3, 4, 5, 1, 12.5, 1, 1}, edges[9] = {10, 0, 0, 2, 8, 0, -1, 1.5, 6};
    double *found = basin_system_gather(system, BASIN_POSITIONS);
    int64_t *id = basin_system_gather(system, BASIN_IDS);
    int *type = basin_system_gather(system, BASIN_TYPES);
    bool same = basin_system_size(system) == 3 && id[0] == 2 && id[1] == 7 && id[2] == 1000000 && type[0] == type[2] &&
                type[1] != type[0];
    for (int k = 0; k < 9 && same; k++)
        same = fabs(found[k] - x[k]) < 1e-9 && fabs(basin_system_cell(system)->edge[k / 3][k % 3] - edges[k]) < 1e-9;
    CHECK_THAT(same, "another system from:\n%s", label);
    free(type);
    free(id);
    free(found);
    basin_system_free(system);
}

static void same_system(void) {
    const char *const files[] = {
        "title\n\n" HEADER "Atoms\n\n" ATOMS,
        "5 atoms\n" HEADER "Masses\n\n2 12\n1 56\n\nPair Coeffs # lj\n\n1 1 1\n2 1 1\n\nAtoms # atomic\n\n7 2 4 5 1 # "
        "a\n1000000 1 12.5 1 1\n2 1 1 2 3",
        "\xEF\xBB\xBF\r\n3 atoms\r\n0 bonds\r\n2 atom types\r\n10 0 0 avec\r\n2 8 0 bvec\r\n-1 1.5 6 cvec\r\n0 0 0 abc "
        "origin\r\n\r\nAtoms\r\n\r\n" ATOMS,
        "3\n" HEADER "Atoms\n\n2 1 1 2 3 0 0 0\n7 2 4 5 1 0 0 0\n1000000 1 2.5 1 1 1 0 0\n",
        "\n" HEADER "Atoms\n\n2 1 0.0 1 2 3\n7 2 -0.5 4 5 1\n1000000 1 0.5 12.5 1 1\n",
        "\n" HEADER "Atoms # charge\n\n2 1 1 1 2 3\n7 2 1 4 5 1\n1000000 1 1 12.5 1 1\n",
        "\n" HEADER "Atoms\n\n2 9 1 0.0 1 2 3 0 0 0\n7 9 2 0 4 5 1 0 0 0\n1000000 9 1 0 2.5 1 1 1 0 0\n",
        "\n" HEADER "Atom Type Labels\n\n1 Fe\n2 C\n\nMasses\n\nC 12\nFe 56\n\nAtoms\n\n2 Fe 1 2 3\n7 C 4 5 1\n1000000 "
        "Fe 12.5 1 1\n",
        "ITEM: TIMESTEP\n0\nITEM: NUMBER OF ATOMS\n3\nITEM: BOX BOUNDS xy xz yz pp pp pp\n-1 12 2\n0 9.5 -1\n0 6 1.5\n"
        "ITEM: ATOMS zu type id c_x yu xu\n1 2 7 0 5 4\n3 1 2 0 2 1\n1 1 1000000 0 1 12.5\n",
        "ITEM: NUMBER OF ATOMS\n3\nITEM: BOX BOUNDS xy xz yz\n-1 12 2\n0 9.5 -1\n0 6 1.5\nITEM: ATOMS id element xs ys "
        "zs ix iy iz\n"
        "2 Fe 0.11875 0.15625 0.5 0 0 0\n7 C 0.297916666666667 0.59375 0.166666666666667 0 0 0\n"
        "1000000 Fe 0.247916666666667 0.09375 0.166666666666667 1 0 0\n",
        "3\nnote=\"a Lattice=1\" Properties=id:I:1:q:R:2:pos:R:3:species:S:1 lattice = \"10 0 0 2 8 0 -1 1.5 6\"\n"
        "7 0 0 4 5 1 C\n2 0 0 1 2 3 Fe\n1000000 0 0 12.5 1 1 Fe\n\n"};
    for (size_t k = 0; k < sizeof files / sizeof *files; k++) expect_standard(read_text(files[k]), files[k]);
    if (basin_group_rank(world) == 0) {
        gzFile packed = gzopen(scratch("in.gz"), "w");
        gzputs(packed, "\xFF\xFE");
        for (const char *at = files[0]; *at; at++) gzwrite(packed, (char[]){*at, 0}, 2);
        gzclose(packed);
    }
    write_file("barrier", "%s", "");
    basin_system *system;
    OK(try_read(scratch("in.gz"), &system));
    expect_standard(system, "gzipped UTF-16");
}

static void refusals(void) {
    refuse_text("", "in:1: the file is empty");
    refuse_text("\n" HEADER "Atoms\n\n2 1 1 2 3\n7 2 4 5 1\n2 1 3 1 1\n",
                "in:13: the id 2 was already used on line 11");
    refuse_text("\n" HEADER "Atoms\n\n2 1 1 1 2 3\n7 2 1 4 5 1\n9 1 1 12.5 1 1\n", "--atom-style");
    refuse_text("\n" HEADER "Atoms\n\n2 1 1 2 3\n7 3 4 5 1\n", "in:12: the atom type is 3");
    refuse_text("\n" HEADER "Atoms\n\n2 1 1 2 3\n\nVelocities\n", "after 1 of its 3");
    refuse_text("\n" HEADER "Atoms\n\n" ATOMS "8 1 0 0 0\n", "in:14: a section has more lines");
    refuse_text("\n" HEADER "Atoms\n\n" ATOMS "\nVelocities\n\n2 0 0 0\n3 0 0 0\n7 0 0 0\n",
                "in:18: there is no atom 3");
    refuse_text("\n1000000000000 atoms\n", "in:2: the number of atoms");
    refuse_text("1\nLattice=\"1 0 0 0 1 0 0 0\"\nCu 0 0 0\n", "in:2: Lattice has 8 values");
    refuse_text("1\n\nCu 0 0.05.44 0\n", "in:3: '0.05.44' is not a number");
    refuse_text("1\n\nCu 0 nan 0\n", "not a number");
    refuse_text("2\n\nCu 0 0 0\n", "after 1 of its 2");
    refuse_text("1\nLattice=\"4 0 0 8 0 0 0 0 4\"\nCu 0 0 0\n", "flat");
}

static void velocities_and_frames(void) {
    basin_system *system = read_text("\n" HEADER "Atoms\n\n" ATOMS "\nVelocities\n\n1000000 3 0 0\n2 1 0 0\n7 2 0 0\n");
    basin_vec *v = basin_system_gather(system, BASIN_VELOCITIES);
    CHECK(v[0][0] == 1 && v[1][0] == 2 && v[2][0] == 3);
    free(v);
    const char *const names[] = {"out.data", "out.dump"};
    for (int k = 0; k < 2; k++) {
        basin_system *again;
        OK(basin_system_write(system, scratch(names[k]), &error));
        OK(try_read(scratch(names[k]), &again));
        NEAR(difference(system, again, BASIN_VELOCITIES), 0, 1e-14);
        expect_standard(again, names[k]);
    }
    basin_system_free(system);
    const char *path =
        write_file("two.xyz", "1\n\nCu 1 0 0\n1\nLattice=\"5 0 0 0 5 0 0 0 0\" pbc=\"T T F\"\nCu 2 0 9\n");
    for (int frame = -1; frame < 2; frame++) {
        OK(basin_system_read(world, path, &(basin_read_options){.frame = frame}, &system, &error));
        const bool *periodic = basin_system_cell(system)->periodic;
        CHECK(periodic[0] == (frame != 0) && !periodic[2]);
        basin_system_free(system);
    }
    REFUSED(basin_system_read(world, path, &(basin_read_options){.frame = 2}, &system, &error), "only 2 frames");
}

/* An atom just outside an open face must not be taken to the opposite one. */
static void opened_on_reading(void) {
    const char *path = write_file(
        "open",
        "\n2 atoms\n1 atom types\n0 20 xlo xhi\n0 20 ylo yhi\n0 20 zlo zhi\n\nAtoms\n\n1 1 -0.5 1 1\n2 1 2 1 1\n");
    basin_system *system;
    OK(basin_system_read(world, path, &(basin_read_options){.periodic = (bool[]){false, true, true}}, &system, &error));
    use_potential(system, "Cu_mishin1", NULL, BASIN_DOUBLE);
    CHECK(!basin_system_cell(system)->periodic[0] && energy_of(system) < -1);
    basin_system_free(system);
}

/* Property: any cell, however turned, mirrored or sheared, keeps its energy through every format, and XYZ keeps its
 * frame. */
static void round_trips(void) {
    for (int trial = 0; trial < 8; trial++) {
        basin_system *system = copper(world, 2, 2, 3);
        shake(system, 0.1, (uint64_t)trial);
        basin_cell cell = *basin_system_cell(system);
        double axis[4];
        basin_random_normals(5, 0, trial, 0, axis);
        const double length2 = axis[0] * axis[0] + axis[1] * axis[1] + axis[2] * axis[2];
        for (int e = 0; e < 3; e++) {
            cell.edge[e][(e + 1) % 3] += 0.5 * axis[3];
            const double along = cell.edge[e][0] * axis[0] + cell.edge[e][1] * axis[1] + cell.edge[e][2] * axis[2];
            for (int k = 0; k < 3; k++)
                cell.edge[e][k] = (trial % 2 ? 1 : -1) * (cell.edge[e][k] - 2 * along * axis[k] / length2);
        }
        basin_system_deform(system, &cell);
        OK(basin_system_set_periodic(system, (bool[]){trial & 2, true, trial & 4}, &error));
        const char *const names[] = {"trip.xyz", "trip.data", "trip.dump"};
        for (int k = 0; k < 3; k++) {
            basin_system *again;
            OK(basin_system_write(system, scratch(names[k]), &error));
            OK(try_read(scratch(names[k]), &again));
            OK(basin_system_set_potential(again, basin_system_potential(system), NULL, BASIN_DOUBLE, &error));
            NEAR(energy_of(again), energy_of(system), 1e-10);
            if (!k) NEAR(difference(system, again, BASIN_FORCES), 0, 1e-11);
            basin_system_free(again);
        }
        basin_system_free(system);
    }
}

int main(void) {
    start();
    same_system();
    refusals();
    velocities_and_frames();
    opened_on_reading();
    round_trips();
    return finish();
}
