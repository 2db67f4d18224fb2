/* The inside of a system, for the engine's own use. */
#ifndef BASIN_PARALLEL_SYSTEM_H
#define BASIN_PARALLEL_SYSTEM_H

#include "core/atoms.h"
#include "core/elements.h"
#include "parallel/halo.h"

/* Domains are the boxes of a grid in fractional coordinates, with cuts placed to share the atoms equally. */
typedef struct {
    int slabs[3], place[3];
    double *cut[3]; /* slabs + 1 of them, from 0 to 1 */
} domain_grid;

static inline int domain_rank(const domain_grid *grid, const int slab[3]) {
    return (slab[2] * grid->slabs[1] + slab[1]) * grid->slabs[0] + slab[0];
}

enum { MAX_TERMS = 8 };

typedef struct lane_state lane_state;

/* A term with variables of its own, which the integrator moves along with the atoms. */
typedef struct {
    void *data;                                    /* NULL if there is none */
    void (*drift)(void *data, const basin_md *md); /* before forces */
    void (*kick)(void *data, const basin_md *md);  /* after them */
    double (*kinetic)(void *data);
    /* Adds the term's forces to systems that share lanes, so that its `add` has only the tally left to do. */
    void (*add_in_lanes)(lane_state *lanes, basin_system *const systems[], int count, bool wanted);
} companion;

struct basin_system {
    basin_group *group;
    basin_cell cell;
    basin_vec inverse[3];
    int64_t total;
    int types;
    char element[BASIN_MAX_TYPES][ELEMENT_NAME];
    double mass[BASIN_MAX_TYPES];
    double filled; /* the share of the cell's volume over which stress is taken */
    bool numbered; /* false if the ids are only the line order of a file */
    atom_table atoms;

    domain_grid grid;
    double skin;
    double list_strain;                 /* a bound on the cell's strain since the atoms were listed */
    int64_t listing;                    /* counts relistings; terms rebuild their lists when it changes */
    int64_t ordering;                   /* counts changes in which atom has which index */
    halo shell;                         /* the ghosts in `atoms`, for terms that have a reach */
    int64_t shell_listing, shell_plans; /* the second counts changes in which ghost has which index */
    double shell_reach;
    route home;
    int64_t home_ordering;
    int *home_slot; /* for each arrival on `home`, its place in the slice */

    int terms;
    basin_term term[MAX_TERMS];
    companion companion;
    /* If term 0 is the potential: its cutoff, and how to give a copy of the system the same one. */
    double cutoff;
    void *(*copy_potential)(const void *data);
};

/* The volume over which stress is taken. */
static inline double system_volume(const basin_system *system) {
    return system->filled * basin_cell_volume(&system->cell);
}

/* system.c: replaces a copy with a fresh one, whose order of atoms, and so whose rounding, owes nothing to its use. */
void system_renew(basin_system **copy, const basin_system *original);
/* Removes the owned atoms that are not to be kept. */
basin_status system_keep(basin_system *system, const bool *keep, basin_error *error);

/* domain.c */
void domain_balance(basin_system *system);
/* Wraps atoms into the cell, sends them to their domains, and notes their positions for the lists. */
basin_status domain_relist(basin_system *system, bool sort, basin_error *error);
/* Relists if two atoms may have closed the skin between them. */
basin_status domain_refresh(basin_system *system, basin_error *error);
/* Brings the ghosts in `atoms` up to date, out to `reach`. */
void domain_ghosts(basin_system *system, double reach);

/* home.c */
basin_status home_number(basin_system *system, basin_error *error);
void home_collect(basin_system *system, const void *owned, void *slice, size_t size);
void home_deliver(basin_system *system, const void *slice, void *owned, size_t size);

/* evaluate.c: adds the terms from `first` on to the forces, which, like `sum`, hold those of the terms before. */
basin_status system_finish(basin_system *system, int first, basin_tally *sum, basin_energy *energy, basin_error *error);

#endif
