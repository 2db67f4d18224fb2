#include "check.h"

#include <stdarg.h>

basin_group *world;
basin_error error;
char warnings[8192];
static char folder[BASIN_PATH_MAX];
static int checks, failures;

static void keep_warning(void *, const char *message) {
    snprintf(warnings + strlen(warnings), sizeof warnings - strlen(warnings), "%s\n", message);
}

void start(void) {
    world = basin_group_world();
    basin_group_report_to(world, (basin_reporter){keep_warning, NULL, NULL});
    if (basin_group_rank(world) == 0) OK(basin_scratch_make(folder, &error));
    basin_group_broadcast(world, folder, sizeof folder, 0);
    /* No test may reach the network, or the user's cache. */
    setenv("BASIN_DOWNLOAD_FROM", "", 1);
    setenv("XDG_CACHE_HOME", scratch("cache"), 1);
}

int finish(void) {
    double failed = failures;
    basin_group_sum(world, &failed, 1);
    if (basin_group_rank(world) == 0) {
        basin_scratch_remove(folder);
        printf("%d checks, %.0f failed\n", checks, failed);
    }
    basin_group_free(world);
    return failed > 0 || !checks;
}

bool report(bool passed, const char *file, int line, const char *format, ...) {
    checks++;
    if (passed) return true;
    failures++;
    va_list arguments;
    va_start(arguments, format);
    fprintf(stderr, "%s:%d: failed: ", file, line);
    vfprintf(stderr, format, arguments);
    fprintf(stderr, "\n");
    va_end(arguments);
    return false;
}

void require(basin_status status, const char *file, int line) {
    if (!report(!status, file, line, "%s", error.message)) _Exit(1);
}

void near(double value, double expected, double tolerance, const char *what, const char *file, int line) {
    report(fabs(value - expected) <= tolerance, file, line, "%s is %.15g, not %.15g within %g", what, value, expected,
           tolerance);
}

void refused(basin_status status, basin_status expected, const char *words, const char *file, int line) {
    report(status == expected && strstr(error.message, words), file, line,
           "expected status %d and '%s', got %d and '%s'", expected, words, status, status ? error.message : "");
}

const char *scratch(const char *name) {
    static char paths[16][BASIN_PATH_MAX + 100];
    static int next;
    char *path = paths[next++ % 16];
    snprintf(path, sizeof *paths, "%s/%s", folder, name);
    return path;
}

const char *write_file(const char *name, const char *format, ...) {
    const char *path = scratch(name);
    double barrier = 0;
    basin_group_sum(world, &barrier, 1);
    if (basin_group_rank(world) == 0) {
        basin_file file;
        OK(basin_file_open(&file, path, &error));
        va_list arguments;
        va_start(arguments, format);
        vfprintf(file.stream, format, arguments);
        va_end(arguments);
        OK(basin_file_commit(&file, &error));
    }
    basin_group_sum(world, &barrier, 1);
    return path;
}

char *read_file(const char *path) {
    FILE *file = fopen(path, "r");
    char *text = NULL;
    size_t room = 0;
    const bool read = file && getdelim(&text, &room, 0, file) > 0;
    if (file) fclose(file);
    if (read) return text;
    free(text);
    return basin_allocate(1, 1);
}

void use_potential(basin_system *system, const char *name, const char *elements, basin_precision precision) {
    basin_potential *potential;
    OK(basin_potential_load(basin_system_group(system), name, &potential, &error));
    OK(basin_system_set_potential(system, potential, elements, precision, &error));
    basin_potential_free(potential);
}

static basin_system *cubic(basin_group *group, basin_structure lattice, int nx, int ny, int nz) {
    basin_crystal crystal = basin_crystal_defaults();
    crystal.lattice = lattice;
    crystal.constant = lattice == BASIN_FCC ? COPPER_CONSTANT : IRON_CONSTANT;
    memcpy(crystal.cells, (int64_t[]){nx, ny, nz}, sizeof crystal.cells);
    basin_system *system;
    OK(basin_crystal_build(group, &crystal, &system, &error));
    use_potential(system, lattice == BASIN_FCC ? "Cu_mishin1" : "Fe_mm", NULL, BASIN_DOUBLE);
    return system;
}

basin_system *copper(basin_group *group, int nx, int ny, int nz) { return cubic(group, BASIN_FCC, nx, ny, nz); }
basin_system *iron(basin_group *group, int cells) { return cubic(group, BASIN_BCC, cells, cells, cells); }

void shake(basin_system *system, double amplitude, uint64_t seed) {
    const basin_atoms atoms = basin_system_atoms(system);
    for (int i = 0; i < atoms.owned; i++) {
        double normal[4];
        basin_random_normals(seed, 0, atoms.id[i], 0, normal);
        for (int k = 0; k < 3; k++) atoms.x[i][k] += amplitude * normal[k];
    }
}

void remove_atoms(basin_system *system, const char *selection) {
    OK(basin_system_select(system, selection, BASIN_USER_MARK, NULL, &error));
    OK(basin_system_remove(system, BASIN_USER_MARK, &error));
}

void displace(basin_system *system, const char *selection, double dx, double dy, double dz) {
    int64_t count;
    OK(basin_system_select(system, selection, BASIN_USER_MARK, &count, &error));
    CHECK(count > 0);
    const basin_atoms atoms = basin_system_atoms(system);
    const basin_vec shift = {dx, dy, dz};
    for (int i = 0; i < atoms.owned; i++)
        for (int k = 0; k < 3 && atoms.marks[i] & BASIN_USER_MARK; k++) atoms.x[i][k] += shift[k];
}

double energy_of(basin_system *system) {
    basin_energy energy;
    OK(basin_system_evaluate(system, &energy, &error));
    return energy.energy;
}

double difference(basin_system *a, basin_system *b, basin_property property) {
    if (basin_system_size(a) != basin_system_size(b)) return INFINITY;
    double *x = basin_system_gather(a, property), *y = basin_system_gather(b, property), worst = 0;
    for (int64_t k = 0; k < 3 * basin_system_size(a); k++)
        worst = isnan(x[k] - y[k]) ? INFINITY : fmax(worst, fabs(x[k] - y[k]));
    free(x);
    free(y);
    return worst;
}
