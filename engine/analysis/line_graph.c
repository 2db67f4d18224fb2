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

static line_edge reversed(const line_edge *edge) {
    return (line_edge){{edge->end[1], edge->end[0]}, {-edge->burgers[0], -edge->burgers[1], -edge->burgers[2]}};
}

/* Leaves one edge for each pair of vertices that a Burgers vector joins. */
static void merge_edges(line_graph *graph) {
    for (line_edge *edge = graph->edge; edge < graph->edge + graph->edges; edge++)
        if (edge->end[0] > edge->end[1]) *edge = reversed(edge);
    qsort(graph->edge, (size_t)graph->edges, sizeof *graph->edge, by_ends);
    int kept = 0;
    for (int n = 0; n < graph->edges;) {
        line_edge sum = graph->edge[n];
        for (n++; n < graph->edges && !by_ends(&sum, &graph->edge[n]); n++)
            for (int k = 0; k < 3; k++) sum.burgers[k] += graph->edge[n].burgers[k];
        if (sum.end[0] != sum.end[1] && !is_closed(sum.burgers)) graph->edge[kept++] = sum;
    }
    graph->edges = kept;
}

/* Replaces the vertices of one grain that lie within `resolution` of each other by their centre. */
static void merge_vertices(line_graph *graph, double resolution) {
    basin_vec *x;
    int *owner, kept = 0;
    NEW(x, graph->vertices);
    NEW(owner, graph->vertices);
    for (int i = 0; i < graph->vertices; i++) memcpy(x[i], graph->vertex[i].x, sizeof *x);
    padding points =
        padding_make(&(basin_cell){.edge = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}}, x, graph->vertices, 0, resolution);
    for (int i = 0; i < graph->vertices; i++) {
        if (owner[i]) continue;
        line_vertex merged = graph->vertex[i];
        owner[i] = kept + 1;
        for (int n = padding_near(&points, i); n--;) {
            const line_vertex *other = &graph->vertex[points.near[n]];
            if (owner[points.near[n]] || other->grain != merged.grain) continue;
            owner[points.near[n]] = kept + 1;
            merged.weight += other->weight;
            for (int k = 0; k < 3; k++) merged.x[k] += other->weight / merged.weight * (other->x[k] - merged.x[k]);
        }
        graph->vertex[kept++] = merged;
    }
    for (int n = 0; n < graph->edges; n++)
        for (int k = 0; k < 2; k++) graph->edge[n].end[k] = owner[graph->edge[n].end[k]] - 1;
    graph->vertices = kept;
    merge_edges(graph);
    padding_free(&points);
    free(owner);
    free(x);
}

/* Every edge in both directions, by its first end. */
typedef struct {
    line_edge *out;
    int *first;
} edge_fan;

static edge_fan fan_of(const line_graph *graph) {
    edge_fan fan;
    NEW(fan.out, 2 * graph->edges);
    NEW(fan.first, graph->vertices + 1);
    for (int n = 0; n < graph->edges; n++) {
        fan.out[n] = graph->edge[n];
        fan.out[graph->edges + n] = reversed(&graph->edge[n]);
    }
    qsort(fan.out, 2 * (size_t)graph->edges, sizeof *fan.out, by_ends);
    for (int n = 0; n < 2 * graph->edges; n++) fan.first[fan.out[n].end[0] + 1]++;
    for (int v = 0; v < graph->vertices; v++) fan.first[v + 1] += fan.first[v];
    return fan;
}

static line_edge *edge_between(const edge_fan *fan, int a, int b) {
    for (line_edge *edge = fan->out + fan->first[a]; edge < fan->out + fan->first[a + 1]; edge++)
        if (edge->end[1] == b) return edge;
    return NULL;
}

/* Sends the longest side of each triangle along the other two. Returns whether there was one. */
static bool cut_triangles(line_graph *graph) {
    const edge_fan fan = fan_of(graph);
    const int edges = graph->edges;
    for (int n = 0; n < edges; n++) {
        const line_edge edge = graph->edge[n];
        const double *a = graph->vertex[edge.end[0]].x, *b = graph->vertex[edge.end[1]].x;
        for (int k = fan.first[edge.end[0]]; k < fan.first[edge.end[0] + 1]; k++) {
            const int via = fan.out[k].end[1];
            const double *c = graph->vertex[via].x;
            if (!edge_between(&fan, via, edge.end[1]) || larger(distance2(a, c), distance2(b, c)) >= distance2(a, b))
                continue;
            RESERVE(graph->edge, graph->edge_room, graph->edges + 1);
            graph->edge[graph->edges] = edge;
            graph->edge[graph->edges++].end[0] = via;
            graph->edge[n].end[1] = via;
            break;
        }
    }
    const bool found = graph->edges > edges;
    merge_edges(graph);
    free(fan.out);
    free(fan.first);
    return found;
}

/* Whether one line runs through a vertex, which is then no junction and no end. */
static bool passes_through(const edge_fan *fan, int v) {
    const line_edge *edge = fan->out + fan->first[v];
    return fan->first[v + 1] - fan->first[v] == 2 &&
           is_closed((int[]){edge[0].burgers[0] + edge[1].burgers[0], edge[0].burgers[1] + edge[1].burgers[1],
                             edge[0].burgers[2] + edge[1].burgers[2]});
}

/* Taubin's filter, which takes out zigzags and does not shrink a loop. The ends stay. Returns the length. */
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
static traced_line follow(const line_graph *graph, const edge_fan *fan, line_edge *edge, bool *used, basin_vec *point) {
    traced_line line = {point,
                        1,
                        graph->vertex[edge->end[0]].grain,
                        {edge->burgers[0], edge->burgers[1], edge->burgers[2]},
                        {edge->end[0]}};
    memcpy(point[0], graph->vertex[edge->end[0]].x, sizeof *point);
    while (!used[edge - fan->out]) {
        const int v = line.node[1] = edge->end[1];
        line_edge *back = edge_between(fan, v, edge->end[0]);
        used[edge - fan->out] = used[back - fan->out] = true;
        memcpy(point[line.points++], graph->vertex[v].x, sizeof *point);
        if (passes_through(fan, v)) edge = fan->out + fan->first[v] + (back == fan->out + fan->first[v]);
    }
    for (int k = 0; k < 2; k++)
        if (fan->first[line.node[k] + 1] - fan->first[line.node[k]] < 3) line.node[k] = -1;
    return line;
}

void line_graph_trace(line_graph *graph, double resolution, void (*take)(void *data, const traced_line *line),
                      void *data) {
    if (!graph->edges) return;
    for (int pass = 0; pass < 2; pass++) merge_vertices(graph, resolution);
    for (int pass = 0; pass < 20; pass++)
        if (!cut_triangles(graph)) break;
    const edge_fan fan = fan_of(graph);
    bool *used;
    basin_vec *point;
    NEW(used, 2 * graph->edges);
    NEW(point, graph->edges + 1);
    /* Lines with ends go first. What is left is closed loops. */
    for (int loops = 0; loops < 2; loops++)
        for (line_edge *edge = fan.out; edge < fan.out + 2 * (size_t)graph->edges; edge++) {
            if (used[edge - fan.out] || (!loops && passes_through(&fan, edge->end[0]))) continue;
            const traced_line line = follow(graph, &fan, edge, used, point);
            if (smooth(point, line.points) > SHORTEST * resolution || line.node[0] >= 0 || line.node[1] >= 0)
                take(data, &line);
        }
    free(point);
    free(used);
    free(fan.out);
    free(fan.first);
}
