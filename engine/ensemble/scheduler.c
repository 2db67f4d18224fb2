/* Advances the samples of any method: shares them out between the teams, keeps the lanes full, saves them, and gathers
 * their results. Here every sample is a set of replicas, which for most methods has just one. */
#include "dynamics/md.h"
#include "ensemble/checkpoint.h"
#include "parallel/system.h"
#include "potential/lanes.h"
#include "support/memory.h"

#include <unistd.h>

typedef struct {
    basin_protocol *protocol;
    const basin_group *group; /* the ranks that work on one sample */
    int *queue, queued, next, finished;

    basin_replica_set active[MAX_WIDTH];
    int count, most_active;
    int width, batches; /* this team's trajectories are advanced in batches of up to `width` */
    lane_state **lanes; /* for each batch */

    int64_t steps; /* since the last point at which the run could be saved */
    double saved_at;
} schedule;

static bool is_replicated(const schedule *plan) { return plan->protocol->replicas.count > 0; }

/* A failure of one team is a failure of all who work on the sample. */
static basin_status agree(const schedule *plan, basin_status status, basin_error *error) {
    return is_replicated(plan) ? basin_group_agree(plan->group, status, error) : status;
}

static basin_status blame(const schedule *plan, int index, basin_error *error) {
    if (plan->protocol->samples > 1) basin_fail(error, error->status, "sample %d: %s", index + 1, error->message);
    return error->status;
}

static double progress_of(const schedule *plan, const basin_replica_set *set) {
    /* NOLINTNEXTLINE(clang-analyzer-core.NullDereference): launch() has made the replicas */
    return is_replicated(plan) ? set->progress : set->replica[0]->progress;
}

static basin_replica_set share_of_team(const basin_protocol *protocol, int index) {
    if (!protocol->replicas.count) return (basin_replica_set){.index = index, .count = 1};
    const int team = basin_group_team(protocol->start->group), first = first_replica(protocol, team);
    return (basin_replica_set){.index = index, .first = first, .count = first_replica(protocol, team + 1) - first};
}

static basin_status begin_trajectory(const basin_protocol *protocol, basin_sample *sample, basin_error *error) {
    basin_md_options options = protocol->md;
    if (protocol->configure) protocol->configure(protocol->data, sample->index, &options);
    sample->system = basin_system_copy(protocol->start);
    const int stream = options.seed == protocol->md.seed ? sample->index : 0;
    BASIN_TRY(basin_md_create(sample->system, &options, stream, &sample->md, error));
    return protocol->begin(protocol->data, sample, error);
}

/* Begins a sample, and restores it if the archive holds anything. */
static basin_status launch(const schedule *plan, int index, basin_archive *saved, basin_replica_set *set,
                           basin_error *error) {
    const basin_protocol *protocol = plan->protocol;
    *set = share_of_team(protocol, index);
    set->replica = basin_allocate((size_t)set->count, sizeof(basin_sample *));
    basin_status status = BASIN_OK;
    for (int k = 0; k < set->count && !status; k++) {
        basin_sample *sample = set->replica[k] = basin_allocate(1, protocol->sample_size);
        sample->index = is_replicated(plan) ? index * protocol->replicas.count + set->first + k : index;
        sample->resumed = saved->size > 0;
        status = begin_trajectory(protocol, sample, error);
    }
    status = agree(plan, status, error);
    if (!status && saved->size) status = checkpoint_pass(protocol, set, saved, error);
    for (int k = 0; k < set->count && !status; k++) status = md_prime(set->replica[k]->md, error);
    return agree(plan, status, error) ? blame(plan, index, error) : BASIN_OK;
}

static void release(const schedule *plan, basin_replica_set *set) {
    for (int k = 0; k < set->count && set->replica[k]; k++) {
        if (plan->protocol->release) plan->protocol->release(set->replica[k]);
        basin_md_free(set->replica[k]->md);
        basin_system_free(set->replica[k]->system);
        free(set->replica[k]);
    }
    free(set->replica);
}

static basin_status take_waiting(schedule *plan, basin_error *error) {
    const basin_protocol *protocol = plan->protocol;
    const int index = plan->queue[plan->next++];
    basin_archive saved = {0};
    basin_status status = protocol->checkpoint.folder ? checkpoint_read(protocol, index, &saved, error) : BASIN_OK;
    if (!status) status = launch(plan, index, &saved, &plan->active[plan->count++], error);
    free(saved.bytes);
    return status;
}

static basin_status finish(const schedule *plan, basin_replica_set *set, basin_error *error) {
    const basin_protocol *protocol = plan->protocol;
    basin_archive saved = {0};
    basin_status status = protocol->checkpoint.folder ? checkpoint_pass(protocol, set, &saved, error) : BASIN_OK;
    if (!status && saved.size) status = checkpoint_write(protocol, set->index, &saved, error);
    free(saved.bytes);
    if (!status)
        status = is_replicated(plan) ? protocol->replicas.end(protocol->data, set, error)
                                     : protocol->end(protocol->data, set->replica[0], error);
    return agree(plan, status, error) ? blame(plan, set->index, error) : BASIN_OK;
}

static int by_index(const void *a, const void *b) {
    return ((const basin_replica_set *)a)->index - ((const basin_replica_set *)b)->index;
}

/* Drops all that owes something to the past, as a restart would. */
static void start_afresh(schedule *plan) {
    qsort(plan->active, (size_t)plan->count, sizeof *plan->active, by_index);
    if (plan->protocol->forget) plan->protocol->forget(plan->protocol->data);
    for (int batch = 0; batch < plan->batches; batch++) {
        lanes_free(plan->lanes[batch]);
        plan->lanes[batch] = lanes_create();
    }
    plan->steps = 0;
}

/* Ends the samples that are finished, and gives their lanes to waiting ones. */
static basin_status turn_over(schedule *plan, basin_error *error) {
    int k = 0;
    const int changes_before = plan->next + plan->finished;
    while (k < plan->count || (plan->count < plan->most_active && plan->next < plan->queued)) {
        if (k == plan->count) BASIN_TRY(take_waiting(plan, error));
        if (progress_of(plan, &plan->active[k]) < 1) {
            k++;
            continue;
        }
        BASIN_TRY(finish(plan, &plan->active[k], error));
        release(plan, &plan->active[k]);
        plan->active[k] = plan->active[--plan->count];
        plan->finished++;
    }
    if (plan->next + plan->finished == changes_before) return BASIN_OK;
    for (int batch = 0; batch < plan->batches; batch++) lanes_forget(plan->lanes[batch]);
    if (is_replicated(plan) && plan->protocol->checkpoint.folder) start_afresh(plan);
    return BASIN_OK;
}

/* Rounding depends on the order of atoms and lists, and so on their whole history. So every sample is rebuilt from its
 * saved form here, written or not, and a restart then does exactly what this run does. */
static basin_status reach_checkpoint(schedule *plan, basin_error *error) {
    const basin_protocol *protocol = plan->protocol;
    bool stop;
    const bool due = checkpoint_due(protocol, &plan->saved_at, &stop);
    for (int k = 0; k < plan->count && protocol->checkpoint.folder; k++) {
        basin_replica_set *set = &plan->active[k];
        basin_archive saved = {0};
        basin_status status = checkpoint_pass(protocol, set, &saved, error);
        if (!status && due) status = checkpoint_write(protocol, set->index, &saved, error);
        if (!status && !stop) {
            release(plan, set);
            saved.restores = true;
            status = launch(plan, set->index, &saved, set, error);
        }
        free(saved.bytes);
        if (status) return status;
    }
    if (protocol->checkpoint.folder) start_afresh(plan);
    return stop ? checkpoint_stop(protocol, error) : BASIN_OK;
}

/* One step of trajectories that fit the lanes together. On failure, sets `culprit`. */
static basin_status step(const basin_protocol *protocol, basin_sample *const batch[], int count, lane_state *lanes,
                         bool measure, int *culprit, basin_error *error) {
    basin_system *systems[MAX_WIDTH] = {0};
    basin_energy energies[MAX_WIDTH];
    lanes_skip_energy(lanes, protocol->stress_only && !measure);
    for (*culprit = 0; *culprit < count; ++*culprit) {
        BASIN_TRY(md_before_forces(batch[*culprit]->md, error));
        systems[*culprit] = batch[*culprit]->system;
        measure |= batch[*culprit]->md->with_barostat;
    }
    if (lanes_evaluate(lanes, systems, count, measure ? energies : NULL, culprit, error))
        return md_blame(batch[*culprit]->md, error);
    for (int k = 0; k < count; k++) md_after_forces(batch[k]->md, measure ? &energies[k] : NULL);
    for (*culprit = 0; *culprit < count; ++*culprit)
        BASIN_TRY(protocol->stepped(protocol->data, batch[*culprit], error));
    return BASIN_OK;
}

static basin_status advance(schedule *plan, int64_t steps, basin_error *error) {
    const basin_protocol *protocol = plan->protocol;
    const int each = plan->active[0].count, trajectories = plan->count * each;
    for (int first = 0; first < trajectories; first += plan->width) {
        basin_sample *batch[MAX_WIDTH];
        int count = 0, culprit = 0;
        for (int k = first; k < trajectories && count < plan->width; k++)
            batch[count++] = plan->active[k / each].replica[k % each];
        for (int64_t taken = plan->steps; taken < plan->steps + steps; taken++) {
            const bool measure = protocol->measure_every > 0 && taken % protocol->measure_every == 0;
            if (step(protocol, batch, count, plan->lanes[first / plan->width], measure, &culprit, error))
                return blame(plan, plan->active[(first + culprit) / each].index, error);
        }
    }
    return BASIN_OK;
}

/* Independent samples have rounds of one step. */
static basin_status run_round(schedule *plan, basin_error *error) {
    basin_protocol *protocol = plan->protocol;
    const double began = basin_seconds();
    const int64_t steps = is_replicated(plan) ? protocol->replicas.begin_round(protocol->data, plan->active) : 1;
    BASIN_TRY(agree(plan, advance(plan, steps, error), error));
    if (is_replicated(plan))
        BASIN_TRY(agree(plan, protocol->replicas.end_round(protocol->data, plan->active, error), error));
    plan->steps += steps;
    protocol->seconds += basin_seconds() - began;
    return BASIN_OK;
}

static void report_progress(const schedule *plan) {
    double progress = plan->finished;
    for (int k = 0; k < plan->count; k++) progress += progress_of(plan, &plan->active[k]);
    if (plan->protocol->task && !plan->protocol->quiet)
        basin_group_progress(plan->protocol->start->group, plan->protocol->task, progress / plan->queued);
}

static basin_status run_queue(schedule *plan, basin_error *error) {
    const int64_t stretch = checkpoint_stretch(plan->protocol, plan->width);
    BASIN_TRY(turn_over(plan, error));
    if (plan->protocol->checkpoint.folder) start_afresh(plan);
    for (int64_t rounds = 0; plan->count; rounds++) {
        const int64_t before = plan->steps;
        BASIN_TRY(run_round(plan, error));
        BASIN_TRY(turn_over(plan, error));
        if (plan->count && plan->steps / stretch > before / stretch) BASIN_TRY(reach_checkpoint(plan, error));
        if (rounds % 16 == 0 || !plan->count || is_replicated(plan)) report_progress(plan);
    }
    return BASIN_OK;
}

/* Deals the samples out to the teams in turn, and returns who has each: −1 if it is done, or if all teams have it. */
static int *deal(schedule *plan) {
    const basin_protocol *protocol = plan->protocol;
    const basin_group *team = protocol->start->group;
    int *owner;
    NEW(owner, protocol->samples);
    NEW(plan->queue, protocol->samples);
    for (int index = 0, waiting = 0; index < protocol->samples; index++) {
        owner[index] = -1;
        if (protocol->is_done && protocol->is_done(protocol->data, index)) continue;
        if (!is_replicated(plan)) owner[index] = waiting++ % basin_group_teams(team);
        if (protocol->team) protocol->team[index] = owner[index];
        if (is_replicated(plan) || owner[index] == basin_group_team(team)) plan->queue[plan->queued++] = index;
    }
    return owner;
}

static void gather_result(const basin_protocol *protocol, int index, int owner) {
    const basin_group *team = protocol->start->group;
    basin_archive result = {.restores = basin_group_team(team) != owner, .version = CHECKPOINT_VERSION};
    if (!result.restores) protocol->share(protocol->data, index, &result);
    archive_broadcast(group_across(team), &result, owner);
    if (result.restores) protocol->share(protocol->data, index, &result);
    free(result.bytes);
}

static basin_status check_protocol(const basin_protocol *protocol, basin_error *error) {
    const basin_replication *replicas = &protocol->replicas;
    if (protocol->start->terms != 1 || !basin_system_potential(protocol->start))
        return basin_fail(error, BASIN_BAD_INPUT, "samples start from a system whose only term is its potential");
    if (protocol->sample_size < sizeof(basin_sample))
        return basin_fail(error, BASIN_BAD_INPUT, "a protocol's sample_size must hold at least a basin_sample");
    if (!protocol->begin || !protocol->stepped || (!replicas->count && !protocol->end))
        return basin_fail(error, BASIN_BAD_INPUT, "a protocol needs begin, stepped and end");
    if (replicas->count && !(replicas->begin_round && replicas->end_round && replicas->end &&
                             (replicas->archive || !protocol->checkpoint.folder)))
        return basin_fail(error, BASIN_BAD_INPUT,
                          "replicas need begin_round, end_round and end, and archive for checkpoints");
    return BASIN_OK;
}

basin_status basin_protocol_run(basin_protocol *protocol, basin_error *error) {
    BASIN_TRY(check_protocol(protocol, error));
    schedule plan = {.protocol = protocol, .group = group_of_sample(protocol), .saved_at = basin_seconds()};
    plan.width = protocol->no_lanes ? 1 : lanes_width(protocol->start);
    plan.most_active = is_replicated(&plan) ? 1 : plan.width;
    plan.batches = (plan.most_active * share_of_team(protocol, 0).count + plan.width - 1) / plan.width;
    plan.lanes = basin_allocate((size_t)plan.batches, sizeof(lane_state *));
    for (int batch = 0; batch < plan.batches; batch++) plan.lanes[batch] = lanes_create();
    int lock, *owner = deal(&plan);

    basin_status status = checkpoint_lock(protocol, &lock, error);
    if (!status) status = run_queue(&plan, error);
    status = basin_group_agree(group_whole(protocol->start->group), status, error);
    for (int index = 0; !status && protocol->share && index < protocol->samples; index++)
        if (owner[index] >= 0) gather_result(protocol, index, owner[index]);

    for (int k = 0; k < plan.count; k++) release(&plan, &plan.active[k]);
    for (int batch = 0; batch < plan.batches; batch++) lanes_free(plan.lanes[batch]);
    if (lock >= 0) close(lock);
    free(plan.lanes);
    free(plan.queue);
    free(owner);
    return status;
}
