/* Structure types, atomic strain and dislocation lines (docs/analysis.md). */
#ifndef BASIN_ANALYSIS_H
#define BASIN_ANALYSIS_H

#include "basin/geometry.h"

BASIN_BEGIN_PUBLIC

/* The distance between neighbours of the lattice, roughly and quickly; 0 if no atom has one. */
double basin_system_spacing(const basin_system *system);

/* Of the commonest type: the mean distance to the nearest neighbour, and the first minimum of the radial distribution,
 * smoothed so that the two close shells of bcc count as one. Either may be NULL. */
basin_status basin_system_shell(basin_system *system, double *spacing, double *first_minimum, basin_error *error);
/* The volume that the atoms fill, Å³: the cell's if they span it, and else their number times the mean Voronoi volume
 * of those in the interior. A body with no interior is refused. */
basin_status basin_system_own_volume(basin_system *system, double *volume, basin_error *error);
/* Adaptive common neighbour analysis, for the home slice. Interstitial solutes are BASIN_OTHER, and no neighbours. */
basin_status basin_system_classify(basin_system *system, basin_structure *slice, basin_error *error);

typedef struct {
    basin_vec x; /* inside the cell */
    basin_structure structure;
    int neighbours;        /* within the radius asked for */
    double centrosymmetry; /* Å², over 12 neighbours, or 8 if the system is mostly bcc */
    bool twin;             /* an hcp atom of a single layer in fcc, and not of a stacking fault */
    bool interstitial;     /* of a type that sits between the sites of the lattice, as H or C do */
} basin_site;

/* The same with more about each atom, for the home slice. Neighbours of all types are counted within `radius`. */
basin_status basin_system_sites(basin_system *system, double radius, basin_site *slice, basin_error *error);
/* All slices joined, on every rank. The caller frees them. */
basin_status basin_system_survey(basin_system *system, double radius, basin_site **sites, basin_error *error);

typedef struct {
    basin_vec gradient[3]; /* J, with current = reference J for row vectors */
    basin_vec green[3];    /* (J Jᵀ − I)/2 */
    basin_vec inverse[3];  /* of Σ referenceᵀ reference */
    double mises2;         /* the square of the shear invariant of `green` */
} basin_strain;

/* The least-squares strain of an atom's neighbour vectors. False if the reference vectors lie in a plane. */
bool basin_local_strain(int count, const basin_vec *reference, const basin_vec *current, basin_strain *strain);

/* The strain of each atom of the home slice, from its neighbours within `cutoff` in a system with the same ids.
 * `mises2` is NaN where they are too few. */
basin_status basin_system_strains(basin_system *system, basin_system *reference, double cutoff, basin_strain *slice,
                                  basin_error *error);

/* Where a ½<111> screw in bcc, along the axis `line` and within 1.7 Burgers vectors of `near`, crosses each of `count`
 * even slices of the cell. It works on thermal configurations, and needs no reference. */
basin_status basin_screw_core(basin_system *system, int line, double burgers, const basin_vec near, int count,
                              basin_vec *core, basin_error *error);

/* ---- Dislocation lines, in fcc and bcc (docs/analysis.md) ---- */

/* In bcc, ½<111> is perfect and all else is other. */
typedef enum {
    BASIN_PERFECT,
    BASIN_SHOCKLEY,
    BASIN_STAIR_ROD,
    BASIN_HIRTH,
    BASIN_FRANK,
    BASIN_OTHER_LINE,
    BASIN_LINE_TYPES
} basin_line_type;

/* As in the JSON keys: "perfect", "shockley", "stair_rod" and so on. */
const char *basin_line_name(basin_line_type type);

typedef struct {
    basin_line_type type;
    basin_vec burgers; /* exact, in lattice constants along the cube axes of its grain */
    basin_vec spatial; /* in Å along x, y and z */
    double length;
    int node[2]; /* the junction at each end, or −1 */
    int points;
    basin_vec *point; /* unbroken, so they may leave a periodic cell */
} basin_line;

typedef struct {
    basin_structure lattice; /* of most of the crystal; BASIN_OTHER if there is next to none */
    int64_t atoms[4];        /* of each basin_structure */
    int64_t faulted, twin;   /* hcp atoms of stacking faults, and of twin boundaries, if the lattice is fcc */
    double twinned;          /* the share of all atoms that lie in a twin of their grain */
    double length[BASIN_LINE_TYPES], density[BASIN_LINE_TYPES]; /* Å; 1/m², over `volume` */
    int lines;
    basin_line *line;
    bool sought;           /* false if the lattice is neither fcc nor bcc: no lines then means nothing */
    int64_t interstitials; /* solutes that were left out; they are among the other atoms */
    double volume;         /* basin_system_volume, Å³ */
} basin_defects;

/* Finds the lines, faults and twins, and warns of what it cannot search. Every rank gets the whole result. */
basin_status basin_defects_find(basin_system *system, basin_defects *defects, basin_error *error);
/* Writes the lines as legacy VTK. Only the calling rank takes part. */
basin_status basin_defects_write(const basin_defects *defects, const char *path, basin_error *error);
/* Frees the lines. */
void basin_defects_free(basin_defects *defects);

BASIN_END_PUBLIC
#endif
