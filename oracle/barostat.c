/* The barostat, by its conserved quantity and by its fluctuations. */
#include "checks.h"

#define STEP_IN_STRESS 0.4 /* GPa either side of zero */

/* The rms change of the conserved quantity over 0.4 ps, with every component under a stress of its own. */
static basin_status energy_error(basin_system *start, const basin_oracle_subject *subject, double timestep, double *rms,
                                 basin_error *error) {
    const basin_md_options options = {.thermostat = BASIN_NOSE_HOOVER,
                                      .temperature = 300,
                                      .timestep = timestep,
                                      .damping = 0.1,
                                      .seed = subject->seed,
                                      .loading = {.barostat = {true, true, true, true, true, true},
                                                  .stress = {-1, 0.5, 0, 0.2, -0.1, 0.3},
                                                  .damping = 0.5}};
    basin_system *system = basin_system_copy(start);
    basin_md *md = NULL;
    basin_thermo first = {0}, now = {0};
    basin_status status = basin_system_set_precision(system, BASIN_DOUBLE, error);
    if (!status && subject->equip) status = subject->equip(subject->data, system, error);
    if (!status) status = basin_md_create(system, &options, 0, &md, error);
    if (!status) basin_md_draw_velocities(md, 600);
    if (!status) status = basin_md_measure(md, &first, error);
    *rms = 0;
    for (int k = 0; k < 50 && !status; k++) {
        status = basin_md_run(md, lround(0.008 / timestep), error);
        if (!status) status = basin_md_measure(md, &now, error);
        *rms += pow(now.conserved - first.conserved, 2) / 50;
    }
    *rms = sqrt(*rms);
    basin_md_free(md);
    basin_system_free(system);
    return status;
}

typedef struct {
    average stress, volume, variance;
} breathing;

static basin_status breathe(basin_system *start, const basin_oracle_subject *subject, double stress, breathing *b,
                            basin_error *error) {
    const basin_md_options options = {
        .thermostat = BASIN_LANGEVIN,
        .temperature = 300,
        .timestep = 0.004,
        .damping = 0.2,
        .seed = subject->seed,
        .loading = {.barostat = {true, true, true}, .stress = {stress, stress, stress}, .damping = 0.5}};
    const int readings = (int)ceil(200 * subject->effort);
    basin_system *system = basin_system_copy(start);
    basin_md *md = NULL;
    basin_status status = basin_md_create(system, &options, stress > 0, &md, error);
    if (!status) status = basin_md_run(md, 2500, error);
    double batch[3][BATCHES] = {{0}};
    for (int k = 0; k < BATCHES * readings && !status; k++) {
        basin_thermo now = {0};
        status = basin_md_run(md, 10, error);
        if (!status && !basin_md_latest(md, &now)) status = basin_md_measure(md, &now, error);
        const double volume = basin_cell_volume(basin_system_cell(system));
        batch[0][k / readings] += (now.stress[0] + now.stress[1] + now.stress[2]) / 3 / readings;
        batch[1][k / readings] += volume / readings;
        batch[2][k / readings] += volume * volume / readings;
    }
    b->stress = average_of(batch[0], BATCHES);
    b->volume = average_of(batch[1], BATCHES);
    for (int k = 0; k < BATCHES; k++) batch[2][k] += b->volume.mean * (b->volume.mean - 2 * batch[1][k]);
    b->variance = average_of(batch[2], BATCHES);
    basin_md_free(md);
    basin_system_free(system);
    return status;
}

/* At constant stress, d⟨V⟩/dσ is the variance of V over kT. */
basin_status check_barostat(const basin_oracle_subject *subject, basin_oracle_result *result, basin_error *error) {
    basin_group *self = basin_group_self();
    basin_system *system;
    double rms[2] = {0, 0};
    breathing b[2] = {{{0, 0}, {0, 0}, {0, 0}}};
    basin_status status = small_crystal(subject, self, 3, BASIN_MIXED, &system, error);
    for (int k = 0; k < 2 && !status; k++) status = energy_error(system, subject, k ? 0.001 : 0.004, &rms[k], error);
    for (int k = 0; k < 2 && !status; k++)
        status = breathe(system, subject, k ? STEP_IN_STRESS : -STEP_IN_STRESS, &b[k], error);
    basin_system_free(system);
    basin_group_free(self);
    if (status) return status;
    const double order = log(rms[0] / rms[1]) / log(4), rise = b[1].volume.mean - b[0].volume.mean;
    const double response = rise / (2 * STEP_IN_STRESS / BASIN_GPA) * BASIN_KB * 300,
                 sum = b[0].variance.mean + b[1].variance.mean;
    const double ratio = sum / 2 / response, spread = hypot(hypot(b[0].variance.error, b[1].variance.error) / sum,
                                                            hypot(b[0].volume.error, b[1].volume.error) / rise);
    bool passed = order >= 1.7 && fabs(log(ratio)) <= allowed_errors(3) * spread;
    /* A small cell's mean stress is off by kT/V, about 0.003 GPa. */
    for (int k = 0; k < 2; k++)
        passed &= fabs(fabs(b[k].stress.mean) - STEP_IN_STRESS) <= allowed_errors(3) * b[k].stress.error + 0.01;
    return conclude(result, grade_if(passed),
                    "energy error of order %.2f (at least 1.7); asked for ±%g GPa, it holds %.3f and %.3f; variance of "
                    "the volume over theory's %.2f ± %.2f",
                    order, STEP_IN_STRESS, b[0].stress.mean, b[1].stress.mean, ratio, ratio * spread);
}
