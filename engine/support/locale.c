#include "support/locale.h"

/* uselocale touches only the calling thread; setlocale would change the numbers that the caller's other threads print.
   If the C locale cannot be made, uselocale(0) changes nothing. */
locale_t c_locale_begin(void) { return uselocale(newlocale(LC_ALL_MASK, "C", (locale_t)0)); }

void c_locale_end(locale_t before) {
    const locale_t ours = uselocale(before);
    if (ours != before) freelocale(ours);
}
