/* Oriented cubic crystals. Integer arithmetic decides which sites are in the cell, so none is lost or doubled. */
#include "core/elements.h"
#include "core/vec.h"
#include "parallel/group.h"
#include "support/memory.h"

#define MOST_ATOMS_A_RANK 2e8

typedef struct {
    int64_t period[3][3]; /* the cell's repeat along each axis, in half lattice constants */
    int64_t length2[3];
    basin_vec *site; /* in fractions of the repeat */
    size_t sites, room;
} repeat_unit;

basin_crystal basin_crystal_defaults(void) {
    return (basin_crystal){.lattice = BASIN_FCC,
                           .orient = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}},
                           .cells = {1, 1, 1},
                           .periodic = {true, true, true}};
}

static int64_t integer_dot(const int64_t *a, const int64_t *b) { return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]; }

/* In half lattice constants, fcc has an even sum, and bcc has all even or all odd. */
static bool is_site(basin_structure lattice, const int64_t *p) {
    if (lattice == BASIN_FCC) return (p[0] + p[1] + p[2]) % 2 == 0;
    return (p[0] - p[1]) % 2 == 0 && (p[0] - p[2]) % 2 == 0;
}

static basin_status find_periods(const basin_crystal *crystal, repeat_unit *motif, basin_error *error) {
    basin_vec direction[3];
    for (int axis = 0; axis < 3; axis++)
        for (int k = 0; k < 3; k++) {
            if (abs(crystal->orient[axis][k]) > 50)
                return basin_fail(error, BASIN_BAD_INPUT, "an index of a direction is over 50");
            direction[axis][k] = crystal->orient[axis][k];
            motif->period[axis][k] = 2 * (int64_t)crystal->orient[axis][k];
        }
    for (int k = 0; k < 3; k++) {
        motif->length2[k] = integer_dot(motif->period[k], motif->period[k]);
        if (integer_dot(motif->period[k], motif->period[(k + 1) % 3]))
            return basin_fail(error, BASIN_BAD_INPUT, "the directions along %c and %c are not orthogonal", 'x' + k,
                              'x' + (k + 1) % 3);
    }
    return determinant(direction) > 0 ? BASIN_OK
                                      : basin_fail(error, BASIN_BAD_INPUT, "the directions are not right-handed");
}

static void find_sites(basin_structure lattice, repeat_unit *motif) {
    int64_t low[3] = {0}, high[3] = {0}, p[3];
    for (int axis = 0; axis < 3; axis++)
        for (int k = 0; k < 3; k++) {
            if (motif->period[axis][k] < 0)
                low[k] += motif->period[axis][k];
            else
                high[k] += motif->period[axis][k];
        }
    for (p[2] = low[2]; p[2] <= high[2]; p[2]++)
        for (p[1] = low[1]; p[1] <= high[1]; p[1]++)
            for (p[0] = low[0]; p[0] <= high[0]; p[0]++) {
                bool inside = is_site(lattice, p);
                RESERVE(motif->site, motif->room, motif->sites + 1);
                for (int k = 0; k < 3; k++) {
                    const int64_t along = integer_dot(p, motif->period[k]);
                    inside &= along >= 0 && along < motif->length2[k];
                    motif->site[motif->sites][k] = (double)along / (double)motif->length2[k];
                }
                motif->sites += inside;
            }
}

/* Each rank makes its own run of repeats. */
static void add_atoms(basin_system *system, const basin_crystal *crystal, const repeat_unit *motif,
                      const double *repeat) {
    const basin_group *group = basin_system_group(system);
    const int64_t repeats = crystal->cells[0] * crystal->cells[1] * crystal->cells[2];
    const int rank = basin_group_rank(group), ranks = basin_group_size(group);
    int types = 1;
    for (int64_t r = repeats * rank / ranks; r < repeats * (rank + 1) / ranks; r++) {
        const int64_t place[3] = {r % crystal->cells[0], r / crystal->cells[0] % crystal->cells[1],
                                  r / crystal->cells[0] / crystal->cells[1]};
        for (size_t s = 0; s < motif->sites; s++) {
            basin_atom atom = {.id = r * (int64_t)motif->sites + (int64_t)s + 1};
            for (int k = 0; k < 3; k++) atom.x[k] = ((double)place[k] + motif->site[s][k]) * repeat[k];
            if (crystal->edit && !crystal->edit(crystal->data, &atom)) continue;
            basin_system_add(system, &atom);
            if (atom.type >= types && atom.type < BASIN_MAX_TYPES) types = atom.type + 1;
        }
    }
    basin_system_set_type(system, (int)group_largest(group, types) - 1, NULL, 0);
    basin_system_set_type(system, 0, crystal->element, crystal->element ? element_mass(crystal->element) : 0);
}

basin_status basin_crystal_build(basin_group *group, const basin_crystal *crystal, basin_system **system,
                                 basin_error *error) {
    *system = NULL;
    if (crystal->lattice != BASIN_FCC && crystal->lattice != BASIN_BCC)
        return basin_fail(error, BASIN_BAD_INPUT, "the lattice must be fcc or bcc");
    if (!(crystal->constant >= 1 && crystal->constant <= 100) || crystal->cells[0] < 1 || crystal->cells[1] < 1 ||
        crystal->cells[2] < 1)
        return basin_fail(error, BASIN_BAD_INPUT,
                          "a crystal needs a lattice constant of 1 to 100 Å, and a cell or more each way");
    repeat_unit motif = {0};
    BASIN_TRY(find_periods(crystal, &motif, error));
    basin_cell cell = {0};
    basin_vec repeat;
    for (int k = 0; k < 3; k++) {
        repeat[k] = crystal->constant / 2 * sqrt((double)motif.length2[k]);
        cell.edge[k][k] = repeat[k] * (double)crystal->cells[k];
        cell.periodic[k] = crystal->periodic[k];
    }
    const double atoms = basin_cell_volume(&cell) / pow(crystal->constant, 3) * (crystal->lattice == BASIN_FCC ? 4 : 2);
    if (atoms > MOST_ATOMS_A_RANK * basin_group_size(group))
        return basin_fail(error, BASIN_BAD_INPUT, "%.3g atoms are more than the limit of %g a rank", atoms,
                          MOST_ATOMS_A_RANK);
    find_sites(crystal->lattice, &motif);
    basin_system *built = basin_system_create(group, &cell);
    add_atoms(built, crystal, &motif, repeat);
    free(motif.site);
    if (basin_system_commit(built, error)) {
        basin_system_free(built);
        return error->status;
    }
    *system = built;
    return BASIN_OK;
}
