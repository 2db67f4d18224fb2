/* Self-learning bond boost (Perez and others, Annu. Rep. Comput. Chem. 5, 79), in the form of Baker and Curtin,
 * J. Mech. Phys. Solids 92, 297, Appendix A: ΔV = min Sᵢ(1 − εᵢ²/q²). Vmax caps the strengths Sᵢ. */
#include "boost/bias/bias.h"
#include "boost/bias/kinds.h"
#include "core/vec.h"
#include "support/memory.h"

#define LEAST_STRENGTH 0.3 /* eV */
#define WATCHING_TIME 5.0  /* ps of MD in each basin, over all visits */
#define WINDOW 0.05        /* of q */
enum { STEPS_BETWEEN_LESSONS = 100 };

void learning_reset(basin_bias *bias) {
    atom_table *atoms = &bias->system->atoms;
    free(atoms->memory);
    atoms->memory_size = MOST_BONDS * sizeof(bond_record);
    atoms->memory = basin_allocate((size_t)atoms->room, atoms->memory_size);
    bias->lessons = (learning){0};
}

bond_record *learning_record(const basin_bias *bias, int bond) {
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
        const bond_record *record = learning_record(bias, bond);
        double strength = LEAST_STRENGTH;
        if (record && record->at_rest > 0 && record->at_threshold > 0 && lessons->taught_hypertime > 0) {
            const double ratio =
                (record->at_threshold / lessons->taught_hypertime) / (record->at_rest / 2 / lessons->watch_hypertime);
            strength = larger(strength, lessons->kt * (1 - log(ratio)));
        }
        bias->strength[bond] = strength < bias->vmax ? strength / bias->vmax : 1;
    }
}

/* Eqs. 16 and 17. The paper watches every basin with plain MD. After the first we watch under the least strength, and
 * weight each step by its boost, which measures the same probability. */
void learning_observe(basin_bias *bias, double timestep, double kt) {
    learning *lessons = &bias->lessons;
    const bool watching = lessons->watch_time < WATCHING_TIME;
    const double q = bias->state.q, low = watching ? 0 : q, high = low + WINDOW * q;
    const double boosted_step = timestep * exp(bias->state.energy / kt);
    for (int bond = 0; bond < bias->sites.bonds; bond++) {
        if (bias->squared[bond] < low * low || bias->squared[bond] >= high * high) continue;
        bond_record *record = learning_record(bias, bond);
        if (record) *(watching ? &record->at_rest : &record->at_threshold) += (float)boosted_step;
    }
    lessons->kt = kt;
    if (watching) lessons->watch_time += timestep;
    *(watching ? &lessons->watch_hypertime : &lessons->hypertime) += boosted_step;
    bias->scale = lessons->watch_time >= WATCHING_TIME || lessons->watches_biased;
    if (watching || ++lessons->steps % STEPS_BETWEEN_LESSONS) return;
    lessons->taught_hypertime = lessons->hypertime;
    learning_set_strengths(bias);
}

void learning_archive(basin_bias *bias, basin_archive *archive) {
    const atom_table *atoms = &bias->system->atoms;
    learning *lessons = &bias->lessons;
    archive_column(archive, atoms->memory, atoms->memory_size);
    basin_archive_bytes(archive, lessons, archive->version < 4 ? offsetof(learning, watch_hypertime) : sizeof *lessons);
    if (archive->version < 4) lessons->watch_hypertime = lessons->watch_time;
    if (!archive->spoilt) known_basins_archive(bias, archive);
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
