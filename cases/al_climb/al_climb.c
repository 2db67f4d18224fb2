#include "climb.h"

static const basin_parameter keys[] = {
    KEY(study, BASIN_REAL, block, 60, 2000),         KEY(study, BASIN_INTEGER, repeats, 3, 1000),
    KEY(study, BASIN_REAL, radius, 25, 1000),        KEY(study, BASIN_REAL, boundary, 6, 50),
    KEY(study, BASIN_REAL, stress, -3, 3),           KEY(study, BASIN_REAL, temperature, 100, 900),
    KEY(study, BASIN_INTEGER, vacancy_cells, 3, 20), KEY(study, BASIN_REAL, margin, 0, 20),
    KEY(study, BASIN_REAL, gradient, 0, 10),         {0}};

static basin_status run_study(study *s, basin_error *error) {
    double cost;
    BASIN_TRY(case_section(s->run, "model", keys, s, error));
    BASIN_TRY(chains_read(s, &cost, error));
    case_estimate(s->run, cost);
    s->team = basin_group_split(case_world(s->run),
                                (int)(s->chains.samples < s->single.samples ? s->chains.samples : s->single.samples));
    s->crystal = (basin_crystal){BASIN_FCC,          0,    "Al", {{1, -1, 0}, {-1, -1, -1}, {1, 1, -2}}, {1, 1, 1},
                                 {true, true, true}, NULL, NULL};
    BASIN_TRY(basin_crystal_fit(case_potential(s->run), &s->crystal, NULL, error));
    BASIN_TRY(run_vacancy(s, error));
    BASIN_TRY(cylinder_prepare(s, error));
    BASIN_TRY(run_equilibrium(s, error));
    BASIN_TRY(chains_run(s, &s->chains, error));
    BASIN_TRY(chains_run(s, &s->single, error));
    report_sampling(s);
    BASIN_TRY(run_uptake(s, error));
    report_energies(s);
    return run_checks(s, error);
}

static basin_status run(case_run *case_, basin_error *error) {
    study s = {.run = case_};
    const basin_status status = run_study(&s, error);
    free(s.lattice.site);
    basin_group_free(s.team);
    return status;
}

const case_definition case_al_climb = {"al_climb", run};
