/* The strain-reduction protocol (Grabowski and Zotov, Comput. Mater. Sci. 200, 110804, Section 3). */
#include "boost/bias/bias.h"
#include "boost/hyper/clock.h"
#include "core/cell.h"
#include "dynamics/md.h"
#include "ensemble/checkpoint.h"
#include "minimise/quench.h"
#include "parallel/system.h"
#include "support/memory.h"

#define FRAME_TIME 0.04 /* ps */
/* Heat carries an atom past the threshold, so a new minimum may well lie short of it. */
#define SETTLED_SHARE 0.5

/* The relaxed state at one strain. */
typedef struct {
    int component;
    double strain;
    basin_cell cell;
    minimum state;
} resting_state;

typedef struct {
    const basin_system *start;
    const basin_hold_options *options;
    const basin_protocol *protocol;
    const basin_hold *holds;
    basin_hold_sample *results;
    quencher quench;
    unsigned *marks;       /* a home slice */
    basin_vec *x, *mapped; /* scratch slices */
    resting_state *rest;
    int rests;
} hold_job;

typedef struct {
    basin_sample run;
    const basin_hold *hold;
    int component, rest;
    double sign;
    int64_t ramp_begins, wait_begins, follow_ends;
    basin_bias *bias;
    hyper_clock clock;
    double ramp[5], held[2]; /* sums of 1, strain, stress, strain² and their product; of 1 and stress */
    double crossed_wait, crossed_hypertime;
    basin_hold_frame frame;
} holder;

basin_hold_options basin_hold_defaults(void) { return (basin_hold_options){.distance = 0.55, .follow = 1.5}; }

static void forget(void *data) {
    hold_job *job = data;
    system_renew(&job->quench.probe, job->start);
}

static basin_status find_rest(hold_job *job, holder *h, double strain, basin_error *error) {
    for (h->rest = 0; h->rest < job->rests; h->rest++)
        if (job->rest[h->rest].strain == strain && job->rest[h->rest].component == h->component) return BASIN_OK;
    if (job->options->checkpoint.folder) forget(job); /* a restart must find the same state, to the last bit */
    basin_system *strained = basin_system_copy(job->start);
    double all[6] = {0};
    all[h->component] = strain;
    basin_system_strain(strained, all);
    basin_system_get(strained, BASIN_POSITIONS, job->x);
    basin_system_deform(job->quench.probe, &strained->cell);
    basin_system_free(strained);
    BASIN_TRY(quench_fully(&job->quench, job->x, error));
    RESIZE(job->rest, job->rests + 1);
    job->rest[job->rests++] = (resting_state){h->component,
                                              strain,
                                              job->quench.probe->cell,
                                              {duplicate(job->quench.found.x, job->quench.count, sizeof(basin_vec)), 0}};
    return BASIN_OK;
}

/* Carries the sample's resting state into its present cell, as `mapped`. */
static void map_rest(hold_job *job, const holder *h) {
    const resting_state *rest = &job->rest[h->rest];
    memcpy(job->mapped, rest->state.x, job->quench.count * sizeof *job->mapped);
    cell_carry(&rest->cell, &h->run.system->cell, job->mapped, (int)job->quench.count);
}

static double largest_shift(hold_job *job, const holder *h) {
    basin_system *system = h->run.system;
    basin_vec drift = {0};
    basin_system_get(system, BASIN_POSITIONS, job->x);
    map_rest(job, h);
    for (size_t i = 0; i < job->quench.count; i++) {
        subtract(job->x[i], job->mapped[i], job->x[i]);
        if (job->quench.floats) add_scaled(drift, 1, job->x[i]);
    }
    basin_group_sum(system->group, drift, 3);
    for (int k = 0; k < 3; k++) drift[k] /= (double)system->total;
    double most = 0;
    for (size_t i = 0; i < job->quench.count; i++)
        if (job->marks[i] & BASIN_BOOSTED) most = larger(most, distance2(job->x[i], drift));
    return sqrt(group_largest(system->group, most));
}

static bool is_done(void *data, int index) { return ((const hold_job *)data)->results[index].done; }

static void configure(void *data, int index, basin_md_options *md) {
    *md = ((const hold_job *)data)->holds[index].md;
    memset(md->loading.rate, 0, sizeof md->loading.rate);
}

static basin_status begin(void *data, basin_sample *run, basin_error *error) {
    hold_job *job = data;
    holder *h = (holder *)run;
    const basin_hold *hold = h->hold = &job->holds[run->index];
    h->component = strained_component(&hold->md.loading);
    const double per_step = hold->md.loading.rate[h->component] * 1e-12 * hold->md.timestep;
    const double ramp = ceil(larger(hold->level - hold->prestrain, 0) / fabs(per_step));
    const bool holds = isfinite(hold->level);
    h->sign = copysign(1, per_step);
    h->ramp_begins = (int64_t)larger(ceil(hold->settle / hold->md.timestep), 1);
    h->wait_begins = h->ramp_begins + (holds ? (int64_t)ramp : 0);
    h->frame.distortion = NAN;
    job->results[run->index] = (basin_hold_sample){0};
    BASIN_TRY(find_rest(job, h, h->sign * (holds ? hold->level : hold->prestrain), error));
    double strain[6] = {0};
    strain[h->component] = holds ? h->sign * hold->level - ramp * per_step : h->sign * hold->prestrain;
    basin_md_prestrain(run->md, strain);
    map_rest(job, h);
    basin_system_set(run->system, BASIN_POSITIONS, job->mapped);
    /* Half of the kinetic energy of a cold start flows into the springs. */
    basin_md_draw_velocities(run->md, 2 * hold->md.temperature);
    return BASIN_OK;
}

static basin_status start_waiting(hold_job *job, holder *h, basin_error *error) {
    basin_md_options still;
    configure(job, h->run.index, &still);
    BASIN_TRY(basin_md_change(h->run.md, &still, error));
    if (!h->hold->bias.kind) return BASIN_OK;
    BASIN_TRY(basin_bias_attach(h->run.system, &h->hold->bias, &h->bias, error));
    map_rest(job, h);
    BASIN_TRY(basin_bias_renew(h->bias, job->mapped, error));
    return md_prime(h->run.md, error);
}

static void note_stress(holder *h, bool crossed) {
    basin_thermo thermo;
    if (!basin_md_latest(h->run.md, &thermo)) return;
    const double strain = h->sign * thermo.strain[h->component],
                 stress = h->frame.stress = h->sign * thermo.stress[h->component];
    const double terms[5] = {1, strain, stress, strain * strain, strain * stress};
    if (crossed || thermo.step <= h->ramp_begins) return;
    for (int k = 0; h->run.md->with_loading && k < 5; k++) h->ramp[k] += terms[k];
    for (size_t k = 0; !h->run.md->with_loading && k < 2; k++) h->held[k] += terms[2 * k];
}

/* The stress comes from the line through the ramp or the mean of the wait, since the last readings hold the jump. */
static void note_first_passage(const holder *h, basin_hold_sample *result) {
    const double *s = h->ramp, timestep = h->hold->md.timestep;
    result->strain = h->sign * h->run.md->strain[h->component];
    result->modulus = s[0] > 2 ? (s[0] * s[4] - s[1] * s[2]) / (s[0] * s[3] - s[1] * s[1]) : 0;
    result->stress = h->held[0] > 0 ? h->held[1] / h->held[0]
                     : s[0] > 2     ? (s[2] + result->modulus * (s[0] * result->strain - s[1])) / s[0]
                                    : h->frame.stress;
    result->wait = (double)h->clock.steps * timestep;
    result->hypertime = clock_hypertime(&h->clock, timestep);
}

static basin_status tell(const hold_job *job, const holder *h, basin_system *system, basin_error *error) {
    const basin_hold_options *o = job->options;
    if (!o->on_frame) return BASIN_OK;
    return basin_group_agree(system->group, o->on_frame(o->data, h->run.index, &h->frame, system, error), error);
}

static basin_status confirm(hold_job *job, holder *h, basin_hold_sample *result, basin_error *error) {
    quencher *q = &job->quench;
    basin_system_get(h->run.system, BASIN_POSITIONS, job->x);
    basin_system_deform(q->probe, &h->run.system->cell);
    map_rest(job, h);
    const minimum home = {job->mapped, 0};
    BASIN_TRY(quench_against(q, job->x, &home, true, &result->confirmed, error));
    h->frame.quenched = result->confirmed;
    if (result->confirmed) BASIN_TRY(tell(job, h, q->probe, error));
    h->frame.following = 0;
    return BASIN_OK;
}

static basin_status watch(hold_job *job, holder *h, basin_hold_sample *result, basin_error *error) {
    const int64_t step = h->run.md->step;
    const double timestep = h->hold->md.timestep;
    h->frame.time = (double)(step - h->ramp_begins) * timestep;
    h->frame.shift = largest_shift(job, h);
    if (h->bias) h->frame.distortion = basin_bias_read(h->bias).distortion;
    if (!h->frame.following && h->frame.shift > job->options->distance) {
        if (!result->jumped) note_first_passage(h, result);
        if (!result->jumped) result->early = step <= h->wait_begins;
        result->jumped = true;
        h->frame.following = ++result->crossings;
        h->follow_ends = step + lround(job->options->follow / timestep);
        h->crossed_wait = (double)h->clock.steps * timestep;
        h->crossed_hypertime = clock_hypertime(&h->clock, timestep);
    }
    BASIN_TRY(tell(job, h, h->run.system, error));
    return h->frame.following && step >= h->follow_ends ? confirm(job, h, result, error) : BASIN_OK;
}

static double progress_of(const holder *h, const basin_hold_sample *result) {
    if (result->confirmed || (result->early && !h->frame.following)) return 1;
    return smaller((double)h->clock.steps * h->hold->md.timestep / h->hold->limit, h->frame.following ? 0.99 : 1);
}

static basin_status stepped(void *data, basin_sample *run, basin_error *error) {
    hold_job *job = data;
    holder *h = (holder *)run;
    basin_hold_sample *result = &job->results[run->index];
    const basin_md_options *md = &h->hold->md;
    const int64_t step = run->md->step;
    note_stress(h, result->jumped);
    if (step > h->wait_begins)
        clock_tick(&h->clock, h->bias ? basin_bias_read(h->bias).energy / (BASIN_KB * md->temperature) : 0,
                   md->timestep);
    if (step % (int64_t)ceil(FRAME_TIME / md->timestep - 1e-9) == 0) BASIN_TRY(watch(job, h, result, error));
    if (step == h->ramp_begins) BASIN_TRY(basin_md_change(run->md, md, error));
    if (step == h->wait_begins && isfinite(h->hold->level)) BASIN_TRY(start_waiting(job, h, error));
    run->progress = progress_of(h, result);
    return BASIN_OK;
}

static void archive_watch(basin_archive *a, holder *h, basin_hold_sample *result) {
    ARCHIVE(a, h->follow_ends);
    ARCHIVE(a, h->clock);
    ARCHIVE(a, h->ramp);
    ARCHIVE(a, h->held);
    ARCHIVE(a, h->crossed_wait);
    ARCHIVE(a, h->crossed_hypertime);
    ARCHIVE(a, h->frame.stress);
    ARCHIVE(a, h->frame.following);
    ARCHIVE(a, result->early);
    ARCHIVE(a, result->jumped);
    ARCHIVE(a, result->confirmed);
    ARCHIVE(a, result->crossings);
    ARCHIVE(a, result->strain);
    ARCHIVE(a, result->stress);
    ARCHIVE(a, result->modulus);
    ARCHIVE(a, result->wait);
    ARCHIVE(a, result->hypertime);
}

static basin_status archive(void *data, basin_sample *run, basin_archive *a, basin_error *error) {
    hold_job *job = data;
    holder *h = (holder *)run;
    const basin_hold *hold = h->hold;
    char bias[100], settings[300];
    bias_describe(&hold->bias, bias);
    snprintf(settings, sizeof settings, "%s, rate %g on %d, level %.9g, start %g %g, jumps %g %g", bias,
             hold->md.loading.rate[h->component], h->component, hold->level, hold->prestrain, hold->settle,
             job->options->distance, job->options->follow);
    BASIN_TRY(checkpoint_agree(job->protocol, settings, a, error));
    archive_watch(a, h, &job->results[run->index]);
    run->progress = progress_of(h, &job->results[run->index]);
    if (a->restores && run->md->step >= h->ramp_begins) BASIN_TRY(basin_md_change(run->md, &hold->md, error));
    if (a->restores && run->md->step >= h->wait_begins && isfinite(hold->level))
        BASIN_TRY(start_waiting(job, h, error));
    return h->bias ? bias_archive(h->bias, a, error) : BASIN_OK;
}

static basin_status end(void *data, basin_sample *run, basin_error *error) {
    const hold_job *job = data;
    const holder *h = (holder *)run;
    basin_hold_sample *result = &job->results[run->index];
    const double timestep = h->hold->md.timestep;
    if (!result->jumped) note_first_passage(h, result);
    result->confirmed_wait = result->confirmed ? h->crossed_wait : (double)h->clock.steps * timestep;
    result->confirmed_hypertime = result->confirmed ? h->crossed_hypertime : clock_hypertime(&h->clock, timestep);
    result->done = true;
    const basin_hold_options *o = job->options;
    return o->on_sample ? basin_group_agree(run->system->group, o->on_sample(o->data, run->index, result, error), error)
                        : BASIN_OK;
}

static basin_status check_holds(const hold_job *job, int count, basin_error *error) {
    for (const basin_hold *h = job->holds; h < job->holds + count; h++) {
        if (strained_component(&h->md.loading) < 0)
            return basin_fail(error, BASIN_BAD_INPUT, "strain reduction needs a strain rate on exactly one component");
        if (!(h->limit > 0 && h->level >= 0 && h->prestrain >= 0 && h->md.temperature > 0 &&
              job->options->distance > 0))
            return basin_fail(error, BASIN_BAD_INPUT,
                              "the time limit, strains, temperature and threshold must be positive");
    }
    int64_t watched = 0;
    for (size_t i = 0; i < job->quench.count; i++) watched += (job->marks[i] & BASIN_BOOSTED) != 0;
    if (group_count(job->start->group, watched)) return BASIN_OK;
    return basin_fail(error, BASIN_BAD_INPUT,
                      "strain reduction watches the boosted atoms for a jump, and there are none");
}

basin_status basin_hold_run(const basin_system *start, const basin_hold_options *options, const basin_hold *holds,
                            basin_hold_sample *samples, int count, basin_error *error) {
    hold_job job = {.start = start,
                    .options = options,
                    .holds = holds,
                    .results = samples,
                    .quench = quencher_create(start, SETTLED_SHARE * options->distance)};
    NEW(job.marks, job.quench.count);
    NEW(job.x, job.quench.count);
    NEW(job.mapped, job.quench.count);
    basin_system_get(job.quench.probe, BASIN_MARKS, job.marks);
    basin_protocol p = {.task = "hold",
                        .start = start,
                        .samples = count,
                        .no_lanes = options->no_lanes,
                        .measure_every = 16,
                        .sample_size = sizeof(holder),
                        .data = &job,
                        .is_done = is_done,
                        .configure = configure,
                        .begin = begin,
                        .stepped = stepped,
                        .end = end,
                        .checkpoint = options->checkpoint,
                        .archive = archive,
                        .forget = forget};
    job.protocol = &p;
    NEW(p.team, count);
    basin_status status = check_holds(&job, count, error);
    if (!status) status = basin_protocol_run(&p, error);
    for (int k = 0; !status && k < count; k++)
        basin_group_broadcast(group_across(start->group), &samples[k], sizeof *samples, p.team[k]);
    for (int k = 0; k < job.rests; k++) free(job.rest[k].state.x);
    free(job.rest);
    free(job.mapped);
    free(job.x);
    free(job.marks);
    free(p.team);
    quencher_free(&job.quench);
    return status;
}
