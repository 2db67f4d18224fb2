/* Builders of crystals, dislocations, cracks and bicrystals (docs/analysis.md). */
#ifndef BASIN_GEOMETRY_H
#define BASIN_GEOMETRY_H

#include "basin/potential.h"

BASIN_BEGIN_PUBLIC

typedef enum { BASIN_OTHER, BASIN_FCC, BASIN_HCP, BASIN_BCC } basin_structure;

typedef struct {
    basin_structure lattice; /* BASIN_FCC or BASIN_BCC */
    double constant;
    const char *element;
    int orient[3][3]; /* the crystal directions along x, y and z: orthogonal and right-handed */
    int64_t cells[3]; /* along each axis, repeats of constant × [uvw] */
    bool periodic[3];
    /* May change an atom's position, type or marks, or return false to leave it out. May be NULL. */
    bool (*edit)(void *data, basin_atom *atom);
    void *data;
} basin_crystal;

/* One periodic fcc cell on cube axes. */
basin_crystal basin_crystal_defaults(void);
/* Builds the crystal, with no potential. */
basin_status basin_crystal_build(basin_group *group, const basin_crystal *crystal, basin_system **system,
                                 basin_error *error);
/* Sets the lattice constant to the one free of stress. `energy`, unless NULL, gets the energy of an atom. */
basin_status basin_crystal_fit(basin_potential *potential, basin_crystal *crystal, double *energy, basin_error *error);
/* The lattice constant at a temperature over the crystal's own, from 20 ps of a small crystal under a barostat. */
basin_status basin_crystal_expansion(basin_potential *potential, const basin_crystal *crystal, double temperature,
                                     double *ratio, basin_error *error);

typedef struct {
    basin_crystal crystal;
    basin_vec burgers; /* a lattice vector, in lattice constants along the cube axes */
    int line, across;  /* the axis of the line, and the one along which the cut runs: the cores of a dipole are that way
                          apart */
    bool dipole;       /* in a periodic cell; otherwise one line, in a cell that is open around it */
    bool placed;       /* `core` is given; otherwise one line is centred, and two are half a cell apart */
    basin_vec core[2]; /* set to the nearest good sites: in bcc, a screw gets an easy core */
} basin_dislocation;

/* Displaces a crystal by the anisotropic elastic field, and tilts a dipole's cell so that no stress is left. The
 * system has the potential in double precision, and is not yet relaxed. */
basin_status basin_dislocation_build(basin_group *group, basin_potential *potential, basin_dislocation *dislocation,
                                     basin_system **system, basin_error *error);
/* The field of one line along z, with its cut along −x, at the point (x, y). */
void basin_dislocation_field(const double stiffness[6][6], const basin_vec burgers, double x, double y, basin_vec u);

/* A crack through the cell along z, made by leaving out `layers` planes normal to y over `length` Å of x, about a site
 * near the middle. `tips`, unless NULL, gets its two ends. */
basin_status basin_crack_build(basin_group *group, const basin_crystal *crystal, double length, int layers,
                               basin_vec tips[2], basin_system **system, basin_error *error);

typedef struct {
    basin_crystal lower; /* cells[2] counts the repeats of each grain; if z is periodic there are two boundaries */
    int upper[3][3];     /* the directions of the upper grain */
    double shift[2];     /* of the upper grain in the plane, Å */
    double overlap;      /* two atoms nearer than this many neighbour distances become one */
} basin_bicrystal;

/* Stacks the two grains along z, and merges atoms that overlap. */
basin_status basin_bicrystal_build(basin_group *group, const basin_bicrystal *bicrystal, basin_system **system,
                                   basin_error *error);
/* Relaxes a thin bicrystal at each of grid × grid shifts and a few overlaps, and sets the pair of lowest energy, which
 * `energy` gets in J/m². The ranks share the trials. */
basin_status basin_bicrystal_search(basin_group *group, basin_potential *potential, basin_bicrystal *bicrystal,
                                    int grid, double *energy, basin_error *error);

BASIN_END_PUBLIC
#endif
