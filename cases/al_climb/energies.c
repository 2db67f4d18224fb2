/* The energy to add each vacancy, and the structures that result (Figs. 6 to 8). */
#include "climb.h"

#define RELAXED_TO 0.001 /* eV: chains that find the same basin agree better than it is known */
enum { FIRST_IN_SINK = 5 /* in the paper */, FIRST_PICTURED = 3, LAST_PICTURED = 7, LOOP = 4, MOST_LOOPS = 4 };

static double mean_of_chain(const chain_set *set, int chain, int first, int last) {
    double sum = 0;
    for (int n = first; n <= last; n++) sum += number_at(stage_of(set, chain, n), "energy");
    return sum / (last - first + 1);
}

/* The chain whose basin with n vacancies is the lowest. */
static int lowest_chain(const chain_set *set, int n) {
    int lowest = 0;
    for (int k = 1; k < set->count; k++)
        if (mean_of_chain(set, k, 1, n) < mean_of_chain(set, lowest, 1, n)) lowest = k;
    return lowest;
}

static double lowest_total(const chain_set *set, int n) {
    return n ? n * mean_of_chain(set, lowest_chain(set, n), 1, n) : 0;
}

/* The most by which any chain has missed the lowest basin that another found. */
static double worst_miss(const chain_set *set) {
    double miss = 0;
    for (int k = 0; k < set->count; k++)
        for (int n = 1; n <= set->vacancies; n++)
            miss = fmax(miss, n * mean_of_chain(set, k, 1, n) - lowest_total(set, n));
    return miss;
}

/* Chains may agree because all have missed the same basin, so the interval allows for a miss as large as any seen. One
 * vacancy has so few sites that kinetic Monte Carlo checks them all. */
static basin_estimate mean_energy(const chain_set *set, int first, int last) {
    double energy[MOST_CHAINS];
    for (int k = 0; k < set->count; k++) energy[k] = mean_of_chain(set, k, first, last);
    const basin_estimate mean = basin_mean(energy, (int)set->count);
    const double least = fmax(RELAXED_TO, last > 1 ? worst_miss(set) / (last - first + 1) : 0);
    return (basin_estimate){mean.value, fmin(mean.low, mean.value - least), fmax(mean.high, mean.value + least)};
}

/* The first n from which every vacancy releases energy; one past the last if there is none. */
static int sink_of_chain(const chain_set *set, int chain) {
    int sink = (int)set->vacancies + 1;
    while (sink > 1 && mean_of_chain(set, chain, sink - 1, sink - 1) < 0) sink--;
    return sink;
}

static basin_estimate sink_size(const chain_set *set) {
    basin_estimate size = {0, INFINITY, 0};
    for (int k = 0; k < set->count; k++) {
        const int sink = sink_of_chain(set, k);
        size.value += (double)sink / (double)set->count;
        size.low = fmin(size.low, sink - 0.5);
        size.high = fmax(size.high, sink > set->vacancies ? INFINITY : sink + 0.5);
    }
    if (isinf(size.high)) size.value = NAN;
    return size;
}

static void tabulate(const study *s) {
    const chain_set *set = &s->chains;
    FILE *details = case_details(s->run), *table = case_table(s->run, "fig6"),
         *each = case_table(s->run, "fig6_chains");
    fprintf(details,
            "\n### The energy to add each vacancy\n\nIn eV, between the lowest basins of each chain. The last row "
            "takes the lowest basin of any chain.\n\n| Chain |");
    for (int n = 1; n <= set->vacancies; n++) fprintf(details, " %d |", n);
    fprintf(details, "\n|---|");
    for (int n = 1; n <= set->vacancies; n++) fprintf(details, "---|");
    fprintf(each, "n\tenergy\n");
    for (int k = 0; k < set->count; k++) {
        fprintf(details, "\n| %d |", k + 1);
        for (int n = 1; n <= set->vacancies; n++) {
            fprintf(details, " %.3f |", mean_of_chain(set, k, n, n));
            fprintf(each, "%d\t%.4f\n", n, mean_of_chain(set, k, n, n));
        }
        fprintf(each, "\n");
    }
    fprintf(details, "\n| Lowest |");
    fprintf(table, "n\tlowest\tpublished\tformation\twork\n");
    for (int n = 1; n <= set->vacancies; n++) {
        const double lowest = lowest_total(set, n) - lowest_total(set, n - 1);
        fprintf(details, " %.3f |", lowest);
        fprintf(table, "%d\t%.4f\t%g\t%.4f\t%.4f\n", n, lowest,
                case_published(s->run, n == 1              ? "energy_1"
                                       : n < FIRST_IN_SINK ? "energy_2_to_4"
                                                           : "energy_sink"),
                s->options.vacancy.formation, s->stress * s->options.vacancy.volume / BASIN_GPA);
    }
    fprintf(details, "\n");
    case_figure(
        s->run, "fig6",
        "Fig. 6. The energy to add each vacancy, in each chain and between the lowest basins of any. The paper's "
        "text gives a value for the first and a rough range for the next three. From the fifth on, it finds about the "
        "work of the stress.");
}

static void claim_energy(const study *s, const char *id, int first, int last, const char *source) {
    const chain_set *set = &s->chains;
    double least = INFINITY, most = -INFINITY;
    for (int k = 0; k < set->count; k++) {
        least = fmin(least, mean_of_chain(set, k, first, last));
        most = fmax(most, mean_of_chain(set, k, first, last));
    }
    case_claim(
        s->run, id, mean_energy(set, first, last),
        "From E(%d) and E(%d), the lowest basins of each of %d independent chains, relaxed at 0 K. The chains' values "
        "span %.3f eV, but all may have missed a lower basin. So the interval is Student's or, if wider, an "
        "allowance of %.3f eV in the difference, which has no stated confidence: %s. %s",
        first - 1, last, (int)set->count, most - least, last > 1 ? fmax(worst_miss(set), RELAXED_TO) : RELAXED_TO,
        last > 1 ? "the most by which one chain missed another's lowest basin, at any n"
                 : "what we allow for a relaxation",
        source);
    case_claim_samples(s->run, id, (int)set->count);
}

/* Slides the atoms along the periodic line, so that those above the slip plane's two layers are in the middle. */
static void draw_centred(const study *s, const char *figure, const char *title, const json_t *stage) {
    const double length = (double)s->chains.repeats * s->options.period[2];
    json_t *atoms = json_deep_copy(json_object_get(stage, "atoms"));
    double sine = 0, cosine = 0;
    for (size_t i = 0; i < json_array_size(atoms); i++) {
        if (cell_of(atoms, i, 1) < s->crystal.constant / sqrt(3)) continue;
        sine += sin(2 * M_PI * cell_of(atoms, i, 2) / length);
        cosine += cos(2 * M_PI * cell_of(atoms, i, 2) / length);
    }
    const double shift = length * (1.5 - atan2(sine, cosine) / (2 * M_PI));
    for (size_t i = 0; i < json_array_size(atoms); i++)
        json_array_set_new(json_array_get(atoms, i), 2, json_real(fmod(cell_of(atoms, i, 2) + shift, length)));
    write_block(case_table(s->run, figure), "x\ty\tz", title, atoms);
    json_decref(atoms);
}

static void draw_structures(const study *s) {
    const chain_set *set = &s->chains;
    char title[40];
    for (int n = FIRST_PICTURED; n <= LAST_PICTURED; n++) {
        snprintf(title, sizeof title, "n = %d", n);
        draw_centred(s, "fig7", title, stage_of(set, lowest_chain(set, n), n));
    }
    for (int k = 0; k < set->count && k < MOST_LOOPS; k++) {
        snprintf(title, sizeof title, "chain %d: +%.2f eV", k + 1,
                 LOOP * mean_of_chain(set, k, 1, LOOP) - lowest_total(set, LOOP));
        draw_centred(s, "fig8", title, stage_of(set, k, LOOP));
    }
    case_figure(
        s->run, "fig7",
        "Fig. 7. The lowest basins with 3 to 7 vacancies, from above the slip plane and from the side. As in the "
        "paper, disordered atoms are red, hcp ones blue, and fcc ones are not shown.");
    case_figure(
        s->run, "fig8",
        "Fig. 8. The lowest basin with four vacancies in each chain, in the same views and colours, and its energy "
        "above the lowest. The paper shows three typical basins, loops and double jogs, and not only the lowest.");
}

void report_energies(const study *s) {
    const chain_set *set = &s->chains;
    const int last = (int)set->vacancies;
    tabulate(s);
    if (set->count < 3 || last < LAST_PICTURED) return;
    claim_energy(s, "energy_1", 1, 1, "The published value is the formation enthalpy less a binding of 0.18 eV.");
    claim_energy(s, "energy_2_to_4", 2, FIRST_IN_SINK - 1,
                 "The published value is the middle of a rough range: a binding of 0.4 to 0.5 eV.");
    claim_energy(s, "energy_sink", FIRST_IN_SINK, last,
                 "The published value is the work of the stress, which the paper's energies are said to be near.");
    const basin_estimate size = sink_size(set);
    case_claim(
        s->run, "sink_size", size,
        "The first n from which each vacancy up to %d releases energy. The interval spans the %d chains, and half a "
        "step more each way. Only the energy is judged; Fig. 7 shows the structures.",
        last, (int)set->count);
    case_claim_samples(s->run, "sink_size", (int)set->count);
    const basin_estimate gain = mean_energy(set, FIRST_IN_SINK, last);
    case_headline(
        s->run, gain.high < 0 ? HEADLINE_HOLDS : HEADLINE_FAILS,
        "The core %s a sink. Over %d independent chains, vacancies 2 to 4 cost %.2f eV each, and 5 to %d cost "
        "%.3f eV [%.3f, %.3f], where the paper has roughly %g, and about the work of the stress, %g.",
        gain.high < 0 ? "becomes" : "is not shown to become", (int)set->count,
        mean_energy(set, 2, FIRST_IN_SINK - 1).value, last, gain.value, gain.low, gain.high,
        case_published(s->run, "energy_2_to_4"), case_published(s->run, "energy_sink"));
    draw_structures(s);
}
