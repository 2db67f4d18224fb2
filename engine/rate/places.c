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
    survey body = {.land = landscape_of(job->whole)};
    sites_choose(&body.land, job->options->around, NEW(body.neighbours, body.land.atoms),
                 NEW(body.is_site, body.land.atoms));
    return body;
}

static void survey_free(survey *body) {
    landscape_free(&body->land);
    free(body->neighbours);
    free(body->is_site);
    free(body->near.item);
}

static const neighbourhood *bonded_to(survey *body, int atom) {
    landscape_near(&body->land, body->land.x[atom], BONDED * body->land.spacing, &body->near);
    return &body->near;
}

int count_sites(const rate_job *job) {
    survey body = survey_of(job);
    int sites = 0;
    for (int i = 0; i < body.land.atoms; i++) sites += body.is_site[i];
    survey_free(&body);
    return sites;
}

/* Of the atoms that slip far past a neighbour, the one with the fewest neighbours. The longest move would not do,
 * because slip bends a slender body. */
static int find_origin(const rate_job *job, survey *body, const basin_vec *saddle) {
    basin_vec *shift = group_join(job->whole->group, saddle, (int)job->count, sizeof *saddle, NULL);
    double *slip, longest = 0;
    NEW(slip, body->land.atoms);
    for (int i = 0; i < body->land.atoms; i++) subtract(shift[i], body->land.x[i], shift[i]);
    for (int i = 0; i < body->land.atoms; i++) {
        const neighbourhood *near = bonded_to(body, i);
        for (int n = 0; n < near->count; n++)
            slip[i] = larger(slip[i], sqrt(distance2(shift[i], shift[near->item[n].atom])));
        if (body->land.marks[i] & BASIN_FIXED) slip[i] = 0;
        longest = larger(longest, slip[i]);
    }
    int origin = -1;
    for (int i = 0; i < body->land.atoms; i++) {
        if (slip[i] < NEAR_LONGEST * longest) continue;
        const int fewer = origin < 0 ? 1 : body->neighbours[origin] - body->neighbours[i];
        if (fewer > 0 || (fewer == 0 && slip[i] > slip[origin])) origin = i;
    }
    free(slip);
    free(shift);
    return origin;
}

void describe_origin(const rate_job *job, const hot_exit *way, basin_yield *yield) {
    survey body = survey_of(job);
    const int origin = find_origin(job, &body, way->saddle);
    yield->atom = body.land.id[origin];
    yield->neighbours = body.neighbours[origin];
    memcpy(yield->position, body.land.x[origin], sizeof yield->position);
    survey_free(&body);
}

/* The free atoms with the most neighbours, among an atom and those bonded to it. */
static void mark_firmest(survey *body, int atom, bool *chosen) {
    const neighbourhood *near = bonded_to(body, atom);
    int most = 0;
    for (int pass = 0; pass < 2; pass++)
        for (int n = 0; n < near->count; n++) {
            const int other = near->item[n].atom;
            if (body->land.marks[other] & BASIN_FIXED) continue;
            if (body->neighbours[other] > most) most = body->neighbours[other];
            chosen[other] |= pass && body->neighbours[other] == most;
        }
}

/* Any site with no more neighbours than the origin may be another, and if that is no site, any atom may. Slip runs
 * through the layer under a surface too, which heat strains far less, so the bias goes there, as in Hara and Li. */
void mark_like_places(const rate_job *job, const hot_exit *way, unsigned *marks) {
    survey body = survey_of(job);
    const int origin = find_origin(job, &body, way->saddle);
    bool *chosen;
    NEW(chosen, body.land.atoms);
    for (int i = 0; i < body.land.atoms; i++) {
        if (body.is_site[origin] && !(body.is_site[i] && body.neighbours[i] <= body.neighbours[origin])) continue;
        if (way->event.moved >= COLLECTIVE && body.is_site[origin])
            mark_firmest(&body, i, chosen);
        else
            chosen[i] |= !(body.land.marks[i] & BASIN_FIXED);
    }
    int64_t first;
    basin_system_home(job->whole, &first);
    for (size_t i = 0; i < job->count; i++)
        if (chosen[(size_t)first + i]) marks[i] |= BASIN_BOOSTED;
    free(chosen);
    survey_free(&body);
}
