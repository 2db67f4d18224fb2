/* Parallel replica dynamics (Voter, Phys. Rev. B 57, R13985), alone or on top of a bias.
 *
 * Replicas dephase in one basin, then run in rounds of one check interval. A round counts as if they had run one after
 * the other up to the first that escaped, which is exact for a memoryless escape at any interval (Aristoff, Lelièvre
 * and Simpson, Appl. Math. Res. Express 2014, 332). That replica goes on alone for the correlation time, and all start
 * again from where it ends. */
#include "boost/hyper/trajectory.h"
#include "ensemble/checkpoint.h"
#include "parallel/system.h"
#include "potential/eam/lanes.h"
#include "support/memory.h"

#include <unistd.h>

typedef struct {
    const basin_protocol *protocol;
    hyper_setting *setting;
    const basin_group *team;
    int sample, first, count, width; /* this team has `count` replicas from `first` */
    walker *walkers;
    lane_state **lanes;
    hyper_clock clock;
    basin_hyper_sample *result;
    double saved_at;
} replica_set;

/* What one replica did in a round. */
typedef struct {
    bool escaped;
    hyper_clock clock;
    basin_event event;
} outcome;

static int first_of_team(const replica_set *r, int team) {
    return r->setting->options.replicas * team / basin_group_teams(r->team);
}

static int team_of(const replica_set *r, int replica) {
    int team = 0;
    while (first_of_team(r, team + 1) <= replica) team++;
    return team;
}

/* One step of a batch of walkers; `due` gets who wants a check. */
static basin_status advance(walker *walkers, int count, lane_state *lanes, bool *due, basin_error *error) {
    basin_sample *batch[MAX_WIDTH] = {0};
    for (int k = 0; k < count; k++) batch[k] = &walkers[k].run;
    int culprit;
    BASIN_TRY(ensemble_step(batch, count, lanes, false, &culprit, error));
    for (int k = 0; k < count; k++) due[k] = walker_tick(&walkers[k]);
    return BASIN_OK;
}

/* Each replica's steps of this round are counted unless it is dephasing. One that escapes while dephasing starts again.
 */
static basin_status run_batch(replica_set *r, int first, int64_t steps, outcome *outcomes, basin_error *error) {
    const int count = r->count - first < r->width ? r->count - first : r->width;
    walker *walkers = r->walkers + first;
    for (int k = 0; k < count; k++) walkers[k].clock = (hyper_clock){0};
    for (int64_t step = 1; step <= steps; step++) {
        bool due[MAX_WIDTH];
        BASIN_TRY(advance(walkers, count, r->lanes[first / r->width], due, error));
        for (int k = 0; k < count; k++) {
            walker *w = &walkers[k];
            outcome *o = &outcomes[first + k];
            if (o->escaped || (!due[k] && !(step == steps && w->since_check))) continue;
            bool left;
            BASIN_TRY(walker_check(w, false, &left, &o->event, &o->clock, error));
            o->escaped = left && o->event.counted;
            if (left && !o->event.counted) BASIN_TRY(walker_restart(w, error));
        }
    }
    for (int k = 0; k < count; k++)
        if (!outcomes[first + k].escaped) outcomes[first + k].clock = walkers[k].clock;
    return BASIN_OK;
}

/* Logs the winner's escape, and follows it until it has stayed in one basin for the correlation time. */
static basin_status follow(replica_set *r, walker *w, basin_event event, basin_error *error) {
    hyper_setting *s = r->setting;
    bool left = s->options.after_event == BASIN_GO_ON, unused;
    basin_system_get(w->run.system, BASIN_POSITIONS, s->quench.found.x);
    BASIN_TRY(quench_against(&s->quench, s->quench.found.x, &w->home, left, &unused, error));
    event.energy = s->quench.seen.energy;
    event.hypertime = clock_hypertime(&r->clock, s->options.md.timestep);
    BASIN_TRY(hyper_record(s, r->sample, r->result, &event, error));
    w->clock = r->clock;
    for (int64_t calm = 0; left || (s->options.after_event == BASIN_GO_ON && calm < s->options.correlation);) {
        if (left) BASIN_TRY(walker_adopt(w, &s->quench.found, error));
        if (left) calm = 0;
        bool due = false;
        while (!due && calm < s->options.correlation) {
            BASIN_TRY(advance(w, 1, r->lanes[(w - r->walkers) / r->width], &due, error));
            calm++;
        }
        hyper_clock at_crossing;
        left = false;
        if (due || w->since_check) BASIN_TRY(walker_check(w, true, &left, &event, &at_crossing, error));
        if (left) BASIN_TRY(hyper_record(s, r->sample, r->result, &event, error));
    }
    r->clock = w->clock;
    return BASIN_OK;
}

/* Gives every team the winner's basin, clock and log, and dephases all replicas there. */
static basin_status hand_over(replica_set *r, int winner, const basin_event *event, basin_error *error) {
    const basin_group *across = group_across(r->team), *whole = group_whole(r->team);
    const int owner = team_of(r, winner);
    const bool mine = owner == basin_group_team(r->team);
    walker *w = mine ? &r->walkers[winner - r->first] : NULL;
    BASIN_TRY(basin_group_agree(whole, w ? follow(r, w, *event, error) : BASIN_OK, error));
    minimum *home = &r->setting->quench.found;
    const size_t bytes = r->setting->quench.count * sizeof *home->x;
    if (w) memcpy(home->x, w->home.x, bytes);
    if (w) home->energy = w->home.energy;
    basin_group_broadcast(across, home->x, bytes, owner);
    basin_group_broadcast(across, &home->energy, sizeof home->energy, owner);
    basin_group_broadcast(across, &r->clock, sizeof r->clock, owner);
    basin_group_broadcast(across, &r->result->events, sizeof r->result->events, owner);
    RESIZE(r->result->event, r->result->events);
    basin_group_broadcast(across, r->result->event, (size_t)r->result->events * sizeof *event, owner);
    basin_status status = BASIN_OK;
    for (int k = 0; k < r->count && !status; k++) {
        status = walker_adopt(&r->walkers[k], home, error);
        if (!status) status = walker_restart(&r->walkers[k], error);
    }
    return basin_group_agree(whole, status, error);
}

static basin_status run_round(replica_set *r, int64_t steps, basin_error *error) {
    outcome *mine;
    NEW(mine, r->count);
    basin_status status = BASIN_OK;
    for (int first = 0; first < r->count && !status; first += r->width)
        status = run_batch(r, first, steps, mine, error);
    status = basin_group_agree(group_whole(r->team), status, error);
    outcome *all = group_join(group_across(r->team), mine, r->count, sizeof *mine, NULL);
    bool escaped = false;
    for (int k = 0; k < r->setting->options.replicas && !status && !escaped; k++) {
        clock_merge(&r->clock, &all[k].clock);
        r->result->checks += all[k].clock.steps > 0;
        escaped = all[k].escaped;
        if (escaped) status = hand_over(r, k, &all[k].event, error);
    }
    free(all);
    free(mine);
    return status;
}

/* Saves or restores one replica, as a part of `whole` that all teams hold. */
static basin_status pass_replica(replica_set *r, int replica, basin_archive *whole, basin_error *error) {
    const int owner = team_of(r, replica);
    basin_sample *run = owner == basin_group_team(r->team) ? &r->walkers[replica - r->first].run : NULL;
    basin_archive part = {.restores = whole->restores, .version = whole->version};
    basin_status status = BASIN_OK;
    if (!whole->restores) {
        if (run) status = checkpoint_pass(r->protocol, run, &part, error);
        archive_broadcast(group_across(r->team), &part, owner);
    }
    archive_nested(whole, &part);
    if (whole->restores && run && !whole->spoilt) status = checkpoint_pass(r->protocol, run, &part, error);
    free(part.bytes);
    return basin_group_agree(group_whole(r->team), status, error);
}

/* One file has all the replicas, so that they are always of the same round. */
static basin_status pass_set(replica_set *r, basin_archive *a, basin_error *error) {
    BASIN_TRY(checkpoint_head(r->protocol, r->sample, a, error));
    ARCHIVE(a, r->clock);
    ARCHIVE(a, r->result->steps);
    ARCHIVE(a, r->result->checks);
    archive_events(a, r->result);
    for (int k = 0; k < r->setting->options.replicas; k++) BASIN_TRY(pass_replica(r, k, a, error));
    return checkpoint_tail(r->protocol, a, error);
}

static basin_status begin_replica(replica_set *r, int k, basin_error *error) {
    const basin_hyper_options *o = &r->setting->options;
    basin_sample *run = &r->walkers[k].run;
    run->index = r->sample * o->replicas + r->first + k;
    run->system = basin_system_copy(r->protocol->start);
    if (k % r->width == 0) r->lanes[k / r->width] = lanes_create();
    BASIN_TRY(basin_md_create(run->system, &o->md, run->index, &run->md, error));
    return walker_begin(&r->walkers[k], r->setting, error);
}

/* Begins the replicas, and restores them if the archive holds anything. */
static basin_status launch(replica_set *r, basin_archive *saved, basin_error *error) {
    basin_status status = BASIN_OK;
    for (int k = 0; k < r->count && !status; k++) status = begin_replica(r, k, error);
    BASIN_TRY(basin_group_agree(group_whole(r->team), status, error));
    if (saved->size) BASIN_TRY(pass_set(r, saved, error));
    for (int k = 0; k < r->count && !status; k++) status = md_prime(r->walkers[k].run.md, error);
    if (r->protocol->checkpoint.folder) r->protocol->forget(r->protocol->data);
    return basin_group_agree(group_whole(r->team), status, error);
}

static void release(replica_set *r) {
    for (int k = 0; k < r->count; k++) {
        walker_release(&r->walkers[k]);
        basin_md_free(r->walkers[k].run.md);
        basin_system_free(r->walkers[k].run.system);
        lanes_free(r->lanes[k]);
        r->walkers[k] = (walker){0};
        r->lanes[k] = NULL;
    }
}

/* As with independent samples, the replicas go on from their saved form, so that a restart does the same. */
static basin_status reach_checkpoint(replica_set *r, bool last, basin_error *error) {
    const basin_group *whole = group_whole(r->team);
    bool stop;
    const bool writes =
        (checkpoint_due(r->protocol, whole, &r->saved_at, &stop) || last) && basin_group_team(r->team) == 0;
    basin_archive saved = {0};
    basin_status status = pass_set(r, &saved, error);
    if (!status && writes) status = checkpoint_write(r->protocol, r->sample, &saved, error);
    status = basin_group_agree(whole, status, error);
    if (!status && !last && !stop) {
        release(r);
        saved.restores = true;
        status = launch(r, &saved, error);
    }
    free(saved.bytes);
    return !status && stop && !last ? checkpoint_stop(r->protocol, error) : status;
}

static bool is_over(const replica_set *r) {
    const basin_hyper_options *o = &r->setting->options;
    return r->result->steps >= o->steps || (r->result->events && o->after_event == BASIN_STOP);
}

static basin_status run_rounds(replica_set *r, basin_error *error) {
    const basin_hyper_options *o = &r->setting->options;
    const int64_t stretch = checkpoint_stretch(r->protocol, o->replicas / basin_group_teams(r->team));
    while (!is_over(r)) {
        const int64_t before = r->result->steps, left = o->steps - before,
                      steps = left < o->check_every ? left : o->check_every;
        BASIN_TRY(run_round(r, steps, error));
        r->result->steps += steps;
        if (o->checkpoint.folder && (is_over(r) || r->result->steps / stretch > before / stretch))
            BASIN_TRY(reach_checkpoint(r, is_over(r), error));
        basin_group_progress(r->team, "replicas",
                             (r->sample + (double)r->result->steps / (double)o->steps) / o->samples);
    }
    clock_read(&r->clock, o->md.timestep, r->result);
    r->result->linearity = 0;
    r->result->done = true;
    const bool tells = o->on_sample && r->first == 0 && r->count;
    const basin_status status =
        tells ? o->on_sample(o->data, r->sample, r->result, r->walkers->run.system, error) : BASIN_OK;
    return basin_group_agree(group_whole(r->team), status, error);
}

/* The first team alone reads and writes, since the others may not see its disk. */
static basin_status read_set(const replica_set *r, basin_archive *a, basin_error *error) {
    const basin_status status =
        basin_group_team(r->team) ? BASIN_OK : checkpoint_read(r->protocol, r->sample, a, error);
    BASIN_TRY(basin_group_agree(group_whole(r->team), status, error));
    archive_broadcast(group_across(r->team), a, 0);
    return BASIN_OK;
}

static basin_status run_sample(replica_set *r, basin_error *error) {
    basin_archive saved = {.restores = true};
    basin_status status = r->protocol->checkpoint.folder ? read_set(r, &saved, error) : BASIN_OK;
    r->clock = (hyper_clock){0};
    if (!status) status = launch(r, &saved, error);
    free(saved.bytes);
    if (!status) status = run_rounds(r, error);
    release(r);
    return status;
}

basin_status replicas_run(const basin_protocol *protocol, hyper_setting *setting, basin_hyper_sample *samples,
                          basin_error *error) {
    replica_set r = {
        .protocol = protocol, .setting = setting, .team = protocol->start->group, .saved_at = basin_seconds()};
    r.width = setting->options.no_lanes ? 1 : lanes_width(protocol->start);
    r.first = first_of_team(&r, basin_group_team(r.team));
    r.count = first_of_team(&r, basin_group_team(r.team) + 1) - r.first;
    NEW(r.walkers, r.count);
    r.lanes = basin_allocate((size_t)r.count, sizeof(lane_state *));
    int lock;
    basin_status status = checkpoint_lock(protocol, &lock, error);
    for (; !status && r.sample < setting->options.samples; r.sample++) {
        r.result = &samples[r.sample];
        if (!r.result->done) status = run_sample(&r, error);
    }
    if (lock >= 0) close(lock);
    free(r.lanes);
    free(r.walkers);
    return status;
}
