/* The barriers of the three jumps, by NEB: Fig. 2c. */
#include "samd_fe.h"

typedef struct {
    const char *id, *title, *host, *solute;
    basin_structure lattice;
    int cells;
    basin_vec from, to; /* in lattice constants; with no solute, a vacancy waits at `to` */
} hop;

static const hop hops[] = {{"neb_carbon", "carbon", "Fe", "C", BASIN_BCC, 8, {0.5, 0.5, 0}, {0.5, 0, 0}},
                           {"neb_vacancy", "vacancy", "Fe", NULL, BASIN_BCC, 8, {0.5, 0.5, 0.5}, {0, 0, 0}},
                           {"al_h.barrier", "hydrogen", "Al", "H", BASIN_FCC, 4, {0.25, 0.25, 0.25}, {0.5, 0.5, 0.5}}};

typedef struct {
    const scene *scene;
    const hop *hop;
    double constant;
} hop_job;

static bool is_at(const hop_job *job, const double *x, const double *site) {
    return hypot(hypot(x[0] - job->constant * site[0], x[1] - job->constant * site[1]),
                 x[2] - job->constant * site[2]) < 0.1;
}

static bool vacate(void *data, basin_atom *atom) {
    const hop_job *job = data;
    return !is_at(job, atom->x, job->hop->from) && !is_at(job, atom->x, job->hop->to);
}

static basin_status build_end(hop_job *job, const double *site, basin_system **system, basin_error *error) {
    const hop *h = job->hop;
    basin_crystal crystal = basin_crystal_defaults();
    crystal.lattice = h->lattice;
    crystal.element = h->host;
    for (int k = 0; k < 3; k++) crystal.cells[k] = h->cells;
    crystal.edit = vacate;
    crystal.data = job;
    BASIN_TRY(basin_crystal_fit(case_potential(job->scene->run), &crystal, NULL, error));
    const double a = job->constant = crystal.constant;
    BASIN_TRY(basin_crystal_build(job->scene->team, &crystal, system, error));
    if (h->solute) basin_system_set_type(*system, 1, h->solute, 0);
    if (basin_group_rank(job->scene->team) == 0)
        basin_system_add(
            *system,
            &(basin_atom){.id = 1000000, .type = h->solute != NULL, .x = {a * site[0], a * site[1], a * site[2]}});
    BASIN_TRY(basin_system_commit(*system, error));
    BASIN_TRY(basin_system_set_potential(*system, case_potential(job->scene->run), NULL, BASIN_DOUBLE, error));
    const basin_relax_options options = basin_relax_defaults();
    basin_relax_result result;
    return basin_relax(*system, &options, &result, error);
}

static basin_status find_path(void *data, json_t *result, basin_error *error) {
    hop_job *job = data;
    basin_system *ends[2] = {NULL, NULL};
    basin_neb_options options = basin_neb_defaults();
    options.images = 13;
    basin_neb_result band = {0};
    basin_status status = build_end(job, job->hop->from, &ends[0], error);
    if (!status) status = build_end(job, job->hop->to, &ends[1], error);
    if (!status) status = basin_neb(ends, 2, &options, &band, error);
    if (!status && !band.converged) status = basin_fail(error, BASIN_FAILED, "the band has not converged");
    json_object_set_new(result, "energy", number_list(band.energy, band.images));
    json_object_set_new(result, "distance", number_list(band.distance, band.images));
    set_number(result, "barrier", band.barrier);
    free(band.path);
    for (int k = 0; k < 2; k++) basin_system_free(ends[k]);
    return status;
}

basin_status run_barrier(scene *s, const char *id, basin_error *error) {
    hop_job job = {s, hops, 0};
    while (strcmp(job.hop->id, id) != 0) job.hop++;
    json_t *result;
    BASIN_TRY(case_stage(s->run, id, json_integer(job.hop->cells), find_path, &job, &result, error));
    case_claim(s->run, id, exactly(number_at(result, "barrier")),
               "Climbing-image NEB in %d cells each way, at fixed volume.", job.hop->cells);
    const json_t *energy = json_object_get(result, "energy"), *distance = json_object_get(result, "distance");
    FILE *table = case_table(s->run, "fig2");
    fprintf(table, "coordinate\t%s\tpublished\n", job.hop->title);
    for (size_t k = 0; k < json_array_size(energy); k++)
        fprintf(table, "%.4f\t%.5f\t%g\n", number_in(distance, k) / number_in(distance, json_array_size(energy) - 1),
                number_in(energy, k), case_published(s->run, id));
    fprintf(table, "\n\n");
    case_figure(s->run, "fig2", "Fig. 2c. Minimum energy paths, with the published barriers dashed.");
    return BASIN_OK;
}
