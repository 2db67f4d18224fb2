/* Faults that no term or bias can plant. The linker sends the oracle's calls of the engine here first. */
#include "check.h"
#include "checks.h"

static bool planted;

/* NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): the linker chooses these names */
typeof(basin_master_advance) __real_basin_master_advance, __wrap_basin_master_advance;
typeof(basin_convergence_test) __real_basin_convergence_test, __wrap_basin_convergence_test;
typeof(basin_climb_run) __real_basin_climb_run, __wrap_basin_climb_run;
typeof(basin_hyper_summarise) __real_basin_hyper_summarise, __wrap_basin_hyper_summarise;

/* Every jump is 1% too fast. */
basin_status __wrap_basin_master_advance(const basin_master *master, basin_bath *bath, const basin_uptake *uptake,
                                         double until, basin_error *out) {
    return __real_basin_master_advance(master, bath, uptake, planted ? 1.01 * until : until, out);
}

/* Energies are binned at four times the temperature, which hides a drift. */
basin_convergence __wrap_basin_convergence_test(const basin_visit *visits, int count, double temperature) {
    return __real_basin_convergence_test(visits, count, planted ? 4 * temperature : temperature);
}

static basin_status swap_zones(void *data, const basin_climb_stage *stage, basin_error *out) {
    const basin_climb_options *options = data;
    basin_climb_stage swapped = *stage;
    swapped.shell = (basin_estimate){1 - stage->shell.value, 1 - stage->shell.high, 1 - stage->shell.low};
    return options->on_stage(options->data, &swapped, out);
}

/* Zone 4's share of the vacancy is taken for zone 3's. */
basin_status __wrap_basin_climb_run(basin_system *system, const basin_climb_options *options, basin_error *out) {
    basin_climb_options sound = *options, changed = *options;
    changed.on_stage = swap_zones;
    changed.data = &sound;
    return __real_basin_climb_run(system, planted ? &changed : options, out);
}

/* The interval is one of 68%. */
void __wrap_basin_hyper_summarise(const basin_hyper_sample *samples, int count, basin_hyper_summary *summary) {
    __real_basin_hyper_summarise(samples, count, summary);
    basin_estimate *rate = &summary->rate;
    if (planted) *rate = (basin_estimate){rate->value, sqrt(rate->value * rate->low), sqrt(rate->value * rate->high)};
}
/* NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */

int main(int argc, char **argv) {
    start();
    basin_potential *potential;
    basin_system *system;
    OK(basin_potential_load(world, "Cu_mishin1", &potential, &error));
    OK(basin_oracle_sample(world, potential, &system, &error));
    basin_oracle_subject subject = basin_oracle_subject_of(system);
    OK(basin_bias_find("bond", &subject.bias.kind, &error));
    planted = true;
    for (int k = 1; k < argc; k++) {
        basin_oracle_result result;
        OK(basin_oracle_find(argv[k])->run(&subject, &result, &error));
        printf("%s: %s\n", argv[k], result.detail);
        CHECK_THAT(result.grade == BASIN_ORACLE_FAIL, "%s has grade %d", argv[k], result.grade);
    }
    basin_system_free(system);
    basin_potential_free(potential);
    return finish();
}
