/* Extended XYZ. Plain XYZ is a cluster: open on every axis. */
#include "core/vec.h"
#include "io/reading.h"
#include "support/memory.h"

#include <ctype.h>
#include <strings.h>

typedef enum {
    SPECIES,
    NUMBER,
    TYPE,
    ID,
    POSITION,
    VELOCITY,
    GPUMD_VELOCITY,
    MOMENTUM,
    MASS,
    OWN_MASS,
    MOVES,
    MOVES_ALONG_AXES,
    MOVES_ALONG_EDGES,
    PROPERTIES
} property;

static const struct {
    const char *name;
    int width;
    property meaning;
} known_properties[] = {{"species", 1, SPECIES},
                        {"element", 1, SPECIES},
                        {"Z", 1, NUMBER},
                        {"numbers", 1, NUMBER},
                        {"type", 1, TYPE},
                        {"id", 1, ID},
                        {"pos", 3, POSITION},
                        {"positions", 3, POSITION},
                        {"velo", 3, VELOCITY},
                        {"velocity", 3, VELOCITY},
                        {"velocities", 3, VELOCITY},
                        {"vel", 3, GPUMD_VELOCITY},
                        {"momenta", 3, MOMENTUM},
                        {"masses", 1, MASS},
                        {"mass", 1, MASS},
                        {"own_mass", 1, OWN_MASS},
                        {"move_mask", 1, MOVES},
                        {"move_mask", 3, MOVES_ALONG_AXES},
                        {"selective_dynamics", 3, MOVES_ALONG_EDGES}};

typedef struct {
    int count;
    int first[PROPERTIES]; /* the first column of each; -1 if absent */
    bool declared;
} xyz_columns;

#define THREE_FROM(first) ((const int[]){first, (first) + 1, (first) + 2})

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

static basin_status read_cell(reading *r, basin_cell *cell) {
    const text_file *t = &r->text;
    char value[VALUE_ROOM];
    const bool has_lattice = find_value(t->line, "Lattice", value);
    if (has_lattice) BASIN_TRY(read_numbers(t, value, "Lattice", 9, (double *)cell->edge));
    if (find_value(t->line, "Origin", value)) BASIN_TRY(read_numbers(t, value, "Origin", 3, cell->origin));
    basin_vec periodic = {has_lattice, has_lattice, has_lattice};
    const bool has_pbc = find_value(t->line, "pbc", value);
    if (has_pbc) BASIN_TRY(read_numbers(t, value, "pbc", 3, periodic));
    if (!has_lattice && norm(periodic) > 0) return text_fail(t, "pbc makes an axis periodic, but there is no Lattice");
    for (int k = 0; k < 3; k++) {
        cell->periodic[k] = periodic[k] != 0 && norm(cell->edge[k]) > 0;
        if (has_pbc && periodic[k] != 0 && !cell->periodic[k])
            reading_warn(r, "pbc makes an axis periodic whose cell vector is zero; it is taken as open");
    }
    return BASIN_OK;
}

static basin_status read_properties(reading *r, xyz_columns *c) {
    const text_file *t = &r->text;
    char value[VALUE_ROOM], *rest;
    *c = (xyz_columns){.declared = find_value(t->line, "Properties", value)};
    if (!c->declared) snprintf(value, sizeof value, "species:S:1:pos:R:3");
    for (int k = 0; k < PROPERTIES; k++) c->first[k] = -1;
    for (char *name = strtok_r(value, ":", &rest); name; name = strtok_r(NULL, ":", &rest)) {
        const char *kind = strtok_r(NULL, ":", &rest), *width_text = strtok_r(NULL, ":", &rest);
        int64_t width;
        if (!kind || !width_text || !parse_integer(width_text, &width) || width < 1 || width > 10000)
            return text_fail(t, "the property '%.60s' is not name:kind:width", name);
        for (size_t k = 0; k < sizeof known_properties / sizeof *known_properties; k++) {
            int *first = &c->first[known_properties[k].meaning];
            if (*first < 0 && width == known_properties[k].width && !strcasecmp(name, known_properties[k].name))
                *first = c->count;
        }
        if (!strncasecmp(name, "velocit", 7)) reading_warn(r, "the column %s has no unit, and is taken as Å/ps", name);
        c->count += (int)width;
    }
    if (c->first[GPUMD_VELOCITY] >= 0 && c->first[VELOCITY] < 0)
        reading_warn(r, "the column vel is taken as Å/fs, as GPUMD writes it; call it velo if it is in Å/ps");
    const bool has_species = c->first[SPECIES] >= 0 || c->first[NUMBER] >= 0 || c->first[TYPE] >= 0;
    return c->first[POSITION] >= 0 && has_species ? BASIN_OK : text_fail(t, "Properties lacks pos:R:3 or species");
}

/* ASE writes masses only when they have been set, so one that is not the standard weight is meant. */
static basin_status read_mass(reading *r, const int *first, const char *label, double *mass, unsigned *marks) {
    BASIN_TRY(text_real(&r->text, first[MASS], "a mass", mass));
    const double standard = element_mass(label);
    bool own = standard > 0 && fabs(*mass - standard) > 1e-4 * standard;
    if (first[OWN_MASS] >= 0) BASIN_TRY(reading_flag(r, first[OWN_MASS], "own_mass", &own));
    if (own) *marks |= BASIN_OWN_MASS;
    return BASIN_OK;
}

static basin_status read_species(reading *r, const int *first, basin_atom *atom) {
    const text_file *t = &r->text;
    const char *label = first[SPECIES] >= 0 ? t->word[first[SPECIES]] : "";
    int64_t number = 0, atomic_number;
    double mass = 0;
    if (first[NUMBER] >= 0 && !isalpha((unsigned char)label[0])) {
        BASIN_TRY(text_integer(t, first[NUMBER], "the atomic number", 1, LAST_ELEMENT, &atomic_number));
        label = element_symbol((int)atomic_number);
    }
    const char *type = first[TYPE] >= 0 ? t->word[first[TYPE]] : "";
    if (!label[0] && isalpha((unsigned char)type[0])) label = type;
    if (!label[0]) BASIN_TRY(text_integer(t, first[TYPE], "the atom type", 1, BASIN_MAX_TYPES, &number));
    if (!parse_integer(type, &number) || number < 1 || number > BASIN_MAX_TYPES) number = 0;
    if (!number && parse_integer(label, &atomic_number))
        return text_fail(t, "the species '%s' may be a type or an atomic number: write the element's symbol", label);
    if (first[MASS] >= 0) BASIN_TRY(read_mass(r, first, label, &mass, &atom->marks));
    return reading_type(r, number, label, mass, &atom->type);
}

/* ASE changes only the momenta of a file that has both, so they count, unless they are the velocities rounded. */
static basin_status read_velocity(reading *r, const int *first, basin_atom *atom) {
    basin_vec value, from_momentum = {0};
    if (first[VELOCITY] >= 0) {
        BASIN_TRY(reading_vector(r, THREE_FROM(first[VELOCITY]), "a velocity", atom->v));
    } else if (first[GPUMD_VELOCITY] >= 0) {
        BASIN_TRY(reading_vector(r, THREE_FROM(first[GPUMD_VELOCITY]), "a velocity", value));
        add_scaled(atom->v, 1000, value);
    }
    if (first[MOMENTUM] < 0) return BASIN_OK;
    BASIN_TRY(reading_vector(r, THREE_FROM(first[MOMENTUM]), "a momentum", value));
    const double given = r->system->mass[atom->type];
    const double mass = given > 0 ? given : element_mass(r->system->element[atom->type]);
    if (mass == 0 && norm(value) > 0)
        return text_fail(&r->text, "a momentum needs the symbol of an element, or a column of masses");
    if (mass > 0) add_scaled(from_momentum, ASE_VELOCITY / mass, value);
    if (first[VELOCITY] < 0 || distance2(from_momentum, atom->v) > 1e-10)
        memcpy(atom->v, from_momentum, sizeof atom->v);
    return BASIN_OK;
}

static basin_status read_atom(reading *r, const xyz_columns *c, int64_t place, double *x) {
    const text_file *t = &r->text;
    const int *first = c->first;
    if (t->words < c->count || (c->declared && t->words > c->count))
        return text_fail(t, "the line %s %d columns, not %d", t->unended ? "is cut short, and has" : "has", t->words,
                         c->count);
    basin_atom atom = {.id = place + 1};
    BASIN_TRY(read_species(r, first, &atom));
    if (first[ID] >= 0) BASIN_TRY(text_integer(t, first[ID], "the atom id", 0, INT64_MAX, &atom.id));
    BASIN_TRY(reading_vector(r, THREE_FROM(first[POSITION]), "a position", atom.x));
    BASIN_TRY(read_velocity(r, first, &atom));
    if (first[MOVES_ALONG_AXES] >= 0)
        BASIN_TRY(reading_freedom(r, THREE_FROM(first[MOVES_ALONG_AXES]), false, &atom.marks));
    else if (first[MOVES] >= 0)
        BASIN_TRY(reading_freedom(r, (int[]){first[MOVES], first[MOVES], first[MOVES]}, false, &atom.marks));
    else if (first[MOVES_ALONG_EDGES] >= 0)
        BASIN_TRY(reading_freedom(r, THREE_FROM(first[MOVES_ALONG_EDGES]), true, &atom.marks));
    memcpy(x, atom.x, sizeof atom.x);
    return reading_add(r, &atom, NULL);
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
    BASIN_TRY(read_cell(r, &cell));
    BASIN_TRY(read_properties(r, &columns));
    reading_begin_frame(r, &cell);
    r->system->numbered = columns.first[ID] >= 0;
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
