/* One driven sample: its bias's reference and atoms, and its saved form. */
#include "boost/loaded/ramp.h"
#include "core/vec.h"
#include "io/archive.h"
#include "support/memory.h"

/* The boosted atoms gain those that have newly left the crystal. A measure of strain loses those with an incomplete
 * first shell, where it means little. */
static basin_status choose_boosted(const drive_job *job, const basin_bias_kind *kind, unsigned *marks,
                                   basin_error *error) {
    basin_system *probe = job->frame.probe;
    double spacing, count[2] = {0, 0};
    basin_site *site;
    BASIN_TRY(basin_system_shell(probe, &spacing, NULL, error));
    for (int i = 0; i < job->frame.n; i++) count[job->kind[i] == BASIN_BCC] += job->kind[i] != BASIN_OTHER;
    basin_group_sum(probe->group, count, 2);
    const bool bcc = count[1] > count[0], prunes = !kind->per_bond && count[0] + count[1] > 0;
    const basin_status status =
        basin_system_sites(probe, smaller((bcc ? 1.4 : 1.25) * spacing, 5), NEW(site, job->frame.n), error);
    for (int i = 0; !status && i < job->frame.n; i++) {
        if (site[i].structure == BASIN_OTHER && job->kind[i] != BASIN_OTHER && !(marks[i] & BASIN_FIXED))
            marks[i] |= BASIN_BOOSTED;
        if (prunes && site[i].neighbours < (bcc ? 14 : 12)) marks[i] &= ~(unsigned)BASIN_BOOSTED;
    }
    free(site);
    return status;
}

/* The reference lives in the unloaded cell, so that the distortion keeps the applied strain. */
basin_status driver_renew(const drive_job *job, driver *d, const basin_vec *reference, basin_error *error) {
    basin_system *system = d->run.system;
    const basin_cell loaded = system->cell;
    unsigned *marks = duplicate(job->marks, (size_t)job->frame.n, sizeof *marks);
    frame_show(&job->frame, reference, &job->frame.cell);
    basin_status status = choose_boosted(job, d->drive->bias.kind, marks, error);
    basin_system_set(system, BASIN_MARKS, marks);
    free(marks);
    basin_system_deform(system, &job->frame.cell);
    if (!status && !d->bias) {
        status = basin_bias_attach(system, &d->drive->bias, &d->bias, error);
        if (!status) d->bias->state.cutoff = d->drive->bias.cutoff; /* any default is to come from the reference */
    }
    if (!status) status = basin_bias_renew(d->bias, reference, error);
    basin_system_deform(system, &loaded);
    if (!status) d->bias->vmax = FAINT;
    d->governor.filled = d->governor.next = 0;
    return status;
}

static void archive_result(basin_archive *a, basin_drive_sample *s) {
    ARCHIVE(a, s->early);
    ARCHIVE(a, s->events);
    ARCHIVE(a, s->strain);
    ARCHIVE(a, s->stress);
    ARCHIVE(a, s->time);
    ARCHIVE(a, s->hypertime);
    ARCHIVE(a, s->threshold);
}

basin_status driver_archive(const drive_job *job, driver *d, basin_archive *a, basin_error *error) {
    basin_vec *const slices[] = {d->sum, d->mean, d->home};
    for (int k = 0; k < 3; k++) basin_archive_slice(a, slices[k], sizeof(basin_vec));
    ARCHIVE(a, d->phase);
    ARCHIVE(a, d->stopped);
    ARCHIVE(a, d->readings);
    ARCHIVE(a, d->windows);
    ARCHIVE(a, d->warming);
    ARCHIVE(a, d->hypertime);
    ARCHIVE(a, d->boosted);
    ARCHIVE(a, d->lowered);
    ARCHIVE(a, d->fit);
    ARCHIVE(a, d->last_strain);
    ARCHIVE(a, d->stress);
    archive_result(a, &d->result);
    archive_result(a, &d->leaving);
    archive_count(a, &d->governor.filled, d->governor.length);
    archive_count(a, &d->governor.next, d->governor.length - 1);
    basin_archive_bytes(a, d->governor.past, (size_t)d->governor.filled * sizeof *d->governor.past);
    ARCHIVE(a, d->governor.lowered);
    archive_count(a, &d->trials.count, MOST_TRIALS);
    for (int k = 0; k < d->trials.count; k++) {
        if (a->restores) NEW(d->trials.state[k].x, job->frame.n);
        if (a->restores) d->trials.state[k].cell = job->frame.cell;
        ARCHIVE(a, d->trials.state[k].value);
        archive_cell(a, &d->trials.state[k].cell);
        basin_archive_slice(a, d->trials.state[k].x, sizeof(basin_vec));
    }
    return d->bias ? bias_archive(d->bias, a, error) : BASIN_OK;
}
