/* What the two studies of a loaded bicrystal share. Each is run in a small cell, and checked in a larger one. */
#ifndef BASIN_CASES_SAMD_FE_LOADING_H
#define BASIN_CASES_SAMD_FE_LOADING_H

#include "samd_fe.h"

#define ROOM 300.0 /* K */
#define FAST 1e9   /* the two strain rates that every cell is ramped at, 1/s */
#define USUAL 1e8
enum { MOST_DIRECTIONS = 2, MOST_TS = 32, SMALL = 0, LARGE = 1 };

/* The section of a study in case.ini, which explains the keys. Lists of two are for the small cell and the large. */
typedef struct {
    const char *potential;
    basin_reals cells, large_cells, starts, ts, samd_samples, fast_samples, usual_samples, slowest, held_samples;
    int64_t grid, sizes, slow_samples, probe_samples, fine_samples, held_batch, most_loads, large_holds;
    double radius, timestep, samd_timestep, fine_timestep, samd_rate, judged_ts, softening, last_strain;
    double slow_rate, held_time, held_width, figure_rate, figure_strain;
} loading_settings;

/* The runs of one direction in one cell. Those that were not made have no samples. */
typedef struct {
    const char *name;
    int component;
    double unit; /* from the stress over the cell, in GPa, to the report's */
    int atoms;
    trial fast, usual, slow; /* ramps of plain MD */
    trial probe, fine;       /* SAMD at the judged Ts and the fast rate, with the usual step and with a shorter one */
    trial fine_plain;        /* the fast ramp, with twice that shorter step */
    trial samd[MOST_TS];
    trial whole[1 + MOST_TS]; /* for the figures, from no strain and on past yield: plain MD, and each Ts */
    basin_strength held;
    double exponential[BASIN_MAX_LOADS]; /* the p-value of each load's waits, or NaN */
} specimen;

typedef struct {
    const char *name, *unit;
    loading_settings set;
    int directions;
    double drop; /* that counts as yield, GPa */
    int frames;  /* pictures along a whole curve */
    specimen of[2][MOST_DIRECTIONS];
} loading;

/* ramps.c */
basin_status loading_read(scene *s, loading *l, basin_error *error);
/* Plain MD or SAMD under the lateral barostat, at this strain rate. */
trial loading_trial(const loading *l, const specimen *p, double rate, double ts, const char *label);
/* All runs of the scene's cell. */
basin_status loading_run(scene *s, loading *l, int size, basin_error *error);

/* held.c. Rates of yield at ever lower loads, until they reach the slowest strain rate or the budget ends.
 * `spread` is the standard deviation of the strain at which a ramp yields. */
basin_status held_run(scene *s, const loading *l, specimen *p, int size, double spread, basin_error *error);
/* The mean stress at yield from those, in the report's unit. */
basin_estimate held_peak(const specimen *p, double rate);

/* peaks.c */
/* The mean first peak, in the report's unit. It is NaN unless every sample has yielded. */
basin_estimate first_peak(const specimen *p, const trial *t);
typedef struct {
    double mean, spread, least;
} yield_strains;
yield_strains strains_of(const trial *t);
/* The first sample's curve, as one block of a figure's table. */
void write_curve(FILE *table, const specimen *p, const trial *t);

/* loading_claims.c. Each is NULL, or says why a verdict must be withheld. */
typedef struct {
    const char *plain, *samd, *held; /* of the ramps of plain MD, those of SAMD, and the held loads */
} doubts;
/* Writes the tables, makes the controls, and sets the doubts of each direction. */
void loading_check(scene *s, const loading *l, doubts *d);
/* Withholds the claim if a sample yielded so soon that its ramp may have started too late. */
void check_start(scene *s, const char *id, const trial *t);
/* The first peak of a ramp of the small cell. */
void claim_peak(scene *s, const char *id, const specimen *p, const trial *t, doubts d);
/* That under SAMD at the judged Ts, over plain MD's at the same rate. */
void claim_samd(scene *s, const char *id, const loading *l, const specimen *p, doubts d);

/* rate_law.c. The slopes, the speedup and the divergence of the two shears. */
void claim_rate_law(scene *s, const loading *l, const doubts d[2]);

#endif
