/* The paper's claims and our controls as two tables, for a report and for the scoreboard. */
#include "page.h"

static const char *const control_outcomes[4] = {"not run", "as expected", "not as expected", "undecided"};

static const char *band_in_words(const case_run *run, const claim *c) {
    if (isinf(c->high)) return kept_line(run, "%g or more", c->low);
    return isinf(c->low) ? kept_line(run, "%g or less", c->high) : kept_line(run, "%g to %g", c->low, c->high);
}

static void put_rows(const page *p, const case_run *run, claim_filter *shown, bool controls) {
    for (const claim *c = run->claims; c < run->claims + run->claim_count; c++) {
        if (!shown(run, c) || c->is_control != controls) continue;
        char ours[100];
        write_estimate(c->ours, ours);
        const char *what = kept_line(run, "%s%s%s", c->what, c->unit[0] ? ", in " : "", c->unit);
        const char *published = isnan(c->published) ? "no number" : kept_line(run, "%g", c->published);
        const char *outcome = (controls ? control_outcomes : verdict_names)[c->verdict];
        if (c->regression) outcome = kept_line(run, "%s; REGRESSED: %s", outcome, c->regression);
        if (controls)
            page_row(
                p, (const char *[]){kept_line(run, "%s: %s", c->id, what), ours, band_in_words(run, c), outcome, NULL});
        else
            page_row(p, (const char *[]){c->id, what, ours, published, band_in_words(run, c), outcome, NULL});
    }
}

static void put_notes(const page *p, const case_run *run, claim_filter *shown, bool controls) {
    for (const claim *c = run->claims; c < run->claims + run->claim_count; c++) {
        if (!shown(run, c) || c->is_control != controls || !c->note[0]) continue;
        page_item(p, kept_line(run, "%s, %s.", c->id, (controls ? control_outcomes : verdict_names)[c->verdict]),
                  c->note);
    }
}

void put_claims(const page *p, const case_run *run, claim_filter *shown) {
    page_table(p, (const char *[]){"Claim", "What", "Ours [95%]", "Published", "Band", "Verdict", NULL});
    put_rows(p, run, shown, false);
    page_table_end(p);
    page_list(p);
    put_notes(p, run, shown, false);
    page_list_end(p);
}

bool has_controls(const case_run *run, claim_filter *shown) {
    for (const claim *c = run->claims; c < run->claims + run->claim_count; c++)
        if (c->is_control && shown(run, c)) return true;
    return run->control_count > 0;
}

void put_controls(const page *p, const case_run *run, claim_filter *shown) {
    if (!has_controls(run, shown)) return;
    page_table(
        p, (const char *[]){"Our control, which the paper does not claim", "Ours [95%]", "Expected", "Outcome", NULL});
    put_rows(p, run, shown, true);
    for (const control *c = run->controls; c < run->controls + run->control_count; c++) {
        char ours[100];
        write_estimate(c->ours, ours);
        page_row(p, (const char *[]){c->name, ours, c->expected,
                                     control_outcomes[c->as_expected ? REPRODUCED : DIFFERS], NULL});
    }
    page_table_end(p);
    page_list(p);
    put_notes(p, run, shown, true);
    for (const control *c = run->controls; c < run->controls + run->control_count; c++)
        if (c->note[0]) page_item(p, kept_line(run, "%s.", c->name), c->note);
    page_list_end(p);
}

void put_comparison(const page *p, const case_run *run) {
    page_table(
        p, (const char *[]){"Claim", "This seed [95%]", "Verdict", "Known interval", "Known verdict", "Outcome", NULL});
    for (const claim *c = run->claims; c < run->claims + run->claim_count; c++) {
        if (!claim_is_due(run, c)) continue;
        char ours[100], known[100];
        write_estimate(c->ours, ours);
        write_estimate(c->is_known ? c->known : exactly(NAN), known);
        page_row(p, (const char *[]){c->id, ours, verdict_names[c->verdict], known,
                                     c->is_known ? verdict_names[c->known_verdict] : "–",
                                     agreement_names[agreement_of(c)], NULL});
    }
    page_table_end(p);
}
