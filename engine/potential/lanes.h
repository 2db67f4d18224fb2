/* Evaluates several systems together. Where the potential can, copies of one solid share a pass, one in each SIMD lane.
 * Any other systems are evaluated one by one, so callers need not know which potential they have. */
#ifndef BASIN_POTENTIAL_LANES_H
#define BASIN_POTENTIAL_LANES_H

#include "basin/term.h"

enum { MAX_WIDTH = 16 };

typedef struct lane_state lane_state;

/* How many copies of this system are best advanced together: 1 where there are no lanes. */
int lanes_width(const basin_system *system);
lane_state *lanes_create(void);
void lanes_free(lane_state *lanes);
/* Call when a member's atoms have been replaced. */
void lanes_forget(lane_state *lanes);
/* basin_system_evaluate for up to MAX_WIDTH systems; on failure, sets `culprit`. `energies` may be NULL,
 * and the forces on fixed atoms are then not kept up. */
basin_status lanes_evaluate(lane_state *lanes, basin_system *const systems[], int count, basin_energy *energies,
                            int *culprit, basin_error *error);

/* While this is set, an evaluation in lanes gives the stress, but NaN for the energy. */
void lanes_skip_energy(lane_state *lanes, bool skip);

/* Whether the last evaluation was in lanes. */
bool lanes_were_shared(const lane_state *lanes);

typedef struct {
    float x[3];
    uint32_t tags;
} neighbour_row;

/* For a companion's `add_in_lanes`, which acts through neighbours within a radius no larger than the cutoff. Each
 * system has a row for each atom. A survey replaces it by the sums of the vectors to the neighbours and of their tags.
 * Spreading adds to each atom's force, for each neighbour, its own row less the neighbour's. */
void lanes_survey(lane_state *lanes, double radius, neighbour_row *const rows[]);
void lanes_spread(lane_state *lanes, neighbour_row *const rows[], basin_system *const systems[]);

#endif
