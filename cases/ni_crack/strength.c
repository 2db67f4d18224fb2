/* The critical stress of the paper's cell, from the cylinder's rates under held loads (Fig. 10a). */
#include "crack.h"

#define FAST 2e7 /* 1/s */
#define SLOW 1e4
#define CONVERGED 0.04 /* a change of stress that is a fifth of the band of either stress */

typedef struct {
    double fronts; /* the rates are for so many of the cylinder's */
    double clock;  /* and the boosted ones are divided by this */
    bool bounds;   /* a load with no event counts, at the upper limit of its rate */
} reading;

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

/* The intervals allow for as much error in the boosted clock as the comparison with plain MD leaves open. Below the
 * lowest load that had an event, there are only bounds: that load, and what the others' upper limits give. */
static basin_critical critical_for(const series all[SERIES], double strain_rate, double fronts) {
    const basin_estimate clock = clock_ratio(all);
    const reading usual = {fronts, 1, false};
    basin_critical critical = critical_at(all, strain_rate, usual);
    const basin_critical least = critical_at(all, strain_rate,
                                             (reading){fronts, fmin(clock.low, 1), critical.extrapolated}),
                         most = critical_at(all, strain_rate, (reading){fronts, fmax(clock.high, 1), false});
    const basin_strength held = held_loads(all, usual);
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

basin_critical cylinder_critical(const series all[SERIES], double strain_rate) {
    return critical_for(all, strain_rate, 1);
}

static double paper_fronts(const series all[SERIES]) { return all->on.method->paper_front / specimen_front(&all->on); }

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
    const basin_estimate ratio = basin_ratio(critical_at(all, ramps->group->rate, (reading){1, 1, false}).stress,
                                             mean_critical_stress(ramps->group));
    snprintf(name, sizeof name, "Held loads over ramps of %s", group_title(ramps->group, title));
    case_control(all->on.run, name, ratio, "1", includes_one(ratio),
                 "The cylinder's critical stress. The rates are integrated for the first, and %d ramps give the "
                 "second. A ramp dates its event about a picosecond late, "
                 "which raises the second by 0.4%% at 1e8/s.",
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
            "Cooling can itself cause slip at these loads, so the count is only an upper limit. An event that leaves "
            "no line ends its sample, and does not count towards the rate.\n\n"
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

static void write_model(case_run *run, const basin_estimate stress[2]) {
    FILE *table = case_table(run, "fig10_model");
    fprintf(table, "rate\tlow\thigh\tstress\tpublished\n");
    for (int k = 0; k < 2; k++)
        fprintf(table, "%g\t%.4f\t%.4f\t%.4f\t%g\n", k ? SLOW : FAST, stress[k].low, stress[k].high, stress[k].value,
                case_published(run, k ? "stress_hyper" : "stress_md"));
}

/* basin_ratio, or the widest bounds if the first has only bounds. */
static basin_estimate quotient(basin_estimate top, basin_estimate bottom) {
    return isnan(top.value) ? (basin_estimate){NAN, top.low / bottom.high, top.high / bottom.low}
                            : basin_ratio(top, bottom);
}

/* The last step in radius: the widest cylinder, and the one before it. */
static const series *widest_of(const series all[SERIES]) { return &all[all[WIDEST].groups ? WIDEST : WIDER]; }
static const series *next_widest_of(const series all[SERIES]) { return &all[all[WIDEST].groups ? WIDER : TRIALS]; }

/* The cylinder's stress over that of an endless one. The value is that of the widest. The interval goes on to where the
 * last step would lead if the error fell only as 1/radius. */
static basin_estimate stiffening(const series all[SERIES]) {
    const series *before = next_widest_of(all), *widest = widest_of(all);
    basin_estimate ratio = stress_over(&all[TRIALS], widest);
    const double step = stress_over(before, widest).value - 1;
    ratio.high += fmax(step, 0) * before->on.radius / (widest->on.radius - before->on.radius);
    return ratio;
}

void report_cell_strength(const series all[SERIES]) {
    if (!all[PLAIN_HELD].groups || !all[BOOSTED_HELD].groups || !all[WIDER].groups) return;
    case_run *run = all->on.run;
    write_rates(all);
    const bool converged = check_model(all);
    check_integral(all, &all[TRIALS]);
    check_integral(all, &all[PLAIN_RAMPS]);

    const series *widest = widest_of(all);
    const basin_estimate correction = stiffening(all), last_step = stress_over(widest, next_widest_of(all));
    const basin_critical critical[2] = {critical_for(all, FAST, paper_fronts(all)),
                                        critical_for(all, SLOW, paper_fronts(all))};
    const char *const ids[3] = {"stress_md", "stress_hyper", "stress_ratio"};
    basin_estimate stress[2];
    for (int k = 0; k < 2; k++) {
        stress[k] = quotient(critical[k].stress, correction);
        case_claim(
            run, ids[k], stress[k],
            "A model, not a run of the whole cell. The cylinder's rates under held loads, scaled to the paper's %g Å "
            "of "
            "front and integrated, give %s GPa, with as much error of the boosted clock as its control allows. That is "
            "divided by %s: ramps at a radius of %g Å give the value, and the interval goes on to an endless one. "
            "K is then %s MPa√m.",
            all->on.method->paper_front, in_words(run, critical[k].stress), in_words(run, correction),
            widest->on.radius, in_words(run, scaled(stress[k], 1e3 * sqrt(M_PI * 1e-10 * all->on.crack / 2))));
    }
    case_claim(
        run, ids[2], quotient(critical[1].stress, critical[0].stress),
        "From the same model, with no starting strain. The correction for the radius is measured at the higher load, "
        "and taken to cancel.");
    for (int k = 0; k < 3; k++) {
        if (!converged) case_withhold(run, ids[k], "The cylinder is not shown to have converged: see the controls.");
        if (k < 2 && (last_step.high < 1 || last_step.low > 1))
            case_withhold(run, ids[k],
                          "The stress still changes with the radius, and no further radius shows where it settles.");
        if (k < 2 ? critical[k].extrapolated : critical[0].extrapolated || critical[1].extrapolated)
            case_withhold(run, ids[k],
                          "Most samples would yield outside the loads that had events, so these are only bounds.");
    }
    write_model(run, stress);
}
