#include "bench.h"

#include <unistd.h>

enum { MOST_PARTS = 8 };

typedef struct {
    const char *run, *head;
    bench_part *parts[MOST_PARTS];
} table;

static const table tables[] = {
    {"ratios",
     "| Work | LAMMPS | basin | Ratio | Target |\n|---|--:|--:|--:|--:|",
     {bench_dynamics, bench_hyper, bench_neb}},
    {"ratios",
     "| Against ourselves | Measured | Over | Ratio | At most |\n|---|--:|--:|--:|--:|",
     {bench_strain, bench_samd, bench_held, bench_dislocation, bench_size}},
    {"ratios", "| Force calls | Measured | At most |\n|---|--:|--:|", {bench_heptamer}},
    {"scaling", "| Work | Measured | At most |\n|---|--:|--:|", {bench_memory, bench_extraction, bench_master}},
    {"scaling",
     "| Million atom-steps a second | One rank | Two ranks | Gain (at least 1.85) |\n|---|--:|--:|--:|",
     {bench_ranks}}};

bool bench_wants(const bench *b, const char *name) { return !b->only || strstr(name, b->only); }

/* Enough for three figures, and none for a count. */
static int decimals(double value) { return value == rint(value) ? 0 : (value < 100) + (value < 10); }

static void begin_row(const char *name, double first, double second, const char *unit) {
    printf("| %s | %.*f %s | %.*f %s |", name, decimals(first), first, unit, decimals(second), second, unit);
}

void row_against_lammps(const char *name, double theirs, double ours, const char *unit, const double target[2]) {
    const double least = target[strcmp(basin_simd(), "avx512") != 0];
    begin_row(name, theirs, ours, unit);
    printf(" **%.2f** | %g%s |\n", theirs / ours, least, theirs < least * ours ? ", missed" : "");
}

void row_against_ourselves(const char *name, double measured, double plain, const char *unit, double most) {
    begin_row(name, measured, plain, unit);
    printf(" **%.2f** | %g%s |\n", measured / plain, most, measured > most * plain ? ", missed" : "");
}

static void print_machine(void) {
    char line[256], model[256] = "unknown processor", family[64] = "?";
    FILE *info = fopen("/proc/cpuinfo", "r");
    while (info && fgets(line, sizeof line, info))
        if (sscanf(line, "model name : %255[^\n]", model) != 1) (void)sscanf(line, "cpu family : %63s", family);
    if (info) fclose(info);
    printf(
        "basin %s on %s (family %s), %ld cores, with %s kernels. Nanoseconds are for one atom and step, on one core.\n",
        BASIN_VERSION, model, family, sysconf(_SC_NPROCESSORS_ONLN), basin_simd());
}

static basin_status run(bench *b, const char *name, basin_error *error) {
    if (!strcmp(name, "crack")) return bench_crack(b, error);
    if (strcmp(name, "ratios") != 0 && strcmp(name, "scaling") != 0)
        return basin_fail(error, BASIN_BAD_INPUT, "usage: bench BASIN ratios|scaling|crack [ROW]");
    if (!lammps_installed()) return basin_fail(error, BASIN_BAD_INPUT, "the benchmark needs lmp: run 'make setup'");
    if (!basin_simd()) return basin_fail(error, BASIN_BAD_INPUT, "this processor cannot run the kernels of BASIN_SIMD");
    print_machine();
    for (size_t t = 0; t < sizeof tables / sizeof *tables; t++) {
        if (strcmp(name, tables[t].run) != 0) continue;
        printf("\n%s\n", tables[t].head);
        for (int k = 0; k < MOST_PARTS && tables[t].parts[k]; k++) BASIN_TRY(tables[t].parts[k](b, error));
    }
    return BASIN_OK;
}

int main(int argc, char **argv) {
    bench b = {.group = basin_group_world(), .only = argc > 3 && argv[3][0] ? argv[3] : NULL};
    basin_error error;
    setvbuf(stdout, NULL, _IOLBF, 0);
    const basin_status status = run(&b, argc > 2 && realpath(argv[1], b.program) ? argv[2] : "", &error);
    if (status) fprintf(stderr, "bench: %s\n", error.message);
    basin_group_free(b.group);
    return (int)status;
}
