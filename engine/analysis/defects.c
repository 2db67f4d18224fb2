/* The lines, faults and twins of a whole system. */
#include "analysis/extraction.h"
#include "core/cell.h"
#include "parallel/system.h"
#include "support/memory.h"

/* In neighbour distances. */
#define MARGIN 6.0
#define RESOLUTION 1.4

static const char *const line_names[BASIN_LINE_TYPES] = {"perfect", "shockley", "stair_rod", "hirth", "frank", "other"};

const char *basin_line_name(basin_line_type type) { return line_names[type]; }

typedef struct {
    basin_defects *defects;
    lattice_map map;
    basin_cell cell; /* with its periodic faces where they cut the fewest defects */
    basin_vec inverse[3];
    size_t room;
} extraction;

/* By length, which is the same in every twin. */
static basin_line_type type_of(basin_structure lattice, const double *b) {
    static const double square[BASIN_OTHER_LINE] = {1.0 / 2, 1.0 / 6, 1.0 / 18, 1.0 / 9, 1.0 / 3};
    if (lattice == BASIN_BCC) return fabs(dot(b, b) - 0.75) < 0.01 ? BASIN_PERFECT : BASIN_OTHER_LINE;
    basin_line_type type = BASIN_PERFECT;
    while (type < BASIN_OTHER_LINE && fabs(dot(b, b) / square[type] - 1) > 0.03) type++;
    return type;
}

/* The part [from, to] of a segment that is inside the cell. False if there is none. */
static bool clip(const extraction *e, const double *a, const double *b, double *from, double *to) {
    basin_vec s[2];
    cell_fractions(&e->cell, e->inverse, a, s[0]);
    cell_fractions(&e->cell, e->inverse, b, s[1]);
    *from = 0;
    *to = 1;
    for (int k = 0; k < 3; k++) {
        if (!e->cell.periodic[k]) continue;
        const double step = s[1][k] - s[0][k] + 1e-300, low = -s[0][k] / step, high = (1 - s[0][k]) / step;
        *from = larger(*from, smaller(low, high));
        *to = smaller(*to, larger(low, high));
    }
    return *from < *to;
}

static void add_point(basin_line *line, const double *a, const double *b, double along) {
    double *x = line->point[line->points++];
    for (int k = 0; k < 3; k++) x[k] = a[k] + along * (b[k] - a[k]);
    if (line->points > 1) line->length += sqrt(distance2(x, line->point[line->points - 2]));
}

static basin_line *open_line(extraction *e, const traced_line *traced) {
    basin_defects *d = e->defects;
    RESERVE(d->line, e->room, d->lines + 1);
    basin_line *line = &d->line[d->lines++];
    *line = (basin_line){.node = {-1, -1}};
    NEW(line->point, traced->points);
    const grain *g = &e->map.grain[traced->grain];
    const basin_vec ideal = {(double)traced->burgers[0] / PARTS, (double)traced->burgers[1] / PARTS,
                             (double)traced->burgers[2] / PARTS};
    transform(ideal, g->to_space, line->spatial);
    transform(ideal, g->to_cube, line->burgers);
    for (int k = 0; k < 3; k++) line->burgers[k] = round(PARTS * line->burgers[k]) / PARTS + 0.0;
    line->type = type_of(d->lattice, line->burgers);
    return line;
}

/* Lines are traced among the images too, and only their pieces in the cell are kept. */
static void take_line(void *data, const traced_line *traced) {
    extraction *e = data;
    basin_line *line = NULL;
    for (int n = 1; n < traced->points; n++) {
        const double *a = traced->point[n - 1], *b = traced->point[n];
        double from, to;
        const bool inside = clip(e, a, b, &from, &to);
        if (inside && !line) {
            line = open_line(e, traced);
            add_point(line, a, b, from);
            if (n == 1 && from == 0) line->node[0] = traced->node[0];
        }
        if (inside) add_point(line, a, b, to);
        if (inside && n + 1 == traced->points && to == 1) line->node[1] = traced->node[1];
        if (!inside || to < 1) line = NULL;
    }
}

static void place_faces(extraction *e, const basin_site *site, int count) {
    invert(e->cell.edge, e->inverse);
    for (int axis = 0; axis < 3; axis++) {
        if (!e->cell.periodic[axis]) continue;
        const int slabs = (int)smaller(ceil(cell_height(&e->cell, axis) / e->map.spacing), 1e5);
        int *crowd, best = 0;
        NEW(crowd, slabs);
        for (int i = 0; i < count; i++) {
            basin_vec s;
            if (site[i].structure != BASIN_OTHER) continue;
            cell_fractions(&e->cell, e->inverse, site[i].x, s);
            for (int k = -2; k <= 3; k++) crowd[((int)((s[axis] - floor(s[axis])) * slabs) + k + 2 * slabs) % slabs]++;
        }
        for (int k = 1; k < slabs; k++) best = crowd[k] < 0.7 * crowd[best] ? k : best;
        add_scaled(e->cell.origin, (double)best / slabs, e->cell.edge[axis]);
        free(crowd);
    }
}

static void map_lattice(extraction *e, const basin_site *site, int count) {
    basin_defects *d = e->defects;
    basin_vec *x;
    basin_structure *kind;
    NEW(x, count);
    NEW(kind, count);
    for (int i = 0; i < count; i++) {
        memcpy(x[i], site[i].x, sizeof *x);
        d->atoms[kind[i] = site[i].structure]++;
        d->twin += site[i].twin;
    }
    d->faulted = d->atoms[BASIN_HCP] - d->twin;
    d->lattice = d->atoms[BASIN_BCC] > d->atoms[BASIN_FCC] + d->atoms[BASIN_HCP] ? BASIN_BCC : BASIN_FCC;
    e->map.points = padding_make(&e->cell, x, count, MARGIN * e->map.spacing,
                                 (d->lattice == BASIN_BCC ? 1.48 : 1.36) * e->map.spacing);
    lattice_map_make(&e->map, kind, d->lattice);
    for (int i = 0; i < count; i++) {
        const mapped_atom *a = &e->map.atom[i];
        if (a->crystalline && kind[i] == BASIN_FCC) d->twinned += a->frame != e->map.grain[a->grain].frame;
    }
    d->twinned = (d->twinned + (double)d->twin / 2) / count;
    free(kind);
    free(x);
}

basin_status basin_defects_find(basin_system *system, basin_defects *defects, basin_error *error) {
    *defects = (basin_defects){0};
    extraction e = {.defects = defects, .cell = system->cell};
    basin_site *sites;
    BASIN_TRY(basin_system_shell(system, &e.map.spacing, NULL, error));
    BASIN_TRY(basin_system_survey(system, 0, &sites, error));
    place_faces(&e, sites, (int)system->total);
    map_lattice(&e, sites, (int)system->total);
    free(sites);
    line_graph graph = {0};
    const basin_status status = circuits_find(&e.map, &graph, error);
    if (!status) line_graph_trace(&graph, RESOLUTION * e.map.spacing, take_line, &e);
    for (int n = 0; n < defects->lines; n++) defects->length[defects->line[n].type] += defects->line[n].length;
    for (int k = 0; k < BASIN_LINE_TYPES; k++)
        defects->density[k] = 1e20 * defects->length[k] / basin_cell_volume(&e.cell);
    free(graph.vertex);
    free(graph.edge);
    free(e.map.atom);
    free(e.map.grain);
    padding_free(&e.map.points);
    return status;
}

void basin_defects_free(basin_defects *defects) {
    for (int n = 0; n < defects->lines; n++) free(defects->line[n].point);
    free(defects->line);
    *defects = (basin_defects){0};
}
