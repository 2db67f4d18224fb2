/* The report: tables, figures and the README that holds them. */
#include "runner.h"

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

void write_estimate(basin_estimate e, char text[100]) {
    if (isnan(e.low) || isnan(e.high))
        snprintf(text, 100, "–");
    else if (isnan(e.value) && isinf(e.high))
        snprintf(text, 100, "over %.3g", e.low);
    else if (isnan(e.value))
        snprintf(text, 100, "%.3g to %.3g", e.low, e.high);
    else if (e.low == e.high)
        snprintf(text, 100, "%.4g", e.value);
    else
        snprintf(text, 100, "%.3g [%.3g, %.3g]", e.value, e.low, e.high);
}

void format_estimate(const claim *c, char text[100]) { write_estimate(c->measured ? c->ours : exactly(NAN), text); }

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

static void write_claims(FILE *out, const case_run *run) {
    fprintf(out, "| Claim | Ours [95%%] | Published | Band | Verdict |\n|---|---|---|---|---|\n");
    for (const claim *c = run->claims; c < run->claims + run->claim_count; c++) {
        if (!claim_is_due(run, c)) continue;
        char ours[100];
        format_estimate(c, ours);
        fprintf(out, "| ");
        put_text(out, c->what);
        fprintf(out, "%s", c->unit[0] ? ", in " : "");
        put_text(out, c->unit);
        fprintf(out, " | %s | ", ours);
        fprintf(out, isnan(c->published) ? "a figure only" : "%g", c->published);
        fprintf(out, " | %g to %g | %s%s%s |\n", c->low, c->high, verdict_names[c->verdict],
                c->regression ? "; **regressed**: " : "", c->regression ? c->regression : "");
    }
    bool first = true;
    for (const claim *c = run->claims; c < run->claims + run->claim_count; c++) {
        if (!claim_is_due(run, c) || c->verdict == REPRODUCED) continue;
        fprintf(out, "%s- `%s`, %s. ", first ? "\n" : "", c->id, verdict_names[c->verdict]);
        put_text(out, c->note);
        fprintf(out, "\n");
        first = false;
    }
    fprintf(out, "\n[claims.tsv](claims.tsv) says how each value was had.\n");
}

void find_commit(case_run *run) {
    char log[BASIN_PATH_MAX + 20], folder[BASIN_PATH_MAX], *text = NULL;
    snprintf(log, sizeof log, "%s/state/commit", realpath(run->folder, folder) ? folder : "");
    if (is_writer(run) &&
        !basin_run_program((const char *[]){"git", "describe", "--always", "--dirty", NULL}, run->source, log))
        text = slurp(run->folder, "state/commit");
    snprintf(run->commit, sizeof run->commit, "%.*s", text ? (int)strcspn(text, "\n") : 7, text ? text : "unknown");
    free(text);
    basin_group_broadcast(run->request.world, run->commit, sizeof run->commit, 0);
}

static void write_provenance(FILE *out, const case_run *run) {
    char processor[200] = "an unknown processor", *info = slurp("/proc", "cpuinfo");
    const char *model = info ? strstr(info, "model name") : NULL;
    if (model) (void)sscanf(model, "model name : %199[^\n]", processor);
    const int ranks = basin_group_size(run->request.world);
    const char *study = run->request.study;
    fprintf(out, "\n## Provenance\n\n- basin %s, commit %s", BASIN_VERSION, run->commit);
    json_object_del(run->commits, run->commit);
    const char *commit, *lead = "; saved stages from ";
    json_t *unused;
    json_object_foreach(run->commits, commit, unused) {
        fprintf(out, "%s", lead);
        put_text(out, commit);
        lead = ", ";
    }
    const char *name;
    json_t *sum;
    json_object_foreach(run->potentials, name, sum) {
        fprintf(out, "\n- Potential: ");
        put_text(out, name);
        fprintf(out, ", sha256 `%s`", json_string_value(sum));
    }
    fprintf(out, "\n- Seed %lld, mixed with each stage's name\n", (long long)run->about.seed);
    fprintf(out, "- %d ranks on %s, with %s kernels\n- Wall time: %.1f minutes, saved stages included\n", ranks,
            processor, basin_simd(), run->seconds / 60);
    fprintf(out, "- Command: `make reproduce CASE=%s SCALE=%s%s%s NP=%d`\n", run->name, scale_names[run->request.scale],
            study ? " STUDY=" : "", study ? study : "", ranks);
    free(info);
}

static basin_status write_body(FILE *out, case_run *run, basin_error *error) {
    fprintf(out, "# %s at %s scale\n\n", run->name, scale_names[run->request.scale]);
    put_text(out, run->about.title);
    fprintf(out, ". ");
    put_text(out, run->about.paper);
    fprintf(out, ".\n\n");
    write_claims(out, run);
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
    write_provenance(out, run);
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
