/* LAMMPS's interpolation: a cubic Hermite curve with finite-difference slopes. */
#ifndef BASIN_POTENTIAL_EAM_SPLINE_H
#define BASIN_POTENTIAL_EAM_SPLINE_H

typedef struct {
    int points;
    double per_step;
    double (*cubic)[4]; /* row m covers [m − 1, m] steps; row 0 is zero, for the kernels' idle lanes */
} spline;

void spline_fit(spline *s, const double *values, int points, double step);

static inline double spline_at(const spline *s, double x, double *slope) {
    const double p = x * s->per_step + 1, last = s->points - 1;
    const int m = (int)(p > 1 ? (p < last ? p : last) : 1);
    const double t = p - m < 1 ? p - m : 1, *c = s->cubic[m];
    *slope = ((3 * c[3] * t + 2 * c[2]) * t + c[1]) * s->per_step;
    return ((c[3] * t + c[2]) * t + c[1]) * t + c[0];
}

#endif
