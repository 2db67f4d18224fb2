/* Held loads: the strain-reduction protocol (Grabowski and Zotov, Comput. Mater. Sci. 200, 110804, Section 3). A sample
 * settles, is strained up to its level, and waits there under the bias for an atom to jump. */
#include "boost/loaded/loaded.h"
#include "core/cell.h"
#include "dynamics/md.h"
#include "minimise/quench.h"
#include "parallel/bending.h"
#include "support/memory.h"

#define FRAME_TIME 0.04 /* ps */
/* Heat carries an atom past the threshold, so a new minimum may well lie short of it. */
#define SETTLED_SHARE 0.5
#define CASING 3.0 /* Å of fixed atoms: more than one layer */

/* The relaxed state at one strain. */
typedef struct {
    int component;
    double strain;
    basin_cell cell;
    basin_vec *x;
} resting_state;

typedef struct {
    const basin_hold_options *options;
    const basin_hold *holds;
    basin_hold_sample *results;
    basin_protocol protocol;
    quencher quench;
    bool bends;
    unsigned *marks;       /* a home slice */
    basin_vec *x, *mapped; /* scratch slices */
    resting_state *rest;
    int rests;
} hold_job;

typedef struct {
    basin_sample sample;
    const basin_hold *hold;
    basin_hold_sample *result;
    int component, rest;
    double sign;
    int64_t ramp_begins, wait_begins, follow_ends;
    basin_bias *bias;
    event_log log;
    shutdown_state shutdown;
    stress_line ramp;
    double held_readings, held_stress;      /* sums over the wait */
    double crossed_wait, crossed_hypertime; /* at the latest crossing of the threshold */
    basin_hold_frame frame;
} held_sample;

basin_hold_options basin_hold_defaults(void) { return (basin_hold_options){.distance = 0.55, .follow = 1.5}; }

static double wait_of(const held_sample *held) { return (double)held->log.clock.steps * held->hold->md.timestep; }
static double hypertime_of(const held_sample *held) {
    return clock_hypertime(&held->log.clock, held->hold->md.timestep);
}
static double strain_of(const held_sample *held) { return held->sign * held->sample.md->strain[held->component]; }

static void forget(void *data) {
    hold_job *job = data;
    system_renew(&job->quench.probe, job->protocol.start);
}

/* Samples of one level share its resting state. */
static basin_status find_rest(hold_job *job, held_sample *held, double strain, basin_error *error) {
    for (held->rest = 0; held->rest < job->rests; held->rest++)
        if (job->rest[held->rest].strain == strain && job->rest[held->rest].component == held->component)
            return BASIN_OK;
    if (job->options->checkpoint.folder) forget(job); /* a restart must find the same state, to the last bit */
    basin_system *strained = basin_system_copy(job->protocol.start);
    double all[6] = {0};
    all[held->component] = strain;
    basin_system_strain(strained, all);
    basin_system_get(strained, BASIN_POSITIONS, job->x);
    basin_system_deform(job->quench.probe, &strained->cell);
    basin_system_free(strained);
    BASIN_TRY(quench_fully(&job->quench, job->x, error));
    RESIZE(job->rest, job->rests + 1);
    job->rest[job->rests++] = (resting_state){held->component, strain, job->quench.probe->cell,
                                              duplicate(job->quench.found.x, job->quench.count, sizeof(basin_vec))};
    return BASIN_OK;
}

/* Carries the sample's resting state into its present cell, as `mapped`. */
static void map_rest(hold_job *job, const held_sample *held) {
    const resting_state *rest = &job->rest[held->rest];
    memcpy(job->mapped, rest->x, job->quench.count * sizeof *job->mapped);
    cell_carry(&rest->cell, &held->sample.system->cell, job->mapped, (int)job->quench.count);
}

static double longest_boosted(const hold_job *job, const basin_vec *shift) {
    double most = 0;
    for (size_t i = 0; i < job->quench.count; i++)
        if (job->marks[i] & BASIN_BOOSTED) most = larger(most, dot(shift[i], shift[i]));
    return sqrt(group_largest(job->protocol.start->group, most));
}

/* A wire or a cluster can bend, unless fixed atoms encase it, as they do a cut-out region. */
static bool can_bend(hold_job *job) {
    const basin_system *start = job->protocol.start;
    if (job->quench.rigid.body.dimensions > 1) return false;
    const basin_shape shape = basin_system_shape(job->quench.probe);
    double extent[2][6]; /* of the moving atoms and of the fixed ones, up and down each axis */
    for (int k = 0; k < 12; k++) extent[k / 6][k % 6] = -INFINITY;
    basin_system_get(job->quench.probe, BASIN_POSITIONS, job->x);
    for (size_t i = 0; i < job->quench.count; i++) {
        double *own = extent[(job->marks[i] & BASIN_FIXED) != 0];
        for (int k = 0; k < 6; k++) own[k] = larger(own[k], k % 2 ? -job->x[i][k / 2] : job->x[i][k / 2]);
    }
    basin_group_max(start->group, (double *)extent, 12);
    for (int k = 0; k < 6; k++)
        if (!shape.spans[k / 2] && extent[1][k] < extent[0][k] + CASING) return true;
    return false;
}

/* How far a boosted atom is from its resting place. */
static basin_status measure_shift(hold_job *job, held_sample *held, basin_error *error) {
    basin_system *system = held->sample.system;
    basin_system_get(system, BASIN_POSITIONS, job->x);
    map_rest(job, held);
    rigid_align(&job->quench.rigid, &system->cell, job->mapped, job->x);
    for (size_t i = 0; i < job->quench.count; i++) subtract(job->x[i], job->mapped[i], job->x[i]);
    held->frame.shift = longest_boosted(job, job->x);
    if (held->frame.shift <= job->options->distance || !job->bends) return BASIN_OK;
    BASIN_TRY(subtract_bending(system, &system->cell, job->mapped, job->x, error));
    held->frame.shift = longest_boosted(job, job->x);
    return BASIN_OK;
}

static bool is_done(void *data, int index) { return ((const hold_job *)data)->results[index].done; }

/* The strain stands still before the ramp, and after it. */
static void configure(void *data, int index, basin_md_options *md) {
    *md = ((const hold_job *)data)->holds[index].md;
    memset(md->loading.rate, 0, sizeof md->loading.rate);
}

static basin_status begin(void *data, basin_sample *sample, basin_error *error) {
    hold_job *job = data;
    held_sample *held = (held_sample *)sample;
    const basin_hold *hold = held->hold = &job->holds[sample->index];
    held->result = &job->results[sample->index];
    *held->result = (basin_hold_sample){0};
    held->component = strained_component(&hold->md.loading);
    const double per_step = hold->md.loading.rate[held->component] * 1e-12 * hold->md.timestep;
    const double ramp_steps = ceil(larger(hold->level - hold->prestrain, 0) / fabs(per_step));
    const bool has_level = isfinite(hold->level);
    held->sign = copysign(1, per_step);
    held->ramp_begins = (int64_t)larger(ceil(hold->settle / hold->md.timestep), 1);
    held->wait_begins = held->ramp_begins + (has_level ? (int64_t)ramp_steps : 0);
    held->frame.distortion = NAN;
    BASIN_TRY(find_rest(job, held, held->sign * (has_level ? hold->level : hold->prestrain), error));

    double strain[6] = {0};
    strain[held->component] =
        has_level ? held->sign * hold->level - ramp_steps * per_step : held->sign * hold->prestrain;
    basin_md_prestrain(sample->md, strain);
    map_rest(job, held);
    basin_system_set(sample->system, BASIN_POSITIONS, job->mapped);
    /* Half of the kinetic energy of a cold start flows into the springs. */
    basin_md_draw_velocities(sample->md, 2 * hold->md.temperature);
    return BASIN_OK;
}

static basin_status start_waiting(hold_job *job, held_sample *held, basin_error *error) {
    basin_md_options still;
    configure(job, held->sample.index, &still);
    BASIN_TRY(basin_md_change(held->sample.md, &still, error));
    if (!held->hold->bias.kind) return BASIN_OK;
    map_rest(job, held);
    BASIN_TRY(bias_attach_at(held->sample.system, &held->hold->bias, job->mapped, &held->bias, error));
    return md_prime(held->sample.md, error);
}

static void note_stress(held_sample *held) {
    basin_thermo thermo;
    if (!basin_md_latest(held->sample.md, &thermo)) return;
    held->frame.stress = held->sign * thermo.stress[held->component];
    if (held->result->jumped || thermo.step <= held->ramp_begins) return;
    if (held->sample.md->with_loading) {
        line_add(&held->ramp, 1, strain_of(held), held->frame.stress);
    } else {
        held->held_readings++;
        held->held_stress += held->frame.stress;
    }
}

/* The stress comes from the line through the ramp or the mean of the wait, since the last readings hold the jump. */
static void note_first_passage(const held_sample *held) {
    basin_hold_sample *result = held->result;
    const bool has_line = held->ramp.readings > 2;
    result->strain = strain_of(held);
    result->modulus = has_line ? line_slope(&held->ramp) : 0;
    result->stress = has_line ? line_stress_at(&held->ramp, result->strain) : held->frame.stress;
    if (held->held_readings > 0) result->stress = held->held_stress / held->held_readings;
    result->wait = wait_of(held);
    result->hypertime = hypertime_of(held);
}

static basin_status tell(const hold_job *job, const held_sample *held, basin_system *system, basin_error *error) {
    const basin_hold_options *options = job->options;
    if (!options->on_frame) return BASIN_OK;
    return basin_group_agree(system->group,
                             options->on_frame(options->data, held->sample.index, &held->frame, system, error), error);
}

static basin_status log_jump(hold_job *job, held_sample *held, const minimum *home, basin_error *error) {
    basin_event event = job->quench.seen;
    event.step = held->follow_ends - lround(job->options->follow / held->hold->md.timestep);
    event.counted = !held->result->early;
    event.hypertime = held->crossed_hypertime;
    event.energy = NAN; /* the resting state's is not known at this strain */
    bool outlasted = false;
    shutdown_watch(&held->shutdown, held->sample.system, 0);
    if (job->options->logs && event.counted && held->shutdown.energy > 0) { /* an early jump came before the bias */
        cell_carry(&held->shutdown.cell, &held->sample.system->cell, held->shutdown.x, (int)job->quench.count);
        BASIN_TRY(quench_against(&job->quench, held->shutdown.x, home, true, &outlasted, error));
    }
    event.bias = outlasted ? held->shutdown.energy : 0;
    log_event(&held->log, &event);
    return BASIN_OK;
}

/* A quench tells a jump from a swing. */
static basin_status confirm(hold_job *job, held_sample *held, basin_error *error) {
    basin_system_get(held->sample.system, BASIN_POSITIONS, job->x);
    basin_system_deform(job->quench.probe, &held->sample.system->cell);
    map_rest(job, held);
    const minimum home = {job->mapped, 0};
    BASIN_TRY(quench_against(&job->quench, job->x, &home, true, &held->result->confirmed, error));
    held->frame.quenched = held->result->confirmed;
    if (held->result->confirmed) {
        BASIN_TRY(tell(job, held, job->quench.probe, error));
        BASIN_TRY(log_jump(job, held, &home, error));
    }
    held->frame.following = 0;
    return BASIN_OK;
}

static void note_crossing(const hold_job *job, held_sample *held) {
    basin_hold_sample *result = held->result;
    const int64_t step = held->sample.md->step;
    if (!result->jumped) {
        note_first_passage(held);
        result->early = step <= held->wait_begins;
        result->jumped = true;
    }
    held->frame.following = ++result->crossings;
    held->follow_ends = step + lround(job->options->follow / held->hold->md.timestep);
    held->crossed_wait = wait_of(held);
    held->crossed_hypertime = hypertime_of(held);
}

static basin_status watch(hold_job *job, held_sample *held, basin_error *error) {
    const int64_t step = held->sample.md->step;
    held->frame.time = (double)(step - held->ramp_begins) * held->hold->md.timestep;
    BASIN_TRY(measure_shift(job, held, error));
    if (held->bias) held->frame.distortion = held->bias->state.distortion;
    if (!held->frame.following && held->frame.shift > job->options->distance) note_crossing(job, held);
    BASIN_TRY(tell(job, held, held->sample.system, error));
    return held->frame.following && step >= held->follow_ends ? confirm(job, held, error) : BASIN_OK;
}

static double progress_of(const held_sample *held) {
    if (held->result->confirmed || (held->result->early && !held->frame.following)) return 1;
    return smaller(wait_of(held) / held->hold->limit, held->frame.following ? 0.99 : 1);
}

static basin_status stepped(void *data, basin_sample *sample, basin_error *error) {
    hold_job *job = data;
    held_sample *held = (held_sample *)sample;
    const basin_md_options *md = &held->hold->md;
    const int64_t step = sample->md->step;
    const double bias = held->bias ? held->bias->state.energy : 0;
    note_stress(held);
    if (step > held->wait_begins) clock_tick(&held->log.clock, bias / (BASIN_KB * md->temperature), md->timestep);
    if (job->options->logs) shutdown_watch(&held->shutdown, sample->system, bias);
    if (step % (int64_t)ceil(FRAME_TIME / md->timestep - 1e-9) == 0) BASIN_TRY(watch(job, held, error));
    if (step == held->ramp_begins) BASIN_TRY(basin_md_change(sample->md, md, error));
    if (step == held->wait_begins && isfinite(held->hold->level)) BASIN_TRY(start_waiting(job, held, error));
    sample->progress = progress_of(held);
    return BASIN_OK;
}

static void pass_watch(held_sample *held, basin_archive *archive) {
    basin_hold_sample *result = held->result;
    ARCHIVE(archive, held->follow_ends);
    ARCHIVE(archive, held->log.clock);
    ARCHIVE(archive, held->ramp);
    ARCHIVE(archive, held->held_readings);
    ARCHIVE(archive, held->held_stress);
    ARCHIVE(archive, held->crossed_wait);
    ARCHIVE(archive, held->crossed_hypertime);
    ARCHIVE(archive, held->frame.stress);
    ARCHIVE(archive, held->frame.following);
    ARCHIVE(archive, result->early);
    ARCHIVE(archive, result->jumped);
    ARCHIVE(archive, result->confirmed);
    ARCHIVE(archive, result->crossings);
    ARCHIVE(archive, result->strain);
    ARCHIVE(archive, result->stress);
    ARCHIVE(archive, result->modulus);
    ARCHIVE(archive, result->wait);
    ARCHIVE(archive, result->hypertime);
    if (archive->version >= 2) {
        archive_events(archive, &held->log.record);
        shutdown_archive(&held->shutdown, archive);
    } else if (result->confirmed) {
        log_event(&held->log, &(basin_event){.counted = !result->early, .hypertime = held->crossed_hypertime});
    }
}

static basin_status pass_sample(void *data, basin_sample *sample, basin_archive *archive, basin_error *error) {
    hold_job *job = data;
    held_sample *held = (held_sample *)sample;
    const basin_hold *hold = held->hold;
    char settings[SETTINGS] = "";
    bias_describe(&hold->bias, settings);
    settings_add(settings, ", rate %g on %d, level %.9g, start %g %g, jumps %g %g",
                 hold->md.loading.rate[held->component], held->component, hold->level, hold->prestrain, hold->settle,
                 job->options->distance, job->options->follow);
    BASIN_TRY(checkpoint_agree(&job->protocol, settings, archive, error));
    pass_watch(held, archive);
    sample->progress = progress_of(held);
    if (archive->restores && sample->md->step >= held->ramp_begins)
        BASIN_TRY(basin_md_change(sample->md, &hold->md, error));
    if (archive->restores && sample->md->step >= held->wait_begins && isfinite(hold->level))
        BASIN_TRY(start_waiting(job, held, error));
    return held->bias ? bias_archive(held->bias, archive, error) : BASIN_OK;
}

static basin_status end(void *data, basin_sample *sample, basin_error *error) {
    const basin_hold_options *options = ((const hold_job *)data)->options;
    held_sample *held = (held_sample *)sample;
    basin_hold_sample *result = held->result;
    if (!result->jumped) note_first_passage(held);
    result->confirmed_wait = result->confirmed ? held->crossed_wait : wait_of(held);
    result->confirmed_hypertime = result->confirmed ? held->crossed_hypertime : hypertime_of(held);
    result->done = true;
    if (options->logs) options->logs[sample->index] = log_close(&held->log, held->hold->md.timestep);
    if (!options->on_sample) return BASIN_OK;
    return basin_group_agree(sample->system->group, options->on_sample(options->data, sample->index, result, error),
                             error);
}

static void share(void *data, int index, basin_archive *archive) {
    hold_job *job = data;
    ARCHIVE(archive, job->results[index]);
    if (job->options->logs) archive_record(archive, &job->options->logs[index]);
}

static void release(basin_sample *sample) {
    free(((held_sample *)sample)->log.record.event);
    free(((held_sample *)sample)->shutdown.x);
}

static basin_status check_holds(const hold_job *job, int count, basin_error *error) {
    for (const basin_hold *hold = job->holds; hold < job->holds + count; hold++) {
        if (strained_component(&hold->md.loading) < 0)
            return basin_fail(error, BASIN_BAD_INPUT, "strain reduction needs a strain rate on exactly one component");
        if (!(hold->limit > 0 && hold->level >= 0 && hold->prestrain >= 0 && hold->md.temperature > 0 &&
              job->options->distance > 0))
            return basin_fail(error, BASIN_BAD_INPUT,
                              "the time limit, strains, temperature and threshold must be positive");
    }
    int64_t watched = 0;
    for (size_t i = 0; i < job->quench.count; i++) watched += (job->marks[i] & BASIN_BOOSTED) != 0;
    if (group_count(job->protocol.start->group, watched)) return BASIN_OK;
    return basin_fail(error, BASIN_BAD_INPUT,
                      "strain reduction watches the boosted atoms for a jump, and there are none");
}

basin_status basin_hold_run(const basin_system *start, const basin_hold_options *options, const basin_hold *holds,
                            basin_hold_sample *samples, int count, basin_error *error) {
    hold_job job = {.options = options,
                    .holds = holds,
                    .results = samples,
                    .quench = quencher_create(start, SETTLED_SHARE * options->distance)};
    NEW(job.x, job.quench.count);
    NEW(job.mapped, job.quench.count);
    basin_system_get(job.quench.probe, BASIN_MARKS, NEW(job.marks, job.quench.count));
    job.protocol = (basin_protocol){.task = "hold",
                                    .start = start,
                                    .samples = count,
                                    .no_lanes = options->no_lanes,
                                    .measure_every = 16,
                                    .sample_size = sizeof(held_sample),
                                    .data = &job,
                                    .is_done = is_done,
                                    .configure = configure,
                                    .begin = begin,
                                    .stepped = stepped,
                                    .end = end,
                                    .release = release,
                                    .checkpoint = options->checkpoint,
                                    .archive = pass_sample,
                                    .forget = forget,
                                    .share = share};
    job.bends = can_bend(&job);
    basin_status status = check_holds(&job, count, error);
    if (!status) status = basin_protocol_run(&job.protocol, error);
    for (int k = 0; k < job.rests; k++) free(job.rest[k].x);
    free(job.rest);
    free(job.mapped);
    free(job.x);
    free(job.marks);
    quencher_free(&job.quench);
    return status;
}
