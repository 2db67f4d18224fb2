/* What a case's drivers use. docs/cases.md shows how to add a case.
 * Drivers run on every rank; the runner sees to it that one rank writes. */
#ifndef BASIN_CASES_CASE_H
#define BASIN_CASES_CASE_H

#include "basin.h"

#include <jansson.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

typedef enum { SCALE_QUICK, SCALE_DESK, SCALE_PAPER } case_scale;
typedef struct case_run case_run;

typedef struct {
    const char *name;
    basin_status (*run)(case_run *run, basin_error *error);
} case_definition;

basin_group *case_world(const case_run *run);
case_scale case_scale_of(const case_run *run);
/* The potential of case.ini, or the last one that case_use_potential took. Stages count it among their inputs. */
basin_potential *case_potential(const case_run *run);
/* If the table cannot be had, tells the user how to supply it, marks the claims of `study` ("" for the case's own) as
 * not run until they are measured, and returns false. */
bool case_use_potential(case_run *run, const char *name, const char *study);
/* A seed for one stage: the case's seed mixed with the stage's name. */
uint64_t case_seed(const case_run *run, const char *stage);
/* Whether the user asked for a study named in claims.tsv. */
bool case_wants(const case_run *run, const char *study);
/* A study that has been noted as run is worth running again from its saved stages, so that the report keeps it. */
bool case_has_run(const case_run *run, const char *study);
basin_status case_note_run(const case_run *run, const char *study, basin_error *error);
void case_say(const case_run *run, const char *format, ...) __attribute__((format(printf, 2, 3)));
/* Tells the user what the run will cost. Call it before the work. */
void case_estimate(const case_run *run, double atom_steps);

/* ---- Parameters ---- */

/* Fills `target` from [section] of case.ini, and then from [section.SCALE]. A row without a fallback must be there. */
basin_status case_section(case_run *run, const char *section, const basin_parameter *table, void *target,
                          basin_error *error);

/* A row of such a table, for a key that every scale must set. */
#define KEY(type, kind, name, low, high) {#name, kind, offsetof(type, name), NULL, low, high, NULL, NULL}

/* ---- Stages ----
 * A stage is saved with its inputs, and is run again only if they have changed. A stage that depends on another lists
 * that one's result among its inputs. These functions take over the reference to `inputs`. */

typedef basin_status stage_function(void *data, json_t *result, basin_error *error);

/* `result` gets an object that stays valid until the case ends. */
basin_status case_stage(case_run *run, const char *name, json_t *inputs, stage_function *compute, void *data,
                        json_t **result, basin_error *error);
/* basin_hyper_run, with each sample saved as it ends. The options count as inputs, but for the number of samples:
 * raising that adds to what is saved. The seed is the stage's. */
basin_status case_hyper(case_run *run, const char *name, json_t *inputs, const basin_system *start,
                        const basin_hyper_options *options, basin_hyper_sample *samples, basin_error *error);
/* case_hyper in batches of options->samples, until the rate's 95% interval has high/low <= width, or `most_samples`
 * have run. It never looks at where the rate lies. Allocates *samples and sets *count. The caller clears and frees
 * them; after a failure there are none. */
basin_status case_hyper_until(case_run *run, const char *name, json_t *inputs, const basin_system *start,
                              const basin_hyper_options *options, double width, int most_samples,
                              basin_hyper_sample **samples, int *count, basin_error *error);

/* basin_crystal_expansion as a stage. */
basin_status case_expansion(case_run *run, const char *name, const basin_crystal *crystal, double temperature,
                            double *ratio, basin_error *error);

/* Samples of any kind, each saved as it ends. Add them all, run those that have no result, and then share. */
typedef struct {
    case_run *run;
    json_t *items;
    double last_saved;
} case_batch;

case_batch case_batch_open(case_run *run);
/* Adds `count` samples with the same inputs. Raising the count later adds to what is saved. */
basin_status case_batch_add(case_batch *batch, const char *name, json_t *inputs, int count, basin_error *error);
int case_batch_size(const case_batch *batch);
uint64_t case_batch_seed(const case_batch *batch, int index);
/* NULL until the sample is done. */
json_t *case_batch_result(const case_batch *batch, int index);
/* Called by the team that ran the sample. Takes over `result`. */
basin_status case_batch_keep(case_batch *batch, int index, const basin_group *team, json_t *result, basin_error *error);
/* Gives every rank every result. */
void case_batch_share(case_batch *batch);

/* When to stop sampling. It is set beforehand, and knows nothing of the band. */
typedef struct {
    double width; /* of the 95% interval: high − low, or high/low if logarithmic */
    bool logarithmic;
    int step, most; /* samples added at a time, and the budget */
} case_goal;

/* Runs the batch's samples that have no result, shares them, and gives the estimate from all of them. */
typedef basin_status batch_function(void *data, case_batch *batch, basin_estimate *estimate, basin_error *error);
/* case_batch_add and `measure` in turn, until the goal is met or its budget is spent. */
basin_status case_batch_until(case_batch *batch, const char *name, json_t *inputs, case_goal goal,
                              batch_function *measure, void *data, basin_estimate *estimate, basin_error *error);

json_t *md_inputs(const basin_md_options *options);
/* The options that decide what a hyperdynamics run gives. */
json_t *hyper_inputs(const basin_hyper_options *options);
static inline double number_at(const json_t *object, const char *key) {
    return json_number_value(json_object_get(object, key));
}
static inline double number_in(const json_t *array, size_t index) {
    return json_number_value(json_array_get(array, index));
}
static inline double cell_of(const json_t *rows, size_t row, size_t column) {
    return number_in(json_array_get(rows, row), column);
}
static inline void set_number(json_t *object, const char *key, double value) {
    json_object_set_new(object, key, json_real(value));
}

static inline json_t *number_list(const double *values, int count) {
    json_t *list = json_array();
    for (int k = 0; k < count; k++) json_array_append_new(list, json_real(isfinite(values[k]) ? values[k] : 0));
    return list;
}

/* The clocks of samples that end at their first event, joined end to end. They are then one Poisson process, so a
 * sample that reached its limit counts too. */
typedef struct {
    double *wait;
    int events;
} wait_chain;

wait_chain wait_chain_create(int samples);
void wait_chain_add(wait_chain *chain, double time, bool event);
/* The p-value of exponential waits, or NaN if they are under five. Frees the chain. */
double wait_chain_finish(wait_chain chain);

/* ---- Claims ---- */

/* NaN if the paper gives no number. For drawing beside ours, never for computing. */
double case_published(const case_run *run, const char *id);
/* For a bound alone, `value` is NaN. `note` says how the value was had. */
void case_claim(case_run *run, const char *id, basin_estimate estimate, const char *note, ...)
    __attribute__((format(printf, 4, 5)));
/* `why` gives the reason and the cost. */
void case_not_run(case_run *run, const char *id, const char *why);
/* The claim keeps its numbers, but is `undecided`, for this reason. Call it before or after case_claim. */
void case_withhold(case_run *run, const char *id, const char *why, ...) __attribute__((format(printf, 3, 4)));
/* Says that the claim's interval rests on this many independent samples, or counted events. The test for a regression
 * otherwise allows for as few as three, and needs up to twice the shift. */
void case_claim_samples(case_run *run, const char *id, int samples);
/* Records a check of our own that the paper does not claim; the report and scoreboard keep these apart from the paper's
 * claims. `expected` says in words where it should land, and `as_expected` whether it did. */
void case_control(case_run *run, const char *name, basin_estimate estimate, const char *expected, bool as_expected,
                  const char *note, ...) __attribute__((format(printf, 6, 7)));
/* One of the five lines that open the report, in Markdown. The driver composes them from this run's numbers. The runner
 * puts the kind's label in front, and makes up the five from the verdicts. */
typedef enum { HEADLINE_HOLDS, HEADLINE_FAILS, HEADLINE_LEARNED } case_headline_kind;
void case_headline(case_run *run, case_headline_kind kind, const char *format, ...)
    __attribute__((format(printf, 3, 4)));
static inline basin_estimate exactly(double value) { return (basin_estimate){value, value, value}; }

static inline basin_estimate scaled(basin_estimate e, double factor) {
    return (basin_estimate){e.value * factor, e.low * factor, e.high * factor};
}
static inline bool includes_one(basin_estimate ratio) { return ratio.low <= 1 && 1 <= ratio.high; }
/* Whether held loads give the strength at a strain rate. It may lie past the lowest load by a factor 4 in that rate. */
static inline bool loads_reach(const basin_strength *held, double rate) {
    for (int factor = 1; factor <= 4; factor *= 2)
        if (!basin_strength_at(held, factor * rate).extrapolated) return true;
    return false;
}
/* "value [low, high]", or the bound alone. The last few results stay valid. */
const char *in_words(case_run *run, basin_estimate estimate);

/* ---- Figures ---- */

/* A stream for NAME.tsv in the report. The runner closes it. */
FILE *case_table(case_run *run, const char *name);
/* Draws NAME.svg or NAME.png with the case's NAME.gp, once the drivers have ended. */
void case_figure(case_run *run, const char *name, const char *caption);
/* pictures.c. The atoms that are not of `lattice` and not fixed, up to `depth` Å along z, as [x, y, z, structure]. */
basin_status picture_atoms(basin_system *system, basin_structure lattice, double depth, json_t **atoms,
                           basin_error *error);
/* Segments of dislocation lines as [x, y, z, dx, dy, dz, type], each starting inside the cell. */
json_t *picture_lines(const basin_defects *defects, const basin_cell *cell);
/* One block of a table, whose last column is headed by the title. An empty one gets a row of NaN. */
void write_block(FILE *table, const char *columns, const char *title, const json_t *rows);
/* A stream for the report's own section on what was measured, in Markdown. */
FILE *case_details(case_run *run);

#endif
