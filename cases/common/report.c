/* The report: tables, figures and the README that holds them. */
#include "page.h"

#include <errno.h>

static basin_status write_text(const char *path, const char *text, size_t size, basin_error *error) {
    basin_file file;
    BASIN_TRY(basin_file_open(&file, path, error));
    fwrite(text, 1, size, file.stream);
    return basin_file_commit(&file, error);
}

char *slurp(const char *folder, const char *name) {
    char path[BASIN_PATH_MAX], *text = NULL;
    size_t room = 0;
    FILE *file = fopen(in_folder(path, folder, name), "r");
    if (!file) return NULL;
    const bool empty = getdelim(&text, &room, 0, file) < 0;
    fclose(file);
    if (empty) free(text);
    return empty ? NULL : text;
}

static basin_status copy_script(const case_run *run, const char *from, const char *name, basin_error *error) {
    char path[BASIN_PATH_MAX], *text = slurp(from, name);
    if (!text) return basin_fail(error, BASIN_BAD_INPUT, "cannot read %s/%s", from, name);
    const basin_status status = write_text(in_folder(path, run->folder, name), text, strlen(text), error);
    free(text);
    return status;
}

/* Scripts name no output, so that a figure can appear whole or not at all. They are given no text of the user's. */
static basin_status draw(const case_run *run, const char *name, char file_name[200], basin_error *error) {
    char script[200], draft_path[BASIN_PATH_MAX], path[BASIN_PATH_MAX];
    snprintf(script, sizeof script, "%s.gp", name);
    BASIN_TRY(copy_script(run, run->source, script, error));
    const char *const argv[] = {"gnuplot", "-e", "set output 'state/figure'", script, NULL};
    if (basin_run_program(argv, run->folder, "state/gnuplot.log"))
        return basin_fail(error, BASIN_FAILED, "gnuplot failed on %s; see %s/state/gnuplot.log", script, run->folder);
    char *head = slurp(run->folder, "state/figure");
    snprintf(file_name, 200, "%s.%s", name, head && head[0] == '<' ? "svg" : "png");
    free(head);
    if (rename(in_folder(draft_path, run->folder, "state/figure"), in_folder(path, run->folder, file_name)) == 0)
        return BASIN_OK;
    return basin_fail(error, BASIN_BAD_INPUT, "cannot write %s: %s", path, strerror(errno));
}

/* Three digits, or as many more as tell the two ends apart. */
static int digits_for(basin_estimate e) {
    const double ratio = fmax(fabs(e.low), fabs(e.high)) / (e.high - e.low);
    return ratio >= 100 ? (int)fmin(2 + floor(log10(ratio)), 6) : 3;
}

void write_estimate(basin_estimate e, char text[100]) {
    const int digits = digits_for(e);
    if (isnan(e.low) || isnan(e.high))
        snprintf(text, 100, "–");
    else if (e.low == e.high)
        snprintf(text, 100, "%.4g", e.low);
    else if (isnan(e.value) && isinf(e.high))
        snprintf(text, 100, "over %.3g", e.low);
    else if (isnan(e.value))
        snprintf(text, 100, "%.*g to %.*g", digits, e.low, digits, e.high);
    else
        snprintf(text, 100, "%.*g [%.*g, %.*g]", digits, e.value, digits, e.low, digits, e.high);
}

const char *in_words(case_run *run, basin_estimate estimate) {
    char *text = run->words[run->words_used++ % 16];
    write_estimate(estimate, text);
    return text;
}

void put_text(FILE *out, const char *text) {
    for (; *text; text++) {
        if (strchr("\\|<>*`[]&", *text)) fputc('\\', out);
        fputc(*text, out);
    }
}

/* Counts every claim of the paper, and names those that this run did not try. */
static void put_tally(const page *p, const case_run *run) {
    int all = 0;
    const char *left = "";
    for (const claim *c = run->claims; c < run->claims + run->claim_count; c++) {
        all += !c->is_control;
        if (!c->is_control && !claim_is_due(run, c)) left = kept_line(run, "%s, %s", left, c->id);
    }
    const int reproduced = claims_tally(run, claim_is_due, REPRODUCED),
              differs = claims_tally(run, claim_is_due, DIFFERS),
              undecided = claims_tally(run, claim_is_due, UNDECIDED);
    page_paragraph(p, "Of %d: reproduced %d, differs %d, undecided %d, not run %d.", all, reproduced, differs,
                   undecided, all - reproduced - differs - undecided);
    if (left[0]) page_paragraph(p, "Left to a larger scale or another study: %s.", left + 2);
}

static basin_status write_body(FILE *out, case_run *run, basin_error *error) {
    fprintf(out, "# %s at %s scale\n\n", run->name, scale_names[run->request.scale]);
    put_text(out, run->about.title);
    fprintf(out, ". ");
    put_text(out, run->about.paper);
    fprintf(out, ".\n\n");
    headlines_write(out, run);
    const page p = {out, false};
    page_heading(&p, "The paper's claims");
    put_tally(&p, run);
    put_claims(&p, run, claim_is_due);
    if (has_controls(run, claim_is_due)) page_heading(&p, "Our controls");
    put_controls(&p, run, claim_is_due);
    if (run->request.seed) {
        page_heading(&p, kept_line(run, "Seed %lld against the known verdicts", (long long)run->request.seed));
        put_comparison(&p, run);
    }
    fprintf(out, "\n## Figures\n");
    const char *name;
    json_t *caption;
    json_object_foreach(run->figures, name, caption) {
        char file_name[200];
        BASIN_TRY(draw(run, name, file_name, error));
        fprintf(out, "\n![%s](%s)\n\n%s\n", name, file_name, json_string_value(caption));
    }
    if (run->details.stream && fflush(run->details.stream) == 0)
        fprintf(out, "\n## Measurements\n%s", run->details.text);
    char departures[40];
    snprintf(departures, sizeof departures, "%s.md", scale_names[run->request.scale]);
    char *text = slurp(run->source, departures);
    if (text) fprintf(out, "\n%s", text);
    free(text);
    provenance_write(out, run);
    return BASIN_OK;
}

basin_status report_write(case_run *run, basin_error *error) {
    char path[BASIN_PATH_MAX], name[200];
    for (const draft *table = run->tables; table < run->tables + run->table_count; table++) {
        fflush(table->stream);
        snprintf(name, sizeof name, "%s.tsv", table->name);
        BASIN_TRY(write_text(in_folder(path, run->folder, name), table->text, table->size, error));
    }
    BASIN_TRY(copy_script(run, in_folder(path, run->request.cases, "common"), "style.gp", error));
    basin_file file;
    BASIN_TRY(basin_file_open(&file, in_folder(path, run->folder, "README.md"), error));
    const basin_status status = write_body(file.stream, run, error);
    if (status) basin_file_discard(&file);
    return status ? status : basin_file_commit(&file, error);
}
