#include "core/atoms.h"

#include "support/memory.h"

int atoms_columns(atom_table *atoms, atom_column columns[MAX_COLUMNS]) {
    int n = 0;
#define COLUMN(name) columns[n++] = (atom_column){(void **)&atoms->name, sizeof *atoms->name}
    COLUMN(x);
    COLUMN(v);
    COLUMN(f);
    COLUMN(listed);
    COLUMN(id);
    COLUMN(serial);
    COLUMN(image);
    COLUMN(type);
    COLUMN(marks);
    if (atoms->reference) COLUMN(reference);
    if (atoms->s) {
        COLUMN(s);
        COLUMN(s_speed);
        COLUMN(offset);
        COLUMN(set);
    }
#undef COLUMN
    if (atoms->memory) columns[n++] = (atom_column){&atoms->memory, atoms->memory_size};
    return n;
}

void atoms_reserve(atom_table *atoms, int count) {
    if (count <= atoms->room && atoms->x) return;
    atoms->room = count + count / 16 + 64;
    atom_column columns[MAX_COLUMNS];
    for (int c = atoms_columns(atoms, columns); c--;)
        *columns[c].data = resize(*columns[c].data, (size_t)atoms->room, columns[c].size);
}

void atoms_copy(atom_table *to, const atom_table *from) {
    *to = *from;
    to->reference = to->s = to->s_speed = to->offset = NULL;
    to->set = NULL;
    to->memory = NULL;
    to->ghosts = 0;
    to->room = from->owned;
    atom_column columns[MAX_COLUMNS];
    for (int c = atoms_columns(to, columns); c--;)
        *columns[c].data = duplicate(*columns[c].data, (size_t)to->owned, columns[c].size);
}

static inline void gather_sized(char *to, const char *from, const int *index, int count, size_t size) {
    for (int k = 0; k < count; k++) memcpy(to + (size_t)k * size, from + (size_t)index[k] * size, size);
}

void gather_items(void *to, const void *from, const int *index, int count, size_t size) {
    /* A constant size turns each memcpy into a move. */
    switch (size) {
    case 4: gather_sized(to, from, index, count, 4); break;
    case 8: gather_sized(to, from, index, count, 8); break;
    case 16: gather_sized(to, from, index, count, 16); break;
    case 24: gather_sized(to, from, index, count, 24); break;
    case 32: gather_sized(to, from, index, count, 32); break;
    default: gather_sized(to, from, index, count, size);
    }
}

void atoms_reorder(atom_table *atoms, const int *order) {
    atom_column columns[MAX_COLUMNS];
    for (int c = atoms_columns(atoms, columns); c--;) {
        void *sorted = resize(NULL, (size_t)atoms->room, columns[c].size);
        gather_items(sorted, *columns[c].data, order, atoms->owned, columns[c].size);
        free(*columns[c].data);
        *columns[c].data = sorted;
    }
}

void atoms_free(atom_table *atoms) {
    atom_column columns[MAX_COLUMNS];
    for (int c = atoms_columns(atoms, columns); c--;) free(*columns[c].data);
    *atoms = (atom_table){0};
}
