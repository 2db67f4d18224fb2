/* A chain is one pass of the coupling loop: it adds vacancies one by one, each to the lowest basin of those before.
 * Chains share nothing but the dislocation. Each vacancy's sampling is saved as it ends. */
#include "climb.h"

#define ATOMS_A_REPEAT                                                                                                 \
    700.0 /* for the estimate of cost: those that move, and as many again twice over for the rest                      \
           */

static basin_status read_plan(study *s, const char *name, chain_set *set, double *cost, basin_error *error) {
    static const basin_parameter keys[] = {KEY(chain_set, BASIN_INTEGER, count, 1, MOST_CHAINS),
                                           KEY(chain_set, BASIN_INTEGER, repeats, 3, 1000),
                                           KEY(chain_set, BASIN_INTEGER, vacancies, 1, MOST_VACANCIES),
                                           KEY(chain_set, BASIN_INTEGER, samples, 2, 1e5),
                                           KEY(chain_set, BASIN_INTEGER, rounds, 1, 1e5),
                                           KEY(chain_set, BASIN_INTEGER, tries, 1, 1e3),
                                           KEY(chain_set, BASIN_REAL, first_time, 1, 1e7),
                                           KEY(chain_set, BASIN_REAL, time, 1, 1e7),
                                           {0}};
    BASIN_TRY(case_section(s->run, name, keys, set, error));
    set->name = name;
    const double time = set->first_time + (double)(set->vacancies - 1) * set->time;
    *cost += ATOMS_A_REPEAT * (double)(set->repeats * set->count * set->samples) * fmin((double)set->rounds, 10) *
             time / s->options.md.timestep;
    return BASIN_OK;
}

basin_status chains_read(study *s, double *cost, basin_error *error) {
    typedef struct {
        double timestep, q, vmax;
    } dynamics;
    static const basin_parameter keys[] = {KEY(dynamics, BASIN_REAL, timestep, 1e-5, 0.02),
                                           KEY(dynamics, BASIN_REAL, q, 0.01, 1),
                                           KEY(dynamics, BASIN_REAL, vmax, 0.01, 5),
                                           {0}};
    dynamics d = {0};
    BASIN_TRY(case_section(s->run, "dynamics", keys, &d, error));
    basin_climb_options *o = &s->options;
    *o = basin_climb_defaults();
    o->md.temperature = s->temperature;
    o->md.timestep = d.timestep;
    o->bias.q = d.q;
    o->bias.vmax = d.vmax;
    o->margin = s->margin;
    o->gradient = s->gradient;
    *cost = 0;
    BASIN_TRY(read_plan(s, "chains", &s->chains, cost, error));
    return read_plan(s, "single", &s->single, cost, error);
}

basin_visit *visits_of(const json_t *stage, int *count) {
    const json_t *rows = json_object_get(stage, "visits");
    *count = (int)json_array_size(rows);
    basin_visit *visit = basin_allocate(json_array_size(rows), sizeof *visit);
    for (size_t k = 0; k < json_array_size(rows); k++)
        visit[k] = (basin_visit){(int)cell_of(rows, k, 0),
                                 cell_of(rows, k, 1),
                                 cell_of(rows, k, 2),
                                 {(int)cell_of(rows, k, 3), (int)cell_of(rows, k, 4)},
                                 cell_of(rows, k, 5) > 0};
    return visit;
}

static json_t *visit_rows(const basin_sampling *s) {
    json_t *rows = json_array();
    for (const basin_visit *v = s->visit; v < s->visit + s->visits; v++)
        json_array_append_new(
            rows,
            number_list((double[]){v->sample, v->energy, v->time, v->vacancies[0], v->vacancies[1], v->known}, 6));
    return rows;
}

typedef struct {
    study *study;
    const chain_set *set;
    char name[40];
    basin_climb_options options;
    json_t *result;
    case_batch saved; /* one sample: the present vacancy's */
    double lowest;    /* of the vacancy before, which the next depends on */
    basin_status status;
    basin_error error;
} chain;

static chain chain_of(study *s, const chain_set *set, int index) {
    chain c = {.study = s, .set = set, .options = s->options};
    snprintf(c.name, sizeof c.name, "%s_%d", set->name, index + 1);
    c.options.md.seed = case_seed(s->run, c.name);
    c.options.vacancies = (int)set->vacancies;
    c.options.samples = (int)set->samples;
    c.options.rounds = (int)set->rounds;
    c.options.time = set->time;
    c.options.first_time = set->first_time;
    c.options.tries = c.options.first_tries = (int)set->tries;
    return c;
}

static json_t *sampling_inputs(const chain *c) {
    const basin_climb_options *o = &c->options;
    return json_pack("[o, o, o]", cylinder_inputs(c->study), md_inputs(&o->md),
                     number_list((double[]){(double)c->set->repeats, o->samples, o->rounds, o->time, o->tries,
                                            o->bias.q, o->bias.vmax, o->first_time},
                                 8));
}

static bool recall(void *data, int n, basin_sampling *sampling) {
    chain *c = data;
    char name[80];
    snprintf(name, sizeof name, "%s_vacancy_%d", c->name, n);
    c->saved = case_batch_open(c->study->run);
    c->status = case_batch_add(&c->saved, name, json_pack("[o, f]", sampling_inputs(c), c->lowest), 1, &c->error);
    const json_t *saved = c->status ? NULL : case_batch_result(&c->saved, 0), *atoms = json_object_get(saved, "atoms");
    if (!saved) return false;
    *sampling = (basin_sampling){.atoms = (int)json_array_size(atoms),
                                 .removed = (int64_t)number_at(saved, "removed"),
                                 .id = basin_allocate(json_array_size(atoms), sizeof(int64_t)),
                                 .x = basin_allocate(json_array_size(atoms), sizeof(basin_vec))};
    sampling->visit = visits_of(saved, &sampling->visits);
    for (size_t k = 0; k < json_array_size(atoms); k++) {
        sampling->id[k] = (int64_t)cell_of(atoms, k, 0);
        for (size_t axis = 0; axis < 3; axis++) sampling->x[k][axis] = cell_of(atoms, k, axis + 1);
    }
    return true;
}

static basin_status keep(void *data, int, const basin_sampling *s, basin_error *error) {
    chain *c = data;
    if (c->status) return (*error = c->error).status;
    json_t *atoms = json_array();
    for (int k = 0; k < s->atoms; k++)
        json_array_append_new(atoms, number_list((double[]){(double)s->id[k], s->x[k][0], s->x[k][1], s->x[k][2]}, 4));
    return case_batch_keep(
        &c->saved, 0, case_world(c->study->run),
        json_pack("{s:o, s:o, s:f}", "visits", visit_rows(s), "atoms", atoms, "removed", (double)s->removed), error);
}

static basin_status on_stage(void *data, const basin_climb_stage *stage, basin_error *error) {
    chain *c = data;
    c->lowest = stage->convergence->lowest;
    if (c->options.supersaturations.count) return BASIN_OK;
    basin_defects defects;
    json_t *atoms;
    BASIN_TRY(picture_atoms(stage->system, BASIN_FCC, INFINITY, &atoms, error));
    json_t *result = json_pack("{s:o}", "atoms", atoms);
    json_array_append_new(json_object_get(c->result, "stages"), result);
    BASIN_TRY(basin_defects_find(stage->system, &defects, error));
    json_object_update_new(result, json_pack("{s:f, s:i, s:o, s:o, s:o}", "energy", stage->energy, "core",
                                             (int)stage->zone_atoms[4], "visits", visit_rows(stage->sampling),
                                             "lengths", number_list(defects.length, BASIN_LINE_TYPES), "lines",
                                             picture_lines(&defects, basin_system_cell(stage->system))));
    basin_defects_free(&defects);
    case_say(c->study->run, "vacancy %d: %d basins, %.3f eV to add it", stage->n, stage->sampling->visits,
             stage->energy);
    return BASIN_OK;
}

static void on_reading(void *data, int supersaturation, double time, double held) {
    json_array_append_new(
        json_array_get(json_object_get(((const chain *)data)->result, "curves"), (size_t)supersaturation),
        number_list((double[]){time * 1e-6, held}, 2));
}

static basin_status follow(void *data, json_t *result, basin_error *error) {
    chain *c = data;
    basin_climb_options *o = &c->options;
    c->result = result;
    json_object_update_new(result, json_pack("{s:[], s:[]}", "stages", "curves"));
    for (int k = 0; k < o->supersaturations.count; k++)
        json_array_append_new(json_object_get(result, "curves"), json_array());
    o->recall = recall;
    o->keep = keep;
    o->on_stage = on_stage;
    o->on_reading = on_reading;
    o->data = c;
    basin_system *system;
    basin_status status = cylinder_stack(c->study, c->set->repeats, &system, error);
    if (!status) status = basin_climb_run(system, o, error);
    basin_system_free(system);
    return status;
}

basin_status chains_run(study *s, chain_set *set, basin_error *error) {
    for (int k = 0; k < set->count; k++) {
        chain c = chain_of(s, set, k);
        BASIN_TRY(case_stage(s->run, c.name, json_pack("[o, i]", sampling_inputs(&c), c.options.vacancies), follow, &c,
                             &set->result[k], error));
    }
    return BASIN_OK;
}

basin_status chains_diffuse(study *s, const flow_plan *flow, const double *shell, json_t **result, basin_error *error) {
    chain c = chain_of(s, &s->chains, 0);
    c.options.supersaturations = flow->supersaturations;
    c.options.duration = flow->duration;
    c.options.every = flow->every;
    c.options.shell = shell;
    return case_stage(s->run, "flow",
                      json_pack("[o, o, o, f, f]", sampling_inputs(&c), number_list(shell, c.options.vacancies),
                                number_list(flow->supersaturations.value, flow->supersaturations.count), flow->duration,
                                flow->every),
                      follow, &c, result, error);
}
