/* The program as users and scripts meet it: exit status, messages and JSON keys. Its arguments are the program and a
 * plug-in. */
#include "check.h"

#include <jansson.h>

static const char *program;
static char *output;
static json_t *object;

/* Runs `basin` with words separated by spaces. */
static int basin(const char *words) {
    char line[1000], *rest;
    const char *argv[60] = {"sh", "-c", "exec \"$0\" \"$@\" 2>errors", program};
    int count = 4;
    snprintf(line, sizeof line, "%s", words);
    for (char *word = strtok_r(line, " ", &rest); word; word = strtok_r(NULL, " ", &rest)) argv[count++] = word;
    const int status = basin_run_program(argv, scratch("."), "output");
    free(output);
    json_decref(object);
    output = read_file(scratch("output"));
    object = json_loads(output, 0, NULL);
    return status;
}

static double number(const char *key) {
    const json_t *value = json_object_get(object, key);
    return json_is_number(value) ? json_number_value(value) : NAN;
}

static size_t length(const char *key) { return json_array_size(json_object_get(object, key)); }
static bool is_true(const char *key) { return json_is_true(json_object_get(object, key)); }

static void fails(const char *words, int status, const char *message) {
    const int got = basin(words);
    char *errors = read_file(scratch("errors"));
    CHECK_THAT(got == status && strstr(errors, message), "basin %s: status %d and '%s'", words, got, errors);
    free(errors);
}

#define CU " --potential Cu_mishin1 "

static void statics(void) {
    CHECK(!basin("build fcc --element Cu --lattice-constant 3.615 --cells 3 --output perfect.data --json") &&
          number("atoms") == 108);
    CHECK(!basin("energy perfect.data" CU "--json --per-atom --output forces.xyz"));
    NEAR(number("energy"), -3.5402183105 * 108, 1e-8); /* LAMMPS */
    CHECK(length("stress") == 6 && length("forces") == 108 && length("atom_energies") == 108);
    CHECK(!basin("build fcc --element Cu --lattice-constant 3.6 --cells 3,3,3 --remove id=1 --output a.xyz"));
    CHECK(!basin("energy a.xyz" CU "--json") &&
          json_number_value(json_array_get(json_object_get(object, "stress"), 0)) < -1);
    CHECK(!basin("relax a.xyz" CU "--cell all --json --output b.dump") && is_true("converged") &&
          length("forces") == 107);
    CHECK(basin("relax a.xyz" CU "--steps 1 --json") == 1 && !is_true("converged") && number("atoms") == 107);
}

static void band(void) {
    CHECK(!basin("build fcc --element Cu --lattice-constant 3.615 --cells 3 --remove id=1 --output a.data"));
    char *text = read_file(scratch("a.data")), *line = strstr(text, "\n2 1 ");
    CHECK(line);
    if (line) write_file("b.data", "%.*s\n2 1 0 0 0 0 0 0%s", (int)(line - text), text, strchr(line + 1, '\n'));
    free(text);
    CHECK(!basin("neb a.data b.data" CU "--images 5 --json --output band.xyz --prefactor"));
    NEAR(number("barrier"), 0.68896, 2e-5); /* LAMMPS */
    CHECK(is_true("converged") && length("energies") == 5 && number("force_calls") > 3 && number("prefactor") > 1e12);
    CHECK(!basin("energy band.xyz --frame 5" CU));
    fails("neb a.data b.data" CU "--steps 1 --json", 1, "eV/Å is left");
    CHECK(!is_true("converged") && number("barrier") > 0.6);
    fails("neb a.data a.data" CU, 2, "one basin");
}

static void dynamics(const char *plugin) {
    CHECK(!basin("md a.data" CU
                 "--steps 100 --samples 2 --temperature 500 --json --output end.data --trajectory t.dump --every 50"));
    CHECK(number("temperature") > 100 && number("energy") < -370 && number("atom_steps_per_second") > 0 &&
          length("samples") == 2);
    CHECK(!basin("energy t.2.dump --frame 3" CU) && basin("energy t.2.dump --frame 4" CU) == 2);
    CHECK(!basin("md end.1.data" CU "--steps 0 --json"));
    const double total = number("total_energy");
    CHECK(!basin("md end.1.data" CU "--steps 100 --thermostat none --json"));
    NEAR(number("total_energy"), total, 0.005);

    char words[BASIN_PATH_MAX + 200];
    snprintf(words, sizeof words,
             "hyper a.data" CU "--bias %s --vmax 0.2 --q 0.3 --steps 300 --equilibrate 100 --events log.tsv --json",
             plugin);
    CHECK(!basin(words) && number("events") == 0 && number("boost") > 10 && number("rate") == 0 &&
          number("rate_low") == 0);
    NEAR(number("rate_high") * number("hypertime") * 1e-12, -log(0.025), 1e-6);
    CHECK(length("warnings") >= 1);
    CHECK(!basin("verify forces momentum --json") && is_true("passed") && length("checks") == 2);
}

static void mistakes(void) {
    const char *const names[] = {"energy", "relax", "neb", "md", "hyper", "build", "verify", "reproduce"};
    for (int k = 0; k < 8; k++) {
        char words[40];
        snprintf(words, sizeof words, "%s --help", names[k]);
        CHECK(!basin(words) && strstr(output, "--json"));
    }
    fails("", 2, "Usage");
    fails("relx", 2, "did you mean 'relax'");
    fails("md a.data" CU "--tempreature 3", 2, "did you mean --temperature");
    fails("md a.data" CU "--timestep -1", 2, "--timestep: -1 is outside");
    fails("md a.data" CU "--steps", 2, "needs a value");
    fails("md a.data" CU "--timestep 0.2", 2, "step ");
    fails("energy a.data", 2, "give --potential");
    fails("energy missing.data" CU "--json", 2, "missing.data: No such file");
    CHECK(json_is_string(json_object_get(object, "error")));
    fails("energy ." CU, 2, "Is a directory");
    fails("md a.data" CU "--steps 1e12 --output no/where.data", 2, "cannot write");
    fails("hyper a.data" CU "--boost z<-5", 2, "selects no atom");
    fails("hyper a.data" CU "--bias ./a.data", 2, "cannot load the bias");
    fails("verify nothing", 2, "no check 'nothing'");
    fails("reproduce nothing", 2, "no case 'nothing'");
}

int main(int argc, char **argv) {
    if (argc != 3) return 2;
    program = argv[1];
    start();
    statics();
    band();
    dynamics(argv[2]);
    mistakes();
    free(output);
    json_decref(object);
    return finish();
}
