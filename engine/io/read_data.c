/* LAMMPS data files, in the atomic, charge, molecular and full styles. */
#include "core/vec.h"
#include "io/reading.h"
#include "support/memory.h"

#include <ctype.h>

typedef struct {
    const char *name;
    int type, x, columns; /* where the type and the position are; the columns without image flags */
} atom_style;

static const atom_style styles[] = {
    {"atomic", 1, 2, 5}, {"charge", 1, 3, 6}, {"molecular", 2, 3, 6}, {"full", 2, 4, 7}};
enum { STYLES = sizeof styles / sizeof *styles };

typedef struct {
    reading *r;
    text_file *t;
    int64_t atoms, types;
    basin_cell cell;
    unsigned given; /* a bit for each edge */
    bool has_atoms;
    bool own_mass[BASIN_MAX_TYPES];
} data_file;

/* Whether the words from `first` on are exactly this phrase. */
static bool says(const text_file *t, int first, const char *phrase) {
    for (int w = first; w < t->words; w++) {
        const size_t length = strlen(t->word[w]);
        if (strncmp(phrase, t->word[w], length) != 0 || (phrase[length] && phrase[length] != ' ')) return false;
        phrase += length + (phrase[length] == ' ');
    }
    return !*phrase;
}

static basin_status read_box_line(data_file *d, bool *known) {
    static const char *const bounds[] = {"xlo xhi", "ylo yhi", "zlo zhi"}, *const edges[] = {"avec", "bvec", "cvec"};
    const text_file *t = d->t;
    const int first_three[3] = {0, 1, 2};
    basin_cell *cell = &d->cell;
    *known = true;
    for (int k = 0; k < 3; k++) {
        if (!says(t, 3, edges[k]) && !says(t, 2, bounds[k])) continue;
        d->given |= 1U << k;
        if (says(t, 3, edges[k])) return reading_vector(d->r, first_three, "an edge", cell->edge[k]);
        BASIN_TRY(text_real(t, 0, "a bound", &cell->origin[k]));
        BASIN_TRY(text_real(t, 1, "a bound", &cell->edge[k][k]));
        cell->edge[k][k] -= cell->origin[k];
        return cell->edge[k][k] > 0 ? BASIN_OK : text_fail(t, "the upper bound is not above the lower");
    }
    if (says(t, 3, "abc origin")) return reading_vector(d->r, first_three, "the origin", cell->origin);
    *known = says(t, 3, "xy xz yz");
    if (!*known) return BASIN_OK;
    basin_vec tilt;
    BASIN_TRY(reading_vector(d->r, first_three, "a tilt", tilt));
    cell->edge[1][0] = tilt[0];
    cell->edge[2][0] = tilt[1];
    cell->edge[2][1] = tilt[2];
    return BASIN_OK;
}

static basin_status read_header_line(data_file *d) {
    const text_file *t = d->t;
    if (says(t, 1, "atoms")) {
        BASIN_TRY(text_integer(t, 0, "the number of atoms", 1, MOST_ATOMS, &d->atoms));
        return reading_check_count(d->r, d->atoms);
    }
    if (says(t, 1, "atom types")) return text_integer(t, 0, "the number of types", 1, BASIN_MAX_TYPES, &d->types);
    bool known;
    BASIN_TRY(read_box_line(d, &known));
    /* Counts of bonds, angles and the like mean nothing to a metal. */
    int64_t count;
    if (known || (t->words > 1 && parse_integer(t->word[0], &count) && isalpha((unsigned char)t->word[1][0])))
        return BASIN_OK;
    return text_fail(t, "'%.60s' is no header line of a LAMMPS data file (nor is this a dump, XYZ, VASP or eOn file)",
                     t->line);
}

/* LAMMPS notes its units in the title. Our writer adds the open axes, and the types that keep their own masses. */
static basin_status read_title(data_file *d) {
    const char *title = text_line(d->t) ? d->t->line : "";
    reading_boundary(title, d->cell.periodic);
    char *at = strstr(title, "own masses ");
    if (at) at += strlen("own masses ");
    for (long type; at && (type = strtol(at, &at, 10)) >= 1 && type <= BASIN_MAX_TYPES;) d->own_mass[type - 1] = true;
    char style[16];
    const char *units = strstr(title, "units");
    return units && sscanf(units, "units%*[ =:\t]%15[a-z]", style) == 1 ? reading_units(d->r, style) : BASIN_OK;
}

static basin_status read_type(data_file *d, int word, int *type) {
    const text_file *t = d->t;
    for (*type = 0; word < t->words && *type < d->types; ++*type)
        if (!strcmp(d->r->system->element[*type], t->word[word])) return BASIN_OK;
    int64_t number;
    const basin_status status = text_integer(t, word, "the atom type", 1, d->types, &number);
    *type = (int)number - 1;
    return status;
}

static bool begins_section(const text_file *t) {
    return t->words <= 3 && isupper((unsigned char)t->word[0][0]) && isupper((unsigned char)t->word[t->words - 1][0]);
}

static basin_status next_entry(data_file *d, const char *section, int64_t done, int64_t count) {
    if (text_words(d->t) && !begins_section(d->t)) return BASIN_OK;
    return text_fail(d->t, "the %s section ends after %lld of its %lld lines", section, (long long)done,
                     (long long)count);
}

static basin_status read_labels(data_file *d) {
    for (int64_t k = 0; k < d->types; k++) {
        int64_t type;
        BASIN_TRY(next_entry(d, "Atom Type Labels", k, d->types));
        BASIN_TRY(text_integer(d->t, 0, "the atom type", 1, d->types, &type));
        if (d->t->words != 2 || strlen(d->t->word[1]) >= ELEMENT_NAME)
            return text_fail(d->t, "expected a type and a short label");
        basin_system_set_type(d->r->system, (int)type - 1, d->t->word[1], d->r->system->mass[type - 1]);
    }
    return BASIN_OK;
}

static basin_status read_masses(data_file *d) {
    basin_system *system = d->r->system;
    for (int64_t k = 0; k < d->types; k++) {
        int type;
        BASIN_TRY(next_entry(d, "Masses", k, d->types));
        BASIN_TRY(read_type(d, 0, &type));
        BASIN_TRY(text_real(d->t, 1, "a mass", &system->mass[type]));
        if (system->mass[type] <= 0) return text_fail(d->t, "the mass is not positive");
        /* ASE, Atomsk and our own writer name the element in a comment. */
        char name[ELEMENT_NAME], more[2];
        const int words = d->t->comment ? sscanf(d->t->comment, "%15s %1s", name, more) : 0;
        if (words < 1 || system->element[type][0]) continue;
        const bool is_symbol = words == 1 && (element_mass(name) > 0 || element_isotope_mass(name) > 0);
        if (is_symbol || d->own_mass[type] || fabs(element_mass(name) - system->mass[type]) < 0.01 * system->mass[type])
            memcpy(system->element[type], name, sizeof name);
    }
    return BASIN_OK;
}

/* Six columns are charge or molecular, which differ in where the type is. */
static basin_status choose_style(data_file *d, const char *named, const atom_style **style) {
    const text_file *t = d->t;
    for (*style = styles; named[0] && *style < styles + STYLES; ++*style)
        if (!strcmp((*style)->name, named)) return BASIN_OK;
    if (named[0]) return text_fail(t, "the atom style '%s' is not atomic, charge, molecular or full", named);
    int fitting = 0;
    for (const atom_style *s = styles; s < styles + STYLES; s++) {
        int64_t type;
        if (t->words != s->columns && t->words != s->columns + 3) continue;
        const char *word = t->word[s->type];
        if (s->columns == 6 && !isalpha((unsigned char)word[0]) &&
            !(parse_integer(word, &type) && type >= 1 && type <= d->types))
            continue;
        *style = s;
        fitting++;
    }
    if (fitting == 1) return BASIN_OK;
    return text_fail(t, "%d columns fit %s atom style; write 'Atoms # STYLE' or give --atom-style", t->words,
                     fitting ? "both the charge and the molecular" : "no known");
}

static basin_status read_atoms(data_file *d) {
    text_file *t = d->t;
    char named[32] = "";
    if (d->r->options.atom_style)
        snprintf(named, sizeof named, "%s", d->r->options.atom_style);
    else if (!t->comment || sscanf(t->comment, " %31[a-z]", named) != 1)
        named[0] = 0;
    if (d->has_atoms) return text_fail(t, "there is a second Atoms section");
    d->has_atoms = true;
    const atom_style *style = styles;
    for (int64_t k = 0; k < d->atoms; k++) {
        BASIN_TRY(next_entry(d, "Atoms", k, d->atoms));
        if (!k) BASIN_TRY(choose_style(d, named, &style));
        if (t->words != style->columns && t->words != style->columns + 3)
            return text_fail(t, "the %s style has %d columns, or %d with image flags, not %d", style->name,
                             style->columns, style->columns + 3, t->words);
        basin_atom atom = {0};
        int image[3] = {0};
        BASIN_TRY(text_integer(t, 0, "the atom id", 1, INT64_MAX, &atom.id));
        BASIN_TRY(read_type(d, style->type, &atom.type));
        BASIN_TRY(reading_vector(d->r, (int[]){style->x, style->x + 1, style->x + 2}, "a position", atom.x));
        for (int c = 0; c < 3 && t->words > style->columns; c++) {
            int64_t flag;
            BASIN_TRY(text_integer(t, style->columns + c, "an image flag", -1000000, 1000000, &flag));
            image[c] = (int)flag;
        }
        if (d->own_mass[atom.type]) atom.marks = BASIN_OWN_MASS;
        BASIN_TRY(reading_add(d->r, &atom, image));
    }
    return BASIN_OK;
}

typedef struct {
    int64_t id;
    int index;
} id_entry;

static basin_status read_velocity(data_file *d, id_entry *index) {
    atom_table *atoms = &d->r->system->atoms;
    id_entry key;
    basin_vec v;
    BASIN_TRY(text_integer(d->t, 0, "the atom id", 1, INT64_MAX, &key.id));
    BASIN_TRY(reading_vector(d->r, (int[]){1, 2, 3}, "a velocity", v));
    BASIN_TRY(reading_check_row(d->r));
    if (!reading_keeps(d->r, key.id)) return BASIN_OK;
    id_entry *found = bsearch(&key, index, (size_t)atoms->owned, sizeof key, by_id);
    if (!found || found->index < 0)
        return text_fail(d->t, found ? "atom %lld has a second velocity" : "there is no atom %lld", (long long)key.id);
    for (int k = 0; k < 3; k++) atoms->v[found->index][k] = d->r->velocity_unit * v[k];
    found->index = -1;
    return BASIN_OK;
}

static basin_status read_velocities(data_file *d) {
    if (!d->has_atoms) return text_fail(d->t, "Velocities must come after Atoms");
    const atom_table *atoms = &d->r->system->atoms;
    id_entry *index;
    NEW(index, atoms->owned);
    for (int i = 0; i < atoms->owned; i++) index[i] = (id_entry){atoms->id[i], i};
    qsort(index, (size_t)atoms->owned, sizeof *index, by_id);
    basin_status status = BASIN_OK;
    d->r->rows = 0;
    for (int64_t k = 0; k < d->atoms && !status; k++) {
        status = next_entry(d, "Velocities", k, d->atoms);
        if (!status) status = read_velocity(d, index);
    }
    free(index);
    return status;
}

static basin_status read_sections(data_file *d) {
    text_file *t = d->t;
    for (bool skipping = false; text_words(t);) {
        if (!begins_section(t)) {
            if (skipping) continue;
            return text_fail(t, "a section has more lines than the header counts (%lld atoms, %lld types)",
                             (long long)d->atoms, (long long)d->types);
        }
        skipping = false;
        if (says(t, 0, "Atoms"))
            BASIN_TRY(read_atoms(d));
        else if (says(t, 0, "Velocities"))
            BASIN_TRY(read_velocities(d));
        else if (says(t, 0, "Masses"))
            BASIN_TRY(read_masses(d));
        else if (says(t, 0, "Atom Type Labels"))
            BASIN_TRY(read_labels(d));
        else
            skipping = true;
    }
    return d->has_atoms ? t->status : text_fail(t, "the file has no Atoms section");
}

basin_status read_data_frame(reading *r, bool *found) {
    *found = !r->frames;
    if (!*found) return BASIN_OK;
    data_file d = {.r = r, .t = &r->text};
    BASIN_TRY(read_title(&d));
    while (text_words(d.t)) {
        if (begins_section(d.t)) {
            text_unread(d.t);
            break;
        }
        BASIN_TRY(read_header_line(&d));
    }
    if (!d.atoms || !d.types || d.given != 7)
        return text_fail(d.t, "the header ends without %s (the first line of a data file is a title, and is skipped)",
                         !d.atoms   ? "'N atoms'"
                         : !d.types ? "'N atom types'"
                                    : "all three bounds of the box");
    reading_begin_frame(r, &d.cell);
    r->system->types = (int)d.types;
    return read_sections(&d);
}
