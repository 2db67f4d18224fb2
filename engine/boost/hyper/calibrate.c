/* Choosing q and Vmax (Hara and Li, Phys. Rev. B 82, 184114, sections II and III). */
#include "boost/hyper/trajectory.h"
#include "support/memory.h"

#include <math.h>

#define KAPPA 1000.0 /* eV */
/* eV: κq² at the paper's strain threshold. At a bond's it would be 100 eV, and shatter the solid. */
#define HIGHEST_WALL 10.0
#define UNDER_SADDLE 0.95 /* heat spreads the distortion on the dividing surface to either side of the saddle's */
#define LONGEST_RISE 1.15 /* times the q of the first escape */
#define LINEAR 0.95
#define LINEAR_SHARE 0.8
enum { ESCAPES = 5, MOST_ROUNDS = 2, MOST_SADDLES = 2, MOST_TRIALS = 80 };

static basin_calibration complete(const basin_calibration *recipe, basin_calibration fallback) {
    if (!recipe) return fallback;
    return (basin_calibration){
        recipe->step > 0 ? recipe->step : fallback.step, recipe->time > 0 ? recipe->time : fallback.time,
        recipe->start > 0 ? recipe->start : fallback.start, recipe->samples > 0 ? recipe->samples : fallback.samples};
}

static basin_hyper_options trial_options(const basin_hyper_options *options, const basin_calibration *recipe,
                                         basin_after_event after_event) {
    basin_hyper_options trial = *options;
    trial.samples = recipe->samples;
    trial.steps = (int64_t)ceil(recipe->time / trial.md.timestep);
    trial.after_event = after_event;
    trial.replicas = 1;
    trial.waypoint = 0;
    trial.checkpoint.folder = NULL;
    trial.on_event = NULL;
    trial.on_sample = NULL;
    return trial;
}

/* Trials are too short to reach a point at which the scheduler looks for a signal. */
static basin_status heed_signal(const basin_system *start, const basin_hyper_options *options, basin_error *error) {
    const bool signalled = options->checkpoint.interrupted && options->checkpoint.interrupted();
    if (!group_count(group_whole(start->group), signalled)) return BASIN_OK;
    return basin_fail(error, BASIN_FAILED, "interrupted during calibration, which the same command will repeat");
}

typedef struct {
    const basin_system *start;
    basin_bias_options bias;
    int escapes, unsafe; /* at the present q; the bias outlasted the unsafe ones */
    int saddles;         /* that this team has sought in this trial */
    double ceiling;      /* on q, from all saddles so far */
} wall_record;

/* A few escapes rarely pass through the saddle itself, so a band finds it. A band that fails sets no ceiling. */
static basin_status note_saddle(void *data, int, basin_event *, basin_system *quenched, basin_error *error) {
    wall_record *seen = data;
    if (seen->saddles++ >= MOST_SADDLES) return BASIN_OK;
    basin_group *apart = group_apart(quenched->group);
    basin_system *ends[2] = {basin_system_copy(seen->start), basin_system_copy(quenched)};
    ends[0]->group = ends[1]->group = apart;
    basin_neb_options options = basin_neb_defaults();
    options.images = 7;
    options.ftol = 0.01;
    options.max_steps = 400;
    options.free_end = true;
    basin_neb_result band;
    basin_bias *bias;
    basin_status status = BASIN_OK;
    if (!basin_neb(ends, 2, &options, &band, error) && band.converged) {
        basin_system_set(ends[0], BASIN_POSITIONS, band.path);
        status = basin_bias_attach(ends[0], &seen->bias, &bias, error);
        basin_system_set(ends[0], BASIN_POSITIONS,
                         band.path + (size_t)band.top * (size_t)basin_system_home(ends[0], NULL));
        if (!status) status = basin_system_evaluate(ends[0], NULL, error);
        if (!status) seen->ceiling = fmin(seen->ceiling, UNDER_SADDLE * bias->state.distortion);
    }
    free(band.path);
    basin_system_free(ends[0]);
    basin_system_free(ends[1]);
    free(apart);
    return status;
}

basin_status basin_wall_run(const basin_system *start, const basin_hyper_options *options, basin_hyper_sample *samples,
                            basin_error *error) {
    if (!(options->bias.vmax > 0)) return basin_fail(error, BASIN_BAD_INPUT, "a wall needs a height above zero");
    basin_hyper_options wall = *options;
    wall.after_event = BASIN_STOP;
    return hyper_run(start, &wall, true, samples, error);
}

static basin_status try_wall(basin_hyper_options *trial, double q, wall_record *seen, basin_error *error) {
    if (q != trial->bias.q) seen->escapes = seen->unsafe = 0;
    seen->saddles = 0;
    trial->on_event = note_saddle;
    trial->data = seen;
    trial->bias.q = q;
    trial->bias.vmax = fmin(KAPPA * q * q, HIGHEST_WALL);
    trial->md.seed =
        basin_seed_of_sample(trial->md.seed, 1); /* streams apart from each other's and from the run's own */
    basin_hyper_sample *samples;
    NEW(samples, trial->samples);
    const basin_status status = basin_wall_run(seen->start, trial, samples, error);
    for (int k = 0; !status && k < trial->samples; k++) {
        if (!samples[k].events) continue;
        seen->escapes++;
        seen->unsafe += samples[k].event->bias > 0;
    }
    seen->ceiling = -group_largest(group_whole(seen->start->group), -seen->ceiling);
    basin_hyper_samples_clear(samples, trial->samples);
    free(samples);
    BASIN_TRY(heed_signal(seen->start, trial, error));
    return status;
}

basin_status basin_calibrate_q(const basin_system *start, basin_hyper_options *options, const basin_calibration *recipe,
                               int *vouching, basin_error *error) {
    const double usual = options->bias.kind->q;
    const basin_calibration plan =
        complete(recipe, (basin_calibration){usual > 0.2 ? 0.015 : usual / 16, 10, usual / 2, 8});
    basin_hyper_options trial = trial_options(options, &plan, BASIN_STOP);
    wall_record seen = {.start = start, .bias = options->bias, .ceiling = INFINITY};
    int level = 0;
    for (; !seen.escapes; level += !seen.escapes) {
        if (level == MOST_TRIALS)
            return basin_fail(error, BASIN_FAILED,
                              "nothing escaped up to q = %.3g; are the boosted atoms the ones that move?",
                              trial.bias.q);
        BASIN_TRY(try_wall(&trial, plan.start + level * plan.step, &seen, error));
    }
    /* The first escape only says that q is near the saddle, from below or above: a wall past the saddle blocks it, and
     * escapes by other paths then look safe. So we go to just under the saddle, and test from there. But not far up:
     * a kind of event that has not yet come may have its saddle in between. */
    if (isfinite(seen.ceiling) && !seen.unsafe)
        level = (int)floor((fmin(seen.ceiling, LONGEST_RISE * trial.bias.q) - plan.start) / plan.step);
    for (int rounds = 0;; rounds++) {
        const double q = plan.start + level * plan.step;
        if (q < plan.step / 2)
            return basin_fail(error, BASIN_FAILED,
                              "at every q the bias is on at a crossing: the boosted atoms miss some event");
        if (q != trial.bias.q || (!seen.unsafe && seen.escapes < ESCAPES)) BASIN_TRY(try_wall(&trial, q, &seen, error));
        if (seen.unsafe || q > seen.ceiling + 1e-12) {
            level--;
            rounds = -1;
        } else if (seen.escapes >= ESCAPES || rounds + 1 >= MOST_ROUNDS) {
            break;
        }
    }
    options->bias.q = trial.bias.q;
    if (vouching) *vouching = seen.escapes;
    return BASIN_OK;
}

/* Sets `linear` if the hypertime of enough runs grows in proportion to their MD time. */
static basin_status try_height(const basin_system *start, basin_hyper_options *trial, double vmax,
                               basin_hyper_sample *samples, bool *linear, basin_error *error) {
    trial->bias.vmax = vmax;
    trial->md.seed += 0xD1B54A32D192ED03U;
    basin_hyper_samples_clear(samples, trial->samples);
    const basin_status status = hyper_run(start, trial, false, samples, error);
    int good = 0;
    for (int k = 0; k < trial->samples; k++) good += samples[k].linearity > LINEAR;
    basin_hyper_summary summary;
    basin_hyper_summarise(samples, trial->samples, &summary);
    /* Beyond the paper: a bias under which events are not rare is also too high. */
    *linear =
        !status && good > LINEAR_SHARE * trial->samples && summary.time >= 1.5 * SHORTEST_WAIT * (double)summary.events;
    BASIN_TRY(heed_signal(start, trial, error));
    return status == BASIN_FAILED ? BASIN_OK : status;
}

basin_status basin_calibrate_vmax(const basin_system *start, basin_hyper_options *options,
                                  const basin_calibration *recipe, basin_error *error) {
    const double kt = BASIN_KB * options->md.temperature;
    const basin_calibration plan = complete(recipe, (basin_calibration){2 * kt, 50, 8 * kt, 8});
    basin_hyper_options trial = trial_options(options, &plan, BASIN_RESTART);
    basin_hyper_sample *samples;
    NEW(samples, plan.samples);
    basin_status status = BASIN_OK;
    /* Walk up while the clock is linear, or down until it is. */
    double best = 0;
    for (int level = 0, direction = 0; !status && abs(level) < MOST_TRIALS && plan.start + level * plan.step > 0;
         level += direction) {
        bool linear;
        status = try_height(start, &trial, plan.start + level * plan.step, samples, &linear, error);
        if (!direction) direction = linear ? 1 : -1;
        if (linear) best = trial.bias.vmax;
        if (linear != (direction > 0)) break;
    }
    basin_hyper_samples_clear(samples, plan.samples);
    free(samples);
    options->bias.vmax = best;
    return status;
}
