/* Verdicts, and how they stand to the ones on record. docs/cases.md has the rules. */
#include "runner.h"

/* Two 95% half-widths added in quadrature, times this, are 4.2 standard errors: 3e-5 a claim, so under one false alarm
 * in a thousand runs of thirty claims. */
#define APART 2.15
#define SINGLE_SLACK 0.05 /* of the band: what solver tolerances and other processors may do to a single value */

const char *const verdict_names[4] = {"not run", "reproduced", "differs", "undecided"};

const char *text_at(const json_t *row, const char *key) {
    const char *text = json_string_value(json_object_get(row, key));
    return text ? text : "";
}

/* An empty cell gives `absent`, and one that is no number clears `valid`. */
static double cell_number(const json_t *row, const char *key, double absent, bool *valid) {
    char *end;
    const char *text = text_at(row, key);
    const double value = strtod(text, &end);
    *valid &= !*end;
    return *text ? value : absent;
}

static int position_of(const char *text, const char *const *names, int count) {
    while (--count >= 0 && strcmp(text, names[count]) != 0) {
    }
    return count;
}

static basin_status read_rows(case_run *run, const char *name, json_t **rows, basin_error *error) {
    char path[BASIN_PATH_MAX];
    const basin_status status = read_table(in_folder(path, run->source, name), rows, error);
    json_array_append_new(run->kept, *rows);
    return status;
}

static bool parse_known(const json_t *row, verdict *known_verdict, basin_estimate *known) {
    const int position = position_of(text_at(row, "verdict"), verdict_names, 4);
    bool valid = position >= 0 && position_of(text_at(row, "scale"), scale_names, 3) >= 0;
    *known_verdict = valid ? (verdict)position : NOT_RUN;
    known->value = NAN;
    known->low = cell_number(row, "ci_low", NAN, &valid);
    known->high = cell_number(row, "ci_high", NAN, &valid);
    return valid;
}

basin_status claims_read(case_run *run, basin_error *error) {
    json_t *rows, *row;
    size_t k;
    BASIN_TRY(read_rows(run, "claims.tsv", &rows, error));
    run->claims = basin_allocate(json_array_size(rows), sizeof *run->claims);
    json_array_foreach(rows, k, row) {
        const int scale = position_of(text_at(row, "scale"), scale_names, 3);
        const int axis = position_of(text_at(row, "axis"), (const char *[]){"linear", "log"}, 2);
        const int kind = position_of(text_at(row, "kind"), (const char *[]){"single", "sampled"}, 2);
        bool valid = scale >= 0 && axis >= 0 && kind >= 0 && text_at(row, "id")[0];
        const int origin = position_of(text_at(row, "origin"), (const char *[]){"", "paper", "control"}, 3);
        if (origin < 0)
            return basin_fail(error, BASIN_BAD_INPUT, "%s/claims.tsv:%.0f: the origin must be paper or control",
                              run->source, number_at(row, "line"));
        claim *c = &run->claims[run->claim_count++];
        *c = (claim){.id = text_at(row, "id"),
                     .what = text_at(row, "what"),
                     .unit = text_at(row, "unit"),
                     .study = text_at(row, "study"),
                     .logarithmic = axis,
                     .sampled = kind,
                     .is_control = origin == 2,
                     .note = "",
                     .scale = valid ? (case_scale)scale : SCALE_PAPER,
                     .ours = {NAN, NAN, NAN}};
        c->published = cell_number(row, "published", NAN, &valid);
        c->low = cell_number(row, "low", -INFINITY, &valid);
        c->high = cell_number(row, "high", INFINITY, &valid);
        if (!valid || !(c->low < c->high))
            return basin_fail(
                error, BASIN_BAD_INPUT,
                "%s/claims.tsv:%.0f: a claim needs an id, numbers with low under high, an axis, a kind and a scale",
                run->source, number_at(row, "line"));
    }
    BASIN_TRY(read_rows(run, "known.tsv", &run->known, error));
    json_array_foreach(run->known, k, row) {
        verdict known_verdict;
        basin_estimate known;
        if (!parse_known(row, &known_verdict, &known))
            return basin_fail(error, BASIN_BAD_INPUT, "%s/known.tsv:%.0f: a row needs a scale, a verdict and numbers",
                              run->source, number_at(row, "line"));
    }
    return BASIN_OK;
}

static claim *claim_named(const case_run *run, const char *id) {
    for (int k = 0; k < run->claim_count; k++)
        if (!strcmp(run->claims[k].id, id)) return &run->claims[k];
    return NULL;
}

double case_published(const case_run *run, const char *id) {
    const claim *c = claim_named(run, id);
    return c ? c->published : NAN;
}

/* Verdicts are given on the digits that are written, so that anyone gets the same from the file. */
static double as_written(double value) {
    char text[40];
    snprintf(text, sizeof text, "%.6g", value);
    return strtod(text, NULL);
}

void case_claim(case_run *run, const char *id, basin_estimate estimate, const char *note, ...) {
    claim *c = claim_named(run, id);
    if (!c) return;
    c->measured = !isnan(estimate.low) && !isnan(estimate.high);
    if (!c->measured) estimate = exactly(NAN);
    c->ours = (basin_estimate){as_written(estimate.value), as_written(estimate.low), as_written(estimate.high)};
    va_list arguments;
    va_start(arguments, note);
    c->note = kept_line_from(run, note, arguments);
    va_end(arguments);
}

void case_not_run(case_run *run, const char *id, const char *why) { case_claim(run, id, exactly(NAN), "%s", why); }

void case_withhold(case_run *run, const char *id, const char *why, ...) {
    claim *c = claim_named(run, id);
    if (!c) return;
    va_list arguments;
    va_start(arguments, why);
    const char *reason = kept_line_from(run, why, arguments);
    va_end(arguments);
    c->withheld = c->withheld ? kept_line(run, "%s %s", c->withheld, reason) : reason;
}

void case_control(case_run *run, const char *name, basin_estimate estimate, const char *expected, bool as_expected,
                  const char *note, ...) {
    run->controls = realloc(run->controls, (size_t)(run->control_count + 1) * sizeof *run->controls);
    if (!run->controls) abort();
    va_list arguments;
    va_start(arguments, note);
    run->controls[run->control_count++] = (control){.name = kept_line(run, "%s", name),
                                                    .expected = kept_line(run, "%s", expected),
                                                    .note = kept_line_from(run, note, arguments),
                                                    .ours = estimate,
                                                    .as_expected = as_expected};
    va_end(arguments);
}

verdict verdict_of(const claim *c) {
    const basin_estimate e = c->ours;
    if (!c->measured) return NOT_RUN;
    if (c->withheld) return UNDECIDED;
    if (e.high < c->low || e.low > c->high) return DIFFERS;
    if (c->low <= e.low && e.high <= c->high) return REPRODUCED;
    if (isinf(c->low) || isinf(c->high) || !(c->low <= e.value && e.value <= c->high)) return UNDECIDED;
    const bool narrow =
        c->logarithmic ? e.low > 0 && e.high / e.low <= c->high / c->low : e.high - e.low <= c->high - c->low;
    return narrow ? REPRODUCED : UNDECIDED;
}

static double on_axis(const claim *c, double value) { return c->logarithmic ? log(fmax(value, 0)) : value; }

const char *regression_of(const claim *c, verdict known_verdict, basin_estimate known) {
    if (c->verdict == NOT_RUN) return known_verdict == NOT_RUN ? NULL : "it was not run";
    if (c->verdict == DIFFERS && known_verdict != DIFFERS) return "it newly differs";
    if (isnan(known.low)) return NULL;
    const double low = on_axis(c, c->ours.low), high = on_axis(c, c->ours.high), was_low = on_axis(c, known.low),
                 was_high = on_axis(c, known.high);
    const double band = on_axis(c, c->high) - on_axis(c, c->low),
                 slack = c->sampled ? 0 : SINGLE_SLACK * (isfinite(band) ? band : fabs(high));
    const bool disjoint = low > was_high + slack || high < was_low - slack;
    const double spread = hypot(high - low, was_high - was_low) / 2;
    if (disjoint && !(isfinite(spread) && fabs(high + low - was_high - was_low) / 2 <= APART * spread))
        return "it has left its known interval";
    return high - low > 2 * (was_high - was_low) + slack ? "its interval is over twice as wide as it was" : NULL;
}

bool claim_is_due(const case_run *run, const claim *c) {
    return c->scale <= run->request.scale && (!c->study[0] || c->measured || case_wants(run, c->study));
}

static const json_t *known_row(const case_run *run, const claim *c) {
    size_t k;
    json_t *row;
    json_array_foreach(run->known, k, row) {
        if (!strcmp(text_at(row, "id"), c->id) && !strcmp(text_at(row, "scale"), scale_names[run->request.scale]))
            return row;
    }
    return NULL;
}

void claims_judge(case_run *run) {
    for (claim *c = run->claims; c < run->claims + run->claim_count; c++) {
        c->verdict = verdict_of(c);
        if (!c->measured && !c->note[0]) c->note = "No stage measured it.";
        if (c->measured && c->withheld) c->note = kept_line(run, "Verdict withheld. %s %s", c->withheld, c->note);
        const json_t *row = known_row(run, c);
        verdict known_verdict;
        basin_estimate known;
        if (!row || !claim_is_due(run, c) || !parse_known(row, &known_verdict, &known)) continue;
        if (!(c->lacks_table && c->verdict == NOT_RUN && run->request.allow_missing))
            c->regression = regression_of(c, known_verdict, known);
        /* An investigation explains only the verdict that it was made for. */
        if (known_verdict == c->verdict && text_at(row, "note")[0])
            c->note = kept_line(run, "%s %s", c->note, text_at(row, "note"));
    }
}

static void put_cell(FILE *out, double value) {
    if (!isnan(value)) fprintf(out, "%.6g", value);
    fputc('\t', out);
}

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

basin_status claims_write(const case_run *run, basin_error *error) {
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

basin_status claims_record(const case_run *run, basin_error *error) {
    char path[BASIN_PATH_MAX];
    basin_file file;
    BASIN_TRY(basin_file_open(&file, in_folder(path, run->source, "known.tsv"), error));
    fprintf(file.stream, "scale\tid\tverdict\tci_low\tci_high\tnote\n");
    size_t k;
    json_t *row;
    json_array_foreach(run->known, k, row) {
        const claim *c = claim_named(run, text_at(row, "id"));
        if (c && claim_is_due(run, c) && known_row(run, c) == row) continue;
        fprintf(file.stream, "%s\t%s\t%s\t%s\t%s\t%s\n", text_at(row, "scale"), text_at(row, "id"),
                text_at(row, "verdict"), text_at(row, "ci_low"), text_at(row, "ci_high"), text_at(row, "note"));
    }
    for (const claim *c = run->claims; c < run->claims + run->claim_count; c++) {
        if (!claim_is_due(run, c)) continue;
        fprintf(file.stream, "%s\t%s\t%s\t", scale_names[run->request.scale], c->id, verdict_names[c->verdict]);
        put_cell(file.stream, c->ours.low);
        put_cell(file.stream, c->ours.high);
        fprintf(file.stream, "%s\n", text_at(known_row(run, c), "note"));
    }
    return basin_file_commit(&file, error);
}
