/* The parts of a loading that its samples' own runs leave out. Until its first event a crystal remembers only
 * its strain, so one loading can be pieced together from runs that meet at a strain. */
#include "crack.h"

static void join(json_t *whole, const json_t *leg) {
    const double before = number_at(whole, "time"), time = before + number_at(leg, "time"),
                 hypertime = number_at(whole, "hypertime") + number_at(leg, "hypertime"),
                 lowered = before * number_at(whole, "lowered") + (time - before) * number_at(leg, "lowered");
    json_t *next = json_deep_copy(leg), *rows = json_object_get(next, "rows"), *row;
    size_t k;
    json_array_foreach(rows, k, row) json_array_set_new(row, TIME, json_real(before + number_in(row, TIME)));
    json_array_extend(json_object_get(whole, "rows"), rows);
    json_object_del(next, "rows");
    json_object_update_new(whole, next);
    set_number(whole, "time", time);
    set_number(whole, "hypertime", hypertime);
    set_number(whole, "lowered", lowered / time);
}

basin_status run_legs(model *m, const group *g, basin_error *error) {
    group *legs = basin_allocate((size_t)g->count, sizeof *legs);
    basin_status status = BASIN_OK;
    for (int leg = 2; !status && leg <= m->legs; leg++) {
        int count = 0;
        for (int k = 0; k < g->count; k++) {
            if (number_at(result_of(g, k), "events") > 0) continue;
            group *next = &legs[count++];
            *next = (group){.rate = g->rate, .boosted = g->boosted, .drive = g->drive, .count = 1};
            next->followed = k < g->followed;
            next->drive.prestrain = number_at(result_of(g, k), "strain");
            snprintf(next->part, sizeof next->part, ".%d_leg%d", k + 1, leg);
        }
        status = run_groups(m, legs, count, g->rate >= FAST, error);
        for (int k = 0, n = 0; !status && k < g->count; k++)
            if (number_at(result_of(g, k), "events") == 0)
                join(case_batch_result(&g->batch, g->first + k), result_of(&legs[n++], 0));
    }
    free(legs);
    return status;
}

basin_status run_lead_ins(model *m, basin_error *error) {
    for (group *g = m->groups; g < m->groups + m->count; g++) {
        /* A group that stalled short of its event has no efficiency, and its lead-in could stall too. */
        if (!g->boosted || !all_yielded(g)) continue;
        group lead = {.rate = g->rate, .boosted = true, .drive = g->drive, .count = 1, .part = "_lead_in"};
        lead.drive.last_strain = g->drive.prestrain;
        lead.drive.prestrain = lead.drive.trial_step = 0;
        lead.drive.settle = m->method->settle;
        /* The boost at a given strain does not depend on the rate, so a slow group's cost is measured at a faster one.
         * The bound on the loading then acts sooner, which can only overstate that cost. */
        g->hurry = g->rate < FAST ? 10 : 1;
        lead.drive.md.loading.rate[YY] *= g->hurry;
        lead.drive.limit = 1e12 * lead.drive.last_strain / g->rate; /* what plain MD would need */
        BASIN_TRY(run_groups(m, &lead, 1, false, error));
        g->lead_in = result_of(&lead, 0);
    }
    return BASIN_OK;
}
