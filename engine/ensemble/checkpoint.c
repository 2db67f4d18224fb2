#include "ensemble/checkpoint.h"

#include "dynamics/md.h"
#include "parallel/system.h"
#include "support/locale.h"
#include "support/memory.h"

#include <math.h>
#include <stdarg.h>
#include <unistd.h>

#define USUAL_STRETCH 3e7 /* atom-steps between the points at which a run can be saved: a few seconds */

const basin_group *group_of_sample(const basin_protocol *protocol) {
    return protocol->replicas.count ? group_whole(protocol->start->group) : protocol->start->group;
}

int first_replica(const basin_protocol *protocol, int team) {
    return protocol->replicas.count * team / basin_group_teams(protocol->start->group);
}

int team_of_replica(const basin_protocol *protocol, int replica) {
    int team = 0;
    while (first_replica(protocol, team + 1) <= replica) team++;
    return team;
}

void settings_add(char text[SETTINGS], const char *format, ...) {
    const size_t used = strlen(text);
    const locale_t before = c_locale_begin();
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text + used, SETTINGS - used, format, arguments);
    va_end(arguments);
    c_locale_end(before);
}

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
    free(x);
    free(id);
    free(marks);
    free(type);
    basin_system_free(copy);
    return (unsigned)group_count(start->group, sum);
}

basin_status checkpoint_agree(const basin_protocol *protocol, const char *settings, basin_archive *archive,
                              basin_error *error) {
    char now[SETTINGS], then[SETTINGS] = "";
    snprintf(now, sizeof now, "%s", settings);
    int length = (int)strlen(now);
    archive_count(archive, &length, SETTINGS - 1);
    basin_archive_bytes(archive, archive->restores ? then : now, (size_t)length);
    if (!archive->restores || !strcmp(now, then)) return BASIN_OK;
    size_t at = 0;
    for (size_t k = 0; now[k] == then[k]; k++)
        if (now[k] == ',') at = k + 1 + (now[k + 1] == ' ' && then[k + 1] == ' ');
    return basin_fail(
        error, BASIN_BAD_INPUT, "the checkpoint in %s is of another run: it has '%.*s', and this one '%.*s'",
        protocol->checkpoint.folder, (int)strcspn(then + at, ","), then + at, (int)strcspn(now + at, ","), now + at);
}

/* Every file begins with the settings of its run. */
static basin_status pass_settings(const basin_protocol *protocol, int index, basin_archive *archive,
                                  basin_error *error) {
    const basin_system *start = protocol->start;
    basin_md_options md = protocol->md;
    if (protocol->configure) protocol->configure(protocol->data, index, &md);
    char text[SETTINGS] = "";
    settings_add(text, "%s, structure %08x of %lld atoms, potential %.12s", protocol->task ? protocol->task : "",
                 fingerprint(start), (long long)start->total,
                 basin_potential_describe(basin_system_potential(start)).sha256);
    settings_add(text, ", thermostat %d %d, temperature %g, step %g, damping %g, seed %llu, loading", md.thermostat,
                 md.no_chain, md.temperature, md.timestep, md.damping, (unsigned long long)md.seed);
    for (int k = 0; k < 6; k++)
        settings_add(text, md.loading.barostat[k] ? " %gGPa" : " %g",
                     md.loading.barostat[k] ? md.loading.stress[k] : md.loading.rate[k]);
    settings_add(text, ", %s", protocol->settings ? protocol->settings : "");
    if (!archive->version) archive->version = CHECKPOINT_VERSION;
    if (archive->version >= 2) {
        settings_add(text, ", stress over %.6g of the cell, masses", start->filled);
        for (int type = 0; type < start->types; type++)
            settings_add(text, " %s %g", start->element[type], start->mass[type]);
    }
    return checkpoint_agree(protocol, text, archive, error);
}

/* Fails if what was restored is not just what the archive holds. */
static basin_status check_spent(const basin_protocol *protocol, const basin_archive *archive, basin_error *error) {
    if (!archive->restores || (!archive->spoilt && archive->at == archive->size)) return BASIN_OK;
    return basin_fail(error, BASIN_BAD_INPUT, "the checkpoint in %s does not hold what this run needs",
                      protocol->checkpoint.folder);
}

static void pass_system(basin_system *system, basin_archive *archive) {
    basin_cell cell = system->cell;
    archive_cell(archive, &cell);
    if (archive->restores) basin_system_deform(system, &cell);
    basin_vec *slice;
    NEW(slice, basin_system_home(system, NULL));
    const basin_property properties[] = {BASIN_POSITIONS, BASIN_VELOCITIES, BASIN_MARKS};
    for (int k = 0; k < 3; k++) {
        basin_system_get(system, properties[k], slice);
        basin_archive_slice(archive, slice, k < 2 ? sizeof *slice : sizeof(unsigned));
        if (archive->restores) basin_system_set(system, properties[k], slice);
    }
    free(slice);
}

static basin_status pass_trajectory(const basin_protocol *protocol, basin_sample *sample, basin_archive *archive,
                                    basin_error *error) {
    basin_md *md = sample->md;
    archive->system = sample->system;
    BASIN_TRY(pass_settings(protocol, sample->index, archive, error));
    pass_system(sample->system, archive);
    ARCHIVE(archive, md->step);
    ARCHIVE(archive, md->chain);
    ARCHIVE(archive, md->piston);
    ARCHIVE(archive, md->strain);
    ARCHIVE(archive, md->pace);
    ARCHIVE(archive, sample->progress);
    if (protocol->archive) BASIN_TRY(protocol->archive(protocol->data, sample, archive, error));
    return check_spent(protocol, archive, error);
}

/* Passes one replica, as a part of `whole`, which all teams hold. */
static basin_status pass_replica(const basin_protocol *protocol, basin_replica_set *set, int replica,
                                 basin_archive *whole, basin_error *error) {
    const basin_group *team = protocol->start->group;
    const int owner = team_of_replica(protocol, replica);
    basin_sample *own = owner == basin_group_team(team) ? set->replica[replica - set->first] : NULL;
    basin_archive part = {.restores = whole->restores, .version = whole->version};
    basin_status status = BASIN_OK;
    if (!whole->restores) {
        if (own) status = pass_trajectory(protocol, own, &part, error);
        archive_broadcast(group_across(team), &part, owner);
    }
    archive_nested(whole, &part);
    if (whole->restores && own && !whole->spoilt) status = pass_trajectory(protocol, own, &part, error);
    free(part.bytes);
    return basin_group_agree(group_whole(team), status, error);
}

/* One file has all the replicas of a sample, so that they are always of the same round. */
basin_status checkpoint_pass(const basin_protocol *protocol, basin_replica_set *set, basin_archive *archive,
                             basin_error *error) {
    if (!protocol->replicas.count) return pass_trajectory(protocol, set->replica[0], archive, error);
    BASIN_TRY(pass_settings(protocol, set->index, archive, error));
    protocol->replicas.archive(protocol->data, set, archive);
    for (int replica = 0; replica < protocol->replicas.count; replica++)
        BASIN_TRY(pass_replica(protocol, set, replica, archive, error));
    return check_spent(protocol, archive, error);
}

static const char *path_of(const char *folder, int index, const char *suffix, char path[BASIN_PATH_MAX]) {
    snprintf(path, BASIN_PATH_MAX, "%s/sample-%d.checkpoint%s", folder, index + 1, suffix);
    return path;
}

/* A file that cannot be read is left for the run to complain of. */
void checkpoint_peek(const basin_group *group, const char *folder, int index, char settings[SETTINGS]) {
    basin_archive archive = {.restores = true};
    basin_error ignored;
    char path[BASIN_PATH_MAX];
    int length = 0;
    memset(settings, 0, SETTINGS);
    if (!basin_group_rank(group) && !archive_load(&archive, path_of(folder, index, "", path), &ignored) &&
        archive.size) {
        archive_count(&archive, &length, SETTINGS - 1);
        basin_archive_bytes(&archive, settings, (size_t)length);
    }
    free(archive.bytes);
    basin_group_broadcast(group, settings, SETTINGS, 0);
}

/* One rank reads and writes, since the others may not see its disk. */
basin_status checkpoint_read(const basin_protocol *protocol, int index, basin_archive *archive, basin_error *error) {
    const basin_group *group = group_of_sample(protocol);
    char path[BASIN_PATH_MAX];
    archive->restores = true;
    BASIN_TRY(basin_group_agree(
        group,
        basin_group_rank(group) ? BASIN_OK
                                : archive_load(archive, path_of(protocol->checkpoint.folder, index, "", path), error),
        error));
    archive_broadcast(group, archive, 0);
    return BASIN_OK;
}

/* The one before stays under a second name, in case the disk spoils the new one. */
basin_status checkpoint_write(const basin_protocol *protocol, int index, const basin_archive *archive,
                              basin_error *error) {
    const basin_group *group = group_of_sample(protocol);
    char path[BASIN_PATH_MAX], before[BASIN_PATH_MAX];
    basin_status status = BASIN_OK;
    if (basin_group_rank(group) == 0) {
        if (!access(path_of(protocol->checkpoint.folder, index, "", path), F_OK))
            unlink(path_of(protocol->checkpoint.folder, index, ".before", before));
        (void)!link(path, path_of(protocol->checkpoint.folder, index, ".before", before));
        status = archive_store(archive, path, error);
    }
    return basin_group_agree(group, status, error);
}

basin_status checkpoint_lock(const basin_protocol *protocol, int *lock, basin_error *error) {
    const basin_group *whole = group_whole(protocol->start->group);
    *lock = -1;
    if (!protocol->checkpoint.folder) return BASIN_OK;
    return basin_group_lock(whole, protocol->checkpoint.folder, lock, error);
}

int64_t checkpoint_stretch(const basin_protocol *protocol, int lanes) {
    if (protocol->checkpoint.every > 0) return protocol->checkpoint.every;
    const double together = protocol->replicas.count ? first_replica(protocol, 1) : fmin(protocol->samples, lanes);
    return 500 * (int64_t)ceil(USUAL_STRETCH / ((double)protocol->start->total * fmax(together, 1)) / 500);
}

bool checkpoint_due(const basin_protocol *protocol, double *saved_at, bool *stop) {
    double due[2] = {protocol->checkpoint.interrupted && protocol->checkpoint.interrupted(),
                     basin_seconds() - *saved_at >= protocol->checkpoint.seconds};
    basin_group_max(group_of_sample(protocol), due, 2);
    if (due[1] > 0) *saved_at = basin_seconds();
    *stop = due[0] > 0;
    return *stop || due[1] > 0;
}

basin_status checkpoint_stop(const basin_protocol *protocol, basin_error *error) {
    if (!protocol->checkpoint.folder)
        return basin_fail(error, BASIN_FAILED, "interrupted before there was anything to save");
    return basin_fail(error, BASIN_FAILED, "interrupted, and saved in %s; the same command goes on from there",
                      protocol->checkpoint.folder);
}
