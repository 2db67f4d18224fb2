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
} grain_growth;

static basin_structure kind_of(const grain_growth *growth, int i) {
    return growth->kind[growth->map->points.source[i]];
}

/* Fills in the nearest neighbours of an atom of the host's family, if it has enough. */
static void find_shell(grain_growth *growth, int i) {
    padding *points = &growth->map->points;
    mapped_atom *a = &growth->map->atom[i];
    const basin_structure kind = kind_of(growth, i);
    a->defective = growth->bcc ? kind != BASIN_BCC : kind != BASIN_FCC && kind != BASIN_HCP;
    int count = a->defective ? 0 : padding_near(points, i);
    if (count < growth->shell) return;
    while (count > growth->shell) {
        int far = 0;
        for (int n = 1; n < count; n++)
            if (distance2(points->x[points->near[n]], points->x[i]) >
                distance2(points->x[points->near[far]], points->x[i]))
                far = n;
        points->near[far] = points->near[--count];
    }
    memcpy(a->neighbour, points->near, (size_t)count * sizeof *points->near);
    a->bonds = count;
}

/* Moves v to the nearest of ½<110> and ⅙<114>, or of ½<111> and <100>. Returns which, or −1 if none is near. */
static int snap(bool bcc, double *v) {
    int least = 0, most = 0;
    for (int k = 1; k < 3; k++) {
        if (fabs(v[k]) < fabs(v[least])) least = k;
        if (fabs(v[k]) > fabs(v[most])) most = k;
    }
    basin_vec ideal[2];
    for (int k = 0; k < 3; k++) {
        ideal[0][k] = copysign(bcc || k != least ? 0.5 : 0, v[k]);
        const double along_100 = k == most ? 1 : 0, along_114 = k == most ? 4.0 / 6 : 1.0 / 6;
        ideal[1][k] = copysign(bcc ? along_100 : along_114, v[k]);
    }
    const int which = distance2(v, ideal[1]) < distance2(v, ideal[0]);
    const bool near = distance2(v, ideal[which]) < TOLERANCE * TOLERANCE * (bcc ? 2 : 1);
    memcpy(v, ideal[which], sizeof *ideal);
    return near ? which : -1;
}

/* Cube axes from two bonds: a right angle in fcc, and the acute angle of two first neighbours in bcc. Their difference
 * is along a cube axis either way. */
static void find_axes(bool bcc, const basin_vec *bond, int count, basin_vec axis[3]) {
    int first = 0, second = 1;
    for (int n = 1; n < count; n++)
        if (norm(bond[n]) < norm(bond[first])) first = n;
    double least = INFINITY;
    for (int n = 0; n < count; n++) {
        const double miss = fabs(dot(bond[n], bond[first]) / norm(bond[n]) / norm(bond[first]) - (bcc ? 1.0 / 3 : 0));
        if (miss < least) second = n;
        least = smaller(least, miss);
    }
    basin_vec sum = {0}, side;
    subtract(bond[first], bond[second], axis[0]);
    add_scaled(sum, 1, bond[first]);
    add_scaled(sum, 1, bond[second]);
    cross(axis[0], sum, side);
    cross(side, axis[0], axis[1]);
    const double turn = bcc * norm(axis[1]) / norm(side); /* in bcc the sum is half way between two axes */
    add_scaled(axis[1], turn, side);
    cross(axis[0], axis[1], axis[2]);
    for (int k = 0; k < 3; k++)
        add_scaled(axis[k], 1 / norm(axis[k]) - 1, (basin_vec){axis[k][0], axis[k][1], axis[k][2]});
}

/* Snaps ideal vectors of the grain in one of its frames. Returns how many are twinned, or −1. */
static int snap_all(const grain_growth *growth, const twin_frame *frame, basin_vec *v) {
    int twinned = 0;
    for (int n = 0; n < growth->shell; n++) {
        basin_vec own = {dot(v[n], frame->axis[0]), dot(v[n], frame->axis[1]), dot(v[n], frame->axis[2])};
        const int which = snap(growth->bcc, own);
        if (which < 0) return -1;
        twinned += which;
        transform(own, frame->axis, v[n]);
    }
    return twinned;
}

static int add_frame(grain_growth *growth, const basin_vec axis[3], int parent) {
    RESERVE(growth->map->frame, growth->frame_room, growth->frames + 2);
    growth->map->frame[++growth->frames] = (twin_frame){.parent = parent};
    memcpy(growth->map->frame[growth->frames].axis, axis, sizeof growth->map->frame->axis);
    return growth->frames;
}

/* The frame in which these are the bonds of fcc. */
static int frame_of_twin(grain_growth *growth, const basin_vec *ideal, int parent) {
    basin_vec trial[MOST_BONDS], axis[3];
    for (int f = growth->first_frame; f <= growth->frames; f++) {
        memcpy(trial, ideal, 12 * sizeof *trial);
        if (snap_all(growth, &growth->map->frame[f], trial) == 0 &&
            distance2(trial[0], ideal[0]) + distance2(trial[1], ideal[1]) < 1e-6)
            return f;
    }
    find_axes(false, ideal, 12, axis);
    return add_frame(growth, axis, parent);
}

static void bond_vectors(const grain_growth *growth, int i, basin_vec *bond) {
    const basin_vec *x = growth->map->points.x;
    for (int n = 0; n < growth->shell; n++) subtract(x[growth->map->atom[i].neighbour[n]], x[i], bond[n]);
}

/* Takes an atom into the newest grain, if a neighbour's map and frame fit its bonds. */
static bool adopt(grain_growth *growth, int i, const basin_vec to_ideal[3], int in_frame) {
    mapped_atom *a = &growth->map->atom[i];
    basin_vec bond[MOST_BONDS], ideal[MOST_BONDS] = {{0}};
    bond_vectors(growth, i, bond);
    for (int n = 0; n < growth->shell; n++) transform(bond[n], to_ideal, ideal[n]);
    const int twinned = snap_all(growth, &growth->map->frame[in_frame], ideal);
    const bool hcp = kind_of(growth, i) == BASIN_HCP;
    /* An hcp atom has three twinned bonds. An fcc one has none, or six if it is the first of a twin. */
    const bool fits_kind = growth->bcc || (hcp ? twinned == 3 : twinned == 0 || twinned == 6);
    basin_strain fit;
    if (twinned < 0 || !fits_kind || !basin_local_strain(growth->shell, bond, ideal, &fit)) return false;
    memcpy(growth->to_ideal[i], fit.gradient, sizeof fit.gradient);
    a->frame = !growth->bcc && twinned == 6 ? frame_of_twin(growth, ideal, in_frame) : in_frame;
    a->grain = growth->grains;
    a->crystalline = true;
    growth->map->frame[a->frame].atoms += !hcp;
    for (int n = 0; n < growth->shell; n++)
        for (int k = 0; k < 3; k++) a->ideal[n][k] = (int16_t)lround(PARTS * ideal[n][k]);
    return true;
}

static bool seed_grain(grain_growth *growth, int i) {
    basin_vec bond[MOST_BONDS] = {{0}}, axis[3], to_ideal[3];
    bond_vectors(growth, i, bond);
    find_axes(growth->bcc, bond, growth->shell, axis);
    double mean = 0;
    for (int n = 0; n < growth->shell; n++) mean += norm(bond[n]) / growth->shell;
    const double constant = mean / (growth->bcc ? (8 * sqrt(0.75) + 6) / 14 : M_SQRT1_2);
    for (int row = 0; row < 3; row++)
        for (int k = 0; k < 3; k++) to_ideal[row][k] = axis[k][row] / constant;
    growth->grains++;
    growth->first_frame = add_frame(growth, (basin_vec[3]){{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}, 0);
    return adopt(growth, i, to_ideal, growth->first_frame);
}

/* Names the axes of the commonest frame so that they lie as near to x, y and z as they can. */
static void describe_grain(grain_growth *growth, int members) {
    RESERVE(growth->map->grain, growth->grain_room, growth->grains + 1);
    grain *newest = &growth->map->grain[growth->grains];
    *newest = (grain){.frame = growth->first_frame};
    for (int f = growth->first_frame; f <= growth->frames; f++)
        if (growth->map->frame[f].atoms > growth->map->frame[newest->frame].atoms) newest->frame = f;
    basin_vec mean[3] = {{0}}, axis[3] = {{0}}, in_space[3];
    for (int n = 0; n < members; n++)
        for (int k = 0; k < 3; k++) add_scaled(mean[k], 1.0 / members, growth->to_ideal[growth->queue[n]][k]);
    invert(mean, newest->to_space);
    multiply(growth->map->frame[newest->frame].axis, newest->to_space, in_space);
    for (int k = 0, taken = -1; k < 2; k++) {
        int best = taken == 0;
        for (int a = 0; a < 3; a++)
            if (a != taken && fabs(in_space[a][k]) > fabs(in_space[best][k])) best = a;
        add_scaled(axis[k], copysign(1, in_space[best][k]), growth->map->frame[newest->frame].axis[best]);
        taken = best;
    }
    cross(axis[0], axis[1], axis[2]);
    for (int row = 0; row < 3; row++)
        for (int k = 0; k < 3; k++) newest->to_cube[row][k] = axis[k][row];
}

static void grow_grain(grain_growth *growth, int seed) {
    mapped_atom *atom = growth->map->atom;
    int members = 1;
    growth->queue[0] = seed;
    for (int next = 0; next < members; next++) {
        const int i = growth->queue[next];
        for (int n = 0; n < growth->shell; n++) {
            const int j = atom[i].neighbour[n];
            if (atom[j].bonds && !atom[j].grain && adopt(growth, j, growth->to_ideal[i], atom[i].frame))
                growth->queue[members++] = j;
        }
    }
    describe_grain(growth, members);
    /* A speck of crystal inside a core would cut the line. */
    for (int n = 0; members < SMALLEST_GRAIN && n < members; n++)
        atom[growth->queue[n]] = (mapped_atom){.defective = true};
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
    grain_growth growth = {.map = map, .kind = kind, .bcc = host == BASIN_BCC, .shell = host == BASIN_BCC ? 14 : 12};
    NEW(map->atom, count);
    NEW(growth.to_ideal, count);
    NEW(growth.queue, count);
    for (int i = 0; i < count; i++) find_shell(&growth, i);
    for (int n = 0; n < count; n++) {
        const int i = (start + n) % count;
        if (kind_of(&growth, i) == host && map->atom[i].bonds && !map->atom[i].grain && seed_grain(&growth, i))
            grow_grain(&growth, i);
    }
    attach_others(map);
    free(growth.to_ideal);
    free(growth.queue);
}

void lattice_map_clear(lattice_map *map) {
    free(map->atom);
    free(map->grain);
    free(map->frame);
    *map = (lattice_map){.points = map->points, .spacing = map->spacing};
}
