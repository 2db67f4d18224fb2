/* The benchmark: how fast carbon and a vacancy move in iron, under plain MD and under SAMD. */
#ifndef BASIN_CASES_SAMD_FE_BENCHMARK_H
#define BASIN_CASES_SAMD_FE_BENCHMARK_H

#include "samd_fe.h"

typedef enum { VACANCY, CARBON, DEFECTS } defect;
enum { PLAIN, MOST_RUNS = 200 };

/* [benchmark] of case.ini, which explains the keys. */
typedef struct {
    const char *potential, *iron_potential;
    basin_reals cells, large_cells, heated, sample_jumps, survey_times, claim_width;
    int64_t carbons, baseline_jumps, survey_samples, batch, most_samples, variations;
    double temperature, radius, timestep, plain_timestep, fine_timestep, plain_time, samd_time, width;
    double q, vmax, check_vmax, hyper_time;
} benchmark_settings;

typedef struct {
    basin_estimate squared, jumps;     /* Eq. 5's displacement in Å², and counted jumps, in a ps */
    basin_estimate temperature, local; /* of all atoms; of carbon, or of the vacancy's 8 neighbours */
    basin_estimate pressure;
    double events, other;
    double exposure; /* ps on the clock, times the number of defects */
    int samples;
} mobility;

/* One condition, for both defects. */
typedef struct {
    double temperature;
    bool shuffled;
    basin_samd_options samd;
    char claim[40]; /* on its consistency, if it has one */
    mobility of[DEFECTS];
} benchmark_run;

typedef struct {
    benchmark_settings set;
    benchmark_run run[MOST_RUNS]; /* the plain one, the heated ones, and the sets of Table 1 */
    int first_set, count;
    int headline;                 /* the set of the claims on temperature and speedup */
    benchmark_run fine, large;    /* the headline set with a shorter step, and in a larger cell */
    mobility boosted_check;       /* carbon by hyperdynamics, at the first of the heated temperatures */
    double expansion, constant;   /* of the lattice, at the temperature of the benchmark */
    basin_hyper_summary boosting; /* of the baseline of carbon */
} benchmark;

/* iron.c. Makes the scene. */
basin_status iron_build(scene *s, benchmark *b, defect kind, const basin_reals *cells, basin_error *error);

/* diffusion.c. `label` tells the saved samples of a variation from the usual ones. */
trial diffusion_trial(const scene *s, const benchmark *b, const benchmark_run *run, const char *label);
/* Also draws it in Fig. 3 under this title, unless that is NULL. */
mobility diffusion_of(scene *s, const trial *t, const char *title);
/* Samples until the interval of Eq. 5's rate has high/low <= width. */
basin_status diffusion_until(scene *s, const benchmark *b, trial *t, double width, basin_error *error);
/* Carbon's plain mobility by hyperdynamics, to the same kind of width. */
basin_status diffusion_boosted(scene *s, benchmark *b, double temperature, double width, mobility *m,
                               basin_error *error);

/* consistency.c */
basin_estimate speedup(const benchmark_run *run, const benchmark_run *plain, defect kind, bool counted);
/* ln(carbon's speedup)/ln(the vacancy's). */
basin_estimate exponent(const benchmark_run *run, const benchmark_run *plain, bool counted);
void report_vacancy(scene *s, const benchmark *b);
/* Returns NULL, or why the two defects cannot be compared. */
const char *report_consistency(scene *s, const benchmark *b);

/* heating.c: SAMD beside plain heating. */
void report_heating(scene *s, const benchmark *b, const char *doubt);
/* The part of ln(speedup) that plain MD would give at the defect's local temperature. */
basin_estimate explained_by_heat(const benchmark *b, int run, defect kind);
/* The share of the sets whose two speedups are within a factor 2. */
basin_estimate share_alike(const benchmark *b);

#endif
