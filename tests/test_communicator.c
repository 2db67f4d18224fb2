/* On three ranks: a caller that owns MPI (with the argument `own`), or that makes the world group twice. */
#include "check.h"

#include <mpi.h>

/* Cu_mishin1 was fitted to a cohesive energy of 3.54 eV. */
static void use(basin_group *group, int ranks) {
    CHECK(basin_group_size(group) == ranks);
    basin_system *system = copper(group, 3, 3, 3);
    NEAR(energy_of(system) / 108, -3.54, 1e-3);
    basin_system_free(system);
    basin_group_free(group);
}

static void parts_of_the_world(void) {
    const int rank = basin_group_rank(world);
    MPI_Comm part;
    MPI_Comm_split(MPI_COMM_WORLD, rank == 0, rank, &part);
    basin_group *group = basin_group_from_mpi(&part);
    MPI_Comm_free(&part); /* the group has its own copy */
    use(group, rank == 0 ? 1 : 2);
    CHECK(!basin_group_from_mpi(&part));
}

static void alarm_from_one_rank(void) {
    CHECK(!basin_group_alarm(world, false) && !basin_group_alarm_end(world));
    while (!basin_group_alarm(world, basin_group_rank(world) == 1)) continue;
    CHECK(basin_group_alarm_end(world));
    CHECK(!basin_group_alarm(world, false));
}

int main(int argc, char **argv) {
    const bool own = argc > 1;
    if (own) MPI_Init(&argc, &argv);
    basin_group_free(basin_group_world());
    start();
    use(basin_group_world(), 3);
    parts_of_the_world();
    alarm_from_one_rank();
    basin_group *outlives_mpi = own ? basin_group_world() : NULL;
    const int failed = finish();
    if (own) MPI_Finalize();
    basin_group_free(outlives_mpi);
    return failed;
}
