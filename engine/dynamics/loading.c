/* Strain at a constant rate, and the grips through which a slab with open faces is sheared. */
#include "core/vec.h"
#include "dynamics/md.h"
#include "parallel/system.h"

static const unsigned grip_marks[2] = {BASIN_LOWER_GRIP, BASIN_UPPER_GRIP};

int strained_component(const basin_loading *loading) {
    int found = -1;
    for (int k = 0; k < 6; k++)
        if (loading->rate[k] != 0) found = found == -1 ? k : -2;
    return found;
}

static basin_status check_component(const basin_md *md, const basin_md_options *o, int k, basin_error *error) {
    const bool *periodic = md->system->cell.periodic;
    if (!(fabs(o->loading.rate[k]) * 1e-12 * o->timestep < 0.01))
        return basin_fail(error, BASIN_BAD_INPUT, "a rate of %g/s strains %s by over 1%% in a step", o->loading.rate[k],
                          voigt_name[k]);
    if (!o->loading.barostat[k]) return BASIN_OK;
    if (o->loading.rate[k] != 0)
        return basin_fail(error, BASIN_BAD_INPUT, "%s has both a strain rate and a stress: choose one", voigt_name[k]);
    if (!periodic[voigt[k][0]] || !periodic[voigt[k][1]])
        return basin_fail(error, BASIN_BAD_INPUT, "the barostat cannot hold %s: an open axis has no strain",
                          voigt_name[k]);
    if (!(o->temperature > 0 && o->loading.damping >= 0 && isfinite(o->loading.stress[k])))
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
