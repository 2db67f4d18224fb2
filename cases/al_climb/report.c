/* The claims and figures of the coupling loop. */
#include "climb.h"

static const json_t *stage_of(const json_t *result, int n) {
    return json_array_get(json_object_get(result, "stages"), (size_t)n - 1);
}

static basin_estimate shell_of(const json_t *stage) {
    const json_t *shell = json_object_get(stage, "shell");
    return (basin_estimate){number_in(shell, 0), number_in(shell, 1), number_in(shell, 2)};
}

static bool meets(const json_t *stage, size_t criterion) {
    return number_in(json_object_get(stage, "criteria"), criterion) > 0;
}
static bool is_converged(const json_t *stage) { return meets(stage, 0) && meets(stage, 1) && meets(stage, 2); }

static void report_convergence(const study *s, const json_t *result) {
    FILE *details = case_details(s->run);
    fprintf(details, "\n### Each vacancy\n\nThe criteria are 1000 basins, over 100 basins for each occupied bin, and a "
                     "Hellinger distance under 0.1 for 500 basins. "
                     "Where one is not met, the interval is doubled. Lines are those of the lowest basin.\n\n"
                     "| n | Zone 4 | Basins | Bins | Hypertime (ns) | Criteria met | In zone 3 | Energy to add (eV) | "
                     "Shockley, perfect, stair rod, other (Å) |\n|---|---|---|---|---|---|---|---|---|\n");
    int converged = 0;
    for (int n = 1; n <= s->options.vacancies; n++) {
        const json_t *stage = stage_of(result, n), *distance = json_object_get(stage, "distance"),
                     *length = json_object_get(stage, "lengths");
        converged += is_converged(stage);
        fprintf(details, "| %d | %.0f | %.0f | %.0f | %.3g | %s, %s, %s%s | %s | %.3f | %.0f, %.0f, %.0f, %.0f |\n", n,
                number_at(stage, "core"), number_at(stage, "basins"), number_at(stage, "bins"),
                number_at(stage, "hypertime") / 1000, meets(stage, 0) ? "yes" : "no", meets(stage, 1) ? "yes" : "no",
                meets(stage, 2) ? "yes" : "no", is_converged(stage) ? "" : ": **unconverged**",
                in_words(s->run, shell_of(stage)), number_at(stage, "energy"), number_in(length, BASIN_SHOCKLEY),
                number_in(length, BASIN_PERFECT), number_in(length, BASIN_STAIR_ROD),
                number_in(length, BASIN_HIRTH) + number_in(length, BASIN_FRANK) + number_in(length, BASIN_OTHER_LINE));
        if (n > 5 || n % 2 == 0) continue;
        FILE *table = case_table(s->run, "fig3"), *bins = case_table(s->run, "fig3_bins");
        fprintf(table, "basins\tn = %d\n", n);
        for (size_t k = 0; k < json_array_size(distance); k += json_array_size(distance) / 300 + 1)
            fprintf(table, "%zu\t%.4f\n", k + 1, number_in(distance, k));
        fprintf(bins, "bin\tcounted\treturned\n");
        for (size_t k = 0; k < json_array_size(json_object_get(stage, "counted")); k++)
            fprintf(bins, "%zu\t%.4f\t%.4f\n", k, number_in(json_object_get(stage, "counted"), k),
                    number_in(json_object_get(stage, "returned"), k));
        fprintf(table, "\n\n");
        fprintf(bins, "\n\n");
    }
    case_claim(s->run, "basins_converged", exactly((double)converged / s->options.vacancies), "%d of %d.", converged,
               s->options.vacancies);
    case_figure(s->run, "fig3",
                "Fig. 3. The Hellinger distance as basins are pooled, and the two distributions at the end: counted "
                "(solid) and from return times (dashed).");
}

static double or_infinite(double time) { return time < 0 ? INFINITY : time; }

static void report_first(const study *s, const json_t *result) {
    const basin_estimate one = shell_of(stage_of(result, 1));
    const json_t *times = json_object_get(result, "settling");
    const char *state = is_converged(stage_of(result, 1)) ? "" : " The sampling is unconverged.";
    const double fixed = number_at(result, "static");
    fprintf(
        case_details(s->run),
        "\nWith one vacancy, zone 3's share is %s from dynamics, and %.3f as a Boltzmann sum over relaxed energies.\n",
        in_words(s->run, one), fixed);
    case_headline(s->run, HEADLINE_LEARNED,
                  "The critical supersaturation can be estimated with no dynamics. A Boltzmann sum over relaxed "
                  "energies puts a share %.2f of one vacancy in zone 3, which gives %.0f, against the published %g.",
                  fixed, fixed / s->shell, case_published(s->run, "supersaturation"));
    case_claim(s->run, "n3_one", one, "From %.0f basins.%s The static Boltzmann sum gives %.3f.",
               number_at(stage_of(result, 1), "basins"), state, fixed);
    case_claim(s->run, "equilibrium_n34",
               (basin_estimate){one.value > 0 ? s->shell / one.value : NAN, s->shell / one.high, s->shell / one.low},
               "Zone 3's content at equilibrium over its share of one vacancy.%s The static share gives %.3g.", state,
               s->shell / fixed);
    case_claim(s->run, "supersaturation", scaled(one, 1 / s->shell),
               "Zone 3's share of one vacancy over its content at equilibrium.%s The static share gives %.0f.", state,
               fixed / s->shell);
    case_claim(s->run, "equilibrium_time",
               (basin_estimate){number_in(times, 0) < 0 ? NAN : number_in(times, 0), fmax(number_in(times, 2), 0),
                                or_infinite(number_in(times, 1))},
               "The master equation, run with zone 3's share and with each end of its interval.%s", state);
}

static double mean_energy(const json_t *result, int first, int last) {
    double sum = 0;
    for (int n = first; n <= last; n++) sum += number_at(stage_of(result, n), "energy");
    return sum / (last - first + 1);
}

static void report_energies(const study *s, const json_t *result) {
    const int last = s->options.vacancies;
    FILE *table = case_table(s->run, "fig6"), *shell = case_table(s->run, "fig5");
    fprintf(table, "n\tenergy\tpublished\tformation\twork\n");
    fprintf(shell, "n\tshell\tlow\thigh\tpublished\n");
    for (int n = 1; n <= last; n++) {
        const basin_estimate e = shell_of(stage_of(result, n));
        fprintf(table, "%d\t%.4f\t%g\t%.4f\t%.4f\n", n, mean_energy(result, n, n),
                case_published(s->run, n == 1  ? "energy_1"
                                       : n < 5 ? "energy_2_to_4"
                                               : "energy_sink"),
                s->options.vacancy.formation, s->stress * s->options.vacancy.volume / BASIN_GPA);
        fprintf(shell, "%d\t%g\t%g\t%g\t%g\n", n, e.value, e.low, e.high,
                n == 1                                     ? case_published(s->run, "n3_one")
                : n >= case_published(s->run, "sink_size") ? 0
                                                           : NAN);
    }
    case_figure(s->run, "fig5", "Fig. 5. Vacancies in zone 3, against those in zones 3 and 4.");
    case_figure(s->run, "fig6",
                "Fig. 6. The energy to add each vacancy, between the lowest basins found. The published values for 2 "
                "to 4, and from 5 on, are means.");
    case_claim(s->run, "energy_1", exactly(mean_energy(result, 1, 1)),
               "Between the lowest basins found, each relaxed in zones 1 to 4 at zero temperature.");
    if (last < 5) return;
    int sink = last + 1;
    while (sink > 1 && mean_energy(result, sink - 1, sink - 1) < 0) sink--;
    case_claim(s->run, "energy_2_to_4", exactly(mean_energy(result, 2, 4)),
               "Between the lowest basins found, so a lower one that was missed would change it.");
    case_claim(s->run, "sink_size", sink <= last ? exactly(sink) : (basin_estimate){NAN, sink, INFINITY},
               "The first n from which adding each vacancy, up to %d, releases energy.", last);
    case_claim(s->run, "energy_sink", exactly(mean_energy(result, sink <= last ? sink : 5, last)),
               "The mean for n = %d to %d.%s", sink <= last ? sink : 5, last,
               sink <= last ? "" : " No sink formed, so these are the paper's values of n.");
}

static void report_structures(const study *s, const json_t *result) {
    for (int n = 3; n <= s->options.vacancies && n <= 7; n++) {
        char title[20];
        snprintf(title, sizeof title, "n = %d", n);
        write_block(case_table(s->run, "fig7"), "x\ty\tz", title, json_object_get(stage_of(result, n), "atoms"));
        write_block(case_table(s->run, "fig8"), "x\ty\tz\tdx\tdy\tdz", title,
                    json_object_get(stage_of(result, n), "lines"));
    }
    if (s->options.vacancies < 7) return;
    case_figure(s->run, "fig7",
                "Fig. 7. The lowest basins from above and from the side: hcp atoms in red or orange, and disordered "
                "ones in grey, or in blue if they pass for bcc.");
    case_figure(s->run, "fig8",
                "Fig. 8. Their lines, by dislocation extraction: green if Shockley, blue if perfect, pink if stair "
                "rod, and otherwise orange or red.");
}

void report_loop(study *s, const json_t *result) {
    report_first(s, result);
    report_convergence(s, result);
    for (int k = 0; k < s->options.supersaturations.count; k++) {
        char title[40];
        snprintf(title, sizeof title, "%g ×", s->options.supersaturations.value[k]);
        write_block(case_table(s->run, "fig4"), "time", title,
                    json_array_get(json_object_get(result, "curves"), (size_t)k));
    }
    fprintf(case_table(s->run, "fig4_published"), "equilibrium\n%g\n", case_published(s->run, "equilibrium_n34"));
    case_figure(s->run, "fig4",
                "Fig. 4. Vacancies in zones 3 and 4 against time: at the first supersaturation, and at the others.");
    report_energies(s, result);
    report_structures(s, result);
}
