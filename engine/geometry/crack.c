/* A slit through a crystal. */
#include "core/vec.h"

#include <stdlib.h>

typedef struct {
    const basin_crystal *crystal;
    double centre[2], half_length, spacing;
    int layers;
} slit;

static int common_divisor(int a, int b) {
    for (int rest; b; a = b, b = rest) rest = a % b;
    return abs(a);
}

/* Between planes of atoms normal to [uvw]: the least step along it that the primitive vectors can make. */
static double plane_spacing(const basin_crystal *c, const int *d) {
    const int step = c->lattice == BASIN_FCC ? common_divisor(common_divisor(d[0] + d[1], d[0] + d[2]), d[1] + d[2])
                                             : common_divisor(common_divisor(2 * d[0], 2 * d[1]), d[0] + d[1] + d[2]);
    return c->constant / 2 * step / norm((basin_vec){d[0], d[1], d[2]});
}

static bool cut(void *data, basin_atom *atom) {
    const slit *s = data;
    const long layer = lround((atom->x[1] - s->centre[1]) / s->spacing) + (s->layers - 1) / 2;
    if (layer >= 0 && layer < s->layers && fabs(atom->x[0] - s->centre[0]) < s->half_length) return false;
    return !s->crystal->edit || s->crystal->edit(s->crystal->data, atom);
}

basin_status basin_crack_build(basin_group *group, const basin_crystal *crystal, double length, int layers,
                               basin_vec tips[2], basin_system **system, basin_error *error) {
    slit s = {crystal, {0}, length / 2, plane_spacing(crystal, crystal->orient[1]), layers};
    double size[2];
    for (int k = 0; k < 2; k++) {
        const int *d = crystal->orient[k];
        const double repeat = crystal->constant * norm((basin_vec){d[0], d[1], d[2]});
        size[k] = repeat * (double)crystal->cells[k];
        s.centre[k] = repeat * floor((double)crystal->cells[k] / 2);
    }
    *system = NULL;
    if (!(length > 0 && layers > 0 && length / 2 < s.centre[0] && layers * s.spacing / 2 < s.centre[1]))
        return basin_fail(error, BASIN_BAD_INPUT,
                          "a crack of %g Å and %d layers does not fit in a cell of %.1f × %.1f Å", length, layers,
                          size[0], size[1]);
    for (int k = 0; tips && k < 2; k++) {
        tips[k][0] = s.centre[0] + (k - 0.5) * length;
        tips[k][1] = s.centre[1] + (1 - layers % 2) * s.spacing / 2;
        tips[k][2] = 0;
    }
    basin_crystal cracked = *crystal;
    cracked.edit = cut;
    cracked.data = &s;
    return basin_crystal_build(group, &cracked, system, error);
}
