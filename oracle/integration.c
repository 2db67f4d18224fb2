/* The integrator and the thermostats. */
#include "checks.h"

#include <gsl/gsl_fit.h>

enum { READINGS = 50 };

/* The rms change of the total energy over 0.1 ps at constant energy. */
static basin_status energy_error(const basin_oracle_subject *subject, double timestep, double *rms, bool *smooth,
                                 basin_error *error) {
    specimen sample;
    basin_md *md = NULL;
    const basin_md_options options = {
        .thermostat = BASIN_NO_THERMOSTAT, .temperature = 0, .timestep = timestep, .damping = 1, .seed = subject->seed};
    basin_thermo first = {0}, now = {0};
    basin_status status = specimen_make(&sample, subject, error);
    if (!status) status = basin_md_create(sample.system, &options, 0, &md, error);
    if (!status) basin_md_draw_velocities(md, 100);
    if (!status) status = basin_md_measure(md, &first, error);
    *rms = 0;
    for (int k = 0; k < READINGS && !status; k++) {
        status = basin_md_run(md, lround(0.002 / timestep), error);
        if (!status) status = basin_md_measure(md, &now, error);
        *rms += pow(now.conserved - first.conserved, 2) / READINGS;
    }
    *rms = sqrt(*rms);
    *smooth = !term_lacking(sample.system, BASIN_SMOOTH);
    basin_md_free(md);
    specimen_free(&sample);
    return status;
}

/* A place on a straight line through the specimen's positions. */
typedef struct {
    double distance, energy, slope;
} line_point;

static basin_status probe_line(specimen *sample, const basin_vec *direction, line_point *point, basin_error *error) {
    basin_vec *x = basin_allocate(sample->n, sizeof *x);
    for (size_t i = 0; i < sample->n; i++)
        for (int k = 0; k < 3; k++) x[i][k] = sample->x[i][k] + point->distance * direction[i][k];
    const basin_status status = specimen_evaluate(sample, x, error);
    free(x);
    point->energy = sample->energy.energy;
    point->slope = 0;
    for (size_t i = 0; i < sample->n; i++)
        for (int k = 0; k < 3; k++) point->slope -= sample->f[i][k] * direction[i][k];
    return status;
}

/* The change of energy between two points that the forces do not account for. */
static double unexplained(line_point from, line_point to) {
    return fabs(to.energy - from.energy - (to.distance - from.distance) * (from.slope + to.slope) / 2);
}

/* Walks along a random line, and closes in on the stride that the forces explain worst. Only a jump survives that. */
static basin_status energy_jump(const basin_oracle_subject *subject, double *jump, basin_error *error) {
    enum { STRIDES = 100, HALVINGS = 25 };
    const double stride = 5e-4; /* Å */
    specimen sample;
    basin_status status = specimen_make(&sample, subject, error);
    basin_vec *direction = basin_allocate(sample.n, sizeof *direction);
    for (size_t i = 0; i < sample.n; i++) {
        double normal[4];
        basin_random_normals(subject->seed, 1, (int64_t)i, 0, normal);
        memcpy(direction[i], normal, sizeof *direction);
    }
    line_point from = {0}, to = {0}, previous = {0};
    for (int k = 0; k <= STRIDES && !status; k++) {
        line_point next = {.distance = k * stride};
        status = probe_line(&sample, direction, &next, error);
        if (k && unexplained(previous, next) > unexplained(from, to)) {
            from = previous;
            to = next;
        }
        previous = next;
    }
    for (int k = 0; k < HALVINGS && !status; k++) {
        line_point middle = {.distance = (from.distance + to.distance) / 2};
        status = probe_line(&sample, direction, &middle, error);
        if (unexplained(from, middle) > unexplained(middle, to))
            to = middle;
        else
            from = middle;
    }
    const double rounding = 1e-11 * fabs(from.energy);
    *jump = unexplained(from, to) > rounding ? unexplained(from, to) : 0;
    free(direction);
    specimen_free(&sample);
    return status;
}

basin_status check_conservation(const basin_oracle_subject *subject, basin_oracle_result *result, basin_error *error) {
    double coarse, fine;
    bool smooth;
    BASIN_TRY(energy_error(subject, 0.002, &coarse, &smooth, error));
    BASIN_TRY(energy_error(subject, 0.0005, &fine, &smooth, error));
    /* Each kink that is crossed costs an error in proportion to the step itself. */
    const double order = log(coarse / fine) / log(4), least = smooth ? 1.8 : 0.7;
    double jump = 0;
    if (order < least) BASIN_TRY(energy_jump(subject, &jump, error));
    if (jump > 0)
        return conclude(
            result, BASIN_ORACLE_FAIL,
            "error %.1e eV at 2 fs and %.1e at 0.5 fs: the energy itself jumps by %.1e eV, as it does where "
            "a potential is not zero at its cutoff, and no step can mend that",
            coarse, fine, jump);
    return conclude(result, grade_if(order >= least),
                    "error %.1e eV at 2 fs and %.1e at 0.5 fs: order %.2f (at least %.1f%s)", coarse, fine, order,
                    least, smooth ? "" : ", since a term has kinks");
}

basin_status check_drift(const basin_oracle_subject *subject, basin_oracle_result *result, basin_error *error) {
    enum { POINTS = 200 };
    const basin_md_options options = {
        .thermostat = BASIN_NO_THERMOSTAT, .temperature = 0, .timestep = 0.002, .damping = 1, .seed = subject->seed};
    const int64_t stride = (int64_t)ceil(250 * subject->effort);
    double time[POINTS], energy[POINTS];
    basin_system *system;
    basin_md *md = NULL;
    basin_status status = warm_copy(subject, 0, &system, error);
    if (!status) status = basin_system_set_precision(system, BASIN_MIXED, error);
    if (!status && subject->equip) status = subject->equip(subject->data, system, error);
    if (!status) status = basin_md_create(system, &options, 0, &md, error);
    for (int k = 0; k < POINTS && !status; k++) {
        basin_thermo now = {0};
        status = basin_md_run(md, stride, error);
        if (!status) status = basin_md_measure(md, &now, error);
        time[k] = (double)now.step * options.timestep;
        energy[k] = now.conserved / (double)basin_system_size(system);
    }
    basin_md_free(md);
    basin_system_free(system);
    if (status) return status;
    double start, slope, covariance[3], residual;
    gsl_fit_linear(time, 1, energy, 1, POINTS, &start, &slope, &covariance[0], &covariance[1], &covariance[2],
                   &residual);
    return conclude(result, grade_if(fabs(100 * slope) <= 1e-5),
                    "%.1e ± %.0e eV an atom in 100 ps at 2 fs, over %.0f ps (limit 1e-5)", 100 * slope,
                    100 * sqrt(covariance[2]), time[POINTS - 1]);
}

/* With n degrees of freedom, T/T₀ has a gamma distribution: mean 1, variance 2/n and third moment 8/n². The three are
 * measured in batches, each scaled so that theory gives 1. */
static basin_status kinetic_moments(const basin_oracle_subject *subject, basin_system *system,
                                    basin_thermostat thermostat, average moment[3], basin_error *error) {
    const basin_md_options options = {
        .thermostat = thermostat, .temperature = 300, .timestep = 0.002, .damping = 0.05, .seed = subject->seed};
    const double freedom = 3 * (double)basin_system_size(system) - 3;
    const int readings = (int)ceil(300 * subject->effort);
    basin_md *md;
    BASIN_TRY(basin_md_create(system, &options, 0, &md, error));
    basin_md_draw_velocities(md, 2 * options.temperature);
    basin_status status = basin_md_run(md, 2000, error);
    double batch[3][BATCHES] = {{0}};
    for (int k = 0; k < BATCHES * readings && !status; k++) {
        status = basin_md_run(md, 10, error);
        const double excess = basin_system_temperature(system) / options.temperature - 1;
        batch[0][k / readings] += (1 + excess) / readings;
        batch[1][k / readings] += pow(excess, 2) * freedom / 2 / readings;
        batch[2][k / readings] += pow(excess, 3) * freedom * freedom / 8 / readings;
    }
    for (int m = 0; m < 3; m++) moment[m] = average_of(batch[m], BATCHES);
    basin_md_free(md);
    return status;
}

basin_status check_thermostat(const basin_oracle_subject *subject, basin_oracle_result *result, basin_error *error) {
    /* Few atoms make the distribution wide and skewed, and a miscount of the degrees of freedom plain. */
    basin_group *self = basin_group_self();
    basin_system *system;
    basin_status status = small_crystal(subject, self, 2, BASIN_MIXED, &system, error);
    if (!status && subject->equip) status = subject->equip(subject->data, system, error);
    average m[2][3] = {{{0}}};
    for (int k = 0; k < 2 && !status; k++)
        status = kinetic_moments(subject, system, k ? BASIN_NOSE_HOOVER : BASIN_LANGEVIN, m[k], error);
    basin_system_free(system);
    basin_group_free(self);
    if (status) return status;
    /* A finite step lowers the kinetic temperature by about (ω dt)²/4. */
    bool passed = true;
    for (int k = 0; k < 6; k++)
        passed &= fabs(m[k / 3][k % 3].mean - 1) <= allowed_errors(6) * m[k / 3][k % 3].error + 0.002;
    return conclude(result, grade_if(passed),
                    "mean, variance and third moment over theory's: Langevin %.3f ± %.3f, %.2f ± %.2f, %.1f ± %.1f; "
                    "Nosé–Hoover %.3f ± %.3f, %.2f ± %.2f, %.1f ± %.1f",
                    m[0][0].mean, m[0][0].error, m[0][1].mean, m[0][1].error, m[0][2].mean, m[0][2].error, m[1][0].mean,
                    m[1][0].error, m[1][1].mean, m[1][1].error, m[1][2].mean, m[1][2].error);
}
