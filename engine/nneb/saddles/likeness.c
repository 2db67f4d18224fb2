#include "nneb/saddles/likeness.h"

#include "core/vec.h"
#include "support/memory.h"

/* Lengths are in spacings. */
#define COMPARED 1.8 /* three shells of fcc or bcc */
#define MISFIT 0.06  /* that is allowed there */
#define FAR_MISFIT 0.3

surroundings surroundings_of(const landscape *land, int atom) {
    surroundings around = {.atom = atom};
    landscape_near(land, land->x[atom], (COMPARED + MISFIT) * land->spacing, &around.near);
    return around;
}

static bool same_sort(const landscape *land, int a, int b) {
    return land->type[a] == land->type[b] && !(land->marks[a] & BASIN_FIXED) == !(land->marks[b] & BASIN_FIXED);
}

static void transpose(const basin_vec *matrix, basin_vec *out) {
    for (int k = 0; k < 9; k++) out[k / 3][k % 3] = matrix[k % 3][k / 3];
}

/* Whether each atom of `from`, once turned, has a partner in `to`. */
static bool covers(const landscape *land, const neighbourhood *from, const basin_vec *turn, const neighbourhood *to) {
    const double allowed = pow(MISFIT * land->spacing, 2);
    for (int a = 0; a < from->count; a++) {
        if (from->item[a].distance > COMPARED * land->spacing) continue;
        basin_vec place;
        transform(from->item[a].offset, turn, place);
        int b = 0;
        while (b < to->count && distance2(place, to->item[b].offset) > allowed) b++;
        if (b == to->count || !same_sort(land, from->item[a].atom, to->item[b].atom)) return false;
    }
    return true;
}

/* Orthonormal rows: along the first vector, in the plane of both, and normal to it. */
static void frame_of(const double *first, const double *second, double handedness, basin_vec *frame) {
    basin_vec normal;
    cross(first, second, normal);
    for (int k = 0; k < 3; k++) {
        frame[0][k] = first[k] / norm(first);
        frame[2][k] = normal[k] / norm(normal);
    }
    cross(frame[2], frame[0], frame[1]);
    for (int k = 0; k < 3; k++) frame[2][k] *= handedness;
}

/* The two neighbours that span the largest area fix a turn best. False if all lie on a line. */
static bool choose_pointers(const landscape *land, const neighbourhood *near, const neighbour *pointer[2]) {
    double largest = 0.1 * land->spacing * land->spacing;
    pointer[0] = pointer[1] = NULL;
    for (int a = 0; a < near->count; a++)
        for (int b = 0; b < a; b++) {
            basin_vec normal;
            cross(near->item[a].offset, near->item[b].offset, normal);
            if (dot(normal, normal) <= largest * largest) continue;
            if (larger(near->item[a].distance, near->item[b].distance) > COMPARED * land->spacing) continue;
            largest = norm(normal);
            pointer[0] = &near->item[a];
            pointer[1] = &near->item[b];
        }
    return pointer[0] != NULL;
}

static bool could_be(const landscape *land, const neighbour *a, const neighbour *b) {
    return fabs(a->distance - b->distance) < MISFIT * land->spacing && same_sort(land, a->atom, b->atom);
}

/* A cheap test that most unlike surroundings fail: `to` has enough atoms of each type. */
static bool has_enough(const landscape *land, const neighbourhood *from, const neighbourhood *to) {
    int spare[BASIN_MAX_TYPES] = {0};
    for (int b = 0; b < to->count; b++) spare[land->type[to->item[b].atom]]++;
    for (int a = 0; a < from->count; a++)
        if (from->item[a].distance <= COMPARED * land->spacing && --spare[land->type[from->item[a].atom]] < 0)
            return false;
    return true;
}

int likenesses_find(const landscape *land, const surroundings *from, const surroundings *to, int most,
                    likeness *found) {
    const neighbourhood *source = &from->near, *target = &to->near;
    const neighbour *pointer[2];
    if (!has_enough(land, source, target) || !has_enough(land, target, source)) return 0;
    if (!choose_pointers(land, source, pointer)) return 0;
    basin_vec frame[3], into_frame[3], back[3];
    frame_of(pointer[0]->offset, pointer[1]->offset, 1, frame);
    transpose(frame, into_frame);
    const double apart = sqrt(distance2(pointer[0]->offset, pointer[1]->offset));
    int count = 0;
    for (int pair = 0; pair < target->count * target->count && count < most; pair++) {
        const neighbour *first = &target->item[pair / target->count], *second = &target->item[pair % target->count];
        if (first == second || !could_be(land, pointer[0], first) || !could_be(land, pointer[1], second)) continue;
        if (fabs(sqrt(distance2(first->offset, second->offset)) - apart) > 2 * MISFIT * land->spacing) continue;
        for (int handedness = 1; handedness >= -1 && count < most; handedness -= 2) {
            likeness map = {.from = from->atom, .to = to->atom};
            frame_of(first->offset, second->offset, handedness, frame);
            multiply(into_frame, frame, map.turn);
            transpose(map.turn, back);
            if (covers(land, source, map.turn, target) && covers(land, target, back, source)) found[count++] = map;
        }
    }
    return count;
}

/* The atom that lies from `to` as `atom` lies from `from`, once turned; or −1. */
static int image_of(const landscape *land, int from, int to, const basin_vec *turn, int atom, neighbourhood *near) {
    basin_vec place;
    landscape_offset(land, from, atom, place);
    transform(place, turn, place);
    add_scaled(place, 1, land->x[to]);
    landscape_near(land, place, FAR_MISFIT * land->spacing, near);
    return near->count && same_sort(land, atom, near->item[0].atom) ? near->item[0].atom : -1;
}

static move turned(const move *original, const likeness *map, int atom) {
    move image = {.atom = atom};
    transform(original->top, map->turn, image.top);
    transform(original->beyond, map->turn, image.beyond);
    return image;
}

int likeness_leaders(const landscape *land, const likeness *map, const motion *path, move image[LEADERS]) {
    neighbourhood near = {0};
    int count = 0;
    bool whole = true;
    for (int n = 0; n < path->leaders && whole; n++) {
        const int atom = image_of(land, map->from, map->to, map->turn, path->leader[n].atom, &near);
        if (atom >= 0) image[count++] = turned(&path->leader[n], map, atom);
        whole = atom >= 0 || norm(path->leader[n].top) < 0.3 * norm(path->leader[0].top);
    }
    free(near.item);
    return whole ? count : 0;
}

motion likeness_apply(const landscape *land, const likeness *map, const motion *path, const region *part) {
    neighbourhood near = {0};
    basin_vec back[3];
    move *moves;
    int count = 0;
    transpose(map->turn, back);
    NEW(moves, part->free_atoms);
    for (size_t i = 0; i < part->atoms; i++) {
        if (part->allowed.marks[i] & BASIN_FIXED) continue;
        const int source = image_of(land, map->to, map->from, back, part->atom[i], &near);
        if (source >= 0) moves[count++] = turned(motion_of(path, source), map, part->atom[i]);
    }
    free(near.item);
    return motion_from(moves, count);
}
