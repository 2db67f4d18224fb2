#include "support/text.h"

#include "support/memory.h"

#include <errno.h>
#include <stdarg.h>
#include <strings.h>
#include <zlib.h>

enum { BLOCK = 1 << 16, LONGEST_LINE = 1 << 24 };

static basin_status begin(text_file *text, gzFile stream, const char *path, basin_error *error) {
    *text = (text_file){.path = path, .error = error, .stream = stream};
    if (!stream) return basin_fail(error, BASIN_BAD_INPUT, "%s: %s", path, strerror(errno));
    NEW(text->block, BLOCK);
    return BASIN_OK;
}

basin_status text_open(text_file *text, const char *path, basin_error *error) {
    return begin(text, gzopen(path, "rb"), path, error);
}

basin_status text_adopt(text_file *text, int descriptor, const char *path, basin_error *error) {
    return begin(text, gzdopen(descriptor, "rb"), path, error);
}

void text_rewind(text_file *text) {
    if (gzrewind(text->stream) != 0 && !text->status)
        text->status = basin_fail(text->error, BASIN_BAD_INPUT, "%s is neither a file nor a pipe", text->path);
    text->at = text->filled = 0;
    text->number = text->low_byte = 0;
    text->again = false;
}

void text_head(text_file *text, char *head, size_t room) {
    text_rewind(text);
    const int got = gzread(text->stream, head, (unsigned)room - 1);
    for (int k = 0; k < got; k++)
        if (!head[k]) head[k] = ' ';
    head[got > 0 ? got : 0] = 0;
    text_rewind(text);
}

void text_close(text_file *text) {
    if (text->stream) gzclose(text->stream);
    free(text->block);
    free(text->line);
    free(text->pieces);
    free(text->word);
    *text = (text_file){0};
}

/* Windows tools write UTF-16 with a byte-order mark. Only ASCII means anything here, so the rest becomes '?'. */
static void narrow_block(text_file *text) {
    const unsigned char *b = (const unsigned char *)text->block;
    if (!text->number && text->filled >= 2 && b[0] + b[1] == 0xFF + 0xFE) {
        text->low_byte = b[0] == 0xFF ? 1 : 2;
        text->at = 1;
    }
    if (!text->low_byte) return;
    text->filled /= 2;
    for (size_t k = 0; k < text->filled; k++) {
        const unsigned char low = b[2 * k + (text->low_byte == 2)], high = b[2 * k + (text->low_byte == 1)];
        text->block[k] = (char)(high || low > 127 ? '?' : low);
    }
}

/* The next byte without taking it, or -1. */
static int peek(text_file *text) {
    while (text->at == text->filled) {
        const int got = gzread(text->stream, text->block, BLOCK);
        int code = Z_OK;
        const char *cause = got <= 0 ? gzerror(text->stream, &code) : "";
        if (code != Z_OK) text->status = basin_fail(text->error, BASIN_BAD_INPUT, "cannot read %s", cause);
        if (got <= 0) return -1;
        text->at = 0;
        text->filled = (size_t)got;
        narrow_block(text);
    }
    return (unsigned char)text->block[text->at];
}

bool text_line(text_file *text) {
    if (text->again) {
        text->again = false;
        return true;
    }
    if (text->status || peek(text) < 0) return false;
    text->number++;
    size_t length = 0;
    int c;
    while ((c = peek(text)) >= 0) {
        text->at++;
        if (c == '\r' && peek(text) == '\n') text->at++;
        if (c == '\r' || c == '\n') break;
        if (!c || length == LONGEST_LINE) {
            text->status =
                text_fail(text, "%s",
                          c ? "the line is longer than 16 MB"
                            : "there is a zero byte: the file is binary, or UTF-16 without a byte-order mark");
            return false;
        }
        /* Take the ordinary bytes that follow in the same go. */
        const char *from = text->block + text->at - 1;
        size_t run = 1;
        while (text->at - 1 + run < text->filled && length + run < LONGEST_LINE && from[run] >= ' ') run++;
        text->at += run - 1;
        RESERVE(text->line, text->line_room, length + run + 1);
        memcpy(text->line + length, from, run);
        length += run;
    }
    RESERVE(text->line, text->line_room, length + 1);
    text->line[length] = 0;
    text->unended = c < 0;
    if (text->number == 1 && !strncmp(text->line, "\xEF\xBB\xBF", 3)) memmove(text->line, text->line + 3, length - 2);
    return !text->status;
}

int text_split(text_file *text) {
    static const char blank[] = " \t\f\v\x1a";
    const size_t size = strlen(text->line) + 1;
    RESERVE(text->pieces, text->pieces_room, size);
    char *at = memcpy(text->pieces, text->line, size);
    /* Text that is copied from a page may have no-break spaces and typeset minus signs. */
    for (char *odd = at; (odd = strstr(odd, "\xC2\xA0"));) memset(odd, ' ', 2);
    for (char *odd = at; (odd = strstr(odd, "\xE2\x88\x92"));) {
        *odd = '-';
        memmove(odd + 1, odd + 3, strlen(odd + 3) + 1);
    }
    text->comment = strchr(at, '#');
    if (text->comment) *text->comment++ = 0;
    for (text->words = 0; *(at += strspn(at, blank));) {
        RESERVE(text->word, text->word_room, text->words + 1);
        text->word[text->words++] = at;
        at += strcspn(at, blank);
        if (*at) *at++ = 0;
    }
    return text->words;
}

bool text_words(text_file *text) {
    while (text_line(text))
        if (text_split(text)) return true;
    return false;
}

int text_numbers(const text_file *text) {
    int count = 0;
    double value;
    while (count < text->words && parse_real(text->word[count], &value)) count++;
    return count;
}

basin_status text_fail(const text_file *text, const char *format, ...) {
    if (text->status) return text->status;
    char cause[1024];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(cause, sizeof cause, format, arguments);
    va_end(arguments);
    return basin_fail(text->error, BASIN_BAD_INPUT, "%s:%lld: %s", text->path,
                      (long long)(text->number ? text->number : 1), cause);
}

basin_status text_real(const text_file *text, int word, const char *what, double *value) {
    *value = 0;
    if (word >= text->words) return text_fail(text, "the line ends before %s", what);
    if (parse_real(text->word[word], value)) return BASIN_OK;
    return text_fail(text, "'%.60s' is not a number (reading %s)", text->word[word], what);
}

basin_status text_integer(const text_file *text, int word, const char *what, int64_t low, int64_t high,
                          int64_t *value) {
    *value = low;
    if (word >= text->words) return text_fail(text, "the line ends before %s", what);
    int64_t read;
    if (!parse_integer(text->word[word], &read))
        return text_fail(text, "'%.60s' is not a whole number (reading %s)", text->word[word], what);
    if (read < low || read > high)
        return text_fail(text, "%s is %lld, outside the range %lld to %lld", what, (long long)read, (long long)low,
                         (long long)high);
    *value = read;
    return BASIN_OK;
}

bool has_suffix(const char *name, const char *suffix) {
    const size_t length = strlen(name), tail = strlen(suffix);
    return length >= tail && !strcasecmp(name + length - tail, suffix);
}
