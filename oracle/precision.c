/* The fast paths against the plain ones. */
#include "checks.h"

#define WORST_FORCE 1e-3 /* eV/Å */
#define RMS_FORCE 1e-4
#define ENERGY_PER_ATOM 1e-5 /* eV */
enum { SAMPLES = 16 };

static basin_status equip(const basin_oracle_subject *subject, basin_system *system, basin_error *error) {
    return subject->equip ? subject->equip(subject->data, system, error) : BASIN_OK;
}

static basin_status kernels(const basin_oracle_subject *, specimen *sample, basin_oracle_result *result,
                            basin_error *error) {
    basin_system_remove_term(sample->system, "bias");
    BASIN_TRY(specimen_evaluate(sample, NULL, error));
    int64_t first;
    const int n = basin_system_home(sample->system, &first);
    basin_site_energy *site = basin_allocate((size_t)n, sizeof *site);
    const basin_status status = basin_system_site_energies(sample->system, site, error);
    double sum[7] = {0}, worst = 0;
    for (int i = 0; i < n; i++) {
        for (int k = 0; k < 7; k++) sum[k] += k < 6 ? site[i].virial[k] : site[i].energy;
        worst = fmax(worst, compare_vectors(&site[i].force, &sample->f[first + i], 1).worst);
    }
    free(site);
    if (status) return status;
    basin_group_sum(basin_system_group(sample->system), sum, 7);
    basin_group_max(basin_system_group(sample->system), &worst, 1);
    worst /= compare_vectors(sample->f, sample->f, sample->n).scale;
    for (int k = 0; k < 7; k++)
        worst = fmax(worst, fabs(sum[k] - (k < 6 ? sample->energy.virial[k] : sample->energy.energy)) /
                                fabs(sample->energy.energy));
    return conclude(result, grade_if(worst <= 1e-10),
                    "%s: energy, forces and virial differ by %.1e at worst (limit 1e-10)", basin_simd(), worst);
}

basin_status check_kernels(const basin_oracle_subject *subject, basin_oracle_result *result, basin_error *error) {
    return with_specimen(subject, result, error, kernels);
}

typedef struct {
    double worst, rms, energy, virial;
} shortfall;

/* Holds a system that was just evaluated in mixed precision against the potential alone in double. */
static basin_status against_double(basin_system *system, const basin_energy *mixed, shortfall *miss,
                                   basin_error *error) {
    specimen exact = {.system = basin_system_copy(system), .n = (size_t)basin_system_size(system)};
    basin_status status = basin_system_set_precision(exact.system, BASIN_DOUBLE, error);
    if (!status) status = specimen_evaluate(&exact, NULL, error);
    if (!status) {
        basin_vec *f = basin_system_gather(system, BASIN_FORCES);
        const mismatch m = compare_vectors(f, exact.f, exact.n);
        free(f);
        miss->worst = fmax(miss->worst, m.worst);
        miss->rms = fmax(miss->rms, m.rms);
        miss->energy = fmax(miss->energy, fabs(mixed->energy - exact.energy.energy) / (double)exact.n);
        for (int k = 0; k < 6; k++)
            miss->virial = fmax(miss->virial, fabs(mixed->virial[k] - exact.energy.virial[k]) / (double)exact.n);
    }
    specimen_free(&exact);
    return status;
}

static basin_status grade_shortfall(const shortfall *miss, bool passed, const char *more, basin_oracle_result *result) {
    passed &= miss->worst <= WORST_FORCE && miss->rms <= RMS_FORCE && miss->energy <= ENERGY_PER_ATOM &&
              miss->virial <= WORST_FORCE;
    return conclude(result, grade_if(passed),
                    "forces off by %.1e eV/Å at worst and %.1e rms (limits %.0e, %.0e), energy by %.1e eV an atom%s",
                    miss->worst, miss->rms, WORST_FORCE, RMS_FORCE, miss->energy, more);
}

basin_status check_mixed(const basin_oracle_subject *subject, basin_oracle_result *result, basin_error *error) {
    basin_system *system = basin_system_copy(subject->system);
    basin_status status = basin_system_set_precision(system, BASIN_MIXED, error);
    const bool refused = basin_system_precision(system) != BASIN_MIXED;
    basin_system_free(system);
    if (status || refused)
        return status ? status : conclude(result, BASIN_ORACLE_SKIP, "only a table without jumps has mixed precision");
    basin_energy energy;
    shortfall miss = {0};
    status = warm_copy(subject, 0, &system, error);
    if (!status) status = basin_system_set_precision(system, BASIN_MIXED, error);
    if (!status) status = equip(subject, system, error);
    if (!status) status = basin_system_evaluate(system, &energy, error);
    if (!status) status = against_double(system, &energy, &miss, error);
    basin_system_free(system);
    return status ? status : grade_shortfall(&miss, true, "", result);
}

/* Every sample has its own positions and its own cell. */
static basin_status lane_forces(const basin_oracle_subject *subject, const basin_system *start, shortfall *miss,
                                bool *shared, basin_error *error) {
    basin_system *systems[SAMPLES];
    basin_energy energies[SAMPLES];
    basin_status status = BASIN_OK;
    for (int s = 0; s < SAMPLES; s++) {
        systems[s] = basin_system_copy(start);
        basin_cell cell = *basin_system_cell(start);
        cell.edge[s % 3][s / 3 % 3] += 0.005 * s;
        basin_system_deform(systems[s], &cell);
        const basin_atoms atoms = basin_system_atoms(systems[s]);
        for (int i = 0; i < atoms.owned; i++) {
            double normal[4];
            basin_random_normals(subject->seed, 4, atoms.id[i], s, normal);
            for (int k = 0; k < 3; k++) atoms.x[i][k] += 0.06 * normal[k] + 3.1 * s;
        }
        if (!status) status = equip(subject, systems[s], error);
    }
    if (!status) status = basin_systems_evaluate(systems, SAMPLES, energies, shared, error);
    for (int s = 0; s < SAMPLES; s++) {
        if (!status) status = against_double(systems[s], &energies[s], miss, error);
        basin_system_free(systems[s]);
    }
    return status;
}

/* With the same noise, and too little time for chaos to part them, each sample must follow its single run. */
static basin_status lane_temperatures(const basin_oracle_subject *subject, const basin_system *start, double *miss,
                                      basin_error *error) {
    basin_md_sample samples[2][SAMPLES];
    basin_ensemble_options options = basin_ensemble_defaults();
    options.md.seed = subject->seed;
    options.md.timestep = 0.001;
    options.samples = SAMPLES;
    options.steps = 300;
    for (int k = 0; k < 2; k++) {
        options.no_lanes = k;
        BASIN_TRY(basin_md_ensemble(start, &options, samples[k], NULL, error));
    }
    for (int s = 0; s < SAMPLES; s++)
        *miss = fmax(*miss, fabs(samples[0][s].last.temperature - samples[1][s].last.temperature));
    return BASIN_OK;
}

basin_status check_lanes(const basin_oracle_subject *subject, basin_oracle_result *result, basin_error *error) {
    basin_group *self = basin_group_self();
    basin_system *start;
    shortfall miss = {0};
    bool shared = false;
    double kelvin = 0;
    basin_status status = rebuild(subject->system, self, NULL, &start, error);
    if (!status) status = basin_system_set_precision(start, BASIN_MIXED, error);
    if (!status) status = lane_forces(subject, start, &miss, &shared, error);
    if (!status && shared) status = lane_temperatures(subject, start, &kelvin, error);
    basin_system_free(start);
    basin_group_free(self);
    if (status) return status;
    if (!shared)
        return conclude(result, BASIN_ORACLE_SKIP, "lanes take only EAM and ADP tables, in cells two cutoffs thick");
    char more[100];
    snprintf(more, sizeof more, "; temperatures after 0.3 ps by %.1e K (limit 0.1)", kelvin);
    return grade_shortfall(&miss, kelvin <= 0.1, more, result);
}
