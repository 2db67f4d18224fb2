/* The model: an fcc pillar on cube axes, free in x and y and periodic in z. */
#include "pillar.h"

/* The corner columns themselves have too few neighbours for a good strain, so the paper boosts those one layer in. */
static bool mark_corners(void *data, basin_atom *atom) {
    const study *s = data;
    bool corner = true;
    for (int k = 0; k < 2; k++) {
        const int64_t layer = llround(2 * atom->x[k] / s->constant);
        corner &= layer == 1 || layer == 2 * s->width - 2;
    }
    atom->marks = corner ? BASIN_BOOSTED : 0;
    return true;
}

void pillar_compress(pillar *p, double strain) {
    basin_cell cell = *basin_system_cell(p->system);
    cell.edge[2][2] = (double)p->length * p->study->constant * (1 - strain);
    basin_system_deform(p->system, &cell);
    p->strain = strain;
}

basin_status pillar_make(const study *s, basin_group *group, int64_t length, double strain, pillar *p,
                         basin_error *error) {
    *p = (pillar){.study = s, .length = length};
    basin_crystal crystal = basin_crystal_defaults();
    crystal.constant = s->constant;
    crystal.element = "Cu";
    crystal.cells[0] = crystal.cells[1] = s->width;
    crystal.cells[2] = length;
    crystal.periodic[0] = crystal.periodic[1] = false;
    crystal.edit = mark_corners;
    crystal.data = (void *)s;
    BASIN_TRY(basin_crystal_build(group, &crystal, &p->system, error));
    BASIN_TRY(basin_system_set_potential(p->system, case_potential(s->run), NULL, BASIN_MIXED, error));
    p->atoms = (size_t)basin_system_size(p->system);
    p->site = basin_system_gather(p->system, BASIN_POSITIONS);
    for (size_t i = 0; i < p->atoms; i++)
        for (int k = 0; k < 3; k++) p->site[i][k] /= s->constant;
    pillar_compress(p, strain);
    const basin_relax_options options = basin_relax_defaults();
    basin_relax_result result;
    return basin_relax(p->system, &options, &result, error);
}

void pillar_free(pillar *p) {
    basin_system_free(p->system);
    free(p->site);
}

double pillar_stress(const pillar *p, const basin_energy *energy) {
    return -energy->virial[2] * BASIN_GPA / ((double)p->atoms * pow(p->study->constant, 3) / 4);
}

json_t *pillar_inputs(const study *s, int64_t length, double strain) {
    return json_pack("{s:f, s:I, s:I, s:f}", "constant", s->constant, "width", (json_int_t)s->width, "length",
                     (json_int_t)length, "strain", strain);
}

basin_status level_at(study *s, double stress, load_level **level, basin_error *error) {
    for (int k = 0; k < LEVELS; k++) {
        *level = &s->level[k];
        if (s->stresses.value[k] == stress) return BASIN_OK;
    }
    return basin_fail(error, BASIN_BAD_INPUT, "case.ini: %g is not one of the stresses in [pillar]", stress);
}

double cost_of(const study *s, double length, double time) {
    return 4 * (double)(s->width * s->width * s->dynamics.samples) * length * (1.1 * time + s->dynamics.settle) /
           s->dynamics.timestep;
}
