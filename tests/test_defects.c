/* Dislocation extraction on structures whose lines are known from their construction, cold and at 300 K. */
#include "check.h"

#define A COPPER_CONSTANT
#define STEP (A * M_SQRT1_2)

static basin_potential *potential;

static double dot(const double *a, const double *b) { return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]; }

static void relax(basin_system *system, int64_t steps) {
    basin_relax_options options = basin_relax_defaults();
    basin_relax_result result;
    options.ftol = 2e-3;
    options.max_steps = steps;
    OK(basin_system_set_precision(system, BASIN_MIXED, &error));
    OK(basin_relax(system, &options, &result, &error));
}

static void warm(basin_system *system) {
    basin_md_options options = basin_md_defaults();
    basin_md *md;
    options.timestep = 0.005;
    OK(basin_md_create(system, &options, 0, &md, &error));
    basin_md_draw_velocities(md, 600);
    OK(basin_md_run(md, 60, &error));
    basin_md_free(md);
}

/* Returns how many junctions there are. */
static int check_nodes(const basin_defects *d) {
    int ends = 0;
    for (int n = 0; n < 2 * d->lines; n++) {
        const int node = d->line[n / 2].node[n % 2];
        basin_vec sum = {0};
        bool first = true;
        for (int other = 0; node >= 0 && other < 2 * d->lines; other++) {
            if (d->line[other / 2].node[other % 2] != node) continue;
            first &= other >= n;
            for (int k = 0; k < 3; k++) sum[k] += (other % 2 ? 1 : -1) * d->line[other / 2].burgers[k];
        }
        NEAR(dot(sum, sum), 0, 1e-20);
        ends += node >= 0 && first;
    }
    return ends;
}

/* Each type's length is within 10%, or its absence within 5% of the total. */
static void expect_now(const char *name, basin_system *system, const double *length, int nodes) {
    basin_defects d;
    OK(basin_defects_find(system, &d, &error));
    double total = 0;
    for (int k = 0; k < BASIN_LINE_TYPES; k++) total += length[k];
    for (int k = 0; k < BASIN_LINE_TYPES; k++)
        CHECK_THAT(fabs(d.length[k] - length[k]) <= (length[k] > 0 ? 0.1 * length[k] : 0.05 * total),
                   "%s: %.1f Å of %s, not %.1f", name, d.length[k], basin_line_name((basin_line_type)k), length[k]);
    const int found = check_nodes(&d);
    CHECK_THAT(nodes < 0 || found == nodes, "%s: %d junctions, not %d", name, found, nodes);
    basin_defects_free(&d);
}

/* Takes over the system. */
static void expect(const char *name, basin_system *system, const double *length, int nodes) {
    expect_now(name, system, length, nodes);
    warm(system);
    expect_now(name, system, length, -1);
    if (basin_system_cell(system)->periodic[0])
        displace(system, "all", basin_system_cell(system)->edge[0][0] / 2, 9, 13);
    expect_now(name, system, length, -1);
    basin_system_free(system);
}

static basin_system *build(const basin_crystal *crystal) {
    basin_system *system;
    OK(basin_crystal_build(world, crystal, &system, &error));
    OK(basin_system_set_potential(system, potential, NULL, BASIN_MIXED, &error));
    return system;
}

static basin_crystal stack(int nx, int ny, int nz) {
    return (basin_crystal){BASIN_FCC,          A,    "Cu", {{1, -1, 0}, {1, 1, 1}, {-1, -1, 2}}, {nx, ny, nz},
                           {true, true, true}, NULL, NULL};
}

static void no_lines(void) {
    const double none[BASIN_LINE_TYPES] = {0};
    basin_crystal crystal = stack(4, 3, 2);
    expect("a perfect crystal", build(&crystal), none, 0);
    crystal.periodic[0] = crystal.periodic[1] = false;
    expect("a wire", build(&crystal), none, 0);
    basin_system *holed = iron(world, 7);
    remove_atoms(holed, "sphere(10,10,10,5)");
    expect("a void", holed, none, 0);
}

/* Shears the planes from `from` to `to` by one partial each. */
static bool shear_planes(void *data, basin_atom *atom) {
    const int *range = data;
    atom->x[2] -= A / sqrt(6) * (fmin(fmax(round(atom->x[1] / (A / sqrt(3))), range[0]), range[1]) - range[0]);
    return true;
}

static void faults_and_twins(void) {
    for (int planes = 1; planes <= 6; planes += 5) {
        basin_crystal crystal = stack(3, 6, 2);
        crystal.edit = shear_planes;
        crystal.data = (int[]){5, 5 + planes};
        crystal.periodic[1] = planes == 6;
        basin_system *system = build(&crystal);
        const double layer = (double)basin_system_size(system) / 18;
        for (int hot = 0; hot < 2; hot++) {
            basin_defects d;
            OK(basin_defects_find(system, &d, &error));
            CHECK(d.lines == 0);
            NEAR((double)d.faulted, planes == 1 ? 2 * layer : 0, hot * 0.1 * layer);
            NEAR((double)d.twin, planes == 1 ? 0 : 2 * layer, hot * 0.1 * layer);
            NEAR(d.twinned, planes == 1 ? 0 : 6.0 / 18, 0.001 + hot * 0.01);
            basin_defects_free(&d);
            warm(system);
        }
        basin_system_free(system);
    }
}

/* For a line along +z, the Burgers vectors add up to the one that was built in. */
static void check_sum(basin_system *system, const double *wanted) {
    basin_defects d;
    basin_vec sum = {0};
    OK(basin_defects_find(system, &d, &error));
    for (const basin_line *line = d.line; line < d.line + d.lines; line++)
        for (int k = 0; k < 3; k++)
            sum[k] += line->spatial[k] * (line->point[line->points - 1][2] - line->point[0][2]) /
                      basin_system_cell(system)->edge[2][2];
    for (int k = 0; k < 3; k++) NEAR(sum[k], wanted[k], 0.06);
    basin_defects_free(&d);
}

static basin_system *straight(basin_potential *table, basin_dislocation line, int64_t steps) {
    basin_system *system;
    line.line = 2;
    OK(basin_dislocation_build(world, table, &line, &system, &error));
    relax(system, steps);
    return system;
}

static void straight_lines(void) {
    basin_dislocation edge = {.crystal = stack(18, 8, 2), .burgers = {0.5, -0.5, 0}};
    basin_system *system = straight(potential, edge, 0);
    const double length = basin_system_cell(system)->edge[2][2];
    OK(basin_system_select(system, "x<6 or x>86 or y<6 or y>44", BASIN_FIXED, NULL, &error));
    relax(system, 300);
    check_sum(system, (basin_vec){STEP, 0, 0});
    expect("a dissociated edge", system, (double[BASIN_LINE_TYPES]){[BASIN_SHOCKLEY] = 2 * length}, 0);

    basin_potential *table;
    OK(basin_potential_load(world, "Fe_mm", &table, &error));
    basin_dislocation screws = {.crystal = {BASIN_BCC,
                                            IRON_CONSTANT,
                                            "Fe",
                                            {{1, -1, 0}, {1, 1, -2}, {1, 1, 1}},
                                            {16, 6, 4},
                                            {true, true, true},
                                            NULL,
                                            NULL},
                                .burgers = {0.5, 0.5, 0.5},
                                .dipole = true};
    system = straight(table, screws, 50);
    expect("a dipole of screws", system,
           (double[BASIN_LINE_TYPES]){[BASIN_PERFECT] = 2 * basin_system_cell(system)->edge[2][2]}, 0);
    basin_potential_free(table);
}

/* The isotropic field of an edge along z whose cut runs along `cut`, a unit vector. */
static void add_edge(basin_atom *atom, const double *site, const double *core, const double *b, const double *cut) {
    const double dx = site[0] - core[0], dy = site[1] - core[1];
    const double x = -(dx * cut[0] + dy * cut[1]), y = dx * cut[1] - dy * cut[0],
                 size = -(b[0] * cut[0] + b[1] * cut[1]);
    const double r2 = x * x + y * y, along = atan2(y, x) + x * y / (1.34 * r2),
                 up = -(0.34 * log(r2) + (x * x - y * y) / r2) / 2.68;
    atom->x[0] += size / (2 * M_PI) * (-along * cut[0] + up * cut[1]);
    atom->x[1] += size / (2 * M_PI) * (-along * cut[1] - up * cut[0]);
}

/* A Lomer dislocation that has sent a partial up each of the two {111} planes through it, and left a stair rod. */
static bool lock(void *, basin_atom *atom) {
    const double site[2] = {atom->x[0], atom->x[1]}, apex[2] = {10.5 * STEP, 5 * A + 0.3};
    add_edge(atom, site, apex, (double[]){-STEP, 0}, (double[]){-1, 0});
    for (int side = -1; side <= 1; side += 2) {
        const double arm[2] = {side * sqrt(1.0 / 3), sqrt(2.0 / 3)}, size = -side * A / sqrt(6),
                     back[2] = {-arm[0], -arm[1]};
        add_edge(atom, site, (double[]){apex[0] + 18 * arm[0], apex[1] + 18 * arm[1]},
                 (double[]){size * arm[0], size * arm[1]}, back);
        add_edge(atom, site, apex, (double[]){-size * arm[0], -size * arm[1]}, back);
    }
    return true;
}

static void lomer_cottrell(void) {
    basin_crystal crystal = {
        BASIN_FCC, A, "Cu", {{1, 1, 0}, {0, 0, 1}, {1, -1, 0}}, {11, 14, 3}, {false, false, true}, lock, NULL};
    basin_system *system = build(&crystal);
    OK(basin_system_select(system, "x<6 or x>50 or y<6 or y>44", BASIN_FIXED, NULL, &error));
    relax(system, 40);
    const double length = basin_system_cell(system)->edge[2][2];
    expect("a Lomer-Cottrell lock", system,
           (double[BASIN_LINE_TYPES]){[BASIN_SHOCKLEY] = 2 * length, [BASIN_STAIR_ROD] = length}, 0);
}

enum { DISC = 18, SIDE = 15 };

/* A disc of vacancies, closed by the solid angle that it subtends (Burgers's formula, without its Poisson terms). */
static bool frank_loop(void *data, basin_atom *atom) {
    const double *centre = data, x = atom->x[0] - centre[0], y = atom->x[1] - centre[1], z = atom->x[2] - centre[2];
    if (fabs(y) < 0.1) return hypot(x, z) > DISC;
    double angle = 0;
    for (int k = 0; k < 90; k++) {
        const double c = DISC * cos(k * M_PI / 45) - x, s = DISC * sin(k * M_PI / 45) - z,
                     r = sqrt(c * c + s * s + y * y);
        angle += (c * (c + x) + s * (s + z)) / (r * (r + fabs(y))) / 90;
    }
    atom->x[1] -= copysign(A / sqrt(3) / 2 * angle, y);
    return true;
}

/* The atoms of a triangle go, and the tetrahedron of atoms above them sinks onto the plane below. */
static bool tetrahedron(void *, basin_atom *atom) {
    const long x = lround(2 * atom->x[0] / A) - 6, y = lround(2 * atom->x[1] / A) - 6,
               z = lround(2 * atom->x[2] / A) - 6;
    if (x + y < z || y + z < x || z + x < y || x + y + z > 2L * (SIDE - 1)) return true;
    for (int k = 0; k < 3; k++) atom->x[k] += A / 4;
    return x + y + z < 2L * (SIDE - 1);
}

static void loops(void) {
    basin_crystal crystal = stack(12, 6, 7);
    crystal.edit = frank_loop;
    crystal.data = (basin_vec){30, 3 * A * sqrt(3), 31};
    basin_system *system = build(&crystal);
    relax(system, 4);
    expect_now("a Frank loop", system, (double[BASIN_LINE_TYPES]){[BASIN_FRANK] = 2 * M_PI * DISC}, 0);
    shake(system, 0.085, 1); /* as at 300 K, where dynamics would start to split the loop */
    expect_now("a shaken Frank loop", system, (double[BASIN_LINE_TYPES]){[BASIN_FRANK] = 2 * M_PI * DISC}, -1);
    basin_system_free(system);
    crystal = (basin_crystal){BASIN_FCC,          A,           "Cu", {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}, {14, 14, 14},
                              {true, true, true}, tetrahedron, NULL};
    system = build(&crystal);
    relax(system, 60);
    expect("a stacking-fault tetrahedron", system, (double[BASIN_LINE_TYPES]){[BASIN_STAIR_ROD] = 6 * SIDE * STEP}, 4);
}

/* A homogeneous strain is every atom's, and Green's tensor of a stretch λ is (λ² − 1)/2. */
static void atomic_strain(void) {
    basin_system *reference = copper(world, 3, 3, 3), *system = basin_system_copy(reference);
    basin_system_strain(system, (double[6]){0.03});
    displace(system, "all", 4, 5, 6);
    basin_strain strain[108];
    OK(basin_system_strains(system, reference, 3.1, strain, &error));
    for (int i = basin_system_home(system, NULL); i--;)
        NEAR(strain[i].mises2, pow((1.03 * 1.03 - 1) / 2, 2) / 3, 1e-12);
    remove_atoms(system, "id=1");
    REFUSED(basin_system_strains(system, reference, 3.1, strain, &error), "108 atoms");
    basin_system_free(system);
    basin_system_free(reference);
}

int main(void) {
    start();
    OK(basin_potential_load(world, "Cu_mishin1", &potential, &error));
    no_lines();
    faults_and_twins();
    straight_lines();
    lomer_cottrell();
    loops();
    atomic_strain();
    basin_potential_free(potential);
    return finish();
}
