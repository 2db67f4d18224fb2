/* A straight dislocation's anisotropic elastic field, by the integral formalism (Bacon, Barnett and Scattergood, Prog.
 * Mater. Sci. 23, 51, Section 4.1). Unlike the sextic one, it has no degenerate orientations. */
#include "geometry/volterra.h"

#include "core/vec.h"
#include "support/memory.h"

/* (ab)ⱼₖ = aᵢ Cᵢⱼₖₗ bₗ */
static void contract(const double stiffness[6][6], const double *a, const double *b, basin_vec out[3]) {
    static const int pair[3][3] = {{0, 5, 4}, {5, 1, 3}, {4, 3, 2}};
    for (int j = 0; j < 3; j++)
        for (int k = 0; k < 3; k++) {
            out[j][k] = 0;
            for (int i = 0; i < 3; i++)
                for (int l = 0; l < 3; l++) out[j][k] += a[i] * stiffness[pair[i][j]][pair[k][l]] * b[l];
        }
}

typedef struct {
    basin_vec compliance[3], coupling[3], energy[3]; /* (nn)⁻¹; (nn)⁻¹(nm); (mm) − (mn)(nn)⁻¹(nm) */
} integrands;

static integrands at_angle(const double stiffness[6][6], const double *m0, const double *n0, int step) {
    const double angle = 2 * M_PI * (step + 0.5) / VOLTERRA_ANGLES;
    basin_vec m, n, product[3];
    for (int k = 0; k < 3; k++) {
        m[k] = cos(angle) * m0[k] + sin(angle) * n0[k];
        n[k] = cos(angle) * n0[k] - sin(angle) * m0[k];
    }
    integrands f;
    contract(stiffness, n, n, product);
    invert(product, f.compliance);
    contract(stiffness, n, m, product);
    multiply(f.compliance, product, f.coupling);
    contract(stiffness, m, n, product);
    multiply(product, f.coupling, product);
    contract(stiffness, m, m, f.energy);
    for (int k = 0; k < 3; k++) add_scaled(f.energy[k], -1, product[k]);
    return f;
}

void volterra_solve(volterra_field *field, const double stiffness[6][6], const double *burgers, const double *m,
                    const double *n) {
    basin_vec s_b = {0}, b_b = {0}; /* S b and 4π B b */
    for (int step = 0; step < VOLTERRA_ANGLES; step++) {
        const integrands f = at_angle(stiffness, m, n, step);
        for (int k = 0; k < 3; k++) {
            s_b[k] -= dot(f.coupling[k], burgers) / VOLTERRA_ANGLES;
            b_b[k] += dot(f.energy[k], burgers) / VOLTERRA_ANGLES;
        }
    }
    for (int k = 0; k < 3; k++) {
        field->burgers[k] = burgers[k];
        field->radial[k] = -s_b[k] / (2 * M_PI);
        field->angular[0][k] = 0;
    }
    for (int step = 0; step < VOLTERRA_ANGLES; step++) {
        const integrands f = at_angle(stiffness, m, n, step);
        for (int k = 0; k < 3; k++)
            field->angular[step + 1][k] =
                field->angular[step][k] + (dot(f.compliance[k], b_b) + dot(f.coupling[k], s_b)) / VOLTERRA_ANGLES;
    }
}

void volterra_add(const volterra_field *field, double sign, double x, double y, double ahead, double *u) {
    const double turns = (ahead + remainder(atan2(y, x) - ahead, 2 * M_PI)) / (2 * M_PI), whole = floor(turns);
    const double place = smaller((turns - whole) * VOLTERRA_ANGLES, VOLTERRA_ANGLES - 1e-9);
    const double part = place - floor(place);
    add_scaled(u, sign * log(x * x + y * y + 1e-4) / 2, field->radial);
    add_scaled(u, sign * whole, field->burgers);
    add_scaled(u, sign * (1 - part), field->angular[(int)place]);
    add_scaled(u, sign * part, field->angular[(int)place + 1]);
}

void basin_dislocation_field(const double stiffness[6][6], const basin_vec burgers, double x, double y, basin_vec u) {
    volterra_field *field;
    NEW(field, 1);
    volterra_solve(field, stiffness, burgers, (basin_vec){1, 0, 0}, (basin_vec){0, 1, 0});
    u[0] = u[1] = u[2] = 0;
    volterra_add(field, 1, x, y, 0, u);
    free(field);
}
