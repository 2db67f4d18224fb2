/* Whether the cut-out and the long time step may stand in for the published cell and step. */
#include "kinkpair.h"

static void withhold_waits(study *s, const char *why) {
    for (int k = 0; k < 2 * s->holds.table.count; k++) {
        char id[40];
        snprintf(id, sizeof id, "%s_%g", k % 2 ? "hypertime" : "wait", s->holds.table.value[k / 2]);
        case_withhold(s->run, id, "%s", why);
    }
}

static bool waits_agree(const group *top, const group *bottom) {
    if (!top || !bottom) return true;
    const basin_estimate ratio = group_ratio(top, bottom, 0.95);
    return ratio.low <= 1 && 1 <= ratio.high;
}

bool cut_out_stands_in(const study *s) {
    return waits_agree(s->levels[0].safe, s->whole_levels[0].safe) && waits_agree(s->radius_check, s->levels[0].safe);
}

static void compare(study *s, const char *name, const group *top, const group *bottom) {
    if (!top || !bottom) return;
    case_control(s->run, name, group_ratio(top, bottom, 0.95), "1", waits_agree(top, bottom),
                 "%d and %d plain jumps at %g%% reduction.", top->summary.jumps, bottom->summary.jumps, top->reduction);
}

/* The plain wait at the first level against the barrier that held atoms add. NaN unless all three cells were run. */
static wait_line cut_out_line(const study *s) {
    const group *const groups[] = {s->whole_levels[0].safe, s->levels[0].safe, s->radius_check};
    const double added[] = {0, s->cut.added_barrier, s->other_cut.added_barrier};
    return groups_line(groups, added, s->whole_levels[0].safe && s->radius_check ? 3 : 0);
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
    compare(s, "Wait in the cut-out over that in the whole cell", s->levels[0].safe, s->whole_levels[0].safe);
    snprintf(name, sizeof name, "Wait with %g Å of free atoms over that with %g Å", s->other_cut.radius, s->cut.radius);
    compare(s, name, s->radius_check, s->levels[0].safe);
    snprintf(name, sizeof name, "Wait with steps of %g fs over that with %g fs", 1000 * s->model.timestep,
             1000 * s->checks.timestep);
    compare(s, name, s->radius_check, s->step_check);
    if (!waits_agree(s->radius_check, s->step_check)) withhold_waits(s, "The waits change with the time step.");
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
    const wait_line line = cut_out_line(s);
    if (isnan(line.p)) return;
    fprintf(case_details(s->run),
            "\nWhat error is left should grow with the added barrier. If the logarithm of the wait is a line in it (χ² "
            "= %.1f on %d degree of freedom), the waits at %g Å are %s times those of the whole cell. With no such "
            "assumption they are %s times as long. Either is measured at one level with no bias, and may not hold at "
            "others. The claims of Table 1 that come from the cut-out are divided by the first factor, and their "
            "intervals take in its own. ΔG and Fig. 8 are divided by it too. The table of waits and the other figures "
            "are as measured.\n",
            line.chi_squared, line.freedom, s->cut.radius, in_words(s->run, cut_out_factor(s)),
            in_words(s->run, group_ratio(s->levels[0].safe, s->whole_levels[0].safe, 0.95)));
}
