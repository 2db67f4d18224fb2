#ifndef BASIN_CORE_ELEMENTS_H
#define BASIN_CORE_ELEMENTS_H

enum { ELEMENT_NAME = 16, LAST_ELEMENT = 94 };

/* NULL for an unknown atomic number. */
const char *element_symbol(int number);
/* The standard atomic weight, or 0 for an unknown symbol. */
double element_mass(const char *symbol);
/* The only element of about this mass, or NULL. */
const char *element_of_mass(double mass);
/* The element that a label such as NI, Fe2 or D stands for, or NULL. */
const char *element_of_label(const char *label);
/* The mass of D or T, or else 0. */
double element_isotope_mass(const char *label);
/* Whether two masses differ only as editions of the atomic weights do, or by rounding. */
bool masses_agree(double a, double b);

#endif
