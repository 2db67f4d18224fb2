/* Self-learning bond boost (Perez and others, Annu. Rep. Comput. Chem. 5, 79), in the form of Baker and Curtin,
 * J. Mech. Phys. Solids 92, 297, Appendix A: ΔV = min Sᵢ(1 − εᵢ²/q²). Vmax caps the strengths Sᵢ. */
#include "boost/bias/bias.h"
#include "boost/bias/kinds.h"
#include "core/vec.h"
#include "support/memory.h"

#define LEAST_STRENGTH 0.3 /* eV */
#define WATCHING_TIME 5.0  /* ps of plain MD in each new basin */
#define WINDOW 0.05        /* of q */
enum { MOST_BONDS = 20, STEPS_BETWEEN_LESSONS = 100 };

/* The atom that owns a bond carries its record from rank to rank. */
struct bond_record {
    int64_t partner;
    bool used;
    float at_rest, at_threshold; /* ps spent in each window */
};

void learning_reset(basin_bias *bias) {
    atom_table *atoms = &bias->system->atoms;
    free(atoms->memory);
    atoms->memory_size = MOST_BONDS * sizeof(bond_record);
    atoms->memory = basin_allocate((size_t)atoms->room, atoms->memory_size);
    bias->lessons = (learning){0};
}

/* A bond beyond an atom's records is never learnt, and keeps the least strength. */
static bond_record *record_of(const basin_bias *bias, int bond) {
    const atom_table *atoms = &bias->system->atoms;
    bond_record *records = (bond_record *)atoms->memory + (size_t)bias->sites.pair[bond][0] * MOST_BONDS;
    const int64_t partner = atoms->id[bias->sites.pair[bond][1]];
    for (int k = 0; k < MOST_BONDS; k++) {
        if (!records[k].used) records[k] = (bond_record){.partner = partner, .used = true};
        if (records[k].partner == partner) return &records[k];
    }
    return NULL;
}

/* Eqs. 14 and 18. The paper's window at rest is on one side of zero, and ours on both. */
void learning_set_strengths(basin_bias *bias) {
    const learning *lessons = &bias->lessons;
    RESERVE(bias->strength, bias->strength_room, bias->sites.bonds);
    for (int bond = 0; bond < bias->sites.bonds; bond++) {
        const bond_record *record = record_of(bias, bond);
        double strength = LEAST_STRENGTH;
        if (record && record->at_rest > 0 && record->at_threshold > 0 && lessons->taught_hypertime > 0) {
            const double ratio =
                (record->at_threshold / lessons->taught_hypertime) / (record->at_rest / 2 / lessons->plain_time);
            strength = larger(strength, lessons->kt * (1 - log(ratio)));
        }
        bias->strength[bond] = strength < bias->vmax ? strength / bias->vmax : 1;
    }
}

/* Eqs. 16 and 17. */
void learning_observe(basin_bias *bias, double timestep, double kt) {
    learning *lessons = &bias->lessons;
    const bool watching = lessons->plain_time < WATCHING_TIME;
    const double q = bias->state.q, low = watching ? 0 : q, high = low + WINDOW * q;
    for (int bond = 0; bond < bias->sites.bonds; bond++) {
        if (bias->squared[bond] < low * low || bias->squared[bond] >= high * high) continue;
        bond_record *record = record_of(bias, bond);
        if (record) *(watching ? &record->at_rest : &record->at_threshold) += (float)timestep;
    }
    lessons->kt = kt;
    if (watching)
        lessons->plain_time += timestep;
    else
        lessons->hypertime += timestep * exp(bias->state.energy / kt);
    bias->scale = lessons->plain_time < WATCHING_TIME ? 0 : 1;
    if (watching || ++lessons->steps % STEPS_BETWEEN_LESSONS) return;
    lessons->taught_hypertime = lessons->hypertime;
    learning_set_strengths(bias);
}

const basin_bias_kind self_learning_boost = {.version = BASIN_BIAS_VERSION,
                                             .name = "self-learning",
                                             .traits = ALL_SYMMETRIES,
                                             .per_bond = true,
                                             .shells = 1.25,
                                             .q = 0.35,
                                             .distortion = bond_strain,
                                             .envelope = parabola_of_largest,
                                             .learns = true};
