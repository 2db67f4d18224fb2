/* Conservation laws and invariances. A term is only held to those that it claims. */
#include "checks.h"

#define TOLERANCE 1e-9

static basin_status not_claimed(const specimen *sample, unsigned trait, basin_oracle_result *result) {
    return conclude(result, BASIN_ORACLE_SKIP, "the term '%s' does not claim this symmetry",
                    term_lacking(sample->system, trait));
}

/* A turn about no special axis. */
static void general_rotation(basin_vec r[3]) {
    const double axis[3] = {2.0 / 7, 3.0 / 7, 6.0 / 7}, angle = 0.9;
    for (int a = 0; a < 3; a++)
        for (int b = 0; b < 3; b++)
            r[a][b] = (1 - cos(angle)) * axis[a] * axis[b] +
                      (a == b ? cos(angle) : sin(angle) * axis[3 - a - b] * ((b - a + 3) % 3 == 1 ? 1 : -1));
}

static void map_vectors(basin_vec *v, size_t count, const basin_vec *map) {
    for (size_t i = 0; i < count; i++) {
        const basin_vec old = {v[i][0], v[i][1], v[i][2]};
        for (int k = 0; k < 3; k++) v[i][k] = old[0] * map[0][k] + old[1] * map[1][k] + old[2] * map[2][k];
    }
}

static basin_status momentum(const basin_oracle_subject *, specimen *sample, basin_oracle_result *result,
                             basin_error *) {
    if (term_lacking(sample->system, BASIN_TRANSLATION)) return not_claimed(sample, BASIN_TRANSLATION, result);
    basin_vec sum = {0};
    double size = 0;
    for (size_t i = 0; i < sample->n; i++)
        for (int k = 0; k < 3; k++) {
            sum[k] += sample->f[i][k];
            size += sample->f[i][k] * sample->f[i][k];
        }
    const double miss = hypot(hypot(sum[0], sum[1]), sum[2]) / sqrt(size);
    return conclude(result, grade_if(miss <= TOLERANCE), "net force %.1e of |F| (limit %.0e)", miss, TOLERANCE);
}

basin_status check_momentum(const basin_oracle_subject *subject, basin_oracle_result *result, basin_error *error) {
    return with_specimen(subject, result, error, momentum);
}

static basin_status torque(const specimen *sample, basin_oracle_result *result) {
    if (term_lacking(sample->system, BASIN_ROTATION)) return not_claimed(sample, BASIN_ROTATION, result);
    basin_vec sum = {0};
    double size = 0;
    for (size_t i = 0; i < sample->n; i++)
        for (int k = 0; k < 3; k++) {
            const double part = sample->x[i][(k + 1) % 3] * sample->f[i][(k + 2) % 3] -
                                sample->x[i][(k + 2) % 3] * sample->f[i][(k + 1) % 3];
            sum[k] += part;
            size += part * part;
        }
    const double miss = hypot(hypot(sum[0], sum[1]), sum[2]) / sqrt(size);
    return conclude(result, grade_if(miss <= TOLERANCE), "net torque %.1e of the atoms' (limit %.0e)", miss, TOLERANCE);
}

basin_status check_angular_momentum(const basin_oracle_subject *subject, basin_oracle_result *result,
                                    basin_error *error) {
    specimen sample = {.system = basin_system_copy(subject->system)};
    basin_status status = basin_system_set_periodic(sample.system, (bool[]){false, false, false}, error);
    if (!status) status = specimen_adopt(&sample, subject, sample.system, NULL, error);
    if (!status) status = torque(&sample, result);
    specimen_free(&sample);
    return status;
}

/* Grades a specimen against the energy and forces that it should have. */
static basin_status same_as(const specimen *sample, double energy, const basin_vec *f, basin_oracle_result *result) {
    const mismatch m = compare_vectors(sample->f, f, sample->n);
    const double forces = m.worst / m.scale, energies = fabs(sample->energy.energy - energy) / fmax(fabs(energy), 1);
    return conclude(result, grade_if(forces <= TOLERANCE && energies <= TOLERANCE),
                    "energy differs by %.1e, forces by %.1e of their rms (limit %.0e)", energies, forces, TOLERANCE);
}

static basin_status move_rigidly(specimen *sample, bool turning, basin_oracle_result *result, basin_error *error) {
    const unsigned trait = turning ? BASIN_ROTATION : BASIN_TRANSLATION;
    if (term_lacking(sample->system, trait)) return not_claimed(sample, trait, result);
    const double energy = sample->energy.energy;
    basin_vec *f = basin_system_gather(sample->system, BASIN_FORCES), rotation[3];
    if (turning) {
        basin_cell cell = *basin_system_cell(sample->system);
        general_rotation(rotation);
        map_vectors(cell.edge, 3, rotation);
        map_vectors(f, sample->n, rotation);
        basin_system_deform(sample->system, &cell);
    }
    for (size_t i = 0; !turning && i < sample->n; i++)
        for (int k = 0; k < 3; k++) sample->x[i][k] += 17.3 * (k - 0.8);
    basin_status status = specimen_evaluate(sample, turning ? NULL : sample->x, error);
    if (!status) status = same_as(sample, energy, f, result);
    free(f);
    return status;
}

static basin_status translation(const basin_oracle_subject *, specimen *sample, basin_oracle_result *result,
                                basin_error *error) {
    return move_rigidly(sample, false, result, error);
}

static basin_status rotation(const basin_oracle_subject *, specimen *sample, basin_oracle_result *result,
                             basin_error *error) {
    return move_rigidly(sample, true, result, error);
}

basin_status check_translation(const basin_oracle_subject *subject, basin_oracle_result *result, basin_error *error) {
    return with_specimen(subject, result, error, translation);
}

basin_status check_rotation(const basin_oracle_subject *subject, basin_oracle_result *result, basin_error *error) {
    return with_specimen(subject, result, error, rotation);
}

/* Builds the specimen again, on `group` and with its atoms in `order`, and compares the two. */
static basin_status compare_rebuilt(const basin_oracle_subject *subject, const specimen *sample, basin_group *group,
                                    const int64_t *order, basin_oracle_result *result, basin_error *error) {
    specimen other = {0};
    basin_vec *f = basin_allocate(sample->n, sizeof *f);
    for (size_t k = 0; k < sample->n; k++) memcpy(f[k], sample->f[order ? (size_t)order[k] : k], sizeof *f);
    basin_status status = rebuild(subject->system, group, order, &other.system, error);
    if (!status) status = specimen_adopt(&other, subject, other.system, order, error);
    if (!status) status = same_as(&other, sample->energy.energy, f, result);
    free(f);
    specimen_free(&other);
    return status;
}

static basin_status permutation(const basin_oracle_subject *subject, specimen *sample, basin_oracle_result *result,
                                basin_error *error) {
    if (term_lacking(sample->system, BASIN_PERMUTATION)) return not_claimed(sample, BASIN_PERMUTATION, result);
    int64_t *order = basin_allocate(sample->n, sizeof *order);
    for (int64_t k = 0; k < (int64_t)sample->n; k++) {
        const int64_t other = (int64_t)(basin_random_uniform(subject->seed, 2, k, 0) * (double)(k + 1));
        order[k] = order[other];
        order[other] = k;
    }
    const basin_status status =
        compare_rebuilt(subject, sample, basin_system_group(sample->system), order, result, error);
    free(order);
    return status;
}

basin_status check_permutation(const basin_oracle_subject *subject, basin_oracle_result *result, basin_error *error) {
    return with_specimen(subject, result, error, permutation);
}

static basin_status ranks(const basin_oracle_subject *subject, specimen *sample, basin_oracle_result *result,
                          basin_error *error) {
    if (basin_group_size(basin_system_group(sample->system)) == 1)
        return conclude(result, BASIN_ORACLE_SKIP, "there is one rank: run under mpirun");
    basin_group *self = basin_group_self();
    const basin_status status = compare_rebuilt(subject, sample, self, NULL, result, error);
    basin_group_free(self);
    return status;
}

basin_status check_ranks(const basin_oracle_subject *subject, basin_oracle_result *result, basin_error *error) {
    return with_specimen(subject, result, error, ranks);
}

/* The error of the measured gradient and shear invariant, for neighbours that were shifted and then mapped. */
static double strain_error(const basin_oracle_subject *subject, const basin_vec *map, double mises2) {
    enum { NEIGHBOURS = 14 };
    basin_vec before[NEIGHBOURS], after[NEIGHBOURS + 1];
    for (int n = 0; n <= NEIGHBOURS; n++) {
        double normal[4] = {0};
        if (n < NEIGHBOURS) basin_random_normals(subject->seed, 3, n, 0, normal);
        if (n < NEIGHBOURS) memcpy(before[n], normal, sizeof *before);
        for (int k = 0; k < 3; k++) after[n][k] = normal[k] + 5.5 * (k + 1);
    }
    map_vectors(after, NEIGHBOURS + 1, map);
    for (int n = 0; n < NEIGHBOURS; n++)
        for (int k = 0; k < 3; k++) after[n][k] -= after[NEIGHBOURS][k];
    basin_strain strain;
    if (!(subject->local_strain ? subject->local_strain : basin_local_strain)(NEIGHBOURS, before, after, &strain))
        return INFINITY;
    return fmax(compare_vectors(strain.gradient, map, 3).worst, fabs(strain.mises2 - mises2));
}

basin_status check_deformation(const basin_oracle_subject *subject, basin_oracle_result *result, basin_error *) {
    const basin_vec identity[3] = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}};
    basin_vec turn[3], stretch[3] = {{1.1, 0, 0}, {0, 1, 0}, {0, 0, 1}};
    general_rotation(turn);
    /* A stretch λ has the Green strain e = (λ² − 1)/2 along one axis, and the squared invariant e²/3, turned or not. */
    const double stretched = pow((1.1 * 1.1 - 1) / 2, 2) / 3;
    double worst = fmax(strain_error(subject, identity, 0), strain_error(subject, turn, 0));
    worst = fmax(worst, strain_error(subject, stretch, stretched));
    map_vectors(stretch, 3, turn);
    worst = fmax(worst, strain_error(subject, stretch, stretched));
    return conclude(result, grade_if(worst <= 1e-12), "error %.1e at worst (limit 1e-12)", worst);
}
