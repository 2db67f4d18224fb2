/* Checks of what a search is given, and of what it finds: a saddle's order, and the two minima that it joins. */
#ifndef BASIN_NNEB_SADDLES_CHECKS_H
#define BASIN_NNEB_SADDLES_CHECKS_H

#include "basin/saddles.h"
#include "nneb/saddles/region.h"

basin_status check_search(const basin_system *system, const basin_saddle_options *options, basin_error *error);
/* It is an error if the state, which `name` describes, does not relax. */
basin_status relax_to_minimum(basin_system *system, const char *name, double ftol, double *energy, int64_t *force_calls,
                              basin_error *error);

typedef struct {
    bool first_order; /* the rest is set only then */
    bool leads_back;  /* on one side, and on the other to another minimum */
    bool reaches_final;
    double energy_beyond; /* above the minimum; not set if it reaches the final state */
} saddle_verdict;

/* `mode` is a guess at the unstable one. `final`, unless NULL, is a minimum that is expected beyond. */
basin_status check_saddle(region *part, const basin_vec *top, const basin_vec *mode, const basin_vec *final,
                          basin_vec *beyond, saddle_verdict *verdict, basin_error *error);
/* Whether a descent that came to rest on a flat top, at this energy, would fall to a new state if pushed on. */
basin_status check_plateau(const region *part, const basin_vec *rest, double energy, bool *falls, basin_error *error);

#endif
