/* Eq. 6, ln(strain rate) = A τ + B, from the peaks of Table 2, and the effective rates that it gives to SAMD. */
#include "loading.h"

#include <gsl/gsl_fit.h>

#define POOR_FIT 13.8    /* the χ² that two degrees of freedom pass once in a thousand */
#define SLOPE_LIMIT 2.25 /* on the slope in the larger cell over the smaller's */

/* One direction's inputs: the peaks at Table 2's rates, and under the coolest and the hottest SAMD. */
enum { RATES = 4, COOLEST = RATES, HOTTEST, PEAKS };
static const double rates[RATES] = {FAST, USUAL, 1e7, 1e6};

static void peaks_of(const loading *l, const specimen *p, basin_estimate peaks[PEAKS]) {
    peaks[0] = first_peak(p, &p->fast);
    peaks[1] = first_peak(p, &p->usual);
    for (int k = 2; k < RATES; k++) peaks[k] = held_peak(p, rates[k]);
    peaks[COOLEST] = first_peak(p, &p->samd[0]);
    peaks[HOTTEST] = first_peak(p, &p->samd[l->set.ts.count - 1]);
}

typedef struct {
    double intercept, rise;
} line;

/* τ against ln(rate), since τ carries the error. The first `count` rates weigh alike, as they do in the paper. */
static line fit_peaks(const double *peaks, int count) {
    double x[RATES], unused[4];
    line found;
    for (int k = 0; k < count; k++) x[k] = log(rates[k]);
    gsl_fit_linear(x, 1, peaks, 1, (size_t)count, &found.intercept, &found.rise, unused, unused + 1, unused + 2,
                   unused + 3);
    return found;
}

static double chi_squared(const basin_estimate *peaks) {
    double x[RATES], y[RATES], weight[RATES], unused[5], squares;
    for (int k = 0; k < RATES; k++) {
        x[k] = log(rates[k]);
        y[k] = peaks[k].value;
        weight[k] = pow((peaks[k].high - peaks[k].low) / 4, -2);
    }
    gsl_fit_wlinear(x, 1, weight, 1, y, 1, RATES, unused, unused + 1, unused + 2, unused + 3, unused + 4, &squares);
    return squares;
}

static double rise(const double *peaks, const void *count) { return fit_peaks(peaks, *(const int *)count).rise; }

/* A, in 1/MPa. */
static basin_estimate slope_of(const basin_estimate *peaks, int count) {
    const basin_estimate e = propagate(peaks, count, rise, &count);
    if (!(e.value > 0)) return (basin_estimate){NAN, 0, INFINITY};
    return (basin_estimate){1 / e.value, 1 / e.high, e.low > 0 ? 1 / e.low : INFINITY};
}

/* log₁₀ of the rate at which plain MD would peak where SAMD does, with Eq. 6 so many times steeper below 1e8/s. */
static double effective(const double *peaks, int samd, double steeper) {
    const line fit = fit_peaks(peaks, RATES);
    const double decades = (peaks[samd] - fit.intercept) / fit.rise / M_LN10 - log10(USUAL);
    return fit.rise > 0 ? log10(USUAL) + steeper * decades : NAN;
}

/* These two take the peaks of both directions, and a factor on each one's slope. */
static double mean_effective(const double *peaks, const void *factors) {
    const double *steeper = factors;
    return (effective(peaks, COOLEST, steeper[0]) + effective(peaks + PEAKS, COOLEST, steeper[1])) / 2;
}

static double apart(const double *peaks, const void *factors) {
    const double *steeper = factors;
    return effective(peaks + PEAKS, HOTTEST, steeper[1]) - effective(peaks, HOTTEST, steeper[0]);
}

/* The slope down to 1e7/s, which both cells reach. */
static basin_estimate shared_slope(const loading *l, int size, int direction) {
    basin_estimate peaks[PEAKS];
    peaks_of(l, &l->of[size][direction], peaks);
    return slope_of(peaks, RATES - 1);
}

/* An effective rate has the slope in its exponent, so cells whose slopes agree may still be decades apart. The interval
 * therefore spans what both cells' slopes give. */
static basin_estimate over_cells(const loading *l, const basin_estimate *peaks,
                                 double (*function)(const double *peaks, const void *factors)) {
    double steeper[2] = {1, 1};
    const basin_estimate own = propagate(peaks, 2 * PEAKS, function, steeper);
    for (int d = 0; d < 2 && l->of[LARGE][d].held.loads; d++)
        steeper[d] = shared_slope(l, LARGE, d).value / shared_slope(l, SMALL, d).value;
    const basin_estimate other = propagate(peaks, 2 * PEAKS, function, steeper);
    return (basin_estimate){own.value, fmin(own.low, other.low), fmax(own.high, other.high)};
}

static const char *check_law(scene *s, const loading *l, int direction, const basin_estimate *peaks, doubts d) {
    const specimen *p = &l->of[SMALL][direction], *large = &l->of[LARGE][direction];
    const char *doubt = d.plain;
    if (l->set.sizes == 2 && !large->held.loads) {
        doubt = "The slope is not checked in a larger cell.";
    } else if (l->set.sizes == 2) {
        const basin_estimate theirs = shared_slope(l, LARGE, direction), ours = shared_slope(l, SMALL, direction);
        char name[100], note[200];
        snprintf(name, sizeof name, "al_shear, %s: the slope down to 1e+07/s, in the larger cell over the smaller",
                 p->name);
        snprintf(note, sizeof note, "%s over %s per MPa.", in_words(s->run, theirs), in_words(s->run, ours));
        if (!stands_in(s, name, basin_ratio(theirs, ours), SLOPE_LIMIT, note) ||
            !loads_reach(&large->held, rates[RATES - 2]))
            doubt = "The slope was not shown to be the same in a larger cell.";
    }
    if (chi_squared(peaks) > POOR_FIT) doubt = "Eq. 6 fits the four peaks poorly.";
    if (!loads_reach(&p->held, rates[RATES - 1])) doubt = "The held loads stop well short of 1e6/s.";
    return d.held ? d.held : doubt;
}

static void claim_effective_rates(scene *s, const loading *l, const basin_estimate *peaks) {
    const basin_estimate mean = over_cells(l, peaks, mean_effective);
    const double rate = l->set.samd_rate;
    case_claim(s->run, "al_shear.speedup",
               (basin_estimate){rate / pow(10, mean.value), rate / pow(10, mean.high), rate / pow(10, mean.low)},
               "The apparent rate over Eq. 6's, at Ts = %g K. It rests on the two slopes, and extends their lines far "
               "past the rates that were measured, as the paper does. The interval spans the slopes of both cells.",
               l->set.ts.value[0]);
    if (!l->of[SMALL]->samd[l->set.ts.count - 1].count) {
        case_not_run(s->run, "al_shear.divergence",
                     "It needs ramps at the highest Ts, which take about 10 core-minutes.");
        return;
    }
    basin_estimate e = over_cells(l, peaks, apart);
    if (e.value < 0) e = (basin_estimate){-e.value, -e.high, -e.low};
    case_claim(s->run, "al_shear.divergence", (basin_estimate){e.value, fmax(e.low, 0), fmax(e.high, -e.low)},
               "By Eq. 6, from peaks of %s and %s MPa at Ts = %g K. The interval spans the slopes of both cells.",
               in_words(s->run, peaks[HOTTEST]), in_words(s->run, peaks[PEAKS + HOTTEST]),
               l->set.ts.value[l->set.ts.count - 1]);
}

void claim_rate_law(scene *s, const loading *l, const doubts d[2]) {
    static const char *const derived[] = {"al_shear.speedup", "al_shear.divergence"};
    basin_estimate peaks[2][PEAKS];
    const char *shared_doubt = NULL;
    for (int direction = 0; direction < 2; direction++) {
        const specimen *p = &l->of[SMALL][direction];
        const basin_estimate *own = peaks[direction];
        peaks_of(l, p, peaks[direction]);
        if (!p->usual.count) return;
        char id[60];
        snprintf(id, sizeof id, "al_shear.slope_%s", p->name);
        case_claim(s->run, id, slope_of(own, RATES),
                   "Peaks of %s and %s MPa in ramps at 1e9 and 1e8/s, and of %s and %s MPa from held loads at 1e7 and "
                   "1e6/s%s. χ² = %.1f for 2 degrees of freedom. It and the interval take the last two peaks as "
                   "independent, though they share their loads.",
                   in_words(s->run, own[0]), in_words(s->run, own[1]), in_words(s->run, own[2]),
                   in_words(s->run, own[3]),
                   basin_strength_at(&p->held, rates[RATES - 1]).extrapolated ? ", the last past the lowest load" : "",
                   chi_squared(own));
        const char *doubt = check_law(s, l, direction, own, d[direction]);
        withhold_for(s, id, doubt);
        if (doubt || d[direction].samd) shared_doubt = doubt ? doubt : d[direction].samd;
        check_start(s, derived[0], &p->samd[0]);
        check_start(s, derived[1], &p->samd[l->set.ts.count - 1]);
    }
    claim_effective_rates(s, l, (const basin_estimate *)peaks);
    for (int k = 0; k < 2; k++) withhold_for(s, derived[k], shared_doubt);
}
