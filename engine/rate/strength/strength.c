/* Loads are held from just under the fast ramps' yield, downwards. Each gets a rate as in `basin rate`, for as long as
 * a safe bias reaches one, and a barrier by a band that starts from the last load's. */
#include "rate/strength/strength.h"

#include "core/vec.h"
#include "parallel/system.h"
#include "support/memory.h"

#define SPACING 3.5        /* of the loads, in ln(rate) */
#define LONGEST_WAIT 400.0 /* ps of boosted MD for an event; a load that needs more is out of reach */
#define UNLIKELY 0.03      /* the chance of yield under the lowest load, at the slowest strain rate */
#define ELASTIC_STEP 0.004 /* of strain between relaxations */
enum { FEWEST_RATES = 3, DEEPER_ENDS = 4, FIRST_LOADS = 4 };

typedef struct {
    const basin_strength_options *options;
    basin_strength *result;
    basin_cell unloaded;
    scouting seen;
    double deadline;
    bool measuring;

    /* The present load, and the one before. Each job points to its options and its result. */
    rate_job job[2];
    basin_rate_options rate_options[2];
    basin_rate rate[2];
    char folder[BASIN_PATH_MAX + 20];
} descent;

basin_strength_options basin_strength_defaults(void) {
    basin_strength_options options = {.rate = basin_rate_defaults(),
                                      .component = 2,
                                      .slowest = 1e-3,
                                      .last_strain = 0.3,
                                      .event_atoms = COLLECTIVE,
                                      .event_distance = 0.6};
    options.rate.precision = 0.5;
    return options;
}

void basin_strength_free(basin_strength *result) {
    for (int k = 0; k < result->mechanisms; k++) {
        basin_system_free(result->mechanism[k].saddle);
        basin_system_free(result->mechanism[k].after);
    }
    result->mechanisms = 0;
}

/* Gives the system the cell that the ramps had at this strain. */
static void set_strain(const descent *run, basin_system *system, double strain) {
    double strains[6] = {0};
    for (int k = 0; k < 3; k++) strains[k] = scouted(&run->seen, SIDES + k, strain);
    strains[run->options->component] = run->options->compress ? -strain : strain;
    basin_vec map[3];
    basin_cell cell = run->unloaded;
    strain_to_map(strains, map);
    multiply(cell.edge, map, cell.edge);
    basin_system_deform(system, &cell);
}

/* Loads in steps up to `strain`, or if the stress at 0 K falls before that, to a step under where it does. */
static basin_status load_elastically(const descent *run, basin_system **system, double *strain, basin_error *error) {
    const int steps = (int)larger(ceil(*strain / ELASTIC_STEP), 10);
    const basin_relax_options options = basin_relax_defaults();
    double before = -INFINITY;
    for (int step = 1; step <= steps; step++) {
        basin_system *next = basin_system_copy(*system);
        basin_relax_result relaxed = {0};
        set_strain(run, next, *strain * step / steps);
        const basin_status status = basin_relax(next, &options, &relaxed, error);
        const double stress = (run->options->compress ? -1 : 1) * relaxed.final.stress[run->options->component];
        if (status || stress < before) {
            basin_system_free(next);
            *strain *= (step - 1.5) / steps;
            return status;
        }
        basin_system_free(*system);
        *system = next;
        before = stress;
    }
    return BASIN_OK;
}

/* The job before becomes the last one, and a new one stands at its minimum at this strain. */
static basin_status open_load(descent *run, const basin_system *from, double strain, rate_job **opened,
                              basin_error *error) {
    const int index = run->result->loads, slot = index % 2;
    basin_rate_options *options = &run->rate_options[slot];
    job_close(&run->job[slot]);
    basin_rate_free(&run->rate[slot]);
    *options = run->options->rate;
    options->seed = basin_seed_of_sample(options->seed, 1000 * index);
    options->seconds = larger((run->deadline - basin_seconds()) / 2, 1e-3);
    if (options->checkpoint.folder) {
        snprintf(run->folder, sizeof run->folder, "%s/load-%d", options->checkpoint.folder, index + 1);
        options->checkpoint.folder = run->folder;
    }
    rate_job *job = *opened = &run->job[slot];
    *job = job_open(from, options, &run->rate[slot]);
    job->least_movers = run->options->event_atoms;
    job->hyper.event_distance = run->options->event_distance;
    set_strain(run, job->whole, strain);
    BASIN_TRY(job_relax(job, error));
    BASIN_TRY(choose_timestep(job, error));
    return choose_region(job, false, error);
}

/* The same moves from the minimum, at another load. */
static void carry(const rate_job *from, const rate_job *to, const basin_vec *x, basin_vec *carried) {
    for (size_t i = 0; i < to->count; i++)
        for (int k = 0; k < 3; k++) carried[i][k] = to->found.minimum[i][k] + x[i][k] - from->found.minimum[i][k];
}

/* Follows the last load's saddle. Slip needs to go further at a lower load, so its end is first let run on. */
static basin_status follow_exit(const rate_job *last, rate_job *job, basin_error *error) {
    hot_exit way = {.prefactor = last->hot->prefactor, .event = last->hot->event};
    basin_system *runner = basin_system_copy(last->whole);
    basin_system_set(runner, BASIN_POSITIONS, last->hot->end);
    basin_vec *via, *end;
    carry(last, job, last->hot->saddle, NEW(via, job->count));
    NEW(end, job->count);
    basin_status status = BASIN_OK;
    basin_relax_result ran = {0};
    for (int tries = 0; tries < DEEPER_ENDS && !status && !ran.converged && !job->hot_exits; tries++) {
        const double floor = last->found.energy - last->hot->barrier * pow(2.5, tries);
        basin_relax_options options = basin_relax_defaults();
        options.floor = &floor;
        status = basin_relax(runner, &options, &ran, error);
        basin_system_get(runner, BASIN_POSITIONS, end);
        carry(last, job, end, end);
        if (!status && hot_exit_by_band(job, via, end, &way)) hot_exit_add(job, &way);
    }
    free(via);
    free(end);
    basin_system_free(runner);
    return status;
}

static basin_status count_faulted(basin_system *before, basin_system *after, size_t count, int64_t *faulted,
                                  basin_error *error) {
    basin_structure *was, *is;
    NEW(is, count);
    basin_status status = basin_system_classify(before, NEW(was, count), error);
    if (!status) status = basin_system_classify(after, is, error);
    int64_t changed = 0;
    for (size_t i = 0; !status && i < count; i++)
        changed += (was[i] == BASIN_FCC && is[i] == BASIN_HCP) || (was[i] == BASIN_HCP && is[i] == BASIN_FCC);
    *faulted = group_count(before->group, changed);
    free(was);
    free(is);
    return status;
}

static basin_status describe_yield(const rate_job *job, basin_yield *yield, basin_error *error) {
    *yield = (basin_yield){.moved = job->hot->event.moved,
                           .energy = job->hot->event.energy,
                           .saddle = basin_system_copy(job->whole),
                           .after = basin_system_copy(job->whole)};
    describe_origin(job, job->hot, yield);
    basin_system_set(yield->saddle, BASIN_POSITIONS, job->hot->saddle);
    basin_system_set(yield->after, BASIN_POSITIONS, job->hot->end);
    const basin_relax_options options = basin_relax_defaults();
    basin_relax_result result;
    BASIN_TRY(basin_relax(yield->after, &options, &result, error));
    return count_faulted(job->whole, yield->after, job->count, &yield->faulted, error);
}

/* A load whose rate cannot be had ends the measuring, and keeps its barrier. */
static basin_status measure_rate(descent *run, rate_job *job, basin_held_load *load, basin_error *error) {
    choose_atoms(job);
    exits_list(job);
    basin_status status = choose_region(job, false, error);
    if (!status) status = choose_bias(job, error);
    if (!status) status = rounds_run(job, LONGEST_WAIT, error);
    if (status && (status != BASIN_FAILED || was_interrupted(job))) return status;
    run->measuring = !status && job->result->trusted;
    if (run->measuring) {
        load->rate = job->result->rate;
        load->events = job->result->events;
        load->boost = job->result->boost;
    } else {
        snprintf(run->result->remark, sizeof run->result->remark, "at a strain of %.4g, %.600s", load->strain,
                 status ? error->message : job->result->verdict);
    }
    return BASIN_OK;
}

/* Adds the load to the result, unless no band finds its saddle. Hot runs may find an easier one than was followed. */
static basin_status hold_load(descent *run, const rate_job *last, rate_job *job, double strain, basin_error *error) {
    basin_strength *result = run->result;
    if (last) BASIN_TRY(follow_exit(last, job, error));
    const double followed = exits_lowest(job);
    if (run->measuring) BASIN_TRY(exits_from_hot_runs(job, error));
    if (!job->hot_exits) return BASIN_OK;
    if (!last || (isfinite(followed) && exits_lowest(job) < followed - 2 * job->kt))
        BASIN_TRY(describe_yield(job, &result->mechanism[result->mechanisms++], error));
    basin_held_load *load = &result->load[result->loads++];
    *load = (basin_held_load){.strain = strain,
                              .stress = scouted(&run->seen, STRESS, strain),
                              .barrier = job->hot->barrier,
                              .rate = {NAN, NAN, NAN},
                              .boost = NAN,
                              .mechanism = result->mechanisms - 1};
    return run->measuring ? measure_rate(run, job, load, error) : BASIN_OK;
}

/* The step down to the next load, or 0 if the slowest ramp is provided for. `slope` is ∂ln(rate)/∂strain so far. */
static double next_step(const descent *run, double *slope) {
    const basin_strength *result = run->result;
    const int last = result->loads - 1;
    if (loads_with_rates(result) < (run->measuring ? 1 : 2)) return 0;
    double log_rate[BASIN_MAX_LOADS];
    expected_log_rates(result, log_rate);
    if (last) {
        const double secant =
            (log_rate[last - 1] - log_rate[last]) / (result->load[last - 1].strain - result->load[last].strain);
        *slope = larger(secant, *slope / 2);
    }
    const bool provided = exp(log_rate[last]) / *slope / run->options->slowest < UNLIKELY;
    const double strain = result->load[last].strain;
    if ((provided && result->loads >= FEWEST_RATES) || strain < 0.02 * run->seen.yield) return 0;
    return smaller(SPACING / *slope, strain / 3);
}

static basin_status descend(descent *run, rate_job *unloaded, basin_error *error) {
    basin_strength *result = run->result;
    /* Where ln(rate) is linear in strain, yield has Gumbel's distribution, whose width gives the slope. */
    double slope = M_PI / sqrt(6) / larger(run->seen.scatter, 0.01 * run->seen.yield);
    double strain = larger(run->seen.yield - 1 / slope, run->seen.yield / 2);
    BASIN_TRY(load_elastically(run, &unloaded->whole, &strain, error));
    const rate_job *last = NULL;
    for (int tries = 1; result->loads < BASIN_MAX_LOADS; tries++) {
        const int loads = result->loads;
        rate_job *job;
        BASIN_TRY(open_load(run, (last ? last : unloaded)->whole, strain, &job, error));
        basin_group_progress(job->whole->group, "strength", loads / (loads + 5.0));
        BASIN_TRY(hold_load(run, last, job, strain, error));
        /* Just under a collapse the barrier may be too slight for a band, so the first load may be tried lower. */
        if (!result->loads && tries < FIRST_LOADS) {
            strain -= smaller(1 / slope, strain / 3);
            continue;
        }
        if (result->loads == loads) {
            if (run->measuring)
                snprintf(result->remark, sizeof result->remark,
                         "at a strain of %.4g, no band found the saddle of yield; another seed may, or a thicker body",
                         strain);
            break;
        }
        last = job;
        const double step = next_step(run, &slope);
        if (step == 0) break;
        strain -= step;
    }
    if (loads_with_rates(result) >= 2) return BASIN_OK;
    return basin_fail(error, BASIN_FAILED,
                      "fewer than two loads have a rate: %s. Fast ramps of plain MD yield at a strain of %.3g, with a "
                      "standard deviation of %.2g, and at %.3g GPa",
                      result->remark, run->seen.yield, run->seen.scatter,
                      fabs(scouted(&run->seen, STRESS, run->seen.yield)));
}

/* What the body does meanwhile, if it has the time. */
static basin_status look_for_hops(descent *run, basin_error *error) {
    basin_strength *result = run->result;
    const rate_job *lowest = &run->job[(result->loads - 1) % 2];
    basin_saddle_options options = basin_saddle_defaults();
    options.max_barrier = lowest->hot->barrier;
    options.window = 0.25;
    options.patience = 0.3;
    options.prefactors = false;
    options.seed = run->options->rate.seed;
    basin_saddles found;
    const basin_status status = basin_saddles_find(lowest->whole, &options, &found, error);
    for (const basin_mechanism *way = found.mechanism; !status && way && way < found.mechanism + found.mechanisms;
         way++) {
        /* A hop that is undone at once changes nothing. */
        if (way->movers >= run->options->event_atoms || way->reverse_barrier < 4 * lowest->kt) continue;
        result->hop_barrier = way->barrier;
        result->hop_rate = PER_SECOND * exit_guess(way->count, way->barrier, NAN, false, lowest->kt);
        break;
    }
    basin_saddles_free(&found);
    return status;
}

static basin_status run_descent(descent *run, const basin_system *system, basin_error *error) {
    rate_job *unloaded = &run->job[1];
    *unloaded = job_open(system, &run->options->rate, &run->rate[1]);
    basin_vec *still;
    basin_system_set(unloaded->whole, BASIN_VELOCITIES, NEW(still, unloaded->count));
    free(still);
    BASIN_TRY(job_relax(unloaded, error));
    BASIN_TRY(choose_timestep(unloaded, error));
    BASIN_TRY(scout(unloaded->whole, run->options, unloaded->hyper.md.timestep, &run->seen, error));
    BASIN_TRY(descend(run, unloaded, error));
    return look_for_hops(run, error);
}

basin_status basin_strength_find(const basin_system *system, const basin_strength_options *options,
                                 basin_strength *result, basin_error *error) {
    *result = (basin_strength){.temperature = options->rate.temperature, .hop_barrier = NAN, .hop_rate = NAN};
    BASIN_TRY(check_rate_options(&options->rate, error));
    if (options->component < 0 || options->component > 5 || !(options->slowest > 0 && options->last_strain > 0))
        return basin_fail(error, BASIN_BAD_INPUT,
                          "a strength needs a component from 0 to 5, and a strain rate and last strain above zero");
    descent *run;
    NEW(run, 1);
    run->options = options;
    run->result = result;
    run->unloaded = system->cell;
    run->deadline = basin_seconds() + options->rate.seconds;
    run->measuring = true;
    const basin_status status = run_descent(run, system, error);
    for (int k = 0; k < 2; k++) {
        job_close(&run->job[k]);
        basin_rate_free(&run->rate[k]);
    }
    free(run);
    return status;
}
