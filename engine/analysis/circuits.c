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

/* An edge of the tessellation, and its ideal vector if a path along bonds gives one. */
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
} tessellation;

/* The defective atoms, and SHELLS shells of neighbours around them. */
static void choose_points(tessellation *mesh) {
    const lattice_map *map = mesh->map;
    char *depth;
    NEW(depth, map->points.count);
    NEW(mesh->atom, map->points.count);
    for (int i = 0; i < map->points.count; i++)
        if (map->atom[i].defective && map->atom[i].bonds) {
            depth[i] = 1;
            mesh->atom[mesh->count++] = i;
        }
    for (int next = 0; next < mesh->count && depth[mesh->atom[next]] <= SHELLS; next++) {
        const mapped_atom *atom = &map->atom[mesh->atom[next]];
        for (int n = 0; n < atom->bonds; n++) {
            const int j = atom->neighbour[n];
            if (depth[j] || !map->atom[j].bonds) continue;
            depth[j] = (char)(depth[mesh->atom[next]] + 1);
            mesh->atom[mesh->count++] = j;
        }
    }
    NEW(mesh->x, mesh->count);
    for (int n = 0; n < mesh->count; n++) {
        double normal[4];
        basin_random_normals(0, 0, map->points.source[mesh->atom[n]], 0, normal);
        for (int k = 0; k < 3; k++) mesh->x[n][k] = map->points.x[mesh->atom[n]][k] + JOGGLE * map->spacing * normal[k];
    }
    free(depth);
}

/* False for a facet that is no tetrahedron of the points. */
static bool corners_of(tessellation *mesh, const facetT *facet, int corner[4]) {
    if (facet->upperdelaunay || !facet->simplicial) return false;
    for (int k = 0; k < 4; k++) {
        corner[k] = qh_pointid(&mesh->hull, SETelemt_(facet->vertices, k, vertexT)->point);
        if (corner[k] < 0 || corner[k] >= mesh->count) return false;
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

static void list_ties(tessellation *mesh) {
    const double longest2 = pow(LONGEST_EDGE * mesh->map->spacing, 2);
    size_t count = 0;
    NEW(mesh->tie, 6 * (size_t)mesh->hull.num_facets);
    for (const facetT *facet = mesh->hull.facet_list; facet && facet->next; facet = facet->next) {
        int corner[4];
        if (!corners_of(mesh, facet, corner)) continue;
        for (int a = 1; a < 4; a++)
            for (int b = 0; b < a; b++)
                if (distance2(mesh->x[corner[a]], mesh->x[corner[b]]) < longest2)
                    mesh->tie[count++].key = key_of(corner[a], corner[b]);
    }
    qsort(mesh->tie, count, sizeof *mesh->tie, by_key);
    for (size_t n = 0; n < count; n++)
        if (!mesh->ties || mesh->tie[n].key != mesh->tie[mesh->ties - 1].key) mesh->tie[mesh->ties++] = mesh->tie[n];
}

typedef struct {
    int atom, steps, ideal[3];
} path_end;

/* Gives the ties [first, end), which start at one point, the ideal vectors of the shortest paths along bonds. */
static void walk_from(const tessellation *mesh, tie *first, const tie *end, path_end *queue, int *place) {
    const lattice_map *map = mesh->map;
    const int start = mesh->atom[first->key >> 32];
    const double reach2 = pow((LONGEST_EDGE + 0.6) * map->spacing, 2);
    int count = 1;
    queue[0] = (path_end){.atom = start};
    place[start] = 1;
    for (int next = 0, steps = 1, missing = 1; missing && steps <= LONGEST_PATH; steps++) {
        for (; next < count && queue[next].steps < steps; next++) {
            const path_end from = queue[next];
            const mapped_atom *atom = &map->atom[from.atom];
            for (int n = 0; n < atom->bonds; n++) {
                const int j = atom->neighbour[n];
                if (place[j] || map->atom[j].grain != atom->grain || across_seam(map, from.atom, j) ||
                    distance2(map->points.x[j], map->points.x[start]) > reach2)
                    continue;
                queue[count] = (path_end){j, steps, {0}};
                for (int k = 0; k < 3; k++) queue[count].ideal[k] = from.ideal[k] + atom->ideal[n][k];
                place[j] = ++count;
            }
        }
        missing = 0;
        for (tie *t = first; t < end; t++) {
            const int at = place[mesh->atom[(uint32_t)t->key]];
            t->known = at > 0;
            missing += !at;
            if (at) memcpy(t->ideal, queue[at - 1].ideal, sizeof t->ideal);
        }
    }
    for (int n = 0; n < count; n++) place[queue[n].atom] = 0;
}

static void assign_ties(tessellation *mesh) {
    path_end *queue;
    int *place;
    NEW(queue, mesh->map->points.count);
    NEW(place, mesh->map->points.count);
    for (size_t first = 0, end = 0; first < mesh->ties; first = end) {
        while (end < mesh->ties && mesh->tie[end].key >> 32 == mesh->tie[first].key >> 32) end++;
        walk_from(mesh, mesh->tie + first, mesh->tie + end, queue, place);
    }
    free(queue);
    free(place);
}

/* The ideal vectors between the corners. False if one is not known: the tetrahedron is then outside the crystal. */
static bool sides_of(tessellation *mesh, const facetT *facet, int corner[4], int side[4][4][3]) {
    if (!corners_of(mesh, facet, corner)) return false;
    for (int a = 1; a < 4; a++)
        for (int b = 0; b < a; b++) {
            const tie wanted = {.key = key_of(corner[a], corner[b])};
            const tie *t = bsearch(&wanted, mesh->tie, mesh->ties, sizeof *t, by_key);
            if (!t || !t->known) return false;
            for (int k = 0; k < 3; k++) {
                side[a][b][k] = corner[a] < corner[b] ? t->ideal[k] : -t->ideal[k];
                side[b][a][k] = -side[a][b][k];
            }
        }
    return true;
}

/* At the centre of the corners other than `skipped`. */
static int add_vertex(const tessellation *mesh, line_graph *graph, const int corner[4], int skipped) {
    RESERVE(graph->vertex, graph->vertex_room, graph->vertices + 1);
    line_vertex *v = &graph->vertex[graph->vertices];
    *v = (line_vertex){.weight = 1, .grain = mesh->map->atom[mesh->atom[corner[0]]].grain};
    const double share = skipped < 0 ? 0.25 : 1.0 / 3;
    for (int k = 0; k < 4; k++)
        if (k != skipped) add_scaled(v->x, share, mesh->x[corner[k]]);
    return graph->vertices++;
}

/* The Burgers vector of a line that leaves by the face opposite one corner, for a right-handed circuit. */
static void face_circuit(const tessellation *mesh, const int corner[4], int side[4][4][3], int opposite, int *burgers) {
    const int a = (opposite + 1) % 4, b = (opposite + 2) % 4, c = (opposite + 3) % 4;
    basin_vec span[3];
    subtract(mesh->x[corner[b]], mesh->x[corner[a]], span[0]);
    subtract(mesh->x[corner[c]], mesh->x[corner[a]], span[1]);
    subtract(mesh->x[corner[opposite]], mesh->x[corner[a]], span[2]);
    const int sign = determinant(span) > 0 ? 1 : -1;
    for (int k = 0; k < 3; k++) burgers[k] = sign * (side[a][b][k] + side[b][c][k] + side[c][a][k]);
}

/* Each face whose circuit does not close gives an edge, from its tetrahedron to the next or to the face itself. */
static void trace_faces(tessellation *mesh, line_graph *graph) {
    int *vertex; /* of each facet, from 1 */
    NEW(vertex, mesh->hull.facet_id);
    for (const facetT *facet = mesh->hull.facet_list; facet && facet->next; facet = facet->next) {
        int corner[4], side[4][4][3], beyond[4], unused[4][4][3];
        if (!sides_of(mesh, facet, corner, side)) continue;
        for (int k = 0; k < 4; k++) {
            line_edge edge;
            face_circuit(mesh, corner, side, k, edge.burgers);
            if (is_closed(edge.burgers)) continue;
            const facetT *next = SETelemt_(facet->neighbors, k, facetT);
            const bool goes_on = sides_of(mesh, next, beyond, unused);
            if (goes_on && next->id < facet->id) continue;
            if (!vertex[facet->id]) vertex[facet->id] = 1 + add_vertex(mesh, graph, corner, -1);
            if (goes_on && !vertex[next->id]) vertex[next->id] = 1 + add_vertex(mesh, graph, beyond, -1);
            edge.end[0] = vertex[facet->id] - 1;
            edge.end[1] = goes_on ? vertex[next->id] - 1 : add_vertex(mesh, graph, corner, k);
            RESERVE(graph->edge, graph->edge_room, graph->edges + 1);
            graph->edge[graph->edges++] = edge;
        }
    }
    free(vertex);
}

static basin_status tessellate(tessellation *mesh, line_graph *graph, basin_error *error) {
    char command[] = "qhull d Qbb Qt Qz Q12 Pp";
    FILE *quiet = fopen("/dev/null", "w");
    qh_zero(&mesh->hull, quiet);
    const int code = qh_new_qhull(&mesh->hull, 3, mesh->count, (double *)mesh->x, False, command, NULL, quiet);
    if (!code) {
        list_ties(mesh);
        assign_ties(mesh);
        trace_faces(mesh, graph);
    }
    int left[2];
    qh_freeqhull(&mesh->hull, !qh_ALL);
    qh_memfreeshort(&mesh->hull, &left[0], &left[1]);
    if (quiet) fclose(quiet);
    if (!code) return BASIN_OK;
    return basin_fail(error, BASIN_FAILED, "Qhull could not tessellate %d atoms (its code %d)", mesh->count, code);
}

basin_status circuits_find(const lattice_map *map, line_graph *graph, basin_error *error) {
    tessellation *mesh;
    NEW(mesh, 1);
    mesh->map = map;
    choose_points(mesh);
    const basin_status status = mesh->count > 4 ? tessellate(mesh, graph, error) : BASIN_OK;
    free(mesh->atom);
    free(mesh->x);
    free(mesh->tie);
    free(mesh);
    return status;
}
