/* The waiting times: Table 1, all the other holds, and the distribution of Fig. 7. */
#include "kinkpair.h"

enum { BINS = 8 };

static void write_row(study *s, const group *g) {
    FILE *details = case_details(s->run);
    const basin_hold_summary *m = &g->summary;
    const basin_hold *h = &g->hold;
    fprintf(details, "| %g%% | %.3f | ", g->reduction, m->stress);
    fprintf(details, g->model->radius ? "%g Å" : "whole", g->model->radius);
    if (g->model->length != LENGTH) fprintf(details, ", %d b", (int)g->model->length);
    if (h->md.timestep != s->model.timestep) fprintf(details, ", %g fs", 1000 * h->md.timestep);
    if (h->md.temperature != s->model.temperature) fprintf(details, ", %g K", h->md.temperature);
    fprintf(details, h->bias.vmax > 0 ? " | %g, %g" : " | none", h->bias.vmax, h->bias.q);
    fprintf(details, " | %d | %d (%d) | %s | ", m->waited, m->jumps, m->confirmed, in_words(s->run, m->wait));
    if (h->bias.vmax > 0)
        fprintf(details, "%s | %.3g | ", in_words(s->run, m->hypertime), m->boost.value);
    else
        fprintf(details, "| | ");
    const double p = group_exponential_p(g);
    fprintf(details, isnan(p) ? "|\n" : "%.2g |\n", p);
}

static void write_level(study *s, const level *l) {
    if (l->safe) write_row(s, l->safe);
    if (l->published) write_row(s, l->published);
    if (l->high_q) write_row(s, l->high_q);
}

static void write_rows(study *s) {
    fprintf(case_details(s->run),
            "\n### Table 1, and the other waits\n\nTimes are in ps: the total over the jumps, so samples that reached "
            "their limit count. A jump is a shift past %g Å; in brackets, those that a quench confirmed. A sample that "
            "jumped while it settled has not waited. A cell is given by the radius of its free atoms, and p is that of "
            "a Kolmogorov–Smirnov test against an exponential.\n\n"
            "| Reduction | Stress (GPa) | Cell | Vmax (eV), q | Waited | Jumps | Wait | Hypertime | Boost | p |\n"
            "|---|---|---|---|---|---|---|---|---|---|\n",
            s->model.threshold);
    for (int k = 0; k < s->holds.table.count; k++) write_level(s, &s->whole_levels[k]);
    for (int k = 0; k < s->level_count; k++) write_level(s, &s->levels[k]);
    for (int k = 0; k < s->bias.scan.count; k++)
        if (s->scanned[k]) write_row(s, s->scanned[k]);
    const group *const others[] = {s->radius_check, s->step_check, s->long_check, s->warmer};
    for (size_t k = 0; k < sizeof others / sizeof(group *); k++)
        if (others[k]) write_row(s, others[k]);
}

static void judge(study *s, const group *g, const char *kind) {
    const basin_hold_summary *m = &g->summary;
    char id[40];
    snprintf(id, sizeof id, "%s_%g", kind, g->reduction);
    case_claim(s->run, id, m->hypertime,
               "%d jumps, of which a quench confirmed %d, in %d samples at %.3f GPa in the %s.", m->jumps, m->confirmed,
               m->waited, m->stress, g->model->radius ? "cut-out" : "whole cell");
    if (m->jumps > 3) case_claim_samples(s->run, id, m->jumps);
    if (g->model->radius && !cut_out_stands_in(s))
        case_withhold(s->run, id, "The cut-out's waits are not the whole cell's.");
}

/* A histogram, up to where the first sample reached its limit. Eq. 8 with p = 2, taken as a density, has a mean of 3/J.
 */
static void write_distribution(study *s, const group *g) {
    const double mean = g->summary.hypertime.value;
    double end = 4 * mean;
    for (int k = 0; k < g->count; k++) end = g->sample[k].jumped ? end : fmin(end, g->sample[k].hypertime);
    const double soon = fmin(mean / 4, end), x = soon / mean;
    int brief = 0;
    for (int k = 0; k < g->count; k++) brief += !g->sample[k].early && g->sample[k].hypertime < soon;
    const double width = end > 10 * BINS ? 10 * floor(end / BINS / 10) : end / BINS;
    FILE *table = case_table(s->run, "fig7");
    fprintf(table, "time\tsamples\twidth\twaited\tmean\n");
    for (int bin = 0; bin < BINS; bin++) {
        int count = 0;
        for (const basin_hold_sample *one = g->sample; one < g->sample + g->count; one++)
            count += one->jumped && !one->early && floor(one->hypertime / width) == bin;
        fprintf(table, "%g\t%d\t%g\t%d\t%g\n", (bin + 0.5) * width, count, width, g->summary.waited, mean);
    }
    char caption[400];
    snprintf(caption, sizeof caption,
             "Fig. 7. Hypertimes at %g%% reduction in the %s, up to the samples' limit, under Eq. 8 with the same "
             "mean. The paper sees p = 2, and one jump with no memory has p = 0. A share of %s jumped within %.0f ps: "
             "p = 0 gives %.2f, and p = 2 gives %.2f.",
             g->reduction, g->model->radius ? "cut-out" : "whole cell",
             in_words(s->run, basin_share(brief, g->summary.waited)), soon, 1 - exp(-x),
             1 - exp(-3 * x) * (1 + 3 * x + 4.5 * x * x));
    case_figure(s->run, "fig7", caption);
}

void report_holds(study *s) {
    write_rows(s);
    for (int k = 0; k < s->holds.table.count; k++) {
        judge(s, judged_level(s, k)->safe, "wait");
        judge(s, judged_level(s, k)->published, "hypertime");
    }
    const group *last = judged_level(s, s->holds.table.count - 1)->published;
    if (last->summary.jumps) write_distribution(s, last);
}
