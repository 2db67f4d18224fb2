/* The one scheduler of samples, and its checkpoints. A method is a few callbacks to it (docs/methods.md). */
#ifndef BASIN_ENSEMBLE_H
#define BASIN_ENSEMBLE_H

#include "basin/dynamics.h"

BASIN_BEGIN_PUBLIC

/* A run with a folder saves its samples there, and goes on from what it finds (docs/jobs.md). */
typedef struct {
    const char *folder; /* NULL for none */
    int64_t every;      /* steps between the points at which a run can be saved; 0 chooses */
    double seconds;     /* of wall time between saves */
    /* Once it returns true, the run is saved at the next such point, and fails. May be NULL. */
    bool (*interrupted)(void);
} basin_checkpoint;

/* A sample's state as bytes. One function both saves and restores it, by passing each thing to these. */
typedef struct basin_archive basin_archive;
/* Whether the archive is being read rather than written. */
bool basin_archive_restores(const basin_archive *archive);
/* Passes what is the same on every rank of the team. */
void basin_archive_bytes(basin_archive *archive, void *data, size_t size);
/* Passes a home slice. */
void basin_archive_slice(basin_archive *archive, void *slice, size_t item_size);

/* One trajectory. A method's own struct for it begins with this one. */
typedef struct {
    int index;
    basin_system *system;
    basin_md *md;
    double progress; /* the sample ends when it reaches 1 */
    bool resumed;    /* its state will be restored after `begin` */
} basin_sample;

/* A sample that is made of several trajectories, as one team sees it. */
typedef struct {
    int index;
    int first, count;       /* this team runs `count` of the replicas, from `first` on */
    basin_sample **replica; /* those, each with the index of its sample times all replicas, plus its own number */
    double progress;        /* the sample ends when it reaches 1 */
} basin_replica_set;

/* Replicas run on all teams at once, in rounds. These are called on every rank. */
typedef struct {
    int count; /* in each sample; 0 if samples are single trajectories */
    /* Returns the steps of the next round. */
    int64_t (*begin_round)(void *data, basin_replica_set *set);
    basin_status (*end_round)(void *data, basin_replica_set *set, basin_error *error);
    /* Passes what the replicas have in common, and sets their progress. */
    void (*archive)(void *data, basin_replica_set *set, basin_archive *archive);
    basin_status (*end)(void *data, basin_replica_set *set, basin_error *error);
} basin_replication;

/* A method. The scheduler shares its samples out between the teams, and advances as many at a time as there are lanes.
 * Callbacks get `data`, and are called on the team that runs the sample. */
typedef struct {
    const char *task; /* for progress reports; may be NULL */
    const basin_system *start;
    basin_md_options md;
    int samples;
    bool no_lanes;
    int64_t measure_every; /* steps between sums of energy and stress; 0 is never */
    size_t sample_size;    /* of the method's struct that begins with a basin_sample */
    void *data;
    bool (*is_done)(void *data, int index); /* may be NULL */
    /* May be NULL. Gives a sample its own options. If it changes the seed, that alone picks the random numbers. */
    void (*configure)(void *data, int index, basin_md_options *md);
    basin_status (*begin)(void *data, basin_sample *sample, basin_error *error);
    basin_status (*stepped)(void *data, basin_sample *sample, basin_error *error);
    basin_status (*end)(void *data, basin_sample *sample, basin_error *error); /* not called for replicas */
    void (*release)(basin_sample *sample);                                     /* may be NULL */
    basin_checkpoint checkpoint;
    const char *settings; /* what else a checkpoint must agree on, in words; may be NULL */
    /* Passes what a sample has beyond its system and integrator, and sets its progress. May be NULL. */
    basin_status (*archive)(void *data, basin_sample *sample, basin_archive *archive, basin_error *error);
    void (*forget)(void *data); /* drops what the samples share that depends on the past; may be NULL */
    double seconds;             /* out: spent between `begin` and `end` */
    int *team;                  /* out, if not NULL: who ran each sample that was not done */
    /* Passes a finished sample's result, by basin_archive_bytes, which carries it to the other teams. May be NULL. */
    void (*share)(void *data, int index, basin_archive *archive);
    basin_replication replicas;
    bool quiet; /* reports no progress */
    /* Lets a barostat's steps between those of `measure_every` leave the energy as NaN, which is quicker. */
    bool stress_only;
} basin_protocol;

/* A seed whose random numbers are apart from those of other samples. */
static inline uint64_t basin_seed_of_sample(uint64_t seed, int sample) {
    return seed + (uint64_t)sample * 0x9E3779B97F4A7C15U; /* 2⁶⁴ over the golden ratio */
}

/* Runs every sample to its own end: dropping the slow ones would bias a rate. */
basin_status basin_protocol_run(basin_protocol *protocol, basin_error *error);

BASIN_END_PUBLIC
#endif
