/* Builds and relaxes the bicrystals of three studies. */
#include "samd_fe.h"

typedef struct {
    scene *scene;
    basin_bicrystal *bicrystal;
    int grid;
} search;

static basin_status search_boundary(void *data, json_t *result, basin_error *error) {
    const search *s = data;
    double energy;
    BASIN_TRY(basin_bicrystal_search(case_world(s->scene->run), case_potential(s->scene->run), s->bicrystal, s->grid,
                                     &energy, error));
    json_object_set_new(
        result, "best",
        number_list((double[]){s->bicrystal->shift[0], s->bicrystal->shift[1], s->bicrystal->overlap, energy}, 4));
    return BASIN_OK;
}

basin_status make_bicrystal(scene *s, const char *name, basin_bicrystal b, const basin_reals *cells, int grid,
                            basin_error *error) {
    json_t *result;
    scene_clear(s);
    for (int k = 0; k < 3; k++) b.lower.cells[k] = (int64_t)cells->value[k];
    BASIN_TRY(basin_crystal_fit(case_potential(s->run), &b.lower, NULL, error));
    BASIN_TRY(case_stage(s->run, name, json_integer(grid), search_boundary, &(search){s, &b, grid}, &result, error));
    const json_t *best = json_object_get(result, "best");
    for (size_t k = 0; k < 2; k++) b.shift[k] = number_in(best, k);
    b.overlap = number_in(best, 2);
    s->inputs = json_pack("[O, o]", best, number_list(cells->value, 3));
    BASIN_TRY(basin_bicrystal_build(s->team, &b, &s->system, error));
    BASIN_TRY(basin_system_set_potential(s->system, case_potential(s->run), NULL, BASIN_MIXED, error));
    const basin_vec *edge = basin_system_cell(s->system)->edge;
    fprintf(case_details(s->run),
            "\nThe bicrystal has %lld atoms in %.0f × %.0f × %.0f Å. The best of %d shifts gives a boundary of %.3f "
            "J/m².\n",
            (long long)basin_system_size(s->system), edge[0][0], edge[1][1], edge[2][2], grid * grid,
            number_in(best, 3));
    return relax_scene(s, true, error);
}

basin_status relax_scene(scene *s, bool periodic_axes, basin_error *error) {
    basin_relax_options options = basin_relax_defaults();
    options.ftol = 2e-3;
    options.stress_tol = 0.01;
    for (int k = 0; k < 3; k++) options.cell[k] = periodic_axes && basin_system_cell(s->system)->periodic[k];
    basin_relax_result result;
    return basin_relax(s->system, &options, &result, error);
}
