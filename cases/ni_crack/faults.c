/* The faults behind the tips of orientation 2, which tell what each tip has emitted. */
#include "crack.h"

#define NEAREST 8.0 /* Å from a tip: the ring in which its fault or twin is counted */
#define FARTHEST 22.0
#define SITE_AREA 5.37 /* Å², in a {111} plane */

/* A fault is two planes of hcp atoms, and so are the two boundaries of a twin. A trailing partial leaves neither. */
static tip_fate next_fate(tip_fate fate, double faulted, double twin) {
    if (fate > FAULTED) return fate;
    if (faulted + twin > 3.2) return OTHER_PLANE;
    if (twin > 1.2) return TWINNED;
    if (fate == FAULTED && faulted + twin < 0.3) return TRAILED;
    return faulted > 1.2 ? FAULTED : fate;
}

basin_status watch_tips(const specimen *s, basin_system *system, tip_fate fate[2], basin_error *error) {
    const basin_cell *cell = basin_system_cell(system);
    const double plane = (FARTHEST - NEAREST) * cell->edge[2][2] / SITE_AREA;
    basin_site *sites;
    BASIN_TRY(basin_system_survey(system, 0, &sites, error));
    for (int tip = 0; tip < 2; tip++) {
        double planes[2] = {0, 0};
        for (const basin_site *site = sites; site < sites + basin_system_size(system); site++) {
            const double distance = site->structure == BASIN_HCP ? from_tip(s, tip, cell, site->x) : 0;
            if (distance > NEAREST && distance < FARTHEST) planes[site->twin] += 1 / plane;
        }
        fate[tip] = next_fate(fate[tip], planes[0], planes[1]);
    }
    free(sites);
    return BASIN_OK;
}
