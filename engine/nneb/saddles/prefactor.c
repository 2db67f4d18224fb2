/* A mechanism's prefactor from the atoms near it. Further out the minimum and the saddle vibrate alike, so those atoms
 * drop out of Vineyard's ratio. */
#include "core/vec.h"
#include "nneb/saddles/list.h"
#include "nneb/saddles/region.h"
#include "nneb/vineyard.h"
#include "parallel/system.h"
#include "support/memory.h"

#define FIRST_RADIUS 1.85    /* spacings about each atom that moves */
#define GROWTH 1.3           /* which about doubles the atoms */
#define CONVERGED 1.1        /* the factor between the values at two radii at which to stop */
#define ADRIFT 1.3           /* and beyond which the last is not to be trusted */
enum { ENOUGH_ATOMS = 300 }; /* a region is not grown once it has this many free */

typedef struct {
    double value;
    bool reliable;
} estimate;

/* `steady` is NULL, or is set if a wider step gives the same. */
static basin_status estimate_in(region *part, const motion *path, double *value, bool *steady, basin_error *error) {
    basin_vec *top, *beyond;
    region_place(part, path, NEW(top, part->atoms), NEW(beyond, part->atoms));
    basin_prefactor found;
    const basin_status status =
        vineyard_ratio(part->system, part->minimum, top, steady, &found, part->force_calls, error);
    *value = found.value;
    if (steady) *steady = found.reliable;
    free(beyond);
    free(top);
    return status;
}

static basin_status converge(const landscape *land, const motion *path, estimate *result, int64_t *force_calls,
                             basin_error *error) {
    int centre[LEADERS];
    region_plan plan = {centre, 0, FIRST_RADIUS * land->spacing, land->system->cutoff, 1, 0.6, BASIN_DOUBLE};
    for (int n = 0; n < path->leaders; n++)
        if (norm(path->leader[n].top) > 0.4 * norm(path->leader[0].top)) centre[plan.centres++] = path->leader[n].atom;
    bool steady = false, stepped = false;
    double value = NAN;
    for (int last_atoms = 0;; plan.radius *= GROWTH) {
        region part;
        basin_status status = region_around(land, &plan, force_calls, &part, error);
        const bool whole = part.whole;
        const int atoms = part.free_atoms;
        /* Two regions with much the same atoms would agree for no reason. */
        const bool grown = whole || atoms > 1.4 * last_atoms;
        const double before = value;
        if (!status && grown) status = estimate_in(&part, path, &value, stepped ? NULL : &steady, error);
        region_release(&part);
        if (status) return status;
        if (!grown) continue;
        const double change = whole ? 0 : fabs(log(value / before));
        stepped = !isnan(value);
        *result = (estimate){value, stepped && steady && change < log(ADRIFT)};
        if (change < log(CONVERGED) || (atoms >= ENOUGH_ATOMS && last_atoms)) return BASIN_OK;
        last_atoms = atoms;
    }
}

basin_status list_find_prefactors(basin_saddles *found, const basin_group *group, basin_error *error) {
    const saddle_list *list = found->shapes;
    const int ranks = basin_group_size(group);
    int64_t force_calls = 0;
    basin_status status = BASIN_OK;
    estimate *result;
    NEW(result, found->mechanisms);
    for (int m = basin_group_rank(group); m < found->mechanisms && !status; m += ranks) {
        basin_group_progress(group, "prefactors", (double)m / found->mechanisms);
        status = converge(&list->land, &list->saddle[found->mechanism[m].saddle].path, &result[m], &force_calls, error);
    }
    for (int m = 0; m < found->mechanisms; m++) {
        basin_group_broadcast(group, &result[m], sizeof *result, m % ranks);
        found->mechanism[m].prefactor = result[m].value;
        found->mechanism[m].reliable = result[m].reliable;
    }
    found->force_calls += group_count(group, force_calls);
    free(result);
    return basin_group_agree(group, status, error);
}
