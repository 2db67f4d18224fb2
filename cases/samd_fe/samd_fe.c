#include "samd_fe.h"

static const struct {
    const char *name;
    basin_status (*run)(scene *s, basin_error *error);
} parts[] = {{NULL, run_benchmark},
             {"al_h", run_al_h},
             {"al_shear", run_al_shear},
             {"fe_tension", run_fe_tension},
             {"ag_surface", run_ag_surface}};

static basin_status run_parts(scene *s, double *cost, basin_error *error) {
    s->cost = cost;
    for (size_t k = 0; k < sizeof parts / sizeof *parts; k++) {
        const char *study = parts[k].name;
        if (study && !case_wants(s->run, study) && !case_has_run(s->run, study)) continue;
        scene_clear(s);
        BASIN_TRY(parts[k].run(s, error));
        if (study && !cost) BASIN_TRY(case_note_run(s->run, study, error));
    }
    return BASIN_OK;
}

static basin_status run(case_run *case_, basin_error *error) {
    scene *s = basin_allocate(1, sizeof *s);
    s->run = case_;
    s->team = basin_group_split(case_world(case_), 8);
    double cost = 0;
    basin_status status = run_parts(s, &cost, error);
    if (!status) case_estimate(case_, cost);
    if (!status) status = run_parts(s, NULL, error);
    scene_clear(s);
    basin_group_free(s->team);
    free(s);
    return status;
}

const case_definition case_samd_fe = {"samd_fe", run};
