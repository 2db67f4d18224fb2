/* The least-squares atomic strain (Hara and Li, Phys. Rev. B 82, 184114, Eqs. A1 and A7–A10). */
#include "core/vec.h"
#include "support/memory.h"

typedef double row __attribute__((vector_size(32)));

/* V = Σ d⁰ᵀd⁰ and W = Σ d⁰ᵀd, a row at a time. This is most of the cost of a strain boost. */
VECTORISED static void sum_products(int count, const basin_vec *reference, const basin_vec *current, basin_vec v[3],
                                    basin_vec w[3]) {
    row v_row[3] = {{0}}, w_row[3] = {{0}};
    for (int n = 0; n < count; n++) {
        const row before = {reference[n][0], reference[n][1], reference[n][2]},
                  now = {current[n][0], current[n][1], current[n][2]};
        for (int a = 0; a < 3; a++) {
            v_row[a] += reference[n][a] * before;
            w_row[a] += reference[n][a] * now;
        }
    }
    for (int a = 0; a < 3; a++) {
        memcpy(v[a], &v_row[a], sizeof *v);
        memcpy(w[a], &w_row[a], sizeof *w);
    }
}

bool basin_local_strain(int count, const basin_vec *reference, const basin_vec *current, basin_strain *strain) {
    basin_vec v[3], w[3];
    sum_products(count, reference, current, v, w);
    const double size = (v[0][0] + v[1][1] + v[2][2]) / 3;
    if (!(determinant(v) > 1e-3 * size * size * size)) return false;
    invert(v, strain->inverse);
    multiply(strain->inverse, w, strain->gradient);
    for (int a = 0; a < 3; a++)
        for (int b = 0; b < 3; b++)
            strain->green[a][b] = (dot(strain->gradient[a], strain->gradient[b]) - (a == b)) / 2;
    const double mean = (strain->green[0][0] + strain->green[1][1] + strain->green[2][2]) / 3;
    strain->mises2 = 0;
    for (int a = 0; a < 3; a++)
        for (int b = 0; b < 3; b++) {
            const double shear = strain->green[a][b] - (a == b) * mean;
            strain->mises2 += shear * shear / 2;
        }
    return true;
}
