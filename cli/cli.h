/* What the commands share. To add one, write a file like energy.c and list it in main.c. */
#ifndef BASIN_CLI_H
#define BASIN_CLI_H

#include "basin.h"

#include <jansson.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Flags that several commands take. */
typedef struct {
    bool json, quiet;
    const char *output;
    const char *potential, *elements, *boundary, *atom_style, *fixed;
    int precision;
    int64_t frame;
    double skin;
    basin_md_options md;
    int64_t seed, steps, samples, team_ranks;
    bool no_lanes;
} shared_flags;

extern const basin_parameter general_flags[], structure_flags[], dynamics_flags[];

typedef struct {
    basin_group *world, *team;
    shared_flags flags;
    void *own; /* the command's flags */
    int argc, count;
    char **argv, **operand;
    json_t *result;
} invocation;

typedef struct {
    const char *name, *operands, *summary;
    int fewest, most; /* operands */
    const basin_parameter *shared[2], *own;
    size_t own_size;
    basin_status (*run)(invocation *call, basin_error *error);
    void (*more_help)(void); /* may be NULL */
} command;

extern const command energy_command, relax_command, neb_command, md_command, hyper_command, build_command,
    verify_command, reproduce_command;

/* flags.c */
basin_status parse_flags(const command *c, invocation *call, basin_error *error);
void print_help(const command *c);
bool flag_given(const invocation *call, const char *name);

/* input.c */
/* Splits the ranks into teams for `tasks` samples or images. */
basin_status make_teams(invocation *call, int tasks, basin_error *error);
/* Reads a structure on the team, and applies the structure flags. */
basin_status load_system(invocation *call, const char *path, basin_precision usual, basin_system **system,
                         basin_error *error);
basin_status parse_boundary(const char *text, bool periodic[3], basin_error *error);
/* Fails before any work is done if a file could not be written after it. `path` may be NULL. */
basin_status check_writable(const invocation *call, const char *path, basin_error *error);
/* `path`, with the sample's number before its suffix if there are several samples. */
void sample_path(const invocation *call, const char *path, int sample, char out[BASIN_PATH_MAX]);

/* output.c */
basin_reporter make_reporter(invocation *call);
/* Prints for a person: on rank 0, and not under --json. */
void say(const invocation *call, const char *format, ...) __attribute__((format(printf, 2, 3)));
void end_progress_line(void);
/* JSON has no NaN or infinity, so those become null. */
json_t *real_value(double value);
json_t *real_array(const double *values, size_t count);
/* Text that is not UTF-8 is made so. */
json_t *text_value(const char *text);
void put(const invocation *call, const char *key, json_t *value);
void report_statics(invocation *call, basin_system *system, const basin_energy *energy);

#endif
