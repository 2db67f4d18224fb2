#include "potential/lanes.h"

#include "parallel/system.h"
#include "potential/potential.h"
#include "support/memory.h"

#include <math.h>

struct lane_state {
    const struct basin_shortcuts *methods;
    void *data;  /* the potential's own, or NULL */
    bool shared; /* the last evaluation was in lanes */
    bool skips_energy;
};

static const struct basin_shortcuts *methods_of(const basin_system *system) {
    const basin_potential *potential = basin_system_potential(system);
    return potential ? potential->kind.shortcuts : NULL;
}

int lanes_width(const basin_system *system) { return methods_of(system) ? methods_of(system)->lane_width(system) : 1; }

lane_state *lanes_create(void) { return basin_allocate(1, sizeof(lane_state)); }

void lanes_free(lane_state *lanes) {
    if (lanes && lanes->data) lanes->methods->lanes_free(lanes->data);
    free(lanes);
}

void lanes_forget(lane_state *lanes) {
    if (lanes->data) lanes->methods->lanes_forget(lanes->data);
}

void lanes_skip_energy(lane_state *lanes, bool skip) { lanes->skips_energy = skip; }

bool lanes_were_shared(const lane_state *lanes) { return lanes->shared; }

void lanes_survey(lane_state *lanes, double radius, neighbour_row *const rows[]) {
    lanes->methods->lanes_survey(lanes->data, radius, rows);
}

void lanes_spread(lane_state *lanes, neighbour_row *const rows[], basin_system *const systems[]) {
    lanes->methods->lanes_spread(lanes->data, rows, systems);
}

basin_status lanes_evaluate(lane_state *lanes, basin_system *const systems[], int count, basin_energy *energies,
                            int *culprit, basin_error *error) {
    basin_tally tallies[MAX_WIDTH] = {{0}};
    const bool skips = energies && lanes->skips_energy; /* the kernels add nothing to an energy of NaN */
    for (int s = 0; s < count; s++) tallies[s] = (basin_tally){.wanted = energies != NULL, .energy = skips ? NAN : 0};
    if (!lanes->methods && count) lanes->methods = methods_of(systems[0]);
    lanes->shared = false;
    if (lanes->methods)
        BASIN_TRY(lanes->methods->over_lanes(&lanes->data, systems, count, tallies, &lanes->shared, culprit, error));
    if (lanes->shared && systems[0]->companion.data)
        systems[0]->companion.add_in_lanes(lanes, systems, count, energies != NULL);
    for (*culprit = 0; *culprit < count; ++*culprit) {
        basin_system *system = systems[*culprit];
        basin_energy *energy = energies ? &energies[*culprit] : NULL;
        if (lanes->shared) {
            /* Even with no other term: if it were left to whoever looks, its wrapping would change the trajectory. */
            BASIN_TRY(domain_refresh(system, error));
            if (skips) tallies[*culprit].energy = 0;
            BASIN_TRY(system_finish(system, 1, &tallies[*culprit], energy, error));
            if (skips) energy->energy = NAN;
        } else {
            BASIN_TRY(basin_system_evaluate(system, energy, error));
        }
    }
    return BASIN_OK;
}

basin_status basin_systems_evaluate(basin_system *const systems[], int count, basin_energy *energies, bool *shared,
                                    basin_error *error) {
    basin_status status = BASIN_OK;
    if (shared) *shared = false;
    for (int done = 0, batch, culprit; done < count && !status; done += batch) {
        const int width = lanes_width(systems[done]);
        batch = count - done < width ? count - done : width;
        lane_state *lanes = lanes_create();
        basin_energy unasked[MAX_WIDTH]; /* with energies, fixed atoms get their forces too */
        status = lanes_evaluate(lanes, systems + done, batch, energies ? energies + done : unasked, &culprit, error);
        if (shared) *shared |= lanes->shared;
        lanes_free(lanes);
    }
    return status;
}
