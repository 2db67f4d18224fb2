/* The scheduler of samples, and its checkpoints (docs/methods.md). */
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

/* One function both saves and restores a sample, by passing each thing to these. */
typedef struct basin_archive basin_archive;
bool basin_archive_restores(const basin_archive *archive);
/* For what is the same on every rank of the team. */
void basin_archive_bytes(basin_archive *archive, void *data, size_t size);
/* For a home slice. */
void basin_archive_slice(basin_archive *archive, void *slice, size_t item_size);

/* A protocol runs your own logic on many samples, as many at a time as there are lanes, shared out between the teams.
 * Your sample struct begins with this one. */
typedef struct {
    int index;
    basin_system *system;
    basin_md *md;
    double progress; /* the sample ends when it reaches 1 */
    bool resumed;    /* its state will be restored after `begin` */
} basin_sample;

typedef struct {
    const char *task; /* for progress reports; may be NULL */
    const basin_system *start;
    basin_md_options md;
    int samples;
    bool no_lanes;
    int64_t measure_every; /* steps between sums of energy and stress; 0 is never */
    size_t sample_size;
    void *data;
    bool (*is_done)(void *data, int index); /* may be NULL */
    /* May be NULL. Gives a sample its own options, and then its seed alone picks its random numbers. */
    void (*configure)(void *data, int index, basin_md_options *md);
    basin_status (*begin)(void *data, basin_sample *sample, basin_error *error);
    basin_status (*stepped)(void *data, basin_sample *sample, basin_error *error);
    basin_status (*end)(void *data, basin_sample *sample, basin_error *error);
    void (*release)(basin_sample *sample); /* may be NULL */
    basin_checkpoint checkpoint;
    const char *settings; /* what else a checkpoint must agree on, in words; may be NULL */
    /* Passes what a sample has beyond its system and integrator, and sets its progress. May be NULL. */
    basin_status (*archive)(void *data, basin_sample *sample, basin_archive *archive, basin_error *error);
    void (*forget)(void *data); /* drops what the samples share that depends on the past; may be NULL */
    double seconds;             /* out: spent between `begin` and `end` */
    int *team;                  /* out, if not NULL: who ran each sample that was not done */
} basin_protocol;

/* Every sample runs to its own end: dropping the slow ones would bias a rate. */
basin_status basin_protocol_run(basin_protocol *protocol, basin_error *error);

BASIN_END_PUBLIC
#endif
