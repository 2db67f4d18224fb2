/* basin and LAMMPS side by side. docs/performance.md describes the method.
 * To add a row, write a bench_part in a file of its own, declare it here, and list it in main.c. */
#ifndef BASIN_BENCH_H
#define BASIN_BENCH_H

#include "lammps.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* The two things that a row compares take turns this often, and each one's best time counts. */
enum { ROUNDS = 3 };

typedef struct {
    const char *potential, *host, *solute; /* the solute is interstitial, and may be NULL */
    basin_structure lattice;
    double constant;
} material;

extern const material copper, iron;

typedef struct {
    const material *matter;
    int cells; /* along each edge of a cube */
    double temperature, timestep;
    int samples; /* above 1: Langevin; else constant energy */
    bool pillar, in_double;
} workload;

typedef struct {
    basin_group *group;
    char program[BASIN_PATH_MAX]; /* the basin binary */
    const char *only;             /* run the rows whose names hold this; may be NULL */
} bench;

/* Prints those rows of one table that are wanted. */
typedef basin_status bench_part(const bench *b, basin_error *error);

/* main.c */
bool bench_wants(const bench *b, const char *name);
/* A row of the table against LAMMPS, from two times. `target` is for AVX-512 and for AVX2. */
void row_against_lammps(const char *name, double theirs, double ours, const char *unit, const double target[2]);
/* A row of the table against ourselves: `measured` over `plain` should be at most `most`. */
void row_against_ourselves(const char *name, double measured, double plain, const char *unit, double most);

/* workload.c */
/* The workload's atoms, cold, with their potential. */
basin_status workload_build(const bench *b, const workload *w, basin_system **system, basin_error *error);
basin_status workload_warm(const workload *w, basin_system *system, basin_error *error);
basin_ensemble_options workload_dynamics(const workload *w, int64_t steps);
/* Each of these runs up to 16 samples, and lowers `best` to the nanoseconds that an atom-step took. */
basin_status time_md(const basin_system *system, const basin_ensemble_options *options, double *best,
                     basin_error *error);
basin_status time_hyper(const basin_system *system, const basin_hyper_options *options, double *best,
                        basin_error *error);
/* An edge dislocation in Al along z, as built, in 24 nx ny nz atoms. */
basin_status build_edge(const bench *b, int nx, int ny, int nz, basin_dislocation *d, basin_system **system,
                        basin_error *error);
/* Runs the basin program in the job's folder; its output is in the file `screen` there. */
basin_status run_basin(const bench *b, lammps_job *job, int ranks, const char *const arguments[], basin_error *error);

bench_part bench_dynamics, bench_hyper, bench_neb;                  /* ratios.c */
bench_part bench_strain, bench_samd, bench_held, bench_dislocation; /* costs.c */
bench_part bench_extraction, bench_master;                          /* methods.c */
bench_part bench_heptamer;                                          /* heptamer.c */
bench_part bench_size, bench_memory, bench_ranks, bench_crack;      /* scaling.c */

#endif
