/* A command's own plot. Its script has only numbers and words of ours, so no text of the user's reaches gnuplot. */
#include "cli.h"

#include <sys/stat.h>

static bool same_file(const char *first, const char *second) {
    struct stat a, b;
    if (!first || !second) return false;
    return !strcmp(first, second) ||
           (!stat(first, &a) && !stat(second, &b) && a.st_dev == b.st_dev && a.st_ino == b.st_ino);
}

basin_status check_plot(const invocation *call, const char *plot, basin_error *error) {
    const char *others[] = {call->operand[0], call->flags.potential, call->flags.output};
    basin_status status = BASIN_OK;
    for (int k = 0; k < 3; k++)
        if (same_file(plot, others[k]))
            status = basin_fail(error, BASIN_BAD_INPUT, "--plot: the plot would overwrite %s", others[k]);
    BASIN_TRY(basin_group_agree(call->world, status, error));
    return check_writable(call, plot, error);
}

static basin_status copy_file(const char *from, const char *to, basin_error *error) {
    basin_file file;
    BASIN_TRY(basin_file_open(&file, to, error));
    FILE *source = fopen(from, "r");
    for (int byte; source && (byte = fgetc(source)) != EOF;) fputc(byte, file.stream);
    if (source) fclose(source);
    return basin_file_commit(&file, error);
}

static basin_status draw(plot_script *write, const void *data, const char *folder, const char *plot,
                         basin_error *error) {
    char path[BASIN_PATH_MAX + 16];
    basin_file script;
    snprintf(path, sizeof path, "%s/plot.gp", folder);
    BASIN_TRY(basin_file_open(&script, path, error));
    fputs("set terminal svg size 640,440 font 'sans,14' background 'white'\nset output 'plot.svg'\n", script.stream);
    write(script.stream, data);
    BASIN_TRY(basin_file_commit(&script, error));
    if (basin_run_program((const char *[]){"gnuplot", "plot.gp", NULL}, folder, "log"))
        return basin_fail(error, BASIN_FAILED, "gnuplot is missing, or failed");
    snprintf(path, sizeof path, "%s/plot.svg", folder);
    return copy_file(path, plot, error);
}

/* The numbers stand without it, so a plot that cannot be made is only a warning. */
void make_plot(invocation *call, const char *path, const char *name, plot_script *write, const void *data) {
    if (basin_group_rank(call->world)) return;
    char plot[BASIN_PATH_MAX], folder[BASIN_PATH_MAX];
    snprintf(plot, sizeof plot, path ? "%s" : "%s.%s.svg", path ? path : call->operand[0], name);
    basin_error error;
    basin_status status = basin_scratch_make(folder, &error);
    if (!status) {
        status = draw(write, data, folder, plot, &error);
        basin_scratch_remove(folder);
    }
    if (status) {
        basin_group_warn(call->world, "there is no plot: %s", error.message);
        return;
    }
    put(call, "plot", text_value(plot));
    say(call, "plot         %s\n", plot);
}
