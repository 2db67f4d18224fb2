/* JUnit XML: a suite for each case, and a test for each claim. It fails on a regression, or if another seed disagrees.
 */
#include "runner.h"

void put_markup_text(FILE *out, const char *text) {
    for (; *text; text++) {
        if (strchr("<>&\"'", *text))
            fprintf(out, "&#%d;", *text);
        else
            fputc((unsigned char)*text < ' ' ? ' ' : *text, out);
    }
}

static void put_test(FILE *out, const char *suite, const char *name, const char *element, const char *message) {
    fprintf(out, "  <testcase classname=\"%s\" name=\"", suite);
    put_markup_text(out, name);
    fprintf(out, "\">");
    if (element) {
        fprintf(out, "<%s message=\"", element);
        put_markup_text(out, message);
        fprintf(out, "\"/>");
    }
}

/* NULL if the claim has not failed. */
static const char *failure_of(const json_t *row) {
    if (text_at(row, "regression")[0]) return text_at(row, "regression");
    return strcmp(text_at(row, "agreement"), agreement_names[DISAGREES]) ? NULL
                                                                         : "this seed disagrees with the known verdict";
}

static const char *element_of(const json_t *row) {
    if (failure_of(row)) return "failure";
    return strcmp(text_at(row, "verdict"), verdict_names[NOT_RUN]) ? NULL : "skipped";
}

static void put_suite(FILE *out, const json_t *outcome, const json_t *claims) {
    const char *name = text_at(outcome, "case");
    int tests = 0, failures = 0, skipped = 0;
    size_t k;
    json_t *row;
    json_array_foreach(claims, k, row) {
        if (strcmp(text_at(row, "case"), name) != 0) continue;
        tests++;
        if (element_of(row)) ++*(element_of(row)[0] == 'f' ? &failures : &skipped);
    }
    const bool broken = text_at(outcome, "error")[0] && !failures;
    fprintf(out, " <testsuite name=\"%s\" tests=\"%d\" failures=\"%d\" errors=\"%d\" skipped=\"%d\" time=\"%.1f\">\n",
            name, tests + broken, failures, broken, skipped, number_at(outcome, "seconds"));
    json_array_foreach(claims, k, row) {
        if (strcmp(text_at(row, "case"), name) != 0) continue;
        put_test(out, name, text_at(row, "id"), element_of(row),
                 failure_of(row) ? failure_of(row) : text_at(row, "verdict"));
        fprintf(out, "<system-out>%s", text_at(row, "verdict"));
        if (json_is_number(json_object_get(row, "measured"))) fprintf(out, ": %g", number_at(row, "measured"));
        fprintf(out, "</system-out></testcase>\n");
    }
    if (broken) put_test(out, name, "run", "error", text_at(outcome, "error"));
    fprintf(out, "%s </testsuite>\n", broken ? "</testcase>\n" : "");
}

basin_status junit_write(const char *path, const json_t *outcomes, const json_t *claims, basin_error *error) {
    basin_file file;
    BASIN_TRY(basin_file_open(&file, path, error));
    fprintf(file.stream, "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites name=\"basin\">\n");
    for (size_t k = 0; k < json_array_size(outcomes); k++) put_suite(file.stream, json_array_get(outcomes, k), claims);
    fprintf(file.stream, "</testsuites>\n");
    return basin_file_commit(&file, error);
}
