/* The potential as a term: the map from types to elements, and the life of its lists. */
#include "core/memory.h"
#include "parallel/system.h"
#include "potential/kernels.h"

#include <math.h>

eam_term *eam_of(const basin_system *system) { return system->copy_potential ? system->term[0].data : NULL; }

basin_potential *basin_system_potential(const basin_system *system) {
    const eam_term *term = eam_of(system);
    return term ? term->model->potential : NULL;
}

basin_precision basin_system_precision(const basin_system *system) {
    const eam_term *term = eam_of(system);
    return term ? term->model->precision : BASIN_DOUBLE;
}

void eam_check_density(const basin_system *system, double densest) {
    basin_potential *p = basin_system_potential(system);
    if (p->warned_density || densest <= p->last_density) return;
    p->warned_density = true;
    basin_group_warn(system->group, "a density of %.4g is past the end of the table (%.4g) in %s; F is extrapolated",
                     densest, p->last_density, p->path);
}

static basin_status add_forces(void *data, basin_system *system, basin_tally *tally, basin_error *error) {
    eam_term *term = data;
    const kernel_set *kernels = kernels_chosen();
    const basin_precision precision = term->model->precision;
    const int real_size = precision == BASIN_MIXED ? sizeof(float) : sizeof(double);
    if (term->listing != system->listing || term->list.width != kernels->vector_bytes / real_size) {
        term->listing = 0;
        BASIN_TRY(neighbours_build(&term->list, system, term->model->reach + system->skin,
                                   kernels->vector_bytes / real_size, error));
        term->listing = system->listing;
        const size_t bytes = (size_t)(term->list.owned + term->list.ghosts + MAX_WIDTH) *
                             (size_t)(4 * real_size * kernel_rows(term->model));
        if (bytes > term->room || !term->rows) {
            free(term->rows);
            term->room = bytes + bytes / 16;
            term->rows = basin_allocate(term->room, 1);
        }
    }
    kernels->pairs[precision](term, system, tally);
    /* Energies are asked for rarely enough to afford a reduction, which makes one warning of all the ranks'. */
    if (tally->wanted) {
        const double densest = group_largest(system->group, term->densest);
        if (basin_group_rank(system->group) == 0) eam_check_density(system, densest);
    }
    return BASIN_OK;
}

static void destroy(void *data) {
    eam_term *term = data;
    model_release(term->model);
    neighbours_free(&term->list);
    free(term->rows);
    free(term);
}

static void *copy(const void *data) {
    eam_term *term;
    NEW(term, 1);
    term->model = ((const eam_term *)data)->model;
    term->model->users++;
    return term;
}

static basin_status install(basin_system *system, basin_potential *potential, const int *element,
                            basin_precision precision, basin_error *error) {
    if (!kernels_chosen())
        return basin_fail(error, BASIN_BAD_INPUT,
                          "BASIN_SIMD must be avx512, avx2 or portable, and run on this processor");
    if (!eam_of(system) && system->terms)
        return basin_fail(error, BASIN_BAD_INPUT, "set the potential before adding other terms");
    int pair[2];
    double where;
    if (precision == BASIN_MIXED && model_has_step(potential, element, system->types, pair, &where)) {
        precision = BASIN_DOUBLE;
        if (basin_group_rank(group_whole(system->group)) == 0)
            basin_group_warn(system->group,
                             "the %s-%s pair energy jumps at %.3f Å, which mixed precision cannot follow; using double",
                             potential->element[pair[0]], potential->element[pair[1]], where);
    }
    eam_term *term;
    NEW(term, 1);
    term->model = model_create(potential, element, system->types, precision);
    if (eam_of(system)) destroy(eam_of(system));
    if (!system->terms) system->terms = 1;
    const unsigned traits = BASIN_TRANSLATION | BASIN_ROTATION | BASIN_PERMUTATION | BASIN_SMOOTH;
    system->term[0] = (basin_term){"potential", traits, 0, term, add_forces, destroy};
    system->copy_potential = copy;
    system->cutoff = potential->cutoff;
    return BASIN_OK;
}

basin_status basin_system_set_precision(basin_system *system, basin_precision precision, basin_error *error) {
    const eam_term *term = eam_of(system);
    if (!term) return basin_fail(error, BASIN_BAD_INPUT, "the system has no potential");
    if (term->model->precision == precision) return BASIN_OK;
    return install(system, term->model->potential, term->model->element, precision, error);
}

static int element_named(const basin_potential *p, const char *name, size_t length) {
    for (int e = 0; e < p->elements; e++)
        if (strlen(p->element[e]) == length && !strncmp(p->element[e], name, length)) return e;
    return -1;
}

static bool same_mass(double a, double b) { return fabs(a - b) < 0.005 * b + 0.02; }

static int element_weighing(const basin_potential *p, double mass) {
    int found = -1;
    for (int e = 0; e < p->elements; e++)
        if (same_mass(mass, p->mass[e])) {
            if (found >= 0) return -1;
            found = e;
        }
    return found;
}

static basin_status refuse(const basin_potential *p, const char *problem, basin_error *error) {
    char names[BASIN_MAX_TYPES * ELEMENT_NAME] = "";
    for (int e = 0; e < p->elements; e++)
        snprintf(names + strlen(names), sizeof names - strlen(names), "%s%s", e ? "," : "", p->element[e]);
    return basin_fail(error, BASIN_BAD_INPUT, "%s; %s has %s", problem, p->path, names);
}

static basin_status map_by_list(const basin_system *system, const basin_potential *p, const char *list, int *element,
                                basin_error *error) {
    char problem[200];
    int count = 0;
    for (const char *at = list; *(at += strspn(at, ", ")); count++) {
        const size_t length = strcspn(at, ", ");
        const int e = element_named(p, at, length);
        snprintf(problem, sizeof problem, "--elements names %.*s", (int)length, at);
        if (e < 0) return refuse(p, problem, error);
        if (count < system->types) element[count] = e;
        at += length;
    }
    if (count < system->types)
        return basin_fail(error, BASIN_BAD_INPUT, "--elements names %d of the structure's %d types", count,
                          system->types);
    /* A file that names its elements numbers them by first appearance, which is no order to hold a user to. */
    for (int t = 0; t < system->types; t++) {
        const int labelled = element_named(p, system->element[t], strlen(system->element[t]));
        if (labelled < 0 || labelled == element[t]) continue;
        if (basin_group_rank(group_whole(system->group)) == 0)
            basin_group_warn(system->group, "the structure calls type %d %s, which overrides --elements", t + 1,
                             system->element[t]);
        element[t] = labelled;
    }
    return BASIN_OK;
}

static basin_status map_by_evidence(const basin_system *system, const basin_potential *p, int *element,
                                    basin_error *error) {
    for (int t = 0; t < system->types; t++) {
        const char *label = system->element[t];
        char problem[200];
        element[t] = element_named(p, label, strlen(label));
        snprintf(problem, sizeof problem, "the structure has %s", label);
        if (element[t] < 0 && element_mass(label) > 0) return refuse(p, problem, error);
        if (element[t] < 0) element[t] = p->elements == 1 ? 0 : element_weighing(p, system->mass[t]);
        snprintf(problem, sizeof problem, "cannot tell which element type %d is: give --elements", t + 1);
        if (element[t] < 0) return refuse(p, problem, error);
    }
    return BASIN_OK;
}

basin_status basin_system_set_potential(basin_system *system, basin_potential *p, const char *elements,
                                        basin_precision precision, basin_error *error) {
    int element[BASIN_MAX_TYPES] = {0};
    BASIN_TRY(elements ? map_by_list(system, p, elements, element, error) : map_by_evidence(system, p, element, error));
    BASIN_TRY(install(system, p, element, precision, error));
    for (int t = 0; t < system->types; t++) {
        const int e = element[t];
        const double given = system->mass[t];
        if (given > 0 && !same_mass(given, p->mass[e]) && basin_group_rank(group_whole(system->group)) == 0)
            basin_group_warn(system->group, "type %d has mass %g but is mapped to %s, of mass %g; the table's is used",
                             t + 1, given, p->element[e], p->mass[e]);
        basin_system_set_type(system, t, p->element[e], p->mass[e]);
    }
    return BASIN_OK;
}
