/* Structure files out, in id order. Ranks take turns through rank 0, so none holds the whole system. */
#include "core/cell.h"
#include "io/writing.h"
#include "support/locale.h"
#include "support/memory.h"

enum { MOST_EXTRA_VALUES = 100 };

/* The vacuum, in Å, that parts an open axis from its images in a format that is always periodic. */
#define VACUUM 15.0

struct basin_writer {
    basin_group *group;
    basin_file file;
    file_format kind;
    int64_t frames;
};

basin_status basin_writer_check_name(const char *path, basin_error *error) {
    file_format unused;
    return format_of_name(path, &unused, error);
}

basin_status basin_writer_open(basin_group *group, const char *path, basin_writer **writer, basin_error *error) {
    basin_writer *w;
    NEW(w, 1);
    w->group = group;
    basin_status status = format_of_name(path, &w->kind, error);
    if (!status && basin_group_rank(group) == 0) status = basin_file_open(&w->file, path, error);
    status = basin_group_agree(group, status, error);
    if (status) free(w);
    *writer = status ? NULL : w;
    return status;
}

bool basin_writer_holds_frames(const basin_writer *w) { return w->kind == XYZ || w->kind == DUMP; }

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

/* Lengthens open axes until there is vacuum between the atoms and their images. */
static void add_vacuum(const basin_system *system, basin_cell *cell) {
    double extreme[2][3] = {{-INFINITY, -INFINITY, -INFINITY}, {-INFINITY, -INFINITY, -INFINITY}};
    for (int i = 0; i < system->atoms.owned; i++) {
        basin_vec s;
        cell_fractions(&system->cell, system->inverse, system->atoms.x[i], s);
        for (int k = 0; k < 3; k++) {
            extreme[0][k] = larger(extreme[0][k], -s[k]);
            extreme[1][k] = larger(extreme[1][k], s[k]);
        }
    }
    basin_group_max(system->group, (double *)extreme, 6);
    for (int k = 0; k < 3; k++) {
        const double needed = extreme[0][k] + extreme[1][k] + VACUUM / cell_height(&system->cell, k);
        if (!cell->periodic[k] && needed > 1) add_scaled(cell->edge[k], needed - 1, system->cell.edge[k]);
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
    if (f->kind == POSCAR) add_vacuum(system, &f->cell);
    if (f->kind == DATA || f->kind == DUMP) make_upright(&f->cell, turn);
    invert(f->cell.edge, inverse);
    basin_vec file_axes[3]; /* along which the file holds atoms, in the system's frame */
    for (int k = 0; k < 9; k++)
        file_axes[k / 3][k % 3] = f->kind == POSCAR ? f->cell.edge[k / 3][k % 3] : turn[k % 3][k / 3];
    int64_t overheld = 0, wrapped = 0;
    const atom_table *atoms = &system->atoms;
    atom_row *owned;
    NEW(owned, atoms->owned);
    for (int i = 0; i < atoms->owned; i++) {
        atom_row *row = &owned[i];
        *row = (atom_row){.id = atoms->id[i], .type = atoms->type[i], .held = axes_of_marks(atoms->marks[i])};
        if (row->held) overheld += !axes_in_basis(&row->held, file_axes);
        memcpy(row->x, atoms->x[i], sizeof row->x);
        cell_translate(&system->cell, atoms->image[i], 1, row->x);
        transform(row->x, turn, row->x);
        transform(atoms->v[i], turn, row->v);
        basin_vec s;
        cell_fractions(&f->cell, inverse, row->x, s);
        for (int k = 0; k < 3; k++) row->image[k] = f->cell.periodic[k] ? (int)floor(s[k] + 1e-13) : 0;
        cell_translate(&f->cell, row->image, -1, row->x);
        wrapped += row->image[0] || row->image[1] || row->image[2];
    }
    f->wrapped = group_count(system->group, wrapped) > 0;
    f->count = basin_system_home(system, NULL);
    NEW(f->row, f->count);
    home_collect(system, owned, f->row, sizeof *owned);
    free(owned);
    if (group_count(system->group, overheld) && f->kind != DATA)
        frame_warn(f, "the format's axes are tilted against those along which atoms are held, so it holds them along "
                      "more axes; .xyz keeps them as they are");
}

void frame_warn(const frame *f, const char *loss) {
    if (f->out && f->is_first) basin_group_warn(f->system->group, "%s: %s", f->path, loss);
}

/* Finds the masses that a reader would take, and whether the names of the elements are enough to tell them. */
static void weigh(frame *f) {
    const basin_system *system = f->system;
    bool all_carbon = f->kind == DUMP; /* which would pass for LAMMPS's placeholder */
    for (int t = 0; t < system->types; t++) {
        if (!f->has.used[t]) continue;
        const double standard = element_mass(system->element[t]);
        f->lists_masses |= f->has.own_mass[t] || (system->mass[t] > 0 && !masses_agree(system->mass[t], standard));
        all_carbon &= !strcmp(system->element[t], "C");
    }
    f->lists_masses |= all_carbon;
    f->weighed = true;
    for (int t = 0; t < system->types; t++) {
        const bool listed = (f->lists_masses || f->kind == DATA) && system->mass[t] > 0;
        f->mass[t] = listed ? system->mass[t] : element_mass(system->element[t]);
        if (f->mass[t] == 0 && f->kind == DATA) f->mass[t] = element_isotope_mass(system->element[t]);
        if (f->mass[t] == 0 && !f->has.used[t]) f->mass[t] = 1;
        f->weighed &= f->mass[t] > 0;
    }
}

static const char *label_of(const basin_system *system, int type) {
    return system->element[type][0] ? system->element[type] : "X";
}

static bool lists_momenta(const frame *f) { return f->kind == XYZ && f->has.moving && f->weighed; }

/* ASE's move_mask has one column if atoms are held whole. */
static int mask_width(const frame *f) { return !f->has.held ? 0 : f->kind == DUMP || f->has.partly_held ? 3 : 1; }

#define PUT(...) (n += snprintf(out + n, (size_t)(LONGEST_ROW - n), __VA_ARGS__))
#define PUT_VECTOR(v) PUT(" %.17g %.17g %.17g", (v)[0], (v)[1], (v)[2])

static int data_position_row(const frame *f, int i, char *out) {
    const atom_row *r = &f->row[i];
    int n = 0;
    PUT("%lld %d", (long long)r->id, r->type + 1);
    PUT_VECTOR(r->x);
    return PUT(" %d %d %d\n", r->image[0], r->image[1], r->image[2]);
}

static int data_velocity_row(const frame *f, int i, char *out) {
    const atom_row *r = &f->row[i];
    return snprintf(out, LONGEST_ROW, "%lld %.17g %.17g %.17g\n", (long long)r->id, r->v[0], r->v[1], r->v[2]);
}

/* Of XYZ or a dump. Columns that only some systems need come last. */
static int trajectory_row(const frame *f, int i, char *out) {
    const atom_row *r = &f->row[i];
    const char *truth = f->kind == XYZ ? "FT" : "01";
    int n = 0;
    if (f->kind == XYZ) {
        PUT("%s", label_of(f->system, r->type));
        PUT_VECTOR(r->x);
        PUT(" %lld %d", (long long)r->id, r->type + 1);
    } else {
        PUT("%lld %d %s", (long long)r->id, r->type + 1, label_of(f->system, r->type));
        PUT_VECTOR(r->x);
        PUT(" %d %d %d", r->image[0], r->image[1], r->image[2]);
    }
    PUT_VECTOR(r->v);
    for (const basin_column *c = f->columns; c && c < f->columns + f->column_count; c++)
        for (int k = 0; k < c->width; k++) PUT(" %.15g", c->values[(size_t)i * (size_t)c->width + (size_t)k]);
    for (int k = 0; lists_momenta(f) && k < 3; k++) PUT(" %.12g", f->mass[r->type] * r->v[k] / ASE_VELOCITY);
    if (f->lists_masses) PUT(" %.15g %c", f->mass[r->type], truth[f->has.own_mass[r->type]]);
    if (f->kind == XYZ && f->wrapped) PUT(" %d %d %d", r->image[0], r->image[1], r->image[2]);
    for (int k = 0; k < mask_width(f); k++) PUT(" %c", truth[!(r->held >> k & 1)]);
    return PUT("\n");
}

typedef struct {
    const frame *frame;
    row_format format;
    int next;
} table;

static size_t next_rows(void *data, char *buffer, size_t room) {
    table *t = data;
    size_t length = 0;
    while (t->next < t->frame->count && length + LONGEST_ROW < room)
        length += (size_t)t->format(t->frame, t->next++, buffer + length);
    return length;
}

void frame_put_rows(const frame *f, row_format format) {
    group_funnel(f->system->group, f->out, next_rows, &(table){f, format, 0});
}

static bool is_tilted(const basin_cell *c) {
    return fabs(c->edge[1][0]) + fabs(c->edge[2][0]) + fabs(c->edge[2][1]) > 1e-13;
}

static void data_header(FILE *out, const frame *f) {
    const basin_cell *c = &f->cell;
    const basin_system *system = f->system;
    fprintf(out, "LAMMPS data file from basin, units metal, boundary");
    for (int k = 0; k < 3; k++) fprintf(out, " %c", c->periodic[k] ? 'p' : 'f');
    for (int t = 0, listed = 0; f->weighed && t < system->types; t++)
        if (f->has.own_mass[t]) fprintf(out, "%s %d", listed++ ? "" : " and own masses", t + 1);
    fprintf(out, "\n\n%lld atoms\n%d atom types\n\n", (long long)system->total, system->types);
    for (int k = 0; k < 3; k++)
        fprintf(out, "%.17g %.17g %clo %chi\n", c->origin[k], c->origin[k] + c->edge[k][k], 'x' + k, 'x' + k);
    if (is_tilted(c)) fprintf(out, "%.17g %.17g %.17g xy xz yz\n", c->edge[1][0], c->edge[2][0], c->edge[2][1]);
    if (f->weighed) fprintf(out, "\nMasses\n\n");
    for (int t = 0; f->weighed && t < system->types; t++)
        fprintf(out, "%d %.15g%s%s\n", t + 1, f->mass[t], system->element[t][0] ? " # " : "", system->element[t]);
    fprintf(out, "\nAtoms # atomic\n\n");
}

static void write_data(const frame *f) {
    if (f->has.held) frame_warn(f, "a data file cannot carry which atoms are held (fixed); .xyz, .dump and POSCAR can");
    for (int t = 0; t < f->system->types && !f->weighed; t++) {
        if (!f->has.used[t] || f->mass[t] == 0) continue;
        frame_warn(f, "some type has no mass, so the file has no masses and no elements; give --elements or --masses");
        break;
    }
    if (f->out) data_header(f->out, f);
    frame_put_rows(f, data_position_row);
    if (!f->has.moving) return;
    if (f->out) fprintf(f->out, "\nVelocities\n\n");
    frame_put_rows(f, data_velocity_row);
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
    fprintf(out, "%s%s\n", f->lists_masses ? " mass own_mass" : "", f->has.held ? " move_x move_y move_z" : "");
}

static void xyz_header(FILE *out, const frame *f, int64_t step) {
    const basin_cell *c = &f->cell;
    fprintf(out, "%lld\nLattice=\"", (long long)f->system->total);
    for (int k = 0; k < 9; k++) fprintf(out, "%.17g%s", c->edge[k / 3][k % 3], k < 8 ? " " : "\"");
    fprintf(out, " Origin=\"%.17g %.17g %.17g\" Properties=species:S:1:pos:R:3:id:I:1:type:I:1:velo:R:3", c->origin[0],
            c->origin[1], c->origin[2]);
    for (int n = 0; n < f->column_count; n++) fprintf(out, ":%s:R:%d", f->columns[n].name, f->columns[n].width);
    if (lists_momenta(f)) fprintf(out, ":momenta:R:3");
    if (f->lists_masses) fprintf(out, ":masses:R:1:own_mass:L:1");
    if (f->wrapped) fprintf(out, ":image:I:3");
    if (f->has.held) fprintf(out, ":move_mask:L:%d", mask_width(f));
    fprintf(out, " pbc=\"%c %c %c\" step=%lld\n", "FT"[c->periodic[0]], "FT"[c->periodic[1]], "FT"[c->periodic[2]],
            (long long)step);
}

basin_status basin_writer_add(basin_writer *w, basin_system *system, int64_t step, const basin_column *columns,
                              int count, basin_error *error) {
    if (w->frames && !basin_writer_holds_frames(w))
        return basin_fail(error, BASIN_BAD_INPUT,
                          "a data file or POSCAR holds one frame: name a trajectory .xyz or .dump");
    int extra = 0;
    for (int n = 0; n < count; n++) extra += columns[n].width;
    if (extra > MOST_EXTRA_VALUES)
        return basin_fail(error, BASIN_BAD_INPUT, "a frame holds at most %d extra values an atom", MOST_EXTRA_VALUES);
    FILE *out = w->file.stream;
    frame f = {.system = system,
               .kind = w->kind,
               .out = out,
               .path = w->file.path,
               .is_first = !w->frames++,
               .has = census_take(system),
               .columns = columns,
               .column_count = count};
    collect_rows(system, &f);
    weigh(&f);
    const locale_t before = c_locale_begin();
    if (out && w->kind == DUMP) dump_header(out, &f, step);
    if (out && w->kind == XYZ) xyz_header(out, &f, step);
    if (w->kind == DATA)
        write_data(&f);
    else if (w->kind == POSCAR)
        write_poscar(&f);
    else
        frame_put_rows(&f, trajectory_row);
    c_locale_end(before);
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
