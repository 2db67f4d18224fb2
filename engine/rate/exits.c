/* The ways out of the basin: the search for them, their rates in theory, and which of them an event took. */
#include "core/rigid.h"
#include "core/vec.h"
#include "parallel/system.h"
#include "rate/rate.h"
#include "support/memory.h"

#define USUAL_PREFACTOR 5e12 /* 1/s */
#define WINDOW 10.0          /* kT above the lowest barrier, and at least 0.3 eV */
#define JUMPED 0.3           /* Å; shorter moves are the lattice's relaxation */

double exits_window(const rate_job *job) { return larger(WINDOW * job->kt, 0.3); }

double exits_lowest(const rate_job *job) {
    return smaller(job->found.saddles ? job->found.saddle->barrier : INFINITY,
                   job->hot_exits ? job->hot->barrier : INFINITY);
}

basin_status exits_search(rate_job *job, basin_error *error) {
    basin_saddle_options options = basin_saddle_defaults();
    options.around = job->options->around;
    options.window = exits_window(job);
    options.seed = job->options->seed;
    options.max_barrier = smaller(options.max_barrier, exits_lowest(job) + options.window);
    basin_saddles_free(&job->found);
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
    for (const hot_exit *way = job->hot; way < job->hot + job->hot_exits; way++)
        sum += exit_guess(1, way->barrier, way->prefactor, true, kt);
    return sum;
}

basin_vec *embed_region(const rate_job *job, basin_system *state) {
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
    basin_vec sum = {0}, jump;
    for (size_t i = 0; i < job->count; i++) {
        subtract(x[i], job->found.minimum[i], jump);
        if (norm(jump) > JUMPED) add_scaled(sum, 1, jump);
    }
    basin_group_sum(job->whole->group, sum, 3);
    return norm(sum);
}

int exit_taken(const rate_job *job, basin_system *quenched, double *jump) {
    basin_vec *x = embed_region(job, quenched);
    const int saddle = basin_saddles_match(&job->found, job->whole, x, NULL);
    if (jump) *jump = mass_moved(job, x);
    free(x);
    return saddle < 0 ? -1 : job->found.saddle[saddle].mechanism;
}

/* The searched ones come first. Their places label the events, until the end of the run. */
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
