/* What the stages of ni_crack share. README.md defines a specimen, a series and a far field. */
#ifndef BASIN_CASES_CRACK_H
#define BASIN_CASES_CRACK_H

#include "case.h"

#define SHELL 10.0 /* Å of held atoms around free ones: two cutoffs */

enum { YY = 1, MOST_GROUPS = 32 };
/* The columns of a sample's "rows", and of its "densities". */
enum { TIME, HYPERTIME, STRAIN, STRESS };
enum { AT_STRAIN, TOTAL, SHOCKLEY, STAIR_ROD, SINCE };
/* What a tip of orientation 2 has emitted: nothing, a leading partial, or a second partial of one of three kinds. */
typedef enum { INTACT, FAULTED, TWINNED, TRAILED, OTHER_PLANE, FATES } tip_fate;

typedef struct {
    double boosted_radius, cutoff, window, paper_front;
    int64_t event_atoms;
} method;

/* The static displacements around one tip, in one period of its front, with the cell's affine strain taken out. */
typedef struct {
    int sites, loads;
    double period, strain[MOST_GROUPS], stress[MOST_GROUPS];
    basin_vec *site;  /* from the tip, in the perfect crystal at 0 K */
    basin_vec *shift; /* of every site at the first load, then at the second, and so on */
} far_field;

typedef struct {
    case_run *run;
    const method *method;
    const char *potential;
    basin_reals cell, strains;
    double crack, thickness, radius, temperature, timestep, damping, glide;
    double field_temperature, field_radius, field_time;
    int64_t orientation, layers;
    bool free_sides, nose_hoover;

    basin_crystal crystal; /* one repeat thick */
    double expansion;
    basin_vec tips[2]; /* in fractions of the cell */
    far_field field;
    const json_t *bulk; /* rows of strain, and the perfect crystal's stress at 0 K and at temperature */
} specimen;

typedef struct series series;

/* The samples of a series at one strain rate, or at one held strain. */
typedef struct {
    const series *of;
    double rate, load; /* the one that does not apply is 0 */
    basin_drive drive;
    int first, count;
} group;

struct series {
    const char *name, *like;
    basin_reals rates, loads, samples, start, limit, strength, vmax, q;
    double settle, event_distance, fastest, trial_step, follow, last_strain;
    bool traced, checked;
    int from; /* the least scale at which it runs */

    specimen on;
    case_batch batch;
    group group[MOST_GROUPS];
    int groups;
};

static inline bool is_cylinder(const specimen *s) { return s->radius > 0; }
static inline const json_t *result_of(const group *g, int k) { return case_batch_result(&g->of->batch, g->first + k); }
static inline void append(json_t *result, const char *key, json_t *row) {
    if (!json_object_get(result, key)) json_object_set_new(result, key, json_array());
    json_array_append_new(json_object_get(result, key), row);
}

/* specimen.c */
/* Of the crystal along an axis, to fill `length`. */
int64_t specimen_repeats(const specimen *s, int axis, double length);
void specimen_orient(specimen *s);
/* Runs or loads the stages that building needs. */
basin_status specimen_prepare(specimen *s, basin_error *error);
/* The lattice constant at a temperature over that at 0 K. */
basin_status expansion_at(const specimen *s, double temperature, double *ratio, basin_error *error);
/* At rest, with the thermal expansion. */
basin_status specimen_build(specimen *s, basin_group *team, double strain, basin_system **system, basin_error *error);
/* The periodic cell at 0 K, not yet relaxed. */
basin_status cracked_cell(specimen *s, basin_group *team, const basin_crystal *crystal, basin_system **system,
                          basin_error *error);
/* Those that move. */
double specimen_atoms(const specimen *s);
/* The length of one tip's front. */
double specimen_front(const specimen *s);
/* Names a stage that specimens with the same inputs share. */
void shared_name(char name[100], const char *kind, const json_t *inputs);
json_t *field_inputs(const specimen *s);
json_t *specimen_inputs(const specimen *s);
basin_md_options specimen_dynamics(const specimen *s, double rate);
/* In the xy plane. */
double from_tip(const specimen *s, int tip, const basin_cell *cell, const double *x);
/* The time of a boosted step over a plain one's. */
basin_status boost_overhead(specimen *s, double *overhead, basin_error *error);

/* The cell in one period of its front, at 0 K. */
typedef struct {
    specimen *on;
    basin_system *system;
    basin_vec *site, tip, size; /* in the perfect crystal */
    double strain;
} thin_cell;

/* warm_field.c: the mean positions at temperature, scaled to the cold cell. The caller frees them. */
basin_status warm_positions(const thin_cell *thin, double expansion, basin_vec **mean, basin_error *error);

/* far_field.c */
basin_status far_field_find(specimen *s, basin_error *error);
void far_field_free(far_field *field);
basin_status cylinder_build(specimen *s, basin_group *team, double strain, basin_system **system, basin_error *error);
/* Moves all atoms by what the field adds to an affine strain. */
void cylinder_follow(const specimen *s, double from, double to, basin_system *system);

/* cell_stress.c */
basin_status bulk_stress_find(specimen *s, basin_error *error);
/* Of the cell from which a cylinder is cut, at temperature. */
double cell_stress(const specimen *s, double strain);

/* faults.c: moves each tip's fate on. */
basin_status watch_tips(const specimen *s, basin_system *system, tip_fate fate[2], basin_error *error);
/* The control of that, on faults of known kind. */
basin_status check_fates(specimen *s, basin_error *error);

/* settings.c */
basin_status series_read(series *s, case_run *run, const method *common, basin_error *error);

/* series.c */
double series_cost(const series *s);
basin_status series_run(series *s, basin_error *error);

/* ni_crack.c: the series, in the order in which they run. Each has a section of case.ini. */
enum {
    TRIALS,
    PLAIN_HELD,
    BOOSTED_HELD,
    DRIVEN_HELD,
    WIDER,
    WIDEST,
    SLOW_WIDER,
    THICKER,
    FINER,
    PLAIN_RAMPS,
    BOOSTED_RAMPS,
    EFFICIENCY,
    LONG_EFFICIENCY,
    COLD_EFFICIENCY,
    WARM_EFFICIENCY,
    COLD_THICKER,
    WARM_THICKER,
    TRACE_COLD,
    TRACE_WARM,
    WHOLE_RAMPS,
    WHOLE_BOOSTED,
    CUT,
    WHOLE_TRIALS,
    PLASTIC,
    PLASTIC_PAIR,
    SECOND_FAST,
    SECOND,
    SECOND_LARGE,
    SECOND_THICK,
    SECOND_SHARP,
    SLOW_SECOND,
    SLOW_LARGE,
    SLOW_THICK,
    SLOW_SHARP,
    GENTLE,
    GENTLE_THICK,
    MIDDLE,
    USUAL,
    NARROW,
    FREE_SIDES,
    OTHER_TABLE,
    SERIES
};

/* pooling.c. NULL if the series has no such group, or did not run. */
const group *group_at(const series *s, double rate);
/* At the first event, in GPa. */
double critical_stress(const group *g, int sample);
double group_summed(const group *g, const char *key);
int group_events(const group *g);
/* The events that leave a dislocation line. */
int group_yields(const group *g);
/* At the first event. If a sample had none, its last value counts, and the upper end is open. */
basin_estimate mean_critical_strain(const group *g);
basin_estimate mean_critical_stress(const group *g);
/* The first row of a ramp that has reached a strain, or its last. */
size_t row_at(const json_t *rows, double strain);
/* Hypertime over MD time, up to the first event. */
basin_estimate group_boost(const group *g);
/* The same over the whole of a ramp, and over the last tenth of its wait. */
basin_estimate whole_boost(const group *g);
basin_estimate last_tenth_boost(const group *g);
/* The p-value of exponential waits at a held load, or NaN with too few. */
double held_exponential(const group *g);
/* At a held load, in 1/s of hypertime. */
basin_estimate held_rate(const group *g);
const char *group_title(const group *g, char title[60]);
const char *cell_title(const specimen *s, char title[60]);
void write_ramps(const series all[SERIES]);

/* model_checks.c. The stress of the usual cylinder over that of an endless one, at 1e8/s. */
basin_estimate stiffening(const series all[SERIES]);
/* The factor by which that grows as the strain falls. `narrow` is the usual cylinder at the rate of `slow_wider`. */
basin_estimate further_stiffening(const series all[SERIES], basin_critical narrow, double fall);
basin_estimate model_over_cell(const series all[SERIES]);
/* Records the controls, and returns whether all hold. */
bool check_model(const series all[SERIES]);

/* The claims, tables and figures, each in the file of its name. */
void report_first_events(const series all[SERIES]);
void report_driven_clock(const series all[SERIES]);
bool has_ramp_pairs(const series all[SERIES]);
/* The rates of `boosted_held` over the plain ones. It spans the intervals of all loads that both have. */
basin_estimate clock_ratio(const series all[SERIES]);
void report_cell_strength(const series all[SERIES]);
bool has_strength(const series all[SERIES]);
/* The mean critical strain of a cylinder with so many Å of front, from the held loads. */
basin_critical cylinder_critical(const series all[SERIES], double strain_rate, double front);
void report_efficiency(const series all[SERIES], double overhead);
void report_plasticity(const series all[SERIES]);
/* twinning.c. A second partial that came on the way to the start did so at another rate, and does not count. */
tip_fate fate_in(const json_t *result);
/* slow_clock.c: records its controls. Returns NULL, or why the slow tips cannot be judged. */
const char *doubt_of_slow_clock(const series all[SERIES]);
void report_twinning(const series all[SERIES]);
void write_stress_curve(const group *g, int sample, const char *figure);
void write_snapshot(const group *g, int sample, const char *which, const char *title, const char *figure);

/* history.c: the last configurations of a sample, and one atom's path through them. */
enum { KEPT_FRAMES = 40 };
typedef struct {
    const specimen *on;
    basin_system *unloaded;
    int frames;
    int64_t atom;
    struct {
        double time;
        basin_cell cell;
        basin_vec *x;
    } frame[KEPT_FRAMES];
} history;

void history_note(history *h, double time, basin_system *system);
/* Picks the boosted atom of the largest strain. */
basin_status history_choose(history *h, basin_system *mean, basin_error *error);
/* Rows of time, energy and η. */
basin_status history_rows(const history *h, json_t *rows, basin_error *error);
void history_free(history *h);
/* [x, y, η, role] from the tip. The role is 1 for a boosted atom, 2 for a held one, and else 0. */
basin_status strain_picture(const history *h, basin_system *system, json_t **points, basin_error *error);

#endif
