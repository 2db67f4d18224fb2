/* Waiting times at reduced strains, with and without the bias: Table 1, and Figs. 4, 5 and 7. */
#include "kinkpair.h"

typedef struct {
    double approach, limit, deeper_limit, scan_level, printed_limit;
    int64_t high_q_samples, deeper_samples, scan_samples, printed_samples;
    basin_reals table, samples, deeper, scan;
    const basin_bias_kind *bond;
    const group *row[32][3], *scanned[32], *printed; /* a row is plain, boosted, and boosted with the high q */
} hold_settings;

#define FIELD(name) offsetof(hold_settings, name)
static const basin_parameter keys[] = {
    {"approach", BASIN_REAL, FIELD(approach), NULL, 0, 1e6, NULL, NULL},
    {"limit", BASIN_REAL, FIELD(limit), NULL, 0.1, 1e9, NULL, NULL},
    {"deeper_limit", BASIN_REAL, FIELD(deeper_limit), NULL, 0.1, 1e9, NULL, NULL},
    {"printed_limit", BASIN_REAL, FIELD(printed_limit), NULL, 0.1, 1e9, NULL, NULL},
    {"scan_level", BASIN_REAL, FIELD(scan_level), NULL, 0, 100, NULL, NULL},
    {"samples", BASIN_REALS, FIELD(samples), NULL, 1, 1e5, NULL, NULL},
    {"high_q_samples", BASIN_INTEGER, FIELD(high_q_samples), NULL, 1, 1e5, NULL, NULL},
    {"deeper_samples", BASIN_INTEGER, FIELD(deeper_samples), NULL, 0, 1e5, NULL, NULL},
    {"scan_samples", BASIN_INTEGER, FIELD(scan_samples), NULL, 0, 1e5, NULL, NULL},
    {"printed_samples", BASIN_INTEGER, FIELD(printed_samples), NULL, 0, 1e5, NULL, NULL},
    {"table", BASIN_REALS, FIELD(table), NULL, 0, 100, NULL, NULL},
    {"deeper", BASIN_REALS, FIELD(deeper), NULL, 0, 100, NULL, NULL},
    {"scan", BASIN_REALS, FIELD(scan), NULL, 1e-6, 1, NULL, NULL},
    {0}};

/* Eq. 7 as printed: (1 − ε/q)², where `largest` is ε²/q². */
static double printed_envelope(double mean, double largest, double *by_mean, double *by_largest) {
    (void)mean;
    const double root = sqrt(largest) + 1e-12;
    *by_mean = 0;
    *by_largest = 1 - 1 / root;
    return (1 - root) * (1 - root);
}

static group *add_hold(study *s, const hold_settings *h, const basin_bias_kind *kind, double reduction, double vmax,
                       double q, int64_t count, double limit) {
    group *g =
        group_add(s, (int)count, s->rate, "hold_%g_%s_%g_%g", reduction, vmax > 0 ? kind->name : "plain", vmax, q);
    g->reduction = reduction;
    g->traced = vmax == 0;
    g->hold.level = s->critical_strain * (1 - reduction / 100);
    g->hold.prestrain = fmax(g->hold.level - h->approach * 1e-12 * s->rate, 0);
    g->hold.limit = limit;
    /* A bias of no height still measures the bond strain, for Fig. 3. */
    if (vmax > 0 || reduction == h->scan_level) g->hold.bias = (basin_bias_options){kind, vmax, q, s->cutoff};
    return g;
}

/* Over the rate of plain MD, level by level (Mantel and Haenszel; its variance from Greenland and Robins). */
static basin_estimate pooled_ratio(const hold_settings *h, int column) {
    double top = 0, bottom = 0, variance = 0;
    for (int k = 0; k < h->table.count; k++) {
        double events[2], time[2] = {0, 0};
        for (int side = 0; side < 2; side++) {
            const group *g = h->row[k][side * column];
            events[side] = g->summary.jumps;
            for (int n = 0; n < g->count; n++) time[side] += g->sample[n].early ? 0 : g->sample[n].hypertime;
        }
        const double total = time[0] + time[1];
        top += events[0] * time[1] / total;
        bottom += events[1] * time[0] / total;
        variance += (events[0] + events[1]) * time[0] * time[1] / (total * total);
    }
    if (!(top > 0 && bottom > 0)) return (basin_estimate){NAN, 0, INFINITY};
    const double factor = exp(1.96 * sqrt(variance / (top * bottom)));
    return (basin_estimate){top / bottom, top / bottom / factor, top / bottom * factor};
}

static void write_rows(study *s, const group *first) {
    FILE *details = case_details(s->run);
    fprintf(details,
            "\n### Table 1, and the other waits\n\nTimes are in ps: the total over the jumps, so samples that reached "
            "the limit count. "
            "A jump is a shift past %g Å; in brackets, those that a quench confirmed.\n\n"
            "| Reduction | Stress (GPa) | Bias | Vmax (eV) | q | Waited | Jumps | Wait | Hypertime | To a confirmed "
            "jump | Boost |\n|---|---|---|---|---|---|---|---|---|---|---|\n",
            s->threshold);
    for (const group *g = first; g < s->groups + s->group_count; g++) {
        const basin_hold_summary *m = &g->summary;
        const basin_bias_options *bias = &g->hold.bias;
        fprintf(details, "| %g%% | %.3f | ", g->reduction, m->stress);
        if (bias->vmax > 0)
            fprintf(details, "%s | %g | %g", bias->kind->name, bias->vmax, bias->q);
        else
            fprintf(details, "none | | ");
        fprintf(details, " | %d | %d (%d) | %s | %s | %s | %.3g |\n", m->waited, m->jumps, m->confirmed,
                in_words(s->run, m->wait), in_words(s->run, m->hypertime), in_words(s->run, m->confirmed_hypertime),
                m->boost.value);
    }
}

static void judge_table(study *s, const hold_settings *h) {
    for (int k = 0; k < h->table.count; k++)
        for (int boosted = 0; boosted < 2; boosted++) {
            const basin_hold_summary *m = &h->row[k][boosted]->summary;
            char id[40];
            snprintf(id, sizeof id, "%s_%g", boosted ? "hypertime" : "wait", h->table.value[k]);
            case_claim(s->run, id, m->hypertime,
                       "%d jumps in %d samples of %.0f atoms, at %.3f GPa; a quench confirmed %d.", m->jumps, m->waited,
                       dipole_atoms(&s->small), m->stress, m->confirmed);
        }
    for (int column = 1; column < 3; column++) {
        const basin_estimate ratio = pooled_ratio(h, column);
        case_claim(s->run, column == 1 ? "hyper_over_md" : "overboost", ratio,
                   "The Mantel-Haenszel ratio over %d levels.", h->table.count);
        fprintf(case_details(s->run), "\nAt q = %g, hypertime over the plain wait is %s: the check of the bias %s.\n",
                column == 1 ? s->q : s->high_q, in_words(s->run, ratio),
                ratio.low > 1 || ratio.high < 1 ? "**fails**" : "does not fail");
    }
}

static void report_boost(study *s, const hold_settings *h, const group *first) {
    FILE *table = case_table(s->run, "fig5");
    fprintf(table, "reduction\twait\thypertime\tpublished\n");
    int count = 0;
    for (const group *g = first; g < s->groups + s->group_count; g++) count += g->count;
    basin_hold_sample *all = basin_allocate((size_t)count, sizeof *all);
    count = 0;
    for (const group *g = first; g < s->groups + s->group_count; g++)
        for (int k = 0;
             g->hold.bias.kind == h->bond && g->hold.bias.vmax == s->vmax && g->hold.bias.q == s->q && k < g->count;
             k++) {
            all[count++] = g->sample[k];
            fprintf(table, "%g\t%g\t%g\t%g\n", g->reduction, g->sample[k].wait, g->sample[k].hypertime,
                    g->sample[k].wait * case_published(s->run, "boost"));
        }
    char printed[200] = "";
    if (h->printed)
        snprintf(printed, sizeof printed, " Eq. 7 as printed gives %s.", in_words(s->run, h->printed->summary.boost));
    case_claim(s->run, "boost", basin_hold_summarise(all, count).boost, "Hypertime over boosted time in %d samples.%s",
               count, printed);
    free(all);
    case_figure(s->run, "fig5", "Fig. 5. Each sample's hypertime against its boosted time.");
}

static void report_scan(study *s, const hold_settings *h, const group *const row[3]) {
    FILE *table = case_table(s->run, "fig4");
    fprintf(table, "vmax\twait\twait_low\twait_high\thypertime\tlow\thigh\tpublished_limit\n");
    double right = 0, wrong = INFINITY;
    for (int pass = 0; pass < 2; pass++)
        for (int k = -2; k < h->scan.count; k++) {
            const group *g = k < 0 ? row[k + 2] : h->scanned[k];
            const basin_hold_summary *m = &g->summary;
            const double vmax = g->hold.bias.vmax;
            const basin_estimate ratio = basin_ratio(m->hypertime, row[0]->summary.wait);
            if (!pass && (ratio.low > 1 || ratio.high < 1)) wrong = fmin(wrong, vmax);
            if (pass && vmax < wrong) right = fmax(right, vmax);
            if (pass)
                fprintf(table, "%g\t%g\t%g\t%g\t%g\t%g\t%g\t%g\n", vmax, m->wait.value, m->wait.low, m->wait.high,
                        m->hypertime.value, m->hypertime.low, m->hypertime.high, case_published(s->run, "vmax_limit"));
        }
    case_claim(s->run, "vmax_limit", isinf(wrong) ? (basin_estimate){NAN, right, wrong} : exactly(right),
               "The last Vmax of the scan at which hypertime over the plain wait has 1 in its 95%% interval. At %g eV "
               "it has not. "
               "More samples would detect a smaller error, and so lower this threshold.",
               wrong);
    case_figure(s->run, "fig4",
                "Fig. 4. Boosted time and hypertime to the first jump, against the height of the bias.");
}

/* Kaplan and Meier's estimate, since some samples reach the limit. */
static void write_survival(FILE *table, const group *g) {
    fprintf(table, "time\tsurvival\tmean\n0\t1\t%g\n", g->summary.hypertime.value);
    double survival = 1;
    for (int left = g->summary.waited; left > 0; left--)
        for (const basin_hold_sample *one = g->sample; one < g->sample + g->count; one++) {
            int later = 0;
            for (const basin_hold_sample *other = g->sample; other < g->sample + g->count; other++)
                later += !other->early &&
                         (other->hypertime > one->hypertime || (other->hypertime == one->hypertime && other >= one));
            if (one->early || later != left) continue;
            survival *= 1 - (double)one->jumped / left;
            fprintf(table, "%g\t%g\t%g\n", one->hypertime, survival, g->summary.hypertime.value);
        }
    fprintf(table, "\n\n");
}

static void plan(study *s, hold_settings *h, const basin_bias_kind *printed) {
    /* The longest go first, so that the queue does not end with a few lanes in use. */
    for (int k = h->deeper.count - 1; h->deeper_samples && k >= 0; k--)
        add_hold(s, h, h->bond, h->deeper.value[k], s->vmax, s->q, h->deeper_samples, h->deeper_limit);
    for (int k = 0; h->scan_samples && k < h->scan.count; k++)
        h->scanned[k] = add_hold(s, h, h->bond, h->scan_level, h->scan.value[k], s->q, h->scan_samples, h->limit);
    for (int k = h->table.count - 1; k >= 0; k--)
        for (int column = 0; column < 3; column++)
            h->row[k][column] =
                add_hold(s, h, h->bond, h->table.value[k], column ? s->vmax : 0, column == 2 ? s->high_q : s->q,
                         column == 2 ? h->high_q_samples : (int64_t)h->samples.value[k], h->limit);
    if (h->printed_samples)
        h->printed = add_hold(s, h, printed, h->scan_level, s->vmax, s->q, h->printed_samples, h->printed_limit);
}

basin_status run_holds(study *s, double *cost, basin_error *error) {
    hold_settings h = {0};
    BASIN_TRY(case_section(s->run, "holds", keys, &h, error));
    if (3 * h.table.count + h.deeper.count + h.scan.count > MOST_GROUPS - 35)
        return basin_fail(error, BASIN_BAD_INPUT, "case.ini: [holds] has too many levels");
    if (h.samples.count != h.table.count)
        return basin_fail(error, BASIN_BAD_INPUT, "case.ini: [holds] needs a sample count for each level of `table`");
    if (cost) {
        double samples = (double)(h.high_q_samples * h.table.count + h.scan_samples * h.scan.count);
        for (int k = 0; k < h.table.count; k++) samples += 2 * h.samples.value[k];
        const double deeper = (double)h.deeper_samples * h.deeper.count;
        const double time = samples * fmin(h.limit, 60) + deeper * fmin(h.deeper_limit, 400) +
                            (samples + deeper) * (s->settle + h.approach);
        *cost += time / s->timestep * dipole_atoms(&s->small);
        return BASIN_OK;
    }
    BASIN_TRY(basin_bias_find("bond", &h.bond, error));
    s->printed = *h.bond;
    s->printed.name = "printed";
    s->printed.envelope = printed_envelope;
    const int first = s->group_count;
    plan(s, &h, &s->printed);
    BASIN_TRY(groups_run(s, &s->small, first, error));
    write_rows(s, s->groups + first);
    judge_table(s, &h);
    report_boost(s, &h, s->groups + first);
    for (int k = 0; h.scan_samples && k < h.table.count; k++)
        if (h.table.value[k] == h.scan_level) report_scan(s, &h, h.row[k]);
    for (int column = 0; column < 2; column++)
        write_survival(case_table(s->run, "fig7"), h.row[h.table.count - 1][column]);
    case_figure(s->run, "fig7",
                "Fig. 7. The share of samples still waiting at Table 1's last level, and the exponentials with the "
                "same means.");
    return BASIN_OK;
}
