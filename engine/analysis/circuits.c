/* Burgers circuits around the triangles of a Delaunay tessellation. An edge has one ideal vector whichever triangle it
 * serves, so what enters a tetrahedron leaves it, and Burgers vectors are conserved exactly. */
#include "analysis/extraction.h"
#include "core/vec.h"
#include "support/memory.h"

#include <libqhull_r/qhull_ra.h>

/* In neighbour distances. */
#define LONGEST_EDGE 2.9 /* a longer one spans a void */
#define JOGGLE 0.008     /* against the ties of a perfect lattice */
enum { SHELLS = 2, LONGEST_PATH = 6 };

typedef struct {
    uint64_t key; /* its two points, the lower first */
    int ideal[3];
    bool known;
} tie;

typedef struct {
    const lattice_map *map;
    int count, *atom; /* the points near defects, which alone are tessellated */
    basin_vec *x;
    tie *tie;
    size_t ties;
    qhT hull;
} mesh;

static void choose_points(mesh *m) {
    const lattice_map *map = m->map;
    char *depth;
    NEW(depth, map->points.count);
    NEW(m->atom, map->points.count);
    for (int i = 0; i < map->points.count; i++)
        if (map->atom[i].defective && map->atom[i].bonds) depth[m->atom[m->count++] = i] = 1;
    for (int next = 0; next < m->count && depth[m->atom[next]] <= SHELLS; next++) {
        const mapped_atom *a = &map->atom[m->atom[next]];
        for (int n = 0; n < a->bonds; n++)
            if (!depth[a->neighbour[n]] && map->atom[a->neighbour[n]].bonds)
                depth[m->atom[m->count++] = a->neighbour[n]] = (char)(depth[m->atom[next]] + 1);
    }
    NEW(m->x, m->count);
    for (int n = 0; n < m->count; n++) {
        double normal[4];
        basin_random_normals(0, 0, map->points.source[m->atom[n]], 0, normal);
        for (int k = 0; k < 3; k++) m->x[n][k] = map->points.x[m->atom[n]][k] + JOGGLE * map->spacing * normal[k];
    }
    free(depth);
}

/* False for a facet that is no tetrahedron of the points. */
static bool corners_of(mesh *m, const facetT *facet, int corner[4]) {
    if (facet->upperdelaunay || !facet->simplicial) return false;
    for (int k = 0; k < 4; k++) {
        corner[k] = qh_pointid(&m->hull, SETelemt_(facet->vertices, k, vertexT)->point);
        if (corner[k] < 0 || corner[k] >= m->count) return false;
    }
    return true;
}

static uint64_t key_of(int a, int b) {
    return a < b ? (uint64_t)a << 32 | (uint64_t)b : (uint64_t)b << 32 | (uint64_t)a;
}

static int by_key(const void *a, const void *b) {
    const uint64_t first = ((const tie *)a)->key, second = ((const tie *)b)->key;
    return (first > second) - (first < second);
}

static void list_ties(mesh *m) {
    const double longest2 = pow(LONGEST_EDGE * m->map->spacing, 2);
    size_t count = 0;
    NEW(m->tie, 6 * (size_t)m->hull.num_facets);
    for (const facetT *f = m->hull.facet_list; f && f->next; f = f->next) {
        int c[4];
        for (int a = 1, real = corners_of(m, f, c); real && a < 4; a++)
            for (int b = 0; b < a; b++)
                if (distance2(m->x[c[a]], m->x[c[b]]) < longest2) m->tie[count++].key = key_of(c[a], c[b]);
    }
    qsort(m->tie, count, sizeof *m->tie, by_key);
    for (size_t n = 0; n < count; n++)
        if (!m->ties || m->tie[n].key != m->tie[m->ties - 1].key) m->tie[m->ties++] = m->tie[n];
}

typedef struct {
    int atom, steps, ideal[3];
} path_end;

/* Gives the ties [first, end), which start at one point, the ideal vectors of the shortest paths along bonds. */
static void walk_from(const mesh *m, tie *first, const tie *end, path_end *queue, int *place) {
    const lattice_map *map = m->map;
    const int start = m->atom[first->key >> 32];
    const double reach2 = pow((LONGEST_EDGE + 0.6) * map->spacing, 2);
    int count = 1;
    queue[0] = (path_end){.atom = start};
    place[start] = 1;
    for (int next = 0, steps = 1, missing = 1; missing && steps <= LONGEST_PATH; steps++) {
        for (; next < count && queue[next].steps < steps; next++) {
            const path_end from = queue[next];
            const mapped_atom *a = &map->atom[from.atom];
            for (int n = 0; n < a->bonds; n++) {
                const int j = a->neighbour[n];
                if (place[j] || map->atom[j].grain != a->grain || across_seam(map, from.atom, j) ||
                    distance2(map->points.x[j], map->points.x[start]) > reach2)
                    continue;
                queue[count] = (path_end){j, steps, {0}};
                for (int k = 0; k < 3; k++) queue[count].ideal[k] = from.ideal[k] + a->ideal[n][k];
                place[j] = ++count;
            }
        }
        missing = 0;
        for (tie *t = first; t < end; t++) {
            const int at = place[m->atom[(uint32_t)t->key]];
            t->known = at > 0;
            missing += !at;
            if (at) memcpy(t->ideal, queue[at - 1].ideal, sizeof t->ideal);
        }
    }
    for (int n = 0; n < count; n++) place[queue[n].atom] = 0;
}

static void assign_ties(mesh *m) {
    path_end *queue;
    int *place;
    NEW(queue, m->map->points.count);
    NEW(place, m->map->points.count);
    for (size_t first = 0, end = 0; first < m->ties; first = end) {
        while (end < m->ties && m->tie[end].key >> 32 == m->tie[first].key >> 32) end++;
        walk_from(m, m->tie + first, m->tie + end, queue, place);
    }
    free(queue);
    free(place);
}

/* The ideal vectors between the corners. False if one is not known: the tetrahedron is then outside the crystal. */
static bool sides_of(mesh *m, const facetT *facet, int corner[4], int side[4][4][3]) {
    if (!corners_of(m, facet, corner)) return false;
    for (int a = 1; a < 4; a++)
        for (int b = 0; b < a; b++) {
            const tie wanted = {.key = key_of(corner[a], corner[b])},
                      *t = bsearch(&wanted, m->tie, m->ties, sizeof *t, by_key);
            if (!t || !t->known) return false;
            for (int k = 0; k < 3; k++) {
                side[a][b][k] = corner[a] < corner[b] ? t->ideal[k] : -t->ideal[k];
                side[b][a][k] = -side[a][b][k];
            }
        }
    return true;
}

/* At the centre of the corners other than `skipped`. */
static int add_vertex(const mesh *m, line_graph *g, const int corner[4], int skipped) {
    RESERVE(g->vertex, g->vertex_room, g->vertices + 1);
    line_vertex *v = &g->vertex[g->vertices];
    *v = (line_vertex){.weight = 1, .grain = m->map->atom[m->atom[corner[0]]].grain};
    for (int k = 0; k < 4; k++) add_scaled(v->x, k == skipped ? 0 : skipped < 0 ? 0.25 : 1.0 / 3, m->x[corner[k]]);
    return g->vertices++;
}

/* The Burgers vector of a line that leaves by the face opposite one corner, for a right-handed circuit. */
static void face_circuit(const mesh *m, const int corner[4], int side[4][4][3], int opposite, int *burgers) {
    const int a = (opposite + 1) % 4, b = (opposite + 2) % 4, c = (opposite + 3) % 4;
    basin_vec span[3];
    subtract(m->x[corner[b]], m->x[corner[a]], span[0]);
    subtract(m->x[corner[c]], m->x[corner[a]], span[1]);
    subtract(m->x[corner[opposite]], m->x[corner[a]], span[2]);
    const int sign = determinant(span) > 0 ? 1 : -1;
    for (int k = 0; k < 3; k++) burgers[k] = sign * (side[a][b][k] + side[b][c][k] + side[c][a][k]);
}

static void trace_faces(mesh *m, line_graph *g) {
    int *vertex; /* of each facet, from 1 */
    NEW(vertex, m->hull.facet_id);
    for (const facetT *f = m->hull.facet_list; f && f->next; f = f->next) {
        int corner[4], side[4][4][3], beyond[4], unused[4][4][3];
        for (int k = 0, inside = sides_of(m, f, corner, side); inside && k < 4; k++) {
            line_edge edge;
            face_circuit(m, corner, side, k, edge.burgers);
            if (is_closed(edge.burgers)) continue;
            const facetT *next = SETelemt_(f->neighbors, k, facetT);
            const bool goes_on = sides_of(m, next, beyond, unused);
            if (goes_on && next->id < f->id) continue;
            if (!vertex[f->id]) vertex[f->id] = 1 + add_vertex(m, g, corner, -1);
            if (goes_on && !vertex[next->id]) vertex[next->id] = 1 + add_vertex(m, g, beyond, -1);
            edge.end[0] = vertex[f->id] - 1;
            edge.end[1] = goes_on ? vertex[next->id] - 1 : add_vertex(m, g, corner, k);
            RESERVE(g->edge, g->edge_room, g->edges + 1);
            g->edge[g->edges++] = edge;
        }
    }
    free(vertex);
}

static basin_status tessellate(mesh *m, line_graph *graph, basin_error *error) {
    char command[] = "qhull d Qbb Qt Qz Q12 Pp";
    FILE *quiet = fopen("/dev/null", "w");
    qh_zero(&m->hull, quiet);
    const int code = qh_new_qhull(&m->hull, 3, m->count, (double *)m->x, False, command, NULL, quiet);
    if (!code) {
        list_ties(m);
        assign_ties(m);
        trace_faces(m, graph);
    }
    int left[2];
    qh_freeqhull(&m->hull, !qh_ALL);
    qh_memfreeshort(&m->hull, &left[0], &left[1]);
    if (quiet) fclose(quiet);
    return code ? basin_fail(error, BASIN_FAILED, "Qhull could not tessellate %d atoms (its code %d)", m->count, code)
                : BASIN_OK;
}

basin_status circuits_find(const lattice_map *map, line_graph *graph, basin_error *error) {
    mesh *m;
    NEW(m, 1);
    m->map = map;
    choose_points(m);
    const basin_status status = m->count > 4 ? tessellate(m, graph, error) : BASIN_OK;
    free(m->atom);
    free(m->x);
    free(m->tie);
    free(m);
    return status;
}
