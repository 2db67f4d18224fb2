/* A report's claims.tsv and our_controls.tsv: written by a run, and read back by the scoreboard. */
#include "runner.h"

#include <unistd.h>

static basin_status controls_write(const case_run *run, basin_error *error) {
    char path[BASIN_PATH_MAX];
    basin_file file;
    BASIN_TRY(basin_file_open(&file, in_folder(path, run->folder, "our_controls.tsv"), error));
    fprintf(file.stream, "name\tmeasured\tci_low\tci_high\texpected\tas_expected\tnote\n");
    for (const control *c = run->controls; c < run->controls + run->control_count; c++) {
        fprintf(file.stream, "%s\t", c->name);
        put_cell(file.stream, c->ours.value);
        put_cell(file.stream, c->ours.low);
        put_cell(file.stream, c->ours.high);
        fprintf(file.stream, "%s\t%s\t%s\n", c->expected, c->as_expected ? "yes" : "no", c->note);
    }
    return basin_file_commit(&file, error);
}

basin_status results_write(const case_run *run, basin_error *error) {
    BASIN_TRY(controls_write(run, error));
    char path[BASIN_PATH_MAX];
    basin_file file;
    BASIN_TRY(basin_file_open(&file, in_folder(path, run->folder, "claims.tsv"), error));
    fprintf(file.stream, "id\tmeasured\tci_low\tci_high\tpublished\tlow\thigh\tunit\tverdict\tnote\n");
    for (const claim *c = run->claims; c < run->claims + run->claim_count; c++) {
        if (!claim_is_due(run, c)) continue;
        const double cells[] = {c->ours.value, c->ours.low, c->ours.high, c->published, c->low, c->high};
        fprintf(file.stream, "%s\t", c->id);
        for (int k = 0; k < 6; k++) put_cell(file.stream, cells[k]);
        fprintf(file.stream, "%s\t%s\t%s\n", c->unit, verdict_names[c->verdict], c->note);
    }
    return basin_file_commit(&file, error);
}

static basin_status fail_at(const case_run *run, const char *name, const json_t *row, const char *needs,
                            basin_error *error) {
    return basin_fail(error, BASIN_BAD_INPUT, "%s/%s:%.0f: a row needs numbers, and %s", run->folder, name,
                      number_at(row, "line"), needs);
}

/* A report that has no controls may lack the file. */
static basin_status controls_read(case_run *run, basin_error *error) {
    char path[BASIN_PATH_MAX];
    json_t *rows, *row;
    size_t k;
    if (access(in_folder(path, run->folder, "our_controls.tsv"), F_OK)) return BASIN_OK;
    BASIN_TRY(read_rows(run, run->folder, "our_controls.tsv", &rows, error));
    json_array_foreach(rows, k, row) {
        const int answer = position_of(text_at(row, "as_expected"), (const char *[]){"no", "yes"}, 2);
        bool valid = answer >= 0;
        const basin_estimate ours = estimate_in(row, &valid);
        if (!valid) return fail_at(run, "our_controls.tsv", row, "yes or no under as_expected", error);
        case_control(run, text_at(row, "name"), ours, text_at(row, "expected"), answer, "%s", text_at(row, "note"));
    }
    return BASIN_OK;
}

basin_status results_read(case_run *run, basin_error *error) {
    json_t *rows, *row;
    size_t k;
    BASIN_TRY(read_rows(run, run->folder, "claims.tsv", &rows, error));
    json_array_foreach(rows, k, row) {
        if (!json_object_get(row, "id") || !json_object_get(row, "ci_low") || !json_object_get(row, "ci_high"))
            return fail_at(run, "claims.tsv", row, "the columns id, ci_low and ci_high", error);
        const int said = position_of(text_at(row, "verdict"), verdict_names, 4);
        bool valid = said >= 0;
        const basin_estimate ours = estimate_in(row, &valid);
        if (!valid) return fail_at(run, "claims.tsv", row, "a verdict", error);
        claim *c = claim_named(run, text_at(row, "id"));
        if (!c) continue;
        case_claim(run, c->id, ours, "%s", text_at(row, "note"));
        /* Today's table and rules may take a verdict away, but give none that the run did not. */
        claim_judge(run, c);
        if (c->verdict == (verdict)said || c->verdict == UNDECIDED || c->verdict == NOT_RUN) continue;
        c->verdict = UNDECIDED;
        if (said != UNDECIDED)
            c->note = kept_line(run, "The report says %s, which its numbers do not bear out. %s", verdict_names[said],
                                c->note);
    }
    return controls_read(run, error);
}
