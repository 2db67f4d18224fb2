/* LAMMPS as a separate process, for the oracle and the benchmark. */
#ifndef BASIN_ORACLE_LAMMPS_H
#define BASIN_ORACLE_LAMMPS_H

#include "basin.h"

typedef struct {
    char folder[BASIN_PATH_MAX], path[BASIN_PATH_MAX + 64];
    FILE *script;
} lammps_job;

bool lammps_installed(void);
/* Why LAMMPS cannot run the system's potential here, or NULL. */
const char *lammps_lacks(const basin_system *system);
/* Starts a script that loads the system, which must be on one rank, and its potential. `suffix` follows a table's pair
 * style. The group `free` holds the atoms that are not fixed. The job must be ended even on failure. */
basin_status lammps_begin(lammps_job *job, basin_system *system, const char *suffix, basin_error *error);
/* `partitions` is NULL, or a value such as "2x1". */
basin_status lammps_run(lammps_job *job, int ranks, const char *partitions, basin_error *error);
/* A file in the job's folder; valid until the next call. */
const char *lammps_path(lammps_job *job, const char *name);
/* Reads `count` numbers from a file, after the last line that holds `marker` (or from the start, if it is NULL). With
 * `same_line`, they follow the marker itself. */
basin_status lammps_numbers(lammps_job *job, const char *name, const char *marker, bool same_line, double *numbers,
                            size_t count, basin_error *error);
/* Reads the first numbers of the last line of a file that begins with `count` numbers. */
basin_status lammps_last_row(lammps_job *job, const char *name, double *numbers, size_t count, basin_error *error);
void lammps_end(lammps_job *job);

/* The Pt(100) slab and adatom of LAMMPS's `hyper` example, with its settings. Fails if the example is not installed. */
basin_status lammps_hyper_example(basin_group *group, basin_system **system, basin_hyper_options *options,
                                  basin_error *error);
/* Appends that example's equilibration and `hyper` run. */
void lammps_hyper_script(lammps_job *job, const basin_hyper_options *options);

#endif
