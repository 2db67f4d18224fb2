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

static const char magic[16] = "basin checkpoint";

bool basin_archive_restores(const basin_archive *archive) { return archive->restores; }

/* Where the next bytes are, or are to go. NULL if there are not that many. */
static char *advance(basin_archive *a, size_t size) {
    if (a->restores) {
        a->spoilt |= size > a->size - a->at;
        return a->spoilt ? NULL : a->bytes + (a->at += size) - size;
    }
    RESERVE(a->bytes, a->room, a->size + size);
    return a->bytes + (a->size += size) - size;
}

void basin_archive_bytes(basin_archive *a, void *data, size_t size) {
    char *place = advance(a, size);
    if (place && size) memcpy(a->restores ? data : place, a->restores ? place : data, size);
}

void basin_archive_slice(basin_archive *a, void *slice, size_t item_size) {
    int64_t first;
    const int count = basin_system_home(a->system, &first);
    char *place = advance(a, (size_t)a->system->total * item_size);
    if (a->restores) {
        if (place) memcpy(slice, place + (size_t)first * item_size, (size_t)count * item_size);
        return;
    }
    void *all = group_join(a->system->group, slice, count, item_size, NULL);
    memcpy(place, all, (size_t)a->system->total * item_size);
    free(all);
}

void archive_count(basin_archive *a, int *count, int most) {
    ARCHIVE(a, *count);
    a->spoilt |= *count < 0 || *count > most;
    if (a->spoilt) *count = 0;
}

void archive_cell(basin_archive *a, basin_cell *cell) {
    ARCHIVE(a, cell->edge);
    ARCHIVE(a, cell->origin);
}

void archive_nested(basin_archive *a, basin_archive *part) {
    uint64_t size = part->size;
    ARCHIVE(a, size);
    char *place = advance(a, size);
    if (!place) return;
    if (a->restores) NEW(part->bytes, part->size = size);
    memcpy(a->restores ? part->bytes : place, a->restores ? place : part->bytes, size);
}

void archive_column(basin_archive *a, void *owned, size_t item_size) {
    void *slice = basin_allocate((size_t)basin_system_home(a->system, NULL), item_size);
    if (!a->restores) home_collect(a->system, owned, slice, item_size);
    basin_archive_slice(a, slice, item_size);
    if (a->restores) home_deliver(a->system, slice, owned, item_size);
    free(slice);
}

void archive_totals(basin_archive *a, double *values, int count) {
    basin_group_sum(a->system->group, values, (size_t)count);
    basin_archive_bytes(a, values, (size_t)count * sizeof *values);
    if (basin_group_rank(a->system->group)) memset(values, 0, (size_t)count * sizeof *values);
}

void archive_broadcast(const basin_group *group, basin_archive *a, int root) {
    basin_group_broadcast(group, &a->size, sizeof a->size, root);
    basin_group_broadcast(group, &a->version, sizeof a->version, root);
    if (!a->bytes) NEW(a->bytes, a->size);
    basin_group_broadcast(group, a->bytes, a->size, root);
}

static uint32_t checksum_of(const basin_archive *a) {
    return (uint32_t)crc32_z(0, (const unsigned char *)a->bytes, a->size);
}

static basin_status read_whole(basin_archive *a, FILE *file, const char *path, basin_error *error) {
    header h;
    struct stat facts;
    if (fread(&h, sizeof h, 1, file) != 1 || memcmp(h.magic, magic, sizeof magic) != 0)
        return basin_fail(error, BASIN_BAD_INPUT,
                          "%s is not a checkpoint, or is damaged; move it away to run that sample again", path);
    if (h.version > CHECKPOINT_VERSION)
        return basin_fail(error, BASIN_BAD_INPUT, "%s is in format %u, from a newer basin, or is damaged", path,
                          h.version);
    const bool whole =
        !fstat(fileno(file), &facts) && (uint64_t)facts.st_size - sizeof h == h.size && h.size && h.version;
    a->version = h.version;
    if (whole) a->size = fread(NEW(a->bytes, h.size), 1, h.size, file);
    if (whole && a->size == h.size && checksum_of(a) == h.checksum) return BASIN_OK;
    return basin_fail(
        error, BASIN_BAD_INPUT,
        "%s is damaged: its %s is wrong. Put %s.before in its place, or move it away to run that sample again", path,
        whole ? "checksum" : "length", path);
}

basin_status archive_load(basin_archive *a, const char *path, basin_error *error) {
    FILE *file = fopen(path, "rb");
    if (!file) return errno == ENOENT ? BASIN_OK : basin_fail(error, BASIN_BAD_INPUT, "%s: %s", path, strerror(errno));
    const basin_status status = read_whole(a, file, path, error);
    fclose(file);
    return status;
}

basin_status archive_store(const basin_archive *a, const char *path, basin_error *error) {
    header h = {.version = CHECKPOINT_VERSION, .checksum = checksum_of(a), .size = a->size};
    memcpy(h.magic, magic, sizeof magic);
    basin_file file;
    BASIN_TRY(basin_file_open(&file, path, error));
    fwrite(&h, sizeof h, 1, file.stream);
    fwrite(a->bytes, 1, a->size, file.stream);
    return basin_file_commit(&file, error);
}
