/* A driven run tells of each step's strain, so that a held far field can follow a law of its own. */
#include "check.h"

typedef struct {
    double told, worst_gap, longest;
    double height, held_y; /* of the cell, and of the held atom, at the end */
} watch;

/* Takes the affine strain back from the held atom, which must then stay where it is. */
static void on_strain(void *data, double from, double to, basin_system *system) {
    watch *w = data;
    w->worst_gap = fmax(w->worst_gap, fabs(from - w->told));
    w->told = to;
    if (from > 0.0101) w->longest = fmax(w->longest, to - from);
    const basin_atoms atoms = basin_system_atoms(system);
    for (int i = 0; i < atoms.owned; i++)
        if (atoms.marks[i] & BASIN_FIXED) atoms.x[i][1] *= (1 + from) / (1 + to);
}

static double held_y(basin_system *system) {
    basin_vec *x = basin_system_gather(system, BASIN_POSITIONS);
    unsigned *marks = basin_system_gather(system, BASIN_MARKS);
    double y = NAN;
    for (int64_t i = 0; i < basin_system_size(system); i++)
        if (marks[i] & BASIN_FIXED) y = x[i][1];
    free(marks);
    free(x);
    return y;
}

static basin_status on_sample(void *data, int, const basin_drive_sample *, basin_system *last, basin_error *) {
    watch *w = data;
    w->height = basin_system_cell(last)->edge[1][1];
    w->held_y = held_y(last);
    return BASIN_OK;
}

int main(void) {
    start();
    basin_system *crystal = copper(world, 3, 3, 3);
    int64_t held;
    OK(basin_system_select(crystal, "sphere(3.615,3.615,3.615,0.5)", BASIN_FIXED, &held, &error));
    CHECK(held == 1);
    basin_drive drive = {
        .md = basin_md_defaults(), .strength = 0.1, .prestrain = 0.01, .last_strain = 0.1, .settle = 2, .limit = 2};
    drive.md.timestep = 0.01;
    drive.md.temperature = 100;
    drive.md.loading.rate[1] = 1e7;
    OK(basin_bias_find("strain", &drive.bias.kind, &error));
    watch w = {0};
    basin_drive_options options = basin_drive_defaults();
    options.on_strain = on_strain;
    options.on_sample = on_sample;
    options.data = &w;
    OK(basin_drive_run(crystal, &options, &drive, &(basin_drive_sample){0}, 1, &error));

    NEAR(w.worst_gap, 0, 1e-14);
    NEAR(w.told, w.height / basin_system_cell(crystal)->edge[1][1] - 1, 1e-12);
    CHECK_THAT(w.longest > 1e-6, "the longest step was %g, and a plain one is 1e-7", w.longest);
    NEAR(w.held_y, held_y(crystal), 1e-9);

    options.expansion = -1;
    REFUSED(basin_drive_run(crystal, &options, &drive, &(basin_drive_sample){0}, 1, &error), "expansion");
    basin_system_free(crystal);
    return finish();
}
