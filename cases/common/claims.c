/* A case's claims, what its drivers say of them, and their verdicts. docs/cases.md has the rules. */
#include "runner.h"

const char *const verdict_names[4] = {"not run", "reproduced", "differs", "undecided"};

basin_status claims_read(case_run *run, basin_error *error) {
    json_t *rows, *row;
    size_t k;
    BASIN_TRY(read_rows(run, run->source, "claims.tsv", &rows, error));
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
    return BASIN_OK;
}

claim *claim_named(const case_run *run, const char *id) {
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

void case_claim_samples(case_run *run, const char *id, int samples) {
    claim *c = claim_named(run, id);
    if (c) c->samples = samples;
}

void case_control(case_run *run, const char *name, basin_estimate estimate, const char *expected, bool as_expected,
                  const char *note, ...) {
    control *more = realloc(run->controls, (size_t)(run->control_count + 1) * sizeof *more);
    if (!more) abort();
    run->controls = more;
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

bool lacks_interval(const claim *c, basin_estimate e) { return c->sampled && e.low == e.high; }

void claim_judge(case_run *run, claim *c) {
    if (lacks_interval(c, c->ours)) {
        case_withhold(run, c->id, "The value is found by dynamics, and one search gives it no interval.");
        c->ours.low = c->logarithmic ? 0 : -INFINITY;
        c->ours.high = INFINITY;
    }
    c->verdict = verdict_of(c);
    if (!c->measured && !c->note[0]) c->note = "No stage measured it.";
    if (c->measured && c->withheld) c->note = kept_line(run, "Verdict withheld. %s %s", c->withheld, c->note);
}

bool claim_is_due(const case_run *run, const claim *c) {
    return c->scale <= run->request.scale && (!c->study[0] || c->measured || case_wants(run, c->study));
}

int claims_tally(const case_run *run, claim_filter *shown, verdict v) {
    int count = 0;
    for (const claim *c = run->claims; c < run->claims + run->claim_count; c++)
        count += !c->is_control && shown(run, c) && c->verdict == v;
    return count;
}
