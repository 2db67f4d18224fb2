/* Fig. 4a: how much each bias can boost, with Vmax calibrated at each temperature. */
#include "pillar.h"

#define LINEAR_SHARE 0.8
#define RUNG 2.0 /* kT between trials of Vmax */
enum { MOST_RUNGS = 30 };

typedef struct {
    double stress, trial_time, longest_wait, bond_timestep;
    basin_reals strain_temperatures, strain_starts, bond_temperatures, bond_starts;
} boost_settings;

/* One bias at each temperature: the highest trial that passed, and the one above it. */
typedef struct {
    int count;
    struct {
        rate_point passed, failed;
    } at[MOST_POINTS];
    basin_estimate highest;
    const rate_point *best; /* NULL if no temperature counts */
} sweep;

/* The paper's recipe: the largest Vmax at which the hypertime of over 80% of the runs is linear in MD time. */
static basin_status calibrate(const pillar *p, basin_hyper_options o, double start, rate_point *passed,
                              rate_point *failed, basin_error *error) {
    for (int rung = 0; passed->vmax == 0 || failed->vmax == 0; rung += failed->vmax == 0 ? 1 : -1) {
        o.bias.vmax = round(1000 * (start + rung * RUNG * BASIN_KB * o.md.temperature)) / 1000;
        if (o.bias.vmax <= 0 || rung == MOST_RUNGS)
            return basin_fail(error, BASIN_FAILED, "no Vmax of the %s bias at %g K is the largest with a linear clock",
                              o.bias.kind->name, o.md.temperature);
        char name[60];
        rate_point trial;
        snprintf(name, sizeof name, "vmax_%s_%gK_%g", o.bias.kind->name, o.md.temperature, o.bias.vmax);
        BASIN_TRY(measure_rate(p, name, &o, &trial, error));
        *(trial.linear_share > LINEAR_SHARE ? passed : failed) = trial;
    }
    return BASIN_OK;
}

/* The ps of MD for one event under this boost, by our own line. */
static basin_estimate wait_under(const load_level *level, const rate_point *point) {
    const basin_estimate rate = rate_on_line(&level->fit, point->temperature),
                         time = {1e12 / rate.value, 1e12 / rate.high, 1e12 / rate.low};
    return basin_ratio(time, boost_of(point));
}

/* As in the paper, a boost counts only where it brings an event within a run. The highest lies between that of the
 * coldest temperature that surely counts and that of the first that surely does not. Either end is widened by a rung,
 * since another search could end on the next. */
static basin_status sweep_down(const pillar *p, const load_level *level, const boost_settings *b, bool bond, sweep *w,
                               basin_error *error) {
    const study *s = p->study;
    const basin_reals *temperatures = bond ? &b->bond_temperatures : &b->strain_temperatures,
                      *starts = bond ? &b->bond_starts : &b->strain_starts;
    FILE *table = case_table(s->run, "fig4a");
    fprintf(table, "temperature\tboost\tlow\thigh\tcounts\tpublished_highest\n");
    w->highest = (basin_estimate){NAN, 1, 1};
    for (bool too_cold = false; w->count < temperatures->count && !too_cold; w->count++) {
        rate_point *passed = &w->at[w->count].passed, *failed = &w->at[w->count].failed;
        basin_hyper_options o =
            dynamics_options(s, bond ? "bond-sum" : "strain", temperatures->value[w->count], b->trial_time);
        /* Both thresholds are the same share of the saddle's distortion. */
        const double share = level->q / number_at(level->band, "strain");
        o.bias.q = bond ? round(200 * share * number_at(level->band, "bond")) / 200 : level->q;
        if (bond) o = with_step(o, b->bond_timestep);
        BASIN_TRY(calibrate(p, o, starts->value[w->count], passed, failed, error));
        const basin_estimate wait = wait_under(level, passed), boost = boost_of(passed);
        const bool counts = wait.value <= b->longest_wait;
        too_cold = wait.low > b->longest_wait;
        if (counts) w->best = passed;
        if (counts) w->highest.value = boost.value;
        if (wait.high <= b->longest_wait) w->highest.low = fmax(boost.low / exp(RUNG), 1);
        w->highest.high = fmax(w->highest.high, fmax(boost.high, failed->all.boost_high));
        fprintf(table, "%g\t%.4g\t%.4g\t%.4g\t%d\t%g\n", o.md.temperature, boost.value, boost.low, boost.high, counts,
                case_published(s->run, "boost_max") / (bond ? case_published(s->run, "strain_over_bond") : 1));
        fprintf(case_details(s->run),
                "| %s | %g | %.3f | %.3f | %.2g [%.2g, %.2g] | %.0f [%.0f, %.0f] | %lld in %.0f ps | %s |\n",
                bond ? "bond" : "strain", o.md.temperature, o.bias.q, passed->vmax, boost.value, boost.low, boost.high,
                wait.value, wait.low, wait.high, (long long)passed->all.events, passed->all.time,
                counts ? "yes" : "no");
    }
    fprintf(table, "\n\n");
    return BASIN_OK;
}

/* The paper's eight orders compare two temperatures. This compares the biases at one. */
static void tell_like_for_like(const study *s, const sweep *strain, const sweep *bond) {
    for (int i = 0; i < strain->count; i++)
        for (int j = 0; j < bond->count; j++) {
            const rate_point *a = &strain->at[i].passed, *b = &bond->at[j].passed;
            if (a->temperature != b->temperature) continue;
            case_headline(s->run, HEADLINE_LEARNED,
                          "The highest strain boost, %.1g at %g K, and the highest bond boost, %.2g at %g K, are at "
                          "different temperatures. With both at %g K, the one is %.2g times the other.",
                          strain->highest.value, strain->best->temperature, bond->highest.value,
                          bond->best->temperature, a->temperature, a->all.boost / b->all.boost);
            return;
        }
}

static void claim_boosts(const study *s, const load_level *level, const sweep *strain, const sweep *bond) {
    const char *none =
        "At no listed temperature would the boost bring an event within longest_wait; list a higher one.";
    case_not_run(s->run, "boost_max", none);
    case_not_run(s->run, "strain_over_bond", none);
    if (!strain->best) return;
    const basin_estimate a = strain->highest, b = bond->highest;
    case_claim(
        s->run, "boost_max", a,
        "By the paper's recipe for Vmax; the runs of Fig. 4b go past it. "
        "At %g K and Vmax = %.3f eV, where the trial had %lld events in %.0f ps. The interval is a bracket: from "
        "the coldest temperature that surely counts to the first that does not, or the end of the paper's range, "
        "and a step of Vmax beyond each. The waits come from our line at %s GPa.",
        strain->best->temperature, strain->best->vmax, (long long)strain->best->all.events, strain->best->all.time,
        level->name);
    doubt_line(s, level, "boost_max");
    if (!bond->best) return;
    case_claim(s->run, "strain_over_bond", (basin_estimate){a.value / b.value, a.low / b.high, a.high / b.low},
               "The ratio of two such brackets, of which boost_max is one. The bond boost reaches %s, at %g K.",
               in_words(s->run, b), bond->best->temperature);
    doubt_line(s, level, "strain_over_bond");
    case_control(s->run, "Highest bond boost, by the test of the strain boost", b, "under 1e9", b.high < 1e9,
                 "This shows that boost_max can fail.");
    tell_like_for_like(s, strain, bond);
}

static basin_status compare_biases(const pillar *p, load_level *level, const boost_settings *b, basin_error *error) {
    const study *s = p->study;
    fprintf(case_details(s->run),
            "\nThe points of Fig. 4a. A boost counts if our line gives it a mean wait of under %g ps of MD.\n\n"
            "| Bias | K | q | Vmax (eV) | Boost | Wait (ps) | Events in the trial | Counts |\n"
            "|---|--:|--:|--:|--:|--:|--:|---|\n",
            b->longest_wait);
    sweep *w = basin_allocate(2, sizeof *w);
    basin_status status = BASIN_OK;
    for (int k = 0; k < 2 && !status; k++) status = sweep_down(p, level, b, k, &w[k], error);
    if (!status) claim_boosts(s, level, &w[0], &w[1]);
    for (int k = 0; k < w->count && !status; k++) level->calibrated[level->calibrations++] = w->at[k].passed;
    free(w);
    case_figure(s->run, "fig4a",
                "Fig. 4a. The mean boost at the calibrated Vmax of each temperature. Open symbols do not count: there "
                "the boost would bring no event within a run. Crosses are the runs of Fig. 4b. Dashed lines are the "
                "published highest boosts.");
    FILE *table = case_table(s->run, "fig4a");
    fprintf(table, "temperature\tboost\n");
    for (const rate_point *point = level->point; point < level->point + level->points; point++)
        if (point->vmax > 0) fprintf(table, "%g\t%.4g\n", point->temperature, point->all.boost);
    return status;
}

basin_status run_boosts(study *s, double *cost, basin_error *error) {
    static const basin_parameter keys[] = {KEY(boost_settings, BASIN_REAL, stress, 0, 10),
                                           KEY(boost_settings, BASIN_REAL, trial_time, 1, 1e6),
                                           KEY(boost_settings, BASIN_REAL, longest_wait, 1, 1e9),
                                           KEY(boost_settings, BASIN_REAL, bond_timestep, 1e-5, 0.02),
                                           KEY(boost_settings, BASIN_REALS, strain_temperatures, 1, 1300),
                                           KEY(boost_settings, BASIN_REALS, strain_starts, 0.001, 10),
                                           KEY(boost_settings, BASIN_REALS, bond_temperatures, 1, 1300),
                                           KEY(boost_settings, BASIN_REALS, bond_starts, 0.001, 10),
                                           {0}};
    boost_settings b;
    load_level *level;
    BASIN_TRY(case_section(s->run, "boost", keys, &b, error));
    BASIN_TRY(level_at(s, b.stress, &level, error));
    if (b.strain_starts.count != b.strain_temperatures.count || b.bond_starts.count != b.bond_temperatures.count)
        return basin_fail(error, BASIN_BAD_INPUT, "case.ini: [boost] needs a start for each temperature");
    if (cost) {
        *cost += 2 * (b.strain_starts.count + b.bond_starts.count) * cost_of(s, (double)s->length, b.trial_time);
        return BASIN_OK;
    }
    pillar p;
    basin_status status = pillar_make(s, s->team, s->length, level->strain, &p, error);
    if (!status) status = compare_biases(&p, level, &b, error);
    pillar_free(&p);
    return status;
}
