/* Which atoms are held: those that the file holds, and those that the flags select. */
#include "job.h"

static const char *const flag_name[] = {"fixed-x", "fixed-y", "fixed-z", "fixed"};
enum { ALL_AXES = 3, HOLDING_FLAGS };

static const char *flag_value(const shared_flags *flags, int axis) {
    return axis == ALL_AXES ? flags->fixed : flags->fixed_along[axis];
}

const char *fixed_selection(const char *text) { return strncmp(text, "only ", 5) ? text : text + 5; }

static bool is_none(const char *selection) { return !strcmp(selection, "none"); }

static int64_t count_marked(basin_system *system, unsigned mark, unsigned without) {
    const basin_atoms atoms = basin_system_atoms(system);
    double count = 0;
    for (int i = 0; i < atoms.owned; i++) count += atoms.marks[i] & mark && !(atoms.marks[i] & without);
    basin_group_sum(basin_system_group(system), &count, 1);
    return (int64_t)count;
}

static basin_status hold(const invocation *call, basin_system *system, int axis, basin_error *error) {
    const char *given = flag_value(&call->flags, axis), *selection = axis == ALL_AXES ? fixed_selection(given) : given;
    if (axis == ALL_AXES && (selection != given || is_none(selection)))
        BASIN_TRY(basin_system_select(system, "none", BASIN_HELD, NULL, error));
    int64_t count;
    BASIN_TRY(basin_system_select(system, selection, BASIN_USER_MARK, &count, error));
    const int64_t others = axis == ALL_AXES ? count_marked(system, BASIN_HELD, BASIN_USER_MARK) : 0;
    if (basin_group_rank(call->world) == 0 && !count && !is_none(selection))
        basin_group_warn(call->world, "--%s '%s' selects no atom", flag_name[axis], selection);
    if (basin_group_rank(call->world) == 0 && others)
        basin_group_warn(call->world,
                         "the file holds %lld atoms besides those of --fixed; --fixed 'only %s' frees them",
                         (long long)others, selection);
    const basin_atoms atoms = basin_system_atoms(system);
    for (int i = 0; i < atoms.owned; i++)
        for (int k = 0; k < 3 && atoms.marks[i] & BASIN_USER_MARK; k++)
            if (axis == ALL_AXES || axis == k) atoms.marks[i] = basin_hold_along(atoms.marks[i], k);
    return basin_system_select(system, "none", BASIN_USER_MARK, NULL, error);
}

/* Whether a stage has these holding flags. */
static bool holds_alike(const job *j, const stage *s, const shared_flags *flags) {
    for (int axis = 0; axis < HOLDING_FLAGS; axis++) {
        const char *before = job_value(j, s, flag_name[axis]), *now = flag_value(flags, axis);
        if (strcmp(before ? before : "", now ? now : "") != 0) return false;
    }
    return true;
}

/* Undoes what the stages up to `last` held and freed, by going back to the structure from which they began. */
static basin_status restore_origin(const job *j, const stage *last, basin_system *system, basin_error *error) {
    char path[BASIN_PATH_MAX];
    const stage *first;
    const char *source = job_origin(j, last, &first, path), *frame = job_value(j, first, "frame");
    const basin_read_options options = {job_value(j, first, "atom-style"),
                                        frame ? (int64_t)strtod(frame, NULL) - 1 : -1,
                                        basin_system_cell(system)->periodic};
    basin_system *origin;
    BASIN_TRY(basin_system_read(basin_system_group(system), source, &options, &origin, error));
    const bool fits = basin_system_size(origin) == basin_system_size(system);
    const size_t count = (size_t)basin_system_home(system, NULL);
    unsigned *marks = basin_allocate(2 * count, sizeof *marks), *original = marks + count;
    basin_system_get(system, BASIN_MARKS, marks);
    if (fits) basin_system_get(origin, BASIN_MARKS, original);
    for (size_t i = 0; i < count; i++) marks[i] = (marks[i] & ~(unsigned)BASIN_HELD) | (original[i] & BASIN_HELD);
    basin_system_set(system, BASIN_MARKS, marks);
    free(marks);
    basin_system_free(origin);
    return fits ? BASIN_OK
                : basin_fail(error, BASIN_BAD_INPUT, "%s has other atoms than [%s] left", source, last->name);
}

basin_status apply_holding(const invocation *call, const char *path, basin_system *system, basin_error *error) {
    /* In a job, a stage's keys are its own. But stages that share them hold the same atoms, wherever those have gone.
     */
    const stage *before = call->job && call->flags.potential ? job_worker(call, path) : NULL;
    if (before && !holds_alike(call->job, before, &call->flags))
        BASIN_TRY(restore_origin(call->job, before, system, error));
    else if (before && count_marked(system, BASIN_HELD, 0))
        return BASIN_OK;
    for (int axis = ALL_AXES; axis >= 0; axis--)
        if (flag_value(&call->flags, axis)) BASIN_TRY(hold(call, system, axis, error));
    return BASIN_OK;
}
