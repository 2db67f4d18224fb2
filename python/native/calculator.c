/* One potential and one system, which keeps its neighbour lists from call to call. */
#include "basin.h"
#include "bridge.h"

#include <stdlib.h>
#include <string.h>

struct bridge_calculator {
    basin_group *group;
    basin_potential *potential;
    basin_precision precision;
    basin_system *system;
    bridge_tell tell;
    basin_error error;
};

static void warn(void *data, const char *message) { ((bridge_calculator *)data)->tell("warning", message); }

static bool succeeded(const bridge_calculator *calculator, basin_status status) {
    if (status) calculator->tell("error", calculator->error.message);
    return !status;
}

bridge_calculator *bridge_open(const char *potential, bool mixed, bridge_tell tell) {
    bridge_calculator *calculator = basin_allocate(1, sizeof *calculator);
    calculator->group = basin_group_self();
    calculator->precision = mixed ? BASIN_MIXED : BASIN_DOUBLE;
    calculator->tell = tell;
    basin_group_report_to(calculator->group, (basin_reporter){.warn = warn, .data = calculator});
    if (succeeded(calculator,
                  basin_potential_load(calculator->group, potential, &calculator->potential, &calculator->error)))
        return calculator;
    bridge_close(calculator);
    return NULL;
}

void bridge_close(bridge_calculator *calculator) {
    basin_system_free(calculator->system);
    basin_potential_free(calculator->potential);
    basin_group_free(calculator->group);
    free(calculator);
}

static void name_types(basin_system *system, const char *elements) {
    for (int type = 0; *(elements += strspn(elements, " ")); type++) {
        char symbol[8];
        const int length = (int)strcspn(elements, " ");
        snprintf(symbol, sizeof symbol, "%.*s", length, elements);
        basin_system_set_type(system, type, symbol, 0);
        elements += length;
    }
}

bool bridge_set_atoms(bridge_calculator *calculator, int atoms, const char *elements, const int *type,
                      const double *positions, const double *edges, const bool *periodic) {
    basin_cell cell = {0};
    memcpy(cell.edge, edges, sizeof cell.edge);
    memcpy(cell.periodic, periodic, sizeof cell.periodic);
    basin_system_free(calculator->system);
    basin_system *system = calculator->system = basin_system_create(calculator->group, &cell);
    name_types(system, elements);
    const basin_vec *x = (const basin_vec *)positions;
    for (int i = 0; i < atoms; i++)
        basin_system_add(system, &(basin_atom){.id = i + 1, .type = type[i], .x = {x[i][0], x[i][1], x[i][2]}});
    basin_error *error = &calculator->error;
    basin_status status = basin_system_commit(system, error);
    if (!status) status = basin_system_set_potential(system, calculator->potential, NULL, calculator->precision, error);
    return succeeded(calculator, status);
}

void bridge_set_edges(bridge_calculator *calculator, const double *edges) {
    basin_cell cell = *basin_system_cell(calculator->system);
    memcpy(cell.edge, edges, sizeof cell.edge);
    basin_system_deform(calculator->system, &cell);
}

bool bridge_evaluate(bridge_calculator *calculator, const double *positions, double *energy, double *forces,
                     double *virial) {
    basin_energy found;
    basin_system_set(calculator->system, BASIN_POSITIONS, positions);
    if (!succeeded(calculator, basin_system_evaluate(calculator->system, &found, &calculator->error))) return false;
    basin_system_get(calculator->system, BASIN_FORCES, forces);
    *energy = found.energy;
    memcpy(virial, found.virial, sizeof found.virial);
    return true;
}

bool bridge_share_out(bridge_calculator *calculator, double *energies, double *virials) {
    const size_t atoms = (size_t)basin_system_size(calculator->system);
    basin_site_energy *site = basin_allocate(atoms, sizeof *site);
    const basin_status status = basin_system_site_energies(calculator->system, site, &calculator->error);
    for (size_t i = 0; i < atoms; i++) {
        energies[i] = site[i].energy;
        memcpy(virials + 6 * i, site[i].virial, sizeof site->virial);
    }
    free(site);
    return succeeded(calculator, status);
}
