/* Claims, tables and figures. */
#include "crack.h"

static void title_of(const group *g, char title[60]) {
    snprintf(title, 60, "%s at %.0e/s", g->boosted ? "boosted" : "MD", g->rate);
}

static double total(const group *g, const char *key) {
    double sum = 0;
    for (int k = 0; k < g->count; k++) sum += number_at(result_of(g, k), key);
    return sum;
}

/* From where the plain samples start, over the samples that came so far. */
static double total_late(const group *g, const char *key, const char *there) {
    double sum = 0;
    for (int k = 0; k < g->count; k++)
        if (json_object_get(result_of(g, k), there))
            sum += fmax(number_at(result_of(g, k), key) - number_at(result_of(g, k), there), 0);
    return sum;
}

static double mean_boost(const group *g) { return total(g, "hypertime") / total(g, "time"); }

static double late_boost(const group *g) {
    return total_late(g, "hypertime", "near_hypertime") / total_late(g, "time", "near_time");
}

/* The geometric mean over the samples that ran at all, from their start or, with a lead-in, from no strain. */
static basin_estimate boost_of(const group *g, const json_t *lead_in) {
    double *logs = basin_allocate((size_t)g->count, sizeof *logs);
    int count = 0;
    for (int k = 0; k < g->count; k++) {
        const double time = g->hurry * number_at(lead_in, "time") + number_at(result_of(g, k), "time"),
                     hypertime = g->hurry * number_at(lead_in, "hypertime") + number_at(result_of(g, k), "hypertime");
        if (time > 0) logs[count++] = log(hypertime / time);
    }
    const basin_estimate mean = count ? basin_mean(logs, count) : exactly(NAN);
    free(logs);
    return (basin_estimate){exp(mean.value), exp(mean.low), exp(mean.high)};
}

static basin_estimate whole_boost(const group *g) { return boost_of(g, g->lead_in); }

static void write_own_q(const model *m, const group *g) {
    FILE *details = case_details(m->run);
    fprintf(details, "\nAt %.0e/s, q is %.3f. Quench trials in those samples, at their own load, give thresholds of",
            g->rate, g->drive.bias.q);
    for (int k = 0; k < g->count; k++) {
        const double threshold = number_at(result_of(g, k), "threshold");
        fprintf(details, threshold > 0 ? "%s %.2f" : "%s none", k ? "," : "", threshold);
    }
    fprintf(details, ". One under q means that the bias was still on past the transition, which delays the event.\n");
}

static void write_groups(const model *m, const char *heading) {
    FILE *details = case_details(m->run);
    fprintf(
        details,
        "\n### %s\n\nAbout %.0f atoms at %g K. The quench trials give a threshold of %.2f, and the bias has q = %.3f. "
        "Vmax is lowered when it would pass five times S, or strain too fast.\n\n"
        "| Run | Samples | With an event | Of those, while settling | Start | Critical strain (%%) | Critical stress "
        "(GPa) | Boost | Steps with Vmax lowered |\n|---|---|---|---|---|---|---|---|---|\n",
        heading, crack_atoms(m), m->temperature, m->threshold, m->q);
    for (const group *g = m->groups; g < m->groups + m->count; g++) {
        char title[60];
        title_of(g, title);
        int events = 0;
        for (int k = 0; k < g->count; k++) events += number_at(result_of(g, k), "events") > 0;
        fprintf(details, "| %s | %d | %d | %.0f | %.2f%% | %s | %s | ", title, g->count, events, total(g, "early"),
                100 * (g->drive.prestrain > 0 ? g->drive.prestrain : m->start_strain),
                in_words(m->run, scaled(group_mean(g, "strain"), 100)), in_words(m->run, group_mean(g, "stress")));
        fprintf(details, g->boosted ? "%s | %.0f%% |\n" : "| |\n", in_words(m->run, boost_of(g, NULL)),
                100 * total(g, "lowered") / g->count);
    }
    for (const group *g = m->groups; g < m->groups + m->count; g++)
        if (g->boosted && g->drive.trial_step > 0) write_own_q(m, g);
    for (const group *g = m->groups; g < m->groups + m->count; g++)
        if (g->lead_in)
            fprintf(
                details,
                "\nFor the samples at %.0e/s, a run from no strain at %.0e/s took %.0f ps of MD to reach %.2f%%, %s.\n",
                g->rate, g->hurry * g->rate, number_at(g->lead_in, "time"), 100 * number_at(g->lead_in, "strain"),
                number_at(g->lead_in, "events") > 0 ? "where it yielded: the samples started too late"
                                                    : "with no event");
}

static void write_run(const model *m, const group *g, const char *figure) {
    char title[60], name[60];
    title_of(g, title);
    write_block(case_table(m->run, figure), "time\tstrain\tstress", title, json_object_get(result_of(g, 0), "rows"));
    snprintf(name, sizeof name, "%s_densities", figure);
    write_block(case_table(m->run, name), "since\ttotal\tshockley\tstair_rod", title,
                json_object_get(result_of(g, 0), "densities"));
}

static void write_snapshot(const model *m, const group *g, const char *which, const char *figure) {
    const json_t *picture = json_object_get(result_of(g, 0), which);
    char title[60], name[60];
    title_of(g, title);
    write_block(case_table(m->run, figure), "x\ty\tz", title, json_object_get(picture, "atoms"));
    snprintf(name, sizeof name, "%s_lines", figure);
    write_block(case_table(m->run, name), "x\ty\tz\tdx\tdy\tdz", title, json_object_get(picture, "lines"));
}

static void report_first_events(const model *m) {
    int events = 0, partials = 0;
    for (const group *g = m->groups; g < m->groups + m->count; g++)
        for (int k = 0; k < g->count; k++) {
            const json_t *densities = json_object_get(result_of(g, k), "densities");
            events += densities != NULL;
            partials += cell_of(densities, 0, SHOCKLEY) >
                            (cell_of(densities, 0, TOTAL) - cell_of(densities, 0, STAIR_ROD)) / 2 &&
                        cell_of(densities, 0, SHOCKLEY) > 0;
        }
    case_claim(
        m->run, "leading_partial", basin_share(partials, events),
        "In %d of %d runs at all rates, most of the line that exists 1.5 ps after the first event is Shockley partial. "
        "Stair rods are left out: they form where partials meet, in a thin cell at once.",
        partials, events);
    case_claim_samples(m->run, "leading_partial", events);
    FILE *table = case_table(m->run, "fig4");
    for (int k = 0; k < m->groups[1].count; k++)
        write_block(table, "trial\tenergy", "past", json_object_get(result_of(&m->groups[1], k), "trials"));
    fprintf(case_table(m->run, "fig4_published"), "threshold\n%g\n", case_published(m->run, "qc"));
    case_claim(m->run, "qc", exactly(m->threshold),
               "The least trial value, in steps of %g, from which a quench ended past the transition: the lower median "
               "of %d runs. The least of all is %.2f, and their mean is %s.",
               m->method->trial_step, m->groups[1].count, m->least_threshold,
               in_words(m->run, group_mean(&m->groups[1], "threshold")));
    case_figure(m->run, "fig4",
                "Fig. 4. The energy after a quench from the first passage of each trial value, against the unslipped "
                "crack at the same strain.");
}

static void compare_with_md(const model *m, double rate, const char *id) {
    const group *md = group_at(m, rate, false), *boosted = group_at(m, rate, true);
    if (!md || !boosted) return;
    const double boost = mean_boost(boosted), late = late_boost(boosted);
    const basin_estimate ratio = basin_ratio(group_mean(boosted, "stress"), group_mean(md, "stress"));
    case_claim(m->run, id, ratio,
               "%d boosted samples over %d plain ones give %s, at a mean boost of %.1f, which must be 5 or more. "
               "From a strain of %.4f on, where the events come, the boost is %.1f.",
               boosted->count, md->count, in_words(m->run, ratio), boost, m->start_strain, late);
    if (!(boost >= 5)) case_withhold(m->run, id, "The mean boost is under 5, so the comparison tests little.");
    fprintf(case_details(m->run),
            "\nAt %.0e/s the boost is %.1f from a strain of %.4f on. The largest distortion is then near q, so the "
            "bias is often off.\n",
            rate, late, m->start_strain);
    write_run(m, md, "fig7");
    write_run(m, boosted, "fig7");
    case_figure(m->run, "fig7",
                "Fig. 7. Hyperdynamics against plain MD, in one sample of each: the stress, and the line that follows "
                "the first event.");
}

/* Over the second half of the time for which the first sample was followed. */
static basin_estimate settled_density(const group *g, size_t column) {
    const json_t *rows = json_object_get(result_of(g, 0), "densities");
    double values[32];
    int count = 0;
    for (size_t n = json_array_size(rows) / 2; n < json_array_size(rows) && count < 32; n++)
        values[count++] = cell_of(rows, n, column);
    return count ? basin_mean(values, count) : exactly(NAN);
}

static void compare_rates(const model *m) {
    const group *fast = group_at(m, 2e7, false), *slow = group_at(m, 1e4, true);
    if (!fast || !slow) return;
    case_claim(m->run, "stress_md", group_mean(fast, "stress"), "The mean of %d samples.", fast->count);
    case_claim(m->run, "stress_hyper", group_mean(slow, "stress"), "The mean of %d samples.", slow->count);
    for (int k = 0; k < 2 && case_scale_of(m->run) != SCALE_PAPER; k++)
        case_withhold(m->run, k ? "stress_hyper" : "stress_md",
                      "The stress depends on the crack and the cell, which are smaller than the paper's.");
    case_claim(m->run, "stress_ratio", basin_ratio(group_mean(slow, "stress"), group_mean(fast, "stress")),
               "%s over %s GPa, from %d and %d samples.", in_words(m->run, group_mean(slow, "stress")),
               in_words(m->run, group_mean(fast, "stress")), slow->count, fast->count);
    FILE *details = case_details(m->run);
    fprintf(details,
            "\nDensities in 1e16/m², up to %g ps after the first event, in one sample of each. The intervals show only "
            "their scatter in time.%s\n\n"
            "| Line | MD at 2e7/s | Boosted at 1e4/s |\n|---|---|---|\n",
            m->method->follow,
            case_scale_of(m->run) == SCALE_PAPER ? ""
                                                 : " **This model is too small to judge the published ratios**: its "
                                                   "lines cross the cell and meet their images.");
    for (size_t column = SHOCKLEY; column <= STAIR_ROD; column++) {
        fprintf(details, "| %s | %s | %s |\n", column == SHOCKLEY ? "Shockley" : "Stair rod",
                in_words(m->run, scaled(settled_density(fast, column), 1e-16)),
                in_words(m->run, scaled(settled_density(slow, column), 1e-16)));
        case_claim(m->run, column == SHOCKLEY ? "mobile_ratio" : "immobile_ratio",
                   basin_ratio(settled_density(slow, column), settled_density(fast, column)),
                   "One sample of each, so the interval shows only the scatter in time.");
    }
    for (int k = 0; k < 2; k++) {
        write_run(m, k ? slow : fast, "fig10");
        write_snapshot(m, k ? slow : fast, "first", "fig11");
    }
    fprintf(case_table(m->run, "fig10_published"), "stress\n%g\n%g\n", case_published(m->run, "stress_md"),
            case_published(m->run, "stress_hyper"));
    case_figure(m->run, "fig10",
                "Fig. 10. Orientation 1: the stress, with the published critical stresses of the full model dotted, "
                "and the densities after the first event.");
}

static void write_headlines(const model *m) {
    case_headline(m->run, HEADLINE_LEARNED,
                  "The threshold of the quench trials scatters from run to run. In %d runs its mean is %s and the "
                  "least is %.2f; the paper has %g from one run.",
                  m->groups[1].count, in_words(m->run, group_mean(&m->groups[1], "threshold")), m->least_threshold,
                  case_published(m->run, "qc"));
    const group *g = group_at(m, 1e8, true);
    if (!g || !isfinite(late_boost(g))) return;
    case_headline(m->run, HEADLINE_LEARNED,
                  "At 1e8/s, %d samples have a mean boost of %.1f over the ramp, and of %.1f from a strain of %.1f%% "
                  "on, where the events come. A comparison with plain MD tests the clock only at the second.",
                  g->count, mean_boost(g), late_boost(g), 100 * m->start_strain);
}

void report_main(model *m) {
    write_headlines(m);
    write_groups(m, "Orientation 1");
    report_first_events(m);
    compare_with_md(m, 1e8, "hyper_over_md_1e8");
    compare_with_md(m, 1e7, "hyper_over_md_1e7");
    compare_rates(m);
    for (int k = 1; !group_at(m, 1e4, true) && k < 3 && k < m->count; k++)
        write_snapshot(m, &m->groups[k], "first", "fig11");
    case_figure(
        m->run, "fig11",
        "Fig. 11. The first lines of orientation 1, along the front and from above. Lines are green if Shockley, blue "
        "if perfect, pink if stair rod and "
        "otherwise orange or red. Atoms of a slice are red in faults, orange in twin boundaries and grey elsewhere.");
}

void report_efficiency(const model *warm, const model *cold, double overhead) {
    write_groups(cold, "Orientation 1, cold");
    FILE *table = case_table(warm->run, "fig8");
    for (int k = 0; k < 2; k++) {
        const model *m = k ? cold : warm;
        fprintf(table, "rate\tlow\thigh\t%g K\n", m->temperature);
        for (const group *g = m->groups; g < m->groups + m->count; g++) {
            const basin_estimate e = scaled(whole_boost(g), 1 / overhead);
            if (g->lead_in) fprintf(table, "%g\t%g\t%g\t%g\n", g->rate, e.low, e.high, e.value);
        }
        fprintf(table, "\n\n");
    }
    case_figure(
        warm->run, "fig8",
        "Fig. 8. The cost of MD over that of hyperdynamics, from no strain to the first event. At the higher rates "
        "the bound on the loading sets it. A rate is left out unless every sample reached an event.");
    const group *slow = group_at(warm, 1e4, true);
    if (slow) {
        /* The boost falls as the event nears, so that of an unfinished run settles nothing. */
        const basin_estimate e = scaled(whole_boost(slow), 1 / overhead);
        case_claim(
            warm->run, "efficiency_1e4", all_yielded(slow) ? e : (basin_estimate){NAN, 1 / overhead, INFINITY},
            "The boost from no strain, over %.2f for the cost of a boosted step, is %s in %d samples%s. They share one "
            "run up to a strain of %.4f, made at ten times the rate and counted ten times. From there on alone it is "
            "%s.",
            overhead, in_words(warm->run, e), slow->count,
            all_yielded(slow) ? "" : ", but not all of them reached an event", slow->drive.prestrain,
            in_words(warm->run, scaled(boost_of(slow, NULL), 1 / overhead)));
    }
    for (const group *g = cold->groups; g < cold->groups + cold->count; g++) {
        const group *other = group_at(warm, g->rate, true);
        if (g->boosted && other && all_yielded(g) && all_yielded(other))
            case_claim(warm->run, "efficiency_cold", basin_ratio(whole_boost(g), whole_boost(other)),
                       "At %.0e/s, the slowest rate at which every sample reached an event: a boost of %s over %s.",
                       g->rate, in_words(warm->run, whole_boost(g)), in_words(warm->run, whole_boost(other)));
    }
}

static void report_fates(const model *m, const group *g, const char *id, tip_fate published) {
    int tips[4] = {0};
    for (int k = 0; k < 2 * g->count; k++)
        tips[(int)number_in(json_object_get(result_of(g, k / 2), "fates"), (size_t)k % 2)]++;
    case_claim(m->run, id, basin_share(tips[published], tips[TWINNED] + tips[TRAILED]),
               "Of %d tips, %d twinned (on any plane) and %d sent a trailing partial. The other %d had sent no second "
               "partial when "
               "their run ended.%s",
               2 * g->count, tips[TWINNED], tips[TRAILED], tips[FAULTED] + tips[UNDECIDED_TIP],
               m->preload > 0 ? " The leading partials were sent beforehand, at a faster rate." : "");
}

/* Counts the strain from the crystal as it was before the preload. */
static void write_continuation(const model *m, const group *g) {
    json_t *rows = json_deep_copy(json_object_get(result_of(g, 0), "rows")), *row;
    const double stretch = 1 + number_at(result_of(g, 0), "plastic_strain");
    size_t k;
    json_array_foreach(rows, k, row)
        json_array_set_new(row, STRAIN, json_real(stretch * (1 + number_in(row, STRAIN)) - 1));
    char title[60], longer[80];
    title_of(g, title);
    snprintf(longer, sizeof longer, "%s, preloaded", title);
    write_block(case_table(m->run, "fig12"), "time\tstrain\tstress", longer, rows);
    json_decref(rows);
}

void report_second(const model *whole, const model *faulted) {
    const model *m = faulted ? faulted : whole;
    write_groups(whole, "Orientation 2");
    if (faulted) write_groups(faulted, "Orientation 2, from the end of its leading partials");
    for (int slow = 0; slow < 2; slow++) {
        const double rate = slow ? 1e4 : 2e7;
        const group *first = group_at(whole, rate, slow), *second = group_at(m, rate, slow);
        if (!first || !second) continue;
        report_fates(m, second, slow ? "full_slow" : "twin_fast", slow ? TRAILED : TWINNED);
        write_run(whole, first, "fig12");
        if (faulted) write_continuation(m, second);
        write_snapshot(whole, first, "first", "fig13");
        write_snapshot(m, second, "last", "fig13");
    }
    case_figure(m->run, "fig12", "Fig. 12. Orientation 2: the stress, in one sample at each rate.");
    case_figure(
        m->run, "fig13",
        "Fig. 13. Orientation 2, just after the first event (left) and after the second partial (right), in the "
        "colours of Fig. 11. Rings mark lines.");
}

void report_choices(const model *models, int count) {
    FILE *details = case_details(models->run);
    fprintf(details,
            "\n### What the paper leaves open\n\nPlain MD at %.0e/s. With two samples the interval is wide, so both "
            "values are given.\n\n"
            "| Potential | Layers removed | Sides | Critical stress (GPa) | Of each sample |\n|---|---|---|---|---|\n",
            models->method->pilot_rate);
    for (const model *m = models; m < models + count; m++) {
        fprintf(details, "| %s | %d | %s | %s |", m->potential, (int)m->layers,
                m->free_sides ? "free of stress" : "held", in_words(m->run, group_mean(m->groups, "stress")));
        for (int k = 0; k < m->groups->count; k++)
            fprintf(details, " %.2f", number_at(result_of(m->groups, k), "stress"));
        fprintf(details, " |\n");
    }
}

void report_trace(const model *m, const char *figure, const char *caption) {
    write_block(case_table(m->run, figure), "time\tenergy", "strain", json_object_get(result_of(m->groups, 0), "atom"));
    case_figure(m->run, figure, caption);
    if (m->temperature < 300) return;
    write_block(case_table(m->run, "fig5"), "x\ty\tstrain", "boosted", json_object_get(result_of(m->groups, 0), "tip"));
    case_figure(m->run, "fig5",
                "Fig. 5b. Atomic strain around a tip under load. Rings mark the cylinder, which is boosted but for "
                "its surface atoms.");
}
