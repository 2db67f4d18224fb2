/* Whether the cut-out and the long time step may stand in for the published cell and step. */
#include "kinkpair.h"

#define SURE 0.99 /* so that three controls seldom raise a false alarm between them */

static void withhold_waits(study *s, const char *why) {
    for (int k = 0; k < 2 * s->holds.table.count; k++) {
        char id[40];
        snprintf(id, sizeof id, "%s_%g", k % 2 ? "hypertime" : "wait", s->holds.table.value[k / 2]);
        case_withhold(s->run, id, "%s", why);
    }
}

/* False if the two disagree. */
static bool compare(study *s, const char *name, const group *top, const group *bottom) {
    if (!top || !bottom) return true;
    const basin_estimate sure = group_ratio(top, bottom, SURE);
    const bool agrees = sure.low <= 1 && 1 <= sure.high;
    case_control(s->run, name, group_ratio(top, bottom, 0.95), "1", agrees,
                 "%d and %d plain jumps at %g%% reduction; judged at %g%%.", top->summary.jumps, bottom->summary.jumps,
                 top->reduction, 100 * SURE);
    return agrees;
}

/* The plain wait at the first level against the barrier that held atoms add. NaN unless all three cells were run. */
static wait_line cut_out_line(const study *s) {
    const group *const groups[] = {s->whole_check, s->levels[0].safe, s->radius_check};
    const double added[] = {0, s->cut.added_barrier, s->other_cut.added_barrier};
    return groups_line(groups, added, s->whole_check && s->radius_check ? 3 : 0);
}

basin_estimate cut_out_factor(const study *s) {
    const basin_estimate logarithm = scaled(cut_out_line(s).slope, s->cut.added_barrier);
    return (basin_estimate){exp(logarithm.value), exp(logarithm.low), exp(logarithm.high)};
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
    if (!compare(s, name, s->radius_check, s->step_check)) withhold_waits(s, "The waits change with the time step.");
    const wait_line line = cut_out_line(s);
    if (!isnan(line.p))
        case_control(
            s->run, "χ² of the line from the two cut-outs to the whole cell", exactly(line.chi_squared), "p above 0.01",
            line.p >= 1 - SURE,
            "It makes the waits of the cut-out %s times the whole cell's, and the claims are corrected for that.",
            in_words(s->run, cut_out_factor(s)));
    if (line.p < 1 - SURE) withhold_waits(s, "The three cells lie on no line that leads to the whole cell.");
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
    if (isnan(line.p)) return;
    fprintf(case_details(s->run),
            "\nWhat error is left should grow with the added barrier. A line through the logarithm of the wait in the "
            "three cells "
            "(χ² = %.1f on %d degree of freedom) makes the waits at %g Å %s times those of the whole cell. The six "
            "claims of Table 1 are "
            "divided by that factor, and their intervals take in its own. So are the waits that enter ΔG and Fig. 8. "
            "It is measured at one "
            "level with no bias, and taken to hold at all. The table of waits and the other figures are as measured.\n",
            line.chi_squared, line.freedom, s->cut.radius, in_words(s->run, cut_out_factor(s)));
}
