#include "io/reading.h"

#include "core/cell.h"
#include "support/memory.h"

#define MOST_ATOMS_A_RANK 200000000

void reading_begin_frame(reading *r, const basin_cell *cell) {
    basin_system_free(r->system);
    r->system = basin_system_create(r->group, cell);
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

void reading_add(reading *r, const basin_atom *atom, const int *image) {
    if (!reading_keeps(r, atom->id)) return;
    atom_table *atoms = &r->system->atoms;
    RESERVE(r->line, r->line_room, atoms->owned + 1);
    r->line[atoms->owned] = r->text.number;
    basin_system_add(r->system, atom);
    for (int k = 0; image && k < 3; k++) atoms->image[atoms->owned - 1][k] = r->system->cell.periodic[k] ? image[k] : 0;
}

basin_status reading_type_of(reading *r, const char *label, int *type) {
    basin_system *system = r->system;
    for (*type = 0; *type < system->types; ++*type)
        if (!strcmp(system->element[*type], label)) return BASIN_OK;
    if (strlen(label) >= ELEMENT_NAME)
        return text_fail(&r->text, "'%.60s' is too long for the name of an element", label);
    if (*type == BASIN_MAX_TYPES) return text_fail(&r->text, "there are more than %d species", BASIN_MAX_TYPES);
    basin_system_set_type(system, *type, label, 0);
    return BASIN_OK;
}

basin_status reading_vector(const reading *r, const int word[3], const char *what, double *vector) {
    for (int k = 0; k < 3; k++) {
        BASIN_TRY(text_real(&r->text, word[k], what, &vector[k]));
        if (fabs(vector[k]) >= 1e7) return text_fail(&r->text, "%g is too large for %s", vector[k], what);
    }
    return BASIN_OK;
}

typedef enum { DATA, DUMP, XYZ, POSCAR } format;

/* After any title, a scale and three edges. */
static bool is_poscar(const char *path) {
    text_file text;
    basin_error unused;
    double value;
    bool fits = !text_open(&text, path, &unused) && text_line(&text);
    for (int line = 0; fits && line < 4; line++) {
        fits = text_line(&text) && text_split(&text) >= (line ? 3 : 1);
        for (int k = 0; fits && k < (line ? 3 : 1); k++) fits = parse_real(text.word[k], &value);
        if (fits && !line && text.words > 1)
            fits = text.word[1][0] == '!' || (text.words == 3 && parse_real(text.word[1], &value));
    }
    text_close(&text);
    return fits;
}

/* By content: a dump begins with ITEM, and XYZ with a lone count and has no LAMMPS header after it. */
static basin_status recognise(const char *path, format *found, basin_error *error) {
    text_file text;
    BASIN_TRY(text_open(&text, path, error));
    int64_t count;
    basin_status status = text_words(&text) ? BASIN_OK : text_fail(&text, "the file is empty");
    *found = DATA;
    if (!status && !strcmp(text.word[0], "ITEM:")) *found = DUMP;
    if (!status && text.words == 1 && parse_integer(text.word[0], &count)) *found = XYZ;
    for (int k = 0; *found == XYZ && k < 20 && text_words(&text); k++)
        if (text.words == 4 && !strcmp(text.word[2], "xlo")) *found = DATA;
    text_close(&text);
    if (is_poscar(path)) *found = POSCAR;
    return status;
}

static basin_status read_frames(reading *r, basin_status (*read_frame)(reading *, bool *)) {
    for (int64_t frame = 0; r->options.frame < 0 || frame <= r->options.frame; frame++) {
        bool found;
        BASIN_TRY(read_frame(r, &found));
        if (found) continue;
        if (r->options.frame < 0 && frame) break;
        return text_fail(&r->text, "the file has only %lld frames", (long long)frame);
    }
    return r->text.status;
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

static basin_status begin(reading *r, const char *path, format *kind, basin_error *error) {
    BASIN_TRY(recognise(path, kind, error));
    return text_open(&r->text, path, error);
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
    reading r = {.group = group, .options = options ? *options : (basin_read_options){.frame = -1}};
    format kind = DATA;
    basin_status status = begin(&r, path, &kind, error);
    if (!status)
        status = kind == DATA     ? read_data(&r)
                 : kind == POSCAR ? read_poscar(&r)
                                  : read_frames(&r, kind == DUMP ? read_dump_frame : read_xyz_frame);
    status = commit(&r, path, status, error);
    text_close(&r.text);
    free(r.line);
    if (status) basin_system_free(r.system);
    *system = status ? NULL : r.system;
    return status;
}

basin_status basin_frames_read(basin_group *group, const char *path, const basin_read_options *options,
                               basin_status (*visit)(void *data, int64_t frame, basin_system *system,
                                                     basin_error *error),
                               void *data, basin_error *error) {
    reading r = {.group = group, .options = options ? *options : (basin_read_options){0}};
    format kind = DATA;
    basin_status status = basin_group_agree(group, begin(&r, path, &kind, error), error);
    for (int64_t frame = 0; !status; frame++) {
        bool found = !frame;
        if (kind == DUMP || kind == XYZ)
            status = (kind == DUMP ? read_dump_frame : read_xyz_frame)(&r, &found);
        else if (found)
            status = (kind == DATA ? read_data : read_poscar)(&r);
        if (!status) status = r.text.status;
        if (!status && !found) break;
        status = commit(&r, path, status, error);
        if (!status) status = basin_group_agree(group, visit(data, frame, r.system, error), error);
    }
    text_close(&r.text);
    free(r.line);
    basin_system_free(r.system);
    return status;
}
