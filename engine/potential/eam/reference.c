/* The plain kernel: one atom at a time over a full halo, sharing only the splines with the vector kernels. It gives
 * per-atom energy and stress, and the oracle holds the vector kernels to it. */
#include "core/vec.h"
#include "parallel/system.h"
#include "potential/eam/kernels.h"
#include "support/memory.h"

typedef struct {
    double slope; /* F′ */
    basin_vec mu, lambda[3];
} site_state;

typedef struct {
    const basin_potential *p;
    const int *element;
    const atom_table *atoms;
    site_state *state;
} context;

/* Sums the density and moments at atom i, and returns the energy that depends on them. */
static double gather_site(const context *c, int i, const int *near, int count) {
    const basin_potential *p = c->p;
    const int a = c->element[c->atoms->type[i]];
    site_state *s = &c->state[i];
    double density = 0, unused;
    for (int n = 0; n < count; n++) {
        const int b = c->element[c->atoms->type[near[n]]];
        basin_vec d;
        subtract(c->atoms->x[near[n]], c->atoms->x[i], d);
        const double r = norm(d);
        density += spline_at(density_spline(p, b, a), r, &unused);
        if (p->kind != ADP) continue;
        add_scaled(s->mu, spline_at(&p->dipole[pair_index(a, b)], r, &unused), d);
        const double w = spline_at(&p->quadrupole[pair_index(a, b)], r, &unused);
        for (int k = 0; k < 3; k++) add_scaled(s->lambda[k], w * d[k], d);
    }
    double energy = embedding(p, a, density, &s->slope) + dot(s->mu, s->mu) / 2;
    const double trace = s->lambda[0][0] + s->lambda[1][1] + s->lambda[2][2];
    for (int k = 0; k < 3; k++) {
        s->lambda[k][k] -= trace / 3;
        energy += dot(s->lambda[k], s->lambda[k]) / 2;
    }
    return energy;
}

/* Gives atom i its force from the pair, and half of the pair's energy and virial. */
static void add_pair(const context *c, int i, int j, basin_site_energy *site) {
    const basin_potential *p = c->p;
    const int a = c->element[c->atoms->type[i]], b = c->element[c->atoms->type[j]], ab = pair_index(a, b);
    const site_state *si = &c->state[i], *sj = &c->state[j];
    basin_vec d, gradient = {0};
    subtract(c->atoms->x[j], c->atoms->x[i], d);
    const double r = norm(d);
    double at_i, at_j, z_slope;
    spline_at(density_spline(p, b, a), r, &at_i);
    spline_at(density_spline(p, a, b), r, &at_j);
    const double phi = spline_at(&p->pair[ab], r, &z_slope) / r;
    double radial = si->slope * at_i + sj->slope * at_j + (z_slope - phi) / r;
    if (p->kind == ADP) {
        double u_slope, w_slope;
        const double u = spline_at(&p->dipole[ab], r, &u_slope), w = spline_at(&p->quadrupole[ab], r, &w_slope);
        basin_vec mu, lambda_d;
        subtract(si->mu, sj->mu, mu);
        for (int k = 0; k < 3; k++) lambda_d[k] = dot(si->lambda[k], d) + dot(sj->lambda[k], d);
        radial += u_slope * dot(mu, d) + w_slope * dot(lambda_d, d);
        add_scaled(gradient, u, mu);
        add_scaled(gradient, 2 * w, lambda_d);
    }
    add_scaled(gradient, radial / r, d);
    add_scaled(site->force, 1, gradient);
    site->energy += phi / 2;
    for (int k = 0; k < 6; k++) site->virial[k] += d[voigt[k][0]] * gradient[voigt[k][1]] / 2;
}

basin_status basin_system_site_energies(basin_system *system, basin_site_energy *slice, basin_error *error) {
    const eam_term *term = eam_of(system);
    if (!term) return basin_fail(error, BASIN_BAD_INPUT, "the system has no potential");
    BASIN_TRY(domain_refresh(system, error));
    domain_ghosts(system, system->cutoff);
    const atom_table *atoms = &system->atoms;
    const int all = atoms->owned + atoms->ghosts;
    context c = {term->model->potential, term->model->element, atoms, NULL};
    basin_site_energy *site;
    NEW(c.state, all);
    NEW(site, atoms->owned);
    bins sorted = {0};
    const bin_grid grid = bin_grid_around(atoms->x, all, system->cutoff);
    bins_fill(&sorted, &grid, atoms->x, all);
    int *near = NULL;
    size_t room = 0;
    for (int i = 0; i < atoms->owned; i++) {
        const int count = bins_near(&sorted, atoms->x, i, &near, &room);
        site[i].energy = gather_site(&c, i, near, count);
    }
    halo_forward(&system->shell, c.state, atoms->owned, sizeof *c.state);
    for (int i = 0; i < atoms->owned; i++) {
        const int count = bins_near(&sorted, atoms->x, i, &near, &room);
        for (int n = 0; n < count; n++) add_pair(&c, i, near[n], &site[i]);
    }
    home_collect(system, site, slice, sizeof *site);
    free(near);
    bins_free(&sorted);
    free(site);
    free(c.state);
    return BASIN_OK;
}
