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

/* Slips the wedge between the left tip's upper face and the inclined plane that lies so many planes behind the tip. */
static void slip_wedge(const specimen *s, basin_system *system, int planes, double angle) {
    const double a = s->crystal.constant, lean = sqrt(8) / 3, b = a / sqrt(6);
    const double slip[3] = {-b * cos(angle) / 3, b * cos(angle) * lean, b * sin(angle)};
    const basin_cell *cell = basin_system_cell(system);
    const basin_atoms atoms = basin_system_atoms(system);
    for (int i = 0; i < atoms.owned; i++) {
        double *x = atoms.x[i];
        const double along = x[0] - s->tips[0][0] * cell->edge[0][0], up = x[1] - s->tips[0][1] * cell->edge[1][1];
        if (up < 0 || hypot(along, up) > FARTHEST + 8 || lean * along + up / 3 < planes * a / sqrt(3) + 0.01) continue;
        for (int k = 0; k < 3; k++) x[k] += slip[k];
    }
}

/* A leading partial is put in by hand, and then a second one. */
static basin_status fate_by_hand(specimen *s, tip_fate second, tip_fate *read, basin_error *error) {
    basin_crystal crystal = s->crystal;
    crystal.cells[2] = specimen_repeats(s, 2, s->thickness);
    basin_group *self = basin_group_self();
    basin_system *system = NULL;
    tip_fate fate[2] = {INTACT, INTACT};
    basin_status status = cracked_cell(s, self, &crystal, &system, error);
    for (int partial = 0; partial < 2 && !status; partial++) {
        slip_wedge(s, system, partial && second == TWINNED, partial && second == TRAILED ? M_PI / 3 : 0);
        status = watch_tips(s, system, fate, error);
    }
    *read = fate[0];
    basin_system_free(system);
    basin_group_free(self);
    return status;
}

basin_status check_fates(specimen *s, basin_error *error) {
    tip_fate twin, trail;
    BASIN_TRY(fate_by_hand(s, TWINNED, &twin, error));
    BASIN_TRY(fate_by_hand(s, TRAILED, &trail, error));
    const int right = (twin == TWINNED) + (trail == TRAILED);
    case_control(s->run, "Second partials of known kind that are read rightly", exactly(right), "2", right == 2,
                 "A twinning and a trailing partial are each put into a cold cell, by sliding a wedge of it.");
    return BASIN_OK;
}
