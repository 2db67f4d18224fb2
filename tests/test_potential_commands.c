/* Every command with a potential that is no table. Arguments: the program, and a potential of one fcc element. */
#include "program.h"

#include <unistd.h>

static int run(const char *words) {
    char line[1000];
    snprintf(line, sizeof line, "%s --potential %s --quiet --json", words, getenv("POTENTIAL"));
    const int status = basin(line);
    CHECK_THAT(status == 0, "%s ended with %d", line, status);
    return status;
}

static void statics(void) {
    run("build fcc --cells 3,3,3 --output perfect.data");
    run("energy perfect.data --per-atom");
    const double perfect = number("energy");
    NEAR(json_number_value(json_array_get(json_object_get(answer, "atom_energies"), 17)), perfect / 108, 1e-10);
    run("relax perfect.data --cell all --elastic");
    NEAR(number("energy"), perfect, 1e-6);
    run("build fcc --cells 3,3,3 --remove id=1 --output vacancy.data");
    write_file("hop.txt", "1\n2 0 0 0\n");
    run("neb vacancy.data hop.txt --images 5");
    CHECK(number("barrier") > 1 && number("barrier") < 3);
}

/* A run that stops half way and goes on must end where an unbroken one does, to the bit. */
static void resumes(const char *mode, int number) {
    const char *const parts[] = {"--steps 40 --output whole.xyz --checkpoint whole", "--steps 20 --checkpoint broken",
                                 "--steps 40 --output broken.xyz --checkpoint broken"};
    for (int k = 0; k < 3; k++) {
        char words[400];
        snprintf(words, sizeof words, "%s vacancy.data --temperature 900 --skin 0.3 --checkpoint-steps 20 %s%d", mode,
                 parts[k], number);
        run(words);
    }
    CHECK_THAT(same_text("whole.xyz", "broken.xyz"), "%s does not resume exactly", mode);
}

int main(int count, char **arguments) {
    if (count != 3) return 2;
    program = arguments[1];
    setenv("POTENTIAL", arguments[2], 1);
    start();
    statics();
    resumes("md --barostat all", 1);
    resumes("samd", 2);
    resumes("hyper --bias strain --vmax 0.2 --q 0.3 --equilibrate 0 --check-every 20", 3);
    CHECK(access(scratch("kim.log"), F_OK) != 0);
    return finish();
}
