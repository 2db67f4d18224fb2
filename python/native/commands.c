/* The program's commands, for Python. */
#include "bridge.h"
#include "cli.h"

#include <signal.h>
#include <sys/prctl.h>

static json_t *describe_flags(const command *c) {
    json_t *flags = json_object();
    for (int k = 0; flag_table(c, k); k++)
        for (const basin_parameter *row = flag_table(c, k); row->name; row++)
            json_object_set_new(flags, row->name,
                                json_pack("{s:b, s:s?, s:s?, s:s}", "switch", row->kind == BASIN_SWITCH, "default",
                                          row->fallback, "unit", row->unit, "help", row->help));
    return flags;
}

static json_t *describe_modes(const command *c) {
    json_t *modes = json_array();
    for (const command_mode *mode = c->modes; mode && mode->title; mode++)
        json_array_append_new(modes, json_pack("{s:s?, s:s}", "chosen_by", mode->chosen_by, "flags", mode->flags));
    return modes;
}

void bridge_describe(bridge_tell tell) {
    json_t *each = json_object();
    for (const command *const *c = commands; *c; c++)
        json_object_set_new(each, (*c)->name,
                            json_pack("{s:s, s:s, s:o, s:o}", "summary", (*c)->summary, "operands", (*c)->operands,
                                      "flags", describe_flags(*c), "modes", describe_modes(*c)));
    json_t *all = json_pack("{s:s, s:o}", "version", BASIN_VERSION, "commands", each);
    char *text = json_dumps(all, 0);
    tell("result", text);
    free(text);
    json_decref(all);
}

void bridge_run(int argc, char **argv, basin_potential *potential, bridge_tell tell) {
    run_to_end(&(invocation){
        .world = basin_group_self(), .argc = argc, .argv = argv, .tell = tell, .callers_potential = potential});
    basin_potential_free(potential);
}

/* The first line break ends whatever a plug-in or a model may have printed. */
static void print_line(const char *kind, const char *text) {
    json_t *line = json_pack("[s, o]", kind, text_value(text));
    putchar('\n');
    json_dumpf(line, stdout, 0);
    putchar('\n');
    fflush(stdout);
    json_decref(line);
}

int bridge_work(int argc, char **argv) {
    prctl(PR_SET_PDEATHSIG, SIGTERM); /* no run outlives its interpreter; this also holds for mpirun */
    invocation call = {.world = basin_group_world(), .argc = argc, .argv = argv, .tell = print_line};
    const char *ranks = getenv("BASIN_WORKER_RANKS");
    if (ranks) use_all_cores(&call, strtoll(ranks, NULL, 10));
    return (int)run_to_end(&call);
}
