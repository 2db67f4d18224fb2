#include "io/reading.h"

#include "core/cell.h"
#include "support/memory.h"

#include <stdarg.h>
#include <strings.h>

#define MOST_ATOMS_A_RANK 200000000

void reading_warn(reading *r, const char *format, ...) {
    size_t k = 0;
    while (k + 1 < sizeof r->warned / sizeof *r->warned && r->warned[k] && r->warned[k] != format) k++;
    if (r->warned[k] == format || basin_group_rank(group_whole(r->group))) return;
    r->warned[k] = format;
    char message[512];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    basin_group_warn(r->group, "%s: %s", r->text.path, message);
}

void reading_begin_frame(reading *r, const basin_cell *cell) {
    basin_system_free(r->system);
    r->system = basin_system_create(r->group, cell);
    r->rows = 0;
    if (r->options.periodic) memcpy(r->system->cell.periodic, r->options.periodic, sizeof cell->periodic);
}

basin_status reading_check_count(reading *r, int64_t atoms) {
    if (atoms / basin_group_size(r->group) <= MOST_ATOMS_A_RANK) return BASIN_OK;
    return text_fail(&r->text, "%lld atoms are more than the limit of %d a rank", (long long)atoms, MOST_ATOMS_A_RANK);
}

bool reading_keeps(const reading *r, int64_t id) {
    const uint64_t mixed = (uint64_t)id * 0x9E3779B97F4A7C15U >> 32;
    return mixed % (uint64_t)basin_group_size(r->group) == (uint64_t)basin_group_rank(r->group);
}

/* People leave out the last line ending too, so its lack is evidence only in files that programs write. */
basin_status reading_check_row(reading *r) {
    const text_file *t = &r->text;
    const char *point = strchr(t->word[t->words - 1], '.');
    const int decimals = point ? (int)strlen(point + 1) : 0;
    const bool shorter =
        r->rows > 1 && (t->words < r->fewest_words || (r->fewest_decimals > 2 && decimals < r->fewest_decimals));
    if (!r->rows || t->words < r->fewest_words) r->fewest_words = t->words;
    if (!r->rows || decimals < r->fewest_decimals) r->fewest_decimals = decimals;
    r->rows++;
    if (!t->unended) return BASIN_OK;
    const bool trajectory = r->format == DUMP || r->frames;
    if (trajectory && shorter) return text_fail(t, "the file ends in the middle of a line: it was cut short");
    if (trajectory || shorter) reading_warn(r, "the last line has no ending, so its last number may be cut short");
    return BASIN_OK;
}

basin_status reading_add(reading *r, const basin_atom *atom, const int *image) {
    BASIN_TRY(reading_check_row(r));
    if (!reading_keeps(r, atom->id)) return BASIN_OK;
    atom_table *atoms = &r->system->atoms;
    RESERVE(r->line, r->line_room, atoms->owned + 1);
    r->line[atoms->owned] = r->text.number;
    basin_system_add(r->system, atom);
    for (int k = 0; image && k < 3; k++) atoms->image[atoms->owned - 1][k] = r->system->cell.periodic[k] ? image[k] : 0;
    return BASIN_OK;
}

static bool same_mass(double a, double b) { return fabs(a - b) <= 1e-6 * b; }

basin_status reading_type(reading *r, int64_t number, const char *label, double mass, int *type) {
    basin_system *system = r->system;
    if (strlen(label) >= ELEMENT_NAME)
        return text_fail(&r->text, "'%.60s' is too long for the name of an element", label);
    if (mass < 0) return text_fail(&r->text, "the mass is negative");
    *type = number ? (int)number - 1 : 0;
    while (!number && *type < system->types &&
           (strcmp(system->element[*type], label) != 0 || !same_mass(system->mass[*type], mass)))
        ++*type;
    if (*type == BASIN_MAX_TYPES) return text_fail(&r->text, "there are more than %d species", BASIN_MAX_TYPES);
    const char *known = system->element[*type];
    const double known_mass = system->mass[*type];
    if (known[0] && strcmp(known, label) != 0)
        return text_fail(&r->text, "type %d is both %s and %s", *type + 1, known, label);
    if (known_mass > 0 && !same_mass(known_mass, mass))
        return text_fail(&r->text, "type %d has the masses %g and %g: give each its own type, or leave types out",
                         *type + 1, known_mass, mass);
    if (*type >= system->types || (!known[0] && known_mass == 0 && (label[0] || mass > 0)))
        basin_system_set_type(system, *type, label, mass);
    return BASIN_OK;
}

basin_status reading_vector(const reading *r, const int word[3], const char *what, double *vector) {
    for (int k = 0; k < 3; k++) {
        BASIN_TRY(text_real(&r->text, word[k], what, &vector[k]));
        if (fabs(vector[k]) >= 1e7) return text_fail(&r->text, "%g is too large for %s", vector[k], what);
    }
    return BASIN_OK;
}

basin_status reading_flag(const reading *r, int word, const char *what, bool *flag) {
    static const char *const spellings[] = {"F", "T", "false", "true", ".F.", ".T.", ".false.", ".true.", "0", "1"};
    *flag = false;
    if (word >= r->text.words) return text_fail(&r->text, "the line ends before %s, T or F", what);
    for (size_t k = 0; k < sizeof spellings / sizeof *spellings; k++) {
        *flag = k % 2;
        if (!strcasecmp(r->text.word[word], spellings[k])) return BASIN_OK;
    }
    return text_fail(&r->text, "'%.60s' is not T or F (reading %s)", r->text.word[word], what);
}

basin_status reading_freedom(const reading *r, const int word[3], bool along_edges, unsigned *marks) {
    unsigned axes = 0;
    for (int k = 0; k < 3; k++) {
        bool moves;
        BASIN_TRY(reading_flag(r, word[k], "whether the atom may move", &moves));
        axes |= (unsigned)!moves << k;
    }
    if (along_edges && axes && axes != 7) {
        basin_vec cartesian_axes[3];
        invert(r->system->cell.edge, cartesian_axes);
        if (!axes_in_basis(&axes, cartesian_axes))
            return text_fail(&r->text, "the flags leave the atom free along a tilted edge of the cell, but basin holds "
                                       "atoms along x, y and z only: turn the cell, or hold or free the whole atom");
    }
    *marks |= marks_of_axes(axes);
    return BASIN_OK;
}

basin_status reading_units(reading *r, const char *style) {
    if (!strcmp(style, "real")) r->velocity_unit = 1000;
    /* These are LAMMPS's default, in which people also build crystals whose lengths they mean as Å. */
    if (!strcmp(style, "lj")) reading_warn(r, "the file has lj units; its numbers are taken as Å, ps and amu");
    for (const char *const *other = (const char *[]){"si", "cgs", "electron", "micro", "nano", NULL}; *other; other++)
        if (!strcmp(style, *other))
            return text_fail(&r->text, "the file has %s units, and basin reads metal or real units", style);
    return BASIN_OK;
}

void reading_boundary(const char *title, bool periodic[3]) {
    const char *note = strstr(title, "boundary ");
    const bool valid = note && strlen(note) >= 14 && note[10] == ' ' && note[12] == ' ' && strchr(" ,", note[14]);
    for (int k = 0; k < 3; k++) periodic[k] = !(valid && strchr("fsm", note[9 + 2 * k]));
}

/* Equal ids land on one rank, which finds the line of the second. */
static basin_status check_ids(reading *r) {
    const atom_table *atoms = &r->system->atoms;
    size_t slots = 16;
    while (slots < 2 * (size_t)atoms->owned) slots *= 2;
    int *table;
    NEW(table, slots);
    basin_status status = BASIN_OK;
    for (int i = 0; i < atoms->owned && !status; i++) {
        size_t at = (size_t)((uint64_t)atoms->id[i] * 0xD1B54A32D192ED03U >> 24) % slots;
        while (table[at] && atoms->id[table[at] - 1] != atoms->id[i]) at = (at + 1) % slots;
        if (table[at]) {
            r->text.number = r->line[i];
            status = text_fail(&r->text, "the id %lld was already used on line %lld", (long long)atoms->id[i],
                               (long long)r->line[table[at] - 1]);
        }
        table[at] = i + 1;
    }
    free(table);
    return status;
}

static basin_status begin(reading *r, const char *path, basin_error *error) {
    BASIN_TRY(reading_open(r, path, error));
    r->velocity_unit = 1;
    const bool empty = !text_words(&r->text);
    text_rewind(&r->text);
    r->format = format_of_content(&r->text);
    if (!empty && !r->text.status) return BASIN_OK;
    text_fail(&r->text, "the file is empty");
    format_explain_foreign(&r->text);
    return BASIN_BAD_INPUT;
}

static basin_status read_frame(reading *r, bool *found) {
    static basin_status (*const reader[])(reading *, bool *) = {[DATA] = read_data_frame,
                                                                [DUMP] = read_dump_frame,
                                                                [XYZ] = read_xyz_frame,
                                                                [POSCAR] = read_poscar_frame,
                                                                [CON] = read_con_frame};
    basin_error *error = r->text.error;
    if (!reader[r->format](r, found) && !r->text.status) {
        r->frames += *found;
        return BASIN_OK;
    }
    if (r->frames)
        return basin_fail(error, BASIN_BAD_INPUT, "%s; --frame %lld is the last whole frame", error->message,
                          (long long)r->frames);
    if (!r->rows) format_explain_foreign(&r->text);
    return BASIN_BAD_INPUT;
}

static basin_status read_chosen_frame(reading *r) {
    const int64_t wanted = r->options.frame;
    bool found = true;
    while (found && (wanted < 0 || r->frames <= wanted)) BASIN_TRY(read_frame(r, &found));
    if (found || (wanted < 0 && r->frames)) return BASIN_OK;
    if (r->frames != 1 || r->format == DUMP || r->format == XYZ)
        return text_fail(&r->text, "the file has only %lld frames", (long long)r->frames);
    reading_warn(r, "there is no frame %lld, so the only one is read", (long long)wanted + 1);
    return BASIN_OK;
}

/* Checks and commits the frame that has been read, if `status` says that all went well so far. */
static basin_status commit(reading *r, const char *path, basin_status status, basin_error *error) {
    if (!status && r->system) status = check_ids(r);
    BASIN_TRY(basin_group_agree(r->group, status, error));
    return basin_system_commit(r->system, error) ? basin_fail(error, error->status, "%s: %s", path, error->message)
                                                 : BASIN_OK;
}

basin_status basin_system_read(basin_group *group, const char *path, const basin_read_options *options,
                               basin_system **system, basin_error *error) {
    int64_t frame;
    return basin_system_read_numbered(group, path, options, system, &frame, error);
}

basin_status basin_system_read_numbered(basin_group *group, const char *path, const basin_read_options *options,
                                        basin_system **system, int64_t *frame, basin_error *error) {
    reading r = {.group = group, .options = options ? *options : (basin_read_options){.frame = -1}};
    basin_status status = begin(&r, path, error);
    if (!status) status = read_chosen_frame(&r);
    status = commit(&r, path, status, error);
    *system = status ? NULL : r.system;
    *frame = r.frames - 1;
    if (!status) r.system = NULL;
    reading_close(&r);
    return status;
}

basin_status basin_frames_read(basin_group *group, const char *path, const basin_read_options *options,
                               basin_status (*visit)(void *data, int64_t frame, basin_system *system,
                                                     basin_error *error),
                               void *data, basin_error *error) {
    reading r = {.group = group, .options = options ? *options : (basin_read_options){0}};
    basin_status status = basin_group_agree(group, begin(&r, path, error), error);
    while (!status) {
        bool found;
        status = read_frame(&r, &found);
        if (!status && !found) break;
        status = commit(&r, path, status, error);
        if (!status) status = basin_group_agree(group, visit(data, r.frames - 1, r.system, error), error);
    }
    reading_close(&r);
    return status;
}
