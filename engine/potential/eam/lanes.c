#include "potential/eam/lanes.h"

#include "core/cell.h"
#include "parallel/system.h"
#include "support/memory.h"

#define LANE_SKIN 1.6   /* Å; wider than a single system's, because the worst of all lanes forces a rebuild */
#define WIDE_SKIN 2.1   /* where most atoms are fixed, so that a rebuild costs many more steps */
#define WIDEST_SKIN 3.0 /* to which either grows where vibration alone soon uses it up */
#define WIDENING 0.3
#define LEAST_SKIN 0.3
#define LEAST_MARGIN 0.05 /* of half the cell over the cutoff, since a barostat may shrink it between lists */
#define NEAR_SKIN 0.5     /* of the pruned list; up to twice that where long steps use it up at once */
#define LEAST_NEAR_SKIN 0.1
#define SLOPE_BYTES 24e6 /* about an outer cache; past it, looking a slope up again is as quick as keeping it */
#define SCRAMBLED 1.3    /* a union of lists this much longer than one means that atoms have changed places */
#define LOOSENED 1.04    /* and so does one that has grown by this since they were matched */
enum { FEWEST_LANES = 3, MOST_ATOMS = 200000, FIRST_REST = 200, LONGEST_REST = 20000 };
enum { SHORT_LIFE = 40, LONG_LIFE = 600 }; /* of a list, in steps; it takes about 12 to make one */
enum { SHORT_NEAR_LIFE = 4, LONG_NEAR_LIFE = 12 };

/* The skin that still leaves each pair a single image within reach. */
static double single_image_skin(const basin_system *system) {
    double skin = WIDEST_SKIN;
    for (int k = 0; k < 3; k++)
        if (system->cell.periodic[k]) skin = smaller(skin, cell_height(&system->cell, k) / 2 - system->cutoff - 0.01);
    return skin;
}

/* Past half the cell, the kernels' image of a pair is the nearest only if the periodic edges are at right angles. */
static double skin_allowed(const basin_system *system) {
    const basin_cell *cell = &system->cell;
    const double single = single_image_skin(system);
    for (int k = 0; k < 3; k++)
        if (cell->periodic[k] && cell->periodic[(k + 1) % 3] &&
            fabs(dot(cell->edge[k], cell->edge[(k + 1) % 3])) > 1e-3)
            return single;
    return single > LEAST_MARGIN ? WIDEST_SKIN : 0;
}

int eam_lane_width(const basin_system *system) {
    const eam_state *term = eam_state_of(system);
    const bool fits = term && term->model->precision == BASIN_MIXED && basin_group_size(system->group) == 1 &&
                      system->total <= MOST_ATOMS && skin_allowed(system) >= LEAST_SKIN;
    return fits ? kernels_chosen()->vector_bytes / (int)sizeof(float) : 1;
}

static void free_sites(eam_lanes *lanes) {
    free(lanes->sites);
    free(lanes->at_listing.sites);
    free(lanes->at_pruning.sites);
    free(lanes->sums);
    free(lanes->moments);
    free(lanes->slopes);
    free(lanes->role);
    free(lanes->by_role);
}

void eam_lanes_free(void *data) {
    eam_lanes *lanes = data;
    free_sites(lanes);
    free(lanes->pair);
    free(lanes->neighbour);
    free(lanes->near);
    free(lanes->inside);
    free(lanes->segment);
    free(lanes->bond);
    neighbours_free(&lanes->scratch);
    free(lanes);
}

void eam_lanes_forget(void *data) {
    eam_lanes *lanes = data;
    lanes->listed = false;
    lanes->rest = 0;
}

/* Whether the systems hold the same atoms in the same order, with the same potential. */
static bool alike(basin_system *const systems[], int count) {
    const basin_system *first = systems[0];
    for (int s = 0; s < count; s++) {
        const basin_system *other = systems[s];
        if (eam_lane_width(other) < count || eam_state_of(other)->model != eam_state_of(first)->model ||
            other->total != first->total ||
            memcmp(other->cell.periodic, first->cell.periodic, sizeof first->cell.periodic) != 0 ||
            memcmp(other->atoms.type, first->atoms.type, (size_t)first->total * sizeof(int)) != 0)
            return false;
    }
    return true;
}

static void set_frames(eam_lanes *lanes, basin_system *const systems[]) {
    lanes->tilted = false;
    for (int lane = 0; lane < lanes->width; lane++) {
        const basin_cell *cell = &systems[lane < lanes->active ? lane : 0]->cell;
        basin_vec *frame = lanes->frame[lane];
        for (int k = 0; k < 9; k++) {
            frame[k / 3][k % 3] = cell->edge[k / 3][k % 3] * lanes->stretch[k / 3];
            lanes->tilted |= k % 4 && frame[k / 3][k % 3] != 0;
        }
    }
}

static void take_snapshot(const eam_lanes *lanes, lane_snapshot *snapshot) {
    memcpy(snapshot->sites, lanes->sites, (size_t)lanes->atoms * sizeof(float[4]) * (size_t)lanes->width);
    memcpy(snapshot->frame, lanes->frame, sizeof lanes->frame);
}

/* What the moves of the first atoms of `by_role`, and the strain, have left of a list's skin. */
static double skin_left(const eam_lanes *lanes, const lane_snapshot *then, int atoms) {
    double strain = 0;
    for (int lane = 0; lane < lanes->active; lane++) {
        basin_vec inverse[3], map[3];
        double square = 0;
        invert(then->frame[lane], inverse);
        multiply(inverse, lanes->frame[lane], map);
        for (int k = 0; k < 9; k++) square += pow(map[k / 3][k % 3] - (k % 4 == 0), 2);
        strain = larger(strain, sqrt(square));
    }
    const double reach = lanes->reach + then->skin;
    return then->skin - strain * reach - lanes->kernels->closing(lanes, then->sites, atoms);
}

/* Stretches open axes until no atom is near the image of another. */
static void choose_stretch(eam_lanes *lanes, basin_system *const systems[]) {
    for (int k = 0; k < 3; k++) {
        lanes->stretch[k] = 1;
        for (int s = 0; !systems[0]->cell.periodic[k] && s < lanes->active; s++) {
            const basin_system *system = systems[s];
            const basin_vec normal = {system->inverse[0][k], system->inverse[1][k], system->inverse[2][k]};
            double low = INFINITY, high = -INFINITY;
            for (int i = 0; i < lanes->atoms; i++) {
                low = smaller(low, dot(system->atoms.x[i], normal));
                high = larger(high, dot(system->atoms.x[i], normal));
            }
            lanes->stretch[k] = larger(lanes->stretch[k], high - low + 3 * (system->cutoff + LANE_SKIN) * norm(normal));
        }
    }
}

static lane_role role_of_pair(const eam_lanes *lanes, const int32_t pair[2]) {
    return lanes->role[pair[0]] < lanes->role[pair[1]] ? lanes->role[pair[0]] : lanes->role[pair[1]];
}

/* A companion follows the neighbours of fixed atoms too, so with one every atom counts as free. */
static void assign_roles(eam_lanes *lanes, basin_system *const systems[]) {
    memset(lanes->role, IDLE, (size_t)lanes->atoms);
    for (int s = 0; s < lanes->active; s++)
        for (int i = 0; i < lanes->atoms; i++)
            if (systems[s]->companion.data || !(systems[s]->atoms.marks[i] & BASIN_FIXED)) lanes->role[i] = FREE;
    for (lane_role role = FELT; role < IDLE && memchr(lanes->role, IDLE, (size_t)lanes->atoms); role++)
        for (size_t p = 0; p < lanes->pairs; p++)
            for (int end = 0; end < 2; end++)
                if (lanes->role[lanes->pair[p][end]] == role - 1 && lanes->role[lanes->pair[p][!end]] == IDLE)
                    lanes->role[lanes->pair[p][!end]] = (unsigned char)role;
    int count = 0;
    for (lane_role role = FREE; role < ROLES; role++) {
        for (int i = 0; i < lanes->atoms; i++)
            if (lanes->role[i] == role) lanes->by_role[count++] = i;
        lanes->up_to[role] = count;
    }
}

VECTORISED static bool any_freed(int atoms, const unsigned char *role, const unsigned *marks) {
    unsigned freed = 0;
    for (int i = 0; i < atoms; i++) freed |= (role[i] != FREE) & !(marks[i] & BASIN_FIXED);
    return freed;
}

static bool roles_hold(const eam_lanes *lanes, const basin_system *system) {
    if (lanes->up_to[FREE] == lanes->atoms) return true;
    return !system->companion.data && !any_freed(lanes->atoms, lanes->role, system->atoms.marks);
}

static size_t key_of_pair(const eam_lanes *lanes, const int32_t pair[2]) {
    const size_t row = role_of_pair(lanes, pair) * (size_t)lanes->atoms + (size_t)pair[0];
    return row * (size_t)lanes->model->types + (size_t)lanes->type[pair[1]];
}

/* Sorts the merged pairs by role, atom and the neighbour's type, and cuts them into segments. */
static void make_segments(eam_lanes *lanes) {
    const int types = lanes->model->types, keys = lanes->atoms * types;
    int *end;
    NEW(end, ROLES * keys + 1);
    RESERVE(lanes->neighbour, lanes->neighbour_room, lanes->pairs);
    RESERVE(lanes->near, lanes->near_room, lanes->pairs + 1);
    RESERVE(lanes->inside, lanes->inside_room, lanes->pairs + 1);
    for (size_t p = 0; p < lanes->pairs; p++) end[key_of_pair(lanes, lanes->pair[p]) + 1]++;
    for (int key = 0; key < ROLES * keys; key++) end[key + 1] += end[key];
    for (size_t p = 0; p < lanes->pairs; p++)
        lanes->neighbour[end[key_of_pair(lanes, lanes->pair[p])]++] = lanes->pair[p][1];
    size_t segments = 0;
    for (int role = FREE, at = 0; role < ROLES; role++) {
        for (int key = 0; key < keys; key++)
            while (at < end[role * keys + key]) {
                const int left = end[role * keys + key] - at, i = key / types;
                const lane_segment segment = {.atom = i,
                                              .types = lanes->type[i] * types + key % types,
                                              .count = left < SEGMENT_MAX ? left : SEGMENT_MAX};
                RESERVE(lanes->segment, lanes->segment_room, segments + 1);
                lanes->segment[segments++] = segment;
                at += segment.count;
            }
        lanes->segments[role] = segments;
    }
    free(end);
}

static bool is_mostly_fixed(const basin_system *system) {
    int fixed = 0;
    for (int i = 0; i < system->atoms.owned; i++) fixed += (system->atoms.marks[i] & BASIN_FIXED) != 0;
    return 2 * fixed > system->atoms.owned;
}

static void allocate_sites(eam_lanes *lanes) {
    const size_t atoms = (size_t)lanes->atoms, vector = sizeof(float) * (size_t)lanes->width;
    free_sites(lanes);
    lanes->sites = basin_allocate(atoms, 4 * vector);
    lanes->at_listing.sites = basin_allocate(atoms, 4 * vector);
    lanes->at_pruning.sites = basin_allocate(atoms, 4 * vector);
    lanes->sums = basin_allocate(atoms, 4 * vector);
    lanes->moments = lanes->model->functions->kind == ADP ? basin_allocate(atoms, 9 * vector) : NULL;
    /* Room for as many pairs as any metal has. */
    lanes->slope_room = (size_t)smaller(SLOPE_BYTES / (double)(2 * vector), 64.0 * lanes->atoms + 4 * SEGMENT_MAX);
    lanes->slopes = basin_allocate(lanes->slope_room, 2 * vector);
    NEW(lanes->role, atoms);
    NEW(lanes->by_role, atoms);
    for (int i = 0; i < lanes->atoms; i++) lanes->by_role[i] = i;
}

/* An alloy's table may reach far past the functions of the elements in use. A companion may need those pairs. */
static double reach_needed(const basin_system *system) {
    const eam_model *model = eam_state_of(system)->model;
    return system->companion.data ? model->functions->cutoff : model->reach;
}

static void adopt(eam_lanes *lanes, basin_system *const systems[], int count) {
    const kernel_set *kernels = kernels_for_lanes(count);
    const eam_model *model = eam_state_of(systems[0])->model;
    const int width = kernels->vector_bytes / (int)sizeof(float), atoms = systems[0]->atoms.owned;
    const bool fits =
        width == lanes->width && atoms == lanes->atoms && (model->functions->kind == ADP) == !!lanes->moments;
    lanes->kernels = kernels->lanes;
    lanes->width = width;
    lanes->atoms = atoms;
    lanes->active = count;
    lanes->model = model;
    lanes->reach = reach_needed(systems[0]);
    if (!fits) allocate_sites(lanes);
    lanes->at_listing.skin = (is_mostly_fixed(systems[0]) ? WIDE_SKIN : LANE_SKIN) + lanes->widening;
    for (int s = 0; s < count; s++) {
        lanes->member[s] = systems[s];
        lanes->ordering[s] = systems[s]->ordering;
        lanes->at_listing.skin = smaller(lanes->at_listing.skin, skin_allowed(systems[s]));
    }
}

/* Whether the system's fixed atoms are just where the first has them. Their pairs then need listing only once. */
static bool shares_fixed_atoms(const basin_system *system, const basin_system *first) {
    for (int i = 0; i < system->atoms.owned; i++)
        if (system->atoms.marks[i] & BASIN_FIXED && distance2(system->atoms.x[i], first->atoms.x[i]) != 0) return false;
    for (int k = 0; k < 3; k++)
        if (distance2(system->cell.edge[k], first->cell.edge[k]) != 0) return false;
    return true;
}

/* A widened list can meet two images of a pair. The kernels take the nearest, so the pair must stand only once. */
static void drop_second_images(eam_lanes *lanes) {
    int bits = 4;
    while ((size_t)1 << bits < 2 * lanes->pairs) bits++;
    uint64_t *seen;
    NEW(seen, (size_t)1 << bits);
    size_t kept = 0;
    for (size_t p = 0; p < lanes->pairs; p++) {
        const int32_t *pair = lanes->pair[p];
        const uint64_t key = (uint64_t)pair[pair[1] > pair[0]] << 32 | (uint64_t)pair[pair[1] < pair[0]];
        size_t slot = key * 0x9E3779B97F4A7C15U >> (64 - bits);
        while (seen[slot] && seen[slot] != key) slot = (slot + 1) & (((size_t)1 << bits) - 1);
        if (!seen[slot]) memmove(lanes->pair[kept++], pair, sizeof *lanes->pair);
        seen[slot] = key;
    }
    lanes->pairs = kept;
    free(seen);
}

/* Merges the systems' lists, and gives the length of the union over that of one. */
static basin_status merge_lists(eam_lanes *lanes, basin_system *const systems[], int *culprit, double *growth,
                                basin_error *error) {
    set_frames(lanes, systems);
    lanes->kernels->load(lanes, systems, lanes->atoms);
    lanes->pairs = 0;
    size_t single = 0;
    for (*culprit = 0; *culprit < lanes->active; ++*culprit) {
        basin_system *system = systems[*culprit];
        neighbour_list *list = &lanes->scratch;
        const double reach = lanes->reach + lanes->at_listing.skin;
        if (*culprit > 0 && is_mostly_fixed(system) && shares_fixed_atoms(system, systems[0])) {
            BASIN_TRY(neighbours_build_near(list, system, reach, 4, error));
            lanes->kernels->merge(lanes, *culprit, list, list->first[RIM]);
        } else {
            BASIN_TRY(neighbours_build(list, system, reach, 4, error));
            lanes->kernels->merge(lanes, *culprit, list, list->count);
        }
        if (!single) single = lanes->pairs;
    }
    *growth = (double)lanes->pairs / (double)(single + !single);
    for (int s = 0; s < lanes->active; s++) {
        if (lanes->at_listing.skin <= single_image_skin(systems[s])) continue;
        drop_second_images(lanes);
        break;
    }
    return BASIN_OK;
}

/* Leaves `listed` false if a shared list would not pay. */
static basin_status build(eam_lanes *lanes, basin_system *const systems[], int count, int *culprit,
                          basin_error *error) {
    lanes->listed = false;
    for (*culprit = 0; *culprit < count; ++*culprit) BASIN_TRY(domain_relist(systems[*culprit], false, error));
    const bool aligns = lanes->growth > smaller(SCRAMBLED, LOOSENED * lanes->aligned) || !alike(systems, count);
    if (aligns) lanes_align(systems, count);
    if (!alike(systems, count)) return BASIN_OK;
    adopt(lanes, systems, count);
    lanes->type = systems[0]->atoms.type;
    choose_stretch(lanes, systems);
    for (int k = 0; k < 3; k++)
        if (lanes->stretch[k] * norm(systems[0]->cell.edge[k]) > 4000) return BASIN_OK; /* 2⁻³² of it is 1e-6 Å */
    BASIN_TRY(merge_lists(lanes, systems, culprit, &lanes->growth, error));
    if (aligns || lanes->aligned == 0 || lanes->growth < lanes->aligned) lanes->aligned = lanes->growth;
    /* Full lanes are about twice as fast as single systems, which is lost when the lists have little in common. */
    if (lanes->growth > 2.7 * count / lanes->width) return BASIN_OK;
    assign_roles(lanes, systems);
    make_segments(lanes);
    take_snapshot(lanes, &lanes->at_listing);
    lanes->listed = true;
    lanes->age = 0;
    return BASIN_OK;
}

static size_t segments_needed(const eam_lanes *lanes, bool wanted) { return lanes->segments[wanted ? IDLE : FELT]; }

static void prune(eam_lanes *lanes, bool wanted, double skin) {
    lanes->pruned = segments_needed(lanes, wanted);
    lanes->at_pruning.skin = smaller(skin, NEAR_SKIN + lanes->near_widening);
    lanes->pruned_at = lanes->steps;
    lanes->kernels->prune(lanes, lanes->pruned, lanes->reach + lanes->at_pruning.skin);
    take_snapshot(lanes, &lanes->at_pruning);
    lanes->bond_radius = 0;
}

static void adapt_skin(eam_lanes *lanes) {
    if (lanes->age < SHORT_LIFE && lanes->at_listing.skin < WIDEST_SKIN) lanes->widening += WIDENING;
    if (lanes->age > LONG_LIFE) lanes->widening = larger(lanes->widening - WIDENING, 0);
}

static void adapt_near_skin(eam_lanes *lanes) {
    const int64_t life = lanes->steps - lanes->pruned_at;
    if (life < SHORT_NEAR_LIFE) lanes->near_widening = smaller(lanes->near_widening + NEAR_SKIN / 5, NEAR_SKIN);
    if (life > LONG_NEAR_LIFE) lanes->near_widening = larger(lanes->near_widening - NEAR_SKIN / 5, 0);
}

/* Loads the positions and brings the near list up to date, unless the full list has to be made again. Idle atoms are
 * looked at only for a pruning or an energy. */
static bool follow(eam_lanes *lanes, basin_system *const systems[], int count, bool wanted) {
    if (!lanes->listed || count != lanes->active || lanes->reach != reach_needed(systems[0])) return false;
    for (int s = 0; s < count; s++)
        if (lanes->member[s] != systems[s] || lanes->ordering[s] != systems[s]->ordering ||
            !roles_hold(lanes, systems[s]))
            return false;
    set_frames(lanes, systems);
    lanes->age++;
    lanes->steps++;
    const int atoms = lanes->up_to[wanted ? IDLE : SOURCE];
    lanes->kernels->load(lanes, systems, atoms);
    if (segments_needed(lanes, wanted) <= lanes->pruned && skin_left(lanes, &lanes->at_pruning, atoms) > 0) return true;
    if (atoms < lanes->atoms) lanes->kernels->load(lanes, systems, lanes->atoms);
    const double skin = skin_left(lanes, &lanes->at_listing, lanes->atoms);
    if (!(skin > LEAST_NEAR_SKIN)) {
        if (!wanted || lanes->steps > LONG_LIFE) adapt_skin(lanes); /* a relaxation is over too soon to gain */
        return false;
    }
    adapt_near_skin(lanes);
    prune(lanes, wanted, skin);
    return true;
}

static basin_status prepare(eam_lanes *lanes, basin_system *const systems[], int count, bool wanted, int *culprit,
                            basin_error *error) {
    if (lanes->rest > 0 || count < FEWEST_LANES || eam_lane_width(systems[0]) < count ||
        2 * count * (int)sizeof(float) < kernels_for_lanes(count)->vector_bytes) {
        lanes->rest -= lanes->rest > 0;
        lanes->listed = false;
        return BASIN_OK;
    }
    if (follow(lanes, systems, count, wanted)) return BASIN_OK;
    BASIN_TRY(build(lanes, systems, count, culprit, error));
    if (lanes->listed) {
        prune(lanes, wanted, lanes->at_listing.skin);
        return BASIN_OK;
    }
    lanes->rest = lanes->next_rest;
    if (lanes->next_rest < LONGEST_REST) lanes->next_rest *= 2;
    return BASIN_OK;
}

basin_status eam_over_lanes(void **data, basin_system *const systems[], int count, basin_tally *tallies, bool *shared,
                            int *culprit, basin_error *error) {
    if (!*data) *data = duplicate(&(eam_lanes){.next_rest = FIRST_REST}, 1, sizeof(eam_lanes));
    eam_lanes *lanes = *data;
    BASIN_TRY(prepare(lanes, systems, count, tallies->wanted, culprit, error));
    *shared = lanes->listed;
    if (!*shared) return BASIN_OK;
    lanes->type = systems[0]->atoms.type;
    lanes->kernels->evaluate(lanes, systems, tallies);
    eam_check_density(systems[0], lanes->densest);
    return BASIN_OK;
}

void eam_lanes_survey(void *lanes, double radius, neighbour_row *const rows[]) {
    ((eam_lanes *)lanes)->kernels->survey(lanes, radius, rows);
}

void eam_lanes_spread(void *lanes, neighbour_row *const rows[], basin_system *const systems[]) {
    ((eam_lanes *)lanes)->kernels->spread(lanes, rows, systems);
}
