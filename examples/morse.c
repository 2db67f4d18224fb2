/* A potential in one file. docs/potentials.md goes through it.
 *
 *     cc -O2 -shared -fPIC -I engine examples/morse.c -o morse.so -lm
 *     basin verify --potential ./morse.so
 *
 * Morse's pair potential for platinum (Bassett and Webber, Surf. Sci. 70, 520), shifted to zero at the cutoff. */
#include <basin.h>
#include <math.h>

#define DEPTH 0.7102     /* eV */
#define STIFFNESS 1.6047 /* 1/Å */
#define BOND 2.897       /* Å */
#define CUTOFF 9.5       /* Å */

static double morse(double r, double *slope) {
    const double decay = exp(-STIFFNESS * (r - BOND));
    *slope = 2 * STIFFNESS * DEPTH * decay * (1 - decay);
    return DEPTH * decay * (decay - 2);
}

/* Each owned atom has half the energy of each of its pairs, and that half pulls on both ends. */
static basin_status add_pairs(void *state, const basin_neighbours *atoms, double *energy, basin_vec *force,
                              basin_error *error) {
    (void)state;
    (void)error;
    double slope;
    const double shift = morse(CUTOFF, &slope);
    for (int i = 0; i < atoms->owned; i++)
        for (size_t n = atoms->first[i]; n < atoms->first[i + 1]; n++) {
            const int j = atoms->index[n];
            basin_vec d;
            for (int k = 0; k < 3; k++) d[k] = atoms->x[j][k] - atoms->x[i][k];
            const double r = sqrt(d[0] * d[0] + d[1] * d[1] + d[2] * d[2]);
            *energy += (morse(r, &slope) - shift) / 2;
            const double pull = slope / (2 * r);
            for (int k = 0; k < 3; k++) {
                force[i][k] += pull * d[k];
                force[j][k] -= pull * d[k];
            }
        }
    return BASIN_OK;
}

const basin_potential_kind basin_plugin_potential = {
    .version = BASIN_POTENTIAL_VERSION,
    .name = "Morse",
    .elements = "Pt",
    .cutoff = CUTOFF,
    .over_list = add_pairs,
};
