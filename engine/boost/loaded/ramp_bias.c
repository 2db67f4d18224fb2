/* The reference and the atoms of a bias under a ramp, which are chosen anew after each event. */
#include "boost/loaded/ramp.h"
#include "core/vec.h"
#include "support/memory.h"

/* The boosted atoms gain those that have newly left the crystal. A measure of strain loses those with an incomplete
 * first shell, where it means little. */
static basin_status choose_boosted(const ramp_job *job, const basin_bias_kind *kind, unsigned *marks,
                                   basin_error *error) {
    basin_system *probe = job->frame.probe;
    double spacing, count[2] = {0, 0};
    basin_site *site;
    BASIN_TRY(basin_system_shell(probe, &spacing, NULL, error));
    for (int i = 0; i < job->frame.count; i++) count[job->kind[i] == BASIN_BCC] += job->kind[i] != BASIN_OTHER;
    basin_group_sum(probe->group, count, 2);
    const bool bcc = count[1] > count[0], prunes = !kind->per_bond && count[0] + count[1] > 0;
    const basin_status status =
        basin_system_sites(probe, (bcc ? 1.4 : 1.25) * spacing, NEW(site, job->frame.count), error);
    for (int i = 0; !status && i < job->frame.count; i++) {
        if (site[i].structure == BASIN_OTHER && job->kind[i] != BASIN_OTHER && !(marks[i] & BASIN_FIXED))
            marks[i] |= BASIN_BOOSTED;
        if (prunes && site[i].neighbours < (bcc ? 14 : 12)) marks[i] &= ~(unsigned)BASIN_BOOSTED;
    }
    free(site);
    return status;
}

/* The reference lives in the unloaded cell, so that the distortion keeps the applied strain. */
basin_status ramp_renew_bias(const ramp_job *job, ramp_sample *ramp, const basin_vec *reference, basin_error *error) {
    basin_system *system = ramp->sample.system;
    const basin_cell loaded = system->cell;
    unsigned *marks = duplicate(job->marks, (size_t)job->frame.count, sizeof *marks);
    frame_show(&job->frame, reference, &job->frame.cell);
    basin_status status = choose_boosted(job, ramp->drive->bias.kind, marks, error);
    basin_system_set(system, BASIN_MARKS, marks);
    free(marks);
    basin_system_deform(system, &job->frame.cell);
    if (!status)
        status = ramp->bias ? basin_bias_renew(ramp->bias, reference, error)
                            : bias_attach_at(system, &ramp->drive->bias, reference, &ramp->bias, error);
    basin_system_deform(system, &loaded);
    if (!status) ramp->bias->vmax = FAINT;
    ramp->height.filled = ramp->height.next = 0;
    return status;
}
