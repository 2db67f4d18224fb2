/* The runner's inside, and its one entry point. */
#ifndef BASIN_CASES_RUNNER_H
#define BASIN_CASES_RUNNER_H

#include "case.h"

#include <stdarg.h>

extern const case_definition *const case_registry[]; /* ends with NULL */
extern const char *const scale_names[3];

typedef struct {
    basin_group *world;
    const char *cases, *reports; /* the folders that hold one folder for each case */
    case_scale scale;
    int64_t seed;       /* 0 for the case's own; any other has a folder of its own */
    const char *study;  /* NULL, a name, or "all" */
    const char *junit;  /* the path of the XML, or NULL */
    bool fresh;         /* ignore saved stages */
    bool record;        /* make this run's verdicts the known ones */
    bool allow_missing; /* a claim whose table cannot be had has not regressed */
    void (*say)(void *data, const char *line);
    void *data;
} case_request;

/* Runs a case and writes its report. Fails with BASIN_FAILED if a claim has regressed, or another seed disagrees.
 * `summary` gets the claims. */
basin_status case_reproduce(const case_definition *definition, const case_request *request, json_t *summary,
                            basin_error *error);

/* junit.c. `outcomes` has each case's name, seconds and error. */
basin_status junit_write(const char *path, const json_t *outcomes, const json_t *claims, basin_error *error);
/* Writes text so that it stays text in XML and HTML. */
void put_markup_text(FILE *out, const char *text);
/* scoreboard.c: README.md and claims.svg in `reports`, from the desk results of a list of cases that ends with NULL.
 * Also the same as one page, unless `html` is NULL. */
basin_status scoreboard_write(const case_definition *const *definitions, const char *cases, const char *reports,
                              const char *html, basin_error *error);

typedef enum { NOT_RUN, REPRODUCED, DIFFERS, UNDECIDED } verdict;
extern const char *const verdict_names[4];

typedef struct {
    const char *id, *what, *unit, *study;
    double published, low, high;
    bool logarithmic, sampled;
    bool is_control; /* ours, and not the paper's */
    case_scale scale;
    bool measured, lacks_table;
    basin_estimate ours;
    verdict verdict;
    const char *note, *withheld; /* the second is NULL, or why no verdict is given */
    int samples;                 /* behind the interval; 0 if the driver has not said */
    bool is_known;               /* known.tsv has it at this scale, with the next three */
    verdict known_verdict;
    basin_estimate known;
    const char *known_note;
    const char *regression; /* NULL, or what went wrong */
} claim;

/* A check that a driver made beside the claims. */
typedef struct {
    const char *name, *expected, *note;
    basin_estimate ours;
    bool as_expected;
} control;

typedef struct {
    char *name, *text;
    size_t size;
    FILE *stream;
} draft;

enum { MOST_DRAFTS = 100, HEADLINES = 5, FEWEST_SAMPLES = 3 };

struct case_run {
    case_request request;
    const char *name;
    char source[BASIN_PATH_MAX], folder[BASIN_PATH_MAX];
    json_t *settings; /* section → key → [value, line] */
    json_t *kept;     /* whatever must live until the case ends */
    struct {
        const char *title, *paper, *potential, *figure;
        int64_t seed;
    } about;
    basin_potential *potential;
    claim *claims;
    control *controls;
    int claim_count, control_count;
    struct {
        case_headline_kind kind;
        const char *text;
    } headlines[HEADLINES];
    int headline_count;
    json_t *known, *figures, *potentials; /* the last has each name's checksum */
    draft tables[MOST_DRAFTS], details;
    int table_count;
    char commit[64], words[16][100];
    unsigned words_used;
    json_t *commits; /* its keys: those that made the stages */
    double seconds;  /* of all stages, saved ones included */
};

static inline bool is_writer(const case_run *run) { return basin_group_rank(run->request.world) == 0; }
/* Joins a folder and a name. The result is valid until the next call with the same buffer. */
const char *in_folder(char path[BASIN_PATH_MAX], const char *folder, const char *name);
/* Text on one line and without tabs, which lives until the case ends. */
const char *kept_line(const case_run *run, const char *format, ...) __attribute__((format(printf, 2, 3)));
const char *kept_line_from(const case_run *run, const char *format, va_list arguments)
    __attribute__((format(printf, 2, 0)));

/* settings.c */
basin_status settings_read(case_run *run, basin_error *error);
/* Rows of a tab-separated file as objects of text, each with its "line". They live until the case ends. */
basin_status read_rows(const case_run *run, const char *folder, const char *name, json_t **rows, basin_error *error);
const char *text_at(const json_t *row, const char *key);
/* An empty cell gives `absent`, and one that is no number clears `valid`. */
double cell_number(const json_t *row, const char *key, double absent, bool *valid);
/* From the columns measured, ci_low and ci_high. */
basin_estimate estimate_in(const json_t *row, bool *valid);
/* -1 if the text is none of the names. */
int position_of(const char *text, const char *const *names, int count);
/* A number and a tab. NaN leaves the cell empty. */
void put_cell(FILE *out, double value);

/* runner.c. Reads case.ini, claims.tsv and known.tsv. Close the run even if that fails. */
basin_status run_open(case_run *run, const char *name, const case_request *request, basin_error *error);
void run_close(case_run *run);

/* claims.c */
basin_status claims_read(case_run *run, basin_error *error);
/* NULL if there is none. */
claim *claim_named(const case_run *run, const char *id);
static inline double on_axis(const claim *c, double value) { return c->logarithmic ? log(fmax(value, 0)) : value; }
verdict verdict_of(const claim *c);
bool lacks_interval(const claim *c, basin_estimate e);
/* Sets the verdict and completes the note, once the drivers have ended. */
void claim_judge(case_run *run, claim *c);
typedef bool claim_filter(const case_run *run, const claim *c);
bool claim_is_due(const case_run *run, const claim *c);
/* Of the paper's claims, without our controls. */
int claims_tally(const case_run *run, claim_filter *shown, verdict v);

/* results.c */
basin_status results_write(const case_run *run, basin_error *error);
basin_status results_read(case_run *run, basin_error *error);

/* known.c */
typedef enum { NO_RECORD, AGREES, UNCONFIRMED, DISAGREES } agreement;
extern const char *const agreement_names[4];
basin_status known_read(case_run *run, basin_error *error);
agreement agreement_of(const claim *c);
/* Finds the regressions. */
void known_compare(case_run *run);
basin_status known_record(const case_run *run, basin_error *error);

/* regression.c. What one claim may have of false alarms, if its case compares so many that scatter. */
double false_alarm_chance(int cases, int claims);
/* NULL if `c` is in keeping with what is known of it. */
const char *regression_of(const claim *c, double chance);

/* headlines.c */
void headlines_write(FILE *out, const case_run *run);

/* provenance.c */
void find_commit(case_run *run);
void provenance_write(FILE *out, const case_run *run);

/* report.c */
/* Keeps text from the case's files from being read as Markdown or HTML. */
void put_text(FILE *out, const char *text);
void write_estimate(basin_estimate e, char text[100]);
/* A whole file, which the caller frees; NULL if there is none. */
char *slurp(const char *folder, const char *name);
basin_status report_write(case_run *run, basin_error *error);

#endif
