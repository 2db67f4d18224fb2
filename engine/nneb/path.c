#include "nneb/path.h"

#include "core/cell.h"
#include "minimise/optimiser.h"
#include "nneb/match.h"
#include "parallel/system.h"
#include "support/memory.h"

#define FAR_MOVE 3.6    /* Å: longer than any hop to a neighbouring site */
#define COLLISION 0.7   /* Å */
#define SAME_BASIN 0.1  /* Å */
#define SAME_PLACE 1e-4 /* Å: the round-off of a file */

static bool same_cell(const basin_cell *a, const basin_cell *b) {
    for (int k = 0; k < 3; k++)
        if (a->periodic[k] != b->periodic[k] || (a->periodic[k] && distance2(a->edge[k], b->edge[k]) > 1e-10))
            return false;
    return true;
}

static basin_status compare_atoms(basin_system *a, basin_system *b, int frame, basin_error *error) {
    const int n = basin_system_home(a, NULL);
    int64_t *id;
    int *type;
    NEW(id, 2 * n);
    NEW(type, 2 * n);
    for (int which = 0; which < 2; which++) {
        basin_system_get(which ? b : a, BASIN_IDS, id + (size_t)which * (size_t)n);
        basin_system_get(which ? b : a, BASIN_TYPES, type + (size_t)which * (size_t)n);
    }
    basin_status status = BASIN_OK;
    for (int i = 0; i < n && !status; i++) {
        const char *first = a->element[type[i]], *second = b->element[type[n + i]];
        if (id[i] != id[n + i])
            status = basin_fail(error, BASIN_BAD_INPUT, "frames 1 and %d differ in their ids: only one has atom %lld",
                                frame, (long long)(id[i] < id[n + i] ? id[i] : id[n + i]));
        else if (first[0] && second[0] ? strcmp(first, second) != 0 : type[i] != type[n + i])
            status = basin_fail(error, BASIN_BAD_INPUT,
                                "frames 1 and %d differ in species: atom %lld is type %d %s, then %d %s", frame,
                                (long long)id[i], type[i] + 1, first, type[n + i] + 1, second);
    }
    free(id);
    free(type);
    return basin_group_agree(a->group, status, error);
}

/* Only the first frame's holds count. A frame that holds nothing asks for nothing else. */
static void compare_holds(const freedom *allowed, basin_system *later, int frame) {
    unsigned *marks;
    basin_system_get(later, BASIN_MARKS, NEW(marks, allowed->atoms));
    double held = 0, differing = 0;
    for (size_t i = 0; i < allowed->atoms; i++) {
        bool differs = false;
        for (int k = 0; k < 3; k++) differs |= basin_is_held(marks[i], k) != basin_is_held(allowed->marks[i], k);
        differing += differs;
        held += (marks[i] & BASIN_HELD) != 0;
    }
    free(marks);
    const basin_group *group = allowed->system->group;
    held = group_total(group, held);
    differing = group_total(group, differing);
    if (held > 0 && differing > 0 && basin_group_rank(group_whole(group)) == 0)
        basin_group_warn(group,
                         "frames 1 and %d differ in how they hold %.0f of the atoms; only the holds of frame 1 count",
                         frame, differing);
}

static basin_status compare_frames(basin_system *a, basin_system *b, int frame, basin_error *error) {
    if (a->total != b->total)
        return basin_fail(error, BASIN_BAD_INPUT, "frames 1 and %d differ in count: %lld and %lld atoms", frame,
                          (long long)a->total, (long long)b->total);
    if (!same_cell(&a->cell, &b->cell))
        return basin_fail(error, BASIN_BAD_INPUT, "frames 1 and %d differ in their cell or its periodicity", frame);
    return compare_atoms(a, b, frame, error);
}

typedef struct {
    int64_t id;
    basin_vec from, move;
} mover;

/* A band cannot part two atoms that its path takes through each other. */
static basin_status check_collisions(const basin_system *system, const mover *movers, int64_t count, double first_image,
                                     double images, basin_error *error) {
    for (int64_t a = 0; count <= 5000 && a < count; a++)
        for (int64_t b = 0; b < a; b++) {
            basin_vec apart, closing;
            subtract(movers[a].from, movers[b].from, apart);
            cell_nearest(&system->cell, system->inverse, apart);
            subtract(movers[a].move, movers[b].move, closing);
            const double when = fmin(fmax(-dot(apart, closing) / (dot(closing, closing) + 1e-12), 0), 1);
            add_scaled(apart, when, closing);
            if (norm(apart) < COLLISION)
                return basin_fail(
                    error, BASIN_BAD_INPUT,
                    "a straight path brings atoms %lld and %lld within %.2f Å near image %.0f; give a frame "
                    "between the ends that takes them round each other",
                    (long long)movers[b].id, (long long)movers[a].id, norm(apart), first_image + when * images);
        }
    return BASIN_OK;
}

/* Without ids, a long move most likely means that the files list the atoms in different orders. */
static basin_status check_order(const mover *movers, int64_t count, basin_error *error) {
    int64_t far = 0, worst = 0;
    for (int64_t m = 0; m < count; m++) {
        far += norm(movers[m].move) > FAR_MOVE;
        if (norm(movers[m].move) > norm(movers[worst].move)) worst = m;
    }
    if (!far) return BASIN_OK;
    return basin_fail(error, BASIN_BAD_INPUT,
                      "the frames have no ids, and %lld atoms move more than %g Å; the worst is atom %lld, by %.2f Å. "
                      "List the atoms in one order, or give them ids",
                      (long long)far, FAR_MOVE, (long long)movers[worst].id, norm(movers[worst].move));
}

/* Gives held coordinates that differ only by round-off the same bits. Returns the largest difference of the others. */
static double settle_held(const freedom *allowed, const basin_vec *before, basin_vec *x) {
    double largest = 0;
    for (size_t i = 0; i < allowed->atoms; i++)
        for (int k = 0; k < 3; k++) {
            if (!basin_is_held(allowed->marks[i], k)) continue;
            if (fabs(x[i][k] - before[i][k]) < SAME_PLACE) x[i][k] = before[i][k];
            largest = larger(largest, fabs(x[i][k] - before[i][k]));
        }
    return group_largest(allowed->system->group, largest);
}

/* The atoms that move far enough to run into each other, on every rank. The caller frees them. */
static mover *list_movers(const freedom *allowed, const basin_vec *before, const basin_vec *x, int64_t *total) {
    int64_t *id;
    mover *movers;
    basin_system_get(allowed->system, BASIN_IDS, NEW(id, allowed->atoms));
    NEW(movers, allowed->atoms);
    int count = 0;
    for (size_t i = 0; i < allowed->atoms; i++) {
        movers[count] = (mover){id[i], {before[i][0], before[i][1], before[i][2]}, {0}};
        subtract(x[i], before[i], movers[count].move);
        count += norm(movers[count].move) > COLLISION;
    }
    mover *all = group_join(allowed->system->group, movers, count, sizeof *movers, total);
    free(movers);
    free(id);
    return all;
}

/* Fills `x` with the frames, each matched to the one before. */
static basin_status load_frames(basin_system *const frames[], int count, const freedom *allowed, int images,
                                basin_vec *x, basin_error *error) {
    basin_system *first = frames[0];
    basin_system_get(first, BASIN_POSITIONS, x);
    basin_status status = BASIN_OK;
    double held_move = 0;
    for (int k = 1; k < count && !status; k++) {
        basin_vec *now = x + (size_t)k * allowed->atoms;
        const basin_vec *before = now - allowed->atoms;
        compare_holds(allowed, frames[k], k + 1);
        basin_system_get(frames[k], BASIN_POSITIONS, now);
        match_frame(allowed, before, now);
        held_move = larger(held_move, settle_held(allowed, before, now));
        int64_t total;
        mover *movers = list_movers(allowed, before, now, &total);
        const double share = (images - 1.0) / (count - 1);
        if (!frames[k]->numbered || !first->numbered) status = check_order(movers, total, error);
        if (!status) status = check_collisions(first, movers, total, (k - 1) * share, share, error);
        free(movers);
    }
    if (!status && held_move > 0 && basin_group_rank(group_whole(first->group)) == 0)
        basin_group_warn(first->group,
                         "held atoms differ between the frames by up to %.3g Å; each frame keeps its own, and the "
                         "images hold them at even steps between",
                         held_move);
    return status;
}

static basin_status spread_evenly(const basin_system *system, const basin_vec *x, int count, int images,
                                  basin_vec *path, basin_error *error) {
    const size_t n = (size_t)basin_system_home(system, NULL);
    basin_vec *step;
    double *along;
    NEW(step, n);
    NEW(along, count);
    for (int k = 1; k < count; k++) {
        for (size_t i = 0; i < n; i++) subtract(x[(size_t)k * n + i], x[(size_t)(k - 1) * n + i], step[i]);
        along[k] = along[k - 1] + sqrt(vectors_dot(system->group, step, step, n));
    }
    for (int image = 0, k = 1; image < images; image++) {
        const double wanted = along[count - 1] * image / (images - 1);
        while (k < count - 1 && along[k] < wanted) k++;
        const double t = along[k] > along[k - 1] ? (wanted - along[k - 1]) / (along[k] - along[k - 1]) : 0;
        const basin_vec *from = x + (size_t)(k - 1) * n, *to = from + n;
        basin_vec *placed = path + (size_t)image * n;
        memcpy(placed, image == images - 1 ? x + (size_t)(count - 1) * n : from, n * sizeof *path);
        /* In this form, what is the same in both frames stays so to the bit. */
        for (size_t i = 0; i < n; i++) subtract(to[i], from[i], step[i]);
        if (image < images - 1) vectors_add(placed, t, step, n);
    }
    for (size_t i = 0; i < n; i++) subtract(x[(size_t)(count - 1) * n + i], x[i], step[i]);
    const double apart = vectors_longest(system->group, step, n);
    free(step);
    free(along);
    if (apart > SAME_BASIN) return BASIN_OK;
    return basin_fail(error, BASIN_BAD_INPUT, "both ends relax into one basin (%.3f Å apart), so there is no barrier",
                      apart);
}

basin_status path_prepare(basin_system *const frames[], int count, const freedom *allowed, basin_system *probe,
                          const basin_neb_options *options, basin_vec *path, path_ends *ends, basin_error *error) {
    for (int k = 1; k < count; k++) BASIN_TRY(compare_frames(frames[0], frames[k], k + 1, error));
    const size_t n = allowed->atoms;
    basin_vec *x;
    NEW(x, (size_t)count * n);
    basin_status status = load_frames(frames, count, allowed, options->images, x, error);
    if (!status) status = ends_relax(allowed, probe, options, x, x + (size_t)(count - 1) * n, ends, error);
    /* Relaxation can turn an end a little. */
    for (size_t k = 1; k < (size_t)count && !status; k++)
        rigid_align(&allowed->rigid, &frames[0]->cell, x + (k - 1) * n, x + k * n);
    if (!status) status = spread_evenly(frames[0], x, count, options->images, path, error);
    free(x);
    return status;
}
