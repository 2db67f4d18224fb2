/* SAMD beside plain heating: whether its speedup is more uniform, where, and how much of it is local heat. These use
 * many runs at once, and all share the baseline, so their intervals come from draws of every rate. */
#include "benchmark.h"

#define FEWEST_JUMPS 2.0 /* expected. From here up, the mean of ln(jumps + ½) is within 0.03 of ln(expected). */

/* The inputs of a draw: for each run, the two rates by Eq. 5, and then the two local temperatures. */
enum { LOCAL = DEFECTS, PER_RUN = 2 * DEFECTS };

/* The sets that a figure is over. A parameter of zero stands for any value. */
typedef struct {
    const benchmark *benchmark;
    double kappa, friction;
    int run;
    defect kind;
    bool unknown_alike; /* what a set counts as if it is too weak to be pooled */
} selection;

/* Whether carbon would jump often enough if it were sped up as the vacancy is. Its own count has no say, since to keep
 * only the sets in which it happened to jump would raise its speedup. */
static bool is_pooled(const benchmark *b, int index) {
    const benchmark_run *run = &b->run[index], *plain = &b->run[PLAIN];
    const double gain = speedup(run, plain, VACANCY, false).value;
    return gain * plain->of[CARBON].jumps.value * run->of[CARBON].exposure >= FEWEST_JUMPS;
}

/* The logarithm of a small count is too low on average, and that of none has no value. Half a jump more mends both. */
static basin_estimate with_half_jump(const mobility *m, const mobility *plain) {
    if (m->squared.value > 0) return scaled(m->squared, 1 + 0.5 / m->events);
    const double jump = plain->squared.value / plain->jumps.value, value = 0.5 * jump / m->exposure,
                 high = jump * m->jumps.high;
    return (basin_estimate){value, value * value / high, high};
}

/* A set that is left out has rates of zero. */
static basin_estimate rate_input(const selection *c, int run, defect kind) {
    const benchmark *b = c->benchmark;
    const mobility *m = &b->run[run].of[kind];
    if (run < b->first_set || run == c->run) return m->squared;
    return !c->run && is_pooled(b, run) ? with_half_jump(m, &b->run[PLAIN].of[kind]) : exactly(0);
}

static basin_estimate over_runs(double (*figure)(const double *values, const void *data), selection chosen) {
    const benchmark *b = chosen.benchmark;
    basin_estimate inputs[MOST_RUNS][PER_RUN];
    for (int run = 0; run < b->count; run++)
        for (int kind = 0; kind < DEFECTS; kind++) {
            inputs[run][kind] = rate_input(&chosen, run, kind);
            const bool used = run >= b->first_set && inputs[run][kind].value > 0;
            inputs[run][LOCAL + kind] = used ? as_log_normal(b->run[run].of[kind].local) : exactly(0);
        }
    const basin_estimate e = propagate((const basin_estimate *)inputs, b->count * PER_RUN, figure, &chosen);
    return isnan(e.value) ? exactly(NAN) : e;
}

static double log_gain(const double *values, int run, defect kind) {
    return log(values[run * PER_RUN + (int)kind] / values[PLAIN * PER_RUN + (int)kind]);
}

static bool is_chosen(const selection *c, const double *values, int run) {
    const basin_samd_options *o = &c->benchmark->run[run].samd;
    return (!c->run || run == c->run) && (c->kappa == 0 || o->kappa == c->kappa) &&
           (c->friction == 0 || o->friction == c->friction) && values[run * PER_RUN + VACANCY] > 0 &&
           values[run * PER_RUN + CARBON] > 0;
}

/* Straight between rising values of x, and past the last as between the last two. */
static double interpolate(const double *x, const double *y, int count, double at) {
    int k = 1;
    while (k < count - 1 && x[k] < at) k++;
    return y[k - 1] + (y[k] - y[k - 1]) * (at - x[k - 1]) / (x[k] - x[k - 1]);
}

/* ln(carbon's speedup) in plain MD that is heated until the vacancy has this one. Past the hottest run, whose step from
 * the one before is short and noisy, the exponent is taken to stay the same. */
static double carbon_by_heating(const benchmark *b, const double *values, double vacancy) {
    double x[MOST_RUNS] = {0}, y[MOST_RUNS] = {0};
    const int last = b->first_set - 1;
    for (int run = PLAIN; run <= last; run++) {
        x[run] = log_gain(values, run, VACANCY);
        y[run] = log_gain(values, run, CARBON);
    }
    return vacancy > x[last] ? vacancy * y[last] / x[last] : interpolate(x, y, b->first_set, vacancy);
}

enum { SHUFFLED, HEATED };

/* The exponent of the sets together, Σ ln(carbon's speedup)/Σ ln(the vacancy's), and the same for heating. */
static void pool(const selection *c, const double *values, double exponents[2]) {
    double vacancy = 0, carbon[2] = {0};
    for (int run = c->benchmark->first_set; run < c->benchmark->count; run++) {
        if (!is_chosen(c, values, run)) continue;
        vacancy += log_gain(values, run, VACANCY);
        carbon[SHUFFLED] += log_gain(values, run, CARBON);
        carbon[HEATED] += carbon_by_heating(c->benchmark, values, log_gain(values, run, VACANCY));
    }
    for (int k = 0; k < 2; k++) exponents[k] = carbon[k] / vacancy;
}

static double shuffled_exponent(const double *values, const void *data) {
    double exponents[2];
    pool(data, values, exponents);
    return exponents[SHUFFLED];
}

static double heated_exponent(const double *values, const void *data) {
    double exponents[2];
    pool(data, values, exponents);
    return exponents[HEATED];
}

/* Above zero if SAMD's exponent is the nearer to 1. */
static double advantage(const double *values, const void *data) {
    double exponents[2];
    pool(data, values, exponents);
    return fabs(exponents[HEATED] - 1) - fabs(exponents[SHUFFLED] - 1);
}

static double explained(const double *values, const void *data) {
    const selection *c = data;
    const benchmark *b = c->benchmark;
    double x[MOST_RUNS] = {0}, y[MOST_RUNS] = {0}, by_heat = 0, found = 0;
    for (int run = PLAIN; run < b->first_set; run++) {
        x[run] = -1 / b->run[run].temperature;
        y[run] = log_gain(values, run, c->kind);
    }
    for (int run = b->first_set; run < b->count; run++) {
        if (!is_chosen(c, values, run)) continue;
        by_heat += interpolate(x, y, b->first_set, -1 / values[run * PER_RUN + LOCAL + (int)c->kind]);
        found += log_gain(values, run, c->kind);
    }
    return by_heat / found;
}

basin_estimate explained_by_heat(const benchmark *b, int run, defect kind) {
    const basin_estimate e = over_runs(explained, (selection){b, .run = run, .kind = kind});
    return isfinite(e.high) ? e : exactly(NAN);
}

static double alike(const double *values, const void *data) {
    const selection *c = data;
    const benchmark *b = c->benchmark;
    double count = 0;
    for (int run = b->first_set; run < b->count; run++)
        count += is_chosen(c, values, run)
                     ? fabs(log_gain(values, run, CARBON) - log_gain(values, run, VACANCY)) < M_LN2
                     : c->unknown_alike;
    return count / (b->count - b->first_set);
}

/* Noise carries sets across the line, and the draws add as much again. So the interval also spans its mirror image. */
basin_estimate share_alike(const benchmark *b) {
    const basin_estimate least = over_runs(alike, (selection){.benchmark = b});
    const basin_estimate most = over_runs(alike, (selection){b, .unknown_alike = true});
    return (basin_estimate){least.value, fmax(fmin(least.low, 2 * least.value - least.high), 0),
                            fmin(fmax(most.high, 2 * most.value - most.low), 1)};
}

typedef enum { MORE_UNIFORM, LESS_UNIFORM, NOT_TOLD_APART, OUTCOMES } outcome;
enum { LIST = 600 };

static outcome write_group(scene *s, selection chosen, const char *label) {
    const basin_estimate gain = over_runs(advantage, chosen);
    fprintf(case_details(s->run), "| %s | %s | %s | %s |", label,
            in_words(s->run, over_runs(shuffled_exponent, chosen)),
            in_words(s->run, over_runs(heated_exponent, chosen)), in_words(s->run, gain));
    for (int kind = CARBON; kind >= VACANCY; kind--) {
        chosen.kind = kind;
        fprintf(case_details(s->run), " %s |", in_words(s->run, over_runs(explained, chosen)));
    }
    fprintf(case_details(s->run), "\n");
    return gain.low > 0 ? MORE_UNIFORM : gain.high < 0 ? LESS_UNIFORM : NOT_TOLD_APART;
}

static double parameter_of(const benchmark *b, int run, bool friction) {
    return friction ? b->run[run].samd.friction : b->run[run].samd.kappa;
}

/* The least value of κ, or of γ_s, above this one. */
static double next_value(const benchmark *b, bool friction, double above) {
    double next = INFINITY;
    for (int run = b->first_set; run < b->count; run++)
        if (parameter_of(b, run, friction) > above) next = fmin(next, parameter_of(b, run, friction));
    return next;
}

/* Writes the row of each group, and adds its label to the list of its outcome. */
static void write_groups(scene *s, const benchmark *b, char lists[OUTCOMES][LIST]) {
    for (int friction = 0; friction < 2; friction++)
        for (double value = 0; isfinite(value = next_value(b, friction, value));) {
            char label[40];
            snprintf(label, sizeof label, friction ? "γs = %g" : "κ = %g", value);
            char *list = lists[write_group(
                s, (selection){b, .kappa = friction ? 0 : value, .friction = friction ? value : 0}, label)];
            snprintf(list + strlen(list), sizeof *lists - strlen(list), "%s%s", list[0] ? ", " : "", label);
        }
    for (int k = 0; k < OUTCOMES; k++)
        if (!lists[k][0]) snprintf(lists[k], sizeof *lists, "none");
}

static void tell_local_heat(scene *s, const benchmark *b) {
    const basin_estimate carbon = b->run[b->headline].of[CARBON].local, vacancy = b->run[b->headline].of[VACANCY].local;
    case_headline(s->run, HEADLINE_LEARNED,
                  "How much is local heating? At Ts = 40000 K and γs = 5/ps, with the thermostat at %g K, carbon is at "
                  "%.0f ± %.0f K and the vacancy's neighbours at %.0f ± %.0f K. Plain MD with the whole crystal that "
                  "hot gives %s times the logarithm of carbon's speedup, and %s times the vacancy's, where 1 would be "
                  "all of it. Over all sets the two are %s and %s.",
                  b->set.temperature, carbon.value, carbon.high - carbon.value, vacancy.value,
                  vacancy.high - vacancy.value, in_words(s->run, explained_by_heat(b, b->headline, CARBON)),
                  in_words(s->run, explained_by_heat(b, b->headline, VACANCY)),
                  in_words(s->run, explained_by_heat(b, 0, CARBON)),
                  in_words(s->run, explained_by_heat(b, 0, VACANCY)));
}

void report_heating(scene *s, const benchmark *b, const char *doubt) {
    static const char *const answers[OUTCOMES] = {"Yes", "No, it is less uniform", "These runs cannot tell them apart"};
    const selection all = {.benchmark = b};
    int pooled = 0;
    for (int run = b->first_set; run < b->count; run++) pooled += is_pooled(b, run);
    fprintf(case_details(s->run),
            "\nThe sets together. Heating is taken to the same speedups of the vacancy. The advantage is how much "
            "nearer to 1 SAMD's exponent is. The groups overlap, and each interval is 95%% on its own. A set is left "
            "out if carbon, sped up as the vacancy is, would make under two jumps. Half a jump is added to each count, "
            "which takes the bias out of its logarithm.\n\n"
            "| Sets | SAMD's exponent | Heating's | Advantage | Carbon, by heat | Vacancy, by heat |\n"
            "|---|---|---|---|---|---|\n");
    const outcome found = write_group(s, all, "all");
    char lists[OUTCOMES][LIST] = {""};
    write_groups(s, b, lists);
    case_headline(s->run, HEADLINE_LEARNED,
                  "In iron, is SAMD's speedup more uniform than heating's at fixed volume? %s. The logarithm of "
                  "carbon's speedup over that of "
                  "the vacancy's is %s in %d set%s, and %s in plain MD heated to the same speedups of the vacancy. "
                  "Uniform acceleration would give 1. With the sets grouped by one parameter at a time (κ in eV/Å², γs "
                  "in 1/ps), it is "
                  "more uniform at: %s. Less: %s. Not told apart: %s.%s%s",
                  doubt ? "No answer can be given" : answers[found],
                  in_words(s->run, over_runs(shuffled_exponent, all)), pooled, pooled == 1 ? "" : "s",
                  in_words(s->run, over_runs(heated_exponent, all)), lists[MORE_UNIFORM], lists[LESS_UNIFORM],
                  lists[NOT_TOLD_APART], doubt ? " " : "", doubt ? doubt : "");
    tell_local_heat(s, b);
}
