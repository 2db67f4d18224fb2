/* Any potential as term 0 of a system. */
#include "parallel/system.h"
#include "potential/potential.h"
#include "support/memory.h"

potential_term *potential_of(const basin_system *system) {
    return system->copy_potential ? system->term[0].data : NULL;
}

basin_potential *basin_system_potential(const basin_system *system) {
    const potential_term *term = potential_of(system);
    return term ? term->potential : NULL;
}

basin_precision basin_system_precision(const basin_system *system) {
    const potential_term *term = potential_of(system);
    return term ? term->precision : BASIN_DOUBLE;
}

static basin_status set_forces(void *data, basin_system *system, basin_tally *tally, basin_error *error) {
    potential_term *term = data;
    const basin_potential_kind *kind = &term->potential->kind;
    if (kind->over_system) return kind->over_system(term->state, system, tally, error);
    return full_list_evaluate(term, system, tally, error);
}

static void destroy(void *data) {
    potential_term *term = data;
    if (term->potential->kind.destroy) term->potential->kind.destroy(term->state);
    full_list_free(&term->list);
    basin_potential_free(term->potential);
    free(term);
}

static void *copy(const void *data) {
    potential_term *term = duplicate(data, 1, sizeof *term);
    term->potential->users++;
    term->list = (full_list){0};
    if (term->potential->kind.copy) term->state = term->potential->kind.copy(term->state);
    return term;
}

basin_status potential_install(basin_system *system, basin_potential *potential, const int *element,
                               basin_precision precision, basin_error *error) {
    if (!basin_simd())
        return basin_fail(error, BASIN_BAD_INPUT,
                          "BASIN_SIMD must be avx512, avx2 or portable, and run on this processor");
    if (!potential_of(system) && system->terms)
        return basin_fail(error, BASIN_BAD_INPUT, "set the potential before adding other terms");
    const basin_potential_kind *kind = &potential->kind;
    potential_term term = {potential, .precision = kind->create ? precision : BASIN_DOUBLE, .state = kind->data};
    memcpy(term.element, element, (size_t)system->types * sizeof *element);
    if (kind->create) BASIN_TRY(kind->create(kind->data, system, element, &term.precision, &term.state, error));
    potential->users++;
    if (potential_of(system)) destroy(potential_of(system));
    if (!system->terms) system->terms = 1;
    const unsigned traits = BASIN_TRANSLATION | BASIN_ROTATION | BASIN_PERMUTATION | BASIN_SMOOTH;
    system->term[0] = (basin_term){"potential", traits, 0, duplicate(&term, 1, sizeof term), set_forces, destroy};
    system->copy_potential = copy;
    system->cutoff = potential->cutoff;
    return BASIN_OK;
}

basin_status basin_system_set_precision(basin_system *system, basin_precision precision, basin_error *error) {
    const potential_term *term = potential_of(system);
    if (!term) return basin_fail(error, BASIN_BAD_INPUT, "the system has no potential");
    if (term->precision == precision) return BASIN_OK;
    return potential_install(system, term->potential, term->element, precision, error);
}

basin_status basin_system_site_energies(basin_system *system, basin_site_energy *slice, basin_error *error) {
    potential_term *term = potential_of(system);
    if (!term) return basin_fail(error, BASIN_BAD_INPUT, "the system has no potential");
    const basin_potential_kind *kind = &term->potential->kind;
    if (!kind->site_energies && !kind->over_list)
        return basin_fail(error, BASIN_BAD_INPUT, "%s gives no energies for single atoms", term->potential->path);
    BASIN_TRY(domain_refresh(system, error));
    basin_site_energy *owned;
    NEW(owned, system->atoms.owned);
    const basin_status status = kind->site_energies ? kind->site_energies(term->state, system, owned, error)
                                                    : full_list_sites(term, system, owned, error);
    home_collect(system, owned, slice, sizeof *owned);
    free(owned);
    return basin_group_agree(system->group, status, error);
}
