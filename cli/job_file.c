/* Reads a job file, turns its stages into command lines, and checks them. */
#include "job.h"

#include <errno.h>
#include <libgen.h>
#include <stdarg.h>
#include <sys/stat.h>
#include <unistd.h>

/* `operand` is the key that gives the command's first operand. Without it, that is the structure so far. */
typedef struct {
    const char *name;
    const command *command;
    const char *operand;
} stage_kind;

static const stage_kind kinds[] = {{"job", NULL, NULL},
                                   {"build", &build_command, "kind"},
                                   {"read", &convert_command, "file"},
                                   {"relax", &relax_command, "structure"},
                                   {"equilibrate", &md_command, "structure"},
                                   {"load", &md_command, "structure"},
                                   {"md", &md_command, "structure"},
                                   {"hyper", &hyper_command, "structure"},
                                   {"samd", &samd_command, "structure"},
                                   {"neb", &neb_command, "structure"},
                                   {"rate", &rate_command, "structure"},
                                   {"strength", &strength_command, "structure"},
                                   {"diffuse", &diffuse_command, "structure"},
                                   {"analyze", &analyze_command, "structure"},
                                   {0}};

/* The keys that [job] may hand to every stage that takes them. */
static const char *const common_keys[] = {"version",     "folder",  "potential", "elements", "precision",
                                          "fixed",       "fixed-x", "fixed-y",   "fixed-z",  "masses",
                                          "temperature", "seed",    NULL};

static const stage_kind *nearest_kind(const char *name) {
    const stage_kind *nearest = kinds;
    for (const stage_kind *k = kinds; k->name; k++)
        if (basin_edit_distance(name, k->name) < basin_edit_distance(name, nearest->name)) nearest = k;
    return nearest;
}

static const stage *stage_named(const job *j, const stage *before, const char *name) {
    for (const stage *s = j->stage; s < before; s++)
        if (!strcmp(s->name, name)) return s;
    return NULL;
}

static basin_status open_section(job *j, const char *section, int line, basin_error *error) {
    char word[64] = "", name[64] = "", more[2] = "";
    (void)sscanf(section, "%63s %63s %1s", word, name, more);
    const stage_kind *kind = nearest_kind(word);
    if (strcmp(word, kind->name) != 0)
        return basin_fail(error, BASIN_BAD_INPUT, "there is no stage [%s]; did you mean [%s]?", word, kind->name);
    if (more[0] || strlen(name) > 30 ||
        name[strspn(name, "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-")])
        return basin_fail(error, BASIN_BAD_INPUT, "a stage's name is one word of up to 30 letters, digits, - and _");
    if (!kind->command && (j->count || j->common.line))
        return basin_fail(error, BASIN_BAD_INPUT, "[job] comes first, and once");
    if (j->count == MOST_STAGES) return basin_fail(error, BASIN_BAD_INPUT, "a job has at most %d stages", MOST_STAGES);
    if (stage_named(j, j->stage + j->count, name[0] ? name : word))
        return basin_fail(error, BASIN_BAD_INPUT,
                          "there is already a stage '%s': give this one a name, as in [%s second]",
                          name[0] ? name : word, word);
    stage *s = kind->command ? &j->stage[j->count++] : &j->common;
    *s = (stage){.kind = kind->name, .command = kind->command, .line = line, .keys = json_object()};
    snprintf(s->name, sizeof s->name, "%s", name[0] ? name : word);
    return BASIN_OK;
}

static bool is_operand(const stage *s, const char *key) {
    return !strcmp(key, nearest_kind(s->kind)->operand) || (s->command == &neb_command && !strcmp(key, "final"));
}

static basin_status check_value(const basin_parameter *row, const char *value, basin_error *error) {
    basin_reals room;
    basin_parameter alone = *row;
    alone.offset = 0;
    return basin_parameter_set(&alone, &room, value, error);
}

static basin_status check_key(const stage *s, const char *key, const char *value, basin_error *error) {
    if (!*value) return basin_fail(error, BASIN_BAD_INPUT, "%s has no value", key);
    if (s->command && is_operand(s, key))
        return s->command == &build_command ? check_value(&build_kind, value, error) : BASIN_OK;
    const basin_parameter *row = nearest_flag(s->command ? s->command : &md_command, key, NULL);
    const char *nearest = s->command ? row->name : common_keys[0];
    const char *const operands[] = {nearest_kind(s->kind)->operand, s->command == &neb_command ? "final" : NULL, NULL};
    for (const char *const *other = s->command ? operands : common_keys; *other; other++)
        if (basin_edit_distance(key, *other) < basin_edit_distance(key, nearest)) nearest = *other;
    if (strcmp(key, nearest) != 0)
        return basin_fail(error, BASIN_BAD_INPUT, "[%s] has no key '%s'; did you mean '%s'?", s->kind, key, nearest);
    if (basin_parameter_find(general_flags, key))
        return basin_fail(error, BASIN_BAD_INPUT, "give --%s to 'basin run' instead", key);
    if (!strcmp(key, "version") && strcmp(value, "1") != 0)
        return basin_fail(error, BASIN_BAD_INPUT, "this basin reads job files of version %d, not %s", JOB_VERSION,
                          value);
    return strcmp(key, row->name) ? BASIN_OK : check_value(row, value, error);
}

static basin_status take(void *data, const char *section, const char *key, const char *value, int line,
                         basin_error *error) {
    job *j = data;
    if (!key) return open_section(j, section, line, error);
    stage *s = j->count ? &j->stage[j->count - 1] : &j->common;
    if (!s->keys) return basin_fail(error, BASIN_BAD_INPUT, "a key comes before any [section]");
    /* People quote a selection as they would in a shell. */
    const size_t length = strlen(value), quotes = length > 1 && strchr("'\"", *value) && value[length - 1] == *value;
    json_t *text = json_stringn_nocheck(value + quotes, length - 2 * quotes), *entry = json_pack("[o, i]", text, line);
    basin_status status = check_key(s, key, json_string_value(text), error);
    if (!status && json_object_get(s->keys, key)) status = basin_fail(error, BASIN_BAD_INPUT, "%s is set twice", key);
    if (!status) json_object_set(s->keys, key, entry);
    json_decref(entry);
    return status;
}

static const json_t *entry_of(const job *j, const stage *s, const char *key) {
    const json_t *own = json_object_get(s->keys, key);
    if (own || (s->command && strcmp(nearest_flag(s->command, key, NULL)->name, key) != 0)) return own;
    /* What [read] holds is held for good, and it has no potential to tell it the elements. */
    if (s->command == &convert_command && basin_parameter_find(atom_flags, key)) return NULL;
    /* A band's temperature asks for a costly prefactor, so the job's does not reach it. */
    if (s->command == &neb_command && !strcmp(key, "temperature")) return NULL;
    return json_object_get(j->common.keys, key);
}

const char *job_value(const job *j, const stage *s, const char *key) {
    return json_string_value(json_array_get(entry_of(j, s, key), 0));
}

/* A band, and the levels of a strain reduction, leave no one structure to go on from. */
static bool hands_on(const job *j, const stage *s) {
    return s->command != &neb_command && s->command != &analyze_command && !job_value(j, s, "reductions");
}

void job_output(const job *j, const stage *s, bool first, char path[BASIN_PATH_MAX]) {
    char usual[BASIN_PATH_MAX + 80];
    const char *given = job_value(j, s, "output"), *samples = job_value(j, s, "samples");
    snprintf(usual, sizeof usual, "%s/%s.xyz", j->folder, s->name);
    numbered_path(given ? given : usual, first && samples && strtod(samples, NULL) > 1, path);
}

/* The name of an earlier stage stands for its structure. */
static const char *structure_of(const job *j, const stage *s, const char *given, char path[BASIN_PATH_MAX]) {
    const stage *source = given ? stage_named(j, s, given) : NULL;
    for (const stage *other = j->stage; !given && other < s; other++) source = hands_on(j, other) ? other : source;
    if (source) job_output(j, source, true, path);
    return source ? path : given;
}

static const stage *worker_before(const job *j, const stage *end, const char *path) {
    char output[BASIN_PATH_MAX];
    while (end > j->stage) {
        job_output(j, --end, true, output);
        if (!strcmp(output, path))
            return end->command == &build_command || end->command == &convert_command ? NULL : end;
    }
    return NULL;
}

const char *job_origin(const job *j, const stage *s, const stage **first, char path[BASIN_PATH_MAX]) {
    const char *input = structure_of(j, s, job_value(j, s, "structure"), path);
    const stage *earlier = worker_before(j, s, input);
    *first = s;
    return earlier ? job_origin(j, earlier, first, path) : input;
}

static void add_word(json_t *words, const char *format, ...) __attribute__((format(printf, 2, 3)));
static void add_word(json_t *words, const char *format, ...) {
    char text[2 * BASIN_PATH_MAX];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    json_array_append_new(words, json_string_nocheck(text));
}

static void add_operand(json_t *words, const char *text) {
    if (text) add_word(words, "%s%s", *text == '-' ? "./" : "", text);
}

json_t *job_words(const job *j, const stage *s) {
    char path[BASIN_PATH_MAX];
    json_t *words = json_pack("[s, s]", "basin", s->command->name), *entry;
    const char *first = job_value(j, s, nearest_kind(s->kind)->operand), *key;
    add_operand(words, s->command == &build_command ? first : structure_of(j, s, first, path));
    if (job_value(j, s, "final")) add_operand(words, structure_of(j, s, job_value(j, s, "final"), path));
    job_output(j, s, false, path);
    if (s->command == &convert_command) add_operand(words, path);
    if (s->command != &convert_command && !job_value(j, s, "reductions")) add_word(words, "--output=%s", path);
    for (int own = 0; own < 2; own++) {
        json_object_foreach(own ? s->keys : j->common.keys, key, entry) {
            if (entry != entry_of(j, s, key) || is_operand(s, key) || !strcmp(key, "output")) continue;
            const char *value = job_value(j, s, key);
            add_word(words, "--%s=%s", key, strcmp(key, "reference") ? value : structure_of(j, s, value, path));
        }
    }
    /* A temperature would otherwise draw new velocities, and undo the stage before. */
    bool warm = false;
    for (const stage *other = j->stage; !first && other < s; other++)
        if (hands_on(j, other)) warm = other->command == &md_command || other->command == &samd_command;
    if (warm && (s->command == &md_command || s->command == &samd_command) && !job_value(j, s, "velocities"))
        add_word(words, "--velocities=keep");
    return words;
}

/* A running stage has its words, and perhaps a checkpoint after them. */
static bool is_running(const invocation *call, const stage *s) {
    json_t *words = job_words(call->job, s);
    bool same = json_array_size(words) <= (size_t)call->argc;
    for (size_t k = 0; same && k < json_array_size(words); k++)
        same = !strcmp(call->argv[k], json_string_value(json_array_get(words, k)));
    json_decref(words);
    return same;
}

const stage *job_worker(const invocation *call, const char *path) {
    const job *j = call->job;
    const stage *running = j->stage;
    while (running < j->stage + j->count && !is_running(call, running)) running++;
    return worker_before(j, running, path);
}

invocation job_invocation(const invocation *parent, const json_t *words) {
    invocation call = {.world = parent->world, .argc = (int)json_array_size(words), .result = json_object()};
    call.job = parent->job;
    call.flags.json = parent->flags.json;
    call.flags.quiet = parent->flags.quiet;
    call.argv = basin_allocate((size_t)call.argc + 1, sizeof *call.argv);
    for (int k = 0; k < call.argc; k++) call.argv[k] = (char *)json_string_value(json_array_get(words, (size_t)k));
    return call;
}

static basin_status check_selection(const char *text, basin_error *error) {
    basin_group *self = basin_group_self();
    basin_crystal crystal = basin_crystal_defaults();
    crystal.constant = 4;
    basin_system *system = NULL;
    basin_status status = basin_crystal_build(self, &crystal, &system, error);
    /* Which elements and types there are is not yet known. */
    if (!status && !strstr(text, "element") && !strstr(text, "type"))
        status = basin_system_select(system, text, BASIN_USER_MARK, NULL, error);
    basin_system_free(system);
    basin_group_free(self);
    return status;
}

static bool is_one_of(const char *key, const char *const *names) {
    while (*names && strcmp(key, *names) != 0) names++;
    return *names != NULL;
}

static basin_status check_input(const char *path, basin_error *error) {
    struct stat facts;
    if (access(path, R_OK) || stat(path, &facts))
        return basin_fail(error, BASIN_BAD_INPUT, "'%s' is neither an earlier stage nor a file: %s", path,
                          strerror(errno));
    if (S_ISREG(facts.st_mode)) return BASIN_OK;
    return basin_fail(error, BASIN_BAD_INPUT, "'%s' is not a plain file, which a job needs to tell what is done", path);
}

/* What a value names must exist. */
static basin_status check_target(const job *j, const stage *s, const invocation *call, const char *key,
                                 const char *value, basin_error *error) {
    bool six[6] = {false};
    const basin_bias_kind *bias;
    if (is_one_of(key, (const char *[]){"structure", "file", "final", "reference", NULL}) && !stage_named(j, s, value))
        return check_input(value, error);
    if (!strcmp(key, "fixed")) return check_selection(fixed_selection(value), error);
    if (is_one_of(key, (const char *[]){"fixed-x", "fixed-y", "fixed-z", "boost", "remove", "lower-grip", "upper-grip",
                                        NULL}))
        return check_selection(value, error);
    if (!strcmp(key, "masses")) return basin_masses_check(value, error);
    if (is_one_of(key, (const char *[]){"output", "trajectory", NULL}))
        BASIN_TRY(basin_writer_check_name(value, error));
    if (is_one_of(key, (const char *[]){"vmax", "q", NULL}) && strcmp(value, "auto") != 0)
        return check_value(&(basin_parameter){key, BASIN_REAL, 0, NULL, 0, 1000, NULL, NULL}, value, error);
    if (is_one_of(key, (const char *[]){"output", "trajectory", "events", "curve", "lines", NULL}) &&
        strncmp(value, j->folder, strlen(j->folder)) != 0)
        return check_writable(call, value, error);
    if (!strcmp(key, "bias")) return basin_bias_find(value, &bias, error);
    if (!strcmp(key, "boundary")) return parse_boundary(value, six, error);
    if (!strcmp(key, "cell")) return choose_components(key, value, (bool[]){true, true, true}, six, NULL, error);
    if (strcmp(key, "potential") != 0) return BASIN_OK;
    basin_potential *potential;
    BASIN_TRY(basin_potential_load(call->world, value, &potential, error));
    basin_potential_free(potential);
    return BASIN_OK;
}

static basin_status check_stage(const job *j, const stage *s, const invocation *call, basin_error *error) {
    char path[BASIN_PATH_MAX];
    const bool starts = s->command == &build_command || s->command == &convert_command;
    const char *operand = nearest_kind(s->kind)->operand;
    const char *needed[] = {starts || !structure_of(j, s, NULL, path) ? operand : NULL,
                            s->command->shared[0] && s->command->shared[0] != file_flags ? "potential" : NULL,
                            s->command == &neb_command                                 ? "final"
                            : !strcmp(s->kind, "load") && !job_value(j, s, "barostat") ? "strain-rate"
                                                                                       : NULL};
    for (int k = 0; k < 3; k++)
        if (needed[k] && !job_value(j, s, needed[k]))
            return basin_fail(error, BASIN_BAD_INPUT, "[%s] needs the key '%s'", s->kind, needed[k]);
    json_t *words = job_words(j, s);
    invocation trial = job_invocation(call, words);
    basin_status status = parse_flags(s->command, &trial, error);
    for (int k = 0; k < SHARED_TABLES && !status; k++)
        if (s->command->shared[k] == loading_flags) status = apply_loading(&trial, NULL, error);
    if (!status && s->command->check) status = s->command->check(&trial, error);
    invocation_free(&trial);
    free(trial.argv);
    json_decref(words);
    return status;
}

static basin_status at_line(const job *j, int line, basin_error *error) {
    return basin_fail(error, BASIN_BAD_INPUT, "%s:%d: %s", j->path, line, error->message);
}

basin_status job_read(job *j, invocation *call, basin_error *error) {
    char copy[BASIN_PATH_MAX];
    call->job = j;
    BASIN_TRY(basin_ini_read(j->path, take, j, error));
    if (!j->count) return basin_fail(error, BASIN_BAD_INPUT, "%s has no stage", j->path);
    snprintf(copy, sizeof copy, "%s", j->path);
    const char *name = basename(copy), *dot = strrchr(name, '.'), *folder = job_value(j, &j->common, "folder"), *key;
    snprintf(j->folder, sizeof j->folder, "%.*s.out", (int)(dot ? (size_t)(dot - name) : strlen(name)), name);
    if (folder) snprintf(j->folder, sizeof j->folder, "%s", folder);
    if (chdir(dirname(copy))) return basin_fail(error, BASIN_BAD_INPUT, "%s: %s", j->path, strerror(errno));
    for (int k = -1; k < j->count; k++) {
        const stage *s = k < 0 ? &j->common : &j->stage[k];
        json_t *entry;
        json_object_foreach(s->keys, key, entry) {
            if (check_target(j, k < 0 ? j->stage : s, call, key, json_string_value(json_array_get(entry, 0)), error))
                return at_line(j, (int)json_integer_value(json_array_get(entry, 1)), error);
        }
        if (k >= 0 && check_stage(j, s, call, error)) return at_line(j, s->line, error);
    }
    return BASIN_OK;
}

void job_free(job *j) {
    json_decref(j->common.keys);
    for (int k = 0; k < j->count; k++) json_decref(j->stage[k].keys);
}
