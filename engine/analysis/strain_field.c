/* The atomic strain of one system against another. */
#include "core/cell.h"
#include "core/padding.h"
#include "parallel/system.h"
#include "support/memory.h"

static basin_status match_ids(basin_system *system, basin_system *reference, basin_error *error) {
    if (system->total != reference->total)
        return basin_fail(error, BASIN_BAD_INPUT, "the reference has %lld atoms, and the structure %lld",
                          (long long)reference->total, (long long)system->total);
    int64_t *ours = basin_system_gather(system, BASIN_IDS), *theirs = basin_system_gather(reference, BASIN_IDS);
    const bool same = !memcmp(ours, theirs, (size_t)system->total * sizeof *ours);
    free(ours);
    free(theirs);
    return same ? BASIN_OK : basin_fail(error, BASIN_BAD_INPUT, "the reference has other atom ids than the structure");
}

basin_status basin_system_strains(basin_system *system, basin_system *reference, double cutoff, basin_strain *slice,
                                  basin_error *error) {
    BASIN_TRY(match_ids(system, reference, error));
    basin_vec *before = basin_system_gather(reference, BASIN_POSITIONS),
              *now = basin_system_gather(system, BASIN_POSITIONS);
    padding p = padding_make(&reference->cell, before, (int)system->total, cutoff, cutoff);
    basin_vec affine[3], inverse[3], *from = NULL, *to = NULL;
    invert(reference->cell.edge, affine);
    multiply(affine, system->cell.edge, affine);
    invert(system->cell.edge, inverse);
    size_t rooms[2] = {0, 0};
    int64_t first;
    for (int k = basin_system_home(system, &first); k--;) {
        const int i = (int)first + k, count = padding_near(&p, i);
        RESERVE(from, rooms[0], count);
        RESERVE(to, rooms[1], count);
        for (int n = 0; n < count; n++) {
            /* Files may wrap positions, so a neighbour is the image nearest to where the cell alone would carry it. */
            basin_vec carried;
            subtract(p.x[p.near[n]], p.x[i], from[n]);
            transform(from[n], affine, carried);
            subtract(now[p.source[p.near[n]]], now[i], to[n]);
            subtract(to[n], carried, to[n]);
            cell_nearest(&system->cell, inverse, to[n]);
            add_scaled(to[n], 1, carried);
        }
        if (!basin_local_strain(count, from, to, &slice[k])) slice[k] = (basin_strain){.mises2 = NAN};
    }
    padding_free(&p);
    free(from);
    free(to);
    free(before);
    free(now);
    return BASIN_OK;
}
