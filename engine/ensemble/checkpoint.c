#include "ensemble/checkpoint.h"

#include "dynamics/md.h"
#include "parallel/system.h"
#include "support/memory.h"

#include <math.h>
#include <unistd.h>

#define USUAL_STRETCH 3e7 /* atom-steps between the points at which a run can be saved: a few seconds */
enum { SETTINGS = 1000 };

/* Changes with any atom's id, type, marks or position, to 1e-4 Å, and not with the ranks. */
static unsigned fingerprint(const basin_system *start) {
    basin_system *copy = basin_system_copy(start);
    const int count = basin_system_home(copy, NULL);
    basin_vec *x;
    int64_t *id;
    unsigned *marks;
    int *type;
    basin_system_get(copy, BASIN_POSITIONS, NEW(x, count));
    basin_system_get(copy, BASIN_IDS, NEW(id, count));
    basin_system_get(copy, BASIN_MARKS, NEW(marks, count));
    basin_system_get(copy, BASIN_TYPES, NEW(type, count));
    int64_t sum = 0;
    for (int i = 0; i < count; i++) {
        uint64_t mixed = ((uint64_t)id[i] * 64 + (uint64_t)type[i]) * 1024 + marks[i];
        for (int k = 0; k < 3; k++) mixed = (mixed + (uint64_t)llround(1e4 * x[i][k] + 0.123)) * 0x9E3779B97F4A7C15U;
        sum += (int64_t)(mixed >> 44);
    }
    void *const arrays[] = {x, id, marks, type};
    for (int k = 0; k < 4; k++) free(arrays[k]);
    basin_system_free(copy);
    return (unsigned)group_count(start->group, sum);
}

static void describe(const basin_protocol *p, const basin_md_options *o, char text[SETTINGS]) {
    int used = snprintf(text, SETTINGS,
                        "%s, structure %08x of %lld atoms, potential %.12s, thermostat %d %d, temperature %g, step %g, "
                        "damping %g, seed %llu, loading",
                        p->task ? p->task : "", fingerprint(p->start), (long long)p->start->total,
                        basin_potential_describe(basin_system_potential(p->start)).sha256, o->thermostat, o->no_chain,
                        o->temperature, o->timestep, o->damping, (unsigned long long)o->seed);
    for (int k = 0; k < 6; k++)
        used += snprintf(text + used, SETTINGS - (size_t)used, o->loading.barostat[k] ? " %gGPa" : " %g",
                         o->loading.barostat[k] ? o->loading.stress[k] : o->loading.rate[k]);
    snprintf(text + used, SETTINGS - (size_t)used, ", %s", p->settings ? p->settings : "");
}

basin_status checkpoint_agree(const basin_protocol *p, const char *settings, basin_archive *a, basin_error *error) {
    char now[SETTINGS], then[SETTINGS] = "";
    snprintf(now, sizeof now, "%s", settings);
    int length = (int)strlen(now);
    archive_count(a, &length, SETTINGS - 1);
    basin_archive_bytes(a, a->restores ? then : now, (size_t)length);
    if (!a->restores || !strcmp(now, then)) return BASIN_OK;
    size_t at = 0;
    for (size_t k = 0; now[k] == then[k]; k++) at = now[k] == ',' ? k + 2 : at;
    return basin_fail(
        error, BASIN_BAD_INPUT, "the checkpoint in %s is of another run: it has '%.*s', and this one '%.*s'",
        p->checkpoint.folder, (int)strcspn(then + at, ","), then + at, (int)strcspn(now + at, ","), now + at);
}

basin_status checkpoint_head(const basin_protocol *p, int index, basin_archive *a, basin_error *error) {
    basin_md_options md = p->md;
    if (p->configure) p->configure(p->data, index, &md);
    char settings[SETTINGS];
    describe(p, &md, settings);
    if (!a->version) a->version = CHECKPOINT_VERSION;
    return checkpoint_agree(p, settings, a, error);
}

basin_status checkpoint_tail(const basin_protocol *p, const basin_archive *a, basin_error *error) {
    if (!a->restores || (!a->spoilt && a->at == a->size)) return BASIN_OK;
    return basin_fail(error, BASIN_BAD_INPUT, "the checkpoint in %s does not hold what this run needs",
                      p->checkpoint.folder);
}

static void pass_system(basin_system *system, basin_archive *a) {
    basin_cell cell = system->cell;
    archive_cell(a, &cell);
    if (a->restores) basin_system_deform(system, &cell);
    basin_vec *slice;
    NEW(slice, basin_system_home(system, NULL));
    const basin_property properties[] = {BASIN_POSITIONS, BASIN_VELOCITIES, BASIN_MARKS};
    for (int k = 0; k < 3; k++) {
        basin_system_get(system, properties[k], slice);
        basin_archive_slice(a, slice, k < 2 ? sizeof *slice : sizeof(unsigned));
        if (a->restores) basin_system_set(system, properties[k], slice);
    }
    free(slice);
}

basin_status checkpoint_pass(const basin_protocol *p, basin_sample *sample, basin_archive *a, basin_error *error) {
    basin_md *md = sample->md;
    a->system = sample->system;
    BASIN_TRY(checkpoint_head(p, sample->index, a, error));
    pass_system(sample->system, a);
    ARCHIVE(a, md->step);
    ARCHIVE(a, md->chain);
    ARCHIVE(a, md->piston);
    ARCHIVE(a, md->strain);
    ARCHIVE(a, md->pace);
    ARCHIVE(a, sample->progress);
    if (p->archive) BASIN_TRY(p->archive(p->data, sample, a, error));
    return checkpoint_tail(p, a, error);
}

static const char *path_of(const basin_protocol *p, int index, const char *suffix, char path[BASIN_PATH_MAX]) {
    snprintf(path, BASIN_PATH_MAX, "%s/sample-%d.checkpoint%s", p->checkpoint.folder, index + 1, suffix);
    return path;
}

basin_status checkpoint_read(const basin_protocol *p, int index, basin_archive *a, basin_error *error) {
    const basin_group *team = p->start->group;
    char path[BASIN_PATH_MAX];
    a->restores = true;
    BASIN_TRY(basin_group_agree(
        team, basin_group_rank(team) ? BASIN_OK : archive_load(a, path_of(p, index, "", path), error), error));
    archive_broadcast(team, a, 0);
    return BASIN_OK;
}

/* The one before stays under a second name, in case the disk spoils the new one. */
basin_status checkpoint_write(const basin_protocol *p, int index, const basin_archive *a, basin_error *error) {
    const basin_group *team = p->start->group;
    char path[BASIN_PATH_MAX], before[BASIN_PATH_MAX];
    basin_status status = BASIN_OK;
    if (basin_group_rank(team) == 0) {
        if (!access(path_of(p, index, "", path), F_OK)) unlink(path_of(p, index, ".before", before));
        (void)!link(path, path_of(p, index, ".before", before));
        status = archive_store(a, path, error);
    }
    return basin_group_agree(team, status, error);
}

basin_status checkpoint_lock(const basin_protocol *p, int *lock, basin_error *error) {
    const basin_group *whole = group_whole(p->start->group);
    *lock = -1;
    if (!p->checkpoint.folder) return BASIN_OK;
    return basin_group_agree(
        whole, basin_group_rank(whole) ? BASIN_OK : basin_folder_lock(p->checkpoint.folder, lock, error), error);
}

int64_t checkpoint_stretch(const basin_protocol *p, int systems) {
    if (p->checkpoint.every > 0) return p->checkpoint.every;
    return 500 * (int64_t)ceil(USUAL_STRETCH / ((double)p->start->total * fmax(systems, 1)) / 500);
}

bool checkpoint_due(const basin_protocol *p, const basin_group *group, double *saved_at, bool *stop) {
    double due[2] = {p->checkpoint.interrupted && p->checkpoint.interrupted(),
                     basin_seconds() - *saved_at >= p->checkpoint.seconds};
    basin_group_max(group, due, 2);
    if (due[1] > 0) *saved_at = basin_seconds();
    *stop = due[0] > 0;
    return *stop || due[1] > 0;
}

basin_status checkpoint_stop(const basin_protocol *p, basin_error *error) {
    return basin_fail(error, BASIN_FAILED, "interrupted, and saved in %s; the same command goes on from there",
                      p->checkpoint.folder);
}
