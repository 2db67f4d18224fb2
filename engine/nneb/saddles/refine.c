#include "nneb/saddles/refine.h"

#include "core/vec.h"
#include "nneb/saddles/checks.h"
#include "nneb/saddles/climb.h"
#include "parallel/system.h"
#include "support/memory.h"

#define RADIUS 6.2        /* spacings: holding the atoms beyond adds about 1 meV to a point defect's barrier */
#define EXACT_ENERGY 2e-4 /* eV */
#define EXACT_PLACE 0.005 /* Å */
#define SHALLOWEST 1e-4   /* eV: less of a fall may be a plateau, as where an atom has evaporated */
#define NEARER 0.85       /* of the way, at each try */
enum { MOST_CALLS = 600, MOST_CONVEX = 6, NEARER_TRIES = 3 };

static void record(region *part, basin_vec *top, basin_vec *beyond, saddle *result) {
    rigid_align(&part->allowed.rigid, &part->system->cell, part->minimum, top);
    rigid_align(&part->allowed.rigid, &part->system->cell, part->minimum, beyond);
    free(result->path.move);
    result->path = region_motion(part, top, beyond);
}

static basin_status check(refiner *work, climb *search, basin_vec *beyond, saddle *result, basin_error *error) {
    saddle_verdict verdict;
    const int64_t before = work->force_calls;
    BASIN_TRY(check_saddle(&work->part, search->x, search->mode, NULL, beyond, &verdict, error));
    result->reverse_barrier = larger(result->barrier - verdict.energy_beyond, 0);
    bool leads_on = result->reverse_barrier >= SHALLOWEST;
    if (verdict.leads_back && !leads_on)
        BASIN_TRY(check_plateau(&work->part, beyond, verdict.energy_beyond, &leads_on, error));
    work->check_calls += work->force_calls - before;
    if (!verdict.leads_back || !leads_on)
        result->ending = verdict.first_order ? BASIN_SEARCH_UNCONNECTED : BASIN_SEARCH_WRONG_ORDER;
    record(&work->part, search->x, beyond, result);
    return BASIN_OK;
}

/* `original` is the checked saddle that the guess is an image of, or NULL. */
static basin_status climb_from(refiner *work, const motion *guess, const saddle *original, double ceiling,
                               saddle *result, basin_error *error) {
    region *part = &work->part;
    basin_vec *top, *beyond;
    region_place(part, guess, NEW(top, part->atoms), NEW(beyond, part->atoms));
    basin_vec *direction = duplicate(beyond, part->atoms, sizeof *beyond);
    vectors_add(direction, -1, part->minimum, part->atoms);
    climb search = climb_create(part);
    climb_start(&search, CLIMB_FOLLOWING, top, direction,
                (climb_limits){work->ftol, ceiling, MOST_CALLS, MOST_CONVEX, 0});
    basin_status status = climb_finish(&search, NULL, error);
    result->ending = search.ending;
    result->barrier = search.energy;
    if (!status && result->ending == BASIN_SEARCH_FOUND) {
        record(part, search.x, beyond, result);
        /* Where the symmetry is exact, the checks of the original hold for its image. */
        const bool exact = original && fabs(result->barrier - original->barrier) < EXACT_ENERGY &&
                           motions_agree(guess, &result->path, EXACT_PLACE);
        if (result->barrier > ceiling)
            result->ending = BASIN_SEARCH_TOO_HIGH;
        else if (exact)
            result->reverse_barrier = original->reverse_barrier;
        else if (list_find(work->list, &result->path, SAME_SADDLE) < 0)
            status = check(work, &search, beyond, result, error);
    }
    climb_free(&search);
    free(direction);
    free(beyond);
    free(top);
    return status;
}

static bool would_be_lowest(const saddle_list *list, double barrier) {
    for (const saddle *known = list->saddle; known && known < list->saddle + list->count; known++)
        if (known->ending == BASIN_SEARCH_FOUND && known->barrier < barrier + EXACT_ENERGY) return false;
    return true;
}

/* A push can carry a search over the first hump of a flat top, to one that does not lead back. If that would have been
 * the lowest saddle, it climbs again from part of the way there. */
static basin_status try_nearer_hump(refiner *work, double ceiling, saddle *result, basin_error *error) {
    if (result->ending != BASIN_SEARCH_UNCONNECTED || !would_be_lowest(work->list, result->barrier)) return BASIN_OK;
    motion part_way = result->path;
    part_way.move = duplicate(part_way.move, (size_t)part_way.count, sizeof *part_way.move);
    basin_status status = BASIN_OK;
    for (int tries = 0; tries < NEARER_TRIES && !status; tries++) {
        for (move *atom = part_way.move; atom < part_way.move + part_way.count; atom++)
            for (int k = 0; k < 3; k++) atom->beyond[k] = atom->top[k] *= NEARER;
        saddle nearer = {.anchor = result->anchor};
        status = climb_from(work, &part_way, NULL, ceiling, &nearer, error);
        if (status || nearer.ending != BASIN_SEARCH_FOUND) {
            free(nearer.path.move);
            continue;
        }
        free(result->path.move);
        *result = nearer;
        break;
    }
    free(part_way.move);
    return status;
}

basin_status refine(refiner *work, const saddle *guess, const likeness *map, double ceiling, saddle *result,
                    basin_error *error) {
    const landscape *land = &work->list->land;
    *result = (saddle){.anchor = map ? map->to : guess->anchor};
    if (!work->part.whole) {
        /* A shell of two cutoffs gives the free atoms the very forces that they have in the whole system. */
        const region_plan plan = {&result->anchor, 1, RADIUS * land->spacing, 2 * land->system->cutoff, 0.7, 1,
                                  BASIN_DOUBLE};
        region_release(&work->part);
        BASIN_TRY(region_around(land, &plan, &work->force_calls, &work->part, error));
    }
    if (!map) {
        BASIN_TRY(climb_from(work, &guess->path, NULL, ceiling, result, error));
        return try_nearer_hump(work, ceiling, result, error);
    }
    const motion image = likeness_apply(land, map, &guess->path, &work->part);
    const basin_status status = climb_from(work, &image, guess, ceiling, result, error);
    free(image.move);
    return status;
}
