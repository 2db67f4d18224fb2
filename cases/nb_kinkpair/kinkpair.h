/* What the stages of nb_kinkpair share. The schedule is gone through twice: to add up its cost, while
 * `study.costing` is set, and then to run it. The reports follow. */
#ifndef BASIN_CASES_KINKPAIR_H
#define BASIN_CASES_KINKPAIR_H

#include "case.h"

enum { LENGTH = 10 /* of the published line, in b */, YZ = 3, MOST_GROUPS = 200, MOST_LISTED = 32 };

/* The published cell, or a cut-out of it in which only the atoms near the two lines are free. */
typedef struct {
    int64_t length;       /* in b */
    double radius;        /* of the free atoms, Å; 0 for the whole cell */
    double added_barrier; /* by the held atoms, eV */
    double back_stress;   /* the further shear of a cut-out that makes up for it, GPa */
    basin_system *system; /* at zero strain, in the cell of the working temperature; NULL until it is needed */
    basin_dislocation lines;
} dipole;

/* Samples with one protocol. Their strains and stresses are those of the whole cell that they stand for. */
typedef struct {
    char name[100];
    dipole *model;
    basin_hold hold;
    int count;
    double reduction, stress; /* of a hold */
    bool traced;              /* keeps its history */
    basin_hold_sample *sample;
    json_t **saved;
    basin_hold_summary summary;
} group;

/* One strain reduction. A group that was not run is NULL. `safe` has no bias in Table 1, and the safe q below it. */
typedef struct {
    const group *safe, *published, *high_q;
} level;

typedef struct {
    int64_t width;
    double boosted_radius, temperature, timestep, damping, equilibrate, settle, threshold, follow;
} model_settings;

typedef struct {
    double radius, casing, stress;
} cut_settings;

typedef struct {
    double rate, prestrain, last_strain;
    int64_t whole_samples, calibrating;
    basin_reals rates, prestrains, samples;
} ramp_settings;

typedef struct {
    double cutoff, vmax, q, high_q, safe_q, level;
    int64_t high_q_samples, brief_samples;
    double brief_limit;
    basin_reals scan, scan_samples, other_q;
    double tolerance, fitted_vmax;
} bias_settings;

typedef struct {
    double stress, limit, deeper_limit, example_limit;
    basin_reals table, samples, deeper, safe_samples, deeper_samples, whole_plain, whole_boosted;
} hold_settings;

typedef struct {
    int64_t radius_samples, fine_samples, long_samples, long_length;
    double radius, timestep;
} check_settings;

typedef struct {
    double stress, temperature;
    int64_t samples;
} activation_settings;

typedef struct {
    basin_reals stresses;
    int64_t images;
    double ftol, kinked_ftol;
} band_settings;

typedef struct {
    case_run *run;
    basin_group *team;
    model_settings model;
    cut_settings cut_out;
    ramp_settings ramp;
    bias_settings bias;
    hold_settings holds;
    check_settings checks;
    activation_settings activation;
    band_settings neb;
    bool costing;
    double cost; /* atom-steps */

    double constant, burgers;
    double secant; /* stress over strain in the whole cell, GPa */
    const basin_bias_kind *bond;
    basin_bias_kind printed; /* the bond boost with Eq. 7 as printed */
    dipole whole, cut, other_cut, long_cut;

    group groups[MOST_GROUPS];
    int group_count, groups_done;
    level levels[2 * MOST_LISTED]; /* Table 1's, and then the deeper ones */
    int level_count;
    level whole_levels[MOST_LISTED]; /* Table 1 again, if `levels` are in a cut-out */
    const group *whole_ramp, *ramps[MOST_LISTED], *examples[MOST_LISTED];
    const group *scanned[MOST_LISTED], *other_q[MOST_LISTED], *as_printed;
    const group *radius_check, *step_check, *long_check, *fine_boost, *warmer;
    json_t *picture;
    json_t *bands[MOST_LISTED][2]; /* at each stress: straight, and seeded with a kink pair */
} study;

/* model.c */
/* `lines` is filled in, unless it is placed already. The system is not relaxed. */
basin_status dipole_build(const study *s, basin_group *team, int64_t length, basin_dislocation *lines,
                          basin_system **system, basin_error *error);
/* Gives `mark` to the atoms that are further than `radius` from both lines. */
void dipole_mark_beyond(basin_system *system, const basin_dislocation *lines, double radius, unsigned mark);
basin_status dipole_prepare(study *s, dipole *d, basin_error *error);
/* The atoms of the whole cell that are not bcc, and its edges. */
basin_status dipole_picture(study *s, basin_error *error);
json_t *dipole_inputs(const study *s, const dipole *d);
double dipole_free_atoms(const study *s, const dipole *d);

/* sampling.c */
/* Each adds a group with no bias, or returns NULL if `count` is 0. */
group *group_ramp(study *s, dipole *d, int64_t count, double rate, double prestrain);
group *group_hold(study *s, dipole *d, int64_t count, double reduction, double limit);
/* Both pass NULL through. */
group *group_bias(const study *s, group *g, const basin_bias_kind *kind, double vmax, double q);
group *group_rename(group *g, const char *suffix);
/* Runs the groups that have been added since, which share a model, in one queue, so that the lanes stay full. */
basin_status groups_run(study *s, basin_error *error);

/* kink_watch.c */
typedef struct kink_watch kink_watch;
kink_watch *kink_watch_create(const study *s, const dipole *d);
void kink_watch_add(kink_watch *watch, basin_system *system, bool following);
json_t *kink_watch_describe(const kink_watch *watch, basin_system *quenched);
void kink_watch_free(kink_watch *watch);

/* bands.c */
basin_status find_back_stress(study *s, dipole *d, basin_error *error);
basin_status run_paths(study *s, bool kinked, basin_error *error);

/* schedule.c */
/* The row of Table 1 at which the bias is scanned. */
const level *scanned_level(const study *s);
/* A row of Table 1 in the whole cell, or else in the cut-out. */
const level *judged_level(const study *s, int row);
basin_status run_schedule(study *s, basin_error *error);

/* pooling.c */
/* The samples' hypertime up to their first jumps or their limits, ps. */
double group_exposure(const group *g);
/* The mean hypertime of `top` over that of `bottom`, with the exact interval. */
basin_estimate group_ratio(const group *top, const group *bottom, double confidence);
/* The same over several levels. Pairs with a NULL are left out. */
basin_estimate groups_ratio(const group *const *top, const group *const *bottom, int count);
/* The p-value of a test against an exponential; NaN with under five jumps. */
double group_exponential_p(const group *g);

/* ln(mean hypertime) = intercept + slope x, by the Poisson likelihood, so that a group with no jump counts too. */
typedef struct {
    double intercept, intercept_error; /* the errors are standard ones */
    basin_estimate slope;
    double chi_squared, p;
    int freedom;
} wait_line;

/* NULL groups are left out. Everything is NaN unless two groups have a jump. */
wait_line groups_line(const group *const *groups, const double *x, int count);

/* The reports, each in the file of its name. */
basin_status report_ramps(study *s, basin_error *error);
void report_holds(study *s);
void report_bias(study *s);
void report_checks(study *s);
void report_activation(study *s);
void report_barriers(study *s);
void report_kinks(study *s);
void report_traces(study *s);
/* checks.c: the waits of the cut-out over those of the whole cell; its value is NaN if that was not measured. */
basin_estimate cut_out_factor(const study *s);
/* checks.c: false if the waits were found to depend on the radius of the free atoms. */
bool cut_out_stands_in(const study *s);
/* activation.c: the line of the safe levels against stress. */
wait_line safe_wait_line(const study *s);
/* barriers.c: the least and the most, over the bands, of the largest bond strain at the saddle. */
basin_estimate saddle_strains(const study *s);

#endif
