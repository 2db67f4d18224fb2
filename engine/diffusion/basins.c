/* Adds a vacancy to the dynamic region, and records the basins that boosted trajectories visit (Baker and Curtin,
 * Section 2.4). */
#include "boost/hyper/trajectory.h"
#include "diffusion/diffusion.h"

#define CHECK_TIME 2.0 /* ps between quenches */

typedef struct {
    const dynamic_region *region;
    const basin_climb_options *options;
    int n, first_sample;
    int removed; /* its place in the region */
    hyper_job hyper;
    basin_structure host;
    basin_structure *kind; /* of each site, before the vacancy came */
    basin_visit *visit;    /* of this team */
    int visits;
    size_t room;
    double lowest;
    basin_vec *best; /* all atoms */
} basin_job;

typedef struct {
    trajectory path;
    basin_visit visit;
    double entered;
} explorer;

/* The quencher's probe holds the basin. Bonds with an end outside the crystal are boosted. */
static basin_status enter_basin(basin_job *job, explorer *seeker, basin_error *error) {
    quencher *quench = &job->hyper.quench;
    const dynamic_region *region = job->region;
    basin_structure *kind;
    unsigned *marks;
    const basin_status status = basin_system_classify(quench->probe, NEW(kind, quench->count), error);
    basin_system_get(quench->probe, BASIN_MARKS, NEW(marks, quench->count));
    for (size_t i = 0; i < quench->count; i++)
        if (kind[i] != job->host && !(marks[i] & BASIN_FIXED)) marks[i] |= BASIN_BOOSTED;
    basin_system_set(seeker->path.sample.system, BASIN_MARKS, marks);
    free(marks);
    free(kind);
    basin_vec *x = basin_system_gather(quench->probe, BASIN_POSITIONS);
    int *occupant = nearest_targets(&quench->probe->cell, region->x, region->count, x, region->count - 1,
                                    0.5 * job->options->vacancy.spacing);
    seeker->visit =
        (basin_visit){job->first_sample + seeker->path.sample.index, quench->found.energy, 0, {0, 0}, false};
    for (int i = 0; i < region->count; i++)
        if (occupant[i] < 0 && (region->zone[i] == 2 || region->zone[i] == 3))
            seeker->visit.vacancies[region->zone[i] - 2]++;
    if (quench->found.energy < job->lowest) memcpy(job->best, x, (size_t)(region->count - 1) * sizeof *x);
    job->lowest = smaller(job->lowest, quench->found.energy);
    free(occupant);
    free(x);
    if (status) return status;
    BASIN_TRY(trajectory_adopt(&seeker->path, &quench->found, error));
    seeker->visit.known = seeker->path.bias && seeker->path.bias->known.recognised;
    return BASIN_OK;
}

static void leave_basin(basin_job *job, explorer *seeker) {
    const double now = clock_hypertime(&seeker->path.log.clock, job->options->md.timestep);
    seeker->visit.time = now - seeker->entered;
    seeker->entered = now;
    RESERVE(job->visit, job->room, job->visits + 1);
    job->visit[job->visits++] = seeker->visit;
}

/* A site of zone 4. A search for low basins takes one outside the crystal, unless a thousand draws meet none. */
static int random_core_site(const basin_job *job, int sample, int attempt, bool searching) {
    for (int draw = 0, met = 0;; draw++) {
        const int i = (int)(basin_random_uniform(job->hyper.options.md.seed, (uint32_t)attempt, sample, draw) *
                            job->region->count);
        if (job->region->zone[i] == 4 && (!searching || job->kind[i] != job->host || ++met > 1000)) return i;
    }
}

static basin_status begin(void *data, basin_sample *run, basin_error *error) {
    basin_job *job = data;
    quencher *quench = &job->hyper.quench;
    const int tries = job->n > 1 ? job->options->tries : job->options->first_tries;
    int best = random_core_site(job, run->index, 0, false);
    double least = INFINITY;
    for (int k = 0; tries > 1 && k < tries; k++) {
        const int site = random_core_site(job, run->index, k, true);
        BASIN_TRY(relax_vacancy(job->region, job->removed, site, quench, error));
        if (quench->found.energy < least) best = site;
        least = smaller(least, quench->found.energy);
    }
    BASIN_TRY(trajectory_begin((trajectory *)run, &job->hyper, error));
    BASIN_TRY(relax_vacancy(job->region, job->removed, best, quench, error));
    basin_system_set(run->system, BASIN_POSITIONS, quench->found.x);
    basin_md_draw_velocities(run->md, 2 * job->options->md.temperature);
    return enter_basin(job, (explorer *)run, error);
}

/* An escape is not dated back. The bias is off until the next check sees it, so every stay begins and ends late by the
 * same picosecond or so. */
static basin_status stepped(void *data, basin_sample *run, basin_error *error) {
    basin_job *job = data;
    explorer *seeker = (explorer *)run;
    trajectory *path = &seeker->path;
    quencher *quench = &job->hyper.quench;
    if (!trajectory_tick(path)) return BASIN_OK;
    run->progress = (double)path->log.record.steps / (double)job->hyper.options.steps;
    path->since_check = path->frames = 0;
    bool left;
    basin_system_get(run->system, BASIN_POSITIONS, quench->found.x);
    BASIN_TRY(quench_against(quench, quench->found.x, &path->home, true, &left, error));
    if (!left) return BASIN_OK;
    leave_basin(job, seeker);
    return enter_basin(job, seeker, error);
}

static basin_status end(void *data, basin_sample *run, basin_error *) {
    leave_basin(data, (explorer *)run);
    return BASIN_OK;
}

/* Appends every team's visits, sample by sample. */
static void pool(basin_job *job, const basin_group *team, basin_sampling *sampling) {
    int64_t count;
    basin_visit *all = group_join(group_across(team), job->visit, job->visits, sizeof *all, &count);
    RESIZE(sampling->visit, sampling->visits + count);
    for (int sample = 0; sample < job->options->samples; sample++)
        for (int64_t k = 0; k < count; k++)
            if (all[k].sample == job->first_sample + sample) sampling->visit[sampling->visits++] = all[k];
    job->visits = 0;
    job->first_sample += job->options->samples;
    free(all);
}

static basin_status run_rounds(basin_job *job, const basin_system *start, basin_sampling *sampling,
                               basin_error *error) {
    const basin_climb_options *options = job->options;
    for (int round = 0; round < options->rounds; round++) {
        job->hyper.options.md.seed = basin_seed_of_sample(job->hyper.options.md.seed, 1);
        basin_protocol protocol = {.task = "basins",
                                   .start = start,
                                   .md = job->hyper.options.md,
                                   .samples = options->samples,
                                   .sample_size = sizeof(explorer),
                                   .data = job,
                                   .begin = begin,
                                   .stepped = stepped,
                                   .end = end,
                                   .release = trajectory_release};
        BASIN_TRY(basin_protocol_run(&protocol, error));
        pool(job, start->group, sampling);
        basin_convergence convergence =
            basin_convergence_test(sampling->visit, sampling->visits, options->md.temperature);
        basin_convergence_free(&convergence);
        if (is_converged(&convergence)) break;
    }
    return BASIN_OK;
}

static void keep_lowest(basin_job *job, const basin_group *team, basin_sampling *sampling) {
    const dynamic_region *region = job->region;
    group_best(group_across(team), -job->lowest, job->best, (size_t)region->count * sizeof *job->best);
    sampling->removed = region->id[job->removed];
    NEW(sampling->id, region->count);
    NEW(sampling->x, region->count);
    for (int i = 0; i < region->count; i++) {
        if (i == job->removed || region->zone[i] < 2) continue;
        sampling->id[sampling->atoms] = region->id[i];
        add_scaled(sampling->x[sampling->atoms++], 1 / job->options->expansion, job->best[i - (i > job->removed)]);
    }
}

basin_status sample_basins(const dynamic_region *region, const basin_climb_options *options, int n,
                           basin_sampling *sampling, basin_error *error) {
    const bool bcc = options->vacancy.volume > 0.74 * pow(options->vacancy.spacing, 3);
    basin_job job = {.region = region,
                     .options = options,
                     .n = n,
                     .removed = first_core_site(region),
                     .host = bcc ? BASIN_BCC : BASIN_FCC,
                     .lowest = INFINITY};
    NEW(job.best, region->count);
    basin_hyper_options hyper = basin_hyper_defaults();
    hyper.md = options->md;
    hyper.md.seed += (uint64_t)n * 0xD1B54A32D192ED03U;
    hyper.bias = options->bias;
    hyper.equilibrate = options->bias.kind->learns ? 0 : -1; /* a bias that learns begins with plain MD */
    hyper.check_every = (int64_t)ceil(CHECK_TIME / options->md.timestep);
    hyper.steps =
        (int64_t)ceil((n == 1 && options->first_time > 0 ? options->first_time : options->time) / options->md.timestep);
    basin_system *start = basin_system_copy(region->system);
    basin_structure *slice;
    const int own = basin_system_home(start, NULL);
    basin_status status = basin_system_classify(start, NEW(slice, own), error);
    job.kind = group_join(start->group, slice, own, sizeof *slice, NULL);
    free(slice);
    if (!status) status = remove_atom(start, region->id[job.removed], error);
    if (!status) status = hyper_prepare(&job.hyper, start, &hyper, error);
    if (!status) status = run_rounds(&job, start, sampling, error);
    if (!status) keep_lowest(&job, start->group, sampling);
    hyper_free(&job.hyper);
    basin_system_free(start);
    free(job.visit);
    free(job.best);
    free(job.kind);
    return status;
}

void basin_sampling_free(basin_sampling *sampling) {
    free(sampling->visit);
    free(sampling->id);
    free(sampling->x);
    *sampling = (basin_sampling){0};
}
