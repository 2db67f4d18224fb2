/* basin among a user's own files, settings and file systems. The argument is the program. */
#include "program.h"

#include <errno.h>
#include <sys/file.h>
#include <sys/syscall.h>
#include <unistd.h>

static bool has_locks = true;

/* Takes the place of the C library's. */
int flock(int file, int operation) {
    if (has_locks) return (int)syscall(SYS_flock, file, operation);
    errno = ENOSYS;
    return -1;
}

static bool exists(const char *name) { return !access(scratch(name), F_OK); }

static void locks(void) {
    int lock, second;
    OK(basin_group_lock(world, scratch("locked"), &lock, &error));
    REFUSED(basin_group_lock(world, scratch("locked"), &second, &error), "another run");
    CHECK(lock >= 0 && second == -1 && !warnings[0]);
    close(lock);
    has_locks = false;
    OK(basin_group_lock(world, scratch("locked"), &lock, &error));
    CHECK(lock == -1 && strstr(warnings, "has no locks"));

    warnings[0] = 0;
    basin_system *system = copper(world, 2, 2, 2);
    basin_ensemble_options options = basin_ensemble_defaults();
    options.steps = 10;
    options.checkpoint.folder = scratch("unlocked");
    basin_md_sample sample;
    double seconds;
    OK(basin_md_ensemble(system, &options, &sample, &seconds, &error));
    CHECK(exists("unlocked/sample-1.checkpoint"));
    basin_system_free(system);
    has_locks = true;
}

static void drafts(void) {
    const char *const mine[] = {"d/thesis.part", "d/film.001.part", "d/lock", "d/basin.part"};
    OK(basin_make_folders(scratch("d"), &error));
    for (int k = 0; k < 4; k++) write_file(mine[k], "mine");
    basin_file live, abandoned;
    OK(basin_file_open(&live, scratch("d/result"), &error));
    OK(basin_file_open(&abandoned, scratch("d/result"), &error));
    fclose(abandoned.stream); /* as when its run is killed */
    int lock;
    OK(basin_folder_lock(scratch("d"), &lock, &error));
    close(lock);
    CHECK(access(abandoned.draft, F_OK) != 0);
    OK(basin_file_commit(&live, &error));
    for (int k = 0; k < 4; k++) CHECK_THAT(holds(mine[k], "mine"), "%s is lost", mine[k]);
}

static int shell(const char *script) {
    return basin_run_program((const char *[]){"sh", "-ec", script, NULL}, scratch("."), "log");
}

static void fresh_job(void) {
    write_file("job.ini", "[job]\nversion = 1\npotential = Cu_mishin1\n[build]\nkind = fcc\ncells = 2\n"
                          "[md]\nsteps = 10\n");
    CHECK(!basin("run job.ini"));
    CHECK(!shell("cd job.out/md.*/; mkdir backup level-1; cp *.checkpoint backup; cp *.checkpoint level-1;"
                 "cp *.checkpoint good.checkpoint; echo mine >notes; echo damaged >sample-1.checkpoint"));
    CHECK(!basin("run job.ini --fresh"));
    CHECK(!shell("cd job.out/md.*/; ls notes good.checkpoint backup/*; test ! -e level-1/sample-1.checkpoint"));
}

static void finding_tables(void) {
    char path[BASIN_PATH_MAX], address[BASIN_PATH_MAX];
    unsetenv("BASIN_MIRROR");
    unsetenv("BASIN_POTENTIALS");
    setenv("HOME", scratch("home"), 1);
    setenv("XDG_CACHE_HOME", "", 1);
    OK(basin_potential_find("Al99", path, &error));
    CHECK(!strcmp(path, scratch("home/.cache/basin/Al99.eam.alloy")));

    snprintf(address, sizeof address, "file://%s", scratch("nowhere"));
    setenv("BASIN_DOWNLOAD_FROM", address, 1);
    REFUSED(basin_potential_find("FeC-Becquart2013", path, &error), "the download failed: curl: (37)");
    CHECK(!shell("test \"$(ls home/.cache/basin)\" = Al99.eam.alloy"));
    setenv("BASIN_DOWNLOAD_FROM", "", 1);

    OK(basin_make_folders(scratch("shared/potentials"), &error));
    write_file("shared/potentials/planted.eam", "a table");
    CHECK(!chdir(scratch("home")));
    REFUSED(basin_potential_find("planted.eam", path, &error), "neither a file nor");
    setenv("BASIN_MIRROR", "../shared/potentials", 1);
    OK(basin_potential_find("planted.eam", path, &error));
}

int main(int argc, char **argv) {
    if (argc != 2) return 2;
    program = argv[1];
    start();
    locks();
    drafts();
    fresh_job();
    fails("verify momentum ranks --json", 1, "'ranks' was asked for, and skipped");
    CHECK(!is_true("passed") && length("checks") == 2);
    finding_tables();
    return finish();
}
