/* From pierced triangles to lines. Within a core the raw line wanders, splits and rejoins. Each simplification here
 * adds Burgers vectors along other routes, so it keeps them conserved. */
#include "analysis/extraction.h"
#include "core/vec.h"
#include "support/memory.h"

#define SHORTEST 2.5 /* resolutions: a shorter line that meets no other is noise */

static int by_ends(const void *a, const void *b) {
    const int *first = ((const line_edge *)a)->end, *second = ((const line_edge *)b)->end;
    return first[0] != second[0] ? first[0] - second[0] : first[1] - second[1];
}

static line_edge reversed(const line_edge *e) {
    return (line_edge){{e->end[1], e->end[0]}, {-e->burgers[0], -e->burgers[1], -e->burgers[2]}};
}

/* Leaves one edge for each pair of vertices that a Burgers vector joins. */
static void merge_edges(line_graph *g) {
    for (line_edge *e = g->edge; e < g->edge + g->edges; e++)
        if (e->end[0] > e->end[1]) *e = reversed(e);
    qsort(g->edge, (size_t)g->edges, sizeof *g->edge, by_ends);
    int kept = 0;
    for (int n = 0; n < g->edges;) {
        line_edge sum = g->edge[n];
        while (++n < g->edges && !by_ends(&sum, &g->edge[n]))
            for (int k = 0; k < 3; k++) sum.burgers[k] += g->edge[n].burgers[k];
        if (sum.end[0] != sum.end[1] && !is_closed(sum.burgers)) g->edge[kept++] = sum;
    }
    g->edges = kept;
}

static void merge_vertices(line_graph *g, double resolution) {
    basin_vec *x;
    int *owner, kept = 0;
    NEW(x, g->vertices);
    NEW(owner, g->vertices);
    for (int i = 0; i < g->vertices; i++) memcpy(x[i], g->vertex[i].x, sizeof *x);
    padding p = padding_make(&(basin_cell){.edge = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}}, x, g->vertices, 0, resolution);
    for (int i = 0; i < g->vertices; i++) {
        if (owner[i]) continue;
        line_vertex v = g->vertex[i];
        owner[i] = kept + 1;
        for (int n = padding_near(&p, i); n--;) {
            const line_vertex *other = &g->vertex[p.near[n]];
            if (owner[p.near[n]] || other->grain != v.grain) continue;
            owner[p.near[n]] = kept + 1;
            v.weight += other->weight;
            for (int k = 0; k < 3; k++) v.x[k] += other->weight / v.weight * (other->x[k] - v.x[k]);
        }
        g->vertex[kept++] = v;
    }
    for (int n = 0; n < 2 * g->edges; n++) g->edge[n / 2].end[n % 2] = owner[g->edge[n / 2].end[n % 2]] - 1;
    g->vertices = kept;
    merge_edges(g);
    padding_free(&p);
    free(owner);
    free(x);
}

/* Every edge in both directions, by its first end. */
typedef struct {
    line_edge *out;
    int *first;
} fan;

static fan fan_of(const line_graph *g) {
    fan f;
    NEW(f.out, 2 * g->edges);
    NEW(f.first, g->vertices + 1);
    for (int n = 0; n < g->edges; n++) {
        f.out[n] = g->edge[n];
        f.out[g->edges + n] = reversed(&g->edge[n]);
    }
    qsort(f.out, 2 * (size_t)g->edges, sizeof *f.out, by_ends);
    for (int n = 0; n < 2 * g->edges; n++) f.first[f.out[n].end[0] + 1]++;
    for (int v = 0; v < g->vertices; v++) f.first[v + 1] += f.first[v];
    return f;
}

static line_edge *edge_between(const fan *f, int a, int b) {
    for (line_edge *e = f->out + f->first[a]; e < f->out + f->first[a + 1]; e++)
        if (e->end[1] == b) return e;
    return NULL;
}

/* Sends the longest side of each triangle along the other two. Returns whether there was one. */
static bool cut_triangles(line_graph *g) {
    const fan f = fan_of(g);
    const int edges = g->edges;
    for (int n = 0; n < edges; n++) {
        const line_edge e = g->edge[n];
        const double *a = g->vertex[e.end[0]].x, *b = g->vertex[e.end[1]].x;
        for (int k = f.first[e.end[0]]; k < f.first[e.end[0] + 1]; k++) {
            const int via = f.out[k].end[1];
            const double *c = g->vertex[via].x;
            if (!edge_between(&f, via, e.end[1]) || larger(distance2(a, c), distance2(b, c)) >= distance2(a, b))
                continue;
            RESERVE(g->edge, g->edge_room, g->edges + 1);
            g->edge[g->edges] = e;
            g->edge[n].end[1] = g->edge[g->edges++].end[0] = via;
            break;
        }
    }
    const bool found = g->edges > edges;
    merge_edges(g);
    free(f.out);
    free(f.first);
    return found;
}

static bool passes_through(const fan *f, int v) {
    const line_edge *e = f->out + f->first[v];
    return f->first[v + 1] - f->first[v] == 2 &&
           is_closed((int[]){e[0].burgers[0] + e[1].burgers[0], e[0].burgers[1] + e[1].burgers[1],
                             e[0].burgers[2] + e[1].burgers[2]});
}

/* Taubin's filter, which takes out zigzags and does not shrink a loop. The ends stay. */
static double smooth(basin_vec *x, int count) {
    for (int pass = 0; pass < 6; pass++) {
        basin_vec before = {x[0][0], x[0][1], x[0][2]};
        for (int i = 1; i + 1 < count; i++)
            for (int k = 0; k < 3; k++) {
                const double bend = (before[k] + x[i + 1][k]) / 2 - x[i][k];
                before[k] = x[i][k];
                x[i][k] += (pass % 2 ? -0.53 : 0.5) * bend;
            }
    }
    double length = 0;
    for (int i = 1; i < count; i++) length += sqrt(distance2(x[i], x[i - 1]));
    return length;
}

/* Follows an edge to the next junction, and strikes out the edges on its way. */
static traced_line follow(const line_graph *g, const fan *f, line_edge *e, bool *used, basin_vec *point) {
    traced_line line = {
        point, 1, g->vertex[e->end[0]].grain, {e->burgers[0], e->burgers[1], e->burgers[2]}, {e->end[0]}};
    memcpy(point[0], g->vertex[e->end[0]].x, sizeof *point);
    while (!used[e - f->out]) {
        const int v = line.node[1] = e->end[1];
        line_edge *back = edge_between(f, v, e->end[0]);
        used[e - f->out] = used[back - f->out] = true;
        memcpy(point[line.points++], g->vertex[v].x, sizeof *point);
        if (passes_through(f, v)) e = f->out + f->first[v] + (back == f->out + f->first[v]);
    }
    for (int k = 0; k < 2; k++)
        if (f->first[line.node[k] + 1] - f->first[line.node[k]] < 3) line.node[k] = -1;
    return line;
}

void line_graph_trace(line_graph *g, double resolution, void (*take)(void *data, const traced_line *line), void *data) {
    if (!g->edges) return;
    for (int pass = 0; pass < 2; pass++) merge_vertices(g, resolution);
    for (int pass = 0; pass < 20 && cut_triangles(g); pass++) {
    }
    const fan f = fan_of(g);
    bool *used;
    basin_vec *point;
    NEW(used, 2 * g->edges);
    NEW(point, g->edges + 1);
    /* Lines with ends go first. What is left is closed loops. */
    for (int loops = 0; loops < 2; loops++)
        for (line_edge *e = f.out; e < f.out + 2 * (size_t)g->edges; e++) {
            if (used[e - f.out] || (!loops && passes_through(&f, e->end[0]))) continue;
            const traced_line line = follow(g, &f, e, used, point);
            if (smooth(point, line.points) > SHORTEST * resolution || line.node[0] >= 0 || line.node[1] >= 0)
                take(data, &line);
        }
    free(point);
    free(used);
    free(f.out);
    free(f.first);
}
