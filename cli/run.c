/* Runs a job's stages in order. One whose inputs are as they were is not run again. */
#include "job.h"
#include "signals.h"

#include <dirent.h>
#include <fnmatch.h>
#include <unistd.h>
#include <zlib.h>

enum { RESULT_VERSION = 1 };

typedef struct {
    bool check, fresh;
} run_flags;

static const basin_parameter flags[] = {{"check", BASIN_SWITCH, offsetof(run_flags, check), NULL, 0, 0, NULL,
                                         "check the file and list its commands, but run nothing"},
                                        {"fresh", BASIN_SWITCH, offsetof(run_flags, fresh), NULL, 0, 0, NULL,
                                         "run finished stages again, and without their checkpoints"},
                                        {0}};

static uLong add_file(uLong sum, const char *path) {
    FILE *file = fopen(path, "rb");
    if (!file) return sum;
    unsigned char block[1 << 16];
    while (!feof(file) && !ferror(file)) sum = crc32(sum, block, (uInt)fread(block, 1, sizeof block, file));
    fclose(file);
    return sum;
}

/* The file that a stage's word may name, or NULL. Words 2 and 3 are the places of the operands. */
static const char *file_named(const stage *s, size_t place, const char *word) {
    if (place == 2 && s->command != &build_command) return word;
    if (place == 3 && s->command == &neb_command) return word;
    static const char *const prefixes[] = {"--potential=", "--bias=", "--reference="};
    for (size_t k = 0; k < sizeof prefixes / sizeof *prefixes; k++)
        if (!strncmp(word, prefixes[k], strlen(prefixes[k]))) return word + strlen(prefixes[k]);
    return NULL;
}

/* A checksum of a stage's words and of the files that it reads. Without `steps`, it names the checkpoints, so that a
 * longer run goes on from a shorter one. */
static json_int_t inputs_of(const invocation *call, const stage *s, const json_t *words, bool steps) {
    uLong sum = 0;
    for (size_t k = 1; k < json_array_size(words) && basin_group_rank(call->world) == 0; k++) {
        const char *word = json_string_value(json_array_get(words, k)), *file = file_named(s, k, word);
        if (steps || strncmp(word, "--steps=", 8) != 0) sum = crc32(sum, (const Bytef *)word, (uInt)strlen(word) + 1);
        if (file) sum = add_file(sum, file);
    }
    basin_group_broadcast(call->world, &sum, sizeof sum, 0);
    return (json_int_t)sum;
}

/* NULL, on every rank, unless the stage is done. Only rank 0 gets what it found. */
static json_t *recall(const invocation *call, const job *j, const stage *s, const char *path, json_int_t inputs) {
    char output[BASIN_PATH_MAX];
    job_output(j, s, true, output);
    json_t *saved = basin_group_rank(call->world) ? NULL : json_load_file(path, 0, NULL);
    bool done = saved && !((const run_flags *)call->own)->fresh &&
                json_integer_value(json_object_get(saved, "inputs")) == inputs &&
                (job_value(j, s, "reductions") || !access(output, F_OK));
    basin_group_broadcast(call->world, &done, sizeof done, 0);
    json_t *result = !done ? NULL : saved ? json_incref(json_object_get(saved, "result")) : json_object();
    json_decref(saved);
    return result;
}

static basin_status keep(const char *path, json_int_t inputs, json_t *result, basin_error *error) {
    basin_file file;
    BASIN_TRY(basin_file_open(&file, path, error));
    json_t *saved = json_pack("{s:i, s:I, s:O}", "version", RESULT_VERSION, "inputs", inputs, "result", result);
    json_dumpf(saved, file.stream, JSON_INDENT(1) | JSON_REAL_PRECISION(17));
    fputc('\n', file.stream);
    json_decref(saved);
    return basin_file_commit(&file, error);
}

/* Only what a run saves there: a user may have put other files beside them. */
static void remove_checkpoints(const char *folder) {
    DIR *entries = opendir(folder);
    if (!entries) return;
    for (const struct dirent *entry; (entry = readdir(entries));) {
        char path[BASIN_PATH_MAX + 300];
        snprintf(path, sizeof path, "%s/%s", folder, entry->d_name);
        if (!fnmatch("sample-+([0-9]).checkpoint?(.before)", entry->d_name, FNM_EXTMATCH)) unlink(path);
        if (!fnmatch("@(ramp|level-+([0-9])|+([0-9.])K|round-+([0-9])-+([0-9]))", entry->d_name, FNM_EXTMATCH))
            remove_checkpoints(path);
    }
    closedir(entries);
}

static void add_checkpoint(const invocation *call, const job *j, const stage *s, json_t *words) {
    if (strcmp(nearest_flag(s->command, "checkpoint", NULL)->name, "checkpoint") != 0 || job_value(j, s, "checkpoint"))
        return;
    char word[BASIN_PATH_MAX + 120];
    snprintf(word, sizeof word, "--checkpoint=%s/%s.%08llx", j->folder, s->name, inputs_of(call, s, words, false));
    if (((const run_flags *)call->own)->fresh && basin_group_rank(call->world) == 0)
        remove_checkpoints(strchr(word, '=') + 1);
    json_array_append_new(words, json_string_nocheck(word));
}

static basin_status compute(invocation *call, const stage *s, const json_t *words, json_t **result,
                            basin_error *error) {
    invocation own = job_invocation(call, words);
    const basin_status status = basin_group_agree(call->world, invoke(s->command, &own, error), error);
    basin_group_report_to(call->world, make_reporter(call));
    json_object_del(own.result, "forces");
    *result = json_incref(own.result);
    invocation_free(&own);
    free(own.argv);
    return status;
}

static basin_status run_stage(invocation *call, const job *j, const stage *s, basin_error *error) {
    if (any_rank_signalled(call))
        return basin_fail(error, BASIN_FAILED, "interrupted before this stage; the same command goes on from here");
    char path[BASIN_PATH_MAX + 80];
    snprintf(path, sizeof path, "%s/%s.json", j->folder, s->name);
    json_t *words = job_words(j, s);
    const json_int_t inputs = inputs_of(call, s, words, true);
    json_t *result = recall(call, j, s, path, inputs);
    say(call, result ? "[%s] is done: see %s\n" : "[%s]\n", s->name, path);
    basin_status status = BASIN_OK;
    if (!result) {
        add_checkpoint(call, j, s, words);
        status = compute(call, s, words, &result, error);
        if (!status && basin_group_rank(call->world) == 0) status = keep(path, inputs, result, error);
    }
    json_object_set_new(json_object_get(call->result, "stages"), s->name, result);
    json_decref(words);
    return basin_group_agree(call->world, status, error);
}

static void list_commands(const invocation *call, const job *j) {
    for (const stage *s = j->stage; s < j->stage + j->count; s++) {
        json_t *words = job_words(j, s);
        say(call, "[%s]", s->name);
        for (size_t k = 0; k < json_array_size(words); k++)
            say(call, " %s", json_string_value(json_array_get(words, k)));
        say(call, "\n");
        json_decref(words);
    }
}

static basin_status run_job(invocation *call, const job *j, basin_error *error) {
    catch_stop_request();
    int lock;
    BASIN_TRY(basin_group_lock(call->world, j->folder, &lock, error));
    put(call, "stages", json_object());
    basin_status status = BASIN_OK;
    for (const stage *s = j->stage; s < j->stage + j->count && !status; s++)
        if (run_stage(call, j, s, error))
            status = basin_fail(error, error->status, "%s:%d: [%s]: %s", j->path, s->line, s->name, error->message);
    if (lock >= 0) close(lock);
    return status;
}

static basin_status run(invocation *call, basin_error *error) {
    const bool check = ((const run_flags *)call->own)->check;
    job *j = basin_allocate(1, sizeof *j);
    j->path = call->operand[0];
    basin_status status = basin_group_agree(call->world, job_read(j, call, error), error);
    if (!status && check) list_commands(call, j);
    if (!status && !check) status = run_job(call, j, error);
    job_free(j);
    free(j);
    return status;
}

const command run_command = {.name = "run",
                             .operands = "JOB.ini",
                             .summary = "Run the stages of a job file, and go on where it stopped.",
                             .fewest = 1,
                             .most = 1,
                             .own = flags,
                             .own_size = sizeof(run_flags),
                             .run = run};
