#include "basin.h"
#include "support/locale.h"

#include <stdarg.h>
#include <string.h>

basin_status basin_fail(basin_error *error, basin_status status, const char *format, ...) {
    char message[sizeof error->message];
    va_list arguments;
    va_start(arguments, format);
    const locale_t callers = c_locale_begin();
    vsnprintf(message, sizeof message, format, arguments);
    c_locale_end(callers);
    va_end(arguments);
    memcpy(error->message, message, strlen(message) + 1);
    error->status = status;
    return status;
}
