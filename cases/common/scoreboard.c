/* The scoreboard: every case's desk-scale verdicts, and the oracle's grades. It runs nothing. */
#include "page.h"

#include <unistd.h>

typedef struct {
    case_run run;
    json_t *results; /* the rows of its report's claims.tsv; NULL if it has no report */
} entry;

static basin_status read_entry(entry *e, const char *cases, const char *reports, const char *name, basin_error *error) {
    e->run = (case_run){.request.scale = SCALE_DESK, .name = name, .settings = json_object(), .kept = json_array()};
    char path[BASIN_PATH_MAX];
    in_folder(e->run.source, cases, name);
    snprintf(e->run.folder, sizeof e->run.folder, "%s/%s/desk", reports, name);
    BASIN_TRY(read_case(&e->run, error));
    return access(in_folder(path, e->run.folder, "claims.tsv"), F_OK) ? BASIN_OK : read_table(path, &e->results, error);
}

static int count_of(const entry *e, verdict v) {
    int count = 0;
    for (size_t k = 0; k < json_array_size(e->results); k++)
        count += !strcmp(text_at(json_array_get(e->results, k), "verdict"), verdict_names[v]);
    return count;
}

static void put_counts(const page *p, const entry *entries, int count) {
    page_table(p, (const char *[]){"Case", "Paper", "Reproduced", "Differs", "Undecided", "Not run", NULL});
    for (const entry *e = entries; e < entries + count; e++) {
        char cell[4][16];
        for (verdict v = 0; v < 4; v++) snprintf(cell[v], sizeof *cell, e->results ? "%d" : "–", count_of(e, v));
        page_row(p, (const char *[]){e->run.name, e->run.about.paper, cell[REPRODUCED], cell[DIFFERS], cell[UNDECIDED],
                                     cell[NOT_RUN], NULL});
    }
    page_table_end(p);
}

static double number_or_nan(const json_t *row, const char *key) {
    return text_at(row, key)[0] ? strtod(text_at(row, key), NULL) : NAN;
}

static void put_differences(const page *p, const entry *e) {
    page_table(p, (const char *[]){"What differs", "Ours [95%]", "Published", "Why", NULL});
    size_t k;
    json_t *row;
    json_array_foreach(e->results, k, row) {
        for (const claim *c = e->run.claims; c < e->run.claims + e->run.claim_count; c++) {
            if (strcmp(c->id, text_at(row, "id")) != 0 || strcmp(text_at(row, "verdict"), verdict_names[DIFFERS]) != 0)
                continue;
            char ours[100], published[100];
            write_estimate((basin_estimate){number_or_nan(row, "measured"), number_or_nan(row, "ci_low"),
                                            number_or_nan(row, "ci_high")},
                           ours);
            if (isnan(c->published))
                snprintf(published, sizeof published, "%g to %g %s", c->low, c->high, c->unit);
            else
                snprintf(published, sizeof published, "%g %s", c->published, c->unit);
            page_row(p, (const char *[]){c->what, ours, published, text_at(row, "note"), NULL});
        }
    }
    page_table_end(p);
}

/* The caption is the second line after the figure in the case's report. */
static void find_caption(const entry *e, char *caption, size_t size) {
    char mark[200], *text = slurp(e->run.folder, "README.md");
    snprintf(mark, sizeof mark, "](%s)\n\n", e->run.about.figure);
    const char *at = text ? strstr(text, mark) : NULL;
    at = at ? at + strlen(mark) : e->run.about.figure;
    snprintf(caption, size, "%.*s", (int)strcspn(at, "\n"), at);
    free(text);
}

static basin_status put_case(const page *p, const entry *e, const char *reports, basin_error *error) {
    char text[BASIN_PATH_MAX], caption[1000];
    snprintf(text, sizeof text, "%s: %s", e->run.name, e->run.about.title);
    page_heading(p, text);
    if (!e->results)
        page_paragraph(p, "There is no result at desk scale. Run: make reproduce CASE=%s SCALE=desk", e->run.name);
    if (!e->results) return BASIN_OK;
    snprintf(text, sizeof text, "%s/desk/README.md", e->run.name);
    page_link(p, "The full report", text);
    find_caption(e, caption, sizeof caption);
    snprintf(text, sizeof text, "%s/desk/%s", e->run.name, e->run.about.figure);
    if (e->run.about.figure[0]) BASIN_TRY(page_figure(p, reports, text, caption, error));
    if (count_of(e, DIFFERS))
        put_differences(p, e);
    else
        page_paragraph(p, "No claim differs.");
    return BASIN_OK;
}

static basin_status put_oracle(const page *p, const char *reports, basin_error *error) {
    char path[BASIN_PATH_MAX];
    page_heading(p, "The oracle");
    if (access(in_folder(path, reports, "oracle.json"), F_OK)) {
        page_paragraph(p, "There are no grades. Run: make oracle");
        return BASIN_OK;
    }
    json_error_t cause;
    json_t *grades = json_load_file(path, 0, &cause), *check;
    if (!grades) return basin_fail(error, BASIN_BAD_INPUT, "%s:%d: %s", path, cause.line, cause.text);
    page_paragraph(p, "The potential is %s, and the bias %s.", text_at(grades, "potential"), text_at(grades, "bias"));
    page_table(p, (const char *[]){"Check", "Grade", "Evidence", NULL});
    size_t k;
    json_array_foreach(json_object_get(grades, "checks"), k, check)
        page_row(p, (const char *[]){text_at(check, "name"), text_at(check, "grade"), text_at(check, "detail"), NULL});
    page_table_end(p);
    json_decref(grades);
    return BASIN_OK;
}

static basin_status write_page(const char *path, bool html, const entry *entries, int count, const char *reports,
                               basin_error *error) {
    basin_file file;
    BASIN_TRY(basin_file_open(&file, path, error));
    const page p = {file.stream, html};
    page_begin(&p, "basin scoreboard");
    page_paragraph(
        &p, "Published claims against our own runs at desk scale. A claim is reproduced if our value is in its band "
            "with a narrow "
            "enough 95%% interval, and differs if the whole interval is outside. 'make report' writes this page.");
    put_counts(&p, entries, count);
    basin_status status = BASIN_OK;
    for (int k = 0; k < count && !status; k++) status = put_case(&p, &entries[k], reports, error);
    if (!status) status = put_oracle(&p, reports, error);
    page_end(&p);
    if (status) basin_file_discard(&file);
    return status ? status : basin_file_commit(&file, error);
}

basin_status scoreboard_write(const char *cases, const char *reports, const char *html, basin_error *error) {
    int count = 0;
    while (case_registry[count]) count++;
    entry *entries = basin_allocate((size_t)count, sizeof *entries);
    char path[BASIN_PATH_MAX];
    basin_status status = BASIN_OK;
    for (int k = 0; k < count && !status; k++)
        status = read_entry(&entries[k], cases, reports, case_registry[k]->name, error);
    if (!status) status = write_page(in_folder(path, reports, "README.md"), false, entries, count, reports, error);
    if (!status && html) status = write_page(html, true, entries, count, reports, error);
    for (entry *e = entries; e < entries + count; e++) {
        json_decref(e->results);
        json_decref(e->run.settings);
        json_decref(e->run.kept);
        free(e->run.claims);
    }
    free(entries);
    return status;
}
