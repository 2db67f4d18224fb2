/* The tables, controls and claims that both loaded studies have. */
#include "loading.h"

#define PEAK_LIMIT 1.15 /* on a peak, or a ratio of two, between cells or time steps */
#define HELD_LIMIT 1.08 /* on held loads against a ramp */
#define UNLIKELY 0.003  /* the p-value that one of three sound loads falls under once in a hundred runs */

static void write_ramp(scene *s, const specimen *p, const trial *t) {
    if (!t->count) return;
    const double rate = t->md.loading.rate[t->component];
    const basin_estimate peak = first_peak(p, t);
    fprintf(case_details(s->run), "| %d | %s | %.0e | %g | %d | %.4f | %.4f | %s | %s |\n", p->atoms, t->title, rate,
            1000 * t->md.timestep, t->count, t->prestrain, strains_of(t).mean,
            in_words(s->run, t->count > 1 ? peak : exactly(peak.value)),
            in_words(s->run, t->shuffled || rate > USUAL ? exactly(NAN) : held_peak(p, rate)));
}

static void write_tables(scene *s, const loading *l, int direction) {
    FILE *out = case_details(s->run);
    fprintf(
        out,
        "\nRamps of %s, with stresses in %s.\n\n| Atoms | Run | Rate (1/s) | Step (fs) | Samples | From a strain of "
        "| Yields at | First peak | From held loads |\n|---|---|---|---|---|---|---|---|---|\n",
        l->of[SMALL][direction].name, l->unit);
    for (int size = 0; size < l->set.sizes; size++) {
        const specimen *p = &l->of[size][direction];
        const trial *const ramps[] = {&p->fast, &p->fine_plain, &p->usual, &p->slow, &p->probe, &p->fine};
        for (int k = 0; k < 6; k++) write_ramp(s, p, ramps[k]);
        for (int k = 0; k < l->set.ts.count; k++)
            if (strcmp(p->samd[k].name, p->probe.name) != 0 || !p->probe.count) write_ramp(s, p, &p->samd[k]);
    }
    if (!l->of[SMALL][direction].held.loads) return;
    fprintf(out, "\nHeld loads. One with no event counts as having half of one.\n\n| Atoms | Strain | Stress | Events "
                 "| Rate of yield (1/ns) | p of exponential waits |\n|---|---|---|---|---|---|\n");
    for (int size = 0; size < l->set.sizes; size++) {
        const specimen *p = &l->of[size][direction];
        for (int n = 0; n < p->held.loads; n++) {
            const basin_held_load *load = &p->held.load[n];
            fprintf(out, "| %d | %.4f | %.4g | %lld | %s | ", p->atoms, load->strain, p->unit * load->stress,
                    (long long)load->events, in_words(s->run, scaled(load->rate, 1e-9)));
            fprintf(out, isnan(p->exponential[n]) ? "– |\n" : "%.2g |\n", p->exponential[n]);
        }
    }
}

static bool agree(scene *s, const loading *l, const specimen *p, const char *what, basin_estimate top,
                  basin_estimate bottom, double limit) {
    char name[200], note[200];
    snprintf(name, sizeof name, "%s, %s: %s", l->name, p->name, what);
    snprintf(note, sizeof note, "%s over %s.", in_words(s->run, top), in_words(s->run, bottom));
    return stands_in(s, name, basin_ratio(top, bottom), limit, note);
}

static const char *check_held(scene *s, const loading *l, const specimen *p) {
    if (p->held.loads < 2 || !p->slow.count) return "The held loads were not checked against two ramps.";
    bool agrees = true;
    for (int k = 0; k < 2; k++) {
        const trial *t = k ? &p->slow : &p->usual;
        const double rate = t->md.loading.rate[t->component];
        char what[80];
        snprintf(what, sizeof what, "the peak from held loads over a ramp's, at %.0e/s", rate);
        agrees &= agree(s, l, p, what, held_peak(p, rate), first_peak(p, t), HELD_LIMIT);
    }
    for (int n = 0; n < p->held.loads; n++)
        if (p->exponential[n] < UNLIKELY) return "The waits at a held load are not exponential.";
    return agrees ? NULL : "The held loads were not shown to agree with direct ramps.";
}

static basin_estimate softened(const specimen *p) {
    return basin_ratio(first_peak(p, &p->probe), first_peak(p, &p->fast));
}

static void check_cells(scene *s, const loading *l, int direction, doubts *d) {
    static const char *const doubt =
        "The cell is smaller than the paper's, and was not shown to agree with a larger one.";
    const specimen *p = &l->of[SMALL][direction], *large = &l->of[LARGE][direction];
    if (l->set.sizes < 2) {
        d->plain = d->samd = doubt;
        return;
    }
    if (!agree(s, l, p, "the peak in the larger cell over the smaller's, at 1e+09/s", first_peak(large, &large->fast),
               first_peak(p, &p->fast), PEAK_LIMIT))
        d->plain = doubt;
    if (!agree(s, l, p, "the peak in the larger cell over the smaller's, at 1e+08/s", first_peak(large, &large->usual),
               first_peak(p, &p->usual), PEAK_LIMIT))
        d->plain = doubt;
    if (!agree(s, l, p, "SAMD's peak over plain MD's at 1e+09/s, in the larger cell over the smaller", softened(large),
               softened(p), PEAK_LIMIT))
        d->samd = doubt;
}

/* The first direction stands for all. */
static doubts check_steps(scene *s, const loading *l) {
    static const char *const doubt =
        "The time step is longer than the paper's, and was not shown to agree with a shorter one.";
    const specimen *p = l->of[SMALL];
    if (!p->fine.count) return (doubts){.plain = doubt, .samd = doubt};
    const bool plain = agree(s, l, p, "the peak at 1e+09/s, with the shorter step over the usual",
                             first_peak(p, &p->fine_plain), first_peak(p, &p->fast), PEAK_LIMIT);
    const bool samd = agree(s, l, p, "SAMD's peak at 1e+09/s, with the shorter step over the usual",
                            first_peak(p, &p->fine), first_peak(p, &p->probe), PEAK_LIMIT);
    /* The claims on SAMD set it against plain MD, so they need both steps. */
    return (doubts){.plain = plain ? NULL : doubt, .samd = plain && samd ? NULL : doubt};
}

/* At paper scale the small cell and the usual steps are the paper's own. */
void loading_check(scene *s, const loading *l, doubts *d) {
    const bool departs = case_scale_of(s->run) != SCALE_PAPER;
    const doubts steps = departs ? check_steps(s, l) : (doubts){0};
    for (int direction = 0; direction < l->directions; direction++) {
        write_tables(s, l, direction);
        d[direction] = steps;
        d[direction].held = check_held(s, l, &l->of[SMALL][direction]);
        if (departs) check_cells(s, l, direction, &d[direction]);
    }
}

void check_start(scene *s, const char *id, const trial *t) {
    const yield_strains strains = strains_of(t);
    if (strains.least - t->prestrain < (strains.mean - t->prestrain) / 10)
        case_withhold(s->run, id, "A sample yielded at a strain of %.4f, just after its start at %.4f.", strains.least,
                      t->prestrain);
}

void claim_peak(scene *s, const char *id, const specimen *p, const trial *t, doubts d) {
    if (!t->count) return;
    case_claim(s->run, id, first_peak(p, t), "The mean of %d ramps of %d atoms.", t->count, p->atoms);
    case_claim_samples(s->run, id, t->count);
    check_start(s, id, t);
    withhold_for(s, id, d.plain);
}

void claim_samd(scene *s, const char *id, const loading *l, const specimen *p, doubts d) {
    const trial *plain = l->set.samd_rate == FAST ? &p->fast : &p->usual;
    for (const trial *t = p->samd; t < p->samd + l->set.ts.count; t++) {
        if (t->samd.temperature != l->set.judged_ts || !t->count) continue;
        case_claim(s->run, id, basin_ratio(first_peak(p, t), first_peak(p, plain)),
                   "%s over %s %s, both at %.0e/s, in %d atoms.", in_words(s->run, first_peak(p, t)),
                   in_words(s->run, first_peak(p, plain)), l->unit, l->set.samd_rate, p->atoms);
        case_claim_samples(s->run, id, t->count);
        check_start(s, id, t);
        withhold_for(s, id, d.samd);
    }
}
