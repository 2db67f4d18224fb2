/* A signal to any rank asks a run for a checkpoint. A second SIGINT ends it at once. */
#include "signals.h"

#include <signal.h>

static volatile sig_atomic_t signalled;
static basin_group *world;
static bool armed;

static void note_signal(int number) { signalled = number; }

static void note_when(int number, int flags) {
    const struct sigaction action = {.sa_handler = note_signal, .sa_flags = SA_RESTART | flags};
    sigaction(number, &action, NULL);
}

/* mpirun kills its ranks soon after SIGTERM, but only passes SIGUSR1 on. */
void catch_stop_request(void) { note_when(SIGUSR1, 0); }

basin_checkpoint arm_checkpoint(const invocation *call) {
    basin_checkpoint checkpoint = call->flags.checkpoint;
    if (call->callers_potential) return checkpoint;
    checkpoint.interrupted = was_signalled;
    world = call->world;
    if (checkpoint.folder && !armed) {
        armed = true;
        catch_stop_request();
        note_when(SIGTERM, 0);
        note_when(SIGINT, (int)SA_RESETHAND);
    }
    return checkpoint;
}

/* SIGUSR1 stays caught: it must not kill a run that is printing its results, or a job between two stages. */
void disarm_checkpoint(void) {
    if (!armed) return;
    signal(SIGTERM, SIG_DFL);
    signal(SIGINT, SIG_DFL);
    armed = false;
}

bool was_signalled(void) { return world ? basin_group_alarm(world, signalled) : signalled; }

bool any_rank_signalled(const invocation *call) {
    basin_group_alarm(call->world, signalled);
    return basin_group_alarm_end(call->world);
}
