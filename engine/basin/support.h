/* Units, errors, memory, parameter tables, atomic files and random numbers. */
#ifndef BASIN_SUPPORT_H
#define BASIN_SUPPORT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

/* What a header declares between these two is exported by the library. */
#ifdef __cplusplus
#define BASIN_BEGIN_PUBLIC                                                                                             \
    extern "C" {                                                                                                       \
    _Pragma("GCC visibility push(default)")
#define BASIN_END_PUBLIC                                                                                               \
    _Pragma("GCC visibility pop")                                                                                      \
    }
#else
#define BASIN_BEGIN_PUBLIC _Pragma("GCC visibility push(default)")
#define BASIN_END_PUBLIC _Pragma("GCC visibility pop")
#endif

#define BASIN_VERSION "0.2.0"
#define BASIN_KB 8.617343e-5   /* eV/K */
#define BASIN_MVV 1.0364269e-4 /* eV in one amu Å²/ps² */
#define BASIN_GPA 160.21765    /* GPa in one eV/Å³ */
#define BASIN_PATH_MAX 4096

typedef double basin_vec[3];

BASIN_BEGIN_PUBLIC

/* ---- Errors and memory ---- */

/* Also the program's exit status. */
typedef enum { BASIN_OK = 0, BASIN_FAILED = 1, BASIN_BAD_INPUT = 2 } basin_status;

typedef struct {
    basin_status status;
    char message[2048];
} basin_error;

/* Records a message and returns `status`. The old message may be one of the arguments. */
basin_status basin_fail(basin_error *error, basin_status status, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

#define BASIN_TRY(call)                                                                                                \
    do {                                                                                                               \
        const basin_status tried_ = (call);                                                                            \
        if (tried_) return tried_;                                                                                     \
    } while (0)

/* Zeroed memory on a cache line, to be released with free(). Aborts when memory has run out. */
void *basin_allocate(size_t count, size_t size) __attribute__((returns_nonnull));

/* ---- Parameter tables: one table feeds flags, keys of .ini files, help and range checks ---- */

typedef enum {
    BASIN_REAL,    /* double */
    BASIN_INTEGER, /* int64_t */
    BASIN_SWITCH,  /* bool */
    BASIN_TEXT,    /* const char *, which points into the caller's text */
    BASIN_CHOICE,  /* int: the position in `unit`, read as a list such as "none|langevin" */
    BASIN_REALS    /* basin_reals, separated by commas */
} basin_parameter_kind;

typedef struct {
    int count;
    double value[32];
} basin_reals;

/* A table ends with a row whose name is NULL. */
typedef struct {
    const char *name;
    basin_parameter_kind kind;
    size_t offset;
    const char *fallback; /* NULL leaves the field as it is */
    double low, high;
    const char *unit, *help;
} basin_parameter;

/* Gives each field of `target` its fallback. */
void basin_parameters_reset(const basin_parameter *table, void *target);
/* The row of this name, or NULL. */
const basin_parameter *basin_parameter_find(const basin_parameter *table, const char *name);
/* Parses `text`, checks its range, and stores it in the row's field of `target`. */
basin_status basin_parameter_set(const basin_parameter *row, void *target, const char *text, basin_error *error);
/* The number of single-character edits between two words, for suggesting a correction. */
int basin_edit_distance(const char *a, const char *b);

/* ---- Files that appear whole or not at all ---- */

typedef struct {
    FILE *stream;
    char path[BASIN_PATH_MAX], draft[BASIN_PATH_MAX + 32];
} basin_file;

/* Opens `stream` on a draft beside `path`. A device or a pipe is written to directly. */
basin_status basin_file_open(basin_file *file, const char *path, basin_error *error);
/* Closes the draft and puts it in place. If any write failed, the old file stays. */
basin_status basin_file_commit(basin_file *file, basin_error *error);
/* Closes and removes the draft, if it is still open. */
void basin_file_discard(basin_file *file);
/* Makes a folder, and those above it that are missing. */
basin_status basin_make_folders(const char *path, basin_error *error);
/* Makes a folder and locks it against other runs. The lock ends when `lock` is closed, or with the process.
 * On a file system without locks it succeeds with `lock` at −1; basin_group_lock also warns of that. */
basin_status basin_folder_lock(const char *folder, int *lock, basin_error *error);
/* Makes a private folder under TMPDIR. */
basin_status basin_scratch_make(char folder[BASIN_PATH_MAX], basin_error *error);
/* Removes such a folder, with all that is in it. */
void basin_scratch_remove(const char *folder);
/* Runs a program without a shell, in `folder`, with its output in the file `log` there. Returns its exit status:
 * 127 if it is not installed. */
int basin_run_program(const char *const argv[], const char *folder, const char *log);

/* Reads an .ini file in any encoding that the structure readers take. `take` gets each section with a NULL key, and
 * then its keys. Its error gets the file and line put before it. */
basin_status basin_ini_read(const char *path,
                            basin_status (*take)(void *data, const char *section, const char *key, const char *value,
                                                 int line, basin_error *error),
                            void *data, basin_error *error);

/* ---- Random numbers: a function of (seed, stream, index, step) ---- */

/* Four independent unit normals, good to single precision. */
void basin_random_normals(uint64_t seed, uint32_t stream, int64_t index, int64_t step, double normal[4]);
/* Uniform between 0 and 1, and never either. */
double basin_random_uniform(uint64_t seed, uint32_t stream, int64_t index, int64_t step);

BASIN_END_PUBLIC
#endif
