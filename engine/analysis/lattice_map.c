/* The ideal vector of each bond, spread from atom to atom through fcc, its faults and twins, or through bcc. */
#include "analysis/extraction.h"
#include "core/vec.h"
#include "support/memory.h"

#define TOLERANCE 0.19 /* lattice constants: just under half the gap between two ideal vectors of fcc */
enum { SMALLEST_GRAIN = 20 };

typedef struct {
    lattice_map *map;
    const basin_structure *kind;
    bool bcc;
    int shell;
    basin_vec (*to_ideal)[3]; /* for each atom */
    int frames, first_frame, grains, *queue;
    size_t frame_room, grain_room;
} mapper;

static basin_structure kind_of(const mapper *m, int i) { return m->kind[m->map->points.source[i]]; }

/* Fills in the nearest neighbours of an atom of the host's family, if it has enough. */
static void find_shell(mapper *m, int i) {
    padding *p = &m->map->points;
    mapped_atom *a = &m->map->atom[i];
    a->defective = m->bcc ? kind_of(m, i) != BASIN_BCC : kind_of(m, i) != BASIN_FCC && kind_of(m, i) != BASIN_HCP;
    int count = a->defective ? 0 : padding_near(p, i);
    if (count < m->shell) return;
    while (count > m->shell) {
        int far = 0;
        for (int n = 1; n < count; n++)
            if (distance2(p->x[p->near[n]], p->x[i]) > distance2(p->x[p->near[far]], p->x[i])) far = n;
        p->near[far] = p->near[--count];
    }
    memcpy(a->neighbour, p->near, (size_t)count * sizeof *p->near);
    a->bonds = count;
}

/* Moves v to the nearest of ½<110> and ⅙<114>, or of ½<111> and <100>. Returns which, or −1 if none is near. */
static int snap(bool bcc, double *v) {
    int least = 0, most = 0;
    for (int k = 1; k < 3; k++) {
        least = fabs(v[k]) < fabs(v[least]) ? k : least;
        most = fabs(v[k]) > fabs(v[most]) ? k : most;
    }
    basin_vec ideal[2];
    for (int k = 0; k < 3; k++) {
        ideal[0][k] = copysign(bcc || k != least ? 0.5 : 0, v[k]);
        ideal[1][k] = copysign(bcc ? k == most : k == most ? 4.0 / 6 : 1.0 / 6, v[k]);
    }
    const int which = distance2(v, ideal[1]) < distance2(v, ideal[0]);
    const bool near = distance2(v, ideal[which]) < TOLERANCE * TOLERANCE * (bcc ? 2 : 1);
    memcpy(v, ideal[which], sizeof *ideal);
    return near ? which : -1;
}

/* Cube axes from two bonds: a right angle in fcc, and the acute angle of two first neighbours in bcc. Their difference
 * is along a cube axis either way. */
static void find_axes(bool bcc, const basin_vec *d, int count, basin_vec axis[3]) {
    int first = 0, second = 1;
    for (int n = 1; n < count; n++) first = norm(d[n]) < norm(d[first]) ? n : first;
    double least = INFINITY;
    for (int n = 0; n < count; n++) {
        const double miss = fabs(dot(d[n], d[first]) / norm(d[n]) / norm(d[first]) - (bcc ? 1.0 / 3 : 0));
        second = miss < least ? n : second;
        least = smaller(least, miss);
    }
    basin_vec sum = {0}, side;
    subtract(d[first], d[second], axis[0]);
    add_scaled(sum, 1, d[first]);
    add_scaled(sum, 1, d[second]);
    cross(axis[0], sum, side);
    cross(side, axis[0], axis[1]);
    const double turn = bcc * norm(axis[1]) / norm(side); /* in bcc the sum is half way between two axes */
    add_scaled(axis[1], turn, side);
    cross(axis[0], axis[1], axis[2]);
    for (int k = 0; k < 3; k++)
        add_scaled(axis[k], 1 / norm(axis[k]) - 1, (basin_vec){axis[k][0], axis[k][1], axis[k][2]});
}

/* Snaps ideal vectors of the grain in one of its frames. Returns how many are twinned, or −1. */
static int snap_all(const mapper *m, const twin_frame *f, basin_vec *v) {
    int twinned = 0;
    for (int n = 0; n < m->shell; n++) {
        basin_vec own = {dot(v[n], f->axis[0]), dot(v[n], f->axis[1]), dot(v[n], f->axis[2])};
        const int which = snap(m->bcc, own);
        if (which < 0) return -1;
        twinned += which;
        transform(own, f->axis, v[n]);
    }
    return twinned;
}

static int add_frame(mapper *m, const basin_vec axis[3], int parent) {
    RESERVE(m->map->frame, m->frame_room, m->frames + 2);
    m->map->frame[++m->frames] = (twin_frame){.parent = parent};
    memcpy(m->map->frame[m->frames].axis, axis, sizeof m->map->frame->axis);
    return m->frames;
}

/* The frame in which these are the bonds of fcc. */
static int frame_of_twin(mapper *m, const basin_vec *ideal, int parent) {
    basin_vec trial[MOST_BONDS], axis[3];
    for (int f = m->first_frame; f <= m->frames; f++) {
        memcpy(trial, ideal, 12 * sizeof *trial);
        if (snap_all(m, &m->map->frame[f], trial) == 0 &&
            distance2(trial[0], ideal[0]) + distance2(trial[1], ideal[1]) < 1e-6)
            return f;
    }
    find_axes(false, ideal, 12, axis);
    return add_frame(m, axis, parent);
}

static void bond_vectors(const mapper *m, int i, basin_vec *d) {
    const basin_vec *x = m->map->points.x;
    for (int n = 0; n < m->shell; n++) subtract(x[m->map->atom[i].neighbour[n]], x[i], d[n]);
}

/* Takes an atom into the newest grain, if a neighbour's map and frame fit its bonds. */
static bool adopt(mapper *m, int i, const basin_vec to_ideal[3], int in_frame) {
    mapped_atom *a = &m->map->atom[i];
    basin_vec d[MOST_BONDS], ideal[MOST_BONDS] = {{0}};
    bond_vectors(m, i, d);
    for (int n = 0; n < m->shell; n++) transform(d[n], to_ideal, ideal[n]);
    const int twinned = snap_all(m, &m->map->frame[in_frame], ideal);
    const bool hcp = kind_of(m, i) == BASIN_HCP;
    basin_strain fit;
    if (twinned < 0 || (!m->bcc && twinned != (hcp ? 3 : 0) && (hcp || twinned != 6)) ||
        !basin_local_strain(m->shell, d, ideal, &fit))
        return false;
    memcpy(m->to_ideal[i], fit.gradient, sizeof fit.gradient);
    a->frame = !m->bcc && twinned == 6 ? frame_of_twin(m, ideal, in_frame) : in_frame;
    a->grain = m->grains;
    a->crystalline = true;
    m->map->frame[a->frame].atoms += !hcp;
    for (int n = 0; n < 3 * m->shell; n++) a->ideal[n / 3][n % 3] = (int16_t)lround(PARTS * ideal[n / 3][n % 3]);
    return true;
}

static bool seed_grain(mapper *m, int i) {
    basin_vec d[MOST_BONDS] = {{0}}, axis[3], to_ideal[3];
    bond_vectors(m, i, d);
    find_axes(m->bcc, d, m->shell, axis);
    double mean = 0;
    for (int n = 0; n < m->shell; n++) mean += norm(d[n]) / m->shell;
    const double constant = mean / (m->bcc ? (8 * sqrt(0.75) + 6) / 14 : M_SQRT1_2);
    for (int k = 0; k < 9; k++) to_ideal[k / 3][k % 3] = axis[k % 3][k / 3] / constant;
    m->grains++;
    m->first_frame = add_frame(m, (basin_vec[3]){{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}, 0);
    return adopt(m, i, to_ideal, m->first_frame);
}

/* Names the axes of the commonest frame so that they lie as near to x, y and z as they can. */
static void describe_grain(mapper *m, int members) {
    RESERVE(m->map->grain, m->grain_room, m->grains + 1);
    grain *g = &m->map->grain[m->grains];
    *g = (grain){.frame = m->first_frame};
    for (int f = m->first_frame; f <= m->frames; f++)
        g->frame = m->map->frame[f].atoms > m->map->frame[g->frame].atoms ? f : g->frame;
    basin_vec mean[3] = {{0}}, axis[3] = {{0}}, in_space[3];
    for (int n = 0; n < 3 * members; n++) add_scaled(mean[n % 3], 1.0 / members, m->to_ideal[m->queue[n / 3]][n % 3]);
    invert(mean, g->to_space);
    multiply(m->map->frame[g->frame].axis, g->to_space, in_space);
    for (int k = 0, taken = -1; k < 2; k++) {
        int best = taken == 0;
        for (int a = 0; a < 3; a++) best = a != taken && fabs(in_space[a][k]) > fabs(in_space[best][k]) ? a : best;
        add_scaled(axis[k], copysign(1, in_space[best][k]), m->map->frame[g->frame].axis[best]);
        taken = best;
    }
    cross(axis[0], axis[1], axis[2]);
    for (int k = 0; k < 9; k++) g->to_cube[k / 3][k % 3] = axis[k % 3][k / 3];
}

static void grow_grain(mapper *m, int seed) {
    mapped_atom *atom = m->map->atom;
    int members = 1;
    m->queue[0] = seed;
    for (int next = 0; next < members; next++) {
        const int i = m->queue[next];
        for (int n = 0; n < m->shell; n++) {
            const int j = atom[i].neighbour[n];
            if (atom[j].bonds && !atom[j].grain && adopt(m, j, m->to_ideal[i], atom[i].frame)) m->queue[members++] = j;
        }
    }
    describe_grain(m, members);
    /* A speck of crystal inside a core would cut the line. */
    for (int n = 0; members < SMALLEST_GRAIN && n < members; n++) atom[m->queue[n]] = (mapped_atom){.defective = true};
}

/* Neighbours are at most two twinnings apart, unless the way between their frames leads round a five-fold axis. */
bool across_seam(const lattice_map *map, int a, int b) {
    int first = map->atom[a].frame, second = map->atom[b].frame, twinnings = 0;
    for (; first != second; twinnings++) {
        if (first > second)
            first = map->frame[first].parent;
        else
            second = map->frame[second].parent;
    }
    return twinnings > 2;
}

int find_seam(const lattice_map *map, const basin_structure *kind) {
    for (int i = 0; i < map->points.originals; i++) {
        const mapped_atom *atom = &map->atom[i];
        for (int n = 0; kind[i] == BASIN_FCC && atom->crystalline && n < atom->bonds; n++) {
            const int j = atom->neighbour[n];
            if (map->atom[j].crystalline && map->atom[j].grain == atom->grain && across_seam(map, i, j)) return i;
        }
    }
    return -1;
}

/* An atom that is not crystalline gets the bonds that its crystalline neighbours have to it. */
static void attach_others(lattice_map *map) {
    mapped_atom *atom = map->atom;
    for (mapped_atom *a = atom; a < atom + map->points.count; a++)
        if (!a->crystalline) *a = (mapped_atom){.defective = a->defective || a->bonds};
    for (int i = 0; i < map->points.count; i++)
        for (int n = 0; atom[i].crystalline && n < atom[i].bonds; n++) {
            mapped_atom *other = &atom[atom[i].neighbour[n]];
            if (other->crystalline || other->bonds == MOST_BONDS || (other->grain && other->grain != atom[i].grain))
                continue;
            if (!other->grain) other->frame = atom[i].frame;
            other->grain = atom[i].grain;
            if (across_seam(map, i, atom[i].neighbour[n])) continue;
            other->neighbour[other->bonds] = i;
            for (int k = 0; k < 3; k++) other->ideal[other->bonds][k] = (int16_t)-atom[i].ideal[n][k];
            other->bonds++;
        }
}

void lattice_map_make(lattice_map *map, const basin_structure *kind, basin_structure host, int start) {
    const int count = map->points.count;
    mapper m = {.map = map, .kind = kind, .bcc = host == BASIN_BCC, .shell = host == BASIN_BCC ? 14 : 12};
    NEW(map->atom, count);
    NEW(m.to_ideal, count);
    NEW(m.queue, count);
    for (int i = 0; i < count; i++) find_shell(&m, i);
    for (int n = 0; n < count; n++) {
        const int i = (start + n) % count;
        if (kind_of(&m, i) == host && map->atom[i].bonds && !map->atom[i].grain && seed_grain(&m, i)) grow_grain(&m, i);
    }
    attach_others(map);
    free(m.to_ideal);
    free(m.queue);
}

void lattice_map_clear(lattice_map *map) {
    free(map->atom);
    free(map->grain);
    free(map->frame);
    *map = (lattice_map){.points = map->points, .spacing = map->spacing};
}
