#include "cli.h"

typedef struct {
    bool per_atom;
} energy_flags;

static const basin_parameter flags[] = {
    {"per-atom", BASIN_SWITCH, offsetof(energy_flags, per_atom), NULL, 0, 0, NULL,
     "count structure types; with --json, list each atom's energy, virial and type"},
    {0}};

enum { FORCE, ENERGY, VIRIAL, STRUCTURE, COLUMNS };

/* Fills the values of each column, which the caller frees. */
static basin_status describe_atoms(basin_system *system, basin_column columns[COLUMNS], basin_error *error) {
    const size_t n = (size_t)basin_system_home(system, NULL);
    double *values[COLUMNS];
    for (int c = 0; c < COLUMNS; c++)
        columns[c].values = values[c] = basin_allocate(n * (size_t)columns[c].width, sizeof(double));
    basin_site_energy *site = basin_allocate(n, sizeof *site);
    basin_structure *kind = basin_allocate(n, sizeof *kind);
    basin_system_get(system, BASIN_FORCES, values[FORCE]);
    basin_status status = basin_system_site_energies(system, site, error);
    if (!status) status = basin_system_classify(system, kind, error);
    for (size_t i = 0; i < n; i++) {
        values[ENERGY][i] = site[i].energy;
        memcpy(values[VIRIAL] + 6 * i, site[i].virial, sizeof site->virial);
        values[STRUCTURE][i] = kind[i];
    }
    free(kind);
    free(site);
    return status;
}

static void report_atoms(invocation *call, basin_system *system, const basin_column columns[COLUMNS]) {
    static const char *const keys[COLUMNS] = {NULL, "atom_energies", "atom_virials", "atom_structures"};
    int64_t first;
    const size_t n = (size_t)basin_system_home(system, &first), total = (size_t)basin_system_size(system);
    double counts[4] = {0};
    for (size_t i = 0; i < n; i++) counts[(int)columns[STRUCTURE].values[i]]++;
    basin_group_sum(call->team, counts, 4);
    say(call, "types    %.0f fcc, %.0f hcp, %.0f bcc, %.0f other\n", counts[BASIN_FCC], counts[BASIN_HCP],
        counts[BASIN_BCC], counts[BASIN_OTHER]);
    for (int c = ENERGY; c < COLUMNS && call->flags.json; c++) {
        const size_t width = (size_t)columns[c].width;
        double *all = basin_allocate(total * width, sizeof *all);
        memcpy(all + (size_t)first * width, columns[c].values, n * width * sizeof *all);
        basin_group_sum(call->team, all, total * width);
        json_t *list = json_array();
        for (size_t i = 0; i < total; i++)
            json_array_append_new(list, width > 1     ? real_array(all + i * width, width)
                                        : c == ENERGY ? real_value(all[i])
                                                      : json_integer((int)all[i]));
        put(call, keys[c], list);
        free(all);
    }
}

static basin_status per_atom(invocation *call, basin_system *system, basin_error *error) {
    basin_column columns[COLUMNS] = {
        {"forces", 3, NULL}, {"energies", 1, NULL}, {"virials", 6, NULL}, {"structure", 1, NULL}};
    basin_writer *writer = NULL;
    basin_status status = describe_atoms(system, columns, error);
    if (!status && ((const energy_flags *)call->own)->per_atom) report_atoms(call, system, columns);
    if (!status && call->flags.output) status = basin_writer_open(call->team, call->flags.output, &writer, error);
    if (!status && writer) status = basin_writer_add(writer, system, 0, columns, COLUMNS, error);
    if (basin_writer_close(writer, !status, error)) status = error->status;
    for (int c = 0; c < COLUMNS; c++) free((void *)columns[c].values);
    return status;
}

static basin_status run(invocation *call, basin_error *error) {
    basin_system *system;
    basin_energy energy;
    basin_status status = load_system(call, call->operand[0], BASIN_DOUBLE, &system, error);
    if (!status) status = basin_system_evaluate(system, &energy, error);
    if (!status) report_statics(call, system, &energy);
    if (!status && (call->flags.output || ((const energy_flags *)call->own)->per_atom))
        status = per_atom(call, system, error);
    basin_system_free(system);
    return status;
}

const command energy_command = {.name = "energy",
                                .operands = "STRUCTURE",
                                .summary = "Energy, forces and stress of a structure.",
                                .fewest = 1,
                                .most = 1,
                                .shared = {STRUCTURE_FLAGS},
                                .own = flags,
                                .own_size = sizeof(energy_flags),
                                .run = run};
