#include "parallel/group.h"

#include "support/locale.h"
#include "support/memory.h"

#include <mpi.h>
#include <stdarg.h>
#include <time.h>

enum { EXCHANGE_TAG, FUNNEL_TAG, ALARM_TAG };

struct basin_group {
    MPI_Comm comm;
    int rank, size;
    bool is_world, alarm_raised;
    const basin_group *whole; /* NULL unless this is a team */
    basin_group *across;
    basin_reporter reporter;
};

static const basin_group alone = {.size = 1};

basin_group *basin_group_self(void) { return duplicate(&alone, 1, sizeof alone); }

static basin_group *from_comm(MPI_Comm comm) {
    basin_group *group = basin_group_self();
    group->comm = comm;
    MPI_Comm_rank(comm, &group->rank);
    MPI_Comm_size(comm, &group->size);
    if (group->size == 1) MPI_Comm_free(&group->comm);
    return group;
}

basin_group *basin_group_from_mpi(const void *communicator) {
    MPI_Comm callers = *(const MPI_Comm *)communicator, ours;
    if (callers == MPI_COMM_NULL) return NULL;
    MPI_Comm_dup(callers, &ours);
    return from_comm(ours);
}

static bool mpi_has_ended(void) {
    int ended;
    MPI_Finalized(&ended);
    return ended;
}

static int worlds_in_use;

/* MPI cannot start twice, so it runs until the program ends. A rank that leaves with its group in use has failed, and
 * must not wait for the others: the launcher then stops them. */
static void end_mpi(void) {
    if (!worlds_in_use && !mpi_has_ended()) MPI_Finalize();
}

basin_group *basin_group_world(void) {
    int started;
    MPI_Initialized(&started);
    const bool launched = getenv("OMPI_COMM_WORLD_SIZE") || getenv("PMIX_RANK") || getenv("PMI_RANK");
    /* Starting MPI alone costs a third of a second, and fails on some machines without a network. */
    if (started ? mpi_has_ended() : !launched) return basin_group_self();
    if (!started) {
        MPI_Init(NULL, NULL);
        atexit(end_mpi);
    }
    basin_group *group = basin_group_from_mpi(&(MPI_Comm){MPI_COMM_WORLD});
    group->is_world = true;
    worlds_in_use++;
    return group;
}

static basin_group *part_of(const basin_group *whole, int colour) {
    if (whole->size == 1) return basin_group_self();
    MPI_Comm comm;
    MPI_Comm_split(whole->comm, colour, whole->rank, &comm);
    return from_comm(comm);
}

basin_group *basin_group_split(basin_group *whole, int tasks) {
    int teams = tasks < 1 ? 1 : tasks < whole->size ? tasks : whole->size;
    while (whole->size % teams) teams--;
    const int members = whole->size / teams;
    basin_group *team = part_of(whole, whole->rank / members);
    team->across = part_of(whole, whole->rank % members);
    team->whole = whole;
    team->reporter = whole->reporter;
    return team;
}

void basin_group_free(basin_group *group) {
    if (!group) return;
    basin_group_free(group->across);
    if (group->size > 1 && !mpi_has_ended()) MPI_Comm_free(&group->comm);
    if (group->is_world) worlds_in_use--;
    free(group);
}

int basin_group_rank(const basin_group *group) { return group->rank; }
int basin_group_size(const basin_group *group) { return group->size; }
int basin_group_team(const basin_group *group) { return group_across(group)->rank; }
int basin_group_teams(const basin_group *group) { return group_across(group)->size; }
const basin_group *group_whole(const basin_group *team) { return team->whole ? team->whole : team; }
const basin_group *group_across(const basin_group *team) { return team->across ? team->across : &alone; }
basin_group *group_apart(const basin_group *team) {
    return duplicate(&(basin_group){.comm = team->comm, .rank = team->rank, .size = team->size}, 1, sizeof *team);
}

void basin_group_report_to(basin_group *group, basin_reporter reporter) { group->reporter = reporter; }

void basin_group_warn(const basin_group *group, const char *format, ...) {
    if (!group->reporter.warn) return;
    char message[1024];
    va_list arguments;
    va_start(arguments, format);
    const locale_t callers = c_locale_begin();
    vsnprintf(message, sizeof message, format, arguments);
    c_locale_end(callers);
    va_end(arguments);
    group->reporter.warn(group->reporter.data, message);
}

void basin_group_progress(const basin_group *group, const char *task, double fraction) {
    if (group->reporter.progress) group->reporter.progress(group->reporter.data, task, fraction);
}

double basin_seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

enum { PIECE = 1 << 26 }; /* keeps counts within MPI's int */

static int piece(size_t left) { return left < PIECE ? (int)left : PIECE; }

static void reduce(const basin_group *group, double *values, size_t count, MPI_Op op) {
    for (size_t at = 0; group->size > 1 && at < count; at += PIECE)
        MPI_Allreduce(MPI_IN_PLACE, values + at, piece(count - at), MPI_DOUBLE, op, group->comm);
}

void basin_group_sum(const basin_group *group, double *values, size_t count) { reduce(group, values, count, MPI_SUM); }
void basin_group_max(const basin_group *group, double *values, size_t count) { reduce(group, values, count, MPI_MAX); }

double group_largest(const basin_group *group, double value) {
    basin_group_max(group, &value, 1);
    return value;
}

double group_total(const basin_group *group, double value) {
    basin_group_sum(group, &value, 1);
    return value;
}

int64_t group_count(const basin_group *group, int64_t value) {
    if (group->size > 1) MPI_Allreduce(MPI_IN_PLACE, &value, 1, MPI_INT64_T, MPI_SUM, group->comm);
    return value;
}

void basin_group_broadcast(const basin_group *group, void *data, size_t bytes, int root) {
    for (size_t at = 0; group->size > 1 && at < bytes; at += PIECE)
        MPI_Bcast((char *)data + at, piece(bytes - at), MPI_BYTE, root, group->comm);
}

basin_status basin_group_agree(const basin_group *group, basin_status status, basin_error *error) {
    if (group->size == 1) return status;
    int first = status ? group->rank : group->size;
    MPI_Allreduce(MPI_IN_PLACE, &first, 1, MPI_INT, MPI_MIN, group->comm);
    if (first == group->size) return BASIN_OK;
    error->status = status;
    basin_group_broadcast(group, error, sizeof *error, first);
    return error->status;
}

basin_status basin_group_lock(const basin_group *group, const char *folder, int *lock, basin_error *error) {
    basin_status status = BASIN_OK;
    *lock = -1;
    if (group->rank == 0) status = basin_folder_lock(folder, lock, error);
    if (group->rank == 0 && !status && *lock < 0)
        basin_group_warn(group, "the file system of %s has no locks: take care that no other run writes there", folder);
    return basin_group_agree(group, status, error);
}

/* An alarm is an empty message to every other rank. It is left unread until the end, so that it keeps being heard. */
bool basin_group_alarm(basin_group *group, bool raise) {
    for (int r = 0; raise && !group->alarm_raised && r < group->size; r++) {
        if (r == group->rank) continue;
        MPI_Request request;
        MPI_Isend(NULL, 0, MPI_BYTE, r, ALARM_TAG, group->comm, &request);
        MPI_Request_free(&request);
    }
    group->alarm_raised |= raise;
    int heard = 0;
    /* The first probe may only move a message that has arrived to where the second finds it. */
    for (int k = 0; k < 2 && !heard && group->size > 1; k++)
        MPI_Iprobe(MPI_ANY_SOURCE, ALARM_TAG, group->comm, &heard, MPI_STATUS_IGNORE);
    return group->alarm_raised || heard;
}

bool basin_group_alarm_end(basin_group *group) {
    const int64_t raised = group_count(group, group->alarm_raised);
    for (int64_t unread = raised - group->alarm_raised; unread > 0; unread--)
        MPI_Recv(NULL, 0, MPI_BYTE, MPI_ANY_SOURCE, ALARM_TAG, group->comm, MPI_STATUS_IGNORE);
    group->alarm_raised = false;
    return raised > 0;
}

void group_collect(const basin_group *group, const void *item, size_t size, void *all) {
    if (group->size == 1)
        memcpy(all, item, size);
    else
        MPI_Allgather(item, (int)size, MPI_BYTE, all, (int)size, MPI_BYTE, group->comm);
}

void *group_join(const basin_group *group, const void *items, int count, size_t size, int64_t *total) {
    int *counts;
    NEW(counts, group->size);
    group_collect(group, &count, sizeof count, counts);
    size_t sum = 0, at = 0;
    for (int r = 0; r < group->size; r++) sum += (size_t)counts[r];
    char *all = basin_allocate(sum, size);
    for (int r = 0; r < group->size; r++) {
        const size_t bytes = (size_t)counts[r] * size;
        if (r == group->rank && bytes) memcpy(all + at, items, bytes);
        basin_group_broadcast(group, all + at, bytes, r);
        at += bytes;
    }
    free(counts);
    if (total) *total = (int64_t)sum;
    return all;
}

void group_best(const basin_group *group, double score, void *item, size_t size) {
    if (group->size == 1) return;
    struct {
        double score;
        int rank;
    } best = {score, group->rank};
    MPI_Allreduce(MPI_IN_PLACE, &best, 1, MPI_DOUBLE_INT, MPI_MAXLOC, group->comm);
    basin_group_broadcast(group, item, size, best.rank);
}

void group_transpose(const basin_group *group, const int *sent, int *received) {
    if (group->size == 1)
        *received = *sent;
    else
        MPI_Alltoall(sent, 1, MPI_INT, received, 1, MPI_INT, group->comm);
}

void group_exchange(const basin_group *group, const void *out, const int *sent, void *in, const int *received,
                    size_t size) {
    if (group->size == 1) {
        if (*sent) memcpy(in, out, (size_t)*sent * size);
        return;
    }
    MPI_Datatype item;
    MPI_Type_contiguous((int)size, MPI_BYTE, &item);
    MPI_Type_commit(&item);
    MPI_Request *requests = resize(NULL, 2 * (size_t)group->size, sizeof(MPI_Request));
    int pending = 0;
    const char *from = out;
    char *to = in;
    for (int r = 0; r < group->size; r++) {
        if (r == group->rank) {
            if (sent[r]) memcpy(to, from, (size_t)sent[r] * size);
        } else {
            if (received[r]) MPI_Irecv(to, received[r], item, r, EXCHANGE_TAG, group->comm, &requests[pending++]);
            if (sent[r]) MPI_Isend(from, sent[r], item, r, EXCHANGE_TAG, group->comm, &requests[pending++]);
        }
        if (sent[r]) from += (size_t)sent[r] * size;
        if (received[r]) to += (size_t)received[r] * size;
    }
    MPI_Waitall(pending, requests, MPI_STATUSES_IGNORE);
    MPI_Type_free(&item);
    free(requests);
}

void group_funnel(const basin_group *group, FILE *stream, size_t (*next)(void *data, char *buffer, size_t room),
                  void *data) {
    enum { ROOM = 1 << 18 };
    char *buffer = resize(NULL, ROOM, 1);
    size_t length;
    do {
        length = next(data, buffer, ROOM);
        if (group->rank == 0)
            fwrite(buffer, 1, length, stream);
        else
            MPI_Ssend(buffer, (int)length, MPI_BYTE, 0, FUNNEL_TAG, group->comm);
    } while (length);
    for (int r = 1; group->rank == 0 && r < group->size;) {
        MPI_Status status;
        int count;
        MPI_Recv(buffer, ROOM, MPI_BYTE, r, FUNNEL_TAG, group->comm, &status);
        MPI_Get_count(&status, MPI_BYTE, &count);
        fwrite(buffer, 1, (size_t)count, stream);
        r += !count;
    }
    free(buffer);
}
