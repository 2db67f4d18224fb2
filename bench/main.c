#include "bench.h"

#include <unistd.h>

bool bench_wants(const bench *b, const char *name) { return !b->only || strstr(name, b->only); }

static void print_machine(void) {
    char line[256], model[256] = "unknown processor", family[64] = "?";
    FILE *info = fopen("/proc/cpuinfo", "r");
    while (info && fgets(line, sizeof line, info))
        if (sscanf(line, "model name : %255[^\n]", model) != 1) (void)sscanf(line, "cpu family : %63s", family);
    if (info) fclose(info);
    printf("basin %s on %s (family %s), %ld cores\n", BASIN_VERSION, model, family, sysconf(_SC_NPROCESSORS_ONLN));
}

static basin_status run(bench *b, const char *part, basin_error *error) {
    if (!strcmp(part, "crack")) return bench_crack(b, error);
    if (!lammps_installed()) return basin_fail(error, BASIN_BAD_INPUT, "the benchmark needs lmp: run 'make setup'");
    print_machine();
    if (!strcmp(part, "ratios")) return bench_ratios(b, error) ? error->status : bench_methods(b, error);
    if (!strcmp(part, "scaling")) return bench_scaling(b, error);
    return basin_fail(error, BASIN_BAD_INPUT, "usage: bench BASIN ratios|scaling|crack [ROW]");
}

int main(int argc, char **argv) {
    bench b = {.group = basin_group_world(), .only = argc > 3 && argv[3][0] ? argv[3] : NULL, .seconds = 1};
    basin_error error;
    setvbuf(stdout, NULL, _IOLBF, 0);
    const basin_status status = run(&b, argc > 2 && realpath(argv[1], b.program) ? argv[2] : "", &error);
    if (status) fprintf(stderr, "bench: %s\n", error.message);
    basin_group_free(b.group);
    return (int)status;
}
