#include "cli.h"

typedef struct {
    const char *element, *boundary, *remove, *output;
    double constant;
    basin_reals cells, orient[3];
} build_flags;

#define FIELD(name) offsetof(build_flags, name)
static const basin_parameter flags[] = {
    {"element", BASIN_TEXT, FIELD(element), NULL, 0, 0, "SYMBOL", "such as Cu"},
    {"lattice-constant", BASIN_REAL, FIELD(constant), NULL, 1, 100, "Å", "the edge of the cubic cell"},
    {"cells", BASIN_REALS, FIELD(cells), "4,4,4", 1, 1e6, "N,N,N", "repeats of the lattice vector along each axis"},
    {"x", BASIN_REALS, FIELD(orient[0]), "1,0,0", -50, 50, "U,V,W", "the crystal direction along x"},
    {"y", BASIN_REALS, FIELD(orient[1]), "0,1,0", -50, 50, "U,V,W", "along y"},
    {"z", BASIN_REALS, FIELD(orient[2]), "0,0,1", -50, 50, "U,V,W", "along z"},
    {"boundary", BASIN_TEXT, FIELD(boundary), "ppp", 0, 0, "ppf", "p (periodic) or f (open) for each axis"},
    {"remove", BASIN_TEXT, FIELD(remove), NULL, 0, 0, "SELECTION", "atoms to leave out, such as id=1 for a vacancy"},
    {"output", BASIN_TEXT, FIELD(output), NULL, 0, 0, "PATH", "the file to write: .xyz, .dump, or else a data file"},
    {0}};

static basin_status three_integers(const char *name, const basin_reals *list, int64_t out[3], basin_error *error) {
    bool whole = list->count == 3 || (list->count == 1 && !strcmp(name, "cells"));
    for (int k = 0; k < 3 && whole; k++) {
        out[k] = (int64_t)list->value[k % list->count];
        whole = (double)out[k] == list->value[k % list->count];
    }
    return whole ? BASIN_OK
                 : basin_fail(error, BASIN_BAD_INPUT, "--%s needs three whole numbers, with commas between", name);
}

static basin_status describe(const invocation *call, basin_crystal *crystal, basin_error *error) {
    const build_flags *own = call->own;
    const char *kind = call->operand[0];
    if (strcmp(kind, "fcc") != 0 && strcmp(kind, "bcc") != 0)
        return basin_fail(error, BASIN_BAD_INPUT, "cannot build '%s': the kinds are fcc and bcc", kind);
    if (own->constant == 0 || !own->output)
        return basin_fail(error, BASIN_BAD_INPUT, "build needs --lattice-constant and --output");
    if (own->element && (!own->element[0] || strlen(own->element) > 15 || strpbrk(own->element, " \t\r\n#")))
        return basin_fail(error, BASIN_BAD_INPUT, "--element: '%s' is not the name of an element", own->element);
    crystal->lattice = kind[0] == 'f' ? BASIN_FCC : BASIN_BCC;
    crystal->constant = own->constant;
    crystal->element = own->element;
    for (int axis = 0; axis < 3; axis++) {
        int64_t direction[3] = {0};
        BASIN_TRY(three_integers((char[]){(char)('x' + axis), 0}, &own->orient[axis], direction, error));
        for (int k = 0; k < 3; k++) crystal->orient[axis][k] = (int)direction[k];
    }
    BASIN_TRY(three_integers("cells", &own->cells, crystal->cells, error));
    return parse_boundary(own->boundary, crystal->periodic, error);
}

static basin_status run(invocation *call, basin_error *error) {
    const build_flags *own = call->own;
    basin_crystal crystal = basin_crystal_defaults();
    basin_system *system = NULL;
    BASIN_TRY(describe(call, &crystal, error));
    basin_status status = basin_crystal_build(call->world, &crystal, &system, error);
    if (!status && own->remove) status = basin_system_select(system, own->remove, BASIN_USER_MARK, NULL, error);
    if (!status && own->remove) status = basin_system_remove(system, BASIN_USER_MARK, error);
    if (!status) status = basin_system_write(system, own->output, error);
    if (!status) {
        const basin_vec *edge = basin_system_cell(system)->edge;
        put(call, "atoms", json_integer(basin_system_size(system)));
        put(call, "lengths", real_array((basin_vec){edge[0][0], edge[1][1], edge[2][2]}, 3));
        say(call, "%lld atoms in %.4f × %.4f × %.4f Å, written to %s\n", (long long)basin_system_size(system),
            edge[0][0], edge[1][1], edge[2][2], own->output);
    }
    basin_system_free(system);
    return status;
}

const command build_command = {"build", "fcc|bcc", "Build an oriented crystal.", 1,   1,
                               {NULL},  flags,     sizeof(build_flags),          run, NULL};
