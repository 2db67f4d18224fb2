/* Strain at a constant rate, and the grips through which a slab with open faces is sheared. */
#include "core/cell.h"
#include "core/rigid.h"
#include "dynamics/md.h"
#include "parallel/system.h"

static const unsigned grip_marks[2] = {BASIN_LOWER_GRIP, BASIN_UPPER_GRIP};

int strained_component(const basin_loading *loading) {
    int found = -1;
    for (int k = 0; k < 6; k++)
        if (loading->rate[k] != 0) found = found == -1 ? k : -2;
    return found;
}

void strain_between(const basin_cell *from, const basin_cell *to, double strain[6]) {
    basin_vec inverse[3], change[3], map[3];
    invert(from->edge, inverse);
    for (int k = 0; k < 3; k++) subtract(to->edge[k], from->edge[k], change[k]);
    multiply(inverse, change, map);
    for (int k = 0; k < 6; k++) strain[k] = map[voigt[k][1]][voigt[k][0]];
}

/* Whether the body is endless along an axis, and so feels a change of the cell along it. */
static bool is_endless_along(const body *shape, const basin_cell *cell, int axis) {
    basin_vec period[2] = {{0}}, normal;
    if (shape->dimensions == 0 || shape->dimensions == 3) return shape->dimensions == 3;
    for (int k = 0; k < 2; k++) cell_translate(cell, shape->period[k], 1, period[k]);
    if (shape->dimensions == 1) return fabs(period[0][axis]) > norm(period[0]) / 2;
    cross(period[0], period[1], normal);
    return fabs(normal[axis]) < norm(normal) * sqrt(3) / 2;
}

/* Whether held or gripped atoms lie on both sides of the middle, so that a strain across `axis` acts through them and
 * moves them along `direction`. */
static bool is_clamped_along(const basin_system *system, int axis, int direction) {
    const atom_table *atoms = &system->atoms;
    double middle = 0, sides[2] = {0, 0};
    for (int i = 0; i < atoms->owned; i++) middle += atoms->x[i][axis] / (double)system->total;
    middle = group_total(system->group, middle);
    for (int i = 0; i < atoms->owned; i++)
        sides[atoms->x[i][axis] > middle] +=
            basin_is_held(atoms->marks[i], direction) || atoms->marks[i] & (grip_marks[0] | grip_marks[1]);
    basin_group_sum(system->group, sides, 2);
    return sides[0] > 0 && sides[1] > 0;
}

static void review_fixed(const basin_system *system, const basin_loading *loading) {
    int64_t fixed = 0;
    for (int i = 0; i < system->atoms.owned; i++) fixed += (system->atoms.marks[i] & BASIN_FIXED) != 0;
    bool held = false;
    for (int k = 0; k < 6; k++) held |= loading->barostat[k];
    if (held && 2 * group_count(system->group, fixed) > system->total &&
        basin_group_rank(group_whole(system->group)) == 0)
        basin_group_warn(system->group, "most atoms are fixed, so the stress that the barostat holds is mostly theirs. "
                                        "In a cut-out region it means nothing");
}

void basin_loading_review(basin_system *system, const basin_loading *loading) {
    bool loaded = false, stressed = false;
    for (int k = 0; k < 6; k++) {
        loaded |= loading->barostat[k] || loading->rate[k] != 0;
        stressed |= loading->rate[k] != 0 || (loading->barostat[k] && loading->stress[k] != 0);
    }
    if (!loaded) return;
    review_fixed(system, loading);
    rigid_motions rigid = rigid_find(system);
    const bool speaks = basin_group_rank(group_whole(system->group)) == 0;
    for (int k = 0; k < 6; k++) {
        const bool first_endless = is_endless_along(&rigid.body, &system->cell, voigt[k][0]);
        const bool second_endless = is_endless_along(&rigid.body, &system->cell, voigt[k][1]);
        if (first_endless && second_endless) continue;
        const int axis = voigt[k][second_endless ? 0 : 1];
        const char *cause = system->cell.periodic[axis] ? "is open to vacuum" : "is open";
        const bool idle = loading->rate[k] != 0 && !is_clamped_along(system, axis, voigt[k][0]);
        if (idle && speaks)
            basin_group_warn(system->group,
                             "the strain rate on %s strains nothing: the body %s along %c, and springs back. Hold or "
                             "grip both its ends",
                             voigt_name[k], cause, 'x' + axis);
        if (loading->barostat[k] && speaks)
            basin_group_warn(system->group,
                             "the body %s along %c, so holding the stress %s only changes the empty space around it",
                             cause, 'x' + axis, voigt_name[k]);
    }
    if (stressed && rigid.body.dimensions < 3 && system->filled == 1 && speaks)
        basin_group_warn(system->group, "stress is taken over the whole cell, with any empty space in it; "
                                        "--volume own takes it over the atoms' own volume");
    rigid_free(&rigid);
}

static basin_status check_component(const basin_md *md, const basin_md_options *options, int k, basin_error *error) {
    const bool *periodic = md->system->cell.periodic;
    if (!(fabs(options->loading.rate[k]) * 1e-12 * options->timestep < 0.01))
        return basin_fail(error, BASIN_BAD_INPUT, "a rate of %g/s strains %s by over 1%% in a step",
                          options->loading.rate[k], voigt_name[k]);
    if (!options->loading.barostat[k]) return BASIN_OK;
    if (options->loading.rate[k] != 0)
        return basin_fail(error, BASIN_BAD_INPUT, "%s has both a strain rate and a stress: choose one", voigt_name[k]);
    if (!periodic[voigt[k][0]] || !periodic[voigt[k][1]])
        return basin_fail(error, BASIN_BAD_INPUT, "the barostat cannot hold %s: an open axis has no strain",
                          voigt_name[k]);
    if (!(options->temperature > 0 && options->loading.damping >= 0 && isfinite(options->loading.stress[k])))
        return basin_fail(error, BASIN_BAD_INPUT, "the barostat needs a temperature above zero, which sets its mass");
    return BASIN_OK;
}

basin_status loading_configure(basin_md *md, const basin_md_options *options, basin_error *error) {
    for (int k = 0; k < 6; k++) BASIN_TRY(check_component(md, options, k, error));
    const atom_table *atoms = &md->system->atoms;
    int64_t gripped = 0;
    for (int i = 0; i < atoms->owned; i++) gripped += (atoms->marks[i] & (grip_marks[0] | grip_marks[1])) != 0;
    gripped = group_count(md->system->group, gripped);
    int axis = -1;
    md->with_barostat = md->with_loading = false;
    for (int k = 0; k < 6; k++) {
        md->with_barostat |= options->loading.barostat[k];
        md->with_loading |= options->loading.rate[k] != 0;
        if (!gripped || (options->loading.rate[k] == 0 && md->strain[k] == 0)) continue;
        if (axis >= 0 && axis != voigt[k][0])
            return basin_fail(error, BASIN_BAD_INPUT, "grips can be driven along one axis only");
        axis = voigt[k][0];
    }
    md->gripped = axis;
    return BASIN_OK;
}

void basin_md_prestrain(basin_md *md, const double strain[6]) {
    double step[6];
    for (int k = 0; k < 6; k++) {
        step[k] = k < 3 ? strain[k] / (1 + md->strain[k]) : strain[k];
        md->strain[k] += strain[k];
    }
    basin_system_strain(md->system, step);
}

void loading_step(basin_md *md) {
    double strain[6];
    for (int k = 0; k < 6; k++) strain[k] = md->options.loading.rate[k] * 1e-12 * md->options.timestep * md->pace;
    basin_md_prestrain(md, strain);
}

/* Each grip's net force, or net momentum, over its mass. */
static void grip_means(const basin_md *md, bool of_force, double mean[2]) {
    const atom_table *atoms = &md->system->atoms;
    double sum[2][2] = {{0}};
    for (int i = 0; i < atoms->owned; i++)
        for (int g = 0; g < 2; g++) {
            if (!(atoms->marks[i] & grip_marks[g]) || md->mass[i] == 0) continue;
            sum[g][0] += of_force ? atoms->f[i][md->gripped] : md->mass[i] * atoms->v[i][md->gripped];
            sum[g][1] += md->mass[i];
        }
    basin_group_sum(md->system->group, (double *)sum, 4);
    for (int g = 0; g < 2; g++) mean[g] = sum[g][1] > 0 ? sum[g][0] / sum[g][1] : 0;
}

void grips_balance(basin_md *md) {
    if (md->gripped < 0) return;
    atom_table *atoms = &md->system->atoms;
    double mean[2];
    grip_means(md, true, mean);
    for (int i = 0; i < atoms->owned; i++)
        for (int g = 0; g < 2; g++)
            if (atoms->marks[i] & grip_marks[g]) atoms->f[i][md->gripped] -= md->mass[i] * mean[g];
}

void grips_stop(basin_md *md, double time) {
    if (md->gripped < 0) return;
    atom_table *atoms = &md->system->atoms;
    double mean[2];
    grip_means(md, false, mean);
    for (int i = 0; i < atoms->owned; i++)
        for (int g = 0; g < 2; g++) {
            if (!(atoms->marks[i] & grip_marks[g]) || md->mass[i] == 0) continue;
            atoms->v[i][md->gripped] -= mean[g];
            atoms->x[i][md->gripped] -= time * mean[g];
        }
}
