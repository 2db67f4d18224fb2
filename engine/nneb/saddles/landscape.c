#include "nneb/saddles/landscape.h"

#include "core/cell.h"
#include "support/memory.h"

#include <gsl/gsl_statistics_double.h>

enum { SAMPLED_ATOMS = 63 };

void landscape_offset(const landscape *land, int from, int to, double *offset) {
    subtract(land->x[to], land->x[from], offset);
    cell_nearest(&land->cell, land->inverse, offset);
}

static double usual_spacing(const landscape *land) {
    double nearest[SAMPLED_ATOMS], period = 10;
    for (int k = 0; k < 3; k++)
        if (land->cell.periodic[k]) period = smaller(period, norm(land->cell.edge[k]));
    for (int sample = 0; sample < SAMPLED_ATOMS; sample++) {
        const int i = (int)((int64_t)sample * land->atoms / SAMPLED_ATOMS);
        nearest[sample] = period;
        for (int j = 0; j < land->atoms; j++) {
            basin_vec offset;
            landscape_offset(land, i, j, offset);
            if (j != i) nearest[sample] = smaller(nearest[sample], norm(offset));
        }
    }
    return gsl_stats_median(nearest, 1, SAMPLED_ATOMS);
}

/* Boxes are counted on through the periods. Along an open axis the outer ones reach to infinity. */
static int box_along(const landscape *land, int axis, double fraction) {
    const double box = floor(fraction * land->boxes[axis]);
    return (int)(land->cell.periodic[axis] ? box : smaller(larger(box, 0), land->boxes[axis] - 1));
}

static int box_number(const landscape *land, const int box[3]) {
    int number = 0;
    for (int k = 0; k < 3; k++)
        number = number * land->boxes[k] + (box[k] % land->boxes[k] + land->boxes[k]) % land->boxes[k];
    return number;
}

static void box_of_atom(const landscape *land, int atom, int box[3]) {
    basin_vec fraction;
    cell_fractions(&land->cell, land->inverse, land->x[atom], fraction);
    for (int k = 0; k < 3; k++) box[k] = box_along(land, k, fraction[k]);
}

static void fill_boxes(landscape *land) {
    double total = INFINITY, width = 1.2 * land->spacing;
    while (total > 8.0 * land->atoms + 4096) {
        total = 1;
        for (int k = 0; k < 3; k++) total *= land->boxes[k] = (int)larger(cell_height(&land->cell, k) / width, 1);
        width *= 1.3;
    }
    NEW(land->first, total);
    NEW(land->next, land->atoms);
    for (int box = 0; box < (int)total; box++) land->first[box] = -1;
    for (int i = 0; i < land->atoms; i++) {
        int box[3];
        box_of_atom(land, i, box);
        land->next[i] = land->first[box_number(land, box)];
        land->first[box_number(land, box)] = i;
    }
}

landscape landscape_of(basin_system *system) {
    landscape land = {.system = system, .self = basin_group_self(), .cell = *basin_system_cell(system)};
    invert(land.cell.edge, land.inverse);
    land.atoms = (int)basin_system_size(system);
    land.x = basin_system_gather(system, BASIN_POSITIONS);
    land.type = basin_system_gather(system, BASIN_TYPES);
    land.marks = basin_system_gather(system, BASIN_MARKS);
    land.id = basin_system_gather(system, BASIN_IDS);
    for (int i = 0; i < land.atoms; i++) land.free_atoms += !(land.marks[i] & BASIN_FIXED);
    land.spacing = usual_spacing(&land);
    fill_boxes(&land);
    return land;
}

void landscape_free(landscape *land) {
    basin_group_free(land->self);
    free(land->x);
    free(land->type);
    free(land->marks);
    free(land->id);
    free(land->first);
    free(land->next);
    *land = (landscape){0};
}

static void search_box(const landscape *land, const int box[3], const double *place, double radius,
                       neighbourhood *near) {
    for (int i = land->first[box_number(land, box)]; i >= 0; i = land->next[i]) {
        neighbour found = {.atom = i};
        int periods[3];
        box_of_atom(land, i, periods);
        for (int k = 0; k < 3; k++) periods[k] = (box[k] - periods[k]) / land->boxes[k];
        subtract(land->x[i], place, found.offset);
        cell_translate(&land->cell, periods, 1, found.offset);
        found.distance = norm(found.offset);
        if (found.distance > radius) continue;
        RESERVE(near->item, near->room, near->count + 1);
        near->item[near->count++] = found;
    }
}

void landscape_near(const landscape *land, const double *place, double radius, neighbourhood *near) {
    basin_vec fraction;
    int low[3], high[3], box[3];
    cell_fractions(&land->cell, land->inverse, place, fraction);
    for (int k = 0; k < 3; k++) {
        const double reach = radius * norm((basin_vec){land->inverse[0][k], land->inverse[1][k], land->inverse[2][k]});
        low[k] = box_along(land, k, fraction[k] - reach);
        high[k] = box_along(land, k, fraction[k] + reach);
    }
    near->count = 0;
    for (box[0] = low[0]; box[0] <= high[0]; box[0]++)
        for (box[1] = low[1]; box[1] <= high[1]; box[1]++)
            for (box[2] = low[2]; box[2] <= high[2]; box[2]++) search_box(land, box, place, radius, near);
}
