/* Where a hot run's event begins, and where else it could. */
#include "core/vec.h"
#include "nneb/saddles/sites.h"
#include "parallel/system.h"
#include "rate/rate.h"
#include "support/memory.h"

#define NEAR_LONGEST 0.7 /* of the longest slip between neighbours */

typedef struct {
    landscape land;
    int *neighbours;
    bool *is_site;
    neighbourhood near;
} survey;

static survey survey_of(const rate_job *job) {
    survey all = {.land = landscape_of(job->whole)};
    sites_choose(&all.land, job->options->around, NEW(all.neighbours, all.land.atoms),
                 NEW(all.is_site, all.land.atoms));
    return all;
}

static void survey_free(survey *all) {
    landscape_free(&all->land);
    free(all->neighbours);
    free(all->is_site);
    free(all->near.item);
}

static const neighbourhood *bonded_to(survey *all, int atom) {
    landscape_near(&all->land, all->land.x[atom], BONDED * all->land.spacing, &all->near);
    return &all->near;
}

int count_sites(const rate_job *job) {
    survey all = survey_of(job);
    int sites = 0;
    for (int i = 0; i < all.land.atoms; i++) sites += all.is_site[i];
    survey_free(&all);
    return sites;
}

/* Of the atoms that slip far past a neighbour, the one with the fewest neighbours. The longest move would not do,
 * because slip bends a slender body. */
static int find_origin(const rate_job *job, survey *all, const basin_vec *saddle) {
    basin_vec *shift = group_join(job->whole->group, saddle, (int)job->count, sizeof *saddle, NULL);
    double *slip, longest = 0;
    NEW(slip, all->land.atoms);
    for (int i = 0; i < all->land.atoms; i++) subtract(shift[i], all->land.x[i], shift[i]);
    for (int i = 0; i < all->land.atoms; i++) {
        const neighbourhood *near = bonded_to(all, i);
        for (int n = 0; n < near->count; n++)
            slip[i] = larger(slip[i], sqrt(distance2(shift[i], shift[near->item[n].atom])));
        if (all->land.marks[i] & BASIN_FIXED) slip[i] = 0;
        longest = larger(longest, slip[i]);
    }
    int origin = -1;
    for (int i = 0; i < all->land.atoms; i++) {
        if (slip[i] < NEAR_LONGEST * longest) continue;
        const int fewer = origin < 0 ? 1 : all->neighbours[origin] - all->neighbours[i];
        if (fewer > 0 || (fewer == 0 && slip[i] > slip[origin])) origin = i;
    }
    free(slip);
    free(shift);
    return origin;
}

void describe_origin(const rate_job *job, const hot_exit *way, basin_yield *yield) {
    survey all = survey_of(job);
    const int origin = find_origin(job, &all, way->saddle);
    yield->atom = all.land.id[origin];
    yield->neighbours = all.neighbours[origin];
    memcpy(yield->position, all.land.x[origin], sizeof yield->position);
    survey_free(&all);
}

/* The free atoms with the most neighbours, among an atom and those bonded to it. */
static void mark_firmest(survey *all, int atom, bool *chosen) {
    const neighbourhood *near = bonded_to(all, atom);
    int most = 0;
    for (int pass = 0; pass < 2; pass++)
        for (int n = 0; n < near->count; n++) {
            const int other = near->item[n].atom;
            if (all->land.marks[other] & BASIN_FIXED) continue;
            if (all->neighbours[other] > most) most = all->neighbours[other];
            chosen[other] |= pass && all->neighbours[other] == most;
        }
}

/* Any site with no more neighbours than the origin may be another, and if that is no site, any atom may. Slip runs
 * through the layer under a surface too, which heat strains far less, so the bias goes there, as in Hara and Li. */
void mark_like_places(const rate_job *job, const hot_exit *way, unsigned *marks) {
    survey all = survey_of(job);
    const int origin = find_origin(job, &all, way->saddle);
    bool *chosen;
    NEW(chosen, all.land.atoms);
    for (int i = 0; i < all.land.atoms; i++) {
        if (all.is_site[origin] && !(all.is_site[i] && all.neighbours[i] <= all.neighbours[origin])) continue;
        if (way->event.moved >= COLLECTIVE && all.is_site[origin])
            mark_firmest(&all, i, chosen);
        else
            chosen[i] |= !(all.land.marks[i] & BASIN_FIXED);
    }
    int64_t first;
    basin_system_home(job->whole, &first);
    for (size_t i = 0; i < job->count; i++)
        if (chosen[(size_t)first + i]) marks[i] |= BASIN_BOOSTED;
    free(chosen);
    survey_free(&all);
}
