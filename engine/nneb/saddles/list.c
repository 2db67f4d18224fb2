#include "nneb/saddles/list.h"

#include "core/vec.h"
#include "nneb/match.h"
#include "parallel/group.h"
#include "support/memory.h"

/* Equivalent saddles differ by this much when the cell has less symmetry than the defect. */
#define SAME_ENERGY 0.01 /* eV */
#define SAME_LENGTH 0.05 /* Å */
#define MOVER_SHARE 0.3  /* of the longest move */
#define SAME_STATE 0.3   /* Å */

saddle_list *list_start(basin_saddles *found, basin_system *system, double energy) {
    saddle_list *list = NEW(found->shapes, 1);
    list->land = landscape_of(system);
    list->slice = basin_system_home(system, &list->first);
    basin_system_get(system, BASIN_POSITIONS, NEW(found->minimum, list->slice));
    found->energy = energy;
    return list;
}

int list_find(const saddle_list *list, const motion *path, double tolerance) {
    for (int s = 0; s < list->count; s++)
        if (motions_agree(&list->saddle[s].path, path, tolerance)) return s;
    return -1;
}

int list_add(saddle_list *list, const saddle *met) {
    RESERVE(list->saddle, list->room, list->count + 1);
    list->saddle[list->count] = *met;
    return list->count++;
}

/* Whether each atom that leads in `a` has one of its own in `b`, of its type, that goes as far. */
static bool leaders_pair_off(const landscape *land, const motion *a, const motion *b) {
    bool taken[LEADERS] = {0};
    for (int m = 0; m < a->leaders; m++) {
        const move *own = &a->leader[m];
        if (m == LEADERS / 2 || norm(own->top) < MOVER_SHARE * norm(a->leader[0].top)) break;
        int n = 0;
        for (; n < b->leaders; n++) {
            const move *other = &b->leader[n];
            if (!taken[n] && land->type[own->atom] == land->type[other->atom] &&
                fabs(norm(own->top) - norm(other->top)) < SAME_LENGTH &&
                fabs(norm(own->beyond) - norm(other->beyond)) < SAME_LENGTH)
                break;
        }
        if (n == b->leaders) return false;
        taken[n] = true;
    }
    return true;
}

bool same_mechanism(const landscape *land, const saddle *a, const saddle *b) {
    return fabs(a->barrier - b->barrier) < SAME_ENERGY && fabs(a->reverse_barrier - b->reverse_barrier) < SAME_ENERGY &&
           leaders_pair_off(land, &a->path, &b->path) && leaders_pair_off(land, &b->path, &a->path);
}

static int by_barrier(const void *a, const void *b) {
    const double difference = ((const saddle *)a)->barrier - ((const saddle *)b)->barrier;
    return (difference > 0) - (difference < 0);
}

static int by_falling_distance(const void *a, const void *b) {
    const double difference = norm(((const move *)b)->beyond) - norm(((const move *)a)->beyond);
    return (difference > 0) - (difference < 0);
}

/* The atoms that end up elsewhere, the furthest first. The caller frees them. */
static move *movers_of(const motion *path, int *count) {
    double furthest = 0;
    for (int m = 0; m < path->count; m++) furthest = larger(furthest, norm(path->move[m].beyond));
    move *movers;
    NEW(movers, path->count);
    *count = 0;
    for (int m = 0; m < path->count; m++)
        if (norm(path->move[m].beyond) >= MOVER_SHARE * furthest) movers[(*count)++] = path->move[m];
    qsort(movers, (size_t)*count, sizeof *movers, by_falling_distance);
    return movers;
}

static void name_atoms(const basin_saddles *found, int number) {
    const saddle_list *list = found->shapes;
    basin_mechanism *mechanism = &found->mechanism[number];
    bool *moves;
    NEW(moves, list->land.atoms);
    for (int s = 0; s < found->saddles; s++) {
        if (found->saddle[s].mechanism != number) continue;
        int count;
        move *movers = movers_of(&list->saddle[s].path, &count);
        for (int m = 0; m < count; m++) {
            mechanism->atoms += !moves[movers[m].atom];
            moves[movers[m].atom] = true;
        }
        if (s == mechanism->saddle) {
            NEW(mechanism->mover, count);
            for (int m = 0; m < count; m++) mechanism->mover[m] = list->land.id[movers[m].atom];
            mechanism->movers = count;
            mechanism->distance = norm(movers[0].beyond);
        }
        free(movers);
    }
    NEW(mechanism->atom, mechanism->atoms);
    for (int i = 0, named = 0; i < list->land.atoms; i++)
        if (moves[i]) mechanism->atom[named++] = list->land.id[i];
    free(moves);
}

void list_publish(basin_saddles *found) {
    saddle_list *list = found->shapes;
    for (int s = 0; s < list->count; s++)
        if (list->saddle[s].ending == BASIN_SEARCH_FOUND && list->saddle[s].barrier <= found->ceiling)
            list->saddle[found->saddles++] = list->saddle[s];
        else
            free(list->saddle[s].path.move);
    list->count = found->saddles;
    if (list->count) qsort(list->saddle, (size_t)list->count, sizeof *list->saddle, by_barrier);
    NEW(found->saddle, list->count);
    NEW(found->mechanism, list->count);
    for (int s = 0; s < list->count; s++) {
        const saddle *own = &list->saddle[s];
        int m = 0;
        while (m < found->mechanisms && !same_mechanism(&list->land, own, &list->saddle[found->mechanism[m].saddle]))
            m++;
        if (m == found->mechanisms)
            found->mechanism[found->mechanisms++] = (basin_mechanism){
                .saddle = s, .barrier = own->barrier, .reverse_barrier = own->reverse_barrier, .prefactor = NAN};
        found->mechanism[m].count++;
        found->mechanism[m].hits += own->hits;
        found->saddle[s] = (basin_saddle){own->barrier, own->reverse_barrier, m, own->found_after};
    }
    for (int m = 0; m < found->mechanisms; m++) name_atoms(found, m);
}

void basin_saddles_positions(const basin_saddles *found, int number, basin_vec *top, basin_vec *beyond) {
    const saddle_list *list = found->shapes;
    for (int i = 0; i < list->slice; i++) {
        const move *own = motion_of(&list->saddle[number].path, (int)list->first + i);
        for (int k = 0; k < 3; k++) {
            if (top) top[i][k] = found->minimum[i][k] + own->top[k];
            if (beyond) beyond[i][k] = found->minimum[i][k] + own->beyond[k];
        }
    }
}

/* Every atom's move from the minimum to a state, without whole periods or rigid motion. */
static basin_vec *moves_to(const basin_saddles *found, const basin_system *system, const basin_vec *state) {
    const saddle_list *list = found->shapes;
    basin_system *copy = basin_system_copy(system);
    basin_system_set(copy, BASIN_POSITIONS, found->minimum);
    freedom allowed = freedom_find(copy);
    basin_vec *slice = duplicate(state, allowed.atoms, sizeof *state);
    match_frame(&allowed, found->minimum, slice);
    for (int i = 0; i < list->slice; i++) subtract(slice[i], found->minimum[i], slice[i]);
    basin_vec *all = group_join(basin_system_group(system), slice, list->slice, sizeof *slice, NULL);
    free(slice);
    freedom_free(&allowed);
    basin_system_free(copy);
    return all;
}

/* How far the worst atom is from where the saddle takes it; with no saddle, from where it started. */
static double misfit(const landscape *land, const motion *path, const basin_vec *moved) {
    double worst = 0;
    for (int i = 0, m = 0; i < land->atoms; i++) {
        const bool moves = path && m < path->count && path->move[m].atom == i;
        worst = larger(worst, moves ? distance2(moved[i], path->move[m++].beyond) : dot(moved[i], moved[i]));
    }
    return sqrt(worst);
}

int basin_saddles_match(const basin_saddles *found, const basin_system *system, const basin_vec *state, bool *direct) {
    if (direct) *direct = false;
    if (!found->saddles) return -1;
    const saddle_list *list = found->shapes;
    basin_vec *moved = moves_to(found, system, state);
    double least = misfit(&list->land, NULL, moved);
    int best = -1;
    for (int s = 0; s < found->saddles; s++) {
        const basin_mechanism *mechanism = &found->mechanism[found->saddle[s].mechanism];
        const bool short_lived = mechanism->reverse_barrier < 0.75 * mechanism->barrier;
        const double off = misfit(&list->land, &list->saddle[s].path, moved);
        /* A step out of a short-lived state is about as long as the step into it. */
        if (off >= least || off > larger(SAME_STATE, short_lived ? 1.5 * mechanism->distance : 0)) continue;
        least = off;
        best = s;
    }
    free(moved);
    if (direct) *direct = best >= 0 && least <= SAME_STATE;
    return best;
}

double basin_mechanism_rate(const basin_mechanism *mechanism, double temperature) {
    return mechanism->count * mechanism->prefactor * exp(-mechanism->barrier / (BASIN_KB * temperature));
}

const char *basin_search_ending_name(basin_search_ending ending) {
    static const char *const name[BASIN_SEARCH_ENDINGS] = {"found",       "too high",    "too long", "lost",
                                                           "wrong order", "unconnected", "elsewhere"};
    return ending < BASIN_SEARCH_ENDINGS ? name[ending] : "";
}

void basin_saddles_free(basin_saddles *found) {
    saddle_list *list = found->shapes;
    if (list) {
        for (int s = 0; s < list->count; s++) free(list->saddle[s].path.move);
        free(list->saddle);
        landscape_free(&list->land);
    }
    for (int m = 0; m < found->mechanisms; m++) {
        free(found->mechanism[m].mover);
        free(found->mechanism[m].atom);
    }
    free(list);
    free(found->minimum);
    free(found->saddle);
    free(found->mechanism);
    *found = (basin_saddles){0};
}
