/* What the stages of al_climb share. */
#ifndef BASIN_CASES_CLIMB_H
#define BASIN_CASES_CLIMB_H

#include "case.h"

typedef struct {
    case_run *run;
    basin_group *team;
    double block, radius, boundary, stress, temperature, margin, gradient;
    int64_t repeats, vacancy_cells;
    basin_crystal crystal;
    basin_system *system;  /* the relaxed cylinder, which the loop then changes */
    basin_lattice lattice; /* before any vacancy */
    basin_climb_options options;
    double shell; /* vacancies in zone 3 at equilibrium */
} study;

/* model.c */
basin_status cylinder_prepare(study *s, basin_error *error);
json_t *cylinder_inputs(const study *s);

/* statics.c */
basin_status run_vacancy(study *s, basin_error *error);
basin_status run_equilibrium(study *s, basin_error *error);
/* Every site at the far field's concentration, and zone 0 at its own equilibrium. The caller frees `c`. */
basin_bath fresh_bath(const study *s, double supersaturation);

/* loop.c: the result has "stages", "curves", "static" and "settling". */
basin_status loop_read(study *s, double *cost, basin_error *error);
basin_status run_loop(study *s, json_t **result, basin_error *error);

/* report.c */
void report_loop(study *s, const json_t *result);

#endif
