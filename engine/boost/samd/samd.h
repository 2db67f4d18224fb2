/* Shuffling accelerated MD. samd.c has the variables s, and coupling.c their coupling to the atoms. */
#ifndef BASIN_BOOST_SAMD_SAMD_H
#define BASIN_BOOST_SAMD_SAMD_H

#include "parallel/system.h"
#include "potential/lanes.h"
#include "potential/neighbours.h"

/* An atom adds its tag to each neighbour's sum: one in the top byte, which counts them, and a hash of its id below,
 * which tells one set of neighbours from another. */
enum { TAG_COUNT = 1 << 24 };

typedef double wide_row __attribute__((vector_size(32), aligned(8)));

struct basin_samd {
    basin_system *system;
    basin_samd_options options;
    bool moving, warned; /* s has been given its speeds; too many neighbours have been reported */
    bool attached;       /* s has been carried to d */
    bool added;          /* lanes have added this evaluation's forces, and left this tally */
    basin_tally tally;
    int64_t changes; /* on this rank */
    int most_neighbours;

    /* For each owned atom, in their present order. */
    int64_t ordering;
    uint32_t *tag;
    double *stiffness; /* κ, or zero if the atom is fixed */
    basin_vec *mobility, *root_mobility;
    neighbour_row *row;

    /* For one system alone: pairs within the radius and the skin, and rows for ghosts too. */
    int64_t listing;
    neighbour_list list;
    int (*pair)[2], (*bond)[2];
    basin_vec *ghost;
    wide_row *place, *sum;
    size_t pairs, pair_room, bond_room, ghost_room, place_room, sum_room;
};

/* samd.c */
void samd_refresh(basin_samd *samd);
void samd_archive(basin_samd *samd, basin_archive *archive);

/* coupling.c */
basin_status shuffle_add(void *data, basin_system *system, basin_tally *tally, basin_error *error);
void shuffle_add_in_lanes(lane_state *lanes, basin_system *const systems[], int count, bool wanted);

/* diagnostics.c: signs that the method has been pushed too far. */
/* The largest kinetic energy of an atom, in kT. */
double samd_hottest(const basin_md *md);
/* The home slice's structure types after a short quench of a copy. */
basin_status samd_classify(const basin_system *system, basin_structure *kind, basin_error *error);
/* The share of the atoms that are fcc, hcp or bcc then. */
basin_status samd_order(const basin_system *system, double *share, basin_error *error);
static inline bool has_melted(double first_order, double order) { return first_order > 0.2 && order < first_order / 2; }
basin_status samd_diagnose(const basin_system *system, double first_order, double hottest, basin_md_sample *result,
                           basin_error *error);
void samd_warn(const basin_group *team, const basin_md_sample *samples, int count);

/* heat.c */
enum { AT_DEFECTS = BASIN_MAX_TYPES };

typedef struct {
    int host; /* the commonest type */
    int64_t readings;
    double sum[AT_DEFECTS + 1][2]; /* of temperatures and of atoms on this rank: each type, and the host's at defects */
    basin_structure *kind;         /* a home slice, which the owner frees */
} thermometers;

thermometers thermometers_create(const basin_system *system);
basin_status thermometers_read(thermometers *heat, basin_system *system, basin_error *error);
void thermometers_reset(thermometers *heat);
void thermometers_archive(thermometers *heat, basin_archive *archive);
void thermometers_report(const thermometers *heat, const basin_system *system, basin_md_sample *result);
void thermometers_warn(const basin_system *start, const basin_ensemble_options *options,
                       const basin_md_sample *samples);

#endif
