#include "rate/rate.h"

#include "parallel/system.h"
#include "support/memory.h"

#include <math.h>

#define LARGEST_FOR_HOT_RUNS 8000 /* atoms; in a larger system they are made in the region */

basin_rate_options basin_rate_defaults(void) {
    return (basin_rate_options){.temperature = 300, .precision = 0.3, .seconds = 1800, .damping = 1, .seed = 1};
}

void basin_rate_free(basin_rate *result) {
    free(result->mechanism);
    free(result->boosted_id);
    *result = (basin_rate){0};
}

static basin_status plan(rate_job *job, basin_error *error) {
    BASIN_TRY(exits_search(job, error));
    BASIN_TRY(choose_timestep(job, error));
    const bool large = job->whole->total > LARGEST_FOR_HOT_RUNS && job->found.saddles;
    if (large) BASIN_TRY(choose_bias(job, error));
    BASIN_TRY(choose_region(job, large, error));
    BASIN_TRY(exits_from_hot_runs(job, error));
    exits_list(job);
    if (!job->result->mechanisms)
        return basin_fail(error, BASIN_FAILED, "there is no rate to measure: %s, and nothing happened in hot runs",
                          job->found.remark);
    if (large && !job->hot_exits) return BASIN_OK;
    BASIN_TRY(choose_bias(job, error));
    return choose_region(job, true, error);
}

basin_status basin_rate_find(basin_system *system, const basin_rate_options *options, basin_rate *result,
                             basin_error *error) {
    const basin_estimate unknown = {NAN, NAN, NAN};
    *result = (basin_rate){.rate = unknown, .diffusivity = unknown, .agreement = unknown, .exponential_p = NAN};
    if (!(options->temperature > 0 && options->precision > 0 && options->seconds > 0 && options->damping > 0))
        return basin_fail(error, BASIN_BAD_INPUT, "the temperature, precision, time and damping must be positive");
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
    job.hyper.quiet = true;
    job.hyper.after_event = BASIN_RESTART;
    job.hyper.checkpoint.interrupted = options->checkpoint.interrupted;

    basin_status status = plan(&job, error);
    if (job.found.minimum) basin_system_set(system, BASIN_POSITIONS, job.found.minimum);
    if (!status) status = rounds_run(&job, error);

    for (int k = 0; k < job.hot_exits; k++) free(job.hot[k].saddle);
    basin_saddles_free(&job.found);
    basin_system_free(job.region);
    basin_system_free(job.whole);
    free(job.at_rest);
    free(job.serial);
    return status;
}
