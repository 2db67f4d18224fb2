/* Held atoms, masses and frames, through flags, bands and job stages. Its argument is the program; a second one is a
 * Python script of round trips, which is run instead. */
#include "program.h"

#define CU " --potential Cu_mishin1 "

/* The ids of the atoms that a file holds along an axis, as a string of digits. */
static bool holds_atoms(const char *name, int axis, const char *ids) {
    basin_system *system;
    OK(basin_system_read(world, scratch(name), NULL, &system, &error));
    unsigned *marks = basin_system_gather(system, BASIN_MARKS);
    bool same = true;
    for (int i = 0; i < 4; i++) same &= basin_is_held(marks[i], axis) == (strchr(ids, '1' + i) != NULL);
    free(marks);
    basin_system_free(system);
    return same;
}

static void holding(void) {
    CHECK(!basin("convert POSCAR a.xyz --fixed-z id=2 --fixed-x id=2,3"));
    CHECK(holds_atoms("a.xyz", 0, "123") && holds_atoms("a.xyz", 1, "1") && holds_atoms("a.xyz", 2, "12"));
    CHECK(!basin("relax a.xyz" CU "--fixed id=4 --output CONTCAR") && holds("errors", "holds 3 atoms besides"));
    CHECK(holds_atoms("CONTCAR", 1, "14") && holds_atoms("CONTCAR", 2, "124") && holds("CONTCAR", "Selective"));
    CHECK(!basin("convert a.xyz b.xyz --fixed none --json") && !length("warnings") && holds_atoms("b.xyz", 0, ""));
    CHECK(!basin_under("cat a.xyz |", "convert - b.dump") && holds_atoms("b.dump", 0, "123"));
    fails("md a.xyz" CU "--steps 1e12 --output end.cif", 2, "promises a CIF file");
}

static void repeats(void) {
    CHECK(!basin("build fcc --lattice-constant 4 --cells 3 --cells=2 --output c.data --json"));
    CHECK(number("atoms") == 32 && length("warnings") == 1 && holds("errors", "--cells is given twice"));
    fails("energy POSCAR" CU "--potential Fe_mm", 2, "--potential is given twice");
}

/* With the same velocities, kinetic energy goes as the mass. */
static void masses(void) {
    write_file("moving.xyz", "2\nProperties=species:S:1:pos:R:3:velo:R:3\nCu 0 0 0 3 0 0\nCu 2.3 0 0 -3 0 0\n");
    const char *const runs[] = {"md moving.xyz --masses Cu=65 --output heavy.data --steps 0 --json" CU,
                                "md heavy.data --steps 0 --json" CU};
    for (int k = 0; k < 2; k++) {
        CHECK(!basin(runs[k]) && !holds("errors", "mass"));
        NEAR(number("total_energy") - number("energy"), 65 * 9 * BASIN_MVV, 1e-9);
    }
}

static void stages(void) {
    write_file("job.ini", "[job]\npotential = Cu_mishin1\nfixed = z>1.7 and x<1\nmasses = Cu = 65\n"
                          "[read]\nfile = POSCAR\n"
                          "[relax squeeze]\ncell = all\nfixed-y = none\n"
                          "[relax other]\nfixed = only id=3\n"
                          "[relax free]\nfixed = none\n"
                          "[relax again]\n");
    CHECK(!basin("run job.ini") && !holds("errors", "twice"));
    CHECK(holds_atoms("job.out/read.xyz", 0, "1") && holds_atoms("job.out/squeeze.xyz", 0, "12"));
    CHECK(holds_atoms("job.out/other.xyz", 0, "3") && holds_atoms("job.out/free.xyz", 0, ""));
    CHECK(holds_atoms("job.out/again.xyz", 0, "12") && holds("job.out/again.xyz", " 65 T"));
    write_file("over.ini", "[relax]\npotential = Cu_mishin1\nstructure = b.dump\noutput = b.dump\nfixed-y = id=4\n");
    CHECK(!basin("run over.ini") && holds_atoms("b.dump", 1, "14"));
    /* The cell shrinks from 3.8 to 3.615 Å, which takes atoms 2 and 3 out of the selection. */
    write_file("same.ini",
               "[job]\npotential = Cu_mishin1\nfixed = z>1.85\n"
               "[build]\nkind = fcc\ncells = 1\nlattice-constant = 3.8\n[relax]\ncell = all\n[md]\nsteps = 0\n");
    CHECK(!basin("run same.ini") && !holds("errors", "selects no atom") && holds("same.out/md.xyz", "move_mask"));
}

static void dropped_frames(void) {
    write_file("two.xyz", "1\n\nCu 0 0 0\n1\n\nCu 1 0 0\n");
    CHECK(!basin("convert two.xyz one.xyz") && holds("errors", "has 2 frames") && holds("errors", "--all-frames"));
    CHECK(!basin_under("cat two.xyz |", "convert - piped.xyz") && holds("errors", "has 2 frames"));
    CHECK(same_text("one.xyz", "piped.xyz"));
    CHECK(!basin("convert two.xyz one.xyz --frame 2") && !holds("errors", "frames"));
    CHECK(!basin("convert two.xyz all.xyz --all-frames") && !holds("errors", "frames"));
    CHECK(!basin("convert one.xyz again.xyz") && !holds("errors", "frames"));
}

static void diluted_stiffness(void) {
    CHECK(!basin("build fcc --lattice-constant 3.615 --cells 1,1,3 --output column.data"));
    CHECK(!basin("relax column.data" CU "--elastic") && !holds("errors", "diluted"));
    CHECK(!basin("relax column.data" CU "--elastic --boundary ppf") && holds("errors", "diluted"));
    CHECK(!basin("relax column.data" CU "--elastic --boundary ppf --volume own") && !holds("errors", "diluted"));
}

/* A square wire of copper along z, with a vacancy on its axis. A neighbour may have hopped into that, and the whole be
 * turned by half a turn and shifted along the axis. */
static void write_wire(const char *name, bool hopped, bool turned, double shift) {
    enum { LAYERS = 6, ATOMS = 26 };
    const double half = 3.615 / 2, side = turned ? -half : half;
    char text[4096];
    int at = snprintf(text, sizeof text, "%d\nLattice=\"20 0 0 0 20 0 0 0 %f\"\n", ATOMS, LAYERS * half);
    for (int site = 1; site < 9 * LAYERS; site++) {
        int x = (site + 1) % 3 - 1, y = (site / 3 + 1) % 3 - 1, z = site / 9;
        if ((x + y + z) % 2) continue;
        if (hopped && x == 1 && y == 0 && z == 1) x = z = 0;
        at += snprintf(text + at, sizeof text - (size_t)at, "Cu %f %f %f\n", 10 + side * x, 10 + side * y,
                       fmod(z * half + shift, LAYERS * half));
    }
    write_file(name, "%s", text);
}

/* Nothing relaxes, so the band is the first path. */
#define STRAIGHT CU "--ftol 100 --no-verify --no-climb --json"

static void bands(void) {
    write_wire("before.xyz", false, false, 0);
    write_wire("after.xyz", true, false, 0);
    CHECK(!basin("convert after.xyz held.xyz --fixed-z id=1,2"));
    CHECK(!basin("neb before.xyz held.xyz" STRAIGHT) && holds("errors", "how they hold 2 of"));
    CHECK(!basin("neb held.xyz before.xyz" STRAIGHT) && !holds("errors", "how they hold"));

    /* A rigid motion of the final state changes no energy along the path. */
    CHECK(!basin("neb before.xyz after.xyz" STRAIGHT));
    const double unmoved = number("barrier");
    for (int k = 0; k < 3; k++) {
        write_wire("moved.xyz", true, true, 4.4 + k);
        CHECK(!basin("neb before.xyz moved.xyz" STRAIGHT));
        NEAR(number("barrier"), unmoved, 1e-3);
    }
}

/* A vacancy's hop is symmetric, so a middle image lies on the saddle without climbing. */
static void unclimbed_rate(void) {
    CHECK(!basin("build fcc --lattice-constant 3.615 --cells 2 --remove id=1 --output vacancy.data"));
    write_file("hop.txt", "1\n2 0 0 0\n");
    CHECK(!basin("neb vacancy.data hop.txt" CU "--no-climb --images 6 --temperature 600 --json"));
    CHECK(holds("errors", "is no saddle") && !is_true("prefactor_reliable"));
    CHECK(!basin("neb vacancy.data hop.txt" CU "--no-climb --images 3 --temperature 600 --json"));
    CHECK(!holds("errors", "is no saddle") && is_true("prefactor_reliable"));
}

static void round_trips(const char *script) {
    const int status =
        basin_run_program((const char *[]){"/usr/bin/python3", script, program, NULL}, scratch("."), "log");
    char *log = read_file(scratch("log"));
    CHECK_THAT(!status, "%s", log);
    free(log);
}

int main(int argc, char **argv) {
    if (argc < 2) return 2;
    program = argv[1];
    start();
    if (argc > 2) {
        round_trips(argv[2]);
        return finish();
    }
    write_file("POSCAR", "Cu\n3.615\n1 0 0\n0 1 0\n0 0 1\nCu\n4\nSelective\nDirect\n"
                         ".1 .1 .1 F F F\n.1 .6 .6 T T T\n.6 .1 .6 T T T\n.6 .6 .1 T T T\n");
    holding();
    repeats();
    masses();
    stages();
    dropped_frames();
    diluted_stiffness();
    bands();
    unclimbed_rate();
    return finish();
}
