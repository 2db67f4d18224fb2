/* Every EAM and ADP table on this machine against LAMMPS, and on every kernel that runs here. */
#include "basin/oracle.h"
#include "check.h"

#include <glob.h>

static void expect_pass(const basin_oracle_subject *subject, const char *name, const char *path) {
    basin_oracle_result result;
    OK(basin_oracle_find(name)->run(subject, &result, &error));
    /* Farkas's Nb–Al pair energy has a jump, so that alloy has no mixed precision. */
    const bool excused = result.grade == BASIN_ORACLE_SKIP &&
                         (!strcmp(name, "lanes") || (!strcmp(name, "mixed") && strstr(path, "Farkas")));
    CHECK_THAT(result.grade == BASIN_ORACLE_PASS || excused, "%s, %s, %s: %s", path, basin_simd(), name, result.detail);
}

static void check_table(const char *path, bool every_kernel) {
    basin_potential *potential;
    basin_system *system;
    OK(basin_potential_load(world, path, &potential, &error));
    OK(basin_oracle_sample(world, potential, &system, &error));
    const basin_oracle_subject subject = basin_oracle_subject_of(system);
    expect_pass(&subject, "lammps", path);
    const char *const sets[] = {"", "avx2", "portable", "portable512"};
    for (int k = 0; k < (every_kernel ? 4 : 1); k++) {
        setenv("BASIN_SIMD", sets[k], 1);
        if (!basin_simd()) continue;
        expect_pass(&subject, "kernels", path);
        expect_pass(&subject, "mixed", path);
        if (every_kernel) expect_pass(&subject, "lanes", path);
    }
    unsetenv("BASIN_SIMD");
    basin_system_free(system);
    basin_potential_free(potential);
}

/* Copper at a = 3 Å. */
static void past_the_table(void) {
    basin_system *system = copper(world, 3, 3, 3);
    basin_system_deform(system, &(basin_cell){{{9, 0, 0}, {0, 9, 0}, {0, 0, 9}}, {0}, {true, true, true}});
    warnings[0] = 0;
    const basin_oracle_subject subject = basin_oracle_subject_of(system);
    energy_of(system);
    expect_pass(&subject, "lammps", "compressed copper");
    const char *first = strstr(warnings, "past the end of the table");
    CHECK(first && !strstr(first + 1, "past the end of the table"));
    basin_system_free(system);
}

int main(void) {
    start();
    const char *const folders[] = {"/usr/share/lammps/potentials", getenv("BASIN_MIRROR")}, *const kinds[] = {
                                                                                                "eam", "eam.alloy",
                                                                                                "eam.fs", "adp"};
    int tables = 0;
    for (int k = 0; k < 8 && folders[k / 4]; k++) {
        char pattern[BASIN_PATH_MAX];
        glob_t found = {0};
        snprintf(pattern, sizeof pattern, "%s/*.%s", folders[k / 4], kinds[k % 4]);
        glob(pattern, 0, NULL, &found);
        for (size_t n = 0; n < found.gl_pathc; n++, tables++) {
            const char *path = found.gl_pathv[n];
            check_table(path,
                        strstr(path, "Cu_mishin1") || strstr(path, "NiAlH_jea.eam.fs") || strstr(path, "AlCu.adp"));
        }
        globfree(&found);
    }
    printf("%d tables\n%s", tables, warnings);
    CHECK(tables >= 30);
    past_the_table();
    return finish();
}
