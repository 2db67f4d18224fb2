/* What an expert would choose for a boosted run, from the saddles that matter. */
#include "boost/hyper/log.h"
#include "core/rigid.h"
#include "core/vec.h"
#include "minimise/optimiser.h"
#include "parallel/system.h"
#include "rate/rate.h"
#include "support/memory.h"

#define RADIANS_IN_A_STEP 0.27 /* of the fastest vibration */
#define LEAST_SHARE 3e-3       /* of the rate, for a mechanism to shape the bias */
#define NEAR_LOWEST 4.0        /* kT: a barrier so near the lowest shapes it too, whatever its prefactor */
#define LEADING_MOVER 0.6      /* of the longest move to the saddle */
#define UNDER_SADDLE 0.72      /* heat spreads the distortion on the dividing surface to either side of the saddle's */
#define SHORTFALL 3.0          /* by which the boost may miss its aim before the other bias is tried */
#define NEAR_SADDLE 0.9     /* where the boost falls short without it; the check of crossings then has the last word */
#define KINK_ERROR 0.7      /* kT */
#define CLOSE_DAMPING 0.1   /* ps */
#define PILOT_TIME 8.0      /* ps */
#define LEAST_EFFECTIVE 0.2 /* samples of the boost in a ps; an even boost gives 5 */
enum { LARGEST_UNCUT = 1500, MOST_PILOTS = 6, SAMPLES_IN_A_TEAM = 8, FEWEST_SAMPLES = 16 };

/* The highest angular frequency, by power iteration on the mass-weighted Hessian. */
static basin_status fastest_vibration(const rate_job *job, basin_system *probe, basin_vec *mode, basin_vec *x,
                                      double *frequency, basin_error *error) {
    const double step = 0.01; /* Å, of the atom that moves most */
    int *type;
    basin_system_get(probe, BASIN_TYPES, NEW(type, job->count));
    basin_status status = BASIN_OK;
    for (int round = 0; round < 25 && !status; round++) {
        const double scale = step / vectors_longest(probe->group, mode, job->count);
        const double length = scale * sqrt(vectors_dot(probe->group, mode, mode, job->count));
        memcpy(x, job->found.minimum, job->count * sizeof *x);
        vectors_add(x, scale, mode, job->count);
        basin_system_set(probe, BASIN_POSITIONS, x);
        status = basin_system_evaluate(probe, NULL, error);
        basin_system_get(probe, BASIN_FORCES, mode);
        for (size_t i = 0; i < job->count; i++)
            for (int k = 0; k < 3; k++) mode[i][k] /= probe->mass[type[i]] * BASIN_MVV;
        *frequency = sqrt(sqrt(vectors_dot(probe->group, mode, mode, job->count)) / length);
    }
    free(type);
    return status;
}

basin_status choose_timestep(rate_job *job, basin_error *error) {
    basin_system *probe = basin_system_copy(job->whole);
    basin_vec *mode, *x;
    int64_t first;
    basin_system_home(probe, &first);
    NEW(x, job->count);
    NEW(mode, job->count);
    for (size_t i = 0; i < job->count; i++)
        for (int k = 0; k < 3; k++) mode[i][k] = basin_random_uniform(0, (uint32_t)k, first + (int64_t)i, 0) - 0.5;
    double frequency = 0;
    const basin_status status = fastest_vibration(job, probe, mode, x, &frequency, error);
    const double tenths = floor(1e4 * RADIANS_IN_A_STEP / frequency); /* of a femtosecond */
    job->hyper.md.timestep = 1e-4 * smaller(larger(tenths, 1), 100);
    job->hyper.check_every = lround(2 / job->hyper.md.timestep);
    const int filling = SAMPLES_IN_A_TEAM * basin_group_teams(probe->group);
    job->hyper.samples = filling > FEWEST_SAMPLES ? filling : FEWEST_SAMPLES;
    free(mode);
    free(x);
    basin_system_free(probe);
    return status;
}

static double lowest_barrier(const rate_job *job) {
    double lowest = job->found.saddles ? job->found.saddle->barrier : INFINITY;
    for (int k = 0; k < job->hot_exits; k++) lowest = smaller(lowest, job->hot[k].barrier);
    return lowest;
}

static bool matters(const rate_job *job, const basin_mechanism *way) {
    return way->barrier < lowest_barrier(job) + NEAR_LOWEST * job->kt ||
           exit_guess(way->count, way->barrier, way->prefactor, way->reliable, job->kt) > LEAST_SHARE * job->expected;
}

static int saddle_count(const rate_job *job) { return job->found.saddles + job->hot_exits; }

/* Fills `x` with a saddle, the searched ones first. False if it does not matter to the rate. */
static bool get_saddle(const rate_job *job, int index, basin_vec *x) {
    if (index < job->found.saddles) {
        basin_saddles_positions(&job->found, index, x, NULL);
        return matters(job, &job->found.mechanism[job->found.saddle[index].mechanism]);
    }
    const hot_exit *way = &job->hot[index - job->found.saddles];
    memcpy(x, way->saddle, job->count * sizeof *x);
    return matters(job, &(basin_mechanism){.count = 1, .barrier = way->barrier});
}

/* The boost falls as more atoms are boosted, so only those that lead the way to each saddle are. */
static void mark_leading_movers(const rate_job *job, basin_vec *x) {
    rigid_motions rigid = rigid_find(job->whole);
    unsigned *marks;
    basin_system_get(job->whole, BASIN_MARKS, NEW(marks, job->count));
    for (size_t i = 0; i < job->count; i++) marks[i] &= ~(unsigned)BASIN_BOOSTED;
    for (int index = 0; index < saddle_count(job); index++) {
        if (!get_saddle(job, index, x)) continue;
        rigid_align(&rigid, &job->whole->cell, job->found.minimum, x);
        vectors_add(x, -1, job->found.minimum, job->count);
        const double longest = vectors_longest(job->whole->group, x, job->count);
        for (size_t i = 0; i < job->count; i++)
            if (norm(x[i]) > LEADING_MOVER * longest) marks[i] |= BASIN_BOOSTED;
    }
    basin_system_set(job->whole, BASIN_MARKS, marks);
    free(marks);
    rigid_free(&rigid);
}

/* The least distortion at a saddle that matters. */
static basin_status least_distortion(const rate_job *job, const basin_bias_kind *kind, basin_vec *x, double *least,
                                     basin_error *error) {
    basin_system *probe = basin_system_copy(job->whole);
    basin_bias *bias;
    basin_status status = basin_bias_attach(probe, &(basin_bias_options){.kind = kind}, &bias, error);
    *least = INFINITY;
    for (int index = 0; !status && index < saddle_count(job); index++) {
        if (!get_saddle(job, index, x)) continue;
        basin_system_set(probe, BASIN_POSITIONS, x);
        status = basin_system_evaluate(probe, NULL, error);
        *least = smaller(*least, basin_bias_read(bias).distortion);
    }
    basin_system_free(probe);
    return status;
}

/* An event must move an atom by most of the shortest jump. A state on the way gets the time to show that it is one. */
static void define_events(rate_job *job) {
    const double longest_stay = 50; /* ps: a state that lasts longer is a basin of its own */
    job->hyper.event_distance = 1;
    job->hyper.waypoint = 2;
    for (int k = 0; k < job->found.mechanisms; k++) {
        const basin_mechanism *way = &job->found.mechanism[k];
        if (!matters(job, way)) continue;
        job->hyper.event_distance = smaller(job->hyper.event_distance, floor(6 * way->distance) / 10);
        const double stay = 1 / exit_guess(1, way->reverse_barrier, NAN, false, job->kt);
        if (stay < longest_stay) job->hyper.waypoint = larger(job->hyper.waypoint, ceil(10 * stay));
    }
    job->hyper.event_distance = larger(job->hyper.event_distance, 0.2);
}

/* A light solute gets short steps and a close thermostat, whose friction is still small beside its frequencies. */
static void spare_light_atoms(rate_job *job) {
    basin_hyper_options guess = job->hyper;
    guess.bias.vmax = lowest_barrier(job);
    const double kick = kink_error(job->whole, &guess);
    if (kick == 0) return;
    const double tenths = floor(1e4 * guess.md.timestep * smaller(KINK_ERROR / kick, 1));
    job->hyper.md.timestep = 1e-4 * larger(tenths, 1);
    job->hyper.md.damping = smaller(job->hyper.md.damping, CLOSE_DAMPING);
    job->hyper.check_every = lround(2 / job->hyper.md.timestep);
}

basin_status choose_bias(rate_job *job, basin_error *error) {
    job->expected = exits_guess(job, job->kt);
    for (int k = 0; k < job->hot_exits; k++) job->expected += exit_guess(1, job->hot[k].barrier, NAN, false, job->kt);
    define_events(job);
    basin_vec *x;
    mark_leading_movers(job, NEW(x, job->count));

    const char *const kinds[2] = {"bond", "strain"};
    basin_status status = BASIN_OK;
    for (int k = 0; k < 2 && !status; k++) {
        basin_bias_options *bias = k ? &job->other_bias : &job->hyper.bias;
        double saddle = 0;
        *bias = (basin_bias_options){0};
        status = basin_bias_find(kinds[k], &bias->kind, error);
        if (!status) status = least_distortion(job, bias->kind, x, &saddle, error);
        bias->q = ceil(1e3 * UNDER_SADDLE * smaller(saddle, 1)) / 1e3;
        /* Too few neighbours for a strain leave the bonds. */
        if (k && status) *bias = (basin_bias_options){0};
        if (k) status = BASIN_OK;
    }
    if (!status) spare_light_atoms(job);
    free(x);
    return status;
}

static basin_status cut_region(rate_job *job, basin_error *error) {
    basin_region_options options = basin_region_defaults();
    options.temperature = job->options->temperature;
    options.centre = BASIN_BOOSTED;
    options.seed = job->options->seed;
    basin_vec *saddle;
    NEW(saddle, job->count);
    get_saddle(job, 0, saddle);
    basin_region region = {0};
    const basin_status status = basin_region_cut(job->whole, job->found.minimum, saddle, &options, &region, error);
    job->region = region.system;
    job->result->free_atoms = region.whole ? 0 : region.free_atoms;
    region.system = NULL;
    basin_region_free(&region);
    free(saddle);
    return status;
}

basin_status choose_region(rate_job *job, bool may_cut, basin_error *error) {
    basin_system_free(job->region);
    job->region = NULL;
    job->result->free_atoms = 0;
    /* A collective event may begin anywhere, and spreads far. */
    if (may_cut && job->whole->total > LARGEST_UNCUT && !job->hot_exits)
        BASIN_TRY(cut_region(job, error));
    else
        job->region = basin_system_copy(job->whole);
    free(job->at_rest);
    free(job->serial);
    job->at_rest = basin_system_gather(job->region, BASIN_POSITIONS);
    job->serial = basin_system_gather(job->region, BASIN_IDS);
    int64_t *id = basin_system_gather(job->whole, BASIN_IDS);
    for (int64_t i = 0, serial = 0; i < job->region->total; i++) {
        while (id[serial] != job->serial[i]) serial++;
        job->serial[i] = serial;
    }
    free(id);
    return basin_system_set_precision(job->region, BASIN_MIXED, error);
}

basin_status run_region(const rate_job *job, const basin_hyper_options *options, basin_hyper_sample **samples,
                        basin_error *error) {
    return basin_hyper_run(job->region, options, NEW(*samples, options->samples), error);
}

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

/* ΔV is at most Vmax, so kT ln(boost) is a start from below. ln(boost) then grows a little less than in proportion. */
static basin_status raise_vmax(rate_job *job, double wait, double *boost, basin_error *error) {
    const double wanted = -log(job->expected * wait); /* ln(boost) */
    *boost = 1;
    job->hyper.bias.vmax = 0;
    double vmax = wanted * job->kt, too_high = INFINITY;
    for (int pilots = 0; wanted > 1 && pilots < MOST_PILOTS; pilots++) {
        vmax = ceil(1e3 * vmax) / 1e3;
        basin_hyper_summary seen;
        BASIN_TRY(pilot(job, vmax, &seen, error));
        const bool steady = seen.effective > LEAST_EFFECTIVE * seen.time;
        const bool rare = (double)seen.events < 3 + 2 * seen.time / wait;
        if (steady && rare) {
            const bool saturated = pilots && seen.boost < 2 * *boost;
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

static bool falls_short(const rate_job *job, double wait, double boost) {
    return SHORTFALL * boost * job->expected * wait < 1;
}

/* A boost is at most the odds against heat reaching q in any direction. Where that is too little, q first goes nearer
 * the saddle; and where a saddle hardly stretches a bond, as in slip, the odds may be better for the strain. */
basin_status choose_vmax(rate_job *job, double wait, double *boost, basin_error *error) {
    const basin_bias_options other = job->other_bias;
    BASIN_TRY(raise_vmax(job, wait, boost, error));
    if (job->result->attempts > 1 || !falls_short(job, wait, *boost)) return BASIN_OK;
    job->hyper.bias.q = floor(1e3 * job->hyper.bias.q * NEAR_SADDLE / UNDER_SADDLE) / 1e3;
    BASIN_TRY(raise_vmax(job, wait, boost, error));
    if (!other.kind || !falls_short(job, SHORTFALL * wait, *boost)) return BASIN_OK;
    const basin_bias_options first = job->hyper.bias;
    const double first_boost = *boost;
    job->hyper.bias = other;
    BASIN_TRY(raise_vmax(job, wait, boost, error));
    if (*boost > first_boost) return BASIN_OK;
    job->hyper.bias = first;
    *boost = first_boost;
    return BASIN_OK;
}
