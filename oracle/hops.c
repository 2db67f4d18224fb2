/* Builds each small system with one rare event, and finds its saddle. */
#include "hops.h"

typedef struct {
    hop_kind kind;
    double constant, spacing;
    basin_vec site, jump; /* the atom at `site` hops by `jump` */
    int64_t hopper;
} hop_plan;

static basin_status build_window(hop *model, hop_plan *plan, basin_error *error) {
    plan->hopper = model->ways = 1;
    const window shape = usual_window(1);
    plan->jump[0] = -2 * shape.well;
    return window_build(model->team, &shape, 1, &model->system, error);
}

static double distance(const double *a, const double *b, const double *shift) {
    return hypot(hypot(a[0] - b[0] - shift[0], a[1] - b[1] - shift[1]), a[2] - b[2] - shift[2]);
}

static bool shape_crystal(void *data, basin_atom *atom) {
    hop_plan *plan = data;
    const bool hopper = distance(atom->x, plan->site, (basin_vec){0}) < 0.1;
    if (hopper) plan->hopper = atom->id;
    if (plan->kind == VACANCY) {
        const double from_vacancy = distance(atom->x, plan->site, plan->jump);
        if (from_vacancy < 1.05 * plan->spacing) atom->marks = BASIN_BOOSTED;
        return from_vacancy > 0.1;
    }
    atom->marks = hopper ? BASIN_BOOSTED : atom->x[2] < 0.75 * plan->constant ? BASIN_FIXED : 0;
    return hopper || atom->x[2] < plan->site[2] - 0.1;
}

static basin_status build_crystal(hop *model, const basin_oracle_subject *subject, hop_plan *plan, basin_error *error) {
    basin_potential *potential = basin_system_potential(subject->system);
    basin_crystal crystal = basin_crystal_defaults();
    BASIN_TRY(host_crystal(potential, basin_system_element(subject->system, 0), &crystal, error));
    const bool fcc = crystal.lattice == BASIN_FCC, vacancy = plan->kind == VACANCY;
    const double a = plan->constant = crystal.constant;
    plan->spacing = a * (fcc ? M_SQRT1_2 : sqrt(0.75));
    for (int k = 0; k < 3; k++) {
        crystal.cells[k] = fcc ? 4 : 5;
        plan->site[k] = 2 * a;
        plan->jump[k] = fcc ? (k < 2) * a / 2 : vacancy ? a / 2 : (k == 0) * a;
    }
    /* A hop barely strains a neighbourhood of several shells. */
    if (model->bias.cutoff == 0) model->bias.cutoff = 1.25 * plan->spacing;
    model->ways = !vacancy ? 4 : fcc ? 12 : 8;
    crystal.periodic[2] = vacancy;
    crystal.edit = shape_crystal;
    crystal.data = plan;
    BASIN_TRY(basin_crystal_build(model->team, &crystal, &model->system, error));
    return basin_system_set_potential(model->system, potential, NULL, BASIN_DOUBLE, error);
}

static basin_status find_saddle(hop *model, const hop_plan *plan, basin_error *error) {
    basin_relax_options relax = basin_relax_defaults();
    basin_relax_result relaxed;
    basin_system *frames[2] = {model->system, basin_system_copy(model->system)};
    const basin_atoms atoms = basin_system_atoms(frames[1]);
    for (int i = 0; i < atoms.owned; i++)
        for (int k = 0; k < 3 && atoms.id[i] == plan->hopper; k++) atoms.x[i][k] += plan->jump[k];
    basin_status status = BASIN_OK;
    for (int k = 0; k < 2 && !status; k++) status = basin_relax(frames[k], &relax, &relaxed, error);
    basin_neb_options options = basin_neb_defaults();
    options.images = 7;
    basin_neb_result band = {0};
    model->minimum = basin_system_gather(model->system, BASIN_POSITIONS);
    if (!status) status = basin_neb(frames, 2, &options, &band, error);
    if (!status && !band.converged)
        status = basin_fail(error, BASIN_FAILED, "the band of the test hop does not converge");
    model->saddle = basin_system_gather(model->system, BASIN_POSITIONS);
    model->barrier = band.barrier;
    free(band.path);
    basin_system_free(frames[1]);
    basin_system_scatter(model->system, BASIN_POSITIONS, model->minimum);
    return status;
}

static basin_status choose_threshold(hop *model, basin_error *error) {
    specimen sample = {.system = basin_system_copy(model->system)};
    basin_status status = basin_bias_attach(sample.system, &model->bias, &sample.bias, error);
    if (!status) status = specimen_evaluate(&sample, model->saddle, error);
    if (!status) model->bias.q = 0.75 * basin_bias_read(sample.bias).distortion;
    specimen_free(&sample);
    return status;
}

basin_status hop_make(hop *model, const basin_oracle_subject *subject, hop_kind kind, basin_error *error) {
    basin_group *group = basin_system_group(subject->system);
    *model = (hop){.team = basin_group_split(group, basin_group_size(group)), .bias = subject->bias};
    hop_plan plan = {.kind = kind};
    BASIN_TRY(kind == WINDOW ? build_window(model, &plan, error) : build_crystal(model, subject, &plan, error));
    BASIN_TRY(find_saddle(model, &plan, error));
    if (model->bias.kind && model->bias.q == 0) BASIN_TRY(choose_threshold(model, error));
    return basin_system_set_precision(model->system, kind == WINDOW ? BASIN_DOUBLE : BASIN_MIXED, error);
}

void hop_free(hop *model) {
    basin_system_free(model->system);
    basin_group_free(model->team);
    free(model->minimum);
    free(model->saddle);
}
