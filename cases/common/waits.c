/* Tests the waits of held samples against an exponential. */
#include "case.h"

wait_chain wait_chain_create(int samples) {
    return (wait_chain){basin_allocate((size_t)samples + 1, sizeof(double)), 0};
}

void wait_chain_add(wait_chain *chain, double time, bool event) {
    chain->wait[chain->events] += time;
    chain->events += event;
}

double wait_chain_finish(wait_chain chain) {
    const double p = chain.events < 5 ? NAN : basin_exponential_test(chain.wait, chain.events);
    free(chain.wait);
    return p;
}
