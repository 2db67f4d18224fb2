/* The sum over terms. */
#include "core/vec.h"
#include "parallel/system.h"
#include "support/memory.h"

basin_status basin_system_add_term(basin_system *system, basin_term term, basin_error *error) {
    if (system->terms < MAX_TERMS) {
        system->term[system->terms++] = term;
        return BASIN_OK;
    }
    if (term.destroy) term.destroy(term.data);
    return basin_fail(error, BASIN_BAD_INPUT, "a system holds at most %d terms", MAX_TERMS);
}

void basin_system_remove_term(basin_system *system, const char *name) {
    for (int t = system->terms - 1; t >= 0; t--) {
        basin_term *term = &system->term[t];
        if (strcmp(term->name, name) != 0) continue;
        if (term->destroy) term->destroy(term->data);
        memmove(term, term + 1, (size_t)(--system->terms - t) * sizeof *term);
        if (t == 0) system->copy_potential = NULL;
    }
}

const basin_term *basin_system_term(const basin_system *system, int index) {
    return index >= 0 && index < system->terms ? &system->term[index] : NULL;
}

static basin_status add_terms(basin_system *system, int first, basin_tally *sum, basin_error *error) {
    atom_table *atoms = &system->atoms;
    double reach = 0;
    for (int t = first; t < system->terms; t++) reach = larger(reach, system->term[t].reach);
    if (reach > 0) {
        domain_ghosts(system, reach);
        memset(atoms->f + atoms->owned, 0, (size_t)atoms->ghosts * sizeof *atoms->f);
    }
    for (int t = first; t < system->terms; t++) {
        basin_tally tally = {.wanted = sum->wanted};
        const basin_status status = system->term[t].add(system->term[t].data, system, &tally, error);
        BASIN_TRY(basin_group_agree(system->group, status, error));
        sum->energy += tally.energy;
        for (int k = 0; k < 6; k++) sum->virial[k] += tally.virial[k];
        sum->branch = sum->branch * 1000003 + tally.branch;
    }
    if (reach > 0) halo_reverse(&system->shell, atoms->f[0], atoms->owned, 3);
    return BASIN_OK;
}

basin_status system_finish(basin_system *system, int first, basin_tally *sum, basin_energy *energy,
                           basin_error *error) {
    BASIN_TRY(add_terms(system, first, sum, error));
    if (!energy) return BASIN_OK;
    double total[7] = {[6] = sum->energy};
    memcpy(total, sum->virial, sizeof sum->virial);
    basin_group_sum(system->group, total, 7);
    energy->energy = total[6];
    energy->branch = (uint64_t)group_count(system->group, (int64_t)(sum->branch % (1ULL << 40)));
    for (int k = 0; k < 6; k++) {
        energy->virial[k] = total[k];
        energy->stress[k] = total[k] * BASIN_GPA / system_volume(system);
    }
    if (!isfinite(energy->energy)) return basin_fail(error, BASIN_BAD_INPUT, "the energy is not a finite number");
    return BASIN_OK;
}

basin_status basin_system_evaluate(basin_system *system, basin_energy *energy, basin_error *error) {
    if (!system->terms) return basin_fail(error, BASIN_BAD_INPUT, "the system has no potential");
    BASIN_TRY(domain_refresh(system, error));
    /* The potential comes first, and sets the forces instead of adding to them. */
    if (!system->copy_potential) memset(system->atoms.f, 0, (size_t)system->atoms.owned * sizeof *system->atoms.f);
    basin_tally sum = {.wanted = energy != NULL};
    return system_finish(system, 0, &sum, energy, error);
}
