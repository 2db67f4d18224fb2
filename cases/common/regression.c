/* Whether a claim has moved further from its known interval than chance allows. docs/cases.md derives the rule. */
#include "runner.h"

#include <gsl/gsl_cdf.h>

#define FALSE_ALARMS 1e-3 /* in a run of every case */
#define SLACK 0.05        /* of the band: what solver tolerances and other processors may do to a value */

/* Each of the three tests gets a share of the claim's chance of a false alarm. */
#define SHIFT_SHARE 0.8
#define WIDTH_SHARE 0.1
#define LOSS_SHARE 0.1

double false_alarm_chance(int cases, int claims) { return FALSE_ALARMS / cases / fmax(claims, 1); }

/* Student's test of two equal samples, whose standard errors are had back from the half-widths. It is put in terms of
 * the gap between the intervals, so that a bound can borrow the other's width. */
static bool has_shifted(double gap, double half, double known_half, int samples, double chance) {
    if (isinf(half)) half = known_half;
    if (isinf(known_half)) known_half = half;
    if (isinf(half)) return false;
    const double freedom = fmax(samples, FEWEST_SAMPLES) - 1;
    const double error = hypot(half, known_half) / gsl_cdf_tdist_Qinv(0.025, freedom);
    return error == 0 || 2 * gsl_cdf_tdist_Q((gap + half + known_half) / error, 2 * freedom) < chance;
}

/* The F test for three samples each: a ratio over r has the chance 1/(1 + r²). More samples would allow a stricter one
 * only if they were normal, which waiting times are not. */
static bool has_widened(double half, double known_half, double chance) {
    return isfinite(half) && known_half > 0 && half / known_half > 1 / sqrt(chance);
}

/* An interval as narrow as that of k events took at least k. One run has so many and the other none with a chance
 * under 2^−(k + 2). */
static bool has_lost_its_events(const claim *c, double chance) {
    if (!c->logarithmic || c->ours.value > 0 || c->ours.low > 0 || !(c->known.low > 0)) return false;
    const basin_estimate fewest = basin_poisson_rate((int64_t)ceil(-log2(chance) - 2), 1, 0.95);
    return c->known.high / c->known.low <= fewest.high / fewest.low;
}

const char *regression_of(const claim *c, double chance) {
    if (c->verdict == NOT_RUN) return c->known_verdict == NOT_RUN ? NULL : "it was not run";
    const bool is_exact = !c->sampled && c->ours.low == c->ours.high;
    if (is_exact && c->verdict == DIFFERS && c->known_verdict != DIFFERS) return "it newly differs";
    /* An interval that is too poor for a verdict is too poor for a test. */
    if (isnan(c->known.low) || (c->withheld && !is_exact)) return NULL;
    const double low = on_axis(c, c->ours.low), high = on_axis(c, c->ours.high);
    const double known_low = on_axis(c, c->known.low), known_high = on_axis(c, c->known.high);
    const double half = (high - low) / 2, known_half = (known_high - known_low) / 2;
    const double gap = fmax(low - known_high, known_low - high), band = on_axis(c, c->high) - on_axis(c, c->low);
    const double size = c->logarithmic ? 1 : fabs(isfinite(known_high) ? known_high : known_low);
    if (gap > SLACK * (isfinite(band) ? band : size) &&
        has_shifted(gap, half, known_half, c->samples, SHIFT_SHARE * chance))
        return "it has left its known interval";
    if (has_widened(half, known_half, WIDTH_SHARE * chance)) return "its interval is far wider than it was";
    return has_lost_its_events(c, LOSS_SHARE * chance) ? "it has no events, and had many" : NULL;
}
