/* Quench trials (Chakraborty, Zhang and Ghosh, Section 3.3): from which distortion on does a state fall out of its
 * basin? */
#include "boost/loaded/ramp.h"
#include "core/vec.h"
#include "support/memory.h"

enum { QUENCH_STEPS = 120, KEPT_BELOW = 16 /* trials under the mean distortion */ };

/* The lowest of a full list gives way as the load rises. But the distortion soars as an event begins, which must not
 * crowd out the trials that led up to it. The upper ones are then thinned. */
static int least_needed(const trial_list *list, double mean_distortion) {
    const trial_state *s = list->state;
    if (s[KEPT_BELOW].value <= mean_distortion) return 0;
    int closest = list->count - 2;
    for (int k = closest; k > KEPT_BELOW; k--)
        if (s[k + 1].value - s[k - 1].value < s[closest + 1].value - s[closest - 1].value - 1e-9) closest = k;
    return closest;
}

void trials_note(trial_list *list, const unloaded_frame *frame, basin_system *system, double value,
                 const adaptive_vmax *recent) {
    if (list->count && value <= list->state[list->count - 1].value) return;
    if (list->count == MOST_TRIALS) {
        const int k = least_needed(list, vmax_mean_distortion(recent));
        free(list->state[k].x);
        memmove(list->state + k, list->state + k + 1, (size_t)(--list->count - k) * sizeof *list->state);
    }
    trial_state *state = &list->state[list->count++];
    *state = (trial_state){.value = value, .cell = system->cell};
    frame_read(frame, system, NEW(state->x, frame->count));
}

void trials_clear(trial_list *list) {
    while (list->count) free(list->state[--list->count].x);
}

/* Leaves the quenched state in the frame's probe. */
static basin_status quench_in(const unloaded_frame *frame, const basin_vec *x, const basin_cell *cell, bool free_cell,
                              double *energy, basin_error *error) {
    basin_relax_options options = basin_relax_defaults();
    options.max_steps = QUENCH_STEPS;
    options.ftol = 3e-3;
    options.stress_tol = 3e-3;
    for (int k = 0; k < 3; k++) options.cell[k] = free_cell && frame->rigid.body.spans[k];
    basin_relax_result result = {0};
    frame_show(frame, x, cell);
    const basin_status status = basin_relax(frame->probe, &options, &result, error);
    *energy = result.final.energy;
    return status;
}

static basin_status find_cold_cell(const unloaded_frame *frame, basin_cell *cold, basin_error *error) {
    double energy;
    if (frame->expansion == 0) BASIN_TRY(quench_in(frame, frame->x, &frame->cell, true, &energy, error));
    *cold = frame->expansion == 0 ? frame->probe->cell : frame->cell;
    for (int k = 0; frame->expansion > 0 && k < 9; k++) cold->edge[k / 3][k % 3] /= frame->expansion;
    return BASIN_OK;
}

/* The basin at the state's load: a held far field may have moved since. The caller frees it. */
static basin_vec *home_of_state(const trial_state *state, const unloaded_frame *frame, const basin_vec *home) {
    basin_vec *x = duplicate(home, (size_t)frame->count, sizeof *home);
    unsigned *marks;
    basin_system_get(frame->probe, BASIN_MARKS, NEW(marks, frame->count));
    for (int i = 0; i < frame->count; i++)
        if (marks[i] & BASIN_FIXED) memcpy(x[i], state->x[i], sizeof *x);
    free(marks);
    return x;
}

/* A quench in the warm cell would add the thermal stress to the load, so the cell shrinks as the unloaded one does. */
static basin_status try_state(const trial_state *state, const unloaded_frame *frame, const basin_cell *cold,
                              const basin_vec *home, double *above_home, bool *left, basin_error *error) {
    basin_cell cell = state->cell;
    for (int edge = 0; edge < 3; edge++)
        for (int k = 0; k < 3; k++) cell.edge[edge][k] *= norm(cold->edge[edge]) / norm(frame->cell.edge[edge]);
    double at_home, energy, far = 0;
    BASIN_TRY(quench_in(frame, home, &cell, false, &at_home, error));
    BASIN_TRY(quench_in(frame, state->x, &cell, false, &energy, error));
    basin_vec *found;
    frame_read(frame, frame->probe, NEW(found, frame->count));
    const basin_status status = frame_distance(frame, home, found, true, &far, error);
    free(found);
    *above_home = energy - at_home;
    *left = far > 1;
    return status;
}

basin_status trials_quench(const trial_list *list, const unloaded_frame *frame, const basin_vec *home,
                           const basin_drive_options *options, int sample, double *threshold, basin_error *error) {
    basin_cell cold;
    BASIN_TRY(find_cold_cell(frame, &cold, error));
    for (int back = -1, past = list->count; past - back > 1;) {
        const int middle = (back + past) / 2;
        const trial_state *state = &list->state[middle];
        bool left = false;
        double energy = 0;
        basin_vec *basin = home_of_state(state, frame, home);
        const basin_status status = try_state(state, frame, &cold, basin, &energy, &left, error);
        free(basin);
        if (status) return status;
        if (options && options->on_trial) options->on_trial(options->data, sample, state->value, energy, left);
        if (left) {
            past = middle;
            *threshold = state->value;
        } else {
            back = middle;
        }
    }
    return BASIN_OK;
}

void trials_archive(trial_list *list, const unloaded_frame *frame, basin_archive *archive) {
    archive_count(archive, &list->count, MOST_TRIALS);
    for (trial_state *state = list->state; state < list->state + list->count; state++) {
        if (archive->restores) {
            NEW(state->x, frame->count);
            state->cell = frame->cell;
        }
        ARCHIVE(archive, state->value);
        archive_cell(archive, &state->cell);
        basin_archive_slice(archive, state->x, sizeof *state->x);
    }
}
