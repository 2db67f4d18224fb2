/* The program as users and scripts meet it: exit status, messages and JSON keys. Its arguments are the program and a
 * plug-in. */
#include "program.h"

#define CU " --potential Cu_mishin1 "

static void statics(void) {
    CHECK(!basin("build fcc --element Cu --lattice-constant 3.615 --cells 3 --output perfect.data --json") &&
          number("atoms") == 108);
    CHECK(!basin("energy perfect.data" CU "--json --per-atom --output forces.xyz"));
    NEAR(number("energy"), -3.5402183105 * 108, 1e-8); /* LAMMPS */
    CHECK(length("stress") == 6 && length("forces") == 108 && length("atom_energies") == 108);
    CHECK(!basin("build fcc --element Cu --lattice-constant 3.6 --cells 3,3,3 --remove id=1 --output a.xyz"));
    CHECK(!basin("energy a.xyz" CU "--json") &&
          json_number_value(json_array_get(json_object_get(answer, "stress"), 0)) < -1);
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
    /* With no event the bound is Poisson's, over the least hypertime that its noise allows. */
    CHECK(number("boost_low") < number("boost") && number("boost") < number("boost_high"));
    NEAR(number("rate_high") * number("time") * number("boost_low") * 1e-12, -log(0.025), 1e-6);
    CHECK(length("warnings") >= 1);
    CHECK(!basin("verify forces momentum --json") && is_true("passed") && length("checks") == 2);
}

static void loading(void) {
    CHECK(!basin("md perfect.data" CU
                 "--steps 500 --strain-rate 1e10 --component xx --barostat yy,zz --stress -1 --json"));
    NEAR(json_number_value(json_array_get(json_object_get(answer, "strain"), 0)), 0.01, 1e-12);
    fails("md perfect.data" CU "--strain-rate 1e9 --component xx --barostat all", 2, "both a strain rate and a stress");
    fails("md perfect.data" CU "--strain-rate 1e9", 2, "needs a --component");
    fails("md perfect.data" CU "--stress 1", 2, "needs --barostat");
    fails("hyper a.data" CU "--prestrain 0.1", 2, "needs a --strain-rate");

    CHECK(!basin(
        "hyper a.data" CU
        "--strain-rate 1e8 --component zz --q 0.3 --steps 1500 --settle 2 --timestep 0.005 --curve curve.tsv --json"));
    CHECK(number("boost") > 2 && number("events") == 0 && holds("errors", "Vmax was lowered") &&
          holds("curve.tsv", "strain\tstress"));
    NEAR(number_of(answer, "critical_strain", "low"), 1e-4 * number("hypertime"), 1e-5);
    CHECK(isnan(number_of(answer, "critical_strain", "value")));
    /* q from the quench trials, and an event: a perfect crystal of this potential fails near a shear of 0.15 to 0.25.
     */
    CHECK(!basin("hyper perfect.data" CU "--strain-rate 5e9 --fastest 1e10 --component xy --last-strain 0.6 --steps "
                 "1e5 --timestep 0.005 --settle 1 --after-event stop --json"));
    CHECK(number("events") == 1 && number("q") > 0.05 && number_of(answer, "critical_stress", "value") > 1);
    CHECK(!basin("hyper perfect.data" CU
                 "--strain-rate 5e10 --component xy --last-strain 0.6 --reductions 60 --boost all --vmax 0 --samples 2 "
                 "--temperature 50 --steps 200 --settle 0.5 --timestep 0.005 --json"));
    const json_t *level = json_array_get(json_object_get(answer, "levels"), 0);
    NEAR(number_of(level, "hypertime", "low"), 2 / -log(0.025), 0.01);
    CHECK(isnan(number_of(level, "hypertime", "value")) && !json_object_get(answer, "kocks"));
}

static void shuffling(void) {
    CHECK(!basin("samd a.data" CU "--steps 400 --samples 2 --json") && length("motion") == 1 && number("melted") == 0);
    CHECK(number("radius") > 2.7 && number("radius") < 3.5 && number("atom_steps_per_second") > 0 &&
          !length("warnings"));
    CHECK(!basin("samd a.data" CU "--steps 10 --kappa 2 --json") && holds("errors", "outside the published range"));
    CHECK(!basin("samd perfect.data" CU
                 "--steps 4000 --timestep 0.001 --kappa 0.5 --ts 40000 --temperature 1200 --json"));
    CHECK(number("melted") == 1 && holds("errors", "melted"));
    fails("md a.data" CU "--monte-carlo H", 2, "has no H");
}

#define FE " --lattice bcc --potential Fe_mm "

static void defects(void) {
    CHECK(!basin("build dislocation" FE
                 "--x 1,1,-2 --y -1,1,0 --z 1,1,1 --cells 7,12,3 --burgers 0.5,0.5,0.5 --output screw.xyz --json"));
    const json_t *core = json_array_get(json_object_get(answer, "cores"), 0);
    const double x = json_number_value(json_array_get(core, 0)), y = json_number_value(json_array_get(core, 1)),
                 line = 3 * sqrt(3) * number("lattice_constant");
    char words[200];
    snprintf(words, sizeof words, "analyze screw.xyz --screw-core %g,%g,0 --lines screw.vtk --output typed.dump --json",
             x + 1, y - 1);
    CHECK(!basin(words) && length("lines") == 1 && length("core") == 6 && holds("screw.vtk", "POLYDATA") &&
          holds("typed.dump", "centrosymmetry"));
    NEAR(number_of(answer, "line_length", "perfect"), line, 0.1 * line);
    NEAR(json_number_value(json_array_get(json_array_get(json_object_get(answer, "core"), 2), 0)), x, 0.5);

    CHECK(!basin("build bicrystal" CU "--x 1,-1,0 --y 1,1,-2 --z 1,1,1 --upper-x -1,1,0 --upper-y -1,-1,2 --upper-z "
                 "1,1,1 --cells 2,1,3 --search 1 --output twin.xyz --json"));
    NEAR(number("boundary_energy"), 0.0222, 0.0005); /* Mishin and others, Phys. Rev. B 63, 224106 */
    CHECK(!basin("build crack" CU "--cells 12,8,2 --crack-length 15 --output crack.xyz --json") &&
          length("tips") == 2 && number("atoms") < 768);
    CHECK(!basin("analyze t.1.dump --all-frames --reference t.1.dump --json") && length("frames") == 3);
    const json_t *frames = json_object_get(answer, "frames");
    NEAR(json_number_value(json_object_get(json_array_get(frames, 0), "largest_strain")), 0, 1e-7);
    CHECK(json_number_value(json_object_get(json_array_get(frames, 2), "largest_strain")) > 0.01);
    fails("build fcc --lattice-constant 4 --burgers 1,0,0 --output x.data", 2, "is for a dislocation");
}

static void other_files(void) {
    write_file("POSCAR", "Cu\n3.615\n0 .5 .5\n.5 0 .5\n.5 .5 0\nCu\n1\nDirect\n0 0 0\n");
    CHECK(!basin_under("gzip -k POSCAR; exec", "energy POSCAR.gz" CU "--json"));
    NEAR(number("energy"), -3.5402183105, 1e-9);
    write_file("POSCAR", "2\n-47.2416333750\n1 0 0\n0 1 0\n0 0 1\n4\nSelective\nCartesian\n0 0 0 F F F\n0 .5 .5 T T "
                         "T\n.5 0 .5 T T T\n.5 .5 0 T T T ! last\n");
    CHECK(!basin("convert POSCAR cube.data --elements Cu") && !basin("energy cube.data" CU "--json"));
    NEAR(number("energy"), -3.5402183105 * 4, 1e-8);
    write_file("final.txt", "# the atom that hops\n1\n2 0 0 0\n");
    CHECK(!basin("neb a.data final.txt" CU "--images 5 --json"));
    NEAR(number("barrier"), 0.68896, 2e-5);
    write_file("final.txt", "1\n1 0 0 0\n");
    fails("neb a.data final.txt" CU, 2, "final.txt:2: the initial state has no atom 1");
    CHECK(!basin("convert t.1.dump t.xyz --all-frames --json") && number("frames") == 3 &&
          !basin("energy t.xyz --frame 3" CU));
    fails("convert t.1.dump t.data --all-frames", 2, "holds one frame");
}

static void mistakes(void) {
    const char *const names[] = {"energy",    "relax", "neb",     "md",      "hyper", "build", "verify",
                                 "reproduce", "samd",  "analyze", "convert", "run",   "report"};
    for (size_t k = 0; k < sizeof names / sizeof *names; k++) {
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
    CHECK(json_is_string(json_object_get(answer, "error")));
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
    loading();
    shuffling();
    defects();
    other_files();
    mistakes();
    return finish();
}
