/* What needs no dynamics: the vacancy, the zones (Fig. 2), equilibrium, and the flux into a sink. */
#include "climb.h"

#include <gsl/gsl_fit.h>

enum { SHORT_LINE = 3 }; /* repeats */

basin_status run_vacancy(study *s, basin_error *error) {
    basin_vacancy *v = &s->options.vacancy;
    BASIN_TRY(basin_vacancy_measure(case_potential(s->run), &s->crystal, (int)s->vacancy_cells, v, error));
    const char *const ids[] = {"formation_energy",      "formation_volume",     "migration_energy",
                               "migration_volume_jump", "migration_volume_100", "migration_volume_110"};
    const double values[] = {v->formation, v->relaxation + v->volume, v->migration, v->saddle[0], v->saddle[1],
                             v->saddle[2]};
    for (int k = 0; k < 6; k++)
        case_claim(s->run, ids[k], exactly(values[k]),
                   "In %d cells each way, at fixed volume; volumes are from the stress, through the compliance.",
                   (int)s->vacancy_cells);
    return BASIN_OK;
}

basin_bath fresh_bath(const study *s, double supersaturation) {
    const basin_lattice *l = &s->lattice;
    basin_bath bath = {.c = basin_allocate((size_t)l->count, sizeof *bath.c)};
    for (int i = 0; i < l->count; i++) {
        bath.c[i] = l->site[i].zone ? supersaturation * exp(-l->vacancy.formation / (BASIN_KB * l->temperature))
                                    : basin_lattice_equilibrium(l, i, supersaturation);
        bath.held += l->site[i].zone >= 3 ? bath.c[i] : 0;
    }
    return bath;
}

static double shell_at_equilibrium(const basin_lattice *l) {
    double sum = 0;
    for (int i = 0; i < l->count; i++) sum += l->site[i].zone == 3 ? basin_lattice_equilibrium(l, i, 1) : 0;
    return sum;
}

typedef struct {
    basin_reals supersaturations;
    double duration;
    const study *study;
} sink;

static basin_status measure_flux(void *data, json_t *result, basin_error *error) {
    const sink *k = data;
    const basin_group *world = case_world(k->study->run);
    basin_master *master = basin_master_create(&k->study->lattice);
    basin_status status = BASIN_OK;
    double flux[32] = {0};
    for (int n = basin_group_rank(world); n < k->supersaturations.count && !status; n += basin_group_size(world)) {
        basin_bath bath = fresh_bath(k->study, k->supersaturations.value[n]);
        status = basin_master_advance(master, &bath, &(basin_uptake){.n = 1000000}, k->duration, error);
        flux[n] = bath.inflow;
        free(bath.c);
    }
    basin_master_free(master);
    basin_group_sum(world, flux, 32);
    json_object_set_new(result, "flux", number_list(flux, k->supersaturations.count));
    return basin_group_agree(world, status, error);
}

static basin_status run_sink(study *s, basin_error *error) {
    static const basin_parameter keys[] = {
        KEY(sink, BASIN_REALS, supersaturations, 1e-3, 1e5), KEY(sink, BASIN_REAL, duration, 1, 1e9), {0}};
    sink k = {.study = s};
    BASIN_TRY(case_section(s->run, "sink", keys, &k, error));
    json_t *result;
    const int count = k.supersaturations.count;
    BASIN_TRY(
        case_stage(s->run, "sink",
                   json_pack("[o, o, f]", cylinder_inputs(s), number_list(k.supersaturations.value, count), k.duration),
                   measure_flux, &k, &result, error));
    double x[32], y[32], fit[6];
    for (int n = 0; n < count; n++) {
        x[n] = log(k.supersaturations.value[n]);
        y[n] = log(number_in(json_object_get(result, "flux"), (size_t)n));
    }
    gsl_fit_linear(x, 1, y, 1, (size_t)count, &fit[0], &fit[1], &fit[2], &fit[3], &fit[4], &fit[5]);
    case_claim(s->run, "flux_exponent", exactly(fit[1]),
               "With zone 3 held empty for %g us. At a supersaturation of %g the flux is %.3g vacancies/us. The master "
               "equation is all but linear at these concentrations, so this could hardly differ: it tests the solver, "
               "and not the physics.",
               k.duration * 1e-6, k.supersaturations.value[count - 1], 1e6 * exp(y[count - 1]));
    return BASIN_OK;
}

/* Zone 3 at equilibrium, if zone 4 took in no shell of neighbours, one or two. A short line stands for the whole. */
static basin_status vary_margin(const study *s, double shell[3], basin_error *error) {
    FILE *details = case_details(s->run);
    fprintf(details, "\n| Margin (Å) | Zone 2 | Zone 3 | Zone 4 | Vacancies in zone 3 |\n|---|---|---|---|---|\n");
    basin_system *system;
    basin_status status = cylinder_stack(s, SHORT_LINE, &system, error);
    const double longer = (double)s->repeats / SHORT_LINE;
    for (int shells = 0; shells < 3 && !status; shells++) {
        basin_climb_options options = s->options;
        options.margin = shells * s->margin;
        basin_lattice lattice;
        status = basin_lattice_of(system, &options, NULL, &lattice, error);
        double atoms[5] = {0};
        for (int i = 0; !status && i < lattice.count; i++) atoms[lattice.site[i].zone] += longer;
        shell[shells] = status ? 0 : longer * shell_at_equilibrium(&lattice);
        fprintf(details, "| %g | %.0f | %.0f | %.0f | %.3g |\n", options.margin, atoms[2], atoms[3], atoms[4],
                shell[shells]);
        free(lattice.site);
    }
    fprintf(details, "| The paper's | 612 | 504 | 684 | %g |\n", case_published(s->run, "equilibrium_n3"));
    basin_system_free(system);
    return status;
}

basin_status run_equilibrium(study *s, basin_error *error) {
    const basin_lattice *l = &s->lattice;
    int atoms[5] = {0};
    FILE *table = case_table(s->run, "fig2");
    fprintf(table, "x\ty\tzone\n");
    for (int i = 0; i < l->count; i++) {
        atoms[l->site[i].zone]++;
        if (i < l->count / s->repeats)
            fprintf(table, "%.1f\t%.1f\t%d\n", l->site[i].x[0], l->site[i].x[1], l->site[i].zone);
    }
    case_say(s->run, "Zones 2 to 4 have %d, %d and %d atoms.", atoms[2], atoms[3], atoms[4]);
    case_figure(s->run, "fig2", "Fig. 2. The zones, seen along the line.");
    basin_lattice literal = *l;
    literal.vacancy.relaxation += literal.vacancy.volume;
    s->shell = shell_at_equilibrium(l);
    fprintf(
        case_details(s->run),
        "\nZones 0 to 4 have %d, %d, %d, %d and %d atoms; the paper's have 13815, 26352, 612, 504 and 684. The lattice "
        "grows by %.2f%% at %g K. The vacancy's relaxation volume is %.2f Å³.\n\nAt equilibrium zone 3 holds %.3g "
        "vacancies. Eq. 5 read literally, with the formation volume in place of the relaxation volume, gives %.3g.\n",
        atoms[0], atoms[1], atoms[2], atoms[3], atoms[4], 100 * (s->options.expansion - 1), s->temperature,
        l->vacancy.relaxation, s->shell, shell_at_equilibrium(&literal));
    double by_margin[3];
    BASIN_TRY(vary_margin(s, by_margin, error));
    case_claim(
        s->run, "equilibrium_n3", exactly(s->shell),
        "The sum over its %d sites, against the paper's 504, so the close agreement is partly chance. It follows from "
        "where the zones are drawn, and our margin was chosen to match the published atom counts. With no margin it is "
        "%.3g, and with twice ours %.3g. Eq. 5 read literally gives %.3g, and no stress at all %.3g. So this could "
        "hardly differ: it checks the size of the sum, and not the stresses in it.",
        atoms[3], by_margin[0], by_margin[2], shell_at_equilibrium(&literal),
        atoms[3] * exp(-l->vacancy.formation / (BASIN_KB * l->temperature)));
    case_headline(s->run, HEADLINE_LEARNED,
                  "The formation volume, %.2f Å³, includes an atom's own volume: the crystal around a vacancy shrinks, "
                  "by %.2f Å³. Stress couples to the second. With it zone 3 holds %.3g vacancies at equilibrium, and "
                  "with the first, as Eq. 5 is printed, %.3g.",
                  literal.vacancy.relaxation, -l->vacancy.relaxation, s->shell, shell_at_equilibrium(&literal));
    return run_sink(s, error);
}
