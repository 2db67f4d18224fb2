/* Many samples of plain MD, or of SAMD. */
#ifndef BASIN_MD_ENSEMBLE_H
#define BASIN_MD_ENSEMBLE_H

#include "basin/samd.h"
#include "basin/tracker.h"

BASIN_BEGIN_PUBLIC

typedef struct {
    basin_md_options md;
    int samples;
    int64_t steps;
    bool no_lanes;        /* runs the samples one after the other */
    bool keep_velocities; /* instead of drawing them for each sample */
    /* Called on the team that runs the sample: at the start, every `every` steps, and at the end. May be NULL. */
    basin_status (*observe)(void *data, int sample, basin_system *system, const basin_thermo *thermo,
                            basin_error *error);
    void *data;
    int64_t every;
    const basin_samd_options *samd; /* NULL for plain MD */
    bool track;                     /* follow displacements and jumps; always so under SAMD */
    /* Hybrid MD and Monte Carlo, if `attempts` is above 0: that many moves of the atoms of a type, every so many steps.
     */
    struct {
        int type;
        int64_t attempts, every;
    } hybrid;
    basin_checkpoint checkpoint;
} basin_ensemble_options;

/* The kinetic temperature of some free atoms, over the second half of a run. NaN if there are none. */
typedef struct {
    double temperature, atoms;
} basin_heat;

typedef struct {
    basin_thermo last;
    double mean_temperature; /* over the second half of the run */
    basin_motion motion[BASIN_MAX_TYPES];
    basin_samd_state samd;
    int64_t accepted;                 /* Monte Carlo moves */
    bool melted, ballistic;           /* under SAMD; each also gives a warning */
    basin_heat heat[BASIN_MAX_TYPES]; /* under SAMD, of each type */
    basin_heat defect_heat;           /* and of the commonest type's atoms that are in no crystal */
} basin_md_sample;

/* One sample of 1000 steps of plain MD. */
basin_ensemble_options basin_ensemble_defaults(void);
/* Runs independent copies of `start`. `seconds` gets the wall time of the steps alone. */
basin_status basin_md_ensemble(const basin_system *start, const basin_ensemble_options *options,
                               basin_md_sample *samples, double *seconds, basin_error *error);

BASIN_END_PUBLIC
#endif
