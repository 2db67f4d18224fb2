/* What the stages of ni_crack share. README.md defines a specimen, a series and a far field. */
#ifndef BASIN_CASES_CRACK_H
#define BASIN_CASES_CRACK_H

#include "case.h"

#define SHELL 10.0 /* Å of held atoms around free ones: two cutoffs */

enum { YY = 1, MOST_GROUPS = 32 };
/* The columns of a sample's "rows", and of its "densities". */
enum { TIME, HYPERTIME, STRAIN, STRESS };
enum { AT_STRAIN, TOTAL, SHOCKLEY, STAIR_ROD, SINCE };
/* What followed a leading partial. */
typedef enum { NOTHING_YET, TWINNED, TRAILED, OTHER_PLANE, FATES } tip_fate;

typedef struct {
    double boosted_radius, cutoff, window;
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
    double crack, thickness, radius, temperature, timestep, damping, overload, glide;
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
    double settle, fastest, trial_step, follow, last_strain;
    bool traced, checked;

    specimen on;
    case_batch batch;
    group group[MOST_GROUPS];
    int groups;
};

static inline bool is_cylinder(const specimen *s) { return s->radius > 0; }
static inline bool is_faulted(const specimen *s) { return s->overload > 0; }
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

/* stress.c */
basin_status bulk_stress_find(specimen *s, basin_error *error);
/* Of the cell from which a cylinder is cut, at temperature. */
double cell_stress(const specimen *s, double strain);

/* faults.c: the hcp atoms near a tip of orientation 2. */
typedef struct {
    double faulted, twin; /* in planes */
    double above;         /* their mean distance above the slip plane through the tip, Å */
} fault_survey;

basin_status survey_faults(const specimen *s, basin_system *system, fault_survey *found, basin_error *error);
tip_fate fate_of(fault_survey before, fault_survey after);

/* settings.c */
basin_status series_read(series *s, case_run *run, const method *common, basin_error *error);

/* series.c */
double series_cost(const series *s);
basin_status series_run(series *s, basin_error *error);

/* ni_crack.c: the series, in the order in which they run. Each is named in case.ini. */
typedef enum {
    TRIALS,
    PLAIN_HELD,
    BOOSTED_HELD,
    PLAIN_RAMPS,
    BOOSTED_RAMPS,
    EFFICIENCY,
    WIDER,
    THICKER,
    FINER,
    SERIES
} series_name;

/* report.c */
void report_first_events(const series all[SERIES]);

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
