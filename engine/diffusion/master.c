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

double site_enthalpy(const basin_lattice *l, const double stress[6]) {
    return l->vacancy.formation -
           ((stress[0] + stress[1] + stress[2]) / 3 * l->vacancy.relaxation + l->applied * l->vacancy.volume) /
               BASIN_GPA;
}

static double weight_of(const basin_lattice *l, int i) {
    return exp(-site_enthalpy(l, l->site[i].stress) / (BASIN_KB * l->temperature));
}

double basin_lattice_equilibrium(const basin_lattice *lattice, int site, double supersaturation) {
    const double weight = supersaturation * weight_of(lattice, site);
    return weight / (1 + weight);
}

/* Eqs. 3 and 4, for a jump along d. */
static double saddle_enthalpy(const basin_lattice *l, int i, int j, const double *d) {
    const basin_vacancy *v = &l->vacancy;
    double stress[6];
    for (int k = 0; k < 6; k++) stress[k] = (l->site[i].stress[k] + l->site[j].stress[k]) / 2;
    int across = 0;
    for (int k = 1; k < 3; k++) across = fabs(dot(d, v->cube[k])) < fabs(dot(d, v->cube[across])) ? k : across;
    basin_vec axis[3] = {{d[0], d[1], d[2]}};
    cross(d, v->cube[across], axis[2]);
    cross(axis[2], d, axis[1]);
    double work = 0;
    for (int n = 0; n < 18; n++) {
        const double *a = axis[n / 6];
        const int k = n % 6;
        work += v->saddle[n / 6] * stress[k] * (k < 3 ? 1 : 2) * a[voigt[k][0]] * a[voigt[k][1]] / dot(a, a);
    }
    return site_enthalpy(l, stress) + v->migration - work / BASIN_GPA;
}

static void group_sites(basin_master *m, const basin_lattice *l, const basin_vec *x) {
    basin_vec *moved = duplicate(x, (size_t)l->count, sizeof *x);
    for (int i = 0; i < l->count; i++) {
        add_scaled(moved[i], 1, l->period);
        m->node_of[i] = -1;
    }
    int *next =
        norm(l->period) > 0 ? nearest_targets(&l->cell, moved, l->count, x, l->count, 0.25 * l->vacancy.spacing) : NULL;
    for (int first = 0; first < l->count; first++) {
        if (m->node_of[first] >= 0 || l->site[first].zone == 4) continue;
        node *n = &m->node[m->nodes];
        n->zone = l->site[first].zone;
        for (int i = first; i >= 0 && m->node_of[i] < 0 && l->site[i].zone == n->zone; i = next ? next[i] : -1) {
            m->node_of[i] = m->nodes;
            n->sites++;
            n->weight += weight_of(l, i);
        }
        m->shell_weight += n->zone == 3 ? n->weight : 0;
        m->boundary_sites += n->zone == 0 ? n->sites : 0;
        n->weight /= n->sites;
        m->nodes++;
    }
    for (int i = 0; i < l->count; i++)
        m->share[i] = m->node_of[i] < 0 ? 0 : weight_of(l, i) / m->node[m->node_of[i]].weight;
    free(next);
    free(moved);
}

static int by_ends(const void *a, const void *b) {
    const int *first = ((const link *)a)->end, *second = ((const link *)b)->end;
    return first[0] != second[0] ? first[0] - second[0] : first[1] - second[1];
}

static void link_nodes(basin_master *m, const basin_lattice *l, const basin_vec *x) {
    const double reach = FIRST_SHELL * l->vacancy.spacing;
    padding p = padding_make(&l->cell, x, l->count, reach, reach);
    size_t room = 0, count = 0;
    RESERVE(m->link, room, 1);
    for (int i = 0; i < l->count; i++)
        for (int n = m->node_of[i] < 0 ? 0 : padding_near(&p, i); n--;) {
            const int j = p.source[p.near[n]], a = m->node_of[i], b = m->node_of[j];
            if (b <= a) continue;
            basin_vec d;
            subtract(p.x[p.near[n]], p.x[i], d);
            const double crossing =
                l->vacancy.attempt * exp(-saddle_enthalpy(l, i, j, d) / (BASIN_KB * l->temperature));
            RESERVE(m->link, room, count + 1);
            m->link[count++] = (link){{a, b}, {crossing / m->node[a].weight, crossing / m->node[b].weight}};
        }
    qsort(m->link, count, sizeof *m->link, by_ends);
    for (size_t n = 0; n < count; n++) {
        if (!m->links || by_ends(&m->link[m->links - 1], &m->link[n]))
            m->link[m->links++] = m->link[n];
        else
            for (int k = 0; k < 2; k++) m->link[m->links - 1].rate[k] += m->link[n].rate[k];
    }
    padding_free(&p);
}

basin_master *basin_master_create(const basin_lattice *lattice) {
    basin_master *m;
    NEW(m, 1);
    NEW(m->node_of, m->sites = lattice->count);
    NEW(m->share, m->sites);
    NEW(m->node, m->sites);
    int count;
    basin_vec *x = zone_positions(lattice, 0, 4, &count);
    group_sites(m, lattice, x);
    link_nodes(m, lattice, x);
    free(x);
    return m;
}

void basin_master_free(basin_master *m) {
    if (!m) return;
    free(m->node_of);
    free(m->share);
    free(m->node);
    free(m->link);
    free(m);
}

/* The unknowns are the concentrations of the nodes that are free, and last what zones 3 and 4 hold. */
typedef struct {
    const basin_master *master;
    const basin_bath *bath;
    const basin_uptake *uptake;
    int unknowns, links, followers, *node, *follower;
    link *link; /* those with a free end, or between zone 3 and another */
    double *c, *gain, *per_site;
} equation;

static void spread(const equation *e, const double *y) {
    for (int k = 0; k < e->unknowns; k++) e->c[e->node[k]] = y[k];
    if (!e->uptake) return;
    const double *shell = e->uptake->shell,
                 content = shell[0] + (shell[1] - shell[0]) * (y[e->unknowns] - e->uptake->n);
    for (int k = 0; k < e->followers; k++)
        e->c[e->follower[k]] = content * e->master->node[e->follower[k]].weight / e->master->shell_weight;
}

static int slopes(double time, const double *y, double *slope, void *data) {
    (void)time;
    const equation *e = data;
    double *restrict gain = e->gain;
    const double *restrict c = e->c;
    spread(e, y);
    memset(gain, 0, (size_t)e->master->nodes * sizeof *gain);
    for (const link *l = e->link; l < e->link + e->links; l++) {
        const double here = c[l->end[0]], there = c[l->end[1]];
        const double flow = l->rate[0] * here * (1 - there) - l->rate[1] * there * (1 - here);
        gain[l->end[0]] -= flow;
        gain[l->end[1]] += flow;
    }
    for (int k = 0; k < e->unknowns; k++) slope[k] = gain[e->node[k]] * e->per_site[k];
    for (int k = 0; e->bath->fixed_flux && k < e->unknowns; k++)
        if (e->master->node[e->node[k]].zone == 0) slope[k] += e->bath->flux / e->master->boundary_sites;
    slope[e->unknowns] = 0;
    for (int k = 0; k < e->followers; k++) slope[e->unknowns] += gain[e->follower[k]];
    return GSL_SUCCESS;
}

static bool is_free(const equation *e, int n) {
    const int zone = e->master->node[n].zone;
    return zone == 0 ? e->bath->fixed_flux : zone != 3 || !e->uptake;
}

static equation set_up(const basin_master *m, const basin_bath *bath, const basin_uptake *uptake) {
    equation e = {.master = m, .bath = bath, .uptake = uptake};
    NEW(e.node, m->nodes);
    NEW(e.follower, m->nodes);
    NEW(e.link, m->links);
    NEW(e.c, m->nodes);
    NEW(e.gain, m->nodes);
    NEW(e.per_site, m->nodes);
    for (int i = 0; i < m->sites; i++)
        if (m->node_of[i] >= 0) e.c[m->node_of[i]] += bath->c[i] / m->node[m->node_of[i]].sites;
    for (int n = 0; n < m->nodes; n++) {
        if (uptake && m->node[n].zone == 3) e.follower[e.followers++] = n;
        if (!is_free(&e, n)) continue;
        e.per_site[e.unknowns] = 1 / m->node[n].sites;
        e.node[e.unknowns++] = n;
    }
    for (const link *l = m->link; l < m->link + m->links; l++)
        if (is_free(&e, l->end[0]) || is_free(&e, l->end[1]) || m->node[l->end[0]].zone != m->node[l->end[1]].zone)
            e.link[e.links++] = *l;
    return e;
}

basin_status basin_master_advance(const basin_master *m, basin_bath *bath, const basin_uptake *uptake, double until,
                                  basin_error *error) {
    equation e = set_up(m, bath, uptake);
    const size_t size = (size_t)e.unknowns + 1;
    double *y, largest = 1e-30, step = 1e-3;
    NEW(y, 2 * size);
    for (int k = 0; k < e.unknowns; k++) y[k] = e.c[e.node[k]];
    for (int n = 0; n < m->nodes; n++) largest = larger(largest, larger(e.c[n], m->node[n].weight));
    y[e.unknowns] = bath->held;
    gsl_odeiv2_system system = {slopes, NULL, size, &e};
    gsl_odeiv2_step *stepper = gsl_odeiv2_step_alloc(gsl_odeiv2_step_rkck, size);
    gsl_odeiv2_control *control = gsl_odeiv2_control_y_new(1e-3 * TOLERANCE * largest, TOLERANCE);
    gsl_odeiv2_evolve *evolve = gsl_odeiv2_evolve_alloc(size);
    int code = GSL_SUCCESS;
    while (code == GSL_SUCCESS && bath->time < until && !(uptake && y[e.unknowns] >= uptake->n + 1))
        code = gsl_odeiv2_evolve_apply(evolve, control, stepper, &system, &bath->time, until, &step, y);
    slopes(bath->time, y, y + size, &e);
    bath->held = y[e.unknowns];
    bath->inflow = y[size + (size_t)e.unknowns];
    for (int i = 0; i < m->sites; i++)
        if (m->node_of[i] >= 0) bath->c[i] = e.c[m->node_of[i]] * m->share[i];
    gsl_odeiv2_evolve_free(evolve);
    gsl_odeiv2_control_free(control);
    gsl_odeiv2_step_free(stepper);
    void *const arrays[] = {y, e.node, e.follower, e.link, e.c, e.gain, e.per_site};
    for (size_t k = 0; k < sizeof arrays / sizeof *arrays; k++) free(arrays[k]);
    return code ? basin_fail(error, BASIN_FAILED, "the master equation failed at %g ps: %s", bath->time,
                             gsl_strerror(code))
                : BASIN_OK;
}
