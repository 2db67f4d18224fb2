/* What the checks share. */
#ifndef BASIN_ORACLE_CHECKS_H
#define BASIN_ORACLE_CHECKS_H

#include "basin/oracle.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Each statistical check wrongly fails at most this often. */
#define FALSE_ALARM 1e-4

basin_oracle_function check_forces, check_virial, check_momentum, check_angular_momentum, check_translation,
    check_rotation, check_permutation, check_deformation, check_ranks, check_kernels, check_mixed, check_lanes,
    check_conservation, check_drift, check_thermostat, check_lammps, check_lammps_bias, check_lammps_hyper,
    check_exact_rate, check_reweighting, check_vacancy, check_adatom, check_harmonic, check_lane_rates, check_barostat,
    check_lammps_loading, check_samd_forces, check_samd_energy, check_samd_limits, check_speedup, check_driven,
    check_master, check_convergence, check_share, check_coverage, check_rate_md, check_two_exits, check_strength;

basin_status conclude(basin_oracle_result *result, basin_oracle_grade grade, const char *format, ...)
    __attribute__((format(printf, 3, 4)));
static inline basin_oracle_grade grade_if(bool passed) { return passed ? BASIN_ORACLE_PASS : BASIN_ORACLE_FAIL; }

/* A system under test, and all its atoms' positions, in id order, on every rank. */
typedef struct {
    basin_system *system;
    basin_bias *bias;
    size_t n;
    basin_vec *x;
    basin_vec *f; /* after specimen_evaluate */
    basin_energy energy;
} specimen;

/* Takes over `system`, adds the subject's terms, and displaces each atom a little, by an amount fixed by its place in
 * `order` (NULL for id order). The specimen must be freed even on failure. */
basin_status specimen_adopt(specimen *s, const basin_oracle_subject *subject, basin_system *system,
                            const int64_t *order, basin_error *error);
basin_status specimen_make(specimen *s, const basin_oracle_subject *subject, basin_error *error);
basin_status specimen_evaluate(specimen *s, const basin_vec *x, basin_error *error);
void specimen_free(specimen *s);
/* Runs `body` on a fresh specimen. */
basin_status with_specimen(const basin_oracle_subject *subject, basin_oracle_result *result, basin_error *error,
                           basin_status (*body)(const basin_oracle_subject *, specimen *, basin_oracle_result *,
                                                basin_error *));
/* The name of a term that does not claim `trait`, or NULL. */
const char *term_lacking(const basin_system *system, unsigned trait);

/* The same atoms and potential on another group. Atom order[k], if given, gets the id k + 1. */
basin_status rebuild(basin_system *system, basin_group *group, const int64_t *order, basin_system **copy,
                     basin_error *error);
/* A copy after 0.2 ps at 300 K. */
basin_status warm_copy(const basin_oracle_subject *subject, int sample, basin_system **copy, basin_error *error);

typedef struct {
    double worst, rms, scale; /* of the difference, and the rms of the second array */
} mismatch;

mismatch compare_vectors(const basin_vec *a, const basin_vec *b, size_t count);
/* The crystal of lowest energy that an element forms. */
basin_status host_crystal(basin_potential *potential, const char *element, basin_crystal *crystal, basin_error *error);

/* That crystal of the subject's first element, with the subject's potential and no other term. */
basin_status small_crystal(const basin_oracle_subject *subject, basin_group *group, int cells,
                           basin_precision precision, basin_system **system, basin_error *error);

/* A mean and its standard error, from batches of a correlated series. */
enum { BATCHES = 25 };
typedef struct {
    double mean, error;
} average;

average average_of(const double *batches, int count);
/* How many standard errors a batch mean may stray when a check makes this many comparisons. */
double allowed_errors(int comparisons);

#endif
