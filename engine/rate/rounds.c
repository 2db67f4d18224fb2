/* Boosted runs in rounds, at two heights of the bias in turn, until the rate is precise. A check that fails sends the
 * run back to its start with safer settings. */
#include "core/vec.h"
#include "parallel/system.h"
#include "rate/rate.h"
#include "support/memory.h"

#include <gsl/gsl_cdf.h>

#define LEAST_WAIT 20.0  /* ps of MD between events: under this, the basin does not come to equilibrium between them */
#define LOWER_BOOST 3.0  /* times less, at the lower bias */
#define SHORTER_STEP 0.7 /* at the lower bias, so that agreement speaks for the time step too */
#define ROUND_WORK 1e8   /* atom-steps */
#define FALSE_ALARM 0.01 /* of each statistical check */
#define MOST_LOST                                                                                                      \
    0.05 /* of the events. Heat takes the odd crossing far from the saddle, where the bias is faintly on. */
#define THEORY_SLACK 30.0 /* by which a harmonic rate may be too high */
enum { HIGHER, LOWER };
enum { MOST_ATTEMPTS = 4, FEWEST_EVENTS = 10, FEWEST_AT_LOWER = 3, LEAST_EFFECTIVE = 100 };

typedef enum {
    NO_FLAW,
    BIASED_CROSSING,
    NOT_RARE,
    TOO_OFTEN,
    RIDGE,
    DISAGREEMENT,
    MISSING_MECHANISM,
    NOT_EXPONENTIAL
} flaw;

typedef struct {
    rate_job *job;
    double vmax[2];
    int rounds, per_round;
    int turn;                    /* one round in so many is at the lower bias */
    basin_hyper_sample *samples; /* round after round */
    basin_hyper_summary all, at[2];
    int missing; /* the mechanism, if that is the flaw */
} attempt;

static basin_status label_event(void *data, int, basin_event *event, basin_system *quenched, basin_error *) {
    const rate_job *job = data;
    event->label = exit_taken(job, quenched, &event->distance);
    const int like = hot_exit_like(job, event);
    if (event->label < 0 && like >= 0) event->label = job->found.mechanisms + like;
    if (is_counted(job, event)) return BASIN_OK;
    event->counted = false;
    event->bias = 0;
    return BASIN_OK;
}

static int level_of(const attempt *run, int round) {
    return run->vmax[HIGHER] > 0 && round % run->turn == 1 ? LOWER : HIGHER;
}

static void summarise_level(attempt *run, int level) {
    const int count = run->rounds * run->per_round;
    basin_hyper_sample *own = duplicate(run->samples, (size_t)count, sizeof *own);
    for (int k = 0; k < count; k++) own[k].done = level_of(run, k / run->per_round) == level;
    basin_hyper_summarise(own, count, &run->at[level]);
    free(own);
}

static void count_mechanisms(const attempt *run) {
    basin_rate *result = run->job->result;
    result->other_events = 0;
    for (int k = 0; k < result->mechanisms; k++) result->mechanism[k].events = 0;
    for (const basin_hyper_sample *log = run->samples; log < run->samples + run->rounds * run->per_round; log++)
        for (int k = 0; k < log->events; k++) {
            if (!log->event[k].counted) continue;
            if (log->event[k].label < 0)
                result->other_events++;
            else
                result->mechanism[log->event[k].label].events++;
        }
}

static basin_status run_round(attempt *run, basin_error *error) {
    rate_job *job = run->job;
    const basin_checkpoint *checkpoint = &job->options->checkpoint;
    const int level = level_of(run, run->rounds);
    basin_hyper_options options = job->hyper;
    options.bias.vmax = run->vmax[level];
    if (level == LOWER) options.md.timestep *= SHORTER_STEP;
    options.md.seed = basin_seed_of_sample(options.md.seed, run->rounds * MOST_ATTEMPTS + job->result->attempts);
    options.on_event = label_event;
    options.data = job;
    char folder[BASIN_PATH_MAX + 60];
    if (checkpoint->folder) {
        snprintf(folder, sizeof folder, "%s/round-%d-%d", checkpoint->folder, job->result->attempts, run->rounds + 1);
        options.checkpoint = *checkpoint;
        options.checkpoint.folder = folder;
    }
    basin_hyper_sample *samples;
    const basin_status status = run_region(job, &options, &samples, error);
    RESIZE(run->samples, (run->rounds + 1) * run->per_round);
    memcpy(run->samples + run->rounds++ * run->per_round, samples, (size_t)run->per_round * sizeof *samples);
    free(samples);
    if (status) return status;
    basin_hyper_summarise(run->samples, run->rounds * run->per_round, &run->all);
    summarise_level(run, level);
    count_mechanisms(run);
    return BASIN_OK;
}

/* A crossing under a bias ΔV stands for exp(ΔV/kT) of them, so these are the events that the bias has cost. */
static double events_lost(const attempt *run) {
    double lost = 0;
    for (const basin_hyper_sample *log = run->samples; log < run->samples + run->rounds * run->per_round; log++)
        for (int k = 0; k < log->events; k++) lost += expm1(log->event[k].bias / run->job->kt);
    return lost;
}

static double events_needed(const rate_job *job) { return pow(2.2 / job->options->precision, 2); }

/* These need no statistics, and so are asked after every round. */
static flaw plain_flaw(const attempt *run) {
    const basin_hyper_summary *higher = &run->at[HIGHER];
    if (events_lost(run) > MOST_LOST * larger((double)run->all.events, events_needed(run->job))) return BIASED_CROSSING;
    if (higher->events < FEWEST_EVENTS) return NO_FLAW;
    const double wait = higher->time / (double)higher->events;
    /* Hops within a ps or two of each other count as one. Slip comes only once. */
    if (run->vmax[HIGHER] == 0)
        return wait < LEAST_WAIT / 2 && !run->job->least_movers && !is_slip(run->job) ? NOT_RARE : NO_FLAW;
    if (wait < LEAST_WAIT) return TOO_OFTEN;
    return higher->unbiased * wait < LEAST_TIME_OFF / 2 ? RIDGE : NO_FLAW;
}

/* These are asked once, at the end, so that their false alarms stay as rare as stated. */
static flaw statistical_flaw(attempt *run) {
    basin_rate *result = run->job->result;
    const basin_hyper_summary *at = run->at;
    result->agreement = (basin_estimate){NAN, NAN, NAN};
    if (at[LOWER].time > 0)
        result->agreement = basin_rate_ratio(at[HIGHER].events, at[HIGHER].hypertime, at[LOWER].events,
                                             at[LOWER].hypertime, 1 - FALSE_ALARM);
    if (result->agreement.low > 1 || result->agreement.high < 1) return DISAGREEMENT;
    for (run->missing = 0; run->missing < result->mechanisms; run->missing++) {
        const basin_rate_mechanism *way = &result->mechanism[run->missing];
        if (!way->reliable) continue;
        const double least = way->harmonic_rate / THEORY_SLACK * run->all.hypertime / PER_SECOND;
        if (least > 0 && gsl_cdf_poisson_P((unsigned)way->events, least) < FALSE_ALARM) return MISSING_MECHANISM;
    }
    /* Harmonic theory can miss every rate by a common factor, but not their proportions by much. */
    for (run->missing = 0; run->missing < result->mechanisms; run->missing++) {
        const basin_rate_mechanism *way = &result->mechanism[run->missing];
        const double fair = way->harmonic_rate / result->harmonic_rate * (double)result->events;
        if (way->reliable && !way->events && fair / 3 > -log(FALSE_ALARM)) return MISSING_MECHANISM;
    }
    return run->all.exponential_p < FALSE_ALARM ? NOT_EXPONENTIAL : NO_FLAW;
}

static bool is_precise(const attempt *run) {
    const basin_estimate rate = run->all.rate;
    const double precision = run->job->options->precision;
    return run->all.events >= FEWEST_EVENTS && rate.high <= (1 + precision) * rate.value &&
           rate.low >= (1 - precision) * rate.value;
}

static bool has_second_opinion(const attempt *run) {
    return run->vmax[HIGHER] == 0 || run->at[LOWER].events >= FEWEST_AT_LOWER;
}

static bool is_late(const rate_job *job) {
    return group_count(group_whole(job->whole->group), basin_seconds() > job->deadline) > 0;
}

static void report_progress(const attempt *run) {
    const rate_job *job = run->job;
    const double spent = 1 - (job->deadline - basin_seconds()) / job->options->seconds;
    basin_group_progress(job->whole->group, "rate",
                         smaller(larger((double)run->all.events / events_needed(job), spent), 0.99));
}

static basin_status run_attempt(attempt *run, flaw *found, basin_error *error) {
    do {
        BASIN_TRY(run_round(run, error));
        report_progress(run);
        *found = plain_flaw(run);
    } while (!*found && !(is_precise(run) && has_second_opinion(run)) && !is_late(run->job));
    run->job->result->events = run->all.events;
    const flaw late_flaw = statistical_flaw(run);
    if (!*found) *found = late_flaw;
    return BASIN_OK;
}

static void describe(const attempt *run, flaw found, char *text, size_t room) {
    const basin_rate *result = run->job->result;
    switch (found) {
    case BIASED_CROSSING:
        snprintf(text, room, "the bias was still on in %lld of %lld crossings", (long long)run->all.biased_crossings,
                 (long long)run->all.events);
        break;
    case NOT_RARE:
        snprintf(
            text, room,
            "an event came every %.1f ps with no bias, too often to tell one from the next. Lower the temperature, "
            "or measure the displacement with `basin md --track`",
            run->all.time / (double)run->all.events);
        break;
    case TOO_OFTEN: snprintf(text, room, "events came too often for the basin to settle between them"); break;
    case RIDGE:
        snprintf(text, room, "the system so seldom got past q that the bias may have made a barrier of its own");
        break;
    case DISAGREEMENT:
        snprintf(text, room, "the rate is %.2g times that at a lower Vmax and time step", result->agreement.value);
        break;
    case MISSING_MECHANISM:
        snprintf(text, room, "the mechanism at %.3f eV came far more rarely than its harmonic rate says",
                 result->mechanism[run->missing].barrier);
        break;
    default: snprintf(text, room, "the waits are not exponential (p = %.2g)", run->all.exponential_p);
    }
}

static void give_verdict(const attempt *run, flaw found) {
    basin_rate *result = run->job->result;
    char *text = result->verdict;
    const size_t room = sizeof result->verdict;
    if (found) {
        describe(run, found, text, room);
    } else if (run->all.events < FEWEST_EVENTS || !has_second_opinion(run)) {
        snprintf(text, room, "time ran out after %lld events, too few to check; give it more minutes",
                 (long long)run->all.events);
    } else if (run->all.effective < LEAST_EFFECTIVE) {
        snprintf(text, room, "the hypertime rests on only %.0f effective samples", run->all.effective);
    } else {
        result->trusted = true;
        if (run->all.biased_crossings)
            text += snprintf(text, room, "the bias was on at %lld of the crossings, but so faintly as to cost %.1f%%",
                             (long long)run->all.biased_crossings, 100 * events_lost(run) / (double)run->all.events);
        else
            text += snprintf(text, room, run->vmax[HIGHER] > 0 ? "no crossing was biased" : "it needed no bias");
        if (run->vmax[HIGHER] > 0)
            text += snprintf(text, room / 4, ", a lower Vmax and time step agree (ratio %.2g, 99%%: %.2g to %.2g)",
                             result->agreement.value, result->agreement.low, result->agreement.high);
        snprintf(text, room / 2, ", no expected mechanism is missing, and the waits are exponential%s",
                 is_precise(run) ? "" : "; but time ran out before the interval was as narrow as asked");
    }
}

/* D = rate × ⟨jump²⟩/2d, for jumps that do not remember each other. */
static basin_estimate diffusivity_of(const attempt *run) {
    const double same_state = 0.005; /* eV */
    const int dimensions = basin_system_shape(run->job->whole).dimensions;
    double squares = 0;
    bool unchanged = dimensions > 0;
    for (const basin_hyper_sample *log = run->samples; log < run->samples + run->rounds * run->per_round; log++)
        for (int k = 0; k < log->events; k++) {
            squares += pow(log->event[k].distance, 2);
            /* A held far field gives a moved defect a little energy. */
            unchanged &= fabs(log->event[k].energy) < same_state + 0.2 * run->job->kt;
        }
    const double factor = unchanged && squares > 0 ? 1e-20 * squares / (double)run->all.events / (2 * dimensions) : NAN;
    const basin_estimate rate = run->all.rate;
    return (basin_estimate){factor * rate.value, factor * rate.low, factor * rate.high};
}

static int by_barrier(const void *a, const void *b) {
    const double first = ((const basin_rate_mechanism *)a)->barrier,
                 second = ((const basin_rate_mechanism *)b)->barrier;
    return (first > second) - (first < second);
}

static void fill_result(const attempt *run) {
    rate_job *job = run->job;
    basin_rate *result = job->result;
    result->rate = run->all.rate;
    result->time = run->all.time;
    result->boost = run->all.boost;
    result->exponential_p = run->all.exponential_p;
    result->diffusivity = diffusivity_of(run);
    result->chosen = job->hyper;
    result->lower_vmax = run->vmax[LOWER];
    for (basin_rate_mechanism *way = result->mechanism; way < result->mechanism + result->mechanisms; way++)
        way->rate = basin_poisson_rate(way->events, run->all.hypertime / PER_SECOND, 0.95);
    qsort(result->mechanism, (size_t)result->mechanisms, sizeof *result->mechanism, by_barrier);

    unsigned *marks = basin_system_gather(job->region, BASIN_MARKS);
    int64_t *id = result->boosted_id = basin_system_gather(job->region, BASIN_IDS);
    for (int64_t i = 0; i < job->region->total; i++)
        if (marks[i] & BASIN_BOOSTED) id[result->boosted++] = id[i];
    free(marks);
}

/* Boosts the leading atom of each hop that crossed under the bias; slip has none. False if that adds no atom. */
static bool boost_culprits(const attempt *run) {
    basin_system *region = run->job->region;
    const basin_atoms atoms = basin_system_atoms(region);
    int64_t added = 0;
    for (const basin_hyper_sample *log = run->samples; log < run->samples + run->rounds * run->per_round; log++)
        for (int k = 0; k < log->events; k++)
            for (int i = 0; log->event[k].bias > 0 && log->event[k].moved < COLLECTIVE && i < atoms.owned; i++) {
                if (atoms.id[i] != log->event[k].atom || atoms.marks[i] & BASIN_BOOSTED) continue;
                atoms.marks[i] |= BASIN_BOOSTED;
                added++;
            }
    return group_count(region->group, added) > 0;
}

static void play_safer(const attempt *run, flaw found, double *wait) {
    rate_job *job = run->job;
    if (found == TOO_OFTEN) job->expected = run->all.rate.value / PER_SECOND;
    if (found == DISAGREEMENT || found == NOT_EXPONENTIAL) *wait *= LOWER_BOOST;
    if (found == DISAGREEMENT) job->hyper.md.timestep *= SHORTER_STEP;
    if (job->options->bias.q > 0) return;
    if (found == MISSING_MECHANISM || found == RIDGE || found == DISAGREEMENT ||
        (found == BIASED_CROSSING && !boost_culprits(run)))
        job->hyper.bias.q = ceil(1e3 * SAFER_Q * job->hyper.bias.q) / 1e3;
}

static void forget(attempt *run) {
    basin_hyper_samples_clear(run->samples, run->rounds * run->per_round);
    free(run->samples);
}

static basin_status begin_attempt(rate_job *job, double wait, double longest_wait, attempt *run, basin_error *error) {
    *run = (attempt){.job = job, .per_round = job->hyper.samples, .turn = 2};
    job->result->attempts++;
    double boost;
    BASIN_TRY(choose_vmax(job, wait, &boost, error));
    if (boost * job->expected * longest_wait < 1)
        return basin_fail(error, BASIN_FAILED, "a safe bias gives a boost of only %.1g", boost);
    run->vmax[HIGHER] = job->hyper.bias.vmax;
    run->vmax[LOWER] = boost > LOWER_BOOST ? run->vmax[HIGHER] * (1 - log(LOWER_BOOST) / log(boost)) : 0;
    const double dt = job->hyper.md.timestep,
                 affordable = ROUND_WORK * dt / (double)job->region->total / run->per_round;
    job->hyper.steps = lround(smaller(larger(affordable, 20), 40) / dt);
    if (affordable < 10) run->turn = 3;
    return BASIN_OK;
}

basin_status rounds_run(rate_job *job, double longest_wait, basin_error *error) {
    double wait = USUAL_WAIT;
    for (;;) {
        attempt run;
        flaw found = NO_FLAW;
        basin_status status = begin_attempt(job, wait, longest_wait, &run, error);
        if (!status) status = run_attempt(&run, &found, error);
        const bool again =
            !status && found && found != NOT_RARE && job->result->attempts < MOST_ATTEMPTS && !is_late(job);
        if (again) {
            play_safer(&run, found, &wait);
        } else if (!status) {
            give_verdict(&run, found);
            fill_result(&run);
        }
        forget(&run);
        if (!again) return status;
    }
}
