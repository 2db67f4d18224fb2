/* The critical stress of the paper's cell, from the cylinder's rates under held loads (Fig. 10a). */
#include "crack.h"

#define FAST 2e7 /* 1/s */
#define SLOW 1e4
#define CONVERGED 0.04 /* a change of stress that is a fifth of the band of either stress */

static void add_load(basin_strength *held, const group *g, double factor) {
    const bool is_lower = !held->loads || g->load < held->load[held->loads - 1].strain;
    if (!is_lower || !group_yields(g) || held->loads == BASIN_MAX_LOADS) return;
    held->load[held->loads++] = (basin_held_load){
        .strain = g->load, .stress = cell_stress(&g->of->on, g->load), .rate = scaled(held_rate(g), factor)};
}

/* Plain MD where there is some, and boosted runs below that. The rates are for so many of the cylinder's fronts, with
 * the boosted ones divided by `clock`. */
static basin_strength held_loads(const series all[SERIES], double fronts, double clock) {
    basin_strength held = {.temperature = all->on.temperature};
    for (int k = 0; k < all[PLAIN_HELD].groups; k++) add_load(&held, &all[PLAIN_HELD].group[k], fronts);
    for (int k = 0; k < all[BOOSTED_HELD].groups; k++) add_load(&held, &all[BOOSTED_HELD].group[k], fronts / clock);
    return held;
}

static basin_critical critical_at(const series all[SERIES], double strain_rate, double fronts, double clock) {
    const basin_strength held = held_loads(all, fronts, clock);
    return basin_strength_at(&held, strain_rate);
}

basin_critical cylinder_critical(const series all[SERIES], double strain_rate) {
    return critical_at(all, strain_rate, 1, 1);
}

static double paper_fronts(const series all[SERIES]) { return all->on.method->paper_front / specimen_front(&all->on); }

/* The interval also allows for as much error in the boosted clock as the comparison with plain MD leaves open. */
static basin_critical paper_critical(const series all[SERIES], double strain_rate) {
    basin_critical critical = critical_at(all, strain_rate, paper_fronts(all), 1);
    const basin_estimate clock = clock_ratio(all), e = critical.stress;
    if (!(clock.low > 0)) return critical;
    const double least = critical_at(all, strain_rate, paper_fronts(all), fmin(clock.low, 1)).stress.value,
                 most = critical_at(all, strain_rate, paper_fronts(all), fmax(clock.high, 1)).stress.value;
    critical.stress.low = e.value - hypot(e.value - e.low, e.value - least);
    critical.stress.high = e.value + hypot(e.high - e.value, most - e.value);
    return critical;
}

static basin_estimate stress_over(const series *top, const series *bottom) {
    return basin_ratio(mean_critical_stress(top->group), mean_critical_stress(bottom->group));
}

static bool check_change(const series *changed, const series *usual, const char *name) {
    if (!changed->groups || !usual->groups) return false;
    const basin_estimate ratio = stress_over(changed, usual);
    const bool small = ratio.low > 1 - CONVERGED && ratio.high < 1 + CONVERGED;
    case_control(usual->on.run, name, ratio, "all of it within 4% of 1", small,
                 "Critical stress in ramps of plain MD, from %d and %d samples.", changed->group->count,
                 usual->group->count);
    return small;
}

static bool check_radius(const series *wide, const series *narrow) {
    char name[100];
    snprintf(name, sizeof name, "A radius of %g Å over one of %g Å", wide->on.radius, narrow->on.radius);
    return check_change(wide, narrow, name);
}

/* Of the radii, only the last step needs to be small, since the stresses are corrected to the widest. */
static bool check_model(const series all[SERIES]) {
    bool converged = check_radius(&all[WIDER], &all[TRIALS]);
    if (all[WIDEST].groups) converged = check_radius(&all[WIDEST], &all[WIDER]);
    converged &= check_change(&all[THICKER], &all[TRIALS], "Twice the front, at twice the strain rate");
    converged &=
        check_change(&all[FINER], &all[TRIALS], "Half the time step, under the paper's Nosé–Hoover thermostat");
    return converged;
}

static void check_integral(const series all[SERIES], const series *ramps) {
    if (!ramps->groups) return;
    char title[60], name[100];
    const basin_estimate ratio =
        basin_ratio(cylinder_critical(all, ramps->group->rate).stress, mean_critical_stress(ramps->group));
    snprintf(name, sizeof name, "Held loads over ramps of %s", group_title(ramps->group, title));
    case_control(
        all->on.run, name, ratio, "1", ratio.low <= 1 && 1 <= ratio.high,
        "The cylinder's critical stress. The rates are integrated for the first, and %d ramps give the second.",
        ramps->group->count);
}

static void write_loads(const series *s) {
    case_run *run = s->on.run;
    FILE *details = case_details(run), *table = case_table(run, "rates");
    fprintf(table, "stress\tlow\thigh\t%s, radius %g Å\n", s->strength.value[0] > 0 ? "boosted" : "MD", s->on.radius);
    for (const group *g = s->group; g < s->group + s->groups; g++) {
        const basin_estimate rate = held_rate(g);
        const double stress = cell_stress(&s->on, g->load);
        fprintf(details, "| %g | %g | %.2f | %.0f | %d | %d | %s | ", s->on.radius, 100 * g->load, stress,
                group_summed(g, "time"), group_yields(g), group_events(g) - group_yields(g), in_words(run, rate));
        if (g->drive.strength > 0)
            fprintf(details, "%g | %s | %.0f%% | %.0f |\n", g->drive.bias.vmax, in_words(run, group_boost(g)),
                    100 * group_summed(g, "unbiased") / g->count, group_summed(g, "biased"));
        else
            fprintf(details, "| | | |\n");
        fprintf(table, "%.4f\t%g\t%g\t%g\n", stress, rate.low, rate.high, rate.value);
    }
    fprintf(table, "\n\n");
}

static void write_rates(const series all[SERIES]) {
    fprintf(case_details(all->on.run),
            "\n### Rates under held loads\n\nFor %.0f Å of front. The stress is the cell's, with no allowance for the "
            "radius. "
            "A crossing counts as biased if a quench from where the bias last shut down ends outside the basin. "
            "That overstates them at the highest loads, where cooling can itself cause slip. An event that leaves no "
            "line ends "
            "its sample, and does not count towards the rate.\n\n"
            "| Radius (Å) | Strain (%%) | Stress (GPa) | MD (ps) | Events with a line | Without | Rate (1/s) | Vmax "
            "(eV) | Boost | Steps "
            "with no bias | "
            "Biased crossings |\n|---|---|---|---|---|---|---|---|---|---|---|\n",
            specimen_front(&all->on));
    write_loads(&all[PLAIN_HELD]);
    write_loads(&all[BOOSTED_HELD]);
    case_figure(all->on.run, "rates",
                "The rate at which the cylinder yields under held loads. The paper has no such figure.");
}

static void write_model(const series all[SERIES], const basin_estimate stress[2]) {
    case_run *run = all->on.run;
    FILE *table = case_table(run, "fig10_model");
    fprintf(table, "rate\tlow\thigh\tstress\n");
    const double factor = stress[0].value / paper_critical(all, FAST).stress.value;
    for (int tenth = 40; tenth <= 80; tenth += 5)
        fprintf(table, "%g\tNaN\tNaN\t%.4f\n", pow(10, tenth / 10.0),
                factor * critical_at(all, pow(10, tenth / 10.0), paper_fronts(all), 1).stress.value);
    fprintf(table, "\n\nrate\tlow\thigh\tstress\tpublished\n");
    for (int k = 0; k < 2; k++)
        fprintf(table, "%g\t%.4f\t%.4f\t%.4f\t%g\n", k ? SLOW : FAST, stress[k].low, stress[k].high, stress[k].value,
                case_published(run, k ? "stress_hyper" : "stress_md"));
}

static basin_estimate inverse(basin_estimate e) { return (basin_estimate){1 / e.value, 1 / e.high, 1 / e.low}; }

void report_cell_strength(const series all[SERIES]) {
    if (!all[PLAIN_HELD].groups || !all[BOOSTED_HELD].groups || !all[WIDER].groups) return;
    case_run *run = all->on.run;
    write_rates(all);
    const bool converged = check_model(all);
    check_integral(all, &all[TRIALS]);
    check_integral(all, &all[PLAIN_RAMPS]);

    const series *widest = &all[all[WIDEST].groups ? WIDEST : WIDER];
    const basin_estimate correction = stress_over(widest, &all[TRIALS]);
    const basin_critical critical[2] = {paper_critical(all, FAST), paper_critical(all, SLOW)};
    const char *const ids[3] = {"stress_md", "stress_hyper", "stress_ratio"};
    basin_estimate stress[2];
    for (int k = 0; k < 2; k++) {
        stress[k] = basin_ratio(critical[k].stress, inverse(correction));
        case_claim(
            run, ids[k], stress[k],
            "A model, not a run of the whole cell. The cylinder's rates under held loads, scaled to the paper's %g Å "
            "of "
            "front and integrated, give %s GPa at a strain of %.2f%%. That is multiplied by %s, as ramps find for a "
            "radius of %g Å. K is then %.2f MPa√m.",
            all->on.method->paper_front, in_words(run, critical[k].stress), 100 * critical[k].strain.value,
            in_words(run, correction), widest->on.radius,
            1e3 * stress[k].value * sqrt(M_PI * 1e-10 * all->on.crack / 2));
    }
    const basin_estimate ratio = basin_ratio(critical[1].stress, critical[0].stress);
    case_claim(
        run, ids[2], ratio,
        "From the same model, with no starting strain. The interval has the noise of the rates, and as much error "
        "of the boosted clock as its control allows. The correction for the radius is taken to cancel.");
    for (int k = 0; k < 3; k++) {
        if (!converged) case_withhold(run, ids[k], "The cylinder is not shown to have converged: see the controls.");
        if (k < 2 ? critical[k].extrapolated : critical[0].extrapolated || critical[1].extrapolated)
            case_withhold(run, ids[k], "Most samples would yield outside the loads that have rates.");
    }
    write_model(all, stress);
}
