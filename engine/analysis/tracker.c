/* Mean square displacements, and jumps between resting places. */
#include "analysis/shells.h"
#include "core/cell.h"
#include "core/rigid.h"
#include "io/archive.h"
#include "parallel/bending.h"
#include "parallel/system.h"
#include "support/memory.h"

/* In neighbour distances. A host atom's threshold is past the dip in the middle of a vacancy jump in bcc. */
#define HOST_JUMP 0.7
#define SOLUTE_JUMP 0.4
#define AT_REST 0.2
#define FLIGHT 2.05
enum { WINDOW = 8 };

struct basin_tracker {
    basin_system *system;
    basin_cell cell;
    int count, host, observed;
    rigid_motions rigid;
    double spacing;
    basin_vec drift; /* of the lattice, which is not that of the centre of mass once atoms have jumped */
    int64_t *id;
    int *type;
    basin_vec *x, *first, *sum, *before, *rest, *origin; /* home slices; `before` is the mean of the window before */
    double jumps[BASIN_MAX_TYPES][2];                    /* on this rank: all, and flights */
    basin_jump *latest;
};

basin_status basin_tracker_create(basin_system *system, basin_tracker **made, basin_error *error) {
    basin_tracker tracker = {.system = system,
                             .cell = system->cell,
                             .count = basin_system_home(system, NULL),
                             .host = commonest_type(system)};
    *made = NULL;
    BASIN_TRY(basin_system_shell(system, &tracker.spacing, NULL, error));
    tracker.rigid = rigid_find(system);
    NEW(tracker.id, tracker.count);
    NEW(tracker.type, tracker.count);
    NEW(tracker.x, tracker.count);
    NEW(tracker.sum, tracker.count);
    basin_system_get(system, BASIN_IDS, tracker.id);
    basin_system_get(system, BASIN_TYPES, tracker.type);
    basin_system_get(system, BASIN_POSITIONS, tracker.x);
    basin_vec **const copies[] = {&tracker.first, &tracker.before, &tracker.rest, &tracker.origin};
    for (int k = 0; k < 4; k++) *copies[k] = duplicate(tracker.x, (size_t)tracker.count, sizeof *tracker.x);
    *made = duplicate(&tracker, 1, sizeof tracker);
    return BASIN_OK;
}

void basin_tracker_free(basin_tracker *tracker) {
    if (!tracker) return;
    rigid_free(&tracker->rigid);
    void *const arrays[] = {tracker->id,     tracker->type, tracker->x,      tracker->first,  tracker->sum,
                            tracker->before, tracker->rest, tracker->origin, tracker->latest, tracker};
    for (size_t k = 0; k < sizeof arrays / sizeof *arrays; k++) free(arrays[k]);
}

static void look(basin_tracker *tracker) {
    basin_system_get(tracker->system, BASIN_POSITIONS, tracker->x);
    cell_carry(&tracker->system->cell, &tracker->cell, tracker->x, tracker->count);
}

/* Turns the window's sums into means, and takes off the turn of the whole, and the drift of the atoms that are still
 * where they rested. */
static void close_window(basin_tracker *tracker) {
    for (int i = 0; i < tracker->count; i++)
        for (int k = 0; k < 3; k++) tracker->sum[i][k] = tracker->sum[i][k] / WINDOW - tracker->drift[k];
    if (tracker->rigid.turns) {
        rigid_align(&tracker->rigid, &tracker->cell, tracker->rest, tracker->sum);
        return;
    }
    double shift[4] = {0};
    for (int i = 0; i < tracker->count; i++) {
        basin_vec moved;
        subtract(tracker->sum[i], tracker->rest[i], moved);
        if (norm(moved) > SOLUTE_JUMP * tracker->spacing) continue;
        for (int k = 0; k < 3; k++) shift[k] += tracker->rigid.slides[k] * moved[k];
        shift[3]++;
    }
    basin_group_sum(tracker->system->group, shift, 4);
    if (shift[3] == 0) return;
    add_scaled(tracker->drift, 1 / shift[3], shift);
    for (int i = 0; i < tracker->count; i++) add_scaled(tracker->sum[i], -1 / shift[3], shift);
}

static bool is_jump(const basin_tracker *tracker, int i, const double *moved) {
    return norm(moved) / tracker->spacing >= (tracker->type[i] == tracker->host ? HOST_JUMP : SOLUTE_JUMP) &&
           sqrt(distance2(tracker->sum[i], tracker->before[i])) <= AT_REST * tracker->spacing;
}

/* Sets `x` to each atom's move from its resting place. Where a wire or a rod bends, it carries the places along. */
static void measure_moves(basin_tracker *tracker) {
    int64_t suspects = 0;
    for (int i = 0; i < tracker->count; i++) {
        subtract(tracker->sum[i], tracker->rest[i], tracker->x[i]);
        suspects += is_jump(tracker, i, tracker->x[i]);
    }
    if (tracker->rigid.body.dimensions > 1 || !group_count(tracker->system->group, suspects)) return;
    basin_error unused; /* positions that the integrator has accepted cannot be refused */
    subtract_bending(tracker->system, &tracker->cell, tracker->rest, tracker->x, &unused);
}

int basin_tracker_observe(basin_tracker *tracker, const basin_jump **jumps) {
    look(tracker);
    for (int i = 0; i < tracker->count; i++) add_scaled(tracker->sum[i], 1, tracker->x[i]);
    if (++tracker->observed < WINDOW) return 0;
    close_window(tracker);
    measure_moves(tracker);
    basin_jump *found = NULL;
    size_t room = 0;
    int count = 0;
    RESERVE(found, room, 1);
    for (int i = 0; i < tracker->count; i++) {
        if (!is_jump(tracker, i, tracker->x[i])) continue;
        RESERVE(found, room, count + 1);
        basin_jump *jump = &found[count++];
        *jump = (basin_jump){.id = tracker->id[i], .type = tracker->type[i]};
        memcpy(jump->from, tracker->rest[i], sizeof jump->from);
        memcpy(jump->by, tracker->x[i], sizeof jump->by);
        add_scaled(tracker->rest[i], 1, jump->by);
        tracker->jumps[tracker->type[i]][0]++;
        tracker->jumps[tracker->type[i]][1] += norm(jump->by) > FLIGHT * tracker->spacing;
    }
    memcpy(tracker->before, tracker->sum, (size_t)tracker->count * sizeof *tracker->sum);
    memset(tracker->sum, 0, (size_t)tracker->count * sizeof *tracker->sum);
    tracker->observed = 0;
    int64_t total;
    free(tracker->latest);
    tracker->latest = group_join(tracker->system->group, found, count, sizeof *found, &total);
    free(found);
    if (jumps) *jumps = tracker->latest;
    return (int)total;
}

basin_motion basin_tracker_read(basin_tracker *tracker, int type) {
    look(tracker);
    if (tracker->rigid.turns) rigid_align(&tracker->rigid, &tracker->cell, tracker->first, tracker->x);
    double centre[4] = {0}, sum[5] = {0, 0, 0, tracker->jumps[type][0], tracker->jumps[type][1]};
    for (int i = 0; i < tracker->count; i++) {
        subtract(tracker->x[i], tracker->first[i], tracker->x[i]);
        add_scaled(centre, tracker->system->mass[tracker->type[i]], tracker->x[i]);
        centre[3] += tracker->system->mass[tracker->type[i]];
    }
    basin_group_sum(tracker->system->group, centre, 4);
    for (int k = 0; k < 3; k++) centre[k] = centre[3] > 0 && tracker->rigid.slides[k] ? centre[k] / centre[3] : 0;
    for (int i = 0; i < tracker->count; i++) {
        if (tracker->type[i] != type) continue;
        sum[0]++;
        sum[1] += distance2(tracker->x[i], centre);
        sum[2] += distance2(tracker->rest[i], tracker->origin[i]);
    }
    basin_group_sum(tracker->system->group, sum, 5);
    return (basin_motion){sum[0], sum[1] / larger(sum[0], 1), sum[2] / larger(sum[0], 1), sum[3], sum[4]};
}

void basin_tracker_rebase(basin_tracker *tracker) {
    memcpy(tracker->origin, tracker->rest, (size_t)tracker->count * sizeof *tracker->rest);
}

void basin_archive_tracker(basin_archive *a, basin_tracker *tracker) {
    basin_vec *const slices[] = {tracker->sum, tracker->before, tracker->rest, tracker->origin};
    for (int k = 0; k < 4; k++) basin_archive_slice(a, slices[k], sizeof(basin_vec));
    archive_totals(a, (double *)tracker->jumps, 2 * tracker->system->types);
    ARCHIVE(a, tracker->observed);
    ARCHIVE(a, tracker->drift);
}
