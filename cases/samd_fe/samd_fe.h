/* What the benchmark and the four studies share. */
#ifndef BASIN_CASES_SAMD_FE_H
#define BASIN_CASES_SAMD_FE_H

#include "case.h"

/* The columns of a sample's "rows". Stress and temperature are means since the row before. */
enum { TIME, SQUARED, TEMPERATURE, STRESS, STRAIN, GAUGE, COLUMNS };
enum { MOST_TRIALS = 100 };

/* Samples with one protocol. A result has "rows", "jumps", "lagged" (Σ squared displacements over lags of 10 ps),
 * "other" (jumps that the scene did not expect), "temperature" and its "spread", and pictures "yield" and "last". */
typedef struct {
    char name[80];
    basin_md_options md;
    bool shuffled;
    basin_samd_options samd;
    int count;
    double settle, time, every; /* ps: before the clock starts, after it, and between rows */
    int component;              /* that is strained, if the loading has a rate */
    double prestrain, drop; /* the stress has passed its first peak once it falls by `drop` GPa, more than it rings */
    double overrun;         /* the strain for which the first sample goes on after that; the others stop */
    int64_t attempts;       /* of Monte Carlo, at each row */
    case_batch batch;
    int first;
} trial;

typedef struct scene scene;
struct scene {
    case_run *run;
    basin_group *team;
    double *cost; /* if not NULL, nothing is run, and the atom-steps are added here */
    basin_system *system;
    json_t *inputs; /* what decides the system */
    int tracked;    /* the type that diffuses, or −1 */
    /* Each may be NULL. */
    double (*gauge)(const scene *s, basin_system *system);
    json_t *(*picture)(const scene *s, basin_system *system);
    int (*unexpected)(const scene *s, basin_system *system, const basin_jump *jumps, int count);
    bool pictures_of_all;
    void *data;
    trial trials[MOST_TRIALS];
    int count, done;
};

/* trials.c */
/* Plain MD under a Nosé–Hoover chain if `samd` is NULL. */
trial *trial_add(scene *s, double temperature, double timestep, const basin_samd_options *samd, const char *format, ...)
    __attribute__((format(printf, 5, 6)));
/* Runs the trials added since the last call, in one queue. */
basin_status trials_run(scene *s, basin_error *error);
static inline const json_t *trial_result(const trial *t, int k) { return case_batch_result(&t->batch, t->first + k); }
static inline const json_t *trial_rows(const trial *t, int k) { return json_object_get(trial_result(t, k), "rows"); }
double trial_sum(const trial *t, const char *key);
/* Of the trials added, if each ran to its end. A slow potential counts each atom several times. */
basin_status add_cost(scene *s, double atoms);
/* Drops the system and the trials. */
void scene_clear(scene *s);

/* figures.c */
/* One block of a table: the mean over the samples of a column against time, or its root. */
void write_history(FILE *table, const trial *t, size_t column, bool root, double factor, const char *title);
void write_picture(FILE *table, const json_t *points, const char *title);
/* [x, y, z, neighbours] of the atoms that a short quench leaves outside the lattice. */
json_t *defect_picture(basin_system *system, basin_structure lattice);

/* loading.c */
basin_estimate first_peak(const trial *t, double factor, double *strain);
void write_curve(FILE *table, const trial *t, double factor, const char *title);
/* Searches the boundary, as a saved stage, and builds the bicrystal. */
basin_status make_bicrystal(scene *s, const char *name, basin_bicrystal *b, int grid, basin_error *error);
basin_status relax_scene(scene *s, bool periodic_axes, basin_error *error);

/* barriers.c */
basin_status run_barrier(scene *s, const char *id, double *barrier, basin_error *error);

basin_status run_benchmark(scene *s, basin_error *error);
basin_status run_al_h(scene *s, basin_error *error);
basin_status run_al_shear(scene *s, basin_error *error);
basin_status run_fe_tension(scene *s, basin_error *error);
basin_status run_ag_surface(scene *s, basin_error *error);

#endif
