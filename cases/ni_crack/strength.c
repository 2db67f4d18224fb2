/* The critical stress of the paper's cell, from the cylinder's rates under held loads (Fig. 10a). */
#include "crack.h"

#define FAST 2e7 /* 1/s */
#define SLOW 1e4

typedef struct {
    double fronts; /* the rates are for so many of the cylinder's */
    double clock;  /* and the boosted ones are divided by this */
    bool bounds;   /* a load with no event counts, at the upper limit of its rate */
} reading;

static const reading as_run = {1, 1, false};

static void add_load(basin_strength *held, const group *g, double factor, bool bounds) {
    const bool is_lower = !held->loads || g->load < held->load[held->loads - 1].strain;
    if (!is_lower || !(bounds || group_yields(g)) || held->loads == BASIN_MAX_LOADS) return;
    basin_estimate rate = held_rate(g);
    if (!group_yields(g)) rate = (basin_estimate){rate.high, 0.99 * rate.high, rate.high};
    held->load[held->loads++] =
        (basin_held_load){.strain = g->load, .stress = cell_stress(&g->of->on, g->load), .rate = scaled(rate, factor)};
}

/* Plain MD where there is some, and boosted runs below that. */
static basin_strength held_loads(const series all[SERIES], reading how) {
    basin_strength held = {.temperature = all->on.temperature};
    for (int k = 0; k < all[PLAIN_HELD].groups; k++) add_load(&held, &all[PLAIN_HELD].group[k], how.fronts, how.bounds);
    for (int k = 0; k < all[BOOSTED_HELD].groups; k++)
        add_load(&held, &all[BOOSTED_HELD].group[k], how.fronts / how.clock, how.bounds);
    return held;
}

static basin_critical critical_at(const series all[SERIES], double strain_rate, reading how) {
    const basin_strength held = held_loads(all, how);
    return basin_strength_at(&held, strain_rate);
}

static basin_estimate widened(basin_estimate e, double least, double most) {
    return (basin_estimate){e.value, e.value - hypot(e.value - e.low, e.value - least),
                            e.value + hypot(e.high - e.value, most - e.value)};
}

/* The intervals allow for as much error in the boosted clock as the comparison with plain MD leaves open. Well below
 * the lowest load that had an event, there are only bounds: that load, and what the others' upper limits give. */
static basin_critical critical_for(const series all[SERIES], double strain_rate, double fronts) {
    const basin_estimate clock = clock_ratio(all);
    const reading usual = {fronts, 1, false};
    const basin_strength held = held_loads(all, usual);
    basin_critical critical = basin_strength_at(&held, strain_rate);
    critical.extrapolated = !loads_reach(&held, strain_rate);
    const basin_critical least = critical_at(all, strain_rate,
                                             (reading){fronts, fmin(clock.low, 1), critical.extrapolated}),
                         most = critical_at(all, strain_rate, (reading){fronts, fmax(clock.high, 1), false});
    const basin_held_load *lowest = &held.load[held.loads ? held.loads - 1 : 0];
    if (critical.extrapolated && critical.strain.value < lowest->strain) {
        critical.strain = (basin_estimate){NAN, least.strain.low, lowest->strain};
        critical.stress = (basin_estimate){NAN, least.stress.low, lowest->stress};
    } else {
        critical.strain = widened(critical.strain, least.strain.value, most.strain.value);
        critical.stress = widened(critical.stress, least.stress.value, most.stress.value);
    }
    return critical;
}

bool has_strength(const series all[SERIES]) {
    const int needed[] = {PLAIN_HELD, BOOSTED_HELD, WIDER, WIDEST, SLOW_WIDER, WHOLE_RAMPS, CUT};
    for (size_t k = 0; k < sizeof needed / sizeof *needed; k++)
        if (!all[needed[k]].groups) return false;
    return true;
}

basin_critical cylinder_critical(const series all[SERIES], double strain_rate, double front) {
    return critical_for(all, strain_rate, front / specimen_front(&all->on));
}

static double paper_fronts(const series all[SERIES]) { return all->on.method->paper_front / specimen_front(&all->on); }

static void check_integral(const series all[SERIES], const series *ramps) {
    if (!ramps->groups) return;
    char title[60], name[100];
    const basin_estimate ratio =
        basin_ratio(critical_at(all, ramps->group->rate, as_run).stress, mean_critical_stress(ramps->group));
    snprintf(name, sizeof name, "Held loads over ramps of %s", group_title(ramps->group, title));
    case_control(all->on.run, name, ratio, "1", includes_one(ratio),
                 "The cylinder's critical stress. The rates are integrated for the first, and %d ramps give the "
                 "second. A ramp dates its event about a picosecond late, which raises the second by 0.4%% at 1e8/s.",
                 ramps->group->count);
}

static void write_loads(const series *s, const char *title) {
    case_run *run = s->on.run;
    FILE *details = case_details(run), *table = case_table(run, "rates");
    fprintf(table, "stress\tlow\thigh\t%s\n", title);
    for (const group *g = s->group; g < s->group + s->groups; g++) {
        const basin_estimate rate = held_rate(g);
        const double stress = cell_stress(&s->on, g->load), p = held_exponential(g);
        fprintf(details, "| %g | %.2f | %.0f | %d | %d | %s | ", 100 * g->load, stress, group_summed(g, "time"),
                group_yields(g), group_events(g) - group_yields(g), in_words(run, rate));
        fprintf(details, isnan(p) ? "– | " : "%.2g | ", p);
        if (g->drive.strength > 0)
            fprintf(details, "%g | %.2f | %s | %.0f | %.0f%% | %.0f |\n", g->drive.bias.q,
                    group_summed(g, "vmax") / g->count, in_words(run, group_boost(g)), group_summed(g, "effective"),
                    100 * group_summed(g, "unbiased") / g->count, group_summed(g, "biased"));
        else
            fprintf(details, "| | | | | |\n");
        fprintf(table, "%.4f\t%g\t%g\t%g\n", stress, rate.low, rate.high, rate.value);
    }
    fprintf(table, "\n\n");
}

static void write_rates(const series all[SERIES]) {
    fprintf(
        case_details(all->on.run),
        "\n### Rates under held loads\n\nFor %.0f Å of front, in a radius of %g Å. The stress is the cell's, with no "
        "allowance for that radius. A crossing counts as biased if a quench from where the bias last shut down ends "
        "outside the basin. Cooling can itself cause slip at these loads, so the count is only an upper limit. An "
        "event that leaves no line ends its sample, and does not count towards the rate. The p-value is Kolmogorov and "
        "Smirnov's, for exponential waits, and the blocks are the effective number of 0.2 ps stretches that make up "
        "the hypertime.\n\n"
        "| Strain (%%) | Stress (GPa) | MD (ps) | Events with a line | Without | Rate (1/s) | p | q | Last Vmax (eV) "
        "| Boost | Blocks | Steps with no bias | Biased crossings "
        "|\n|---|---|---|---|---|---|---|---|---|---|---|---|---|\n",
        specimen_front(&all->on), all->on.radius);
    write_loads(&all[PLAIN_HELD], "MD");
    write_loads(&all[BOOSTED_HELD], "boosted");
    write_loads(&all[DRIVEN_HELD], "the paper's S, with other q");
    case_figure(all->on.run, "rates",
                "The rate at which the cylinder yields under held loads, or its upper limit if there is no event. The "
                "runs with the paper's S are those of the controls, moved a little to the right. The paper has no such "
                "figure.");
}

static void write_model(case_run *run, const basin_estimate stress[2]) {
    FILE *table = case_table(run, "fig10_model");
    fprintf(table, "rate\tlow\thigh\tstress\tpublished\n");
    for (int k = 0; k < 2; k++)
        fprintf(table, "%g\t%.4f\t%.4f\t%.4f\t%g\n", k ? SLOW : FAST, stress[k].low, stress[k].high, stress[k].value,
                case_published(run, k ? "stress_hyper" : "stress_md"));
}

/* An error of the model that is known only by its size. */
static basin_estimate within_factor(basin_estimate e, basin_estimate ratio) {
    return basin_ratio(e, (basin_estimate){1, fmin(ratio.low, 1), fmax(ratio.high, 1)});
}

static void claim_stress(const series all[SERIES], const char *id, basin_estimate stress, basin_critical cylinder,
                         basin_estimate correction) {
    case_run *run = all->on.run;
    case_claim(
        run, id, stress,
        "A model, not a run of the paper's cell. The cylinder's rates under held loads, scaled to the paper's %g "
        "Å of front and integrated, give %s GPa, with as much error of the boosted clock as its controls allow. "
        "That is divided by %s for the held shell. The interval also has the error that the model makes for a "
        "small whole cell. K is then %s MPa√m.",
        all->on.method->paper_front, in_words(run, cylinder.stress), in_words(run, correction),
        in_words(run, scaled(stress, 1e3 * sqrt(M_PI * 1e-10 * all->on.crack / 2))));
}

void report_cell_strength(const series all[SERIES]) {
    if (!has_strength(all)) return;
    case_run *run = all->on.run;
    write_rates(all);
    const bool converged = check_model(all);
    check_integral(all, &all[TRIALS]);
    check_integral(all, &all[PLAIN_RAMPS]);

    const basin_critical critical[2] = {critical_for(all, FAST, paper_fronts(all)),
                                        critical_for(all, SLOW, paper_fronts(all))};
    const basin_critical narrow = critical_at(all, all[SLOW_WIDER].group->rate, as_run);
    double strain[2];
    for (int k = 0; k < 2; k++)
        strain[k] = critical_at(all, k ? SLOW : FAST, (reading){paper_fronts(all), 1, false}).strain.value;
    const char *const ids[3] = {"stress_md", "stress_hyper", "stress_ratio"};
    basin_estimate stress[2];
    for (int k = 0; k < 2; k++) {
        const double fall = mean_critical_strain(all[TRIALS].group).value - strain[k];
        const basin_estimate correction =
            basin_ratio(stiffening(all), basin_ratio(exactly(1), further_stiffening(all, narrow, fall)));
        stress[k] = within_factor(basin_ratio(critical[k].stress, correction), model_over_cell(all));
        claim_stress(all, ids[k], stress[k], critical[k], correction);
    }
    const basin_estimate more = further_stiffening(all, narrow, strain[0] - strain[1]);
    case_claim(run, ids[2], basin_ratio(basin_ratio(critical[1].stress, critical[0].stress), more),
               "From the same model, with no starting strain. The held shell raises the slow stress by %s times the "
               "factor for the fast one, which is allowed for. The slow stress rests on the few events of the lowest "
               "loads, whose boosts are far above those at which the clock was checked.",
               in_words(run, more));
    for (int k = 0; k < 3; k++) {
        if (!converged) case_withhold(run, ids[k], "The model is not shown to stand for the cell: see the controls.");
        if (k < 2 ? critical[k].extrapolated : critical[0].extrapolated || critical[1].extrapolated)
            case_withhold(run, ids[k],
                          "Most samples would yield well outside the loads that had events, so these are only bounds.");
    }
    write_model(run, stress);
}
