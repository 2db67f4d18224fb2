/* Diffusion on a film of Ag(100). */
#ifndef BASIN_CASES_SAMD_FE_AG_SURFACE_H
#define BASIN_CASES_SAMD_FE_AG_SURFACE_H

#include "samd_fe.h"

typedef enum { ADATOM, SURFACE_VACANCY, DIMER, KINDS } surface_defect;

/* [ag_surface] of case.ini, which explains the keys. */
typedef struct {
    const char *potential;
    basin_reals cells, defect_cells, temperatures, ts, defect_ts;
    int64_t layers, samples, kinds, defect_batch, defect_samples;
    double timestep, samd_timestep, time, radius, defect_time, defect_width, precision;
} film_settings;

/* ag_surface.c. Makes the scene: a film with one kind of defect, or with all three if `only` is KINDS. Marks the atoms
 * around a lone defect with BASIN_USER_MARK. */
basin_status film_build(scene *s, const film_settings *c, surface_defect only, basin_error *error);

/* ag_defects.c. Each kind's speedup, and the claim. */
basin_status run_defects(scene *s, const film_settings *c, basin_error *error);

#endif
