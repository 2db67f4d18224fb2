/* The lines, faults and twins of a whole system. */
#include "analysis/extraction.h"
#include "analysis/shells.h"
#include "core/cell.h"
#include "parallel/system.h"
#include "support/memory.h"

/* In neighbour distances. */
#define MARGIN 6.0
#define RESOLUTION 1.4
/* Shares of the atoms. A liquid has under 1% that look crystalline. */
#define LEAST_CRYSTAL 0.03
#define NOTABLE_PHASE 0.1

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
static bool clip(const extraction *search, const double *a, const double *b, double *from, double *to) {
    basin_vec fraction[2];
    cell_fractions(&search->cell, search->inverse, a, fraction[0]);
    cell_fractions(&search->cell, search->inverse, b, fraction[1]);
    *from = 0;
    *to = 1;
    for (int k = 0; k < 3; k++) {
        if (!search->cell.periodic[k]) continue;
        const double step = fraction[1][k] - fraction[0][k] + 1e-300;
        const double low = -fraction[0][k] / step, high = (1 - fraction[0][k]) / step;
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

static basin_line *open_line(extraction *search, const traced_line *traced) {
    basin_defects *defects = search->defects;
    RESERVE(defects->line, search->room, defects->lines + 1);
    basin_line *line = &defects->line[defects->lines++];
    *line = (basin_line){.node = {-1, -1}};
    NEW(line->point, traced->points);
    const grain *host = &search->map.grain[traced->grain];
    const basin_vec ideal = {(double)traced->burgers[0] / PARTS, (double)traced->burgers[1] / PARTS,
                             (double)traced->burgers[2] / PARTS};
    transform(ideal, host->to_space, line->spatial);
    transform(ideal, host->to_cube, line->burgers);
    for (int k = 0; k < 3; k++) line->burgers[k] = round(PARTS * line->burgers[k]) / PARTS + 0.0;
    line->type = type_of(defects->lattice, line->burgers);
    return line;
}

/* Lines are traced among the images too, and only their pieces in the cell are kept. */
static void take_line(void *data, const traced_line *traced) {
    extraction *search = data;
    basin_line *line = NULL;
    for (int n = 1; n < traced->points; n++) {
        const double *a = traced->point[n - 1], *b = traced->point[n];
        double from, to;
        const bool inside = clip(search, a, b, &from, &to);
        if (inside && !line) {
            line = open_line(search, traced);
            add_point(line, a, b, from);
            if (n == 1 && from == 0) line->node[0] = traced->node[0];
        }
        if (inside) add_point(line, a, b, to);
        if (inside && n + 1 == traced->points && to == 1) line->node[1] = traced->node[1];
        if (!inside || to < 1) line = NULL;
    }
}

/* Moves each pair of periodic faces to where the fewest defective atoms are near. */
static void place_faces(extraction *search, const basin_site *site, int count) {
    invert(search->cell.edge, search->inverse);
    for (int axis = 0; axis < 3; axis++) {
        if (!search->cell.periodic[axis]) continue;
        const int slabs = (int)smaller(ceil(cell_height(&search->cell, axis) / search->map.spacing), 1e5);
        int *crowd, best = 0;
        NEW(crowd, slabs);
        for (int i = 0; i < count; i++) {
            basin_vec fraction;
            if (site[i].structure != BASIN_OTHER || site[i].interstitial) continue;
            cell_fractions(&search->cell, search->inverse, site[i].x, fraction);
            const int slab = (int)((fraction[axis] - floor(fraction[axis])) * slabs);
            for (int k = -2; k <= 3; k++) crowd[(slab + k + 2 * slabs) % slabs]++;
        }
        for (int k = 1; k < slabs; k++)
            if (crowd[k] < 0.7 * crowd[best]) best = k;
        add_scaled(search->cell.origin, (double)best / slabs, search->cell.edge[axis]);
        free(crowd);
    }
}

/* Counts the atoms of each structure, and names the lattice. */
static void take_census(basin_defects *defects, const basin_site *site, int count) {
    int64_t *atoms = defects->atoms;
    for (int i = 0; i < count; i++) {
        atoms[site[i].structure]++;
        defects->twin += site[i].twin;
        defects->interstitials += site[i].interstitial;
    }
    defects->faulted = atoms[BASIN_HCP] - defects->twin;
    if ((double)(count - atoms[BASIN_OTHER]) <= LEAST_CRYSTAL * (double)(count - defects->interstitials))
        defects->lattice = BASIN_OTHER;
    else if (atoms[BASIN_BCC] > atoms[BASIN_FCC] + atoms[BASIN_HCP])
        defects->lattice = BASIN_BCC;
    else if (defects->faulted > 2 * (atoms[BASIN_FCC] + defects->twin))
        defects->lattice = BASIN_HCP;
    else
        defects->lattice = BASIN_FCC;
    if (defects->lattice != BASIN_FCC) defects->faulted = defects->twin = 0;
    defects->sought = defects->lattice == BASIN_FCC || defects->lattice == BASIN_BCC;
}

static void warn_of_limits(const basin_system *system, const basin_defects *defects) {
    const int64_t *atoms = defects->atoms;
    const bool bcc = defects->lattice == BASIN_BCC;
    const double share = (double)(bcc ? atoms[BASIN_FCC] + atoms[BASIN_HCP] : atoms[BASIN_BCC]) / (double)system->total;
    if (defects->lattice == BASIN_HCP)
        basin_group_warn(system->group, "the crystal is hcp, in which dislocations, faults and twins are not sought");
    else if (defects->lattice == BASIN_OTHER)
        basin_group_warn(system->group, "hardly any atoms are fcc, hcp or bcc, so dislocations are not sought. If this "
                                        "is a hot crystal of those kinds, quench or average it first");
    else if (share > NOTABLE_PHASE)
        basin_group_warn(system->group, "dislocations are sought in %s, and not in the %.0f%% of atoms that are %s",
                         bcc ? "bcc" : "fcc", 100 * share, bcc ? "fcc or hcp" : "bcc");
}

static double twinned_share(const lattice_map *map, const basin_structure *kind, int64_t boundary_atoms) {
    double twinned = (double)boundary_atoms / 2;
    for (int i = 0; i < map->points.originals; i++) {
        const mapped_atom *atom = &map->atom[i];
        if (atom->crystalline && kind[i] == BASIN_FCC) twinned += atom->frame != map->grain[atom->grain].frame;
    }
    return twinned / map->points.originals;
}

/* Adds the lines to a census. `seam` gets an atom on a seam, or −1. */
static basin_status trace_lines(extraction *search, const basin_structure *kind, int start, basin_defects *defects,
                                int *seam, basin_error *error) {
    search->defects = defects;
    search->room = 0;
    lattice_map_make(&search->map, kind, defects->lattice, start);
    defects->twinned = twinned_share(&search->map, kind, defects->twin);
    *seam = defects->twin ? find_seam(&search->map, kind) : -1;
    line_graph graph = {0};
    const basin_status status = circuits_find(&search->map, &graph, error);
    if (!status) line_graph_trace(&graph, RESOLUTION * search->map.spacing, take_line, search);
    for (int n = 0; n < defects->lines; n++) defects->length[defects->line[n].type] += defects->line[n].length;
    for (int k = 0; k < BASIN_LINE_TYPES; k++) defects->density[k] = 1e20 * defects->length[k] / defects->volume;
    free(graph.vertex);
    free(graph.edge);
    lattice_map_clear(&search->map);
    return status;
}

static double total_length(const basin_defects *defects) {
    double sum = 0;
    for (int k = 0; k < BASIN_LINE_TYPES; k++) sum += defects->length[k];
    return sum;
}

/* A seam hides a line that lies in it. A map that starts on the seam has its own on the far side of the axis, so the
 * fuller result of the two is kept. */
static basin_status find_lines(extraction *search, const basin_structure *kind, basin_defects *defects,
                               basin_error *error) {
    basin_defects second = *defects;
    int seam;
    BASIN_TRY(trace_lines(search, kind, 0, defects, &seam, error));
    if (seam < 0) return BASIN_OK;
    const basin_status status = trace_lines(search, kind, seam, &second, &seam, error);
    if (status || total_length(&second) > total_length(defects)) {
        basin_defects_free(defects);
        *defects = second;
    } else {
        basin_defects_free(&second);
    }
    return status;
}

/* Pads the atoms of the lattice with their images, and returns the structure of each. */
static basin_structure *pad_lattice(extraction *search, basin_structure lattice, const basin_site *site, int count) {
    basin_vec *x;
    basin_structure *kind;
    int kept = 0;
    NEW(x, count);
    NEW(kind, count);
    for (int i = 0; i < count; i++) {
        if (site[i].interstitial) continue;
        memcpy(x[kept], site[i].x, sizeof *x);
        kind[kept++] = site[i].structure;
    }
    const double past_bonds = lattice == BASIN_BCC ? 1.48 : 1.36;
    search->map.points =
        padding_make(&search->cell, x, kept, MARGIN * search->map.spacing, past_bonds * search->map.spacing);
    free(x);
    return kind;
}

basin_status basin_defects_find(basin_system *system, basin_defects *defects, basin_error *error) {
    *defects = (basin_defects){.volume = basin_system_volume(system)};
    const int count = (int)system->total;
    basin_site *sites;
    BASIN_TRY(basin_system_survey(system, 0, &sites, error));
    take_census(defects, sites, count);
    warn_of_limits(system, defects);
    if (!defects->sought) {
        free(sites);
        return BASIN_OK;
    }
    extraction search = {.cell = system->cell, .map.spacing = lattice_spacing(system)};
    place_faces(&search, sites, count);
    basin_structure *kind = pad_lattice(&search, defects->lattice, sites, count);
    free(sites);
    const basin_status status = find_lines(&search, kind, defects, error);
    free(kind);
    padding_free(&search.map.points);
    return status;
}

void basin_defects_free(basin_defects *defects) {
    for (int n = 0; n < defects->lines; n++) free(defects->line[n].point);
    free(defects->line);
    *defects = (basin_defects){0};
}
