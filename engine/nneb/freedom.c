#include "nneb/freedom.h"

#include "support/memory.h"

freedom freedom_find(basin_system *system) {
    freedom allowed = {.system = system, .atoms = (size_t)basin_system_home(system, NULL), .rigid = rigid_find(system)};
    basin_vec *x;
    basin_system_get(system, BASIN_POSITIONS, NEW(x, allowed.atoms));
    basin_system_get(system, BASIN_MARKS, NEW(allowed.marks, allowed.atoms));
    NEW(allowed.rigid_modes, (size_t)rigid_count(&allowed.rigid) * allowed.atoms);
    rigid_modes(&allowed.rigid, basin_system_cell(system), x, NULL, allowed.rigid_modes);
    free(x);
    return allowed;
}

void freedom_free(freedom *allowed) {
    rigid_free(&allowed->rigid);
    free(allowed->rigid_modes);
    free(allowed->marks);
    preconditioner_free(allowed->elastic);
}

void freedom_move_to(freedom *allowed, const basin_vec *x) {
    if (!allowed->rigid.turns) return;
    rigid_modes(&allowed->rigid, basin_system_cell(allowed->system), x, NULL, allowed->rigid_modes);
}

void freedom_project(const freedom *allowed, basin_vec *vector) {
    rigid_project(&allowed->rigid, allowed->rigid_modes, vector);
    for (size_t i = 0; i < allowed->atoms; i++)
        for (int k = 0; allowed->marks[i] & BASIN_HELD && k < 3; k++)
            if (basin_is_held(allowed->marks[i], k)) vector[i][k] = 0;
}
