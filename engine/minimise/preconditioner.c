/* Packwood and others (J. Chem. Phys. 144, 164109) stand the Laplacian of the bonds in for the Hessian. Solving with
 * that would cost more than an EAM force call. Only its long waves matter, so here it lives on a grid with a node for
 * every eight atoms or so, and is solved by one multigrid V-cycle. Every rank holds the whole grid, which does not
 * depend on the ranks. */
#include "minimise/preconditioner.h"

#include "core/cell.h"
#include "parallel/system.h"
#include "support/memory.h"

/* Lengths are in units of the cube root of an atom's volume, and stiffnesses in units of one atom's. */
#define SPACING 2.0        /* of the finest grid */
#define MODULUS 0.3        /* a gradient g of displacement costs each atom MODULUS g² / 2 */
#define ANCHOR 0.5         /* with which a held atom ties the grid down */
#define SURVEY_SPACING 8.0 /* Å: of the grid on which that volume is measured */
enum { FEWEST_FREE_ATOMS = 1000, MOST_NODES = 1 << 16, MOST_LEVELS = 24, ATOMS = 3 };

/* x, y and z, and a fourth place that counts ATOMS. */
typedef double quad __attribute__((vector_size(4 * sizeof(double))));

/* The corners of the grid's box around a point, and their shares in it. */
typedef struct {
    int node[8];
    float share[8];
} corners;

typedef struct {
    int neighbour[6];
    float spring[6];
} links;

typedef struct {
    int size[3], nodes;
    int points;      /* the atoms of the home slice, or the nodes of the next finer level */
    corners *around; /* each point */
    links *link;
    quad *content; /* how many atoms are held along each axis, and how many there are */
    quad *stiffness, *compliance, *load, *shift;
} level;

struct preconditioner {
    quad whole; /* the content of all nodes */
    const basin_group *group;
    bool periodic[3];
    int levels;
    basin_vec extent; /* of the grids, Å */
    unsigned *marks;
    level level[MOST_LEVELS];
};

/* ---- The grids ---- */

/* Where the atoms are, from 0 to 1: across the cell if it is periodic, or else across the atoms. Sets the extent. */
static basin_vec *place_atoms(preconditioner *elastic, const basin_system *system, const basin_vec *x, int atoms) {
    basin_vec *place, bound[2] = {{-INFINITY, -INFINITY, -INFINITY}, {-INFINITY, -INFINITY, -INFINITY}};
    NEW(place, atoms);
    for (int i = 0; i < atoms; i++) {
        cell_fractions(&system->cell, system->inverse, x[i], place[i]);
        for (int k = 0; k < 3; k++) {
            bound[0][k] = larger(bound[0][k], -place[i][k]);
            bound[1][k] = larger(bound[1][k], place[i][k]);
        }
    }
    basin_group_max(system->group, (double *)bound, 6);
    for (int k = 0; k < 3; k++) {
        const bool periodic = elastic->periodic[k] = system->cell.periodic[k];
        const double span = periodic ? 1 : bound[0][k] + bound[1][k] + 1e-9;
        elastic->extent[k] = span * cell_height(&system->cell, k);
        for (int i = 0; i < atoms; i++)
            place[i][k] = periodic ? place[i][k] - floor(place[i][k]) : (place[i][k] + bound[0][k]) / span;
    }
    return place;
}

static int boxes_along(const preconditioner *elastic, const level *grid, int axis) {
    return grid->size[axis] - !elastic->periodic[axis];
}

static int node_at(const level *grid, const int place[3]) {
    return (place[2] * grid->size[1] + place[1]) * grid->size[0] + place[0];
}

static void place_of(const level *grid, int node, int place[3]) {
    place[0] = node % grid->size[0];
    place[1] = node / grid->size[0] % grid->size[1];
    place[2] = node / grid->size[0] / grid->size[1];
}

/* Sizes a grid, and returns its spacing: the one asked for, or a wider one if there would be too many nodes. */
static double size_grid(const preconditioner *elastic, level *grid, double spacing, double most_nodes) {
    for (;; spacing *= 1.1) {
        basin_vec size;
        for (int k = 0; k < 3; k++) size[k] = larger(round(elastic->extent[k] / spacing) + !elastic->periodic[k], 1);
        if (size[0] * size[1] * size[2] > most_nodes) continue;
        for (int k = 0; k < 3; k++) grid->size[k] = (int)size[k];
        grid->nodes = grid->size[0] * grid->size[1] * grid->size[2];
        return spacing;
    }
}

/* Linear interpolation along each axis. */
static corners corners_of(const preconditioner *elastic, const level *grid, const basin_vec place) {
    int side[3][2];
    double share[3][2];
    for (int k = 0; k < 3; k++) {
        const double along = place[k] * boxes_along(elastic, grid, k);
        side[k][0] = (int)along < grid->size[k] ? (int)along : 0;
        side[k][1] = side[k][0] + 1 < grid->size[k] ? side[k][0] + 1 : 0;
        share[k][1] = along - (int)along;
        share[k][0] = 1 - share[k][1];
    }
    corners box;
    for (int c = 0; c < 8; c++) {
        box.node[c] = node_at(grid, (int[]){side[0][c % 2], side[1][c / 2 % 2], side[2][c / 4]});
        box.share[c] = (float)(share[0][c % 2] * share[1][c / 2 % 2] * share[2][c / 4]);
    }
    return box;
}

static inline void spread(const corners *box, const quad *value, quad *field) {
    for (int c = 0; c < 8; c++) field[box->node[c]] += (double)box->share[c] * *value;
}

static inline void add_interpolated(const corners *box, const quad *field, quad *value) {
    for (int c = 0; c < 8; c++) *value += (double)box->share[c] * field[box->node[c]];
}

/* Shares the atoms out over the nodes of the finest grid. */
static void fill_finest(preconditioner *elastic, const basin_vec *place) {
    level *grid = elastic->level;
    free(grid->content);
    NEW(grid->content, grid->nodes);
    for (int i = 0; i < grid->points; i++) {
        const unsigned marks = elastic->marks[i];
        const quad atom = {basin_is_held(marks, 0), basin_is_held(marks, 1), basin_is_held(marks, 2), 1};
        grid->around[i] = corners_of(elastic, grid, place[i]);
        spread(&grid->around[i], &atom, grid->content);
    }
    basin_group_sum(elastic->group, (double *)grid->content, 4 * (size_t)grid->nodes);
}

static void fill_coarser(const preconditioner *elastic, const level *fine, level *coarse) {
    coarse->points = fine->nodes;
    NEW(coarse->around, coarse->points);
    NEW(coarse->content, coarse->nodes);
    for (int node = 0; node < fine->nodes; node++) {
        int whole[3];
        basin_vec place;
        place_of(fine, node, whole);
        for (int k = 0; k < 3; k++) place[k] = whole[k] / larger(boxes_along(elastic, fine, k), 1);
        coarse->around[node] = corners_of(elastic, coarse, place);
        spread(&coarse->around[node], &fine->content[node], coarse->content);
    }
}

/* The cube root of the volume for each atom, weighted by atoms so that vacuum does not count. */
static double atomic_length(const preconditioner *elastic) {
    const level *grid = elastic->level;
    double box = 1, crowding = 0;
    for (int k = 0; k < 3; k++)
        box *= larger(elastic->extent[k], elastic->periodic[k] ? 0 : 2) / larger(boxes_along(elastic, grid, k), 1);
    for (int node = 0; node < grid->nodes; node++) crowding += grid->content[node][ATOMS] * grid->content[node][ATOMS];
    return cbrt(box * elastic->whole[ATOMS] / crowding);
}

/* Joins neighbouring nodes by the springs of the matter between them, of which vacuum has none. `modulus` is in Å². */
static void link_nodes(const preconditioner *elastic, level *grid, double modulus) {
    NEW(grid->link, grid->nodes);
    NEW(grid->stiffness, grid->nodes);
    NEW(grid->compliance, grid->nodes);
    NEW(grid->load, grid->nodes);
    NEW(grid->shift, grid->nodes);
    /* Far softer than the longest wave. It keeps a loose piece from having no stiffness at all. */
    const double tether = modulus / dot(elastic->extent, elastic->extent);
    for (int node = 0; node < grid->nodes; node++) {
        const double here = grid->content[node][ATOMS];
        double stiffness = tether * (here + 1e-3);
        for (int side = 0; side < 6; side++) {
            const int k = side / 2, size = grid->size[k];
            int place[3];
            place_of(grid, node, place);
            place[k] += side % 2 ? 1 : -1;
            if (size == 1 || (!elastic->periodic[k] && (place[k] < 0 || place[k] == size))) continue;
            place[k] = (place[k] + size) % size;
            const int other = grid->link[node].neighbour[side] = node_at(grid, place);
            const double there = grid->content[other][ATOMS],
                         length = elastic->extent[k] / boxes_along(elastic, grid, k);
            const double between = 2 * here * there / (here + there + 1e-9);
            grid->link[node].spring[side] = (float)(modulus * between / (length * length));
            stiffness += grid->link[node].spring[side];
        }
        grid->stiffness[node] = stiffness + ANCHOR * grid->content[node];
    }
}

static void make_levels(preconditioner *elastic, const basin_vec *place) {
    const double most_nodes = smaller(elastic->whole[ATOMS] / 2, MOST_NODES);
    level *grid = elastic->level;
    NEW(grid->around, grid->points);
    size_grid(elastic, grid, SURVEY_SPACING, most_nodes);
    fill_finest(elastic, place);
    const double length = atomic_length(elastic), modulus = MODULUS * length * length;
    double spacing = size_grid(elastic, grid, SPACING * length, most_nodes);
    fill_finest(elastic, place);
    link_nodes(elastic, grid, modulus);
    for (elastic->levels = 1; grid->nodes > 1; elastic->levels++) {
        grid++;
        spacing = size_grid(elastic, grid, 2 * spacing, most_nodes);
        fill_coarser(elastic, grid - 1, grid);
        link_nodes(elastic, grid, modulus);
    }
}

preconditioner *preconditioner_create(basin_system *system, const basin_vec *x) {
    const int atoms = basin_system_home(system, NULL);
    unsigned *marks;
    basin_system_get(system, BASIN_MARKS, NEW(marks, atoms));
    double count[4] = {0}; /* held along each axis, and not fixed */
    for (int i = 0; i < atoms; i++) {
        for (int k = 0; k < 3; k++) count[k] += basin_is_held(marks[i], k);
        count[3] += !(marks[i] & BASIN_FIXED);
    }
    basin_group_sum(system->group, count, 4);
    if (count[3] < FEWEST_FREE_ATOMS) {
        free(marks);
        return NULL;
    }
    preconditioner *elastic;
    NEW(elastic, 1);
    elastic->group = system->group;
    elastic->marks = marks;
    elastic->whole = (quad){count[0], count[1], count[2], (double)system->total};
    elastic->level[0].points = atoms;
    basin_vec *place = place_atoms(elastic, system, x, atoms);
    make_levels(elastic, place);
    free(place);
    return elastic;
}

void preconditioner_free(preconditioner *elastic) {
    if (!elastic) return;
    for (level *grid = elastic->level; grid < elastic->level + elastic->levels; grid++) {
        free(grid->around);
        free(grid->link);
        free(grid->content);
        free(grid->stiffness);
        free(grid->compliance);
        free(grid->load);
        free(grid->shift);
    }
    free(elastic->marks);
    free(elastic);
}

/* ---- The solve ---- */

/* Adds the pull of a node's neighbours. */
static inline void add_pull(const level *grid, int node, quad *force) {
    const links *link = &grid->link[node];
    for (int side = 5; side >= 0; side--) *force += (double)link->spring[side] * grid->shift[link->neighbour[side]];
}

/* Gauss and Seidel's step: moves one node to where its forces balance. */
static inline void settle(level *grid, int node) {
    quad force = grid->load[node];
    add_pull(grid, node, &force);
    grid->shift[node] = force * grid->compliance[node];
}

/* From the finest grid's loads to its shifts. Sweeping forwards and then backwards keeps the map symmetric. */
VECTORISED static void v_cycle(preconditioner *elastic, double tether) {
    level *grid = elastic->level, *coarsest = grid + elastic->levels - 1;
    for (;; grid++) {
        memset(grid->shift, 0, (size_t)grid->nodes * sizeof(quad));
        for (int node = 0; node < grid->nodes; node++) {
            grid->compliance[node] = 1 / (grid->stiffness[node] + tether * grid->content[node][ATOMS]);
            settle(grid, node);
        }
        if (grid == coarsest) break;
        level *coarse = grid + 1;
        memset(coarse->load, 0, (size_t)coarse->nodes * sizeof(quad));
        for (int node = 0; node < grid->nodes; node++) {
            quad left = grid->load[node] - grid->shift[node] / grid->compliance[node];
            add_pull(grid, node, &left);
            spread(&coarse->around[node], &left, coarse->load);
        }
    }
    while (grid > elastic->level) {
        const level *coarse = grid--;
        for (int node = 0; node < grid->nodes; node++)
            add_interpolated(&coarse->around[node], coarse->shift, &grid->shift[node]);
        for (int node = grid->nodes - 1; node >= 0; node--) settle(grid, node);
    }
}

/* Takes out the net load, or the mean shift, along the axes on which no atom is held. */
VECTORISED static void keep_centre(const preconditioner *elastic, quad *field, bool is_load) {
    const level *grid = elastic->level;
    quad mean = {0};
    for (int node = 0; node < grid->nodes; node++) mean += field[node] * (is_load ? 1 : grid->content[node][ATOMS]);
    for (int k = 0; k < 3; k++) mean[k] = elastic->whole[k] > 0 ? 0 : mean[k] / elastic->whole[ATOMS];
    for (int node = 0; node < grid->nodes; node++) field[node] -= mean * (is_load ? grid->content[node][ATOMS] : 1);
}

static inline void drop_held(unsigned marks, quad *value) {
    if (marks & BASIN_HELD)
        *value *= (quad){!basin_is_held(marks, 0), !basin_is_held(marks, 1), !basin_is_held(marks, 2)};
}

VECTORISED static void load_grid(preconditioner *elastic, const basin_vec *force) {
    level *grid = elastic->level;
    memset(grid->load, 0, (size_t)grid->nodes * sizeof(quad));
    for (int i = 0; i < grid->points; i++) {
        quad load = {force[i][0], force[i][1], force[i][2]};
        drop_held(elastic->marks[i], &load);
        spread(&grid->around[i], &load, grid->load);
    }
    basin_group_sum(elastic->group, (double *)grid->load, 4 * (size_t)grid->nodes);
}

VECTORISED static void follow_grid(const preconditioner *elastic, basin_vec *move) {
    const level *grid = elastic->level;
    for (int i = 0; i < grid->points; i++) {
        quad shift = {0};
        add_interpolated(&grid->around[i], grid->shift, &shift);
        drop_held(elastic->marks[i], &shift);
        for (int k = 0; k < 3; k++) move[i][k] += shift[k];
    }
}

void preconditioner_apply(preconditioner *elastic, double tether, basin_vec *vector) {
    load_grid(elastic, vector);
    keep_centre(elastic, elastic->level->load, true);
    v_cycle(elastic, tether);
    keep_centre(elastic, elastic->level->shift, false);
    follow_grid(elastic, vector);
}
