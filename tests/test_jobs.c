/* Checkpoints and job files. The arguments are the program and the folder of fixtures. */
#include "program.h"

#include <unistd.h>

#define CU " --potential Cu_mishin1 "
#define ON_TWO                                                                                                         \
    "exec mpirun --allow-run-as-root --oversubscribe --bind-to none --mca mpi_yield_when_idle 1 -x "                   \
    "ASAN_OPTIONS=detect_leaks=0 -np 2"

static int shell(const char *script) {
    return basin_run_program((const char *[]){"sh", "-c", script, NULL}, scratch("."), "log");
}

static json_t *run_to(const char *launcher, const char *mode, int steps, const char *name) {
    char words[500];
    snprintf(words, sizeof words, "%s" CU "--steps %d --checkpoint %s --checkpoint-steps 100 --output %s.xyz --json",
             mode, steps, name, name);
    CHECK_THAT(!basin_under(launcher, words), "basin %s: %s", words, output);
    json_object_del(answer, "atom_steps_per_second");
    json_object_del(answer, "mean_temperature"); /* a longer run has another second half */
    return json_incref(answer);
}

/* 200 steps against 100 and 100 more. */
static void bit_for_bit(void) {
    const char *const modes[] = {
        "md v.data --track",
        "md v.data --thermostat nose-hoover --barostat yy,zz --strain-rate 1e10 --component xy --precision double",
        "md v.data --samples 9",
        "samd v.data --ts 20000 --radius 2.7",
        "samd v.data --ts 20000 --samples 8",
        "hyper v.data --replicas 9 --vmax 0.2 --q 0.3 --equilibrate 0 --check-every 50",
        "hyper v.data --vmax 0.2 --q 0.3 --equilibrate 0 --check-every 50",
        "hyper v.data --bias strain --vmax 0.2 --q 0.1 --equilibrate 0 --check-every 50 --samples 8"};
    for (size_t k = 0; k <= sizeof modes / sizeof *modes; k++) {
        const bool parallel = k == sizeof modes / sizeof *modes;
        const char *launcher = parallel ? ON_TWO : "exec", *mode = modes[parallel ? 3 : k];
        shell("rm -rf whole* parts*");
        json_t *whole = run_to(launcher, mode, 200, "whole");
        json_decref(run_to(launcher, mode, 100, "parts"));
        json_t *parts = run_to(launcher, mode, 200, "parts");
        CHECK_THAT(json_equal(whole, parts), "%s: the results differ after a restart", mode);
        CHECK_THAT(strstr(mode, "--samples") ? same_text("whole.8.xyz", "parts.8.xyz")
                                             : same_text("whole.xyz", "parts.xyz"),
                   "%s: the atoms differ", mode);
        json_decref(whole);
        json_decref(parts);
    }
}

/* Stopped by SIGTERM once its first checkpoint is there, in the modes that have the most to remember. */
static void interrupted(void) {
    const char *const modes[] = {
        "hyper v.data --bias self-learning --vmax 0.4 --q 0.35 --temperature 1000 --timestep 0.005 --steps 12000 "
        "--check-every 130",
        "hyper v.data --q 0.3 --strain-rate 1e8 --component zz --settle 1 --timestep 0.005 --steps 12000"};
    for (int k = 0; k < 2; k++) {
        char words[2][400];
        shell("rm -rf whole* parts*");
        for (int n = 0; n < 2; n++)
            snprintf(words[n], sizeof *words,
                     "%s" CU "--checkpoint %s --output %s.xyz --checkpoint-steps 1500 --checkpoint-seconds 0 --json",
                     modes[k], n ? "parts" : "whole", n ? "parts" : "whole");
        CHECK(!basin(words[0]));
        json_t *whole = json_incref(answer);
        CHECK(basin_under("(for i in $(seq 6000); do [ -f parts/sample-1.checkpoint ] && kill $$ && exit; sleep 0.005; "
                          "done) & exec",
                          words[1]) == 1);
        CHECK(holds("errors", "interrupted, and saved") && access(scratch("parts.xyz"), F_OK));
        CHECK_THAT(!basin(words[1]) && json_equal(whole, answer) && same_text("whole.xyz", "parts.xyz"), "%s",
                   modes[k]);
        json_decref(whole);
    }
}

#define REPLICAS                                                                                                       \
    "hyper hot.data" CU "--replicas 3 --vmax 0.3 --q 0.3 --temperature 1000 --timestep 0.005 --steps 2000 "            \
    "--equilibrate 100 --correlation 100 --check-every 100 --precision double --json "
#define REDUCTIONS                                                                                                     \
    "hyper hot.data" CU                                                                                                \
    "--reductions 10 --strain-rate 2e10 --component xy --last-strain 0.6 --boost all --vmax 0.05 --q 0.3 --samples 2 " \
    "--temperature 100 --steps 600 --settle 0.5 --timestep 0.005 --precision double --json "

static const json_t *first_level(void) { return json_array_get(json_object_get(answer, "levels"), 0); }

/* Hypertime for each event. */
static double mean_wait(void) {
    return first_level() ? number_of(first_level(), "hypertime", "value") : number("hypertime") / number("events");
}

/* Stress is read on the team's schedule, so only runs on the same ranks read it at the same steps. */
static double stress_held(void) { return json_number_value(json_object_get(first_level(), "stress")); }

/* A run without checkpoints never passes through the saved form, so it shows if that leaves something out. The
 * thermostat's noise is the same in both, and keeps rounding from growing. */
static void staged(const char *mode, const char *awaited) {
    char words[2][500], killer[200];
    for (int n = 0; n < 2; n++)
        snprintf(words[n], sizeof *words, "%s--checkpoint %s --checkpoint-steps 48 --checkpoint-seconds 0", mode,
                 n ? "parts" : "whole");
    snprintf(killer, sizeof killer,
             "(for i in $(seq 30000); do [ -f parts/%s ] && kill $$ && exit; sleep 0.001; done) & exec", awaited);
    shell("rm -rf whole* parts*");
    CHECK(!basin(mode));
    const double unsaved = mean_wait(), stress = stress_held();
    CHECK(!basin(words[0]));
    NEAR(mean_wait() / unsaved, 1, 1e-4);
    NEAR(stress_held(), stress, 1e-4);
    json_t *whole = json_incref(answer);
    CHECK(basin_under(killer, words[1]) == 1 && holds("errors", "interrupted, and saved"));
    CHECK(!shell("cp -r parts parts-2"));
    CHECK_THAT(!basin(words[1]) && json_equal(whole, answer), "%s", mode);
    json_decref(whole);
    CHECK(!shell("rm -r parts && mv parts-2 parts") && !basin_under(ON_TWO, words[1]));
    NEAR(mean_wait() / unsaved, 1, 1e-4);
}

static void replicas_and_reductions(void) {
    CHECK(!basin("build fcc --element Cu --lattice-constant 3.615 --cells 3 --remove id=1 --output hot.data"));
    staged(REPLICAS, "sample-1.checkpoint");
    fails(REPLICAS "--checkpoint parts --samples 2 --seed 77", 2, "and this one 'seed 77'");
    staged(REDUCTIONS, "ramp/sample-1.checkpoint");
    fails(REDUCTIONS "--checkpoint parts --event-distance 0.6", 2, "it has 'jumps 0.55 1.5'");
}

/* Only the order of the sums differs, and 0.1 ps is too short for chaos to matter. */
static void other_ranks(void) {
    const char *mode = "samd v.data --ts 20000 --precision double";
    shell("rm -rf whole* parts*");
    json_t *whole = run_to("exec", mode, 200, "whole");
    json_decref(run_to(ON_TWO, mode, 100, "parts"));
    json_decref(run_to("exec", mode, 200, "parts"));
    NEAR(number("total_energy"), json_number_value(json_object_get(whole, "total_energy")), 1e-8);
    json_decref(whole);
}

#define SAFE "md v.data" CU "--checkpoint safe --checkpoint-steps 50 --checkpoint-seconds 0 "

static void mishaps(void) {
    CHECK(!basin(SAFE "--steps 100 --trajectory t.dump --every 50") && !shell("cp safe/sample-1.checkpoint good"));
    CHECK(basin_under("trap '' XFSZ; ulimit -f 8; exec", SAFE "--steps 200") == 2 && holds("errors", "cannot write"));
    CHECK(!shell("cmp good safe/sample-1.checkpoint"));
    fails(SAFE "--steps 200 --temperature 310", 2, "it has 'temperature 300', and this one 'temperature 310'");
    int lock;
    OK(basin_folder_lock(scratch("safe"), &lock, &error));
    fails(SAFE "--steps 200", 2, "another run");
    close(lock);
    shell("printf x | dd of=safe/sample-1.checkpoint bs=1 seek=900 conv=notrunc");
    fails(SAFE "--steps 200", 2, "its checksum is wrong");
    shell("head -c 2000 good > safe/sample-1.checkpoint");
    fails(SAFE "--steps 200", 2, "its length is wrong");
    CHECK(!shell("cp good safe/sample-1.checkpoint") && !basin(SAFE "--steps 200 --trajectory t.dump --every 50"));
    CHECK(holds("t.dump", "TIMESTEP\n100\n") && holds("t.from-150.dump", "TIMESTEP\n200\n"));
}

/* Checkpoints of format 1, made 100 steps into these runs, must go on to where a fresh run gets. */
static void fixtures(const char *folder) {
    const char *const modes[][2] = {
        {"replicas",
         "hyper small.data --replicas 2 --vmax 0.2 --q 0.3 --equilibrate 0 --check-every 50 --precision double"},
        {"samd", "samd small.data --radius 3 --barostat all --precision double"},
        {"hyper", "hyper small.data --vmax 0.2 --q 0.3 --equilibrate 0 --check-every 50 --precision double"}};
    CHECK(!basin("build fcc --element Cu --lattice-constant 3.615 --cells 2 --output small.data"));
    for (size_t k = 0; k < sizeof modes / sizeof *modes; k++) {
        char path[BASIN_PATH_MAX];
        snprintf(path, sizeof path, "%s/%s-1.checkpoint", folder, modes[k][0]);
        shell("rm -rf whole* parts*; mkdir parts");
        CHECK(!basin_run_program((const char *[]){"cp", path, "parts/sample-1.checkpoint", NULL}, scratch("."), "log"));
        json_t *whole = run_to("exec", modes[k][1], 200, "whole");
        json_decref(run_to("exec", modes[k][1], 200, "parts"));
        const char *key = strcmp(modes[k][0], "samd") ? "hypertime" : "total_energy";
        NEAR(number(key) / json_number_value(json_object_get(whole, key)), 1, 1e-5);
        json_decref(whole);
    }
}

#define HEAD                                                                                                           \
    "[job]\nversion = 1\npotential = Cu_mishin1\ntemperature = 400\n[build]\nkind = fcc\ncells = 3\nlattice-constant " \
    "= 3.615\nremove = 'id=1'\n"

static void refuse_job(const char *tail, const char *message) {
    write_file("bad.ini", HEAD "%s\n", tail);
    fails("run bad.ini", 2, message);
    CHECK(access(scratch("bad.out"), F_OK));
}

static void jobs(void) {
    OK(basin_make_folders(scratch("in"), &error));
    write_file("in/final.txt", "1\n2 0 0 0\n");
    const char *job = HEAD "[relax]\n[neb]\nfinal = final.txt\nimages = 5\n[equilibrate]\nsteps = 200\n[md "
                           "free]\nthermostat = none\nsteps = %d\n"
                           "[load]\nstrain-rate = 1e10\ncomponent = zz\nsteps = 50\n[samd]\nsteps = 20\nsamples = "
                           "2\n[analyze]\nreference = relax\n"
                           "[hyper]\nstructure = relax\nvmax = 0.1\nq = 0.3\nsteps = 100\nequilibrate = 10\n";
    write_file("in/job.ini", job, 50);
    CHECK(!basin("run in/job.ini --json") && json_object_size(json_object_get(answer, "stages")) == 9);
    const json_t *stages = json_object_get(answer, "stages");
    NEAR(number_of(stages, "neb", "barrier"), 0.68896, 2e-5); /* LAMMPS */
    NEAR(number_of(stages, "free", "total_energy"), number_of(stages, "equilibrate", "total_energy"), 0.01);
    CHECK(number_of(stages, "hyper", "boost") > 1 && number_of(stages, "analyze", "largest_strain") > 0.01);
    write_file("in/job.ini", job, 60);
    CHECK(!basin("run in/job.ini") && strstr(output, "[equilibrate] is done") && strstr(output, "[free]\n") &&
          strstr(output, "[load]\n") && strstr(output, "[hyper] is done"));

    refuse_job("[md]\nstpes = 3", "bad.ini:11: [md] has no key 'stpes'; did you mean 'steps'?");
    refuse_job("[relx]", "bad.ini:10: there is no stage [relx]; did you mean [relax]?");
    refuse_job("[md]\n[md]", "bad.ini:11: there is already a stage 'md'");
    refuse_job("[md]\ntimestep = 1,5", "bad.ini:11: timestep: '1,5' is not a number");
    refuse_job("[md]\nsteps = 1\nsteps = 2", "bad.ini:12: steps is set twice");
    refuse_job("[md]\nfixed = z<", "bad.ini:11:");
    refuse_job("[md]\npotential = nothing", "bad.ini:11:");
    refuse_job("[md]\ntrajectory = no/where.dump", "bad.ini:11: cannot write");
    refuse_job("[neb]\nfinal = missing", "bad.ini:11: 'missing' is neither an earlier stage nor a file");
    refuse_job("[load]", "bad.ini:10: [load] needs the key 'strain-rate'");
    refuse_job("[hyper]\nprestrain = 0.1", "bad.ini:10: --prestrain needs a --strain-rate");
    write_file("bad.ini", "[job]\nversion = 2\n");
    fails("run bad.ini", 2, "version 1, not 2");
}

int main(int argc, char **argv) {
    if (argc != 3) return 2;
    program = argv[1];
    start();
    CHECK(!basin("build fcc --element Cu --lattice-constant 3.615 --cells 4 --remove id=1 --output v.data"));
    bit_for_bit();
    interrupted();
    replicas_and_reductions();
    other_ranks();
    mishaps();
    fixtures(argv[2]);
    jobs();
    return finish();
}
