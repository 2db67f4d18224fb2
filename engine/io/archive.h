/* A sample's state as bytes, the same on every rank of its team, and the file that holds them. */
#ifndef BASIN_IO_ARCHIVE_H
#define BASIN_IO_ARCHIVE_H

#include "basin.h"

/* What is passed, and in what order, is the format. To change it, raise this and branch on `version` where it differs.
 */
enum { CHECKPOINT_VERSION = 5 };

struct basin_archive {
    basin_system *system;
    bool restores, spoilt; /* the second: more was asked for than it holds, or a count is out of range */
    uint32_t version;
    char *bytes;
    size_t size, room, at;
};

#define ARCHIVE(archive, field) basin_archive_bytes((archive), &(field), sizeof(field))

void archive_count(basin_archive *archive, int *count, int most);
void archive_cell(basin_archive *archive, basin_cell *cell);
/* For another archive, whole. The caller frees its bytes. */
void archive_nested(basin_archive *archive, basin_archive *part);
/* For values in the order of a rank's own atoms. */
void archive_column(basin_archive *archive, void *owned, size_t item_size);
/* For sums of which each rank has a part. Afterwards the first rank has them whole. */
void archive_totals(basin_archive *archive, double *values, int count);

/* Into the empty archives of the other ranks. */
void archive_broadcast(const basin_group *group, basin_archive *archive, int root);

/* Only the calling rank takes part. A file that is not there leaves the archive empty. */
basin_status archive_load(basin_archive *archive, const char *path, basin_error *error);
basin_status archive_store(const basin_archive *archive, const char *path, basin_error *error);

#endif
