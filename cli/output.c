/* Results go to standard output; progress and warnings go to standard error. Or all go to `tell`. */
#include "cli.h"

#include <stdarg.h>
#include <unistd.h>

static thread_local struct {
    char task[200];
    double began, first_fraction, last_fraction, shown;
    bool open_line;
} progress;

void end_progress_line(void) {
    if (progress.open_line) fputs("\r\033[K", stderr);
    progress.open_line = false;
}

static void show_warning(void *data, const char *message) {
    const invocation *call = data;
    json_t *warnings = json_object_get(call->result, "warnings"), *text = text_value(message);
    if (!warnings) put(call, "warnings", warnings = json_array());
    bool repeated = false;
    for (size_t k = 0; k < json_array_size(warnings); k++) repeated |= json_equal(json_array_get(warnings, k), text);
    if (!repeated) json_array_append(warnings, text);
    json_decref(text);
    if (repeated) return;
    end_progress_line();
    if (call->tell && basin_group_rank(call->world) == 0)
        call->tell("warning", message);
    else
        fprintf(stderr, "basin: warning: %s\n", message);
}

/* A terminal gets one line that rewrites itself, and a log gets a line now and then. */
static void show_progress(void *data, const char *task, double fraction) {
    const invocation *call = data;
    if (call->flags.quiet || basin_group_rank(call->world)) return;
    const double now = basin_seconds();
    if (strcmp(task, progress.task) != 0 || fraction < progress.last_fraction - 0.5) {
        snprintf(progress.task, sizeof progress.task, "%s", task);
        progress.began = progress.shown = now;
        progress.first_fraction = fraction;
    }
    progress.last_fraction = fraction;
    const double elapsed = now - progress.began, done = fraction - progress.first_fraction;
    if (now - progress.shown < 1 || done <= 0 || fraction >= 1) return;
    const bool terminal = !call->tell && isatty(STDERR_FILENO);
    if (!terminal && !call->tell && now - progress.shown < fmin(5 + elapsed / 2, 120)) return;
    const double left = elapsed * (1 - fraction) / done, unit = left > 5400 ? 3600 : left > 90 ? 60 : 1;
    char line[sizeof progress.task + 64];
    snprintf(line, sizeof line, "%s: %.0f%%, about %.0f %s left", task, 100 * fraction, ceil(left / unit),
             unit > 60  ? "h"
             : unit > 1 ? "min"
                        : "s");
    end_progress_line();
    if (call->tell)
        call->tell("progress", line);
    else
        fprintf(stderr, "%s%s", line, terminal ? "" : "\n");
    progress.open_line = terminal;
    progress.shown = now;
}

basin_reporter make_reporter(invocation *call) { return (basin_reporter){show_warning, show_progress, call}; }

void say(const invocation *call, const char *format, ...) {
    if ((call->flags.json && !call->tell) || basin_group_rank(call->world)) return;
    end_progress_line();
    va_list arguments;
    va_start(arguments, format);
    char *text;
    if (!call->tell) {
        vprintf(format, arguments);
        fflush(stdout);
    } else if (vasprintf(&text, format, arguments) >= 0) {
        call->tell("text", text);
        free(text);
    }
    va_end(arguments);
}

basin_status show_result(invocation *call, basin_status status, basin_error *error) {
    end_progress_line();
    if (status) put(call, "error", text_value(error->message));
    if (call->tell) {
        put(call, "status", json_integer(status));
        char *text = json_dumps(call->result, JSON_REAL_PRECISION(17));
        if (text) call->tell("result", text);
        free(text);
        return status;
    }
    if (call->flags.json || (status && flag_given(call, "json"))) {
        json_dumpf(call->result, stdout, JSON_REAL_PRECISION(17));
        printf("\n");
    }
    if ((fflush(stdout) != 0 || ferror(stdout)) && !status)
        status = basin_fail(error, BASIN_BAD_INPUT, "cannot write to standard output");
    if (status) fprintf(stderr, "basin: %s\n", error->message);
    return status;
}

json_t *real_value(double value) { return isfinite(value) ? json_real(value) : json_null(); }

json_t *real_array(const double *values, size_t count) {
    json_t *array = json_array();
    for (size_t k = 0; k < count; k++) json_array_append_new(array, real_value(values[k]));
    return array;
}

json_t *estimate_value(basin_estimate e) {
    return json_pack("{s:o, s:o, s:o}", "value", real_value(e.value), "low", real_value(e.low), "high",
                     real_value(e.high));
}

json_t *text_value(const char *text) {
    json_t *value = json_string(text);
    if (value) return value;
    char plain[2048];
    snprintf(plain, sizeof plain, "%s", text);
    for (char *at = plain; *at; at++)
        if (*at & 0x80) *at = '?';
    return json_string(plain);
}

void put(const invocation *call, const char *key, json_t *value) { json_object_set_new(call->result, key, value); }

void report_statics(invocation *call, basin_system *system, const basin_energy *energy) {
    const int64_t atoms = basin_system_size(system);
    const double *s = energy->stress;
    put(call, "atoms", json_integer(atoms));
    put(call, "energy", real_value(energy->energy));
    put(call, "stress", real_array(s, 6));
    json_t *edges = json_array();
    for (int k = 0; k < 3; k++) json_array_append_new(edges, real_array(basin_system_cell(system)->edge[k], 3));
    put(call, "cell", edges);
    say(call, "atoms    %lld\nenergy   %.10f eV (%.10f an atom)\n", (long long)atoms, energy->energy,
        energy->energy / (double)atoms);
    say(call, "stress   xx %.6f  yy %.6f  zz %.6f  yz %.6f  xz %.6f  xy %.6f GPa\n", s[0], s[1], s[2], s[3], s[4],
        s[5]);
    if (!call->flags.json) return;
    basin_vec *f = basin_system_gather(system, BASIN_FORCES);
    json_t *forces = json_array();
    for (int64_t i = 0; i < atoms && basin_group_rank(call->world) == 0; i++)
        json_array_append_new(forces, real_array(f[i], 3));
    put(call, "forces", forces);
    free(f);
}
