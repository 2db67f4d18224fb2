#include "dynamics/ensemble.h"

#include "core/memory.h"
#include "parallel/system.h"
#include "potential/lanes.h"

typedef struct {
    basin_protocol *e;
    int *queue, queued, next, finished;
    basin_sample *active[MAX_WIDTH];
    int count, width;
    lane_state *lanes;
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

/* Ends the samples that are finished, and gives their lanes to waiting ones. */
static basin_status turn_over(schedule *s, basin_error *error) {
    basin_protocol *e = s->e;
    for (int k = 0; k < s->count || (s->count < s->width && s->next < s->queued);) {
        if (k == s->count) {
            basin_sample *fresh = s->active[s->count++] = basin_allocate(1, e->sample_size);
            fresh->index = s->queue[s->next++];
            fresh->system = basin_system_copy(e->start);
            basin_md_options md = e->md;
            if (e->configure) e->configure(e->data, fresh->index, &md);
            BASIN_TRY(basin_md_create(fresh->system, &md, e->configure ? 0 : fresh->index, &fresh->md, error));
            if (e->begin(e->data, fresh, error) || md_prime(fresh->md, error)) return blame(e, fresh, error);
            lanes_forget(s->lanes);
        }
        basin_sample *sample = s->active[k];
        if (sample->progress < 1) {
            k++;
            continue;
        }
        if (e->end(e->data, sample, error)) return blame(e, sample, error);
        s->active[k] = s->active[--s->count];
        s->finished++;
        release(e, sample);
        lanes_forget(s->lanes);
    }
    return BASIN_OK;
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
    BASIN_TRY(turn_over(s, error));
    for (int64_t steps = 0; s->count; steps++) {
        const double began = basin_seconds();
        BASIN_TRY(step(s, s->e->measure_every > 0 && steps % s->e->measure_every == 0, error));
        s->e->seconds += basin_seconds() - began;
        BASIN_TRY(turn_over(s, error));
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
    schedule s = {.e = e, .width = e->no_lanes ? 1 : lanes_width(e->start), .lanes = lanes_create()};
    NEW(s.queue, e->samples);
    for (int index = 0, waiting = 0; index < e->samples; index++) {
        if (e->is_done && e->is_done(e->data, index)) continue;
        const int team = waiting++ % basin_group_teams(group);
        if (e->team) e->team[index] = team;
        if (team == basin_group_team(group)) s.queue[s.queued++] = index;
    }
    const basin_status status = run_queue(&s, error);
    for (int k = 0; k < s.count; k++) release(e, s.active[k]);
    lanes_free(s.lanes);
    free(s.queue);
    return basin_group_agree(group_whole(group), status, error);
}
