/* What the bands give: the enthalpies of Fig. 9, the bond strain at the saddle, and the non-glide stress. */
#include "kinkpair.h"

basin_estimate saddle_strains(const study *s) {
    basin_estimate range = {NAN, INFINITY, 0};
    for (int k = 0; k < 2 * s->neb.stresses.count; k++) {
        const json_t *band = s->bands[k / 2][k % 2];
        if (!band) continue;
        range.low = fmin(range.low, number_at(band, "bond_strain"));
        range.high = fmax(range.high, number_at(band, "bond_strain"));
    }
    return range;
}

static bool is_converged(const json_t *band) { return json_is_true(json_object_get(band, "converged")); }

static void write_path(FILE *table, const json_t *band, double stress, double published) {
    const json_t *energy = json_object_get(band, "energy"), *distance = json_object_get(band, "distance");
    const double length = number_in(distance, json_array_size(distance) - 1);
    fprintf(table, "coordinate\t%.2f GPa\tpublished\n", stress);
    for (size_t k = 0; k < json_array_size(energy); k++)
        fprintf(table, "%.4f\t%.5f\t%.4f\n", number_in(distance, k) / length, number_in(energy, k),
                number_in(energy, k) == number_at(band, "barrier") ? published : NAN);
    fprintf(table, "\n\n");
}

static void report_stress(study *s, double stress, const json_t *straight, const json_t *kinked) {
    const double work = stress * pow(s->burgers, 3) / BASIN_GPA, barrier = number_at(straight, "barrier");
    const double seeded = number_at(kinked, "barrier");
    const char *doubt = is_converged(kinked) ? "" : " (unconverged)";
    char id[32];
    snprintf(id, sizeof id, "neb_%.2f", stress);
    const double published = case_published(s->run, id) + work;
    write_path(case_table(s->run, "fig9"), straight, stress, published);
    write_path(case_table(s->run, "fig9"), kinked, stress, NAN);
    case_claim(s->run, id, exactly(barrier - work),
               "The straight line's barrier of %.3f eV, less the paper's τb³ = %.3f eV. That counts the work twice, "
               "since the strained cell already does it: the enthalpy is the barrier itself. Seeded with a kink pair "
               "it is %.3f eV%s. The published value stands for a barrier of %.3f eV, and ours is %.2f times that.",
               barrier, work, seeded, doubt, published, barrier / published);
    if (!is_converged(straight)) case_withhold(s->run, id, "The band has not converged.");
    const json_t *tensor = json_object_get(straight, "stress");
    const double modulus = stress / number_at(straight, "strain");
    fprintf(case_details(s->run), "| %.2f | %.4f | %.4f | %.4f%s | %s | %.3f, %.3f | %.4f, %.4f |\n", stress, barrier,
            barrier - work, seeded, doubt, seeded < barrier ? "kink pair" : "straight",
            number_at(straight, "bond_strain"), number_at(kinked, "bond_strain"), number_in(tensor, 0) / modulus,
            number_in(tensor, 2) / modulus);
}

void report_barriers(study *s) {
    if (!s->bands[0][1]) return;
    fprintf(
        case_details(s->run),
        "\n### Barriers at 0 K, in eV for %d b of line\n\nThe straight path is found on 2 b of line, where no kink can "
        "form, and scaled. The bond strain is the largest at the saddle, of the straight path and of the seeded one. "
        "The last column has the non-glide stresses that the shear brings with it; the paper has 0.002 G.\n\n"
        "| Stress (GPa) | Straight | Less τb³ | Seeded with a kink pair | Lower | Bond strain | σxx/G, σzz/G "
        "|\n|---|---|---|---|---|---|---|\n",
        LENGTH);
    for (int k = 0; k < s->neb.stresses.count; k++)
        report_stress(s, s->neb.stresses.value[k], s->bands[k][0], s->bands[k][1]);
    case_figure(
        s->run, "fig9",
        "Fig. 9. Paths from the easy core to the split one at 0 K: the straight line (solid), and from a seeded kink "
        "pair (dashed). Crosses are the published enthalpies with τb³ added back, drawn at our saddles. Our coordinate "
        "is 1 at the split core and the paper's in the next valley, so only heights compare.");
}
