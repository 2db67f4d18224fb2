#include "page.h"

#include <errno.h>
#include <stdarg.h>

static void put_between(const page *p, const char *before, const char *text, const char *after) {
    fputs(before, p->out);
    (p->html ? put_markup_text : put_text)(p->out, text);
    fputs(after, p->out);
}

void page_begin(const page *p, const char *title) {
    if (p->html)
        put_between(p,
                    "<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n"
                    "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n<title>",
                    title,
                    "</title>\n<style>\nbody { font: 16px/1.45 sans-serif; color: #222; background: #fff; max-width: "
                    "62em; margin: 2em auto; padding: 0 1em }\n"
                    "li { font-size: 14px; margin: .3em 0; overflow-wrap: anywhere }\n"
                    "h2 { margin-top: 2em } img { max-width: 100% } div { overflow-x: auto }\n"
                    "table { border-collapse: collapse; font-size: 14px } th { background: #f2f2f2 }\n"
                    "th, td { padding: .35em .7em; border-bottom: 1px solid #ddd; text-align: left; vertical-align: "
                    "top }\n</style>\n");
    put_between(p, p->html ? "<h1>" : "# ", title, p->html ? "</h1>\n" : "\n");
}

void page_heading(const page *p, const char *text) {
    put_between(p, p->html ? "<h2>" : "\n## ", text, p->html ? "</h2>\n" : "\n");
}

void page_paragraph(const page *p, const char *format, ...) {
    char *text;
    va_list arguments;
    va_start(arguments, format);
    if (vasprintf(&text, format, arguments) < 0) abort();
    va_end(arguments);
    put_between(p, p->html ? "<p>" : "\n", text, p->html ? "</p>\n" : "\n");
    free(text);
}

void page_link(const page *p, const char *text, const char *path) {
    if (!p->html) fprintf(p->out, "\n[%s](%s)\n", text, path);
}

/* A data URL may spell any byte in hexadecimal, so no encoder is needed. */
static basin_status embed(const page *p, const char *path, basin_error *error) {
    FILE *file = fopen(path, "rb");
    if (!file) return basin_fail(error, BASIN_BAD_INPUT, "%s: %s", path, strerror(errno));
    fprintf(p->out, "data:image/%s,", strcmp(path + strlen(path) - 4, ".svg") ? "png" : "svg+xml");
    for (int c; (c = fgetc(file)) != EOF;)
        fprintf(p->out, c < ' ' || c > '~' || strchr("%#&\"<>", c) ? "%%%02X" : "%c", c);
    fclose(file);
    return BASIN_OK;
}

basin_status page_figure(const page *p, const char *folder, const char *path, const char *caption, basin_error *error) {
    char whole[BASIN_PATH_MAX];
    put_between(p, p->html ? "<p><img alt=\"" : "\n![", caption, p->html ? "\" src=\"" : "](");
    if (p->html) BASIN_TRY(embed(p, in_folder(whole, folder, path), error));
    put_between(p, "", p->html ? "" : path, p->html ? "\"></p>\n" : ")\n");
    page_paragraph(p, "%s", caption);
    return BASIN_OK;
}

static void put_cells(const page *p, const char *const *cells, const char *tag) {
    fputs(p->html ? "<tr>" : "|", p->out);
    for (; *cells; cells++) put_between(p, p->html ? tag : " ", *cells, p->html ? "" : " |");
    fputc('\n', p->out);
}

void page_table(const page *p, const char *const *heads) {
    fputs(p->html ? "<div><table>\n" : "\n", p->out);
    put_cells(p, heads, "<th>");
    for (; !p->html && *heads; heads++) fputs(heads[1] ? "|---" : "|---|\n", p->out);
}

void page_row(const page *p, const char *const *cells) { put_cells(p, cells, "<td>"); }
void page_table_end(const page *p) { fputs(p->html ? "</table></div>\n" : "", p->out); }

void page_list(const page *p) { fputs(p->html ? "<ul>\n" : "\n", p->out); }

void page_item(const page *p, const char *subject, const char *text) {
    put_between(p, p->html ? "<li><b>" : "- **", subject, p->html ? "</b> " : "** ");
    put_between(p, "", text, "\n");
}

void page_list_end(const page *p) { fputs(p->html ? "</ul>\n" : "", p->out); }
void page_end(const page *p) { fputs(p->html ? "</html>\n" : "", p->out); }
