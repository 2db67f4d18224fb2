/* The sampling of basins around a vacancy, and the test of its convergence. */
#include "checks.h"

enum { LEVELS = 4, VISITS = 20000 };

/* A Metropolis chain on levels one kT apart has Boltzmann's distribution. The other chain works its way down them. */
basin_status check_convergence(const basin_oracle_subject *subject, basin_oracle_result *result, basin_error *) {
    const double kt = BASIN_KB * 600;
    basin_visit *visit = basin_allocate(VISITS, sizeof *visit);
    basin_convergence c[2];
    for (int drifts = 0; drifts < 2; drifts++) {
        for (int n = 0, level = 0; n < VISITS; n++) {
            const int trial = (int)(LEVELS * basin_random_uniform(subject->seed, 0, n, 0));
            if (basin_random_uniform(subject->seed, 1, n, 0) < exp(level - trial)) level = trial;
            const int still_above = drifts * 3 * (VISITS - 1 - n) / VISITS;
            visit[n] = (basin_visit){.energy = 1.001 * kt * (level + still_above), .time = 1};
        }
        c[drifts] = basin_convergence_test(visit, VISITS, 600);
    }
    double miss = 0;
    for (int k = 0; k < LEVELS; k++)
        miss = fmax(miss, fabs(c[0].counted[k] - exp(-k) * (1 - exp(-1)) / (1 - exp(-LEVELS))));
    /* The largest share has a standard error of 0.007. */
    conclude(result, grade_if(c[0].enough && c[0].filled && c[0].steady && miss < 0.035 && !c[1].steady),
             "the settled chain has a distance of %.3f, and its known distribution to %.3f; the drifting one has %.3f "
             "(under 0.1 is accepted)",
             c[0].distance[VISITS - 1], miss, c[1].distance[VISITS - 1]);
    for (int k = 0; k < 2; k++) basin_convergence_free(&c[k]);
    free(visit);
    return BASIN_OK;
}

typedef struct {
    basin_estimate share;
    int basins;
    bool widened;
} sampled;

static basin_status note_stage(void *data, const basin_climb_stage *stage, basin_error *) {
    const basin_convergence *c = stage->convergence;
    *(sampled *)data = (sampled){stage->shell, stage->sampling->visits, !(c->enough && c->filled && c->steady)};
    return BASIN_OK;
}

/* Zone 4 is an atom and its nearest neighbours, in a crystal so hot that the barrier is 7 kT. */
static basin_status sample_share(const basin_oracle_subject *subject, basin_group *team, basin_system **system,
                                 double *fixed, sampled *s, basin_error *error) {
    basin_potential *potential = basin_system_potential(subject->system);
    basin_crystal crystal = basin_crystal_defaults();
    basin_climb_options o = basin_climb_defaults();
    BASIN_TRY(host_crystal(potential, basin_system_element(subject->system, 0), &crystal, error));
    BASIN_TRY(basin_vacancy_measure(potential, &crystal, 4, &o.vacancy, error));
    BASIN_TRY(small_crystal(subject, team, crystal.lattice == BASIN_FCC ? 4 : 6, BASIN_DOUBLE, system, error));
    BASIN_TRY(basin_system_select(*system, "id=1", BASIN_BOOSTED, NULL, error));
    o.margin = 1.1 * o.vacancy.spacing;
    o.md.temperature = o.vacancy.migration / 7 / BASIN_KB;
    o.md.timestep = subject->timestep;
    o.md.seed = subject->seed;
    o.bias.vmax = 0.2;
    o.time = 400 * subject->effort;
    o.on_stage = note_stage;
    o.data = s;
    BASIN_TRY(basin_climb_static(*system, &o, fixed, error));
    return basin_climb_run(*system, &o, error);
}

basin_status check_share(const basin_oracle_subject *subject, basin_oracle_result *result, basin_error *error) {
    basin_group *world = basin_system_group(subject->system), *team = basin_group_split(world, basin_group_size(world));
    basin_system *system = NULL;
    double fixed = 0;
    sampled s = {{0, 0, 0}, 0, false};
    const basin_status status = sample_share(subject, team, &system, &fixed, &s, error);
    basin_system_free(system);
    basin_group_free(team);
    if (status) return status;
    const double spread = fmax(s.share.value - s.share.low, s.share.high - s.share.value) / (s.widened ? 2 : 1) / 1.96;
    const bool agrees = fabs(s.share.value - fixed) <= 5.5 * spread; /* Student's bound for 16 trajectories */
    return conclude(result, agrees && s.basins < 200 ? BASIN_ORACLE_SKIP : grade_if(agrees),
                    "zone 3 has %.3f ± %.3f of the vacancy in %d basins; the static sum gives %.3f", s.share.value,
                    spread, s.basins, fixed);
}
