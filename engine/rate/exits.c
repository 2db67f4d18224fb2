/* The ways out of the basin: those that a saddle search finds, and those that hot runs take. */
#include "core/rigid.h"
#include "core/vec.h"
#include "parallel/system.h"
#include "rate/rate.h"
#include "support/memory.h"

#define USUAL_PREFACTOR 5e12 /* 1/s */
#define WINDOW 10.0          /* kT above the lowest barrier, and at least 0.3 eV */
#define HOT_WAIT 20.0        /* ps between known events in a hot run, which lasts as long */
#define HOTTEST 0.022        /* kT over the cohesive energy: about two thirds of the way to melting */
#define JUMPED 0.3           /* Å; shorter moves are the lattice's relaxation */
enum { HOT_SAMPLES = 16 };

static double window_of(const rate_job *job) { return larger(WINDOW * job->kt, 0.3); }

basin_status exits_search(rate_job *job, basin_error *error) {
    basin_saddle_options options = basin_saddle_defaults();
    options.around = job->options->around;
    options.window = window_of(job);
    options.seed = job->options->seed;
    BASIN_TRY(basin_system_set_precision(job->whole, BASIN_DOUBLE, error));
    return basin_saddles_find(job->whole, &options, &job->found, error);
}

double exit_guess(int count, double barrier, double prefactor, bool reliable, double kt) {
    return count * (reliable ? prefactor : USUAL_PREFACTOR) * exp(-barrier / kt) / PER_SECOND;
}

double exits_guess(const rate_job *job, double kt) {
    double sum = 0;
    for (const basin_mechanism *way = job->found.mechanism; way && way < job->found.mechanism + job->found.mechanisms;
         way++)
        sum += exit_guess(way->count, way->barrier, way->prefactor, way->reliable, kt);
    return sum;
}

/* The whole system, with the atoms of the region moved as they have in `state`. The caller frees the home slice. */
static basin_vec *embed(const rate_job *job, basin_system *state) {
    int64_t first;
    basin_system_home(job->whole, &first);
    basin_vec *x = duplicate(job->found.minimum, job->count, sizeof *x);
    basin_vec *moved = basin_system_gather(state, BASIN_POSITIONS);
    for (int64_t i = 0; i < state->total; i++) {
        const int64_t here = job->serial[i] - first;
        if (here < 0 || here >= (int64_t)job->count) continue;
        subtract(moved[i], job->at_rest[i], moved[i]);
        add_scaled(x[here], 1, moved[i]);
    }
    free(moved);
    return x;
}

/* The sum of the atoms' jumps is that of the defect that they carry, or its reverse. */
static double mass_moved(const rate_job *job, basin_vec *x) {
    rigid_motions rigid = rigid_find(job->whole);
    rigid_align(&rigid, &job->whole->cell, job->found.minimum, x);
    rigid_free(&rigid);
    basin_vec sum = {0}, move;
    for (size_t i = 0; i < job->count; i++) {
        subtract(x[i], job->found.minimum[i], move);
        if (norm(move) > JUMPED) add_scaled(sum, 1, move);
    }
    basin_group_sum(job->whole->group, sum, 3);
    return norm(sum);
}

int exit_taken(const rate_job *job, basin_system *quenched, double *jump) {
    basin_vec *x = embed(job, quenched);
    const int saddle = basin_saddles_match(&job->found, job->whole, x, NULL);
    if (jump) *jump = mass_moved(job, x);
    free(x);
    return saddle < 0 ? -1 : job->found.saddle[saddle].mechanism;
}

/* The unexplained states that this team's hot runs fell into. */
typedef struct {
    const rate_job *job;
    basin_vec *state[HOT_SAMPLES];
} strangers;

static basin_status keep_stranger(void *data, int sample, basin_event *event, basin_system *quenched,
                                  basin_error *error) {
    (void)error;
    strangers *seen = data;
    event->label = exit_taken(seen->job, quenched, NULL);
    if (event->label < 0) seen->state[sample] = embed(seen->job, quenched);
    return BASIN_OK;
}

static bool is_listed(const rate_job *job, double barrier) {
    const double same = 0.003; /* eV */
    for (int k = 0; k < job->found.mechanisms; k++)
        if (fabs(job->found.mechanism[k].barrier - barrier) < same) return true;
    for (int k = 0; k < job->hot_exits; k++)
        if (fabs(job->hot[k].barrier - barrier) < same) return true;
    return false;
}

/* A band that fails adds nothing: if the event matters, the checks of the run will meet it. */
static void find_saddle(rate_job *job, const basin_vec *state, const basin_event *event) {
    basin_group *silent = group_apart(job->whole->group);
    basin_system *ends[2] = {basin_system_copy(job->whole), basin_system_copy(job->whole)};
    ends[0]->group = ends[1]->group = silent;
    basin_system_set(ends[1], BASIN_POSITIONS, state);
    basin_neb_options options = basin_neb_defaults();
    options.images = 7;
    options.ftol = 5e-3;
    options.max_steps = 500;
    options.free_end = event->energy < 0;
    basin_neb_result band = {0};
    basin_error ignored;
    const bool converged = !basin_neb(ends, 2, &options, &band, &ignored) && band.converged;
    const bool matters = !job->found.mechanisms || band.barrier < job->found.mechanism->barrier + window_of(job);
    if (converged && matters && !is_listed(job, band.barrier))
        job->hot[job->hot_exits++] = (hot_exit){
            band.barrier, duplicate(band.path + (size_t)band.top * job->count, job->count, sizeof *state), *event};
    free(band.path);
    basin_system_free(ends[0]);
    basin_system_free(ends[1]);
    free(silent);
}

static double hot_temperature(const rate_job *job) {
    const double hottest = HOTTEST * fabs(job->found.energy) / (double)job->whole->total;
    double kt = job->kt;
    while (kt < hottest && exits_guess(job, kt) * HOT_WAIT < 1) kt *= 1.03;
    return kt / BASIN_KB;
}

basin_status exits_from_hot_runs(rate_job *job, basin_error *error) {
    const basin_group *across = group_across(job->whole->group);
    strangers seen = {.job = job};
    basin_hyper_options hot = job->hyper;
    hot.bias.vmax = hot.waypoint = 0;
    hot.md.temperature = hot_temperature(job);
    hot.md.seed = ~hot.md.seed;
    hot.samples = HOT_SAMPLES;
    hot.steps = (int64_t)ceil(HOT_WAIT / hot.md.timestep);
    hot.equilibrate = 0;
    hot.after_event = BASIN_STOP;
    hot.on_event = keep_stranger;
    hot.data = &seen;
    basin_hyper_sample *samples;
    const basin_status status = run_region(job, &hot, &samples, error);
    for (int k = 0, bands = 0; !status && k < HOT_SAMPLES && bands < MOST_HOT_EXITS; k++) {
        const basin_event *event = samples[k].event;
        if (!samples[k].events || event->label >= 0) continue;
        if (job->found.mechanisms && event->energy > job->found.mechanism->barrier + window_of(job)) continue;
        const bool mine = seen.state[k] != NULL;
        if (!mine) NEW(seen.state[k], job->count);
        group_best(across, mine, seen.state[k], job->count * sizeof(basin_vec));
        find_saddle(job, seen.state[k], event);
        bands++;
    }
    for (int k = 0; k < HOT_SAMPLES; k++) free(seen.state[k]);
    basin_hyper_samples_clear(samples, HOT_SAMPLES);
    free(samples);
    return status;
}

/* The searched ones keep their numbers, which label the events, until the end of the run. */
void exits_list(rate_job *job) {
    basin_rate *result = job->result;
    NEW(result->mechanism, job->found.mechanisms + job->hot_exits);
    for (int k = 0; k < job->found.mechanisms; k++) {
        const basin_mechanism *way = &job->found.mechanism[k];
        const double harmonic = basin_mechanism_rate(way, job->options->temperature);
        result->mechanism[result->mechanisms++] = (basin_rate_mechanism){.barrier = way->barrier,
                                                                         .prefactor = way->prefactor,
                                                                         .count = way->count,
                                                                         .reliable = way->reliable,
                                                                         .searched = true,
                                                                         .movers = way->movers,
                                                                         .mover = way->movers ? way->mover[0] : 0,
                                                                         .distance = way->distance,
                                                                         .harmonic_rate = harmonic};
        if (isfinite(harmonic)) result->harmonic_rate += harmonic;
    }
    if (result->harmonic_rate == 0) result->harmonic_rate = NAN;
    for (const hot_exit *way = job->hot; way < job->hot + job->hot_exits; way++)
        result->mechanism[result->mechanisms++] = (basin_rate_mechanism){.barrier = way->barrier,
                                                                         .prefactor = NAN,
                                                                         .count = 1,
                                                                         .movers = (int)way->event.moved,
                                                                         .mover = way->event.atom,
                                                                         .distance = way->event.distance,
                                                                         .harmonic_rate = NAN};
}
