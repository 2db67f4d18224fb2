/* `basin rate`: flags, and one run for each temperature. rate_report.c words the results. */
#include "rate.h"

#define FIELD(name) offsetof(rate_flags, name)
static const basin_parameter flags[] = {
    {"temperature", BASIN_REALS, FIELD(temperatures), "300", 0.1, 1e5, "K,...", "several give an Arrhenius fit"},
    {"around", BASIN_TEXT, FIELD(around), NULL, 0, 0, "SELECTION",
     "the atoms whose events count; defects, solutes and surfaces unless set"},
    {"stress", BASIN_REAL, FIELD(stress), NULL, -1e3, 1e3, "GPA",
     "first bring the cell to this at temperature, positive in tension; the cell stays as it is unless set"},
    {"component", BASIN_CHOICE, FIELD(component), NULL, 0, 0, "xx|yy|zz|yz|xz|xy",
     "of that stress; each normal one unless set"},
    {"minutes", BASIN_REAL, FIELD(minutes), "30", 1e-3, 1e6, "N", "the most to spend on each temperature"},
    {"within", BASIN_REAL, FIELD(within), "30", 1, 1000, "%", "how near the rate the ends of its 95% interval must be"},
    {"damping", BASIN_REAL, FIELD(options.damping), "1", 1e-3, 10, "PS", "the thermostat's relaxation time"},
    {"seed", BASIN_INTEGER, FIELD(seed), "1", 0, 9.2e18, "N", "of the random numbers"},
    {"ranks", BASIN_INTEGER, FIELD(ranks), NULL, 1, 1e6, "N",
     "to start, with no launcher; all physical cores unless set"},
    {"plot", BASIN_TEXT, FIELD(plot), NULL, 0, 0, "PATH.svg",
     "of the Arrhenius line; STRUCTURE.arrhenius.svg unless set"},
    {0}};

/* Along the axes in which the body is endless, the stress asked for or none. */
static basin_status apply_stress(invocation *call, basin_system *system, double temperature, basin_error *error) {
    const rate_flags *own = call->own;
    const basin_shape shape = basin_system_shape(system);
    const bool one_component = flag_given(call, "component");
    basin_loading loading = {0};
    for (int k = 0; k < 3; k++) {
        loading.barostat[k] = shape.spans[k];
        loading.stress[k] = one_component ? 0 : own->stress;
    }
    if (one_component) {
        loading.barostat[own->component] = true;
        loading.stress[own->component] = own->stress;
    }
    if (!shape.dimensions) return basin_fail(error, BASIN_BAD_INPUT, "--stress cannot act on a free cluster");
    if (shape.dimensions < 3 && !call->flags.volume) {
        double volume;
        BASIN_TRY(basin_system_own_volume(system, &volume, error));
        basin_system_set_volume(system, volume);
    }
    basin_loading_review(system, &loading);
    return basin_system_bring_to_stress(system, &loading, temperature, (uint64_t)own->seed, error);
}

static basin_status measure_at(invocation *call, const basin_system *start, int index, basin_rate *result,
                               basin_error *error) {
    const rate_flags *own = call->own;
    basin_rate_options options = own->options;
    options.temperature = own->temperatures.value[index];
    options.checkpoint = arm_checkpoint(call);
    char folder[BASIN_PATH_MAX + 40];
    if (options.checkpoint.folder) {
        snprintf(folder, sizeof folder, "%s/%gK", options.checkpoint.folder, options.temperature);
        options.checkpoint.folder = folder;
    }
    basin_system *system = basin_system_copy(start);
    basin_status status =
        flag_given(call, "stress") ? apply_stress(call, system, options.temperature, error) : BASIN_OK;
    if (!status) status = basin_rate_find(system, &options, result, error);
    if (!status && call->flags.output && basin_group_team(call->team) == 0) {
        char path[BASIN_PATH_MAX];
        numbered_path(call->flags.output, index ? index + 1 : 0, path);
        status = basin_system_write(system, path, error);
    }
    basin_system_free(system);
    return basin_group_agree(call->world, status, error);
}

static basin_status measure_all(invocation *call, const basin_system *system, basin_error *error) {
    const rate_flags *own = call->own;
    const int count = own->temperatures.count;
    basin_estimate rates[sizeof own->temperatures.value / sizeof(double)];
    json_t *each = count > 1 ? json_array() : NULL;
    if (each) put(call, "temperatures", each);
    int doubted = 0;
    for (int k = 0; k < count; k++) {
        basin_rate result = {0};
        const basin_status status = measure_at(call, system, k, &result, error);
        if (!status) {
            json_t *report = report_rate(call, own->temperatures.value[k], &result);
            if (each)
                json_array_append(each, report);
            else
                json_object_update(call->result, report);
            json_decref(report);
        }
        rates[k] = result.rate;
        doubted += !result.trusted;
        basin_rate_free(&result);
        if (status) return status;
    }
    if (each) {
        put(call, "trusted", json_boolean(!doubted));
        BASIN_TRY(report_arrhenius(call, rates, error));
        say(call,
            doubted ? "Do not trust this line: a rate on it is not trusted.\n" : "Trust every rate on this line.\n");
    }
    return doubted ? basin_fail(error, BASIN_FAILED, "%s is not trusted", each ? "a rate" : "the rate") : BASIN_OK;
}

static basin_status run(invocation *call, basin_error *error) {
    rate_flags *own = call->own;
    use_all_cores(call, own->ranks);
    own->options.seconds = 60 * own->minutes;
    own->options.precision = own->within / 100;
    own->options.seed = (uint64_t)own->seed;
    BASIN_TRY(make_teams(call, basin_group_size(call->world), error));
    BASIN_TRY(check_plot(call, own->plot, error));
    basin_system *system;
    basin_status status = load_system(call, call->operand[0], BASIN_DOUBLE, &system, error);
    if (!status && own->around) {
        own->options.around = BASIN_USER_MARK;
        status = select_some(system, "--around", own->around, BASIN_USER_MARK, error);
    }
    if (!status) status = measure_all(call, system, error);
    basin_system_free(system);
    return status;
}

static basin_status check(const invocation *call, basin_error *error) {
    if (!flag_given(call, "stress")) BASIN_TRY(refuse_flags(call, "component", "needs --stress", error));
    if (((const rate_flags *)call->own)->temperatures.count < 2)
        BASIN_TRY(refuse_flags(call, "plot", "needs several temperatures", error));
    return BASIN_OK;
}

const command rate_command = {.name = "rate",
                              .operands = "STRUCTURE",
                              .summary = "Find the ways out of a state, and measure and check their rate.",
                              .fewest = 1,
                              .most = 1,
                              .shared = {checkpoint_flags, STRUCTURE_FLAGS},
                              .own = flags,
                              .own_size = sizeof(rate_flags),
                              .run = run,
                              .check = check};
