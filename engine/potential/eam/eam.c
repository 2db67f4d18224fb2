/* The potential as a term: the map from types to elements, and the life of its lists. */
#include "parallel/system.h"
#include "potential/eam/kernels.h"
#include "support/memory.h"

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

basin_status potential_install(basin_system *system, basin_potential *potential, const int *element,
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
    return potential_install(system, term->model->potential, term->model->element, precision, error);
}
