/* EAM and ADP forces of one system, a vector of neighbours at a time.
 *
 * Each pass takes its blocks in chunks and in two stages: separations first, tables second. The table addresses are
 * then in memory well before they are needed, and the processor overlaps many lookups. */
#include "core/vec.h"
#include "parallel/system.h"
#include "potential/eam/kernels.h"
#include "potential/eam/lookup.h"

#include <stdlib.h>

enum { CHUNK = 24, STRIDE = BLOCK_HEAD + WIDTH };

/* Mixed positions are integers of 2⁻²⁴ Å that wrap around every 256 Å. Differences are then exact in any cell. */
#if MIXED
typedef uint32_t coordinate __attribute__((may_alias));

INLINE coordinate to_coordinate(double x) {
    const double shifted = x + 0x1.8p28;
    uint64_t bits;
    memcpy(&bits, &shifted, sizeof bits);
    return (uint32_t)bits;
}

INLINE vreal separation(vreal j, const real *i) {
    return __builtin_convertvector((vint)((vunsigned)j - *(const coordinate *)i), vreal) * 0x1p-24F;
}
#else
typedef double coordinate;
INLINE coordinate to_coordinate(double x) { return x; }
INLINE vreal separation(vreal j, const real *i) { return j - *i; }
#endif

/* Arrays of four reals an atom. */
typedef struct {
    vint spare;                      /* rows past the ghosts, one for each lane */
    real *site;                      /* x, y, z, F′ */
    real *sum;                       /* first the dipole μ and the density; then the force */
    real *dipole, *diagonal, *shear; /* ADP: μ; λ xx yy zz; λ yz xz xy */
} atom_rows;

typedef struct {
    vreal d[3], slope_j;
    table_place at;
    offsets target;
    vreal density[2]; /* at i and at j */
} pair_geometry;

static void load_positions(halo *h, const basin_system *system, real *site) {
    const int owned = system->atoms.owned;
    const basin_vec *x = system->atoms.x;
    coordinate(*row)[4] = (coordinate(*)[4])site;
    for (int i = 0; i < owned; i++)
        for (int k = 0; k < 3; k++) row[i][k] = to_coordinate(x[i][k]);
    const bool direct = basin_group_size(system->group) == 1;
    coordinate(*out)[4] = direct ? row + owned : route_buffer(&h->way, sizeof *row);
    coordinate edge[3][4] = {{0}};
    for (int k = 0; k < 9; k++) edge[k / 3][k % 3] = to_coordinate(system->cell.edge[k / 3][k % 3]);
    for (int g = 0; g < h->way.outgoing; g++) {
        const halo_source s = h->source[g];
        coordinate ghost[4];
        for (int k = 0; k < 4; k++)
            ghost[k] = row[s.atom][k] + ((coordinate)s.shift[0] * edge[0][k] + (coordinate)s.shift[1] * edge[1][k] +
                                         (coordinate)s.shift[2] * edge[2][k]);
        memcpy(out[g], ghost, sizeof ghost);
    }
    if (!direct) route_out(&h->way, out, row + owned, sizeof *row);
}

static void add_ghosts_to_owners(halo *h, int owned, real *rows) {
    const real *back = rows + 4 * (size_t)owned;
    if (basin_group_size(h->way.group) > 1) {
        real *buffer = route_buffer(&h->way, sizeof(real[4]));
        route_back(&h->way, back, buffer, sizeof(real[4]));
        back = buffer;
    }
    for (size_t g = 0; g < (size_t)h->way.outgoing; g++)
        for (size_t k = 0; k < 4; k += PER_PART)
            *(part *)(rows + 4 * (size_t)h->source[g].atom + k) += *(const part *)(back + 4 * g + k);
}

static void copy_slopes_to_ghosts(halo *h, int owned, real *site) {
    real *out = route_buffer(&h->way, sizeof(real)), *in = out;
    const size_t ghosts = (size_t)h->way.incoming;
    for (int g = 0; g < h->way.outgoing; g++) out[g] = site[4 * (size_t)h->source[g].atom + 3];
    if (basin_group_size(h->way.group) > 1) {
        in = basin_allocate(ghosts, sizeof *in);
        route_out(&h->way, out, in, sizeof *in);
    }
    for (size_t g = 0; g < ghosts; g++) site[4 * ((size_t)owned + g) + 3] = in[g];
    if (in != out) free(in);
}

INLINE void measure(const table_scale *scale, const atom_rows *rows, const int32_t *block, bool vectors,
                    pair_geometry *g) {
    const quad j = gather(rows->site, block + BLOCK_HEAD);
    const real *i = rows->site + block[BLOCK_ATOM];
    /* Padding would add its zeros to one row again and again, each waiting for the last. Spare rows take them. */
    vint atoms;
    memcpy(&atoms, block + BLOCK_HEAD, sizeof atoms);
    const vint padding = atoms == block[BLOCK_ATOM];
    g->target.all = (padding & rows->spare) | (~padding & atoms);
    const vreal dx = separation(j.c[0], i), dy = separation(j.c[1], i + 1), dz = separation(j.c[2], i + 2);
    locate(scale, dx * dx + dy * dy + dz * dz, &g->at);
    if (!vectors) return;
    g->d[0] = dx;
    g->d[1] = dy;
    g->d[2] = dz;
    g->slope_j = j.c[3];
}

/* The list is read in bursts, which the processor's own prefetcher does not keep up with. */
INLINE void prefetch_next_chunk(const int32_t *block) {
    __builtin_prefetch((const char *)block + sizeof(int32_t[CHUNK][STRIDE]));
    if (sizeof(int32_t[STRIDE]) > 64) __builtin_prefetch((const char *)block + sizeof(int32_t[CHUNK][STRIDE]) + 64);
}

/* μ = Σ u d and λ = Σ w d d (Mishin, Mehl and Papaconstantopoulos, Acta Mater. 53, 4029, Eqs. 2 and 3). */
INLINE void add_moments(const table_scale *scale, const pair_tables *tables, const atom_rows *rows,
                        const int32_t *block, const pair_geometry *g, vreal at_i, vreal at_j) {
    vreal unused;
    const vreal *d = g->d, u = look_up(scale, tables->dipole, &g->at, &unused);
    const vreal w = look_up(scale, tables->quadrupole, &g->at, &unused);
    const quad for_i = transpose((quad){{u * d[0], u * d[1], u * d[2], at_i}});
    const quad for_j = transpose((quad){{-u * d[0], -u * d[1], -u * d[2], at_j}});
    const quad diagonal = transpose((quad){{w * d[0] * d[0], w * d[1] * d[1], w * d[2] * d[2]}});
    const quad shear = transpose((quad){{w * d[1] * d[2], w * d[0] * d[2], w * d[0] * d[1]}});
    const int32_t i = block[BLOCK_ATOM], *j = g->target.lane;
    reduce_rows(rows->sum + i, 1, &for_i);
    scatter_rows(rows->sum, j, &for_j);
    reduce_rows(rows->diagonal + i, 1, &diagonal);
    scatter_rows(rows->diagonal, j, &diagonal);
    reduce_rows(rows->shear + i, 1, &shear);
    scatter_rows(rows->shear, j, &shear);
}

INLINE void add_densities(real *density, const int32_t *block, const pair_geometry *g) {
    const part *at_i = (const part *)&g->density[0];
    const real *at_j = (const real *)&g->density[1];
    part total = at_i[0];
    UNROLLED for (int p = 1; p < PARTS; p++) total += at_i[p];
    UNROLLED for (int k = 0; k < WIDTH; k++) density[(uint32_t)g->target.lane[k]] += at_j[k];
    density[block[BLOCK_ATOM]] +=
        MIXED ? (total[0] + total[1]) + (total[PER_PART - 2] + total[PER_PART - 1]) : total[0] + total[1];
}

INLINE void density_pass(const eam_state *term, const atom_rows *rows, bool angular) {
    const table_scale scale = scale_of(term->model);
    const pair_tables *all = term->model->tables;
    pair_geometry g[CHUNK];
    for (size_t first = 0; first < term->list.count; first += CHUNK) {
        const size_t n = term->list.count - first < CHUNK ? term->list.count - first : CHUNK;
        const int32_t *blocks = term->list.blocks + first * STRIDE;
        for (size_t b = 0; b < n; b++) measure(&scale, rows, blocks + b * STRIDE, angular, &g[b]);
        for (size_t b = 0; b < n; b++) {
            const int32_t *block = blocks + b * STRIDE;
            const pair_tables *tables = &all[block[BLOCK_TYPES]];
            vreal at_i, at_j;
            prefetch_next_chunk(block);
            pair_densities(&scale, tables, &g[b].at, &at_i, &at_j);
            if (angular) {
                add_moments(&scale, tables, rows, block, &g[b], at_i, at_j);
            } else {
                g[b].density[0] = at_i;
                g[b].density[1] = at_j;
            }
        }
        for (size_t b = 0; b < n && !angular; b++) add_densities(rows->sum + 3, blocks + b * STRIDE, &g[b]);
    }
}

/* Sets F′, and for ADP moves μ aside and removes λ's trace. Returns the energy of both. */
static double embed(eam_state *term, const basin_system *system, const atom_rows *rows) {
    const eam_functions *p = term->model->functions;
    double energy = 0, densest = 0;
    for (size_t i = 0; i < (size_t)system->atoms.owned; i++) {
        const double density = rows->sum[4 * i + 3];
        double slope;
        energy += embedding(p, term->model->element[system->atoms.type[i]], density, &slope);
        rows->site[4 * i + 3] = (real)slope;
        densest = larger(densest, density);
        if (!rows->dipole) continue;
        real *diagonal = rows->diagonal + 4 * i;
        const real third = (diagonal[0] + diagonal[1] + diagonal[2]) / 3;
        for (size_t k = 0; k < 3; k++) {
            const double mu = rows->dipole[4 * i + k] = rows->sum[4 * i + k], shear = rows->shear[4 * i + k];
            const double normal = diagonal[k] -= third;
            energy += (mu * mu + normal * normal) / 2 + shear * shear;
        }
    }
    term->densest = densest;
    return energy;
}

/* Adds the dipole and quadrupole parts of dE/dd to `gradient`, and returns their part along d. */
INLINE vreal angular_gradient(const table_scale *scale, const pair_tables *tables, const atom_rows *rows,
                              const int32_t *block, const pair_geometry *g, vreal gradient[3]) {
    const int32_t i = block[BLOCK_ATOM], *j = block + BLOCK_HEAD;
    quad mu = gather(rows->dipole, j), n = gather(rows->diagonal, j), s = gather(rows->shear, j);
    UNROLLED for (int k = 0; k < 3; k++) {
        mu.c[k] = rows->dipole[i + k] - mu.c[k];
        n.c[k] += rows->diagonal[i + k];
        s.c[k] += rows->shear[i + k];
    }
    const vreal *d = g->d;
    const vreal lambda_d[3] = {n.c[0] * d[0] + s.c[2] * d[1] + s.c[1] * d[2],
                               s.c[2] * d[0] + n.c[1] * d[1] + s.c[0] * d[2],
                               s.c[1] * d[0] + s.c[0] * d[1] + n.c[2] * d[2]};
    vreal u_slope, w_slope, along = splat(0);
    const vreal u = look_up(scale, tables->dipole, &g->at, &u_slope);
    const vreal w = look_up(scale, tables->quadrupole, &g->at, &w_slope);
    UNROLLED for (int k = 0; k < 3; k++) {
        gradient[k] = u * mu.c[k] + 2 * w * lambda_d[k];
        along += (u_slope * mu.c[k] + w_slope * lambda_d[k]) * d[k];
    }
    return along;
}

INLINE void force_pass(const eam_state *term, const atom_rows *rows, bool angular, bool wanted, basin_tally *tally) {
    const table_scale scale = scale_of(term->model);
    const pair_tables *all = term->model->tables;
    pair_geometry g[CHUNK];
    for (size_t first = 0; first < term->list.count; first += CHUNK) {
        const size_t n = term->list.count - first < CHUNK ? term->list.count - first : CHUNK;
        const int32_t *blocks = term->list.blocks + first * STRIDE;
        vreal energy = {0}, virial[6] = {{0}};
        for (size_t b = 0; b < n; b++) measure(&scale, rows, blocks + b * STRIDE, true, &g[b]);
        for (size_t b = 0; b < n; b++) {
            const int32_t *block = blocks + b * STRIDE, i = block[BLOCK_ATOM];
            const pair_tables *tables = &all[block[BLOCK_TYPES]];
            prefetch_next_chunk(block);
            vreal along =
                pair_stiffness(&scale, tables, &g[b].at, splat(rows->site[i + 3]), g[b].slope_j, wanted, &energy);
            vreal gradient[3] = {{0}};
            if (angular) along += angular_gradient(&scale, tables, rows, block, &g[b], gradient);
            quad on_j = {{{0}}};
            UNROLLED for (int k = 0; k < 3; k++) {
                on_j.c[k] = angular ? -along * g[b].d[k] - gradient[k] : -along * g[b].d[k];
            }
            const quad on_rows = transpose(on_j);
            scatter_rows(rows->sum, g[b].target.lane, &on_rows);
            reduce_rows(rows->sum + i, -1, &on_rows);
            if (!wanted) continue;
            UNROLLED for (int k = 0; k < 6; k++) virial[k] -= g[b].d[voigt[k][0]] * on_j.c[voigt[k][1]];
        }
        if (!wanted) continue;
        tally->energy += lane_sum(energy);
        for (int k = 0; k < 6; k++) tally->virial[k] += lane_sum(virial[k]);
    }
}

void VARIANT(pairs)(eam_state *term, basin_system *system, basin_tally *tally) {
    halo *h = &term->list.halo;
    const int owned = term->list.owned;
    const int all = owned + term->list.ghosts;
    const size_t length = 4 * ((size_t)all + MAX_WIDTH), row_size = sizeof(real[4]);
    const bool angular = term->model->functions->kind == ADP;
    real *base = term->rows;
    atom_rows rows = {.site = base, .sum = base + length};
    for (int k = 0; k < WIDTH; k++) rows.spare[k] = 4 * (all + k);
    if (angular) {
        rows.dipole = base + 2 * length;
        rows.diagonal = base + 3 * length;
        rows.shear = base + 4 * length;
    }
    load_positions(h, system, rows.site);

    memset(rows.sum, 0, (angular ? 4 : 1) * length * sizeof(real));
    if (angular) {
        density_pass(term, &rows, true);
        add_ghosts_to_owners(h, owned, rows.diagonal);
        add_ghosts_to_owners(h, owned, rows.shear);
    } else {
        density_pass(term, &rows, false);
    }
    add_ghosts_to_owners(h, owned, rows.sum);
    tally->energy += embed(term, system, &rows);
    copy_slopes_to_ghosts(h, owned, rows.site);
    for (size_t k = 2; angular && k < 5; k++) halo_forward(h, base + k * length, owned, row_size);

    memset(rows.sum, 0, length * sizeof(real));
    if (angular)
        force_pass(term, &rows, true, tally->wanted, tally);
    else if (tally->wanted)
        force_pass(term, &rows, false, true, tally);
    else
        force_pass(term, &rows, false, false, tally);
    add_ghosts_to_owners(h, owned, rows.sum);
    basin_vec *f = system->atoms.f;
    for (size_t i = 0; i < (size_t)owned; i++)
        for (size_t k = 0; k < 3; k++) f[i][k] = rows.sum[4 * i + k];
}
