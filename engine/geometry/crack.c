/* A slit through a crystal. */
#include "core/vec.h"

#include <stdlib.h>

typedef struct {
    const basin_crystal *crystal;
    double centre[2], half_length, spacing;
    int layers;
} slit;

static int common_divisor(int a, int b) {
    while (b) {
        const int rest = a % b;
        a = b;
        b = rest;
    }
    return abs(a);
}

/* Between planes of atoms normal to [uvw]: the least step along it that the primitive vectors can make. */
static double plane_spacing(const basin_crystal *crystal, const int *uvw) {
    const int step = crystal->lattice == BASIN_FCC
                         ? common_divisor(common_divisor(uvw[0] + uvw[1], uvw[0] + uvw[2]), uvw[1] + uvw[2])
                         : common_divisor(common_divisor(2 * uvw[0], 2 * uvw[1]), uvw[0] + uvw[1] + uvw[2]);
    return crystal->constant / 2 * step / norm((basin_vec){uvw[0], uvw[1], uvw[2]});
}

static bool cut(void *data, basin_atom *atom) {
    const slit *crack = data;
    const long layer = lround((atom->x[1] - crack->centre[1]) / crack->spacing) + (crack->layers - 1) / 2;
    if (layer >= 0 && layer < crack->layers && fabs(atom->x[0] - crack->centre[0]) < crack->half_length) return false;
    return !crack->crystal->edit || crack->crystal->edit(crack->crystal->data, atom);
}

basin_status basin_crack_build(basin_group *group, const basin_crystal *crystal, double length, int layers,
                               basin_vec tips[2], basin_system **system, basin_error *error) {
    slit crack = {crystal, {0}, length / 2, plane_spacing(crystal, crystal->orient[1]), layers};
    double size[2];
    for (int k = 0; k < 2; k++) {
        const int *uvw = crystal->orient[k];
        const double repeat = crystal->constant * norm((basin_vec){uvw[0], uvw[1], uvw[2]});
        size[k] = repeat * (double)crystal->cells[k];
        crack.centre[k] = repeat * floor((double)crystal->cells[k] / 2);
    }
    *system = NULL;
    if (!(length > 0 && layers > 0 && length / 2 < crack.centre[0] && layers * crack.spacing / 2 < crack.centre[1]))
        return basin_fail(error, BASIN_BAD_INPUT,
                          "a crack of %g Å and %d layers does not fit in a cell of %.1f × %.1f Å", length, layers,
                          size[0], size[1]);
    for (int k = 0; tips && k < 2; k++) {
        tips[k][0] = crack.centre[0] + (k - 0.5) * length;
        tips[k][1] = crack.centre[1] + (1 - layers % 2) * crack.spacing / 2;
        tips[k][2] = 0;
    }
    basin_crystal cracked = *crystal;
    cracked.edit = cut;
    cracked.data = &crack;
    return basin_crystal_build(group, &cracked, system, error);
}
