/* basin and LAMMPS side by side. docs/performance.md describes the method. */
#ifndef BASIN_BENCH_H
#define BASIN_BENCH_H

#include "lammps.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    const char *name;
    const char *potential, *host, *solute; /* the solute is interstitial, and may be NULL */
    basin_structure lattice;
    double constant;
    int cells[3];
    bool pillar;
    double temperature, timestep;
    int samples; /* above 1: Langevin; else constant energy */
    basin_precision precision;
    double target[2]; /* with AVX-512 and with AVX2 */
} workload;

typedef struct {
    basin_group *group;
    char program[BASIN_PATH_MAX]; /* the basin binary */
    const char *only;             /* run the rows whose names hold this; may be NULL */
    double seconds;               /* of each timing */
} bench;

bool bench_wants(const bench *b, const char *name);
/* The workload's atoms, cold, with their potential. */
basin_status workload_build(const bench *b, const workload *w, basin_system **system, basin_error *error);
basin_status workload_warm(const workload *w, basin_system *system, basin_error *error);
/* Runs the basin program in the job's folder; its output is in the file `screen` there. */
basin_status run_basin(const bench *b, lammps_job *job, int ranks, const char *const arguments[], basin_error *error);

basin_status bench_ratios(const bench *b, basin_error *error);
/* methods.c: targets that need no LAMMPS. */
basin_status bench_methods(const bench *b, basin_error *error);
basin_status bench_scaling(const bench *b, basin_error *error);
basin_status bench_crack(const bench *b, basin_error *error);

#endif
