/* Puts hydrogen in the bicrystal, and reads where it has gone. */
#include "al_h.h"

/* The squared distance, if it is under 2.5 Å. */
static double close_square(const basin_cell *cell, const basin_vec a, const basin_vec b) {
    double square = 0;
    for (int k = 0; k < 3 && square < 6.25; k++) square += pow(remainder(a[k] - b[k], cell->edge[k][k]), 2);
    return square;
}

/* Whether atom n is on a tetrahedral site, and clear of the hydrogen before it. */
static bool is_free_site(const basin_cell *cell, const basin_vec *x, int hosts, int n) {
    int close = 0;
    for (int i = 0; i < n; i++) {
        const double square = close_square(cell, x[i], x[n]);
        if (square < (i < hosts ? 1.55 * 1.55 : 6.25)) return false;
        close += square < 4;
    }
    return close == 4;
}

/* One at a random tetrahedral site in each of as many slices along z. The caller frees the positions of all atoms. */
static basin_vec *place_hydrogen(const hydrogen_model *m, const basin_cell *cell, uint64_t seed) {
    basin_vec *x = basin_allocate((size_t)m->hosts + (size_t)m->hydrogens, sizeof *x);
    memcpy(x, m->metal, (size_t)m->hosts * sizeof *x);
    for (int n = 0; n < m->hydrogens; n++)
        for (int attempt = 0; !attempt || !is_free_site(cell, x, m->hosts, m->hosts + n); attempt++) {
            double *at = x[m->hosts + n];
            for (uint32_t k = 0; k < 2; k++) at[k] = basin_random_uniform(seed, k, n, attempt) * cell->edge[k][k];
            at[2] = (n + 0.5) * cell->edge[2][2] / m->hydrogens +
                    (basin_random_uniform(seed, 2, n, attempt) - 0.5) * (2.5 + attempt * 1e-3);
        }
    return x;
}

static basin_status scatter_hydrogen(const scene *s, basin_system *system, uint64_t seed, basin_error *error) {
    basin_vec *x = place_hydrogen(s->data, basin_system_cell(system), seed);
    basin_system_scatter(system, BASIN_POSITIONS, x);
    free(x);
    basin_relax_options options = basin_relax_defaults();
    options.ftol = 0.01;
    basin_relax_result result;
    return basin_relax(system, &options, &result, error);
}

basin_vec *hydrogen_places(const hydrogen_model *m, basin_system *system) {
    basin_vec *x = basin_system_gather(system, BASIN_POSITIONS), drift = {0};
    for (int i = 0; i < m->hosts; i++)
        for (int k = 0; k < 3; k++) drift[k] += (x[i][k] - m->metal[i][k]) / m->hosts;
    for (int n = 0; n < m->hydrogens; n++)
        for (int k = 0; k < 3; k++) x[n][k] = x[m->hosts + n][k] - drift[k];
    return x;
}

static json_t *hydrogen_picture(const scene *s, basin_system *system) {
    const hydrogen_model *m = s->data;
    basin_vec *x = hydrogen_places(m, system);
    json_t *points = json_array();
    for (int n = 0; n < m->hydrogens; n++) add_point(points, x[n], 0);
    free(x);
    return points;
}

basin_status hydrogen_sample(const scene *s, basin_group *self, uint64_t seed, basin_system **system,
                             basin_error *error) {
    const hydrogen_model *m = s->data;
    basin_vec *x = place_hydrogen(m, basin_system_cell(s->system), seed);
    *system = basin_system_create(self, basin_system_cell(s->system));
    basin_system_set_type(*system, 0, "Al", 0);
    basin_system_set_type(*system, 1, "H", 0);
    for (int i = 0; i < m->hosts + m->hydrogens; i++)
        basin_system_add(*system, &(basin_atom){.id = i + 1, .type = i >= m->hosts, .x = {x[i][0], x[i][1], x[i][2]}});
    free(x);
    BASIN_TRY(basin_system_commit(*system, error));
    BASIN_TRY(basin_system_set_potential(*system, case_potential(s->run), NULL, BASIN_MIXED, error));
    BASIN_TRY(basin_system_select(*system, "element=H", BASIN_BOOSTED, NULL, error));
    return scatter_hydrogen(s, *system, seed, error);
}

basin_status hydrogen_add(scene *s, hydrogen_model *m, basin_error *error) {
    m->hosts = (int)basin_system_size(s->system);
    m->metal = basin_system_gather(s->system, BASIN_POSITIONS);
    basin_vec *x = place_hydrogen(m, basin_system_cell(s->system), case_seed(s->run, "hydrogen"));
    basin_system_set_type(s->system, 1, "H", 0);
    for (int i = m->hosts; i < m->hosts + m->hydrogens && basin_group_rank(s->team) == 0; i++)
        basin_system_add(s->system,
                         &(basin_atom){.id = 10 * m->hosts + i, .type = 1, .x = {x[i][0], x[i][1], x[i][2]}});
    free(x);
    json_array_append_new(s->inputs, json_integer(m->hydrogens));
    s->data = m;
    s->tracked = 1;
    s->prepare = scatter_hydrogen;
    s->thermometer = solute_temperature;
    s->picture = hydrogen_picture;
    BASIN_TRY(basin_system_commit(s->system, error));
    return basin_system_set_potential(s->system, case_potential(s->run), NULL, BASIN_MIXED, error);
}

const json_t *hydrogen_frame(const history *h, int sample, int frame) {
    const int leg = frame ? (frame - 1) / FRAMES_A_LEG : 0;
    return json_array_get(trial_item(&h->leg[leg], sample, "frames"), (size_t)(frame - leg * FRAMES_A_LEG));
}

double hydrogen_squared(const history *h, int sample, int frame) {
    const json_t *first = hydrogen_frame(h, sample, 0), *now = hydrogen_frame(h, sample, frame);
    double sum = 0;
    for (size_t n = 0; n < json_array_size(now); n++)
        for (size_t k = 0; k < 3; k++) sum += pow(cell_of(now, n, k) - cell_of(first, n, k), 2);
    return sum / (double)json_array_size(now);
}

basin_estimate hydrogen_share(const scene *s, const history *h, int first, int last) {
    const int samples = h->leg->count, hydrogens = ((const hydrogen_model *)s->data)->hydrogens;
    const double between = basin_system_cell(s->system)->edge[2][2] / 2;
    double *shares = basin_allocate((size_t)samples, sizeof *shares);
    for (int k = 0; k < samples; k++)
        for (int frame = first; frame <= last; frame++)
            for (size_t n = 0; n < (size_t)hydrogens; n++)
                if (fabs(remainder(cell_of(hydrogen_frame(h, k, frame), n, 2), between)) < ZONE)
                    shares[k] += 1.0 / hydrogens / (last - first + 1);
    const basin_estimate mean = basin_mean(shares, samples);
    free(shares);
    /* A few samples can agree by chance, so the interval is never narrower than one atom in each. */
    const double half = fmax(mean.high - mean.value, 1.0 / hydrogens);
    return (basin_estimate){mean.value, fmax(mean.value - half, 0), fmax(fmin(mean.value + half, 1), mean.value)};
}
