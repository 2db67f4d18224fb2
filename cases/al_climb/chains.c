/* The coupling loop, with each vacancy's sampling saved as it ends. */
#include "climb.h"

#define SETTLED 0.95
#define DYNAMIC_ATOMS 6000.0 /* for the estimate of cost */

typedef struct {
    basin_reals supersaturations;
    int64_t vacancies, samples, rounds, tries;
    double time, first_time, timestep, q, vmax, duration, every;
} settings;

basin_status loop_read(study *s, double *cost, basin_error *error) {
    static const basin_parameter keys[] = {KEY(settings, BASIN_REALS, supersaturations, 1e-3, 1e5),
                                           KEY(settings, BASIN_INTEGER, vacancies, 1, 100),
                                           KEY(settings, BASIN_INTEGER, samples, 2, 1e5),
                                           KEY(settings, BASIN_INTEGER, rounds, 1, 1e5),
                                           KEY(settings, BASIN_INTEGER, tries, 1, 1e3),
                                           KEY(settings, BASIN_REAL, time, 1, 1e7),
                                           KEY(settings, BASIN_REAL, first_time, 1, 1e7),
                                           KEY(settings, BASIN_REAL, timestep, 1e-5, 0.02),
                                           KEY(settings, BASIN_REAL, q, 0.01, 1),
                                           KEY(settings, BASIN_REAL, vmax, 0.01, 5),
                                           KEY(settings, BASIN_REAL, duration, 1, 1e10),
                                           KEY(settings, BASIN_REAL, every, 1, 1e10),
                                           {0}};
    settings c = {0};
    BASIN_TRY(case_section(s->run, "loop", keys, &c, error));
    basin_climb_options *o = &s->options;
    *o = basin_climb_defaults();
    o->md.temperature = s->temperature;
    o->md.timestep = c.timestep;
    o->md.seed = case_seed(s->run, "loop");
    o->bias.q = c.q;
    o->bias.vmax = c.vmax;
    o->margin = s->margin;
    o->gradient = s->gradient;
    o->vacancies = (int)c.vacancies;
    o->samples = (int)c.samples;
    o->rounds = (int)c.rounds;
    o->time = c.time;
    o->first_time = c.first_time;
    o->tries = (int)c.tries;
    o->supersaturations = c.supersaturations;
    o->duration = c.duration;
    o->every = c.every;
    /* Quenches about double the cost. */
    const double time = c.first_time + (double)(c.vacancies - 1) * c.time;
    *cost = 2 * DYNAMIC_ATOMS * (double)c.samples * fmin((double)c.rounds, 10) * time / c.timestep;
    return BASIN_OK;
}

typedef struct {
    study *study;
    json_t *result;
    case_batch saved; /* one sample: the present vacancy's */
    double lowest;    /* of the vacancy before, which the next depends on */
    basin_status status;
    basin_error error;
} loop;

static json_t *sampling_inputs(const study *s) {
    const basin_climb_options *o = &s->options;
    return json_pack(
        "[o, o, o]", cylinder_inputs(s), md_inputs(&o->md),
        number_list((double[]){o->samples, o->rounds, o->time, o->tries, o->bias.q, o->bias.vmax, o->first_time}, 7));
}

static bool recall(void *data, int n, basin_sampling *sampling) {
    loop *l = data;
    char name[40];
    snprintf(name, sizeof name, "vacancy_%d", n);
    l->saved = case_batch_open(l->study->run);
    l->status =
        case_batch_add(&l->saved, name, json_pack("[o, f]", sampling_inputs(l->study), l->lowest), 1, &l->error);
    const json_t *saved = l->status ? NULL : case_batch_result(&l->saved, 0),
                 *visits = json_object_get(saved, "visits"), *atoms = json_object_get(saved, "atoms");
    if (!saved) return false;
    *sampling = (basin_sampling){(int)json_array_size(visits),
                                 (int)json_array_size(atoms),
                                 basin_allocate(json_array_size(visits), sizeof(basin_visit)),
                                 (int64_t)number_at(saved, "removed"),
                                 basin_allocate(json_array_size(atoms), sizeof(int64_t)),
                                 basin_allocate(json_array_size(atoms), sizeof(basin_vec))};
    for (size_t k = 0; k < json_array_size(visits); k++)
        sampling->visit[k] = (basin_visit){(int)cell_of(visits, k, 0),
                                           cell_of(visits, k, 1),
                                           cell_of(visits, k, 2),
                                           {(int)cell_of(visits, k, 3), (int)cell_of(visits, k, 4)}};
    for (size_t k = 0; k < json_array_size(atoms); k++) {
        sampling->id[k] = (int64_t)cell_of(atoms, k, 0);
        for (size_t c = 0; c < 3; c++) sampling->x[k][c] = cell_of(atoms, k, c + 1);
    }
    return true;
}

static basin_status keep(void *data, int n, const basin_sampling *s, basin_error *error) {
    (void)n;
    loop *l = data;
    if (l->status) return (*error = l->error).status;
    json_t *visits = json_array(), *atoms = json_array();
    for (const basin_visit *v = s->visit; v < s->visit + s->visits; v++)
        json_array_append_new(
            visits, number_list((double[]){v->sample, v->energy, v->time, v->vacancies[0], v->vacancies[1]}, 5));
    for (int k = 0; k < s->atoms; k++)
        json_array_append_new(atoms, number_list((double[]){(double)s->id[k], s->x[k][0], s->x[k][1], s->x[k][2]}, 4));
    return case_batch_keep(
        &l->saved, 0, case_world(l->study->run),
        json_pack("{s:o, s:o, s:f}", "visits", visits, "atoms", atoms, "removed", (double)s->removed), error);
}

static basin_status on_stage(void *data, const basin_climb_stage *stage, basin_error *error) {
    loop *l = data;
    const basin_convergence *c = stage->convergence;
    const basin_sampling *s = stage->sampling;
    basin_defects defects;
    json_t *atoms;
    BASIN_TRY(picture_atoms(stage->system, BASIN_FCC, INFINITY, &atoms, error));
    json_t *result = json_pack("{s:o}", "atoms", atoms);
    json_array_append_new(json_object_get(l->result, "stages"), result);
    BASIN_TRY(basin_defects_find(stage->system, &defects, error));
    double hypertime = 0;
    for (int k = 0; k < s->visits; k++) hypertime += s->visit[k].time;
    l->lowest = c->lowest;
    json_object_update_new(
        result, json_pack("{s:f, s:o, s:i, s:i, s:i, s:[i, i, i], s:f, s:f, s:o, s:o, s:o, s:o, s:o}", "energy",
                          stage->energy, "shell", number_list(&stage->shell.value, 3), "basins", s->visits, "bins",
                          c->bins, "core", (int)stage->zone_atoms[4], "criteria", c->enough, c->filled, c->steady,
                          "hypertime", hypertime, "lowest", c->lowest, "distance", number_list(c->distance, s->visits),
                          "counted", number_list(c->counted, c->width), "returned", number_list(c->returned, c->width),
                          "lengths", number_list(defects.length, BASIN_LINE_TYPES), "lines",
                          picture_lines(&defects, basin_system_cell(stage->system))));
    basin_defects_free(&defects);
    case_say(l->study->run, "vacancy %d: %d basins, %.3f eV to add it", stage->n, s->visits, stage->energy);
    return BASIN_OK;
}

static void on_reading(void *data, int supersaturation, double time, double held) {
    json_array_append_new(
        json_array_get(json_object_get(((const loop *)data)->result, "curves"), (size_t)supersaturation),
        number_list((double[]){time * 1e-6, held}, 2));
}

/* The time to near equilibrium, if zone 3 has this share of a vacancy. −1 if the run is too short. */
static basin_status settling_time(const study *s, double share, double *time, basin_error *error) {
    basin_master *master = basin_master_create(&s->lattice);
    basin_bath bath = fresh_bath(s, 1);
    basin_status status = BASIN_OK;
    while (!status && bath.held * share < SETTLED * s->shell && bath.time < s->options.duration && share > 0)
        status = basin_master_advance(master, &bath, &(basin_uptake){0, {0, share}}, bath.time + s->options.every / 5,
                                      error);
    *time = bath.held * share < SETTLED * s->shell ? -1 : bath.time * 1e-6;
    free(bath.c);
    basin_master_free(master);
    return status;
}

static basin_status compute(void *data, json_t *result, basin_error *error) {
    study *s = data;
    loop l = {.study = s, .result = result};
    json_object_update_new(result, json_pack("{s:[], s:[]}", "stages", "curves"));
    for (int k = 0; k < s->options.supersaturations.count; k++)
        json_array_append_new(json_object_get(result, "curves"), json_array());
    double share, times[3] = {0, 0, 0};
    BASIN_TRY(basin_climb_static(s->system, &s->options, &share, error));
    set_number(result, "static", share);
    basin_climb_options o = s->options;
    o.recall = recall;
    o.keep = keep;
    o.on_stage = on_stage;
    o.on_reading = on_reading;
    o.data = &l;
    BASIN_TRY(basin_climb_run(s->system, &o, error));
    const basin_group *world = case_world(s->run);
    const json_t *shell = json_object_get(json_array_get(json_object_get(result, "stages"), 0), "shell");
    basin_status status = BASIN_OK;
    for (int k = basin_group_rank(world); k < 3 && !status; k += basin_group_size(world))
        status = settling_time(s, number_in(shell, (size_t)k), &times[k], error);
    basin_group_sum(world, times, 3);
    json_object_set_new(result, "settling", number_list(times, 3));
    return basin_group_agree(world, status, error);
}

basin_status run_loop(study *s, json_t **result, basin_error *error) {
    const basin_climb_options *o = &s->options;
    return case_stage(s->run, "loop",
                      json_pack("[o, o, i, f, f]", sampling_inputs(s),
                                number_list(o->supersaturations.value, o->supersaturations.count), o->vacancies,
                                o->duration, o->every),
                      compute, s, result, error);
}
