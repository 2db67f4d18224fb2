#include "io/archive.h"

#include "parallel/system.h"
#include "support/memory.h"

#include <errno.h>
#include <sys/stat.h>
#include <zlib.h>

typedef struct {
    char magic[16];
    uint32_t version, checksum;
    uint64_t size;
} header;

[[gnu::nonstring]] static const char magic[16] = "basin checkpoint";

bool basin_archive_restores(const basin_archive *archive) { return archive->restores; }

/* Where the next bytes are, or are to go. NULL if there are not that many. */
static char *advance(basin_archive *archive, size_t size) {
    if (archive->restores) {
        archive->spoilt |= size > archive->size - archive->at;
        return archive->spoilt ? NULL : archive->bytes + (archive->at += size) - size;
    }
    RESERVE(archive->bytes, archive->room, archive->size + size);
    return archive->bytes + (archive->size += size) - size;
}

void basin_archive_bytes(basin_archive *archive, void *data, size_t size) {
    char *place = advance(archive, size);
    if (place && size) memcpy(archive->restores ? data : place, archive->restores ? place : data, size);
}

void basin_archive_slice(basin_archive *archive, void *slice, size_t item_size) {
    int64_t first;
    const int count = basin_system_home(archive->system, &first);
    char *place = advance(archive, (size_t)archive->system->total * item_size);
    if (archive->restores) {
        if (place) memcpy(slice, place + (size_t)first * item_size, (size_t)count * item_size);
        return;
    }
    void *all = group_join(archive->system->group, slice, count, item_size, NULL);
    memcpy(place, all, (size_t)archive->system->total * item_size);
    free(all);
}

void archive_count(basin_archive *archive, int *count, int most) {
    ARCHIVE(archive, *count);
    archive->spoilt |= *count < 0 || *count > most;
    if (archive->spoilt) *count = 0;
}

void archive_cell(basin_archive *archive, basin_cell *cell) {
    ARCHIVE(archive, cell->edge);
    ARCHIVE(archive, cell->origin);
}

void archive_nested(basin_archive *archive, basin_archive *part) {
    uint64_t size = part->size;
    ARCHIVE(archive, size);
    char *place = advance(archive, size);
    if (!place) return;
    if (archive->restores) NEW(part->bytes, part->size = size);
    memcpy(archive->restores ? part->bytes : place, archive->restores ? place : part->bytes, size);
}

void archive_column(basin_archive *archive, void *owned, size_t item_size) {
    void *slice = basin_allocate((size_t)basin_system_home(archive->system, NULL), item_size);
    if (!archive->restores) home_collect(archive->system, owned, slice, item_size);
    basin_archive_slice(archive, slice, item_size);
    if (archive->restores) home_deliver(archive->system, slice, owned, item_size);
    free(slice);
}

void archive_totals(basin_archive *archive, double *values, int count) {
    basin_group_sum(archive->system->group, values, (size_t)count);
    basin_archive_bytes(archive, values, (size_t)count * sizeof *values);
    if (basin_group_rank(archive->system->group)) memset(values, 0, (size_t)count * sizeof *values);
}

void archive_broadcast(const basin_group *group, basin_archive *archive, int root) {
    basin_group_broadcast(group, &archive->size, sizeof archive->size, root);
    basin_group_broadcast(group, &archive->version, sizeof archive->version, root);
    if (!archive->bytes) NEW(archive->bytes, archive->size);
    basin_group_broadcast(group, archive->bytes, archive->size, root);
}

static uint32_t checksum_of(const basin_archive *archive) {
    return (uint32_t)crc32_z(0, (const unsigned char *)archive->bytes, archive->size);
}

static basin_status read_whole(basin_archive *archive, FILE *file, const char *path, basin_error *error) {
    header head;
    struct stat facts;
    if (fread(&head, sizeof head, 1, file) != 1 || memcmp(head.magic, magic, sizeof magic) != 0)
        return basin_fail(error, BASIN_BAD_INPUT,
                          "%s is not a checkpoint, or is damaged; move it away to run that sample again", path);
    if (head.version > CHECKPOINT_VERSION)
        return basin_fail(error, BASIN_BAD_INPUT, "%s is in format %u, from a newer basin, or is damaged", path,
                          head.version);
    const bool whole =
        !fstat(fileno(file), &facts) && (uint64_t)facts.st_size - sizeof head == head.size && head.size && head.version;
    archive->version = head.version;
    if (whole) archive->size = fread(NEW(archive->bytes, head.size), 1, head.size, file);
    if (whole && archive->size == head.size && checksum_of(archive) == head.checksum) return BASIN_OK;
    return basin_fail(
        error, BASIN_BAD_INPUT,
        "%s is damaged: its %s is wrong. Put %s.before in its place, or move it away to run that sample again", path,
        whole ? "checksum" : "length", path);
}

basin_status archive_load(basin_archive *archive, const char *path, basin_error *error) {
    FILE *file = fopen(path, "rb");
    if (!file) return errno == ENOENT ? BASIN_OK : basin_fail(error, BASIN_BAD_INPUT, "%s: %s", path, strerror(errno));
    const basin_status status = read_whole(archive, file, path, error);
    fclose(file);
    return status;
}

basin_status archive_store(const basin_archive *archive, const char *path, basin_error *error) {
    header head = {.version = CHECKPOINT_VERSION, .checksum = checksum_of(archive), .size = archive->size};
    memcpy(head.magic, magic, sizeof magic);
    basin_file file;
    BASIN_TRY(basin_file_open(&file, path, error));
    fwrite(&head, sizeof head, 1, file.stream);
    fwrite(archive->bytes, 1, archive->size, file.stream);
    return basin_file_commit(&file, error);
}
