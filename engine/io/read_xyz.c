/* Extended XYZ. Plain XYZ is a cluster: open on every axis. */
#include "core/vec.h"
#include "io/reading.h"
#include "support/memory.h"

#include <ctype.h>
#include <strings.h>

typedef struct {
    int count, species, x, v, id, type; /* the first column of each; -1 if absent */
    bool declared;
} xyz_columns;

enum { VALUE_ROOM = 4096 };

/* Copies a word, or what is inside quotes or brackets, and returns where it ends. */
static const char *take_token(const char *at, const char *stops, char *out) {
    size_t length;
    const char *begin = at;
    if (*at && strchr("\"'{[", *at)) {
        const char open = *at, close = (char)(open == '{' ? '}' : open == '[' ? ']' : open);
        int depth = 1;
        for (begin = ++at; *at && (depth += *at == close ? -1 : *at == open); at++) at += *at == '\\' && at[1];
        length = (size_t)(at - begin);
        at += *at != 0;
    } else {
        at += length = strcspn(at, stops);
    }
    snprintf(out, VALUE_ROOM, "%.*s", (int)length, begin);
    return at + strspn(at, " \t");
}

static bool find_value(const char *line, const char *wanted, char *value) {
    char key[VALUE_ROOM];
    for (const char *at = line + strspn(line, " \t"); *at;) {
        at = take_token(at, " \t=", key);
        if (*at != '=') continue;
        at = take_token(at + 1 + strspn(at + 1, " \t"), " \t", value);
        if (!strcasecmp(key, wanted)) return true;
    }
    return false;
}

static basin_status read_numbers(const text_file *t, char *value, const char *key, int wanted, double *numbers) {
    int count = 0;
    char *rest;
    for (char *word = strtok_r(value, " \t,[]", &rest); word; word = strtok_r(NULL, " \t,[]", &rest), count++) {
        double number = toupper((unsigned char)word[0]) == 'T';
        const bool logical = !strcmp(key, "pbc") && strchr("TtFf", word[0]);
        if (!logical && !parse_real(word, &number)) return text_fail(t, "'%.60s' in %s is not a number", word, key);
        if (count < wanted) numbers[count] = number;
    }
    return count == wanted ? BASIN_OK : text_fail(t, "%s has %d values, not %d", key, count, wanted);
}

static basin_status read_cell(const text_file *t, basin_cell *cell) {
    char value[VALUE_ROOM];
    const bool has_lattice = find_value(t->line, "Lattice", value);
    if (has_lattice) BASIN_TRY(read_numbers(t, value, "Lattice", 9, (double *)cell->edge));
    if (find_value(t->line, "Origin", value)) BASIN_TRY(read_numbers(t, value, "Origin", 3, cell->origin));
    basin_vec periodic = {has_lattice, has_lattice, has_lattice};
    if (find_value(t->line, "pbc", value)) BASIN_TRY(read_numbers(t, value, "pbc", 3, periodic));
    for (int k = 0; k < 3; k++) cell->periodic[k] = periodic[k] != 0;
    if (!has_lattice && norm(periodic) > 0) return text_fail(t, "pbc makes an axis periodic, but there is no Lattice");
    return BASIN_OK;
}

static basin_status read_properties(const text_file *t, xyz_columns *c) {
    char value[VALUE_ROOM], *rest;
    *c = (xyz_columns){4, 0, 1, -1, -1, -1, false};
    if (!find_value(t->line, "Properties", value)) return BASIN_OK;
    *c = (xyz_columns){0, -1, -1, -1, -1, -1, true};
    for (char *name = strtok_r(value, ":", &rest); name; name = strtok_r(NULL, ":", &rest)) {
        const char *kind = strtok_r(NULL, ":", &rest), *width_text = strtok_r(NULL, ":", &rest);
        int64_t width;
        if (!kind || !width_text || !parse_integer(width_text, &width) || width < 1 || width > 10000)
            return text_fail(t, "the property '%.60s' is not name:kind:width", name);
        if (!strcasecmp(name, "species")) c->species = c->count;
        if (width == 3 && !strcasecmp(name, "pos")) c->x = c->count;
        if (width == 3 && (!strcasecmp(name, "velo") || !strcasecmp(name, "vel") || !strcasecmp(name, "velocities")))
            c->v = c->count;
        if (!strcasecmp(name, "id")) c->id = c->count;
        if (!strcasecmp(name, "type")) c->type = c->count;
        c->count += (int)width;
    }
    return c->x >= 0 && (c->species >= 0 || c->type >= 0) ? BASIN_OK
                                                          : text_fail(t, "Properties lacks pos:R:3 or species");
}

static basin_status read_atom(reading *r, const xyz_columns *c, int64_t place, double *x) {
    const text_file *t = &r->text;
    if (t->words < c->count || (c->declared && t->words > c->count))
        return text_fail(t, "the line has %d columns, not %d", t->words, c->count);
    basin_atom atom = {.id = place + 1};
    const char *label = c->species >= 0 ? t->word[c->species] : "";
    int64_t number;
    if (c->type >= 0 && parse_integer(t->word[c->type], &number) && number >= 1 && number <= BASIN_MAX_TYPES) {
        atom.type = (int)number - 1;
        const char *known = r->system->element[atom.type];
        if (known[0] && strncmp(known, label, ELEMENT_NAME - 1) != 0)
            return text_fail(t, "type %d is both %s and %.60s", (int)number, known, label);
        basin_system_set_type(r->system, atom.type, label, 0);
    } else if (parse_integer(label, &number)) {
        return text_fail(t, "the species '%s' may be a type or an atomic number: write the element's symbol", label);
    } else {
        BASIN_TRY(reading_type_of(r, label, &atom.type));
    }
    if (c->id >= 0) BASIN_TRY(text_integer(t, c->id, "the atom id", 0, INT64_MAX, &atom.id));
    BASIN_TRY(reading_vector(r, (int[]){c->x, c->x + 1, c->x + 2}, "a position", atom.x));
    if (c->v >= 0) BASIN_TRY(reading_vector(r, (int[]){c->v, c->v + 1, c->v + 2}, "a velocity", atom.v));
    memcpy(x, atom.x, sizeof atom.x);
    reading_add(r, &atom, NULL);
    return BASIN_OK;
}

/* An open axis may come without an edge. It gets one at right angles to the others that spans the atoms. */
static void supply_edge(basin_cell *cell, int axis, const double *low, const double *high) {
    basin_vec best = {0};
    for (int trial = 0; trial < 3; trial++) {
        basin_vec v = {0}, normal;
        v[(axis + trial) % 3] = 1;
        const double *a = cell->edge[(axis + 1) % 3], *b = cell->edge[(axis + 2) % 3], *other = norm(a) > 0 ? a : b;
        cross(a, b, normal);
        if (norm(normal) > 0)
            for (int k = 0; k < 3; k++) v[k] = normal[k] / norm(normal);
        else if (norm(other) > 0)
            add_scaled(v, -dot(v, other) / dot(other, other), other);
        if (norm(v) > norm(best) + 1e-9) memcpy(best, v, sizeof v);
    }
    double from = 0, to = 0;
    for (int k = 0; k < 3; k++) {
        from += best[k] / norm(best) * (best[k] > 0 ? low[k] : high[k]);
        to += best[k] / norm(best) * (best[k] > 0 ? high[k] : low[k]);
    }
    add_scaled(cell->edge[axis], (to - from + 2) / norm(best), best);
    add_scaled(cell->origin, (from - 1 - dot(cell->origin, best) / norm(best)) / norm(best), best);
}

basin_status read_xyz_frame(reading *r, bool *found) {
    text_file *t = &r->text;
    *found = text_words(t);
    if (!*found) return BASIN_OK;
    int64_t atoms;
    if (t->words != 1)
        return text_fail(t, "expected the next frame's number of atoms: does the frame have more than it counts?");
    BASIN_TRY(text_integer(t, 0, "the number of atoms", 1, MOST_ATOMS, &atoms));
    BASIN_TRY(reading_check_count(r, atoms));
    if (!text_line(t)) return text_fail(t, "the file ends before the comment line");
    basin_cell cell = {0};
    xyz_columns columns;
    BASIN_TRY(read_cell(t, &cell));
    BASIN_TRY(read_properties(t, &columns));
    reading_begin_frame(r, &cell);
    r->system->numbered = columns.id >= 0;
    basin_vec low = {INFINITY, INFINITY, INFINITY}, high = {-INFINITY, -INFINITY, -INFINITY};
    for (int64_t k = 0; k < atoms; k++) {
        if (!text_words(t))
            return text_fail(t, "the frame ends after %lld of its %lld atoms", (long long)k, (long long)atoms);
        basin_vec x = {0};
        BASIN_TRY(read_atom(r, &columns, k, x));
        for (int c = 0; c < 3; c++) {
            low[c] = smaller(low[c], x[c]);
            high[c] = larger(high[c], x[c]);
        }
    }
    for (int k = 0; k < 3; k++)
        if (!r->system->cell.periodic[k] && norm(cell.edge[k]) == 0) supply_edge(&r->system->cell, k, low, high);
    return BASIN_OK;
}
