#include "program.h"

const char *program;
char *output;
json_t *answer;

int basin_under(const char *shell, const char *words) {
    char line[BASIN_PATH_MAX + 1000], script[500], *rest;
    snprintf(script, sizeof script, "%s \"$0\" \"$@\" 2>errors", shell);
    const char *argv[60] = {"sh", "-c", script, program};
    int count = 4;
    snprintf(line, sizeof line, "%s", words);
    for (char *word = strtok_r(line, " ", &rest); word; word = strtok_r(NULL, " ", &rest)) argv[count++] = word;
    const int status = basin_run_program(argv, scratch("."), "output");
    free(output);
    json_decref(answer);
    output = read_file(scratch("output"));
    answer = json_loads(output, 0, NULL);
    return status;
}

int basin(const char *words) { return basin_under("exec", words); }

double number(const char *key) {
    const json_t *value = json_object_get(answer, key);
    return json_is_number(value) ? json_number_value(value) : NAN;
}

size_t length(const char *key) { return json_array_size(json_object_get(answer, key)); }
bool is_true(const char *key) { return json_is_true(json_object_get(answer, key)); }

void fails(const char *words, int status, const char *message) {
    const int got = basin(words);
    char *errors = read_file(scratch("errors"));
    CHECK_THAT(got == status && strstr(errors, message), "basin %s: status %d and '%s'", words, got, errors);
    free(errors);
}

bool holds(const char *name, const char *words) {
    char *text = read_file(scratch(name));
    const bool found = strstr(text, words);
    free(text);
    return found;
}

bool same_text(const char *first, const char *second) {
    char *a = read_file(scratch(first)), *b = read_file(scratch(second));
    const bool same = *a && !strcmp(a, b);
    free(a);
    free(b);
    return same;
}

double number_of(const json_t *parent, const char *key, const char *inner) {
    const json_t *value = json_object_get(json_object_get(parent, key), inner);
    return json_is_number(value) ? json_number_value(value) : NAN;
}
