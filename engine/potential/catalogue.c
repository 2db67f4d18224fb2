/* From a potential's name to a file with the catalogue's checksum. */
#include "potential/eam/al_h_tables.h"
#include "potential/potential.h"
#include "support/locale.h"
#include "support/memory.h"

#include <dlfcn.h>
#include <glob.h>
#include <ini.h>
#include <sha2.h>
#include <unistd.h>

/* Built in, so that the program needs no data folder to find it. */
static const unsigned char catalogue_text[] = {
#embed "../../potentials/catalogue.ini"
    , 0};

typedef struct {
    const char *wanted;
    char file[256], sha256[256], kim_model[256], kim_symbol[256], repository[256], commit[256], folder[256];
    char part[AL_H_TABLES][100]; /* a name and a checksum each, if the file is made from parts */
    int parts;
    char nearest[256];
    int nearest_distance;
    char trouble[BASIN_PATH_MAX]; /* for the error: why the last likely source was of no use */
} entry;

static int take_key(void *data, const char *section, const char *key, const char *value) {
    entry *table = data;
    char stem[256];
    snprintf(stem, sizeof stem, "%.*s", (int)strcspn(section, "."), section);
    const int by_stem = basin_edit_distance(stem, table->wanted), by_name = basin_edit_distance(section, table->wanted);
    const int distance = by_stem < by_name ? by_stem : by_name;
    if (distance < table->nearest_distance) {
        table->nearest_distance = distance;
        snprintf(table->nearest, sizeof table->nearest, "%s", stem);
    }
    if (distance) return 1;
    snprintf(table->file, sizeof table->file, "%s", section);
    if (!strcmp(key, "part") && table->parts < AL_H_TABLES)
        snprintf(table->part[table->parts++], sizeof *table->part, "%s", value);
    const struct {
        const char *key;
        char *field;
    } fields[] = {{"sha256", table->sha256},         {"kim_model", table->kim_model}, {"kim_symbol", table->kim_symbol},
                  {"repository", table->repository}, {"commit", table->commit},       {"folder", table->folder}};
    for (size_t k = 0; k < sizeof fields / sizeof *fields; k++)
        if (!strcmp(key, fields[k].key)) snprintf(fields[k].field, 256, "%s", value);
    return 1;
}

static void note_wrong_content(entry *table, const char *source) {
    snprintf(table->trouble, sizeof table->trouble, " (%s has another checksum)", source);
}

static bool is_intact(entry *table, const char *path) {
    char sum[65];
    if (!SHA256File(path, sum)) return false;
    if (table->parts || !strcmp(sum, table->sha256)) return true;
    note_wrong_content(table, path);
    return false;
}

static const char *setting(const char *variable, const char *fallback) {
    const char *value = getenv(variable);
    return value ? value : fallback;
}

/* `folders` is a list separated by colons. A name outside the catalogue has no checksum to meet. */
static bool in_folders(entry *table, const char *folders, const char *subfolder, char *path) {
    while (*folders) {
        const size_t length = strcspn(folders, ":");
        snprintf(path, BASIN_PATH_MAX, "%.*s/%s", (int)length, folders, table->file[0] ? table->file : table->wanted);
        if (length && (table->file[0] ? is_intact(table, path) : !access(path, R_OK))) return true;
        if (subfolder) snprintf(path, BASIN_PATH_MAX, "%.*s/%s/%s", (int)length, folders, subfolder, table->file);
        if (length && subfolder && is_intact(table, path)) return true;
        folders += length + (folders[length] == ':');
    }
    return false;
}

/* An OpenKIM model's library exports its parameter file as a byte array. */
static bool unpack_openkim(entry *table, const char *path) {
    char pattern[BASIN_PATH_MAX], length_symbol[300];
    snprintf(pattern, sizeof pattern, "%s/%s/libkim-api-portable-model.so",
             setting("BASIN_KIM_MODELS", "/usr/lib/*/kim-api/portable-models"), table->kim_model);
    snprintf(length_symbol, sizeof length_symbol, "%s_len", table->kim_symbol);
    glob_t found;
    void *library = glob(pattern, 0, NULL, &found) ? NULL : dlopen(found.gl_pathv[0], RTLD_LAZY | RTLD_LOCAL);
    globfree(&found);
    if (!library) return false;
    const char *bytes = dlsym(library, table->kim_symbol);
    const unsigned *length = dlsym(library, length_symbol);
    basin_file file;
    basin_error unused;
    bool written = bytes && length && !basin_file_open(&file, path, &unused);
    if (written) {
        fwrite(bytes, 1, *length, file.stream);
        written = !basin_file_commit(&file, &unused);
    }
    dlclose(library);
    return written && is_intact(table, path);
}

/* curl's reason is the first line of its log. */
static void note_failed_download(entry *table, int status, const char *log) {
    char reason[500] = "curl is not installed";
    if (status != 127) snprintf(reason, sizeof reason, "curl ended with status %d", status);
    FILE *file = fopen(log, "r");
    if (file && fgets(reason, sizeof reason, file)) reason[strcspn(reason, "\n")] = 0;
    if (file) fclose(file);
    snprintf(table->trouble, sizeof table->trouble, " (the download failed: %s)", reason);
}

static bool download(entry *table, const char *path) {
    const char *base = setting("BASIN_DOWNLOAD_FROM", "https://raw.githubusercontent.com");
    char address[BASIN_PATH_MAX];
    snprintf(address, sizeof address, "%s/%s/%s/%s/%s", base, table->repository, table->commit, table->folder,
             table->file);
    basin_file fetched = {0}, log = {0};
    basin_error unused;
    bool good = *base && !basin_file_open(&fetched, path, &unused) && !basin_file_open(&log, path, &unused);
    if (good) {
        const char *const argv[] = {"curl", "--fail", "--silent",    "--show-error", "--location", "--max-time",
                                    "120",  "-o",     fetched.draft, "--url",        address,      NULL};
        const int status = basin_run_program(argv, ".", log.draft);
        good = !status && is_intact(table, fetched.draft);
        if (status) note_failed_download(table, status, log.draft);
        if (!status && !good) note_wrong_content(table, address);
    }
    good = good && !basin_file_commit(&fetched, &unused);
    basin_file_discard(&fetched);
    basin_file_discard(&log);
    return good;
}

static bool in_cache(entry *table, char *path, bool *writable) {
    char folder[BASIN_PATH_MAX - 300];
    const char *cache = setting("XDG_CACHE_HOME", ""), *home = setting("HOME", "");
    if (*cache)
        snprintf(folder, sizeof folder, "%s/basin", cache);
    else
        snprintf(folder, sizeof folder, "%s/.cache/basin", *home ? home : ".");
    snprintf(path, BASIN_PATH_MAX, "%s/%s", folder, table->file);
    if (is_intact(table, path)) return true;
    basin_error failure;
    *writable = !basin_make_folders(folder, &failure);
    if (!*writable) snprintf(table->trouble, sizeof table->trouble, " (%s)", failure.message);
    return false;
}

static bool locate(entry *table, const char *subfolder, char *path) {
    bool writable = false;
    return in_folders(table, setting("BASIN_POTENTIALS", ""), subfolder, path) ||
           in_folders(table, setting("BASIN_MIRROR", ""), subfolder, path) ||
           in_folders(table, setting("LAMMPS_POTENTIALS", "/usr/share/lammps/potentials"), subfolder, path) ||
           (table->file[0] && in_cache(table, path, &writable)) ||
           (writable &&
            ((table->kim_model[0] && unpack_openkim(table, path)) || (table->repository[0] && download(table, path))));
}

static bool assemble(entry *table, const char *path) {
    char (*paths)[BASIN_PATH_MAX], stem[256];
    NEW(paths, AL_H_TABLES);
    snprintf(stem, sizeof stem, "%.*s", (int)strcspn(table->file, "."), table->file);
    bool found = true;
    for (int k = 0; k < table->parts && found; k++) {
        entry part = *table;
        part.parts = 0;
        found = sscanf(table->part[k], "%99s %64s", part.file, part.sha256) == 2 && locate(&part, stem, paths[k]);
        memcpy(table->trouble, part.trouble, sizeof table->trouble);
    }
    basin_error unused;
    const locale_t callers = c_locale_begin();
    found = found && !al_h_convert(paths, path, &unused);
    c_locale_end(callers);
    free(paths);
    return found;
}

/* A file made from parts has no checksum of its own, so only the user's folders are trusted to hold it. */
static bool locate_joined(entry *table, char *path) {
    bool writable = false;
    return in_folders(table, setting("BASIN_POTENTIALS", ""), NULL, path) || in_cache(table, path, &writable) ||
           (writable && assemble(table, path));
}

basin_status catalogue_find(const char *name, char path[BASIN_PATH_MAX], basin_error *error) {
    snprintf(path, BASIN_PATH_MAX, "%s", name);
    if (strchr(name, '/') || !access(name, F_OK)) return BASIN_OK;
    entry table = {.wanted = name, .nearest_distance = 4};
    ini_parse_string((const char *)catalogue_text, take_key, &table);
    if (table.parts ? locate_joined(&table, path) : locate(&table, NULL, path)) return BASIN_OK;
    if (!table.file[0])
        return basin_fail(error, BASIN_BAD_INPUT, "'%s' is neither a file nor a potential in the catalogue%s%s%s", name,
                          table.nearest[0] ? "; did you mean " : "", table.nearest, table.nearest[0] ? "?" : "");
    if (table.parts)
        return basin_fail(error, BASIN_BAD_INPUT,
                          "cannot get the %d tables of %s%s. Take them from %s in the GitHub repository %s, put them "
                          "in a folder, and set BASIN_POTENTIALS to it",
                          table.parts, table.file, table.trouble, table.folder, table.repository);
    char remedy[400] = "Run 'make setup', or";
    if (table.repository[0] && !table.kim_model[0])
        snprintf(remedy, sizeof remedy, "Take it from the GitHub repository %s,", table.repository);
    return basin_fail(error, BASIN_BAD_INPUT,
                      "cannot get %s%s. %s put the file (sha256 %s) in a folder, and set BASIN_POTENTIALS to it",
                      table.file, table.trouble, remedy, table.sha256);
}
