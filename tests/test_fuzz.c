/* Seeded mutations of good files. Each must be read, or refused as bad input with the file's name, and never crash;
 * under `make test-sanitized` that covers memory errors too. An argument sets the number of rounds. */
#include "check.h"

#include <sys/resource.h>

static const char *const structures[] = {
    "title\n\n3 atoms\n2 atom types\n0 8 xlo xhi\n0 8 ylo yhi\n0 8 zlo zhi\n1 0 -2 xy xz yz\n\nMasses\n\n1 63.5\n2 "
    "58.7\n\nAtoms # atomic\n\n"
    "1 1 0 0 0 0 0 1\n7 2 2 2 0 0 0 0\n3 1 4 0 2 -1 0 0\n\nVelocities\n\n1 0 0 1\n7 0 1 0\n3 1 0 0\n",
    "t\n2 atoms\n1 atom types\n8 0 0 avec\n1 8 0 bvec\n0 1 8 cvec\n0 0 0 abc origin\n\nAtom Type Labels\n\n1 "
    "Cu\n\nAtoms\n\n1 1 Cu 0.5 0 0 0\n2 1 1 0.5 2 2 0\n",
    "ITEM: TIMESTEP\n0\nITEM: NUMBER OF ATOMS\n2\nITEM: BOX BOUNDS xy xz yz pp pp ff\n0 9 1\n0 8 0\n0 8 0\nITEM: ATOMS "
    "id type element xs ys zs ix vx vy vz\n"
    "2 1 Cu 0 0 0 1 0 0 0\n1 2 Ni .3 .2 .1 0 1 1 1\n",
    "2\nLattice=\"8 0 0 1 8 0 0 0 8\" Origin=\"0 0 1\" Properties=species:S:1:pos:R:3:id:I:1:velo:R:3 pbc=\"T T "
    "F\"\nCu 0 0 0 4 0 0 0\nNi 2 2 0 9 1 0 0\n1\n\nCu 0 0 0\n",
    "title\n2.0\n4 0 0\n0 4 0\n0 1 4\nCu Ni\n1 1\nSelective\nDirect\n0 0 0 T T T\n.3 .2 .1 F F F\n",
    "md\n1 scale\n8 0 0\n0 8 0\n0 0 8\n1 1\nSelective\nCartesian\n0 0 0 T T F\n2 2 1 F T T\n\n.01 0 0\n0 .01 "
    "0\n\n1\n2.0\n",
    "t\n1\n8 0 0\n0 8 0\n0 0 8\nCu\n1\nDirect configuration= 1\n0 0 0\nDirect configuration= 2\n.1 0 0\n"
    "t\n1\n9 0 0\n0 8 0\n0 0 8\nCu\n1\nDirect configuration= 3\n.2 0 0\n",
    "t\n0 TIME\n8 8 8\n80 90 90\n0 0\n0 0 0\n2\n1 1\n63.5 1.0\nCu\nCoordinates of Component 1\n0 0 0 1 0\n"
    "H\nCoordinates of Component 2\n2 0 0 6 1\n\nCu\nVelocities of Component 1\n0 0 0 1 0\n",
    "2\nProperties=Z:I:1:pos:R:3:momenta:R:3:masses:R:1:move_mask:L:3\n1 0 0 0 1 0 0 2.014 T T F\n1 2 0 0 0 1 0 1.008 "
    "F F F\n",
    "ITEM: UNITS\nreal\nITEM: NUMBER OF ATOMS\n1\nITEM: BOX BOUNDS\n0 9\n0 8\n0 8\n"
    "ITEM: ATOMS type element x y z mass own_mass move_x move_y move_z\n1 C 0 0 0 13 1 0 1 1\n"};
static const char *const tables[] = {
    "\n\n\n1 Cu\n6 1 6 1 5\n29 63.5 3.6 fcc\n0 -1 -2 -2.5 -2.7 -2.8\n4 3 2 1 .5 0\n9 4 1 -1 -.5 0\n",
    "Cu\n29 63.5 3.6 FCC\n6 1 6 1 5\n0 -1 -2 -2.5 -2.7 -2.8\n4 3 2 1 .5 0\n9 4 1 1 .5 0\n"};
static const char *const splinters[] = {
    "",           "\n",      " ",  "-",    "0", "-1", "1e308", "1e-308", "nan",      "inf",   "99999999999999999999",
    "2147483648", "1000000", "65", "\"",   "=", ":",  "#",     "\r",     "\xff\xfe", "Atoms", "ITEM:",
    "(",          ")",       ",",  "not ", "[", "]",  "%n"};

static size_t draw(int round, uint32_t stream, size_t choices) {
    return (size_t)(basin_random_uniform(7, stream, round, 0) * (double)choices);
}

/* Up to three edits, each of which replaces a word, a few bytes or the tail. */
static const char *mutate(const char *good, int round) {
    static char text[4096];
    char before[sizeof text];
    snprintf(text, sizeof text, "%s", good);
    for (uint32_t edit = 0; edit <= draw(round, 0, 3); edit++) {
        memcpy(before, text, sizeof text);
        size_t at = draw(round, 1 + 4 * edit, strlen(before) + 1);
        const size_t kind = draw(round, 2 + 4 * edit, 10);
        while (kind < 6 && at && !strchr(" \n", before[at - 1])) at--;
        const size_t cut = kind < 6 ? strcspn(before + at, " \n")
                                    : strnlen(before + at, kind < 9 ? draw(round, 3 + 4 * edit, 12) : sizeof text);
        snprintf(text, sizeof text, "%.*s%s%s", (int)at, before,
                 splinters[draw(round, 4 + 4 * edit, sizeof splinters / sizeof *splinters)], before + at + cut);
    }
    return text;
}

/* Not through write_file, which waits for the disk. */
static const char *plant(const char *text) {
    FILE *file = fopen(scratch("mutant"), "w");
    if (!file) abort();
    fputs(text, file);
    fclose(file);
    return scratch("mutant");
}

static int accepted, refusals;

static void expect_calm(basin_status status, const char *text, const char *named) {
    ++*(status ? &refusals : &accepted);
    CHECK_THAT(!status || (status == BASIN_BAD_INPUT && strstr(error.message, named)), "status %d and '%s' for:\n%s",
               status, error.message, text);
}

static basin_status take(void *data, const char *, const char *key, const char *value, int line, basin_error *out) {
    return key && line ? basin_parameter_set(&(basin_parameter){key, BASIN_REALS, 0, NULL, -10, 10, NULL, NULL}, data,
                                             value, out)
                       : BASIN_OK;
}

static void one_round(basin_system *crystal, int round) {
    const char *text = mutate(structures[(size_t)round % (sizeof structures / sizeof *structures)], round);
    basin_system *system;
    expect_calm(basin_system_read(world, plant(text), NULL, &system, &error), text, "mutant");
    basin_system_free(system);
    if (round % 3) return;
    basin_potential *potential = NULL;
    text = mutate(tables[round % 2], round);
    expect_calm(basin_potential_load(world, plant(text), &potential, &error), text, "mutant");
    basin_potential_free(potential);
    basin_reals list;
    text = mutate("; note\n[first one]\na = 1, 2 ; note\n  b: -3\n[second]\n", round);
    expect_calm(basin_ini_read(plant(text), take, &list, &error), text, "mutant");
    text = mutate("not (x<3 or id=1,2-3) and sphere(0,0,0,2) or element=Cu and type=1", round);
    expect_calm(basin_system_select(crystal, text, BASIN_USER_MARK, NULL, &error), text, "");
    text = mutate("H=2.014, 2 = 12,file", round);
    expect_calm(basin_masses_check(text, &error), text, "--masses");
    bool found;
    text = mutate("2\n1 0 0 0.1\n3 1.8 0 1.8\n", round);
    basin_system *copy = basin_system_copy(crystal);
    expect_calm(basin_system_read_final(copy, plant(text), &found, &error), text, "mutant");
    basin_system_free(copy);
}

static long peak_kilobytes(void) {
    struct rusage usage;
    getrusage(RUSAGE_SELF, &usage);
    return usage.ru_maxrss;
}

/* Whether a count is over the limit or merely untrue, no memory is set aside for it. */
static void huge_counts(void) {
    const char *const forms[] = {
        "t\n%s atoms\n1 atom types\n0 8 xlo xhi\n0 8 ylo yhi\n0 8 zlo zhi\n\nAtoms\n\n1 1 0 0 0\n", "%s\n\nCu 0 0 0\n",
        ("ITEM: TIMESTEP\n0\nITEM: NUMBER OF ATOMS\n%s\nITEM: BOX BOUNDS pp pp pp\n0 9\n0 8\n0 8\nITEM: ATOMS id type "
         "x "
         "y z\n1 1 0 0 0\n"),
        "t\n1\n4 0 0\n0 4 0\n0 0 4\nCu\n%s\nDirect\n0 0 0\n"};
    const long before = peak_kilobytes();
    for (int k = 0; k < 8; k++) {
        basin_system *system;
        REFUSED(basin_system_read(world, write_file("huge", forms[k / 2], k % 2 ? "1000000000000" : "150000000"), NULL,
                                  &system, &error),
                "huge:");
    }
    CHECK(peak_kilobytes() - before < 50000);
}

int main(int argc, char **argv) {
    start();
    huge_counts();
    basin_system *crystal = copper(world, 1, 1, 1);
    const int rounds = argc > 1 ? (int)strtol(argv[1], NULL, 10) : 10000;
    for (int round = 0; round < rounds; round++) one_round(crystal, round);
    CHECK(accepted > rounds / 20 && refusals > rounds / 20);
    basin_system_free(crystal);
    return finish();
}
