#include "cli.h"

typedef struct {
    basin_region_options options;
    const char *around;
    int64_t seed;
} region_flags;

#define FIELD(name) offsetof(region_flags, name)
static const basin_parameter flags[] = {
    {"temperature", BASIN_REAL, FIELD(options.temperature), NULL, 1, 1e5, "K", "at which the region will be run"},
    {"around", BASIN_TEXT, FIELD(around), NULL, 0, 0, "SELECTION", "further atoms to grow the region around"},
    {"tolerance", BASIN_REAL, FIELD(options.tolerance), "0.2", 1e-3, 100, "KT", "on the barrier"},
    {"radius", BASIN_REAL, FIELD(options.radius), "6", 1, 200, "Å", "to start from"},
    {"duration", BASIN_REAL, FIELD(options.duration), "8", 0, 1e6, "PS",
     "of the dynamics that finds the mean positions; 0 keeps those of 0 K"},
    {"seed", BASIN_INTEGER, FIELD(seed), "1", 0, 9.2e18, "N", "of the random numbers"},
    {0}};

static basin_status check(const invocation *call, basin_error *error) {
    if (!(((const region_flags *)call->own)->options.temperature > 0))
        return basin_fail(error, BASIN_BAD_INPUT, "give --temperature: the barrier is matched to a part of kT");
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
        say(call, "%lld atoms are free within %.1f Å, and %lld of %lld are kept; that adds %.4f eV, or %.2f kT\n",
            (long long)region->free_atoms, region->radius, (long long)size, (long long)whole_size,
            region->barrier_error, region->barrier_error / (BASIN_KB * temperature));
}

static basin_status cut(invocation *call, basin_system *const ends[2], basin_error *error) {
    region_flags *own = call->own;
    own->options.seed = (uint64_t)own->seed;
    if (own->around) {
        int64_t count;
        own->options.centre = BASIN_USER_MARK;
        BASIN_TRY(basin_system_select(ends[0], own->around, BASIN_USER_MARK, &count, error));
        if (!count) return basin_fail(error, BASIN_BAD_INPUT, "--around '%s' selects no atom", own->around);
    }
    const basin_relax_options downhill = basin_relax_defaults();
    basin_relax_result relaxed;
    for (int k = 0; k < 2; k++) BASIN_TRY(basin_relax(ends[k], &downhill, &relaxed, error));
    const basin_neb_options band_options = basin_neb_defaults();
    basin_neb_result band = {0};
    basin_region region = {0};
    basin_status status = basin_neb(ends, 2, &band_options, &band, error);
    if (!status && !band.converged)
        status = basin_fail(error, BASIN_FAILED, "the band did not converge: %s", band.trouble);
    const size_t top = (size_t)band.top * (size_t)basin_system_home(ends[0], NULL);
    if (!status) status = basin_region_cut(ends[0], band.path, band.path + top, &own->options, &region, error);
    if (!status) status = basin_system_write(region.system, call->flags.output, error);
    if (!status) report(call, &region, basin_system_size(ends[0]), own->options.temperature);
    basin_region_free(&region);
    free(band.path);
    return status;
}

static basin_status run(invocation *call, basin_error *error) {
    basin_system *ends[2] = {0};
    basin_status status = BASIN_OK;
    for (int k = 0; k < 2 && !status; k++) status = load_system(call, call->operand[k], BASIN_DOUBLE, &ends[k], error);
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
