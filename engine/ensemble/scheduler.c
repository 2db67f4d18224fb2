#include "ensemble/scheduler.h"

#include "ensemble/checkpoint.h"
#include "parallel/system.h"
#include "potential/eam/lanes.h"
#include "support/memory.h"

#include <unistd.h>

typedef struct {
    basin_protocol *e;
    int *queue, queued, next, finished;
    basin_sample *active[MAX_WIDTH];
    int count, width;
    lane_state *lanes;
    double saved_at;
} schedule;

static void release(const basin_protocol *e, basin_sample *sample) {
    if (e->release) e->release(sample);
    basin_md_free(sample->md);
    basin_system_free(sample->system);
    free(sample);
}

static basin_status blame(const basin_protocol *e, const basin_sample *sample, basin_error *error) {
    if (e->samples > 1) basin_fail(error, error->status, "sample %d: %s", sample->index + 1, error->message);
    return error->status;
}

/* Begins a sample, and restores it if the archive holds anything. */
static basin_status launch(const basin_protocol *e, int index, basin_archive *saved, basin_sample **sample,
                           basin_error *error) {
    basin_sample *fresh = *sample = basin_allocate(1, e->sample_size);
    *fresh = (basin_sample){.index = index, .system = basin_system_copy(e->start), .resumed = saved->size > 0};
    basin_md_options md = e->md;
    if (e->configure) e->configure(e->data, index, &md);
    BASIN_TRY(basin_md_create(fresh->system, &md, e->configure ? 0 : index, &fresh->md, error));
    if (e->begin(e->data, fresh, error) || (fresh->resumed && checkpoint_pass(e, fresh, saved, error)) ||
        md_prime(fresh->md, error))
        return blame(e, fresh, error);
    return BASIN_OK;
}

static basin_status take_waiting(schedule *s, basin_error *error) {
    basin_archive saved = {0};
    const int index = s->queue[s->next++];
    basin_status status = s->e->checkpoint.folder ? checkpoint_read(s->e, index, &saved, error) : BASIN_OK;
    if (!status) status = launch(s->e, index, &saved, &s->active[s->count++], error);
    free(saved.bytes);
    lanes_forget(s->lanes);
    return status;
}

static basin_status finish(const basin_protocol *e, basin_sample *sample, basin_error *error) {
    basin_archive saved = {0};
    basin_status status = e->checkpoint.folder ? checkpoint_pass(e, sample, &saved, error) : BASIN_OK;
    if (!status && saved.size) status = checkpoint_write(e, sample->index, &saved, error);
    free(saved.bytes);
    return status || e->end(e->data, sample, error) ? blame(e, sample, error) : BASIN_OK;
}

/* Ends the samples that are finished, and gives their lanes to waiting ones. */
static basin_status turn_over(schedule *s, basin_error *error) {
    for (int k = 0; k < s->count || (s->count < s->width && s->next < s->queued);) {
        if (k == s->count) BASIN_TRY(take_waiting(s, error));
        basin_sample *sample = s->active[k];
        if (sample->progress < 1) {
            k++;
            continue;
        }
        BASIN_TRY(finish(s->e, sample, error));
        s->active[k] = s->active[--s->count];
        s->finished++;
        release(s->e, sample);
        lanes_forget(s->lanes);
    }
    return BASIN_OK;
}

static int by_index(const void *a, const void *b) {
    return (*(basin_sample *const *)a)->index - (*(basin_sample *const *)b)->index;
}

static void start_afresh(schedule *s) {
    qsort(s->active, (size_t)s->count, sizeof(basin_sample *), by_index);
    if (s->e->forget) s->e->forget(s->e->data);
    lanes_free(s->lanes);
    s->lanes = lanes_create();
}

/* Rounding depends on the order of atoms and lists, and so on their whole history. So every sample is rebuilt from its
 * saved form here, written or not, and a restart then does exactly what this run does. */
static basin_status reach_checkpoint(schedule *s, basin_error *error) {
    const basin_protocol *e = s->e;
    bool stop;
    const bool due = checkpoint_due(e, e->start->group, &s->saved_at, &stop);
    for (int k = 0; k < s->count; k++) {
        basin_archive saved = {0};
        const int index = s->active[k]->index;
        basin_status status = checkpoint_pass(e, s->active[k], &saved, error);
        if (!status && due) status = checkpoint_write(e, index, &saved, error);
        if (!status && !stop) {
            release(e, s->active[k]);
            saved.restores = true;
            status = launch(e, index, &saved, &s->active[k], error);
        }
        free(saved.bytes);
        if (status) return status;
    }
    start_afresh(s);
    return stop ? checkpoint_stop(e, error) : BASIN_OK;
}

basin_status ensemble_step(basin_sample *const batch[], int count, lane_state *lanes, bool measure, int *culprit,
                           basin_error *error) {
    basin_system *systems[MAX_WIDTH] = {0};
    for (*culprit = 0; *culprit < count; ++*culprit) {
        BASIN_TRY(md_before_forces(batch[*culprit]->md, error));
        systems[*culprit] = batch[*culprit]->system;
        measure |= batch[*culprit]->md->with_barostat;
    }
    basin_energy energies[MAX_WIDTH];
    if (lanes_evaluate(lanes, systems, count, measure ? energies : NULL, culprit, error))
        return md_blame(batch[*culprit]->md, error);
    for (int k = 0; k < count; k++) md_after_forces(batch[k]->md, measure ? &energies[k] : NULL);
    return BASIN_OK;
}

static basin_status step(schedule *s, bool measure, basin_error *error) {
    int culprit = 0;
    if (ensemble_step(s->active, s->count, s->lanes, measure, &culprit, error))
        return blame(s->e, s->active[culprit], error);
    for (int k = 0; k < s->count; k++)
        if (s->e->stepped(s->e->data, s->active[k], error)) return blame(s->e, s->active[k], error);
    return BASIN_OK;
}

static basin_status run_queue(schedule *s, basin_error *error) {
    const basin_checkpoint *checkpoint = &s->e->checkpoint;
    const int64_t stretch = checkpoint_stretch(s->e, s->e->samples < s->width ? s->e->samples : s->width);
    BASIN_TRY(turn_over(s, error));
    if (checkpoint->folder) start_afresh(s);
    for (int64_t steps = 0; s->count; steps++) {
        const double began = basin_seconds();
        BASIN_TRY(step(
            s, s->e->measure_every > 0 && (checkpoint->folder ? steps % stretch : steps) % s->e->measure_every == 0,
            error));
        s->e->seconds += basin_seconds() - began;
        BASIN_TRY(turn_over(s, error));
        if (checkpoint->folder && s->count && (steps + 1) % stretch == 0) BASIN_TRY(reach_checkpoint(s, error));
        if (steps % 16 && s->count) continue;
        double progress = s->finished;
        for (int k = 0; k < s->count; k++) progress += s->active[k]->progress;
        if (s->e->task) basin_group_progress(s->e->start->group, s->e->task, progress / s->queued);
    }
    return BASIN_OK;
}

basin_status basin_protocol_run(basin_protocol *e, basin_error *error) {
    const basin_group *group = e->start->group;
    if (e->start->terms != 1 || !eam_of(e->start))
        return basin_fail(error, BASIN_BAD_INPUT, "samples start from a system whose only term is its potential");
    schedule s = {
        .e = e, .width = e->no_lanes ? 1 : lanes_width(e->start), .lanes = lanes_create(), .saved_at = basin_seconds()};
    NEW(s.queue, e->samples);
    for (int index = 0, waiting = 0; index < e->samples; index++) {
        if (e->is_done && e->is_done(e->data, index)) continue;
        const int team = waiting++ % basin_group_teams(group);
        if (e->team) e->team[index] = team;
        if (team == basin_group_team(group)) s.queue[s.queued++] = index;
    }
    int lock;
    basin_status status = checkpoint_lock(e, &lock, error);
    if (!status) status = run_queue(&s, error);
    for (int k = 0; k < s.count; k++) release(e, s.active[k]);
    lanes_free(s.lanes);
    free(s.queue);
    status = basin_group_agree(group_whole(group), status, error);
    if (lock >= 0) close(lock);
    return status;
}
