/* VASP's POSCAR, with the atoms in one block for each type. */
#include "core/vec.h"
#include "io/writing.h"

#include <string.h>

static int position_row(const frame *f, int i, char *out) {
    const atom_row *r = &f->row[i];
    if (r->type != f->block) return 0;
    char flags[] = " T T T";
    for (int k = 0; k < 3; k++) flags[2 * k + 1] = r->held >> k & 1 ? 'F' : 'T';
    return snprintf(out, LONGEST_ROW, "%.17g %.17g %.17g%s\n", r->x[0], r->x[1], r->x[2], f->has.held ? flags : "");
}

/* In Å/fs. */
static int velocity_row(const frame *f, int i, char *out) {
    const double *v = f->row[i].v;
    if (f->row[i].type != f->block) return 0;
    return snprintf(out, LONGEST_ROW, "%.16e %.16e %.16e\n", v[0] / 1000, v[1] / 1000, v[2] / 1000);
}

static void put_blocks(frame *f, row_format format) {
    for (f->block = 0; f->block < f->system->types; f->block++)
        if (f->has.used[f->block]) frame_put_rows(f, format);
}

/* A type without a name goes by its mass, unless that is the 1 which people write for want of one. May be NULL. */
static const char *name_of(const basin_system *system, int type) {
    const char *label = system->element[type];
    if (label[0] && strcmp(label, "X") != 0) return label;
    return system->mass[type] == 1 ? NULL : element_of_mass(system->mass[type]);
}

/* Counts the atoms of each type, and returns whether they are in the order of their types already. */
static bool count_types(const frame *f, double *count) {
    const basin_group *group = f->system->group;
    double ends[2][BASIN_MAX_TYPES]; /* minus the first id of each type, and the last */
    for (int t = 0; t < BASIN_MAX_TYPES; t++) ends[0][t] = ends[1][t] = -INFINITY;
    for (const atom_row *r = f->row; r < f->row + f->count; r++) {
        count[r->type]++;
        ends[0][r->type] = larger(ends[0][r->type], -(double)r->id);
        ends[1][r->type] = (double)r->id;
    }
    basin_group_sum(group, count, BASIN_MAX_TYPES);
    basin_group_max(group, (double *)ends, 2 * (size_t)BASIN_MAX_TYPES);
    double last = -INFINITY;
    for (int t = 0; t < BASIN_MAX_TYPES; t++) {
        if (-ends[0][t] < last) return false;
        last = larger(last, ends[1][t]);
    }
    return true;
}

static void put_header(const frame *f, const double *count, bool named) {
    const basin_system *system = f->system;
    const basin_cell *cell = &f->cell;
    fprintf(f->out, "From basin, boundary");
    for (int k = 0; k < 3; k++) fprintf(f->out, " %c", cell->periodic[k] ? 'p' : 'f');
    fprintf(f->out, "\n1.0\n");
    for (int k = 0; k < 3; k++)
        fprintf(f->out, "%.17g %.17g %.17g\n", cell->edge[k][0], cell->edge[k][1], cell->edge[k][2]);
    for (int t = 0; named && t < system->types; t++)
        if (f->has.used[t]) fprintf(f->out, " %s", name_of(system, t));
    if (named) fprintf(f->out, "\n");
    /* Without names, a type is known only by its place. */
    for (int t = 0; t < system->types; t++)
        if (f->has.used[t] || !named) fprintf(f->out, " %.0f", count[t]);
    fprintf(f->out, "\n%sCartesian\n", f->has.held ? "Selective dynamics\n" : "");
}

void write_poscar(frame *f) {
    const basin_system *system = f->system;
    const bool *periodic = f->cell.periodic;
    bool named = true, loses_mass = false;
    for (int t = 0; t < system->types; t++) {
        if (!f->has.used[t]) continue;
        const char *name = name_of(system, t);
        named &= name != NULL;
        loses_mass |= f->has.own_mass[t] ||
                      (system->mass[t] > 0 && !masses_agree(system->mass[t], name ? element_mass(name) : 0));
    }
    double count[BASIN_MAX_TYPES] = {0};
    if (!count_types(f, count)) frame_warn(f, "a POSCAR lists atoms by species, so their order and ids change");
    if (!named) frame_warn(f, "some type has no element, so the file names none; give --elements");
    if (loses_mass) frame_warn(f, "a POSCAR cannot carry masses; give --masses when you read it, or write .xyz");
    if (!periodic[0] || !periodic[1] || !periodic[2])
        frame_warn(f, "to other programs a POSCAR is periodic, so its open axes are given vacuum");
    if (f->out) put_header(f, count, named);
    put_blocks(f, position_row);
    if (!f->has.moving) return;
    if (f->out) fprintf(f->out, "\n");
    put_blocks(f, velocity_row);
}
