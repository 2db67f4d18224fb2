#ifndef BASIN_CORE_ELEMENTS_H
#define BASIN_CORE_ELEMENTS_H

enum { ELEMENT_NAME = 16 };

/* NULL for an unknown atomic number. */
const char *element_symbol(int number);
/* The standard atomic weight, or 0 for an unknown symbol. */
double element_mass(const char *symbol);
/* The only element of about this mass, or NULL. */
const char *element_of_mass(double mass);

#endif
