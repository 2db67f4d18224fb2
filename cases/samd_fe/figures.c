/* Pictures of atoms, for the figures. */
#include "samd_fe.h"

#define SHELL 3.46 /* Å: the paper's radius for counting neighbours */

void write_picture(FILE *table, const json_t *points, const char *title) {
    write_block(table, "x\ty\tz", title, points);
}

void add_point(json_t *points, const basin_vec x, double value) {
    double row[4] = {x[0], x[1], x[2], value};
    for (int k = 0; k < 4; k++) row[k] = round(100 * row[k]) / 100;
    json_array_append_new(points, number_list(row, 4));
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
            if (site->structure != lattice) add_point(points, site->x, site->neighbours);
    free(sites);
    basin_system_free(copy);
    return points;
}
