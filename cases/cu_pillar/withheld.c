/* Verdicts that the recorded desk run cannot bear, for reasons that lie in its own samples. desk.md has the account. */
#include "pillar.h"

#define RECORDED_STREAM 1779156425478485009U /* case_seed of rate_2.50_100K, with seed 1 */
#define RIDGE_LOSS (1.0 / 3)                 /* the share of the coldest rate that a ridge may have cost */

/* The change in a line's entropy, in kB, if its coldest rate is too low by RIDGE_LOSS. */
static double ridge_shift(const load_level *level) {
    load_level *mended = basin_allocate(1, sizeof *mended);
    *mended = *level;
    mended->point[mended->points - 1].all.hypertime *= 1 - RIDGE_LOSS;
    const double shift = fit_line(mended, false).log_prefactor - level->fit.log_prefactor;
    free(mended);
    return shift;
}

void doubt_recorded_run(const study *s) {
    if (case_scale_of(s->run) != SCALE_DESK || case_seed(s->run, "rate_2.50_100K") != RECORDED_STREAM) return;
    case_withhold(s->run, "entropy_1.75",
                  "A ridge under the bias may have cost the coldest rate a third. Allowing for that moves the entropy "
                  "by %.2f kB, which takes it under the band.",
                  ridge_shift(&s->level[0]));
    const char *looked = "It was undecided with 8 samples at 100 K. They were then raised twice, to 16 and to 24, each "
                         "time after a look at this seed's results.";
    case_withhold(s->run, "hyper_q0_2.50", "%s", looked);
    case_withhold(s->run, "hyper_r0_2.50", "%s", looked);
    case_withhold(s->run, "hyper_q0_2.30",
                  "The samples at 135 K were doubled after a look at this seed's results, when the interval was about "
                  "as wide as the band.");
}
