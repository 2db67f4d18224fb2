/* What the bias does. */
#include "kinkpair.h"

void report_boost(study *s) {
    const group *g = s->levels[0].published;
    case_claim(s->run, "boost", g->summary.boost, "Hypertime over boosted time in %d samples.", g->summary.waited);
}
