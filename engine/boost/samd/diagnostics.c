/* Signs that SAMD has been pushed too far: melting, and ballistic motion. */
#include "boost/samd/samd.h"
#include "core/vec.h"
#include "dynamics/md.h"
#include "support/memory.h"

#define TOO_HOT 40.0 /* kT: at equilibrium, one atom in 1e16 has this much */

double samd_hottest(const basin_md *md) {
    const atom_table *atoms = &md->system->atoms;
    double most = 0;
    for (int i = 0; i < atoms->owned; i++) most = larger(most, md->mass[i] * dot(atoms->v[i], atoms->v[i]));
    return md->options.temperature > 0
               ? BASIN_MVV / 2 * group_largest(md->system->group, most) / (BASIN_KB * md->options.temperature)
               : 0;
}

basin_status samd_classify(const basin_system *system, basin_structure *kind, basin_error *error) {
    basin_system *copy = basin_system_copy(system);
    basin_relax_options options = basin_relax_defaults();
    options.max_steps = 12;
    options.ftol = 0.05;
    basin_relax_result result;
    basin_status status = basin_relax(copy, &options, &result, error);
    if (!status) status = basin_system_classify(copy, kind, error);
    basin_system_free(copy);
    return status;
}

basin_status samd_order(const basin_system *system, double *share, basin_error *error) {
    const int count = basin_system_home(system, NULL);
    basin_structure *kind;
    const basin_status status = samd_classify(system, NEW(kind, count), error);
    int64_t ordered = 0;
    for (int i = 0; i < count; i++) ordered += kind[i] != BASIN_OTHER;
    *share = (double)group_count(system->group, ordered) / (double)system->total;
    free(kind);
    return status;
}

basin_status samd_diagnose(const basin_system *system, double first_order, double hottest, basin_md_sample *result,
                           basin_error *error) {
    double order, jumps = 0, flights = 0;
    BASIN_TRY(samd_order(system, &order, error));
    for (int t = 0; t < system->types; t++) {
        jumps += result->motion[t].jumps;
        flights += result->motion[t].flights;
    }
    result->melted = has_melted(first_order, order);
    result->ballistic = hottest > TOO_HOT || flights > 2 + jumps / 10;
    return BASIN_OK;
}

void samd_warn(const basin_group *team, const basin_md_sample *samples, int count) {
    int melted = 0, ballistic = 0;
    for (int k = 0; k < count; k++) {
        melted += samples[k].melted;
        ballistic += samples[k].ballistic;
    }
    if (basin_group_rank(group_whole(team))) return;
    if (melted)
        basin_group_warn(team, "%d of %d samples have melted: over half of the crystal is gone. Lower T_s or κ", melted,
                         count);
    if (ballistic)
        basin_group_warn(
            team,
            "motion was ballistic in %d of %d samples: an atom had over %g kT, or over a tenth of the jumps "
            "passed several sites. Lower T_s or κ",
            ballistic, count, TOO_HOT);
}
