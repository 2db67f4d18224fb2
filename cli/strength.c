/* `basin strength`: flags, and the run. strength_report.c words the results. */
#include "strength.h"

#define FIELD(name) offsetof(strength_flags, name)
static const basin_parameter flags[] = {
    {"temperature", BASIN_REAL, FIELD(options.rate.temperature), "300", 0.1, 1e5, "K", "of the body"},
    {"component", BASIN_CHOICE, FIELD(options.component), "zz", 0, 0, "xx|yy|zz|yz|xz|xy", "of the strain"},
    {"strain-rate", BASIN_REALS, FIELD(strain_rates), "1e8,1e4,1e-3", -1e11, 1e11, "1/S,...", "negative ones compress"},
    {"held-sides", BASIN_SWITCH, FIELD(options.held_sides), NULL, 0, 0, NULL,
     "keep the cell's other edges as they are, instead of free of stress"},
    {"last-strain", BASIN_REAL, FIELD(options.last_strain), "0.3", 1e-4, 10, "STRAIN", "by which it must have yielded"},
    {"event-atoms", BASIN_INTEGER, FIELD(event_atoms), "8", 1, 64, "N", "that move in yield; a hop moves fewer"},
    {"event-distance", BASIN_REAL, FIELD(options.event_distance), "0.6", 0.05, 100, "Å", "by which they move"},
    {"minutes", BASIN_REAL, FIELD(minutes), "30", 1e-3, 1e6, "N",
     "of wall time, after which lower loads are extrapolated"},
    {"within", BASIN_REAL, FIELD(within), "50", 1, 1000, "%", "how near each rate the ends of its interval must be"},
    {"damping", BASIN_REAL, FIELD(options.rate.damping), "1", 1e-3, 10, "PS", "the thermostat's relaxation time"},
    {"seed", BASIN_INTEGER, FIELD(seed), "1", 0, 9.2e18, "N", "of the random numbers"},
    {"ranks", BASIN_INTEGER, FIELD(ranks), NULL, 1, 1e6, "N",
     "to start, with no launcher; all physical cores unless set"},
    {"plot", BASIN_TEXT, FIELD(plot), NULL, 0, 0, "PATH.svg",
     "of stress against strain rate; STRUCTURE.strength.svg unless set"},
    {0}};

/* Each mechanism's saddle and the state after it, or only the first saddle if the format has one frame. */
static basin_status write_mechanisms(const invocation *call, const basin_strength *held, basin_error *error) {
    basin_writer *writer;
    BASIN_TRY(basin_writer_open(call->team, call->flags.output, &writer, error));
    const int frames = basin_writer_holds_frames(writer) ? 2 * held->mechanisms : 1;
    basin_status status = BASIN_OK;
    for (int frame = 0; frame < frames && !status; frame++) {
        const basin_yield *yield = &held->mechanism[frame / 2];
        status = basin_writer_add(writer, frame % 2 ? yield->after : yield->saddle, frame, NULL, 0, error);
    }
    return basin_writer_close(writer, !status, error) ? error->status : status;
}

static bool reaches_along(const basin_shape *shape, const basin_cell *cell, int axis) {
    for (int k = 0; k < 3; k++)
        if (shape->spans[k] && fabs(cell->edge[k][axis]) > 1e-6) return true;
    return false;
}

/* A body that can never yield would be run to the last strain before that came out. */
static basin_status check_can_yield(basin_system *system, const basin_strength_options *options, basin_error *error) {
    unsigned *marks = basin_system_gather(system, BASIN_MARKS);
    int64_t movable = 0, held = 0;
    for (int64_t i = 0; i < basin_system_size(system); i++) {
        movable += !(marks[i] & BASIN_FIXED);
        held += (marks[i] & BASIN_HELD) != 0;
    }
    free(marks);
    if (movable < options->event_atoms)
        return basin_fail(error, BASIN_BAD_INPUT, "yield must move %d atoms (--event-atoms), but only %lld are free",
                          options->event_atoms, (long long)movable);
    const basin_shape shape = basin_system_shape(system);
    const char *axes = (const char *[]){"xx", "yy", "zz", "yz", "xz", "xy"}[options->component];
    for (const char *axis = axes; *axis && !held; axis++)
        if (!reaches_along(&shape, basin_system_cell(system), *axis - 'x'))
            return basin_fail(error, BASIN_BAD_INPUT,
                              "--component %s strains nothing: the body is open along %c, and springs back. Choose "
                              "another, or hold both its ends with --fixed",
                              axes, *axis);
    return BASIN_OK;
}

static basin_status measure(invocation *call, basin_system *system, basin_error *error) {
    strength_flags *own = call->own;
    BASIN_TRY(check_can_yield(system, &own->options, error));
    const double usual_volume = basin_system_volume(system);
    if (!call->flags.volume && basin_system_shape(system).dimensions < 3) {
        double own_volume;
        BASIN_TRY(basin_system_own_volume(system, &own_volume, error));
        basin_system_set_volume(system, own_volume);
    }
    own->options.rate.checkpoint = arm_checkpoint(call);
    basin_strength held;
    basin_status status = basin_strength_find(system, &own->options, &held, error);
    if (!status) report_strength(call, &held, basin_system_volume(system) / usual_volume);
    if (!status && call->flags.output && basin_group_team(call->team) == 0)
        status = write_mechanisms(call, &held, error);
    basin_strength_free(&held);
    return basin_group_agree(call->world, status, error);
}

static basin_status run(invocation *call, basin_error *error) {
    strength_flags *own = call->own;
    basin_strength_options *options = &own->options;
    use_all_cores(call, own->ranks);
    options->rate.seconds = 60 * own->minutes;
    options->rate.precision = own->within / 100;
    options->rate.seed = (uint64_t)own->seed;
    options->event_atoms = (int)own->event_atoms;
    options->compress = own->strain_rates.value[0] < 0;
    options->slowest = INFINITY;
    for (int k = 0; k < own->strain_rates.count; k++)
        options->slowest = fmin(options->slowest, fabs(own->strain_rates.value[k]));
    BASIN_TRY(make_teams(call, basin_group_size(call->world), error));
    BASIN_TRY(check_plot(call, own->plot, error));
    basin_system *system;
    basin_status status = load_system(call, call->operand[0], BASIN_DOUBLE, &system, error);
    if (!status) status = measure(call, system, error);
    basin_system_free(system);
    return status;
}

static basin_status check(const invocation *call, basin_error *error) {
    const basin_reals *rates = &((const strength_flags *)call->own)->strain_rates;
    for (int k = 0; k < rates->count; k++)
        if (rates->value[k] == 0 || (rates->value[k] < 0) != (rates->value[0] < 0))
            return basin_fail(error, BASIN_BAD_INPUT, "--strain-rate: all must have one sign, and none be zero");
    return BASIN_OK;
}

const command strength_command = {.name = "strength",
                                  .operands = "STRUCTURE",
                                  .summary = "Find the stress at which a body yields, down to laboratory strain rates.",
                                  .fewest = 1,
                                  .most = 1,
                                  .shared = {checkpoint_flags, STRUCTURE_FLAGS},
                                  .own = flags,
                                  .own_size = sizeof(strength_flags),
                                  .run = run,
                                  .check = check};
