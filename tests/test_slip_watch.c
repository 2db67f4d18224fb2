/* A driven run must see a slip however it comes. One atom of a held ball is pushed on a schedule, so the answer is
 * known. */
#include "check.h"

#define STEP 0.01 /* ps */
#define SETTLE 5.0

typedef struct {
    double begins, lasts; /* ps, on the run's clock */
    double length;        /* Å */
    int steps;
} push;

static void on_strain(void *data, double, double, basin_system *system) {
    push *p = data;
    const double time = STEP * p->steps++ - SETTLE;
    if (time < p->begins || time >= p->begins + p->lasts) return;
    const basin_atoms atoms = basin_system_atoms(system);
    for (int i = 0; i < atoms.owned; i++)
        if (atoms.marks[i] & BASIN_BOOSTED) atoms.x[i][0] += p->length * STEP / p->lasts;
}

static basin_drive_sample pushed(const basin_system *crystal, push schedule) {
    basin_drive drive = {
        .md = basin_md_defaults(), .prestrain = 0.02, .last_strain = 0.1, .settle = SETTLE, .limit = 8};
    drive.md.timestep = STEP;
    drive.md.temperature = 100;
    drive.md.loading.rate[1] = 1e6;
    basin_drive_options options = basin_drive_defaults();
    options.on_strain = on_strain;
    options.data = &schedule;
    basin_drive_sample sample = {0};
    OK(basin_drive_run(crystal, &options, &drive, &sample, 1, &error));
    return sample;
}

int main(void) {
    start();
    basin_system *crystal = copper(world, 4, 4, 4);
    OK(basin_system_select(crystal, "sphere(7.23,7.23,7.23,5)", BASIN_FIXED, NULL, &error));
    OK(basin_system_select(crystal, "sphere(7.23,7.23,7.23,0.5)", BASIN_BOOSTED, NULL, &error));

    CHECK(pushed(crystal, (push){0}).events == 0);

    /* In no window of 0.5 ps does the atom move by over a quarter of the event distance. */
    const basin_drive_sample slow = pushed(crystal, (push){.begins = 1, .lasts = 3, .length = 0.9});
    CHECK(slow.events == 1 && !slow.early);
    CHECK_THAT(slow.time > 2.4 && slow.time < 4.1, "the atom passes 0.6 Å at 3 ps, not %g", slow.time);

    /* The prestrain comes on in the first 3 ps of the settling. A partial dislocation slips by 1.4 Å. */
    const basin_drive_sample early = pushed(crystal, (push){.begins = -4, .lasts = 1, .length = 1.4});
    CHECK(early.events == 1 && early.early);

    basin_system_free(crystal);
    return finish();
}
