/* Atomic files, folders and child programs. */
#include "basin.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <fnmatch.h>
#include <ftw.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

static basin_status cannot_write(const char *path, int code, basin_error *error) {
    return basin_fail(error, BASIN_BAD_INPUT, "cannot write %s: %s", path, strerror(code));
}

/* A draft is always a new file, with a name that no user would give. It is locked for as long as it is written. */
#define DRAFT_FORMAT "%s.basin-%d-%d.part"
#define DRAFT_PATTERN "*.basin-[0-9]*-[0-9]*.part"

static FILE *open_draft(basin_file *file) {
    for (int attempt = 0; attempt < 1000; attempt++) {
        snprintf(file->draft, sizeof file->draft, DRAFT_FORMAT, file->path, (int)getpid(), attempt);
        FILE *stream = fopen(file->draft, "wxe");
        if (stream) flock(fileno(stream), LOCK_EX | LOCK_NB);
        if (stream || errno != EEXIST) return stream;
    }
    return NULL;
}

/* Those that a killed run left behind, whose locks ended with it. */
static void remove_abandoned_drafts(const char *folder) {
    DIR *entries = opendir(folder);
    if (!entries) return;
    const int within = dirfd(entries);
    for (const struct dirent *entry; within >= 0 && (entry = readdir(entries));) {
        if (fnmatch(DRAFT_PATTERN, entry->d_name, 0) != 0) continue;
        const int draft = openat(within, entry->d_name, O_RDWR | O_NOFOLLOW | O_CLOEXEC);
        if (draft < 0) continue;
        if (flock(draft, LOCK_EX | LOCK_NB) == 0) unlinkat(within, entry->d_name, 0);
        close(draft);
    }
    closedir(entries);
}

basin_status basin_file_open(basin_file *file, const char *path, basin_error *error) {
    file->stream = NULL;
    file->draft[0] = 0;
    if (strlen(path) >= sizeof file->path) return cannot_write(path, ENAMETOOLONG, error);
    /* Follow a link, so that the rename replaces its target and not the link. */
    if (!realpath(path, file->path)) snprintf(file->path, sizeof file->path, "%s", path);
    struct stat facts;
    /* A device or a pipe cannot be replaced, only written to. */
    const bool replaceable = stat(path, &facts) != 0 || S_ISREG(facts.st_mode);
    file->stream = replaceable ? open_draft(file) : fopen(path, "w");
    return file->stream ? BASIN_OK : cannot_write(path, errno, error);
}

basin_status basin_file_commit(basin_file *file, basin_error *error) {
    const bool drafted = file->draft[0];
    int code = 0;
    errno = 0;
    if (fflush(file->stream) != 0 || ferror(file->stream) || (drafted && fsync(fileno(file->stream)) != 0))
        code = errno ? errno : EIO;
    if (fclose(file->stream) != 0 && !code) code = errno;
    file->stream = NULL;
    if (!code && drafted && rename(file->draft, file->path) != 0) code = errno;
    if (code && drafted) unlink(file->draft);
    return code ? cannot_write(file->path, code, error) : BASIN_OK;
}

void basin_file_discard(basin_file *file) {
    if (!file->stream) return;
    fclose(file->stream);
    file->stream = NULL;
    if (file->draft[0]) unlink(file->draft);
}

basin_status basin_make_folders(const char *path, basin_error *error) {
    char part[BASIN_PATH_MAX];
    const size_t length = strlen(path);
    if (length >= sizeof part) return cannot_write(path, ENAMETOOLONG, error);
    for (size_t end = 1; end <= length; end++) {
        if (path[end] && path[end] != '/') continue;
        snprintf(part, end + 1, "%s", path);
        if (mkdir(part, 0777) != 0 && errno != EEXIST) return cannot_write(part, errno, error);
    }
    return BASIN_OK;
}

basin_status basin_folder_lock(const char *folder, int *lock, basin_error *error) {
    char path[BASIN_PATH_MAX + 8];
    *lock = -1;
    BASIN_TRY(basin_make_folders(folder, error));
    snprintf(path, sizeof path, "%s/lock", folder);
    *lock = open(path, O_CREAT | O_RDWR | O_CLOEXEC, 0666);
    if (*lock < 0) return cannot_write(path, errno, error);
    if (flock(*lock, LOCK_EX | LOCK_NB) == 0) {
        remove_abandoned_drafts(folder);
        return BASIN_OK;
    }
    const bool taken = errno == EWOULDBLOCK; /* else this file system has no locks */
    close(*lock);
    *lock = -1;
    return taken ? basin_fail(error, BASIN_BAD_INPUT, "another run is writing to %s", folder) : BASIN_OK;
}

basin_status basin_scratch_make(char folder[BASIN_PATH_MAX], basin_error *error) {
    const char *base = getenv("TMPDIR");
    snprintf(folder, BASIN_PATH_MAX, "%s/basin-XXXXXX", base && *base ? base : "/tmp");
    return mkdtemp(folder) ? BASIN_OK : cannot_write(folder, errno, error);
}

static int remove_entry(const char *path, const struct stat *, int, struct FTW *) { return remove(path); }

void basin_scratch_remove(const char *folder) { nftw(folder, remove_entry, 8, FTW_DEPTH | FTW_PHYS); }

/* A child that saw the launcher's variables would try to join this MPI job. */
static char **outside_job(void) {
    size_t count = 0, kept = 0;
    while (environ[count]) count++;
    char **list = basin_allocate(count + 1, sizeof *list);
    for (size_t k = 0; k < count; k++) {
        const char *entry = environ[k];
        if ((strncmp(entry, "OMPI_", 5) != 0 && strncmp(entry, "PMI", 3) != 0) || !strncmp(entry, "OMPI_ALLOW", 10))
            list[kept++] = environ[k];
    }
    return list;
}

int basin_run_program(const char *const argv[], const char *folder, const char *log) {
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_addchdir_np(&actions, folder);
    posix_spawn_file_actions_addopen(&actions, 0, "/dev/null", O_RDONLY, 0);
    posix_spawn_file_actions_addopen(&actions, 1, log, O_WRONLY | O_CREAT | O_TRUNC, 0666);
    posix_spawn_file_actions_adddup2(&actions, 1, 2);
    char **environment = outside_job();
    pid_t child;
    const int failed = posix_spawnp(&child, argv[0], &actions, NULL, (char *const *)argv, environment);
    posix_spawn_file_actions_destroy(&actions);
    free(environment);
    if (failed) return 127;
    int status;
    while (waitpid(child, &status, 0) < 0)
        if (errno != EINTR) return 126;
    return WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
}
