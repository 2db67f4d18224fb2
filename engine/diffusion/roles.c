/* Which sites are sinks, which are the reservoir, and which lie between. */
#include "diffusion/sinks.h"

#include <gsl/gsl_sort_double.h>

#define USUAL_MARGIN 1.2    /* spacings: a defect's neighbours are too distorted for energies linear in the stress */
#define FARTHEST_SHARE 0.25 /* of the sites, which are the reservoir if nothing else says what is */
#define PINNED_SHARE 0.01   /* of the atoms: so few are fixed to pin a body, and not to bound it */
#define STRAY_SHARE 0.01    /* of the diffusing sites, which may lie in pockets unremarked */
#define LEAST_GAP 2.5       /* spacings */
enum { POINT_DEFECT = 30 }; /* atoms outside the crystal: no more than a divacancy or an interstitial makes */

static void count_roles(const site_map *map) {
    memset(map->found->sites, 0, sizeof map->found->sites);
    for (int i = 0; i < map->lattice.count; i++) map->found->sites[map->found->site[i].role]++;
}

static void take_marked(const site_map *map, const basin_diffuse_options *options) {
    const unsigned reservoir = options->reservoir ? options->reservoir : BASIN_FIXED;
    for (int i = 0; i < map->lattice.count; i++) {
        basin_site_role *role = &map->found->site[i].role;
        if (map->marks[i] & options->sink)
            *role = BASIN_SINK;
        else if (map->marks[i] & reservoir)
            *role = BASIN_RESERVOIR;
        else if (map->in_crystal[i])
            *role = BASIN_DIFFUSING;
        else
            *role = options->sink || map->marks[i] & BASIN_FIXED ? BASIN_LEFT_OUT : BASIN_SINK;
    }
    count_roles(map);
}

/* Hands the vector to the nearest site of a sink on from neighbour to neighbour, until none gets a shorter one. */
static void measure_distances(const site_map *map) {
    basin_diffusion_site *site = map->found->site;
    const int count = map->lattice.count;
    basin_vec *offset;
    int *queue, waiting = 0;
    bool *queued;
    NEW(offset, count);
    NEW(queue, count);
    NEW(queued, count);
    for (int i = 0; i < count; i++) {
        site[i].distance = site[i].role == BASIN_SINK ? 0 : INFINITY;
        if (site[i].role == BASIN_SINK) queue[waiting++] = i;
    }
    for (int head = 0; waiting; head = (head + 1) % count) {
        const int i = queue[head];
        const site_neighbours *near = &map->near[i];
        for (int n = 0; n < near->count; n++) {
            const int j = near->site[n];
            basin_vec through;
            for (int k = 0; k < 3; k++) through[k] = offset[i][k] + near->offset[n][k];
            if (site[j].role == BASIN_LEFT_OUT || norm(through) > site[j].distance - 1e-3) continue;
            memcpy(offset[j], through, sizeof through);
            site[j].distance = norm(through);
            if (!queued[j]) queue[(head + waiting++) % count] = j;
            queued[j] = true;
        }
        queued[i] = false;
        waiting--;
    }
    free(queued);
    free(queue);
    free(offset);
}

static void grow_sinks(const site_map *map, double margin) {
    measure_distances(map);
    if (margin == 0) return;
    basin_diffusion_site *site = map->found->site;
    for (int i = 0; i < map->lattice.count; i++)
        if (site[i].role == BASIN_DIFFUSING && site[i].distance <= margin) site[i].role = BASIN_SINK;
    measure_distances(map);
}

/* A plane of sites is taken whole, so that round-off does not pick among them. */
static void take_farthest(const site_map *map) {
    basin_diffusion_site *site = map->found->site;
    double *distance;
    size_t count = 0;
    NEW(distance, map->lattice.count);
    for (int i = 0; i < map->lattice.count; i++)
        if (site[i].role == BASIN_DIFFUSING && isfinite(site[i].distance)) distance[count++] = site[i].distance;
    gsl_sort(distance, 1, count);
    const double from = distance[(size_t)((1 - FARTHEST_SHARE) * (double)count)] - 0.05 * map->lattice.vacancy.spacing;
    for (int i = 0; i < map->lattice.count; i++)
        if (site[i].role == BASIN_DIFFUSING && isfinite(site[i].distance) && site[i].distance >= from)
            site[i].role = BASIN_RESERVOIR;
    free(distance);
}

/* Gives the last sink all the sites that touch it. Returns whether it is no more than a point defect: small, and not
 * joined to its own image. */
static bool flood_sink(const site_map *map, int first, int *queue, basin_vec *place) {
    const basin_diffusion *found = map->found;
    const int sink = found->sinks - 1;
    int sites = 0, defective = 0;
    bool endless = false;
    map->sink_of[queue[sites++] = first] = sink;
    for (int head = 0; head < sites; head++) {
        const int i = queue[head];
        defective += !map->in_crystal[i];
        for (int n = 0; n < map->near[i].count; n++) {
            const int j = map->near[i].site[n];
            if (found->site[j].role != BASIN_SINK) continue;
            basin_vec there;
            for (int k = 0; k < 3; k++) there[k] = place[i][k] + map->near[i].offset[n][k];
            endless |= map->sink_of[j] == sink && distance2(there, place[j]) > 1;
            if (map->sink_of[j] >= 0) continue;
            memcpy(place[j], there, sizeof there);
            map->sink_of[queue[sites++] = j] = sink;
        }
    }
    found->sink[sink].sites = sites;
    return defective <= POINT_DEFECT && !endless;
}

/* Returns how many of the sinks are point defects. */
static int list_sinks(site_map *map) {
    basin_diffusion *found = map->found;
    const int count = map->lattice.count;
    int *queue, small = 0;
    basin_vec *place;
    NEW(queue, count);
    NEW(place, count);
    NEW(map->sink_of, count);
    NEW(found->sink, found->sites[BASIN_SINK]);
    for (int i = 0; i < count; i++) map->sink_of[i] = -1;
    for (int i = 0; i < count; i++) {
        if (found->site[i].role != BASIN_SINK || map->sink_of[i] >= 0) continue;
        const double *x = map->lattice.site[i].x;
        found->sink[found->sinks++] = (basin_sink){0, map->id[i], {x[0], x[1], x[2]}, 0};
        small += flood_sink(map, i, queue, place);
    }
    free(place);
    free(queue);
    return small;
}

static basin_status check_gap(const site_map *map, bool chosen_by_distance, basin_error *error) {
    basin_diffusion *found = map->found;
    found->gap = INFINITY;
    for (int i = 0; i < map->lattice.count; i++)
        if (found->site[i].role == BASIN_RESERVOIR) found->gap = smaller(found->gap, found->site[i].distance);
    if (isinf(found->gap))
        return basin_fail(error, BASIN_BAD_INPUT,
                          "no path over lattice sites leads from a reservoir to the sink. Let the sink take in the "
                          "whole of the defect around it");
    if (found->gap >= LEAST_GAP * map->lattice.vacancy.spacing && found->sites[BASIN_DIFFUSING]) return BASIN_OK;
    if (chosen_by_distance || !found->sites[BASIN_DIFFUSING])
        return basin_fail(error, BASIN_BAD_INPUT,
                          "there is too little crystal to diffuse through: the reservoir would be %.1f Å from a sink. "
                          "Use a larger body, or smaller sinks",
                          found->gap);
    WARN_ONCE(map, "the reservoir comes within %.1f Å of a sink, and much of the flux may pass just there", found->gap);
    return BASIN_OK;
}

/* The diffusing sites to which no path over others leads from a site of this role. */
static int count_cut_off(const site_map *map, basin_site_role role) {
    const basin_diffusion_site *site = map->found->site;
    int *queue, queued = 0;
    bool *reached;
    NEW(queue, map->lattice.count);
    NEW(reached, map->lattice.count);
    for (int i = 0; i < map->lattice.count; i++)
        if (site[i].role == role) queue[queued++] = i;
    for (int head = 0; head < queued; head++) {
        const site_neighbours *near = &map->near[queue[head]];
        for (const int *j = near->site; j < near->site + near->count; j++)
            if (site[*j].role == BASIN_DIFFUSING && !reached[*j]) reached[queue[queued++] = *j] = true;
    }
    free(reached);
    free(queue);
    return (int)(map->found->sites[BASIN_DIFFUSING] + map->found->sites[role]) - queued;
}

/* Where the roles may not be what was meant. */
static void review_roles(const site_map *map, const basin_diffuse_options *options, bool by_distance) {
    const int64_t *sites = map->found->sites;
    int both = 0;
    for (int i = 0; i < map->lattice.count; i++)
        both += (map->marks[i] & options->sink) && (map->marks[i] & options->reservoir);
    if (both) WARN_ONCE(map, "%d atoms are selected for both the sink and the reservoir, and count as the sink", both);
    if (sites[BASIN_LEFT_OUT])
        WARN_ONCE(map,
                  "%lld atoms are on no lattice site, and in neither the sink nor the reservoir. They are left "
                  "out, so they turn vacancies back",
                  (long long)sites[BASIN_LEFT_OUT]);
    const int reservoir = (int)sites[BASIN_RESERVOIR];
    if (!options->reservoir && !by_distance && reservoir < PINNED_SHARE * map->lattice.count)
        WARN_ONCE(map,
                  "the fixed atoms are the reservoir, and with only %d of them it may be what limits the flux. Select "
                  "a reservoir",
                  reservoir);
    const int unfed = count_cut_off(map, BASIN_RESERVOIR), undrained = count_cut_off(map, BASIN_SINK);
    if (unfed > STRAY_SHARE * (double)sites[BASIN_DIFFUSING])
        WARN_ONCE(map,
                  "%d diffusing sites are cut off from the reservoir, so they only drain, and bring their sinks no "
                  "steady flux. Select a reservoir in each grain or body",
                  unfed);
    if (undrained > STRAY_SHARE * (double)sites[BASIN_DIFFUSING])
        WARN_ONCE(map, "%d diffusing sites are cut off from the sinks, but count in the content and the sink strength",
                  undrained);
}

basin_status assign_roles(site_map *map, const basin_diffuse_options *options, basin_error *error) {
    const int64_t *sites = map->found->sites;
    take_marked(map, options);
    if (!sites[BASIN_SINK])
        return basin_fail(error, BASIN_BAD_INPUT,
                          "there is no sink: outside the reservoir, every atom is in the crystal, a twin or a stacking "
                          "fault. Select one");
    const bool by_distance = !sites[BASIN_RESERVOIR];
    if (by_distance && options->reservoir)
        return basin_fail(error, BASIN_BAD_INPUT, "the reservoir has no atom that is not in the sink");
    const double usual_margin = options->sink ? 0 : USUAL_MARGIN * map->lattice.vacancy.spacing;
    grow_sinks(map, options->margin < 0 ? usual_margin : options->margin);
    if (by_distance) take_farthest(map);
    count_roles(map);
    if (by_distance && !sites[BASIN_DIFFUSING] && !sites[BASIN_RESERVOIR])
        return basin_fail(error, BASIN_BAD_INPUT,
                          "the sinks leave no crystal to diffuse through. Use a larger body, or smaller sinks");
    BASIN_TRY(check_gap(map, by_distance, error));
    const int small = list_sinks(map);
    if (small && !options->sink)
        WARN_ONCE(map,
                  "%d of the %d sinks may be no more than a vacancy or an interstitial, which cannot go on "
                  "absorbing. Select the true sinks",
                  small, map->found->sinks);
    review_roles(map, options, by_distance);
    return BASIN_OK;
}
