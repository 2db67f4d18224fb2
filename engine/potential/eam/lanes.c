#include "potential/eam/lanes.h"

#include "core/cell.h"
#include "parallel/system.h"
#include "support/memory.h"

#define LANE_SKIN 1.6 /* Å; wider than a single system's, because the worst of all lanes forces a rebuild */
#define LEAST_SKIN 0.3
#define SCRAMBLED 1.3 /* a union of lists this much longer than one means that atoms have changed places */
enum { MOST_ATOMS = 200000, FIRST_REST = 200, LONGEST_REST = 20000 };

/* The skin that still leaves each pair a single image within reach. */
static double skin_allowed(const basin_system *system) {
    double skin = LANE_SKIN;
    for (int k = 0; k < 3; k++)
        if (system->cell.periodic[k]) skin = smaller(skin, cell_height(&system->cell, k) / 2 - system->cutoff - 0.01);
    return skin;
}

int eam_lane_width(const basin_system *system) {
    const eam_state *term = eam_state_of(system);
    const bool fits = term && term->model->precision == BASIN_MIXED && term->model->functions->kind != ADP &&
                      basin_group_size(system->group) == 1 && system->total <= MOST_ATOMS &&
                      skin_allowed(system) >= LEAST_SKIN;
    return fits ? kernels_chosen()->vector_bytes / (int)sizeof(float) : 1;
}

static void free_sites(eam_lanes *lanes) {
    free(lanes->sites);
    free(lanes->listed_sites);
    free(lanes->sums);
}

void eam_lanes_free(void *data) {
    eam_lanes *lanes = data;
    free_sites(lanes);
    free(lanes->pair);
    free(lanes->neighbour);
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

/* Sets each lane's frame from its cell, and returns a bound on its strain since the list was made. */
static double set_frames(eam_lanes *lanes, basin_system *const systems[]) {
    double worst = 0;
    lanes->tilted = false;
    for (int lane = 0; lane < lanes->width; lane++) {
        const basin_cell *cell = &systems[lane < lanes->active ? lane : 0]->cell;
        basin_vec *frame = lanes->frame[lane], inverse[3], map[3];
        double strain2 = 0;
        for (int k = 0; k < 9; k++) {
            frame[k / 3][k % 3] = cell->edge[k / 3][k % 3] * lanes->stretch[k / 3];
            lanes->tilted |= k % 4 && frame[k / 3][k % 3] != 0;
        }
        if (!lanes->listed) continue;
        invert(lanes->listed_frame[lane], inverse);
        multiply(inverse, frame, map);
        for (int k = 0; k < 9; k++) strain2 += pow(map[k / 3][k % 3] - (k % 4 == 0), 2);
        worst = larger(worst, sqrt(strain2));
    }
    return worst;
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

/* Sorts the merged pairs by atom and by the neighbour's type, and cuts them into segments. */
static void make_segments(eam_lanes *lanes) {
    const int types = lanes->model->types;
    const size_t keys = (size_t)lanes->atoms * (size_t)types;
    int *end;
    NEW(end, keys + 1);
    RESERVE(lanes->neighbour, lanes->neighbour_room, lanes->pairs);
    RESERVE(lanes->inside, lanes->inside_room, lanes->pairs + 1);
    for (size_t p = 0; p < lanes->pairs; p++) end[lanes->pair[p][0] * types + lanes->type[lanes->pair[p][1]] + 1]++;
    for (size_t key = 0; key < keys; key++) end[key + 1] += end[key];
    for (size_t p = 0; p < lanes->pairs; p++)
        lanes->neighbour[end[lanes->pair[p][0] * types + lanes->type[lanes->pair[p][1]]]++] = lanes->pair[p][1];
    lanes->segments = 0;
    for (int key = 0, at = 0; key < (int)keys; key++)
        while (at < end[key]) {
            const int count = end[key] - at < SEGMENT_MAX ? end[key] - at : SEGMENT_MAX, i = key / types;
            RESERVE(lanes->segment, lanes->segment_room, lanes->segments + 1);
            lanes->segment[lanes->segments++] = (lane_segment){i, lanes->type[i] * types + key % types, count, 0};
            at += count;
        }
    free(end);
}

static void adopt(eam_lanes *lanes, basin_system *const systems[], int count) {
    const kernel_set *kernels = kernels_for_lanes(count);
    const int width = kernels->vector_bytes / (int)sizeof(float), atoms = systems[0]->atoms.owned;
    if (width != lanes->width || atoms != lanes->atoms) {
        free_sites(lanes);
        const size_t size = sizeof(float[4]) * (size_t)width;
        lanes->sites = basin_allocate((size_t)atoms, size);
        lanes->listed_sites = basin_allocate((size_t)atoms, size);
        lanes->sums = basin_allocate((size_t)atoms, size);
    }
    lanes->kernels = kernels->lanes;
    lanes->width = width;
    lanes->atoms = atoms;
    lanes->active = count;
    lanes->model = eam_state_of(systems[0])->model;
    lanes->skin = LANE_SKIN;
    for (int s = 0; s < count; s++) {
        lanes->member[s] = systems[s];
        lanes->ordering[s] = systems[s]->ordering;
        lanes->skin = smaller(lanes->skin, skin_allowed(systems[s]));
    }
}

/* Merges the systems' lists, and gives the length of the union over that of one. */
static basin_status merge_lists(eam_lanes *lanes, basin_system *const systems[], int *culprit, double *growth,
                                basin_error *error) {
    set_frames(lanes, systems);
    lanes->kernels->load(lanes, systems);
    lanes->pairs = 0;
    size_t single = 0;
    for (*culprit = 0; *culprit < lanes->active; ++*culprit) {
        basin_system *system = systems[*culprit];
        BASIN_TRY(neighbours_build(&lanes->scratch, system, system->cutoff + lanes->skin, 4, error));
        lanes->kernels->merge(lanes, *culprit, &lanes->scratch);
        if (!single) single = lanes->pairs;
    }
    *growth = (double)lanes->pairs / (double)(single + !single);
    return BASIN_OK;
}

/* Leaves `listed` false if a shared list would not pay. */
static basin_status build(eam_lanes *lanes, basin_system *const systems[], int count, int *culprit,
                          basin_error *error) {
    lanes->listed = false;
    for (*culprit = 0; *culprit < count; ++*culprit) BASIN_TRY(domain_relist(systems[*culprit], false, error));
    if (lanes->growth > SCRAMBLED || !alike(systems, count)) lanes_align(systems, count);
    if (!alike(systems, count)) return BASIN_OK;
    adopt(lanes, systems, count);
    lanes->type = systems[0]->atoms.type;
    choose_stretch(lanes, systems);
    for (int k = 0; k < 3; k++)
        if (lanes->stretch[k] * norm(systems[0]->cell.edge[k]) > 4000) return BASIN_OK; /* 2⁻³² of it is 1e-6 Å */
    BASIN_TRY(merge_lists(lanes, systems, culprit, &lanes->growth, error));
    /* Full lanes are about twice as fast as single systems, which is lost when the lists have little in common. */
    if (lanes->growth > 2.7 * count / lanes->width) return BASIN_OK;
    make_segments(lanes);
    memcpy(lanes->listed_sites, lanes->sites, (size_t)lanes->atoms * sizeof(float[4]) * (size_t)lanes->width);
    memcpy(lanes->listed_frame, lanes->frame, sizeof lanes->frame);
    lanes->listed = true;
    return BASIN_OK;
}

static bool still_valid(eam_lanes *lanes, basin_system *const systems[], int count) {
    if (!lanes->listed || count != lanes->active) return false;
    for (int s = 0; s < count; s++)
        if (lanes->member[s] != systems[s] || lanes->ordering[s] != systems[s]->ordering) return false;
    const double strain = set_frames(lanes, systems);
    const double moved = lanes->kernels->load(lanes, systems);
    return moved + strain * (systems[0]->cutoff + lanes->skin) < lanes->skin;
}

static basin_status prepare(eam_lanes *lanes, basin_system *const systems[], int count, int *culprit,
                            basin_error *error) {
    if (lanes->rest > 0 || count < 2 || eam_lane_width(systems[0]) < count ||
        2 * count * (int)sizeof(float) < kernels_for_lanes(count)->vector_bytes) {
        lanes->rest -= lanes->rest > 0;
        lanes->listed = false;
        return BASIN_OK;
    }
    if (still_valid(lanes, systems, count)) return BASIN_OK;
    BASIN_TRY(build(lanes, systems, count, culprit, error));
    if (lanes->listed) return BASIN_OK;
    lanes->rest = lanes->next_rest;
    if (lanes->next_rest < LONGEST_REST) lanes->next_rest *= 2;
    return BASIN_OK;
}

basin_status eam_over_lanes(void **data, basin_system *const systems[], int count, basin_tally *tallies, bool *shared,
                            int *culprit, basin_error *error) {
    if (!*data) *data = duplicate(&(eam_lanes){.next_rest = FIRST_REST}, 1, sizeof(eam_lanes));
    eam_lanes *lanes = *data;
    BASIN_TRY(prepare(lanes, systems, count, culprit, error));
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
