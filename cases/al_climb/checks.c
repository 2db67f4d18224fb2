/* Our checks of the dynamics with one vacancy: a second route to its results, the line's length, and the time step. */
#include "climb.h"

#define SAME_SHARE 0.1    /* two lengths of line agree if their static shares are this near, relatively */
#define SAME_ENERGY 0.005 /* eV */
enum { STEP_SAMPLES = 8, MOST_HOPS = 1000000 /* of a walker */ };

typedef struct {
    int64_t walkers;
    double step_time;
    study *study;
    int64_t repeats;
} checks;

static json_t *line_inputs(const checks *c) {
    return json_pack("[o, I]", cylinder_inputs(c->study), (json_int_t)c->repeats);
}

static basin_status sum_statically(void *data, json_t *result, basin_error *error) {
    const checks *c = data;
    basin_system *system;
    double share = 0;
    basin_status status = cylinder_stack(c->study, c->repeats, &system, error);
    if (!status) status = basin_climb_static(system, &c->study->options, &share, error);
    set_number(result, "share", share);
    basin_system_free(system);
    return status;
}

static basin_status check_length(checks *c, basin_error *error) {
    const study *s = c->study;
    json_t *whole, *part;
    c->repeats = s->repeats;
    BASIN_TRY(case_stage(s->run, "static", line_inputs(c), sum_statically, c, &whole, error));
    c->repeats = s->single.repeats;
    if (c->repeats == s->repeats) return BASIN_OK;
    BASIN_TRY(case_stage(s->run, "static_short", line_inputs(c), sum_statically, c, &part, error));
    const double ratio = number_at(part, "share") / number_at(whole, "share");
    const bool agree = fabs(ratio - 1) <= SAME_SHARE;
    case_control(s->run, "Zone 3's static share on the short line, over that on the paper's", exactly(ratio),
                 "within 10% of 1", agree,
                 "Boltzmann sums over relaxed energies give %.3f with %d repeats, and %.3f with %d.",
                 number_at(part, "share"), (int)c->repeats, number_at(whole, "share"), (int)s->repeats);
    if (!agree)
        withhold_share(s, "The short line does not stand for the paper's: their static shares differ by over 10%.");
    return BASIN_OK;
}

/* ---- Kinetic Monte Carlo ---- */

static basin_status search_barriers(void *data, json_t *result, basin_error *error) {
    const checks *c = data;
    basin_system *system;
    basin_network network = {0};
    basin_status status = cylinder_stack(c->study, c->repeats, &system, error);
    if (!status) status = basin_climb_network(system, &c->study->options, &network, error);
    json_t *states = json_array(), *hops = json_array();
    for (const basin_state *state = network.state; state < network.state + network.states; state++)
        json_array_append_new(states, number_list((double[]){state->energy, state->label}, 2));
    for (const basin_hop *hop = network.hop; hop < network.hop + network.hops; hop++)
        json_array_append_new(hops, number_list((double[]){hop->end[0], hop->end[1], hop->energy}, 3));
    json_object_update_new(result,
                           json_pack("{s:o, s:o, s:i}", "states", states, "hops", hops, "missed", network.missed));
    basin_network_free(&network);
    basin_system_free(system);
    return status;
}

static basin_network network_of(const json_t *saved) {
    const json_t *states = json_object_get(saved, "states"), *hops = json_object_get(saved, "hops");
    const basin_network network = {(int)json_array_size(states), (int)json_array_size(hops),
                                   basin_allocate(json_array_size(states), sizeof(basin_state)),
                                   basin_allocate(json_array_size(hops), sizeof(basin_hop)),
                                   (int)number_at(saved, "missed")};
    for (size_t k = 0; k < json_array_size(states); k++)
        network.state[k] = (basin_state){cell_of(states, k, 0), (int)cell_of(states, k, 1)};
    for (size_t k = 0; k < json_array_size(hops); k++)
        network.hop[k] = (basin_hop){{(int)cell_of(hops, k, 0), (int)cell_of(hops, k, 1)}, cell_of(hops, k, 2)};
    return network;
}

/* What either route makes of its visits. */
typedef struct {
    basin_estimate share;
    double lowest, duration; /* the second is a trajectory's mean */
    double outer_stay;       /* in a basin of zone 2 or 3 */
    int trajectories;
    double covered; /* for walkers: how often the interval from as many as there are trajectories holds the limit */
} route;

static route route_of(const basin_visit *visit, int count) {
    route r = {basin_shell_content(visit, count, 1), INFINITY, 0, 0, visit[count - 1].sample + 1, 0};
    int departures = 0;
    for (int k = 0; k < count; k++) {
        r.lowest = fmin(r.lowest, visit[k].energy);
        r.duration += visit[k].time / r.trajectories;
        if (visit[k].vacancies[0] + visit[k].vacancies[1] == 0) continue;
        r.outer_stay += visit[k].time;
        departures += k + 1 < count && visit[k + 1].sample == visit[k].sample;
    }
    r.outer_stay /= departures;
    return r;
}

/* Where endless walkers lead. */
static double boltzmann_share(const basin_network *network, double temperature) {
    double weight[5] = {0};
    for (const basin_state *state = network->state; state < network->state + network->states; state++)
        weight[state->label] += exp((network->state[0].energy - state->energy) / (BASIN_KB * temperature));
    return weight[3] / (weight[3] + weight[4]);
}

static double coverage(const basin_visit *visit, int count, int each, double limit) {
    int sets = 0, held = 0;
    for (int first = 0, end = 0; first < count; first = end, sets++) {
        while (end < count && visit[end].sample / each == sets) end++;
        const basin_estimate share = basin_shell_content(visit + first, end - first, 1);
        held += share.low <= limit && limit <= share.high;
    }
    return (double)held / sets;
}

/* Walkers start and end as the trajectories do. A run of hops within zone 4 is kept as one visit, to its lowest basin.
 */
static route walk(const checks *c, const basin_network *network, const basin_kmc *kmc, route dynamic) {
    const uint64_t seed = case_seed(c->study->run, "walkers");
    int count = 0, room = 1000;
    basin_visit *visit = basin_allocate((size_t)room, sizeof *visit);
    for (int walker = 0; walker < c->walkers; walker++) {
        int state, draw = 0;
        do state = (int)(network->states * basin_random_uniform(seed, 2, walker, draw++));
        while (network->state[state].label != 4);
        double left = dynamic.duration, stay;
        for (int step = 0, zone = 0; left > 0 && step < MOST_HOPS; step++) {
            const basin_state *here = &network->state[state];
            state = basin_kmc_step(kmc, state, seed, walker, step, &stay);
            if (count == room) {
                basin_visit *more = basin_allocate((size_t)(room *= 2), sizeof *more);
                memcpy(more, visit, (size_t)count * sizeof *more);
                free(visit);
                visit = more;
            }
            if (zone != 4 || here->label != 4)
                visit[count++] = (basin_visit){walker, INFINITY, 0, {here->label == 2, here->label == 3}, false};
            zone = here->label;
            visit[count - 1].energy = fmin(visit[count - 1].energy, here->energy);
            visit[count - 1].time += fmin(stay, left);
            left -= stay;
        }
    }
    route r = route_of(visit, count);
    r.covered = coverage(visit, count, dynamic.trajectories, boltzmann_share(network, c->study->temperature));
    free(visit);
    return r;
}

static void compare_routes(const checks *c, const basin_network *network, route dynamic, route kinetic) {
    const study *s = c->study;
    double least_barrier = INFINITY;
    for (const basin_hop *hop = network->hop; hop < network->hop + network->hops; hop++)
        least_barrier = fmin(
            least_barrier, hop->energy - fmax(network->state[hop->end[0]].energy, network->state[hop->end[1]].energy));
    const double limit = boltzmann_share(network, s->temperature);
    const basin_estimate ratio = basin_ratio(dynamic.share, kinetic.share);
    case_control(
        s->run, "Zone 3's share from dynamics, over that from kinetic Monte Carlo", ratio, "holds 1",
        includes_one(ratio),
        "%d walkers, each as long as a trajectory and started alike, give %s. Endless ones give Boltzmann's %.3f, and "
        "our interval from %d walkers holds that in %.0f%% of trials. All hops have one attempt frequency, so this "
        "route lacks the entropy of vibration. Its share follows from the basins' energies, and hardly tests the "
        "barriers.",
        (int)c->walkers, in_words(s->run, kinetic.share), limit, dynamic.trajectories, 100 * kinetic.covered);
    case_control(s->run, "The lowest basin of one vacancy: dynamics less kinetic Monte Carlo, in eV",
                 exactly(dynamic.lowest - kinetic.lowest), "within 0.005 of 0",
                 fabs(dynamic.lowest - kinetic.lowest) <= SAME_ENERGY, "In the same frame of fixed atoms.");
    fprintf(
        case_details(s->run),
        "\n### Kinetic Monte Carlo\n\nOne repeat of zones 2 to 4 has %d basins of a vacancy, and the search found %d "
        "saddles between them and missed %d. The lowest barrier is %.2f eV; the paper sets its least bias by one of "
        "0.25 eV. A stay in zone 2 or 3 lasts %.2f ns with the paper's attempt frequency, and %.2f ns in the "
        "dynamics.\n",
        network->states, network->hops, network->missed, least_barrier, kinetic.outer_stay / 1000,
        dynamic.outer_stay / 1000);
    case_headline(s->run, HEADLINE_LEARNED,
                  "Kinetic Monte Carlo, which lacks the entropy of vibration, gives a critical supersaturation of %s. "
                  "That is the reciprocal of the vacancies in zones 3 and 4, so it depends on where the zones "
                  "are drawn and on the line's length, and is no constant of the metal.",
                  in_words(s->run, scaled(kinetic.share, 1 / s->shell)));
}

static basin_status check_by_kmc(checks *c, basin_error *error) {
    const study *s = c->study;
    json_t *saved;
    c->repeats = s->single.repeats;
    BASIN_TRY(case_stage(s->run, "barriers", line_inputs(c), search_barriers, c, &saved, error));
    basin_network network = network_of(saved);
    basin_kmc *kmc;
    const basin_status status = basin_kmc_create(&network, s->temperature, s->options.vacancy.attempt, &kmc, error);
    if (!status) {
        int count;
        basin_visit *visit = pooled_visits(&s->single, (int)s->single.count, 1, &count);
        const route dynamic = route_of(visit, count);
        free(visit);
        compare_routes(c, &network, dynamic, walk(c, &network, kmc, dynamic));
    }
    basin_kmc_free(kmc);
    basin_network_free(&network);
    return status;
}

/* ---- The time step ---- */

static basin_status hot_vacancy(const study *s, basin_system **system, basin_error *error) {
    basin_crystal cube = basin_crystal_defaults();
    cube.element = s->crystal.element;
    cube.constant = s->crystal.constant * s->options.expansion;
    cube.cells[0] = cube.cells[1] = cube.cells[2] = 4;
    BASIN_TRY(basin_crystal_build(s->team, &cube, system, error));
    BASIN_TRY(basin_system_select(*system, "sphere(0,0,0,0.5)", BASIN_USER_MARK, NULL, error));
    BASIN_TRY(basin_system_remove(*system, BASIN_USER_MARK, error));
    BASIN_TRY(basin_system_select(*system, "sphere(0,0,0,3.5)", BASIN_BOOSTED, NULL, error));
    return basin_system_set_potential(*system, case_potential(s->run), NULL, BASIN_MIXED, error);
}

static basin_status check_step(const checks *c, basin_error *error) {
    const study *s = c->study;
    basin_system *system = NULL;
    basin_hyper_summary summary[2];
    basin_status status = hot_vacancy(s, &system, error);
    for (int halved = 0; halved < 2 && !status; halved++) {
        basin_hyper_options options = basin_hyper_defaults();
        options.md = s->options.md;
        options.md.timestep /= 1 + halved;
        options.bias = s->options.bias;
        options.samples = STEP_SAMPLES;
        options.steps = llround(c->step_time / options.md.timestep);
        options.check_every = llround(1 / options.md.timestep);
        options.after_event = BASIN_RESTART;
        basin_hyper_sample samples[STEP_SAMPLES] = {0};
        status = case_hyper(s->run, halved ? "half_step" : "whole_step", cylinder_inputs(s), system, &options, samples,
                            error);
        basin_hyper_summarise(samples, STEP_SAMPLES, &summary[halved]);
        basin_hyper_samples_clear(samples, STEP_SAMPLES);
    }
    basin_system_free(system);
    if (status) return status;
    const basin_estimate ratio = basin_ratio(summary[0].rate, summary[1].rate);
    const bool agree = includes_one(ratio);
    case_control(s->run, "A vacancy's boosted rate of hops at our time step, over that at half of it", ratio, "holds 1",
                 agree,
                 "In 255 atoms of crystal under the same bias, from %d and %d hops. The boosts are %.0f and %.0f.",
                 (int)summary[0].events, (int)summary[1].events, summary[0].boost, summary[1].boost);
    if (!agree) withhold_share(s, "The time step is too long: half of it gives another rate of hops.");
    return BASIN_OK;
}

basin_status run_checks(study *s, basin_error *error) {
    static const basin_parameter keys[] = {
        KEY(checks, BASIN_INTEGER, walkers, 0, 1e6), KEY(checks, BASIN_REAL, step_time, 0, 1e6), {0}};
    checks c = {.study = s};
    BASIN_TRY(case_section(s->run, "checks", keys, &c, error));
    BASIN_TRY(check_length(&c, error));
    if (c.walkers) BASIN_TRY(check_by_kmc(&c, error));
    return c.step_time > 0 ? check_step(&c, error) : BASIN_OK;
}
