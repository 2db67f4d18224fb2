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
    return !top || !bottom || includes_one(group_ratio(top, bottom, 0.95));
}

/* Over the levels of Table 1, with and without the bias. */
basin_estimate cut_out_factor(const study *s) {
    const group *cut[2 * MOST_LISTED], *whole[2 * MOST_LISTED];
    int count = 0;
    for (int k = 0; k < s->holds.table.count; k++) {
        cut[count] = s->levels[k].safe;
        whole[count++] = s->whole_levels[k].safe;
        cut[count] = s->levels[k].published;
        whole[count++] = s->whole_levels[k].published;
    }
    return groups_ratio(cut, whole, count);
}

bool cut_out_stands_in(const study *s) {
    return includes_one(cut_out_factor(s)) && waits_agree(s->radius_check, s->levels[0].safe);
}

static void compare_cells(study *s) {
    const basin_estimate factor = cut_out_factor(s);
    if (isnan(factor.value)) return;
    char each[600] = "";
    for (int k = 0; k < s->holds.table.count; k++) {
        const level *cut = &s->levels[k], *whole = &s->whole_levels[k];
        if (whole->safe)
            snprintf(each + strlen(each), sizeof each - strlen(each), " At %g%%: %s and %s.", cut->safe->reduction,
                     in_words(s->run, group_ratio(cut->safe, whole->safe, 0.95)),
                     in_words(s->run, group_ratio(cut->published, whole->published, 0.95)));
    }
    case_control(s->run, "Wait in the cut-out over that in the whole cell", factor, "1", includes_one(factor),
                 "Pooled over the levels of Table 1, without and with the bias.%s", each);
}

static void compare(study *s, const char *name, const group *top, const group *bottom) {
    if (!top || !bottom) return;
    case_control(s->run, name, group_ratio(top, bottom, 0.95), "1", waits_agree(top, bottom),
                 "%d and %d plain jumps at %g%% reduction.", top->summary.jumps, bottom->summary.jumps, top->reduction);
}

static void describe(study *s, const dipole *d) {
    fprintf(case_details(s->run), "| %g | %.0f | %.4f | %.2f | %.4f |\n", d->radius, dipole_free_atoms(s, d),
            d->added_barrier, d->added_barrier / (BASIN_KB * s->model.temperature), d->back_stress);
}

void report_checks(study *s) {
    char name[100];
    compare_cells(s);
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
            "further stress that takes this away again, and its stresses are given without it. No dynamics enters that "
            "correction, so the controls test it.\n\n| Radius (Å) | Free atoms, about | Added barrier (eV) | In kT | "
            "Further stress (GPa) |\n|---|---|---|---|---|\n",
            s->cut_out.stress);
    describe(s, &s->cut);
    if (s->radius_check) describe(s, &s->other_cut);
    if (isnan(cut_out_factor(s).value)) return;
    fprintf(
        case_details(s->run),
        "\nThe waits at %g Å are %s times those of the whole cell, over the levels of Table 1. For ΔG and Fig. 8 they "
        "are divided by that. The table of waits and the other figures are as measured.\n",
        s->cut.radius, in_words(s->run, cut_out_factor(s)));
}
