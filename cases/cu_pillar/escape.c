/* Fig. 3: the boosted atoms, and one boosted escape. */
#include "pillar.h"

typedef struct {
    double stress, time, growth;
    int64_t rounds;
} escape_settings;

typedef struct {
    const study *study;
    const load_level *level;
    const escape_settings *settings;
    basin_hyper_options options;
    pillar pillar;
    basin_structure *perfect; /* a home slice */
    json_t *result;
} escape_job;

/* Keeps the sites that are fcc in the perfect pillar and are so no more, as [x, y, z, whether hcp]. */
static basin_status picture(const escape_job *job, basin_system *system, const char *key, basin_error *error) {
    const pillar *p = &job->pillar;
    int64_t first;
    const size_t n = (size_t)basin_system_home(system, &first);
    basin_structure *kind = basin_allocate(n, sizeof *kind);
    double *changed = basin_allocate(p->atoms, sizeof *changed);
    const basin_status status = basin_system_classify(system, kind, error);
    for (size_t i = 0; i < n; i++)
        if (job->perfect[i] == BASIN_FCC && kind[i] != BASIN_FCC)
            changed[(size_t)first + i] = kind[i] == BASIN_HCP ? 2 : 1;
    basin_group_sum(basin_system_group(system), changed, p->atoms);
    json_t *sites = json_array();
    for (size_t i = 0; i < p->atoms; i++)
        if (changed[i] > 0)
            json_array_append_new(
                sites, json_pack("[f, f, f, i]", p->site[i][0], p->site[i][1], p->site[i][2], changed[i] > 1));
    json_object_set_new(job->result, key, sites);
    free(changed);
    free(kind);
    return status;
}

/* Past the threshold there is no bias, so plain MD shows how the loop goes on. */
static basin_status follow_first(void *data, int sample, basin_event *, basin_system *quenched, basin_error *error) {
    const escape_job *job = data;
    if (json_object_get(job->result, "embryo")) return BASIN_OK;
    BASIN_TRY(picture(job, quenched, "embryo", error));
    basin_system *system = basin_system_copy(quenched);
    basin_md *md = NULL;
    basin_status status = basin_md_create(system, &job->options.md, sample, &md, error);
    if (!status) basin_md_draw_velocities(md, 2 * job->options.md.temperature); /* half goes into the springs */
    if (!status) status = basin_md_run(md, llround(job->settings->growth / job->options.md.timestep), error);
    if (!status) status = picture(job, system, "loop", error);
    basin_md_free(md);
    basin_system_free(system);
    return status;
}

static basin_status wait_for_escape(escape_job *job, basin_error *error) {
    basin_hyper_options *o = &job->options;
    basin_hyper_sample *samples = basin_allocate((size_t)o->samples, sizeof *samples);
    basin_status status = basin_system_classify(job->pillar.system, job->perfect, error);
    double hypertime = 0;
    for (int round = 0; !status && round < job->settings->rounds && !json_object_get(job->result, "embryo"); round++) {
        o->md.seed = basin_seed_of_sample(case_seed(job->study->run, "escape"), round);
        status = basin_hyper_run(job->pillar.system, o, samples, error);
        for (int k = 0; k < o->samples; k++) hypertime += samples[k].hypertime;
        basin_hyper_samples_clear(samples, o->samples);
    }
    set_number(job->result, "seconds", hypertime * 1e-12);
    free(samples);
    return status;
}

/* All ranks are one team here, so that each has the pictures. */
static basin_status find_escape(void *data, json_t *result, basin_error *error) {
    escape_job *job = data;
    const study *s = job->study;
    job->result = result;
    job->options.on_event = follow_first;
    job->options.data = job;
    basin_status status = pillar_make(s, case_world(s->run), s->length, job->level->strain, &job->pillar, error);
    job->perfect = basin_allocate(job->pillar.atoms, sizeof *job->perfect);
    if (!status) status = wait_for_escape(job, error);
    free(job->perfect);
    pillar_free(&job->pillar);
    return status;
}

static void draw_escape(const study *s, const json_t *escape) {
    FILE *table = case_table(s->run, "fig3");
    fprintf(table, "part\tx\ty\tz\thcp\n");
    const double far = (double)s->width - 1, length = (double)s->length;
    for (int k = 0; k < 4 * s->length; k++) {
        const double x = k % 2 ? far : 0.5, y = k / 2 % 2 ? far : 0.5, z = floor(k / 4.0) + fmod(x + y, 1);
        fprintf(table, "boosted\t%.1f\t%.1f\t%.1f\t0\n", s->constant * x, s->constant * y, s->constant * z);
    }
    /* The pillar is periodic, so it can be drawn with the embryo at mid-height. */
    const double shift = 1.5 * length - cell_of(json_object_get(escape, "embryo"), 0, 2);
    for (int k = 0; k < 2; k++) {
        const char *part = k ? "loop" : "embryo";
        size_t n;
        json_t *site;
        json_array_foreach(json_object_get(escape, part), n, site) {
            fprintf(table, "%s\t%.1f\t%.1f\t%.1f\t%.0f\n", part, s->constant * number_in(site, 0),
                    s->constant * number_in(site, 1), s->constant * fmod(number_in(site, 2) + shift, length),
                    number_in(site, 3));
        }
    }
}

/* The share of the width within the surfaces that a picture's atoms reach across. */
static double span_of(const study *s, const json_t *sites) {
    double least = INFINITY, most = -INFINITY;
    for (size_t n = 0; n < json_array_size(sites); n++) {
        least = fmin(least, cell_of(sites, n, 0));
        most = fmax(most, cell_of(sites, n, 0));
    }
    return (most - least) / ((double)s->width - 1.5);
}

basin_status run_escape(study *s, double *cost, basin_error *error) {
    static const basin_parameter keys[] = {KEY(escape_settings, BASIN_REAL, stress, 0, 10),
                                           KEY(escape_settings, BASIN_REAL, time, 0.1, 1e6),
                                           KEY(escape_settings, BASIN_REAL, growth, 0.1, 100),
                                           KEY(escape_settings, BASIN_INTEGER, rounds, 1, 1e4),
                                           {0}};
    escape_settings e;
    load_level *level;
    BASIN_TRY(case_section(s->run, "escape", keys, &e, error));
    BASIN_TRY(level_at(s, e.stress, &level, error));
    if (cost) {
        *cost += 2 * cost_of(s, (double)s->length, e.time);
        return BASIN_OK;
    }
    const rate_point *coldest = &level->point[level->points - 1];
    escape_job job = {s, level, &e, .options = dynamics_options(s, "strain", coldest->temperature, e.time)};
    job.options.bias.q = level->q;
    job.options.bias.vmax = coldest->vmax;
    json_t *escape,
        *inputs = json_pack("[o, o, i, I, f]", pillar_inputs(s, s->length, level->strain), hyper_inputs(&job.options),
                            job.options.samples, (json_int_t)e.rounds, e.growth);
    BASIN_TRY(case_stage(s->run, "escape", inputs, find_escape, &job, &escape, error));
    if (!json_object_get(escape, "embryo")) {
        fprintf(case_details(s->run), "\nFig. 3 is missing: nothing escaped in the `rounds` of `[escape]`.\n");
        return BASIN_OK;
    }
    draw_escape(s, escape);
    char caption[600];
    snprintf(caption, sizeof caption,
             "Fig. 3. The boosted atoms, and a boosted escape at %s GPa and %g K, which came within %.3g s of "
             "hypertime, summed over the samples (the paper's came after about 70 s). Frame (b) is quenched from just "
             "past the crossing, which lets the fault grow beyond the critical nucleus, and (c) is %g ps of plain MD "
             "later. They span %.0f%% and %.0f%% of the pillar's width. Only atoms that have ceased to be fcc are "
             "drawn.",
             level->name, coldest->temperature, number_at(escape, "seconds"), e.growth,
             100 * span_of(s, json_object_get(escape, "embryo")), 100 * span_of(s, json_object_get(escape, "loop")));
    case_figure(s->run, "fig3", caption);
    return BASIN_OK;
}
