/* The first events, and the quench trials. */
#include "crack.h"

void report_first_events(const series all[SERIES]) {
    int events = 0, partials = 0;
    for (const series *s = all; s < all + SERIES; s++)
        for (int k = 0; s->groups && k < case_batch_size(&s->batch); k++) {
            const json_t *densities = json_object_get(case_batch_result(&s->batch, k), "densities");
            events += densities != NULL;
            partials += cell_of(densities, 0, SHOCKLEY) >
                            (cell_of(densities, 0, TOTAL) - cell_of(densities, 0, STAIR_ROD)) / 2 &&
                        cell_of(densities, 0, SHOCKLEY) > 0;
        }
    case_claim(all->on.run, "leading_partial", basin_share(partials, events),
               "In %d of %d runs, most of the line that exists 1.5 ps after the first event is Shockley partial.",
               partials, events);
    case_claim_samples(all->on.run, "leading_partial", events);
}
