/* Quench trials (Chakraborty, Zhang and Ghosh, Section 3.3), and the unloaded frame in which states are compared. */
#include "boost/loaded/ramp.h"
#include "core/cell.h"
#include "support/memory.h"

#include <gsl/gsl_sort_double.h>

enum { QUENCH_STEPS = 120 };

double frame_distance(const unloaded_frame *u, const basin_vec *a, const basin_vec *b) {
    basin_vec drift = {0}, d;
    for (int i = 0; u->floats && i < u->n; i++)
        for (int k = 0; k < 3; k++) drift[k] += (a[i][k] - b[i][k]) / (double)u->probe->total;
    basin_group_sum(u->probe->group, drift, 3);
    double farthest[MOST_MOVERS] = {0}; /* squares, rising */
    for (int i = 0; i < u->n; i++) {
        subtract(a[i], b[i], d);
        const double square = distance2(d, drift);
        for (int k = 0; k < u->atoms && farthest[k] < square; k++) {
            if (k) farthest[k - 1] = farthest[k];
            farthest[k] = square;
        }
    }
    int64_t count;
    double *all = group_join(u->probe->group, farthest, u->atoms, sizeof *all, &count);
    gsl_sort(all, 1, (size_t)count);
    const double distance = sqrt(all[count - u->atoms]);
    free(all);
    return distance;
}

void frame_read(const unloaded_frame *u, basin_system *system, basin_vec *x) {
    basin_system_get(system, BASIN_POSITIONS, x);
    cell_carry(&system->cell, &u->cell, x, u->n);
}

void frame_show(const unloaded_frame *u, const basin_vec *x, const basin_cell *cell) {
    basin_system_deform(u->probe, &u->cell);
    basin_system_set(u->probe, BASIN_POSITIONS, x);
    basin_system_deform(u->probe, cell);
}

void trials_note(trial_list *list, const unloaded_frame *u, basin_system *system, double value) {
    if (list->count && value <= list->state[list->count - 1].value) return;
    if (list->count == MOST_TRIALS) {
        free(list->state[0].x);
        memmove(list->state, list->state + 1, (size_t)--list->count * sizeof *list->state);
    }
    list->state[list->count].value = value;
    list->state[list->count].cell = system->cell;
    frame_read(u, system, NEW(list->state[list->count].x, u->n));
    list->count++;
}

static basin_status quench_in(const unloaded_frame *u, const basin_vec *x, const basin_cell *cell, bool free_cell,
                              double *energy, basin_vec *found, basin_error *error) {
    basin_relax_options options = basin_relax_defaults();
    options.max_steps = QUENCH_STEPS;
    options.ftol = 3e-3;
    options.stress_tol = 3e-3;
    for (int k = 0; k < 3; k++) options.cell[k] = free_cell && cell->periodic[k];
    basin_relax_result result = {0};
    frame_show(u, x, cell);
    BASIN_TRY(basin_relax(u->probe, &options, &result, error));
    frame_read(u, u->probe, found);
    *energy = result.final.energy;
    return BASIN_OK;
}

/* A quench in the warm cell would add the thermal stress to the load, so the cell shrinks as the unloaded one does. */
static basin_status bisect(const trial_list *list, const unloaded_frame *u, const basin_vec *home,
                           const basin_drive_options *o, int sample, basin_vec *found[2], double *threshold,
                           basin_error *error) {
    double energy[2];
    BASIN_TRY(quench_in(u, u->x, &u->cell, true, energy, found[0], error));
    const basin_cell cold = u->probe->cell;
    for (int back = -1, past = list->count; past - back > 1;) {
        const int middle = (back + past) / 2;
        basin_cell cell = list->state[middle].cell;
        for (int k = 0; k < 9; k++) cell.edge[k / 3][k % 3] *= norm(cold.edge[k / 3]) / norm(u->cell.edge[k / 3]);
        BASIN_TRY(quench_in(u, home, &cell, false, &energy[0], found[0], error));
        BASIN_TRY(quench_in(u, list->state[middle].x, &cell, false, &energy[1], found[1], error));
        const bool left = frame_distance(u, found[1], home) > o->distance;
        if (o->on_trial) o->on_trial(o->data, sample, list->state[middle].value, energy[1] - energy[0], left);
        *(left ? &past : &back) = middle;
        if (left) *threshold = list->state[middle].value;
    }
    return BASIN_OK;
}

basin_status trials_quench(const trial_list *list, const unloaded_frame *u, const basin_vec *home,
                           const basin_drive_options *options, int sample, double *threshold, basin_error *error) {
    basin_vec *found[2];
    for (int k = 0; k < 2; k++) NEW(found[k], u->n);
    const basin_status status = bisect(list, u, home, options, sample, found, threshold, error);
    for (int k = 0; k < 2; k++) free(found[k]);
    return status;
}
