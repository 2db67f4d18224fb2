/* Single histories of the whole cell: the stress (Fig. 2), and the bond strain and shift (Fig. 3). */
#include "kinkpair.h"

enum { TIME, STRESS, SHIFT, DISTORTION };

static const json_t *trace_of(const group *g) { return json_object_get(g->saved[0], "trace"); }
static double start_of(const study *s, const group *g) { return g->hold.prestrain / s->ramp.rate * 1e12; }

static void write_stress(study *s, const group *g) {
    FILE *table = case_table(s->run, "fig2");
    fprintf(table, isinf(g->hold.level) ? "time\tno reduction\n" : "time\t%g%%\n", g->reduction);
    const json_t *trace = trace_of(g);
    for (size_t n = 0; n < json_array_size(trace); n++)
        if (cell_of(trace, n, TIME) >= 0)
            fprintf(table, "%.1f\t%.4f\n", start_of(s, g) + cell_of(trace, n, TIME), cell_of(trace, n, STRESS));
    fprintf(table, "\n\n");
}

static void write_core(study *s, const group *g) {
    FILE *table = case_table(s->run, "fig3");
    const json_t *trace = trace_of(g);
    fprintf(table, "time\tshift\tstrain\tthreshold\tq\tsaddle\n");
    for (size_t n = 0; n < json_array_size(trace); n++)
        if (cell_of(trace, n, DISTORTION) > 0)
            fprintf(table, "%.1f\t%.3f\t%.4f\t%g\t%g\t%.3f\n", start_of(s, g) + cell_of(trace, n, TIME),
                    cell_of(trace, n, SHIFT), cell_of(trace, n, DISTORTION), s->model.threshold, s->bias.q,
                    saddle_strains(s).high);
    char caption[400];
    snprintf(
        caption, sizeof caption,
        "Fig. 3. The largest bond strain and the largest shift among the core atoms, in one run of the whole cell at "
        "%g%% reduction with no bias. The paper's run is at 20%%. Before the jump its bond strain is about 0.085, "
        "close to q: a lower one means a stronger bias at the same q.",
        g->reduction);
    case_figure(s->run, "fig3", caption);
}

/* Better for Fig. 3 is a run that waited and then jumped, and of those the longest. */
static double merit(const group *g) {
    if (!g || g->sample->early) return 0;
    return 1 + (g->sample->confirmed ? g->sample->wait : 0);
}

void report_traces(study *s) {
    const group *best = NULL;
    write_stress(s, s->whole_ramp);
    for (int k = 0; k < s->holds.table.count; k++) {
        if (s->examples[k]) write_stress(s, s->examples[k]);
        if (merit(s->examples[k]) > merit(best)) best = s->examples[k];
    }
    case_figure(s->run, "fig2",
                "Fig. 2. Stress against time in the whole cell, one run each. A run starts from its prestrain, and "
                "ends at its limit or soon after its jump, which may come before its level. The published marks are "
                "means: the critical point, and the stress and wait of each level.");
    if (best) write_core(s, best);
}
