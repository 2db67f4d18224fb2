/* Slow loading by held loads: the rate of yield at each, in plain MD, which basin_strength_at integrates. */
#include "loading.h"

#define STEP 1.4     /* between loads, in standard deviations of the usual ramp's strain at yield: six times rarer */
#define COLLAPSE 3.0 /* ps before yield is seen in which the stress is already falling */

/* A sample that is down at its first row has yielded before the clock started, and counts for nothing. */
static bool is_void(const trial *t, int k) {
    return trial_number(t, k, "yielded") > 0 && json_array_size(trial_item(t, k, "rows")) == 1;
}

static int64_t events_of(const trial *t) {
    int64_t events = 0;
    for (int k = 0; k < t->count; k++) events += trial_number(t, k, "yielded") > 0 && !is_void(t, k);
    return events;
}

/* A wait ends where the stress began to fall. What began in a sample's last moments would not be seen. */
static double wait_of(const trial *t, int k) {
    const double onset = cell_of(trial_item(t, k, "rows"), (size_t)trial_number(t, k, "onset"), TIME);
    return (trial_number(t, k, "yielded") > 0 ? onset : trial_number(t, k, "time") - COLLAPSE) - t->every / 2;
}

/* In 1/s. */
static basin_estimate yield_rate(const trial *t) {
    double time = 0;
    for (int k = 0; k < t->count; k++) time += is_void(t, k) ? 0 : wait_of(t, k);
    return time > 0 ? basin_poisson_rate(events_of(t), 1e-12 * time, 0.95) : exactly(NAN);
}

static double exponential_p(const trial *t) {
    wait_chain chain = wait_chain_create(t->count);
    for (int k = 0; k < t->count; k++)
        if (!is_void(t, k)) wait_chain_add(&chain, wait_of(t, k), trial_number(t, k, "yielded") > 0);
    return wait_chain_finish(chain);
}

static double stress_of(const trial *t) {
    double sum = 0, count = 0;
    for (int k = 0; k < t->count; k++) {
        const json_t *rows = trial_item(t, k, "rows");
        const double end = trial_number(t, k, "time") - COLLAPSE * trial_number(t, k, "yielded");
        for (size_t row = 0; row < json_array_size(rows) && cell_of(rows, row, TIME) <= end; row++) {
            sum += cell_of(rows, row, STRESS);
            count++;
        }
    }
    return sum / count;
}

static bool is_within(const specimen *p, double rate) { return !basin_strength_at(&p->held, rate).extrapolated; }

basin_estimate held_peak(const specimen *p, double rate) {
    return scaled(basin_strength_at(&p->held, rate).stress, p->unit);
}

/* Loads are kept from the highest down. One with no event counts as having half of one, since to leave it out would
 * raise the rates at low loads. */
static void add_load(specimen *p, const trial *t) {
    basin_estimate rate = yield_rate(t);
    if (!events_of(t)) {
        const double half = 0.5 * rate.high / -log(0.025);
        rate = (basin_estimate){half, half * half / rate.high, rate.high};
    }
    int n = p->held.loads++;
    for (; n > 0 && p->held.load[n - 1].strain < t->prestrain; n--) {
        p->held.load[n] = p->held.load[n - 1];
        p->exponential[n] = p->exponential[n - 1];
    }
    p->held.load[n] = (basin_held_load){t->prestrain, stress_of(t), .rate = rate, .events = events_of(t), .boost = 1};
    p->exponential[n] = exponential_p(t);
}

basin_status held_run(scene *s, const loading *l, specimen *p, int size, double spread, basin_error *error) {
    const loading_settings *c = &l->set;
    const case_goal goal = {c->held_width, true, (int)c->held_batch, (int)c->held_samples.value[size]};
    double strain = strains_of(&p->usual).mean, step = STEP * spread;
    const double modulus = first_peak(p, &p->usual).value / p->unit / strain;
    p->held.temperature = ROOM;
    for (int n = 0; n < c->most_loads && goal.most > 0; n++, strain -= step) {
        char label[20];
        snprintf(label, sizeof label, "held%d", n + 1);
        trial t = loading_trial(l, p, 0, 0, label);
        t.prestrain = strain;
        t.stress = modulus * t.prestrain;
        t.time = c->held_time;
        t.every = 0.5;
        BASIN_TRY(trial_until(s, &t, goal, yield_rate, error));
        const basin_estimate rate = yield_rate(&t);
        if (isnan(stress_of(&t))) continue; /* too high to hold */
        add_load(p, &t);
        if (!(rate.value > 0)) { /* too low: the next is halfway back to the one before */
            strain += step;
            step /= 2;
            continue;
        }
        /* A load that has spent its budget on few events leaves none for a lower one. */
        const bool spent = p->held.loads > 1 && rate.high / rate.low > goal.width;
        if (spent || step < STEP * spread || is_within(p, 2 * c->slowest.value[size])) break;
    }
    return BASIN_OK;
}
