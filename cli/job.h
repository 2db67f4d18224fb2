/* A job file (docs/jobs.md). job_file.c reads and checks it, and run.c runs it. */
#ifndef BASIN_CLI_JOB_H
#define BASIN_CLI_JOB_H

#include "cli.h"

enum { JOB_VERSION = 1, MOST_STAGES = 99 };

typedef struct {
    char name[64]; /* as in its files */
    const char *kind;
    const command *command;
    int line;
    json_t *keys; /* name → [text, line] */
} stage;

typedef struct job {
    const char *path; /* as the user gave it */
    stage common;     /* the keys of [job] */
    stage stage[MOST_STAGES];
    int count;
    char folder[BASIN_PATH_MAX];
} job;

/* Reads the file, moves to its folder, and checks all that can be checked without running. */
basin_status job_read(job *j, invocation *call, basin_error *error);
void job_free(job *j);
/* A stage's own value, or else that of [job]; NULL if neither has the key. */
const char *job_value(const job *j, const stage *s, const char *key);
/* The structure that a stage writes; with `first`, that of its first sample. */
void job_output(const job *j, const stage *s, bool first, char path[BASIN_PATH_MAX]);
/* The stage before the running one that wrote this path; NULL if a [build] or [read] did, or no stage. */
const stage *job_worker(const invocation *call, const char *path);
/* The structure that the work of a stage goes back to. `first` gets the stage that reads it. */
const char *job_origin(const job *j, const stage *s, const stage **first, char path[BASIN_PATH_MAX]);
/* The words of the command line that a stage stands for. */
json_t *job_words(const job *j, const stage *s);
/* An invocation with these words, which must outlive it. The caller frees `argv`. */
invocation job_invocation(const invocation *parent, const json_t *words);

#endif
