/* A caller whose locale has a decimal comma gets the same files, and the same numbers from them. */
#include "program.h"

#include <locale.h>
#include <unistd.h>

static void use_commas(bool commas) { CHECK(setlocale(LC_NUMERIC, commas ? "commas" : "C")); }

static void make_locale(void) {
    write_file("definition", "LC_NUMERIC\ndecimal_point \",\"\nthousands_sep \".\"\ngrouping 3\nEND LC_NUMERIC\n");
    /* Its status says that the other categories are missing. */
    basin_run_program((const char *[]){"localedef", "-c", "-i", "./definition", "./commas", NULL}, scratch("."), "log");
    setenv("LOCPATH", scratch("."), 1);
}

static void structures(basin_system *system) {
    const char *const endings[] = {"data", "xyz", "dump", "poscar"};
    for (size_t k = 0; k < sizeof endings / sizeof *endings; k++) {
        char names[2][40];
        for (int commas = 0; commas < 2; commas++) {
            use_commas(commas);
            snprintf(names[commas], sizeof *names, "%d.%s", commas, endings[k]);
            OK(basin_system_write(system, scratch(names[commas]), &error));
        }
        CHECK_THAT(same_text(names[0], names[1]), "a .%s file is written otherwise", endings[k]);
        basin_system *read;
        OK(basin_system_read(world, scratch(names[0]), NULL, &read, &error));
        use_potential(read, "Cu_mishin1", "Cu", BASIN_DOUBLE);
        NEAR(energy_of(read), energy_of(system), 1e-6);
        basin_system_free(read);
    }
}

static void parameters_and_selections(basin_system *system) {
    basin_reals list;
    const basin_parameter row = {"list", BASIN_REALS, 0, NULL, 0, 2.75, NULL, NULL};
    OK(basin_parameter_set(&row, &list, "1.5,2.5", &error));
    CHECK(list.count == 2 && list.value[0] == 1.5 && list.value[1] == 2.5);
    REFUSED(basin_parameter_set(&row, &list, "3", &error), "0 to 2.75");
    int64_t count;
    OK(basin_system_select(system, "sphere(0,0,0,2.9) and not sphere(0.1,0.1,0.1,0.9)", BASIN_USER_MARK, &count,
                           &error));
    CHECK(count == 12);
}

/* Saved under one locale, and carried on under the other. */
static void checkpoints(basin_system *system) {
    const basin_samd_options shuffling = {.kappa = 0.05, .friction = 5.5, .temperature = 2000.5, .radius = 3.1};
    for (int commas = 0; commas < 2; commas++) {
        use_commas(commas);
        basin_ensemble_options plain = basin_ensemble_defaults();
        plain.md = basin_samd_dynamics(300.5);
        plain.samd = &shuffling;
        plain.steps = 10 + 10 * commas;
        plain.checkpoint.folder = "samd";
        basin_md_sample sample;
        double seconds;
        CHECK_THAT(!basin_md_ensemble(system, &plain, &sample, &seconds, &error), "%s", error.message);

        basin_hyper_options boosted = basin_hyper_defaults();
        OK(basin_bias_find("bond", &boosted.bias.kind, &error));
        boosted.bias.vmax = 0.25;
        boosted.equilibrate = 0;
        boosted.steps = plain.steps;
        boosted.checkpoint.folder = "hyper";
        basin_hyper_sample result = {0};
        CHECK_THAT(!basin_hyper_run(system, &boosted, &result, &error), "%s", error.message);
        basin_hyper_samples_clear(&result, 1);
    }
}

/* The Al–H table is written by basin, from parts that only a mirror or a download has. */
static void joined_table(void) {
    char path[BASIN_PATH_MAX];
    basin_potential *potential;
    if (basin_potential_find("AlH_ApostolMishin2010", path, &error)) return;
    OK(basin_potential_load(world, path, &potential, &error));
    basin_potential_free(potential);
}

int main(void) {
    start();
    CHECK(!chdir(scratch(".")));
    make_locale();
    basin_system *system = copper(world, 3, 3, 3);
    shake(system, 0.02, 1);
    structures(system);
    parameters_and_selections(system);
    checkpoints(system);
    joined_table();
    basin_system_free(system);
    char half[10];
    snprintf(half, sizeof half, "%.1f", 0.5);
    CHECK_THAT(!strcmp(half, "0,5"), "the caller's locale is gone");
    use_commas(false);
    return finish();
}
