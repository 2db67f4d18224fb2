/* The published tables start at neither zero density nor zero distance, and give φ where the file wants r φ. */
#include "potential/eam/al_h_tables.h"

#include "support/memory.h"
#include "support/text.h"

#include <gsl/gsl_spline.h>

#define CUTOFF 6.28721
enum { ROWS = 5000, POINTS = 10000 };

typedef struct {
    double x[ROWS], y[ROWS];
} table;

static basin_status read_table(const char *path, table *t, basin_error *error) {
    text_file text;
    basin_status status = text_open(&text, path, error);
    if (status) return status;
    for (int row = 0; row < ROWS && !status; row++) {
        if (!text_words(&text)) status = text_fail(&text, "the table has %d of its %d rows", row, ROWS);
        if (!status) status = text_real(&text, 0, "x", &t->x[row]);
        if (!status) status = text_real(&text, 1, "y", &t->y[row]);
    }
    text_close(&text);
    return status;
}

/* A cubic spline, continued along its tangent below the first row. */
static void write_radial(FILE *out, const table *t, bool times_r) {
    gsl_spline *spline = gsl_spline_alloc(gsl_interp_cspline, ROWS);
    gsl_spline_init(spline, t->x, t->y, ROWS);
    for (int k = 0; k < POINTS; k++) {
        const double r = CUTOFF * k / (POINTS - 1), within = r < t->x[0]          ? t->x[0]
                                                             : r > t->x[ROWS - 1] ? t->x[ROWS - 1]
                                                                                  : r;
        const double value =
            gsl_spline_eval(spline, within, NULL) + (r - within) * gsl_spline_eval_deriv(spline, within, NULL);
        fprintf(out, "%.10e\n", times_r ? r * value : value);
    }
    gsl_spline_free(spline);
}

basin_status al_h_convert(const char (*tables)[BASIN_PATH_MAX], const char *path, basin_error *error) {
    basin_file file;
    BASIN_TRY(basin_file_open(&file, path, error));
    table *t;
    NEW(t, 1);
    basin_status status = BASIN_OK;
    for (int k = 0; k < AL_H_TABLES && !(status = read_table(tables[k], t, error)); k++) {
        if (k == 0)
            fprintf(
                file.stream,
                "Al-H: Apostol and Mishin, Phys. Rev. B 82, 144115 (2010)\nJoined by basin from the authors' tables\n\n"
                "2 Al H\n%d %.12e %d %.15e %g\n",
                ROWS + 1, t->x[ROWS - 1] / ROWS, POINTS, CUTOFF / (POINTS - 1), CUTOFF);
        const bool embedding = k == 0 || k == 2;
        if (embedding) fprintf(file.stream, "%s\n0\n", k ? "1 1.008 0 none" : "13 26.982 4.05 fcc");
        for (int row = 0; embedding && row < ROWS; row++) fprintf(file.stream, "%.10e\n", t->y[row]);
        if (!embedding) write_radial(file.stream, t, k >= 4 && k < 7);
    }
    free(t);
    if (status) basin_file_discard(&file);
    return status ? status : basin_file_commit(&file, error);
}
