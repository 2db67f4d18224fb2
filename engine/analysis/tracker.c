/* Mean square displacements, and jumps between resting places. */
#include "analysis/shells.h"
#include "core/cell.h"
#include "io/archive.h"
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
    bool floats;
    double spacing;
    basin_vec drift; /* of the lattice, which is not that of the centre of mass once atoms have jumped */
    int64_t *id;
    int *type;
    basin_vec *x, *first, *sum, *before, *rest, *origin; /* home slices; `before` is the mean of the window before */
    double jumps[BASIN_MAX_TYPES][2];                    /* on this rank: all, and flights */
    basin_jump *latest;
};

basin_status basin_tracker_create(basin_system *system, basin_tracker **tracker, basin_error *error) {
    basin_tracker t = {.system = system,
                       .cell = system->cell,
                       .count = basin_system_home(system, NULL),
                       .host = commonest_type(system)};
    *tracker = NULL;
    BASIN_TRY(basin_system_shell(system, &t.spacing, NULL, error));
    int64_t fixed = 0;
    for (int i = 0; i < system->atoms.owned; i++) fixed += system->atoms.marks[i] & BASIN_FIXED;
    t.floats = !group_count(system->group, fixed);
    NEW(t.id, t.count);
    NEW(t.type, t.count);
    NEW(t.x, t.count);
    NEW(t.sum, t.count);
    basin_system_get(system, BASIN_IDS, t.id);
    basin_system_get(system, BASIN_TYPES, t.type);
    basin_system_get(system, BASIN_POSITIONS, t.x);
    basin_vec **const copies[] = {&t.first, &t.before, &t.rest, &t.origin};
    for (int k = 0; k < 4; k++) *copies[k] = duplicate(t.x, (size_t)t.count, sizeof *t.x);
    *tracker = duplicate(&t, 1, sizeof t);
    return BASIN_OK;
}

void basin_tracker_free(basin_tracker *t) {
    if (!t) return;
    void *const arrays[] = {t->id, t->type, t->x, t->first, t->sum, t->before, t->rest, t->origin, t->latest, t};
    for (size_t k = 0; k < sizeof arrays / sizeof *arrays; k++) free(arrays[k]);
}

static void look(basin_tracker *t) {
    basin_system_get(t->system, BASIN_POSITIONS, t->x);
    cell_carry(&t->system->cell, &t->cell, t->x, t->count);
}

/* Turns the window's sums into means, and takes off the drift of the atoms that are still where they rested. */
static void close_window(basin_tracker *t) {
    double shift[4] = {0};
    for (int i = 0; i < t->count; i++) {
        basin_vec d;
        for (int k = 0; k < 3; k++) t->sum[i][k] = t->sum[i][k] / WINDOW - t->drift[k];
        subtract(t->sum[i], t->rest[i], d);
        if (!t->floats || norm(d) > SOLUTE_JUMP * t->spacing) continue;
        add_scaled(shift, 1, d);
        shift[3]++;
    }
    basin_group_sum(t->system->group, shift, 4);
    if (shift[3] == 0) return;
    add_scaled(t->drift, 1 / shift[3], shift);
    for (int i = 0; i < t->count; i++) add_scaled(t->sum[i], -1 / shift[3], shift);
}

int basin_tracker_observe(basin_tracker *t, const basin_jump **jumps) {
    look(t);
    for (int i = 0; i < t->count; i++) add_scaled(t->sum[i], 1, t->x[i]);
    if (++t->observed < WINDOW) return 0;
    close_window(t);
    basin_jump *found = NULL;
    size_t room = 0;
    int count = 0;
    RESERVE(found, room, 1);
    for (int i = 0; i < t->count; i++) {
        const double far = sqrt(distance2(t->sum[i], t->rest[i])) / t->spacing;
        if (far < (t->type[i] == t->host ? HOST_JUMP : SOLUTE_JUMP) ||
            sqrt(distance2(t->sum[i], t->before[i])) > AT_REST * t->spacing)
            continue;
        RESERVE(found, room, count + 1);
        basin_jump *jump = &found[count++];
        *jump = (basin_jump){.id = t->id[i], .type = t->type[i]};
        memcpy(jump->from, t->rest[i], sizeof jump->from);
        subtract(t->sum[i], t->rest[i], jump->by);
        memcpy(t->rest[i], t->sum[i], sizeof *t->rest);
        t->jumps[t->type[i]][0]++;
        t->jumps[t->type[i]][1] += far > FLIGHT;
    }
    memcpy(t->before, t->sum, (size_t)t->count * sizeof *t->sum);
    memset(t->sum, 0, (size_t)t->count * sizeof *t->sum);
    t->observed = 0;
    int64_t total;
    free(t->latest);
    t->latest = group_join(t->system->group, found, count, sizeof *found, &total);
    free(found);
    if (jumps) *jumps = t->latest;
    return (int)total;
}

basin_motion basin_tracker_read(basin_tracker *t, int type) {
    look(t);
    double centre[4] = {0}, sum[5] = {0, 0, 0, t->jumps[type][0], t->jumps[type][1]};
    for (int i = 0; i < t->count; i++) {
        subtract(t->x[i], t->first[i], t->x[i]);
        add_scaled(centre, t->floats * t->system->mass[t->type[i]], t->x[i]);
        centre[3] += t->system->mass[t->type[i]];
    }
    basin_group_sum(t->system->group, centre, 4);
    for (int k = 0; k < 3; k++) centre[k] = centre[3] > 0 ? centre[k] / centre[3] : 0;
    for (int i = 0; i < t->count; i++) {
        if (t->type[i] != type) continue;
        sum[0]++;
        sum[1] += distance2(t->x[i], centre);
        sum[2] += distance2(t->rest[i], t->origin[i]);
    }
    basin_group_sum(t->system->group, sum, 5);
    return (basin_motion){sum[0], sum[1] / larger(sum[0], 1), sum[2] / larger(sum[0], 1), sum[3], sum[4]};
}

void basin_tracker_rebase(basin_tracker *t) { memcpy(t->origin, t->rest, (size_t)t->count * sizeof *t->rest); }

void basin_archive_tracker(basin_archive *a, basin_tracker *t) {
    basin_vec *const slices[] = {t->sum, t->before, t->rest, t->origin};
    for (int k = 0; k < 4; k++) basin_archive_slice(a, slices[k], sizeof(basin_vec));
    archive_totals(a, (double *)t->jumps, 2 * t->system->types);
    ARCHIVE(a, t->observed);
    ARCHIVE(a, t->drift);
}
