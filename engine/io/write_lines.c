/* Dislocation lines as a legacy VTK file, which ParaView opens. */
#include "basin.h"

static void put_vectors(FILE *out, const basin_defects *d, const char *name, bool spatial) {
    fprintf(out, "VECTORS %s double\n", name);
    for (const basin_line *line = d->line; line < d->line + d->lines; line++) {
        const double *b = spatial ? line->spatial : line->burgers;
        fprintf(out, "%.6f %.6f %.6f\n", b[0], b[1], b[2]);
    }
}

basin_status basin_defects_write(const basin_defects *d, const char *path, basin_error *error) {
    basin_file file;
    BASIN_TRY(basin_file_open(&file, path, error));
    FILE *out = file.stream;
    long points = 0;
    for (int n = 0; n < d->lines; n++) points += d->line[n].points;
    fprintf(out, "# vtk DataFile Version 3.0\nDislocation lines. Types from 0:");
    for (int k = 0; k < BASIN_LINE_TYPES; k++) fprintf(out, " %s", basin_line_name((basin_line_type)k));
    fprintf(out, "\nASCII\nDATASET POLYDATA\nPOINTS %ld double\n", points);
    for (const basin_line *line = d->line; line < d->line + d->lines; line++)
        for (int k = 0; k < line->points; k++)
            fprintf(out, "%.4f %.4f %.4f\n", line->point[k][0], line->point[k][1], line->point[k][2]);
    fprintf(out, "LINES %d %ld\n", d->lines, points + d->lines);
    for (long n = 0, next = 0; n < d->lines; n++) {
        fprintf(out, "%d", d->line[n].points);
        for (int k = 0; k < d->line[n].points; k++) fprintf(out, " %ld", next++);
        fprintf(out, "\n");
    }
    fprintf(out, "CELL_DATA %d\nSCALARS type int 1\nLOOKUP_TABLE default\n", d->lines);
    for (int n = 0; n < d->lines; n++) fprintf(out, "%d\n", (int)d->line[n].type);
    put_vectors(out, d, "burgers_lattice", false);
    put_vectors(out, d, "burgers_spatial", true);
    return basin_file_commit(&file, error);
}
