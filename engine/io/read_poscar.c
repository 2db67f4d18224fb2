/* VASP's POSCAR and CONTCAR. */
#include "core/vec.h"
#include "io/reading.h"

#include <ctype.h>
#include <string.h>

static basin_status next_line(reading *r, const char *what) {
    if (!text_line(&r->text)) return text_fail(&r->text, "the file ends before %s", what);
    r->text.line[strcspn(r->text.line, "!")] = 0;
    return text_split(&r->text) ? BASIN_OK : text_fail(&r->text, "the line is empty, where %s should be", what);
}

/* One factor, one for each axis, or minus the volume. */
static basin_status read_cell(reading *r, basin_cell *cell, double *scale) {
    text_line(&r->text);
    BASIN_TRY(next_line(r, "the scale"));
    const bool each = r->text.words >= 3;
    BASIN_TRY(reading_vector(r, (int[]){0, each, 2 * each}, "the scale", scale));
    if (scale[0] == 0 || (each && smaller(scale[0], smaller(scale[1], scale[2])) <= 0))
        return text_fail(&r->text, "the scale must not be zero, nor negative along one axis");
    for (int k = 0; k < 3; k++) {
        BASIN_TRY(next_line(r, "an edge of the cell"));
        BASIN_TRY(reading_vector(r, (int[]){0, 1, 2}, "an edge of the cell", cell->edge[k]));
        cell->periodic[k] = true;
    }
    if (scale[0] < 0) scale[0] = scale[1] = scale[2] = cbrt(-scale[0] / fabs(determinant(cell->edge)));
    for (int k = 0; k < 9; k++) cell->edge[k / 3][k % 3] *= scale[k % 3];
    return BASIN_OK;
}

/* Before VASP 5 there is no line of names. */
static basin_status read_species(reading *r, int *species, int *type, int64_t *count) {
    BASIN_TRY(next_line(r, "the species"));
    *species = r->text.words;
    if (*species > BASIN_MAX_TYPES) return text_fail(&r->text, "there are more than %d species", BASIN_MAX_TYPES);
    const bool named = isalpha((unsigned char)r->text.word[0][0]);
    for (int k = 0; k < *species; k++) {
        r->text.word[k][strcspn(r->text.word[k], "_/")] = 0;
        if (named) BASIN_TRY(reading_type_of(r, r->text.word[k], &type[k]));
        if (!named) basin_system_set_type(r->system, type[k] = k, NULL, 0);
    }
    if (named) BASIN_TRY(next_line(r, "the counts"));
    if (r->text.words != *species)
        return text_fail(&r->text, "there are %d species and %d counts", *species, r->text.words);
    int64_t total = 0;
    for (int k = 0; k < *species; k++) {
        BASIN_TRY(text_integer(&r->text, k, "the number of atoms", 0, MOST_ATOMS, &count[k]));
        total += count[k];
    }
    return reading_check_count(r, total);
}

static basin_status read_freedom(reading *r, unsigned *marks) {
    int held = 0;
    for (int k = 3; k < 6; k++) {
        const int letter = k < r->text.words ? toupper((unsigned char)r->text.word[k][r->text.word[k][0] == '.']) : 0;
        if (letter != 'T' && letter != 'F')
            return text_fail(&r->text, "selective dynamics needs three flags, each T or F");
        held += letter == 'F';
    }
    *marks = held ? BASIN_FIXED : 0;
    return held % 3 ? text_fail(&r->text, "the atom is held along some axes only; basin fixes whole atoms") : BASIN_OK;
}

basin_status read_poscar(reading *r) {
    basin_cell cell = {0};
    basin_vec scale;
    int species = 0, type[BASIN_MAX_TYPES] = {0};
    int64_t count[BASIN_MAX_TYPES] = {0}, id = 0;
    BASIN_TRY(read_cell(r, &cell, scale));
    reading_begin_frame(r, &cell);
    r->system->numbered = false;
    BASIN_TRY(read_species(r, &species, type, count));
    BASIN_TRY(next_line(r, "Direct or Cartesian"));
    const bool selective = toupper((unsigned char)r->text.word[0][0]) == 'S';
    if (selective) BASIN_TRY(next_line(r, "Direct or Cartesian"));
    const int mode = toupper((unsigned char)r->text.word[0][0]);
    if (!isalpha(mode)) return text_fail(&r->text, "expected Direct or Cartesian");
    for (int s = 0; s < species; s++)
        for (int64_t n = 0; n < count[s]; n++) {
            basin_atom atom = {.id = ++id, .type = type[s]};
            BASIN_TRY(next_line(r, "an atom"));
            BASIN_TRY(reading_vector(r, (int[]){0, 1, 2}, "a position", atom.x));
            if (selective) BASIN_TRY(read_freedom(r, &atom.marks));
            if (mode != 'C' && mode != 'K') transform(atom.x, cell.edge, atom.x);
            for (int k = 0; (mode == 'C' || mode == 'K') && k < 3; k++) atom.x[k] *= scale[k];
            reading_add(r, &atom, NULL);
        }
    return BASIN_OK;
}
