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

/* Eq. 4 of the paper, R = R₀ exp(−Q₀/kT). All is NaN if the points cannot fix a line. */
typedef struct {
    double log_prefactor, enthalpy;
    double covariance[3]; /* of ln R₀, of the two, and of Q₀ */
    double chi2;
    int points;
    int64_t events;
} line_fit;

/* One of the five loads. */
typedef struct {
    char name[8]; /* the paper's stress */
    double strain, stress;
    const json_t *band;           /* NULL if none was run */
    double barrier, frequency, q; /* eV, 1/s, and the strain boost's threshold */
    int points;
    rate_point point[MOST_POINTS];
    line_fit fit; /* to the boosted points */
    int calibrations;
    rate_point calibrated[MOST_POINTS]; /* the strain boost at the largest Vmax of each temperature */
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
/* The same times, in steps of another length. */
basin_hyper_options with_step(basin_hyper_options options, double timestep);
/* The ps with the bias off, for each event. If it is long, the pillar often reaches q and returns, so no ridge under
 * the bias holds it back. */
double time_off(const rate_point *point);
/* Of events of every kind, with the exact interval of the counts. */
basin_estimate ratio_of_rates(const rate_point *top, const rate_point *bottom);
basin_estimate boost_of(const rate_point *point);
/* The standard error of the logarithm of a boost. */
double boost_error(const rate_point *point);
/* The published Arrhenius line, to draw beside ours. */
double published_rate(const study *s, const load_level *level, double temperature);

/* fit.c */
line_fit fit_line(const load_level *level, bool with_plain);
basin_estimate rate_on_line(const line_fit *fit, double temperature);
/* Whether chance would give so large a χ² less than once in a hundred. */
bool is_poor(double chi2, int freedom);
/* Withholds a claim that rests on this load's line, if that fits poorly or the bias may have slowed its events. */
void doubt_line(const study *s, const load_level *level, const char *id);

/* arrhenius.c */
/* The report's first line, which ends with `not_run`. */
void tell_reach(const study *s, const char *not_run);

/* withheld.c */
/* The stages, in order. Each reads its section of case.ini first; with `cost` given, it only adds its atom-steps to
 * that. */
typedef basin_status pillar_stage(study *s, double *cost, basin_error *error);
pillar_stage run_curve, run_bands, run_fixed_rate, run_arrhenius, run_activation, run_escape, run_ladder, run_ridge,
    run_boosts, run_finer_step, run_strain_threshold, run_bond_threshold, run_sizes;

/* The atom-steps of all samples of a run. */
double cost_of(const study *s, double length, double time);

#endif
