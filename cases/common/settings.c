/* A case's own files: case.ini, and its tab-separated tables. */
#include "runner.h"

#include <errno.h>
#include <unistd.h>

static basin_status take_key(void *data, const char *section, const char *key, const char *value, int line,
                             basin_error *error) {
    json_t *settings = data;
    const char *dot = strchr(section, '.');
    if (dot && strcmp(dot, ".quick") != 0 && strcmp(dot, ".desk") != 0 && strcmp(dot, ".paper") != 0)
        return basin_fail(error, BASIN_BAD_INPUT, "a section's suffix must be .quick, .desk or .paper");
    if (!json_object_get(settings, section)) json_object_set_new(settings, section, json_object());
    if (!key) return BASIN_OK;
    json_t *keys = json_object_get(settings, section);
    if (json_object_get(keys, key)) return basin_fail(error, BASIN_BAD_INPUT, "the key is set twice");
    return json_object_set_new(keys, key, json_pack("[s, i]", value, line))
               ? basin_fail(error, BASIN_BAD_INPUT, "the text is not UTF-8")
               : BASIN_OK;
}

basin_status settings_read(case_run *run, basin_error *error) {
    char path[BASIN_PATH_MAX];
    if (access(in_folder(path, run->source, "case.ini"), R_OK) != 0)
        return basin_fail(error, BASIN_BAD_INPUT, "%s: %s; give --cases", path, strerror(errno));
    return basin_ini_read(path, take_key, run->settings, error);
}

static basin_status apply_keys(const case_run *run, json_t *keys, const basin_parameter *table, void *target,
                               basin_error *error) {
    const char *key;
    json_t *entry;
    json_object_foreach(keys, key, entry) {
        const basin_parameter *row = table;
        for (const basin_parameter *other = table; other->name; other++)
            if (basin_edit_distance(key, other->name) < basin_edit_distance(key, row->name)) row = other;
        if (!row->name) return BASIN_OK;
        if (strcmp(key, row->name) != 0)
            basin_fail(error, BASIN_BAD_INPUT, "there is no key '%s' here; did you mean '%s'?", key, row->name);
        else if (!basin_parameter_set(row, target, json_string_value(json_array_get(entry, 0)), error))
            continue;
        return basin_fail(error, BASIN_BAD_INPUT, "%s/case.ini:%.0f: %s", run->source, number_in(entry, 1),
                          error->message);
    }
    return BASIN_OK;
}

basin_status case_section(case_run *run, const char *section, const basin_parameter *table, void *target,
                          basin_error *error) {
    char scaled[200];
    snprintf(scaled, sizeof scaled, "%s.%s", section, scale_names[run->request.scale]);
    json_t *general = json_object_get(run->settings, section), *special = json_object_get(run->settings, scaled);
    basin_parameters_reset(table, target);
    BASIN_TRY(apply_keys(run, general, table, target, error));
    BASIN_TRY(apply_keys(run, special, table, target, error));
    for (const basin_parameter *row = table; row->name; row++)
        if (!row->fallback && !json_object_get(general, row->name) && !json_object_get(special, row->name))
            return basin_fail(error, BASIN_BAD_INPUT, "%s/case.ini: neither [%s] nor [%s] sets '%s'", run->source,
                              section, scaled, row->name);
    return BASIN_OK;
}

static basin_status read_table(const char *path, json_t **rows, basin_error *error) {
    *rows = json_array();
    FILE *file = fopen(path, "r");
    if (!file) return basin_fail(error, BASIN_BAD_INPUT, "%s: %s", path, strerror(errno));
    json_t *header = json_array();
    char *line = NULL;
    size_t room = 0;
    basin_status status = BASIN_OK;
    for (int number = 1; !status && getline(&line, &room, file) > 0; number++) {
        char *end = line + strcspn(line, "\r\n");
        if (end[strspn(end, "\r\n")])
            status = basin_fail(error, BASIN_BAD_INPUT, "%s:%d: lines must end in LF or CRLF, not in CR alone", path,
                                number);
        *end = 0;
        if (!line[strspn(line, " \t")]) continue;
        const bool is_header = !json_array_size(header);
        json_t *row = json_pack("{s:i}", "line", number);
        char *rest = line + (strncmp(line, "\xEF\xBB\xBF", 3) ? 0 : 3);
        for (size_t column = 0; rest && !status; column++) {
            json_t *cell = json_string(strsep(&rest, "\t"));
            if (is_header ? json_array_append_new(header, cell)
                          : json_object_set_new(row, json_string_value(json_array_get(header, column)), cell))
                status = basin_fail(error, BASIN_BAD_INPUT,
                                    "%s:%d: the line has more columns than the header, or is not UTF-8", path, number);
        }
        if (!is_header) json_array_append(*rows, row);
        json_decref(row);
    }
    free(line);
    json_decref(header);
    fclose(file);
    return status;
}

basin_status read_rows(const case_run *run, const char *folder, const char *name, json_t **rows, basin_error *error) {
    char path[BASIN_PATH_MAX];
    const basin_status status = read_table(in_folder(path, folder, name), rows, error);
    json_array_append_new(run->kept, *rows);
    return status;
}

const char *text_at(const json_t *row, const char *key) {
    const char *text = json_string_value(json_object_get(row, key));
    return text ? text : "";
}

double cell_number(const json_t *row, const char *key, double absent, bool *valid) {
    char *end;
    const char *text = text_at(row, key);
    const double value = strtod(text, &end);
    *valid &= !*end;
    return *text ? value : absent;
}

int position_of(const char *text, const char *const *names, int count) {
    int k = count - 1;
    while (k >= 0 && strcmp(text, names[k]) != 0) k--;
    return k;
}

basin_estimate estimate_in(const json_t *row, bool *valid) {
    basin_estimate e;
    e.value = cell_number(row, "measured", NAN, valid);
    e.low = cell_number(row, "ci_low", NAN, valid);
    e.high = cell_number(row, "ci_high", NAN, valid);
    return e;
}

void put_cell(FILE *out, double value) {
    if (!isnan(value)) fprintf(out, "%.6g", value);
    fputc('\t', out);
}
