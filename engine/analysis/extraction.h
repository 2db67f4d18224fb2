/* Dislocation extraction, after Stukowski (J. Mech. Phys. Solids 70, 314). lattice_map.c gives each bond of the good
 * crystal its ideal vector; circuits.c finds the Delaunay triangles around which those do not close; line_graph.c joins
 * them into lines; and defects.c runs the three. */
#ifndef BASIN_ANALYSIS_EXTRACTION_H
#define BASIN_ANALYSIS_EXTRACTION_H

#include "core/padding.h"

enum { PARTS = 162 }; /* of a lattice constant: the vectors of three generations of twins are whole numbers of them */
enum { MOST_BONDS = 14 };

typedef struct {
    int grain, frame; /* from 1; 0 if none. A grain's twins have frames of their own */
    bool crystalline, defective;
    int bonds, neighbour[MOST_BONDS];
    int16_t ideal[MOST_BONDS][3];
} mapped_atom;

typedef struct {
    basin_vec to_cube[3], to_space[3]; /* from ideal vectors, in lattice constants */
    int frame;                         /* the commonest */
} grain;

typedef struct {
    basin_vec axis[3]; /* cube axes, as ideal vectors of the grain */
    int parent;        /* the frame of which this is a twin, which comes earlier; or 0 */
    int atoms;
} twin_frame;

typedef struct {
    padding points;
    double spacing;
    mapped_atom *atom;
    grain *grain;
    twin_frame *frame;
} lattice_map;

/* `kind` is for each original point. The first grain grows from the first good atom from `start` on. */
void lattice_map_make(lattice_map *map, const basin_structure *kind, basin_structure host, int start);
/* Frees what lattice_map_make added to the points. */
void lattice_map_clear(lattice_map *map);
/* Five twins around an axis leave a wedge of 7.35° open, which the crystal closes by strain. Ideal vectors spread both
 * ways round the axis, and disagree by that angle where they meet: at a seam, which no circuit may cross. */
bool across_seam(const lattice_map *map, int a, int b);
/* An fcc atom on a seam, or −1. */
int find_seam(const lattice_map *map, const basin_structure *kind);

typedef struct {
    basin_vec x;
    double weight;
    int grain;
} line_vertex;

typedef struct {
    int end[2], burgers[3]; /* for the direction from the first end to the second */
} line_edge;

typedef struct {
    line_vertex *vertex;
    line_edge *edge;
    int vertices, edges;
    size_t vertex_room, edge_room;
} line_graph;

/* Allows for the rounding of the vectors of later twins. */
static inline bool is_closed(const int *b) { return b[0] * b[0] + b[1] * b[1] + b[2] * b[2] < 100; }

basin_status circuits_find(const lattice_map *map, line_graph *graph, basin_error *error);

typedef struct {
    const basin_vec *point;
    int points, grain, burgers[3], node[2];
} traced_line;

/* Merges what lies within `resolution`, and hands over each line between junctions. */
void line_graph_trace(line_graph *graph, double resolution, void (*take)(void *data, const traced_line *line),
                      void *data);

#endif
