/* The preconditioner changes the way to an answer and not the answer, and its force calls hardly grow with size. */
#include "check.h"

#define H (COPPER_CONSTANT / 2)

/* A block whose atoms are displaced by a wave as long as the cell, with a vacancy. */
static basin_system *rippled(basin_group *group, int cells) {
    basin_system *system = copper(group, cells, 3, 3);
    remove_atoms(system, "sphere(0,0,0,0.1)");
    const basin_atoms atoms = basin_system_atoms(system);
    for (int i = 0; i < atoms.owned; i++) {
        const double phase = 2 * M_PI * atoms.x[i][0] / (cells * COPPER_CONSTANT);
        atoms.x[i][1] += 0.1 * sin(phase) + 0.05 * cos(2 * phase);
    }
    return system;
}

/* Relaxes a copy. The caller frees the positions. */
static basin_relax_result relax_copy(const basin_system *system, basin_relax_options options, bool plain, double **x) {
    basin_system *copy = basin_system_copy(system);
    basin_relax_result result;
    options.no_preconditioner = plain;
    OK(basin_relax(copy, &options, &result, &error));
    CHECK(result.converged);
    *x = basin_system_gather(copy, BASIN_POSITIONS);
    basin_system_free(copy);
    return result;
}

/* Frees the system, and returns the force calls with the preconditioner, which must be under a share of those without.
 */
static int64_t same_minimum(basin_system *system, basin_relax_options options, double share) {
    double *given = basin_system_gather(system, BASIN_POSITIONS), *x[2];
    unsigned *marks = basin_system_gather(system, BASIN_MARKS);
    options.ftol = 1e-5;
    const basin_relax_result fast = relax_copy(system, options, false, &x[0]);
    const basin_relax_result plain = relax_copy(system, options, true, &x[1]);
    NEAR(fast.final.energy, plain.final.energy, 2e-5);
    CHECK_THAT((double)fast.force_calls < share * (double)plain.force_calls, "%d force calls, and %d without",
               (int)fast.force_calls, (int)plain.force_calls);
    double apart = 0, held_moved = 0;
    for (int k = 0; k < 3 * basin_system_size(system); k++) {
        apart = fmax(apart, fabs(x[0][k] - x[1][k]));
        if (basin_is_held(marks[k / 3], k % 3)) held_moved = fmax(held_moved, fabs(x[0][k] - given[k]));
    }
    NEAR(apart, 0, 0.01);
    NEAR(held_moved, 0, 1e-12);
    free(x[0]);
    free(x[1]);
    free(marks);
    free(given);
    basin_system_free(system);
    return fast.force_calls;
}

static void relaxations(void) {
    basin_relax_options options = basin_relax_defaults();
    const int64_t calls = same_minimum(rippled(world, 30), options, 0.6);
    if (basin_group_size(world) == 1) {
        CHECK((double)same_minimum(rippled(world, 90), options, 0.3) < 1.3 * (double)calls);
    } else {
        basin_group *self = basin_group_self();
        CHECK(same_minimum(rippled(self, 30), options, 0.6) == calls);
        basin_group_free(self);
    }

    /* A slab on a held base, with one plane held along one axis. */
    basin_system *slab = rippled(world, 32);
    OK(basin_system_set_periodic(slab, (bool[]){false, true, true}, &error));
    OK(basin_system_select(slab, "x<4", BASIN_FIXED, NULL, &error));
    OK(basin_system_select(slab, "x>50 and x<52", BASIN_HELD_Y, NULL, &error));
    same_minimum(slab, options, 0.6);

    /* Vacuum in a periodic cell that relaxes across it. */
    slab = rippled(world, 40);
    remove_atoms(slab, "x>60 and x<90");
    options.cell[1] = options.cell[2] = true;
    same_minimum(slab, options, 0.6);
}

static basin_neb_result vacancy_band(basin_group *group, bool plain) {
    basin_system *ends[2] = {copper(group, 7, 7, 6)};
    remove_atoms(ends[0], "sphere(0,0,0,0.1)");
    ends[1] = basin_system_copy(ends[0]);
    displace(ends[1], "sphere(1.8075,1.8075,0,0.1)", -H, -H, 0);
    basin_neb_options options = basin_neb_defaults();
    options.images = 5;
    options.ftol = 1e-4;
    options.verify = !plain; /* which leaves double precision and plain L-BFGS */
    basin_neb_result band;
    OK(basin_neb(ends, 2, &options, &band, &error));
    CHECK(band.converged && band.verified == !plain);
    CHECK(basin_system_precision(ends[0]) == BASIN_DOUBLE);
    free(band.path);
    for (int k = 0; k < 2; k++) basin_system_free(ends[k]);
    return band;
}

/* In domains, and then with the images shared out. */
static void bands(void) {
    const double barrier = vacancy_band(world, true).barrier;
    NEAR(vacancy_band(world, false).barrier, barrier, 1e-6);
    if (basin_group_size(world) == 1) return;
    basin_group *team = basin_group_split(world, 3);
    NEAR(vacancy_band(team, false).barrier, barrier, 1e-6);
    basin_group_free(team);
}

int main(void) {
    start();
    relaxations();
    bands();
    return finish();
}
