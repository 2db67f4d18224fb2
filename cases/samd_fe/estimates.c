/* From samples to estimates, and from estimates to those of what follows from them. */
#include "samd_fe.h"

#include <gsl/gsl_sort_double.h>

enum { DRAWS = 2000 };

double trial_sum(const trial *t, const char *key) {
    double sum = 0;
    for (int k = 0; k < t->count; k++) sum += trial_number(t, k, key);
    return sum;
}

/* Σ amount / Σ time, where a sample's amount is its value, or that times its length. */
static basin_estimate over_time(const trial *t, const char *key, bool weighted) {
    double *residual = basin_allocate((size_t)t->count, sizeof *residual), value = 0;
    const double time = trial_sum(t, "time");
    for (int k = 0; k < t->count; k++) {
        residual[k] = trial_number(t, k, key) * (weighted ? trial_number(t, k, "time") : 1);
        value += residual[k] / time;
    }
    for (int k = 0; k < t->count; k++) residual[k] -= value * trial_number(t, k, "time");
    const basin_estimate scatter = basin_mean(residual, t->count);
    free(residual);
    const double half = (scatter.high - scatter.value) * t->count / time;
    return (basin_estimate){value, value - half, value + half};
}

basin_estimate trial_mean(const trial *t, const char *key) { return over_time(t, key, true); }

basin_estimate as_log_normal(basin_estimate e) {
    if (!(e.value > 0)) return (basin_estimate){0, 0, INFINITY};
    const double factor = exp(e.high / e.value - 1);
    return (basin_estimate){e.value, e.value / factor, e.value * factor};
}

basin_estimate trial_rate(const trial *t, const char *key) {
    const double jumps = trial_sum(t, "jumps");
    const basin_estimate e = as_log_normal(over_time(t, key, false));
    const basin_estimate counted = basin_poisson_rate((int64_t)jumps, trial_sum(t, "time"), 0.95);
    if (jumps == 0 || e.value == 0) return strcmp(key, "jumps") ? e : counted;
    return (basin_estimate){e.value, fmin(e.low, e.value * counted.low / counted.value),
                            fmax(e.high, e.value * counted.high / counted.value)};
}

static double draw_within(basin_estimate e, int input, int draw) {
    double normal[4];
    basin_random_normals(0, 0, input, draw, normal);
    return e.value > 0 ? e.value * pow((normal[0] > 0 ? e.high : e.low) / e.value, fabs(normal[0]) / 1.96) : e.value;
}

basin_estimate propagate(const basin_estimate *inputs, int count,
                         double (*function)(const double *values, const void *data), const void *data) {
    double *values = basin_allocate((size_t)count, sizeof *values), drawn[DRAWS];
    bool sound = true;
    for (int draw = 0; draw < DRAWS; draw++) {
        for (int k = 0; k < count; k++) values[k] = draw_within(inputs[k], k, draw);
        drawn[draw] = function(values, data);
        sound &= isfinite(drawn[draw]);
    }
    for (int k = 0; k < count; k++) values[k] = inputs[k].value;
    const double value = function(values, data);
    free(values);
    if (!sound) return (basin_estimate){value, -INFINITY, INFINITY};
    gsl_sort(drawn, 1, DRAWS);
    return (basin_estimate){value, fmin(drawn[DRAWS / 40], value), fmax(drawn[DRAWS - 1 - DRAWS / 40], value)};
}

bool is_near_one(basin_estimate ratio, double limit) {
    return ratio.low >= 1 / limit && ratio.high <= limit && fabs(log(ratio.value)) <= log(limit) / 2;
}

bool stands_in(scene *s, const char *name, basin_estimate ratio, double limit, const char *note) {
    char expected[100];
    snprintf(expected, sizeof expected, "1 within a factor %.3g, and its interval within %.3g", sqrt(limit), limit);
    case_control(s->run, name, ratio, expected, is_near_one(ratio, limit), "%s", note);
    return is_near_one(ratio, limit);
}
