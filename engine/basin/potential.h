/* Interatomic potentials (docs/potentials.md). */
#ifndef BASIN_POTENTIAL_H
#define BASIN_POTENTIAL_H

#include "basin/term.h"

BASIN_BEGIN_PUBLIC

/* ---- Using a potential ---- */

typedef struct basin_potential basin_potential;
typedef enum { BASIN_DOUBLE, BASIN_MIXED } basin_precision;

/* Finds the file behind a path, a name in the catalogue or an OpenKIM model. Only the calling rank takes part. */
basin_status basin_potential_find(const char *name, char path[BASIN_PATH_MAX], basin_error *error);
/* Finds and loads an EAM or ADP table, an OpenKIM model or a plug-in, on every rank of the group. */
basin_status basin_potential_load(basin_group *group, const char *name, basin_potential **potential,
                                  basin_error *error);
/* Lets go of a potential. Systems that use it keep it alive. */
void basin_potential_free(basin_potential *potential);

typedef struct {
    const char *path;   /* of a table or plug-in; otherwise the potential's name */
    const char *sha256; /* tells this potential from any other */
    const char *style;  /* LAMMPS's name: eam, eam/alloy, eam/fs, adp or kim; or else plug-in */
    double cutoff;      /* how far one atom affects another's energy, Å */
    int elements;
} basin_potential_facts;

/* What a potential is. The texts live as long as it does. */
basin_potential_facts basin_potential_describe(const basin_potential *potential);
/* The name of one of its elements, counted from 0. */
const char *basin_potential_element(const basin_potential *potential, int index);

/* Gives a system its potential. `elements`, such as "Fe,C", names the types in order. If NULL, they come from labels or
 * masses. */
basin_status basin_system_set_potential(basin_system *system, basin_potential *potential, const char *elements,
                                        basin_precision precision, basin_error *error);
/* The system's potential, or NULL. */
basin_potential *basin_system_potential(const basin_system *system);
/* Asks for another precision. */
basin_status basin_system_set_precision(basin_system *system, basin_precision precision, basin_error *error);
/* The precision in use: double, if mixed was asked for but the potential has none. */
basin_precision basin_system_precision(const basin_system *system);
/* The kernels in use: avx512, avx2 or portable. NULL if BASIN_SIMD names some that cannot run here. */
const char *basin_simd(void);

typedef struct {
    double energy, virial[6]; /* virial is stress times volume, in eV */
    basin_vec force;
} basin_site_energy;

/* Each atom's share of the potential, for the home slice, by a plainer route than basin_system_evaluate takes. */
basin_status basin_system_site_energies(basin_system *system, basin_site_energy *slice, basin_error *error);

/* ---- Writing a potential ---- */

/* A full neighbour list. The first `owned` atoms are those whose energy is wanted. The rest are ghosts: periodic images
 * and atoms of other ranks. Atom i's neighbours are index[first[i]] to index[first[i + 1] − 1], all within the cutoff.
 */
typedef struct {
    int owned, all;
    const basin_vec *x;
    const int *element; /* counted from 0 among the potential's elements */
    const size_t *first;
    const int *index;
    bool forces_only; /* the energy will not be read, so work on it may be skipped */
} basin_neighbours;

#define BASIN_POTENTIAL_VERSION 1

/* A potential, as a table of functions. A plug-in is a shared library that defines `basin_plugin_potential`.
 * It needs `version`, `name`, `elements`, `cutoff`, and one of `over_list` and `over_system`. The rest may be zero. */
typedef struct {
    int version; /* BASIN_POTENTIAL_VERSION */
    const char *name;
    const char *elements; /* separated by spaces, such as "Ni Al" */
    const double *masses; /* amu, for each element; NULL for the standard atomic weights */
    double cutoff;        /* of the neighbour list, Å */
    /* Set this if an atom's energy needs its neighbours' neighbours. Ghosts then go this far, and have lists too. */
    double reach;

    /* Adds the energy of the owned atoms to `energy`, and its forces on all atoms, ghosts too, to `force`. Both start
     * at zero. Stress, domains and per-atom values follow from this alone. */
    basin_status (*over_list)(void *state, const basin_neighbours *atoms, double *energy, basin_vec *force,
                              basin_error *error);
    /* For a potential that finds its own neighbours: sets the forces of this rank's atoms, and adds to the tally. */
    basin_status (*over_system)(void *state, basin_system *system, basin_tally *tally, basin_error *error);
    /* Adds each of this rank's atoms' shares to `owned`, which starts at zero. */
    basin_status (*site_energies)(void *state, basin_system *system, basin_site_energy *owned, basin_error *error);

    /* What all systems share, and how to free it. It is also the `state` above, unless there is a `create`. */
    void *data;
    void (*release)(void *data);
    /* State for one system, whose type t is element[t]: give all three or none. Only a potential with `create` is
     * offered mixed precision, and it sets `precision` to BASIN_DOUBLE to decline. */
    basin_status (*create)(void *data, const basin_system *system, const int *element, basin_precision *precision,
                           void **state, basin_error *error);
    void *(*copy)(const void *state);
    void (*destroy)(void *state);

    /* Lanes and other fast paths, which only the engine's own potentials have. */
    const struct basin_shortcuts *shortcuts;
} basin_potential_kind;

/* What a plug-in defines. */
extern const basin_potential_kind basin_plugin_potential;

/* Makes a potential from a table, which is copied. It owns `data` even on failure, if the version is known. Its
 * checksum comes from the name, elements and cutoffs, so put any parameters in the name: checkpoints then tell one set
 * from another. */
basin_status basin_potential_create(const basin_potential_kind *kind, basin_potential **potential, basin_error *error);

BASIN_END_PUBLIC
#endif
