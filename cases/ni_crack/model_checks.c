/* Whether the cylinder stands for the cell from which it is cut, and by how much its held shell raises the stress. */
#include "crack.h"

#define CONVERGED 0.04 /* a change of stress that is a fifth of the band of either stress */

static basin_estimate stress_over(const series *top, const series *bottom) {
    return basin_ratio(mean_critical_stress(top->group), mean_critical_stress(bottom->group));
}

/* The cylinder's stress over that of an endless one. The value is that of the widest. The interval goes on to where the
 * last step would lead if the error fell only as 1/radius. */
basin_estimate stiffening(const series all[SERIES]) {
    const series *before = &all[WIDER], *widest = &all[WIDEST];
    basin_estimate ratio = stress_over(&all[TRIALS], widest);
    const double step = stress_over(before, widest).value - 1;
    ratio.high += fmax(step, 0) * before->on.radius / (widest->on.radius - before->on.radius);
    return ratio;
}

/* Its logarithm is taken to be linear in the strain. */
basin_estimate further_stiffening(const series all[SERIES], basin_critical narrow, double fall) {
    const basin_estimate slow = basin_ratio(narrow.stress, mean_critical_stress(all[SLOW_WIDER].group));
    const basin_estimate more = basin_ratio(slow, stress_over(&all[TRIALS], &all[WIDER]));
    const double power = fabs(fall / (mean_critical_strain(all[TRIALS].group).value - narrow.strain.value));
    return (basin_estimate){pow(more.value, power), pow(more.low, power), pow(more.high, power)};
}

basin_estimate model_over_cell(const series all[SERIES]) {
    return basin_ratio(stress_over(&all[CUT], &all[WHOLE_RAMPS]), stiffening(all));
}

static bool check_change(const series *changed, const series *usual, const char *name) {
    if (!changed->groups) return false;
    const basin_estimate ratio = stress_over(changed, usual);
    const bool small = ratio.low > 1 - CONVERGED && ratio.high < 1 + CONVERGED;
    case_control(usual->on.run, name, ratio, "all of it within 4% of 1", small,
                 "Critical stress in ramps of plain MD, from %d and %d samples.", changed->group->count,
                 usual->group->count);
    return small;
}

static bool check_radius(const series *wide, const series *narrow) {
    char name[100];
    snprintf(name, sizeof name, "A radius of %g Å over one of %g Å", wide->on.radius, narrow->on.radius);
    return check_change(wide, narrow, name);
}

/* Its interval joins those of the stresses, so only its value need be near 1. */
static bool check_whole_cell(const series all[SERIES]) {
    case_run *run = all->on.run;
    const basin_estimate ratio = model_over_cell(all);
    const bool near = fabs(ratio.value - 1) < CONVERGED;
    case_control(
        run, "The model over a run of the whole cell, for a small one", ratio, "within 4% of 1", near,
        "Every step of the model is made anew for a cell of %g × %g Å. Its cylinders yield at %s GPa, which is "
        "divided by %s for the held shell. The cell itself yields at %s GPa, in plain MD at 1e8/s.",
        all[CUT].on.cell.value[0], all[CUT].on.cell.value[1], in_words(run, mean_critical_stress(all[CUT].group)),
        in_words(run, stiffening(all)), in_words(run, mean_critical_stress(all[WHOLE_RAMPS].group)));
    return near;
}

/* Of the radii, only the last step needs to be small, since the stresses are corrected to the widest. */
bool check_model(const series all[SERIES]) {
    check_radius(&all[WIDER], &all[TRIALS]);
    bool converged = check_radius(&all[WIDEST], &all[WIDER]);
    converged &= check_change(&all[THICKER], &all[TRIALS], "Twice the front, at twice the strain rate");
    converged &=
        check_change(&all[FINER], &all[TRIALS], "Half the time step, under the paper's Nosé–Hoover thermostat");
    return check_whole_cell(all) && converged;
}
