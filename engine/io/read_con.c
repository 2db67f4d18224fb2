/* eOn's .con: nine lines of header, and a block of atoms for each component. */
#include "core/vec.h"
#include "io/reading.h"

#include <string.h>

static const int first_three[3] = {0, 1, 2};

static basin_status next_line(text_file *text, const char *what) {
    if (!text_line(text)) return text_fail(text, "the file ends before %s", what);
    text_split(text);
    return BASIN_OK;
}

/* Goes to the lengths of the next cell, past two lines of comment and any blocks of velocities or forces. */
static basin_status find_frame(reading *r, bool *found, bool *versioned) {
    text_file *text = &r->text;
    int comments = 0;
    while ((*found = text_line(text))) {
        comments += text_split(text) > 0;
        *versioned |= strstr(text->line, "con_spec_version") != NULL;
        if (text->number > 2 && text_numbers(text) == 3) return BASIN_OK;
        if (r->frames && text_numbers(text) > 3) return text_fail(text, "the frame has more atoms than it counts");
        if (!r->frames || text->words != 4 || strcmp(text->word[2], "Component") != 0) continue;
        if (!strcmp(text->word[0], "Velocities")) reading_warn(r, "the velocities have no unit, and are left out");
        int64_t component;
        BASIN_TRY(text_integer(text, 3, "the component", 1, r->blocks.count, &component));
        for (int64_t n = 0; n < r->blocks.atoms[component - 1]; n++) BASIN_TRY(next_line(text, "the block's end"));
        comments = 0;
    }
    return comments ? text_fail(text, "the file ends before the lengths of the cell") : BASIN_OK;
}

/* The angles are γ, β and α, as eOn and ASE have them. Files that state a version have α first. */
static basin_status read_cell(reading *r, bool versioned, basin_cell *cell) {
    basin_vec length, degrees, cosine;
    BASIN_TRY(reading_vector(r, first_three, "a length of the cell", length));
    BASIN_TRY(next_line(&r->text, "the angles"));
    BASIN_TRY(reading_vector(r, first_three, "an angle of the cell", degrees));
    if (versioned && degrees[0] != degrees[2])
        reading_warn(r, "the angles are taken as α, β, γ, since the file states a version; older files have γ first");
    for (int k = 0; k < 3; k++) cosine[versioned ? k : 2 - k] = sin((90 - degrees[k]) * M_PI / 180);
    const double sine = sqrt(1 - cosine[2] * cosine[2]), cy = (cosine[0] - cosine[1] * cosine[2]) / sine;
    const double cz_squared = 1 - cosine[1] * cosine[1] - cy * cy;
    if (!(cz_squared > 0)) return text_fail(&r->text, "no cell has these angles");
    const basin_vec direction[3] = {{1, 0, 0}, {cosine[2], sine, 0}, {cosine[1], cy, sqrt(cz_squared)}};
    *cell = (basin_cell){.periodic = {true, true, true}};
    for (int k = 0; k < 3; k++) add_scaled(cell->edge[k], length[k], direction[k]);
    return BASIN_OK;
}

static basin_status read_components(reading *r, double *mass) {
    text_file *text = &r->text;
    int64_t components, total = 0;
    for (int k = 0; k < 3; k++) BASIN_TRY(next_line(text, "the number of components"));
    BASIN_TRY(text_integer(text, 0, "the number of components", 1, BASIN_MAX_TYPES, &components));
    r->blocks.count = (int)components;
    BASIN_TRY(next_line(text, "the counts"));
    for (int k = 0; k < components; k++) {
        BASIN_TRY(text_integer(text, k, "the number of atoms", 0, MOST_ATOMS, &r->blocks.atoms[k]));
        total += r->blocks.atoms[k];
    }
    BASIN_TRY(reading_check_count(r, total));
    BASIN_TRY(next_line(text, "the masses"));
    for (int k = 0; k < components; k++) BASIN_TRY(text_real(text, k, "a mass", &mass[k]));
    return BASIN_OK;
}

/* The fourth column is 1 for a fixed atom, or else has a bit for each held axis. */
static basin_status read_atom(reading *r, bool versioned, basin_atom *atom) {
    int64_t held;
    BASIN_TRY(next_line(&r->text, "an atom"));
    BASIN_TRY(reading_vector(r, first_three, "a position", atom->x));
    BASIN_TRY(text_integer(&r->text, 3, "the flag of a fixed atom", 0, 7, &held));
    if (versioned && held == 1) reading_warn(r, "a flag of 1 is taken to hold all three axes, and not x alone");
    atom->marks = held == 1 ? BASIN_FIXED : marks_of_axes((unsigned)held);
    return reading_add(r, atom, NULL);
}

basin_status read_con_frame(reading *r, bool *found) {
    text_file *text = &r->text;
    bool versioned = false;
    BASIN_TRY(find_frame(r, found, &versioned));
    if (!*found) return BASIN_OK;
    basin_cell cell;
    double mass[BASIN_MAX_TYPES] = {0};
    BASIN_TRY(read_cell(r, versioned, &cell));
    BASIN_TRY(read_components(r, mass));
    reading_begin_frame(r, &cell);
    r->system->numbered = false;
    basin_atom atom = {0};
    for (int block = 0; block < r->blocks.count; block++) {
        BASIN_TRY(next_line(text, "an element"));
        if (!text->words || text_numbers(text))
            return text_fail(text, "expected the symbol of component %d", block + 1);
        BASIN_TRY(reading_type(r, block + 1, text->word[0], mass[block], &atom.type));
        BASIN_TRY(next_line(text, "the coordinates"));
        for (int64_t n = 0; n < r->blocks.atoms[block]; n++) {
            atom.id++;
            BASIN_TRY(read_atom(r, versioned, &atom));
        }
    }
    return BASIN_OK;
}
