/* Agreement with LAMMPS. Rank 0 does the work on its own copy of the system. */
#include "checks.h"
#include "lammps.h"

#define TOLERANCE 1e-10
#define BAR 1.6021765e6 /* in one eV/Å³ */

typedef basin_status comparison(const basin_oracle_subject *subject, lammps_job *job, basin_oracle_result *result,
                                basin_error *error);

static basin_status on_one_rank(const basin_oracle_subject *subject, comparison *compare, basin_oracle_result *result,
                                basin_error *error) {
    basin_group *group = basin_system_group(subject->system), *self = basin_group_self();
    basin_oracle_subject alone = *subject;
    lammps_job job = {0};
    basin_status status = rebuild(subject->system, self, NULL, &alone.system, error);
    if (!status && basin_group_rank(group) == 0) {
        const char *lack = lammps_lacks(alone.system);
        status = lack ? conclude(result, BASIN_ORACLE_SKIP, "%s", lack) : compare(&alone, &job, result, error);
    }
    lammps_end(&job);
    basin_system_free(alone.system);
    basin_group_free(self);
    basin_group_broadcast(group, result, sizeof *result, 0);
    return basin_group_agree(group, status, error);
}

/* Reads back the file that LAMMPS was given, which may be in another frame than the system was. */
static basin_status read_back(const basin_oracle_subject *subject, lammps_job *job, specimen *sample,
                              basin_error *error) {
    BASIN_TRY(basin_system_read(basin_system_group(subject->system), lammps_path(job, "atoms.data"), NULL,
                                &sample->system, error));
    for (int t = 0; t < basin_system_types(sample->system); t++)
        basin_system_set_type(sample->system, t, basin_system_element(subject->system, t), 0);
    sample->n = (size_t)basin_system_size(sample->system);
    BASIN_TRY(
        basin_system_set_potential(sample->system, basin_system_potential(subject->system), NULL, BASIN_DOUBLE, error));
    return subject->equip ? subject->equip(subject->data, sample->system, error) : BASIN_OK;
}

typedef struct {
    basin_vec force;
    double energy, stress[6];
} lammps_atom;

typedef struct {
    double energy;
    double pressure[6]; /* the tensor times the volume, in bar Å³ */
} lammps_totals;

/* Why a KIM model's per-atom energies in LAMMPS are not ours, or NULL if they should be. Ours is the energy that the
 * model gives when that atom alone contributes. */
static const char *other_site_energies(const char *model, const lammps_atom *theirs, size_t atoms) {
    bool all_zero = true;
    for (size_t i = 0; i < atoms; i++) all_zero &= theirs[i].energy == 0;
    if (all_zero) return "LAMMPS has none for this model";
    if (strstr(model, "Tersoff_LAMMPS_") == model)
        return "this model passes half of an atom's bond energies to its neighbours";
    return NULL;
}

static basin_status grade_statics(const specimen *sample, const lammps_atom *theirs, const lammps_totals *total,
                                  const basin_site_energy *ours, basin_oracle_result *result) {
    static const int their_order[6] = {0, 1, 2, 5, 4, 3};
    const basin_potential_facts facts = basin_potential_describe(basin_system_potential(sample->system));
    const bool is_kim = !strcmp(facts.style, "kim");
    const char *left_out = is_kim ? other_site_energies(facts.path, theirs, sample->n) : NULL;
    double force_scale = 0, site_sum = 0, forces = 0, sites = 0, virial = 0;
    for (size_t i = 0; i < sample->n; i++) {
        for (int k = 0; k < 3; k++) force_scale = fmax(force_scale, fabs(sample->f[i][k]));
        forces = fmax(forces, compare_vectors(&theirs[i].force, &sample->f[i], 1).worst);
        site_sum += ours[i].energy;
        if (!left_out) sites = fmax(sites, fabs(theirs[i].energy - ours[i].energy));
        /* LAMMPS takes a KIM model's per-atom virials on trust, though some are wrong, and models share them out as
         * they like. For ADP, it gives each atom the unsymmetrised upper triangle of the virial, as we do. */
        for (int k = 0; k < 6 && !is_kim; k++)
            sites = fmax(sites, fabs(theirs[i].stress[their_order[k]] / BAR - ours[i].virial[k]));
    }
    if (left_out) sites = fabs(site_sum - total->energy) / (double)sample->n;
    for (int k = 0; k < 6; k++)
        virial = fmax(virial, fabs(total->pressure[their_order[k]] / BAR + sample->energy.virial[k]));
    const double energy_scale = fabs(sample->energy.energy),
                 energy = fabs(total->energy - sample->energy.energy) / energy_scale;
    forces /= force_scale;
    virial /= energy_scale;
    sites /= energy_scale / (double)sample->n;
    return conclude(result, grade_if(fmax(fmax(energy, forces), fmax(virial, sites)) <= TOLERANCE),
                    "relative differences: energy %.1e, forces %.1e, virial %.1e, per atom %.1e (limit %.0e)%s%s",
                    energy, forces, virial, sites, TOLERANCE,
                    left_out ? "; per-atom energies count only by their sum, since " : "", left_out ? left_out : "");
}

static basin_status statics(const basin_oracle_subject *subject, lammps_job *job, basin_oracle_result *result,
                            basin_error *error) {
    basin_oracle_subject bare = basin_oracle_subject_of(subject->system);
    bare.seed = subject->seed;
    specimen shaken, s = {0};
    basin_status status = specimen_make(&shaken, &bare, error);
    if (!status) status = lammps_begin(job, shaken.system, "", error);
    lammps_atom *theirs = basin_allocate(shaken.n, sizeof *theirs);
    basin_site_energy *ours = basin_allocate(shaken.n, sizeof *ours);
    specimen_free(&shaken);
    if (!status) {
        /* The totals have a run of their own: some models spoil their energy when asked for each atom's too. */
        fprintf(job->script, "neigh_modify one 10000\ncompute p all pressure NULL virial\n"
                             "thermo_style custom pe c_p[*]\nrun 0\nprint \"totals $(pe:%%.17g)");
        for (int k = 1; k <= 6; k++) fprintf(job->script, " $(c_p[%d]*vol:%%.17g)", k);
        fprintf(job->script, "\" file totals.txt\n");
        fprintf(job->script, "compute e all pe/atom\ncompute s all stress/atom NULL virial\n"
                             "dump out all custom 1 out.dump fx fy fz c_e c_s[*]\n"
                             "dump_modify out sort id format float %%.17g\nrun 0\n");
        status = lammps_run(job, 1, NULL, error);
    }
    if (!status) status = read_back(subject, job, &s, error);
    if (!status) status = lammps_numbers(job, "out.dump", "ITEM: ATOMS", false, (double *)theirs, 10 * s.n, error);
    lammps_totals totals;
    if (!status) status = lammps_numbers(job, "totals.txt", "totals", true, (double *)&totals, 7, error);
    if (!status) status = specimen_evaluate(&s, NULL, error);
    if (!status) status = basin_system_site_energies(s.system, ours, error);
    if (!status) status = grade_statics(&s, theirs, &totals, ours, result);
    specimen_free(&s);
    free(ours);
    free(theirs);
    return status;
}

basin_status check_lammps(const basin_oracle_subject *subject, basin_oracle_result *result, basin_error *error) {
    return on_one_rank(subject, statics, result, error);
}

/* An empty `hyper` run gives LAMMPS its reference. It then makes a few steps, and we evaluate where they end. */
static basin_status bond_boost(const basin_oracle_subject *subject, lammps_job *job, basin_oracle_result *result,
                               basin_error *error) {
    const basin_bias_options bias = {subject->bias.kind, 0.5, 0.3, 3.2};
    BASIN_TRY(lammps_begin(job, subject->system, "", error));
    fprintf(
        job->script,
        "neighbor 3 bin\nneigh_modify one 10000\nvelocity all create 600 %d loop geom\nfix move all nve\nfix HG all "
        "hyper/global %g %g %g 600\n"
        "compute event all event/displace 100\nhyper 0 1 HG event min 0 0 0 0\n"
        "dump out all custom 40 out.dump xu yu zu fx fy fz\ndump_modify out sort id format float %%.17g\nrun 40\n"
        "print \"bias $(f_HG:%%.17g)\" file bias.txt\n",
        (int)(subject->seed % 100000) + 1, bias.cutoff, bias.q, bias.vmax);
    BASIN_TRY(lammps_run(job, 1, NULL, error));
    specimen sample = {0};
    double energy = 0;
    const size_t n = (size_t)basin_system_size(subject->system);
    basin_vec *rows = basin_allocate(2 * n, sizeof *rows), *f = basin_allocate(n, sizeof *f);
    sample.x = basin_allocate(n, sizeof *sample.x);
    basin_status status = read_back(subject, job, &sample, error);
    if (!status) status = basin_bias_attach(sample.system, &bias, &sample.bias, error);
    if (!status) status = lammps_numbers(job, "out.dump", "ITEM: ATOMS", false, (double *)rows, 6 * n, error);
    if (!status) status = lammps_numbers(job, "bias.txt", "bias", true, &energy, 1, error);
    for (size_t i = 0; i < n; i++) {
        memcpy(sample.x[i], rows[2 * i], sizeof *rows);
        memcpy(f[i], rows[2 * i + 1], sizeof *rows);
    }
    if (!status) status = specimen_evaluate(&sample, sample.x, error);
    if (!status) {
        const mismatch m = compare_vectors(sample.f, f, n);
        const double miss = fabs(basin_bias_read(sample.bias).energy - energy);
        conclude(result, grade_if(energy > 0 && miss <= TOLERANCE && m.worst <= TOLERANCE),
                 "a bias of %.4f eV differs by %.1e eV, and forces by %.1e eV/Å (limit %.0e)", energy, miss, m.worst,
                 TOLERANCE);
    }
    specimen_free(&sample);
    free(f);
    free(rows);
    return status;
}

static bool is_bond_boost(const basin_oracle_subject *subject) {
    return subject->bias.kind && !strcmp(subject->bias.kind->name, "bond");
}

basin_status check_lammps_bias(const basin_oracle_subject *subject, basin_oracle_result *result, basin_error *error) {
    if (!is_bond_boost(subject)) return conclude(result, BASIN_ORACLE_SKIP, "LAMMPS has only --bias bond");
    return on_one_rank(subject, bond_boost, result, error);
}

static basin_status grade_hyper(const basin_hyper_options *options, const basin_hyper_sample *samples,
                                double their_time, int64_t their_events, basin_oracle_result *result) {
    basin_hyper_summary ours;
    basin_hyper_summarise(samples, options->samples, &ours);
    /* Each of our samples is as long as their run, so our spread is also theirs. */
    double logs[BATCHES];
    for (int k = 0; k < BATCHES; k++) logs[k] = samples[k].log_boost;
    const average spread = average_of(logs, BATCHES);
    const double their_boost = their_time / ((double)options->steps * options->md.timestep),
                 deviation = spread.error * sqrt(BATCHES + 1);
    const basin_estimate ratio =
        basin_rate_ratio(their_events, their_time, ours.events, ours.hypertime, 1 - FALSE_ALARM / 2);
    const basin_estimate theirs = basin_poisson_rate(their_events, their_time * 1e-12, 0.95);
    return conclude(result,
                    grade_if(fabs(log(their_boost) - spread.mean) <= allowed_errors(2) * deviation && ratio.low <= 1 &&
                             ratio.high >= 1),
                    "boost %.0f (LAMMPS %.0f; one run spreads by %.0f%%); rate %.2g [%.2g, %.2g]/s from %lld events "
                    "(LAMMPS %.2g [%.2g, %.2g] from %lld)",
                    ours.boost, their_boost, 100 * deviation, ours.rate.value, ours.rate.low, ours.rate.high,
                    (long long)ours.events, theirs.value, theirs.low, theirs.high, (long long)their_events);
}

static basin_status pt_adatom(const basin_oracle_subject *subject, lammps_job *job, basin_oracle_result *result,
                              basin_error *error) {
    basin_system *system;
    basin_hyper_options options;
    basin_hyper_sample samples[BATCHES] = {{0}};
    if (lammps_hyper_example(basin_system_group(subject->system), &system, &options, error)) {
        basin_system_free(system);
        return conclude(result, BASIN_ORACLE_SKIP,
                        "install lammps-examples, or set BASIN_PT_VOTER to its ptvoterlammps.eam");
    }
    options.bias.kind = subject->bias.kind;
    options.md.seed = subject->seed;
    options.samples = BATCHES;
    options.steps = 1000 * (int64_t)ceil(60 * subject->effort);
    double time = 0, events = 0;
    basin_status status = lammps_begin(job, system, "/opt", error);
    if (!status) {
        fprintf(job->script, "neighbor 0.5 bin\nneigh_modify every 1 delay 5 check yes\n");
        lammps_hyper_script(job, &options);
        status = lammps_run(job, 1, NULL, error);
    }
    if (!status) status = lammps_numbers(job, "screen", "hyper time =", true, &time, 1, error);
    if (!status) status = lammps_numbers(job, "screen", "event timesteps =", true, &events, 1, error);
    if (!status) status = basin_hyper_run(system, &options, samples, error);
    if (!status) status = grade_hyper(&options, samples, time, (int64_t)events, result);
    basin_hyper_samples_clear(samples, BATCHES);
    basin_system_free(system);
    return status;
}

basin_status check_lammps_hyper(const basin_oracle_subject *subject, basin_oracle_result *result, basin_error *error) {
    if (!is_bond_boost(subject)) return conclude(result, BASIN_ORACLE_SKIP, "LAMMPS has only --bias bond");
    return on_one_rank(subject, pt_adatom, result, error);
}

#define LOADING_STRESS (-1.0) /* GPa */
enum { LOADING_STEPS = 300 };

/* The two barostats differ in how they count degrees of freedom, which is a part in the number of atoms. */
static basin_status loading(const basin_oracle_subject *subject, lammps_job *job, basin_oracle_result *result,
                            basin_error *error) {
    const basin_md_options options = {.thermostat = BASIN_NO_THERMOSTAT,
                                      .temperature = 300,
                                      .timestep = 0.002,
                                      .damping = 1,
                                      .seed = subject->seed,
                                      .loading = {.rate = {2e10},
                                                  .barostat = {false, true, true},
                                                  .stress = {0, LOADING_STRESS, LOADING_STRESS},
                                                  .damping = 1}};
    basin_system *system;
    basin_md *md = NULL;
    basin_status status = small_crystal(subject, basin_system_group(subject->system), 5, BASIN_DOUBLE, &system, error);
    if (!status) status = basin_md_create(system, &options, 0, &md, error);
    if (!status) basin_md_draw_velocities(md, 300);
    if (!status) status = lammps_begin(job, system, "", error);
    if (!status && subject->equip) status = subject->equip(subject->data, system, error);
    double theirs[4] = {0}, first = 0, lengths = 0;
    basin_thermo ours = {0};
    if (!status) {
        first = basin_system_cell(system)->edge[1][1];
        const double bar = -1e4 * LOADING_STRESS;
        fprintf(
            job->script,
            "neigh_modify one 10000 delay 0\ntimestep 0.002\nfix move all nph y %g %g 1 z %g %g 1 pchain 0 ptemp 300\n"
            "fix pull all deform 1 x erate 0.02 remap x\nthermo_style custom step pxx\nrun %d\nprint \"end $(lx) $(ly) "
            "$(lz) $(pxx)\" file end.txt\n",
            bar, bar, bar, bar, LOADING_STEPS);
        status = lammps_run(job, 1, NULL, error);
    }
    if (!status) status = lammps_numbers(job, "end.txt", "end", true, theirs, 4, error);
    if (!status) status = basin_md_run(md, LOADING_STEPS, error);
    if (!status) status = basin_md_measure(md, &ours, error);
    for (int k = 0; k < 3 && !status; k++)
        lengths = fmax(lengths, fabs(basin_system_cell(system)->edge[k][k] - theirs[k]) / first);
    basin_md_free(md);
    basin_system_free(system);
    if (status) return status;
    const double stress = fabs(ours.stress[0] + theirs[3] / 1e4);
    return conclude(result, grade_if(lengths <= 1e-4 && stress <= 0.02),
                    "after strains of %.4f along x and %.4f along y, the cell differs by %.1e (limit 1e-4) and the "
                    "stress by %.1e GPa (limit 0.02)",
                    ours.strain[0], theirs[1] / first - 1, lengths, stress);
}

basin_status check_lammps_loading(const basin_oracle_subject *subject, basin_oracle_result *result,
                                  basin_error *error) {
    return on_one_rank(subject, loading, result, error);
}
