/* A bias as a term: ΔV = Vmax × envelope(mean u, largest u), where u = distortion²/q² for each atom or bond. */
#include "boost/bias/bias.h"

#include "core/vec.h"
#include "support/locale.h"
#include "support/memory.h"

#define STRETCH 1.5 /* Å by which a bond may grow past the cutoff before it can leave the halo */
#define SEARCH 5.0  /* Å within which to look for the nearest neighbour */

typedef struct {
    double sum, largest;
    int at; /* the measure with the largest u, on rank `rank` */
    int rank;
    uint64_t name; /* of that measure, by its atoms' ids */
} survey;

static int measure_count(const basin_bias *bias) {
    return bias->kind->per_bond ? bias->sites.bonds : bias->sites.count;
}

static void list_sites(basin_bias *bias, double cutoff) {
    sites_build(bias, cutoff);
    RESERVE(bias->current, bias->current_room, bias->sites.bonds);
    RESERVE(bias->gradient, bias->gradient_room, bias->sites.bonds);
    RESERVE(bias->squared, bias->squared_room, measure_count(bias));
}

/* Calls the kind on the measures [first, end). */
static void distort(basin_bias *bias, const basin_vec *current, int first, int end, bool with_gradient) {
    const site_list *sites = &bias->sites;
    const bool per_bond = bias->kind->per_bond;
    for (int m = first; m < end; m = per_bond ? end : m + 1) {
        const int from = per_bond ? first : sites->first[m], to = per_bond ? end : sites->first[m + 1];
        bias->kind->distortion(to - from, sites->reference + from, current + from, bias->squared + m,
                               with_gradient ? bias->gradient + from : NULL);
    }
}

/* Calibration's κ(q − η)² over κq² is (1 − √u)², the parabola of this value. */
static double wall_value(double u) { return 2 * sqrt(u) - u; }

VECTORISED static void sum_and_largest(const double *values, int count, double *sum, double *largest) {
    double total = 0, most = 0;
#pragma omp simd reduction(+ : total) reduction(max : most)
    for (int m = 0; m < count; m++) {
        total += values[m];
        most = values[m] > most ? values[m] : most;
    }
    *sum = total;
    *largest = most;
}

static survey take_survey(basin_bias *bias) {
    const basin_group *group = bias->system->group;
    const int count = measure_count(bias);
    const double per_q2 = 1 / (bias->state.q * bias->state.q), *squared = bias->squared;
    survey found = {.rank = basin_group_rank(group)};
    double sum, most;
    sum_and_largest(squared, count, &sum, &most);
    bias->state.distortion = sqrt(group_largest(group, most));
    while (found.at + 1 < count && squared[found.at] != most) found.at++;
    found.largest = count ? most * per_q2 : -INFINITY;
    sum *= per_q2;
    if (bias->repulsive) {
        sum = 0;
        for (int m = 0; m < count; m++) sum += wall_value(squared[m] * per_q2);
    } else if (bias->kind->learns) {
        /* Sᵢ(1 − u) is Vmax(1 − u′) for this u′. */
        found.largest = -INFINITY;
        for (int m = 0; m < count; m++) {
            const double u = 1 - bias->strength[m] * (1 - squared[m] * per_q2);
            if (u > found.largest) found.at = m;
            found.largest = larger(found.largest, u);
        }
    }
    if (count && bias->sites.bonds) {
        const int *pair = bias->sites.pair[bias->kind->per_bond ? found.at : bias->sites.first[found.at]];
        const int64_t *id = bias->system->atoms.id;
        found.name = (uint64_t)id[pair[0]] * 2654435761U + (bias->kind->per_bond ? (uint64_t)id[pair[1]] : 0) + 1;
    }
    group_best(group, found.largest, &found, sizeof found);
    found.sum = group_total(group, sum);
    return found;
}

/* Applies the forces of one measure, whose square changes ΔV at the rate `weight`. */
static void push(const basin_bias *bias, int measure, double weight, basin_tally *tally) {
    const site_list *sites = &bias->sites;
    basin_vec *f = bias->system->atoms.f;
    const bool per_bond = bias->kind->per_bond;
    const int first = per_bond ? measure : sites->first[measure],
              end = per_bond ? measure + 1 : sites->first[measure + 1];
    basin_vec on_atom = {0};
    for (int bond = first; bond < end; bond++) {
        const basin_vec pull = {weight * bias->gradient[bond][0], weight * bias->gradient[bond][1],
                                weight * bias->gradient[bond][2]};
        add_scaled(on_atom, 1, pull);
        add_scaled(f[sites->pair[bond][1]], -1, pull);
        for (int k = 0; tally->wanted && k < 6; k++) {
            const double *d = bias->current[bond], *g = bias->gradient[bond];
            tally->virial[k] += weight * (d[voigt[k][0]] * g[voigt[k][1]] + d[voigt[k][1]] * g[voigt[k][0]]) / 2;
        }
    }
    if (first < end) add_scaled(f[sites->pair[first][0]], 1, on_atom);
}

static void apply(basin_bias *bias, const survey *found, basin_tally *tally) {
    const double mean = found->sum / (double)bias->state.measures, height = bias->vmax * bias->scale;
    const double per_q2 = 1 / (bias->state.q * bias->state.q);
    double by_mean = -(1 - found->largest), by_largest = -(1 - mean);
    bias->state.energy = height * (bias->repulsive ? by_mean * by_largest
                                                   : bias->kind->envelope(mean, found->largest, &by_mean, &by_largest));
    const int count = measure_count(bias);
    const bool mine = found->rank == basin_group_rank(bias->system->group);
    if (by_mean != 0) {
        if (!bias->summed) distort(bias, bias->current, 0, count, true);
        bias->summed = true;
        for (int m = 0; m < count; m++) {
            const double inner = bias->repulsive ? 1 / sqrt(bias->squared[m] * per_q2 + 1e-12) - 1 : 1;
            push(bias, m, height * per_q2 * by_mean * inner / (double)bias->state.measures, tally);
        }
    } else if (mine) {
        distort(bias, bias->current, found->at, found->at + 1, true);
    }
    if (!mine) return;
    const double strength = bias->kind->learns && !bias->repulsive ? bias->strength[found->at] : 1;
    push(bias, found->at, height * per_q2 * by_largest * strength, tally);
    tally->energy += bias->state.energy;
    tally->branch = found->name;
}

static basin_status add_bias(void *data, basin_system *system, basin_tally *tally, basin_error *error) {
    basin_bias *bias = data;
    const site_list *sites = &bias->sites;
    if (sites->tied && sites->total != system->total)
        return basin_fail(error, BASIN_BAD_INPUT, "atoms were added or removed, so the bias needs a new reference");
    if (!sites->tied && bias->shell_plan != system->shell_plans) {
        bias->shell_plan = system->shell_plans;
        list_sites(bias, bias->state.cutoff);
        bias->torn = group_count(system->group, sites->bonds) < bias->all_bonds;
        bias->has_strengths = false;
    }
    sites_measure(bias, bias->current);
    if (bias->kind->learns && !bias->has_strengths) learning_set_strengths(bias);
    bias->has_strengths = true;
    distort(bias, bias->current, 0, measure_count(bias), bias->summed);
    const survey found = take_survey(bias);
    bias->state.energy = 0;
    if (bias->torn) {
        bias->state.distortion = INFINITY;
        return BASIN_OK;
    }
    if (bias->vmax * bias->scale > 0 && found.largest < 1) apply(bias, &found, tally);
    if (isfinite(found.sum) && isfinite(bias->state.energy)) return BASIN_OK;
    return basin_fail(error, BASIN_BAD_INPUT, "the bias '%s' gave a value that is not a number", bias->kind->name);
}

static void destroy(void *data) {
    basin_bias *bias = data;
    atom_table *atoms = &bias->system->atoms;
    free(atoms->reference);
    free(atoms->memory);
    atoms->reference = atoms->memory = NULL;
    sites_free(&bias->sites);
    known_basins_free(&bias->known);
    free(bias->current);
    free(bias->gradient);
    free(bias->squared);
    free(bias->strength);
    free(bias);
}

static void set_reach(basin_bias *bias, double reach) {
    basin_system *system = bias->system;
    for (int t = 0; t < system->terms; t++)
        if (system->term[t].data == bias) system->term[t].reach = reach;
}

static void list_within(basin_bias *bias, double cutoff) {
    basin_system *system = bias->system;
    set_reach(bias, cutoff + STRETCH);
    system->shell_listing = 0;
    domain_ghosts(system, cutoff + STRETCH);
    list_sites(bias, cutoff);
    bias->shell_plan = 0;
}

/* Whether every atom has the neighbours that its measure needs. */
static bool well_posed(basin_bias *bias) {
    distort(bias, bias->sites.reference, 0, measure_count(bias), false);
    int64_t lacking = 0;
    for (int m = 0; m < measure_count(bias); m++) lacking += isnan(bias->squared[m]) != 0;
    return !group_count(bias->system->group, lacking);
}

basin_status basin_bias_renew(basin_bias *bias, const basin_vec *reference, basin_error *error) {
    basin_system *system = bias->system;
    BASIN_TRY(domain_refresh(system, error));
    home_deliver(system, reference, system->atoms.reference, sizeof *reference);
    bias->reference_cell = system->cell;
    if (bias->kind->learns) learning_reset(bias);
    if (bias->state.cutoff == 0) {
        list_within(bias, SEARCH);
        bias->state.cutoff = bias->kind->shells * sites_spacing(bias);
        if (!(bias->state.cutoff > 0)) return basin_fail(error, BASIN_BAD_INPUT, "no boosted atom has a neighbour");
    }
    const double asked = bias->state.cutoff;
    for (list_within(bias, asked); !well_posed(bias); list_within(bias, bias->state.cutoff)) {
        if (bias->state.cutoff > 2 * asked)
            return basin_fail(error, BASIN_BAD_INPUT,
                              "a boosted atom has too few neighbours for the bias '%s', even within %.1f Å",
                              bias->kind->name, bias->state.cutoff);
        bias->state.cutoff *= 1.2;
    }
    bias->all_bonds = group_count(system->group, bias->sites.bonds);
    bias->state.measures = group_count(system->group, measure_count(bias));
    if (!bias->all_bonds)
        return basin_fail(error, BASIN_BAD_INPUT, "no boosted atom has a neighbour within %.2f Å", asked);
    bias->torn = bias->has_strengths = false;
    if (basin_group_size(system->group) > 1) return BASIN_OK;
    sites_tie(bias);
    set_reach(bias, 0);
    return BASIN_OK;
}

void boost_all_if_none(basin_system *system) {
    atom_table *atoms = &system->atoms;
    int64_t marked = 0;
    for (int i = 0; i < atoms->owned; i++) marked += (atoms->marks[i] & BASIN_BOOSTED) != 0;
    if (group_count(system->group, marked)) return;
    for (int i = 0; i < atoms->owned; i++)
        if (!(atoms->marks[i] & BASIN_FIXED)) atoms->marks[i] |= BASIN_BOOSTED;
}

basin_status bias_attach_at(basin_system *system, const basin_bias_options *options, const basin_vec *reference,
                            basin_bias **result, basin_error *error) {
    if (!options->kind || !(options->vmax >= 0 && options->q >= 0 && options->cutoff >= 0 && options->cutoff <= 30))
        return basin_fail(error, BASIN_BAD_INPUT, "a bias needs a kind, and Vmax, q and cutoff that are not negative");
    if (system->atoms.reference) return basin_fail(error, BASIN_BAD_INPUT, "the system already has a bias");
    basin_bias *bias;
    NEW(bias, 1);
    *bias = (basin_bias){.system = system, .kind = options->kind, .vmax = options->vmax, .scale = 1};
    bias->state = (basin_bias_state){.q = options->q > 0 ? options->q : options->kind->q, .cutoff = options->cutoff};
    BASIN_TRY(
        basin_system_add_term(system, (basin_term){"bias", bias->kind->traits, 0, bias, add_bias, destroy}, error));
    boost_all_if_none(system);
    NEW(system->atoms.reference, system->atoms.room);
    const basin_status status = basin_bias_renew(bias, reference, error);
    if (status) basin_system_remove_term(system, "bias");
    if (result) *result = status ? NULL : bias;
    return status;
}

basin_status basin_bias_attach(basin_system *system, const basin_bias_options *options, basin_bias **result,
                               basin_error *error) {
    basin_vec *here;
    basin_system_get(system, BASIN_POSITIONS, NEW(here, basin_system_home(system, NULL)));
    const basin_status status = bias_attach_at(system, options, here, result, error);
    free(here);
    return status;
}

basin_bias_state basin_bias_read(const basin_bias *bias) { return bias->state; }

void bias_describe(const basin_bias_options *options, char settings[SETTINGS]) {
    settings_add(settings, "bias %.30s, Vmax %.9g, q %.9g, cutoff %g", options->kind ? options->kind->name : "none",
                 options->vmax, options->q, options->cutoff);
}

bool basin_bias_recall(const basin_group *group, const char *folder, int samples, basin_bias_options *options) {
    char settings[SETTINGS] = "";
    for (int index = 0; folder && index < samples && !*settings; index++)
        checkpoint_peek(group, folder, index, settings);
    const char *vmax = strstr(settings, ", Vmax "), *q = strstr(settings, ", q ");
    if (!vmax || !q) return false;
    const locale_t before = c_locale_begin();
    options->vmax = strtod(vmax + strlen(", Vmax "), NULL);
    options->q = strtod(q + strlen(", q "), NULL);
    c_locale_end(before);
    return true;
}

basin_status bias_archive(basin_bias *bias, basin_archive *archive, basin_error *error) {
    basin_system *system = bias->system;
    basin_vec *reference;
    home_collect(system, system->atoms.reference, NEW(reference, basin_system_home(system, NULL)), sizeof *reference);
    basin_archive_slice(archive, reference, sizeof *reference);
    archive_cell(archive, &bias->reference_cell);
    ARCHIVE(archive, bias->state.cutoff);
    ARCHIVE(archive, bias->vmax);
    ARCHIVE(archive, bias->scale);
    basin_status status = BASIN_OK;
    if (archive->restores && !archive->spoilt) {
        const basin_cell present = system->cell, then = bias->reference_cell;
        basin_system_deform(system, &then);
        status = basin_bias_renew(bias, reference, error);
        basin_system_deform(system, &present);
    }
    free(reference);
    if (bias->kind->learns && !status) learning_archive(bias, archive);
    return status;
}
