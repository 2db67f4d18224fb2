/* Flags and range checks, all from the parameter tables. */
#include "cli.h"

#define FIELD(name) offsetof(shared_flags, name)

const basin_parameter general_flags[] = {{"json", BASIN_SWITCH, FIELD(json), NULL, 0, 0, NULL, "print one JSON object"},
                                         {"quiet", BASIN_SWITCH, FIELD(quiet), NULL, 0, 0, NULL, "show no progress"},
                                         {0}};

const basin_parameter potential_flags[] = {
    {"potential", BASIN_TEXT, FIELD(potential), NULL, 0, 0, "FILE|NAME",
     "an EAM or ADP table, a name such as Cu_mishin1, an OpenKIM model, or a plug-in (.so)"},
    {"precision", BASIN_CHOICE, FIELD(precision), NULL, 0, 0, "double|mixed",
     "mixed for dynamics unless set, else double"},
    {"volume", BASIN_TEXT, FIELD(volume), NULL, 0, 0, "own|Å³",
     "over which stress is taken: that of the atoms of a wire or slab, or a number; the cell's unless set"},
    {"skin", BASIN_REAL, FIELD(skin), NULL, 0.01, 5, "Å", "the margin of the neighbour lists; changes only speed"},
    {0}};

const basin_parameter atom_flags[] = {
    {"fixed", BASIN_TEXT, FIELD(fixed), NULL, 0, 0, "SELECTION",
     "atoms to hold besides the file's, such as 'z<3 or id=7'; 'none' or 'only z<3' frees the file's"},
    {"fixed-x", BASIN_TEXT, FIELD(fixed_along[0]), NULL, 0, 0, "SELECTION", "atoms that do not move along x"},
    {"fixed-y", BASIN_TEXT, FIELD(fixed_along[1]), NULL, 0, 0, "SELECTION", "along y"},
    {"fixed-z", BASIN_TEXT, FIELD(fixed_along[2]), NULL, 0, 0, "SELECTION", "along z"},
    {"masses", BASIN_TEXT, FIELD(masses), NULL, 0, 0, "H=2.014,3=12",
     "in amu, by element or type, instead of the potential's; 'file' takes the file's"},
    {0}};

const basin_parameter file_flags[] = {
    {"elements", BASIN_TEXT, FIELD(elements), NULL, 0, 0, "A,B",
     "the element of each type, if labels or masses do not say"},
    {"boundary", BASIN_TEXT, FIELD(boundary), NULL, 0, 0, "ppf",
     "p (periodic) or f (open) for each axis, instead of the file's"},
    {"atom-style", BASIN_TEXT, FIELD(atom_style), NULL, 0, 0, "STYLE", "of a data file that does not say"},
    {"frame", BASIN_INTEGER, FIELD(frame), NULL, 1, 1e15, "N", "of a trajectory, from 1; the last unless set"},
    {"output", BASIN_TEXT, FIELD(output), NULL, 0, 0, "PATH",
     "write the structure: .xyz, .dump, POSCAR, or else a data file"},
    {0}};

const basin_parameter thermostat_flags[] = {
    {"thermostat", BASIN_CHOICE, FIELD(md.thermostat), "langevin", 0, 0, "none|langevin|nose-hoover",
     "how to hold the temperature"},
    {"damping", BASIN_REAL, FIELD(md.damping), "1", 1e-4, 1e6, "PS", "the thermostat's relaxation time"},
    {"timestep", BASIN_REAL, FIELD(md.timestep), "0.002", 1e-7, 10, "PS", "the length of a step"},
    {0}};

const basin_parameter dynamics_flags[] = {
    {"temperature", BASIN_REAL, FIELD(md.temperature), "300", 0, 1e5, "K",
     "of the thermostat and of the first velocities"},
    {"steps", BASIN_INTEGER, FIELD(steps), "10000", 0, 1e15, "N", "for each sample"},
    {"samples", BASIN_INTEGER, FIELD(samples), "1", 1, 1e6, "N", "independent runs, which share SIMD lanes and ranks"},
    {"seed", BASIN_INTEGER, FIELD(seed), "1", 0, 9.2e18, "N", "of the random numbers"},
    {"team-ranks", BASIN_INTEGER, FIELD(team_ranks), NULL, 1, 1e9, "N",
     "ranks for each sample; as few as possible unless set"},
    {"no-lanes", BASIN_SWITCH, FIELD(no_lanes), NULL, 0, 0, NULL, "run samples one after the other"},
    {0}};

const basin_parameter loading_flags[] = {
    {"strain-rate", BASIN_REAL, FIELD(strain_rate), NULL, -1e13, 1e13, "1/S",
     "of engineering strain; negative compresses"},
    {"component", BASIN_CHOICE, FIELD(component), NULL, 0, 0, "xx|yy|zz|yz|xz|xy", "the one to strain"},
    {"barostat", BASIN_TEXT, FIELD(barostat), NULL, 0, 0, "all|xx,yy,...", "the stresses to hold"},
    {"stress", BASIN_REALS, FIELD(stress), "0", -1e3, 1e3, "GPA,...",
     "their values, positive in tension; a single one is for each normal stress"},
    {"barostat-damping", BASIN_REAL, FIELD(md.loading.damping), "1", 1e-3, 1e6, "PS", "the barostat's period"},
    {"lower-grip", BASIN_TEXT, FIELD(grip[0]), NULL, 0, 0, "SELECTION",
     "a border slab through which a film is sheared"},
    {"upper-grip", BASIN_TEXT, FIELD(grip[1]), NULL, 0, 0, "SELECTION", "the other one"},
    {0}};

const basin_parameter checkpoint_flags[] = {
    {"checkpoint", BASIN_TEXT, FIELD(checkpoint.folder), NULL, 0, 0, "FOLDER",
     "save the samples there, and go on from what is there"},
    {"checkpoint-seconds", BASIN_REAL, FIELD(checkpoint.seconds), "600", 0, 1e9, "S", "wall time between saves"},
    {"checkpoint-steps", BASIN_INTEGER, FIELD(checkpoint.every), NULL, 1, 1e15, "N",
     "between the points at which a run can be saved; a few seconds' worth unless set"},
    {0}};

enum { TABLES = SHARED_TABLES + 2 };

const basin_parameter *flag_table(const command *c, int k) {
    if (k >= TABLES) return NULL;
    static const basin_parameter none[] = {{0}};
    const basin_parameter *table = k == 0 ? c->own : k > SHARED_TABLES ? general_flags : c->shared[k - 1];
    return table ? table : none;
}

const basin_parameter *nearest_flag(const command *c, const char *name, bool *own) {
    const basin_parameter *nearest = general_flags;
    if (own) *own = false;
    for (int k = 0; k < TABLES; k++)
        for (const basin_parameter *row = flag_table(c, k); row->name; row++) {
            if (basin_edit_distance(name, row->name) >= basin_edit_distance(name, nearest->name)) continue;
            nearest = row;
            if (own) *own = k == 0;
        }
    return nearest;
}

/* `given` has the values of the flags so far. */
static basin_status check_repeat(invocation *call, json_t *given, const char *name, const char *value,
                                 basin_error *error) {
    const char *before = json_string_value(json_object_get(given, name));
    if (before && !strcmp(name, "potential") && strcmp(before, value) != 0)
        return basin_fail(error, BASIN_BAD_INPUT,
                          "--potential is given twice, and tables are not mixed: for an alloy, give one potential "
                          "that has all its elements, such as an .eam.alloy or .eam.fs table");
    if (before && basin_group_rank(call->world) == 0) {
        char message[512];
        snprintf(message, sizeof message, "--%s is given twice; the last value, '%.200s', is used", name, value);
        make_reporter(call).warn(call, message);
    }
    json_object_set_new(given, name, json_string_nocheck(value));
    return BASIN_OK;
}

/* Takes `--name value` or `--name=value` at argv[*at]. */
static basin_status parse_flag(const command *c, invocation *call, json_t *given, int *at, basin_error *error) {
    const char *word = call->argv[*at] + strspn(call->argv[*at], "-"), *value = strchr(word, '=');
    char name[64];
    bool own;
    snprintf(name, sizeof name, "%.*s", (int)strcspn(word, "="), word);
    const basin_parameter *row = nearest_flag(c, name, &own);
    if (strcmp(name, row->name) != 0)
        return basin_fail(error, BASIN_BAD_INPUT, "%s has no flag --%s; did you mean --%s?", c->name, name,
                          basin_edit_distance(name, "help") < 3 ? "help" : row->name);
    if (value)
        value++;
    else if (row->kind == BASIN_SWITCH)
        value = "yes";
    else if (*at + 1 < call->argc && strncmp(call->argv[*at + 1], "--", 2) != 0)
        value = call->argv[++*at];
    else
        return basin_fail(error, BASIN_BAD_INPUT, "--%s needs a value (%s)", name, row->unit);
    BASIN_TRY(check_repeat(call, given, name, value, error));
    if (!basin_parameter_set(row, own ? call->own : &call->flags, value, error)) return BASIN_OK;
    return basin_fail(error, BASIN_BAD_INPUT, "--%s", error->message);
}

basin_status parse_flags(const command *c, invocation *call, basin_error *error) {
    call->own = basin_allocate(1, c->own_size);
    for (int k = 0; k < TABLES; k++) basin_parameters_reset(flag_table(c, k), k ? &call->flags : call->own);
    call->operand = basin_allocate((size_t)call->argc, sizeof *call->operand);
    json_t *given = json_object();
    basin_status status = BASIN_OK;
    for (int at = 2; at < call->argc && !status; at++) {
        if (call->argv[at][0] == '-' && call->argv[at][1])
            status = parse_flag(c, call, given, &at, error);
        else
            call->operand[call->count++] = call->argv[at];
    }
    json_decref(given);
    BASIN_TRY(status);
    call->flags.md.seed = (uint64_t)call->flags.seed;
    if (call->count >= c->fewest && call->count <= c->most) return BASIN_OK;
    return basin_fail(error, BASIN_BAD_INPUT, "too %s operands; usage: basin %s %s [FLAGS]",
                      call->count < c->fewest ? "few" : "many", c->name, c->operands);
}

bool flag_given(const invocation *call, const char *name) {
    for (int k = 2; k < call->argc; k++) {
        const char *word = call->argv[k] + strspn(call->argv[k], "-");
        if (word != call->argv[k] && strcspn(word, "=") == strlen(name) && !strncmp(word, name, strlen(name)))
            return true;
    }
    return false;
}

basin_status refuse_flags(const invocation *call, const char *names, const char *why, basin_error *error) {
    for (const char *at = names; *at; at += strspn(at, " ")) {
        char name[64];
        at += snprintf(name, sizeof name, "%.*s", (int)strcspn(at, " "), at);
        if (flag_given(call, name)) return basin_fail(error, BASIN_BAD_INPUT, "--%s %s", name, why);
    }
    return BASIN_OK;
}

basin_status three_integers(const char *name, const basin_reals *list, int64_t out[3], basin_error *error) {
    bool whole = list->count == 3 || (list->count == 1 && !strcmp(name, "cells"));
    for (int k = 0; k < 3 && whole; k++) {
        out[k] = (int64_t)list->value[k % list->count];
        whole = (double)out[k] == list->value[k % list->count];
    }
    return whole ? BASIN_OK
                 : basin_fail(error, BASIN_BAD_INPUT, "--%s needs three whole numbers, with commas between", name);
}
