/* The far field of a cylinder: the displacements of the whole cell, relaxed at 0 K at several strains. One period of
 * the front is enough for that, so the paper's cross-section costs seconds. */
#include "crack.h"

#define KEPT 56.0   /* Å from the tip, within which the field is saved */
#define CENTRE 10.0 /* and within which its mean is zero */
#define BEYOND 0.1  /* of the last strain: the step between the loads that are extrapolated */
enum { EXTRAPOLATED = 5 };

/* A repeat of the front has two periods. This spreads the first over it, for the cell to be halved. */
static bool keep_one_period(void *data, basin_atom *atom) {
    const double *repeat = data;
    atom->x[2] *= 2;
    return atom->x[2] < *repeat - 1e-3;
}

static basin_status build_thin(thin_cell *thin, basin_error *error) {
    specimen *s = thin->on;
    basin_crystal crystal = s->crystal;
    const int *front = crystal.orient[2];
    double repeat = crystal.constant * hypot(hypot(front[0], front[1]), front[2]);
    crystal.edit = keep_one_period;
    crystal.data = &repeat;
    BASIN_TRY(cracked_cell(s, case_world(s->run), &crystal, &thin->system, error));
    basin_system_strain(thin->system, (double[6]){0, 0, -0.5});
    for (int k = 0; k < 3; k++) {
        thin->size[k] = basin_system_cell(thin->system)->edge[k][k];
        thin->tip[k] = s->tips[1][k] * thin->size[k];
    }
    thin->site = basin_system_gather(thin->system, BASIN_POSITIONS);
    return basin_system_set_potential(thin->system, case_potential(s->run), NULL, BASIN_MIXED, error);
}

static basin_status relax_at(thin_cell *thin, double strain, double *stress, basin_error *error) {
    basin_system_strain(thin->system, (double[6]){[YY] = (1 + strain) / (1 + thin->strain) - 1});
    thin->strain = strain;
    basin_relax_options options = basin_relax_defaults();
    options.ftol = 2e-4;
    options.max_steps = 120; /* three times the usual: more means that a line is gliding */
    basin_relax_result result;
    BASIN_TRY(basin_relax(thin->system, &options, &result, error));
    *stress = result.final.stress[YY];
    case_say(thin->on->run, "At a strain of %.4f the cell bears %.3f GPa, after %lld force calls.", strain, *stress,
             (long long)result.force_calls);
    return result.converged ? BASIN_OK
                            : basin_fail(error, BASIN_FAILED,
                                         "the cell gives way at 0 K at a strain of %g; lower it in case.ini", strain);
}

static double site_from_tip(const thin_cell *thin, int64_t i) {
    return hypot(thin->site[i][0] - thin->tip[0], thin->site[i][1] - thin->tip[1]);
}

/* Takes over `x`. */
static json_t *shifts_of(const thin_cell *thin, basin_vec *x) {
    const int64_t atoms = basin_system_size(thin->system);
    basin_vec sum = {0};
    int central = 0;
    for (int64_t i = 0; i < atoms; i++) {
        x[i][YY] /= 1 + thin->strain;
        for (int k = 0; k < 3; k++) x[i][k] -= thin->site[i][k];
        if (site_from_tip(thin, i) > CENTRE) continue;
        for (int k = 0; k < 3; k++) sum[k] += x[i][k];
        central++;
    }
    json_t *shifts = json_array();
    for (int64_t i = 0; i < atoms; i++)
        for (int k = 0; k < 3 && site_from_tip(thin, i) < KEPT; k++)
            json_array_append_new(shifts, json_real(x[i][k] - sum[k] / central));
    free(x);
    return shifts;
}

static basin_status relax_loads(thin_cell *thin, json_t *result, basin_error *error) {
    const specimen *s = thin->on;
    BASIN_TRY(build_thin(thin, error));
    set_number(result, "period", thin->size[2]);
    for (int64_t i = 0; i < basin_system_size(thin->system); i++)
        for (int k = 0; k < 3 && site_from_tip(thin, i) < KEPT; k++)
            append(result, "sites", json_real(thin->site[i][k] - thin->tip[k]));
    for (int n = 0; n < s->strains.count; n++) {
        double stress;
        BASIN_TRY(relax_at(thin, s->strains.value[n], &stress, error));
        append(result, "stresses", json_real(stress));
        append(result, "shifts", shifts_of(thin, basin_system_gather(thin->system, BASIN_POSITIONS)));
    }
    if (s->field_temperature == 0) return BASIN_OK;
    double expansion;
    basin_vec *mean = NULL;
    BASIN_TRY(expansion_at(s, s->field_temperature, &expansion, error));
    BASIN_TRY(warm_positions(thin, expansion, &mean, error));
    json_object_set_new(result, "warm", shifts_of(thin, mean));
    return BASIN_OK;
}

static basin_status measure_field(void *data, json_t *result, basin_error *error) {
    thin_cell thin = {.on = data};
    const basin_status status = relax_loads(&thin, result, error);
    basin_system_free(thin.system);
    free(thin.site);
    return status;
}

static void read_vectors(const json_t *list, basin_vec *vectors) {
    for (size_t n = 0; n < json_array_size(list); n++) vectors[n / 3][n % 3] = number_in(list, n);
}

/* Heat softens the crystal more where it is more strained, so what it adds to the field is of second order in the load.
 */
static void add_warmth(far_field *f, const json_t *warm) {
    const int last = f->loads - 1;
    for (int n = 0; n <= last; n++)
        for (int i = 0; i < f->sites; i++)
            for (int k = 0; k < 3; k++)
                f->shift[n * f->sites + i][k] +=
                    pow(f->strain[n] / f->strain[last], 2) *
                    (number_in(warm, 3 * (size_t)i + k) - f->shift[last * f->sites + i][k]);
}

/* At 0 K the tip gives way at a strain that a warm one bears, so the field goes on along a parabola. */
static void extrapolate(far_field *f) {
    const int first = f->loads - 3;
    const double *known = f->strain + first;
    for (int n = f->loads; n < first + 3 + EXTRAPOLATED; n++, f->loads++) {
        f->strain[n] = f->strain[n - 1] + BEYOND * known[2];
        for (int a = 0; a < 3; a++) {
            double weight = 1;
            for (int b = 0; b < 3; b++) weight *= b == a ? 1 : (f->strain[n] - known[b]) / (known[a] - known[b]);
            f->stress[n] += weight * f->stress[first + a];
            for (int i = 0; i < f->sites; i++)
                for (int k = 0; k < 3; k++)
                    f->shift[n * f->sites + i][k] += weight * f->shift[(first + a) * f->sites + i][k];
        }
    }
}

basin_status far_field_find(specimen *s, basin_error *error) {
    json_t *inputs = field_inputs(s), *result;
    char name[100];
    shared_name(name, "far_field", inputs);
    BASIN_TRY(case_stage(s->run, name, inputs, measure_field, s, &result, error));
    far_field *f = &s->field;
    far_field_free(f);
    f->sites = (int)json_array_size(json_object_get(result, "sites")) / 3;
    f->loads = s->strains.count;
    f->period = number_at(result, "period");
    f->site = basin_allocate((size_t)f->sites, sizeof *f->site);
    f->shift = basin_allocate((size_t)f->sites * (size_t)(f->loads + EXTRAPOLATED), sizeof *f->shift);
    read_vectors(json_object_get(result, "sites"), f->site);
    for (int n = 0; n < f->loads; n++) {
        f->strain[n] = s->strains.value[n];
        f->stress[n] = number_in(json_object_get(result, "stresses"), (size_t)n);
        read_vectors(json_array_get(json_object_get(result, "shifts"), (size_t)n), f->shift + (size_t)n * f->sites);
    }
    if (s->field_temperature > 0) add_warmth(f, json_object_get(result, "warm"));
    if (f->loads >= 3) extrapolate(f);
    return BASIN_OK;
}

void far_field_free(far_field *field) {
    free(field->site);
    free(field->shift);
    *field = (far_field){0};
}

/* The field is straight from load to load, and goes on straight past either end. */
static void add_shifts(const far_field *f, double from, double to, double scale, basin_system *system) {
    const basin_atoms atoms = basin_system_atoms(system);
    for (int n = 0; n + 1 < f->loads; n++) {
        const double low = n ? f->strain[n] : -INFINITY, high = n + 2 < f->loads ? f->strain[n + 1] : INFINITY;
        const double share =
            scale * (fmin(fmax(to, low), high) - fmin(fmax(from, low), high)) / (f->strain[n + 1] - f->strain[n]);
        const basin_vec *before = f->shift + (size_t)n * f->sites, *after = before + f->sites;
        const basin_vec weight = {share, share * (1 + to), share};
        for (int i = 0; share != 0 && i < atoms.owned; i++) {
            const unsigned site = (unsigned)(atoms.id[i] - 1) % (unsigned)f->sites;
            for (int k = 0; k < 3; k++) atoms.x[i][k] += weight[k] * (after[site][k] - before[site][k]);
        }
    }
}

/* The free atoms move too, which keeps them in equilibrium and sends no wave. */
void cylinder_follow(const specimen *s, double from, double to, basin_system *system) {
    if (fabs(to - from) > 1e-12) add_shifts(&s->field, from, to, s->expansion, system);
}

basin_status cylinder_build(specimen *s, basin_group *team, double strain, basin_system **system, basin_error *error) {
    const far_field *f = &s->field;
    const int periods = (int)lround(specimen_front(s) / f->period);
    const double half = s->radius + 2 * SHELL;
    const basin_cell cell = {
        {{2 * half, 0, 0}, {0, 2 * half, 0}, {0, 0, periods * f->period}}, {0}, {false, false, true}};
    for (int k = 0; k < 4; k++) s->tips[k / 2][k % 2] = 0.5;
    *system = basin_system_create(team, &cell);
    basin_system_set_type(*system, 0, s->crystal.element, 0);
    for (int n = 0; basin_group_rank(team) == 0 && n < periods * f->sites; n++) {
        const int period = n / f->sites;
        const double *site = f->site[n % f->sites], *shift = f->shift[n % f->sites], distance = hypot(site[0], site[1]);
        if (distance > s->radius + SHELL) continue;
        const unsigned marks = distance > s->radius                   ? BASIN_FIXED
                               : distance < s->method->boosted_radius ? BASIN_BOOSTED
                                                                      : 0;
        basin_system_add(*system, &(basin_atom){.id = n + 1,
                                                .marks = marks,
                                                .x = {half + site[0] + shift[0], half + site[1] + shift[1],
                                                      period * f->period + site[2] + shift[2]}});
    }
    BASIN_TRY(basin_system_commit(*system, error));
    basin_system_strain(*system, (double[6]){[YY] = strain});
    add_shifts(f, f->strain[0], strain, 1, *system);
    return basin_system_set_potential(*system, case_potential(s->run), NULL, BASIN_MIXED, error);
}
