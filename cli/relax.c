#include "cli.h"

typedef struct {
    basin_relax_options options;
    const char *cell;
} relax_flags;

#define FIELD(name) offsetof(relax_flags, name)
static const basin_parameter flags[] = {
    {"method", BASIN_CHOICE, FIELD(options.method), "lbfgs", 0, 0, "lbfgs|fire", "the minimiser"},
    {"ftol", BASIN_REAL, FIELD(options.ftol), "1e-4", 1e-14, 100, "EV/Å",
     "the largest force that may be left on an atom"},
    {"steps", BASIN_INTEGER, FIELD(options.max_steps), "10000", 0, 1e12, "N", "the most steps to take"},
    {"max-move", BASIN_REAL, FIELD(options.max_move), "0.1", 1e-6, 2, "Å", "of an atom in one step"},
    {"cell", BASIN_TEXT, FIELD(cell), NULL, 0, 0, "all|xx,yy,...", "relax the cell until these stresses vanish"},
    {"stress-tol", BASIN_REAL, FIELD(options.stress_tol), "1e-4", 1e-14, 100, "GPA",
     "the largest of them that may be left"},
    {0}};

static basin_status choose_components(const char *list, const bool *periodic, bool chosen[6], basin_error *error) {
    static const char *const names[6] = {"xx", "yy", "zz", "yz", "xz", "xy"};
    for (const char *at = list; at && *(at += strspn(at, ", "));) {
        const size_t length = strcspn(at, ", ");
        const bool all = length == 3 && !strncmp(at, "all", 3);
        bool known = all;
        for (int k = 0; k < 6; k++) {
            const bool named = length == 2 && !strncmp(at, names[k], 2);
            chosen[k] |= named || (all && periodic[names[k][0] - 'x'] && periodic[names[k][1] - 'x']);
            known |= named;
        }
        if (!known)
            return basin_fail(error, BASIN_BAD_INPUT, "--cell: '%.*s' is not all, xx, yy, zz, yz, xz or xy",
                              (int)length, at);
        at += length;
    }
    return BASIN_OK;
}

static basin_status relax(invocation *call, basin_system *system, basin_error *error) {
    relax_flags *own = call->own;
    basin_relax_result result;
    own->options.report_progress = true;
    BASIN_TRY(choose_components(own->cell, basin_system_cell(system)->periodic, own->options.cell, error));
    BASIN_TRY(basin_relax(system, &own->options, &result, error));
    report_statics(call, system, &result.final);
    put(call, "converged", json_boolean(result.converged));
    put(call, "residual", real_value(result.residual));
    put(call, "force_calls", json_integer(result.force_calls));
    for (int k = 0; own->cell && k < 3; k++) {
        const double *edge = basin_system_cell(system)->edge[k];
        say(call, "edge %c   %.6f %.6f %.6f Å\n", 'a' + k, edge[0], edge[1], edge[2]);
    }
    say(call, "%s after %lld force calls; atoms moved by up to %.4f Å\n",
        result.converged ? "converged" : "NOT CONVERGED", (long long)result.force_calls, result.moved);
    if (call->flags.output) BASIN_TRY(basin_system_write(system, call->flags.output, error));
    if (result.converged) return BASIN_OK;
    return basin_fail(error, BASIN_FAILED, "not converged: a force of %.3g eV/Å is left; raise --steps",
                      result.residual);
}

static basin_status run(invocation *call, basin_error *error) {
    basin_system *system;
    basin_status status = load_system(call, call->operand[0], BASIN_DOUBLE, &system, error);
    if (!status) status = relax(call, system, error);
    basin_system_free(system);
    return status;
}

const command relax_command = {"relax",
                               "STRUCTURE",
                               "Minimise the energy, with or without the cell.",
                               1,
                               1,
                               {structure_flags},
                               flags,
                               sizeof(relax_flags),
                               run,
                               NULL};
