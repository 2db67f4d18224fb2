/* What the benchmark and the four studies share. */
#ifndef BASIN_CASES_SAMD_FE_H
#define BASIN_CASES_SAMD_FE_H

#include "case.h"

/* The columns of a sample's "rows". Stress is the mean since the row before. */
enum { TIME, SQUARED, TEMPERATURE, STRESS, STRAIN, GAUGE, COLUMNS };

/* Independent samples with one protocol. The result of each has:
 *   "time", "rows", "frames"           its length on the clock, and what was seen on the way
 *   "jumps", "other"                   of the tracked type, and those that the scene did not expect
 *   "lagged"                           Σ squared displacements between resting places, over all lags
 *   "temperature", "spread", "local"   the mean over all atoms, its standard deviation, and the scene's thermometer
 *   "pressure"                         at the end
 *   "yielded", "onset", "yield"        whether the stress collapsed, the last row before it fell, and a picture */
typedef struct trial trial;
struct trial {
    char name[100], title[40]; /* of its saved samples; for a reader */
    basin_md_options md;
    bool shuffled;
    basin_samd_options samd;
    int count;
    double settle, stir; /* ps before the clock starts: under Langevin friction, and then under its own thermostat */
    double time, every;  /* ps on the clock at most, and between rows; there are no rows if the second is 0 */
    double lag;          /* ps; 0 is the whole sample */
    int jumps;           /* a sample ends once it has this many, unless that is 0 */
    int frames;          /* pictures at even times, after one at the start */
    int64_t attempts;    /* of Monte Carlo, at each row */

    int component;    /* of the strain */
    double prestrain; /* applied at once */
    double stress;    /* that is expected there, if the load is held */
    double drop;      /* a fall by this many GPa, more than the stress rings, is yield */
    bool goes_on;     /* past yield */
    bool pictured;    /* the first sample, as it yields */

    bool continued;     /* results keep their "positions" and "velocities" */
    const trial *after; /* each sample starts where that trial's ended, but with new variables s */

    case_batch batch;
    int first;
};

typedef struct scene scene;
struct scene {
    case_run *run;
    basin_group *team;
    bool reading; /* the settings are only checked, so that a fault in them shows before any work */
    basin_system *system;
    json_t *inputs; /* what decides the system */
    int tracked;    /* the type that diffuses, or −1 */
    /* Each may be NULL. */
    basin_status (*prepare)(const scene *s, basin_system *system, uint64_t seed, basin_error *error);
    double (*gauge)(const trial *t, basin_system *system);
    double (*thermometer)(const scene *s, basin_system *system);
    json_t *(*picture)(const scene *s, basin_system *system);
    int (*unexpected)(const scene *s, const basin_jump *jumps, int count);
    void *data;
};

/* samd_fe.c. Drops the system and its callbacks. */
void scene_clear(scene *s);
/* `doubt` is NULL, or says why the claim can have no verdict. */
static inline void withhold_for(scene *s, const char *id, const char *doubt) {
    if (doubt) case_withhold(s->run, id, "%s", doubt);
}

/* trials.c */
/* One sample, of plain MD under a Nosé–Hoover chain if `samd` is NULL. */
trial trial_of(double temperature, double timestep, const basin_samd_options *samd, const char *format, ...)
    __attribute__((format(printf, 4, 5)));
/* κ = 0.05 eV/Å² and γ_s = 5/ps, as in all four studies. */
static inline basin_samd_options study_options(double ts, double radius) {
    return (basin_samd_options){.kappa = 0.05, .friction = 5, .temperature = ts, .radius = radius};
}
/* Runs them in one queue. */
basin_status trials_run(scene *s, trial *trials, int count, basin_error *error);
/* Adds samples until the estimate meets the goal. */
basin_status trial_until(scene *s, trial *t, case_goal goal, basin_estimate (*estimate)(const trial *t),
                         basin_error *error);
static inline const json_t *trial_item(const trial *t, int k, const char *key) {
    return json_object_get(case_batch_result(&t->batch, t->first + k), key);
}
static inline double trial_number(const trial *t, int k, const char *key) {
    return json_number_value(trial_item(t, k, key));
}

static inline double atom_temperature(const basin_system *system, int type, const basin_vec v) {
    return BASIN_MVV * basin_system_mass(system, type) * (v[0] * v[0] + v[1] * v[1] + v[2] * v[2]) / (3 * BASIN_KB);
}
/* A thermometer for a scene: the kinetic temperature of the tracked type. */
double solute_temperature(const scene *s, basin_system *system);

/* estimates.c */
double trial_sum(const trial *t, const char *key);
/* The mean over all the time on the clock, with the interval from the scatter of the samples. */
basin_estimate trial_mean(const trial *t, const char *key);
/* A total over that time. Its interval is the wider of Poisson's for the jumps, and the scatter's. */
basin_estimate trial_rate(const trial *t, const char *key);
/* For what is positive and skewed: the same error, on a logarithmic scale. */
basin_estimate as_log_normal(basin_estimate e);
/* A function of independent positive estimates, with its interval from draws of them within their own. */
basin_estimate propagate(const basin_estimate *inputs, int count,
                         double (*function)(const double *values, const void *data), const void *data);
/* Whether the ratio's interval is within a factor `limit` of 1, and its value within the root of that. */
bool is_near_one(basin_estimate ratio, double limit);
/* The same, recorded as a control: the evidence that a cheaper run stands in for a dearer one. */
bool stands_in(scene *s, const char *name, basin_estimate ratio, double limit, const char *note);

/* figures.c */
/* Appends [x, y, z, value], to two decimals. */
void add_point(json_t *points, const basin_vec x, double value);
/* [x, y, z, neighbours] of the atoms that a short quench leaves outside the lattice. */
json_t *defect_picture(basin_system *system, basin_structure lattice);
/* One block of a table, headed by the title. */
void write_picture(FILE *table, const json_t *points, const char *title);

/* bicrystal.c */
/* Searches the boundary, as a saved stage, and builds the bicrystal. */
basin_status make_bicrystal(scene *s, const char *name, basin_bicrystal b, const basin_reals *cells, int grid,
                            basin_error *error);
basin_status relax_scene(scene *s, bool periodic_axes, basin_error *error);

/* barriers.c */
basin_status run_barrier(scene *s, const char *id, basin_error *error);

basin_status run_benchmark(scene *s, basin_error *error);
basin_status run_al_h(scene *s, basin_error *error);
basin_status run_al_shear(scene *s, basin_error *error);
basin_status run_fe_tension(scene *s, basin_error *error);
basin_status run_ag_surface(scene *s, basin_error *error);

#endif
