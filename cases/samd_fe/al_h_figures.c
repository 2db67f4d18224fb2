/* One protocol's part of Figs. 6 to 8. */
#include "al_h.h"

#define PUBLISHED_ATOMS 5859.0

/* The spread of the kinetic temperature falls as the root of the number of atoms, so it is scaled to the paper's. */
static void draw_temperature(scene *s, const history *h, bool in_time) {
    const trial *t = h->leg;
    const double factor = sqrt((double)basin_system_size(s->system) / PUBLISHED_ATOMS);
    const json_t *rows = trial_item(t, 0, "rows");
    if (!t->attempts && !t->samd.no_shift)
        fprintf(case_table(s->run, "fig6_spread"), "%s\t%.3f\n", t->title, factor * trial_mean(t, "spread").value);
    if (!in_time) return;
    FILE *table = case_table(s->run, "fig6");
    fprintf(table, "ps\t%s (mean %.2f K)\tspread\n", t->title, trial_number(t, 0, "temperature"));
    double squares = 0;
    for (size_t row = 0; row < json_array_size(rows); row++) {
        squares += pow(cell_of(rows, row, TEMPERATURE) - trial_number(t, 0, "temperature"), 2);
        fprintf(table, "%.5g\t%.2f\t%.3f\n", cell_of(rows, row, TIME), cell_of(rows, row, TEMPERATURE),
                factor * sqrt(squares / (double)(row + 1)));
    }
    fprintf(table, "\n\n");
}

static void draw_displacement(scene *s, const history *h) {
    FILE *table = case_table(s->run, h->leg->shuffled ? "fig7b" : "fig7a");
    fprintf(table, "ns\t%s\n", h->leg->title);
    for (int frame = 0; frame <= last_frame(h); frame++) {
        double mean = 0;
        for (int k = 0; k < h->leg->count; k++) mean += hydrogen_squared(h, k, frame) / h->leg->count;
        fprintf(table, "%.5g\t%.4g\n", h->time * frame / last_frame(h) / 1000, sqrt(mean));
    }
    fprintf(table, "\n\n");
}

void draw_baseline(scene *s, const baseline *b, double vibration) {
    enum { POINTS = 100 };
    FILE *table = case_table(s->run, "fig7a");
    fprintf(table, "ns\tMD at 100 K, by hyperdynamics\n0\t0\n");
    for (int k = 1; k <= POINTS; k++) {
        const double time = b->until * k / POINTS;
        fprintf(table, "%.5g\t%.4g\n", time / 1000, sqrt(vibration + baseline_squared(b, time).value));
    }
    fprintf(table, "\n\n");
}

void draw_extension(scene *s, const history *h, double squared, double later, double later_squared) {
    enum { POINTS = 40 };
    FILE *table = case_table(s->run, "fig7_extended");
    fprintf(table, "ns\t%s\n", h->leg->title);
    for (int k = 0; k <= POINTS; k++)
        fprintf(table, "%.5g\t%.4g\n", (h->time + (later - h->time) * k / POINTS) / 1000,
                sqrt(squared + (later_squared - squared) * k / POINTS));
    fprintf(table, "\n\n");
}

/* In percent of the cell, with the boundaries at a quarter and three quarters of z. */
static void draw_places(scene *s, const history *h) {
    enum { MOST_SHOWN = 200 };
    const basin_cell *cell = basin_system_cell(s->system);
    json_t *points = json_array();
    for (int k = 0; k < h->leg->count && json_array_size(points) < MOST_SHOWN; k++) {
        const json_t *frame = hydrogen_frame(h, k, last_frame(h));
        for (size_t n = 0; n < json_array_size(frame); n++) {
            basin_vec x;
            for (size_t axis = 0; axis < 3; axis++) {
                const double share = cell_of(frame, n, axis) / cell->edge[axis][axis] + (axis == 2 ? 0.25 : 0);
                x[axis] = 100 * (share - floor(share));
            }
            add_point(points, x, k);
        }
    }
    char title[80];
    snprintf(title, sizeof title, "%s, %g ps", h->leg->title, h->time);
    write_picture(case_table(s->run, "fig8"), points, title);
    json_decref(points);
}

void draw_hydrogen(scene *s, const history *h, bool in_fig6) {
    draw_temperature(s, h, in_fig6);
    if (!h->leg->attempts) draw_displacement(s, h);
    draw_places(s, h);
}
