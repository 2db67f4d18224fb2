/* The machinery that every kind of bias shares. */
#ifndef BASIN_BOOST_BIAS_BIAS_H
#define BASIN_BOOST_BIAS_BIAS_H

#include "core/bins.h"
#include "ensemble/checkpoint.h"
#include "parallel/system.h"

/* A bond in terms that outlast wrapping and reordering: its atoms' places in id order, and the periods to add to the
 * difference of their unwrapped positions. */
typedef struct {
    int serial[2], periods[3];
} tied_bond;

/* A bond whose atoms are now this many periods out of reach of each other. */
typedef struct {
    int bond, periods[3];
} crossing_bond;

/* This rank's boosted atoms and their bonds, found from the atoms' reference positions. On domains they are
 * found again at every relisting. A rank that has the whole system ties them to its own atoms instead, and needs no
 * ghosts. */
typedef struct {
    int count, bonds;
    int *first;     /* count + 1 of them: where each atom's bonds begin */
    int (*pair)[2]; /* the atom, and an owned atom or a ghost */
    basin_vec *reference;
    basin_vec *local; /* reference positions of owned atoms and ghosts, in the periods that they are in now */
    bins sorted;
    int *near;
    size_t first_room, pair_room, reference_room, local_room, near_room;

    tied_bond *tied; /* or NULL */
    crossing_bond *crossing;
    int crossings;
    int64_t total, ordering, listing; /* the system's, for which `pair` and `crossing` hold */
} site_list;

enum { MOST_BONDS = 20 }; /* that one atom keeps records of */

/* The atom that owns a bond carries its record from rank to rank. */
typedef struct {
    int64_t partner;
    bool used;
    float at_rest, at_threshold; /* ps of hypertime spent in each window */
} bond_record;

/* A bias that learns first watches how often each bond is at rest, and then how often it is at the threshold. */
typedef struct {
    double watch_time;                  /* of MD */
    double hypertime, taught_hypertime; /* since the watch: now, and when the strengths were last set */
    double kt;
    int64_t steps;
    double watch_hypertime; /* this and the next are in checkpoints from version 4 */
    int64_t watches_biased; /* otherwise the watch is plain MD */
} learning;

typedef struct known_basin known_basin;

typedef struct {
    int count;
    known_basin *basin;
    bool recognised; /* the basin last entered had been seen before */
} known_basins;

struct basin_bias {
    basin_system *system;
    const basin_bias_kind *kind;
    double vmax, scale; /* the bias is multiplied by both */
    bool repulsive;     /* calibration's wall takes the place of the kind's envelope */
    basin_bias_state state;
    basin_cell reference_cell;
    int64_t all_bonds;  /* on all ranks, in the reference */
    int64_t shell_plan; /* for which `sites` was made */
    bool torn;          /* a neighbour has left the halo, so the distortion is past any threshold */
    bool summed;        /* the envelope depends on the mean, so every gradient is needed */
    bool has_strengths; /* `strength` is of the present bonds */
    site_list sites;
    basin_vec *current, *gradient;
    double *squared, *strength;
    size_t current_room, gradient_room, squared_room, strength_room;
    learning lessons;
    known_basins known;
};

/* bias.c */
/* basin_bias_attach for a reference other than the present positions, from which the default cutoff then comes. */
basin_status bias_attach_at(basin_system *system, const basin_bias_options *options, const basin_vec *reference,
                            basin_bias **bias, basin_error *error);
/* Marks every atom that moves as boosted, unless some are marked. */
void boost_all_if_none(basin_system *system);
/* The system must have its marks and cell already. */
basin_status bias_archive(basin_bias *bias, basin_archive *archive, basin_error *error);
/* Its options, for a checkpoint's settings. */
void bias_describe(const basin_bias_options *options, char settings[SETTINGS]);

/* sites.c */
void sites_build(basin_bias *bias, double cutoff);
/* For a system on one rank: replaces the ghosts in the bonds by the atoms that they copy. */
void sites_tie(basin_bias *bias);
/* Sets the present vector of each bond. */
void sites_measure(basin_bias *bias, basin_vec *current);
/* The mean distance from a boosted atom to its nearest neighbour in the list. */
double sites_spacing(const basin_bias *bias);
void sites_free(site_list *sites);

/* self_learning.c */
void learning_reset(basin_bias *bias);
/* NULL for a bond beyond an atom's records, which is never learnt and keeps the least strength. */
bond_record *learning_record(const basin_bias *bias, int bond);
void learning_set_strengths(basin_bias *bias);
void learning_observe(basin_bias *bias, double timestep, double kt);
void learning_archive(basin_bias *bias, basin_archive *archive);

/* known_basins.c: call the first before a renewal and the second after it. Without them, each renewal starts afresh. */
void known_basins_leave(basin_bias *bias);
void known_basins_enter(basin_bias *bias);
void known_basins_archive(basin_bias *bias, basin_archive *archive);
void known_basins_free(known_basins *known);

#endif
