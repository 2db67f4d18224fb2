/* Hydrogen segregating to a Σ5 boundary in Al. */
#ifndef BASIN_CASES_SAMD_FE_AL_H_H
#define BASIN_CASES_SAMD_FE_AL_H_H

#include "samd_fe.h"

#define ZONE 4.0           /* Å either side of a boundary */
#define SAMD_TIME 1000.0   /* ps: the paper's runs */
#define PLAIN_TIME 10000.0 /* likewise */
enum { FRAMES_A_LEG = 10 };

static inline basin_estimate sum_of(basin_estimate a, basin_estimate b) {
    return (basin_estimate){a.value + b.value, a.low + b.low, a.high + b.high};
}

/* The scene's data. Hydrogen has the last ids. */
typedef struct {
    int hosts, hydrogens;
    basin_vec *metal; /* at rest, before there is hydrogen */
} hydrogen_model;

/* One protocol. Its samples run in legs, each saved as it ends, so that a stopped run loses little. */
typedef struct {
    trial *leg;
    int legs;
    double time; /* of all legs, ps */
} history;

/* hydrogen.c */
/* Adds hydrogen to the scene's bicrystal. Each sample then places it anew. The caller frees model->metal. */
basin_status hydrogen_add(scene *s, hydrogen_model *model, basin_error *error);
/* One relaxed sample on this rank alone, with its hydrogen boosted. */
basin_status hydrogen_sample(const scene *s, basin_group *self, uint64_t seed, basin_system **system,
                             basin_error *error);
/* Unwrapped, and without the drift of the metal. The caller frees them. */
basin_vec *hydrogen_places(const hydrogen_model *m, basin_system *system);
static inline int last_frame(const history *h) { return h->legs * FRAMES_A_LEG; }
/* [x, y, z, 0] of each hydrogen atom: unwrapped, and without the drift of the metal. */
const json_t *hydrogen_frame(const history *h, int sample, int frame);
/* The mean square displacement of one sample since its first frame. */
double hydrogen_squared(const history *h, int sample, int frame);
/* The share of the hydrogen that is at the boundaries, averaged over these frames, and then over the samples. */
basin_estimate hydrogen_share(const scene *s, const history *h, int first, int last);

/* al_h_baseline.c: boosted samples that stand for plain MD. */
typedef struct {
    const char *name;
    int count;
    double q, vmax;
    double until, limit; /* ps of hypertime, and of MD at most */
    case_batch batch;
} baseline;

basin_status baseline_run(scene *s, baseline *b, double temperature, double timestep, basin_error *error);
/* The mean square displacement between resting places, by this hypertime. */
basin_estimate baseline_squared(const baseline *b, double time);
/* Writes its lines of the report, and checks it against `gentle`. Returns NULL, or why it cannot be trusted. */
const char *baseline_report(scene *s, const baseline *b, const baseline *gentle);

/* al_h_forecast.c. Squared displacements are in Å², and `longest` is the longest run of SAMD. */
typedef struct {
    basin_estimate squared; /* after the paper's time */
    const char *doubt;      /* or NULL */
} forecast;

basin_estimate final_squared(const history *h);
double jumps_of(const history *h);
/* The late slope of the squared displacement over the early one. */
basin_estimate bend_of(const history *h);
/* That of the samples in which nothing jumped. */
basin_estimate vibration_of(const history *h);
/* Jumps in one sample. */
basin_estimate mean_jumps(const history *h);
forecast forecast_of(const history *h, const history *longest);
/* Records the controls of the forecasts, for the runs from `first` on. */
void check_forecasts(scene *s, const history *first, const history *longest);

/* al_h_figures.c */
void draw_baseline(scene *s, const baseline *b, double vibration);
void draw_hydrogen(scene *s, const history *h, bool in_fig6);
/* The squared displacement from its value at the end of the run, straight on to a later one. */
void draw_extension(scene *s, const history *h, double squared, double later, double later_squared);

#endif
