/* Adds a vacancy to the dynamic region, and records the basins that boosted trajectories visit (Baker and Curtin,
 * Section 2.4). */
#include "boost/hyper/trajectory.h"
#include "diffusion/diffusion.h"

#define CHECK_TIME 1.5 /* ps between quenches */

typedef struct {
    const dynamic_region *region;
    const basin_climb_options *options;
    int n, first_sample;
    int removed; /* its place in the region */
    hyper_setting setting;
    basin_structure host;
    basin_visit *visit; /* of this team */
    int visits;
    size_t room;
    double lowest;
    basin_vec *best; /* all atoms */
} basin_job;

typedef struct {
    walker walker;
    basin_visit visit;
    double entered;
} explorer;

/* The region's positions with one site vacated, for a system that lacks the atom `removed`. The caller frees them. */
static basin_vec *with_vacancy(const dynamic_region *r, int removed, int site) {
    basin_vec *x = duplicate(r->x, (size_t)r->count, sizeof *x);
    memcpy(x[site], r->x[removed], sizeof *x);
    memmove(x + removed, x + removed + 1, (size_t)(r->count - removed - 1) * sizeof *x);
    return x;
}

static basin_status relax_vacancy(const dynamic_region *r, int removed, int site, quencher *q, basin_error *error) {
    int64_t first;
    basin_system_home(q->probe, &first);
    basin_vec *x = with_vacancy(r, removed, site);
    const basin_status status = quench_fully(q, x + first, error);
    free(x);
    return status;
}

/* The quencher's probe holds the basin. Bonds with an end outside the crystal are boosted. */
static basin_status enter_basin(basin_job *job, explorer *e, basin_error *error) {
    quencher *q = &job->setting.quench;
    const dynamic_region *r = job->region;
    basin_structure *kind;
    unsigned *marks;
    const basin_status status = basin_system_classify(q->probe, NEW(kind, q->n), error);
    basin_system_get(q->probe, BASIN_MARKS, NEW(marks, q->n));
    for (size_t i = 0; i < q->n; i++) marks[i] |= kind[i] != job->host && !(marks[i] & BASIN_FIXED) ? BASIN_BOOSTED : 0;
    basin_system_set(e->walker.run.system, BASIN_MARKS, marks);
    free(marks);
    free(kind);
    basin_vec *x = basin_system_gather(q->probe, BASIN_POSITIONS);
    int *occupant =
        nearest_targets(&q->probe->cell, r->x, r->count, x, r->count - 1, 0.5 * job->options->vacancy.spacing);
    e->visit = (basin_visit){job->first_sample + e->walker.run.index, q->found.energy, 0, {0, 0}};
    for (int i = 0; i < r->count; i++)
        if (occupant[i] < 0 && (r->zone[i] == 2 || r->zone[i] == 3)) e->visit.vacancies[r->zone[i] - 2]++;
    if (q->found.energy < job->lowest) memcpy(job->best, x, (size_t)(r->count - 1) * sizeof *x);
    job->lowest = smaller(job->lowest, q->found.energy);
    free(occupant);
    free(x);
    return status ? status : walker_adopt(&e->walker, &q->found, error);
}

static void leave_basin(basin_job *job, explorer *e, double hypertime) {
    e->visit.time = hypertime - e->entered;
    RESERVE(job->visit, job->room, job->visits + 1);
    job->visit[job->visits++] = e->visit;
    e->entered = clock_hypertime(&e->walker.clock, job->options->md.timestep);
}

static int random_core_site(const basin_job *job, int sample, int attempt) {
    for (int draw = 0;; draw++) {
        const int i = (int)(basin_random_uniform(job->setting.options.md.seed, (uint32_t)attempt, sample, draw) *
                            job->region->count);
        if (job->region->zone[i] == 4) return i;
    }
}

static basin_status begin(void *data, basin_sample *run, basin_error *error) {
    basin_job *job = data;
    quencher *q = &job->setting.quench;
    const int tries = job->n > 1 ? job->options->tries : 1;
    int best = random_core_site(job, run->index, 0);
    double least = INFINITY;
    for (int k = 0; tries > 1 && k < tries; k++) {
        const int site = random_core_site(job, run->index, k);
        BASIN_TRY(relax_vacancy(job->region, job->removed, site, q, error));
        best = q->found.energy < least ? site : best;
        least = smaller(least, q->found.energy);
    }
    BASIN_TRY(walker_begin((walker *)run, &job->setting, error));
    BASIN_TRY(relax_vacancy(job->region, job->removed, best, q, error));
    basin_system_set(run->system, BASIN_POSITIONS, q->found.x);
    basin_md_draw_velocities(run->md, 2 * job->options->md.temperature);
    return enter_basin(job, (explorer *)run, error);
}

static basin_status stepped(void *data, basin_sample *run, basin_error *error) {
    basin_job *job = data;
    explorer *e = (explorer *)run;
    if (!walker_tick(&e->walker)) return BASIN_OK;
    run->progress = (double)e->walker.result.steps / (double)job->setting.options.steps;
    bool left;
    basin_event event;
    hyper_clock at_crossing;
    BASIN_TRY(walker_check(&e->walker, true, &left, &event, &at_crossing, error));
    if (!left) return BASIN_OK;
    leave_basin(job, e, event.hypertime);
    return enter_basin(job, e, error);
}

static basin_status end(void *data, basin_sample *run, basin_error *error) {
    (void)error;
    basin_job *job = data;
    leave_basin(job, (explorer *)run, clock_hypertime(&((walker *)run)->clock, job->options->md.timestep));
    return BASIN_OK;
}

static void release(basin_sample *run) { walker_release((walker *)run); }

/* Appends every team's visits, sample by sample. */
static void pool(basin_job *job, const basin_group *team, basin_sampling *s) {
    int64_t count;
    basin_visit *all = group_join(group_across(team), job->visit, job->visits, sizeof *all, &count);
    RESIZE(s->visit, s->visits + count);
    for (int sample = 0; sample < job->options->samples; sample++)
        for (int64_t k = 0; k < count; k++)
            if (all[k].sample == job->first_sample + sample) s->visit[s->visits++] = all[k];
    job->visits = 0;
    job->first_sample += job->options->samples;
    free(all);
}

static basin_status run_rounds(basin_job *job, const basin_system *start, basin_sampling *s, basin_error *error) {
    const basin_climb_options *o = job->options;
    for (int round = 0; round < o->rounds; round++) {
        job->setting.options.md.seed += 0x9E3779B97F4A7C15U;
        basin_protocol p = {.task = "basins",
                            .start = start,
                            .md = job->setting.options.md,
                            .samples = o->samples,
                            .sample_size = sizeof(explorer),
                            .data = job,
                            .begin = begin,
                            .stepped = stepped,
                            .end = end,
                            .release = release};
        BASIN_TRY(basin_protocol_run(&p, error));
        pool(job, start->group, s);
        basin_convergence c = basin_convergence_test(s->visit, s->visits, o->md.temperature);
        basin_convergence_free(&c);
        if (is_converged(&c)) break;
    }
    return BASIN_OK;
}

static void keep_lowest(basin_job *job, const basin_group *team, basin_sampling *s) {
    const dynamic_region *r = job->region;
    group_best(group_across(team), -job->lowest, job->best, (size_t)r->count * sizeof *job->best);
    s->removed = r->id[job->removed];
    NEW(s->id, r->count);
    NEW(s->x, r->count);
    for (int i = 0; i < r->count; i++) {
        if (i == job->removed || r->zone[i] < 2) continue;
        s->id[s->atoms] = r->id[i];
        add_scaled(s->x[s->atoms++], 1 / job->options->expansion, job->best[i - (i > job->removed)]);
    }
}

static int first_core_site(const dynamic_region *r) {
    int i = 0;
    while (r->zone[i] != 4) i++;
    return i;
}

basin_status sample_basins(const dynamic_region *r, const basin_climb_options *o, int n, basin_sampling *sampling,
                           basin_error *error) {
    const bool bcc = o->vacancy.volume > 0.74 * pow(o->vacancy.spacing, 3);
    basin_job job = {.region = r,
                     .options = o,
                     .n = n,
                     .removed = first_core_site(r),
                     .host = bcc ? BASIN_BCC : BASIN_FCC,
                     .lowest = INFINITY};
    NEW(job.best, r->count);
    basin_hyper_options hyper = basin_hyper_defaults();
    hyper.md = o->md;
    hyper.md.seed += (uint64_t)n * 0xD1B54A32D192ED03U;
    hyper.bias = o->bias;
    hyper.equilibrate = o->bias.kind->learns ? 0 : -1; /* a bias that learns begins each basin with plain MD */
    hyper.check_every = (int64_t)ceil(CHECK_TIME / o->md.timestep);
    hyper.steps = (int64_t)ceil((n == 1 && o->first_time > 0 ? o->first_time : o->time) / o->md.timestep);
    basin_system *start = basin_system_copy(r->system);
    basin_status status = remove_atom(start, r->id[job.removed], error);
    if (!status) status = setting_create(&job.setting, start, &hyper, error);
    if (!status) status = run_rounds(&job, start, sampling, error);
    if (!status) keep_lowest(&job, start->group, sampling);
    setting_free(&job.setting);
    basin_system_free(start);
    free(job.visit);
    free(job.best);
    return status;
}

void basin_sampling_free(basin_sampling *s) {
    free(s->visit);
    free(s->id);
    free(s->x);
    *s = (basin_sampling){0};
}

/* With a period, one repeat's sites stand for all. The teams share the sites. */
static basin_status sum_weights(const dynamic_region *r, const basin_climb_options *o, basin_system *start,
                                double weight[2], basin_error *error) {
    const int removed = first_core_site(r);
    BASIN_TRY(remove_atom(start, r->id[removed], error));
    quencher q = quencher_create(start, 1);
    basin_status status = relax_vacancy(r, removed, removed, &q, error);
    const double zero = q.found.energy, length2 = dot(o->period, o->period) * o->expansion;
    for (int i = 0, turn = 0; i < r->count && !status; i++) {
        const double along = length2 > 0 ? dot(r->x[i], o->period) / length2 - 1.04 : 0;
        if (r->zone[i] < 3 || along < 0 || along >= 1 ||
            turn++ % basin_group_teams(start->group) != basin_group_team(start->group))
            continue;
        status = relax_vacancy(r, removed, i, &q, error);
        weight[r->zone[i] - 3] += exp((zero - q.found.energy) / (BASIN_KB * o->md.temperature));
    }
    quencher_free(&q);
    return status;
}

basin_status basin_climb_static(basin_system *system, const basin_climb_options *o, double *share, basin_error *error) {
    basin_lattice lattice;
    dynamic_region region = {0};
    double weight[2] = {0, 0};
    basin_status status = basin_lattice_of(system, o, NULL, &lattice, error);
    if (!status) status = region_cut(system, &lattice, o->expansion, &region, error);
    if (!status) status = sum_weights(&region, o, region.system, weight, error);
    status = basin_group_agree(group_whole(system->group), status, error);
    basin_group_sum(group_across(system->group), weight, 2);
    *share = weight[0] / (weight[0] + weight[1]);
    region_free(&region);
    free(lattice.site);
    return status;
}
