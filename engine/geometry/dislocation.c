/* Straight dislocations, alone or as a periodic dipole. */
#include "core/cell.h"
#include "geometry/volterra.h"
#include "parallel/system.h"
#include "support/memory.h"

#define LEAST_ROOM 6.0 /* Burgers vectors between a core and the next, or an image: nearer, the cores overlap */
enum { IMAGES = 8 };

/* In the plane across the line, m runs along the cut and n is the line × m. */
typedef struct {
    basin_dislocation *d;
    int normal;
    basin_vec m, n, b;
    double size[2], core[2][2];
    volterra_field field;
    basin_vec
        drift[2]; /* the part of the sum over images that is linear, less the plastic strain: per Å along m and n */
} layout;

static basin_status orient(layout *l, basin_error *error) {
    const basin_dislocation *d = l->d;
    if (d->line < 0 || d->line > 2 || d->across < 0 || d->across > 2 || d->line == d->across)
        return basin_fail(error, BASIN_BAD_INPUT, "the line and the cut need two different axes");
    l->normal = 3 - d->line - d->across;
    l->m[d->across] = 1;
    cross((basin_vec){d->line == 0, d->line == 1, d->line == 2}, l->m, l->n);
    int twice[3];
    bool whole = norm(d->burgers) > 0 && norm(d->burgers) < 10;
    for (int k = 0; k < 3 && whole; k++) {
        const basin_vec axis = {d->crystal.orient[k][0], d->crystal.orient[k][1], d->crystal.orient[k][2]};
        l->b[k] = d->crystal.constant * dot(axis, d->burgers) / norm(axis);
        twice[k] = (int)lround(2 * d->burgers[k]);
        whole = fabs(2 * d->burgers[k] - twice[k]) < 1e-9;
    }
    if (!whole || (d->crystal.lattice == BASIN_FCC ? twice[0] + twice[1] + twice[2]
                                                   : (twice[0] ^ twice[1]) | (twice[0] ^ twice[2])) &
                      1)
        return basin_fail(error, BASIN_BAD_INPUT, "the Burgers vector (%g, %g, %g) is not a vector of the lattice",
                          d->burgers[0], d->burgers[1], d->burgers[2]);
    /* Where the cut is not the glide plane, it must close over atoms that are taken out. */
    if (dot(l->b, l->n) * (d->dipole ? 1 : -1) < -1e-9) add_scaled(l->b, -2, l->b);
    return BASIN_OK;
}

/* The atoms of one repeat, tiled around a point of the plane: m, n, and height along the line. */
static int columns_near(const layout *l, basin_system *repeat, const double *point, basin_vec **found) {
    const basin_vec *edge = repeat->cell.edge;
    const double period[2] = {edge[l->d->across][l->d->across], edge[l->normal][l->normal]};
    const double reach = 2 * l->d->crystal.constant;
    size_t room = 0;
    int count = 0;
    RESERVE(*found, room, 1);
    for (int i = 0; i < repeat->atoms.owned; i++)
        for (int tile = 0; tile < 49; tile++) {
            const double *x = repeat->atoms.x[i];
            const int column = tile / 7 - 3, row = tile % 7 - 3;
            const double along = remainder(dot(x, l->m) - point[0], period[0]) + column * period[0];
            const double up = remainder(dot(x, l->n) - point[1], period[1]) + row * period[1];
            if (hypot(along, up) > reach) continue;
            RESERVE(*found, room, count + 1);
            memcpy((*found)[count++], (basin_vec){point[0] + along, point[1] + up, x[l->d->line]}, sizeof(basin_vec));
        }
    return count;
}

/* Whether three neighbouring columns wind so that this screw reverses their helix, and does not flatten it. */
static bool is_easy(const double *const corner[3], const double *centre, double b) {
    double height[3];
    for (int k = 0; k < 3; k++)
        height[k] = corner[k][2] + b * atan2(corner[k][1] - centre[1], corner[k][0] - centre[0]) / (2 * M_PI);
    return fabs(remainder(height[1] - height[0], b)) > fabs(b) / 6;
}

static void place_easy_core(const basin_vec *x, int count, double b, double *core) {
    const double side = fabs(b) * 2 * M_SQRT2 / 3, wanted[2] = {core[0], core[1]};
    double least = INFINITY;
    for (int triple = 0; triple < count * count * count; triple++) {
        const double *const corner[3] = {x[triple % count], x[triple / count % count], x[triple / count / count]};
        double centre[2] = {0, 0};
        bool triangle = true;
        for (int k = 0; k < 3 && triangle; k++) {
            const double *next = corner[(k + 1) % 3];
            triangle = fabs(hypot(corner[k][0] - next[0], corner[k][1] - next[1]) - side) < 0.01;
            for (int c = 0; c < 2; c++) centre[c] += corner[k][c] / 3;
        }
        const double away = hypot(centre[0] - wanted[0], centre[1] - wanted[1]);
        if (!triangle || away > least - 1e-6 || !is_easy(corner, centre, b)) continue;
        least = away;
        memcpy(core, centre, sizeof centre);
    }
}

/* Midway between two planes of atoms, each way. */
static void place_between_planes(const basin_vec *x, int count, double *core) {
    for (int c = 0; c < 2; c++) {
        double below = -INFINITY, above = INFINITY;
        for (int i = 0; i < count; i++) {
            if (x[i][c] < core[c] + 1e-6)
                below = larger(below, x[i][c]);
            else
                above = smaller(above, x[i][c]);
        }
        core[c] = (below + above) / 2;
    }
}

static basin_status place_cores(layout *l, basin_system *repeat, basin_error *error) {
    basin_dislocation *d = l->d;
    const double b = norm(l->b), up = l->n[l->normal];
    const bool bcc_screw =
        d->crystal.lattice == BASIN_BCC && fabs(fabs(l->b[d->line]) - sqrt(0.75) * d->crystal.constant) < 1e-6;
    for (int c = 0; c < 2; c++)
        l->size[c] =
            norm(repeat->cell.edge[c ? l->normal : d->across]) * (double)d->crystal.cells[c ? l->normal : d->across];
    for (int k = 0; k < 1 + d->dipole; k++) {
        double *core = l->core[k];
        core[0] = d->placed ? d->core[k][d->across]
                  : k       ? l->core[0][0] + l->size[0] / 2
                            : l->size[0] / (d->dipole ? 4 : 2);
        core[1] = d->placed ? up * d->core[k][l->normal] : k ? l->core[0][1] : up * l->size[1] / 2;
        basin_vec *x = NULL;
        const int count = columns_near(l, repeat, core, &x);
        if (bcc_screw)
            place_easy_core(x, count, (k ? -1 : 1) * l->b[d->line], core);
        else
            place_between_planes(x, count, core);
        free(x);
        d->core[k][d->across] = core[0];
        d->core[k][l->normal] = up * core[1];
        d->core[k][d->line] = 0;
    }
    const double apart = d->dipole ? fabs(l->core[1][0] - l->core[0][0]) : l->size[0] / 2;
    const double room = smaller(smaller(apart, l->size[0] - apart) * (d->dipole ? 1 : 2), l->size[1]);
    if (room >= LEAST_ROOM * b) return BASIN_OK;
    return basin_fail(error, BASIN_BAD_INPUT,
                      "the cell, %.1f × %.1f Å across the line, is too small for %s: cores need %.1f Å (%g b) each "
                      "way, and have %.1f",
                      l->size[0], l->size[1], d->dipole ? "a dipole" : "a dislocation", LEAST_ROOM * b, LEAST_ROOM,
                      room);
}

static void sum_images(const layout *l, double x, double y, double *u) {
    const double ahead = atan2(l->core[1][1] - l->core[0][1], l->core[1][0] - l->core[0][0]);
    u[0] = u[1] = u[2] = 0;
    for (int i = -IMAGES; i <= IMAGES; i++)
        for (int j = -IMAGES; j <= IMAGES; j++)
            for (int k = 0; k < 2; k++)
                volterra_add(&l->field, k ? -1 : 1, x - l->core[k][0] - i * l->size[0],
                             y - l->core[k][1] - j * l->size[1], ahead, u);
}

/* The sum converges only conditionally, to a periodic field plus a linear one (Cai, Bulatov, Chang, Li and Yip, Philos.
 * Mag. 83, 539). We replace the linear part by the dipole's plastic strain, which leaves no mean stress. */
static void tilt_cell(layout *l, basin_cell *cell) {
    const double corner[2] = {(l->core[0][0] + l->core[1][0] - l->size[0]) / 2,
                              (l->core[0][1] + l->core[1][1] - l->size[1]) / 2};
    const double slip[2] = {(l->core[1][1] - l->core[0][1]) / l->size[1],
                            -(l->core[1][0] - l->core[0][0]) / l->size[0]};
    basin_vec here, there;
    sum_images(l, corner[0], corner[1], here);
    for (int c = 0; c < 2; c++) {
        sum_images(l, corner[0] + !c * l->size[0], corner[1] + c * l->size[1], there);
        for (int k = 0; k < 3; k++) l->drift[c][k] = (there[k] - here[k] - slip[c] * l->b[k]) / l->size[c];
        add_scaled(cell->edge[c ? l->normal : l->d->across], slip[c] * (c ? l->n[l->normal] : 1), l->b);
    }
}

static bool displace(void *data, basin_atom *atom) {
    const layout *l = data;
    const basin_crystal *own = &l->d->crystal;
    const double x = dot(atom->x, l->m), y = dot(atom->x, l->n), gap = fabs(dot(l->b, l->n));
    const bool on_cut = l->d->dipole ? (x > l->core[0][0]) != (x > l->core[1][0]) : x < l->core[0][0];
    if (gap > 1e-6 && on_cut && y - l->core[0][1] >= -gap / 2 - 1e-6 && y - l->core[0][1] < gap / 2 - 1e-6)
        return false;
    if (own->edit && !own->edit(own->data, atom)) return false;
    basin_vec u = {0};
    if (l->d->dipole) {
        sum_images(l, x, y, u);
        add_scaled(u, -x, l->drift[0]);
        add_scaled(u, -y, l->drift[1]);
    } else {
        volterra_add(&l->field, 1, x - l->core[0][0], y - l->core[0][1], 0, u);
    }
    add_scaled(atom->x, 1, u);
    return true;
}

static basin_status plan(layout *l, basin_potential *potential, basin_error *error) {
    basin_crystal one = l->d->crystal;
    one.edit = NULL;
    for (int k = 0; k < 3; k++) one.cells[k] = one.periodic[k] = true;
    basin_group *self = basin_group_self();
    basin_system *repeat;
    double stiffness[6][6];
    basin_status status = basin_crystal_build(self, &one, &repeat, error);
    if (!status) status = orient(l, error);
    if (!status) status = place_cores(l, repeat, error);
    if (!status) status = basin_system_set_potential(repeat, potential, NULL, BASIN_DOUBLE, error);
    if (!status) status = basin_system_stiffness(repeat, stiffness, error);
    if (!status) volterra_solve(&l->field, stiffness, l->b, l->m, l->n);
    basin_system_free(repeat);
    basin_group_free(self);
    return status;
}

static basin_status build(layout *l, basin_group *group, basin_system **system, basin_error *error) {
    const basin_dislocation *d = l->d;
    basin_cell tilt = {0};
    if (d->dipole) tilt_cell(l, &tilt);
    basin_crystal crystal = d->crystal;
    crystal.edit = displace;
    crystal.data = l;
    /* Open at first, so that no atom is wrapped by the edges of the cell before its tilt. */
    for (int k = 0; k < 3; k++) crystal.periodic[k] = k == d->line;
    BASIN_TRY(basin_crystal_build(group, &crystal, system, error));
    if (!d->dipole) return BASIN_OK;
    for (int k = 0; k < 3; k++) {
        add_scaled((*system)->cell.edge[k], 1, tilt.edge[k]);
        (*system)->cell.periodic[k] = true;
    }
    return basin_system_commit(*system, error);
}

basin_status basin_dislocation_build(basin_group *group, basin_potential *potential, basin_dislocation *dislocation,
                                     basin_system **system, basin_error *error) {
    layout *l;
    NEW(l, 1);
    l->d = dislocation;
    *system = NULL;
    basin_status status = plan(l, potential, error);
    if (!status) status = build(l, group, system, error);
    if (!status) status = basin_system_set_potential(*system, potential, NULL, BASIN_DOUBLE, error);
    free(l);
    if (!status) return BASIN_OK;
    basin_system_free(*system);
    *system = NULL;
    return status;
}
