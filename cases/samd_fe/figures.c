/* Blocks of the figures' tables. Each block's header names it. */
#include "samd_fe.h"

#define SHELL 3.46 /* Å: the paper's radius for counting neighbours */

void write_history(FILE *table, const trial *t, size_t column, bool root, double factor, const char *title) {
    const size_t rows = json_array_size(trial_rows(t, 0)), stride = rows / 200 + 1;
    fprintf(table, "time\t%s\n", title);
    for (size_t row = stride - 1; row < rows; row += stride) {
        double mean = 0;
        for (int k = 0; k < t->count; k++) mean += factor * cell_of(trial_rows(t, k), row, column) / t->count;
        fprintf(table, "%.5g\t%.5g\n", cell_of(trial_rows(t, 0), row, TIME), root ? sqrt(mean) : mean);
    }
    fprintf(table, "\n\n");
}

void write_picture(FILE *table, const json_t *points, const char *title) {
    fprintf(table, "x\ty\tz\t%s\n", title);
    for (size_t n = 0; n < json_array_size(points); n++)
        fprintf(table, "%.1f\t%.1f\t%.1f\t%.3g\n", cell_of(points, n, 0), cell_of(points, n, 1), cell_of(points, n, 2),
                cell_of(points, n, 3));
    if (!json_array_size(points)) fprintf(table, "0\t0\t0\t0\n");
    fprintf(table, "\n\n");
}

json_t *defect_picture(basin_system *system, basin_structure lattice) {
    basin_system *copy = basin_system_copy(system);
    basin_relax_options options = basin_relax_defaults();
    options.max_steps = 8;
    basin_relax_result relaxed;
    basin_error error;
    basin_site *sites = NULL;
    json_t *points = json_array();
    if (!basin_relax(copy, &options, &relaxed, &error) && !basin_system_survey(copy, SHELL, &sites, &error))
        for (const basin_site *site = sites; site < sites + basin_system_size(copy); site++)
            if (site->structure != lattice)
                json_array_append_new(points,
                                      number_list((double[]){site->x[0], site->x[1], site->x[2], site->neighbours}, 4));
    free(sites);
    basin_system_free(copy);
    return points;
}
