/* inih, fed by our own reader of lines, which knows their numbers and encodings. */
#include "support/text.h"

#include <ctype.h>
#include <ini.h>
#include <string.h>

typedef struct {
    text_file text;
    basin_status status;
    bool opened; /* the present line is a section's head */
    basin_status (*take)(void *data, const char *section, const char *key, const char *value, int line,
                         basin_error *error);
    void *data;
} ini_reading;

/* Drops comments, and makes plain what word processors and people do to a line. */
static char *tidy(char *line) {
    for (char *at; (at = strstr(line, "\xC2\xA0"));) memset(at, ' ', 2);
    /* An indented line would continue the value before it. */
    line += strspn(line, " \t\x1a");
    for (char *at = line; *at; at++)
        if (strchr(";#", *at) && (at == line || isspace((unsigned char)at[-1]))) memset(at, 0, strlen(at));
    for (char *at = line; *at && !strchr("=: ]", *at); at++) *at = (char)tolower((unsigned char)*at);
    return line;
}

static char *next_line(char *buffer, int room, void *data) {
    ini_reading *r = data;
    if (r->status) return NULL;
    /* inih tells of a section only with a key, so each head is followed by one with no name. */
    if (r->opened) return memcpy(buffer, "=", 2);
    if (!text_line(&r->text)) return NULL;
    const char *line = tidy(r->text.line);
    r->opened = *line == '[';
    if (strlen(line) + 3 > (size_t)room)
        r->status = text_fail(&r->text, "the line is too long: the limit is %d characters", room - 3);
    if (r->opened ? !strchr(line, ']') : *line && (!strpbrk(line, "=:") || *line == '='))
        r->status = text_fail(&r->text, "expected [section] or key = value");
    snprintf(buffer, (size_t)room, "%s\n", line);
    return r->status ? NULL : buffer;
}

static int take_key(void *data, const char *section, const char *key, const char *value) {
    ini_reading *r = data;
    basin_error *error = r->text.error;
    if (r->take(r->data, section, r->opened ? NULL : key, value, (int)r->text.number, error))
        r->status = text_fail(&r->text, "%s", error->message);
    r->opened = false;
    return !r->status;
}

basin_status basin_ini_read(const char *path,
                            basin_status (*take)(void *data, const char *section, const char *key, const char *value,
                                                 int line, basin_error *error),
                            void *data, basin_error *error) {
    ini_reading r = {.take = take, .data = data};
    BASIN_TRY(text_open(&r.text, path, error));
    if (ini_parse_stream(next_line, &r, take_key, &r) && !r.status)
        r.status = basin_fail(error, BASIN_BAD_INPUT, "%s: a line is neither [section] nor key = value", path);
    const basin_status status = r.status ? r.status : r.text.status;
    text_close(&r.text);
    return status;
}
