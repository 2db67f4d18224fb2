/* Bias potentials for hyperdynamics (docs/biases.md). */
#ifndef BASIN_BIAS_H
#define BASIN_BIAS_H

#include "basin/term.h"

BASIN_BEGIN_PUBLIC

enum { BASIN_BIAS_VERSION = 1 };

/* A bias is a measure of distortion and an envelope; docs/biases.md shows how to add one. The engine finds the
 * neighbours of the boosted atoms, sums over domains, applies the chain rule and keeps the clock. */
typedef struct {
    int version; /* BASIN_BIAS_VERSION */
    const char *name;
    unsigned traits;
    bool per_bond; /* one distortion for each bond, each bond counted once, instead of one for each atom */
    double shells; /* the default cutoff, in nearest-neighbour distances */
    double q;      /* the default threshold */
    /* From the vectors to an atom's neighbours, sets squared[0], or squared[k] for each bond. Unless `gradient` is
     * NULL, sets gradient[k] to the derivative of that square by current[k]. NaN asks for more neighbours. */
    void (*distortion)(int count, const basin_vec *reference, const basin_vec *current, double *squared,
                       basin_vec *gradient);
    /* ΔV/Vmax and its derivatives, from the mean and the largest of squared/q². Called only while largest < 1. */
    double (*envelope)(double mean, double largest, double *by_mean, double *by_largest);
    bool learns; /* each bond's strength follows its potential of mean force, up to Vmax */
} basin_bias_kind;

/* What a plug-in defines. */
extern const basin_bias_kind basin_plugin_bias;

typedef struct {
    const basin_bias_kind *kind;
    double vmax;
    double q, cutoff; /* 0 takes the kind's default */
} basin_bias_options;

typedef struct basin_bias basin_bias;

typedef struct {
    double energy;     /* ΔV at the last evaluation */
    double distortion; /* the largest, to be compared with q */
    double q, cutoff;
    int64_t measures; /* boosted atoms, or bonds */
} basin_bias_state;

/* Finds a bias by name: bond, bond-sum, shift, strain, self-learning, or the path of a plug-in. */
basin_status basin_bias_find(const char *name, const basin_bias_kind **kind, basin_error *error);
/* Adds the term "bias", which the system owns. It acts on the atoms marked BASIN_BOOSTED, or on all that are not fixed
 * if none is marked. The present positions become its reference. */
basin_status basin_bias_attach(basin_system *system, const basin_bias_options *options, basin_bias **bias,
                               basin_error *error);
/* Takes a new reference: a home slice of unwrapped positions near the present ones. */
basin_status basin_bias_renew(basin_bias *bias, const basin_vec *reference, basin_error *error);
/* The bias at the last evaluation of forces. */
basin_bias_state basin_bias_read(const basin_bias *bias);
/* Takes Vmax and q from a checkpoint of any of `samples` in a folder. False if there is none. */
bool basin_bias_recall(const basin_group *group, const char *folder, int samples, basin_bias_options *options);

BASIN_END_PUBLIC
#endif
