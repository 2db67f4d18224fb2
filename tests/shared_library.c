/* A caller of libbasin.so that uses GSL too. A failure inside the library reaches neither its handler nor abort(). */
#include "basin.h"

#include <gsl/gsl_errno.h>
#include <gsl/gsl_sf_log.h>
#include <math.h>

static int handled;

static void count_failure(const char *reason, const char *file, int line, int code) {
    printf("%s:%d: %s (%d)\n", file, line, reason, code);
    handled++;
}

int main(void) {
    gsl_set_error_handler(count_failure);
    /* A hypertime that has overflowed gives the simplex nothing finite to minimise. */
    const basin_hold_sample samples[] = {{.jumped = true, .stress = 1, .wait = 1, .hypertime = INFINITY},
                                         {.jumped = true, .stress = 2, .wait = 2, .hypertime = INFINITY}};
    const basin_hold_set set = {samples, 2}, levels[] = {set, set, set};
    basin_kocks fit;
    basin_error error;
    basin_kocks_fit(set, levels, 3, 300, 1, &fit, &error);
    const int from_basin = handled;
    gsl_sf_log(-1);
    return from_basin != 0 || handled == 0;
}
