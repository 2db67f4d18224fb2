/* What heat adds to a far field: the mean positions in dynamics of a disc that holds the whole crack. */
#include "crack.h"

#define THICKNESS 17.0 /* Å: a single period would give way under less load */
#define SETTLING 6.0   /* ps */
#define DAMPING 0.6    /* ps: critical for a crack of 10 nm */
enum { EVERY = 8 };

/* Copies of the thin cell along z, held beyond the radius. */
static basin_status build_disc(const thin_cell *thin, const basin_vec *x, int periods, basin_system **disc,
                               basin_error *error) {
    const specimen *s = thin->on;
    const int64_t atoms = basin_system_size(thin->system);
    basin_cell cell = *basin_system_cell(thin->system);
    cell.edge[2][2] *= periods;
    *disc = basin_system_create(case_world(s->run), &cell);
    basin_system_set_type(*disc, 0, s->crystal.element, 0);
    for (int64_t n = 0; basin_group_rank(case_world(s->run)) == 0 && n < periods * atoms; n++) {
        const int64_t i = n % atoms, period = n / atoms;
        const double distance = hypot(thin->site[i][0] - thin->tip[0] + s->crack / 2, thin->site[i][1] - thin->tip[1]);
        if (distance > s->field_radius + SHELL) continue;
        basin_system_add(*disc, &(basin_atom){.id = n + 1,
                                              .marks = distance > s->field_radius ? BASIN_FIXED : 0,
                                              .x = {x[i][0], x[i][1], x[i][2] + (double)period * thin->size[2]}});
    }
    BASIN_TRY(basin_system_commit(*disc, error));
    basin_system_set_skin(*disc, 1.2);
    return basin_system_set_potential(*disc, case_potential(s->run), NULL, BASIN_MIXED, error);
}

/* Adds to each of the thin cell's positions the mean move of its copies, over `scale`. */
static basin_status add_mean_moves(const thin_cell *thin, basin_system *disc, basin_md *md, double scale, basin_vec *x,
                                   basin_error *error) {
    const specimen *s = thin->on;
    const int readings = (int)ceil(s->field_time / s->timestep / EVERY);
    int64_t *id = basin_system_gather(disc, BASIN_IDS);
    basin_vec *start = basin_system_gather(disc, BASIN_POSITIONS);
    basin_md_draw_velocities(md, 2 * s->field_temperature);
    basin_status status = basin_md_run(md, (int64_t)ceil(SETTLING / s->timestep), error);
    for (int reading = 0; !status && reading < readings; reading++) {
        status = basin_md_run(md, EVERY, error);
        basin_vec *now = basin_system_gather(disc, BASIN_POSITIONS);
        for (int64_t n = 0; n < basin_system_size(disc); n++)
            for (int k = 0; k < 3; k++)
                x[(id[n] - 1) % basin_system_size(thin->system)][k] += (now[n][k] - start[n][k]) / scale / readings;
        free(now);
    }
    free(start);
    free(id);
    return status;
}

static basin_status check_intact(basin_system *disc, double strain, basin_error *error) {
    basin_site *sites;
    BASIN_TRY(basin_system_survey(disc, 0, &sites, error));
    int faulted = 0;
    for (int64_t i = 0; i < basin_system_size(disc); i++) faulted += sites[i].structure == BASIN_HCP;
    free(sites);
    return faulted < 20 ? BASIN_OK
                        : basin_fail(error, BASIN_FAILED,
                                     "the warm cell yields at a strain of %g; lower it in case.ini", strain);
}

basin_status warm_positions(const thin_cell *thin, double expansion, basin_vec **mean, basin_error *error) {
    const specimen *s = thin->on;
    const int periods = (int)ceil(THICKNESS / thin->size[2]);
    const double growth = expansion - 1;
    basin_md_options options = basin_md_defaults();
    options.temperature = s->field_temperature;
    options.timestep = s->timestep;
    options.damping = DAMPING;
    options.seed = case_seed(s->run, "warm_field");
    basin_system *disc = NULL;
    basin_md *md = NULL;
    *mean = basin_system_gather(thin->system, BASIN_POSITIONS);
    basin_status status = build_disc(thin, *mean, periods, &disc, error);
    if (!status) basin_system_strain(disc, (double[6]){growth, growth, growth});
    if (!status) status = basin_md_create(disc, &options, 0, &md, error);
    if (!status) status = add_mean_moves(thin, disc, md, expansion * periods, *mean, error);
    if (!status) status = check_intact(disc, thin->strain, error);
    basin_md_free(md);
    basin_system_free(disc);
    if (status) free(*mean);
    return status;
}
