#include "nneb/saddles/batch.h"

#include "nneb/saddles/climb.h"
#include "parallel/system.h"
#include "potential/lanes.h"
#include "support/memory.h"

#define RADIUS 3.1      /* spacings */
#define ROUGH_FTOL 0.02 /* eV/Å: enough to tell which saddle it is */
enum { MOST_CALLS = 250, MOST_CONVEX = 6 };

typedef struct {
    region part;
    basin_vec *imbalance; /* the forces at the minimum, which come from the atoms that are left out */
    basin_vec *force;
    climb search[BATCH];
    basin_system *copy[BATCH];
} batch;

/* Taking the imbalance out of the forces and the energy puts the minimum back where it is in the whole system. */
static void advance(batch *work, climb *search, basin_system *system, double energy) {
    const region *part = &work->part;
    basin_system_get(system, BASIN_FORCES, work->force);
    vectors_add(work->force, -1, work->imbalance, part->atoms);
    energy += vectors_dot(system->group, work->imbalance, search->wanted, part->atoms) -
              vectors_dot(system->group, work->imbalance, part->minimum, part->atoms);
    climb_advance(search, energy - part->energy, work->force);
    ++*part->force_calls;
}

/* Advances the searches that are still going, as many at once as there are lanes, until none is. */
static basin_status climb_together(batch *work, lane_state *lanes, basin_error *error) {
    const int width = lanes_width(work->part.system);
    while (true) {
        climb *going[MAX_WIDTH];
        basin_system *systems[MAX_WIDTH];
        basin_energy energies[MAX_WIDTH];
        int count = 0, culprit;
        for (int s = 0; s < BATCH && count < width; s++) {
            if (work->search[s].phase == CLIMB_ENDED) continue;
            going[count] = &work->search[s];
            systems[count++] = work->copy[s];
            basin_system_set(work->copy[s], BASIN_POSITIONS, work->search[s].wanted);
        }
        if (!count) return BASIN_OK;
        /* The minimum is sound, so a state that is refused is one in which a push has driven two atoms together. */
        if (lanes_evaluate(lanes, systems, count, energies, &culprit, error)) {
            if (error->status != BASIN_BAD_INPUT || !going[culprit]->calls) return error->status;
            going[culprit]->phase = CLIMB_ENDED;
            going[culprit]->ending = BASIN_SEARCH_TOO_HIGH;
            continue;
        }
        for (int s = 0; s < count; s++) advance(work, going[s], systems[s], energies[s].energy);
    }
}

static basin_status run(batch *work, const landscape *land, const site_list *sites, const batch_plan *plan,
                        saddle met[BATCH], basin_error *error) {
    region *part = &work->part;
    basin_system_get(part->system, BASIN_FORCES, NEW(work->imbalance, part->atoms));
    NEW(work->force, part->atoms);
    for (int s = 0; s < BATCH; s++) {
        work->search[s] = climb_create(part);
        work->copy[s] = basin_system_copy(part->system);
        sites_push(land, sites, part, plan->site, plan->seed, plan->first + s, work->force);
        const double give = s % 2 ? basin_random_uniform(plan->seed, 4, plan->first + s, 0) : 0;
        climb_start(&work->search[s], CLIMB_PUSHING, part->minimum, work->force,
                    (climb_limits){ROUGH_FTOL, plan->ceiling, MOST_CALLS, MOST_CONVEX, give});
    }
    lane_state *lanes = lanes_create();
    const basin_status status = climb_together(work, lanes, error);
    lanes_free(lanes);
    for (int s = 0; s < BATCH; s++) {
        climb *search = &work->search[s];
        met[s] = (saddle){.ending = search->ending, .barrier = search->energy, .anchor = plan->site};
        if (!status && search->ending == BASIN_SEARCH_FOUND) {
            rigid_align(&part->allowed.rigid, &land->cell, part->minimum, search->x);
            vectors_add(search->mode, 1, part->minimum, part->atoms);
            met[s].path = region_motion(part, search->x, search->mode);
        }
        climb_free(search);
        basin_system_free(work->copy[s]);
    }
    free(work->imbalance);
    free(work->force);
    return status;
}

basin_status batch_run(const landscape *land, const site_list *sites, const batch_plan *plan, saddle met[BATCH],
                       int64_t *force_calls, basin_error *error) {
    const region_plan cut = {&plan->site, 1, RADIUS * land->spacing, land->system->cutoff, 0.7, 1, BASIN_MIXED};
    batch work;
    basin_status status = region_around(land, &cut, force_calls, &work.part, error);
    if (!status) status = run(&work, land, sites, plan, met, error);
    region_release(&work.part);
    return status;
}
