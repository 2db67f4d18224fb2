/* Estimates from the samples of a group, and the table of all ramps. */
#include "crack.h"

#include <gsl/gsl_cdf.h>

const group *group_at(const series *s, double rate) {
    for (const group *g = s->group; g < s->group + s->groups; g++)
        if (g->rate == rate) return g;
    return NULL;
}

double group_summed(const group *g, const char *key) {
    double sum = 0;
    for (int k = 0; k < g->count; k++) sum += number_at(result_of(g, k), key);
    return sum;
}

/* One that came while the sample settled has no waiting time, and does not count. */
static bool counts(const json_t *result, bool with_line) {
    if (with_line && cell_of(json_object_get(result, "densities"), 0, TOTAL) == 0) return false;
    return number_at(result, "events") > 0 && number_at(result, "early") == 0;
}

static int count_events(const group *g, bool with_line) {
    int events = 0;
    for (int k = 0; k < g->count; k++) events += counts(result_of(g, k), with_line);
    return events;
}

int group_events(const group *g) { return count_events(g, false); }
int group_yields(const group *g) { return count_events(g, true); }

double critical_stress(const group *g, int sample) {
    const json_t *result = result_of(g, sample);
    return is_cylinder(&g->of->on) ? cell_stress(&g->of->on, number_at(result, "strain")) : number_at(result, "stress");
}

static basin_estimate mean_at_event(const group *g, bool of_stress) {
    double *values = basin_allocate((size_t)g->count, sizeof *values);
    bool open = false;
    for (int k = 0; k < g->count; k++) {
        const json_t *result = result_of(g, k);
        values[k] = of_stress ? critical_stress(g, k) : number_at(result, "strain");
        open |= number_at(result, "events") == 0;
    }
    basin_estimate mean = basin_mean(values, g->count);
    free(values);
    if (open) mean.high = INFINITY;
    return mean;
}

basin_estimate mean_critical_strain(const group *g) { return mean_at_event(g, false); }
basin_estimate mean_critical_stress(const group *g) { return mean_at_event(g, true); }

size_t row_at(const json_t *rows, double strain) {
    size_t n = 0;
    while (n + 1 < json_array_size(rows) && cell_of(rows, n, STRAIN) < strain) n++;
    return n;
}

typedef struct {
    double time, hypertime;
} stretch;

/* The interval is that of a ratio of sums, from the scatter between samples. Frees the stretches. */
static basin_estimate pooled_boost(stretch *each, int count) {
    stretch sum = {0, 0};
    for (int k = 0; k < count; k++) sum = (stretch){sum.time + each[k].time, sum.hypertime + each[k].hypertime};
    const double boost = sum.hypertime / sum.time;
    double squares = 0;
    for (int k = 0; k < count; k++) squares += pow(each[k].hypertime - boost * each[k].time, 2);
    free(each);
    if (count < 2) return (basin_estimate){boost, 0, INFINITY};
    const double factor =
        exp(gsl_cdf_tdist_Pinv(0.975, count - 1) * sqrt(squares * count / (count - 1)) / sum.hypertime);
    return (basin_estimate){boost, boost / factor, boost * factor};
}

static stretch up_to_event(const json_t *result) {
    return (stretch){number_at(result, "time"), number_at(result, "hypertime")};
}

static stretch up_to_row(const json_t *rows, size_t n) {
    return (stretch){cell_of(rows, n, TIME), cell_of(rows, n, HYPERTIME)};
}

basin_estimate group_boost(const group *g) {
    stretch *each = basin_allocate((size_t)g->count, sizeof *each);
    for (int k = 0; k < g->count; k++) each[k] = up_to_event(result_of(g, k));
    return pooled_boost(each, g->count);
}

basin_estimate whole_boost(const group *g) {
    stretch *each = basin_allocate((size_t)g->count, sizeof *each);
    for (int k = 0; k < g->count; k++) {
        const json_t *rows = json_object_get(result_of(g, k), "rows");
        each[k] = up_to_row(rows, json_array_size(rows) - 1);
    }
    return pooled_boost(each, g->count);
}

/* The wait is counted in hypertime from no strain, so its last tenth is that of the strain. */
basin_estimate last_tenth_boost(const group *g) {
    stretch *each = basin_allocate((size_t)g->count, sizeof *each);
    for (int k = 0; k < g->count; k++) {
        const json_t *result = result_of(g, k), *rows = json_object_get(result, "rows");
        const stretch from = up_to_row(rows, row_at(rows, 0.9 * number_at(result, "strain"))), to = up_to_event(result);
        each[k] = (stretch){to.time - from.time, to.hypertime - from.hypertime};
    }
    return pooled_boost(each, g->count);
}

double held_exponential(const group *g) {
    wait_chain chain = wait_chain_create(g->count);
    for (int k = 0; k < g->count; k++)
        wait_chain_add(&chain, number_at(result_of(g, k), "hypertime"), counts(result_of(g, k), true));
    return wait_chain_finish(chain);
}

basin_estimate held_rate(const group *g) {
    const int events = group_yields(g);
    const basin_estimate plain = basin_poisson_rate(events, 1e-12 * group_summed(g, "time"), 0.95),
                         boost = group_boost(g);
    return events ? basin_ratio(plain, boost) : (basin_estimate){NAN, 0, plain.high / boost.low};
}

const char *group_title(const group *g, char title[60]) {
    const int power = (int)floor(log10(g->rate) + 1e-9);
    snprintf(title, 60, "%s at %ge%d/s", g->drive.strength > 0 ? "boosted" : "MD", g->rate / pow(10, power), power);
    return title;
}

const char *cell_title(const specimen *s, char title[60]) {
    snprintf(title, 60, "%g × %g × %.0f Å less %d layers", s->cell.value[0], s->cell.value[1], specimen_front(s),
             (int)s->layers);
    return title;
}

static const char *alone_or_interval(const group *g, basin_estimate e) {
    return in_words(g->of->on.run, g->count > 1 ? e : exactly(e.value));
}

void write_ramps(const series all[SERIES]) {
    FILE *details = case_details(all->on.run);
    fprintf(details,
            "\n### All ramps of orientation 1\n\nEach series is a section of `case.ini`. A cylinder's stress is that "
            "of the cell from which it is cut, with no allowance for its radius or its short front. Vmax is lowered "
            "when it would pass five times S, or strain too fast.\n\n"
            "| Series | Run | Samples | Events with a line | Start (%%) | Critical strain (%%) | Critical stress (GPa) "
            "| q | Boost | Steps with Vmax lowered |\n|---|---|---|---|---|---|---|---|---|---|\n");
    for (const series *s = all; s < all + SERIES; s++)
        for (const group *g = s->group; s->on.orientation == 1 && g < s->group + s->groups && g->rate > 0; g++) {
            char title[60];
            fprintf(details, "| %s | %s | %d | %d | %g | %s | %s | ", s->name, group_title(g, title), g->count,
                    group_yields(g), 100 * g->drive.prestrain,
                    alone_or_interval(g, scaled(mean_critical_strain(g), 100)),
                    is_cylinder(&s->on) && !s->on.bulk ? "" : alone_or_interval(g, mean_critical_stress(g)));
            if (g->drive.strength > 0)
                fprintf(details, "%.3f | %s | %.0f%% |\n", g->drive.bias.q, alone_or_interval(g, group_boost(g)),
                        100 * group_summed(g, "lowered") / g->count);
            else
                fprintf(details, "| | |\n");
        }
}
