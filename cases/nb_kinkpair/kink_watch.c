/* Follows the core atoms of one sample, and tells how each slice of the line, one b thick, went through its jump.
 * A slice's progress is its displacement projected on the jump's own: 0 at the mean before it, 1 in the quenched state.
 */
#include "kinkpair.h"

enum { WINDOW = 64, KEPT = 2 * WINDOW }; /* frames: those around the jump, and as many before them */

typedef struct {
    int64_t index;
    int line, slice;
} core_atom;

struct kink_watch {
    const dipole *model;
    double burgers;
    int atoms, frames, averaged;
    core_atom *atom;
    basin_vec *sum;    /* of the positions before the jump */
    basin_vec *recent; /* a ring of the latest frames */
};

kink_watch *kink_watch_create(const study *s, const dipole *d) {
    kink_watch *w = basin_allocate(1, sizeof *w);
    *w = (kink_watch){.model = d, .burgers = s->burgers};
    basin_vec *x = basin_system_gather(d->system, BASIN_POSITIONS);
    unsigned *marks = basin_system_gather(d->system, BASIN_MARKS);
    const double length = basin_system_cell(d->system)->edge[1][1];
    const double middle = (d->lines.core[0][0] + d->lines.core[1][0]) / 2;
    w->atom = basin_allocate((size_t)basin_system_size(d->system), sizeof *w->atom);
    for (int64_t i = 0; i < basin_system_size(d->system); i++) {
        if (!(marks[i] & BASIN_BOOSTED)) continue;
        const double along = x[i][1] / length - floor(x[i][1] / length);
        const int line = (x[i][0] > middle) == (d->lines.core[1][0] > middle);
        w->atom[w->atoms++] = (core_atom){i, line, (int)((int64_t)(along * (double)d->length) % d->length)};
    }
    w->sum = basin_allocate((size_t)w->atoms, sizeof *w->sum);
    w->recent = basin_allocate((size_t)w->atoms * KEPT, sizeof *w->recent);
    free(marks);
    free(x);
    return w;
}

void kink_watch_free(kink_watch *w) {
    if (!w) return;
    free(w->atom);
    free(w->sum);
    free(w->recent);
    free(w);
}

/* The core atoms, each from the centre of its own core, with the cell's shear undone. */
static void read_cores(const kink_watch *w, basin_system *system, basin_vec *core) {
    const basin_cell *now = basin_system_cell(system), *first = basin_system_cell(w->model->system);
    const double shear = (now->edge[2][1] - first->edge[2][1]) / now->edge[2][2];
    basin_vec *x = basin_system_gather(system, BASIN_POSITIONS), centre[2] = {{0}};
    int count[2] = {0, 0};
    for (int i = 0; i < w->atoms; i++) {
        memcpy(core[i], x[w->atom[i].index], sizeof *core);
        core[i][1] -= shear * core[i][2];
        for (int k = 0; k < 3; k++) centre[w->atom[i].line][k] += core[i][k];
        count[w->atom[i].line]++;
    }
    for (int i = 0; i < w->atoms; i++)
        for (int k = 0; k < 3; k++) core[i][k] -= centre[w->atom[i].line][k] / count[w->atom[i].line];
    free(x);
}

static basin_vec *frame_at(const kink_watch *w, int frame) { return w->recent + (size_t)(frame % KEPT * w->atoms); }

void kink_watch_add(kink_watch *w, basin_system *system, bool following) {
    basin_vec *core = frame_at(w, w->frames++);
    read_cores(w, system, core);
    if (following) return;
    for (int i = 0; i < 3 * w->atoms; i++) w->sum[i / 3][i % 3] += core[i / 3][i % 3];
    w->averaged++;
}

static double shift_of(const kink_watch *w, const basin_vec *core, int i, int axis) {
    return core[i][axis] - w->sum[i][axis] / w->averaged;
}

/* Of the displacements in two frames, summed over one slice of a line, or over all of it if `slice` is negative. */
static double overlap(const kink_watch *w, const basin_vec *one, const basin_vec *other, int line, int slice) {
    double sum = 0;
    for (int i = 0; i < w->atoms; i++)
        for (int k = 0; k < 3 && w->atom[i].line == line && (slice < 0 || w->atom[i].slice == slice); k++)
            sum += shift_of(w, one, i, k) * shift_of(w, other, i, k);
    return sum;
}

/* A row for each of WINDOW frames from `first` on, with each slice's progress in per cent. */
static json_t *progress_rows(const kink_watch *w, const basin_vec *last, int line, int first) {
    const double whole = overlap(w, last, last, line, -1) / (double)w->model->length;
    json_t *rows = json_array();
    for (int frame = first < 0 ? 0 : first; frame < first + WINDOW; frame++) {
        json_t *row = json_array();
        for (int slice = 0; slice < w->model->length; slice++)
            json_array_append_new(
                row, json_integer(lround(100 * overlap(w, frame_at(w, frame), last, line, slice) / whole)));
        json_array_append_new(rows, row);
    }
    return rows;
}

/* The first of the latest frames in which the line as a whole has made half of its jump. */
static int half_way(const kink_watch *w, const basin_vec *last, int line) {
    int frame = w->frames > WINDOW ? w->frames - WINDOW : 0;
    const double half = overlap(w, last, last, line, -1) / 2;
    while (frame + 1 < w->frames && overlap(w, frame_at(w, frame), last, line, -1) < half) frame++;
    return frame;
}

/* [slice, x, y, z, shift along the line] of each core atom, in hundredths of an Å from the centre of the core. */
static json_t *snapshot(const kink_watch *w, int frame, int line) {
    const basin_vec *core = frame_at(w, frame);
    json_t *atoms = json_array();
    for (int i = 0; i < w->atoms; i++)
        if (w->atom[i].line == line)
            json_array_append_new(atoms, json_pack("[i, i, i, i, i]", w->atom[i].slice, (int)lround(100 * core[i][0]),
                                                   (int)lround(100 * core[i][1]), (int)lround(100 * core[i][2]),
                                                   (int)lround(100 * shift_of(w, core, i, 1))));
    return atoms;
}

json_t *kink_watch_describe(const kink_watch *w, basin_system *quenched) {
    basin_vec *last = basin_allocate((size_t)w->atoms, sizeof *last), end;
    read_cores(w, quenched, last);
    const int line = overlap(w, last, last, 1, -1) > overlap(w, last, last, 0, -1), middle = half_way(w, last, line);
    json_t *jump = json_pack("{s:i, s:o, s:o}", "line", line, "progress",
                             progress_rows(w, last, line, w->frames - WINDOW), "atoms", snapshot(w, middle, line));
    if (w->frames >= KEPT) json_object_set_new(jump, "before", progress_rows(w, last, line, w->frames - KEPT));
    const double *start = w->model->lines.core[line];
    basin_error too_far;
    if (!basin_screw_core(quenched, 1, w->burgers, start, 1, &end, &too_far))
        json_object_set_new(jump, "step", number_list((double[]){end[0] - start[0], end[2] - start[2]}, 2));
    free(last);
    return jump;
}
