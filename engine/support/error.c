#include "basin.h"

#include <stdarg.h>
#include <string.h>

basin_status basin_fail(basin_error *error, basin_status status, const char *format, ...) {
    char message[sizeof error->message];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    memcpy(error->message, message, strlen(message) + 1);
    error->status = status;
    return status;
}
