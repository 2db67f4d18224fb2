/* basin_diffuse: from a structure to a lattice of sites, and what speaks against treating it as one. */
#include "diffusion/sinks.h"

#define NEIGHBOUR_REACH 1.3  /* spacings */
#define OTHER_SPACING 0.06   /* a structure this far from the potential's own lattice is not of it */
#define HIGH_PRESSURE 1.0    /* GPa */
#define STEEP 0.15           /* eV between neighbours */
#define CROWDED 1e-3         /* a concentration at which vacancies begin to meet */
#define MOLTEN 15            /* metals melt where the energy of self-diffusion is 15 to 19 kT */
#define LARGEST_EXPONENT 600 /* that leaves room in a double */

basin_diffuse_options basin_diffuse_defaults(void) {
    return (basin_diffuse_options){
        .temperature = 300, .supersaturation = 2, .sink_supersaturation = 1, .margin = -1, .attempt = 10};
}

static basin_status find_element(basin_system *system, const char **element, basin_error *error) {
    int *type = basin_system_gather(system, BASIN_TYPES);
    const char *other = *element = system->element[type[0]];
    for (int64_t i = 0; i < system->total && !strcmp(other, *element); i++) other = system->element[type[i]];
    free(type);
    if (!strcmp(other, *element)) return BASIN_OK;
    return basin_fail(error, BASIN_BAD_INPUT,
                      "the structure has both %s and %s. Vacancies bind to solutes and hop at other rates in an alloy, "
                      "and this model is for one element",
                      *element, other);
}

static basin_status relax(basin_system *system, basin_error *error) {
    basin_relax_options options = basin_relax_defaults();
    options.ftol = 1e-3;
    options.report_progress = true;
    basin_relax_result result;
    BASIN_TRY(basin_relax(system, &options, &result, error));
    if (result.converged) return BASIN_OK;
    return basin_fail(error, BASIN_FAILED, "the structure has not relaxed: a force of %.2g eV/Å is left",
                      result.residual);
}

/* The sites of twins and stacking faults count as the crystal's. */
static basin_status find_crystal(basin_system *system, site_map *map, basin_error *error) {
    basin_site *site;
    BASIN_TRY(basin_system_survey(system, NEIGHBOUR_REACH * basin_system_spacing(system), &site, error));
    int atoms[4] = {0};
    for (int i = 0; i < map->lattice.count; i++) atoms[site[i].structure]++;
    const basin_structure host = map->found->lattice = atoms[BASIN_BCC] > atoms[BASIN_FCC] ? BASIN_BCC : BASIN_FCC;
    for (int i = 0; i < map->lattice.count; i++)
        map->in_crystal[i] = site[i].structure == host || (host == BASIN_FCC && site[i].structure == BASIN_HCP);
    for (int i = 0; i < map->lattice.count; i++)
        map->open |= !(map->marks[i] & BASIN_FIXED) && site[i].neighbours <= (host == BASIN_BCC ? 10 : 9);
    if (map->open) map->open = basin_system_shape(system).dimensions < 3;
    free(site);
    if (atoms[host] > atoms[BASIN_HCP] && 4 * atoms[host] > map->lattice.count) return BASIN_OK;
    return basin_fail(error, BASIN_BAD_INPUT,
                      "this model is for fcc and bcc crystals, but of %d atoms %d are fcc, %d bcc and %d hcp",
                      map->lattice.count, atoms[BASIN_FCC], atoms[BASIN_BCC], atoms[BASIN_HCP]);
}

static basin_status measure_vacancy(basin_system *system, const char *element, const basin_diffuse_options *options,
                                    basin_diffusion *found, basin_error *error) {
    basin_crystal crystal = basin_crystal_defaults();
    crystal.lattice = found->lattice;
    crystal.element = element;
    const bool bcc = found->lattice == BASIN_BCC;
    basin_vacancy *vacancy = &found->vacancy;
    if (basin_vacancy_measure(basin_system_potential(system), &crystal, bcc ? 7 : 6, vacancy, error))
        return basin_fail(error, error->status, "a vacancy in %s %s: %s", bcc ? "bcc" : "fcc", element, error->message);
    vacancy->attempt = options->attempt;
    const double spacing = basin_system_spacing(system), kt = BASIN_KB * options->temperature;
    if (fabs(spacing / vacancy->spacing - 1) > OTHER_SPACING)
        return basin_fail(error, BASIN_BAD_INPUT,
                          "neighbours are %.2f Å apart, and %.2f Å in this potential's crystal: too much strain for "
                          "energies that are linear in the stress",
                          spacing, vacancy->spacing);
    if (!(vacancy->formation > 0 && vacancy->migration > 0))
        return basin_fail(error, BASIN_BAD_INPUT,
                          "this crystal is not stable: a vacancy forms with %.2f eV, and moves with %.2f eV",
                          vacancy->formation, vacancy->migration);
    if ((vacancy->formation + vacancy->migration) / kt > LARGEST_EXPONENT)
        return basin_fail(error, BASIN_BAD_INPUT, "at %g K, vacancies are too few and too slow for any number to hold",
                          options->temperature);
    found->concentration = exp(options->entropy - vacancy->formation / kt);
    found->diffusivity =
        (bcc ? 8 : 12) / 6.0 * pow(vacancy->spacing, 2) * vacancy->attempt * exp(-vacancy->migration / kt);
    return BASIN_OK;
}

static void find_neighbours(site_map *map) {
    const basin_lattice *lattice = &map->lattice;
    const double reach = NEIGHBOUR_REACH * lattice->vacancy.spacing;
    const int most = map->found->lattice == BASIN_BCC ? 8 : 12;
    int count;
    basin_vec *x = zone_positions(lattice, 0, 4, &count);
    padding points = padding_make(&lattice->cell, x, count, reach, reach);
    for (int i = 0; i < count; i++) {
        site_neighbours *near = &map->near[i];
        for (int left = padding_near(&points, i); left && near->count < most; near->count++) {
            int *nearest = points.near;
            for (int *other = points.near; other < points.near + left; other++)
                if (distance2(points.x[*other], points.x[i]) < distance2(points.x[*nearest], points.x[i]))
                    nearest = other;
            near->site[near->count] = points.source[*nearest];
            for (int k = 0; k < 3; k++) near->offset[near->count][k] = (float)(points.x[*nearest][k] - points.x[i][k]);
            *nearest = points.near[--left];
        }
    }
    padding_free(&points);
    free(x);
}

/* The atom that makes way for a vacancy works against the load, but not if it can go to a free surface. Outside the
 * crystal an atom's stress gives no vacancy's energy, so that of the far field stands in. */
static void set_enthalpies(site_map *map) {
    basin_lattice *lattice = &map->lattice;
    double sum = 0, atoms = 0;
    for (int i = 0; i < lattice->count; i++) {
        if (map->marks[i] & BASIN_FIXED) continue;
        sum += (lattice->site[i].stress[0] + lattice->site[i].stress[1] + lattice->site[i].stress[2]) / 3;
        atoms++;
    }
    map->found->applied = atoms > 0 ? sum / atoms : 0;
    const double applied = lattice->applied = map->open ? 0 : map->found->applied;
    const double far_field[6] = {applied, applied, applied};
    for (int i = 0; i < lattice->count; i++)
        map->found->site[i].enthalpy = site_enthalpy(lattice, map->in_crystal[i] ? lattice->site[i].stress : far_field);
}

static basin_status review(const site_map *map, const basin_diffuse_options *options, basin_error *error) {
    const basin_diffusion_site *site = map->found->site;
    const double kt = BASIN_KB * options->temperature;
    double lowest = INFINITY, steepest = 0;
    for (int i = 0; i < map->lattice.count; i++) {
        if (site[i].role != BASIN_DIFFUSING) continue;
        lowest = smaller(lowest, site[i].enthalpy);
        for (int n = 0; n < map->near[i].count; n++) {
            const basin_diffusion_site *other = &site[map->near[i].site[n]];
            if (other->role == BASIN_DIFFUSING) steepest = larger(steepest, fabs(other->enthalpy - site[i].enthalpy));
        }
    }
    const double densest =
        larger(options->supersaturation, options->sink_supersaturation) * exp(options->entropy - lowest / kt);
    if (densest > 100 * CROWDED)
        return basin_fail(error, BASIN_BAD_INPUT,
                          "a site would hold %.2g vacancies, and this model is for dilute ones. Lower the "
                          "supersaturation or the temperature",
                          densest);
    if (densest > CROWDED)
        WARN_ONCE(map, "a site holds up to %.2g vacancies; they would cluster, which is left out", densest);
    const double activation = map->lattice.vacancy.formation + map->lattice.vacancy.migration;
    if (activation < MOLTEN * kt)
        WARN_ONCE(map,
                  "at %g K this metal has probably melted: most do so before kT reaches 1/%d of the energy of "
                  "self-diffusion, which is at %.0f K here",
                  options->temperature, MOLTEN, activation / (MOLTEN * BASIN_KB));
    if (steepest > STEEP)
        WARN_ONCE(map,
                  "a vacancy's enthalpy changes by up to %.2f eV in one hop, which is too steep for it to be "
                  "linear in the stress. Widen the margin of the sinks",
                  steepest);
    if (fabs(map->lattice.applied) > HIGH_PRESSURE)
        WARN_ONCE(map,
                  "the mean stress is %.2f GPa, and counts as a load. If it comes from thermal expansion, give "
                  "the structure at its lattice constant of 0 K",
                  map->found->applied);
    return BASIN_OK;
}

static int by_flux(const void *a, const void *b) {
    const basin_sink *first = a, *second = b;
    if (fabs(first->flux) != fabs(second->flux)) return fabs(first->flux) < fabs(second->flux) ? 1 : -1;
    return first->atom > second->atom ? 1 : -1;
}

static basin_status map_and_solve(basin_system *system, const basin_diffuse_options *options, site_map *map,
                                  basin_error *error) {
    const char *element;
    BASIN_TRY(find_element(system, &element, error));
    BASIN_TRY(relax(system, error));
    BASIN_TRY(find_crystal(system, map, error));
    BASIN_TRY(measure_vacancy(system, element, options, map->found, error));
    map->lattice.vacancy = map->found->vacancy;
    BASIN_TRY(read_stresses(system, &map->lattice, error));
    find_neighbours(map);
    set_enthalpies(map);
    BASIN_TRY(assign_roles(map, options, error));
    BASIN_TRY(review(map, options, error));
    BASIN_TRY(solve_flow(map, options, error));
    qsort(map->found->sink, (size_t)map->found->sinks, sizeof(basin_sink), by_flux);
    return BASIN_OK;
}

basin_status basin_diffuse(basin_system *system, const basin_diffuse_options *options, basin_diffusion *found,
                           basin_error *error) {
    *found = (basin_diffusion){0};
    if (!(options->temperature > 0 && options->attempt > 0 && options->supersaturation >= 0 &&
          options->sink_supersaturation >= 0 && isfinite(options->entropy)))
        return basin_fail(error, BASIN_BAD_INPUT,
                          "diffusion needs a temperature and an attempt frequency above zero, and supersaturations "
                          "that are not negative");
    if (!basin_system_potential(system) || !system->total)
        return basin_fail(error, BASIN_BAD_INPUT, "diffusion needs atoms and a potential");
    site_map map = {.lattice = {.cell = system->cell, .count = (int)system->total, .temperature = options->temperature},
                    .marks = basin_system_gather(system, BASIN_MARKS),
                    .id = basin_system_gather(system, BASIN_IDS),
                    .found = found,
                    .group = system->group};
    NEW(map.lattice.site, system->total);
    NEW(map.near, system->total);
    NEW(map.in_crystal, system->total);
    NEW(found->site, system->total);
    const basin_status status = map_and_solve(system, options, &map, error);
    free(map.lattice.site);
    free(map.near);
    free(map.in_crystal);
    free(map.marks);
    free(map.id);
    free(map.sink_of);
    return status;
}

void basin_diffusion_free(basin_diffusion *found) {
    free(found->site);
    free(found->sink);
    free(found->reading);
    *found = (basin_diffusion){0};
}
