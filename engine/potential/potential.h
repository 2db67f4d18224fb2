/* An EAM or ADP table as its file gives it. */
#ifndef BASIN_POTENTIAL_POTENTIAL_H
#define BASIN_POTENTIAL_POTENTIAL_H

#include "basin.h"
#include "core/elements.h"
#include "potential/eam/spline.h"

typedef enum { FUNCFL, SETFL, FINNIS_SINCLAIR, ADP } table_kind;

struct basin_potential {
    int users;
    table_kind kind;
    char path[BASIN_PATH_MAX], sha256[65];
    int elements;
    char element[BASIN_MAX_TYPES][ELEMENT_NAME];
    double mass[BASIN_MAX_TYPES];
    double cutoff, last_density;
    bool warned_density;
    /* `pair` holds r φ. The last three have one spline for each unordered pair of elements. */
    spline *embed, *density, *pair, *dipole, *quadrupole;
};

static inline int pair_index(int a, int b) { return a > b ? a * (a + 1) / 2 + b : b * (b + 1) / 2 + a; }

/* What an atom of element `from` adds to the density at an atom of element `at`. */
static inline const spline *density_spline(const basin_potential *p, int from, int at) {
    return &p->density[from * p->elements + (p->kind == FINNIS_SINCLAIR ? at : 0)];
}

/* F(ρ). Past the table, EAM goes on linearly and ADP stays flat, as in LAMMPS. */
static inline double embedding(const basin_potential *p, int element, double density, double *slope) {
    const double energy = spline_at(&p->embed[element], density, slope);
    return density > p->last_density && p->kind != ADP ? energy + *slope * (density - p->last_density) : energy;
}

/* Makes the potential term 0 of the system. Type t is the potential's element element[t]. */
basin_status potential_install(basin_system *system, basin_potential *potential, const int *element,
                               basin_precision precision, basin_error *error);
basin_status potential_read(const char *path, basin_potential **potential, basin_error *error);

#endif
