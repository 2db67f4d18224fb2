/* Three-vectors and 3 × 3 matrices. Vectors are rows, so a position is (fractions) × (edges). */
#ifndef BASIN_CORE_VEC_H
#define BASIN_CORE_VEC_H

#include "basin.h"

#include <math.h>

/* The two axes of each stress component. */
static const int voigt[6][2] = {{0, 0}, {1, 1}, {2, 2}, {1, 2}, {0, 2}, {0, 1}};

static const char voigt_name[6][3] = {"xx", "yy", "zz", "yz", "xz", "xy"};

static inline double larger(double a, double b) { return a > b ? a : b; }
static inline double smaller(double a, double b) { return a < b ? a : b; }
static inline double dot(const double *a, const double *b) { return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]; }
static inline double norm(const double *a) { return sqrt(dot(a, a)); }

static inline void subtract(const double *a, const double *b, double *out) {
    for (int k = 0; k < 3; k++) out[k] = a[k] - b[k];
}

static inline double distance2(const double *a, const double *b) {
    basin_vec d;
    subtract(a, b, d);
    return dot(d, d);
}

static inline void add_scaled(double *to, double factor, const double *a) {
    for (int k = 0; k < 3; k++) to[k] += factor * a[k];
}

static inline void cross(const double *a, const double *b, double *out) {
    for (int k = 0; k < 3; k++) out[k] = a[(k + 1) % 3] * b[(k + 2) % 3] - a[(k + 2) % 3] * b[(k + 1) % 3];
}

/* out = a m; out may be a. */
static inline void transform(const double *a, const basin_vec *m, double *out) {
    const double x = a[0], y = a[1], z = a[2];
    for (int k = 0; k < 3; k++) out[k] = x * m[0][k] + y * m[1][k] + z * m[2][k];
}

/* out = a b; out may be a. */
static inline void multiply(const basin_vec *a, const basin_vec *b, basin_vec *out) {
    for (int k = 0; k < 3; k++) transform(a[k], b, out[k]);
}

static inline double determinant(const basin_vec *m) {
    basin_vec normal;
    cross(m[0], m[1], normal);
    return dot(normal, m[2]);
}

static inline void invert(const basin_vec *m, basin_vec *out) {
    const double scale = 1 / determinant(m);
    for (int j = 0; j < 3; j++) {
        basin_vec normal;
        cross(m[(j + 1) % 3], m[(j + 2) % 3], normal);
        for (int i = 0; i < 3; i++) out[i][j] = normal[i] * scale;
    }
}

/* 1 + strain as a lower triangular map, so that a cell in LAMMPS's frame stays in it. */
static inline void strain_to_map(const double strain[6], basin_vec map[3]) {
    map[0][1] = map[0][2] = map[1][2] = 0;
    for (int k = 0; k < 6; k++) map[voigt[k][1]][voigt[k][0]] = (k < 3) + strain[k];
}

#endif
