/* Snapshots of atoms and dislocation lines, small enough to save with a stage and to commit. */
#include "case.h"

static json_t *rounded(double *values, int count) {
    for (int k = 0; k < count; k++) values[k] = round(10 * values[k]) / 10;
    return number_list(values, count);
}

basin_status picture_atoms(basin_system *system, basin_structure lattice, double depth, json_t **atoms,
                           basin_error *error) {
    basin_site *sites;
    BASIN_TRY(basin_system_survey(system, 0, &sites, error));
    unsigned *marks = basin_system_gather(system, BASIN_MARKS);
    *atoms = json_array();
    for (int64_t i = 0; i < basin_system_size(system); i++) {
        const basin_site *s = &sites[i];
        if (s->structure == lattice || marks[i] & BASIN_FIXED || s->x[2] > depth) continue;
        json_array_append_new(*atoms, rounded((double[]){s->x[0], s->x[1], s->x[2], s->twin ? 4 : s->structure}, 4));
    }
    free(marks);
    free(sites);
    return BASIN_OK;
}

json_t *picture_lines(const basin_defects *defects, const basin_cell *cell) {
    json_t *segments = json_array();
    for (const basin_line *line = defects->line; line < defects->line + defects->lines; line++)
        for (int n = 1; n < line->points; n++) {
            double row[7] = {[6] = line->type};
            for (int k = 0; k < 3; k++) {
                const double x = line->point[n - 1][k], period = cell->edge[k][k];
                row[k] = cell->periodic[k] ? x - period * floor((x + line->point[n][k]) / 2 / period) : x;
                row[3 + k] = line->point[n][k] - x;
            }
            json_array_append_new(segments, rounded(row, 7));
        }
    return segments;
}

void write_block(FILE *table, const char *columns, const char *title, const json_t *rows) {
    fprintf(table, "%s\t%s\n", columns, title);
    for (size_t n = 0; n < json_array_size(rows); n++)
        for (size_t k = 0, width = json_array_size(json_array_get(rows, n)); k < width; k++)
            fprintf(table, "%.6g%c", cell_of(rows, n, k), k + 1 < width ? '\t' : '\n');
    for (const char *at = columns; !json_array_size(rows) && at; at = strchr(at + 1, '\t')) fprintf(table, "NaN\t");
    fprintf(table, json_array_size(rows) ? "\n\n" : "NaN\n\n\n");
}
