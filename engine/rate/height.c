/* The height of the bias, from short trial runs. */
#include "core/vec.h"
#include "rate/rate.h"
#include "support/memory.h"

#define PILOT_TIME 8.0      /* ps */
#define LEAST_EFFECTIVE 0.2 /* samples of the boost in a ps; an even boost gives 5 */
#define MOST_OFF                                                                                                       \
    0.25              /* of the steps. Past this the boost is near its ceiling, and steps across the edge inflate it.  \
                       */
#define SHORTFALL 1.5 /* by which the boost may miss its aim before q is raised */
#define NEARER 1.18   /* on q, which makes it 0.85 of the saddle's distortion */
enum { MOST_PILOTS = 8 };

static basin_status pilot(const rate_job *job, double vmax, basin_hyper_summary *summary, basin_error *error) {
    basin_hyper_options options = job->hyper;
    options.bias.vmax = vmax;
    options.steps = (int64_t)ceil(PILOT_TIME / options.md.timestep);
    options.md.seed = basin_seed_of_sample(options.md.seed, -1);
    options.after_event = BASIN_STOP;
    options.waypoint = 0;
    basin_hyper_sample *samples;
    const basin_status status = run_region(job, &options, &samples, error);
    basin_hyper_summarise(samples, options.samples, summary);
    basin_hyper_samples_clear(samples, options.samples);
    free(samples);
    return status;
}

/* ΔV is at most Vmax, so kT ln(boost) is a start from below, and for slip, whose atoms are many, far below. ln(boost)
 * then grows a little less than in proportion, and never past the odds against heat reaching q. So q goes up once if
 * the boost falls well short, and down for as long as the system seldom gets there. */
basin_status choose_vmax(rate_job *job, double wait, double *boost, basin_error *error) {
    const double wanted = -log(job->expected * wait); /* ln(boost) */
    basin_bias_options *bias = &job->hyper.bias, accepted = *bias;
    const bool free_q = job->options->bias.q == 0;
    bool may_raise = free_q && job->result->attempts == 1;
    *boost = 1;
    accepted.vmax = 0;
    double vmax = (is_slip(job) ? 1.4 : 1) * wanted * job->kt, too_high = INFINITY, too_low_q = 0;
    for (int pilots = 0; wanted > 1 && pilots < MOST_PILOTS; pilots++) {
        vmax = ceil(1e3 * vmax) / 1e3;
        basin_hyper_summary seen;
        basin_group_progress(basin_system_group(job->whole), "choosing Vmax", pilots / (pilots + 2.0));
        BASIN_TRY(pilot(job, vmax, &seen, error));
        const bool steady = seen.effective > LEAST_EFFECTIVE * seen.time;
        const bool rare = (double)seen.events < 3 + 2 * seen.time / wait;
        const double off = seen.unbiased / (job->expected * seen.boost); /* ps for each event, whatever Vmax is */
        if (may_raise && seen.unbiased > MOST_OFF / 4 && off > SHORTFALL * MOST_OFF * wait) {
            too_low_q = bias->q;
            bias->q = floor(1e3 * NEARER * bias->q) / 1e3;
            may_raise = false;
            continue;
        }
        if (!steady || !rare || (seen.unbiased > MOST_OFF && seen.boost > 10)) {
            too_high = vmax;
            vmax = accepted.vmax > 0 ? (accepted.vmax + vmax) / 2 : 0.75 * vmax;
            continue;
        }
        const bool reached = log(seen.boost) > wanted - 0.4;
        const bool saturated = seen.unbiased > MOST_OFF / 2 || (vmax > accepted.vmax && seen.boost < 1.2 * *boost);
        accepted = (basin_bias_options){bias->kind, vmax, bias->q, bias->cutoff};
        *boost = seen.boost;
        if (reached && free_q && off < LEAST_TIME_OFF) {
            bias->q = ceil(1e3 * larger(SAFER_Q * bias->q, (too_low_q + bias->q) / 2 - 1e-3)) / 1e3;
            may_raise = false;
        } else if (reached || saturated) {
            break;
        } else {
            vmax = smaller(vmax * smaller(wanted / log(seen.boost), 1.5), (vmax + too_high) / 2);
        }
    }
    *bias = accepted;
    return BASIN_OK;
}
