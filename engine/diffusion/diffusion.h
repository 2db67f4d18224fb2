/* What the parts of the DD-MD method share. */
#ifndef BASIN_DIFFUSION_DIFFUSION_H
#define BASIN_DIFFUSION_DIFFUSION_H

#include "core/padding.h"
#include "core/vec.h"
#include "minimise/quench.h"
#include "parallel/system.h"
#include "support/memory.h"

#define FIRST_SHELL 1.12 /* neighbour distances: short of the second shell of bcc too */

/* master.c: Eq. 5, with the relaxation volume. */
double site_enthalpy(const basin_lattice *lattice, const double stress[6]);
/* Eqs. 3 and 4, for a jump along d between two sites. `across` is the cube axis across the jump, roughly. */
double saddle_enthalpy(const basin_lattice *lattice, int i, int j, const double *d, const double *across);

/* zones.c */
/* Fills in the positions and stresses of the lattice's sites. */
basin_status read_stresses(basin_system *system, basin_lattice *lattice, basin_error *error);
/* The positions of the sites of zones `low` to `high`, which the caller frees. */
basin_vec *zone_positions(const basin_lattice *lattice, int low, int high, int *count);

/* Zones 2 to 4 at temperature, with only those fixed atoms around them that their forces depend on. */
typedef struct {
    basin_system *system;
    basin_vec *x; /* in id order, as are the others */
    int64_t *id;
    int *zone;
    int count;
} dynamic_region;

basin_status region_cut(basin_system *system, const basin_lattice *lattice, double expansion, dynamic_region *region,
                        basin_error *error);
void region_free(dynamic_region *region);
/* Removes an atom. Any site can then be vacated by moving its atom to the place of that one. */
basin_status remove_atom(basin_system *system, int64_t id, basin_error *error);
/* Quenches the region, which lacks the atom at its place `removed`, with the vacancy on `site`. */
basin_status relax_vacancy(const dynamic_region *region, int removed, int site, quencher *quench, basin_error *error);
int first_core_site(const dynamic_region *region);

/* basins.c */
basin_status sample_basins(const dynamic_region *region, const basin_climb_options *options, int n,
                           basin_sampling *sampling, basin_error *error);

/* convergence.c */
static inline bool is_converged(const basin_convergence *c) { return c->enough && c->filled && c->steady; }

#endif
