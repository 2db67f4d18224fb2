/* Single histories: the kink pair (Fig. 1c), the stress (Fig. 2), and the bond strain and shift (Fig. 3). */
#include "kinkpair.h"

#define HALF_WAY 2.1 /* Å: between the split core, 1.6 Å from the easy one, and the next easy core at 2.7 */

/* The first sample that waited and then jumped, or else the first. */
static int example_of(const group *g) {
    for (int k = 0; k < g->count; k++)
        if (g->sample[k].confirmed && !g->sample[k].early) return k;
    return 0;
}

static void write_trace(study *s, const group *g) {
    FILE *table = case_table(s->run, "fig2");
    const basin_hold *h = &g->hold;
    const bool strained = h->bias.kind != NULL;
    fprintf(table, isinf(h->level) ? "time\tno reduction\n" : "time\t%g%%\n", g->reduction);
    if (strained) fprintf(case_table(s->run, "fig3"), "time\tshift\tstrain\tthreshold\tq\n");
    size_t n;
    json_t *row;
    json_array_foreach(json_object_get(g->saved[example_of(g)], "trace"), n, row) {
        const double time = number_in(row, 0) + h->prestrain / s->rate * 1e12;
        if (number_in(row, 0) < 0) continue;
        fprintf(table, "%.2f\t%.4f\n", time, number_in(row, 1));
        if (strained && number_in(row, 3) > 0)
            fprintf(case_table(s->run, "fig3"), "%.2f\t%.3f\t%.4f\t%g\t%g\n", time, number_in(row, 2),
                    number_in(row, 3), s->threshold, s->q);
    }
    fprintf(table, "\n\n");
    if (strained)
        case_figure(
            s->run, "fig3",
            "Fig. 3. The largest bond strain and the largest shift among the core atoms, in one run with no bias.");
}

static void write_kink(study *s, const json_t *jump) {
    FILE *table = case_table(s->run, "fig1");
    const json_t *shapes = json_object_get(jump, "shapes");
    const int kinked = (int)number_at(jump, "kinked"), offsets[] = {-4, 0, 2, 4, 12};
    for (int k = 0; k < 5; k++) {
        const json_t *shape =
            kinked + offsets[k] >= 0 ? json_array_get(shapes, (size_t)kinked + (size_t)offsets[k]) : NULL;
        if (!shape) continue;
        fprintf(table, "along\t%+.2f ps\n", number_in(shape, 0) - number_in(json_array_get(shapes, (size_t)kinked), 0));
        for (size_t n = 0; n < SLICES; n++)
            fprintf(table, "%g\t%g\n", (double)n + 0.5, number_in(json_array_get(shape, 1), n));
        fprintf(table, "\n\n");
    }
    case_figure(
        s->run, "fig1",
        "Fig. 1c. The core's position along the line, as the first kink pair of the plain runs forms and spreads.");
}

void report_traces(study *s) {
    int jumps = 0, kinked = 0, split = 0, lost = 0, first_line = 0;
    for (const group *g = s->groups; g < s->groups + s->group_count; g++) {
        if (g->traced && (g != s->full_ramp || g == s->ramp)) write_trace(s, g);
        for (int k = 0; g->traced && k < g->count; k++) {
            const json_t *jump = json_object_get(g->saved[k], "jump");
            lost += json_object_get(jump, "lost") != NULL;
            if (!json_object_get(jump, "shapes")) continue;
            jumps++;
            split += number_at(jump, "length") < HALF_WAY;
            first_line += number_at(jump, "line") == 0;
            if (number_at(jump, "kinked") >= 0 && !kinked++) write_kink(s, jump);
        }
    }
    case_figure(s->run, "fig2",
                "Fig. 2. Stress against time, for one run at each reduction. Each starts from its prestrain, and ends "
                "soon after its jump.");
    if (!jumps) return;
    case_claim(s->run, "kink_pair", basin_share(kinked, jumps),
               "In %d of %d confirmed jumps with no bias, two adjoining slices of the line had made two thirds of the "
               "jump while two others had made under a third.",
               kinked, jumps);
    fprintf(case_details(s->run),
            "\n### What the first jump is\n\nOf %d confirmed jumps with no bias, %d left the line in a split core, "
            "centred on a column of atoms %.1f Å from "
            "where it began, and %d in the next easy core or beyond. %d were on the first line and %d on the second. "
            "In %d more, a line ran too far to be located.\n",
            jumps, split, s->burgers * 2 * M_SQRT2 / 3 / sqrt(3), jumps - split, first_line, jumps - first_line, lost);
}
