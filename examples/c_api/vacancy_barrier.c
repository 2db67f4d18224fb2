/* The migration barrier of a vacancy in copper, through the library. Under mpirun its images are shared between ranks.
 */
#include <basin.h>

#include <stdlib.h>

#define CONSTANT 3.615

/* Atom 1 sits at the origin, and atom 2 is a nearest neighbour. */
static bool make_vacancy(void *data, basin_atom *atom) {
    const bool *hopped = data;
    for (int k = 0; k < 3 && *hopped && atom->id == 2; k++) atom->x[k] = 0;
    return atom->id != 1;
}

static basin_status find_barrier(basin_group *team, basin_potential *potential, basin_system *ends[2],
                                 basin_error *error) {
    basin_crystal crystal = basin_crystal_defaults();
    crystal.constant = CONSTANT;
    crystal.cells[0] = crystal.cells[1] = crystal.cells[2] = 5;
    crystal.edit = make_vacancy;
    for (int k = 0; k < 2; k++) {
        crystal.data = &(bool){k == 1};
        BASIN_TRY(basin_crystal_build(team, &crystal, &ends[k], error));
        BASIN_TRY(basin_system_set_potential(ends[k], potential, NULL, BASIN_DOUBLE, error));
    }
    const basin_neb_options options = basin_neb_defaults();
    basin_neb_result band;
    BASIN_TRY(basin_neb(ends, 2, &options, &band, error));
    free(band.path);
    if (!band.converged) return basin_fail(error, BASIN_FAILED, "the band did not converge");
    if (basin_group_team(team) == 0 && basin_group_rank(team) == 0) printf("barrier %.4f eV\n", band.barrier);
    return BASIN_OK;
}

int main(void) {
    basin_group *world = basin_group_world(), *team = basin_group_split(world, basin_neb_defaults().images - 2);
    basin_potential *potential;
    basin_system *ends[2] = {NULL, NULL};
    basin_error error;
    basin_status status = basin_potential_load(world, "Cu_mishin1", &potential, &error);
    if (!status) status = find_barrier(team, potential, ends, &error);
    if (status) fprintf(stderr, "%s\n", error.message);
    basin_system_free(ends[0]);
    basin_system_free(ends[1]);
    basin_potential_free(potential);
    basin_group_free(team);
    basin_group_free(world);
    return (int)status;
}
