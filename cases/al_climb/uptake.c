/* What follows from zone 3's share of the vacancies: equilibrium, the critical supersaturation, and Figs. 4 and 5. */
#include "climb.h"

#define SETTLED 0.95
#define LOOK_EVERY 2e4 /* ps */

static const char *const claims_of_share[] = {"n3_one", "equilibrium_n34", "supersaturation", "equilibrium_time"};

void withhold_share(const study *s, const char *why) {
    for (int k = 0; k < 4; k++) case_withhold(s->run, claims_of_share[k], "%s", why);
}

typedef struct {
    const study *study;
    double share[3], duration;
} settling;

/* The time to near equilibrium in µs, if zone 3 has this share of a vacancy. −1 if it is longer than `duration`. */
static basin_status settling_time(const study *s, double share, double duration, double *time, basin_error *error) {
    basin_master *master = basin_master_create(&s->lattice);
    basin_bath bath = fresh_bath(s, 1);
    basin_status status = BASIN_OK;
    while (!status && bath.held * share < SETTLED * s->shell && bath.time < duration && share > 0)
        status = basin_master_advance(master, &bath, &(basin_uptake){0, {0, share}}, bath.time + LOOK_EVERY, error);
    *time = bath.held * share < SETTLED * s->shell ? -1 : bath.time * 1e-6;
    free(bath.c);
    basin_master_free(master);
    return status;
}

static basin_status settle(void *data, json_t *result, basin_error *error) {
    const settling *task = data;
    const basin_group *world = case_world(task->study->run);
    basin_status status = BASIN_OK;
    double times[3] = {0, 0, 0};
    for (int k = basin_group_rank(world); k < 3 && !status; k += basin_group_size(world))
        status = settling_time(task->study, task->share[k], task->duration, &times[k], error);
    basin_group_sum(world, times, 3);
    json_object_set_new(result, "times", number_list(times, 3));
    return basin_group_agree(world, status, error);
}

static basin_status claim_equilibrium(const study *s, basin_estimate one, double duration, basin_error *error) {
    settling task = {s, {one.value, one.low, one.high}, duration};
    json_t *result;
    BASIN_TRY(case_stage(s->run, "settling",
                         json_pack("[o, o, f]", cylinder_inputs(s), number_list(task.share, 3), duration), settle,
                         &task, &result, error));
    const json_t *times = json_object_get(result, "times");
    int visits;
    basin_visit *visit = pooled_visits(&s->single, (int)s->single.count, 1, &visits);
    const int trajectories = visit[visits - 1].sample + 1;
    double hypertime = 0;
    for (int k = 0; k < visits; k++) hypertime += visit[k].time;
    free(visit);
    case_claim(s->run, "n3_one", one,
               "From %d basins and %.0f ns of hypertime, in %d independent trajectories on a line %d repeats long. The "
               "next three claims are this one measurement over again.",
               visits, hypertime / 1000, trajectories, (int)s->single.repeats);
    case_claim(s->run, "equilibrium_n34",
               (basin_estimate){one.value > 0 ? s->shell / one.value : NAN, s->shell / one.high, s->shell / one.low},
               "equilibrium_n3 over n3_one.");
    case_claim(s->run, "supersaturation", scaled(one, 1 / s->shell),
               "n3_one over equilibrium_n3, as in the paper: the reciprocal of equilibrium_n34, with a narrower band.");
    case_claim(s->run, "equilibrium_time",
               (basin_estimate){number_in(times, 0) < 0 ? NAN : number_in(times, 0), fmax(number_in(times, 2), 0),
                                number_in(times, 1) < 0 ? INFINITY : number_in(times, 1)},
               "The master equation, run with n3_one and with each end of its interval. The band is our reading of the "
               "paper's words, and so wide that this is a weak test.");
    for (int k = 0; k < 4; k++) case_claim_samples(s->run, claims_of_share[k], trajectories);
    if (case_scale_of(s->run) == SCALE_QUICK) return BASIN_OK;
    case_headline(
        s->run, HEADLINE_LEARNED,
        "In our dynamics one vacancy spends a share %.2f [%.2f, %.2f] of its time in zone 3, against the paper's %g. "
        "That makes the critical supersaturation %.0f, against %g, but its interval spans a factor of %.1f.",
        one.value, one.low, one.high, case_published(s->run, "n3_one"), one.value / s->shell,
        case_published(s->run, "supersaturation"), one.high / one.low);
    return BASIN_OK;
}

static void draw_shell(const study *s, const flow_plan *flow, basin_estimate one, const double *shell) {
    FILE *table = case_table(s->run, "fig5"), *plateaus = case_table(s->run, "fig5_plateaus");
    fprintf(table, "n\tshell\tlow\thigh\tpublished\n0\t0\tNaN\tNaN\tNaN\n");
    fprintf(table, "1\t%g\t%g\t%g\t%g\n", one.value, one.low, one.high, case_published(s->run, "n3_one"));
    for (int n = 2; n <= s->chains.vacancies; n++)
        fprintf(table, "%d\t%g\tNaN\tNaN\t%g\n", n, shell[n - 1], n >= case_published(s->run, "sink_size") ? 0 : NAN);
    fprintf(plateaus, "held\tshell\tsupersaturation\n");
    for (int k = 0; k < flow->supersaturations.count; k++) {
        const double supersaturation = flow->supersaturations.value[k], content = supersaturation * s->shell;
        fprintf(plateaus, "%g\t%g\t%g\n", content < one.value ? content / one.value : NAN, content, supersaturation);
    }
    case_figure(
        s->run, "fig5",
        "Fig. 5. Vacancies in zone 3, against those in zones 3 and 4. Open circles are the equilibria below the "
        "critical supersaturation. From two vacancies on, our runs are short and start in the core, so they "
        "give too little and have no interval; the paper finds only a small fall at 2 and 3. So a zero of ours "
        "does not confirm the paper's zeros.");
}

static void draw_flow(const study *s, const flow_plan *flow, const json_t *result) {
    for (int k = 0; k < flow->supersaturations.count; k++) {
        char title[40];
        snprintf(title, sizeof title, "%g ×", flow->supersaturations.value[k]);
        write_block(case_table(s->run, "fig4"), "time", title,
                    json_array_get(json_object_get(result, "curves"), (size_t)k));
    }
    fprintf(case_table(s->run, "fig4_published"), "equilibrium\n%g\n", case_published(s->run, "equilibrium_n34"));
    case_figure(
        s->run, "fig4",
        "Fig. 4. Vacancies in zones 3 and 4 against time, with the contents of Fig. 5: in a crystal at "
        "equilibrium, and supersaturated as labelled. In the paper the curves run away from 146 on, after 1 to 15 µs. "
        "Which of ours do so is as uncertain as `supersaturation`. Past one vacancy they rise too early, since Fig. 5 "
        "is too low there.");
}

basin_status run_uptake(study *s, basin_error *error) {
    static const basin_parameter keys[] = {KEY(flow_plan, BASIN_REALS, supersaturations, 1e-3, 1e5),
                                           KEY(flow_plan, BASIN_REAL, duration, 1, 1e10),
                                           KEY(flow_plan, BASIN_REAL, every, 1, 1e10),
                                           {0}};
    flow_plan flow = {0};
    BASIN_TRY(case_section(s->run, "flow", keys, &flow, error));
    const basin_estimate one = pooled_shell(&s->single, 1);
    BASIN_TRY(claim_equilibrium(s, one, flow.duration, error));
    double shell[MOST_VACANCIES] = {one.value};
    for (int n = 2; n <= s->chains.vacancies; n++) shell[n - 1] = pooled_shell(&s->chains, n).value;
    json_t *result;
    BASIN_TRY(chains_diffuse(s, &flow, shell, &result, error));
    draw_flow(s, &flow, result);
    draw_shell(s, &flow, one, shell);
    return BASIN_OK;
}
