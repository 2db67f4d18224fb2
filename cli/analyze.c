#include "cli.h"

typedef struct {
    bool all;
    const char *lines, *reference_path;
    double cutoff;
    basin_reals core;
    int line;
    int64_t slices;
    int64_t interstitials; /* in the frame at hand */
    invocation *call;
    basin_system *reference;
    basin_writer *writer;
    json_t *frames;
} analyze_flags;

#define FIELD(name) offsetof(analyze_flags, name)
static const basin_parameter flags[] = {
    {"all-frames", BASIN_SWITCH, FIELD(all), NULL, 0, 0, NULL, "go through a whole trajectory"},
    {"lines", BASIN_TEXT, FIELD(lines), NULL, 0, 0, "PATH", "write the dislocation lines as VTK"},
    {"reference", BASIN_TEXT, FIELD(reference_path), NULL, 0, 0, "STRUCTURE", "measure atomic strain against this"},
    {"strain-cutoff", BASIN_REAL, FIELD(cutoff), NULL, 0.1, 30, "Å",
     "of the neighbours; the reference's first shell unless set"},
    {"screw-core", BASIN_REALS, FIELD(core), NULL, -1e7, 1e7, "X,Y,Z",
     "follow the core of a bcc screw that passes near this point"},
    {"line", BASIN_CHOICE, FIELD(line), "z", 0, 0, "x|y|z", "the axis of that screw"},
    {"slices", BASIN_INTEGER, FIELD(slices), NULL, 1, 1e5, "N",
     "points along it; one for each Burgers vector unless set"},
    {0}};

static void report_atoms(const invocation *call, const basin_defects *defects, json_t *result) {
    static const char *const lattices[] = {"other", "fcc", "hcp", "bcc"};
    const long long fcc = defects->atoms[BASIN_FCC], hcp = defects->atoms[BASIN_HCP], bcc = defects->atoms[BASIN_BCC],
                    other = defects->atoms[BASIN_OTHER], faulted = defects->faulted, twin = defects->twin,
                    interstitials = defects->interstitials;
    say(call, "lattice  %s\n", lattices[defects->lattice]);
    say(call, "atoms    fcc %lld, hcp %lld, bcc %lld, other %lld\n", fcc, hcp, bcc, other);
    if (interstitials)
        say(call, "         %lld of the others are interstitial solutes, and are left out\n", interstitials);
    if (defects->lattice == BASIN_FCC)
        say(call, "hcp      %lld in stacking faults, %lld in twin boundaries; %.3g%% of all atoms are twinned\n",
            faulted, twin, 100 * defects->twinned);
    json_object_update_new(result, json_pack("{s:s, s:{s:I, s:I, s:I, s:I}, s:I, s:I, s:I, s:f}", "lattice",
                                             lattices[defects->lattice], "structures", "fcc", fcc, "hcp", hcp, "bcc",
                                             bcc, "other", other, "interstitial_atoms", interstitials, "fault_atoms",
                                             faulted, "twin_atoms", twin, "twinned_fraction", defects->twinned));
}

static void report_lines(const invocation *call, const basin_defects *defects, json_t *result) {
    json_t *lengths = json_object(), *densities = json_object(), *lines = json_array();
    if (defects->sought)
        say(call, "lines    %d\n", defects->lines);
    else
        say(call, "lines    not sought\n");
    for (basin_line_type type = 0; type < BASIN_LINE_TYPES; type++) {
        const char *name = basin_line_name(type);
        json_object_set_new(lengths, name, real_value(defects->length[type]));
        json_object_set_new(densities, name, real_value(defects->density[type]));
        if (defects->length[type] > 0)
            say(call, "  %-10s %10.1f Å  %.3g /m²\n", name, defects->length[type], defects->density[type]);
    }
    if (defects->lines) say(call, "volume   densities are over %.6g Å³, with any vacuum in it\n", defects->volume);
    for (const basin_line *line = defects->line; line < defects->line + defects->lines; line++)
        json_array_append_new(lines, json_pack("{s:s, s:o, s:o, s:f}", "type", basin_line_name(line->type), "burgers",
                                               real_array(line->burgers, 3), "spatial", real_array(line->spatial, 3),
                                               "length", line->length));
    json_object_update_new(result,
                           json_pack("{s:b, s:o, s:o, s:f, s:o}", "lines_sought", defects->sought, "line_length",
                                     lengths, "line_density", densities, "volume", defects->volume, "lines", lines));
}

static basin_status find_defects(analyze_flags *own, int64_t frame, basin_system *system, json_t *result,
                                 basin_error *error) {
    basin_defects defects;
    BASIN_TRY(basin_defects_find(system, &defects, error));
    own->interstitials = defects.interstitials;
    report_atoms(own->call, &defects, result);
    report_lines(own->call, &defects, result);
    basin_status status = BASIN_OK;
    if (own->lines && basin_group_rank(own->call->world) == 0) {
        char path[BASIN_PATH_MAX];
        numbered_path(own->lines, own->all ? frame + 1 : 0, path);
        status = basin_defects_write(&defects, path, error);
    }
    basin_defects_free(&defects);
    return basin_group_agree(own->call->world, status, error);
}

static basin_status follow_core(const analyze_flags *own, basin_system *system, json_t *result, basin_error *error) {
    if (own->core.count != 3) return basin_fail(error, BASIN_BAD_INPUT, "--screw-core needs three numbers");
    /* Heat shortens the distance to the nearest neighbour, so b = a√3/2 comes from the volume of an atom, a³/2. */
    double volume;
    BASIN_TRY(basin_system_own_volume(system, &volume, error));
    const double sites = (double)(basin_system_size(system) - own->interstitials);
    const double burgers = cbrt(2 * volume / sites) * sqrt(3) / 2;
    /* A periodic line is a whole number of Burgers vectors long. */
    const double length = basin_system_cell(system)->edge[own->line][own->line];
    const double repeats = fmax(round(length / burgers), 1);
    const int count = own->slices ? (int)own->slices : (int)repeats;
    basin_vec *core = basin_allocate((size_t)count, sizeof *core);
    const basin_status status =
        basin_screw_core(system, own->line, length / repeats, own->core.value, count, core, error);
    json_t *points = json_array();
    for (int k = 0; k < count && !status; k++) {
        json_array_append_new(points, real_array(core[k], 3));
        say(own->call, "core     %.3f %.3f %.3f\n", core[k][0], core[k][1], core[k][2]);
    }
    json_object_set_new(result, "core", points);
    free(core);
    return status;
}

static basin_status measure_strain(const analyze_flags *own, basin_system *system, double *mises, json_t *result,
                                   basin_error *error) {
    const int count = basin_system_home(system, NULL);
    basin_strain *strain = basin_allocate((size_t)count, sizeof *strain);
    const basin_status status = basin_system_strains(system, own->reference, own->cutoff, strain, error);
    double largest = 0;
    for (int i = 0; i < count; i++) {
        mises[i] = isnan(strain[i].mises2) ? 0 : sqrt(fmax(strain[i].mises2, 0));
        largest = fmax(largest, mises[i]);
    }
    free(strain);
    if (status) return status;
    basin_group_max(own->call->world, &largest, 1);
    json_object_set_new(result, "largest_strain", real_value(largest));
    say(own->call, "strain   up to %.4g\n", largest);
    return BASIN_OK;
}

static basin_status describe_atoms(analyze_flags *own, int64_t frame, basin_system *system, json_t *result,
                                   basin_error *error) {
    const char *output = own->call->flags.output;
    const size_t n = (size_t)basin_system_home(system, NULL);
    basin_site *site = basin_allocate(n, sizeof *site);
    double *v = basin_allocate(4 * n, sizeof *v);
    basin_status status = own->reference ? measure_strain(own, system, v + 3 * n, result, error) : BASIN_OK;
    if (!status && output) status = basin_system_sites(system, 0, site, error);
    for (size_t i = 0; i < n; i++) {
        v[i] = site[i].structure;
        v[n + i] = site[i].twin;
        v[2 * n + i] = site[i].centrosymmetry;
    }
    const basin_column columns[] = {
        {"structure", 1, v}, {"twin", 1, v + n}, {"centrosymmetry", 1, v + 2 * n}, {"shear_strain", 1, v + 3 * n}};
    if (!status && output && !own->writer) status = basin_writer_open(own->call->team, output, &own->writer, error);
    if (!status && output)
        status = basin_writer_holds_frames(own->writer)
                     ? basin_writer_add(own->writer, system, frame, columns, own->reference ? 4 : 3, error)
                     : basin_fail(error, BASIN_BAD_INPUT,
                                  "a data file or POSCAR has no room for the results: write .xyz or .dump");
    free(v);
    free(site);
    return status;
}

static basin_status analyze(void *data, int64_t frame, basin_system *system, basin_error *error) {
    analyze_flags *own = data;
    json_t *result = json_pack("{s:I}", "atoms", (json_int_t)basin_system_size(system));
    json_array_append_new(own->frames, result);
    if (own->all) say(own->call, "%sframe %lld\n", frame ? "\n" : "", (long long)frame + 1);
    BASIN_TRY(find_defects(own, frame, system, result, error));
    if (own->core.count) BASIN_TRY(follow_core(own, system, result, error));
    return describe_atoms(own, frame, system, result, error);
}

static basin_status keep_reference(void *data, int64_t, basin_system *system, basin_error *error) {
    analyze_flags *own = data;
    own->reference = basin_system_copy(system);
    return own->cutoff > 0 ? BASIN_OK : basin_system_shell(system, NULL, &own->cutoff, error);
}

static basin_status run(invocation *call, basin_error *error) {
    analyze_flags *own = call->own;
    const int64_t frame = call->flags.frame;
    own->call = call;
    BASIN_TRY(check_writable(call, own->lines, error));
    own->frames = json_array();
    call->flags.frame = 1; /* so that a trajectory can be its own reference */
    basin_status status =
        own->reference_path ? visit_frames(call, own->reference_path, false, keep_reference, own, error) : BASIN_OK;
    call->flags.frame = frame;
    if (!status) status = visit_frames(call, call->operand[0], own->all, analyze, own, error);
    if (basin_writer_close(own->writer, !status, error)) status = error->status;
    if (own->all) put(call, "frames", json_incref(own->frames));
    if (!own->all && !status) json_object_update(call->result, json_array_get(own->frames, 0));
    json_decref(own->frames);
    basin_system_free(own->reference);
    return status;
}

const command analyze_command = {.name = "analyze",
                                 .operands = "STRUCTURE",
                                 .summary = "Find dislocations, faults, twins and atomic strain.",
                                 .fewest = 1,
                                 .most = 1,
                                 .shared = {file_flags},
                                 .own = flags,
                                 .own_size = sizeof(analyze_flags),
                                 .run = run};
