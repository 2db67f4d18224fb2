/* The case runner, on a toy case. */
#include "program.h"
#include "runner.h"

#include <signal.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

static int computed;

static basin_status square(void *data, json_t *result, basin_error *) {
    computed++;
    set_number(result, "value", pow(*(const double *)data, 2));
    return BASIN_OK;
}

enum { MANY = 150 };
static basin_hyper_sample samples[MANY];

static basin_status toy(case_run *run, basin_error *out) {
    struct {
        double x, y;
        int64_t samples;
    } p;
    const basin_parameter keys[] = {{"x", BASIN_REAL, 0, NULL, 0, 10, NULL, NULL},
                                    {"y", BASIN_REAL, sizeof(double), "1", 0, 10, NULL, NULL},
                                    {"samples", BASIN_INTEGER, 2 * sizeof(double), "0", 0, MANY, NULL, NULL},
                                    {0}};
    json_t *first, *second;
    BASIN_TRY(case_section(run, "toy", keys, &p, out));
    BASIN_TRY(case_stage(run, "first", json_real(p.x), square, &p.x, &first, out));
    double both = number_at(first, "value") * p.y;
    BASIN_TRY(case_stage(run, "second", json_real(both), square, &both, &second, out));
    case_claim(run, "value", exactly(number_at(second, "value")), "A square.");
    if (case_wants(run, "more")) case_claim(run, "extra", (basin_estimate){NAN, 0, 0.5}, "A bound.");
    fprintf(case_table(run, "fig1"), "x\ty\n0\t0\n1\t%g\n", both);
    case_figure(run, "fig1", "A line.");
    if (!p.samples) return BASIN_OK;
    basin_system *system = copper(case_world(run), 2, 2, 2);
    basin_hyper_options options = basin_hyper_defaults();
    options.samples = (int)p.samples;
    options.bias.vmax = 0.1;
    options.steps = options.equilibrate = p.samples == MANY ? 100 : 20;
    basin_hyper_samples_clear(samples, MANY);
    const basin_status status = case_hyper(run, "walk", json_null(), system, &options, samples, out);
    basin_system_free(system);
    return status;
}

/* The mean of samples 0, 2, 0, 2, ... */
static basin_status alternate(void *, case_batch *batch, basin_estimate *mean, basin_error *out) {
    double values[MANY];
    const int count = case_batch_size(batch);
    for (int k = 0; k < count; k++) {
        if (case_batch_result(batch, k)) continue;
        computed++;
        BASIN_TRY(case_batch_keep(batch, k, world, json_pack("{s:f}", "x", 2.0 * (k % 2)), out));
    }
    case_batch_share(batch);
    for (int k = 0; k < count; k++) values[k] = number_at(case_batch_result(batch, k), "x");
    *mean = basin_mean(values, count);
    return BASIN_OK;
}

static int batch_samples(case_run *run, double width, int most) {
    case_batch batch = case_batch_open(run);
    basin_estimate mean;
    OK(case_batch_until(&batch, "mean", json_null(), (case_goal){.width = width, .step = 4, .most = most}, alternate,
                        NULL, &mean, &error));
    return case_batch_size(&batch);
}

/* A vacancy in hot copper hops within a few ps, which ends its sample. */
static int hyper_samples(case_run *run, double width, int most, int64_t *events) {
    basin_system *system = copper(world, 3, 3, 3);
    remove_atoms(system, "sphere(0,0,0,0.1)");
    basin_hyper_options options = basin_hyper_defaults();
    options.samples = 4;
    options.md.temperature = 1400;
    options.md.timestep = 0.005;
    options.bias.vmax = 0.05;
    options.steps = 2000;
    options.equilibrate = 100;
    options.after_event = BASIN_STOP;
    basin_hyper_sample *all;
    basin_hyper_summary summary;
    int count;
    OK(case_hyper_until(run, "hops", json_null(), system, &options, width, most, &all, &count, &error));
    basin_hyper_summarise(all, count, &summary);
    *events = summary.events;
    CHECK(count == most || summary.rate.high / summary.rate.low <= width);
    basin_hyper_summarise(all, (count - 1) / 4 * 4, &summary);
    CHECK(!(summary.rate.high / summary.rate.low <= width));
    basin_hyper_samples_clear(all, count);
    free(all);
    basin_system_free(system);
    return count;
}

static basin_status goals(case_run *run, basin_error *out) {
    /* Student's interval is 2t/√(n − 1) wide: 1.10 for 16 samples and 0.96 for 20. */
    CHECK(batch_samples(run, 1, 100) == 20 && computed == 20);
    CHECK(batch_samples(run, 2, 100) == 8 && computed == 20);
    CHECK(batch_samples(run, 0.1, 22) == 22 && computed == 22);
    /* A Poisson interval spans a factor 5.3 with 8 events, so a factor 5 takes 9 or more. */
    int64_t events;
    CHECK(hyper_samples(run, 5, 60, &events) < 60 && events >= 8);
    CHECK(hyper_samples(run, 1.1, 6, &events) == 6);
    case_batch batch = case_batch_open(run);
    basin_estimate mean;
    return case_batch_until(&batch, "mean", json_null(), (case_goal){.width = 1, .most = 9}, alternate, NULL, &mean,
                            out);
}

static basin_status cautious(case_run *run, basin_error *) {
    case_withhold(run, "value", "The fit has χ² = %d.", 90);
    case_claim(run, "value", exactly(16), "A\ttab.");
    case_withhold(run, "value", "It is on its bound.");
    case_control(run, "No <bias>", (basin_estimate){3, 2, 4}, "over 5", false, "From %d runs.", 7);
    case_headline(run, HEADLINE_LEARNED, "It is *%d*.", 16);
    return BASIN_OK;
}

static basin_status (*driver)(case_run *run, basin_error *out) = toy;
static const char *toy_potential = "Cu_mishin1";

static basin_status reproduce(const char *keys, case_request request) {
    write_file("toy/case.ini", "[case]\ntitle = <b>|Toy\npaper = None\npotential = %s\n[toy]\n%s\n", toy_potential,
               keys);
    char cases[BASIN_PATH_MAX], reports[BASIN_PATH_MAX];
    request.world = world;
    request.cases = in_folder(cases, scratch("."), ".");
    request.reports = in_folder(reports, scratch("."), "it's `out`");
    json_t *summary = json_array();
    computed = 0;
    const basin_status status = case_reproduce(&(case_definition){"toy", driver}, &request, summary, &error);
    json_decref(summary);
    return status;
}

#define REPORT "it's `out`/toy/quick/"

static void stages_and_records(void) {
    const case_request plain = {0};
    OK(reproduce("x = 2", (case_request){.record = true}));
    CHECK(computed == 2 && holds(REPORT "claims.tsv", "value\t16\t16\t16\t16\t10\t20\teV\treproduced") &&
          !holds(REPORT "claims.tsv", "extra"));
    CHECK(holds(REPORT "fig1.svg", "</svg>") && holds(REPORT "README.md", "\\<b\\>\\|Toy") &&
          holds(REPORT "README.md", "213fbe42fa3d"));
    OK(reproduce("x = 2", (case_request){.study = "more"}));
    CHECK(computed == 0 && holds(REPORT "claims.tsv", "extra\t\t0\t0.5\t\t1\tinf\t\tdiffers\tA bound."));
    OK(reproduce("x = 3\n[toy.quick]\nx = 2\ny = 1.001\n[toy.desk]\nx = 4", plain));
    CHECK(computed == 1);
    FAILS(reproduce("x = 2.1", plain), "regressed");
    CHECK(computed == 2 && holds(REPORT "README.md", "left its known interval"));
    write_file(REPORT "state/first.json", "{\"format\": 1, \"inpu");
    OK(reproduce("x = 2", plain));
    OK(reproduce("x = 2", (case_request){.fresh = true}));
    CHECK(computed == 2);

    /* A stage as format 1 saved it, with a result that only the file can have given. */
    write_file(REPORT "state/second.json",
               "{\"format\":1,\"commit\":\"abc1234\",\"inputs\":{\"stage\":4.0,\"potential\":"
               "\"213fbe42fa3df6dfc12138426db23659ff16e46feefe7f5fb7c34fb769911d41\",\"seed\":1},\"seconds\":1.5,"
               "\"result\":{\"value\":16.25}}");
    OK(reproduce("x = 2", plain));
    CHECK(computed == 0 && holds(REPORT "claims.tsv", "16.25") && holds(REPORT "README.md", "abc1234"));
    OK(reproduce("x = 2\ny = 1.0000000001", plain));
    CHECK(computed == 0);
    OK(reproduce("x = 2\ny = 1.00000001", plain));
    CHECK(computed == 1);
    write_file(REPORT "state/first.json", "{\"format\": 99}");
    REFUSED(reproduce("x = 2", plain), "newer basin");
    unlink(scratch(REPORT "state/first.json"));

    REFUSED(reproduce("x = 2\nsampels = 1", plain),
            "case.ini:7: there is no key 'sampels' here; did you mean 'samples'?");
    REFUSED(reproduce("x = 11", plain), "case.ini:6: x: 11 is outside");
    REFUSED(reproduce("x = 2\nx = 2", plain), "case.ini:7: the key is set twice");
    REFUSED(reproduce("y = 2", plain), "sets 'x'");
    REFUSED(reproduce("x = 2", (case_request){.study = "less"}), "no study 'less'");
}

static void other_drivers(void) {
    driver = goals;
    REFUSED(reproduce("", (case_request){0}), "9 samples, 0 at a time");
    driver = cautious;
    OK(reproduce("", (case_request){0}));
    CHECK(holds(REPORT "claims.tsv", "value\t16\t16\t16\t16\t10\t20\teV\tundecided\tVerdict withheld. The fit has χ² = "
                                     "90. It is on its bound. A tab.\n"));
    CHECK(holds(REPORT "our_controls.tsv", "No <bias>\t3\t2\t4\tover 5\tno\tFrom 7 runs.\n"));
    CHECK(holds(REPORT "README.md", "- **Learned.** It is *16*.\n") &&
          holds(REPORT "README.md", "| No \\<bias\\> | 3 \\[2, 4\\] | over 5 | not as expected |"));
    driver = toy;
}

static void table_beside_the_case(void) {
    char table[BASIN_PATH_MAX];
    OK(basin_potential_find("Cu_mishin1", table, &error));
    CHECK(symlink(table, scratch("toy/own.eam.alloy")) == 0);
    toy_potential = "./own.eam.alloy";
    OK(reproduce("x = 2", (case_request){0}));
    CHECK(holds(REPORT "README.md", "own.eam.alloy") && holds(REPORT "README.md", "213fbe42fa3d"));
    toy_potential = "Cu_mishin1";
}

/* Samples added to saved ones are those that one run would have given. */
static void resumed_samples(void) {
    OK(reproduce("x = 2\nsamples = 3", (case_request){.fresh = true}));
    const double boosts[3] = {samples[0].log_boost, samples[1].log_boost, samples[2].log_boost};
    unlink(scratch(REPORT "state/walk.2.json"));
    char *saved = read_file(scratch(REPORT "state/walk.1.json"));
    OK(reproduce("x = 2\nsamples = 3", (case_request){0}));
    for (int k = 0; k < 3; k++)
        CHECK(samples[k].done && samples[k].log_boost == boosts[k] && boosts[k] != boosts[(k + 1) % 3]);
    CHECK(holds(REPORT "state/walk.1.json", saved));
    free(saved);
    basin_hyper_samples_clear(samples, 3);
}

/* A saved sample's file is known by its inode: writing it again would give it another. */
static void kills(void) {
    const char *keys = "x = 2\nsamples = 150";
    double boosts[MANY];
    ino_t files[MANY] = {0};
    const double began = basin_seconds();
    OK(reproduce(keys, (case_request){.fresh = true}));
    const double whole = basin_seconds() - began;
    for (int k = 0; k < MANY; k++) boosts[k] = samples[k].log_boost;
    basin_scratch_remove(scratch(REPORT));
    int interrupted = 0, saved = 0, partial = 0;
    for (int round = 0; round <= 100; round++) {
        const pid_t child = round < 100 ? fork() : 1;
        if (!child) _Exit((int)reproduce(keys, (case_request){0}));
        int outcome = 0;
        if (round < 100) {
            usleep((useconds_t)(1e6 * whole * (round + 10) / 400 * basin_random_uniform(1, 0, round, 0)));
            kill(child, SIGKILL);
            waitpid(child, &outcome, 0);
        } else {
            OK(reproduce(keys, (case_request){0}));
        }
        interrupted += WIFSIGNALED(outcome);
        saved = 0;
        for (int k = 0; k < MANY; k++) {
            char name[100];
            struct stat facts = {0};
            snprintf(name, sizeof name, REPORT "state/walk.%d.json", k + 1);
            saved += !stat(scratch(name), &facts);
            CHECK_THAT(!files[k] || files[k] == facts.st_ino, "kill %d lost sample %d, or it ran twice", round, k + 1);
            files[k] = facts.st_ino;
        }
        partial += saved > 0 && saved < MANY;
    }
    CHECK(interrupted > 0 && partial > 0 && saved == MANY && holds(REPORT "README.md", "Provenance"));
    for (int k = 0; k < MANY; k++) NEAR(samples[k].log_boost, boosts[k], 0);
    basin_hyper_samples_clear(samples, MANY);
}

static void junit(void) {
    json_t *outcomes = json_pack("[{s:s}, {s:s, s:s}]", "case", "a", "case", "b", "error", "<no> \"table\"");
    json_t *claims = json_pack("[{s:s, s:s, s:s}, {s:s, s:s, s:s, s:s}]", "case", "a", "id", "x", "verdict", "differs",
                               "case", "a", "id", "y", "verdict", "differs", "regression", "it newly differs");
    OK(junit_write(scratch("junit.xml"), outcomes, claims, &error));
    CHECK(holds("junit.xml", "name=\"a\" tests=\"2\" failures=\"1\" errors=\"0\"") &&
          holds("junit.xml", "<error message=\"&#60;no&#62; &#34;table"));
    json_decref(claims);
    json_decref(outcomes);
}

static basin_estimate sampled;
static uint64_t seed_seen;

static basin_status sampler(case_run *run, basin_error *) {
    seed_seen = case_seed(run, "stage");
    case_claim(run, "value", exactly(16), "A square.");
    case_claim(run, "extra", sampled, "A rate.");
    return BASIN_OK;
}

static void other_seeds(void) {
    driver = sampler;
    sampled = (basin_estimate){1.3, 1.05, 1.6};
    OK(reproduce("", (case_request){.record = true}));
    const uint64_t own = seed_seen;
    char *first = read_file(scratch(REPORT "README.md"));
#define OTHER "it's `out`/toy/quick-seed7/README.md"
    OK(reproduce("", (case_request){.seed = 7}));
    CHECK(seed_seen != own && holds(OTHER, "| reproduced | agrees |") && holds(OTHER, "SEED=7") &&
          holds(OTHER, "Seed 7,"));
    sampled = (basin_estimate){1.1, 0.9, 1.4};
    OK(reproduce("", (case_request){.seed = 7}));
    CHECK(holds(OTHER, "| undecided | 1.05 to 1.6 | reproduced | unconfirmed |"));
    /* Too small a shift for a regression, but one of the two verdicts is wrong. */
    sampled = (basin_estimate){0.8, 0.65, 0.98};
    FAILS(reproduce("", (case_request){.seed = 7}), "disagrees with 1 of the known verdicts");
    CHECK(holds(OTHER, "| differs | 1.05 to 1.6 | reproduced | disagrees |") && holds(REPORT "README.md", first));
    free(first);
    OK(reproduce("", (case_request){0}));
    sampled = (basin_estimate){100, 80, 125};
    FAILS(reproduce("", (case_request){.seed = 7}), "regressed");
    REFUSED(reproduce("", (case_request){.seed = 7, .record = true}), "only the seed of case.ini");
    REFUSED(reproduce("", (case_request){.seed = 1}), "confirm nothing");

    /* One search decides no sampled claim, and leaves no interval for the next to miss. */
    sampled = exactly(2);
    OK(reproduce("", (case_request){.record = true}));
    CHECK(holds(REPORT "claims.tsv", "extra\t2\t0\tinf\t\t1\tinf\t\tundecided\tVerdict withheld."));
    sampled = exactly(3);
    OK(reproduce("", (case_request){.seed = 7}));
    driver = toy;
}

static int given[3];

static basin_status talker(case_run *run, basin_error *out) {
    for (int kind = 2; kind >= 0; kind--)
        for (int k = 0; k < given[kind]; k++) case_headline(run, (case_headline_kind)kind, "Line\n%d.", k);
    return sampler(run, out);
}

static void five_lines(void) {
    static const int trials[][3] = {{0, 0, 0}, {0, 0, 1}, {0, 0, 2}, {2, 0, 2}, {0, 0, 4}, {1, 2, 2}, {2, 2, 2}};
    driver = talker;
    sampled = (basin_estimate){0.5, 0.4, 0.6};
    for (size_t n = 0; n < sizeof trials / sizeof *trials; n++) {
        memcpy(given, trials[n], sizeof given);
        OK(reproduce("", (case_request){0}));
        char *text = read_file(scratch(REPORT "README.md"));
        const char *first = strstr(text, "\n\n- **Holds.** "), *end = strstr(text, "\n\n## ");
        int lines = 0;
        for (const char *at = first ? first + 2 : end; at < end; at = strchr(at, '\n') + 1) lines++;
        CHECK_THAT(lines == 5, "trial %zu opens with %d lines", n, lines);
        CHECK(n || (strstr(text, "1 of the 2 claims measured is reproduced. A value: 16 eV, against 16.\n") &&
                    strstr(text, "1 of the 2 claims measured differs. More: 0.5 \\[0.4, 0.6\\].\n")));
        CHECK(strstr(text, "- **value, reproduced.** A square.") != NULL);
        free(text);
    }
    CHECK(strstr(warnings, "five lines") != NULL);
    driver = toy;
}

static void in_scratch(const char *command) {
    CHECK_THAT(!basin_run_program((const char *[]){"sh", "-c", command, NULL}, scratch("."), "/dev/null"), "%s",
               command);
}

static void commits(void) {
#define COMMIT "git add toy common reports && git commit -qm m && "
    write_file("toy/known.tsv", "scale\tid\tverdict\tci_low\tci_high\tnote\n");
    OK(reproduce("x = 2", (case_request){.fresh = true}));
    setenv("GIT_CONFIG_GLOBAL", "/dev/null", 1);
    unsetenv("GIT_DIR"); /* which a hook that runs the tests has set */
    unsetenv("GIT_INDEX_FILE");
    in_scratch("git init -q && git config user.name t && git config user.email t@example.org");
    in_scratch("mkdir reports && touch reports/claims.tsv toy/a.c && " COMMIT "git tag -m 1 -a one");
    in_scratch("echo 1 >reports/claims.tsv && echo >>toy/known.tsv && touch stray.log");
    OK(reproduce("x = 2", (case_request){.fresh = true}));
    CHECK(holds(REPORT "README.md", "commit one; the stages were computed with one\n"));
    in_scratch("touch toy/b.c");
    unlink(scratch(REPORT "state/second.json"));
    OK(reproduce("x = 2", (case_request){0}));
    CHECK(holds(REPORT "README.md", "commit one-dirty; the stages were computed with one, one-dirty\n"));
    in_scratch(COMMIT "git tag -m 2 -a two");
    OK(reproduce("x = 2", (case_request){0}));
    CHECK(holds(REPORT "README.md", "commit two; the stages were computed with one, one-dirty\n"));
    in_scratch("echo >>toy/a.c");
    OK(reproduce("x = 2", (case_request){0}));
    CHECK(holds(REPORT "README.md", "commit two-dirty;"));
}

int main(void) {
    start();
    OK(basin_make_folders(scratch("toy"), &error));
    OK(basin_make_folders(scratch("common"), &error));
    write_file("common/style.gp", "set terminal svg\nset datafile columnheaders\n");
    write_file("toy/fig1.gp", "load 'style.gp'\nplot 'fig1.tsv' with lines\n");
    write_file("toy/claims.tsv", "id\twhat\tpublished\tlow\thigh\tunit\taxis\tkind\tscale\tstudy\nvalue\tA "
                                 "value\t16\t10\t20\teV\tlinear\tsingle\tquick\n"
                                 "extra\tMore\t\t1\t\t\tlog\tsampled\tquick\tmore\n");
    write_file("toy/known.tsv", "scale\tid\tverdict\tci_low\tci_high\tnote\n");
    stages_and_records();
    other_drivers();
    table_beside_the_case();
    resumed_samples();
    kills();
    junit();
    other_seeds();
    five_lines();
    commits();
    return finish();
}
