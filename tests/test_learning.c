/* What the self-learning bias remembers. A dimer's bond is held at chosen strains for chosen times, so that Eq. 18 of
 * Baker and Curtin gives its strength by hand. */
#include "boost/bias/bias.h"
#include "check.h"

static const double length = 2.5, q = 0.3, kt = 0.05, timestep = 0.0078125, least = 0.3;
enum { WATCH = 640 }; /* steps in 5 ps */

typedef struct {
    basin_system *system;
    basin_bias *bias;
    int axis, moving; /* the bond lies along this axis, from the origin to this atom */
} dimer;

static void stretch(const dimer *d, double strain) {
    basin_vec x[2] = {{4, 4, 4}, {4, 4, 4}};
    x[d->moving][d->axis] += length * (1 + strain);
    basin_system_scatter(d->system, BASIN_POSITIONS, x);
}

static void hold(const dimer *d, double strain, int steps) {
    stretch(d, strain);
    for (int step = 0; step < steps; step++) {
        energy_of(d->system);
        learning_observe(d->bias, timestep, kt);
    }
}

static dimer begin(void) {
    dimer d = {basin_system_create(world, &(basin_cell){{{12, 0, 0}, {0, 12, 0}, {0, 0, 12}}, {0}, {1, 1, 1}}),
               .moving = 1};
    basin_system_set_type(d.system, 0, "Cu", 63.5);
    for (int k = 0; k < 2 && basin_group_rank(world) == 0; k++)
        basin_system_add(d.system, &(basin_atom){.id = k + 1, .x = {4 + k * length, 4, 4}});
    OK(basin_system_commit(d.system, &error));
    basin_bias_options options = {.vmax = 5, .q = q};
    OK(basin_bias_find("self-learning", &options.kind, &error));
    OK(basin_bias_attach(d.system, &options, &d.bias, &error));
    d.bias->scale = 0;
    known_basins_enter(d.bias);
    return d;
}

/* Goes to a basin, as a trajectory does after an event. One step outside both windows switches the bias on. */
static void go_to(dimer *d, int axis, int moving) {
    d->axis = axis;
    d->moving = moving;
    stretch(d, 0);
    basin_vec x[2];
    basin_system_get(d->system, BASIN_POSITIONS, x);
    d->bias->scale = 0;
    known_basins_leave(d->bias);
    OK(basin_bias_renew(d->bias, x, &error));
    known_basins_enter(d->bias);
    hold(d, 2 * q, 1);
}

static double strength(const dimer *d) {
    stretch(d, 0);
    return energy_of(d->system);
}

/* After a watch, 99 steps at rest and one at the threshold. The watch found the bond at rest for this share of its
 * hypertime, in a window twice as wide. */
static double teach(const dimer *d, double at_rest) {
    hold(d, 0, 99);
    hold(d, 1.02 * q, 1);
    return kt * (1 - log(1 / (99 * exp(least / kt) + 1) / (at_rest / 2)));
}

static void pass(const dimer *d, basin_archive *archive) {
    archive->system = d->system;
    OK(bias_archive(d->bias, archive, &error));
}

int main(void) {
    start();
    dimer d = begin();
    hold(&d, 0, WATCH / 4);
    CHECK(strength(&d) == 0);
    hold(&d, 0.5 * q, 3 * WATCH / 4);
    NEAR(strength(&d), least, 1e-12);
    const double first = teach(&d, 0.25);
    NEAR(strength(&d), first, 1e-5);

    /* A new basin starts from the least strength at once, and its watch weights each step by the boost. */
    go_to(&d, 1, 1);
    CHECK(!d.bias->known.recognised);
    NEAR(strength(&d), least, 1e-12);
    hold(&d, 0, 300);
    hold(&d, 0.5 * q, WATCH - 301);
    const double rest = 300 * exp(least / kt);
    const double second = teach(&d, rest / (rest + (WATCH - 301) * exp(0.75 * least / kt) + 1));
    NEAR(strength(&d), second, 1e-5);
    CHECK(first > least + 0.1 && second > first + 0.04);

    /* Another bias takes over from a checkpoint, and knows both basins although the atoms have changed places. */
    basin_archive saved = {.version = CHECKPOINT_VERSION};
    pass(&d, &saved);
    basin_system_free(d.system);
    d = begin();
    d.axis = 1;
    stretch(&d, 0);
    saved.restores = true;
    pass(&d, &saved);
    CHECK(!saved.spoilt && saved.at == saved.size);
    free(saved.bytes);
    for (int axis = 0; axis < 3; axis++) {
        go_to(&d, axis, 0);
        CHECK(d.bias->known.recognised == (axis < 2));
        NEAR(strength(&d), axis == 0 ? first : axis == 1 ? second : least, 1e-5);
    }
    basin_system_free(d.system);
    return finish();
}
