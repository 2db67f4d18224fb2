/* Stress against strain at 0 K, up to the strain at which a corner gives way. */
#include "pillar.h"

#define DROP 0.2    /* GPa below the highest stress, by which the pillar has yielded */
#define JIGGLE 0.01 /* Å; a perfectly symmetric pillar could balance past its instability */

typedef struct {
    double coarse_step, fine_step, fine_from;
    study *study;
} curve_settings;

#define FIELD(name) offsetof(curve_settings, name)
static const basin_parameter keys[] = {{"coarse_step", BASIN_REAL, FIELD(coarse_step), NULL, 1e-5, 0.05, NULL, NULL},
                                       {"fine_step", BASIN_REAL, FIELD(fine_step), NULL, 1e-5, 0.05, NULL, NULL},
                                       {"fine_from", BASIN_REAL, FIELD(fine_from), NULL, 0, 0.2, NULL, NULL},
                                       {0}};

static basin_status relax_at(pillar *p, double strain, int step, double *stress, basin_error *error) {
    pillar_compress(p, strain);
    const basin_atoms atoms = basin_system_atoms(p->system);
    for (int i = 0; i < atoms.owned; i++) {
        double normal[4];
        basin_random_normals(case_seed(p->study->run, "curve"), 0, atoms.id[i], step, normal);
        for (int k = 0; k < 3; k++) atoms.x[i][k] += JIGGLE * normal[k];
    }
    basin_relax_options options = basin_relax_defaults();
    options.max_steps = 1000;
    basin_relax_result result;
    BASIN_TRY(basin_relax(p->system, &options, &result, error));
    *stress = pillar_stress(p, &result.final);
    return BASIN_OK;
}

/* The next strain of the grid, or one of the paper's five if that comes first. */
static double next_strain(const curve_settings *c, double strain) {
    const double step = strain < c->fine_from - 1e-9 ? c->coarse_step : c->fine_step;
    double next = (floor(strain / step + 1e-6) + 1) * step;
    for (int k = 0; k < LEVELS; k++)
        if (c->study->level[k].strain > strain + 1e-9) next = fmin(next, c->study->level[k].strain);
    return next;
}

static basin_status compress(void *data, json_t *result, basin_error *error) {
    const curve_settings *c = data;
    basin_group *world = case_world(c->study->run);
    json_t *points = json_array();
    json_object_set_new(result, "points", points);
    pillar p;
    basin_status status = pillar_make(c->study, world, c->study->length, 0, &p, error);
    if (!status) status = basin_system_set_precision(p.system, BASIN_DOUBLE, error);
    double strain = 0, stress = -INFINITY, highest = -INFINITY;
    for (int step = 0; !status && stress >= highest - DROP; step++) {
        status = strain < 0.25 ? relax_at(&p, strain, step, &stress, error)
                               : basin_fail(error, BASIN_FAILED, "the pillar never yields");
        json_array_append_new(points, json_pack("[f, f]", strain, stress));
        highest = fmax(highest, stress);
        basin_group_progress(world, "curve", fmin(0.7 * strain / c->fine_from, 0.99));
        strain = next_strain(c, strain);
    }
    pillar_free(&p);
    return status;
}

basin_status run_curve(study *s, double *cost, basin_error *error) {
    curve_settings c = {.study = s};
    BASIN_TRY(case_section(s->run, "curve", keys, &c, error));
    if (cost) {
        *cost +=
            400 * (c.fine_from / c.coarse_step + 0.01 / c.fine_step) * 4 * (double)(s->width * s->width * s->length);
        return BASIN_OK;
    }
    json_t *result, *point,
        *inputs = json_pack("[o, f, f, f]", pillar_inputs(s, s->length, 0), c.coarse_step, c.fine_step, c.fine_from);
    for (int k = 0; k < LEVELS; k++) json_array_append_new(inputs, json_real(s->level[k].strain));
    BASIN_TRY(case_stage(s->run, "curve", inputs, compress, &c, &result, error));
    FILE *table = case_table(s->run, "curve"), *published = case_table(s->run, "curve_published");
    fprintf(table, "strain\tstress\n");
    fprintf(published, "strain\tstress\tathermal\n");
    size_t n;
    double yield_strain = 0;
    json_array_foreach(json_object_get(result, "points"), n, point) {
        const double strain = number_in(point, 0), stress = number_in(point, 1);
        fprintf(table, "%.4f\t%.5f\n", strain, stress);
        if (stress > s->athermal) yield_strain = strain;
        s->athermal = fmax(s->athermal, stress);
        for (int k = 0; k < LEVELS; k++)
            if (fabs(strain - s->level[k].strain) < 1e-9) s->level[k].stress = stress;
        char id[32];
        snprintf(id, sizeof id, "stress_%gpct", round(1e4 * strain) / 100);
        case_claim(s->run, id, exactly(stress), "The virial over the undeformed volume.");
    }
    for (int k = 0; k < LEVELS; k++)
        fprintf(published, "%g\t%s\t%g\n", s->level[k].strain, s->level[k].name,
                case_published(s->run, "athermal_stress"));
    case_claim(s->run, "athermal_stress", exactly(s->athermal),
               "The highest stress of the curve, at %.1f%% strain, in steps of %g%%.", 100 * yield_strain,
               100 * c.fine_step);
    case_figure(s->run, "curve",
                "Stress against strain at 0 K. The paper gives its five stresses, but not their strains.");
    return BASIN_OK;
}
