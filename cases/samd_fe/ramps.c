/* The runs of a loaded bicrystal. */
#include "loading.h"

#define LEAD 5.5 /* standard deviations under the usual ramp's mean strain at yield, at which the slow one starts */

static const basin_parameter keys[] = {
    {"potential", BASIN_TEXT, offsetof(loading_settings, potential), NULL, 0, 0, NULL, NULL},
    KEY(loading_settings, BASIN_REALS, cells, 1, 100),
    KEY(loading_settings, BASIN_REALS, large_cells, 1, 100),
    KEY(loading_settings, BASIN_REALS, starts, 1e-6, 0.2),
    KEY(loading_settings, BASIN_REALS, ts, 1, 1e5),
    KEY(loading_settings, BASIN_REALS, samd_samples, 0, 1e3),
    KEY(loading_settings, BASIN_REALS, fast_samples, 1, 1e3),
    KEY(loading_settings, BASIN_REALS, usual_samples, 0, 1e3),
    KEY(loading_settings, BASIN_REALS, slowest, 1, 1e9),
    KEY(loading_settings, BASIN_REALS, held_samples, 0, 1e4),
    KEY(loading_settings, BASIN_INTEGER, grid, 1, 100),
    KEY(loading_settings, BASIN_INTEGER, sizes, 1, 2),
    KEY(loading_settings, BASIN_INTEGER, slow_samples, 0, 1e3),
    KEY(loading_settings, BASIN_INTEGER, probe_samples, 0, 1e3),
    KEY(loading_settings, BASIN_INTEGER, fine_samples, 0, 1e3),
    KEY(loading_settings, BASIN_INTEGER, held_batch, 1, 1e3),
    KEY(loading_settings, BASIN_INTEGER, large_holds, 0, MOST_DIRECTIONS),
    KEY(loading_settings, BASIN_INTEGER, most_loads, 2, BASIN_MAX_LOADS),
    KEY(loading_settings, BASIN_REAL, radius, 0, 6),
    KEY(loading_settings, BASIN_REAL, timestep, 1e-5, 0.01),
    KEY(loading_settings, BASIN_REAL, samd_timestep, 1e-5, 0.01),
    KEY(loading_settings, BASIN_REAL, fine_timestep, 1e-5, 0.01),
    KEY(loading_settings, BASIN_REAL, samd_rate, USUAL, FAST),
    KEY(loading_settings, BASIN_REAL, judged_ts, 1, 1e5),
    KEY(loading_settings, BASIN_REAL, softening, 1, 1e9),
    KEY(loading_settings, BASIN_REAL, last_strain, 0.01, 1),
    KEY(loading_settings, BASIN_REAL, slow_rate, 1, USUAL),
    KEY(loading_settings, BASIN_REAL, held_time, 1, 1e6),
    KEY(loading_settings, BASIN_REAL, held_width, 1, 100),
    KEY(loading_settings, BASIN_REAL, figure_rate, 1, 1e11),
    KEY(loading_settings, BASIN_REAL, figure_strain, 0.01, 1),
    {0}};

basin_status loading_read(scene *s, loading *l, basin_error *error) {
    const loading_settings *c = &l->set;
    BASIN_TRY(case_section(s->run, l->name, keys, &l->set, error));
    if (c->cells.count == 3 && c->large_cells.count == 3 && c->starts.count == l->directions &&
        c->samd_samples.count == c->ts.count && c->fast_samples.count == 2 && c->usual_samples.count == 2 &&
        c->slowest.count == 2 && c->held_samples.count == 2 && (c->samd_rate == FAST || c->samd_rate == USUAL))
        return BASIN_OK;
    return basin_fail(error, BASIN_BAD_INPUT,
                      "case.ini: [%s] needs three numbers for a cell, a start for each of %d directions, samd_samples "
                      "for each ts, two each of fast_samples, usual_samples, held_samples and slowest, and a samd_rate "
                      "of 1e8 or 1e9",
                      l->name, l->directions);
}

trial loading_trial(const loading *l, const specimen *p, double rate, double ts, const char *label) {
    const basin_samd_options samd = study_options(ts, l->set.radius);
    trial t = trial_of(ROOM, ts > 0 ? l->set.samd_timestep : l->set.timestep, ts > 0 ? &samd : NULL,
                       "%s_%s_%d_%s_%.0e_%g", l->name, p->name, p->atoms, label, rate, ts);
    if (ts == 0) snprintf(t.title, sizeof t.title, "MD");
    t.component = p->component;
    t.md.loading = (basin_loading){.barostat = {true, true}, .damping = 0.5};
    t.md.loading.rate[t.component] = rate;
    t.settle = 3;
    t.every = fmin(fmax(5e7 / rate, 0.25), 1);
    t.drop = l->drop;
    return t;
}

static void span(trial *t, double from, double to) {
    t->prestrain = from;
    t->time = (to - from) / t->md.loading.rate[t->component] * 1e12;
}

/* It starts from an elastic strain, which is lower for hotter variables s, and ends at yield. */
static trial ramp(const loading *l, int size, int direction, double rate, double ts, const char *label,
                  double samples) {
    trial t = loading_trial(l, &l->of[size][direction], rate, ts, label);
    t.count = (int)samples;
    span(&t, l->set.starts.value[direction] * fmax(1 - ts / l->set.softening, 0.01), l->set.last_strain);
    return t;
}

static void plan(loading *l, int size, int direction) {
    const loading_settings *c = &l->set;
    specimen *p = &l->of[size][direction];
    p->fast = ramp(l, size, direction, FAST, 0, "ramp", c->fast_samples.value[size]);
    p->fast.pictured = true;
    p->usual = ramp(l, size, direction, USUAL, 0, "ramp", c->usual_samples.value[size]);
    p->probe = ramp(l, size, direction, FAST, c->judged_ts, "ramp", (double)c->probe_samples);
    if (size == LARGE) return;
    const double fine_samples = direction == 0 ? (double)c->fine_samples : 0;
    p->fine = ramp(l, size, direction, FAST, c->judged_ts, "fine", fine_samples);
    p->fine.md.timestep = c->fine_timestep;
    p->fine_plain = ramp(l, size, direction, FAST, 0, "fine", fine_samples);
    p->fine_plain.md.timestep = 2 * c->fine_timestep;
    for (int k = 0; k < c->ts.count; k++)
        p->samd[k] = ramp(l, size, direction, c->samd_rate, c->ts.value[k], "ramp", c->samd_samples.value[k]);
    for (int k = 0; k <= c->ts.count; k++) {
        trial *t = &p->whole[k];
        *t = loading_trial(l, p, c->figure_rate, k ? c->ts.value[k - 1] : 0, "whole");
        span(t, 1e-6, c->figure_strain); /* grips take hold only under a strain */
        t->settle = 1;
        t->goes_on = t->pictured = true;
        t->frames = l->frames;
    }
}

/* The same `count` trials of every direction share one queue, which keeps the lanes full. */
static basin_status run_together(scene *s, loading *l, int size, size_t offset, int count, basin_error *error) {
    const size_t bytes = (size_t)count * sizeof(trial);
    trial *queue = basin_allocate((size_t)l->directions, bytes);
    for (int d = 0; d < l->directions; d++) memcpy((char *)queue + d * bytes, (char *)&l->of[size][d] + offset, bytes);
    const basin_status status = trials_run(s, queue, l->directions * count, error);
    for (int d = 0; d < l->directions; d++) memcpy((char *)&l->of[size][d] + offset, (char *)queue + d * bytes, bytes);
    free(queue);
    return status;
}

basin_status loading_run(scene *s, loading *l, int size, basin_error *error) {
    const loading_settings *c = &l->set;
    for (int d = 0; d < l->directions; d++) {
        l->of[size][d].atoms = (int)basin_system_size(s->system);
        plan(l, size, d);
    }
    const size_t ramps[] = {offsetof(specimen, fast), offsetof(specimen, usual), offsetof(specimen, probe),
                            offsetof(specimen, fine), offsetof(specimen, fine_plain)};
    for (size_t k = 0; k < sizeof ramps / sizeof *ramps; k++) BASIN_TRY(run_together(s, l, size, ramps[k], 1, error));
    for (int d = 0; d < l->directions; d++) {
        specimen *p = &l->of[size][d];
        const yield_strains usual = strains_of(&p->usual);
        if (!(usual.spread > 0)) continue;
        /* The small cell has the more ramps, and so the surer spread. */
        if (size == SMALL || d < c->large_holds)
            BASIN_TRY(held_run(s, l, p, size, strains_of(&l->of[SMALL][d].usual).spread, error));
        p->slow = ramp(l, size, d, c->slow_rate, 0, "slow", size == SMALL ? (double)c->slow_samples : 0);
        span(&p->slow, fmax(usual.mean - LEAD * usual.spread, usual.mean / 2), c->last_strain);
    }
    BASIN_TRY(run_together(s, l, size, offsetof(specimen, slow), 1, error));
    BASIN_TRY(run_together(s, l, size, offsetof(specimen, samd), c->ts.count, error));
    BASIN_TRY(run_together(s, l, size, offsetof(specimen, whole), 1, error));
    return run_together(s, l, size, offsetof(specimen, whole[1]), c->ts.count, error);
}
