#include "cli.h"

#include <gsl/gsl_errno.h>

const command *const commands[] = {&rate_command,
                                   &strength_command,
                                   &saddles_command,
                                   &diffuse_command,
                                   &energy_command,
                                   &relax_command,
                                   &neb_command,
                                   &md_command,
                                   &hyper_command,
                                   &samd_command,
                                   &build_command,
                                   &analyze_command,
                                   &convert_command,
                                   &region_command,
                                   &run_command,
                                   &verify_command,
                                   &reproduce_command,
                                   &report_command,
                                   NULL};

static void print_overview(FILE *out) {
    fprintf(out, "basin %s: molecular dynamics for rare events in metals\n\nUsage: basin COMMAND [FLAGS]\n\n",
            BASIN_VERSION);
    for (int k = 0; commands[k]; k++) fprintf(out, "  %-10s %s\n", commands[k]->name, commands[k]->summary);
    fprintf(
        out,
        "\n'basin COMMAND --help' lists its flags. Units: eV, Å, ps, K, amu, GPa.\n"
        "Exit status: 0 done; 1 a check failed, a solver did not converge or a rate is not trusted; 2 bad input.\n");
}

static basin_status find_command(const char *name, const command **found, basin_error *error) {
    const command *nearest = commands[0];
    for (int k = 1; commands[k]; k++)
        if (basin_edit_distance(name, commands[k]->name) < basin_edit_distance(name, nearest->name))
            nearest = commands[k];
    *found = nearest;
    if (!strcmp(name, nearest->name)) return BASIN_OK;
    return basin_fail(error, BASIN_BAD_INPUT, "there is no command '%s'; did you mean '%s'? 'basin --help' lists them",
                      name, nearest->name);
}

static bool asks_help(const invocation *call) {
    for (int k = 1; k < call->argc; k++)
        if (!strcmp(call->argv[k], "--help") || !strcmp(call->argv[k], "-h")) return true;
    return false;
}

basin_status invoke(const command *c, invocation *call, basin_error *error) {
    BASIN_TRY(parse_flags(c, call, error));
    if (c->check) BASIN_TRY(c->check(call, error));
    arm_checkpoint(call); /* before reading and calibrating, which can take long */
    basin_group_report_to(call->world, make_reporter(call));
    const basin_status status = c->run(call, error);
    disarm_checkpoint();
    return status;
}

void invocation_free(invocation *call) {
    json_decref(call->result);
    free(call->own);
    free(call->operand);
    basin_group_free(call->team);
}

static basin_status run(invocation *call, basin_error *error) {
    const bool speaks = basin_group_rank(call->world) == 0;
    const char *name = call->argc > 1 ? call->argv[1] : "";
    if (!strcmp(name, "--version")) {
        if (speaks) printf("basin %s (%s kernels)\n", BASIN_VERSION, basin_simd() ? basin_simd() : "no");
        return BASIN_OK;
    }
    if (!name[0] || !strcmp(name, "help") || (name[0] == '-' && asks_help(call))) {
        if (speaks) print_overview(name[0] ? stdout : stderr);
        return name[0] ? BASIN_OK : basin_fail(error, BASIN_BAD_INPUT, "name a command");
    }
    const command *c;
    BASIN_TRY(find_command(name, &c, error));
    if (asks_help(call)) {
        if (speaks) print_help(c, call);
        return BASIN_OK;
    }
    return invoke(c, call, error);
}

basin_status run_to_end(invocation *call) {
    basin_error error = {0};
    call->result = json_object();
    basin_status status = basin_group_agree(call->world, run(call, &error), &error);
    basin_group_alarm_end(call->world);
    if (basin_group_rank(call->world) == 0) status = show_result(call, status, &error);
    invocation_free(call);
    basin_group_free(call->world);
    return status;
}

int main(int argc, char **argv) {
    gsl_set_error_handler_off();
    return (int)run_to_end(&(invocation){.world = basin_group_world(), .argc = argc, .argv = argv});
}
