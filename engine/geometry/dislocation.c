/* Straight dislocations, alone or as a periodic dipole. */
#include "core/cell.h"
#include "geometry/volterra.h"
#include "parallel/system.h"
#include "support/memory.h"

#define LEAST_ROOM 6.0 /* Burgers vectors between a core and the next, or an image: nearer, the cores overlap */
enum { IMAGES = 8 };

/* In the plane across the line, m runs along the cut and n is the line × m. */
typedef struct {
    basin_dislocation *wanted;
    int normal;
    basin_vec m, n, b;
    double size[2], core[2][2];
    volterra_field field;
    /* The part of the sum over images that is linear, less the plastic strain: per Å along m and n. */
    basin_vec drift[2];
} line_layout;

static basin_status orient(line_layout *layout, basin_error *error) {
    const basin_dislocation *wanted = layout->wanted;
    if (wanted->line < 0 || wanted->line > 2 || wanted->across < 0 || wanted->across > 2 ||
        wanted->line == wanted->across)
        return basin_fail(error, BASIN_BAD_INPUT, "the line and the cut need two different axes");
    layout->normal = 3 - wanted->line - wanted->across;
    layout->m[wanted->across] = 1;
    cross((basin_vec){wanted->line == 0, wanted->line == 1, wanted->line == 2}, layout->m, layout->n);
    int twice[3] = {0};
    bool whole = norm(wanted->burgers) > 0 && norm(wanted->burgers) < 10;
    for (int k = 0; k < 3 && whole; k++) {
        const basin_vec axis = {wanted->crystal.orient[k][0], wanted->crystal.orient[k][1],
                                wanted->crystal.orient[k][2]};
        layout->b[k] = wanted->crystal.constant * dot(axis, wanted->burgers) / norm(axis);
        twice[k] = (int)lround(2 * wanted->burgers[k]);
        whole = fabs(2 * wanted->burgers[k] - twice[k]) < 1e-9;
    }
    const bool even_sum = (twice[0] + twice[1] + twice[2]) % 2 == 0;
    const bool same_parity = (twice[0] - twice[1]) % 2 == 0 && (twice[0] - twice[2]) % 2 == 0;
    if (!whole || !(wanted->crystal.lattice == BASIN_FCC ? even_sum : same_parity))
        return basin_fail(error, BASIN_BAD_INPUT, "the Burgers vector (%g, %g, %g) is not a vector of the lattice",
                          wanted->burgers[0], wanted->burgers[1], wanted->burgers[2]);
    /* Where the cut is not the glide plane, it must close over atoms that are taken out. */
    if (dot(layout->b, layout->n) * (wanted->dipole ? 1 : -1) < -1e-9) add_scaled(layout->b, -2, layout->b);
    return BASIN_OK;
}

/* The atoms of one repeat, tiled around a point of the plane: m, n, and height along the line. */
static int columns_near(const line_layout *layout, basin_system *repeat, const double *point, basin_vec **found) {
    const basin_vec *edge = repeat->cell.edge;
    const double period[2] = {edge[layout->wanted->across][layout->wanted->across],
                              edge[layout->normal][layout->normal]};
    const double reach = 2 * layout->wanted->crystal.constant;
    size_t room = 0;
    int count = 0;
    RESERVE(*found, room, 1);
    for (int i = 0; i < repeat->atoms.owned; i++)
        for (int tile = 0; tile < 49; tile++) {
            const double *x = repeat->atoms.x[i];
            const int column = tile / 7 - 3, row = tile % 7 - 3;
            const double along = remainder(dot(x, layout->m) - point[0], period[0]) + column * period[0];
            const double up = remainder(dot(x, layout->n) - point[1], period[1]) + row * period[1];
            if (hypot(along, up) > reach) continue;
            RESERVE(*found, room, count + 1);
            memcpy((*found)[count++], (basin_vec){point[0] + along, point[1] + up, x[layout->wanted->line]},
                   sizeof(basin_vec));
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

/* Moves `core` to the centre of the nearest triangle of [111] columns that makes an easy core. */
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

static basin_status place_cores(line_layout *layout, basin_system *repeat, basin_error *error) {
    basin_dislocation *wanted = layout->wanted;
    const double b = norm(layout->b), up = layout->n[layout->normal];
    const bool bcc_screw = wanted->crystal.lattice == BASIN_BCC &&
                           fabs(fabs(layout->b[wanted->line]) - sqrt(0.75) * wanted->crystal.constant) < 1e-6;
    const int axis[2] = {wanted->across, layout->normal};
    for (int c = 0; c < 2; c++)
        layout->size[c] = norm(repeat->cell.edge[axis[c]]) * (double)wanted->crystal.cells[axis[c]];
    for (int k = 0; k < 1 + wanted->dipole; k++) {
        double *core = layout->core[k];
        if (wanted->placed) {
            core[0] = wanted->core[k][wanted->across];
            core[1] = up * wanted->core[k][layout->normal];
        } else if (k == 0) {
            core[0] = layout->size[0] / (wanted->dipole ? 4 : 2);
            core[1] = up * layout->size[1] / 2;
        } else {
            core[0] = layout->core[0][0] + layout->size[0] / 2;
            core[1] = layout->core[0][1];
        }
        basin_vec *x = NULL;
        const int count = columns_near(layout, repeat, core, &x);
        if (bcc_screw)
            place_easy_core(x, count, (k ? -1 : 1) * layout->b[wanted->line], core);
        else
            place_between_planes(x, count, core);
        free(x);
        wanted->core[k][wanted->across] = core[0];
        wanted->core[k][layout->normal] = up * core[1];
        wanted->core[k][wanted->line] = 0;
    }
    const double apart = wanted->dipole ? fabs(layout->core[1][0] - layout->core[0][0]) : layout->size[0] / 2;
    const double room = smaller(smaller(apart, layout->size[0] - apart) * (wanted->dipole ? 1 : 2), layout->size[1]);
    if (room >= LEAST_ROOM * b) return BASIN_OK;
    return basin_fail(error, BASIN_BAD_INPUT,
                      "the cell, %.1f × %.1f Å across the line, is too small for %s: cores need %.1f Å (%g b) each "
                      "way, and have %.1f",
                      layout->size[0], layout->size[1], wanted->dipole ? "a dipole" : "a dislocation", LEAST_ROOM * b,
                      LEAST_ROOM, room);
}

static void sum_images(const line_layout *layout, double x, double y, double *u) {
    const double ahead = atan2(layout->core[1][1] - layout->core[0][1], layout->core[1][0] - layout->core[0][0]);
    u[0] = u[1] = u[2] = 0;
    for (int i = -IMAGES; i <= IMAGES; i++)
        for (int j = -IMAGES; j <= IMAGES; j++)
            for (int k = 0; k < 2; k++)
                volterra_add(&layout->field, k ? -1 : 1, x - layout->core[k][0] - i * layout->size[0],
                             y - layout->core[k][1] - j * layout->size[1], ahead, u);
}

/* The sum converges only conditionally, to a periodic field plus a linear one (Cai, Bulatov, Chang, Li and Yip, Philos.
 * Mag. 83, 539). We replace the linear part by the dipole's plastic strain, which leaves no mean stress. */
static void tilt_cell(line_layout *layout, basin_cell *cell) {
    const double corner[2] = {(layout->core[0][0] + layout->core[1][0] - layout->size[0]) / 2,
                              (layout->core[0][1] + layout->core[1][1] - layout->size[1]) / 2};
    const double slip[2] = {(layout->core[1][1] - layout->core[0][1]) / layout->size[1],
                            -(layout->core[1][0] - layout->core[0][0]) / layout->size[0]};
    basin_vec here, there;
    sum_images(layout, corner[0], corner[1], here);
    for (int c = 0; c < 2; c++) {
        sum_images(layout, corner[0] + !c * layout->size[0], corner[1] + c * layout->size[1], there);
        for (int k = 0; k < 3; k++)
            layout->drift[c][k] = (there[k] - here[k] - slip[c] * layout->b[k]) / layout->size[c];
        add_scaled(cell->edge[c ? layout->normal : layout->wanted->across],
                   slip[c] * (c ? layout->n[layout->normal] : 1), layout->b);
    }
}

static bool displace(void *data, basin_atom *atom) {
    const line_layout *layout = data;
    const basin_crystal *own = &layout->wanted->crystal;
    const double x = dot(atom->x, layout->m), y = dot(atom->x, layout->n), gap = fabs(dot(layout->b, layout->n));
    const bool on_cut =
        layout->wanted->dipole ? (x > layout->core[0][0]) != (x > layout->core[1][0]) : x < layout->core[0][0];
    if (gap > 1e-6 && on_cut && y - layout->core[0][1] >= -gap / 2 - 1e-6 && y - layout->core[0][1] < gap / 2 - 1e-6)
        return false;
    if (own->edit && !own->edit(own->data, atom)) return false;
    basin_vec u = {0};
    if (layout->wanted->dipole) {
        sum_images(layout, x, y, u);
        add_scaled(u, -x, layout->drift[0]);
        add_scaled(u, -y, layout->drift[1]);
    } else {
        volterra_add(&layout->field, 1, x - layout->core[0][0], y - layout->core[0][1], 0, u);
    }
    add_scaled(atom->x, 1, u);
    return true;
}

static basin_status plan(line_layout *layout, basin_potential *potential, basin_error *error) {
    basin_crystal one = layout->wanted->crystal;
    one.edit = NULL;
    for (int k = 0; k < 3; k++) {
        one.cells[k] = 1;
        one.periodic[k] = true;
    }
    basin_group *self = basin_group_self();
    basin_system *repeat;
    double stiffness[6][6];
    basin_status status = basin_crystal_build(self, &one, &repeat, error);
    if (!status) status = orient(layout, error);
    if (!status) status = place_cores(layout, repeat, error);
    if (!status) status = basin_system_set_potential(repeat, potential, NULL, BASIN_DOUBLE, error);
    if (!status) status = basin_system_stiffness(repeat, stiffness, error);
    if (!status) volterra_solve(&layout->field, stiffness, layout->b, layout->m, layout->n);
    basin_system_free(repeat);
    basin_group_free(self);
    return status;
}

static basin_status build(line_layout *layout, basin_group *group, basin_system **system, basin_error *error) {
    const basin_dislocation *wanted = layout->wanted;
    basin_cell tilt = {0};
    if (wanted->dipole) tilt_cell(layout, &tilt);
    basin_crystal crystal = wanted->crystal;
    crystal.edit = displace;
    crystal.data = layout;
    /* Open at first, so that no atom is wrapped by the edges of the cell before its tilt. */
    for (int k = 0; k < 3; k++) crystal.periodic[k] = k == wanted->line;
    BASIN_TRY(basin_crystal_build(group, &crystal, system, error));
    if (!wanted->dipole) return BASIN_OK;
    for (int k = 0; k < 3; k++) {
        add_scaled((*system)->cell.edge[k], 1, tilt.edge[k]);
        (*system)->cell.periodic[k] = true;
    }
    return basin_system_commit(*system, error);
}

basin_status basin_dislocation_build(basin_group *group, basin_potential *potential, basin_dislocation *dislocation,
                                     basin_system **system, basin_error *error) {
    line_layout *layout;
    NEW(layout, 1);
    layout->wanted = dislocation;
    *system = NULL;
    basin_status status = plan(layout, potential, error);
    if (!status) status = build(layout, group, system, error);
    if (!status) status = basin_system_set_potential(*system, potential, NULL, BASIN_DOUBLE, error);
    free(layout);
    if (!status) return BASIN_OK;
    basin_system_free(*system);
    *system = NULL;
    return status;
}
