#include "potential/eam/spline.h"

#include "support/memory.h"

static double slope_at(const double *f, int n, int m) {
    if (m == 0) return f[1] - f[0];
    if (m == n - 1) return f[m] - f[m - 1];
    if (m == 1 || m == n - 2) return (f[m + 1] - f[m - 1]) / 2;
    return ((f[m - 2] - f[m + 2]) + 8 * (f[m + 1] - f[m - 1])) / 12;
}

void spline_fit(spline *s, const double *values, int points, double step) {
    s->points = points;
    s->per_step = 1 / step;
    NEW(s->cubic, points);
    for (int m = 0; m + 1 < points; m++) {
        const double left = slope_at(values, points, m), right = slope_at(values, points, m + 1);
        const double rise = values[m + 1] - values[m];
        double *c = s->cubic[m + 1];
        c[0] = values[m];
        c[1] = left;
        c[2] = 3 * rise - 2 * left - right;
        c[3] = left + right - 2 * rise;
    }
}
