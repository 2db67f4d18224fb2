#include "potential/potential.h"

#include "support/memory.h"

#include <sha2.h>

basin_status basin_potential_load(basin_group *group, const char *name, basin_potential **potential,
                                  basin_error *error) {
    /* One rank searches, because a search may unpack or download into the cache. */
    char path[BASIN_PATH_MAX] = "";
    basin_status status = basin_group_rank(group) ? BASIN_OK : basin_potential_find(name, path, error);
    *potential = NULL;
    BASIN_TRY(basin_group_agree(group, status, error));
    basin_group_broadcast(group, path, sizeof path, 0);
    basin_potential *p = NULL;
    status = potential_read(path, &p, error);
    if (basin_group_agree(group, status, error) || !p) {
        basin_potential_free(p);
        return error->status;
    }
    if (!realpath(path, p->path)) memcpy(p->path, path, sizeof path);
    SHA256File(path, p->sha256);
    *potential = p;
    return BASIN_OK;
}

static void free_splines(spline *splines, int count) {
    for (int k = 0; splines && k < count; k++) free(splines[k].cubic);
    free(splines);
}

void basin_potential_free(basin_potential *p) {
    if (!p || --p->users) return;
    const int n = p->elements, pairs = n * (n + 1) / 2;
    free_splines(p->embed, n);
    free_splines(p->density, n * n);
    free_splines(p->pair, pairs);
    free_splines(p->dipole, pairs);
    free_splines(p->quadrupole, pairs);
    free(p);
}

basin_potential_facts basin_potential_describe(const basin_potential *p) {
    static const char *const style[] = {"eam", "eam/alloy", "eam/fs", "adp"};
    return (basin_potential_facts){p->path, p->sha256, style[p->kind], p->cutoff, p->elements};
}

const char *basin_potential_element(const basin_potential *p, int index) { return p->element[index]; }
