/* One vacancy in the dynamic region, without dynamics: its energy on each site, and the saddles between sites. */
#include "core/cell.h"
#include "diffusion/diffusion.h"

#define SLAB_START 1.04  /* periods: no plane of atoms lies just there */
#define FILLED 0.35      /* spacings: an atom this near an emptied site has taken it */
#define SADDLE_FTOL 0.02 /* eV/Å, on the norm: the barrier is then good to about 1 meV */

typedef struct {
    dynamic_region region;
    const basin_climb_options *options;
    quencher quench;
    int removed;
    int *stand_in; /* for each site, the one in the chosen repeat that is like it */
    int turn;      /* the teams take sites in turn */
} vacancy_survey;

static void fold_sites(vacancy_survey *survey) {
    const dynamic_region *region = &survey->region;
    basin_vec period = {0}, *folded = duplicate(region->x, (size_t)region->count, sizeof *folded);
    add_scaled(period, survey->options->expansion, survey->options->period);
    for (int i = 0; i < region->count && norm(period) > 0; i++)
        add_scaled(folded[i], -floor(dot(folded[i], period) / dot(period, period) - SLAB_START), period);
    survey->stand_in = nearest_targets(&region->system->cell, folded, region->count, region->x, region->count,
                                       FILLED * survey->options->vacancy.spacing);
    for (int i = 0; i < region->count; i++)
        if (survey->stand_in[i] < 0) survey->stand_in[i] = i;
    free(folded);
}

static basin_status survey_begin(vacancy_survey *survey, basin_system *system, basin_error *error) {
    basin_lattice lattice;
    basin_status status = basin_lattice_of(system, survey->options, NULL, &lattice, error);
    if (!status) status = region_cut(system, &lattice, survey->options->expansion, &survey->region, error);
    free(lattice.site);
    if (status) return status;
    fold_sites(survey);
    survey->removed = first_core_site(&survey->region);
    BASIN_TRY(remove_atom(survey->region.system, survey->region.id[survey->removed], error));
    survey->quench = quencher_create(survey->region.system, 1);
    return BASIN_OK;
}

static void survey_free(vacancy_survey *survey) {
    quencher_free(&survey->quench);
    region_free(&survey->region);
    free(survey->stand_in);
}

static bool takes_site(vacancy_survey *survey, int site, int least_zone) {
    const basin_group *team = survey->region.system->group;
    return survey->region.zone[site] >= least_zone && survey->stand_in[site] == site &&
           survey->turn++ % basin_group_teams(team) == basin_group_team(team);
}

static basin_status sum_weights(vacancy_survey *survey, double weight[2], basin_error *error) {
    const dynamic_region *region = &survey->region;
    BASIN_TRY(relax_vacancy(region, survey->removed, survey->removed, &survey->quench, error));
    const double zero = survey->quench.found.energy, kt = BASIN_KB * survey->options->md.temperature;
    for (int i = 0; i < region->count; i++) {
        if (!takes_site(survey, i, 3)) continue;
        BASIN_TRY(relax_vacancy(region, survey->removed, i, &survey->quench, error));
        weight[region->zone[i] - 3] += exp((zero - survey->quench.found.energy) / kt);
    }
    return BASIN_OK;
}

basin_status basin_climb_static(basin_system *system, const basin_climb_options *options, double *share,
                                basin_error *error) {
    vacancy_survey survey = {.options = options};
    double weight[2] = {0, 0};
    basin_status status = survey_begin(&survey, system, error);
    if (!status) status = sum_weights(&survey, weight, error);
    status = basin_group_agree(group_whole(system->group), status, error);
    basin_group_sum(group_across(system->group), weight, 2);
    *share = weight[0] / (weight[0] + weight[1]);
    survey_free(&survey);
    return status;
}

/* ---- The network. Until it is assembled, a hop's ends are sites. ---- */

#define SAME_BASIN (-INFINITY) /* for the energy of a hop, as NaN is for one whose saddle was missed */

typedef struct {
    vacancy_survey survey;
    padding sites;
    double *energy; /* for each site; zero unless a vacancy stays on it */
    basin_hop *hop;
    int hops;
    size_t room;
} hop_search;

/* The saddle over which the atom on site `from` moves by `jump` into the vacancy of the quenched state. */
static basin_status search_hop(hop_search *search, int vacant, int from, const double *jump, double *energy,
                               basin_error *error) {
    const quencher *quench = &search->survey.quench;
    const int removed = search->survey.removed, atom = from == removed ? vacant : from;
    basin_system_set(quench->probe, BASIN_POSITIONS, quench->found.x);
    basin_vec *final = basin_system_gather(quench->probe, BASIN_POSITIONS);
    add_scaled(final[atom - (atom > removed)], 1, jump);
    int64_t first;
    basin_system_home(quench->probe, &first);
    basin_saddle_options options = basin_saddle_defaults();
    options.ftol = SADDLE_FTOL;
    options.verify = options.prefactors = false;
    basin_saddles found;
    const basin_status status = basin_saddle_between(quench->probe, final + first, &options, &found, error);
    const bool one_basin = status == BASIN_BAD_INPUT && strstr(error->message, "same minimum");
    *energy = one_basin ? SAME_BASIN : status ? NAN : quench->found.energy + found.saddle[0].barrier;
    basin_saddles_free(&found);
    free(final);
    return one_basin || status == BASIN_FAILED ? BASIN_OK : status;
}

static bool stays_vacant(const vacancy_survey *survey, int site) {
    const dynamic_region *region = &survey->region;
    basin_vec *x = basin_system_gather(survey->quench.probe, BASIN_POSITIONS);
    int *occupant = nearest_targets(&region->system->cell, region->x + site, 1, x, region->count - 1,
                                    FILLED * survey->options->vacancy.spacing);
    const bool vacant = *occupant < 0;
    free(occupant);
    free(x);
    return vacant;
}

static basin_status search_site(hop_search *search, int site, basin_error *error) {
    vacancy_survey *survey = &search->survey;
    padding *sites = &search->sites;
    BASIN_TRY(relax_vacancy(&survey->region, survey->removed, site, &survey->quench, error));
    if (!stays_vacant(survey, site)) return BASIN_OK;
    search->energy[site] = survey->quench.found.energy;
    for (int n = padding_near(sites, site); n--;) {
        const int from = sites->source[sites->near[n]];
        if (survey->region.zone[from] < 2 || survey->stand_in[from] <= site) continue;
        basin_vec jump;
        subtract(sites->x[site], sites->x[sites->near[n]], jump);
        RESERVE(search->hop, search->room, search->hops + 1);
        basin_hop *hop = &search->hop[search->hops++];
        *hop = (basin_hop){{site, survey->stand_in[from]}, 0};
        BASIN_TRY(search_hop(search, site, from, jump, &hop->energy, error));
    }
    return BASIN_OK;
}

/* Two sites that relax into one split vacancy become one state. */
static void assemble(const hop_search *search, const basin_hop *hops, int64_t count, basin_network *network) {
    const dynamic_region *region = &search->survey.region;
    int *state_of;
    NEW(state_of, region->count);
    NEW(network->state, region->count);
    NEW(network->hop, count);
    for (int i = 0; i < region->count; i++) {
        state_of[i] = -1;
        for (const basin_hop *hop = hops; search->energy[i] != 0 && hop < hops + count; hop++)
            if (hop->energy == SAME_BASIN && hop->end[1] == i) state_of[i] = state_of[hop->end[0]];
        if (state_of[i] >= 0 || search->energy[i] == 0) continue;
        state_of[i] = network->states++;
        network->state[state_of[i]] = (basin_state){search->energy[i], region->zone[i]};
    }
    for (const basin_hop *hop = hops; hop < hops + count; hop++) {
        const int a = state_of[hop->end[0]], b = state_of[hop->end[1]];
        if (a < 0 || b < 0 || a == b) continue;
        network->missed += !isfinite(hop->energy);
        if (isfinite(hop->energy))
            network->hop[network->hops++] =
                (basin_hop){{a, b}, larger(hop->energy, larger(network->state[a].energy, network->state[b].energy))};
    }
    free(state_of);
}

static basin_status search_network(hop_search *search, basin_network *network, basin_error *error) {
    const dynamic_region *region = &search->survey.region;
    const basin_group *team = region->system->group;
    const double reach = FIRST_SHELL * search->survey.options->vacancy.spacing * search->survey.options->expansion;
    search->sites = padding_make(&region->system->cell, region->x, region->count, reach, reach);
    NEW(search->energy, region->count);
    RESERVE(search->hop, search->room, 1);
    basin_status status = BASIN_OK;
    for (int i = 0; i < region->count && !status; i++)
        if (takes_site(&search->survey, i, 2)) status = search_site(search, i, error);
    status = basin_group_agree(group_whole(team), status, error);
    basin_group_sum(group_across(team), search->energy, region->count);
    int64_t count;
    basin_hop *all = group_join(group_across(team), search->hop, search->hops, sizeof *all, &count);
    if (!status) assemble(search, all, count, network);
    free(all);
    free(search->hop);
    free(search->energy);
    padding_free(&search->sites);
    return status;
}

basin_status basin_climb_network(basin_system *system, const basin_climb_options *options, basin_network *network,
                                 basin_error *error) {
    *network = (basin_network){0};
    hop_search search = {.survey.options = options};
    basin_status status = survey_begin(&search.survey, system, error);
    if (!status) status = search_network(&search, network, error);
    survey_free(&search.survey);
    return status;
}

void basin_network_free(basin_network *network) {
    free(network->state);
    free(network->hop);
    *network = (basin_network){0};
}
