/* Table lookups for a vector of squared distances, in either precision. The tables are described in model.h. */
#ifndef BASIN_POTENTIAL_EAM_LOOKUP_H
#define BASIN_POTENTIAL_EAM_LOOKUP_H

#include "potential/eam/model.h"
#include "potential/eam/simd.h"

typedef struct {
    vreal cutoff2;
    real per_step, last_row; /* double */
    int dropped, first_bits; /* mixed */
} table_scale;

/* Where each lane falls in the tables. Lanes past the cutoff, or at zero distance, point at the zero row. */
typedef struct {
    vreal t;
#if !MIXED
    vreal per_r;
#endif
    offsets row;
} table_place;

INLINE table_scale scale_of(const eam_model *model) {
    const eam_functions *p = model->functions;
    const float smallest = SMALLEST_SQUARE;
    int32_t bits;
    memcpy(&bits, &smallest, sizeof bits);
    return (table_scale){splat((real)(p->cutoff * p->cutoff)), (real)p->pair->per_step, (real)(p->pair->points - 1),
                         model->dropped_bits, bits - (1 << model->dropped_bits)};
}

#if MIXED
INLINE void locate(const table_scale *scale, vreal s, table_place *at) {
    const vint start = (vint)s & -(1 << scale->dropped), above = start - scale->first_bits;
    at->t = s - (vreal)start;
    at->row.all = (above >> (scale->dropped - 2)) & (s < scale->cutoff2) & (above > 0);
}

/* Returns f(r), and sets slope to f′(r)/r. */
INLINE vreal look_up(const table_scale *, const void *table, const table_place *at, vreal *slope) {
    const quad q = gather(table, at->row.lane);
    *slope = 2 * (q.c[1] + 2 * q.c[2] * at->t);
    return q.c[0] + at->t * (q.c[1] + at->t * q.c[2]);
}

/* Sets the slopes of the density at i and of the pair energy, which it returns if wanted. */
INLINE vreal look_up_pair(const table_scale *scale, const pair_tables *tables, const table_place *at, bool wanted,
                          vreal *density_slope, vreal *pair_slope) {
    const quad q = gather(tables->slopes, at->row.lane);
    *density_slope = q.c[0] + at->t * q.c[1];
    *pair_slope = q.c[2] + at->t * q.c[3];
    vreal unused;
    return wanted ? look_up(scale, tables->pair, at, &unused) : splat(0);
}

/* Returns the density, and sets both slopes, from one row of a packed table. */
INLINE vreal look_up_packed(const void *packed, const table_place *at, vreal *density_slope, vreal *pair_slope) {
    const quad q = gather(packed, at->row.lane);
    const vreal t = at->t, chord = q.c[1] + t * q.c[3];
    *density_slope = 2 * (chord + t * q.c[3]);
    *pair_slope = q.c[2] + t * (vreal)((vunsigned)q.c[3] << 16);
    return q.c[0] + t * chord;
}
#else
INLINE void locate(const table_scale *scale, vreal s, table_place *at) {
    const vmask inside = (s < scale->cutoff2) & (s > 0);
    const vreal r = root(s), p = keep(inside, r * scale->per_step + 1);
    const vint m = __builtin_convertvector(lesser(p, splat(scale->last_row)), vint);
    at->t = lesser(p - __builtin_convertvector(m, vreal), splat(1));
    at->per_r = keep(inside, 1 / r);
    at->row.all = m * 4;
}

INLINE vreal look_up(const table_scale *scale, const void *table, const table_place *at, vreal *slope) {
    const quad q = gather(table, at->row.lane);
    const vreal t = at->t;
    *slope = ((3 * q.c[3] * t + 2 * q.c[2]) * t + q.c[1]) * (scale->per_step * at->per_r);
    return ((q.c[3] * t + q.c[2]) * t + q.c[1]) * t + q.c[0];
}

INLINE vreal look_up_pair(const table_scale *scale, const pair_tables *tables, const table_place *at, bool,
                          vreal *density_slope, vreal *pair_slope) {
    look_up(scale, tables->density_i, at, density_slope);
    const vreal energy = look_up(scale, tables->pair, at, pair_slope) * at->per_r;
    *pair_slope = (*pair_slope - energy * at->per_r) * at->per_r;
    return energy;
}
#endif

/* The densities that a pair gives its two atoms. */
INLINE void pair_densities(const table_scale *scale, const pair_tables *tables, const table_place *at, vreal *at_i,
                           vreal *at_j) {
    vreal unused;
    *at_i = look_up(scale, tables->density_i, at, &unused);
    *at_j = *at_i;
    if (tables->density_j == tables->density_i) return;
    FORGET_LOADS();
    *at_j = look_up(scale, tables->density_j, at, &unused);
}

/* (dE/dr)/r of a pair whose atoms have embedding slopes F′ᵢ and F′ⱼ. Adds its pair energy if wanted. */
INLINE vreal pair_stiffness(const table_scale *scale, const pair_tables *tables, const table_place *at, vreal slope_i,
                            vreal slope_j, bool wanted, vreal *energy) {
    vreal at_i, at_j, pair;
    const vreal value = look_up_pair(scale, tables, at, wanted, &at_i, &pair);
    if (wanted) *energy += value;
    if (tables->density_j == tables->density_i) return pair + (slope_i + slope_j) * at_i;
    FORGET_LOADS();
    look_up(scale, tables->density_j, at, &at_j);
    return pair + slope_i * at_i + slope_j * at_j;
}

#endif
