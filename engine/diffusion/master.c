/* The master equation of vacancies on a stressed lattice (Baker and Curtin, Eqs. 1 to 8).
 *
 * A saddle's level is formation plus migration, so the rates obey detailed balance; Eq. 2 as printed leaves the
 * formation out. Sites that symmetry makes alike form one node. Zone 3 follows its uptake at every instant, which is
 * the limit of the paper's resetting it between steps. */
#include "diffusion/diffusion.h"

#include <gsl/gsl_errno.h>
#include <gsl/gsl_odeiv2.h>

#define TOLERANCE 1e-6 /* relative: concentrations are themselves near 1e-6 */

typedef struct {
    int end[2];
    double rate[2]; /* from each end, summed over its sites */
} link;

typedef struct {
    int zone;
    double sites, weight; /* the mean of exp(−H/kT) */
} node;

struct basin_master {
    int sites, nodes, links;
    int *node_of;  /* −1 in zone 4 */
    double *share; /* a site's concentration over its node's */
    node *node;
    link *link;
    double shell_weight, boundary_sites; /* summed over zone 3; in zone 0 */
};

double site_enthalpy(const basin_lattice *lattice, const double stress[6]) {
    const double mean_stress = (stress[0] + stress[1] + stress[2]) / 3;
    const double work = mean_stress * lattice->vacancy.relaxation + lattice->applied * lattice->vacancy.volume;
    return lattice->vacancy.formation - work / BASIN_GPA;
}

static double weight_of(const basin_lattice *lattice, int i) {
    return exp(-site_enthalpy(lattice, lattice->site[i].stress) / (BASIN_KB * lattice->temperature));
}

double basin_lattice_equilibrium(const basin_lattice *lattice, int site, double supersaturation) {
    const double weight = supersaturation * weight_of(lattice, site);
    return weight / (1 + weight);
}

static const double *cube_axis_across(const basin_vacancy *vacancy, const double *d) {
    int across = 0;
    for (int k = 1; k < 3; k++)
        if (fabs(dot(d, vacancy->cube[k])) < fabs(dot(d, vacancy->cube[across]))) across = k;
    return vacancy->cube[across];
}

double saddle_enthalpy(const basin_lattice *lattice, int i, int j, const double *d, const double *across) {
    const basin_vacancy *vacancy = &lattice->vacancy;
    double stress[6];
    for (int k = 0; k < 6; k++) stress[k] = (lattice->site[i].stress[k] + lattice->site[j].stress[k]) / 2;
    basin_vec axis[3] = {{d[0], d[1], d[2]}};
    cross(d, across, axis[2]);
    cross(axis[2], d, axis[1]);
    double work = 0;
    for (int n = 0; n < 3; n++) {
        const double *a = axis[n];
        for (int k = 0; k < 6; k++)
            work += vacancy->saddle[n] * stress[k] * (k < 3 ? 1 : 2) * a[voigt[k][0]] * a[voigt[k][1]] / dot(a, a);
    }
    return site_enthalpy(lattice, stress) + vacancy->migration - work / BASIN_GPA;
}

static void group_sites(basin_master *master, const basin_lattice *lattice, const basin_vec *x) {
    basin_vec *moved = duplicate(x, (size_t)lattice->count, sizeof *x);
    for (int i = 0; i < lattice->count; i++) {
        add_scaled(moved[i], 1, lattice->period);
        master->node_of[i] = -1;
    }
    int *next = NULL; /* the site one period on */
    if (norm(lattice->period) > 0)
        next =
            nearest_targets(&lattice->cell, moved, lattice->count, x, lattice->count, 0.25 * lattice->vacancy.spacing);
    for (int first = 0; first < lattice->count; first++) {
        if (master->node_of[first] >= 0 || lattice->site[first].zone == 4) continue;
        node *alike = &master->node[master->nodes];
        alike->zone = lattice->site[first].zone;
        for (int i = first; i >= 0 && master->node_of[i] < 0 && lattice->site[i].zone == alike->zone;
             i = next ? next[i] : -1) {
            master->node_of[i] = master->nodes;
            alike->sites++;
            alike->weight += weight_of(lattice, i);
        }
        if (alike->zone == 3) master->shell_weight += alike->weight;
        if (alike->zone == 0) master->boundary_sites += alike->sites;
        alike->weight /= alike->sites;
        master->nodes++;
    }
    for (int i = 0; i < lattice->count; i++)
        master->share[i] = master->node_of[i] < 0 ? 0 : weight_of(lattice, i) / master->node[master->node_of[i]].weight;
    free(next);
    free(moved);
}

static int by_ends(const void *a, const void *b) {
    const int *first = ((const link *)a)->end, *second = ((const link *)b)->end;
    return first[0] != second[0] ? first[0] - second[0] : first[1] - second[1];
}

static void link_nodes(basin_master *master, const basin_lattice *lattice, const basin_vec *x) {
    const double reach = FIRST_SHELL * lattice->vacancy.spacing;
    padding points = padding_make(&lattice->cell, x, lattice->count, reach, reach);
    size_t room = 0, count = 0;
    RESERVE(master->link, room, 1);
    for (int i = 0; i < lattice->count; i++)
        for (int n = master->node_of[i] < 0 ? 0 : padding_near(&points, i); n--;) {
            const int j = points.source[points.near[n]], a = master->node_of[i], b = master->node_of[j];
            if (b <= a) continue;
            basin_vec d;
            subtract(points.x[points.near[n]], points.x[i], d);
            const double saddle = saddle_enthalpy(lattice, i, j, d, cube_axis_across(&lattice->vacancy, d));
            const double crossing = lattice->vacancy.attempt * exp(-saddle / (BASIN_KB * lattice->temperature));
            RESERVE(master->link, room, count + 1);
            master->link[count++] =
                (link){{a, b}, {crossing / master->node[a].weight, crossing / master->node[b].weight}};
        }
    qsort(master->link, count, sizeof *master->link, by_ends);
    for (size_t n = 0; n < count; n++) {
        if (!master->links || by_ends(&master->link[master->links - 1], &master->link[n]))
            master->link[master->links++] = master->link[n];
        else
            for (int k = 0; k < 2; k++) master->link[master->links - 1].rate[k] += master->link[n].rate[k];
    }
    padding_free(&points);
}

basin_master *basin_master_create(const basin_lattice *lattice) {
    basin_master *master;
    NEW(master, 1);
    master->sites = lattice->count;
    NEW(master->node_of, master->sites);
    NEW(master->share, master->sites);
    NEW(master->node, master->sites);
    int count;
    basin_vec *x = zone_positions(lattice, 0, 4, &count);
    group_sites(master, lattice, x);
    link_nodes(master, lattice, x);
    free(x);
    return master;
}

void basin_master_free(basin_master *master) {
    if (!master) return;
    free(master->node_of);
    free(master->share);
    free(master->node);
    free(master->link);
    free(master);
}

/* The unknowns are the concentrations of the nodes that are free, and last what zones 3 and 4 hold. */
typedef struct {
    const basin_master *master;
    const basin_bath *bath;
    const basin_uptake *uptake;
    int unknowns, links, followers, *node, *follower;
    link *link; /* those with a free end, or between zone 3 and another */
    double *c, *gain, *per_site;
} rate_equation;

/* Sets every node's concentration from the unknowns. */
static void spread(const rate_equation *equation, const double *y) {
    for (int k = 0; k < equation->unknowns; k++) equation->c[equation->node[k]] = y[k];
    if (!equation->uptake) return;
    const double *shell = equation->uptake->shell;
    const double content = shell[0] + (shell[1] - shell[0]) * (y[equation->unknowns] - equation->uptake->n);
    for (int k = 0; k < equation->followers; k++)
        equation->c[equation->follower[k]] =
            content * equation->master->node[equation->follower[k]].weight / equation->master->shell_weight;
}

static int slopes(double, const double *y, double *slope, void *data) {
    const rate_equation *equation = data;
    double *restrict gain = equation->gain;
    const double *restrict c = equation->c;
    spread(equation, y);
    memset(gain, 0, (size_t)equation->master->nodes * sizeof *gain);
    for (const link *jump = equation->link; jump < equation->link + equation->links; jump++) {
        const double here = c[jump->end[0]], there = c[jump->end[1]];
        const double flow = jump->rate[0] * here * (1 - there) - jump->rate[1] * there * (1 - here);
        gain[jump->end[0]] -= flow;
        gain[jump->end[1]] += flow;
    }
    for (int k = 0; k < equation->unknowns; k++) slope[k] = gain[equation->node[k]] * equation->per_site[k];
    for (int k = 0; equation->bath->fixed_flux && k < equation->unknowns; k++)
        if (equation->master->node[equation->node[k]].zone == 0)
            slope[k] += equation->bath->flux / equation->master->boundary_sites;
    slope[equation->unknowns] = 0;
    for (int k = 0; k < equation->followers; k++) slope[equation->unknowns] += gain[equation->follower[k]];
    return GSL_SUCCESS;
}

static bool is_free(const rate_equation *equation, int n) {
    const int zone = equation->master->node[n].zone;
    return zone == 0 ? equation->bath->fixed_flux : zone != 3 || !equation->uptake;
}

static rate_equation set_up(const basin_master *master, const basin_bath *bath, const basin_uptake *uptake) {
    rate_equation equation = {.master = master, .bath = bath, .uptake = uptake};
    NEW(equation.node, master->nodes);
    NEW(equation.follower, master->nodes);
    NEW(equation.link, master->links);
    NEW(equation.c, master->nodes);
    NEW(equation.gain, master->nodes);
    NEW(equation.per_site, master->nodes);
    for (int i = 0; i < master->sites; i++)
        if (master->node_of[i] >= 0)
            equation.c[master->node_of[i]] += bath->c[i] / master->node[master->node_of[i]].sites;
    for (int n = 0; n < master->nodes; n++) {
        if (uptake && master->node[n].zone == 3) equation.follower[equation.followers++] = n;
        if (!is_free(&equation, n)) continue;
        equation.per_site[equation.unknowns] = 1 / master->node[n].sites;
        equation.node[equation.unknowns++] = n;
    }
    for (const link *jump = master->link; jump < master->link + master->links; jump++)
        if (is_free(&equation, jump->end[0]) || is_free(&equation, jump->end[1]) ||
            master->node[jump->end[0]].zone != master->node[jump->end[1]].zone)
            equation.link[equation.links++] = *jump;
    return equation;
}

static void tear_down(rate_equation *equation) {
    free(equation->node);
    free(equation->follower);
    free(equation->link);
    free(equation->c);
    free(equation->gain);
    free(equation->per_site);
}

basin_status basin_master_advance(const basin_master *master, basin_bath *bath, const basin_uptake *uptake,
                                  double until, basin_error *error) {
    rate_equation equation = set_up(master, bath, uptake);
    const size_t size = (size_t)equation.unknowns + 1;
    double *y, largest = 1e-30, step = 1e-3;
    NEW(y, 2 * size);
    for (int k = 0; k < equation.unknowns; k++) y[k] = equation.c[equation.node[k]];
    for (int n = 0; n < master->nodes; n++) largest = larger(largest, larger(equation.c[n], master->node[n].weight));
    y[equation.unknowns] = bath->held;
    gsl_odeiv2_system system = {slopes, NULL, size, &equation};
    gsl_odeiv2_step *stepper = gsl_odeiv2_step_alloc(gsl_odeiv2_step_rkck, size);
    gsl_odeiv2_control *control = gsl_odeiv2_control_y_new(1e-3 * TOLERANCE * largest, TOLERANCE);
    gsl_odeiv2_evolve *evolve = gsl_odeiv2_evolve_alloc(size);
    int code = GSL_SUCCESS;
    while (code == GSL_SUCCESS && bath->time < until && !(uptake && y[equation.unknowns] >= uptake->n + 1))
        code = gsl_odeiv2_evolve_apply(evolve, control, stepper, &system, &bath->time, until, &step, y);
    slopes(bath->time, y, y + size, &equation);
    bath->held = y[equation.unknowns];
    bath->inflow = y[size + (size_t)equation.unknowns];
    for (int i = 0; i < master->sites; i++)
        if (master->node_of[i] >= 0) bath->c[i] = equation.c[master->node_of[i]] * master->share[i];
    gsl_odeiv2_evolve_free(evolve);
    gsl_odeiv2_control_free(control);
    gsl_odeiv2_step_free(stepper);
    free(y);
    tear_down(&equation);
    return code ? basin_fail(error, BASIN_FAILED, "the master equation failed at %g ps: %s", bath->time,
                             gsl_strerror(code))
                : BASIN_OK;
}
