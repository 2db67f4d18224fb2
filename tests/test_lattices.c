/* Analysis of any lattice at any scale: scaled copies, five-fold twins, hcp, alloys, solutes, and a body's volume. */
#include "check.h"

/* Structures are built with a neighbour distance of 1. */
typedef struct {
    basin_cell cell;
    int count;
    basin_atom atom[6000];
} model;

static model made;

typedef struct {
    basin_vec edge;
    int atoms;
    double site[8][4]; /* three fractions and a type */
} unit_cell;

#define ROOT3 1.7320508075688772
static const unit_cell fcc = {{M_SQRT2, M_SQRT2, M_SQRT2}, 4, {{0}, {.5, .5, 0}, {.5, 0, .5}, {0, .5, .5}}},
                       l12 = {{M_SQRT2, M_SQRT2, M_SQRT2}, 4, {{0, 0, 0, 1}, {.5, .5, 0}, {.5, 0, .5}, {0, .5, .5}}},
                       hydride = {{M_SQRT2, M_SQRT2, M_SQRT2},
                                  5,
                                  {{0}, {.5, .5, 0}, {.5, 0, .5}, {0, .5, .5}, {.5, .5, .5, 1}}},
                       bcc = {{2 / ROOT3, 2 / ROOT3, 2 / ROOT3}, 2, {{0}, {.5, .5, .5}}},
                       b2 = {{2 / ROOT3, 2 / ROOT3, 2 / ROOT3}, 2, {{0}, {.5, .5, .5, 1}}},
                       hcp = {{1, ROOT3, 1.62}, 4, {{0}, {.5, .5, 0}, {.5, 1.0 / 6, .5}, {0, 2.0 / 3, .5}}},
                       cubic = {{1, 1, 1}, 1, {{0}}}, fcc_along_110 = {{M_SQRT2, 1, 1}, 2, {{0}, {.5, .5, .5}}},
                       bcc_along_111 = {{2 * M_SQRT2 / ROOT3, 2 * M_SQRT2 / 3, 1}, 2, {{0}, {.5, .5, 1.0 / 3}}};

static void add(double x, double y, double z, int type) {
    made.atom[made.count] = (basin_atom){.id = made.count + 1, .type = type, .x = {x, y, z}};
    made.count++;
}

/* A periodic cell, with vacuum across its first `open` axes. */
static void make_block(const unit_cell *unit, int nx, int ny, int nz, int open) {
    const int repeats[3] = {nx, ny, nz};
    made.count = 0;
    made.cell = (basin_cell){.periodic = {true, true, true}};
    for (int k = 0; k < 3; k++) made.cell.edge[k][k] = repeats[k] * unit->edge[k] + (k < open ? 6 : 0);
    for (int n = 0; n < nx * ny * nz; n++) {
        const int i = n % nx, j = n / nx % ny, k = n / nx / ny;
        for (int a = 0; a < unit->atoms; a++) {
            const double *site = unit->site[a];
            const double rise = unit == &bcc_along_111 ? j * 2.0 / 3 : 0; /* its columns climb along y */
            add((i + site[0]) * unit->edge[0], (j + site[1]) * unit->edge[1], (k + site[2]) * unit->edge[2] + rise,
                (int)site[3]);
        }
    }
}

static void add_screw(double x, double y) {
    for (basin_atom *atom = made.atom; atom < made.atom + made.count; atom++)
        atom->x[2] += atan2(atom->x[1] - y, atom->x[0] - x) / (2 * M_PI);
}

/* Five twins around the z axis. Each column is half a step above those of the ring inside it. */
static void make_pentagonal_wire(int rings, int length) {
    made.count = 0;
    made.cell = (basin_cell){{{30, 0, 0}, {0, 30, 0}, {0, 0, length}}, {-15, -15, 0}, {false, false, true}};
    for (int z = 0; z < length; z++) {
        add(0, 0, z, 0);
        for (int sector = 0; sector < 5; sector++) {
            const double from = 0.4 * M_PI * sector, to = from + 0.4 * M_PI;
            for (int i = 1; i <= rings; i++)
                for (int j = 0; i + j <= rings; j++)
                    add(0.86 * (i * cos(from) + j * cos(to)), 0.86 * (i * sin(from) + j * sin(to)), z + (i + j) / 2.0,
                        0);
        }
    }
}

static double distance(const double *a, const double *b) { return hypot(hypot(a[0] - b[0], a[1] - b[1]), a[2] - b[2]); }

static void add_tetrahedron(const double *a, const double *b, const double *c, int shells) {
    for (int i = 0; i <= shells; i++)
        for (int j = 0; i + j <= shells; j++)
            for (int m = 0; i + j + m <= shells; m++) {
                basin_vec x;
                for (int k = 0; k < 3; k++) x[k] = (i * a[k] + j * b[k] + m * c[k]) / 1.95;
                bool known = false;
                for (int n = 0; !(i && j && m) && !known && n < made.count; n++)
                    known = distance(made.atom[n].x, x) < 0.1;
                if (!known) add(x[0], x[1], x[2], 0);
            }
}

static void make_icosahedron(int shells) {
    basin_vec corner[12] = {{0}};
    for (int n = 0; n < 12; n++) {
        corner[n][n % 3] = n / 3 % 2 ? 1 : -1;
        corner[n][(n + 1) % 3] = (n < 6 ? 1 : -1) * (1 + sqrt(5)) / 2;
    }
    made.count = 0;
    made.cell = (basin_cell){.edge = {{30, 0, 0}, {0, 30, 0}, {0, 0, 30}}, .origin = {-15, -15, -15}};
    for (int a = 0; a < 12; a++)
        for (int b = 0; b < a; b++)
            for (int c = 0; c < b; c++)
                if (distance(corner[a], corner[b]) + distance(corner[b], corner[c]) + distance(corner[c], corner[a]) <
                    6.1)
                    add_tetrahedron(corner[a], corner[b], corner[c], shells);
}

/* The model at a spacing, with Gaussian noise in spacings: 0.035 is copper at 300 K. Its types have no names. */
static basin_system *realise(double spacing, double noise, uint64_t seed) {
    basin_cell cell = made.cell;
    for (int k = 0; k < 3; k++) {
        cell.edge[k][k] *= spacing;
        cell.origin[k] *= spacing;
    }
    basin_system *system = basin_system_create(world, &cell);
    for (int n = 0; n < made.count; n++) {
        basin_atom atom = made.atom[n];
        double normal[4];
        basin_random_normals(seed, 0, atom.id, 0, normal);
        for (int k = 0; k < 3; k++) atom.x[k] = spacing * (atom.x[k] + noise * normal[k]);
        basin_system_set_type(system, atom.type, "", 1);
        if (basin_group_rank(world) == 0) basin_system_add(system, &atom);
    }
    OK(basin_system_commit(system, &error));
    return system;
}

/* Takes over the system. */
static basin_defects defects_of(basin_system *system) {
    basin_defects defects;
    warnings[0] = 0;
    OK(basin_defects_find(system, &defects, &error));
    basin_system_free(system);
    return defects;
}

/* What is reported, with lengths in spacings. */
enum { FIGURES = 12 };
static void measure(double spacing, uint64_t seed, double figure[FIGURES]) {
    basin_system *system = realise(spacing, 0.025, seed);
    basin_site *site;
    memset(figure, 0, FIGURES * sizeof *figure);
    OK(basin_system_survey(system, 2.2 * spacing, &site, &error));
    for (int i = 0; i < made.count; i++) {
        figure[site[i].structure]++;
        figure[4] += site[i].neighbours;
        figure[5] += site[i].twin;
        if (!isnan(site[i].centrosymmetry)) figure[6] += site[i].centrosymmetry / (spacing * spacing);
    }
    free(site);
    OK(basin_system_shell(system, &figure[7], &figure[8], &error));
    basin_defects defects = defects_of(system);
    for (int n = 0; n < defects.lines; n++) figure[9] += defects.line[n].length;
    for (int k = 7; k <= 9; k++) figure[k] /= spacing;
    figure[10] = defects.lines;
    figure[11] = defects.length[BASIN_PERFECT] / spacing;
    basin_defects_free(&defects);
}

/* The model holds one perfect screw of this length. */
static void scaled_copies(double length, uint64_t seed) {
    double reduced[FIGURES], scaled[FIGURES], normal[4];
    measure(1, seed, reduced);
    NEAR(reduced[11], length, 0.1 * length);
    basin_random_normals(seed, 1, 0, 0, normal);
    const double spacing[] = {2.22 + 0.1 * normal[0], 5.31 + 0.1 * normal[1]}; /* about Be's and Cs's */
    for (int n = 0; n < 2; n++) {
        measure(spacing[n], seed, scaled);
        /* Figure 8, the first minimum, is known to a bin. */
        for (int k = 0; k < FIGURES; k++)
            CHECK_THAT(fabs(scaled[k] - reduced[k]) <= (k == 8 ? 4e-3 : 1e-6) * reduced[k],
                       "figure %d is %.9g at %g Å, and %.9g at 1", k, scaled[k], spacing[n], reduced[k]);
    }
}

static void any_scale(void) {
    make_block(&fcc_along_110, 9, 12, 4, 2);
    add_screw(6.1, 5.7);
    scaled_copies(4, 1);
    make_pentagonal_wire(7, 4);
    add_screw(2.2, 1.5);
    scaled_copies(4, 2);
    make_block(&bcc_along_111, 8, 14, 4, 2);
    const double core[2] = {(4 + 1.0 / 6) * bcc_along_111.edge[0], 6.5 * bcc_along_111.edge[1]};
    add_screw(core[0], core[1]);
    scaled_copies(4, 3);
    for (int n = 0; n < 2; n++) {
        const double spacing = n ? 5.31 : 1;
        basin_system *system = realise(spacing, 0, 0);
        basin_vec found;
        OK(basin_screw_core(system, 2, spacing, (basin_vec){(core[0] + 1.2) * spacing, core[1] * spacing, 0}, 1, &found,
                            &error));
        for (int k = 0; k < 2; k++) NEAR(found[k] / spacing, core[k], 0.02);
        basin_system_free(system);
    }
}

static void expect_twins_only(basin_system *system, bool cold) {
    basin_defects defects = defects_of(system);
    CHECK(defects.lattice == BASIN_FCC && defects.lines == 0 && defects.twin > 0 && !warnings[0]);
    NEAR((double)defects.faulted, 0, cold ? 0 : 0.1 * (double)defects.twin);
    basin_defects_free(&defects);
}

static void five_fold_twins(void) {
    for (int shape = 0; shape < 3; shape++) {
        if (shape == 0) make_icosahedron(6);
        if (shape == 1) make_pentagonal_wire(7, 4);
        if (shape == 2) made.cell.edge[2][2] = 20; /* a particle */
        expect_twins_only(realise(2.55, 0, 0), shape < 2);
        expect_twins_only(realise(2.55, 0.035, 4), false);
        basin_system *system = realise(2.55, 0, 0);
        basin_relax_options options = basin_relax_defaults();
        basin_relax_result result;
        options.max_steps = 30;
        use_potential(system, "Cu_mishin1", "Cu", BASIN_MIXED);
        OK(basin_relax(system, &options, &result, &error));
        expect_twins_only(system, shape < 2);
    }
    /* A screw is found wherever it lies round the axis. */
    for (int k = 0; k < 7; k++) {
        make_pentagonal_wire(8, 4);
        add_screw(0.05 + 3.5 * cos(k * M_PI / 3.5), 0.07 + 3.5 * sin(k * M_PI / 3.5));
        basin_defects defects = defects_of(realise(2.55, 0.01, 5));
        CHECK_THAT(defects.lines == 1 && fabs(defects.length[BASIN_PERFECT] / 2.55 - 4) < 0.4,
                   "place %d: %d lines, %g Å perfect", k, defects.lines, defects.length[BASIN_PERFECT]);
        basin_defects_free(&defects);
    }
}

static void expect_lattice(basin_structure lattice, double noise, int64_t interstitials) {
    basin_defects defects = defects_of(realise(2.9, noise, 6));
    const bool sought = lattice == BASIN_FCC || lattice == BASIN_BCC;
    CHECK(defects.lattice == lattice && defects.sought == sought && defects.interstitials == interstitials);
    CHECK(defects.lines == 0 && defects.faulted == 0 && defects.twin == 0);
    if (basin_group_rank(world) == 0) CHECK(sought ? !warnings[0] : strstr(warnings, "not sought") != NULL);
    basin_defects_free(&defects);
}

static void other_lattices(void) {
    for (int open = 0; open < 2; open++) {
        make_block(&hcp, 7, 4, 4, open);
        expect_lattice(BASIN_HCP, 0.035, 0);
        make_block(&b2, 6, 5, 5, open);
        expect_lattice(BASIN_BCC, 0.025, 0);
        make_block(&l12, 5, 4, 4, open);
        expect_lattice(BASIN_FCC, 0.035, 0);
        make_block(&hydride, 5, 4, 4, open);
        expect_lattice(BASIN_FCC, 0.035, 80);
    }
    make_block(&hcp, 6, 4, 6, 0);
    made.cell.periodic[2] = false;
    for (int n = made.count / 2; n < made.count; n++) made.atom[n].x[1] += ROOT3 / 3; /* a basal fault */
    expect_lattice(BASIN_HCP, 0, 0);
    make_block(&cubic, 7, 7, 7, 0);
    expect_lattice(BASIN_OTHER, 0.02, 0);
    make_block(&fcc, 4, 4, 4, 0);
    expect_lattice(BASIN_OTHER, 0.3, 0);
}

static void own_volumes(void) {
    const unit_cell *const units[] = {&fcc, &bcc, &hcp, &b2, &l12, &hydride};
    double volume;
    for (int n = 0; n < 6 * 4; n++) {
        const unit_cell *unit = units[n / 4];
        const int open = n % 4;
        const double spacing = 1 + 0.2 * n, noise = n / 4 % 2 == n % 2 ? 0.05 : 0;
        make_block(unit, 5, 4, 4, open);
        made.cell.periodic[0] = open != 2;
        basin_system *system = realise(spacing, noise, 7);
        OK(basin_system_own_volume(system, &volume, &error));
        const double exact = 80 * unit->edge[0] * unit->edge[1] * unit->edge[2] * pow(spacing, 3);
        CHECK_THAT(fabs(volume / exact - 1) < (!open       ? 1e-12
                                               : noise > 0 ? 0.02
                                                           : 0.003),
                   "body %d: %g of its volume", n, volume / exact);
        basin_system_free(system);
    }
    make_block(&fcc, 1, 4, 4, 1);
    basin_system *film = realise(2.5, 0, 0);
    REFUSED(basin_system_own_volume(film, &volume, &error), "too thin");
    basin_system_free(film);
}

/* Every rank does the whole of an extraction, so those with many lines are left to the run on one. */
int main(void) {
    start();
    if (basin_group_size(world) == 1) {
        any_scale();
        five_fold_twins();
    }
    other_lattices();
    own_volumes();
    return finish();
}
