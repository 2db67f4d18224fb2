/* Free-end NEB from the perfect pillar to a partial dislocation loop at a corner. */
#include "pillar.h"

#define FIRST_RADIUS 14.0 /* Å of the seeded loop; it is raised until the loop does not collapse */
#define RADIUS_STEP 4.0
#define CORE_WIDTH 3.0 /* Å over which the seeded slip falls to zero */

typedef struct {
    basin_reals stresses;
    int64_t images;
    double ftol;
    study *study;
    load_level *level;
} band_settings;

#define FIELD(name) offsetof(band_settings, name)
static const basin_parameter keys[] = {{"stresses", BASIN_REALS, FIELD(stresses), NULL, 0, 10, NULL, NULL},
                                       {"images", BASIN_INTEGER, FIELD(images), NULL, 4, BASIN_MAX_IMAGES, NULL, NULL},
                                       {"ftol", BASIN_REAL, FIELD(ftol), NULL, 1e-6, 1, NULL, NULL},
                                       {0}};

/* Slips a patch of the (1 −1 1) plane by a/6 [1 −1 −2] at the corner x = y = 0: of the two {111} planes through a
 * corner, the one with the lower barrier. */
static void seed_loop(const pillar *p, double radius, basin_system *system) {
    const double a = p->study->constant, middle = floor((double)p->length / 2) + 0.5;
    const basin_vec burgers = {a / 6, -a / 6, -a / 3 * (1 - p->strain)};
    basin_vec *x = basin_system_gather(system, BASIN_POSITIONS);
    for (size_t i = 0; i < p->atoms; i++) {
        const basin_vec d = {a * p->site[i][0], a * p->site[i][1], a * (p->site[i][2] - middle)};
        const double height = (d[0] - d[1] + d[2]) / sqrt(3),
                     along = sqrt(fmax(d[0] * d[0] + d[1] * d[1] + d[2] * d[2] - height * height, 0));
        const double slip = (1 - tanh((along - radius) / (CORE_WIDTH + fabs(height) / 2))) / 2 *
                            exp(-(fabs(height) - a / sqrt(12)) / (radius / 2));
        for (int k = 0; k < 3; k++) x[i][k] += copysign(slip / 2, height) * burgers[k];
    }
    basin_system_scatter(system, BASIN_POSITIONS, x);
    free(x);
}

static basin_status saddle_distortion(const pillar *p, const basin_neb_result *band, const char *name, json_t *result,
                                      basin_error *error) {
    const basin_hyper_options o = dynamics_options(p->study, name, 1, 1);
    basin_bias *bias;
    basin_system_set(p->system, BASIN_POSITIONS, band->path);
    BASIN_TRY(basin_bias_attach(p->system, &o.bias, &bias, error));
    basin_system_set(p->system, BASIN_POSITIONS,
                     band->path + (size_t)band->top * (size_t)basin_system_home(p->system, NULL));
    BASIN_TRY(basin_system_evaluate(p->system, NULL, error));
    set_number(result, name, basin_bias_read(bias).distortion);
    basin_system_remove_term(p->system, "bias");
    return BASIN_OK;
}

static basin_status describe_band(const pillar *p, const basin_neb_result *band, json_t *result, basin_error *error) {
    if (!band->converged)
        return basin_fail(error, BASIN_FAILED, "the band did not converge: %.3g eV/Å is left", band->residual);
    json_t *profile = json_array();
    json_object_set_new(result, "profile", profile);
    for (int k = 0; k < band->images; k++)
        json_array_append_new(profile, json_pack("[f, f]", band->distance[k], band->energy[k]));
    set_number(result, "barrier", band->barrier);
    set_number(result, "force_calls", (double)band->force_calls);
    BASIN_TRY(saddle_distortion(p, band, "strain", result, error));
    return saddle_distortion(p, band, "bond", result, error);
}

/* Relaxes seeded loops of growing size until one falls below the perfect pillar instead of back into it. */
static basin_status find_end(const pillar *p, basin_system **end, basin_error *error) {
    basin_relax_options options = basin_relax_defaults();
    basin_relax_result relaxed;
    BASIN_TRY(basin_relax(p->system, &options, &relaxed, error));
    double floor = relaxed.final.energy - 0.02;
    options.ftol = 1e-3;
    options.floor = &floor;
    for (int k = 0; FIRST_RADIUS + k * RADIUS_STEP < (double)p->study->width * p->study->constant; k++) {
        basin_system_free(*end);
        *end = basin_system_copy(p->system);
        seed_loop(p, FIRST_RADIUS + k * RADIUS_STEP, *end);
        BASIN_TRY(basin_relax(*end, &options, &relaxed, error));
        if (relaxed.final.energy < floor) return BASIN_OK;
    }
    return basin_fail(error, BASIN_FAILED, "every seeded loop collapses");
}

static basin_status relax_band(void *data, json_t *result, basin_error *error) {
    const band_settings *b = data;
    basin_group *team = basin_group_split(case_world(b->study->run), (int)b->images - 1);
    basin_neb_options options = basin_neb_defaults();
    options.images = (int)b->images;
    options.ftol = b->ftol;
    options.free_end = true;
    basin_neb_result band = {0};
    basin_system *end = NULL;
    pillar p;
    basin_status status = pillar_make(b->study, team, b->study->length, b->level->strain, &p, error);
    if (!status) status = basin_system_set_precision(p.system, BASIN_DOUBLE, error);
    if (!status) status = find_end(&p, &end, error);
    if (!status) status = basin_neb((basin_system *[]){p.system, end}, 2, &options, &band, error);
    if (!status) status = describe_band(&p, &band, result, error);
    free(band.path);
    basin_system_free(end);
    pillar_free(&p);
    basin_group_free(team);
    return status;
}

static void report_band(const study *s, load_level *level, const char *id) {
    level->barrier = number_at(level->band, "barrier");
    const json_t *profile = json_object_get(level->band, "profile");
    case_claim(s->run, id, exactly(level->barrier), "The climbing image of %zu, after %.0f force calls.",
               json_array_size(profile), number_at(level->band, "force_calls"));
    fprintf(case_table(s->run, "fig5_bands"), "stress\tdistance\tenergy\tpublished\n");
    for (size_t k = 0; k < json_array_size(profile); k++)
        fprintf(case_table(s->run, "fig5_bands"), "%s\t%.4f\t%.5f\t%g\n", level->name,
                number_in(json_array_get(profile, k), 0), number_in(json_array_get(profile, k), 1),
                case_published(s->run, id));
    fprintf(case_table(s->run, "fig5_bands"), "\n\n");
    fprintf(case_details(s->run), "| %s | %.3f | %.3f | %.3f | %.3f |\n", level->name, level->stress, level->barrier,
            number_at(level->band, "strain"), number_at(level->band, "bond"));
}

basin_status run_bands(study *s, double *cost, basin_error *error) {
    band_settings b = {.study = s};
    BASIN_TRY(case_section(s->run, "neb", keys, &b, error));
    if (!cost) {
        fprintf(case_details(s->run),
                "\nThe bands, and the largest distortion of a boosted atom at each saddle:\n\n"
                "| Load | Stress (GPa) | Barrier (eV) | Strain | Bond strain |\n|---|--:|--:|--:|--:|\n");
    }
    for (int k = 0; k < b.stresses.count; k++) {
        BASIN_TRY(level_at(s, b.stresses.value[k], &b.level, error));
        if (cost) {
            *cost += 800 * 4 * (double)(b.images * s->width * s->width * s->length);
            continue;
        }
        char id[32];
        json_t *result, *inputs = json_pack("[o, I, f, f]", pillar_inputs(s, s->length, b.level->strain),
                                            (json_int_t)b.images, b.ftol, s->dynamics.cutoff);
        snprintf(id, sizeof id, "neb_q0_%s", b.level->name);
        BASIN_TRY(case_stage(s->run, id, inputs, relax_band, &b, &result, error));
        b.level->band = result;
        report_band(s, b.level, id);
    }
    if (!cost)
        case_figure(s->run, "fig5_bands", "The bands behind Fig. 5a. Dashed lines are the published enthalpies.");
    return BASIN_OK;
}
