/* The DD-MD loop (Baker and Curtin, Section 2): insert, sample, diffuse, relax, update. What the dynamics finds does
 * not depend on the far field, so one pass serves every supersaturation. */
#include "boost/bias/kinds.h"
#include "diffusion/diffusion.h"

typedef struct {
    const basin_climb_options *options;
    basin_system *system;
    basin_lattice lattice;
    basin_bath bath[32]; /* each rank follows its own share of them */
    double energy, shell;
} coupling;

basin_climb_options basin_climb_defaults(void) {
    return (basin_climb_options){.md = basin_md_defaults(),
                                 .bias = {.kind = &self_learning_boost, .vmax = 1},
                                 .expansion = 1,
                                 .margin = 3.5,
                                 .gradient = 0.05,
                                 .vacancies = 1,
                                 .samples = 16,
                                 .rounds = 1,
                                 .time = 100,
                                 .tries = 1,
                                 .duration = 2e7,
                                 .every = 1e5};
}

static const basin_group *world_of(const coupling *climb) { return group_whole(climb->system->group); }
static bool is_mine(const coupling *climb, int bath) {
    return bath % basin_group_size(world_of(climb)) == basin_group_rank(world_of(climb));
}

/* A site takes the concentration of the one that was there before, and at first the far field's. */
static void fill_baths(coupling *climb, const basin_lattice *before) {
    const basin_lattice *lattice = &climb->lattice;
    int count, old_count = 0;
    basin_vec *x = zone_positions(lattice, 0, 4, &count),
              *old = before ? zone_positions(before, 0, 4, &old_count) : NULL;
    int *was = before ? nearest_targets(&lattice->cell, x, count, old, old_count, lattice->vacancy.spacing) : NULL;
    const double far = exp(-site_enthalpy(lattice, (double[6]){lattice->applied, lattice->applied, lattice->applied}) /
                           (BASIN_KB * lattice->temperature));
    for (int k = 0; k < climb->options->supersaturations.count; k++) {
        const double supersaturation = climb->options->supersaturations.value[k];
        basin_bath *bath = &climb->bath[k];
        double *fresh;
        NEW(fresh, count);
        for (int i = 0; i < count; i++) {
            fresh[i] = was && was[i] >= 0 ? bath->c[was[i]] : supersaturation * far;
            if (lattice->site[i].zone == 0) fresh[i] = basin_lattice_equilibrium(lattice, i, supersaturation);
            if (!before && lattice->site[i].zone >= 3) bath->held += fresh[i];
        }
        free(bath->c);
        bath->c = fresh;
    }
    free(was);
    free(old);
    free(x);
}

static basin_status diffuse(coupling *climb, const basin_uptake *uptake, basin_error *error) {
    const basin_climb_options *options = climb->options;
    basin_master *master = basin_master_create(&climb->lattice);
    basin_vec *reading = NULL; /* bath, time, held */
    size_t room = 0;
    int count = 0;
    RESERVE(reading, room, 1);
    basin_status status = BASIN_OK;
    for (int k = 0; k < options->supersaturations.count; k++)
        for (basin_bath *bath = &climb->bath[k];
             !status && is_mine(climb, k) && bath->time < options->duration && bath->held < uptake->n + 1;) {
            if (bath->time > 0 || count)
                status = basin_master_advance(master, bath, uptake,
                                              smaller(bath->time + options->every, options->duration), error);
            RESERVE(reading, room, count + 1);
            memcpy(reading[count++], (basin_vec){k, bath->time, bath->held}, sizeof *reading);
        }
    int64_t total;
    basin_vec *all = group_join(world_of(climb), reading, count, sizeof *reading, &total);
    for (int64_t n = 0; options->on_reading && n < total; n++)
        options->on_reading(options->data, (int)all[n][0], all[n][1], all[n][2]);
    free(all);
    free(reading);
    basin_master_free(master);
    return basin_group_agree(world_of(climb), status, error);
}

static basin_status relax(coupling *climb, basin_error *error) {
    basin_relax_options options = basin_relax_defaults();
    options.ftol = 5e-4;
    basin_relax_result result;
    BASIN_TRY(basin_relax(climb->system, &options, &result, error));
    climb->energy = result.final.energy;
    return result.converged ? BASIN_OK
                            : basin_fail(error, BASIN_FAILED, "the relaxation after a vacancy has not converged");
}

static basin_status take_lowest(coupling *climb, const basin_sampling *sampling, basin_error *error) {
    BASIN_TRY(remove_atom(climb->system, sampling->removed, error));
    basin_vec *x = basin_system_gather(climb->system, BASIN_POSITIONS);
    int64_t *id = basin_system_gather(climb->system, BASIN_IDS);
    int placed = 0;
    for (int64_t i = 0; i < climb->system->total && placed < sampling->atoms; i++)
        if (id[i] == sampling->id[placed]) memcpy(x[i], sampling->x[placed++], sizeof *x);
    basin_system_scatter(climb->system, BASIN_POSITIONS, x);
    free(id);
    free(x);
    return placed == sampling->atoms ? relax(climb, error)
                                     : basin_fail(error, BASIN_BAD_INPUT, "a saved sampling is of another system");
}

static basin_status find_basins(const coupling *climb, int n, basin_sampling *sampling, basin_error *error) {
    const basin_climb_options *options = climb->options;
    if (options->recall && options->recall(options->data, n, sampling)) return BASIN_OK;
    dynamic_region region;
    basin_status status = region_cut(climb->system, &climb->lattice, options->expansion, &region, error);
    if (!status) status = sample_basins(&region, options, n, sampling, error);
    region_free(&region);
    return status || !options->keep ? status : options->keep(options->data, n, sampling, error);
}

static basin_status update_zones(coupling *climb, basin_error *error) {
    const basin_lattice before = climb->lattice;
    const basin_status status =
        basin_lattice_of(climb->system, climb->options, before.site ? &before : NULL, &climb->lattice, error);
    if (!status) fill_baths(climb, before.site ? &before : NULL);
    free(before.site);
    return status;
}

static basin_estimate widened(basin_estimate shell, int n, const basin_convergence *convergence) {
    if (is_converged(convergence)) return shell;
    return (basin_estimate){shell.value, larger(2 * shell.low - shell.value, 0),
                            smaller(2 * shell.high - shell.value, n)};
}

static basin_status absorb(coupling *climb, int n, const basin_sampling *sampling, basin_error *error) {
    const basin_climb_options *options = climb->options;
    basin_convergence convergence = basin_convergence_test(sampling->visit, sampling->visits, options->md.temperature);
    basin_climb_stage stage = {n,
                               {0},
                               sampling,
                               &convergence,
                               widened(basin_shell_content(sampling->visit, sampling->visits, n), n, &convergence),
                               -climb->energy,
                               climb->system};
    for (int i = 0; i < climb->lattice.count; i++) stage.zone_atoms[climb->lattice.site[i].zone]++;
    const basin_uptake uptake = {n - 1, {climb->shell, options->shell ? options->shell[n - 1] : stage.shell.value}};
    basin_status status = options->supersaturations.count ? diffuse(climb, &uptake, error) : BASIN_OK;
    if (!status) status = take_lowest(climb, sampling, error);
    climb->shell = uptake.shell[1];
    stage.energy += climb->energy + options->vacancy.cohesion;
    if (!status && options->on_stage) status = options->on_stage(options->data, &stage, error);
    basin_convergence_free(&convergence);
    return status;
}

basin_status basin_climb_run(basin_system *system, const basin_climb_options *options, basin_error *error) {
    if (!(options->samples > 0 && options->rounds > 0 && options->time > 0 && options->every > 0 &&
          options->expansion > 0 && options->vacancy.spacing > 0 && options->bias.kind))
        return basin_fail(error, BASIN_BAD_INPUT,
                          "DD-MD needs a vacancy's properties, a bias, and samples, rounds and times above zero");
    coupling climb = {.options = options, .system = system};
    basin_status status = relax(&climb, error);
    for (int n = 1; n <= options->vacancies && !status; n++) {
        basin_sampling sampling = {0};
        status = update_zones(&climb, error);
        if (!status) status = find_basins(&climb, n, &sampling, error);
        if (!status) status = absorb(&climb, n, &sampling, error);
        basin_sampling_free(&sampling);
    }
    for (int k = 0; k < options->supersaturations.count; k++) free(climb.bath[k].c);
    free(climb.lattice.site);
    return status;
}
