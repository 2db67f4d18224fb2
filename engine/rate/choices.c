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
#define CLEARLY_BETTER 1.1     /* by which another bias must beat the bond boost, which sees the most kinds of event */
#define GOOD_ENOUGH_FOR_SLIP 0.8 /* heat seldom takes an atom's strain far past its usual, as it does some one bond */
#define KINK_ERROR 0.7           /* kT */
#define CLOSE_DAMPING 0.1        /* ps */
enum { LARGEST_UNCUT = 1500, SAMPLES_IN_A_TEAM = 8, FEWEST_SAMPLES = 16, THERMAL_READINGS = 20 };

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

static bool matters(const rate_job *job, const basin_mechanism *way) {
    return way->barrier < exits_lowest(job) + NEAR_LOWEST * job->kt ||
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
    return matters(
        job, &(basin_mechanism){.count = 1, .barrier = way->barrier, .prefactor = way->prefactor, .reliable = true});
}

static void mark_leading_movers(const rate_job *job, const rigid_motions *rigid, basin_vec *saddle, unsigned *marks) {
    rigid_align(rigid, &job->whole->cell, job->found.minimum, saddle);
    vectors_add(saddle, -1, job->found.minimum, job->count);
    const double longest = vectors_longest(job->whole->group, saddle, job->count);
    for (size_t i = 0; i < job->count; i++)
        if (norm(saddle[i]) > LEADING_MOVER * longest) marks[i] |= BASIN_BOOSTED;
}

/* The boost falls as more atoms are boosted, so only those that lead the way to a saddle are. */
static void mark_boosted(const rate_job *job) {
    rigid_motions rigid = rigid_find(job->whole);
    unsigned *marks;
    basin_vec *x;
    NEW(x, job->count);
    basin_system_get(job->whole, BASIN_MARKS, NEW(marks, job->count));
    for (size_t i = 0; i < job->count; i++) marks[i] &= ~(unsigned)BASIN_BOOSTED;
    for (int index = 0; index < saddle_count(job); index++) {
        if (!get_saddle(job, index, x)) continue;
        if (index < job->found.saddles)
            mark_leading_movers(job, &rigid, x, marks);
        else
            mark_like_places(job, &job->hot[index - job->found.saddles], marks);
    }
    basin_system_set(job->whole, BASIN_MARKS, marks);
    free(marks);
    free(x);
    rigid_free(&rigid);
}

/* The least distortion at a saddle that matters. */
static basin_status least_distortion(const rate_job *job, const basin_bias_options *options, double *least,
                                     basin_error *error) {
    basin_system *probe = basin_system_copy(job->whole);
    basin_bias *bias;
    basin_vec *x;
    NEW(x, job->count);
    basin_status status = basin_bias_attach(probe, options, &bias, error);
    *least = INFINITY;
    for (int index = 0; !status && index < saddle_count(job); index++) {
        if (!get_saddle(job, index, x)) continue;
        basin_system_set(probe, BASIN_POSITIONS, x);
        status = basin_system_evaluate(probe, NULL, error);
        *least = smaller(*least, basin_bias_read(bias).distortion);
    }
    free(x);
    basin_system_free(probe);
    return status;
}

/* The mean of the largest distortion in a short plain run. */
static basin_status thermal_distortion(const rate_job *job, const basin_bias_options *options, double *mean,
                                       basin_error *error) {
    const int64_t tenth = lround(0.1 / job->hyper.md.timestep); /* of a ps */
    basin_system *probe = basin_system_copy(job->region);
    basin_bias *bias;
    basin_md *md = NULL;
    basin_status status = basin_bias_attach(probe, options, &bias, error);
    if (!status) status = basin_md_create(probe, &job->hyper.md, 0, &md, error);
    if (!status) basin_md_draw_velocities(md, 2 * job->options->temperature);
    *mean = 0;
    for (int reading = -3; !status && reading < THERMAL_READINGS; reading++) {
        status = basin_md_run(md, tenth, error);
        if (reading >= 0) *mean += basin_bias_read(bias).distortion / THERMAL_READINGS;
    }
    basin_md_free(md);
    basin_system_free(probe);
    return status;
}

/* An event must move an atom by most of the shortest jump. A state on the way gets the time to show that it is one. */
static void define_events(rate_job *job) {
    const double longest_stay = 50;              /* ps: a state that lasts longer is a basin of its own */
    job->hyper.waypoint = is_slip(job) ? 15 : 2; /* the embryo of a dislocation may rest on its way */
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
    guess.bias.vmax = exits_lowest(job);
    const double kick = kink_error(job->whole, &guess);
    if (kick == 0) return;
    const double tenths = floor(1e4 * guess.md.timestep * smaller(KINK_ERROR / kick, 1));
    job->hyper.md.timestep = 1e-4 * larger(tenths, 1);
    job->hyper.md.damping = smaller(job->hyper.md.damping, CLOSE_DAMPING);
    job->hyper.check_every = lround(2 / job->hyper.md.timestep);
}

void choose_atoms(rate_job *job) {
    job->expected = exits_guess(job, job->kt);
    define_events(job);
    mark_boosted(job);
}

/* Sets q. A boost is at most the odds against heat reaching it, so `merit` is its ratio to what heat usually does. */
static basin_status try_bias(const rate_job *job, basin_bias_options *bias, double *merit, basin_error *error) {
    double saddle, thermal = 1;
    BASIN_TRY(least_distortion(job, bias, &saddle, error));
    if (merit) BASIN_TRY(thermal_distortion(job, bias, &thermal, error));
    if (merit) *merit = saddle / thermal;
    bias->q = larger(ceil(1e3 * UNDER_SADDLE * smaller(saddle, 1)), 1) / 1e3;
    return BASIN_OK;
}

static basin_status best_bias(const rate_job *job, basin_bias_options *best, basin_error *error) {
    const char *const kinds[] = {"bond", "shift", "strain"};
    double to_beat = -1;
    for (int k = 0; k < 3; k++) {
        basin_bias_options bias = {0};
        double merit;
        BASIN_TRY(basin_bias_find(kinds[k], &bias.kind, error));
        const basin_status status = try_bias(job, &bias, &merit, error);
        if (status && !k) return status;
        /* The others need neighbours on all sides, and are passed over without them. */
        if (status || merit <= to_beat) continue;
        *best = bias;
        to_beat = k ? merit : (is_slip(job) ? GOOD_ENOUGH_FOR_SLIP : CLEARLY_BETTER) * merit;
    }
    return BASIN_OK;
}

basin_status choose_bias(rate_job *job, basin_error *error) {
    basin_bias_options *bias = &job->hyper.bias;
    *bias = job->options->bias;
    bias->vmax = 0;
    if (!bias->kind)
        BASIN_TRY(best_bias(job, bias, error));
    else if (bias->q == 0)
        BASIN_TRY(try_bias(job, bias, NULL, error));
    spare_light_atoms(job);
    return BASIN_OK;
}

static basin_status cut_region(rate_job *job, basin_error *error) {
    basin_region_options options = basin_region_defaults();
    options.temperature = job->options->temperature;
    options.centre = BASIN_BOOSTED;
    options.seed = job->options->seed;
    basin_vec *saddle;
    NEW(saddle, job->count);
    get_saddle(job, 0, saddle);
    basin_region cut = {0};
    const basin_status status = basin_region_cut(job->whole, job->found.minimum, saddle, &options, &cut, error);
    job->region = cut.system;
    job->result->free_atoms = cut.whole ? 0 : cut.free_atoms;
    cut.system = NULL;
    basin_region_free(&cut);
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

/* A short run may end before the scheduler looks for a signal. */
bool was_interrupted(const rate_job *job) {
    bool (*const interrupted)(void) = job->options->checkpoint.interrupted;
    return group_count(group_whole(job->whole->group), interrupted && interrupted()) > 0;
}

basin_status run_region(const rate_job *job, const basin_hyper_options *options, basin_hyper_sample **samples,
                        basin_error *error) {
    BASIN_TRY(basin_hyper_run(job->region, options, NEW(*samples, options->samples), error));
    if (!was_interrupted(job)) return BASIN_OK;
    return basin_fail(error, BASIN_FAILED, "interrupted; the same command goes on from the last round that was saved");
}
