/* The faults behind the tips of orientation 2, which tell what each tip has emitted. */
#include "crack.h"

#define NEAREST 8.0 /* Å from a tip: the ring in which its fault or twin is counted */
#define FARTHEST 22.0
#define SITE_AREA 5.37 /* Å², in a {111} plane */

/* A fault is two planes of hcp atoms, and so are the two boundaries of a twin. A trailing partial leaves neither. */
basin_status watch_tips(const model *m, basin_system *system, tip_fate fate[2], basin_error *error) {
    const basin_cell *cell = basin_system_cell(system);
    const double plane = (FARTHEST - NEAREST) * cell->edge[2][2] / SITE_AREA;
    basin_site *sites;
    BASIN_TRY(basin_system_survey(system, 0, &sites, error));
    for (int tip = 0; tip < 2; tip++) {
        double planes[2] = {0, 0};
        for (const basin_site *s = sites; s < sites + basin_system_size(system); s++) {
            const double distance = s->structure == BASIN_HCP ? from_tip(m, tip, cell, s->x) : 0;
            if (distance > NEAREST && distance < FARTHEST) planes[s->twin] += 1 / plane;
        }
        if (fate[tip] <= FAULTED && planes[1] > 1) fate[tip] = TWINNED;
        if (fate[tip] == FAULTED && planes[0] + planes[1] < 0.3) fate[tip] = TRAILED;
        if (fate[tip] == UNDECIDED_TIP && planes[0] > 1) fate[tip] = FAULTED;
    }
    free(sites);
    return BASIN_OK;
}

/* In a small cell the two leading partials circle through the periodic faces until they meet, and unload the tips for
 * a long stretch. A fast run crosses that, and the crystal is then unloaded along y with its faults in place. */
basin_status crack_preload(model *m, basin_error *error) {
    const double height = basin_system_cell(m->unloaded)->edge[1][1];
    const basin_drive drive = {.md = crack_dynamics(m, m->method->pilot_rate),
                               .prestrain = m->preload / 2,
                               .last_strain = m->preload,
                               .settle = m->method->approach,
                               .limit = m->method->limit};
    basin_system *faulted = NULL;
    int events;
    BASIN_TRY(crack_stretch(m, drive, &faulted, &events, error));
    basin_system_free(m->unloaded);
    m->unloaded = faulted;
    const basin_atoms atoms = basin_system_atoms(faulted);
    memset(atoms.v, 0, (size_t)atoms.owned * sizeof *atoms.v);

    /* Relaxing is done at the cold lattice constant. */
    const double growth = m->expansion - 1, shrink = 1 / m->expansion - 1;
    basin_system_strain(faulted, (double[6]){shrink, shrink - m->preload / 2, shrink});
    basin_relax_options options = basin_relax_defaults();
    options.ftol = options.stress_tol = 5e-3;
    options.cell[YY] = true;
    basin_relax_result relaxed;
    BASIN_TRY(basin_relax(faulted, &options, &relaxed, error));
    basin_system_strain(faulted, (double[6]){growth, growth, growth});
    m->plastic_strain = basin_system_cell(faulted)->edge[1][1] / height - 1;

    tip_fate fate[2] = {UNDECIDED_TIP, UNDECIDED_TIP};
    BASIN_TRY(watch_tips(m, faulted, fate, error));
    return fate[0] == FAULTED && fate[1] == FAULTED
               ? BASIN_OK
               : basin_fail(error, BASIN_FAILED, "[%s]: a preload of %g does not leave one fault at each tip", m->name,
                            m->preload);
}
