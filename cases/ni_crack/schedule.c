/* The order of a model's runs. Each starts near the critical strain that the faster ones foretell, so that little time
 * goes into stretching it elastically. */
#include "crack.h"

#include <gsl/gsl_sort_double.h>

#define MARGIN (0.11 / 0.12) /* of q under its threshold, as in the paper */
#define PER_RANK 2e4         /* atoms. Slow samples differ so much in length that sharing each beats a rank apiece. */

const group *group_at(const model *m, double rate, bool boosted) {
    for (const group *g = m->groups + 1; g < m->groups + m->count; g++)
        if (g->rate == rate && g->boosted == boosted) return g;
    return NULL;
}

basin_estimate group_mean(const group *g, const char *key) {
    double *values = basin_allocate((size_t)g->count, sizeof *values);
    bool open = false;
    for (int k = 0; k < g->count; k++) {
        values[k] = number_at(result_of(g, k), key);
        open |= number_at(result_of(g, k), "events") == 0;
    }
    basin_estimate mean = basin_mean(values, g->count);
    free(values);
    if (open) mean.high = INFINITY;
    return mean;
}

bool all_yielded(const group *g) { return isfinite(group_mean(g, "strain").high); }

static basin_status add_group(model *m, double rate, double count, bool boosted, double prestrain, basin_error *error) {
    if (count < 1) return BASIN_OK;
    const method *c = m->method;
    /* After a large change of strain the crack rings, which would pass for an event. */
    const bool far = !m->count || (boosted && rate >= FAST);
    /* A strong boost turns even a faint ringing into an event, so slow samples come to their start more gently. */
    const double settle = rate < FAST ? 2 * c->approach : far ? c->approach : c->settle;
    group *g = &m->groups[m->count++];
    *g = (group){.rate = rate, .boosted = boosted, .count = (int)count};
    g->drive = (basin_drive){crack_dynamics(m, rate),
                             {NULL, 0, m->q, c->cutoff},
                             boosted ? c->strength : 0,
                             prestrain,
                             0.1,
                             settle,
                             rate < FAST    ? m->slow_limit
                             : m->count > 2 ? m->limit
                                            : c->limit,
                             0};
    if (boosted && rate < FAST && m->slow_q > 0) {
        g->drive.bias.q = m->slow_q * m->threshold;
        g->drive.trial_step = c->trial_step; /* to show whether the threshold at their own load is above that */
    }
    const bool compared = rate == 2e7 || rate == 1e4;
    g->followed = m->orientation == 2 ? compared * (m->fates ? g->count : 1)
                                      : m->traced || (m->temperature == 300 && m->count > 1 && rate != FAST);
    return boosted || m->count == 2 ? basin_bias_find("strain", &g->drive.bias.kind, error) : BASIN_OK;
}

/* Critical strain is nearly linear in the logarithm of the rate: through the two slowest boosted groups so far, or
 * without those through the first two plain ones. */
static double foretell(const model *m, int known, double rate) {
    const group *slow[2] = {NULL, NULL};
    for (const group *g = m->groups + 1; g < m->groups + known; g++) {
        if (!g->boosted || (slow[1] && g->rate > slow[1]->rate)) continue;
        const bool slowest = !slow[0] || g->rate < slow[0]->rate;
        slow[1] = slowest ? slow[0] : g;
        if (slowest) slow[0] = g;
    }
    if (!slow[1]) {
        slow[0] = &m->groups[1];
        slow[1] = &m->groups[0];
    }
    const double low = group_mean(slow[0], "strain").value, high = group_mean(slow[1], "strain").value;
    /* Few samples give a noisy slope, so it is kept between 0.5 and 1.5% of the strain for each factor of e. */
    const double slope = fmin(fmax((high - low) / log(slow[1]->rate / slow[0]->rate), 0.005 * low), 0.015 * low);
    return fmin(low + slope * log(rate / slow[0]->rate), group_mean(&m->groups[1], "strain").value);
}

static double late_start(const model *m, int known, double rate) {
    return (1 - m->method->lead) * foretell(m, known, rate);
}

/* A fast boosted run gains little near its event. To be a test of the bias, it must be boosted over much of its way. */
static double early_start(const model *m, double rate) {
    return (rate >= 1e8 ? 0.4 : 0.65) / m->start_share * m->start_strain;
}

static basin_status run_trials(model *m, basin_error *error) {
    m->start_strain = m->start_share * group_mean(m->groups, "strain").value;
    BASIN_TRY(add_group(m, m->md_rates.value[0], m->md_samples.value[0], false, 0, error));
    group *g = &m->groups[1];
    g->drive.trial_step = m->method->trial_step;
    BASIN_TRY(run_groups(m, g, 1, true, error));
    /* The paper has one run, for which the median stands. The least of several would fall with their number. */
    double *found = basin_allocate((size_t)g->count, sizeof *found);
    size_t count = 0;
    for (int k = 0; k < g->count; k++)
        if (number_at(result_of(g, k), "threshold") > 0) found[count++] = number_at(result_of(g, k), "threshold");
    gsl_sort(found, 1, count);
    m->least_threshold = found[0];
    m->threshold = count ? found[(count - 1) / 2] : 0;
    m->q = MARGIN * m->threshold;
    free(found);
    return count ? BASIN_OK
                 : basin_fail(error, BASIN_FAILED, "[%s]: no quench trial ended past the transition", m->name);
}

basin_status crack_run(model *m, basin_error *error) {
    const int ranks = basin_group_size(case_world(m->run));
    const int pilots = m->traced ? 1 : (int)m->method->pilots;
    const int sharing = (int)fmin(fmax(crack_atoms(m) / PER_RANK, 1), 256), teams = (ranks + sharing - 1) / sharing;
    m->team = basin_group_split(case_world(m->run), (int)fmin(teams, m->md_samples.value[0] > 0 ? 8 : pilots));
    BASIN_TRY(add_group(m, m->method->pilot_rate, pilots, false, m->pilot_start, error));
    BASIN_TRY(run_groups(m, m->groups, 1, false, error));
    if (m->md_samples.value[0] == 0) return BASIN_OK;
    BASIN_TRY(run_trials(m, error));
    for (int k = 0; k < m->hyper_rates.count; k++)
        if (m->hyper_rates.value[k] >= FAST)
            BASIN_TRY(add_group(m, m->hyper_rates.value[k], m->hyper_samples.value[k], true,
                                early_start(m, m->hyper_rates.value[k]), error));
    BASIN_TRY(run_groups(m, m->groups + 2, m->count - 2, true, error));
    const int known = m->count;
    for (const group *g = m->groups + 2; g < m->groups + known; g++) BASIN_TRY(run_legs(m, g, error));
    for (int k = 0; k < m->hyper_rates.count; k++)
        if (m->hyper_rates.value[k] < FAST)
            BASIN_TRY(add_group(m, m->hyper_rates.value[k], m->hyper_samples.value[k], true,
                                m->slow_start > 0 ? m->slow_start : late_start(m, known, m->hyper_rates.value[k]),
                                error));
    const int plain = m->count;
    for (int k = m->md_rates.count - 1; k > 0; k--)
        BASIN_TRY(add_group(m, m->md_rates.value[k], m->md_samples.value[k], false,
                            late_start(m, known, m->md_rates.value[k]), error));
    /* The loaded crystal can be past a slow rate's critical strain, so those samples come up from no load. */
    BASIN_TRY(run_groups(m, m->groups + known, plain - known, false, error));
    BASIN_TRY(run_groups(m, m->groups + plain, m->count - plain, true, error));
    for (const group *g = m->groups + known; g < m->groups + m->count; g++) BASIN_TRY(run_legs(m, g, error));
    return BASIN_OK;
}

double crack_cost(const model *m) {
    const method *c = m->method;
    double time = (double)c->pilots * 0.02e12 / c->pilot_rate;
    for (int k = 0; k < m->md_rates.count; k++)
        if (m->md_samples.value[k] > 0)
            time += m->md_samples.value[k] *
                        (c->settle + (k ? c->lead : 1 - m->start_share) * 0.04e12 / m->md_rates.value[k]) +
                    c->follow;
    for (int k = 0; k < m->hyper_rates.count; k++) /* with half a sample for the lead-in, and some second legs */
        time += (m->hyper_samples.value[k] + 0.5) *
                (c->settle + (m->hyper_rates.value[k] < FAST ? m->slow_limit * fmin((double)m->legs, 1.5) : 40));
    return 3 * time / c->timestep * crack_atoms(m); /* without lanes */
}
