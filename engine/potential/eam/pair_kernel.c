/* EAM and ADP forces of one system, a vector of neighbours at a time.
 *
 * Each pass takes its blocks in chunks and in two stages: separations first, tables second. The table addresses are
 * then in memory well before they are needed, and the processor overlaps many lookups. */
#include "core/vec.h"
#include "parallel/system.h"
#include "potential/eam/kernels.h"
#include "potential/eam/lookup.h"
#include "support/memory.h"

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
    size_t length;                   /* of each array */
    real *site;                      /* x, y, z, F′ */
    real *sum;                       /* first the dipole μ and the density; then the force */
    real *dipole, *diagonal, *shear; /* ADP: μ; λ xx yy zz; λ yz xz xy */
} atom_rows;

typedef struct {
    vreal d[3], slope_j;
    table_place at;
    union {
        vreal density[2]; /* at i and at j */
        vreal stiffness;  /* (dE/dr)/r */
    };
} pair_geometry;

/* Some owned atoms: those that `index` names, or the first `count` if it is NULL. */
typedef struct {
    const int *index;
    int count;
} atom_set;

INLINE size_t member(atom_set atoms, int n) { return (size_t)(atoms.index ? atoms.index[n] : n); }

static void load_positions(halo *h, const basin_system *system, atom_set atoms, real *site) {
    const int owned = system->atoms.owned;
    const basin_vec *x = system->atoms.x;
    coordinate(*row)[4] = (coordinate(*)[4])site;
    for (int n = 0; n < atoms.count; n++) {
        const size_t i = member(atoms, n);
        for (int k = 0; k < 3; k++) row[i][k] = to_coordinate(x[i][k]);
    }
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
    const int32_t i = block[BLOCK_ATOM], *j = block + BLOCK_HEAD;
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
    UNROLLED for (int k = 0; k < WIDTH; k++) density[(uint32_t)block[BLOCK_HEAD + k]] += at_j[k];
    density[block[BLOCK_ATOM]] +=
        MIXED ? (total[0] + total[1]) + (total[PER_PART - 2] + total[PER_PART - 1]) : total[0] + total[1];
}

INLINE void density_pass(const eam_state *term, const atom_rows *rows, size_t begin, size_t end, bool angular) {
    const table_scale scale = scale_of(term->model);
    const pair_tables *all = term->model->tables;
    pair_geometry g[CHUNK];
    for (size_t first = begin; first < end; first += CHUNK) {
        const size_t n = end - first < CHUNK ? end - first : CHUNK;
        const int32_t *blocks = term->list.blocks + first * STRIDE;
        for (size_t b = 0; b < n; b++) measure(&scale, rows, blocks + b * STRIDE, angular, &g[b]);
        for (size_t b = 0; b < n; b++) {
            const int32_t *block = blocks + b * STRIDE;
            const pair_tables *tables = &all[block[BLOCK_TYPES]];
            vreal at_i, at_j;
            prefetch_next_chunk(block);
            pair_densities(&scale, tables, &g[b].at, &at_i, &at_j);
            if (angular && tables->angular > 0) {
                add_moments(&scale, tables, rows, block, &g[b], at_i, at_j);
            } else {
                g[b].density[0] = at_i;
                g[b].density[1] = at_j;
            }
        }
        for (size_t b = 0; b < n; b++) {
            const int32_t *block = blocks + b * STRIDE;
            if (!angular || all[block[BLOCK_TYPES]].angular == 0) add_densities(rows->sum + 3, block, &g[b]);
        }
    }
}

/* Sets F′, and for ADP moves μ aside and removes λ's trace. Returns the energy of both. */
static double embed(eam_state *term, const basin_system *system, const atom_rows *rows, atom_set atoms) {
    const eam_functions *p = term->model->functions;
    double energy = 0, densest = 0;
    for (int n = 0; n < atoms.count; n++) {
        const size_t i = member(atoms, n);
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

INLINE void force_pass(const eam_state *term, const atom_rows *rows, size_t begin, size_t end, bool angular,
                       bool wanted, basin_tally *tally) {
    const table_scale scale = scale_of(term->model);
    const pair_tables *all = term->model->tables;
    pair_geometry g[CHUNK];
    for (size_t first = begin; first < end; first += CHUNK) {
        const size_t n = end - first < CHUNK ? end - first : CHUNK;
        const int32_t *blocks = term->list.blocks + first * STRIDE;
        vreal energy = {0}, virial[6] = {{0}};
        for (size_t b = 0; b < n; b++) measure(&scale, rows, blocks + b * STRIDE, true, &g[b]);
        for (size_t b = 0; b < n; b++) {
            const int32_t *block = blocks + b * STRIDE, i = block[BLOCK_ATOM];
            const pair_tables *tables = &all[block[BLOCK_TYPES]];
            prefetch_next_chunk(block);
            g[b].stiffness =
                pair_stiffness(&scale, tables, &g[b].at, splat(rows->site[i + 3]), g[b].slope_j, wanted, &energy);
        }
        for (size_t b = 0; b < n; b++) {
            const int32_t *block = blocks + b * STRIDE, i = block[BLOCK_ATOM];
            const pair_tables *tables = &all[block[BLOCK_TYPES]];
            vreal along = g[b].stiffness;
            vreal gradient[3] = {{0}};
            if (angular && tables->angular > 0) along += angular_gradient(&scale, tables, rows, block, &g[b], gradient);
            quad on_j = {{{0}}};
            UNROLLED for (int k = 0; k < 3; k++) {
                on_j.c[k] = angular ? -along * g[b].d[k] - gradient[k] : -along * g[b].d[k];
            }
            const quad on_rows = transpose(on_j);
            scatter_rows(rows->sum, block + BLOCK_HEAD, &on_rows);
            reduce_rows(rows->sum + i, -1, &on_rows);
            if (!wanted) continue;
            UNROLLED for (int k = 0; k < 6; k++) virial[k] -= g[b].d[voigt[k][0]] * on_j.c[voigt[k][1]];
        }
        if (!wanted) continue;
        tally->energy += lane_sum(energy);
        for (int k = 0; k < 6; k++) tally->virial[k] += lane_sum(virial[k]);
    }
}

/* The end of the chunks from `first` on that are all with angular terms, or all without. The list has the pairs of a
 * solute last, so a host that has none goes by the plain pass. */
static size_t end_of_kind(const eam_state *term, size_t first, size_t end, bool *angular) {
    const size_t begin = first;
    for (; first < end; first += CHUNK) {
        bool any = false;
        for (size_t b = first; b < first + CHUNK && b < end; b++)
            any |= term->model->tables[term->list.blocks[b * STRIDE + BLOCK_TYPES]].angular > 0;
        if (first > begin && any != *angular) return first;
        *angular = any;
    }
    return end;
}

/* Adds the densities of the pairs of the zones from `zone` to before `end`, and hands the ghosts' to their owners. */
static void sum_densities(eam_state *term, const atom_rows *shared, int zone, int end) {
    const atom_rows local = *shared, *rows = &local; /* no store can touch these pointers, so they stay in registers */
    neighbour_list *list = &term->list;
    for (size_t first = list->first[zone], last = list->first[end], next = last; first < last; first = next) {
        bool angular = false;
        if (rows->dipole) next = end_of_kind(term, first, last, &angular);
        if (angular)
            density_pass(term, rows, first, next, true);
        else
            density_pass(term, rows, first, next, false);
    }
    if (rows->dipole) {
        add_ghosts_to_owners(&list->halo, list->owned, rows->diagonal);
        add_ghosts_to_owners(&list->halo, list->owned, rows->shear);
    }
    add_ghosts_to_owners(&list->halo, list->owned, rows->sum);
}

/* The same for forces, once the atoms are embedded. */
static void sum_forces(eam_state *term, const atom_rows *shared, int zone, int end, basin_tally *tally) {
    const atom_rows local = *shared, *rows = &local;
    neighbour_list *list = &term->list;
    copy_slopes_to_ghosts(&list->halo, list->owned, rows->site);
    real *const moments[] = {rows->dipole, rows->diagonal, rows->shear};
    for (int k = 0; rows->dipole && k < 3; k++) halo_forward(&list->halo, moments[k], list->owned, sizeof(real[4]));
    for (size_t first = list->first[zone], last = list->first[end], next = last; first < last; first = next) {
        bool angular = false;
        if (rows->dipole) next = end_of_kind(term, first, last, &angular);
        if (angular)
            force_pass(term, rows, first, next, true, tally->wanted, tally);
        else if (tally->wanted)
            force_pass(term, rows, first, next, false, true, tally);
        else
            force_pass(term, rows, first, next, false, false, tally);
    }
    add_ghosts_to_owners(&list->halo, list->owned, rows->sum);
}

/* The arrays that densities are summed in: `sum`, and for ADP `diagonal` and `shear`. They follow each other. */
INLINE size_t density_arrays(const atom_rows *rows) { return rows->dipole ? 3 : 1; }

/* Clears the rows from `first` on in the first few of them. */
static void clear_sums(const atom_rows *rows, size_t arrays, int first) {
    const size_t skipped = 4 * (size_t)first;
    for (size_t a = 0; a < arrays; a++)
        memset(rows->sum + a * rows->length + skipped, 0, (rows->length - skipped) * sizeof(real));
}

static void store_forces(const atom_rows *rows, atom_set atoms, basin_vec *f) {
    for (int n = 0; n < atoms.count; n++) {
        const size_t i = member(atoms, n);
        for (size_t k = 0; k < 3; k++) f[i][k] = rows->sum[4 * i + k];
    }
}

static void evaluate_all(eam_state *term, basin_system *system, const atom_rows *rows, basin_tally *tally) {
    const atom_set all = {NULL, term->list.owned};
    load_positions(&term->list.halo, system, all, rows->site);
    clear_sums(rows, density_arrays(rows), 0);
    sum_densities(term, rows, MOVING, ZONES);
    tally->energy += embed(term, system, rows, all);
    clear_sums(rows, 1, 0);
    sum_forces(term, rows, MOVING, ZONES, tally);
    store_forces(rows, all, system->atoms.f);
}

static atom_set atoms_of(const zoning *zones, int zone, int end) {
    return (atom_set){zones->atom + zones->first[zone], zones->first[end] - zones->first[zone]};
}

/* Works out the part of the fixed atoms in the zones before `end`. The far atoms' F′ and moments stay in their rows. */
static void renew_fixed_part(eam_state *term, basin_system *system, const atom_rows *rows, int end) {
    neighbour_list *list = &term->list;
    fixed_part *fixed = &list->fixed;
    const atom_set near = atoms_of(&list->zones, MOVING, FAR);
    const size_t arrays = density_arrays(rows);
    clear_sums(rows, arrays, 0);
    sum_densities(term, rows, RIM, end);
    real(*density)[4] = fixed->density = resize(fixed->density, arrays * (size_t)near.count, sizeof *density);
    for (size_t a = 0; a < arrays; a++)
        for (int n = 0; n < near.count; n++)
            memcpy(density++, rows->sum + a * rows->length + 4 * member(near, n), sizeof *density);
    fixed->known = end;
    if (end == FAR) return;
    fixed->tally = (basin_tally){.wanted = true, .energy = embed(term, system, rows, atoms_of(&list->zones, FAR, end))};
    fixed->densest = term->densest;
    clear_sums(rows, 1, 0);
    sum_forces(term, rows, FAR, end, &fixed->tally);
    fixed->force = resize(fixed->force, (size_t)list->owned, sizeof(real[4]));
    memcpy(fixed->force, rows->sum, (size_t)list->owned * sizeof(real[4]));
}

/* The forces on moving atoms take only their own pairs, on top of the densities that the fixed atoms give each other.
 * The virial also takes the rim's pairs, since F′ changes there. What is kept is to the bit what would be worked out
 * anew, so a run that resumes from a checkpoint goes on alike. */
static void evaluate_near(eam_state *term, basin_system *system, const atom_rows *rows, basin_tally *tally) {
    neighbour_list *list = &term->list;
    const fixed_part *fixed = &list->fixed;
    const atom_set all = {NULL, list->owned}, moving = atoms_of(&list->zones, MOVING, RIM);
    const atom_set near = atoms_of(&list->zones, MOVING, FAR);
    const int needed = tally->wanted ? ZONES : FAR;
    load_positions(&list->halo, system, fixed->known ? moving : all, rows->site);
    if (fixed->known < needed) renew_fixed_part(term, system, rows, needed);

    const real(*density)[4] = fixed->density;
    for (size_t a = 0; a < density_arrays(rows); a++)
        for (int n = 0; n < near.count; n++)
            memcpy(rows->sum + a * rows->length + 4 * member(near, n), density++, sizeof *density);
    clear_sums(rows, density_arrays(rows), list->owned);
    sum_densities(term, rows, MOVING, RIM);
    tally->energy += embed(term, system, rows, near);

    clear_sums(rows, 1, list->owned);
    if (!tally->wanted) {
        for (int n = 0; n < moving.count; n++) memset(rows->sum + 4 * member(moving, n), 0, sizeof(real[4]));
        sum_forces(term, rows, MOVING, RIM, tally);
        memset(system->atoms.f, 0, (size_t)list->owned * sizeof *system->atoms.f);
        store_forces(rows, moving, system->atoms.f);
        return;
    }
    memcpy(rows->sum, fixed->force, (size_t)list->owned * sizeof(real[4]));
    sum_forces(term, rows, MOVING, FAR, tally);
    store_forces(rows, all, system->atoms.f);
    tally->energy += fixed->tally.energy;
    for (int k = 0; k < 6; k++) tally->virial[k] += fixed->tally.virial[k];
    term->densest = larger(term->densest, fixed->densest);
}

void VARIANT(pairs)(eam_state *term, basin_system *system, basin_tally *tally) {
    const int all = term->list.owned + term->list.ghosts;
    const size_t length = 4 * ((size_t)all + MAX_WIDTH);
    real *base = term->rows;
    atom_rows rows = {.length = length, .site = base, .sum = base + length};
    if (term->model->functions->kind == ADP) {
        rows.diagonal = base + 2 * length;
        rows.shear = base + 3 * length;
        rows.dipole = base + 4 * length;
    }
    if (term->list.zones.zone)
        evaluate_near(term, system, &rows, tally);
    else
        evaluate_all(term, system, &rows, tally);
}
