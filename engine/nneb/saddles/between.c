/* The saddle between two minima. A climb from the straight line finds most, and an elastic band the rest. */
#include "core/vec.h"
#include "nneb/match.h"
#include "nneb/modes.h"
#include "nneb/saddles/checks.h"
#include "nneb/saddles/climb.h"
#include "nneb/saddles/list.h"
#include "parallel/system.h"
#include "support/memory.h"

#define RELAXED 1e-3    /* eV/Å: the energy of an end is then good to 1e-5 eV */
#define SAME_STATE 0.05 /* Å */
#define ASIDE 0.03      /* Å: the start is this far off the line, which symmetry might hold on a ridge */
#define CLOSEST 0.5     /* spacings: a straight line that brings atoms nearer than this is no guide */
enum { MOST_CALLS_FROM_LINE = 120, MOST_CALLS = 400, MOST_CONVEX = 2 };

typedef struct {
    const basin_saddle_options *options;
    basin_saddles *found;
    region whole;
    basin_vec *final, *chord, *beyond;
    double final_energy; /* above the first */
    climb search;
    saddle_verdict verdict;
} crossing;

static basin_status relax_final(crossing *way, basin_error *error) {
    region *whole = &way->whole;
    basin_system_set(whole->system, BASIN_POSITIONS, way->final);
    BASIN_TRY(
        relax_to_minimum(whole->system, "the final state", RELAXED, &way->final_energy, whole->force_calls, error));
    way->final_energy -= whole->energy;
    basin_system_get(whole->system, BASIN_POSITIONS, way->final);
    rigid_align(&whole->allowed.rigid, &whole->system->cell, whole->minimum, way->final);
    for (size_t i = 0; i < whole->atoms; i++) subtract(way->final[i], whole->minimum[i], way->chord[i]);
    if (vectors_longest(whole->system->group, way->chord, whole->atoms) > SAME_STATE) return BASIN_OK;
    return basin_fail(error, BASIN_BAD_INPUT, "the two states relax to the same minimum");
}

/* Held coordinates are the first state's. */
static basin_status adopt_final(crossing *way, basin_error *error) {
    const region *whole = &way->whole;
    match_frame(&whole->allowed, whole->minimum, way->final);
    double moved = 0;
    for (size_t i = 0; i < whole->atoms; i++)
        for (int k = 0; k < 3; k++) {
            if (!basin_is_held(whole->allowed.marks[i], k)) continue;
            moved = larger(moved, fabs(way->final[i][k] - whole->minimum[i][k]));
            way->final[i][k] = whole->minimum[i][k];
        }
    moved = group_largest(whole->system->group, moved);
    if (moved > SAME_STATE)
        return basin_fail(error, BASIN_BAD_INPUT, "a held atom is %.3g Å from its place in the final state", moved);
    return relax_final(way, error);
}

static basin_status climb_and_check(crossing *way, climb_phase phase, const basin_vec *start,
                                    const basin_vec *direction, basin_error *error) {
    const climb_limits limits = {way->options->ftol, way->options->max_barrier,
                                 phase == CLIMB_SETTLING ? MOST_CALLS_FROM_LINE : MOST_CALLS, MOST_CONVEX, 0};
    climb_start(&way->search, phase, start, direction, limits);
    basin_system_set(way->whole.system, BASIN_POSITIONS, start);
    spring_model springs = springs_of(way->whole.system);
    const basin_status status = climb_finish(&way->search, &springs, error);
    springs_free(&springs);
    if (status) return status;
    way->found->searches++;
    way->verdict = (saddle_verdict){0};
    if (way->search.ending != BASIN_SEARCH_FOUND || !way->options->verify) return BASIN_OK;
    const int64_t before = way->found->force_calls;
    BASIN_TRY(
        check_saddle(&way->whole, way->search.x, way->search.mode, way->final, way->beyond, &way->verdict, error));
    way->found->check_calls += way->found->force_calls - before;
    if (!way->verdict.first_order) way->search.ending = BASIN_SEARCH_WRONG_ORDER;
    return BASIN_OK;
}

/* Whether two atoms would collide at this point of the straight line. */
static bool line_is_blocked(const crossing *way, const basin_vec *middle) {
    const landscape *land = &way->found->shapes->land;
    const motion half = region_motion(&way->whole, middle, middle);
    neighbourhood near = {0};
    bool blocked = false;
    for (int n = 0; n < half.leaders; n++) {
        const move *leader = &half.leader[n];
        landscape_near(land, land->x[leader->atom], 2 * norm(leader->top) + land->spacing, &near);
        for (int k = 0; k < near.count; k++) {
            add_scaled(near.item[k].offset, 1, motion_of(&half, near.item[k].atom)->top);
            blocked |= near.item[k].atom != leader->atom &&
                       sqrt(distance2(near.item[k].offset, leader->top)) < CLOSEST * land->spacing;
        }
    }
    free(near.item);
    free(half.move);
    return blocked;
}

/* Without the checks, a saddle is taken if it is above both ends and lies between them. */
static bool is_convincing(const crossing *way) {
    const region *whole = &way->whole;
    const basin_group *group = whole->system->group;
    if (way->search.ending != BASIN_SEARCH_FOUND) return false;
    if (way->options->verify) return way->verdict.leads_back && way->verdict.reaches_final;
    const double along = vectors_dot(group, way->search.x, way->chord, whole->atoms);
    return way->search.curvature < 0 && way->search.energy > larger(way->final_energy, 0) &&
           along > vectors_dot(group, whole->minimum, way->chord, whole->atoms) &&
           along < vectors_dot(group, way->final, way->chord, whole->atoms);
}

static basin_status try_from_line(crossing *way, double fraction, basin_error *error) {
    region *whole = &way->whole;
    basin_vec *start = duplicate(whole->minimum, whole->atoms, sizeof *start), *aside;
    modes_guess(&whole->allowed, way->chord, way->options->seed, NEW(aside, whole->atoms));
    freedom_project(&whole->allowed, aside);
    vectors_add(start, ASIDE / vectors_longest(whole->system->group, aside, whole->atoms), aside, whole->atoms);
    vectors_add(start, fraction, way->chord, whole->atoms);
    basin_status status = BASIN_OK;
    if (!line_is_blocked(way, start)) status = climb_and_check(way, CLIMB_SETTLING, start, way->chord, error);
    free(aside);
    free(start);
    return status;
}

static basin_status try_from_band(crossing *way, basin_error *error) {
    const region *whole = &way->whole;
    basin_system *frames[2] = {whole->system, basin_system_copy(whole->system)};
    basin_system_set(frames[0], BASIN_POSITIONS, whole->minimum);
    basin_system_set(frames[1], BASIN_POSITIONS, way->final);
    basin_neb_options options = basin_neb_defaults();
    options.images = 7;
    options.ftol = 0.05;
    options.verify = way->options->verify;
    basin_neb_result band = {0};
    basin_status status = basin_neb(frames, 2, &options, &band, error);
    way->found->force_calls += band.force_calls;
    if (!status) {
        const int inner = band.top < 1 ? 1 : band.top > band.images - 2 ? band.images - 2 : band.top;
        basin_vec *top = band.path + (size_t)inner * whole->atoms, *tangent = top + whole->atoms;
        vectors_add(tangent, -1, top - whole->atoms, whole->atoms);
        status = climb_and_check(way, CLIMB_FOLLOWING, top, tangent, error);
    }
    free(band.path);
    basin_system_free(frames[1]);
    return status;
}

static basin_status cross_over(crossing *way, basin_error *error) {
    basin_saddles *found = way->found;
    climb *search = &way->search;
    BASIN_TRY(adopt_final(way, error));
    static const double fraction[] = {0.5, 0.7, 0.3};
    search->ending = BASIN_SEARCH_LOST;
    for (int k = 0; k < 3 && !is_convincing(way); k++) BASIN_TRY(try_from_line(way, fraction[k], error));
    if (!is_convincing(way)) BASIN_TRY(try_from_band(way, error));
    if (search->ending == BASIN_SEARCH_FOUND && search->energy > found->ceiling) search->ending = BASIN_SEARCH_TOO_HIGH;
    found->endings[search->ending]++;
    if (search->ending != BASIN_SEARCH_FOUND)
        return basin_fail(error, BASIN_FAILED,
                          "no saddle under %g eV was found between the two states; the search ended as: %s",
                          found->ceiling, basin_search_ending_name(search->ending));
    found->reaches_final = way->verdict.reaches_final;
    if (way->options->verify && !is_convincing(way))
        snprintf(
            found->remark, sizeof found->remark,
            "the path has more than one step: this is the top of a band, and does not join the two states directly");
    const bool stops_short = way->verdict.leads_back && !way->verdict.reaches_final;
    rigid_align(&way->whole.allowed.rigid, &way->whole.system->cell, way->whole.minimum, search->x);
    const saddle met = {.barrier = search->energy,
                        .reverse_barrier =
                            search->energy - (stops_short ? way->verdict.energy_beyond : way->final_energy),
                        .path = region_motion(&way->whole, search->x, stops_short ? way->beyond : way->final),
                        .hits = 1,
                        .found_after = found->force_calls};
    list_add(found->shapes, &met);
    list_publish(found);
    return way->options->prefactors ? list_find_prefactors(found, group_whole(way->whole.system->group), error)
                                    : BASIN_OK;
}

basin_status basin_saddle_between(basin_system *system, const basin_vec *final, const basin_saddle_options *options,
                                  basin_saddles *found, basin_error *error) {
    *found = (basin_saddles){.ceiling = options->max_barrier, .completeness = NAN};
    double energy;
    BASIN_TRY(check_search(system, options, error));
    BASIN_TRY(relax_to_minimum(system, "the first state", RELAXED, &energy, &found->force_calls, error));
    list_start(found, system, energy);
    crossing way = {.options = options, .found = found, .whole = region_borrow(system, energy, &found->force_calls)};
    way.final = duplicate(final, way.whole.atoms, sizeof *final);
    NEW(way.chord, way.whole.atoms);
    NEW(way.beyond, way.whole.atoms);
    way.search = climb_create(&way.whole);
    const basin_status status = cross_over(&way, error);
    basin_system_set(system, BASIN_POSITIONS, found->minimum);
    climb_free(&way.search);
    free(way.beyond);
    free(way.chord);
    free(way.final);
    region_release(&way.whole);
    return status;
}
