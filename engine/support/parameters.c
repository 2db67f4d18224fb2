#include "support/numbers.h"

#include <math.h>
#include <string.h>
#include <strings.h>

const basin_parameter *basin_parameter_find(const basin_parameter *table, const char *name) {
    for (; table->name; table++)
        if (!strcmp(table->name, name)) return table;
    return NULL;
}

void basin_parameters_reset(const basin_parameter *table, void *target) {
    basin_error unused;
    for (; table->name; table++)
        if (table->fallback) basin_parameter_set(table, target, table->fallback, &unused);
}

static basin_status read_number(const basin_parameter *row, const char *text, double *value, basin_error *error) {
    if (!parse_real(text, value))
        return basin_fail(error, BASIN_BAD_INPUT, "%s: '%s' is not a number", row->name, text);
    if (*value < row->low || *value > row->high)
        return basin_fail(error, BASIN_BAD_INPUT, "%s: %s is outside the range %g to %g", row->name, text, row->low,
                          row->high);
    return BASIN_OK;
}

static basin_status read_integer(const basin_parameter *row, const char *text, int64_t *value, basin_error *error) {
    double real;
    BASIN_TRY(read_number(row, text, &real, error));
    if (parse_integer(text, value)) return BASIN_OK;
    if (real != floor(real) || fabs(real) > 0x1p53)
        return basin_fail(error, BASIN_BAD_INPUT, "%s: '%s' is not a whole number", row->name, text);
    *value = (int64_t)real; /* as in 1e6 */
    return BASIN_OK;
}

static basin_status read_list(const basin_parameter *row, const char *text, basin_reals *list, basin_error *error) {
    const int most = sizeof list->value / sizeof *list->value;
    for (list->count = 0;; text++) {
        char item[128];
        text += strspn(text, " \t");
        size_t length = strcspn(text, ",");
        const char *end = text + length;
        while (length && strchr(" \t", text[length - 1])) length--;
        snprintf(item, sizeof item, "%.*s", (int)length, text);
        if (list->count == most) return basin_fail(error, BASIN_BAD_INPUT, "%s: more than %d values", row->name, most);
        BASIN_TRY(read_number(row, item, &list->value[list->count++], error));
        text = end;
        if (!*text) return BASIN_OK;
    }
}

static int position_in(const char *choices, const char *text) {
    for (int k = 0; *choices; k++) {
        const size_t length = strcspn(choices, "|");
        if (length == strlen(text) && !strncasecmp(choices, text, length)) return k;
        choices += length + (choices[length] == '|');
    }
    return -1;
}

basin_status basin_parameter_set(const basin_parameter *row, void *target, const char *text, basin_error *error) {
    void *field = (char *)target + row->offset;
    switch (row->kind) {
    case BASIN_REAL: return read_number(row, text, field, error);
    case BASIN_INTEGER: return read_integer(row, text, field, error);
    case BASIN_REALS: return read_list(row, text, field, error);
    case BASIN_TEXT: *(const char **)field = text; return BASIN_OK;
    default: break;
    }
    const char *choices = row->kind == BASIN_SWITCH ? "no|yes|false|true" : row->unit;
    const int position = position_in(choices, text);
    if (position < 0) return basin_fail(error, BASIN_BAD_INPUT, "%s: '%s' is not one of %s", row->name, text, choices);
    if (row->kind == BASIN_SWITCH)
        *(bool *)field = position % 2;
    else
        *(int *)field = position;
    return BASIN_OK;
}

int basin_edit_distance(const char *a, const char *b) {
    enum { LONGEST = 63 };
    const int n = (int)strnlen(b, LONGEST);
    int row[LONGEST + 1] = {0};
    for (int j = 0; j <= n; j++) row[j] = j;
    for (int i = 0; a[i] && i < LONGEST; i++) {
        int diagonal = row[0]++;
        for (int j = 1; j <= n; j++) {
            const int changed = diagonal + (a[i] != b[j - 1]), gap = 1 + (row[j] < row[j - 1] ? row[j] : row[j - 1]);
            diagonal = row[j];
            row[j] = changed < gap ? changed : gap;
        }
    }
    return row[n];
}
