/* From a guess to a checked saddle, in a wide region and in double precision. */
#ifndef BASIN_NNEB_SADDLES_REFINE_H
#define BASIN_NNEB_SADDLES_REFINE_H

#include "nneb/saddles/likeness.h"
#include "nneb/saddles/list.h"

#define SAME_SADDLE 0.05 /* Å */

typedef struct {
    const saddle_list *list;
    double ftol;
    region part; /* is kept if it is the whole system; the caller frees it */
    int64_t force_calls, check_calls;
} refiner;

/* The guess is a rough saddle; or with `map`, the image of a checked one. A result that is in the list already, or
 * above the ceiling, is not checked. */
basin_status refine(refiner *work, const saddle *guess, const likeness *map, double ceiling, saddle *result,
                    basin_error *error);

#endif
