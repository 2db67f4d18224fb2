/* The scoreboard: every case's desk-scale verdicts, and the oracle's grades. It runs nothing. */
#include "page.h"

#include <unistd.h>

static bool has_report(const case_run *run) {
    char path[BASIN_PATH_MAX];
    return !access(in_folder(path, run->folder, "claims.tsv"), F_OK);
}

static bool every_claim(const case_run *, const claim *) { return true; }

static basin_status read_desk_results(case_run *run, const char *name, const case_request *request,
                                      basin_error *error) {
    BASIN_TRY(run_open(run, name, request, error));
    if (has_report(run)) BASIN_TRY(results_read(run, error));
    for (claim *c = run->claims; c < run->claims + run->claim_count; c++)
        if (!c->measured && !c->note[0])
            c->note =
                c->scale == SCALE_PAPER ? "It needs the paper's scale, on a cluster." : "No desk run has measured it.";
    return BASIN_OK;
}

static void put_count_row(const page *p, const char *name, const char *paper, const case_run *runs, int count) {
    int counts[5] = {0};
    char cell[5][16];
    for (const case_run *run = runs; run < runs + count; run++)
        for (verdict v = 0; v < 4; v++) counts[v] += claims_tally(run, every_claim, v);
    counts[4] = counts[0] + counts[1] + counts[2] + counts[3];
    for (int k = 0; k < 5; k++) snprintf(cell[k], sizeof *cell, "%d", counts[k]);
    page_row(p, (const char *[]){name, paper, cell[4], cell[REPRODUCED], cell[DIFFERS], cell[UNDECIDED], cell[NOT_RUN],
                                 NULL});
}

static void put_counts(const page *p, const case_run *runs, int count) {
    page_table(p, (const char *[]){"Case", "Paper", "Claims", "Reproduced", "Differs", "Undecided", "Not run", NULL});
    for (const case_run *run = runs; run < runs + count; run++) put_count_row(p, run->name, run->about.paper, run, 1);
    put_count_row(p, "All", "", runs, count);
    page_table_end(p);
}

/* The caption is the second line after the figure in the case's report. */
static const char *find_caption(const case_run *run) {
    const char *mark = kept_line(run, "](%s)", run->about.figure);
    char *text = slurp(run->folder, "README.md");
    const char *at = text ? strstr(text, mark) : NULL;
    at = at ? at + strlen(mark) : run->about.figure;
    at += strspn(at, "\n");
    const char *caption = kept_line(run, "%.*s", (int)strcspn(at, "\n"), at);
    free(text);
    return caption;
}

static basin_status put_case(const page *p, const case_run *run, basin_error *error) {
    page_heading(p, kept_line(run, "%s: %s", run->name, run->about.title));
    if (has_report(run))
        page_link(p, "The full report", kept_line(run, "%s/desk/README.md", run->name));
    else
        page_paragraph(p, "There is no result at desk scale. Run: make reproduce CASE=%s SCALE=desk", run->name);
    if (has_report(run) && run->about.figure[0])
        BASIN_TRY(page_figure(p, run->request.reports, kept_line(run, "%s/desk/%s", run->name, run->about.figure),
                              find_caption(run), error));
    put_claims(p, run, every_claim);
    put_controls(p, run, every_claim);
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

static basin_status put_page(const page *p, const case_run *runs, int count, const char *reports, basin_error *error) {
    page_begin(p, "basin scoreboard");
    page_paragraph(p, "Every claim of each paper, against our own runs at desk scale. A claim is reproduced if our "
                      "value is in its band with a narrow enough 95%% interval, and differs if the whole interval is "
                      "outside. Our own controls are listed apart, and not counted. 'make report' writes this page.");
    put_counts(p, runs, count);
    BASIN_TRY(page_figure(
        p, reports, "claims.svg",
        "Each claim as our value and 95% interval, on an axis scaled to its band. An arrow runs off the axis.", error));
    for (int k = 0; k < count; k++) BASIN_TRY(put_case(p, &runs[k], error));
    BASIN_TRY(put_oracle(p, reports, error));
    page_end(p);
    return BASIN_OK;
}

static basin_status write_page(const char *path, bool html, const case_run *runs, int count, const char *reports,
                               basin_error *error) {
    basin_file file;
    BASIN_TRY(basin_file_open(&file, path, error));
    const basin_status status = put_page(&(page){file.stream, html}, runs, count, reports, error);
    if (status) basin_file_discard(&file);
    return status ? status : basin_file_commit(&file, error);
}

basin_status scoreboard_write(const case_definition *const *definitions, const char *cases, const char *reports,
                              const char *html, basin_error *error) {
    int count = 0;
    while (definitions[count]) count++;
    case_run *runs = basin_allocate((size_t)count, sizeof *runs);
    const case_request request = {.cases = cases, .reports = reports, .scale = SCALE_DESK};
    char path[BASIN_PATH_MAX];
    basin_status status = BASIN_OK;
    for (int k = 0; k < count && !status; k++)
        status = read_desk_results(&runs[k], definitions[k]->name, &request, error);
    if (!status) status = claims_picture_write(in_folder(path, reports, "claims.svg"), runs, count, error);
    if (!status) status = write_page(in_folder(path, reports, "README.md"), false, runs, count, reports, error);
    if (!status && html) status = write_page(html, true, runs, count, reports, error);
    for (int k = 0; k < count; k++) run_close(&runs[k]);
    free(runs);
    return status;
}
