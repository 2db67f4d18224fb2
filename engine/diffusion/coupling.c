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

static const basin_group *world_of(const coupling *c) { return group_whole(c->system->group); }
static bool is_mine(const coupling *c, int bath) {
    return bath % basin_group_size(world_of(c)) == basin_group_rank(world_of(c));
}

/* A site takes the concentration of the one that was there before, and at first the far field's. */
static void fill_baths(coupling *c, const basin_lattice *before) {
    const basin_lattice *l = &c->lattice;
    int count, old_count = 0;
    basin_vec *x = zone_positions(l, 0, 4, &count), *old = before ? zone_positions(before, 0, 4, &old_count) : NULL;
    int *was = before ? nearest_targets(&l->cell, x, count, old, old_count, l->vacancy.spacing) : NULL;
    const double far =
        exp(-site_enthalpy(l, (double[6]){l->applied, l->applied, l->applied}) / (BASIN_KB * l->temperature));
    for (int k = 0; k < c->options->supersaturations.count; k++) {
        const double supersaturation = c->options->supersaturations.value[k];
        basin_bath *bath = &c->bath[k];
        double *fresh;
        NEW(fresh, count);
        for (int i = 0; i < count; i++) {
            fresh[i] = was && was[i] >= 0 ? bath->c[was[i]] : supersaturation * far;
            if (l->site[i].zone == 0) fresh[i] = basin_lattice_equilibrium(l, i, supersaturation);
            if (!before && l->site[i].zone >= 3) bath->held += fresh[i];
        }
        free(bath->c);
        bath->c = fresh;
    }
    free(was);
    free(old);
    free(x);
}

static basin_status diffuse(coupling *c, const basin_uptake *uptake, basin_error *error) {
    const basin_climb_options *o = c->options;
    basin_master *master = basin_master_create(&c->lattice);
    basin_vec *reading = NULL; /* bath, time, held */
    size_t room = 0;
    int count = 0;
    RESERVE(reading, room, 1);
    basin_status status = BASIN_OK;
    for (int k = 0; k < o->supersaturations.count; k++)
        for (basin_bath *b = &c->bath[k];
             !status && is_mine(c, k) && b->time < o->duration && b->held < uptake->n + 1;) {
            if (b->time > 0 || count)
                status = basin_master_advance(master, b, uptake, smaller(b->time + o->every, o->duration), error);
            RESERVE(reading, room, count + 1);
            memcpy(reading[count++], (basin_vec){k, b->time, b->held}, sizeof *reading);
        }
    int64_t total;
    basin_vec *all = group_join(world_of(c), reading, count, sizeof *reading, &total);
    for (int64_t n = 0; o->on_reading && n < total; n++) o->on_reading(o->data, (int)all[n][0], all[n][1], all[n][2]);
    free(all);
    free(reading);
    basin_master_free(master);
    return basin_group_agree(world_of(c), status, error);
}

static basin_status relax(coupling *c, basin_error *error) {
    basin_relax_options options = basin_relax_defaults();
    options.ftol = 5e-4;
    basin_relax_result result;
    BASIN_TRY(basin_relax(c->system, &options, &result, error));
    c->energy = result.final.energy;
    return result.converged ? BASIN_OK
                            : basin_fail(error, BASIN_FAILED, "the relaxation after a vacancy has not converged");
}

static basin_status take_lowest(coupling *c, const basin_sampling *s, basin_error *error) {
    BASIN_TRY(remove_atom(c->system, s->removed, error));
    basin_vec *x = basin_system_gather(c->system, BASIN_POSITIONS);
    int64_t *id = basin_system_gather(c->system, BASIN_IDS);
    int placed = 0;
    for (int64_t i = 0; i < c->system->total && placed < s->atoms; i++)
        if (id[i] == s->id[placed]) memcpy(x[i], s->x[placed++], sizeof *x);
    basin_system_scatter(c->system, BASIN_POSITIONS, x);
    free(id);
    free(x);
    return placed == s->atoms ? relax(c, error)
                              : basin_fail(error, BASIN_BAD_INPUT, "a saved sampling is of another system");
}

static basin_status find_basins(const coupling *c, int n, basin_sampling *sampling, basin_error *error) {
    const basin_climb_options *o = c->options;
    if (o->recall && o->recall(o->data, n, sampling)) return BASIN_OK;
    dynamic_region region;
    basin_status status = region_cut(c->system, &c->lattice, o->expansion, &region, error);
    if (!status) status = sample_basins(&region, o, n, sampling, error);
    region_free(&region);
    return status || !o->keep ? status : o->keep(o->data, n, sampling, error);
}

static basin_status update_zones(coupling *c, basin_error *error) {
    const basin_lattice before = c->lattice;
    const basin_status status =
        basin_lattice_of(c->system, c->options, before.site ? &before : NULL, &c->lattice, error);
    if (!status) fill_baths(c, before.site ? &before : NULL);
    free(before.site);
    return status;
}

static basin_status absorb(coupling *c, int n, const basin_sampling *sampling, basin_error *error) {
    const basin_climb_options *o = c->options;
    basin_convergence convergence = basin_convergence_test(sampling->visit, sampling->visits, o->md.temperature);
    basin_climb_stage stage = {
        n, {0}, sampling, &convergence, shell_content(sampling, n, is_converged(&convergence)), -c->energy, c->system};
    for (int i = 0; i < c->lattice.count; i++) stage.zone_atoms[c->lattice.site[i].zone]++;
    basin_status status = diffuse(c, &(basin_uptake){n - 1, {c->shell, stage.shell.value}}, error);
    if (!status) status = take_lowest(c, sampling, error);
    c->shell = stage.shell.value;
    stage.energy += c->energy + o->vacancy.cohesion;
    if (!status && o->on_stage) status = o->on_stage(o->data, &stage, error);
    basin_convergence_free(&convergence);
    return status;
}

basin_status basin_climb_run(basin_system *system, const basin_climb_options *o, basin_error *error) {
    if (!(o->samples > 0 && o->rounds > 0 && o->time > 0 && o->every > 0 && o->expansion > 0 &&
          o->vacancy.spacing > 0 && o->bias.kind))
        return basin_fail(error, BASIN_BAD_INPUT,
                          "DD-MD needs a vacancy's properties, a bias, and samples, rounds and times above zero");
    coupling c = {.options = o, .system = system};
    basin_status status = relax(&c, error);
    for (int n = 1; n <= o->vacancies && !status; n++) {
        basin_sampling sampling = {0};
        status = update_zones(&c, error);
        if (!status) status = find_basins(&c, n, &sampling, error);
        if (!status) status = absorb(&c, n, &sampling, error);
        basin_sampling_free(&sampling);
    }
    for (int k = 0; k < o->supersaturations.count; k++) free(c.bath[k].c);
    free(c.lattice.site);
    return status;
}
