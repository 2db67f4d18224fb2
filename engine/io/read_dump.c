/* LAMMPS text dumps, with columns in any order. */
#include "core/cell.h"
#include "io/reading.h"
#include "support/memory.h"

#include <ctype.h>

typedef struct {
    int count, id, type, element, mass, own_mass, x[3], v[3], image[3], moves[3]; /* -1 for a column that is absent */
    bool scaled, unwrapped;
} dump_columns;

static bool is_item(const text_file *t, const char *name) {
    return t->words > 1 && !strcmp(t->word[0], "ITEM:") && !strcmp(t->word[1], name);
}

/* A tilted box is stored as the upright box around it. */
static void unbound(const double row[3][4], bool tilted, basin_cell *cell) {
    const double xy = tilted ? row[0][2] : 0, xz = tilted ? row[1][2] : 0, yz = tilted ? row[2][2] : 0;
    const basin_vec low = {fmin(xy, 0) + fmin(xz, 0), fmin(yz, 0), 0},
                    high = {fmax(xy, 0) + fmax(xz, 0), fmax(yz, 0), 0};
    for (int k = 0; k < 3; k++) {
        cell->origin[k] = row[k][0] - low[k];
        cell->edge[k][k] = row[k][1] - high[k] - cell->origin[k];
    }
    cell->edge[1][0] = xy;
    cell->edge[2][0] = xz;
    cell->edge[2][1] = yz;
}

static basin_status read_box(text_file *t, basin_cell *cell) {
    const bool tilted = t->words > 3 && !strcmp(t->word[3], "xy"), general = t->words > 3 && !strcmp(t->word[3], "abc");
    const int flags = 3 + 3 * tilted + 2 * general;
    *cell = (basin_cell){0};
    for (int k = 0; k < 3; k++) cell->periodic[k] = flags + k >= t->words || t->word[flags + k][0] == 'p';
    double row[3][4] = {{0}};
    for (int k = 0; k < 3; k++) {
        if (!text_words(t)) return text_fail(t, "the file ends inside the box bounds");
        for (int c = 0; c < 2 + tilted + 2 * general; c++) BASIN_TRY(text_real(t, c, "a box bound", &row[k][c]));
        if (general) memcpy(cell->edge[k], row[k], sizeof cell->edge[k]);
        cell->origin[k] = row[k][3];
    }
    if (!general) unbound(row, tilted, cell);
    for (int k = 0; k < 3 && !general; k++)
        if (cell->edge[k][k] <= 0) return text_fail(t, "the upper bound of %c is not above the lower", 'x' + k);
    return BASIN_OK;
}

static int column_named(const text_file *t, const char *name) {
    for (int w = 2; w < t->words; w++)
        if (!strcmp(t->word[w], name)) return w - 2;
    return -1;
}

static bool three_columns(const text_file *t, const char *prefix, const char *suffix, int column[3]) {
    for (int k = 0; k < 3; k++) {
        char name[16];
        snprintf(name, sizeof name, "%s%c%s", prefix, 'x' + k, suffix);
        column[k] = column_named(t, name);
    }
    if (column[1] < 0 || column[2] < 0) column[0] = -1;
    return column[0] >= 0;
}

static basin_status find_columns(const text_file *t, dump_columns *c) {
    *c = (dump_columns){.count = t->words - 2,
                        .id = column_named(t, "id"),
                        .type = column_named(t, "type"),
                        .element = column_named(t, "element"),
                        .mass = column_named(t, "mass"),
                        .own_mass = column_named(t, "own_mass")};
    if (c->element < 0) c->element = column_named(t, "typelabel");
    three_columns(t, "move_", "", c->moves);
    three_columns(t, "v", "", c->v);
    three_columns(t, "i", "", c->image);
    const char *const forms[] = {"u", "", "su", "s"};
    for (int k = 0; k < 4; k++)
        if (three_columns(t, "", forms[k], c->x)) {
            c->scaled = k > 1;
            c->unwrapped = k % 2 == 0;
            return BASIN_OK;
        }
    return text_fail(t, "the columns have no positions: x y z, xs ys zs, xu yu zu or xsu ysu zsu");
}

static basin_status read_species(reading *r, const dump_columns *c, basin_atom *atom) {
    const text_file *t = &r->text;
    const bool numbered = c->type >= 0 && !isalpha((unsigned char)t->word[c->type][0]);
    const char *label = c->element >= 0 ? t->word[c->element] : c->type >= 0 && !numbered ? t->word[c->type] : "";
    int64_t number = 0;
    double mass = 0;
    bool own_mass = false;
    if (numbered) BASIN_TRY(text_integer(t, c->type, "the atom type", 1, BASIN_MAX_TYPES, &number));
    if (c->mass >= 0) BASIN_TRY(text_real(t, c->mass, "a mass", &mass));
    if (c->own_mass >= 0) BASIN_TRY(reading_flag(r, c->own_mass, "own_mass", &own_mass));
    if (own_mass) atom->marks |= BASIN_OWN_MASS;
    return reading_type(r, number, label, mass, &atom->type);
}

/* LAMMPS calls every type C until it is told their elements. Only a mass shows that carbon is meant. */
static void drop_placeholders(reading *r) {
    basin_system *system = r->system;
    for (int t = 0; t < system->types; t++)
        if (system->element[t][0] && strcmp(system->element[t], "C") != 0) return;
    for (int t = 0; t < system->types; t++) {
        if (!system->element[t][0] || fabs(system->mass[t] - 13) < 1.1) continue;
        system->element[t][0] = 0;
        reading_warn(r, "every atom is called C, which is LAMMPS's placeholder and is ignored; --elements names them");
    }
}

static basin_status read_atom(reading *r, const dump_columns *c, int64_t place) {
    const text_file *t = &r->text;
    if (t->words != c->count)
        return text_fail(t, "the line %s %d columns, not %d", t->unended ? "is cut short, and has" : "has", t->words,
                         c->count);
    basin_atom atom = {.id = place + 1};
    int image[3] = {0};
    if (c->id >= 0) BASIN_TRY(text_integer(t, c->id, "the atom id", 1, INT64_MAX, &atom.id));
    BASIN_TRY(read_species(r, c, &atom));
    BASIN_TRY(reading_vector(r, c->x, "a position", atom.x));
    if (c->v[0] >= 0) BASIN_TRY(reading_vector(r, c->v, "a velocity", atom.v));
    for (int k = 0; k < 3; k++) atom.v[k] *= r->velocity_unit;
    if (c->moves[0] >= 0) BASIN_TRY(reading_freedom(r, c->moves, false, &atom.marks));
    for (int k = 0; k < 3 && c->image[0] >= 0 && !c->unwrapped; k++) {
        int64_t flag;
        BASIN_TRY(text_integer(t, c->image[k], "an image flag", -1000000, 1000000, &flag));
        image[k] = (int)flag;
    }
    if (c->scaled) {
        transform(atom.x, r->system->cell.edge, atom.x);
        add_scaled(atom.x, 1, r->system->cell.origin);
    }
    return reading_add(r, &atom, image);
}

basin_status read_dump_frame(reading *r, bool *found) {
    text_file *t = &r->text;
    int64_t atoms = 0;
    basin_cell cell = {0};
    *found = text_words(t);
    if (!*found) return BASIN_OK;
    if (strcmp(t->word[0], "ITEM:") != 0) return text_fail(t, "the frame has more atoms than it counts");
    while (!is_item(t, "ATOMS")) {
        if (is_item(t, "BOX")) {
            BASIN_TRY(read_box(t, &cell));
        } else if (is_item(t, "UNITS") && text_words(t)) {
            BASIN_TRY(reading_units(r, t->word[0]));
        } else if (is_item(t, "NUMBER") && text_words(t)) {
            BASIN_TRY(text_integer(t, 0, "the number of atoms", 1, MOST_ATOMS, &atoms));
            BASIN_TRY(reading_check_count(r, atoms));
        }
        if (!text_words(t)) return text_fail(t, "the file ends before 'ITEM: ATOMS'");
    }
    if (!atoms || basin_cell_volume(&cell) == 0) return text_fail(t, "the frame lacks its number of atoms or its box");
    dump_columns columns;
    BASIN_TRY(find_columns(t, &columns));
    reading_begin_frame(r, &cell);
    r->system->numbered = columns.id >= 0;
    for (int64_t k = 0; k < atoms; k++) {
        if (!text_words(t) || !strcmp(t->word[0], "ITEM:"))
            return text_fail(t, "the frame ends after %lld of its %lld atoms", (long long)k, (long long)atoms);
        BASIN_TRY(read_atom(r, &columns, k));
    }
    drop_placeholders(r);
    return BASIN_OK;
}
