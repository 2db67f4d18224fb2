/* Files hold numbers with decimal points, whatever locale the caller has set. */
#ifndef BASIN_SUPPORT_LOCALE_H
#define BASIN_SUPPORT_LOCALE_H

#include <locale.h>

/* Puts this thread in the C locale, and returns the one to give back to c_locale_end. Pairs may nest. */
locale_t c_locale_begin(void);
void c_locale_end(locale_t before);

#endif
