/* A pipe can be read once, and by one rank. So each rank gets a copy in a temporary file that has no name. */
#include "io/reading.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

/* The copy that reading_put_back has left for the next reader of its path. */
static thread_local struct {
    FILE *copy;
    char path[BASIN_PATH_MAX];
} put_back;

static bool is_standard_input(const char *path) { return !strcmp(path, "-") || !strcmp(path, "/dev/stdin"); }

static bool is_pipe(const char *path) {
    struct stat facts;
    return is_standard_input(path) || (!stat(path, &facts) && S_ISFIFO(facts.st_mode));
}

static basin_status copy_pipe(const basin_group *group, const char *path, FILE *copy, basin_error *error) {
    const bool reads = basin_group_rank(group) == 0;
    FILE *opened = reads && !is_standard_input(path) ? fopen(path, "rb") : NULL;
    FILE *source = reads && is_standard_input(path) ? stdin : opened;
    int fault = !copy || (reads && !source) ? errno : 0;
    char block[1 << 16];
    for (size_t size = 1; size;) {
        size = source && !feof(source) && !ferror(source) ? fread(block, 1, sizeof block, source) : 0;
        basin_group_broadcast(group, &size, sizeof size, 0);
        basin_group_broadcast(group, block, size, 0);
        if (copy && (fwrite(block, 1, size, copy) < size || fflush(copy))) fault = errno;
    }
    if (source && ferror(source)) fault = EIO;
    if (opened) fclose(opened);
    if (fault) basin_fail(error, BASIN_BAD_INPUT, "%s: cannot copy it to a temporary file: %s", path, strerror(fault));
    return basin_group_agree(group, fault ? BASIN_BAD_INPUT : BASIN_OK, error);
}

basin_status reading_open(reading *r, const char *path, basin_error *error) {
    bool piped = is_pipe(path);
    basin_group_broadcast(r->group, &piped, sizeof piped, 0);
    if (!piped) return basin_group_agree(r->group, text_open(&r->text, path, error), error);
    if (put_back.copy && !strcmp(put_back.path, path)) {
        r->copy = put_back.copy;
        put_back.copy = NULL;
    } else {
        r->copy = tmpfile();
        BASIN_TRY(copy_pipe(group_whole(r->group), path, r->copy, error));
    }
    const int copy = fileno(r->copy); /* NOLINT(clang-analyzer-unix.Stream): copy_pipe fails if there is none */
    lseek(copy, 0, SEEK_SET);
    return basin_group_agree(r->group, text_adopt(&r->text, dup(copy), path, error), error);
}

void reading_put_back(reading *r) {
    if (!r->copy) return;
    if (put_back.copy) fclose(put_back.copy);
    snprintf(put_back.path, sizeof put_back.path, "%s", r->text.path);
    put_back.copy = r->copy;
    r->copy = NULL;
}

void reading_close(reading *r) {
    text_close(&r->text);
    if (r->copy) fclose(r->copy);
    free(r->line);
    basin_system_free(r->system);
}
