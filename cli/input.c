/* From flags and files to a system. */
#include "cli.h"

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

static basin_status prepare(const invocation *call, basin_system *system, basin_precision usual, basin_error *error) {
    const shared_flags *flags = &call->flags;
    if (flags->skin > 0) basin_system_set_skin(system, flags->skin);
    basin_potential *potential;
    BASIN_TRY(basin_potential_load(call->team, flags->potential, &potential, error));
    const basin_precision precision = flag_given(call, "precision") ? (basin_precision)flags->precision : usual;
    const basin_status status = basin_system_set_potential(system, potential, flags->elements, precision, error);
    basin_potential_free(potential);
    if (status || !flags->fixed) return status;
    int64_t count;
    BASIN_TRY(basin_system_select(system, flags->fixed, BASIN_FIXED, &count, error));
    if (!count && basin_group_rank(call->world) == 0)
        basin_group_warn(call->world, "--fixed '%s' selects no atom", flags->fixed);
    return BASIN_OK;
}

basin_status load_system(invocation *call, const char *path, basin_precision usual, basin_system **system,
                         basin_error *error) {
    *system = NULL;
    if (!call->flags.potential)
        return basin_fail(error, BASIN_BAD_INPUT, "give --potential: a file, or a name such as Cu_mishin1");
    BASIN_TRY(check_writable(call, call->flags.output, error));
    if (!call->team) BASIN_TRY(make_teams(call, 1, error));
    bool periodic[3];
    if (call->flags.boundary) BASIN_TRY(parse_boundary(call->flags.boundary, periodic, error));
    const basin_read_options options = {call->flags.atom_style, call->flags.frame - 1,
                                        call->flags.boundary ? periodic : NULL};
    basin_status status = basin_system_read(call->team, path, &options, system, error);
    if (!status) status = prepare(call, *system, usual, error);
    return basin_group_agree(call->world, status, error);
}

basin_status check_writable(const invocation *call, const char *path, basin_error *error) {
    basin_file file = {0};
    const basin_status status =
        path && basin_group_rank(call->world) == 0 ? basin_file_open(&file, path, error) : BASIN_OK;
    basin_file_discard(&file);
    return basin_group_agree(call->world, status, error);
}

void sample_path(const invocation *call, const char *path, int sample, char out[BASIN_PATH_MAX]) {
    const char *name = strrchr(path, '/'), *suffix = strrchr(name ? name : path, '.');
    if (!suffix) suffix = path + strlen(path);
    if (call->flags.samples > 1)
        snprintf(out, BASIN_PATH_MAX, "%.*s.%d%s", (int)(suffix - path), path, sample + 1, suffix);
    else
        snprintf(out, BASIN_PATH_MAX, "%s", path);
}
