#include "samd_fe.h"

#define USUAL_SPEED 1e7 /* atom-steps in a core-second, as the runner reckons */

static const struct {
    const char *name;
    basin_status (*run)(scene *s, basin_error *error);
} parts[] = {{"benchmark", run_benchmark},
             {"al_h", run_al_h},
             {"al_shear", run_al_shear},
             {"fe_tension", run_fe_tension},
             {"ag_surface", run_ag_surface}};
enum { PARTS = sizeof parts / sizeof *parts };

void scene_clear(scene *s) {
    basin_system_free(s->system);
    json_decref(s->inputs);
    *s = (scene){.run = s->run, .team = s->team, .reading = s->reading, .tracked = -1};
}

/* The first part always runs. The others are the studies. */
static bool is_wanted(const scene *s, int part) {
    return part == 0 || case_wants(s->run, parts[part].name) || case_has_run(s->run, parts[part].name);
}

static basin_status tell_cost(scene *s, basin_error *error) {
    basin_parameter keys[PARTS + 1] = {{0}};
    double minutes[PARTS], total = 0;
    for (int k = 0; k < PARTS; k++)
        keys[k] = (basin_parameter){parts[k].name, BASIN_REAL, (size_t)k * sizeof(double), NULL, 0, 1e9, NULL, NULL};
    BASIN_TRY(case_section(s->run, "core_minutes", keys, minutes, error));
    for (int k = 0; k < PARTS; k++) total += is_wanted(s, k) ? minutes[k] : 0;
    case_estimate(s->run, total * 60 * USUAL_SPEED);
    return BASIN_OK;
}

static basin_status check_settings(scene *s, basin_error *error) {
    s->reading = true;
    for (int k = 0; k < PARTS; k++)
        if (is_wanted(s, k)) BASIN_TRY(parts[k].run(s, error));
    s->reading = false;
    return BASIN_OK;
}

/* The parts are independent, so those after one that fails still run and are saved. The first failure is returned. */
static basin_status run_parts(scene *s, basin_error *error) {
    const basin_group *world = case_world(s->run);
    basin_status first = BASIN_OK;
    for (int k = 0; k < PARTS; k++) {
        if (!is_wanted(s, k)) continue;
        scene_clear(s);
        basin_error own = {0};
        basin_status status = basin_group_agree(world, parts[k].run(s, &own), &own);
        if (!status && k > 0) status = case_note_run(s->run, parts[k].name, &own);
        if (status) case_say(s->run, "%s has failed, and the rest goes on: %s", parts[k].name, own.message);
        if (status && !first) first = basin_fail(error, status, "%s: %s", parts[k].name, own.message);
    }
    return first;
}

static basin_status run(case_run *case_, basin_error *error) {
    scene s = {.run = case_, .team = basin_group_split(case_world(case_), 8)};
    basin_status status = check_settings(&s, error);
    if (!status) status = tell_cost(&s, error);
    if (!status) status = run_parts(&s, error);
    scene_clear(&s);
    basin_group_free(s.team);
    return status;
}

const case_definition case_samd_fe = {"samd_fe", run};
