/* The thermostat holds only the mean over all atoms. SAMD stirs some of them harder, so each kind has a thermometer. */
#include "boost/samd/samd.h"
#include "core/vec.h"
#include "dynamics/md.h"
#include "io/archive.h"
#include "support/memory.h"

#define FAR_OFF 0.1 /* of the thermostat's temperature */
#define MEMORY 1.0  /* ps for which an atom keeps its energy, at most */
enum { READINGS_A_SURVEY = 50 };

basin_status thermometers_read(thermometers *heat, basin_system *system, basin_error *error) {
    const int count = basin_system_home(system, NULL);
    if (!heat->kind) NEW(heat->kind, count);
    /* Defects move, so they are looked for again now and then. */
    if (heat->readings++ % READINGS_A_SURVEY == 0) BASIN_TRY(samd_classify(system, heat->kind, error));
    const atom_table *atoms = &system->atoms;
    basin_structure *kind;
    home_deliver(system, heat->kind, NEW(kind, atoms->owned), sizeof *kind);
    const kinetic_state whole = kinetic_measure(system);
    const int drifting = whole.drifts[0] + whole.drifts[1] + whole.drifts[2];
    for (int i = 0; i < atoms->owned; i++) {
        if (atoms->marks[i] & BASIN_HELD) continue;
        /* The drift of the whole takes its degrees of freedom from the atoms in proportion to their masses. */
        const double mass = system->mass[atoms->type[i]], freedom = 3 - drifting * mass / whole.mass;
        const double temperature = BASIN_MVV * mass * distance2(atoms->v[i], whole.drift) / freedom / BASIN_KB;
        heat->sum[atoms->type[i]][0] += temperature;
        heat->sum[atoms->type[i]][1]++;
        if (kind[i] != BASIN_OTHER || atoms->type[i] != heat->host) continue;
        heat->sum[AT_DEFECTS][0] += temperature;
        heat->sum[AT_DEFECTS][1]++;
    }
    free(kind);
    return BASIN_OK;
}

thermometers thermometers_create(const basin_system *system) {
    double population[BASIN_MAX_TYPES] = {0};
    for (int i = 0; i < system->atoms.owned; i++) population[system->atoms.type[i]]++;
    basin_group_sum(system->group, population, BASIN_MAX_TYPES);
    thermometers heat = {0};
    for (int type = 0; type < system->types; type++)
        if (population[type] > population[heat.host]) heat.host = type;
    return heat;
}

void thermometers_reset(thermometers *heat) {
    heat->readings = 0;
    memset(heat->sum, 0, sizeof heat->sum);
}

void thermometers_archive(thermometers *heat, basin_archive *archive) {
    if (archive->version < 3) return;
    ARCHIVE(archive, heat->readings);
    archive_totals(archive, heat->sum[0], 2 * (AT_DEFECTS + 1));
    if (!heat->kind) NEW(heat->kind, basin_system_home(archive->system, NULL));
    basin_archive_slice(archive, heat->kind, sizeof *heat->kind);
}

static basin_heat heat_of(const double sum[2], int64_t readings) {
    return sum[1] > 0 ? (basin_heat){sum[0] / sum[1], sum[1] / (double)readings} : (basin_heat){NAN, 0};
}

void thermometers_report(const thermometers *heat, const basin_system *system, basin_md_sample *result) {
    double sum[AT_DEFECTS + 1][2];
    memcpy(sum, heat->sum, sizeof sum);
    basin_group_sum(system->group, sum[0], sizeof sum / sizeof(double));
    for (int type = 0; type < system->types; type++) result->heat[type] = heat_of(sum[type], heat->readings);
    result->defect_heat = heat_of(sum[AT_DEFECTS], heat->readings);
}

static void warn_if_far(const basin_system *start, const basin_ensemble_options *options,
                        const basin_md_sample *samples, int type) {
    double atoms = 0, temperature = 0;
    for (const basin_md_sample *sample = samples; sample < samples + options->samples; sample++) {
        const basin_heat heat = type == AT_DEFECTS ? sample->defect_heat : sample->heat[type];
        atoms += heat.atoms;
        temperature += heat.atoms > 0 ? heat.atoms * heat.temperature : 0;
    }
    if (atoms == 0) return;
    const double stretches = larger((double)options->steps / 2 * options->md.timestep / MEMORY, 1);
    const double noise = sqrt(2 / (3 * atoms * stretches)), wanted = options->md.temperature;
    if (fabs(temperature / atoms - wanted) <= larger(FAR_OFF, 3 * noise) * wanted) return;
    basin_group_warn(start->group,
                     "%s%s at %.0f K, and the thermostat at %g K. Their speedup is in part that of plain heating, and "
                     "their equilibrium is not that of %g K",
                     type == AT_DEFECTS ? "atoms at defects" : start->element[type],
                     type == AT_DEFECTS ? " are" : " atoms are", temperature / atoms, wanted, wanted);
}

void thermometers_warn(const basin_system *start, const basin_ensemble_options *options,
                       const basin_md_sample *samples) {
    if (basin_group_rank(group_whole(start->group))) return;
    for (int type = 0; type < start->types; type++) warn_if_far(start, options, samples, type);
    warn_if_far(start, options, samples, AT_DEFECTS);
}
