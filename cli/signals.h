/* Signals between the stages of a job. cli.h has those that go with a checkpoint. */
#ifndef BASIN_CLI_SIGNALS_H
#define BASIN_CLI_SIGNALS_H

#include "cli.h"

/* From now on SIGUSR1 is noted, and does not kill. */
void catch_stop_request(void);
/* Collective, with one answer for all ranks. */
bool any_rank_signalled(const invocation *call);

#endif
