/* Whether the cut-out and the long time step may stand in for the published cell and step. */
#include "kinkpair.h"

#define SURE 0.99 /* so that three controls seldom raise a false alarm between them */

static void withhold_waits(study *s, const char *control) {
    for (int k = 0; k < 2 * s->holds.table.count; k++) {
        char id[40];
        snprintf(id, sizeof id, "%s_%g", k % 2 ? "hypertime" : "wait", s->holds.table.value[k / 2]);
        case_withhold(s->run, id, "A control failed: %s.", control);
    }
}

static void compare(study *s, const char *name, const group *top, const group *bottom) {
    if (!top || !bottom) return;
    const basin_estimate sure = group_ratio(top, bottom, SURE);
    const bool agrees = sure.low <= 1 && 1 <= sure.high;
    case_control(s->run, name, group_ratio(top, bottom, 0.95), "1", agrees,
                 "%d and %d plain jumps at %g%% reduction; judged at %g%%.", top->summary.jumps, bottom->summary.jumps,
                 top->reduction, 100 * SURE);
    if (!agrees) withhold_waits(s, name);
}

static void describe(study *s, const dipole *d) {
    fprintf(case_details(s->run), "| %g | %.0f | %.4f | %.2f | %.4f |\n", d->radius, dipole_free_atoms(s, d),
            d->added_barrier, d->added_barrier / (BASIN_KB * s->model.temperature), d->back_stress);
}

void report_checks(study *s) {
    char name[100];
    compare(s, "Wait in the cut-out over that in the whole cell", s->levels[0].safe, s->whole_check);
    snprintf(name, sizeof name, "Wait with %g Å of free atoms over that with %g Å", s->other_cut.radius, s->cut.radius);
    compare(s, name, s->radius_check, s->levels[0].safe);
    snprintf(name, sizeof name, "Wait with steps of %g fs over that with %g fs", 1000 * s->model.timestep,
             1000 * s->checks.timestep);
    compare(s, name, s->radius_check, s->step_check);
    if (s->fine_boost) {
        const basin_estimate ratio =
            basin_ratio(scanned_level(s)->published->summary.boost, s->fine_boost->summary.boost);
        snprintf(name, sizeof name, "Boost with steps of %g fs over that with %g fs", 1000 * s->model.timestep,
                 1000 * s->checks.timestep);
        case_control(s->run, name, ratio, "within a tenth of 1", fabs(ratio.value - 1) < 0.1,
                     "The finer step has %d runs of up to %g ps.", s->fine_boost->summary.waited, s->bias.brief_limit);
    }
    if (!s->cut.radius) return;
    fprintf(case_details(s->run),
            "\n### The cut-outs\n\nHeld atoms add to the barrier at 0 K and %g GPa. A cut-out is sheared by the "
            "further stress that "
            "takes this away again, and its stresses are given without it. No dynamics enters that correction, so the "
            "controls test it.\n\n| Radius (Å) | Free atoms, about | Added barrier (eV) | In kT | Further stress (GPa) "
            "|\n|---|---|---|---|---|\n",
            s->cut_out.stress);
    describe(s, &s->cut);
    if (s->radius_check) describe(s, &s->other_cut);
}
