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
    const char *potential, *elements, *boundary, *atom_style, *masses;
    const char *fixed, *fixed_along[3];
    int precision;
    int64_t frame;
    double skin;
    const char *volume;
    basin_md_options md;
    int64_t seed, steps, samples, team_ranks;
    bool no_lanes;
    double strain_rate;
    int component;
    const char *barostat, *grip[2];
    basin_reals stress;
    basin_checkpoint checkpoint;
} shared_flags;

extern const basin_parameter general_flags[], file_flags[], potential_flags[], atom_flags[], dynamics_flags[],
    thermostat_flags[], loading_flags[], checkpoint_flags[];
extern const basin_parameter build_kind;
enum { SHARED_TABLES = 7 };
#define STRUCTURE_FLAGS potential_flags, atom_flags, file_flags
#define RUN_FLAGS dynamics_flags, loading_flags, checkpoint_flags, STRUCTURE_FLAGS

typedef struct {
    basin_group *world, *team;
    shared_flags flags;
    void *own; /* the command's flags */
    int argc, count;
    char **argv, **operand;
    json_t *result;
    const struct job *job; /* that this is a stage of, or NULL */
    /* If set, gets what rank 0 would print. The kinds are "text", "progress", "warning", and last "result", as JSON. */
    void (*tell)(const char *kind, const char *text);
    /* If set, stands for --potential. It lives in the caller's process, whose signals and ranks are then left alone. */
    basin_potential *callers_potential;
} invocation;

/* One of several ways in which a command runs. Lists of flags are separated by spaces. */
typedef struct {
    const char *title;
    const char *chosen_by; /* a flag; NULL for the first mode */
    const char *flags;     /* that it takes, of those that not all modes take */
} command_mode;

typedef struct {
    const char *name, *operands, *summary;
    int fewest, most; /* operands */
    const basin_parameter *shared[SHARED_TABLES], *own;
    size_t own_size;
    basin_status (*run)(invocation *call, basin_error *error);
    void (*more_help)(void); /* may be NULL */
    /* Refuses flags that do not go together, before any file is read. May be NULL. */
    basin_status (*check)(const invocation *call, basin_error *error);
    const command_mode *modes; /* ends with a NULL title; may be NULL */
} command;

extern const command energy_command, relax_command, neb_command, md_command, samd_command, hyper_command, build_command,
    analyze_command, convert_command, run_command, verify_command, reproduce_command, report_command, region_command,
    saddles_command, rate_command, strength_command, diffuse_command;

/* main.c */
extern const command *const commands[]; /* ends with NULL */
/* All that the program does with the invocation's words, up to its exit status. Frees the invocation and its ranks. */
basin_status run_to_end(invocation *call);
/* Parses the invocation's words, and runs the command. */
basin_status invoke(const command *c, invocation *call, basin_error *error);
void invocation_free(invocation *call);

/* flags.c */
/* A command's tables of flags: its own first, and NULL past the last. */
const basin_parameter *flag_table(const command *c, int index);
basin_status parse_flags(const command *c, invocation *call, basin_error *error);
/* The flag whose name is most like this one. `own`, unless NULL, is set if it is not a shared flag. */
const basin_parameter *nearest_flag(const command *c, const char *name, bool *own);
bool flag_given(const invocation *call, const char *name);
/* Refuses any of the flags, separated by spaces, with the reason `why`. */
basin_status refuse_flags(const invocation *call, const char *names, const char *why, basin_error *error);
basin_status three_integers(const char *name, const basin_reals *list, int64_t out[3], basin_error *error);

/* help.c: if the invocation's flags choose a mode, the other modes' are left out. */
void print_help(const command *c, const invocation *call);
/* Refuses the flags of modes other than this one. */
basin_status refuse_other_modes(const invocation *call, const command_mode *modes, int mode, const char *why,
                                basin_error *error);

/* launch.c */
/* False under a launcher, in a job, and where the structure comes from a pipe. */
bool may_launch(const invocation *call);
/* If it may, starts the program again on this many ranks (0 for all cores), and does not return. */
void use_all_cores(const invocation *call, int64_t ranks);

/* plot.c: draws an SVG at `path`, or if that is NULL at STRUCTURE.NAME.svg. */
typedef void plot_script(FILE *script, const void *data);
void make_plot(invocation *call, const char *path, const char *name, plot_script *write, const void *data);
/* Refuses a --plot that cannot be written, or that would take the place of an input or of --output. */
basin_status check_plot(const invocation *call, const char *plot, basin_error *error);

/* loading.c */
/* Reads a list such as xx,yy. `order`, unless NULL, gets the components as listed, and then −1. */
basin_status choose_components(const char *flag, const char *list, const bool *periodic, bool chosen[6], int order[7],
                               basin_error *error);
/* Fills in flags.md.loading. With a system it also marks the grips. */
basin_status apply_loading(invocation *call, basin_system *system, basin_error *error);

/* signals.c: the run's checkpoint settings. If it has a folder, a signal from now on asks for a checkpoint. */
basin_checkpoint arm_checkpoint(const invocation *call);
void disarm_checkpoint(void);
bool was_signalled(void);

/* input.c */
/* Splits the ranks into teams for `tasks` samples or images. */
basin_status make_teams(invocation *call, int tasks, basin_error *error);
/* Calls `visit` with the frame that the flags choose, or with each. The systems have no potential. */
basin_status visit_frames(invocation *call, const char *path, bool all,
                          basin_status (*visit)(void *data, int64_t frame, basin_system *system, basin_error *error),
                          void *data, basin_error *error);
/* The potential of --potential, to be given back with release_potential. */
basin_status load_potential(const invocation *call, basin_group *group, basin_potential **potential,
                            basin_error *error);
void release_potential(const invocation *call, basin_potential *potential);
/* Reads a structure on the team, and applies the structure flags. */
basin_status load_system(invocation *call, const char *path, basin_precision usual, basin_system **system,
                         basin_error *error);
/* A structure, or the atoms that move from `first` as LAMMPS's NEB lists them. */
basin_status load_later(invocation *call, const char *path, const basin_system *first, basin_system **frame,
                        basin_error *error);
/* Marks a selection, and refuses an empty one in the name of `what`. */
basin_status select_some(basin_system *system, const char *what, const char *selection, unsigned mark,
                         basin_error *error);
basin_status parse_boundary(const char *text, bool periodic[3], basin_error *error);
/* Fails before any work is done if a file could not be written after it. `path` may be NULL. */
basin_status check_writable(const invocation *call, const char *path, basin_error *error);
/* The same for a structure, whose name must not promise a format that is not written. */
basin_status check_output(const invocation *call, const char *path, basin_error *error);
/* `path`, with a number before its suffix unless that is 0. */
void numbered_path(const char *path, int64_t number, char out[BASIN_PATH_MAX]);
/* The same with the sample's number, if there are several. */
void sample_path(const invocation *call, const char *path, int sample, char out[BASIN_PATH_MAX]);

/* Writes a sample's last structure, if --output asks for it. */
basin_status write_sample(const invocation *call, int sample, basin_system *system, basin_error *error);
/* The folder of the cases that belong to this program. */
const char *find_cases(char folder[BASIN_PATH_MAX]);

/* holding.c: holds the atoms that the flags select, in a system that was read from `path`. */
basin_status apply_holding(const invocation *call, const char *path, basin_system *system, basin_error *error);
/* The selection that --fixed stands for, without a leading "only". */
const char *fixed_selection(const char *text);

/* output.c */
basin_reporter make_reporter(invocation *call);
/* Prints for a person: on rank 0, and not under --json. */
void say(const invocation *call, const char *format, ...) __attribute__((format(printf, 2, 3)));
void end_progress_line(void);
/* Hands over the JSON object and any error. Fails if standard output could not be written. */
basin_status show_result(invocation *call, basin_status status, basin_error *error);
/* JSON has no NaN or infinity, so those become null. */
json_t *real_value(double value);
json_t *real_array(const double *values, size_t count);
/* Text that is not UTF-8 is made so. */
json_t *text_value(const char *text);
json_t *estimate_value(basin_estimate e);
void put(const invocation *call, const char *key, json_t *value);
void report_statics(invocation *call, basin_system *system, const basin_energy *energy);

#endif
