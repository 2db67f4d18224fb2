/* From flags and files to a system. */
#include "cli.h"

#include <sys/stat.h>
#include <unistd.h>

basin_status make_teams(invocation *call, int tasks, basin_error *error) {
    const int ranks = basin_group_size(call->world);
    const int64_t each = call->flags.team_ranks;
    if (each && ranks % each)
        return basin_fail(error, BASIN_BAD_INPUT, "--team-ranks %lld does not divide the %d ranks", (long long)each,
                          ranks);
    call->team = basin_group_split(call->world, each ? (int)(ranks / each) : tasks);
    return BASIN_OK;
}

basin_status parse_boundary(const char *text, bool periodic[3], basin_error *error) {
    int axes = 0;
    const char *at = text;
    for (; *(at += strspn(at, " ,")) && axes < 3 && strchr("pfsm", *at); at++) periodic[axes++] = *at == 'p';
    if (axes == 3 && !*at) return BASIN_OK;
    return basin_fail(error, BASIN_BAD_INPUT, "--boundary: '%s' is not three letters, each p (periodic) or f (open)",
                      text);
}

basin_status load_potential(const invocation *call, basin_group *group, basin_potential **potential,
                            basin_error *error) {
    *potential = call->callers_potential;
    return *potential ? BASIN_OK : basin_potential_load(group, call->flags.potential, potential, error);
}

void release_potential(const invocation *call, basin_potential *potential) {
    if (potential != call->callers_potential) basin_potential_free(potential);
}

static basin_status prepare(const invocation *call, basin_system *system, basin_precision usual, basin_error *error) {
    const shared_flags *flags = &call->flags;
    if (flags->skin > 0) basin_system_set_skin(system, flags->skin);
    basin_potential *potential;
    BASIN_TRY(load_potential(call, call->team, &potential, error));
    const basin_precision precision = flag_given(call, "precision") ? (basin_precision)flags->precision : usual;
    basin_status status = basin_system_set_species(system, potential, flags->elements, flags->masses, error);
    if (!status) status = basin_system_set_potential(system, potential, NULL, precision, error);
    release_potential(call, potential);
    return status;
}

static basin_status choose_volume(const char *text, basin_system *system, basin_error *error) {
    if (!text || !strcmp(text, "cell")) return BASIN_OK;
    double volume;
    const basin_parameter row = {"--volume", BASIN_REAL, 0, NULL, 1e-3, 1e21, NULL, NULL};
    BASIN_TRY(strcmp(text, "own") ? basin_parameter_set(&row, &volume, text, error)
                                  : basin_system_own_volume(system, &volume, error));
    basin_system_set_volume(system, volume);
    return BASIN_OK;
}

static basin_status reading_options(invocation *call, basin_read_options *options, bool periodic[3],
                                    basin_error *error) {
    *options =
        (basin_read_options){call->flags.atom_style, call->flags.frame - 1, call->flags.boundary ? periodic : NULL};
    BASIN_TRY(check_output(call, call->flags.output, error));
    if (!call->team) BASIN_TRY(make_teams(call, 1, error));
    return call->flags.boundary ? parse_boundary(call->flags.boundary, periodic, error) : BASIN_OK;
}

basin_status load_system(invocation *call, const char *path, basin_precision usual, basin_system **system,
                         basin_error *error) {
    *system = NULL;
    if (!call->flags.potential)
        return basin_fail(error, BASIN_BAD_INPUT, "give --potential: a file, or a name such as Cu_mishin1");
    bool periodic[3];
    basin_read_options options;
    BASIN_TRY(reading_options(call, &options, periodic, error));
    basin_status status = basin_system_read(call->team, path, &options, system, error);
    if (!status) status = prepare(call, *system, usual, error);
    if (!status) status = apply_holding(call, path, *system, error);
    if (!status) status = choose_volume(call->flags.volume, *system, error);
    if (!status) put(call, "volume", real_value(basin_system_volume(*system)));
    return basin_group_agree(call->world, status, error);
}

basin_status select_some(basin_system *system, const char *what, const char *selection, unsigned mark,
                         basin_error *error) {
    int64_t count;
    BASIN_TRY(basin_system_select(system, selection, mark, &count, error));
    return count ? BASIN_OK : basin_fail(error, BASIN_BAD_INPUT, "%s '%s' selects no atom", what, selection);
}

basin_status load_later(invocation *call, const char *path, const basin_system *first, basin_system **frame,
                        basin_error *error) {
    bool found;
    *frame = basin_system_copy(first);
    BASIN_TRY(basin_system_read_final(*frame, path, &found, error));
    if (found) return BASIN_OK;
    basin_system_free(*frame);
    return load_system(call, path, BASIN_DOUBLE, frame, error);
}

typedef struct {
    const invocation *call;
    const char *path;
    basin_status (*visit)(void *data, int64_t frame, basin_system *system, basin_error *error);
    void *data;
} visitor;

static basin_status name_and_visit(void *data, int64_t frame, basin_system *system, basin_error *error) {
    const visitor *v = data;
    const shared_flags *flags = &v->call->flags;
    BASIN_TRY(basin_system_set_species(system, NULL, flags->elements, flags->masses, error));
    BASIN_TRY(apply_holding(v->call, v->path, system, error));
    return v->visit(v->data, frame, system, error);
}

basin_status visit_frames(invocation *call, const char *path, bool all,
                          basin_status (*visit)(void *data, int64_t frame, basin_system *system, basin_error *error),
                          void *data, basin_error *error) {
    bool periodic[3];
    basin_read_options options;
    visitor v = {call, path, visit, data};
    BASIN_TRY(reading_options(call, &options, periodic, error));
    if (all) BASIN_TRY(refuse_flags(call, "frame", "picks one frame, and cannot go with --all-frames", error));
    if (all) return basin_frames_read(call->team, path, &options, name_and_visit, &v, error);
    basin_system *system;
    int64_t frame;
    BASIN_TRY(basin_system_read_numbered(call->team, path, &options, &system, &frame, error));
    const bool drops_frames = path == call->operand[0] && frame > 0 && !call->flags.frame;
    if (drops_frames && basin_group_rank(call->world) == 0)
        basin_group_warn(call->world,
                         "%s has %lld frames, and only the last is used; give --all-frames, or pick one with "
                         "--frame",
                         path, (long long)frame + 1);
    const basin_status status = name_and_visit(&v, 0, system, error);
    basin_system_free(system);
    return status;
}

basin_status check_writable(const invocation *call, const char *path, basin_error *error) {
    basin_file file = {0};
    /* Closing a named pipe would tell its reader that nothing more comes. */
    struct stat facts;
    const bool tries = path && basin_group_rank(call->world) == 0 && (stat(path, &facts) || !S_ISFIFO(facts.st_mode));
    const basin_status status = tries ? basin_file_open(&file, path, error) : BASIN_OK;
    basin_file_discard(&file);
    return basin_group_agree(call->world, status, error);
}

basin_status check_output(const invocation *call, const char *path, basin_error *error) {
    if (path) BASIN_TRY(basin_writer_check_name(path, error));
    return check_writable(call, path, error);
}

void numbered_path(const char *path, int64_t number, char out[BASIN_PATH_MAX]) {
    const char *name = strrchr(path, '/'), *suffix = strrchr(name ? name : path, '.');
    if (!suffix) suffix = path + strlen(path);
    if (number)
        snprintf(out, BASIN_PATH_MAX, "%.*s.%lld%s", (int)(suffix - path), path, (long long)number, suffix);
    else
        snprintf(out, BASIN_PATH_MAX, "%s", path);
}

void sample_path(const invocation *call, const char *path, int sample, char out[BASIN_PATH_MAX]) {
    numbered_path(path, call->flags.samples > 1 ? sample + 1 : 0, out);
}

basin_status write_sample(const invocation *call, int sample, basin_system *system, basin_error *error) {
    char path[BASIN_PATH_MAX];
    if (!call->flags.output) return BASIN_OK;
    sample_path(call, call->flags.output, sample, path);
    return basin_system_write(system, path, error);
}

/* An installed program has its cases in ../share/basin; one in a build folder uses its checkout's. */
const char *find_cases(char folder[BASIN_PATH_MAX]) {
    char program[BASIN_PATH_MAX];
    char *slash = realpath("/proc/self/exe", program) ? strrchr(program, '/') : NULL;
    if (slash) snprintf(folder, BASIN_PATH_MAX, "%.*s/../share/basin/cases", (int)(slash - program), program);
    return slash && !access(folder, R_OK) ? folder : CASES_IN_SOURCE;
}
