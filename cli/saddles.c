#include "basin/saddles.h"

#include "cli.h"

enum { SEARCH_MARK = BASIN_USER_MARK, MOVERS_SHOWN = 6 };

typedef struct {
    basin_saddle_options options;
    const char *around;
    int64_t seed, ranks;
    bool no_symmetry, no_verify, prefactor, no_prefactor;
    double temperature;
} saddles_flags;

#define FIELD(name) offsetof(saddles_flags, name)
static const basin_parameter flags[] = {
    {"around", BASIN_TEXT, FIELD(around), NULL, 0, 0, "SELECTION",
     "the atoms to search around; defects, solutes and surfaces unless set"},
    {"max-barrier", BASIN_REAL, FIELD(options.max_barrier), NULL, 1e-6, 1e3, "EV",
     "list the saddles up to this; unless set, those within the window and under 5 eV"},
    {"window", BASIN_REAL, FIELD(options.window), NULL, 0, 1e3, "EV",
     "list the saddles up to this far above the lowest; 0.5 unless this or --max-barrier is set"},
    {"temperature", BASIN_REAL, FIELD(temperature), NULL, 0, 1e5, "K", "also give harmonic rates"},
    {"ftol", BASIN_REAL, FIELD(options.ftol), "1e-3", 1e-8, 1, "EV/Å", "on the norm of all forces at a saddle"},
    {"patience", BASIN_REAL, FIELD(options.patience), "1", 0.1, 1e6, "FACTOR",
     "search this many times longer before taking the list as complete"},
    {"max-calls", BASIN_INTEGER, FIELD(options.max_calls), NULL, 1, 1e15, "N",
     "start no search after this many force calls"},
    {"seed", BASIN_INTEGER, FIELD(seed), "1", 0, 9e15, "N", "of the random pushes"},
    {"ranks", BASIN_INTEGER, FIELD(ranks), NULL, 1, 1e6, "N",
     "to start, with no launcher; unless set, all physical cores if the search is long enough"},
    {"no-symmetry", BASIN_SWITCH, FIELD(no_symmetry), NULL, 0, 0, NULL,
     "do not try each saddle at the places that look the same"},
    {"no-prefactor", BASIN_SWITCH, FIELD(no_prefactor), NULL, 0, 0, NULL, "leave out the prefactors"},
    {"prefactor", BASIN_SWITCH, FIELD(prefactor), NULL, 0, 0, NULL, "with FINAL: also find the prefactor"},
    {"no-verify", BASIN_SWITCH, FIELD(no_verify), NULL, 0, 0, NULL,
     "with FINAL: do not check the saddle's order, nor which minima it joins"},
    {0}};

static basin_status check(const invocation *call, basin_error *error) {
    if (flag_given(call, "prefactor"))
        BASIN_TRY(refuse_flags(call, "no-prefactor", "does not go with --prefactor", error));
    if (call->count == 1) return refuse_flags(call, "no-verify", "needs a final state", error);
    return refuse_flags(call, "around window patience max-calls no-symmetry ranks", "does not go with a final state",
                        error);
}

static json_t *id_array(const int64_t *id, int count) {
    json_t *array = json_array();
    for (int k = 0; k < count; k++) json_array_append_new(array, json_integer(id[k]));
    return array;
}

static json_t *mechanism_value(const basin_mechanism *mechanism, double temperature) {
    json_t *value = json_pack(
        "{s:o, s:o, s:o, s:b, s:i, s:i, s:o, s:o, s:o, s:i}", "barrier", real_value(mechanism->barrier),
        "reverse_barrier", real_value(mechanism->reverse_barrier), "prefactor", real_value(mechanism->prefactor),
        "prefactor_reliable", mechanism->reliable, "count", mechanism->count, "saddle", mechanism->saddle, "movers",
        id_array(mechanism->mover, mechanism->movers), "distance", real_value(mechanism->distance), "atoms",
        id_array(mechanism->atom, mechanism->atoms), "hits", mechanism->hits);
    if (temperature > 0)
        json_object_set_new(value, "harmonic_rate", real_value(basin_mechanism_rate(mechanism, temperature)));
    return value;
}

static void say_mechanism(const invocation *call, int number, const basin_mechanism *mechanism) {
    char prefactor[32] = "-";
    if (!isnan(mechanism->prefactor))
        snprintf(prefactor, sizeof prefactor, "%.3g%s", mechanism->prefactor, mechanism->reliable ? "" : " ?");
    say(call, "%9d  %5d  %12.4f  %12.4f  %14s  %12.2f ", number, mechanism->count, mechanism->barrier,
        mechanism->reverse_barrier, prefactor, mechanism->distance);
    for (int k = 0; k < mechanism->movers && k < MOVERS_SHOWN; k++) say(call, " %lld", (long long)mechanism->mover[k]);
    if (mechanism->movers > MOVERS_SHOWN) say(call, " and %d more", mechanism->movers - MOVERS_SHOWN);
    say(call, "\n");
}

static void report_mechanisms(const invocation *call, const basin_saddles *found) {
    const double temperature = ((const saddles_flags *)call->own)->temperature;
    json_t *saddles = json_array(), *mechanisms = json_array();
    for (int s = 0; s < found->saddles; s++)
        json_array_append_new(
            saddles, json_pack("{s:o, s:o, s:i, s:I}", "barrier", real_value(found->saddle[s].barrier),
                               "reverse_barrier", real_value(found->saddle[s].reverse_barrier), "mechanism",
                               found->saddle[s].mechanism, "found_after", (json_int_t)found->saddle[s].found_after));
    if (found->mechanisms)
        say(call, "mechanism  count  barrier (eV)  reverse (eV)  prefactor (/s)  distance (Å)  atoms that move\n");
    double rate = 0;
    bool doubtful = false;
    for (int m = 0; m < found->mechanisms; m++) {
        const basin_mechanism *mechanism = &found->mechanism[m];
        json_array_append_new(mechanisms, mechanism_value(mechanism, temperature));
        say_mechanism(call, m, mechanism);
        if (temperature > 0) rate += basin_mechanism_rate(mechanism, temperature);
        doubtful |= !isnan(mechanism->prefactor) && !mechanism->reliable;
    }
    if (doubtful) say(call, "? UNRELIABLE: the prefactor depends on the step or the radius of its Hessian\n");
    put(call, "saddles", saddles);
    put(call, "mechanisms", mechanisms);
    if (temperature == 0) return;
    put(call, "harmonic_rate", real_value(rate));
    if (rate > 0) say(call, "harmonic rate %.4g /s at %g K\n", rate, temperature);
}

static void report_search(const invocation *call, const basin_saddles *found) {
    json_t *endings = json_object();
    for (basin_search_ending ending = 0; ending < BASIN_SEARCH_ENDINGS; ending++)
        json_object_set_new(endings, basin_search_ending_name(ending), json_integer(found->endings[ending]));
    put(call, "endings", endings);
    put(call, "searches", json_integer(found->searches));
    put(call, "sites", json_integer(found->sites));
    put(call, "max_barrier", real_value(found->ceiling));
    put(call, "dried_up", json_boolean(found->dried_up));
    put(call, "completeness", real_value(found->completeness));
    if (!found->searches) return;
    say(call, "%lld searches around %lld atoms took %lld force calls:", (long long)found->searches,
        (long long)found->sites, (long long)found->force_calls);
    for (basin_search_ending ending = 0; ending < BASIN_SEARCH_ENDINGS; ending++)
        if (found->endings[ending] || !ending)
            say(call, "%s %lld %s", ending ? "," : "", (long long)found->endings[ending],
                basin_search_ending_name(ending));
    say(call, "\n");
    if (found->saddles)
        say(call,
            "%d saddles under %.3f eV; new ones %s dried up. Completeness: about %.0f%% of further successes would be "
            "on "
            "this list\n",
            found->saddles, found->ceiling, found->dried_up ? "have" : "have NOT", floor(100 * found->completeness));
}

static void report(const invocation *call, const basin_saddles *found) {
    report_mechanisms(call, found);
    put(call, "energy", real_value(found->energy));
    put(call, "force_calls", json_integer(found->force_calls));
    put(call, "check_calls", json_integer(found->check_calls));
    put(call, "remark", found->remark[0] ? text_value(found->remark) : json_null());
    if (call->count == 1) {
        report_search(call, found);
    } else {
        const bool verified = ((const saddles_flags *)call->own)->options.verify;
        put(call, "barrier", real_value(found->saddle[0].barrier));
        put(call, "connected", verified ? json_boolean(!found->remark[0]) : json_null());
        say(call, "barrier %.6f eV, after %lld force calls\n", found->saddle[0].barrier, (long long)found->force_calls);
    }
    if (found->remark[0]) say(call, "%s\n", found->remark);
}

/* A trajectory file gets the minimum, and then each saddle and the minimum beyond it; any other, the lowest saddle. */
static basin_status write_saddles(const invocation *call, basin_system *system, const basin_saddles *found,
                                  basin_error *error) {
    basin_writer *writer;
    BASIN_TRY(basin_writer_open(call->team, call->flags.output, &writer, error));
    const bool all = basin_writer_holds_frames(writer) || !found->saddles;
    basin_vec *x = basin_allocate((size_t)basin_system_home(system, NULL), sizeof *x);
    basin_status status = all ? basin_writer_add(writer, system, 0, NULL, 0, error) : BASIN_OK;
    for (int frame = 0; frame < (all ? 2 * found->saddles : 1) && !status; frame++) {
        basin_saddles_positions(found, frame / 2, frame % 2 ? NULL : x, frame % 2 ? x : NULL);
        basin_system_set(system, BASIN_POSITIONS, x);
        status = basin_writer_add(writer, system, frame + 1, NULL, 0, error);
    }
    free(x);
    return basin_writer_close(writer, !status, error) ? error->status : status;
}

static basin_status check_same_atoms(basin_system *first, basin_system *final, basin_error *error) {
    if (basin_system_size(first) != basin_system_size(final))
        return basin_fail(error, BASIN_BAD_INPUT, "it has %lld atoms, and the first state %lld",
                          (long long)basin_system_size(final), (long long)basin_system_size(first));
    for (int k = 0; k < 9; k++)
        if (basin_system_cell(first)->periodic[k / 3] &&
            fabs(basin_system_cell(first)->edge[k / 3][k % 3] - basin_system_cell(final)->edge[k / 3][k % 3]) > 1e-3)
            return basin_fail(error, BASIN_BAD_INPUT, "its cell is not the first state's");
    int64_t *id[2] = {basin_system_gather(first, BASIN_IDS), basin_system_gather(final, BASIN_IDS)};
    int *type[2] = {basin_system_gather(first, BASIN_TYPES), basin_system_gather(final, BASIN_TYPES)};
    basin_status status = BASIN_OK;
    for (int64_t i = 0; i < basin_system_size(first) && !status; i++)
        if (id[0][i] != id[1][i] ||
            strcmp(basin_system_element(first, type[0][i]), basin_system_element(final, type[1][i])) != 0)
            status = basin_fail(error, BASIN_BAD_INPUT, "it has no atom %lld of the first state's element",
                                (long long)id[0][i]);
    for (int k = 0; k < 2; k++) {
        free(id[k]);
        free(type[k]);
    }
    return status;
}

/* FINAL is a structure, or the atoms that move as LAMMPS's NEB lists them. */
static basin_status search_between(invocation *call, basin_system *system, basin_saddles *found, basin_error *error) {
    const char *path = call->operand[1];
    basin_system *final = basin_system_copy(system);
    bool listed;
    basin_status status = basin_system_read_final(final, path, &listed, error);
    if (!status && !listed) {
        basin_system_free(final);
        final = NULL;
        status = load_system(call, path, BASIN_DOUBLE, &final, error);
        if (!status && check_same_atoms(system, final, error))
            status = basin_fail(error, BASIN_BAD_INPUT, "%s: %s", path, error->message);
    }
    if (!status) {
        basin_vec *x = basin_allocate((size_t)basin_system_home(final, NULL), sizeof *x);
        basin_system_get(final, BASIN_POSITIONS, x);
        status = basin_saddle_between(system, x, &((const saddles_flags *)call->own)->options, found, error);
        free(x);
    }
    basin_system_free(final);
    return status;
}

static basin_status search_all(const invocation *call, basin_system *system, basin_saddles *found, basin_error *error) {
    saddles_flags *own = call->own;
    if (own->around) {
        int64_t count;
        own->options.around = SEARCH_MARK;
        if (basin_system_select(system, own->around, SEARCH_MARK, &count, error))
            return basin_fail(error, BASIN_BAD_INPUT, "--around: %s", error->message);
        if (!count) return basin_fail(error, BASIN_BAD_INPUT, "--around: '%s' matches no atom", own->around);
    }
    return basin_saddles_find(system, &own->options, found, error);
}

static void settle_options(const invocation *call) {
    saddles_flags *own = call->own;
    const basin_saddle_options usual = basin_saddle_defaults();
    if (!flag_given(call, "max-barrier")) {
        own->options.max_barrier = call->count == 1 ? usual.max_barrier : INFINITY;
        if (!flag_given(call, "window")) own->options.window = usual.window;
    }
    own->options.max_saddles = usual.max_saddles;
    own->options.seed = (uint64_t)own->seed;
    own->options.symmetry = !own->no_symmetry;
    own->options.verify = !own->no_verify;
    own->options.prefactors = !own->no_prefactor && (call->count == 1 || own->prefactor || own->temperature > 0);
}

/* A point defect in a small cell takes less time than starting ranks would save. */
static bool is_long_search(const invocation *call) {
    const int64_t small = 2000; /* atoms */
    basin_group *silent = basin_group_self();
    basin_system *system = NULL;
    basin_error ignored;
    const basin_read_options options = {.atom_style = call->flags.atom_style, .frame = -1};
    const bool is_long = !basin_system_read(silent, call->operand[0], &options, &system, &ignored) &&
                         (basin_system_size(system) > small || basin_system_types(system) > 2 ||
                          basin_system_shape(system).dimensions < 3);
    basin_system_free(system);
    basin_group_free(silent);
    return is_long;
}

static basin_status run(invocation *call, basin_error *error) {
    const int64_t ranks = ((const saddles_flags *)call->own)->ranks;
    if (call->count == 1 && may_launch(call) && (ranks || is_long_search(call))) use_all_cores(call, ranks);
    settle_options(call);
    basin_system *system = NULL;
    basin_saddles found = {0};
    basin_status status = make_teams(call, 1, error);
    if (!status) status = load_system(call, call->operand[0], BASIN_DOUBLE, &system, error);
    if (!status)
        status =
            call->count == 1 ? search_all(call, system, &found, error) : search_between(call, system, &found, error);
    if (!status) report(call, &found);
    if (!status && call->flags.output) status = write_saddles(call, system, &found, error);
    if (!status && call->count == 1 && !found.dried_up) status = basin_fail(error, BASIN_FAILED, "%s", found.remark);
    basin_saddles_free(&found);
    basin_system_free(system);
    return status;
}

const command saddles_command = {.name = "saddles",
                                 .operands = "STRUCTURE [FINAL]",
                                 .summary = "Find the ways out of a basin, with their barriers and prefactors.",
                                 .fewest = 1,
                                 .most = 2,
                                 .shared = {STRUCTURE_FLAGS},
                                 .own = flags,
                                 .own_size = sizeof(saddles_flags),
                                 .run = run,
                                 .check = check};
