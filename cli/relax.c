#include "cli.h"

typedef struct {
    basin_relax_options options;
    const char *cell;
    bool elastic;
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
    {"no-precondition", BASIN_SWITCH, FIELD(options.no_preconditioner), NULL, 0, 0, NULL,
     "do not precondition L-BFGS, as is otherwise done in a large system"},
    {"elastic", BASIN_SWITCH, FIELD(elastic), NULL, 0, 0, NULL, "then find the elastic constants"},
    {0}};

static basin_status report_stiffness(invocation *call, basin_system *system, basin_error *error) {
    if (!call->flags.volume && basin_system_shape(system).dimensions < 3 && basin_group_rank(call->world) == 0)
        basin_group_warn(call->world, "the elastic constants are taken over the whole cell, and so are diluted by any "
                                      "empty space in it; --volume own takes them over the atoms' own volume");
    double c[6][6];
    BASIN_TRY(basin_system_stiffness(system, c, error));
    json_t *rows = json_array();
    say(call, "elastic constants in GPa, in the order xx yy zz yz xz xy\n");
    for (int k = 0; k < 6; k++) {
        json_array_append_new(rows, real_array(c[k], 6));
        say(call, "%9.2f %9.2f %9.2f %9.2f %9.2f %9.2f\n", c[k][0], c[k][1], c[k][2], c[k][3], c[k][4], c[k][5]);
    }
    put(call, "stiffness", rows);
    return BASIN_OK;
}

static basin_status relax(invocation *call, basin_system *system, basin_error *error) {
    relax_flags *own = call->own;
    basin_relax_result result;
    own->options.report_progress = true;
    BASIN_TRY(
        choose_components("cell", own->cell, basin_system_cell(system)->periodic, own->options.cell, NULL, error));
    basin_loading free_of_stress = {0};
    memcpy(free_of_stress.barostat, own->options.cell, sizeof own->options.cell);
    basin_loading_review(system, &free_of_stress);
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
    if (result.converged) return own->elastic ? report_stiffness(call, system, error) : BASIN_OK;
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

const command relax_command = {.name = "relax",
                               .operands = "STRUCTURE",
                               .summary = "Minimise the energy, with or without the cell.",
                               .fewest = 1,
                               .most = 1,
                               .shared = {STRUCTURE_FLAGS},
                               .own = flags,
                               .own_size = sizeof(relax_flags),
                               .run = run};
