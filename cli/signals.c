/* A signal asks a run for a checkpoint. A second SIGINT ends it at once. */
#include "cli.h"

#include <signal.h>

/* mpirun kills its ranks soon after SIGTERM, but only passes SIGUSR1 on. */
static const int watched[] = {SIGTERM, SIGINT, SIGUSR1};
static volatile sig_atomic_t signalled;
static bool armed;

static void note_signal(int number) { signalled = number; }

basin_checkpoint arm_checkpoint(const invocation *call) {
    basin_checkpoint checkpoint = call->flags.checkpoint;
    checkpoint.interrupted = was_signalled;
    armed = checkpoint.folder != NULL;
    for (int k = 0; armed && k < 3; k++) {
        const struct sigaction action = {.sa_handler = note_signal,
                                         .sa_flags = (int)(SA_RESTART | (watched[k] == SIGINT ? SA_RESETHAND : 0))};
        sigaction(watched[k], &action, NULL);
    }
    return checkpoint;
}

void disarm_checkpoint(void) {
    for (int k = 0; armed && k < 3; k++) signal(watched[k], SIG_DFL);
    armed = false;
}

bool was_signalled(void) { return signalled; }
