/* What the studies of bicrystals share. */
#include "samd_fe.h"

#include <gsl/gsl_fit.h>

#define FITTED                                                                                                         \
    0.006 /* the strain before a peak through which a line is drawn, so that noise does not raise the peak             \
           */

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

basin_status make_bicrystal(scene *s, const char *name, basin_bicrystal *b, int grid, basin_error *error) {
    json_t *result;
    BASIN_TRY(basin_crystal_fit(case_potential(s->run), &b->lower, NULL, error));
    BASIN_TRY(case_stage(s->run, name, json_integer(grid), search_boundary, &(search){s, b, grid}, &result, error));
    const json_t *best = json_object_get(result, "best");
    for (size_t k = 0; k < 2; k++) b->shift[k] = number_in(best, k);
    b->overlap = number_in(best, 2);
    s->inputs = json_pack("[O, [I, I, I]]", best, (json_int_t)b->lower.cells[0], (json_int_t)b->lower.cells[1],
                          (json_int_t)b->lower.cells[2]);
    BASIN_TRY(basin_bicrystal_build(s->team, b, &s->system, error));
    BASIN_TRY(basin_system_set_potential(s->system, case_potential(s->run), NULL, BASIN_MIXED, error));
    const basin_vec *edge = basin_system_cell(s->system)->edge;
    fprintf(case_details(s->run),
            "The bicrystal has %lld atoms in %.0f × %.0f × %.0f Å. The best of %d shifts gives a boundary of %.3f "
            "J/m².\n\n",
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

/* NaN if the stress never fell. */
static double peak_of(const json_t *rows, double drop, double *strain) {
    size_t top = 0, row = 0;
    for (; row < json_array_size(rows) && cell_of(rows, row, STRESS) >= cell_of(rows, top, STRESS) - drop; row++)
        if (cell_of(rows, row, STRESS) > cell_of(rows, top, STRESS)) top = row;
    *strain = cell_of(rows, top, STRAIN);
    if (row == json_array_size(rows)) return NAN;
    double(*point)[2] = basin_allocate(top + 1, sizeof *point), fit[6] = {cell_of(rows, top, STRESS)};
    size_t count = 0;
    for (row = 0; row <= top; row++) {
        point[count][0] = cell_of(rows, row, STRAIN) - *strain;
        point[count][1] = cell_of(rows, row, STRESS);
        count += point[count][0] > -FITTED;
    }
    if (count > 2)
        gsl_fit_linear(point[0], 2, point[0] + 1, 2, count, &fit[0], &fit[1], &fit[2], &fit[3], &fit[4], &fit[5]);
    free(point);
    return fit[0];
}

basin_estimate first_peak(const trial *t, double factor, double *strain) {
    double *peaks = basin_allocate((size_t)t->count, sizeof *peaks), at;
    if (strain) *strain = 0;
    for (int k = 0; k < t->count; k++) {
        peaks[k] = factor * peak_of(trial_rows(t, k), t->drop, &at);
        if (strain) *strain += at / t->count;
    }
    const basin_estimate mean = basin_mean(peaks, t->count);
    free(peaks);
    return mean;
}

void write_curve(FILE *table, const trial *t, double factor, const char *title) {
    const json_t *rows = trial_rows(t, 0);
    fprintf(table, "strain\t%s\tgauge\n", title);
    for (size_t row = 0; row < json_array_size(rows); row += json_array_size(rows) / 300 + 1)
        fprintf(table, "%.5f\t%.5g\t%.3f\n", cell_of(rows, row, STRAIN), factor * cell_of(rows, row, STRESS),
                cell_of(rows, row, GAUGE) - cell_of(rows, 0, GAUGE));
    fprintf(table, "\n\n");
}
