/* Samples whose strain follows their hypertime. Events are found from positions averaged over a window, because a
 * quench under load can itself cause one. */
#include "boost/loaded/ramp.h"

#include "core/vec.h"
#include "dynamics/md.h"
#include "parallel/system.h"
#include "support/memory.h"

#define FORGETTING 0.002 /* the strain over which the fit of stress to strain forgets */
#define RAMP_SHARE 0.6   /* of the settling, in which the prestrain is applied */
enum { READINGS = 16, CONFIRMING = 3, RESTING = 4, WARMING = 2 }; /* in a window; and windows */

basin_drive_options basin_drive_defaults(void) {
    return (basin_drive_options){.distance = 0.6, .atoms = 1, .window = 0.5, .fastest = 1e9, .events = 1};
}

static bool is_done(void *data, int index) { return ((const drive_job *)data)->samples[index].done; }

static void configure(void *data, int index, basin_md_options *md) {
    *md = ((const drive_job *)data)->drives[index].md;
}

static basin_status begin(void *data, basin_sample *run, basin_error *error) {
    const drive_job *job = data;
    driver *d = (driver *)run;
    const basin_drive *drive = d->drive = &job->drives[run->index];
    const int c = d->component = strained_component(&drive->md.loading);
    d->rate = drive->md.loading.rate[c];
    basin_vec map[3];
    invert(job->frame.cell.edge, map);
    multiply(map, run->system->cell.edge, map);
    d->first_strain = run->md->strain[c] = map[voigt[c][1]][voigt[c][0]] - (c < 3);
    run->md->pace = 0;
    d->governor = governor_create(drive, job->options->fastest, d->rate);
    NEW(d->sum, job->frame.n);
    NEW(d->mean, job->frame.n);
    frame_read(&job->frame, run->system, NEW(d->home, job->frame.n));
    if (job->at_rest) basin_md_draw_velocities(run->md, 2 * drive->md.temperature);
    return drive->bias.kind ? driver_renew(job, d, job->frame.x, error) : BASIN_OK;
}

static double md_time(const driver *d) { return (double)d->run.md->step * d->drive->md.timestep - d->drive->settle; }
static double strain_of(const driver *d) { return copysign(1, d->rate) * d->run.md->strain[d->component]; }
static int64_t stride_of(const drive_job *job, const driver *d) {
    return (int64_t)ceil(job->options->window / d->drive->md.timestep / READINGS);
}
static bool is_ramping(const driver *d) { return md_time(d) < (RAMP_SHARE - 1) * d->drive->settle; }

static void read_stress(driver *d) {
    basin_thermo thermo;
    if (!basin_md_latest(d->run.md, &thermo)) return;
    const double e = strain_of(d), stress = copysign(1, d->rate) * thermo.stress[d->component];
    const double kept = is_ramping(d) ? 0 : exp(-fabs(e - d->last_strain) / FORGETTING),
                 term[5] = {1, e, stress, e * e, e * stress};
    for (int k = 0; k < 5; k++) d->fit[k] = kept * d->fit[k] + term[k];
    d->last_strain = e;
    d->stress[0]++;
    d->stress[1] += stress;
}

/* The sample as it stood `ago` ps before, at the plain rate. The stress is read off the fit, which averages its noise.
 */
static basin_drive_sample state_of(const driver *d, double ago) {
    const double *s = d->fit, time = md_time(d), back = smaller(ago, larger(time, 0)),
                 e = strain_of(d) - fabs(d->rate) * 1e-12 * back;
    const double spread = s[3] - s[1] * s[1] / s[0],
                 slope = spread > 1e-10 * s[0] ? (s[4] - s[1] * s[2] / s[0]) / spread : 0;
    return (basin_drive_sample){.early = time <= 0,
                                .strain = e,
                                .stress = (s[2] + slope * (e * s[0] - s[1])) / s[0],
                                .time = larger(time, 0) - back,
                                .hypertime = larger(d->hypertime - back, 0)};
}

static void enter(driver *d, phase next) {
    d->phase = next;
    d->windows = 0;
    d->warming = next == QUIET ? WARMING : 0;
}

static basin_status count_event(const drive_job *job, driver *d, basin_error *error) {
    enter(d, MOVING);
    memset(d->fit, 0, sizeof d->fit);
    if (d->result.events++) return BASIN_OK;
    d->result = d->leaving;
    d->result.events = 1;
    return d->trials.count ? trials_quench(&d->trials, &job->frame, d->home, job->options, d->run.index,
                                           &d->result.threshold, error)
                           : BASIN_OK;
}

/* `d->sum` holds the new mean, and `d->mean` the one before. */
static basin_status watch(const drive_job *job, driver *d, basin_error *error) {
    const double far =
        frame_distance(&job->frame, d->sum, d->phase == MOVING ? d->mean : d->home) / job->options->distance;
    const size_t bytes = (size_t)job->frame.n * sizeof *d->sum;
    memcpy(d->mean, d->sum, bytes);
    d->windows++;
    if (d->phase == QUIET && (far < 0.5 || is_ramping(d))) memcpy(d->home, d->mean, bytes);
    if (d->phase == QUIET && far > 1 && !is_ramping(d)) {
        d->leaving = state_of(d, job->options->window);
        enter(d, LEAVING);
    } else if (d->phase == LEAVING) {
        if (far < 1) enter(d, QUIET);
        if (d->windows + 1 == CONFIRMING) return count_event(job, d, error);
    } else if (d->phase == MOVING) {
        if (far > 0.5) d->windows = 0;
        if (d->windows < RESTING) return BASIN_OK;
        enter(d, QUIET);
        memcpy(d->home, d->mean, bytes);
        if (d->bias) return driver_renew(job, d, d->home, error);
    }
    return BASIN_OK;
}

/* A sample ends only with a window. An event that has begun is seen through, so that the limits do not lose it. */
static double progress_of(const drive_job *job, const driver *d) {
    if (d->stopped || (job->options->events && d->result.events >= job->options->events)) return 1;
    const double from = larger(d->drive->prestrain, 0),
                 strained = (strain_of(d) - from) / (d->drive->last_strain - from);
    const bool may_end = d->phase != LEAVING && d->run.md->step % (READINGS * stride_of(job, d)) == 0;
    return md_time(d) <= 0 ? 0 : smaller(larger(md_time(d) / d->drive->limit, strained), may_end ? 1 : 0.99);
}

static basin_status close_window(const drive_job *job, driver *d, basin_error *error) {
    const basin_drive_options *o = job->options;
    const bool observed = d->governor.filled > 0;
    d->warming -= d->warming > 0;
    BASIN_TRY(watch(job, d, error));
    memset(d->sum, 0, (size_t)job->frame.n * sizeof *d->sum);
    if (d->bias) {
        d->bias->vmax = FAINT;
        if (d->phase == QUIET && d->warming < WARMING && observed && !is_ramping(d) && d->drive->strength > 0)
            governor_steer(&d->governor, d->bias);
    }
    basin_drive_frame frame = {md_time(d),
                               d->hypertime,
                               strain_of(d),
                               d->stress[1] / d->stress[0],
                               d->bias && d->bias->vmax > FAINT ? d->bias->vmax : 0,
                               governor_distortion(&d->governor),
                               d->bias ? d->bias->state.measures : 0,
                               d->result.events,
                               d->phase != QUIET,
                               false};
    d->stress[0] = d->stress[1] = 0;
    if (o->on_frame) {
        frame_show(&job->frame, d->mean, &d->run.system->cell);
        BASIN_TRY(basin_group_agree(d->run.system->group,
                                    o->on_frame(o->data, d->run.index, &frame, d->run.system, job->frame.probe, error),
                                    error));
    }
    d->stopped = frame.stop;
    d->run.progress = progress_of(job, d);
    return d->bias ? md_prime(d->run.md, error) : BASIN_OK;
}

/* Sets how much of the loading's time the next step takes (Eq. 23). */
static basin_status set_pace(driver *d, basin_error *error) {
    const basin_drive *drive = d->drive;
    basin_md *md = d->run.md;
    const double dt = drive->md.timestep;
    if (md_time(d) < -dt / 2) {
        const double share = smaller((md_time(d) + dt + drive->settle) / (RAMP_SHARE * drive->settle), 1);
        const double target = drive->prestrain > 0 ? copysign(drive->prestrain, d->rate) : d->first_strain;
        const double wanted =
            d->first_strain + (target - d->first_strain) * (share - sin(2 * M_PI * share) / (2 * M_PI));
        md->pace = (wanted - md->strain[d->component]) / (d->rate * 1e-12 * dt);
        return BASIN_OK;
    }
    md->pace = 1;
    if (d->bias && d->bias->vmax > FAINT && !d->warming) {
        if (governor_catch_spike(&d->governor, d->bias)) BASIN_TRY(md_prime(md, error));
        md->pace = exp(d->bias->state.energy / d->governor.kt);
        d->boosted++;
        d->lowered += d->governor.lowered;
    }
    d->hypertime += md->pace * dt;
    return BASIN_OK;
}

static basin_status stepped(void *data, basin_sample *run, basin_error *error) {
    const drive_job *job = data;
    driver *d = (driver *)run;
    const basin_drive *drive = d->drive;
    read_stress(d);
    if (d->bias && d->phase == QUIET && !is_ramping(d)) {
        if (d->bias->kind->learns) learning_observe(d->bias, drive->md.timestep, d->governor.kt);
        governor_observe(&d->governor, d->bias);
    }
    if (d->bias && drive->trial_step > 0 && !d->result.events && !is_ramping(d) && isfinite(d->bias->state.distortion))
        trials_note(&d->trials, &job->frame, run->system,
                    drive->trial_step * floor(d->bias->state.distortion / drive->trial_step));
    if (run->md->step % stride_of(job, d) == 0) {
        frame_read(&job->frame, run->system, job->scratch);
        for (int i = 0; i < job->frame.n; i++) add_scaled(d->sum[i], 1.0 / READINGS, job->scratch[i]);
        if (++d->readings % READINGS == 0) BASIN_TRY(close_window(job, d, error));
    }
    return set_pace(d, error);
}

static basin_status end(void *data, basin_sample *run, basin_error *error) {
    const drive_job *job = data;
    const basin_drive_options *o = job->options;
    const driver *d = (driver *)run;
    basin_drive_sample *result = &job->samples[run->index];
    *result = d->result.events ? d->result : state_of(d, 0);
    result->done = true;
    result->lowered = d->lowered / larger(d->boosted, 1);
    return o->on_sample ? basin_group_agree(run->system->group,
                                            o->on_sample(o->data, run->index, result, run->system, error), error)
                        : BASIN_OK;
}

static void forget(void *data) {
    drive_job *job = data;
    system_renew(&job->frame.probe, job->start);
}

static basin_status archive(void *data, basin_sample *run, basin_archive *a, basin_error *error) {
    const drive_job *job = data;
    driver *d = (driver *)run;
    BASIN_TRY(driver_archive(job, d, a, error));
    run->progress = progress_of(job, d);
    return BASIN_OK;
}

static void release(basin_sample *run) {
    driver *d = (driver *)run;
    for (int k = 0; k < d->trials.count; k++) free(d->trials.state[k].x);
    free(d->governor.past);
    free(d->sum);
    free(d->mean);
    free(d->home);
}

static basin_status check_drive(const basin_drive_options *o, const basin_drive *d, basin_error *error) {
    if (strained_component(&d->md.loading) < 0)
        return basin_fail(error, BASIN_BAD_INPUT, "a driven run needs a strain rate on exactly one component");
    if (d->bias.kind && d->strength > 0 && !(d->md.thermostat != BASIN_NO_THERMOSTAT && d->md.temperature > 0))
        return basin_fail(error, BASIN_BAD_INPUT,
                          "a bias needs a thermostat: hypertime assumes the canonical ensemble");
    if (!(d->last_strain > d->prestrain && d->limit > 0 && d->settle > 0 && d->strength >= 0))
        return basin_fail(error, BASIN_BAD_INPUT,
                          "a driven run needs a last strain above its prestrain, and time to settle and to run");
    if (o->atoms < 1 || o->atoms > MOST_MOVERS)
        return basin_fail(error, BASIN_BAD_INPUT, "an event needs 1 to %d atoms", MOST_MOVERS);
    if (!(o->distance > 0 && o->window > 0 && o->fastest > 0))
        return basin_fail(error, BASIN_BAD_INPUT,
                          "the event distance, the window and the fastest rate must be positive");
    return BASIN_OK;
}

static basin_status prepare(drive_job *job, const basin_system *start, basin_error *error) {
    unloaded_frame *u = &job->frame;
    const basin_system *unloaded = job->options->unloaded ? job->options->unloaded : start;
    if (unloaded->total != start->total)
        return basin_fail(error, BASIN_BAD_INPUT, "the unloaded system has other atoms than the start");
    double count[3] = {0}; /* fixed, boosted and moving */
    for (int i = 0; i < start->atoms.owned; i++) {
        count[0] += (start->atoms.marks[i] & BASIN_FIXED) != 0;
        count[1] += (start->atoms.marks[i] & BASIN_BOOSTED) != 0;
        count[2] += norm(start->atoms.v[i]) > 0;
    }
    basin_group_sum(start->group, count, 3);
    job->at_rest = count[2] == 0;
    *u = (unloaded_frame){basin_system_copy(start),       unloaded->cell,      NULL,
                          basin_system_home(start, NULL), job->options->atoms, count[0] == 0};
    basin_system_get(u->probe, BASIN_MARKS, NEW(job->marks, u->n));
    for (int i = 0; count[1] == 0 && i < u->n; i++) job->marks[i] |= job->marks[i] & BASIN_FIXED ? 0 : BASIN_BOOSTED;
    basin_system *copy = basin_system_copy(unloaded);
    basin_system_get(copy, BASIN_POSITIONS, NEW(u->x, u->n));
    const basin_status status = basin_system_classify(copy, NEW(job->kind, u->n), error);
    basin_system_free(copy);
    NEW(job->scratch, u->n);
    return status;
}

basin_status basin_drive_run(const basin_system *start, const basin_drive_options *options, const basin_drive *drives,
                             basin_drive_sample *samples, int count, basin_error *error) {
    for (int k = 0; k < count; k++) BASIN_TRY(check_drive(options, &drives[k], error));
    drive_job job = {.options = options, .drives = drives, .samples = samples, .start = start};
    char bias[100], settings[300];
    bias_describe(&drives->bias, bias);
    snprintf(settings, sizeof settings, "%s, S %g, start %g %g, events %g %d %g, fastest %g", bias, drives->strength,
             drives->prestrain, drives->settle, options->distance, options->atoms, options->window, options->fastest);
    basin_protocol p = {.checkpoint = options->checkpoint,
                        .settings = settings,
                        .archive = archive,
                        .forget = forget,
                        .task = "drive",
                        .start = start,
                        .samples = count,
                        .no_lanes = options->no_lanes,
                        .measure_every = 8,
                        .sample_size = sizeof(driver),
                        .data = &job,
                        .is_done = is_done,
                        .configure = configure,
                        .begin = begin,
                        .stepped = stepped,
                        .end = end,
                        .release = release};
    NEW(p.team, count);
    for (int k = 0; k < count; k++) p.team[k] = -1;
    basin_status status = prepare(&job, start, error);
    if (!status) status = basin_protocol_run(&p, error);
    for (int k = 0; !status && k < count; k++)
        if (p.team[k] >= 0) basin_group_broadcast(group_across(start->group), &samples[k], sizeof *samples, p.team[k]);
    void *const arrays[] = {p.team, job.marks, job.kind, job.scratch, job.frame.x};
    for (size_t k = 0; k < sizeof arrays / sizeof *arrays; k++) free(arrays[k]);
    basin_system_free(job.frame.probe);
    return status;
}
