/* Parallel replica dynamics (Voter, Phys. Rev. B 57, R13985), alone or on top of a bias.
 *
 * Replicas dephase in one basin, then run in rounds of one check interval. A round counts as if they had run one after
 * the other up to the first that escaped, which is exact for a memoryless escape at any interval (Aristoff, Lelièvre
 * and Simpson, Appl. Math. Res. Express 2014, 332). That replica goes on alone for the correlation time, and all start
 * again from where it ends. */
#include "boost/walker.h"
#include "core/memory.h"
#include "parallel/system.h"
#include "potential/lanes.h"

typedef struct {
    hyper_setting *setting;
    const basin_group *team;
    int sample, first, count, width; /* this team has `count` replicas from `first` */
    walker *walkers;
    lane_state **lanes;
    hyper_clock clock;
    basin_hyper_sample *result;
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
    int owner = 0;
    while (first_of_team(r, owner + 1) <= winner) owner++;
    const bool mine = owner == basin_group_team(r->team);
    walker *w = mine ? &r->walkers[winner - r->first] : NULL;
    BASIN_TRY(basin_group_agree(whole, w ? follow(r, w, *event, error) : BASIN_OK, error));
    minimum *home = &r->setting->quench.found;
    const size_t bytes = r->setting->quench.n * sizeof *home->x;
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

static basin_status run_round(replica_set *r, int64_t steps, bool *escaped, basin_error *error) {
    outcome *mine;
    NEW(mine, r->count);
    basin_status status = BASIN_OK;
    for (int first = 0; first < r->count && !status; first += r->width)
        status = run_batch(r, first, steps, mine, error);
    status = basin_group_agree(group_whole(r->team), status, error);
    outcome *all = group_join(group_across(r->team), mine, r->count, sizeof *mine, NULL);
    *escaped = false;
    for (int k = 0; k < r->setting->options.replicas && !status && !*escaped; k++) {
        clock_merge(&r->clock, &all[k].clock);
        r->result->checks += all[k].clock.steps > 0;
        *escaped = all[k].escaped;
        if (*escaped) status = hand_over(r, k, &all[k].event, error);
    }
    free(all);
    free(mine);
    return status;
}

static basin_status begin_replicas(replica_set *r, const basin_system *start, basin_error *error) {
    const basin_hyper_options *o = &r->setting->options;
    for (int k = 0; k < r->count; k++) {
        basin_sample *run = &r->walkers[k].run;
        run->index = r->sample * o->replicas + r->first + k;
        run->system = basin_system_copy(start);
        if (k % r->width == 0) r->lanes[k / r->width] = lanes_create();
        BASIN_TRY(basin_md_create(run->system, &o->md, run->index, &run->md, error));
        BASIN_TRY(walker_begin(&r->walkers[k], r->setting, error));
        BASIN_TRY(md_prime(run->md, error));
    }
    return BASIN_OK;
}

static basin_status run_rounds(replica_set *r, basin_error *error) {
    const basin_hyper_options *o = &r->setting->options;
    for (bool escaped = false; r->result->steps < o->steps && !(escaped && o->after_event == BASIN_STOP);) {
        const int64_t left = o->steps - r->result->steps, steps = left < o->check_every ? left : o->check_every;
        BASIN_TRY(run_round(r, steps, &escaped, error));
        r->result->steps += steps;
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

basin_status replicas_run(const basin_system *start, hyper_setting *setting, int sample, basin_hyper_sample *result,
                          basin_error *error) {
    replica_set r = {.setting = setting, .team = start->group, .sample = sample, .result = result};
    r.width = setting->options.no_lanes ? 1 : lanes_width(start);
    r.first = first_of_team(&r, basin_group_team(r.team));
    r.count = first_of_team(&r, basin_group_team(r.team) + 1) - r.first;
    NEW(r.walkers, r.count);
    r.lanes = basin_allocate((size_t)r.count, sizeof(lane_state *));
    basin_status status = basin_group_agree(group_whole(r.team), begin_replicas(&r, start, error), error);
    if (!status) status = run_rounds(&r, error);
    for (int k = 0; k < r.count; k++) {
        walker_release(&r.walkers[k]);
        basin_md_free(r.walkers[k].run.md);
        basin_system_free(r.walkers[k].run.system);
        lanes_free(r.lanes[k]);
    }
    free(r.lanes);
    free(r.walkers);
    return status;
}
