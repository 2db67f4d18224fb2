/* EAM and ADP forces of several systems at once, one in each lane.
 *
 * Each pass takes a segment in two stages, separations first and tables second, so that the processor overlaps many
 * lookups. For like atoms the density pass also keeps the slopes, and the force pass then needs no table. */
#include "core/vec.h"
#include "potential/eam/lane_vectors.h"
#include "potential/eam/lookup.h"

enum { AHEAD = 32 }; /* pairs by which kept slopes are fetched early: they stream through the outer cache */

typedef struct {
    vreal density, pair; /* (dρ/dr)/r and (dφ/dr)/r */
} pair_slopes;

/* ADP's dipole μ and quadrupole λ, the second in Voigt's order. */
typedef struct {
    vreal mu[3], lambda[6];
} lane_moments;

/* The pairs' energy and virial in each lane. They are summed in single precision only within a segment. */
typedef double lane_total __attribute__((vector_size(WIDTH * sizeof(double))));
typedef struct {
    lane_total energy, virial[6];
} pair_totals;

/* What a pass needs at hand. */
typedef struct {
    lane_frame frame;
    table_scale scale;
    lane_site *site;
    lane_sum_row *sum;
    lane_moments *moments;
} pass;

/* The pairs of one segment that are within the cutoff in some lane. */
typedef struct {
    int32_t i;
    int32_t *j;
    size_t count;
    pair_tables tables;
    pair_slopes *kept; /* or NULL */
} pair_run;

INLINE pass pass_of(const eam_lanes *lanes) {
    table_scale scale = scale_of(lanes->model);
    scale.cutoff2 = splat((real)(lanes->reach * lanes->reach));
    return (pass){frame_of(lanes), scale, lanes->sites, lanes->sums, lanes->moments};
}

INLINE void prefetch_slopes(const pair_slopes *slopes) {
    UNROLLED for (size_t line = 0; line < sizeof *slopes; line += 64) __builtin_prefetch((const char *)slopes + line);
}

/* Fills the run from the near list, with each pair's place in the tables. */
INLINE void find_inside(const pass *p, bool tilted, const int32_t *near, size_t listed, pair_run *run,
                        table_place *at) {
    const lane_site i = p->site[run->i];
    size_t count = 0;
    for (size_t n = 0; n < listed; n++) {
        const int32_t j = near[n];
        vreal unused[3];
        const vreal square = between(&p->frame, tilted, &i, &p->site[j], unused);
        locate(&p->scale, square, &at[count]);
        run->j[count] = j;
        count += bits_below(square, p->scale.cutoff2) != 0;
    }
    run->count = count;
}

/* The same for a pair with angular terms, which may end well inside the cutoff. Those that have them come first, with
 * their vectors. Returns how many they are. */
INLINE size_t find_angular(const pass *p, bool tilted, const int32_t *near, size_t listed, pair_run *run,
                           table_place *at, vreal (*d)[3]) {
    const lane_site i = p->site[run->i];
    const vreal end2 = splat(run->tables.angular * run->tables.angular);
    int32_t others[SEGMENT_MAX];
    size_t count = 0;
    for (size_t n = 0; n < listed; n++) {
        const vreal square = between(&p->frame, tilted, &i, &p->site[near[n]], d[count]);
        locate(&p->scale, square, &at[count]);
        run->j[count] = others[n - count] = near[n];
        count += bits_below(square, end2) != 0;
    }
    pair_run rest = {.i = run->i, .j = run->j + count};
    find_inside(p, tilted, others, listed - count, &rest, at + count);
    run->count = count + rest.count;
    return count;
}

INLINE void add_densities(const pass *p, const pair_run *run, const table_place *at) {
    vreal density = {0};
    for (size_t n = 0; run->kept && n < run->count; n++) {
        prefetch_slopes(&run->kept[n + AHEAD]);
        const vreal each = look_up_packed(run->tables.packed, &at[n], &run->kept[n].density, &run->kept[n].pair);
        density += each;
        p->site[run->j[n]].density += each;
    }
    for (size_t n = 0; !run->kept && n < run->count; n++) {
        vreal at_i, at_j;
        pair_densities(&p->scale, &run->tables, &at[n], &at_i, &at_j);
        density += at_i;
        p->site[run->j[n]].density += at_j;
    }
    p->site[run->i].density += density;
}

/* μ = Σ u d and λ = Σ w d d (Mishin, Mehl and Papaconstantopoulos, Acta Mater. 53, 4029, Eqs. 2 and 3). */
INLINE void add_moments(const pass *p, const pair_run *run, size_t count, const table_place *at, vreal (*d)[3]) {
    vreal mu[3] = {{0}}, lambda[6] = {{0}}, unused;
    for (size_t n = 0; n < count; n++) {
        const vreal u = look_up(&p->scale, run->tables.dipole, &at[n], &unused);
        lane_moments *j = &p->moments[run->j[n]];
        UNROLLED for (int k = 0; k < 3; k++) {
            const vreal each = u * d[n][k];
            mu[k] += each;
            j->mu[k] -= each;
        }
    }
    UNROLLED for (int k = 0; k < 3; k++) p->moments[run->i].mu[k] += mu[k];
    for (size_t n = 0; n < count; n++) {
        const vreal w = look_up(&p->scale, run->tables.quadrupole, &at[n], &unused), r[3] = {d[n][0], d[n][1], d[n][2]};
        lane_moments *j = &p->moments[run->j[n]];
        UNROLLED for (int k = 0; k < 6; k++) {
            const vreal each = w * r[voigt[k][0]] * r[voigt[k][1]];
            lambda[k] += each;
            j->lambda[k] += each;
        }
    }
    UNROLLED for (int k = 0; k < 6; k++) p->moments[run->i].lambda[k] += lambda[k];
}

INLINE void add_pair_energy(const pass *p, const pair_run *run, const table_place *at, pair_totals *totals) {
    vreal energy = {0}, unused;
    for (size_t n = 0; n < run->count; n++) energy += look_up(&p->scale, run->tables.pair, &at[n], &unused);
    totals->energy += __builtin_convertvector(energy, lane_total);
}

/* In both passes, `totals` is NULL unless they are wanted. */
INLINE void density_pass(eam_lanes *lanes, size_t segments, bool tilted, bool angular, pair_totals *totals) {
    const pass p = pass_of(lanes);
    const int32_t *near = lanes->near;
    int32_t *inside = lanes->inside;
    pair_slopes *kept = lanes->slopes;
    const pair_slopes *full = kept + lanes->slope_room - SEGMENT_MAX - AHEAD;
    table_place at[SEGMENT_MAX];
    vreal d[SEGMENT_MAX][3];
    for (size_t s = 0; s < segments; s++) {
        lane_segment *segment = &lanes->segment[s];
        pair_run run = {segment->atom, inside, 0, lanes->model->tables[segment->types], NULL};
        segment->keeps = run.tables.packed && kept < full && s < lanes->segments[FREE];
        if (segment->keeps) run.kept = kept;
        segment->angular = 0;
        if (angular && run.tables.angular > 0)
            segment->angular = (int32_t)find_angular(&p, tilted, near, (size_t)segment->near, &run, at, d);
        else
            find_inside(&p, tilted, near, (size_t)segment->near, &run, at);
        add_densities(&p, &run, at);
        if (totals) add_pair_energy(&p, &run, at, totals);
        if (angular && segment->angular) add_moments(&p, &run, (size_t)segment->angular, at, d);
        segment->inside = (int32_t)run.count;
        near += segment->near;
        inside += run.count;
        if (segment->keeps) kept += run.count;
    }
}

/* The slope of spline_at, from a single-precision copy of its coefficients. */
INLINE vreal embedding_slope(const spline *curve, const void *table, vreal density) {
    const vreal place = density * (real)curve->per_step;
    const vint m = __builtin_convertvector(lesser(keep(place > 0, place), splat((real)(curve->points - 2))), vint);
    const vreal t = lesser(place - __builtin_convertvector(m, vreal), splat(1));
    const offsets row = {m * 4};
    const quad c = gather(table, row.lane);
    return c.c[0] + t * (c.c[1] + t * c.c[2]);
}

/* Removes λ's trace, and returns the energy of μ and λ. */
INLINE vreal angular_energy(lane_moments *moments) {
    vreal *lambda = moments->lambda, energy = {0};
    const vreal third = (lambda[0] + lambda[1] + lambda[2]) / 3;
    UNROLLED for (int k = 0; k < 3; k++) {
        lambda[k] -= third;
        energy += (moments->mu[k] * moments->mu[k] + lambda[k] * lambda[k]) / 2 + lambda[k + 3] * lambda[k + 3];
    }
    return energy;
}

INLINE bool wants_energy(const basin_tally *tallies) { return tallies->wanted && !isnan(tallies->energy); }

static void embed(eam_lanes *lanes, int atoms, basin_tally *tallies) {
    const eam_model *model = lanes->model;
    lane_site *site = lanes->sites;
    lane_moments *moments = lanes->moments;
    const int summed = wants_energy(tallies) ? lanes->active : 0;
    vreal densest = {0};
    for (int n = 0; n < atoms; n++) {
        const int i = lanes->by_role[n], type = lanes->type[i], element = model->element[type];
        const vreal density = site[i].density, angular = moments ? angular_energy(&moments[i]) : splat(0);
        densest = -lesser(-densest, -density);
        site[i].slope = embedding_slope(&model->functions->embed[element], model->embed_slope[type], density);
        double unused;
        for (int lane = 0; lane < summed; lane++)
            tallies[lane].energy += embedding(model->functions, element, density[lane], &unused) + angular[lane];
    }
    lanes->densest = 0;
    for (int lane = 0; lane < WIDTH; lane++) lanes->densest = larger(lanes->densest, densest[lane]);
}

/* Sets `gradient` to the dipole and quadrupole parts of dE/dd, but for a multiple of d, which it returns. */
INLINE vreal angular_gradient(const pass *p, const pair_run *run, size_t n, const table_place *at, const vreal d[3],
                              vreal gradient[3]) {
    const lane_moments *i = &p->moments[run->i], *j = &p->moments[run->j[n]];
    vreal u_slope, w_slope, lambda[6], mu_d = {0}, d_lambda_d = {0};
    const vreal u = look_up(&p->scale, run->tables.dipole, at, &u_slope);
    const vreal w = look_up(&p->scale, run->tables.quadrupole, at, &w_slope);
    UNROLLED for (int k = 0; k < 6; k++) lambda[k] = i->lambda[k] + j->lambda[k];
    const vreal lambda_d[3] = {lambda[0] * d[0] + lambda[5] * d[1] + lambda[4] * d[2],
                               lambda[5] * d[0] + lambda[1] * d[1] + lambda[3] * d[2],
                               lambda[4] * d[0] + lambda[3] * d[1] + lambda[2] * d[2]};
    UNROLLED for (int k = 0; k < 3; k++) {
        const vreal mu = i->mu[k] - j->mu[k];
        gradient[k] = u * mu + 2 * w * lambda_d[k];
        mu_d += mu * d[k];
        d_lambda_d += lambda_d[k] * d[k];
    }
    return u_slope * mu_d + w_slope * d_lambda_d;
}

/* `kept` says whether the run has kept slopes. */
INLINE void add_forces(const pass *p, bool tilted, bool angular, bool kept, const pair_run *run, pair_totals *totals) {
    const lane_site i = p->site[run->i];
    const bool staged = !kept || angular;
    table_place at[SEGMENT_MAX];
    vreal stage[SEGMENT_MAX][3], force[3] = {{0}}, virial[6] = {{0}}, unused;
    for (size_t n = 0; staged && n < run->count; n++)
        locate(&p->scale, between(&p->frame, tilted, &i, &p->site[run->j[n]], stage[n]), &at[n]);
    for (size_t n = 0; n < run->count; n++) {
        const size_t j = (size_t)run->j[n];
        vreal d[3], along, gradient[3];
        UNROLLED for (int k = 0; staged && k < 3; k++) d[k] = stage[n][k];
        if (!staged) between(&p->frame, tilted, &i, &p->site[j], d);
        if (kept) {
            prefetch_slopes(&run->kept[n + AHEAD]);
            along = run->kept[n].pair + (i.slope + p->site[j].slope) * run->kept[n].density;
        } else {
            along = pair_stiffness(&p->scale, &run->tables, &at[n], i.slope, p->site[j].slope, false, &unused);
        }
        if (angular) along += angular_gradient(p, run, n, &at[n], d, gradient);
        UNROLLED for (int k = 0; k < 3; k++) {
            gradient[k] = angular ? gradient[k] + along * d[k] : along * d[k];
            force[k] += gradient[k];
            p->sum[j].force[k] -= gradient[k];
        }
        if (!totals) continue;
        UNROLLED for (int k = 0; k < 6; k++) virial[k] += d[voigt[k][0]] * gradient[voigt[k][1]];
    }
    UNROLLED for (int k = 0; k < 3; k++) p->sum[run->i].force[k] += force[k];
    UNROLLED for (int k = 0; totals && k < 6; k++) totals->virial[k] += __builtin_convertvector(virial[k], lane_total);
}

INLINE void force_pass(eam_lanes *lanes, size_t segments, bool tilted, bool angular, pair_totals *totals) {
    const pass p = pass_of(lanes);
    int32_t *inside = lanes->inside;
    pair_slopes *kept = lanes->slopes;
    for (const lane_segment *segment = lanes->segment; segment < lanes->segment + segments; segment++) {
        const size_t first = angular ? (size_t)segment->angular : 0;
        pair_run run = {segment->atom, inside, first, lanes->model->tables[segment->types], kept};
        if (first && segment->keeps) add_forces(&p, tilted, true, true, &run, totals);
        if (first && !segment->keeps) add_forces(&p, tilted, true, false, &run, totals);
        run.j += first;
        run.kept += first;
        run.count = (size_t)segment->inside - first;
        if (segment->keeps)
            add_forces(&p, tilted, false, true, &run, totals);
        else
            add_forces(&p, tilted, false, false, &run, totals);
        inside += segment->inside;
        if (segment->keeps) kept += segment->inside;
    }
}

static __attribute__((noinline, nonnull)) void forces_and_tallies(eam_lanes *lanes, pair_totals *totals,
                                                                  basin_tally *tallies) {
    if (lanes->moments)
        force_pass(lanes, lanes->segments[IDLE], true, true, totals);
    else if (lanes->tilted)
        force_pass(lanes, lanes->segments[IDLE], true, false, totals);
    else
        force_pass(lanes, lanes->segments[IDLE], false, false, totals);
    for (int lane = 0; lane < lanes->active; lane++) {
        tallies[lane].energy += totals->energy[lane];
        for (int k = 0; k < 6; k++) tallies[lane].virial[k] += totals->virial[k][lane];
    }
}

static void clear_sums(eam_lanes *lanes, int atoms) {
    lane_sum_row *sum = lanes->sums;
    lane_moments *moments = lanes->moments;
    for (const int *i = lanes->by_role; i < lanes->by_role + atoms; i++) {
        UNROLLED for (int k = 0; k < 3; k++) sum[*i].force[k] = splat(0);
        if (moments) moments[*i] = (lane_moments){0};
    }
}

/* Each use of this is compiled for its own case. Energy and stress need every atom, and forces only some. */
INLINE void both_passes(eam_lanes *lanes, bool tilted, bool angular, basin_tally *tallies) {
    const lane_role embedded = tallies->wanted ? IDLE : FELT;
    pair_totals totals = {0};
    density_pass(lanes, lanes->segments[embedded], tilted, angular, wants_energy(tallies) ? &totals : NULL);
    embed(lanes, lanes->up_to[embedded], tallies);
    if (tallies->wanted)
        forces_and_tallies(lanes, &totals, tallies);
    else
        force_pass(lanes, lanes->segments[FREE], tilted, angular, NULL);
}

static void evaluate_lanes(eam_lanes *lanes, basin_system *const systems[], basin_tally *tallies) {
    if (lanes->moments && lanes->tilted)
        both_passes(lanes, true, true, tallies);
    else if (lanes->moments)
        both_passes(lanes, false, true, tallies);
    else if (lanes->tilted)
        both_passes(lanes, true, false, tallies);
    else
        both_passes(lanes, false, false, tallies);
    VARIANT(store_forces)(lanes, lanes->sums, systems, lanes->up_to[tallies->wanted ? IDLE : FREE], false);
    clear_sums(lanes, lanes->up_to[tallies->wanted ? IDLE : SOURCE]);
}

const lane_kernels VARIANT(lanes) = {VARIANT(load_lanes),  VARIANT(closing), VARIANT(merge_list),
                                     VARIANT(prune_list),  evaluate_lanes,   VARIANT(survey_lanes),
                                     VARIANT(spread_lanes)};
