/* The systems that the checks work on. */
#include "checks.h"

#define SHAKE 0.04 /* Å along each axis: well inside any bias's threshold */

basin_status specimen_adopt(specimen *sample, const basin_oracle_subject *subject, basin_system *system,
                            const int64_t *order, basin_error *error) {
    *sample = (specimen){.system = system, .n = (size_t)basin_system_size(system)};
    basin_bias_options bias = subject->bias;
    if (bias.vmax == 0) bias.vmax = 0.5;
    if (bias.kind) BASIN_TRY(basin_bias_attach(system, &bias, &sample->bias, error));
    if (subject->equip) BASIN_TRY(subject->equip(subject->data, system, error));
    sample->x = basin_system_gather(system, BASIN_POSITIONS);
    unsigned *marks = basin_system_gather(system, BASIN_MARKS);
    for (size_t i = 0; i < sample->n; i++) {
        double normal[4];
        basin_random_normals(subject->seed, 0, order ? order[i] : (int64_t)i, 0, normal);
        for (int k = 0; k < 3; k++) sample->x[i][k] += SHAKE * normal[k];
        marks[i] &= ~(unsigned)BASIN_FIXED; /* so that their forces are seen */
    }
    int64_t first;
    basin_system_home(system, &first);
    basin_system_set(system, BASIN_MARKS, marks + first);
    free(marks);
    BASIN_TRY(specimen_evaluate(sample, sample->x, error));
    if (!sample->bias || basin_bias_read(sample->bias).energy > 0) return BASIN_OK;
    return basin_fail(error, BASIN_BAD_INPUT,
                      "the bias is off at a distortion of %.3g, so there is nothing to check: raise q",
                      basin_bias_read(sample->bias).distortion);
}

basin_status specimen_make(specimen *sample, const basin_oracle_subject *subject, basin_error *error) {
    return specimen_adopt(sample, subject, basin_system_copy(subject->system), NULL, error);
}

basin_status specimen_evaluate(specimen *sample, const basin_vec *x, basin_error *error) {
    if (x) basin_system_scatter(sample->system, BASIN_POSITIONS, x);
    BASIN_TRY(basin_system_evaluate(sample->system, &sample->energy, error));
    free(sample->f);
    sample->f = basin_system_gather(sample->system, BASIN_FORCES);
    return BASIN_OK;
}

void specimen_free(specimen *sample) {
    basin_system_free(sample->system);
    free(sample->x);
    free(sample->f);
}

basin_status with_specimen(const basin_oracle_subject *subject, basin_oracle_result *result, basin_error *error,
                           basin_status (*body)(const basin_oracle_subject *, specimen *, basin_oracle_result *,
                                                basin_error *)) {
    specimen sample;
    basin_status status = specimen_make(&sample, subject, error);
    if (!status) status = body(subject, &sample, result, error);
    specimen_free(&sample);
    return status;
}

const char *term_lacking(const basin_system *system, unsigned trait) {
    for (int t = 0; basin_system_term(system, t); t++)
        if (!(basin_system_term(system, t)->traits & trait)) return basin_system_term(system, t)->name;
    return NULL;
}

basin_status rebuild(basin_system *system, basin_group *group, const int64_t *order, basin_system **copy,
                     basin_error *error) {
    basin_vec *x = basin_system_gather(system, BASIN_POSITIONS);
    int *type = basin_system_gather(system, BASIN_TYPES);
    unsigned *marks = basin_system_gather(system, BASIN_MARKS);
    *copy = basin_system_create(group, basin_system_cell(system));
    for (int t = 0; t < basin_system_types(system); t++)
        basin_system_set_type(*copy, t, basin_system_element(system, t), 0);
    for (int64_t k = basin_group_rank(group); k < basin_system_size(system); k += basin_group_size(group)) {
        const int64_t i = order ? order[k] : k;
        basin_system_add(*copy, &(basin_atom){k + 1, type[i], marks[i], {x[i][0], x[i][1], x[i][2]}, {0}});
    }
    free(marks);
    free(type);
    free(x);
    BASIN_TRY(basin_system_commit(*copy, error));
    return basin_system_set_potential(*copy, basin_system_potential(system), NULL, BASIN_DOUBLE, error);
}

basin_status warm_copy(const basin_oracle_subject *subject, int sample, basin_system **copy, basin_error *error) {
    basin_md_options options = basin_md_defaults();
    options.timestep = 0.001;
    options.damping = 0.1;
    options.seed = subject->seed;
    basin_md *md;
    *copy = basin_system_copy(subject->system);
    BASIN_TRY(basin_md_create(*copy, &options, sample, &md, error));
    basin_md_draw_velocities(md, 2 * options.temperature);
    const basin_status status = basin_md_run(md, 200, error);
    basin_md_free(md);
    return status;
}

/* NaN if the potential refuses the crystal, as some do when it is squeezed. */
static double energy_per_atom(basin_group *self, basin_potential *potential, const basin_crystal *crystal) {
    basin_system *system = NULL;
    basin_energy energy;
    basin_error unused;
    const bool refused = basin_crystal_build(self, crystal, &system, &unused) ||
                         basin_system_set_potential(system, potential, NULL, BASIN_DOUBLE, &unused) ||
                         basin_system_evaluate(system, &energy, &unused);
    const double value = refused ? NAN : energy.energy / (double)basin_system_size(system);
    basin_system_free(system);
    return value;
}

/* Only a well with both its sides counts: a learned potential may fall without limit under compression. */
basin_status host_crystal(basin_potential *potential, const char *element, basin_crystal *crystal, basin_error *error) {
    enum { SPACINGS = 360 };
    basin_group *self = basin_group_self();
    double lowest = INFINITY;
    for (int bcc = 0; bcc < 2; bcc++) {
        basin_crystal trial = basin_crystal_defaults();
        trial.element = element;
        trial.lattice = bcc ? BASIN_BCC : BASIN_FCC;
        double before = NAN, middle = NAN;
        for (int k = 0; k < SPACINGS; k++) {
            const basin_crystal previous = trial;
            trial.constant = (2.2 + 0.005 * k) * (bcc ? 2 / sqrt(3) : M_SQRT2);
            const double after = energy_per_atom(self, potential, &trial);
            if (middle < before && middle <= after && middle < lowest) {
                lowest = middle;
                *crystal = previous;
            }
            before = middle;
            middle = after;
        }
    }
    basin_group_free(self);
    if (isfinite(lowest)) return BASIN_OK;
    return basin_fail(error, BASIN_BAD_INPUT, "the potential has no fcc or bcc crystal of %s: give a structure",
                      element);
}

basin_status small_crystal(const basin_oracle_subject *subject, basin_group *group, int cells,
                           basin_precision precision, basin_system **system, basin_error *error) {
    basin_potential *potential = basin_system_potential(subject->system);
    basin_crystal crystal = basin_crystal_defaults();
    *system = NULL;
    BASIN_TRY(host_crystal(potential, basin_system_element(subject->system, 0), &crystal, error));
    crystal.cells[0] = crystal.cells[1] = crystal.cells[2] = cells;
    BASIN_TRY(basin_crystal_build(group, &crystal, system, error));
    return basin_system_set_potential(*system, potential, NULL, precision, error);
}

/* Solutes come in neighbouring pairs, so that every pair function is used. */
static bool alloy(void *data, basin_atom *atom) {
    const int solutes = *(const int *)data - 1;
    const int64_t pair = (atom->id - 1) / 2 / 9;
    if (solutes && (atom->id - 1) / 2 % 9 == 4)
        atom->type = 1 + (int)((pair + (atom->id % 2) * (pair / solutes)) % solutes);
    return atom->id != 2;
}

basin_status basin_oracle_sample(basin_group *group, basin_potential *potential, basin_system **system,
                                 basin_error *error) {
    int elements = basin_potential_describe(potential).elements;
    if (elements > BASIN_MAX_TYPES) elements = BASIN_MAX_TYPES;
    basin_crystal crystal = basin_crystal_defaults();
    BASIN_TRY(host_crystal(potential, basin_potential_element(potential, 0), &crystal, error));
    for (int k = 0; k < 3; k++) crystal.cells[k] = crystal.lattice == BASIN_FCC ? 4 : 5;
    crystal.edit = alloy;
    crystal.data = &elements;
    BASIN_TRY(basin_crystal_build(group, &crystal, system, error));
    for (int e = 0; e < elements; e++) basin_system_set_type(*system, e, basin_potential_element(potential, e), 0);
    basin_cell cell = *basin_system_cell(*system);
    cell.edge[1][0] = 0.010 * cell.edge[0][0];
    cell.edge[2][0] = -0.007 * cell.edge[0][0];
    cell.edge[2][1] = 0.005 * cell.edge[0][0];
    basin_system_deform(*system, &cell);
    BASIN_TRY(basin_system_set_potential(*system, potential, NULL, BASIN_DOUBLE, error));
    basin_relax_options options = basin_relax_defaults();
    options.ftol = 0.01;
    options.max_steps = 200;
    basin_relax_result relaxed;
    return basin_relax(*system, &options, &relaxed, error);
}
