/* The rules for verdicts and for regressions, the second by simulated runs. */
#include "check.h"
#include "runner.h"

#include <gsl/gsl_randist.h>
#include <gsl/gsl_statistics_double.h>

static claim judged(double low, double high, bool logarithmic, basin_estimate ours) {
    claim c = {.low = low, .high = high, .logarithmic = logarithmic, .sampled = true, .measured = true, .ours = ours};
    c.verdict = verdict_of(&c);
    return c;
}

static void verdicts(void) {
    CHECK(judged(1, 3, false, (basin_estimate){2.9, 2, 3.9}).verdict == REPRODUCED);
    CHECK(judged(1, 3, false, (basin_estimate){2, 0.9, 3.1}).verdict == UNDECIDED);
    CHECK(judged(1, 3, false, (basin_estimate){3.1, 2.9, 3.3}).verdict == UNDECIDED);
    CHECK(judged(1, 3, false, (basin_estimate){3.2, 3.1, 3.3}).verdict == DIFFERS);
    CHECK(judged(1, 10, true, (basin_estimate){9, 3, 27}).verdict == REPRODUCED);
    CHECK(judged(1, 10, true, (basin_estimate){2, 0.5, 8}).verdict == UNDECIDED);
    CHECK(judged(1, INFINITY, false, (basin_estimate){2, 0.9, 3}).verdict == UNDECIDED);
    CHECK(judged(1, INFINITY, false, (basin_estimate){NAN, 2, INFINITY}).verdict == REPRODUCED);
}

static const char *against(claim c, verdict known_verdict, basin_estimate known) {
    c.known_verdict = known_verdict;
    c.known = known;
    const char *regression = regression_of(&c, false_alarm_chance(5, 2));
    return regression ? regression : "none";
}

static void examples(void) {
    const basin_estimate known = {5, 4.5, 5.5};
    CHECK(strstr(against(judged(0, 10, false, (basin_estimate){8, 7.5, 8.5}), REPRODUCED, known), "left"));
    CHECK(strstr(against(judged(0, 10, false, (basin_estimate){5, 2, 8}), REPRODUCED, known), "none"));
    CHECK(strstr(against(judged(0, 10, false, (basin_estimate){5, -200, 200}), REPRODUCED, known), "wider"));
    /* Chance alone can carry a value over its band's edge. */
    CHECK(strstr(against(judged(0, 5.1, false, (basin_estimate){5.7, 5.2, 6.2}), REPRODUCED, known), "none"));
    CHECK(strstr(against(judged(2, INFINITY, true, (basin_estimate){NAN, 0, INFINITY}), REPRODUCED,
                         (basin_estimate){76, 46, 126}),
                 "no events"));
    CHECK(strstr(against(judged(2, INFINITY, true, (basin_estimate){NAN, 0, INFINITY}), REPRODUCED,
                         (basin_estimate){76, 20, 200}),
                 "none"));

    claim c = judged(0, 10, false, (basin_estimate){8, 7.5, 8.5});
    c.withheld = "A poor fit.";
    CHECK(strstr(against(c, REPRODUCED, known), "none"));
    c.verdict = NOT_RUN;
    CHECK(strstr(against(c, REPRODUCED, known), "not run") && strstr(against(c, NOT_RUN, exactly(NAN)), "none"));

    c = judged(0, 10, false, exactly(10.1));
    c.sampled = false;
    CHECK(strstr(against(c, REPRODUCED, exactly(9.9)), "newly") && strstr(against(c, DIFFERS, exactly(10.5)), "none") &&
          strstr(against(c, DIFFERS, exactly(10.7)), "left"));
}

typedef enum { NORMAL, WAITS, COUNT, SHARE } law;

typedef struct {
    const char *name;
    law law;
    int samples, declared;
    double mean;
    double regressed[2]; /* means that must raise an alarm, in a quick run of two such claims and a desk run of 25 */
} source;

static const source sources[] = {
    {"3 normal samples", NORMAL, 3, 0, 0, {25, 45}},   {"8 normal samples, undeclared", NORMAL, 8, 0, 0, {7, 13}},
    {"8 normal samples", NORMAL, 8, 8, 0, {4.5, 5.5}}, {"32 normal samples", NORMAL, 32, 32, 0, {1.6, 1.8}},
    {"6 waiting times", WAITS, 6, 6, 1, {0, 0}},       {"a count of 2", COUNT, 0, 0, 2, {0, 0}},
    {"a count of 8", COUNT, 0, 8, 8, {0, 0}},          {"a count of 30, undeclared", COUNT, 0, 0, 30, {240, 900}},
    {"a count of 30", COUNT, 0, 30, 30, {110, 130}},   {"a share of 40", SHARE, 40, 40, 0.9, {0.25, 0.2}}};
enum { SOURCES = sizeof sources / sizeof *sources, MOST_EVENTS = 1200 };

static gsl_rng *generator;
static basin_estimate counts[MOST_EVENTS], shares[41];
static double student[33]; /* the half-width of an interval, in standard deviations */

static void tabulate(void) {
    for (int k = 0; k < MOST_EVENTS; k++) counts[k] = basin_poisson_rate(k, 1, 0.95);
    for (int k = 0; k <= 40; k++) shares[k] = basin_share(k, 40);
    const double values[32] = {1, -1};
    for (int n = 2; n <= 32; n++) student[n] = basin_mean(values, n).high / gsl_stats_sd(values, 1, (size_t)n);
}

static basin_estimate draw(const source *s, double mean) {
    if (s->law == COUNT) return counts[gsl_ran_poisson(generator, mean)];
    if (s->law == SHARE) return shares[gsl_ran_binomial(generator, mean, 40)];
    double sum = 0, squares = 0;
    for (int k = 0; k < s->samples; k++) {
        const double x =
            s->law == WAITS ? gsl_ran_exponential(generator, mean) : mean + gsl_ran_gaussian_ziggurat(generator, 1);
        sum += x;
        squares += x * x;
    }
    const double value = sum / s->samples,
                 half = student[s->samples] * sqrt((squares - sum * value) / (s->samples - 1));
    return (basin_estimate){value, value - half, value + half};
}

/* The band is the worst for false alarms: it has no width to speak of, so it gives no slack, and verdicts flip. */
static bool raises_alarm(const source *s, double new_mean, double chance) {
    const claim before = judged(s->mean, s->mean + 1e-9, s->law == COUNT, draw(s, s->mean));
    claim c = judged(before.low, before.high, before.logarithmic, draw(s, new_mean));
    c.samples = s->declared;
    c.known = before.ours;
    c.known_verdict = before.verdict;
    return regression_of(&c, chance) != NULL;
}

/* A lone claim in one of five cases may raise 40 false alarms in 200,000 runs. At that rate, over 70 have a chance of
 * 6e-6. Three normal samples should use nine tenths of the allowance, and under 15 then have a chance of 3e-5. */
static void false_alarms_of_each_kind(void) {
    for (const source *s = sources; s < sources + SOURCES; s++) {
        int alarms = 0;
        for (int run = 0; run < 200000; run++) alarms += raises_alarm(s, s->mean, false_alarm_chance(5, 1));
        printf("%s: %d false alarms\n", s->name, alarms);
        CHECK_THAT(alarms <= 70 && (s != sources || alarms >= 15), "%s: %d false alarms", s->name, alarms);
    }
}

/* Whole runs of five cases, each with one claim of every kind. The kinds above use about a third of their allowance,
 * so 7 runs in 20,000 should fail; 20 or more have a chance of 4e-5. */
static void false_alarms_of_whole_runs(void) {
    int failed = 0;
    for (int run = 0; run < 20000; run++) {
        bool alarm = false;
        for (int k = 0; k < 5 * SOURCES; k++)
            alarm |= raises_alarm(&sources[k % SOURCES], sources[k % SOURCES].mean, false_alarm_chance(5, SOURCES));
        failed += alarm;
    }
    printf("%d of 20000 runs failed\n", failed);
    CHECK_THAT(failed < 20, "%d of 20000 runs failed", failed);
}

/* Each is caught in 95% of runs or more. Under 900 of 1,000 then have a chance below 1e-9. */
static void real_regressions(void) {
    for (const source *s = sources; s < sources + SOURCES; s++)
        for (int desk = 0; desk < 2 && s->regressed[desk] > 0; desk++) {
            int alarms = 0;
            for (int run = 0; run < 1000; run++)
                alarms += raises_alarm(s, s->regressed[desk], false_alarm_chance(5, desk ? 25 : 2));
            printf("%s, moved to %g: caught %d times\n", s->name, s->regressed[desk], alarms);
            CHECK_THAT(alarms >= 900, "%s, moved to %g: caught %d times", s->name, s->regressed[desk], alarms);
        }
}

int main(void) {
    start();
    generator = gsl_rng_alloc(gsl_rng_mt19937);
    gsl_rng_set(generator, 1);
    tabulate();
    verdicts();
    examples();
    false_alarms_of_each_kind();
    false_alarms_of_whole_runs();
    real_regressions();
    gsl_rng_free(generator);
    return finish();
}
