/* What the stages of nb_kinkpair share. Each run_ function adds its atom-steps to `cost` if that is not NULL, and
 * otherwise does its work. */
#ifndef BASIN_CASES_KINKPAIR_H
#define BASIN_CASES_KINKPAIR_H

#include "case.h"

enum { SLICES = 10, YZ = 3, MOST_GROUPS = 100 };

typedef struct {
    int64_t width;
    basin_system *system; /* relaxed in its cell at temperature; NULL until it is needed */
    basin_dislocation lines;
} dipole;

/* Samples with one protocol. */
typedef struct {
    char name[60];
    basin_hold hold;
    int count;
    double reduction;
    bool traced; /* keeps its history, and the shape of the line as it jumps */
    basin_hold_sample *sample;
    json_t **saved;
    basin_hold_summary summary;
} group;

typedef struct {
    case_run *run;
    basin_group *team;
    double radius, temperature, timestep, damping, equilibrate, settle, threshold, follow;
    double constant, burgers;
    dipole full, small;
    group groups[MOST_GROUPS];
    int group_count;
    double rate;
    const group *ramp, *full_ramp; /* at the paper's rate */
    double critical_strain;        /* in the small cell */
    double vmax, q, high_q, cutoff;
    basin_bias_kind printed; /* the bond boost with Eq. 7 as printed */
} study;

/* model.c */
/* `lines` is filled in, unless it is placed already. The system is not relaxed. */
basin_status dipole_build(const study *s, basin_group *team, int64_t width, int64_t length, basin_dislocation *lines,
                          basin_system **system, basin_error *error);
basin_status dipole_prepare(study *s, dipole *d, basin_error *error);
json_t *dipole_inputs(const study *s, const dipole *d);
static inline double dipole_atoms(const dipole *d) { return 30.0 * (double)(d->width * d->width); }

/* sampling.c */
/* A ramp that never holds, with no bias. */
group *group_add(study *s, int count, double rate, const char *format, ...) __attribute__((format(printf, 4, 5)));
/* Runs the groups from `first` on, in one queue, so that the lanes stay full. */
basin_status groups_run(study *s, dipole *d, int first, basin_error *error);

basin_status run_ramps(study *s, double *cost, basin_error *error);
basin_status run_holds(study *s, double *cost, basin_error *error);
basin_status run_kocks(study *s, basin_error *error);
basin_status run_paths(study *s, double *cost, basin_error *error);
void report_traces(study *s);

#endif
