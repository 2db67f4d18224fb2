#include "cli.h"

typedef struct {
    basin_region_options options;
    const char *around, *final_output;
    int64_t seed;
} region_flags;

#define FIELD(name) offsetof(region_flags, name)
static const basin_parameter flags[] = {
    {"temperature", BASIN_REAL, FIELD(options.temperature), NULL, 0, 1e5, "K", "at which the region will be run"},
    {"around", BASIN_TEXT, FIELD(around), NULL, 0, 0, "SELECTION", "further atoms to grow the region around"},
    {"final-output", BASIN_TEXT, FIELD(final_output), NULL, 0, 0, "PATH",
     "the same cut-out in the final state, for a band"},
    {"tolerance", BASIN_REAL, FIELD(options.tolerance), "0.2", 1e-3, 100, "KT", "on the barrier"},
    {"radius", BASIN_REAL, FIELD(options.radius), "6", 1, 200, "Å", "to start from"},
    {"duration", BASIN_REAL, FIELD(options.duration), "8", 0, 1e6, "PS",
     "of the dynamics that finds the mean positions; 0 keeps those of 0 K"},
    {"seed", BASIN_INTEGER, FIELD(seed), "1", 0, 9.2e18, "N", "of the random numbers"},
    {0}};

static basin_status check(const invocation *call, basin_error *error) {
    if (!(((const region_flags *)call->own)->options.temperature > 0))
        return basin_fail(error, BASIN_BAD_INPUT,
                          "give a --temperature above zero: the barrier is matched to a part of kT. --duration 0 keeps "
                          "the positions of 0 K");
    return call->flags.output ? BASIN_OK : basin_fail(error, BASIN_BAD_INPUT, "give --output, for the region");
}

static void report(invocation *call, const basin_region *region, int64_t whole_size, double temperature) {
    const int64_t size = basin_system_size(region->system);
    put(call, "atoms", json_integer(size));
    put(call, "free_atoms", json_integer(region->free_atoms));
    put(call, "radius", real_value(region->radius));
    put(call, "barrier", real_value(region->barrier));
    put(call, "barrier_error", real_value(region->barrier_error));
    put(call, "whole", json_boolean(region->whole));
    say(call, "barrier %.4f eV in the whole system\n", region->barrier);
    if (region->whole)
        say(call, "no smaller region keeps that barrier, so all %lld atoms are written\n", (long long)size);
    else
        say(call,
            "%lld atoms are free within %.1f Å, and %lld of %lld are kept; at 0 K that adds %.4f eV, or %.2f kT\n",
            (long long)region->free_atoms, region->radius, (long long)size, (long long)whole_size,
            region->barrier_error, region->barrier_error / (BASIN_KB * temperature));
}

static basin_status climb(basin_system *const ends[2], basin_neb_result *band, basin_error *error) {
    const basin_neb_options options = basin_neb_defaults();
    BASIN_TRY(basin_neb(ends, 2, &options, band, error));
    return band->converged ? BASIN_OK : basin_fail(error, BASIN_FAILED, "the band did not converge: %s", band->trouble);
}

/* The mean positions strain the region, so the file's own barrier is not that of 0 K. */
static basin_status report_own_barrier(invocation *call, const basin_region *region, basin_error *error) {
    basin_neb_result band = {0};
    const basin_status status = climb((basin_system *[]){region->system, region->final}, &band, error);
    free(band.path);
    if (status) return basin_fail(error, status, "in the cut-out, %s", error->message);
    put(call, "cut_barrier", real_value(band.barrier));
    say(call, "barrier %.4f eV in the cut-out as written, with any thermal strain\n", band.barrier);
    return BASIN_OK;
}

static basin_status cut(invocation *call, basin_system *const ends[2], basin_error *error) {
    region_flags *own = call->own;
    own->options.seed = (uint64_t)own->seed;
    if (own->around) {
        own->options.centre = BASIN_USER_MARK;
        BASIN_TRY(select_some(ends[0], "--around", own->around, BASIN_USER_MARK, error));
    }
    const basin_relax_options downhill = basin_relax_defaults();
    basin_relax_result relaxed;
    for (int k = 0; k < 2; k++) BASIN_TRY(basin_relax(ends[k], &downhill, &relaxed, error));
    basin_neb_result band = {0};
    basin_region region = {0};
    basin_status status = climb(ends, &band, error);
    if (!status) {
        const size_t slice = (size_t)basin_system_home(ends[0], NULL);
        own->options.final = band.path + (size_t)(band.images - 1) * slice;
        status =
            basin_region_cut(ends[0], band.path, band.path + (size_t)band.top * slice, &own->options, &region, error);
    }
    if (!status) status = basin_system_write(region.system, call->flags.output, error);
    if (!status && own->final_output) status = basin_system_write(region.final, own->final_output, error);
    if (!status) report(call, &region, basin_system_size(ends[0]), own->options.temperature);
    if (!status) status = report_own_barrier(call, &region, error);
    basin_region_free(&region);
    free(band.path);
    return status;
}

static basin_status run(invocation *call, basin_error *error) {
    basin_system *ends[2] = {0};
    BASIN_TRY(check_output(call, ((const region_flags *)call->own)->final_output, error));
    basin_status status = load_system(call, call->operand[0], BASIN_DOUBLE, &ends[0], error);
    if (!status) status = load_later(call, call->operand[1], ends[0], &ends[1], error);
    if (!status) status = cut(call, ends, error);
    for (int k = 0; k < 2; k++) basin_system_free(ends[k]);
    return status;
}

const command region_command = {.name = "region",
                                .operands = "STRUCTURE FINAL",
                                .summary = "Cut out the region that an event needs, with a held far field.",
                                .fewest = 2,
                                .most = 2,
                                .shared = {STRUCTURE_FLAGS},
                                .own = flags,
                                .own_size = sizeof(region_flags),
                                .run = run,
                                .check = check};
