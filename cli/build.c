#include "cli.h"

typedef struct {
    const char *element, *boundary, *remove, *output, *potential;
    int lattice, line, across;
    double constant, overlap, crack;
    int64_t grid, layers;
    basin_reals cells, orient[3], upper[3], burgers, cores, shift;
} build_flags;

#define FIELD(name) offsetof(build_flags, name)
static const basin_parameter flags[] = {
    {"element", BASIN_TEXT, FIELD(element), NULL, 0, 0, "SYMBOL", "such as Cu"},
    {"lattice", BASIN_CHOICE, FIELD(lattice), "fcc", 0, 0, "fcc|bcc", "of the crystal that holds a defect"},
    {"lattice-constant", BASIN_REAL, FIELD(constant), NULL, 1, 100, "Å",
     "the edge of the cubic cell; the potential's unless set"},
    {"potential", BASIN_TEXT, FIELD(potential), NULL, 0, 0, "FILE|NAME",
     "for the lattice constant, elastic constants and the search"},
    {"cells", BASIN_REALS, FIELD(cells), "4,4,4", 1, 1e6, "N,N,N", "repeats of the lattice vector along each axis"},
    {"x", BASIN_REALS, FIELD(orient[0]), "1,0,0", -50, 50, "U,V,W", "the crystal direction along x"},
    {"y", BASIN_REALS, FIELD(orient[1]), "0,1,0", -50, 50, "U,V,W", "along y"},
    {"z", BASIN_REALS, FIELD(orient[2]), "0,0,1", -50, 50, "U,V,W", "along z"},
    {"boundary", BASIN_TEXT, FIELD(boundary), "ppp", 0, 0, "ppf",
     "p (periodic) or f (open) for each axis; one dislocation's cell is open around it"},
    {"remove", BASIN_TEXT, FIELD(remove), NULL, 0, 0, "SELECTION", "atoms to leave out, such as id=1 for a vacancy"},
    {"burgers", BASIN_REALS, FIELD(burgers), NULL, -5, 5, "U,V,W",
     "dislocation, dipole: in lattice constants, such as 0.5,0.5,0.5"},
    {"line", BASIN_CHOICE, FIELD(line), "z", 0, 0, "x|y|z", "the axis of the line"},
    {"across", BASIN_CHOICE, FIELD(across), "x", 0, 0, "x|y|z",
     "the axis of the cut, along which a dipole's cores lie"},
    {"cores", BASIN_REALS, FIELD(cores), NULL, -1e7, 1e7, "X,Y,Z,...", "a point of each line; centred unless set"},
    {"upper-x", BASIN_REALS, FIELD(upper[0]), NULL, -50, 50, "U,V,W", "bicrystal: the upper grain's direction along x"},
    {"upper-y", BASIN_REALS, FIELD(upper[1]), NULL, -50, 50, "U,V,W", "along y"},
    {"upper-z", BASIN_REALS, FIELD(upper[2]), NULL, -50, 50, "U,V,W", "along z, the boundary's normal"},
    {"shift", BASIN_REALS, FIELD(shift), "0,0", -1e3, 1e3, "X,Y", "of the upper grain, in Å"},
    {"overlap", BASIN_REAL, FIELD(overlap), "0.6", 0, 0.95, "SHARE",
     "atoms nearer than this share of a bond become one"},
    {"search", BASIN_INTEGER, FIELD(grid), NULL, 1, 100, "N",
     "take the shift and overlap of lowest energy, from N × N shifts"},
    {"crack-length", BASIN_REAL, FIELD(crack), NULL, 1, 1e6, "Å", "crack: along x, with its front along z"},
    {"layers", BASIN_INTEGER, FIELD(layers), "3", 1, 100, "N", "the planes normal to y that it lacks"},
    {"output", BASIN_TEXT, FIELD(output), NULL, 0, 0, "PATH",
     "the file to write: .xyz, .dump, POSCAR, or else a data file"},
    {0}};

enum { FCC, BCC, DISLOCATION, DIPOLE, BICRYSTAL, CRACK };
const basin_parameter build_kind = {"kind", BASIN_CHOICE, 0, NULL, 0, 0, "fcc|bcc|dislocation|dipole|bicrystal|crack",
                                    NULL};

static basin_status read_directions(const char *prefix, const basin_reals lists[3], int directions[3][3],
                                    basin_error *error) {
    for (int axis = 0; axis < 3; axis++) {
        char name[20];
        int64_t direction[3] = {0};
        snprintf(name, sizeof name, "%s%c", prefix, 'x' + axis);
        BASIN_TRY(three_integers(name, &lists[axis], direction, error));
        for (int k = 0; k < 3; k++) directions[axis][k] = (int)direction[k];
    }
    return BASIN_OK;
}

static basin_status check(const invocation *call, basin_error *error) {
    const build_flags *own = call->own;
    int kind;
    BASIN_TRY(basin_parameter_set(&build_kind, &kind, call->operand[0], error));
    const bool line = kind == DISLOCATION || kind == DIPOLE;
    if (!line) BASIN_TRY(refuse_flags(call, "burgers line across cores", "is for a dislocation or a dipole", error));
    if (kind != BICRYSTAL)
        BASIN_TRY(refuse_flags(call, "upper-x upper-y upper-z shift overlap search", "is for a bicrystal", error));
    if (kind != CRACK) BASIN_TRY(refuse_flags(call, "crack-length layers", "is for a crack", error));
    if (kind <= BCC && kind != own->lattice) BASIN_TRY(refuse_flags(call, "lattice", "contradicts the kind", error));
    if (!own->output || (own->constant == 0 && !own->potential))
        return basin_fail(error, BASIN_BAD_INPUT, "build needs --output, and --lattice-constant or --potential");
    if ((line || own->grid) && !own->potential)
        return basin_fail(error, BASIN_BAD_INPUT, "%s needs --potential", line ? "the elastic field" : "the search");
    if (own->element && (!own->element[0] || strlen(own->element) > 15 || strpbrk(own->element, " \t\r\n#")))
        return basin_fail(error, BASIN_BAD_INPUT, "--element: '%s' is not the name of an element", own->element);
    return BASIN_OK;
}

static basin_status describe(const invocation *call, int kind, basin_potential *potential, basin_crystal *crystal,
                             basin_error *error) {
    const build_flags *own = call->own;
    crystal->lattice = (kind <= BCC ? kind : own->lattice) == FCC ? BASIN_FCC : BASIN_BCC;
    crystal->constant = own->constant;
    crystal->element = own->element;
    if (!own->element && potential && basin_potential_describe(potential).elements > 1)
        return basin_fail(error, BASIN_BAD_INPUT, "the potential has several elements: give --element");
    if (!own->element && potential) crystal->element = basin_potential_element(potential, 0);
    BASIN_TRY(read_directions("", own->orient, crystal->orient, error));
    BASIN_TRY(three_integers("cells", &own->cells, crystal->cells, error));
    BASIN_TRY(parse_boundary(own->boundary, crystal->periodic, error));
    return own->constant > 0 ? BASIN_OK : basin_crystal_fit(potential, crystal, NULL, error);
}

static basin_status build_lines(invocation *call, const basin_crystal *crystal, basin_potential *potential, int lines,
                                basin_system **system, basin_error *error) {
    const build_flags *own = call->own;
    if (own->burgers.count != 3 || (own->cores.count && own->cores.count != 3 * lines))
        return basin_fail(error, BASIN_BAD_INPUT, "give three numbers for --burgers, and for each line in --cores");
    basin_dislocation d = {.crystal = *crystal,
                           .line = own->line,
                           .across = own->across,
                           .dipole = lines == 2,
                           .placed = own->cores.count > 0};
    if (d.across == d.line && !flag_given(call, "across")) d.across = (d.line + 1) % 3;
    memcpy(d.burgers, own->burgers.value, sizeof d.burgers);
    memcpy(d.core, own->cores.value, sizeof d.core);
    for (int k = 0; k < 3 && !d.dipole && !flag_given(call, "boundary"); k++) d.crystal.periodic[k] = k == d.line;
    BASIN_TRY(basin_dislocation_build(call->world, potential, &d, system, error));
    json_t *cores = json_array();
    for (int k = 0; k < lines; k++) {
        json_array_append_new(cores, real_array(d.core[k], 3));
        say(call, "core at %.3f,%.3f,%.3f\n", d.core[k][0], d.core[k][1], d.core[k][2]);
    }
    put(call, "cores", cores);
    return BASIN_OK;
}

static basin_status build_bicrystal(invocation *call, const basin_crystal *crystal, basin_potential *potential,
                                    basin_system **system, basin_error *error) {
    const build_flags *own = call->own;
    basin_bicrystal b = {
        .lower = *crystal, .shift = {own->shift.value[0], own->shift.value[1]}, .overlap = own->overlap};
    if (own->shift.count != 2) return basin_fail(error, BASIN_BAD_INPUT, "--shift needs two numbers");
    BASIN_TRY(read_directions("upper-", own->upper, b.upper, error));
    if (own->grid) {
        double energy;
        BASIN_TRY(basin_bicrystal_search(call->world, potential, &b, (int)own->grid, &energy, error));
        put(call, "boundary_energy", real_value(energy));
        put(call, "shift", real_array(b.shift, 2));
        say(call, "%.4f J/m² once relaxed, at --shift %.4f,%.4f --overlap %g\n", energy, b.shift[0], b.shift[1],
            b.overlap);
    }
    return basin_bicrystal_build(call->world, &b, system, error);
}

static basin_status build_crack(invocation *call, const basin_crystal *crystal, basin_system **system,
                                basin_error *error) {
    const build_flags *own = call->own;
    basin_vec tips[2];
    if (own->crack == 0) return basin_fail(error, BASIN_BAD_INPUT, "a crack needs --crack-length");
    BASIN_TRY(basin_crack_build(call->world, crystal, own->crack, (int)own->layers, tips, system, error));
    put(call, "tips", json_pack("[o, o]", real_array(tips[0], 3), real_array(tips[1], 3)));
    say(call, "tips at x = %.3f and %.3f, y = %.3f\n", tips[0][0], tips[1][0], tips[0][1]);
    return BASIN_OK;
}

static basin_status build(invocation *call, int kind, basin_potential *potential, basin_system **system,
                          basin_error *error) {
    const build_flags *own = call->own;
    basin_crystal crystal = basin_crystal_defaults();
    BASIN_TRY(describe(call, kind, potential, &crystal, error));
    BASIN_TRY(kind <= BCC         ? basin_crystal_build(call->world, &crystal, system, error)
              : kind == CRACK     ? build_crack(call, &crystal, system, error)
              : kind == BICRYSTAL ? build_bicrystal(call, &crystal, potential, system, error)
                                  : build_lines(call, &crystal, potential, kind == DIPOLE ? 2 : 1, system, error));
    if (own->remove) BASIN_TRY(basin_system_select(*system, own->remove, BASIN_USER_MARK, NULL, error));
    if (own->remove) BASIN_TRY(basin_system_remove(*system, BASIN_USER_MARK, error));
    BASIN_TRY(basin_system_write(*system, own->output, error));
    const basin_vec *edge = basin_system_cell(*system)->edge;
    put(call, "atoms", json_integer(basin_system_size(*system)));
    put(call, "lattice_constant", real_value(crystal.constant));
    put(call, "lengths", real_array((basin_vec){edge[0][0], edge[1][1], edge[2][2]}, 3));
    say(call, "%lld atoms in %.4f × %.4f × %.4f Å, written to %s\n", (long long)basin_system_size(*system), edge[0][0],
        edge[1][1], edge[2][2], own->output);
    return BASIN_OK;
}

static basin_status run(invocation *call, basin_error *error) {
    const build_flags *own = call->own;
    int kind;
    BASIN_TRY(basin_parameter_set(&build_kind, &kind, call->operand[0], error));
    BASIN_TRY(check_output(call, own->output, error));
    basin_potential *potential = NULL;
    basin_system *system = NULL;
    if (own->potential) BASIN_TRY(basin_potential_load(call->world, own->potential, &potential, error));
    const basin_status status = build(call, kind, potential, &system, error);
    basin_system_free(system);
    basin_potential_free(potential);
    return status;
}

const command build_command = {.name = "build",
                               .operands = "fcc|bcc|dislocation|dipole|bicrystal|crack",
                               .summary = "Build an oriented crystal, perfect or with a defect.",
                               .fewest = 1,
                               .most = 1,
                               .own = flags,
                               .own_size = sizeof(build_flags),
                               .run = run,
                               .check = check};
