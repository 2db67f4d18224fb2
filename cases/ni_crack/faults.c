/* The faults at a tip of orientation 2, which tell what it has emitted. */
#include "crack.h"

#define NEAREST 7.0 /* Å from the tip: the ring in which faults are counted */
#define FARTHEST 16.0
#define SITE_AREA 5.37 /* Å², in a {111} plane */

/* The only inclined {111} plane that contains the front makes 70.5° with the crack's. */
basin_status survey_faults(const specimen *s, basin_system *system, fault_survey *found, basin_error *error) {
    const basin_cell *cell = basin_system_cell(system);
    const double plane = (FARTHEST - NEAREST) * cell->edge[2][2] / SITE_AREA;
    const double normal[2] = {-sqrt(8) / 3, -1.0 / 3};
    basin_site *sites;
    BASIN_TRY(basin_system_survey(system, 0, &sites, error));
    *found = (fault_survey){0};
    for (const basin_site *site = sites; site < sites + basin_system_size(system); site++) {
        const double distance = site->structure == BASIN_HCP ? from_tip(s, 1, cell, site->x) : 0;
        if (distance < NEAREST || distance > FARTHEST) continue;
        *(site->twin ? &found->twin : &found->faulted) += 1 / plane;
        for (int k = 0; k < 2; k++) found->above += normal[k] * (site->x[k] - s->tips[1][k] * cell->edge[k][k]) / plane;
    }
    found->above /= fmax(found->faulted + found->twin, 1e-9);
    free(sites);
    return BASIN_OK;
}

/* A fault is two planes of hcp atoms, and so are the two boundaries of a twin. A trailing partial leaves neither. */
tip_fate fate_of(fault_survey before, fault_survey after) {
    const double change = (after.faulted + after.twin) / before.faulted;
    if (after.twin > before.faulted / 2) return TWINNED;
    return change < 0.3 ? TRAILED : change > 1.4 ? OTHER_PLANE : NOTHING_YET;
}
