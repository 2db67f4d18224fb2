/* VASP's POSCAR, CONTCAR and XDATCAR. */
#include "core/vec.h"
#include "io/reading.h"

#include <ctype.h>
#include <string.h>

static const int first_three[3] = {0, 1, 2};

/* The next line, split, without a comment. */
static bool take_line(text_file *text) {
    if (!text_line(text)) return false;
    text->line[strcspn(text->line, "!")] = 0;
    text_split(text);
    return true;
}

static basin_status next_line(reading *r, const char *what) {
    if (!take_line(&r->text)) return text_fail(&r->text, "the file ends before %s", what);
    return r->text.words ? BASIN_OK : text_fail(&r->text, "the line is empty, where %s should be", what);
}

/* VASP reads no more of a keyword. 0 for an empty line. */
static int first_letter(const text_file *text) { return text->words ? toupper((unsigned char)text->word[0][0]) : 0; }

/* The scale is one factor, one for each axis, or minus the volume. */
static basin_status read_cell(reading *r) {
    basin_cell *cell = &r->vasp.cell;
    double *scale = r->vasp.scale;
    BASIN_TRY(next_line(r, "the scale"));
    const bool each = text_numbers(&r->text) >= 3;
    BASIN_TRY(reading_vector(r, (int[]){0, each, 2 * each}, "the scale", scale));
    if (scale[0] == 0 || (each && smaller(scale[0], smaller(scale[1], scale[2])) <= 0))
        return text_fail(&r->text, "the scale must not be zero, nor negative along one axis");
    for (int k = 0; k < 3; k++) {
        BASIN_TRY(next_line(r, "an edge of the cell"));
        BASIN_TRY(reading_vector(r, first_three, "an edge of the cell", cell->edge[k]));
    }
    if (scale[0] < 0) scale[0] = scale[1] = scale[2] = cbrt(-scale[0] / fabs(determinant(cell->edge)));
    for (int k = 0; k < 9; k++) cell->edge[k / 3][k % 3] *= scale[k % 3];
    return BASIN_OK;
}

/* Before VASP 5 there is no line of names. */
static basin_status read_species(reading *r) {
    text_file *text = &r->text;
    species_blocks *blocks = &r->blocks;
    BASIN_TRY(next_line(r, "the species"));
    const bool named = isalpha(first_letter(text));
    *blocks = (species_blocks){.count = named ? text->words : text_numbers(text)};
    if (blocks->count > BASIN_MAX_TYPES) return text_fail(text, "there are more than %d species", BASIN_MAX_TYPES);
    for (int k = 0; named && k < blocks->count; k++)
        snprintf(blocks->name[k], ELEMENT_NAME, "%.*s", (int)strcspn(text->word[k], "_/"), text->word[k]);
    if (named) BASIN_TRY(next_line(r, "the counts"));
    if (text_numbers(text) != blocks->count)
        return text_fail(text, "there are %d species and %d counts", blocks->count, text_numbers(text));
    int64_t total = 0;
    for (int k = 0; k < blocks->count; k++) {
        BASIN_TRY(text_integer(text, k, "the number of atoms", 0, MOST_ATOMS, &blocks->atoms[k]));
        total += blocks->atoms[k];
    }
    return reading_check_count(r, total);
}

static basin_status read_positions(reading *r, int64_t *atoms) {
    BASIN_TRY(next_line(r, "Direct or Cartesian"));
    const bool selective = first_letter(&r->text) == 'S';
    if (selective) BASIN_TRY(next_line(r, "Direct or Cartesian"));
    const int mode = first_letter(&r->text);
    if (!isalpha(mode)) return text_fail(&r->text, "expected Direct or Cartesian");
    const bool cartesian = mode == 'C' || mode == 'K';
    for (int block = 0; block < r->blocks.count; block++) {
        const char *name = r->blocks.name[block];
        int type;
        BASIN_TRY(reading_type(r, name[0] ? 0 : block + 1, name, 0, &type));
        for (int64_t n = 0; n < r->blocks.atoms[block]; n++) {
            basin_atom atom = {.id = ++*atoms, .type = type};
            BASIN_TRY(next_line(r, "an atom"));
            BASIN_TRY(reading_vector(r, first_three, "a position", atom.x));
            if (selective) BASIN_TRY(reading_freedom(r, (int[]){3, 4, 5}, true, &atom.marks));
            if (!cartesian) transform(atom.x, r->vasp.cell.edge, atom.x);
            for (int k = 0; cartesian && k < 3; k++) atom.x[k] *= r->vasp.scale[k];
            BASIN_TRY(reading_add(r, &atom, NULL));
        }
    }
    return BASIN_OK;
}

/* Cartesian ones are in Å/fs. Direct ones are in edges for each time step, which the file does not give. */
static basin_status read_velocities(reading *r, int64_t atoms, bool direct) {
    r->rows = 0;
    for (int64_t id = 1, kept = 0; id <= atoms; id++) {
        basin_vec v;
        BASIN_TRY(next_line(r, "a velocity"));
        BASIN_TRY(reading_vector(r, first_three, "a velocity", v));
        BASIN_TRY(reading_check_row(r));
        if (direct && norm(v) > 0) reading_warn(r, "Direct velocities depend on VASP's time step, and are left out");
        if (!direct && reading_keeps(r, id)) add_scaled(r->system->atoms.v[kept++], 1000, v);
    }
    return BASIN_OK;
}

/* A CHGCAR or LOCPOT has the size of its grid where velocities would begin. */
static bool is_grid(const text_file *text) {
    int64_t points;
    return parse_integer(text->word[0], &points) && points > 1;
}

/* After the atoms come more positions, another header, velocities, or what only VASP needs. */
static basin_status read_tail(reading *r, int64_t atoms) {
    text_file *text = &r->text;
    r->vasp.next = VASP_END;
    if (!take_line(text)) return BASIN_OK;
    if (first_letter(text) == 'D' && strcasestr(text->line, "configuration")) {
        r->vasp.next = VASP_POSITIONS;
        text_unread(text);
        return BASIN_OK;
    }
    if (text_numbers(text) >= 3) reading_warn(r, "there are more positions than the counts say; the rest are left out");
    if (strcasestr(text->line, "Lattice velocities"))
        for (int k = 0; k < 8; k++) take_line(text);
    const bool has_title = text->words && !strncmp(text->line, r->vasp.title, sizeof r->vasp.title - 1);
    const int mode = first_letter(text);
    if (!take_line(text)) return has_title ? text_fail(text, "the file ends before the scale") : BASIN_OK;
    text_unread(text);
    if (has_title || (text_numbers(text) == 1 && text->words == 1)) {
        r->vasp.next = VASP_SCALE;
        return BASIN_OK;
    }
    if (text_numbers(text) == 3 && (!mode || strchr("CKD", mode)) && !is_grid(text))
        BASIN_TRY(read_velocities(r, atoms, mode == 'D'));
    while (r->vasp.next == VASP_END && take_line(text)) {
        if (!text->words) continue;
        if (!strncmp(text->line, r->vasp.title, sizeof r->vasp.title - 1)) r->vasp.next = VASP_SCALE;
        if (!strcasestr(text->line, "configuration=")) continue;
        r->vasp.next = VASP_POSITIONS;
        text_unread(text);
    }
    return BASIN_OK;
}

basin_status read_poscar_frame(reading *r, bool *found) {
    vasp_header *header = &r->vasp;
    *found = header->next != VASP_END;
    if (!*found) return BASIN_OK;
    if (header->next == VASP_TITLE && take_line(&r->text)) {
        snprintf(header->title, sizeof header->title, "%s", r->text.line);
        reading_boundary(header->title, header->cell.periodic);
    }
    if (header->next != VASP_POSITIONS) {
        BASIN_TRY(read_cell(r));
        BASIN_TRY(read_species(r));
    }
    reading_begin_frame(r, &header->cell);
    r->system->numbered = false;
    int64_t atoms = 0;
    BASIN_TRY(read_positions(r, &atoms));
    return read_tail(r, atoms);
}
