/* EAM and ADP as a table of functions. */
#include "potential/eam/lanes.h"
#include "support/memory.h"

static const struct basin_shortcuts shortcuts = {.lane_width = eam_lane_width,
                                                 .over_lanes = eam_over_lanes,
                                                 .lanes_forget = eam_lanes_forget,
                                                 .lanes_free = eam_lanes_free,
                                                 .lanes_survey = eam_lanes_survey,
                                                 .lanes_spread = eam_lanes_spread,
                                                 .site_size = sizeof(surroundings),
                                                 .presence = eam_presence};

eam_state *eam_state_of(const basin_system *system) {
    const potential_term *term = potential_of(system);
    return term && term->potential->kind.shortcuts == &shortcuts ? term->state : NULL;
}

void eam_check_density(const basin_system *system, double densest) {
    eam_functions *functions = eam_state_of(system)->model->functions;
    if (functions->warned_density || densest <= functions->last_density) return;
    functions->warned_density = true;
    basin_group_warn(system->group, "a density of %.4g is past the end of the table (%.4g) in %s; F is extrapolated",
                     densest, functions->last_density, functions->path);
}

static basin_status relist(eam_state *state, basin_system *system, int width, int real_size, basin_error *error) {
    neighbour_list *list = &state->list;
    BASIN_TRY(neighbours_build_near(list, system, state->model->reach + system->skin, width, error));
    const size_t bytes =
        (size_t)(list->owned + list->ghosts + MAX_WIDTH) * (size_t)(4 * real_size * kernel_rows(state->model));
    if (bytes > state->room || !state->rows) {
        free(state->rows);
        state->room = bytes + bytes / 16;
        state->rows = basin_allocate(state->room, 1);
    }
    return BASIN_OK;
}

static basin_status set_forces(void *data, basin_system *system, basin_tally *tally, basin_error *error) {
    eam_state *state = data;
    const kernel_set *kernels = kernels_chosen();
    const basin_precision precision = state->model->precision;
    const int real_size = precision == BASIN_MIXED ? sizeof(float) : sizeof(double);
    const int width = kernels->vector_bytes / real_size;
    const bool is_listed = state->listing == system->listing && state->list.width == width;
    const zones_news news = is_listed ? zones_review(&state->list.zones, system) : ZONES_OUTDATED;
    state->listing = 0;
    if (news == ZONES_OUTDATED) BASIN_TRY(relist(state, system, width, real_size, error));
    if (news == FIXED_ATOMS_MOVED) state->list.fixed.known = 0;
    if (tally->wanted) BASIN_TRY(neighbours_complete(&state->list, system, error));
    state->listing = system->listing;
    kernels->pairs[precision](state, system, tally);
    /* Energies are asked for rarely enough to afford a reduction, which makes one warning of all the ranks'. */
    if (tally->wanted) {
        const double densest = group_largest(system->group, state->densest);
        if (basin_group_rank(system->group) == 0) eam_check_density(system, densest);
    }
    return BASIN_OK;
}

static void destroy(void *data) {
    eam_state *state = data;
    model_release(state->model);
    neighbours_free(&state->list);
    free(state->rows);
    free(state);
}

static void *copy(const void *data) {
    eam_model *model = ((const eam_state *)data)->model;
    model->users++;
    return duplicate(&(eam_state){.model = model}, 1, sizeof(eam_state));
}

static basin_status create(void *data, const basin_system *system, const int *element, basin_precision *precision,
                           void **state, basin_error *) {
    eam_functions *functions = data;
    const bool speaks = basin_group_rank(group_whole(system->group)) == 0;
    int pair[2];
    double where;
    if (*precision == BASIN_MIXED && model_has_step(functions, element, system->types, pair, &where)) {
        *precision = BASIN_DOUBLE;
        if (speaks)
            basin_group_warn(system->group,
                             "the %s-%s pair energy jumps at %.3f Å, which mixed precision cannot follow; using double",
                             functions->element[pair[0]], functions->element[pair[1]], where);
    }
    for (int t = 1; t < system->types && functions->lacks_charges && speaks; t++) {
        if (element[t] == element[0]) continue;
        functions->lacks_charges = false;
        basin_group_warn(system->group,
                         "%s is only the EAM half of a Streitz-Mintmire potential: the charges are missing",
                         functions->path);
    }
    eam_model *model = model_create(functions, element, system->types, *precision);
    *state = duplicate(&(eam_state){.model = model}, 1, sizeof(eam_state));
    return BASIN_OK;
}

basin_status eam_open(const char *path, basin_potential_kind *kind, basin_error *error) {
    static const char *const styles[] = {"eam", "eam/alloy", "eam/fs", "adp"};
    eam_functions *functions;
    BASIN_TRY(eam_read(path, &functions, error));
    for (int e = 0; e < functions->elements; e++)
        snprintf(strchr(functions->names, 0), ELEMENT_NAME + 1, "%s ", functions->element[e]);
    *kind = (basin_potential_kind){.version = BASIN_POTENTIAL_VERSION,
                                   .name = styles[functions->kind],
                                   .elements = functions->names,
                                   .masses = functions->mass,
                                   .cutoff = functions->cutoff,
                                   .over_system = set_forces,
                                   .site_energies = eam_site_energies,
                                   .data = functions,
                                   .release = eam_release,
                                   .create = create,
                                   .copy = copy,
                                   .destroy = destroy,
                                   .shortcuts = &shortcuts};
    return BASIN_OK;
}
