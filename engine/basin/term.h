/* Terms: everything that adds energy and force. */
#ifndef BASIN_TERM_H
#define BASIN_TERM_H

#include "basin/system.h"

BASIN_BEGIN_PUBLIC

/* Symmetries and smoothness that a term claims, and that the oracle therefore checks. */
enum { BASIN_TRANSLATION = 1, BASIN_ROTATION = 2, BASIN_PERMUTATION = 4, BASIN_SMOOTH = 8 };

typedef struct {
    bool wanted;      /* whether energy and virial are needed; forces always are */
    double energy;    /* this rank's share */
    double virial[6]; /* this rank's share of dE/d(strain) */
    uint64_t branch;  /* for a term with kinks: changes when the atoms cross one */
} basin_tally;

/* To add a term, fill this in and pass it to basin_system_add_term, which then owns `data`.
 * `add` adds to the forces of basin_system_atoms. Ghosts within `reach` of the domain are there, and forces on them go
 * to their owners. */
typedef struct {
    const char *name;
    unsigned traits;
    double reach;
    void *data;
    basin_status (*add)(void *data, basin_system *system, basin_tally *tally, basin_error *error);
    void (*destroy)(void *data);
} basin_term;

/* Adds a term after those that the system has. */
basin_status basin_system_add_term(basin_system *system, basin_term term, basin_error *error);
/* Removes and destroys the terms of this name. */
void basin_system_remove_term(basin_system *system, const char *name);
/* The terms in order, the potential first; NULL past the last. */
const basin_term *basin_system_term(const basin_system *system, int index);

typedef struct {
    double energy, virial[6], stress[6]; /* without kinetic parts */
    uint64_t branch;
} basin_energy;

/* Evaluates all forces. With `energy` NULL it skips the sums, which is faster; the forces on fixed atoms may then be
 * incomplete. */
basin_status basin_system_evaluate(basin_system *system, basin_energy *energy, basin_error *error);

/* The same for several systems of one group. Copies of one solid in mixed precision share SIMD lanes, and then `shared`
 * (which may be NULL) is set. The lists are not kept: for many steps, use an ensemble. */
basin_status basin_systems_evaluate(basin_system *const systems[], int count, basin_energy *energies, bool *shared,
                                    basin_error *error);

BASIN_END_PUBLIC
#endif
