/* How well the dynamics has sampled the basins (Fig. 3). */
#include "climb.h"

enum { ENOUGH = 1000, FILLED = 100 }; /* the paper's basins in all, and for each occupied bin */

basin_visit *pooled_visits(const chain_set *set, int count, int n, int *visits) {
    size_t total = 0;
    for (int k = 0; k < count; k++) total += json_array_size(json_object_get(stage_of(set, k, n), "visits"));
    basin_visit *all = basin_allocate(total, sizeof *all);
    *visits = 0;
    for (int k = 0; k < count; k++) {
        int own;
        basin_visit *visit = visits_of(stage_of(set, k, n), &own);
        const int first_sample = *visits ? all[*visits - 1].sample + 1 : 0;
        for (int v = 0; v < own; v++) {
            all[*visits] = visit[v];
            all[(*visits)++].sample += first_sample;
        }
        free(visit);
    }
    return all;
}

basin_estimate pooled_shell(const chain_set *set, int n) {
    int count;
    basin_visit *visit = pooled_visits(set, (int)set->count, n, &count);
    const basin_estimate shell = basin_shell_content(visit, count, n);
    free(visit);
    return shell;
}

static void draw_convergence(const study *s, int n, const basin_convergence *c, int visits) {
    FILE *table = case_table(s->run, "fig3"), *bins = case_table(s->run, "fig3_bins");
    fprintf(table, "basins\tn = %d\n", n);
    for (int k = 0; k < visits; k += k / 100 + 1) fprintf(table, "%d\t%.4f\n", k + 1, c->distance[k]);
    fprintf(bins, "bin\tcounted\treturned\n");
    for (int k = 0; k < c->width; k++) fprintf(bins, "%d\t%.4f\t%.4f\n", k, c->counted[k], c->returned[k]);
    fprintf(table, "\n\n");
    fprintf(bins, "\n\n");
}

typedef struct {
    bool converged, too_short;
    double time, time_needed; /* ps of MD */
    double boost;
} verdict;

/* Chains with several vacancies are held in different frames, so their energies cannot share bins: the first stands for
 * them. */
static verdict judge(const study *s, int n) {
    const chain_set *set = n == 1 ? &s->single : &s->chains;
    int visits, known = 0;
    basin_visit *visit = pooled_visits(set, n == 1 ? (int)set->count : 1, n, &visits);
    basin_convergence c = basin_convergence_test(visit, visits, s->temperature);
    double hypertime = 0;
    for (int k = 0; k < visits; k++) {
        hypertime += visit[k].time;
        known += visit[k].known;
    }
    const double time = (visit[visits - 1].sample + 1) * (n == 1 ? set->first_time : set->time),
                 needed = fmax(ENOUGH, FILLED * c.bins);
    const verdict v = {c.enough && c.filled && c.steady, visits <= needed, time, time * needed / visits,
                       hypertime / time};
    fprintf(case_details(s->run), "| %d | %.3g | %.3g | %d | %.0f%% | %d | %s, %s, %s | %.2g |\n", n, time / 1000,
            v.boost, visits, 100.0 * known / visits, c.bins, c.enough ? "yes" : "no", c.filled ? "yes" : "no",
            c.steady ? "yes" : "no", v.time_needed / 1000);
    if (n <= 5 && n % 2) draw_convergence(s, n, &c, visits);
    basin_convergence_free(&c);
    free(visit);
    return v;
}

void report_sampling(const study *s) {
    const int last = (int)s->chains.vacancies;
    fprintf(
        case_details(s->run),
        "\n### Sampling\n\nThe criteria are 1000 basins, over 100 for each occupied bin, and a Hellinger distance "
        "under 0.1 for 500. The first row is of the long runs with one vacancy, and the others are of the first "
        "chain. A visit is *known* if the bias recognised the basin. The last column is the least MD that the first "
        "two criteria need, at this rate of visits and with no new bin.\n\n"
        "| n | MD (ns) | Boost | Basins | Known | Bins | Criteria met | Needed (ns) "
        "|\n|---|---|---|---|---|---|---|---|\n");
    int converged = 0, too_short = 0;
    double time = 0, needed = 0, least_boost = INFINITY, most_boost = 0;
    for (int n = 1; n <= last; n++) {
        const verdict v = judge(s, n);
        converged += v.converged;
        if (!v.too_short) continue;
        too_short++;
        time += v.time;
        needed += v.time_needed;
        least_boost = fmin(least_boost, v.boost);
        most_boost = fmax(most_boost, v.boost);
    }
    case_claim(s->run, "basins_converged", exactly((double)converged / last), "%d of %d.", converged, last);
    case_figure(s->run, "fig3",
                "Fig. 3. The Hellinger distance as basins are pooled, and the two distributions at the end: counted "
                "(solid) and from return times (dashed). The paper runs each n until it has converged.");
    if (!too_short || case_scale_of(s->run) == SCALE_QUICK) return;
    if (converged + too_short == last)
        case_withhold(
            s->run, "basins_converged",
            "The runs for %d values of n were too short to visit the basins that the criteria ask for, which is "
            "no evidence against the paper. They had %.2g ns of MD in a chain, and need %.2g ns or more.",
            too_short, time / 1000, needed / 1000);
    case_headline(s->run, HEADLINE_FAILS,
                  "Our sampling meets the paper's criteria for %d of %d numbers of vacancies. The others are boosted "
                  "only %.1f to %.1f times, and need at least %.0f times our MD. That is a limit of this run, and no "
                  "evidence against the paper.",
                  converged, last, least_boost, most_boost, needed / time);
}
