#include "minimise/quench.h"

#include "core/vec.h"
#include "parallel/bending.h"
#include "parallel/system.h"
#include "support/memory.h"

#define QUENCH_FTOL 1e-3 /* eV/Å */
#define BACK_HOME 0.35   /* of the threshold: nearer than any saddle of an event that large */
#define WELL_BELOW 0.1   /* eV: a state this far under the minimum cannot be in its basin */

void minimum_copy(minimum *to, const minimum *from, size_t count) {
    memcpy(to->x, from->x, count * sizeof *to->x);
    to->energy = from->energy;
}

quencher quencher_create(const basin_system *system, double threshold) {
    quencher quench = {
        .probe = basin_system_copy(system), .count = (size_t)basin_system_home(system, NULL), .threshold = threshold};
    NEW(quench.found.x, quench.count);
    NEW(quench.aligned, quench.count);
    basin_system_get(quench.probe, BASIN_IDS, NEW(quench.id, quench.count));
    quench.rigid = rigid_find(quench.probe);
    return quench;
}

void quencher_free(quencher *quench) {
    basin_system_free(quench->probe);
    rigid_free(&quench->rigid);
    free(quench->found.x);
    free(quench->aligned);
    free(quench->id);
}

/* Sets `found` and `seen` from where the probe now is. */
static void compare(quencher *quench, double energy) {
    basin_system_get(quench->probe, BASIN_POSITIONS, quench->found.x);
    quench->found.energy = energy;
    memcpy(quench->aligned, quench->found.x, quench->count * sizeof *quench->aligned);
    rigid_align(&quench->rigid, &quench->probe->cell, quench->home->x, quench->aligned);
    size_t farthest = 0;
    int64_t moved = 0;
    double most = -1;
    for (size_t i = 0; i < quench->count; i++) {
        const double squared = distance2(quench->aligned[i], quench->home->x[i]);
        moved += squared > quench->threshold * quench->threshold;
        if (squared > most) farthest = i;
        most = larger(most, squared);
    }
    quench->seen = (basin_event){
        .distance = sqrt(larger(most, 0)), .atom = quench->id[farthest], .energy = energy - quench->home->energy};
    memcpy(quench->seen.position, quench->home->x[farthest], sizeof quench->seen.position);
    group_best(quench->probe->group, most, &quench->seen, sizeof quench->seen);
    quench->seen.moved = group_count(quench->probe->group, moved);
}

static bool is_decided(void *data, basin_system *, double energy) {
    quencher *quench = data;
    compare(quench, energy);
    if (quench->seen.distance < BACK_HOME * quench->threshold) return true;
    return quench->may_leave_early && quench->seen.moved && quench->seen.energy < -WELL_BELOW;
}

static basin_status descend(quencher *quench, const basin_vec *x, basin_relax_options *options, basin_error *error) {
    basin_relax_result result;
    options->ftol = QUENCH_FTOL;
    options->max_steps = 3000;
    basin_system_set(quench->probe, BASIN_POSITIONS, x);
    BASIN_TRY(basin_relax(quench->probe, options, &result, error));
    quench->force_calls += result.force_calls;
    quench->found.energy = result.final.energy;
    if (result.force_calls > options->max_steps && basin_group_rank(quench->probe->group) == 0)
        basin_group_warn(quench->probe->group, "a quench stopped with a force of %.2g eV/Å left", result.residual);
    return BASIN_OK;
}

basin_status quench_fully(quencher *quench, const basin_vec *x, basin_error *error) {
    basin_relax_options options = basin_relax_defaults();
    BASIN_TRY(descend(quench, x, &options, error));
    basin_system_get(quench->probe, BASIN_POSITIONS, quench->found.x);
    return BASIN_OK;
}

basin_status quench_against(quencher *quench, const basin_vec *x, const minimum *home, bool finish, bool *left,
                            basin_error *error) {
    basin_relax_options options = basin_relax_defaults();
    options.stop = is_decided;
    options.data = quench;
    quench->home = home;
    quench->may_leave_early = !finish;
    BASIN_TRY(descend(quench, x, &options, error));
    compare(quench, quench->found.energy);
    *left = quench->seen.moved > 0;
    if (!*left || quench->rigid.body.dimensions == 3) return BASIN_OK;
    /* A slender body is so soft that a quench may leave it bent. */
    double rearranged;
    BASIN_TRY(rearrangement(quench->probe, &quench->probe->cell, home->x, quench->aligned, 1, 0, &rearranged, error));
    *left = rearranged > quench->threshold;
    return BASIN_OK;
}
