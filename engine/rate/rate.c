#include "rate/rate.h"

#include "boost/bias/bias.h"
#include "nneb/saddles/checks.h"
#include "parallel/system.h"
#include "support/memory.h"

#include <math.h>

enum { LARGEST_FOR_HOT_RUNS = 8000 }; /* atoms; a larger system has them in a region, if its defects are few */
enum { FEW_SITES = 300 };

basin_rate_options basin_rate_defaults(void) {
    return (basin_rate_options){.temperature = 300, .precision = 0.3, .seconds = 1800, .damping = 1, .seed = 1};
}

void basin_rate_free(basin_rate *result) {
    free(result->mechanism);
    free(result->boosted_id);
    *result = (basin_rate){0};
}

basin_status check_rate_options(const basin_rate_options *options, basin_error *error) {
    if (options->temperature > 0 && options->precision > 0 && options->seconds > 0 && options->damping > 0)
        return BASIN_OK;
    return basin_fail(error, BASIN_BAD_INPUT, "the temperature, precision, time and damping must be positive");
}

rate_job job_open(const basin_system *system, const basin_rate_options *options, basin_rate *result) {
    const basin_estimate unknown = {NAN, NAN, NAN};
    *result = (basin_rate){.rate = unknown, .diffusivity = unknown, .agreement = unknown, .exponential_p = NAN};
    rate_job job = {.options = options,
                    .result = result,
                    .kt = BASIN_KB * options->temperature,
                    .deadline = basin_seconds() + options->seconds,
                    .whole = basin_system_copy(system),
                    .count = (size_t)basin_system_home(system, NULL),
                    .hyper = basin_hyper_defaults()};
    job.hyper.md.temperature = options->temperature;
    job.hyper.md.damping = options->damping;
    job.hyper.md.seed = options->seed;
    job.hyper.event_distance = 0.6; /* Å: a partial dislocation moves each side by about 0.7 */
    job.hyper.quiet = true;
    job.hyper.after_event = BASIN_RESTART;
    job.hyper.checkpoint.interrupted = options->checkpoint.interrupted;
    return job;
}

basin_status job_relax(rate_job *job, basin_error *error) {
    int64_t calls = 0;
    BASIN_TRY(basin_system_set_precision(job->whole, BASIN_DOUBLE, error));
    BASIN_TRY(relax_to_minimum(job->whole, "the structure", 1e-4, &job->found.energy, &calls, error));
    basin_system_get(job->whole, BASIN_POSITIONS, NEW(job->found.minimum, job->count));
    return BASIN_OK;
}

void job_close(rate_job *job) {
    for (int k = 0; k < job->hot_exits; k++) {
        free(job->hot[k].saddle);
        free(job->hot[k].end);
    }
    basin_saddles_free(&job->found);
    basin_system_free(job->region);
    basin_system_free(job->whole);
    free(job->at_rest);
    free(job->serial);
    *job = (rate_job){0};
}

/* Around a few defects the search is quick, and tells the hot runs where to look and how hot to be. */
static basin_status search_then_heat(rate_job *job, bool *cut, basin_error *error) {
    BASIN_TRY(exits_search(job, error));
    BASIN_TRY(choose_timestep(job, error));
    *cut = job->whole->total > LARGEST_FOR_HOT_RUNS && job->found.saddles;
    if (*cut) choose_atoms(job);
    BASIN_TRY(choose_region(job, *cut, error));
    BASIN_TRY(exits_from_hot_runs(job, error));
    *cut &= !job->hot_exits;
    return BASIN_OK;
}

/* A wide surface has thousands of saddles, which an easier event from a hot run saves the search from listing. */
static basin_status heat_then_search(rate_job *job, basin_error *error) {
    BASIN_TRY(choose_timestep(job, error));
    BASIN_TRY(choose_region(job, false, error));
    BASIN_TRY(exits_from_hot_runs(job, error));
    BASIN_TRY(exits_search(job, error));
    hot_exits_prune(job);
    return BASIN_OK;
}

/* Finds the exits. `cut` tells whether the job already has its region. */
static basin_status explore(rate_job *job, bool *cut, basin_error *error) {
    BASIN_TRY(check_rate_options(job->options, error));
    BASIN_TRY(job_relax(job, error));
    *cut = false;
    BASIN_TRY(count_sites(job) > FEW_SITES ? heat_then_search(job, error) : search_then_heat(job, cut, error));
    exits_list(job);
    if (job->result->mechanisms) return BASIN_OK;
    return basin_fail(error, BASIN_FAILED, "there is no rate to measure: %s, and nothing happened in hot runs",
                      job->found.remark);
}

basin_status basin_rate_find(basin_system *system, const basin_rate_options *options, basin_rate *result,
                             basin_error *error) {
    rate_job job = job_open(system, options, result);
    bool cut = false;
    basin_status status = explore(&job, &cut, error);
    if (job.found.minimum) basin_system_set(system, BASIN_POSITIONS, job.found.minimum);
    if (!status && !cut) {
        choose_atoms(&job);
        status = choose_region(&job, true, error);
    }
    if (!status) status = choose_bias(&job, error);
    if (!status) status = rounds_run(&job, INFINITY, error);
    job_close(&job);
    return status;
}

/* The caller's boosted atoms take the place of those that the job would choose. */
static basin_status choose_for_marks(rate_job *job, const basin_system *start, basin_error *error) {
    basin_system *marked = basin_system_copy(start);
    unsigned *marks;
    boost_all_if_none(marked);
    basin_system_get(marked, BASIN_MARKS, NEW(marks, job->count));
    choose_atoms(job);
    basin_system_set(job->whole, BASIN_MARKS, marks);
    free(marks);
    basin_system_free(marked);
    BASIN_TRY(choose_region(job, job->options->around != 0, error));
    return choose_bias(job, error);
}

basin_status basin_rate_choose(const basin_system *start, basin_hyper_options *options, bool q, bool vmax,
                               basin_error *error) {
    basin_rate_options asked = basin_rate_defaults();
    asked.temperature = options->md.temperature;
    asked.seed = options->md.seed;
    asked.checkpoint.interrupted = options->checkpoint.interrupted;
    asked.bias = options->bias;
    if (q) asked.bias.q = 0;
    int64_t free_atoms = 0, marked = 0;
    for (int i = 0; i < start->atoms.owned; i++) {
        free_atoms += !(start->atoms.marks[i] & BASIN_FIXED);
        marked += (start->atoms.marks[i] & BASIN_BOOSTED) != 0;
    }
    marked = group_count(start->group, marked);
    /* Most of the atoms are no hint of where to search. */
    if (marked && 2 * marked <= group_count(start->group, free_atoms)) asked.around = BASIN_BOOSTED;

    basin_rate result;
    rate_job job = job_open(start, &asked, &result);
    bool cut;
    double boost;
    basin_status status = explore(&job, &cut, error);
    if (!status) status = choose_for_marks(&job, start, error);
    if (!status && vmax) status = choose_vmax(&job, USUAL_WAIT, &boost, error);
    if (!status && q) options->bias.q = job.hyper.bias.q;
    if (!status && vmax) options->bias.vmax = job.hyper.bias.vmax;
    job_close(&job);
    basin_rate_free(&result);
    return status;
}
