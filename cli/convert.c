#include "cli.h"

typedef struct {
    bool all;
    basin_writer *writer;
    invocation *call;
    int64_t frames, atoms;
} convert_flags;

static const basin_parameter flags[] = {
    {"all-frames", BASIN_SWITCH, offsetof(convert_flags, all), NULL, 0, 0, NULL, "convert a whole trajectory"}, {0}};

static basin_status add_frame(void *data, int64_t frame, basin_system *system, basin_error *error) {
    convert_flags *own = data;
    if (!own->writer) BASIN_TRY(basin_writer_open(own->call->team, own->call->operand[1], &own->writer, error));
    if (frame && !basin_writer_holds_frames(own->writer))
        return basin_fail(error, BASIN_BAD_INPUT,
                          "a data file or POSCAR holds one frame: write .xyz or .dump, or give --frame");
    own->frames++;
    own->atoms = basin_system_size(system);
    return basin_writer_add(own->writer, system, frame, NULL, 0, error);
}

static basin_status run(invocation *call, basin_error *error) {
    convert_flags *own = call->own;
    own->call = call;
    BASIN_TRY(refuse_flags(call, "output", "is not needed: the second operand is the file to write", error));
    BASIN_TRY(check_output(call, call->operand[1], error));
    const basin_status status = visit_frames(call, call->operand[0], own->all, add_frame, own, error);
    if (basin_writer_close(own->writer, !status, error) || status) return error->status;
    put(call, "atoms", json_integer(own->atoms));
    put(call, "frames", json_integer(own->frames));
    say(call, "%lld frame%s of %lld atoms, written to %s\n", (long long)own->frames, own->frames > 1 ? "s" : "",
        (long long)own->atoms, call->operand[1]);
    return BASIN_OK;
}

const command convert_command = {.name = "convert",
                                 .operands = "IN OUT",
                                 .summary = "Write a structure as .xyz, .dump, POSCAR, or else a data file.",
                                 .fewest = 2,
                                 .most = 2,
                                 .shared = {file_flags, atom_flags},
                                 .own = flags,
                                 .own_size = sizeof(convert_flags),
                                 .run = run};
