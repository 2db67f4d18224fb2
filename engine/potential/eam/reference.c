/* EAM and ADP one atom at a time, sharing only the splines with the vector kernels (Mishin, Mehl and
 * Papaconstantopoulos, Acta Mater. 53, 4029, Eqs. 1 to 4). This gives per-atom energy and stress, and the energy of a
 * Monte Carlo move. The oracle holds the vector kernels to it. */
#include "core/vec.h"
#include "potential/eam/kernels.h"
#include "support/memory.h"

/* Adds to the surroundings of an atom of element a the share of one of element b at d, or with `sign` −1 removes it. */
static void add_neighbour(const eam_functions *functions, surroundings *site, int a, int b, const double *d,
                          double sign) {
    const double r = norm(d);
    double unused;
    site->density += sign * spline_at(density_spline(functions, b, a), r, &unused);
    if (functions->kind != ADP) return;
    add_scaled(site->mu, sign * spline_at(&functions->dipole[pair_index(a, b)], r, &unused), d);
    const double w = sign * spline_at(&functions->quadrupole[pair_index(a, b)], r, &unused);
    for (int k = 0; k < 3; k++) add_scaled(site->lambda[k], w * d[k], d);
}

static double trace_of(const surroundings *site) {
    return site->lambda[0][0] + site->lambda[1][1] + site->lambda[2][2];
}

/* All of an atom's energy but the pair terms. */
static double site_energy(const eam_functions *functions, int element, const surroundings *site) {
    const double trace = trace_of(site);
    double unused;
    double energy =
        embedding(functions, element, site->density, &unused) + dot(site->mu, site->mu) / 2 - trace * trace / 6;
    for (int k = 0; k < 3; k++) energy += dot(site->lambda[k], site->lambda[k]) / 2;
    return energy;
}

/* Gives an atom its force from one pair, and half of the pair's energy and virial. `d` leads to the other atom. */
static void add_pair(const eam_functions *functions, int a, int b, const surroundings *own, const surroundings *other,
                     const double *d, basin_site_energy *site) {
    const int ab = pair_index(a, b);
    const double r = norm(d);
    double own_slope, other_slope, at_own, at_other, z_slope;
    embedding(functions, a, own->density, &own_slope);
    embedding(functions, b, other->density, &other_slope);
    spline_at(density_spline(functions, b, a), r, &at_own);
    spline_at(density_spline(functions, a, b), r, &at_other);
    const double phi = spline_at(&functions->pair[ab], r, &z_slope) / r;
    double radial = own_slope * at_own + other_slope * at_other + (z_slope - phi) / r;
    basin_vec gradient = {0};
    if (functions->kind == ADP) {
        double u_slope, w_slope;
        const double u = spline_at(&functions->dipole[ab], r, &u_slope);
        const double w = spline_at(&functions->quadrupole[ab], r, &w_slope);
        const double third = (trace_of(own) + trace_of(other)) / 3;
        basin_vec mu, lambda_d;
        subtract(own->mu, other->mu, mu);
        for (int k = 0; k < 3; k++) lambda_d[k] = dot(own->lambda[k], d) + dot(other->lambda[k], d) - third * d[k];
        radial += u_slope * dot(mu, d) + w_slope * dot(lambda_d, d);
        add_scaled(gradient, u, mu);
        add_scaled(gradient, 2 * w, lambda_d);
    }
    add_scaled(gradient, radial / r, d);
    add_scaled(site->force, 1, gradient);
    site->energy += phi / 2;
    for (int k = 0; k < 6; k++) site->virial[k] += d[voigt[k][0]] * gradient[voigt[k][1]] / 2;
}

basin_status eam_site_energies(void *state, basin_system *system, basin_site_energy *owned, basin_error *) {
    const eam_model *model = ((const eam_state *)state)->model;
    const atom_table *atoms = &system->atoms;
    domain_ghosts(system, system->cutoff);
    surroundings *site;
    NEW(site, atoms->owned + atoms->ghosts);
    bins sorted = bins_make(atoms->x, atoms->owned + atoms->ghosts, system->cutoff);
    /* The first pass sums the surroundings, which the second needs for the forces. */
    for (int pass = 0; pass < 2; pass++) {
        for (int i = 0; i < atoms->owned; i++) {
            const int a = model->element[atoms->type[i]], count = bins_find(&sorted, atoms->x, i);
            if (pass) owned[i].energy = site_energy(model->functions, a, &site[i]);
            for (int n = 0; n < count; n++) {
                const int j = sorted.near[n], b = model->element[atoms->type[j]];
                basin_vec d;
                subtract(atoms->x[j], atoms->x[i], d);
                if (pass)
                    add_pair(model->functions, a, b, &site[i], &site[j], d, &owned[i]);
                else
                    add_neighbour(model->functions, &site[i], a, b, d, 1);
            }
        }
        if (!pass) halo_forward(&system->shell, site, atoms->owned, sizeof *site);
    }
    bins_free(&sorted);
    free(site);
    return BASIN_OK;
}

double eam_presence(const void *state, void *sites, const contacts *around, presence_change change) {
    const eam_model *model = ((const eam_state *)state)->model;
    const eam_functions *functions = model->functions;
    const int a = model->element[around->type[around->atom]];
    const double sign = change == TAKE_OUT ? -1 : 1;
    surroundings *site = sites, own = {0};
    double energy = 0, unused;
    for (int n = 0; n < around->count; n++) {
        const int j = around->near[n], b = model->element[around->type[j]];
        const double *d = around->d[n], r = norm(d);
        add_neighbour(functions, &own, a, b, d, 1);
        if (change == SURVEY) continue;
        surroundings changed = site[j];
        add_neighbour(functions, &changed, b, a, (basin_vec){-d[0], -d[1], -d[2]}, sign);
        energy += sign * (site_energy(functions, b, &changed) - site_energy(functions, b, &site[j]));
        energy += spline_at(&functions->pair[pair_index(a, b)], r, &unused) / r;
        if (change != TRY) site[j] = changed;
    }
    if (change == PUT_IN || change == SURVEY) site[around->atom] = own;
    return energy + site_energy(functions, a, &own);
}
