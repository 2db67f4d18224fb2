/* What the stages of ni_crack share. */
#ifndef BASIN_CASES_CRACK_H
#define BASIN_CASES_CRACK_H

#include "case.h"

#define FAST 1e6 /* the slowest boosted rate that can afford an early start */

enum { YY = 1, MOST_GROUPS = 70 };
/* The columns of a sample's "rows", and of its "densities". */
enum { TIME, STRAIN, STRESS, VMAX };
enum { SINCE, TOTAL, SHOCKLEY, STAIR_ROD, AT_STRAIN };
typedef enum { UNDECIDED_TIP, FAULTED, TWINNED, TRAILED } tip_fate;

typedef struct {
    basin_reals size;
    double crack, radius, cutoff, strength, trial_step, fastest, timestep, damping;
    double pilot_rate, approach, settle, lead, limit, follow;
    int64_t pilots, event_atoms;
} method;

/* Samples with one protocol. */
typedef struct {
    double rate;
    bool boosted;
    basin_drive drive;
    int count, followed; /* the first few go on past their first event */
    char part[32];       /* ends the name of a leg or a lead-in */
    case_batch batch;
    int first;
    const json_t *lead_in; /* one run from no strain to the samples' start, */
    double hurry;          /* at this many times their rate */
} group;

typedef struct {
    case_run *run;
    const method *method;
    const char *name, *potential;
    basin_reals size, md_rates, md_samples, hyper_rates, hyper_samples;
    double crack, preload, temperature, pilot_start, start_share, slow_start, slow_q, limit, slow_limit;
    int64_t orientation, layers, legs;
    bool free_sides, fates, traced;

    basin_group *team;
    basin_crystal crystal;
    basin_system *unloaded, *loaded; /* NULL until a sample needs them */
    basin_vec tips[2];               /* in fractions of the cell */
    double expansion, plastic_strain, start_strain, threshold, least_threshold, q;
    group groups[MOST_GROUPS]; /* the pilot first */
    int count;
} model;

/* model.c */
basin_status crack_read(model *m, basin_error *error);
double crack_atoms(const model *m);
json_t *crack_inputs(const model *m);
basin_md_options crack_dynamics(const model *m, double rate);
basin_status crack_build(model *m, basin_group *team, basin_system **system, basin_error *error);
basin_status crack_prepare(model *m, bool loaded, basin_error *error);
/* Drives each team's own copy of the unloaded crystal. */
basin_status crack_stretch(model *m, basin_drive drive, basin_system **system, int *events, basin_error *error);
/* In the xy plane. */
double from_tip(const model *m, int tip, const basin_cell *cell, const double *x);
/* The time of a boosted step over a plain one's. */
basin_status crack_overhead(model *m, double *overhead, basin_error *error);
void crack_release(model *m);

/* faults.c */
basin_status watch_tips(const model *m, basin_system *system, tip_fate fate[2], basin_error *error);
/* Replaces the unloaded crystal by one whose leading partials have left. */
basin_status crack_preload(model *m, basin_error *error);

/* sampling.c: runs groups in one queue, from the loaded or the unloaded crystal. */
basin_status run_groups(model *m, group *groups, int count, bool loaded, basin_error *error);
static inline const json_t *result_of(const group *g, int k) { return case_batch_result(&g->batch, g->first + k); }

/* legs.c. A sample with no event goes on from the strain it reached, and its result takes in each such leg. */
basin_status run_legs(model *m, const group *g, basin_error *error);
basin_status run_lead_ins(model *m, basin_error *error);

/* schedule.c */
basin_status crack_run(model *m, basin_error *error);
double crack_cost(const model *m);
/* NULL if there is none. */
const group *group_at(const model *m, double rate, bool boosted);
/* At the first event. If a sample had none, its last value counts, and the upper end is open. */
basin_estimate group_mean(const group *g, const char *key);
bool all_yielded(const group *g);

/* history.c: the last configurations of a sample, and one atom's path through them. */
enum { KEPT_FRAMES = 40 };
typedef struct {
    int frames;
    int64_t atom;
    struct {
        double time;
        basin_cell cell;
        basin_vec *x;
    } frame[KEPT_FRAMES];
} history;

void history_note(history *h, double time, basin_system *system);
/* Picks the boosted atom of the largest strain. */
basin_status history_choose(history *h, const model *m, basin_system *mean, basin_error *error);
/* Rows of time, energy and η. */
basin_status history_rows(const history *h, const model *m, json_t *rows, basin_error *error);
void history_free(history *h);
/* [x, y, η, boosted] near the first tip. */
basin_status strain_picture(const model *m, basin_system *system, json_t **points, basin_error *error);

/* report.c */
void report_main(model *m);
void report_efficiency(const model *warm, const model *cold, double overhead);
/* `faulted` is NULL if the samples of `whole` go on to their second partials. */
void report_second(const model *whole, const model *faulted);
void report_choices(const model *models, int count);
void report_trace(const model *m, const char *figure, const char *caption);

#endif
