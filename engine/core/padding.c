#include "core/padding.h"

#include "core/cell.h"
#include "support/memory.h"

static void add_image(padding *p, size_t *room, const basin_cell *cell, int i, int axis, int periods) {
    if ((size_t)p->count == *room) {
        *room += *room / 2 + 16;
        RESIZE(p->x, *room);
        RESIZE(p->source, *room);
        RESIZE(p->image, *room);
    }
    const int n = p->count++;
    memcpy(p->x[n], p->x[i], sizeof *p->x);
    memcpy(p->image[n], p->image[i], sizeof *p->image);
    p->source[n] = p->source[i];
    p->image[n][axis] += periods;
    add_scaled(p->x[n], periods, cell->edge[axis]);
}

padding padding_make(const basin_cell *cell, const basin_vec *x, int count, double margin, double reach) {
    padding p = {.count = count, .originals = count, .x = duplicate(x, (size_t)count, sizeof *x)};
    NEW(p.source, count);
    NEW(p.image, count);
    basin_vec inverse[3], s;
    invert(cell->edge, inverse);
    for (int i = 0; i < count; i++) {
        p.source[i] = i;
        cell_fractions(cell, inverse, x[i], s);
        for (int k = 0; k < 3; k++) p.image[i][k] = cell->periodic[k] ? -(int)floor(s[k]) : 0;
        cell_translate(cell, p.image[i], 1, p.x[i]);
    }
    size_t room = (size_t)count;
    for (int axis = 0; axis < 3; axis++) {
        const double width = margin / cell_height(cell, axis);
        for (int i = 0, before = cell->periodic[axis] ? p.count : 0; i < before; i++) {
            cell_fractions(cell, inverse, p.x[i], s);
            for (int periods = (int)ceil(-width - s[axis]); s[axis] + periods < 1 + width; periods++)
                if (periods) add_image(&p, &room, cell, i, axis, periods);
        }
    }
    p.sorted = bins_make(p.x, p.count, reach);
    return p;
}

int padding_near(padding *p, int i) { return bins_near(&p->sorted, p->x, i, &p->near, &p->near_room); }

void padding_free(padding *p) {
    free(p->x);
    free(p->source);
    free(p->image);
    free(p->near);
    bins_free(&p->sorted);
}

int *nearest_targets(const basin_cell *cell, const basin_vec *points, int count, const basin_vec *targets,
                     int target_count, double reach) {
    basin_vec *both;
    int *found;
    NEW(both, count + target_count);
    NEW(found, count);
    memcpy(both, points, (size_t)count * sizeof *both);
    memcpy(both + count, targets, (size_t)target_count * sizeof *both);
    padding p = padding_make(cell, both, count + target_count, reach, reach);
    for (int i = 0; i < count; i++) {
        double least = INFINITY;
        found[i] = -1;
        for (int n = padding_near(&p, i); n--;) {
            const int j = p.near[n]; /* NOLINT(clang-analyzer-core.NullDereference): it grows as they are found */
            if (p.source[j] < count || distance2(p.x[i], p.x[j]) >= least) continue;
            least = distance2(p.x[i], p.x[j]);
            found[i] = p.source[j] - count;
        }
    }
    padding_free(&p);
    free(both);
    return found;
}
