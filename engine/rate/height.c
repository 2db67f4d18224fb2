/* The height of the bias, from short trial runs. */
#include "core/vec.h"
#include "rate/rate.h"
#include "support/memory.h"

#define PILOT_TIME 8.0      /* ps */
#define LEAST_EFFECTIVE 0.2 /* samples of the boost in a ps; an even boost gives 5 */
#define MOST_OFF 0.25 /* of the steps. Past this the boost is near its ceiling, and steps across the edge inflate it. */
#define SHORTFALL 3.0
#define NEARER 1.2 /* on q, which makes it 0.86 of the saddle's distortion */
enum { MOST_PILOTS = 6 };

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

/* ΔV is at most Vmax, so kT ln(boost) is a start from below. ln(boost) then grows a little less than in proportion,
 * and never past the odds against heat reaching q. */
static basin_status raise_vmax(rate_job *job, double wait, double *boost, basin_error *error) {
    const double wanted = -log(job->expected * wait); /* ln(boost) */
    *boost = 1;
    job->hyper.bias.vmax = 0;
    double vmax = wanted * job->kt, too_high = INFINITY;
    for (int pilots = 0; wanted > 1 && pilots < MOST_PILOTS; pilots++) {
        vmax = ceil(1e3 * vmax) / 1e3;
        basin_hyper_summary seen;
        BASIN_TRY(pilot(job, vmax, &seen, error));
        const bool steady = seen.effective > LEAST_EFFECTIVE * seen.time && (seen.unbiased < MOST_OFF || seen.boost < 10);
        const bool rare = (double)seen.events < 3 + 2 * seen.time / wait;
        if (steady && rare) {
            const bool saturated = seen.unbiased > MOST_OFF / 2 || (pilots && seen.boost < 1.5 * *boost);
            job->hyper.bias.vmax = vmax;
            *boost = seen.boost;
            if (saturated || log(seen.boost) > wanted - 0.4) break;
            vmax = smaller(vmax * smaller(wanted / log(seen.boost), 1.5), (vmax + too_high) / 2);
        } else {
            too_high = vmax;
            vmax = job->hyper.bias.vmax > 0 ? (job->hyper.bias.vmax + vmax) / 2 : 0.75 * vmax;
        }
    }
    return BASIN_OK;
}

/* Where the boost falls well short, q goes nearer the saddle, and the check of crossings has the last word. */
basin_status choose_vmax(rate_job *job, double wait, double *boost, basin_error *error) {
    BASIN_TRY(raise_vmax(job, wait, boost, error));
    if (job->result->attempts != 1 || job->options->bias.q > 0 || SHORTFALL * *boost * job->expected * wait > 1)
        return BASIN_OK;
    job->hyper.bias.q = floor(1e3 * NEARER * job->hyper.bias.q) / 1e3;
    return raise_vmax(job, wait, boost, error);
}
