/* Bond boost on the most strained bond, as in LAMMPS (Plimpton, Perez and Voter, J. Chem. Phys. 153, 054116). */
#include "boost/bias/kinds.h"
#include "core/vec.h"
#include "support/memory.h"

/* ε² with ε = (r − r₀)/r₀. */
VECTORISED static void squared_strains(int count, const basin_vec *restrict reference,
                                       const basin_vec *restrict current, double *restrict squared) {
    for (int k = 0; k < count; k++) {
        const double strain = sqrt(dot(current[k], current[k]) / dot(reference[k], reference[k])) - 1;
        squared[k] = strain * strain;
    }
}

void bond_strain(int count, const basin_vec *reference, const basin_vec *current, double *squared,
                 basin_vec *gradient) {
    squared_strains(count, reference, current, squared);
    for (int k = 0; gradient && k < count; k++) {
        const double r = norm(current[k]), r0 = norm(reference[k]);
        for (int c = 0; c < 3; c++) gradient[k][c] = 2 * (r - r0) / (r0 * r0 * r) * current[k][c];
    }
}

double parabola_of_largest(double, double largest, double *by_mean, double *by_largest) {
    *by_mean = 0;
    *by_largest = -1;
    return 1 - largest;
}

const basin_bias_kind bond_boost = {.version = BASIN_BIAS_VERSION,
                                    .name = "bond",
                                    .traits = ALL_SYMMETRIES,
                                    .per_bond = true,
                                    .shells = 1.25,
                                    .q = 0.3,
                                    .distortion = bond_strain,
                                    .envelope = parabola_of_largest};
