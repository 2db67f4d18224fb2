/* The path of one line to the next easy core at 0 K, straight and through a kink pair: Fig. 9. */
#include "kinkpair.h"

typedef struct {
    basin_reals stresses;
    int64_t images;
    double ftol, kinked_ftol;
    study *study;
    double stress;
    bool kinked;
} band_settings;

#define FIELD(name) offsetof(band_settings, name)
static const basin_parameter keys[] = {{"stresses", BASIN_REALS, FIELD(stresses), NULL, 0, 1, NULL, NULL},
                                       {"images", BASIN_INTEGER, FIELD(images), NULL, 3, BASIN_MAX_IMAGES, NULL, NULL},
                                       {"ftol", BASIN_REAL, FIELD(ftol), NULL, 1e-6, 1, NULL, NULL},
                                       {"kinked_ftol", BASIN_REAL, FIELD(kinked_ftol), NULL, 1e-6, 1, NULL, NULL},
                                       {0}};

enum { FRAMES = 5 };

/* A straight line needs only one repeat of 2 b, in which no kink can form. */
static int64_t line_length(const band_settings *b) { return b->kinked ? SLICES : 2; }

/* Relaxes the cell, and then shears it until the stress is the one asked for. */
static basin_status load_cell(const band_settings *b, basin_system *system, basin_error *error) {
    basin_relax_options options = basin_relax_defaults();
    basin_relax_result result;
    for (int k = 0; k <= YZ; k++) options.cell[k] = true;
    BASIN_TRY(basin_relax(system, &options, &result, error));
    options = basin_relax_defaults();
    for (int round = 0; round < 3; round++) {
        basin_system_strain(system, (double[6]){[YZ] = (b->stress - result.final.stress[YZ]) / 46});
        BASIN_TRY(basin_relax(system, &options, &result, error));
    }
    return BASIN_OK;
}

/* What the elastic field changes by when the second line takes one step the way that the shear drives it. */
static basin_status step_field(const band_settings *b, basin_system *built, basin_dislocation lines, basin_vec **step,
                               basin_error *error) {
    const study *s = b->study;
    lines.placed = true;
    lines.core[1][0] += s->constant * M_SQRT1_2;
    lines.core[1][2] += s->constant / sqrt(6);
    basin_system *moved;
    BASIN_TRY(dipole_build(s, s->team, s->full.width, line_length(b), &lines, &moved, error));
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

static basin_status make_ends(const band_settings *b, basin_system *frames[FRAMES], int count, basin_error *error) {
    basin_dislocation lines = {0};
    basin_vec *step = NULL;
    BASIN_TRY(dipole_build(b->study, b->study->team, b->study->full.width, line_length(b), &lines, &frames[0], error));
    basin_status status = step_field(b, frames[0], lines, &step, error);
    if (!status) status = load_cell(b, frames[0], error);
    for (int n = 1; !status && n < count; n++) frames[n] = basin_system_copy(frames[0]);
    basin_vec *x = basin_system_gather(frames[0], BASIN_POSITIONS);
    for (int64_t i = 0; !status && i < 3 * basin_system_size(frames[0]); i++) x[i / 3][i % 3] += step[i / 3][i % 3];
    if (!status) basin_system_scatter(frames[count - 1], BASIN_POSITIONS, x);
    free(x);
    free(step);
    const basin_relax_options options = basin_relax_defaults();
    basin_relax_result result;
    return status ? status : basin_relax(frames[count - 1], &options, &result, error);
}

static basin_status find_path(void *data, json_t *result, basin_error *error) {
    const band_settings *b = data;
    basin_system *frames[FRAMES] = {0};
    const int count = b->kinked ? FRAMES : 2;
    basin_neb_options options = basin_neb_defaults();
    options.images = (int)b->images;
    options.ftol = b->kinked ? b->kinked_ftol : b->ftol;
    options.spring = 1;
    options.max_steps = 600;
    basin_neb_result band = {0};
    basin_status status = make_ends(b, frames, count, error);
    if (!status && b->kinked) seed_kink(frames);
    if (!status) status = basin_neb(frames, count, &options, &band, error);
    for (int k = 0; k < band.images; k++) band.energy[k] *= (double)SLICES / (double)line_length(b);
    json_object_set_new(result, "energy", number_list(band.energy, band.images));
    json_object_set_new(result, "distance", number_list(band.distance, band.images));
    set_number(result, "barrier", band.energy[band.top]);
    set_number(result, "residual", band.residual);
    json_object_set_new(result, "converged", json_boolean(band.converged));
    free(band.path);
    for (int n = 0; n < count; n++) basin_system_free(frames[n]);
    return status;
}

static void report(study *s, const band_settings *b, json_t *const path[2]) {
    FILE *table = case_table(s->run, "fig9");
    const double work = b->stress * pow(s->burgers, 3) / BASIN_GPA, straight = number_at(path[0], "barrier"),
                 kinked = number_at(path[1], "barrier");
    char id[32], doubt[2][80] = {"", ""};
    for (int which = 0; which < 2; which++) {
        const json_t *energy = json_object_get(path[which], "energy"),
                     *distance = json_object_get(path[which], "distance");
        fprintf(table, "coordinate\t%.2f GPa\n", b->stress);
        for (size_t k = 0; k < json_array_size(energy); k++)
            fprintf(table, "%.4f\t%.5f\n", number_in(distance, k) / number_in(distance, json_array_size(energy) - 1),
                    number_in(energy, k));
        fprintf(table, "\n\n");
        if (!json_is_true(json_object_get(path[which], "converged")))
            snprintf(doubt[which], sizeof *doubt, " (unconverged: %.1g eV/Å left)", number_at(path[which], "residual"));
    }
    snprintf(id, sizeof id, "neb_%.2f", b->stress);
    case_claim(
        s->run, id, exactly(straight - work),
        "The straight line's barrier of %.3f eV%s, less %.3f eV of work. Through a kink pair the barrier is %.3f eV%s.",
        straight, doubt[0], work, kinked, doubt[1]);
    fprintf(case_details(s->run), "| %.2f | %.3f%s | %.3f | %.3f%s | %s |\n", b->stress, straight, doubt[0],
            straight - work, kinked, doubt[1],
            fabs(kinked - straight) < 0.003 ? "neither"
            : kinked < straight             ? "kink pair"
                                            : "straight");
}

basin_status run_paths(study *s, double *cost, basin_error *error) {
    band_settings b = {.study = s};
    BASIN_TRY(case_section(s->run, "neb", keys, &b, error));
    if (cost) {
        *cost += 600.0 * b.stresses.count * (double)b.images * dipole_atoms(&s->full);
        return BASIN_OK;
    }
    fprintf(case_details(s->run), "\n### Barriers at 0 K, in eV for 10 b of line\n\n| Stress (GPa) | Straight | Less "
                                  "τb³ | Seeded with a kink pair | Lower |\n|---|---|---|---|---|\n");
    for (int k = 0; k < b.stresses.count; k++) {
        json_t *path[2];
        b.stress = b.stresses.value[k];
        for (int which = 0; which < 2; which++) {
            char name[60];
            b.kinked = which;
            snprintf(name, sizeof name, "neb_%g_%s", b.stress, which ? "kinked" : "straight");
            BASIN_TRY(case_stage(
                s->run, name,
                json_pack("[I, I, f]", (json_int_t)s->full.width, (json_int_t)b.images, which ? b.kinked_ftol : b.ftol),
                find_path, &b, &path[which], error));
        }
        report(s, &b, path);
    }
    case_figure(
        s->run, "fig9",
        "Fig. 9. Paths to the next easy core at 0 K: the straight line (solid), and from a seeded kink pair (dashed).");
    return BASIN_OK;
}
