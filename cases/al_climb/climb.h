/* What the stages of al_climb share. */
#ifndef BASIN_CASES_CLIMB_H
#define BASIN_CASES_CLIMB_H

#include "case.h"

enum { MOST_CHAINS = 64, MOST_VACANCIES = 100 };

/* Chains that differ only in their random numbers. */
typedef struct {
    const char *name;
    int64_t count, repeats, vacancies, samples, rounds, tries;
    double first_time, time;
    json_t *result[MOST_CHAINS]; /* each has "stages", one for each vacancy */
} chain_set;

typedef struct {
    case_run *run;
    basin_group *team;
    double block, radius, boundary, stress, temperature, margin, gradient;
    int64_t repeats, vacancy_cells;
    basin_crystal crystal;
    json_t *disc;          /* one repeat of the relaxed cylinder */
    basin_lattice lattice; /* of the whole cylinder, before any vacancy */
    basin_climb_options options;
    double shell; /* vacancies in zone 3 at equilibrium */
    chain_set chains, single;
} study;

typedef struct {
    basin_reals supersaturations;
    double duration, every;
} flow_plan;

/* model.c */
basin_status cylinder_prepare(study *s, basin_error *error);
/* The cylinder, so many repeats long. Free it whatever the status. */
basin_status cylinder_stack(const study *s, int64_t repeats, basin_system **system, basin_error *error);
json_t *cylinder_inputs(const study *s);

/* statics.c */
basin_status run_vacancy(study *s, basin_error *error);
basin_status run_equilibrium(study *s, basin_error *error);
/* Every site at the far field's concentration, and zone 0 at its own equilibrium. The caller frees `c`. */
basin_bath fresh_bath(const study *s, double supersaturation);

/* chains.c */
basin_status chains_read(study *s, double *cost, basin_error *error);
basin_status chains_run(study *s, chain_set *set, basin_error *error);
/* The first chain again, from its saved basins, with diffusion and these contents of zone 3. It gives "curves". */
basin_status chains_diffuse(study *s, const flow_plan *flow, const double *shell, json_t **result, basin_error *error);
/* The caller frees them. */
basin_visit *visits_of(const json_t *stage, int *count);
static inline const json_t *stage_of(const chain_set *set, int chain, int n) {
    return json_array_get(json_object_get(set->result[chain], "stages"), (size_t)n - 1);
}

/* sampling.c */
/* The visits with n vacancies of `count` chains, numbered so that each trajectory has its own sample. Free them. */
basin_visit *pooled_visits(const chain_set *set, int count, int n, int *visits);
/* Zone 3's content with n vacancies, from the trajectories of all the chains. */
basin_estimate pooled_shell(const chain_set *set, int n);
void report_sampling(const study *s);

/* uptake.c */
basin_status run_uptake(study *s, basin_error *error);
/* Withholds every claim that follows from zone 3's share of one vacancy. */
void withhold_share(const study *s, const char *why);

/* energies.c */
void report_energies(const study *s);

/* checks.c */
basin_status run_checks(study *s, basin_error *error);

#endif
