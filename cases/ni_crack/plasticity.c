/* Whole cells past their first event: Figs. 7, 10 and 11, the densities, and what the paper leaves open. */
#include "crack.h"

void write_stress_curve(const group *g, int sample, const char *figure) {
    char title[60];
    write_block(case_table(g->of->on.run, figure), "time\thypertime\tstrain\tstress", group_title(g, title),
                json_object_get(result_of(g, sample), "rows"));
}

void write_snapshot(const group *g, int sample, const char *which, const char *title, const char *figure) {
    const json_t *picture = json_object_get(result_of(g, sample), which);
    char name[60];
    write_block(case_table(g->of->on.run, figure), "x\ty\tz", title, json_object_get(picture, "atoms"));
    snprintf(name, sizeof name, "%s_lines", figure);
    write_block(case_table(g->of->on.run, name), "x\ty\tz\tdx\tdy\tdz", title, json_object_get(picture, "lines"));
}

static void write_first_samples(const series *s, const char *figure) {
    char title[60], name[60];
    snprintf(name, sizeof name, "%s_densities", figure);
    for (const group *g = s->group; g < s->group + s->groups; g++) {
        write_stress_curve(g, 0, figure);
        write_block(case_table(s->on.run, name), "strain\ttotal\tshockley\tstair_rod\tsince", group_title(g, title),
                    json_object_get(result_of(g, 0), "densities"));
    }
}

/* Each sample's mean over the second half of the time for which it was followed. */
static basin_estimate late_density(const group *g, size_t column) {
    double *values = basin_allocate((size_t)g->count, sizeof *values);
    for (int k = 0; k < g->count; k++) {
        const json_t *rows = json_object_get(result_of(g, k), "densities");
        const size_t end = json_array_size(rows), first = end / 2;
        for (size_t n = first; n < end; n++) values[k] += cell_of(rows, n, column) / (double)(end - first);
    }
    const basin_estimate mean = basin_mean(values, g->count);
    free(values);
    return mean;
}

static void report_densities(const group *fast, const group *slow) {
    case_run *run = fast->of->on.run;
    FILE *details = case_details(run);
    fprintf(details,
            "\n### Dislocation densities\n\nOver the second half of the %g ps after the first event, MD at 2e7/s has "
            "%.1e/m² of Shockley partials and %.1e/m² of stair rods.\n",
            fast->of->follow, late_density(fast, SHOCKLEY).value, late_density(fast, STAIR_ROD).value);
    if (!slow)
        fprintf(
            details,
            "\n**Both of the paper's ratios of densities are unsettled.** There is no whole cell at 1e4/s here, and "
            "the lines of a small one soon meet their images. They need the paper's cell, and a cluster.\n");
    for (size_t column = SHOCKLEY; slow && column <= STAIR_ROD; column++)
        case_claim(run, column == SHOCKLEY ? "mobile_ratio" : "immobile_ratio",
                   basin_ratio(late_density(slow, column), late_density(fast, column)), "From %d and %d samples.",
                   slow->count, fast->count);
}

static void report_choices(const series all[SERIES]) {
    if (!all[USUAL].groups) return;
    char title[60];
    FILE *details = case_details(all->on.run);
    fprintf(details,
            "\n### What the paper leaves open\n\nA whole cell of %g × %g Å with a crack of %g Å, by %s.\n\n"
            "| Potential | Layers removed | Sides | Critical stress of each sample (GPa) |\n|---|---|---|---|\n",
            all[USUAL].on.cell.value[0], all[USUAL].on.cell.value[1], all[USUAL].on.crack,
            group_title(all[USUAL].group, title));
    for (const series *s = all + USUAL; s <= all + OTHER_TABLE; s++) {
        if (!s->groups) continue;
        fprintf(details, "| %s | %d | %s |", s->on.potential, (int)s->on.layers,
                s->on.free_sides ? "free of stress" : "held");
        for (int k = 0; k < s->group->count; k++)
            fprintf(details, " %.2f", number_at(result_of(s->group, k), "stress"));
        fprintf(details, " |\n");
    }
}

void report_plasticity(const series all[SERIES]) {
    case_run *run = all->on.run;
    char title[60];
    if (all[PLASTIC_PAIR].groups && has_ramp_pairs(all)) {
        write_first_samples(&all[PLASTIC_PAIR], "fig7");
        case_figure(
            run, "fig7",
            "Fig. 7. Hyperdynamics against plain MD. Above, the stress and the densities of one small whole cell each. "
            "Below, the samples from which the two ratios come.");
    }
    const group *fast = group_at(&all[PLASTIC], 2e7), *slow = group_at(&all[PLASTIC], 1e4);
    if (fast && has_strength(all)) {
        write_first_samples(&all[PLASTIC], "fig10");
        case_figure(run, "fig10",
                    "Fig. 10. Orientation 1. Left: the paper's cell, from the cylinder's held loads, with the "
                    "published critical stresses. A bar with no point is a pair of bounds. Middle and right: one whole "
                    "cell, from near its event on.");
        report_densities(fast, slow);
    }
    const group *pictured = fast ? fast : all[TRIALS].group;
    write_snapshot(pictured, 0, fast ? "first" : "last", group_title(pictured, title), "fig11");
    if (fast)
        write_snapshot(slow ? slow : fast, 0, slow ? "first" : "last",
                       slow ? group_title(slow, title) : "the same, at its end", "fig11");
    case_figure(
        run, "fig11",
        "Fig. 11. The first lines of orientation 1, along the front and from above. Lines are green if Shockley, blue "
        "if perfect, pink if stair rod and otherwise orange or red. Atoms of a slice are red in faults, orange in twin "
        "boundaries and grey elsewhere.");
    report_choices(all);
}
