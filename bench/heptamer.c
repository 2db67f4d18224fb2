/* OptBench's search for the 27 saddles under 1.5 eV of a Pt heptamer on Pt(111) (Chill and others, J. Chem. Theory
 * Comput. 10, 5476). Every force call counts, until the last of them is found and checked. */
#include "basin/saddles.h"
#include "bench.h"

#define SPACING 2.74412 /* Å */
#define CUTOFF 9.5
#define REACTANT_ENERGY (-1775.79116) /* eV, from the benchmark's table */
#define RECORD 4.2e5
enum { COLUMNS = 7, ROWS = 8, LAYERS = 6, HELD_LAYERS = 3, POINTS = 5000, SEEDS = 10, SADDLES = 27 };

/* The benchmark's barriers in eV, each with its number of saddles. */
static const struct {
    double barrier;
    int count;
} published[] = {{0.60106, 2}, {0.61954, 1}, {0.98563, 2}, {0.98707, 2}, {0.98880, 2}, {1.19558, 2}, {1.19647, 2},
                 {1.20702, 2}, {1.48013, 2}, {1.48054, 2}, {1.48295, 2}, {1.49141, 2}, {1.49328, 2}, {1.49349, 2}};

static double morse(double r) {
    const double decay = exp(-1.6047 * (r - 2.897));
    return 0.7102 * decay * (decay - 2);
}

/* As an EAM table with no embedding, which the fast kernels can run. */
static basin_status load_morse(const bench *b, basin_potential **potential, basin_error *error) {
    char folder[BASIN_PATH_MAX], path[BASIN_PATH_MAX + 16];
    BASIN_TRY(basin_scratch_make(folder, error));
    snprintf(path, sizeof path, "%s/Pt.eam.alloy", folder);
    basin_file table;
    basin_status status = basin_file_open(&table, path, error);
    if (!status) {
        const double step = CUTOFF / (POINTS - 1);
        fprintf(table.stream, "Morse\n\n\n1 Pt\n%d 1 %d %.17g %g\n78 195.08 3.92 fcc\n", POINTS, POINTS, step, CUTOFF);
        for (int k = 0; k < 2 * POINTS; k++) fputs("0\n", table.stream);
        for (int k = 0; k < POINTS; k++) fprintf(table.stream, "%.17g\n", k * step * (morse(k * step) - morse(CUTOFF)));
        status = basin_file_commit(&table, error);
    }
    if (!status) status = basin_potential_load(b->group, path, potential, error);
    basin_scratch_remove(folder);
    return status;
}

static basin_status build_slab(const bench *b, basin_system **system, basin_error *error) {
    const double row = SPACING * sqrt(0.75), layer = SPACING * sqrt(2.0 / 3);
    const basin_cell cell = {{{COLUMNS * SPACING, 0, 0}, {0, ROWS * row, 0}, {0, 0, 30}}, {0}, {true, true, false}};
    *system = basin_system_create(b->group, &cell);
    basin_system_set_type(*system, 0, "Pt", 0);
    basin_atom atom = {0};
    for (int k = 0; k < (LAYERS + 1) * ROWS * COLUMNS && basin_group_rank(b->group) == 0; k++) {
        const int x = k % COLUMNS, y = k / COLUMNS % ROWS, z = k / (COLUMNS * ROWS);
        const double across = (x + y % 2 / 2.0 - 3) * SPACING, along = (y - 4) * row;
        if (z == LAYERS && hypot(across, along) > 1.1 * SPACING) continue;
        atom.id++;
        atom.marks = z < HELD_LAYERS ? BASIN_FIXED : z == LAYERS ? BASIN_USER_MARK : 0;
        memcpy(atom.x, (basin_vec){across, along + z * row * 2 / 3, z * layer}, sizeof atom.x);
        basin_system_add(*system, &atom);
    }
    BASIN_TRY(basin_system_commit(*system, error));
    basin_potential *potential;
    BASIN_TRY(load_morse(b, &potential, error));
    const basin_status status = basin_system_set_potential(*system, potential, NULL, BASIN_DOUBLE, error);
    basin_potential_free(potential);
    return status;
}

static bool is_the_published_list(const basin_saddles *found) {
    bool same = found->saddles == SADDLES && fabs(found->energy - REACTANT_ENERGY) < 0.01;
    for (size_t kind = 0, s = 0; same && kind < sizeof published / sizeof *published; kind++)
        for (int k = 0; k < published[kind].count; k++)
            same &= fabs(found->saddle[s++].barrier - published[kind].barrier) < 1e-4;
    return same;
}

/* By the benchmark's rules the search goes on until it has all, and no longer. */
static basin_status count_calls(basin_system *system, int seed, double *calls, basin_error *error) {
    basin_saddle_options options = basin_saddle_defaults();
    options.around = BASIN_USER_MARK;
    options.max_barrier = 1.5;
    options.window = 0;
    options.patience = 100;
    options.max_saddles = SADDLES;
    options.prefactors = false;
    options.seed = (uint64_t)seed;
    basin_saddles found;
    basin_status status = basin_saddles_find(system, &options, &found, error);
    if (!status && !is_the_published_list(&found))
        status =
            basin_fail(error, BASIN_FAILED, "the heptamer's saddles with seed %d are not the published ones", seed);
    *calls = (double)found.force_calls;
    basin_saddles_free(&found);
    return status;
}

basin_status bench_heptamer(const bench *b, basin_error *error) {
    const char *name = "Force calls to find the Pt heptamer's 27 saddles";
    if (!bench_wants(b, name)) return BASIN_OK;
    basin_system *system;
    basin_status status = build_slab(b, &system, error);
    double mean = 0;
    for (int seed = 1; seed <= SEEDS && !status; seed++) {
        double calls = 0;
        status = count_calls(system, seed, &calls, error);
        mean += calls / SEEDS;
    }
    if (!status)
        printf("| %s, the mean of %d seeds | **%.0f** | %.0f%s |\n", name, SEEDS, mean, RECORD,
               mean > RECORD ? ", missed" : "");
    basin_system_free(system);
    return status;
}
