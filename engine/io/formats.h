/* Which format a structure file has, or its name promises. */
#ifndef BASIN_IO_FORMATS_H
#define BASIN_IO_FORMATS_H

#include "support/text.h"

/* ASE's unit of velocity, √(eV/amu), in Å/ps. */
#define ASE_VELOCITY 98.22694788464063

typedef enum { DATA, DUMP, XYZ, POSCAR, CON } file_format;

/* From the first lines. What fits nothing else is taken for a data file. The text is left at its start. */
file_format format_of_content(text_file *text);
/* Replaces the error of a file that could not be read, if it is in a well-known format of another program. */
void format_explain_foreign(text_file *text);
/* Refuses a name that promises a format which is not written. */
basin_status format_of_name(const char *path, file_format *format, basin_error *error);

/* Held axes are bits here: 1, 2 and 4. */
unsigned axes_of_marks(unsigned marks);
unsigned marks_of_axes(unsigned axes);
/* The same constraint in another basis, whose vectors are given in the present one. False if no choice of its axes
 * leaves the same motions free: then every axis that would break the constraint is held. */
bool axes_in_basis(unsigned *axes, const basin_vec basis[3]);

#endif
