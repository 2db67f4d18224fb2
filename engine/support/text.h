/* Reads a text file, gzipped or not, line by line, and words its errors. */
#ifndef BASIN_SUPPORT_TEXT_H
#define BASIN_SUPPORT_TEXT_H

#include "support/numbers.h"

typedef struct {
    const char *path;
    void *stream;
    basin_error *error;
    basin_status status; /* of reading itself, when text_line returns false */
    int64_t number;      /* of the present line, from 1 */
    char *line;          /* without its ending */
    char *comment;       /* after text_split: what followed a '#', or NULL */
    char **word;
    int words;
    bool again;
    bool unended; /* the file ends in the present line, with no line ending */
    int low_byte; /* in UTF-16, 1 or 2: which byte of a pair is the low one; else 0 */
    char *block, *pieces;
    size_t at, filled, line_room, pieces_room, word_room;
} text_file;

basin_status text_open(text_file *text, const char *path, basin_error *error);
/* The same for an open file, which text_close closes. `path` is for messages. */
basin_status text_adopt(text_file *text, int descriptor, const char *path, basin_error *error);
void text_close(text_file *text);
void text_rewind(text_file *text);
/* The first bytes of the file as a string, with a space for each zero. It leaves the text at its start. */
void text_head(text_file *text, char *head, size_t room);
/* False at the end of the file, or on a fault. */
bool text_line(text_file *text);
/* Cuts the line into words, up to any '#', and leaves `line` whole. */
int text_split(text_file *text);
/* The next line that has words, split. */
bool text_words(text_file *text);
/* How many of the words are numbers, up to the first that is not. */
int text_numbers(const text_file *text);
/* Makes the next text_line return the present line. */
static inline void text_unread(text_file *text) { text->again = true; }

/* Bad input, as "path:line: cause". A fault of reading takes precedence. */
basin_status text_fail(const text_file *text, const char *format, ...) __attribute__((format(printf, 2, 3)));
basin_status text_real(const text_file *text, int word, const char *what, double *value);
basin_status text_integer(const text_file *text, int word, const char *what, int64_t low, int64_t high, int64_t *value);

bool has_suffix(const char *name, const char *suffix);

#endif
