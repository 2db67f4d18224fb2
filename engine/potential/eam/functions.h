/* The functions of an EAM or ADP table, as its file gives them. */
#ifndef BASIN_POTENTIAL_EAM_FUNCTIONS_H
#define BASIN_POTENTIAL_EAM_FUNCTIONS_H

#include "potential/eam/spline.h"
#include "potential/potential.h"

typedef enum { FUNCFL, SETFL, FINNIS_SINCLAIR, ADP } table_kind;

typedef struct {
    table_kind kind;
    char path[BASIN_PATH_MAX];
    int elements;
    char element[BASIN_MAX_TYPES][ELEMENT_NAME], names[BASIN_MAX_TYPES * ELEMENT_NAME + 1];
    double mass[BASIN_MAX_TYPES];
    double cutoff, last_density;
    bool warned_density;
    bool lacks_charges; /* it is half of a Streitz-Mintmire potential, and no warning has said so yet */
    /* `pair` holds r φ. The last three have one spline for each unordered pair of elements. */
    spline *embed, *density, *pair, *dipole, *quadrupole;
} eam_functions;

static inline int pair_index(int a, int b) { return a > b ? a * (a + 1) / 2 + b : b * (b + 1) / 2 + a; }

/* What an atom of element `from` adds to the density at an atom of element `at`. */
static inline const spline *density_spline(const eam_functions *functions, int from, int at) {
    return &functions->density[from * functions->elements + (functions->kind == FINNIS_SINCLAIR ? at : 0)];
}

/* F(ρ). Past the table, EAM goes on linearly and ADP stays flat, as in LAMMPS. */
static inline double embedding(const eam_functions *functions, int element, double density, double *slope) {
    const double energy = spline_at(&functions->embed[element], density, slope);
    return density > functions->last_density && functions->kind != ADP
               ? energy + *slope * (density - functions->last_density)
               : energy;
}

basin_status eam_read(const char *path, eam_functions **functions, basin_error *error);
void eam_release(void *functions);

#endif
