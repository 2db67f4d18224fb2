/* The five lines that open a report: the driver's, and as many from the verdicts as make up the number. */
#include "page.h"

enum { MOST_NAMED = 3 }; /* claims in one line */

void case_headline(case_run *run, case_headline_kind kind, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    const char *text = kept_line_from(run, format, arguments);
    va_end(arguments);
    if (run->headline_count == HEADLINES) {
        if (is_writer(run)) basin_group_warn(case_world(run), "a report opens with five lines, so it lacks: %s", text);
        return;
    }
    run->headlines[run->headline_count].kind = kind;
    run->headlines[run->headline_count++].text = text;
}

static bool has_verdict(const case_run *run, const claim *c, verdict v) {
    return !c->is_control && claim_is_due(run, c) && c->verdict == v;
}

static int tally(const case_run *run, verdict v) { return claims_tally(run, claim_is_due, v); }

static int measured(const case_run *run) {
    return tally(run, REPRODUCED) + tally(run, DIFFERS) + tally(run, UNDECIDED);
}

/* What a claim has in brackets is left to the table. */
static void name_claims(FILE *out, const case_run *run, const char *label, verdict v) {
    const int count = tally(run, v);
    fprintf(out, "- **%s.** ", label);
    if (count == 0)
        fputs("No measured claim", out);
    else if (count < measured(run))
        fprintf(out, "%d of the %d claims measured", count, measured(run));
    else if (count > 1)
        fprintf(out, "All %d claims measured", count);
    else
        fputs("The one claim measured", out);
    if (v == DIFFERS)
        fputs(count > 1 ? " differ" : " differs", out);
    else
        fprintf(out, " %s %s", count > 1 ? "are" : "is", verdict_names[v]);
    int named = 0;
    for (const claim *c = run->claims; c < run->claims + run->claim_count && named < MOST_NAMED; c++) {
        if (!has_verdict(run, c, v)) continue;
        char ours[100];
        write_estimate(c->ours, ours);
        const char *aside = strstr(c->what, " (");
        fputs(named++ ? " " : ". ", out);
        put_text(out, kept_line(run, "%.*s: %s%s%s", aside ? (int)(aside - c->what) : (int)strlen(c->what), c->what,
                                ours, c->unit[0] ? " " : "", c->unit));
        if (!isnan(c->published)) fprintf(out, ", against %g", c->published);
        fputc('.', out);
    }
    if (count > named) fprintf(out, " The table has %d more.", count - named);
    fputs(named ? "\n" : ".\n", out);
}

static void tell_controls(FILE *out, const case_run *run) {
    int made = run->control_count, passed = 0;
    const char *others = "";
    for (const control *c = run->controls; c < run->controls + run->control_count; c++) {
        passed += c->as_expected;
        if (!c->as_expected) others = kept_line(run, "%s; %s", others, c->name);
    }
    for (const claim *c = run->claims; c < run->claims + run->claim_count; c++) {
        if (!c->is_control || !claim_is_due(run, c) || c->verdict == NOT_RUN) continue;
        made++;
        passed += c->verdict == REPRODUCED;
        if (c->verdict != REPRODUCED) others = kept_line(run, "%s; %s", others, c->id);
    }
    fputs("- **Controls.** ", out);
    if (made)
        fprintf(out, "%d of our own %d landed as expected", passed, made);
    else
        fprintf(out, "This run made none of its own");
    if (others[0]) put_text(out, kept_line(run, ". Not so: %s", others + 2));
    fputs(".\n", out);
}

static void tell_reach(FILE *out, const case_run *run) {
    int all = 0, larger = 0;
    for (const claim *c = run->claims; c < run->claims + run->claim_count; c++) {
        all += !c->is_control;
        larger += !c->is_control && c->scale > run->request.scale;
    }
    fprintf(out, "- **Reach.** This run measured %d of the paper's %d claims", measured(run), all);
    if (larger)
        fprintf(out, "; %d need%s a larger scale than `%s`", larger, larger > 1 ? "" : "s",
                scale_names[run->request.scale]);
    fputs(".\n", out);
}

static int count_given(const case_run *run, case_headline_kind kind) {
    int count = 0;
    for (int k = 0; k < run->headline_count; k++) count += run->headlines[k].kind == kind;
    return count;
}

void headlines_write(FILE *out, const case_run *run) {
    static const char *const labels[] = {"Holds", "Does not hold", "Learned"};
    int room = HEADLINES - run->headline_count;
    for (case_headline_kind kind = HEADLINE_HOLDS; kind <= HEADLINE_LEARNED; kind++) {
        for (int k = 0; k < run->headline_count; k++)
            if (run->headlines[k].kind == kind) fprintf(out, "- **%s.** %s\n", labels[kind], run->headlines[k].text);
        if (kind == HEADLINE_LEARNED || count_given(run, kind) || room-- <= 0) continue;
        name_claims(out, run, labels[kind], kind == HEADLINE_HOLDS ? REPRODUCED : DIFFERS);
    }
    /* A line that says "none" comes only if nothing else can fill its place. */
    const bool has_news[] = {tally(run, UNDECIDED) > 0, has_controls(run, claim_is_due), true};
    bool chosen[3] = {false};
    for (int pass = 0; pass < 2; pass++)
        for (int k = 0; k < 3; k++)
            if (has_news[k] == !pass) chosen[k] = room-- > 0;
    if (chosen[0]) name_claims(out, run, "Open", UNDECIDED);
    if (chosen[1]) tell_controls(out, run);
    if (chosen[2]) tell_reach(out, run);
}
