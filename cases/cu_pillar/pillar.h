/* Hara and Li's pillar: what the stages share. README.md describes them. */
#ifndef BASIN_CASES_CU_PILLAR_H
#define BASIN_CASES_CU_PILLAR_H

#include "case.h"

enum { LEVELS = 5, MOST_POINTS = 32 };

/* What an event was. */
enum { OTHER_EVENT, FACE_PARTIAL, CORNER_PARTIAL };

typedef struct {
    double temperature, vmax;
    basin_hyper_summary all;      /* of every event */
    int64_t partials, at_corners; /* of those, the ones that made a dislocation */
    double linear_share;          /* of samples whose hypertime passes the paper's test */
    double cells;                 /* of length */
} rate_point;

/* One of the five loads. */
typedef struct {
    char name[8]; /* the paper's stress */
    double strain, stress;
    const json_t *band; /* NULL if none was run */
    double barrier, frequency, q;
    int points;
    rate_point point[MOST_POINTS];
    double log_prefactor, enthalpy, covariance[3];
} load_level;

typedef struct {
    double timestep, damping, settle, check_every, event_distance, cutoff;
    int64_t samples;
} dynamics_settings;

typedef struct {
    case_run *run;
    basin_group *team;
    double constant;
    int64_t width, length;
    basin_reals stresses, strains;
    dynamics_settings dynamics;
    double athermal;
    load_level level[LEVELS];
} study;

typedef struct {
    const study *study;
    basin_system *system;
    basin_vec *site; /* each atom's lattice site, in lattice constants and id order */
    size_t atoms;
    int64_t length;
    double strain;
} pillar;

/* pillar.c */
/* Compressed and relaxed, with the boosted atoms marked. It must be freed even on failure. */
basin_status pillar_make(const study *s, basin_group *group, int64_t length, double strain, pillar *p,
                         basin_error *error);
void pillar_free(pillar *p);
void pillar_compress(pillar *p, double strain);
/* Positive in compression, over the undeformed volume. */
double pillar_stress(const pillar *p, const basin_energy *energy);
json_t *pillar_inputs(const study *s, int64_t length, double strain);
basin_status level_at(study *s, double stress, load_level **level, basin_error *error);

/* sampling.c */
basin_hyper_options dynamics_options(const study *s, const char *bias, double temperature, double time);
/* Runs the samples of one point as a saved stage, and adds a row to rates.tsv. */
basin_status measure_rate(const pillar *p, const char *name, const basin_hyper_options *options, rate_point *point,
                          basin_error *error);
/* The same in batches, until the rate's interval has high/low <= width or `most` samples have run. */
basin_status measure_until(const pillar *p, const char *name, const basin_hyper_options *options, double width,
                           int most, rate_point *point, basin_error *error);
/* For the paper's length, in 1/s; the interval allows for the noise of the hypertime. */
basin_estimate nucleation_rate(const study *s, const rate_point *point);
void claim_rate(const study *s, const char *id, const rate_point *point);
/* The Vmax that gives about this boost, from a few short trials. */
basin_status aim_boost(const pillar *p, const char *name, basin_hyper_options *options, double boost,
                       basin_error *error);
/* The Vmax of the paper's recipe, from trials of this length. */
basin_status calibrate_height(const pillar *p, const char *name, basin_hyper_options *options, double start,
                              double time, basin_error *error);

typedef struct {
    double step, bond_step, time;
} threshold_settings;

basin_status calibrate_threshold(const pillar *p, const load_level *level, const threshold_settings *settings,
                                 basin_hyper_options *options, basin_error *error);

/* The stages, in order. Each reads its section of case.ini first; with `cost` given, it only adds its atom-steps to
 * that. */
typedef basin_status pillar_stage(study *s, double *cost, basin_error *error);
pillar_stage run_curve, run_bands, run_fixed_rate, run_arrhenius, run_ladder, run_boosts, run_activation;
basin_status read_threshold(study *s, threshold_settings *settings, basin_error *error);

/* The atom-steps of all samples of a run. */
double cost_of(const study *s, double length, double time);

#endif
