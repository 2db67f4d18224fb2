/* Interatomic potentials (docs/potentials.md). */
#ifndef BASIN_POTENTIAL_H
#define BASIN_POTENTIAL_H

#include "basin/term.h"

BASIN_BEGIN_PUBLIC

typedef struct basin_potential basin_potential;
typedef enum { BASIN_DOUBLE, BASIN_MIXED } basin_precision;

/* Finds a file, or a name in the catalogue (docs/potentials.md). Only the calling rank takes part. */
basin_status basin_potential_find(const char *name, char path[BASIN_PATH_MAX], basin_error *error);
basin_status basin_potential_load(basin_group *group, const char *name, basin_potential **potential,
                                  basin_error *error);
/* Systems that use the potential keep it alive. */
void basin_potential_free(basin_potential *potential);

typedef struct {
    const char *path, *sha256;
    const char *style; /* LAMMPS's name: eam, eam/alloy, eam/fs or adp */
    double cutoff;
    int elements;
} basin_potential_facts;

basin_potential_facts basin_potential_describe(const basin_potential *potential);
const char *basin_potential_element(const basin_potential *potential, int index);

/* `elements`, such as "Fe,C", names the types in order. If NULL, they come from labels or masses. */
basin_status basin_system_set_potential(basin_system *system, basin_potential *potential, const char *elements,
                                        basin_precision precision, basin_error *error);
basin_potential *basin_system_potential(const basin_system *system);
basin_status basin_system_set_precision(basin_system *system, basin_precision precision, basin_error *error);
/* Double if mixed was asked for but cannot follow the table. */
basin_precision basin_system_precision(const basin_system *system);
/* The kernels in use: avx512, avx2 or portable. NULL if BASIN_SIMD names some that cannot run here. */
const char *basin_simd(void);

typedef struct {
    double energy, virial[6]; /* virial is stress times volume, in eV */
    basin_vec force;
} basin_site_energy;

/* Each atom's share of the potential, for the home slice, from the plain reference kernel. */
basin_status basin_system_site_energies(basin_system *system, basin_site_energy *slice, basin_error *error);

BASIN_END_PUBLIC
#endif
