/* The least-squares atomic strain (Hara and Li, Phys. Rev. B 82, 184114, Eqs. A1 and A7–A10). */
#include "core/vec.h"

bool basin_local_strain(int count, const basin_vec *reference, const basin_vec *current, basin_strain *strain) {
    basin_vec v[3] = {{0}}, w[3] = {{0}};
    for (int n = 0; n < count; n++)
        for (int a = 0; a < 3; a++) {
            add_scaled(v[a], reference[n][a], reference[n]);
            add_scaled(w[a], reference[n][a], current[n]);
        }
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
