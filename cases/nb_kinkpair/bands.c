/* The first jump of one line at 0 K, straight and through a kink pair. */
#include "kinkpair.h"

enum { FRAMES = 5 };

typedef struct {
    study *study;
    double stress;
    bool kinked;
    double radius; /* beyond which atoms are held; 0 for none */
} band;

/* A straight line needs only one repeat of 2 b, in which no kink can form. */
static int64_t line_length(const band *b) { return b->kinked ? LENGTH : 2; }

/* Relaxes the cell, and then shears it until the stress is the one asked for. */
static basin_status load_cell(const band *b, basin_system *system, json_t *saved, basin_error *error) {
    basin_relax_options options = basin_relax_defaults();
    basin_relax_result result;
    for (int k = 0; k <= YZ; k++) options.cell[k] = true;
    BASIN_TRY(basin_relax(system, &options, &result, error));
    options = basin_relax_defaults();
    double strain = 0;
    for (int round = 0; round < 3; round++) {
        const double step = (b->stress - result.final.stress[YZ]) / 46;
        basin_system_strain(system, (double[6]){[YZ] = step});
        strain += step;
        BASIN_TRY(basin_relax(system, &options, &result, error));
    }
    set_number(saved, "strain", strain);
    json_object_set_new(saved, "stress", number_list(result.final.stress, 6));
    return BASIN_OK;
}

/* What the elastic field changes by when the second line takes one step the way that the shear drives it. */
static basin_status step_field(const band *b, basin_system *built, basin_dislocation lines, basin_vec **step,
                               basin_error *error) {
    const study *s = b->study;
    lines.placed = true;
    lines.core[1][0] += s->constant * M_SQRT1_2;
    lines.core[1][2] += s->constant / sqrt(6);
    basin_system *moved;
    BASIN_TRY(dipole_build(s, s->team, line_length(b), &lines, &moved, error));
    basin_system_deform(moved, basin_system_cell(built));
    basin_vec *from = basin_system_gather(built, BASIN_POSITIONS),
              *to = *step = basin_system_gather(moved, BASIN_POSITIONS);
    for (int64_t i = 0; i < basin_system_size(built); i++) {
        for (int k = 0; k < 3; k++) to[i][k] -= from[i][k];
        to[i][1] = remainder(to[i][1], s->burgers);
    }
    free(from);
    basin_system_free(moved);
    return BASIN_OK;
}

/* Frames between the ends have a growing middle part of the line in the new valley. */
static void seed_kink(basin_system *const frames[FRAMES]) {
    const double length = basin_system_cell(frames[0])->edge[1][1];
    basin_vec *first = basin_system_gather(frames[0], BASIN_POSITIONS),
              *last = basin_system_gather(frames[FRAMES - 1], BASIN_POSITIONS);
    basin_vec *x = basin_system_gather(frames[0], BASIN_POSITIONS);
    for (int n = 1; n < FRAMES - 1; n++) {
        for (int64_t i = 0; i < basin_system_size(frames[0]); i++) {
            const double beyond = 2 * fabs(remainder(first[i][1], length)) / length - (double)n / (FRAMES - 1),
                         share = (1 - tanh(8 * beyond)) / 2;
            for (int k = 0; k < 3; k++) x[i][k] = first[i][k] + share * (last[i][k] - first[i][k]);
        }
        basin_system_scatter(frames[n], BASIN_POSITIONS, x);
    }
    free(x);
    free(last);
    free(first);
}

static basin_status relax_from(basin_system *system, const basin_vec *x, basin_error *error) {
    const basin_relax_options options = basin_relax_defaults();
    basin_relax_result result;
    basin_system_scatter(system, BASIN_POSITIONS, x);
    return basin_relax(system, &options, &result, error);
}

/* Half way to the next easy core lies a minimum, the split core, where first jumps end. The barrier to it is the
 * highest of the whole way, and so narrow that twelve images spread over the whole way can step across it. */
static basin_status reach_split_core(basin_system *system, const basin_vec *step, basin_error *error) {
    basin_vec *first = basin_system_gather(system, BASIN_POSITIONS), *x = basin_system_gather(system, BASIN_POSITIONS);
    unsigned *marks = basin_system_gather(system, BASIN_MARKS);
    for (int64_t i = 0; i < basin_system_size(system); i++)
        for (int k = 0; k < 3 && !(marks[i] & BASIN_FIXED); k++) x[i][k] += step[i][k];
    basin_status status = relax_from(system, x, error);
    free(x);
    x = basin_system_gather(system, BASIN_POSITIONS);
    for (int64_t i = 0; i < basin_system_size(system); i++)
        for (int k = 0; k < 3; k++) x[i][k] = (first[i][k] + x[i][k]) / 2;
    if (!status) status = relax_from(system, x, error);
    free(marks);
    free(x);
    free(first);
    return status;
}

static basin_status make_ends(const band *b, basin_system *frames[FRAMES], int count, json_t *saved,
                              basin_error *error) {
    basin_dislocation lines = {0};
    basin_vec *step = NULL;
    BASIN_TRY(dipole_build(b->study, b->study->team, line_length(b), &lines, &frames[0], error));
    basin_status status = step_field(b, frames[0], lines, &step, error);
    if (!status) status = load_cell(b, frames[0], saved, error);
    if (b->radius) dipole_mark_beyond(frames[0], &lines, b->radius, BASIN_FIXED);
    for (int n = 1; !status && n < count; n++) frames[n] = basin_system_copy(frames[0]);
    if (!status) status = reach_split_core(frames[count - 1], step, error);
    free(step);
    return status;
}

/* The largest strain of a boosted bond at the saddle, where `system` is, as the bias itself measures it. */
static basin_status saddle_strain(const study *s, basin_system *system, const basin_vec *start, json_t *saved,
                                  basin_error *error) {
    basin_vec *saddle = basin_system_gather(system, BASIN_POSITIONS);
    basin_bias *bias;
    basin_system_set(system, BASIN_POSITIONS, start);
    basin_status status = basin_bias_attach(system, &(basin_bias_options){s->bond, 0, 1, s->bias.cutoff}, &bias, error);
    basin_system_scatter(system, BASIN_POSITIONS, saddle);
    free(saddle);
    if (!status) status = basin_system_evaluate(system, NULL, error);
    if (!status) set_number(saved, "bond_strain", basin_bias_read(bias).distortion);
    return status;
}

static basin_status find_path(void *data, json_t *result, basin_error *error) {
    const band *b = data;
    const band_settings *settings = &b->study->neb;
    basin_system *frames[FRAMES] = {0};
    const int count = b->kinked ? FRAMES : 2;
    basin_neb_options options = basin_neb_defaults();
    options.images = (int)settings->images;
    options.ftol = b->kinked ? settings->kinked_ftol : settings->ftol;
    options.spring = 1;
    options.max_steps = 600;
    basin_neb_result path = {0};
    basin_status status = make_ends(b, frames, count, result, error);
    if (!status && b->kinked) seed_kink(frames);
    if (!status) status = basin_neb(frames, count, &options, &path, error);
    if (!status) status = saddle_strain(b->study, frames[0], path.path, result, error);
    for (int k = 0; k < path.images; k++) path.energy[k] *= (double)LENGTH / (double)line_length(b);
    json_object_set_new(result, "energy", number_list(path.energy, path.images));
    json_object_set_new(result, "distance", number_list(path.distance, path.images));
    set_number(result, "barrier", path.energy[path.top]);
    set_number(result, "residual", path.residual);
    json_object_set_new(result, "converged", json_boolean(path.converged));
    free(path.path);
    for (int n = 0; n < count; n++) basin_system_free(frames[n]);
    return status;
}

static basin_status band_stage(band b, json_t **result, basin_error *error) {
    study *s = b.study;
    if (s->costing) {
        s->cost += 200.0 * (double)s->neb.images *
                   dipole_free_atoms(s, &(dipole){.length = line_length(&b), .radius = b.radius});
        return BASIN_OK;
    }
    char name[80];
    snprintf(name, sizeof name, b.radius ? "band_%g_%s_within_%g" : "band_%g_%s", b.stress,
             b.kinked ? "kinked" : "straight", b.radius);
    const double inputs[] = {(double)s->model.width, s->model.boosted_radius, s->bias.cutoff, (double)s->neb.images,
                             b.kinked ? s->neb.kinked_ftol : s->neb.ftol};
    return case_stage(s->run, name, number_list(inputs, 5), find_path, &b, result, error);
}

/* Held atoms add to the barrier, as a lower stress would. No dynamics enters, so the dynamics can test it. */
basin_status find_back_stress(study *s, dipole *d, basin_error *error) {
    if (!d->radius) return BASIN_OK;
    json_t *whole = NULL, *held = NULL;
    BASIN_TRY(band_stage((band){s, s->cut_out.stress, false, 0}, &whole, error));
    BASIN_TRY(band_stage((band){s, s->cut_out.stress, false, d->radius}, &held, error));
    if (s->costing) return BASIN_OK;
    const int last = s->neb.stresses.count - 1;
    const double slope = (number_at(s->bands[0][0], "barrier") - number_at(s->bands[last][0], "barrier")) /
                         (s->neb.stresses.value[last] - s->neb.stresses.value[0]);
    d->added_barrier = number_at(held, "barrier") - number_at(whole, "barrier");
    d->back_stress = d->added_barrier / slope;
    return BASIN_OK;
}

basin_status run_paths(study *s, bool kinked, basin_error *error) {
    for (int k = 0; k < s->neb.stresses.count; k++)
        BASIN_TRY(band_stage((band){s, s->neb.stresses.value[k], kinked, 0}, &s->bands[k][kinked], error));
    return BASIN_OK;
}
