/* Parallel replica dynamics (Voter, Phys. Rev. B 57, R13985), alone or on top of a bias.
 *
 * Replicas dephase in one basin, then run in rounds of one check interval. A round counts as if they had run one after
 * the other up to the first that escaped, which is exact for a memoryless escape at any interval (Aristoff, Lelièvre
 * and Simpson, Appl. Math. Res. Express 2014, 332). That replica goes on alone for the correlation time, and all start
 * again from where it ends. */
#include "boost/hyper/trajectory.h"
#include "dynamics/md.h"
#include "support/memory.h"

typedef struct {
    trajectory path;
    int64_t steps_left; /* in this round */
    escape outcome;     /* of this round */
} replica;

static replica *replica_of(const basin_replica_set *set, int k) { return (replica *)set->replica[k]; }

static int64_t steps_in_round(const hyper_job *job) {
    const int64_t left = job->options.steps - job->joint.record.steps;
    return left < job->options.check_every ? left : job->options.check_every;
}

static int64_t begin_round(void *data, basin_replica_set *set) {
    for (int k = 0; k < set->count; k++) {
        replica_of(set, k)->path.log.clock = (hyper_clock){0};
        replica_of(set, k)->outcome = (escape){0};
        replica_of(set, k)->steps_left = steps_in_round(data);
    }
    return steps_in_round(data);
}

/* A replica's steps are counted unless it is dephasing. One that escapes while dephasing starts again. */
static basin_status stepped(void *, basin_sample *sample, basin_error *error) {
    replica *own = (replica *)sample;
    const bool due = trajectory_tick(&own->path), is_last = --own->steps_left == 0;
    if (own->outcome.left || !(due || (is_last && own->path.since_check))) return BASIN_OK;
    BASIN_TRY(trajectory_check(&own->path, false, &own->outcome, error));
    if (!own->outcome.left || own->outcome.event.counted) return BASIN_OK;
    own->outcome.left = false;
    return trajectory_restart(&own->path, error);
}

/* Runs the winner alone in its new basin, until it escapes again or the correlation time is over. */
static basin_status run_alone(hyper_job *job, trajectory *winner, escape *next, basin_error *error) {
    BASIN_TRY(trajectory_adopt(winner, &job->quench.found, error));
    *next = (escape){0};
    for (int64_t calm = 1; calm <= job->options.correlation && !next->left; calm++) {
        BASIN_TRY(md_step(winner->sample.md, error));
        const bool due = trajectory_tick(winner);
        if (due || (calm == job->options.correlation && winner->since_check))
            BASIN_TRY(trajectory_check(winner, true, next, error));
    }
    return BASIN_OK;
}

/* Logs the winner's escape, and those that follow it too soon to be independent. */
static basin_status follow(hyper_job *job, int sample, trajectory *winner, escape next, basin_error *error) {
    quencher *quench = &job->quench;
    const bool goes_on = job->options.after_event == BASIN_GO_ON;
    bool unused;
    basin_system_get(winner->sample.system, BASIN_POSITIONS, quench->found.x);
    BASIN_TRY(quench_against(quench, quench->found.x, &winner->home, goes_on, &unused, error));
    next.event.energy = quench->seen.energy;
    next.event.hypertime = clock_hypertime(&job->joint.clock, job->options.md.timestep);
    winner->log.clock = job->joint.clock;
    while (next.left) {
        BASIN_TRY(hyper_record(job, sample, &job->joint, &next.event, error));
        if (!goes_on) break;
        BASIN_TRY(run_alone(job, winner, &next, error));
    }
    job->joint.clock = winner->log.clock;
    minimum_copy(&quench->found, &winner->home, quench->count);
    return BASIN_OK;
}

/* Gives every team the winner's basin and log, and dephases all replicas there. */
static basin_status hand_over(hyper_job *job, basin_replica_set *set, int winner, const escape *outcome,
                              basin_error *error) {
    const basin_group *team = job->protocol.start->group;
    const int owner = team_of_replica(&job->protocol, winner);
    basin_archive news = {.restores = owner != basin_group_team(team), .version = CHECKPOINT_VERSION};
    basin_status status = BASIN_OK;
    if (!news.restores) status = follow(job, set->index, &replica_of(set, winner - set->first)->path, *outcome, error);
    BASIN_TRY(basin_group_agree(group_whole(team), status, error));

    minimum *home = &job->quench.found;
    if (news.restores) archive_broadcast(group_across(team), &news, owner);
    basin_archive_bytes(&news, home->x, job->quench.count * sizeof *home->x);
    ARCHIVE(&news, home->energy);
    ARCHIVE(&news, job->joint.clock);
    archive_events(&news, &job->joint.record);
    if (!news.restores) archive_broadcast(group_across(team), &news, owner);
    free(news.bytes);

    for (int k = 0; k < set->count; k++) {
        BASIN_TRY(trajectory_adopt(&replica_of(set, k)->path, home, error));
        BASIN_TRY(trajectory_restart(&replica_of(set, k)->path, error));
    }
    return BASIN_OK;
}

static basin_status end_round(void *data, basin_replica_set *set, basin_error *error) {
    hyper_job *job = data;
    escape *own;
    NEW(own, set->count);
    for (int k = 0; k < set->count; k++) {
        own[k] = replica_of(set, k)->outcome;
        if (!own[k].left) own[k].clock = replica_of(set, k)->path.log.clock;
    }
    escape *all = group_join(group_across(job->protocol.start->group), own, set->count, sizeof *own, NULL);
    basin_status status = BASIN_OK;
    for (int k = 0; k < job->options.replicas; k++) {
        clock_merge(&job->joint.clock, &all[k].clock);
        job->joint.record.checks += all[k].clock.steps > 0;
        if (!all[k].left) continue;
        status = hand_over(job, set, k, &all[k], error);
        break;
    }
    job->joint.record.steps += steps_in_round(job);
    set->progress = hyper_progress(job, &job->joint);
    free(all);
    free(own);
    return status;
}

static void pass_joint_log(void *data, basin_replica_set *set, basin_archive *archive) {
    hyper_job *job = data;
    ARCHIVE(archive, job->joint.clock);
    ARCHIVE(archive, job->joint.record.steps);
    ARCHIVE(archive, job->joint.record.checks);
    archive_events(archive, &job->joint.record);
    set->progress = hyper_progress(job, &job->joint);
}

static basin_status end(void *data, basin_replica_set *set, basin_error *error) {
    hyper_job *job = data;
    job->samples[set->index] = log_close(&job->joint, job->options.md.timestep);
    job->samples[set->index].linearity = 0; /* a merged clock has no order in time */
    const bool has_first = set->first == 0 && set->count;
    return has_first ? hyper_tell_end(job, set->index, set->replica[0]->system, error) : BASIN_OK;
}

void replicate(hyper_job *job, char task[SETTINGS]) {
    settings_add(task, "%d replicas with correlation %lld", job->options.replicas, (long long)job->options.correlation);
    job->protocol.task = task;
    job->protocol.sample_size = sizeof(replica);
    job->protocol.stepped = stepped;
    job->protocol.replicas = (basin_replication){job->options.replicas, begin_round, end_round, pass_joint_log, end};
}
