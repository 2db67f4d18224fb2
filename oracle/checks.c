#include "checks.h"

#include <gsl/gsl_cdf.h>
#include <gsl/gsl_statistics_double.h>
#include <stdarg.h>

const basin_oracle_check basin_oracle_checks[] = {
    {"forces", check_forces, false, "forces are the gradient of the energy"},
    {"virial", check_virial, false, "the virial is the energy's derivative by strain"},
    {"momentum", check_momentum, false, "forces sum to zero"},
    {"angular-momentum", check_angular_momentum, false, "an open cluster feels no torque"},
    {"translation", check_translation, false, "a shift changes nothing"},
    {"rotation", check_rotation, false, "a rotation only turns the forces"},
    {"permutation", check_permutation, false, "renumbering the atoms changes nothing"},
    {"deformation", check_deformation, false, "the atomic strain of a shift, a turn and a stretch"},
    {"ranks", check_ranks, false, "domains give the forces of one rank"},
    {"kernels", check_kernels, false, "the vector kernel agrees with the plain one"},
    {"lammps", check_lammps, false, "energy, forces and stress agree with LAMMPS"},
    {"mixed", check_mixed, false, "mixed precision agrees with double"},
    {"lanes", check_lanes, false, "samples in lanes get the forces and temperatures of single runs"},
    {"conservation", check_conservation, false, "energy is conserved, with an error that falls as the step squared"},
    {"thermostat", check_thermostat, false, "each thermostat gives the canonical kinetic energy"},
    {"barostat", check_barostat, false, "it conserves its energy, holds its stress, and has the right fluctuations"},
    {"lammps-loading", check_lammps_loading, false, "strain and barostat together follow LAMMPS"},
    {"samd-forces", check_samd_forces, false, "SAMD's forces on atoms and on s are gradients, and sum to zero"},
    {"samd-energy", check_samd_energy, false, "SAMD's extended energy is conserved, across changes of neighbours"},
    {"samd-limits", check_samd_limits, false, "SAMD is plain MD at κ = 0, and has its averages at T_s = T"},
    {"master-equation", check_master, false, "discrete diffusion agrees with theory"},
    {"convergence", check_convergence, false, "the test of basin sampling tells a settled chain from a drifting one"},
    {"lammps-bias", check_lammps_bias, false, "the bond boost agrees with LAMMPS's"},
    {"reweighting", check_reweighting, false, "a boosted run, reweighted, gives plain averages"},
    {"exact-rate", check_exact_rate, false, "the boosted rate of a model is the one theory gives"},
    {"drift", check_drift, true, "energy does not drift in mixed precision"},
    {"vacancy", check_vacancy, true, "boosted and plain rates of a vacancy hop agree, at two values of Vmax"},
    {"adatom", check_adatom, true, "the same for an adatom hop"},
    {"harmonic", check_harmonic, true, "the boosted rate of a vacancy hop is near the harmonic one"},
    {"lane-rates", check_lane_rates, true, "samples in lanes give the rate of single runs"},
    {"coverage", check_coverage, true, "95% intervals of a boosted rate have the true one 90 to 99% of the time"},
    {"rate-md", check_rate_md, true, "`rate` agrees with plain MD where both can run"},
    {"two-exits", check_two_exits, true, "`rate` is right about two exits, of which one barely strains a bond"},
    {"strength", check_strength, true, "`strength` agrees with direct ramps at two strain rates"},
    {"speedup", check_speedup, true, "a bias, SAMD or heat speeds up all processes alike"},
    {"driven", check_driven, true, "under load, a boosted model yields at the strains of plain MD"},
    {"vacancy-share", check_share, true, "basin sampling gives a vacancy its Boltzmann share of each zone"},
    {"lammps-hyper", check_lammps_hyper, true, "boost and rate agree with LAMMPS's on its Pt(100) example"},
    {0}};

const basin_oracle_check *basin_oracle_find(const char *name) {
    for (const basin_oracle_check *check = basin_oracle_checks; check->name; check++)
        if (!strcmp(check->name, name)) return check;
    return NULL;
}

basin_oracle_subject basin_oracle_subject_of(basin_system *system) {
    return (basin_oracle_subject){.system = system, .seed = 1, .timestep = 0.004, .effort = 1};
}

basin_status conclude(basin_oracle_result *result, basin_oracle_grade grade, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(result->detail, sizeof result->detail, format, arguments);
    va_end(arguments);
    result->grade = grade;
    return BASIN_OK;
}

mismatch compare_vectors(const basin_vec *a, const basin_vec *b, size_t count) {
    mismatch m = {0};
    for (size_t i = 0; i < count; i++)
        for (int k = 0; k < 3; k++) {
            const double miss = fabs(a[i][k] - b[i][k]);
            if (!(miss <= m.worst)) m.worst = isnan(miss) ? INFINITY : miss;
            m.rms += miss * miss;
            m.scale += b[i][k] * b[i][k];
        }
    m.rms = sqrt(m.rms / (3 * (double)count));
    m.scale = sqrt(m.scale / (3 * (double)count));
    return m;
}

average average_of(const double *batches, int count) {
    return (average){gsl_stats_mean(batches, 1, (size_t)count), gsl_stats_sd(batches, 1, (size_t)count) / sqrt(count)};
}

double allowed_errors(int comparisons) { return gsl_cdf_tdist_Qinv(FALSE_ALARM / (2 * comparisons), BATCHES - 1); }
