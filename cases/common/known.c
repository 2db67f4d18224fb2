/* The verdicts on record in a case's known.tsv, and how a run's stand to them. */
#include "runner.h"

const char *const agreement_names[4] = {"no record", "agrees", "unconfirmed", "disagrees"};

static bool is_of_this_scale(const case_run *run, const json_t *row) {
    return !strcmp(text_at(row, "scale"), scale_names[run->request.scale]);
}

basin_status known_read(case_run *run, basin_error *error) {
    size_t k;
    json_t *row;
    BASIN_TRY(read_rows(run, run->source, "known.tsv", &run->known, error));
    json_array_foreach(run->known, k, row) {
        const int position = position_of(text_at(row, "verdict"), verdict_names, 4);
        bool valid = position >= 0 && position_of(text_at(row, "scale"), scale_names, 3) >= 0;
        const basin_estimate interval = estimate_in(row, &valid);
        if (!valid)
            return basin_fail(error, BASIN_BAD_INPUT, "%s/known.tsv:%.0f: a row needs a scale, a verdict and numbers",
                              run->source, number_at(row, "line"));
        claim *c = claim_named(run, text_at(row, "id"));
        if (!c || !is_of_this_scale(run, row)) continue;
        const bool unsound = lacks_interval(c, interval);
        c->is_known = true;
        c->known = unsound ? exactly(NAN) : interval;
        c->known_verdict = unsound ? UNDECIDED : (verdict)position;
        c->known_note = text_at(row, "note");
    }
    return BASIN_OK;
}

agreement agreement_of(const claim *c) {
    if (!c->is_known) return NO_RECORD;
    if (c->verdict == c->known_verdict) return AGREES;
    const bool both_decided = (c->verdict == REPRODUCED || c->verdict == DIFFERS) &&
                              (c->known_verdict == REPRODUCED || c->known_verdict == DIFFERS);
    return both_decided ? DISAGREES : UNCONFIRMED;
}

static bool is_compared(const case_run *run, const claim *c) {
    return c->is_known && claim_is_due(run, c) &&
           !(c->lacks_table && c->verdict == NOT_RUN && run->request.allow_missing);
}

void known_compare(case_run *run) {
    int cases = 0, scattered = 0;
    while (case_registry[cases]) cases++;
    for (const claim *c = run->claims; c < run->claims + run->claim_count; c++)
        scattered += is_compared(run, c) && (c->sampled || c->ours.low < c->ours.high);
    for (claim *c = run->claims; c < run->claims + run->claim_count; c++) {
        if (!is_compared(run, c)) continue;
        c->regression = regression_of(c, false_alarm_chance(cases, scattered));
        /* An investigation explains only the verdict that it was made for. */
        if (c->known_verdict == c->verdict && c->known_note[0])
            c->note = kept_line(run, "%s %s", c->note, c->known_note);
    }
}

basin_status known_record(const case_run *run, basin_error *error) {
    char path[BASIN_PATH_MAX];
    basin_file file;
    BASIN_TRY(basin_file_open(&file, in_folder(path, run->source, "known.tsv"), error));
    fprintf(file.stream, "scale\tid\tverdict\tci_low\tci_high\tnote\n");
    size_t k;
    json_t *row;
    json_array_foreach(run->known, k, row) {
        const claim *c = claim_named(run, text_at(row, "id"));
        if (c && claim_is_due(run, c) && is_of_this_scale(run, row)) continue;
        fprintf(file.stream, "%s\t%s\t%s\t%s\t%s\t%s\n", text_at(row, "scale"), text_at(row, "id"),
                text_at(row, "verdict"), text_at(row, "ci_low"), text_at(row, "ci_high"), text_at(row, "note"));
    }
    for (const claim *c = run->claims; c < run->claims + run->claim_count; c++) {
        if (!claim_is_due(run, c)) continue;
        fprintf(file.stream, "%s\t%s\t%s\t", scale_names[run->request.scale], c->id, verdict_names[c->verdict]);
        put_cell(file.stream, c->withheld ? NAN : c->ours.low);
        put_cell(file.stream, c->withheld ? NAN : c->ours.high);
        fprintf(file.stream, "%s\n", c->is_known ? c->known_note : "");
    }
    return basin_file_commit(&file, error);
}
