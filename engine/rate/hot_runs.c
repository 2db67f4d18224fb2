/* Short plain runs, hot enough to leave the basin, and bands to the states that the saddle search does not explain.
 * They find the events of many atoms, such as the birth of a dislocation. */
#include "core/vec.h"
#include "minimise/quench.h"
#include "parallel/system.h"
#include "rate/rate.h"
#include "support/memory.h"

#define HOT_WAIT 20.0     /* ps between known events in a hot run, which lasts as long */
#define TOO_SOON 4.0      /* ps: such an escape is a collapse, and shows no one saddle */
#define HOTTEST 0.022     /* kT over the cohesive energy: about two thirds of the way to melting */
#define RUNG 1.25         /* the ratio of one temperature to the last, on the way up */
#define DOWNHILL 0.1      /* eV: an event that falls further may go on falling, so its end tells nothing */
#define SAME_END 0.01     /* eV */
#define SAME_BARRIER 3e-3 /* eV */
#define NEARLY_THERE 0.03 /* eV/Å: the band of a dislocation may creep for long, at an all but steady height */
enum { HOT_SAMPLES = 16, MOST_TEMPERATURES = 4 };

/* One set of runs. A stranger is a state that no searched saddle explains. */
typedef struct {
    const rate_job *job;
    double kt, time;
    int strangers;
    basin_vec *state[HOT_SAMPLES]; /* of the region, just past the crossing; only those that this team ran */
    basin_event event[HOT_SAMPLES];
} hot_set;

static void forget_states(hot_set *set) {
    for (int k = 0; k < HOT_SAMPLES; k++) free(set->state[k]);
    *set = (hot_set){.job = set->job};
}

static basin_status keep_stranger(void *data, int sample, basin_event *event, basin_system *quenched, basin_error *) {
    hot_set *set = data;
    event->label = exit_taken(set->job, quenched, NULL);
    if (event->label < 0)
        basin_system_get(quenched, BASIN_POSITIONS, NEW(set->state[sample], basin_system_home(quenched, NULL)));
    return BASIN_OK;
}

static basin_status run_set(hot_set *set, double kt, int count, double time, basin_error *error) {
    forget_states(set);
    set->kt = kt;
    basin_hyper_options hot = set->job->hyper;
    hot.bias.vmax = hot.waypoint = 0;
    hot.md.temperature = kt / BASIN_KB;
    hot.md.seed = ~hot.md.seed;
    hot.samples = count;
    hot.steps = (int64_t)ceil(time / hot.md.timestep);
    hot.equilibrate = 1; /* which gives a cold start its second share of heat */
    hot.after_event = BASIN_STOP;
    hot.quiet = count == 1;
    hot.on_event = keep_stranger;
    hot.data = set;
    basin_hyper_sample *samples;
    const basin_status status = run_region(set->job, &hot, &samples, error);
    for (int k = 0; !status && k < count; k++) {
        set->time += samples[k].time;
        set->strangers += samples[k].events && samples[k].event->label < 0;
    }
    basin_hyper_samples_clear(samples, count);
    free(samples);
    return status;
}

/* Quenches each stranger to the end, and drops those that move too few atoms, or end too high to matter. */
static basin_status finish_strangers(hot_set *set, basin_error *error) {
    const rate_job *job = set->job;
    quencher quench = quencher_create(job->region, job->hyper.event_distance);
    minimum home;
    basin_system_get(quench.probe, BASIN_POSITIONS, NEW(home.x, quench.count));
    basin_status status = quench_fully(&quench, home.x, error);
    minimum_copy(&home, &quench.found, quench.count);
    set->strangers = 0;
    for (int k = 0; !status && k < HOT_SAMPLES; k++) {
        bool left = false;
        if (set->state[k]) status = quench_against(&quench, set->state[k], &home, true, &left, error);
        if (left && is_counted(job, &quench.seen) && quench.seen.energy < exits_lowest(job) + exits_window(job)) {
            set->event[k] = quench.seen;
        } else {
            free(set->state[k]);
            set->state[k] = NULL;
        }
    }
    for (int k = 0; k < HOT_SAMPLES; k++) {
        group_best(group_across(job->whole->group), set->state[k] != NULL, &set->event[k], sizeof *set->event);
        set->strangers += set->event[k].moved > 0;
    }
    free(home.x);
    quencher_free(&quench);
    return basin_group_agree(group_whole(job->whole->group), status, error);
}

/* Where known exits come about once in a run; or if none is known, where one short run first leaves. */
static basin_status first_heat(hot_set *set, double hottest, double *kt, basin_error *error) {
    const rate_job *job = set->job;
    *kt = job->kt;
    if (job->found.mechanisms || job->hot_exits) {
        while (*kt < hottest && exits_guess(job, *kt) * HOT_WAIT < 1) *kt *= 1.03;
        return BASIN_OK;
    }
    for (; *kt < hottest; *kt *= RUNG) {
        BASIN_TRY(run_set(set, *kt, 1, TOO_SOON, error));
        if (set->strangers) break;
    }
    *kt = smaller(*kt, hottest);
    return BASIN_OK;
}

/* Bisects the temperature: down from a collapse, and up from a silence that no known exit accounts for. */
static basin_status run_sets(hot_set *set, basin_error *error) {
    const rate_job *job = set->job;
    double low = job->kt, high = larger(HOTTEST * fabs(job->found.energy) / (double)job->whole->total, low), kt;
    BASIN_TRY(first_heat(set, high, &kt, error));
    bool expects_strangers = !job->found.mechanisms && !job->hot_exits;
    for (int tries = 1;; tries++) {
        BASIN_TRY(run_set(set, kt, HOT_SAMPLES, HOT_WAIT, error));
        const bool last = tries == MOST_TEMPERATURES;
        if (set->time < TOO_SOON * set->strangers && kt > 1.05 * low && !last) {
            high = kt;
            expects_strangers = true;
        } else {
            BASIN_TRY(finish_strangers(set, error));
            if (set->strangers || !expects_strangers || 1.05 * kt > high || last) return BASIN_OK;
            low = kt;
        }
        kt = smaller(sqrt(low * high), RUNG * kt);
    }
}

bool hot_exit_by_band(const rate_job *job, const basin_vec *via, const basin_vec *end, hot_exit *way) {
    basin_group *silent = group_apart(job->whole->group);
    const basin_vec *const places[3] = {job->found.minimum, via, end};
    basin_system *frames[3];
    int count = 0;
    for (int k = 0; k < 3; k++) {
        if (!places[k]) continue;
        frames[count] = basin_system_copy(job->whole);
        frames[count]->group = silent;
        basin_system_set(frames[count++], BASIN_POSITIONS, places[k]);
    }
    basin_neb_options options = basin_neb_defaults();
    options.images = 7;
    options.ftol = 5e-3;
    options.max_steps = 400;
    options.free_end = way->event.energy < -DOWNHILL;
    basin_neb_result band = {0};
    basin_error ignored;
    const bool found = !basin_neb(frames, count, &options, &band, &ignored) && band.barrier > 0 &&
                       (band.converged || (options.free_end && band.residual < NEARLY_THERE));
    if (found) {
        way->barrier = band.barrier;
        way->saddle = duplicate(band.path + (size_t)band.top * job->count, job->count, sizeof *end);
        way->end = duplicate(band.path + (size_t)(band.images - 1) * job->count, job->count, sizeof *end);
    }
    free(band.path);
    while (count) basin_system_free(frames[--count]);
    free(silent);
    return found;
}

static bool is_news(const rate_job *job, double barrier) {
    for (int k = 0; k < job->found.mechanisms; k++)
        if (fabs(job->found.mechanism[k].barrier - barrier) < SAME_BARRIER) return false;
    for (int k = 0; k < job->hot_exits; k++)
        if (fabs(job->hot[k].barrier - barrier) < SAME_BARRIER) return false;
    return barrier < exits_lowest(job) + exits_window(job);
}

void hot_exit_add(rate_job *job, const hot_exit *way) {
    if (job->hot_exits == MOST_HOT_EXITS || !is_news(job, way->barrier)) {
        free(way->saddle);
        free(way->end);
        return;
    }
    int place = job->hot_exits++;
    for (; place && job->hot[place - 1].barrier > way->barrier; place--) job->hot[place] = job->hot[place - 1];
    job->hot[place] = *way;
}

void hot_exits_prune(rate_job *job) {
    const int count = job->hot_exits;
    job->hot_exits = 0;
    for (int k = 0; k < count; k++) {
        const hot_exit way = job->hot[k];
        hot_exit_add(job, &way);
    }
}

/* A band that fails adds nothing: if the event matters, the checks of the run will meet it. */
static hot_exit next_band(const hot_set *set, int *sample) {
    hot_exit way = {0};
    while (*sample < HOT_SAMPLES && !set->state[*sample]) ++*sample;
    if (*sample == HOT_SAMPLES) return way;
    basin_system *state = basin_system_copy(set->job->region);
    basin_system_set(state, BASIN_POSITIONS, set->state[*sample]);
    basin_vec *end = embed_region(set->job, state);
    way.event = set->event[(*sample)++];
    hot_exit_by_band(set->job, NULL, end, &way);
    free(end);
    basin_system_free(state);
    return way;
}

/* Each team takes its own strangers, and tells the others. */
static void run_bands(rate_job *job, const hot_set *set) {
    const basin_group *across = group_across(job->whole->group);
    const int teams = basin_group_size(across);
    for (int bands = 0, sample = 0; bands < MOST_BANDS; bands += teams) {
        const hot_exit mine = next_band(set, &sample);
        for (int team = 0; team < teams; team++) {
            hot_exit way = mine;
            basin_group_broadcast(across, &way, sizeof way, team);
            if (way.barrier == 0) continue;
            if (team != basin_group_rank(across)) {
                NEW(way.saddle, job->count);
                NEW(way.end, job->count);
            }
            basin_group_broadcast(across, way.saddle, job->count * sizeof *way.saddle, team);
            basin_group_broadcast(across, way.end, job->count * sizeof *way.end, team);
            hot_exit_add(job, &way);
        }
    }
}

int hot_exit_like(const rate_job *job, const basin_event *event) {
    for (int k = 0; k < job->hot_exits; k++) {
        const double end = job->hot[k].event.energy;
        if (larger(end, event->energy) < -DOWNHILL || fabs(end - event->energy) < SAME_END) return k;
    }
    return -1;
}

/* Arrhenius's law, backwards. It takes in the entropy and the number of places, which for slip are large. Exits that
 * end alike share their events. */
static void measure_prefactors(rate_job *job, const hot_set *set) {
    double events[MOST_HOT_EXITS] = {0}, weight[MOST_HOT_EXITS] = {0};
    for (int k = 0; k < HOT_SAMPLES; k++) {
        const int like = set->event[k].moved ? hot_exit_like(job, &set->event[k]) : -1;
        if (like >= 0) events[like]++;
    }
    for (const hot_exit *way = job->hot; way < job->hot + job->hot_exits; way++)
        weight[hot_exit_like(job, &way->event)] += exp(-way->barrier / set->kt);
    for (hot_exit *way = job->hot; way < job->hot + job->hot_exits; way++) {
        const int like = hot_exit_like(job, &way->event);
        if (events[like] > 0 || way->prefactor == 0)
            way->prefactor = PER_SECOND * larger(events[like], 1) / set->time / weight[like];
    }
}

basin_status exits_from_hot_runs(rate_job *job, basin_error *error) {
    hot_set set = {.job = job};
    basin_status status = run_sets(&set, error);
    if (!status && set.time < TOO_SOON * set.strangers && set.kt < 1.05 * job->kt)
        status = basin_fail(error, BASIN_FAILED,
                            "at %g K the structure does not last: it rearranges, yields or melts within %.1g ps. Its "
                            "events are not rare, and `basin md` shows them",
                            job->options->temperature, larger(set.time / set.strangers, 1));
    if (!status) run_bands(job, &set);
    if (!status) measure_prefactors(job, &set);
    forget_states(&set);
    return status;
}
