/* A function of Python's as a potential, on one rank. */
#include "basin.h"
#include "bridge.h"

#include <stdlib.h>
#include <string.h>

typedef struct {
    bridge_forces forces;
    bool failed; /* for good: a method may pass over a failed evaluation, but an exception must end the run */
} callback;

typedef struct {
    callback *shared;
    int element[BASIN_MAX_TYPES]; /* of each type */
} system_state;

static void *copy(const void *state) {
    return memcpy(basin_allocate(1, sizeof(system_state)), state, sizeof(system_state));
}

static basin_status create(void *data, const basin_system *system, const int *element, basin_precision *precision,
                           void **state, basin_error *) {
    system_state fresh = {data, {0}};
    memcpy(fresh.element, element, (size_t)basin_system_types(system) * sizeof *element);
    *state = copy(&fresh);
    *precision = BASIN_DOUBLE;
    return BASIN_OK;
}

/* Few calculators give a stress without a periodic cell, where it follows from the forces. */
static void add_cluster_virial(int atoms, const basin_vec *x, const basin_vec *f, double virial[6]) {
    static const int axes[6][2] = {{0, 0}, {1, 1}, {2, 2}, {1, 2}, {0, 2}, {0, 1}};
    for (int i = 0; i < atoms; i++)
        for (int k = 0; k < 6; k++) virial[k] -= x[i][axes[k][0]] * f[i][axes[k][1]];
}

static basin_status set_forces(void *data, basin_system *system, basin_tally *tally, basin_error *error) {
    const system_state *state = data;
    callback *shared = state->shared;
    if (!shared->failed) {
        const int atoms = (int)basin_system_size(system);
        const basin_cell *cell = basin_system_cell(system);
        const bool cluster = !cell->periodic[0] && !cell->periodic[1] && !cell->periodic[2];
        int64_t *id = basin_system_gather(system, BASIN_IDS);
        int *element = basin_system_gather(system, BASIN_TYPES);
        for (int i = 0; i < atoms; i++) element[i] = state->element[element[i]];
        basin_vec *x = basin_system_gather(system, BASIN_POSITIONS), *f = basin_allocate((size_t)atoms, sizeof *f);
        shared->failed = !shared->forces(atoms, id, element, (double *)x, (const double *)cell->edge, cell->periodic,
                                         &tally->energy, (double *)f, tally->wanted && !cluster ? tally->virial : NULL);
        if (cluster) add_cluster_virial(atoms, x, f, tally->virial);
        basin_system_set(system, BASIN_FORCES, f);
        free(f);
        free(x);
        free(element);
        free(id);
    }
    return shared->failed ? basin_fail(error, BASIN_BAD_INPUT, "the calculator raised an exception") : BASIN_OK;
}

basin_potential *bridge_potential(const char *name, const char *elements, double reach, bridge_forces forces,
                                  bridge_tell tell) {
    callback *shared = basin_allocate(1, sizeof *shared);
    shared->forces = forces;
    const basin_potential_kind kind = {.version = BASIN_POTENTIAL_VERSION,
                                       .name = name,
                                       .elements = elements,
                                       .cutoff = reach,
                                       .over_system = set_forces,
                                       .data = shared,
                                       .release = free,
                                       .create = create,
                                       .copy = copy,
                                       .destroy = free};
    basin_potential *potential;
    basin_error error;
    if (basin_potential_create(&kind, &potential, &error)) tell("error", error.message);
    return potential;
}
