/* Structure files out, in id order. Ranks take turns through rank 0, so none holds the whole system. */
#include "core/cell.h"
#include "parallel/system.h"
#include "support/memory.h"
#include "support/text.h"

typedef enum { DATA, DUMP, XYZ } format;
enum { LONGEST_ROW = 4096, MOST_EXTRA_VALUES = 100 };

struct basin_writer {
    basin_group *group;
    basin_file file;
    format kind;
    int64_t frames;
};

typedef struct {
    int64_t id;
    int type, image[3];
    basin_vec x, v;
} atom_row;

typedef struct {
    const basin_system *system;
    format kind;
    bool velocities; /* a data file's second section */
    basin_cell cell;
    atom_row *row;
    int count, next;
    const basin_column *columns;
    int column_count;
} frame;

basin_status basin_writer_open(basin_group *group, const char *path, basin_writer **writer, basin_error *error) {
    basin_writer *w;
    NEW(w, 1);
    w->group = group;
    w->kind = has_suffix(path, ".xyz") || has_suffix(path, ".extxyz")       ? XYZ
              : has_suffix(path, ".dump") || has_suffix(path, ".lammpstrj") ? DUMP
                                                                            : DATA;
    basin_status status = BASIN_OK;
    if (has_suffix(path, ".gz"))
        status = basin_fail(error, BASIN_BAD_INPUT, "cannot write %s: basin reads gzip but does not write it", path);
    if (!status && basin_group_rank(group) == 0) status = basin_file_open(&w->file, path, error);
    status = basin_group_agree(group, status, error);
    if (status) free(w);
    *writer = status ? NULL : w;
    return status;
}

bool basin_writer_holds_frames(const basin_writer *w) { return w->kind != DATA; }

basin_status basin_writer_close(basin_writer *w, bool keep, basin_error *error) {
    if (!w) return BASIN_OK;
    basin_status status = BASIN_OK;
    if (w->file.stream && keep) status = basin_file_commit(&w->file, error);
    basin_file_discard(&w->file);
    if (keep) status = basin_group_agree(w->group, status, error);
    free(w);
    return status;
}

/* LAMMPS drops atoms outside the box on an open axis, so the box grows to hold them. */
static void cover_atoms(const basin_system *system, basin_cell *cell) {
    double beyond[2][3] = {{0}};
    for (int i = 0; i < system->atoms.owned; i++) {
        basin_vec s;
        cell_fractions(&system->cell, system->inverse, system->atoms.x[i], s);
        for (int k = 0; k < 3; k++) {
            beyond[0][k] = larger(beyond[0][k], -s[k]);
            beyond[1][k] = larger(beyond[1][k], s[k] - 1 + 1e-12);
        }
    }
    basin_group_max(system->group, (double *)beyond, 6);
    for (int k = 0; k < 3; k++) {
        if (cell->periodic[k] || beyond[0][k] + beyond[1][k] == 0) continue;
        const double margin = 0.01 / norm(cell->edge[k]);
        add_scaled(cell->origin, -beyond[0][k] - margin, system->cell.edge[k]);
        add_scaled(cell->edge[k], beyond[0][k] + beyond[1][k] + 2 * margin, system->cell.edge[k]);
    }
}

/* LAMMPS wants a along x, b in the xy plane, c upwards, and no tilt past a half. Any periodic lattice has such a cell.
 */
static void make_upright(basin_cell *cell, basin_vec turn[3]) {
    cell_upright(cell, turn);
    multiply(cell->edge, turn, cell->edge);
    transform(cell->origin, turn, cell->origin);
    if (cell->edge[2][2] < 0) {
        add_scaled(cell->origin, 1, cell->edge[2]);
        for (int k = 0; k < 3; k++) cell->edge[2][k] *= -1;
    }
    const int tilt[3][2] = {{2, 1}, {2, 0}, {1, 0}};
    for (int k = 0; k < 3; k++) {
        const int edge = tilt[k][0], along = tilt[k][1];
        const double ratio = cell->edge[edge][along] / cell->edge[along][along];
        if (cell->periodic[along] && fabs(ratio) > 0.5) add_scaled(cell->edge[edge], -round(ratio), cell->edge[along]);
    }
}

static void collect_rows(basin_system *system, frame *f) {
    basin_vec turn[3] = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}, inverse[3];
    f->cell = system->cell;
    if (f->kind == DATA) cover_atoms(system, &f->cell);
    if (f->kind != XYZ) make_upright(&f->cell, turn);
    invert(f->cell.edge, inverse);
    const atom_table *atoms = &system->atoms;
    atom_row *owned;
    NEW(owned, atoms->owned);
    for (int i = 0; i < atoms->owned; i++) {
        atom_row *row = &owned[i];
        *row = (atom_row){.id = atoms->id[i], .type = atoms->type[i]};
        memcpy(row->x, atoms->x[i], sizeof row->x);
        cell_translate(&system->cell, atoms->image[i], 1, row->x);
        transform(row->x, turn, row->x);
        transform(atoms->v[i], turn, row->v);
        basin_vec s;
        cell_fractions(&f->cell, inverse, row->x, s);
        for (int k = 0; k < 3; k++) row->image[k] = f->cell.periodic[k] ? (int)floor(s[k] + 1e-13) : 0;
        cell_translate(&f->cell, row->image, -1, row->x);
    }
    f->count = basin_system_home(system, NULL);
    NEW(f->row, f->count);
    home_collect(system, owned, f->row, sizeof *owned);
    free(owned);
}

static const char *label_of(const basin_system *system, int type) {
    return system->element[type][0] ? system->element[type] : "X";
}

static size_t format_row(const frame *f, int i, char *out) {
    const atom_row *r = &f->row[i];
    int n = 0;
#define PUT(...) (n += snprintf(out + n, (size_t)(LONGEST_ROW - n), __VA_ARGS__))
    if (f->kind == XYZ) PUT("%s %.17g %.17g %.17g ", label_of(f->system, r->type), r->x[0], r->x[1], r->x[2]);
    PUT("%lld", (long long)r->id);
    if (!f->velocities) PUT(" %d", r->type + 1);
    if (f->kind == DUMP) PUT(" %s", label_of(f->system, r->type));
    if (f->kind != XYZ && !f->velocities)
        PUT(" %.17g %.17g %.17g %d %d %d", r->x[0], r->x[1], r->x[2], r->image[0], r->image[1], r->image[2]);
    if (f->kind != DATA || f->velocities) PUT(" %.17g %.17g %.17g", r->v[0], r->v[1], r->v[2]);
    for (const basin_column *c = f->columns; f->kind != DATA && c && c < f->columns + f->column_count; c++)
        for (int k = 0; k < c->width; k++) PUT(" %.15g", c->values[(size_t)i * (size_t)c->width + (size_t)k]);
    PUT("\n");
#undef PUT
    return (size_t)n;
}

static size_t next_rows(void *data, char *buffer, size_t room) {
    frame *f = data;
    size_t length = 0;
    while (f->next < f->count && length + LONGEST_ROW < room) length += format_row(f, f->next++, buffer + length);
    return length;
}

static bool is_tilted(const basin_cell *c) {
    return fabs(c->edge[1][0]) + fabs(c->edge[2][0]) + fabs(c->edge[2][1]) > 1e-13;
}

static void data_header(FILE *out, const frame *f) {
    const basin_cell *c = &f->cell;
    const basin_system *system = f->system;
    fprintf(out, "LAMMPS data file from basin, units metal, boundary");
    for (int k = 0; k < 3; k++) fprintf(out, " %c", c->periodic[k] ? 'p' : 'f');
    fprintf(out, "\n\n%lld atoms\n%d atom types\n\n", (long long)system->total, system->types);
    for (int k = 0; k < 3; k++)
        fprintf(out, "%.17g %.17g %clo %chi\n", c->origin[k], c->origin[k] + c->edge[k][k], 'x' + k, 'x' + k);
    if (is_tilted(c)) fprintf(out, "%.17g %.17g %.17g xy xz yz\n", c->edge[1][0], c->edge[2][0], c->edge[2][1]);
    bool weighed = true;
    for (int t = 0; t < system->types; t++) weighed &= system->mass[t] > 0 || element_mass(system->element[t]) > 0;
    if (weighed) fprintf(out, "\nMasses\n\n");
    for (int t = 0; weighed && t < system->types; t++)
        fprintf(out, "%d %.12g%s%s\n", t + 1, system->mass[t] > 0 ? system->mass[t] : element_mass(system->element[t]),
                system->element[t][0] ? " # " : "", system->element[t]);
    fprintf(out, "\nAtoms # atomic\n\n");
}

static void dump_header(FILE *out, const frame *f, int64_t step) {
    const basin_cell *c = &f->cell;
    const basin_vec tilt = {c->edge[1][0], c->edge[2][0], c->edge[2][1]};
    const basin_vec low = {fmin(tilt[0], 0) + fmin(tilt[1], 0), fmin(tilt[2], 0), 0};
    const basin_vec high = {fmax(tilt[0], 0) + fmax(tilt[1], 0), fmax(tilt[2], 0), 0};
    fprintf(out, "ITEM: TIMESTEP\n%lld\nITEM: NUMBER OF ATOMS\n%lld\nITEM: BOX BOUNDS%s", (long long)step,
            (long long)f->system->total, is_tilted(c) ? " xy xz yz" : "");
    for (int k = 0; k < 3; k++) fprintf(out, " %s", c->periodic[k] ? "pp" : "ff");
    for (int k = 0; k < 3; k++) {
        fprintf(out, "\n%.17g %.17g", c->origin[k] + low[k], c->origin[k] + c->edge[k][k] + high[k]);
        if (is_tilted(c)) fprintf(out, " %.17g", tilt[k]);
    }
    fprintf(out, "\nITEM: ATOMS id type element x y z ix iy iz vx vy vz");
    for (int n = 0; n < f->column_count; n++)
        for (int k = 0; k < f->columns[n].width; k++) {
            fprintf(out, " %s", f->columns[n].name);
            if (f->columns[n].width > 1) fprintf(out, "[%d]", k + 1);
        }
    fprintf(out, "\n");
}

static void xyz_header(FILE *out, const frame *f, int64_t step) {
    const basin_cell *c = &f->cell;
    fprintf(out, "%lld\nLattice=\"", (long long)f->system->total);
    for (int k = 0; k < 9; k++) fprintf(out, "%.17g%s", c->edge[k / 3][k % 3], k < 8 ? " " : "\"");
    fprintf(out, " Origin=\"%.17g %.17g %.17g\" Properties=species:S:1:pos:R:3:id:I:1:type:I:1:velo:R:3", c->origin[0],
            c->origin[1], c->origin[2]);
    for (int n = 0; n < f->column_count; n++) fprintf(out, ":%s:R:%d", f->columns[n].name, f->columns[n].width);
    fprintf(out, " pbc=\"%c %c %c\" step=%lld\n", "FT"[c->periodic[0]], "FT"[c->periodic[1]], "FT"[c->periodic[2]],
            (long long)step);
}

basin_status basin_writer_add(basin_writer *w, basin_system *system, int64_t step, const basin_column *columns,
                              int count, basin_error *error) {
    if (w->kind == DATA && w->frames)
        return basin_fail(error, BASIN_BAD_INPUT, "a data file holds one frame: name a trajectory .xyz or .dump");
    int extra = 0;
    for (int n = 0; n < count; n++) extra += columns[n].width;
    if (extra > MOST_EXTRA_VALUES)
        return basin_fail(error, BASIN_BAD_INPUT, "a frame holds at most %d extra values an atom", MOST_EXTRA_VALUES);
    w->frames++;
    frame f = {.system = system, .kind = w->kind, .columns = columns, .column_count = count};
    collect_rows(system, &f);
    FILE *out = w->file.stream;
    if (out && w->kind == DATA) data_header(out, &f);
    if (out && w->kind == DUMP) dump_header(out, &f, step);
    if (out && w->kind == XYZ) xyz_header(out, &f, step);
    group_funnel(w->group, out, next_rows, &f);
    double speed = 0;
    for (int i = 0; i < f.count; i++) speed += dot(f.row[i].v, f.row[i].v);
    if (w->kind == DATA && group_total(w->group, speed) > 0) {
        if (out) fprintf(out, "\nVelocities\n\n");
        f.velocities = true;
        f.next = 0;
        group_funnel(w->group, out, next_rows, &f);
    }
    free(f.row);
    const bool failed = out && ferror(out);
    return basin_group_agree(
        w->group,
        failed ? basin_fail(error, BASIN_BAD_INPUT, "cannot write %s: is the disk full?", w->file.path) : BASIN_OK,
        error);
}

basin_status basin_system_write(basin_system *system, const char *path, basin_error *error) {
    basin_writer *writer;
    BASIN_TRY(basin_writer_open(system->group, path, &writer, error));
    const basin_status status = basin_writer_add(writer, system, 0, NULL, 0, error);
    const basin_status closed = basin_writer_close(writer, !status, error);
    return status ? status : closed;
}
