/* From a potential's name to a file with the catalogue's checksum. */
#include "potential/eam/al_h_tables.h"
#include "support/memory.h"

#include <dlfcn.h>
#include <glob.h>
#include <ini.h>
#include <sha2.h>
#include <unistd.h>

/* potentials/catalogue.ini, built in so that the program needs no data folder to find it. */
extern const char catalogue_text[];

typedef struct {
    const char *wanted;
    char file[256], sha256[256], kim_model[256], kim_symbol[256], repository[256], commit[256], folder[256];
    char part[AL_H_TABLES][100]; /* a name and a checksum each, if the file is made from parts */
    int parts;
    char nearest[256];
    int nearest_distance;
    char rejected[BASIN_PATH_MAX]; /* a file of the right name and the wrong content */
} entry;

static int take_key(void *data, const char *section, const char *key, const char *value) {
    entry *e = data;
    char stem[256];
    snprintf(stem, sizeof stem, "%.*s", (int)strcspn(section, "."), section);
    const int by_stem = basin_edit_distance(stem, e->wanted), by_name = basin_edit_distance(section, e->wanted);
    const int distance = by_stem < by_name ? by_stem : by_name;
    if (distance < e->nearest_distance) {
        e->nearest_distance = distance;
        snprintf(e->nearest, sizeof e->nearest, "%s", stem);
    }
    if (distance) return 1;
    snprintf(e->file, sizeof e->file, "%s", section);
    if (!strcmp(key, "part") && e->parts < AL_H_TABLES) snprintf(e->part[e->parts++], sizeof *e->part, "%s", value);
    const struct {
        const char *key;
        char *field;
    } fields[] = {{"sha256", e->sha256},         {"kim_model", e->kim_model}, {"kim_symbol", e->kim_symbol},
                  {"repository", e->repository}, {"commit", e->commit},       {"folder", e->folder}};
    for (size_t k = 0; k < sizeof fields / sizeof *fields; k++)
        if (!strcmp(key, fields[k].key)) snprintf(fields[k].field, 256, "%s", value);
    return 1;
}

static bool is_intact(entry *e, const char *path) {
    char sum[65];
    if (!SHA256File(path, sum)) return false;
    if (e->parts || !strcmp(sum, e->sha256)) return true;
    snprintf(e->rejected, sizeof e->rejected, "%s", path);
    return false;
}

static const char *setting(const char *variable, const char *fallback) {
    const char *value = getenv(variable);
    return value ? value : fallback;
}

/* `folders` is a list separated by colons. A name outside the catalogue has no checksum to meet. */
static bool in_folders(entry *e, const char *folders, const char *subfolder, char *path) {
    while (*folders) {
        const size_t length = strcspn(folders, ":");
        snprintf(path, BASIN_PATH_MAX, "%.*s/%s", (int)length, folders, e->file[0] ? e->file : e->wanted);
        if (length && (e->file[0] ? is_intact(e, path) : !access(path, R_OK))) return true;
        if (subfolder) snprintf(path, BASIN_PATH_MAX, "%.*s/%s/%s", (int)length, folders, subfolder, e->file);
        if (length && subfolder && is_intact(e, path)) return true;
        folders += length + (folders[length] == ':');
    }
    return false;
}

/* An OpenKIM model's library exports its parameter file as a byte array. */
static bool unpack_openkim(entry *e, const char *path) {
    char pattern[BASIN_PATH_MAX], length_symbol[300];
    snprintf(pattern, sizeof pattern, "%s/%s/libkim-api-portable-model.so",
             setting("BASIN_KIM_MODELS", "/usr/lib/*/kim-api/portable-models"), e->kim_model);
    snprintf(length_symbol, sizeof length_symbol, "%s_len", e->kim_symbol);
    glob_t found;
    void *library = glob(pattern, 0, NULL, &found) ? NULL : dlopen(found.gl_pathv[0], RTLD_LAZY | RTLD_LOCAL);
    globfree(&found);
    if (!library) return false;
    const char *bytes = dlsym(library, e->kim_symbol);
    const unsigned *length = dlsym(library, length_symbol);
    basin_file file;
    basin_error unused;
    bool written = bytes && length && !basin_file_open(&file, path, &unused);
    if (written) {
        fwrite(bytes, 1, *length, file.stream);
        written = !basin_file_commit(&file, &unused);
    }
    dlclose(library);
    return written && is_intact(e, path);
}

static bool download(entry *e, const char *path) {
    char address[BASIN_PATH_MAX], draft[BASIN_PATH_MAX + 32];
    const char *base = setting("BASIN_DOWNLOAD_FROM", "https://raw.githubusercontent.com");
    if (!*base) return false;
    snprintf(address, sizeof address, "%s/%s/%s/%s/%s", base, e->repository, e->commit, e->folder, e->file);
    snprintf(draft, sizeof draft, "%s.%d.part", path, (int)getpid());
    const char *const argv[] = {"curl", "--fail", "--location", "--max-time", "120",
                                "-o",   draft,    "--url",      address,      NULL};
    const bool fetched = !basin_run_program(argv, ".", "/dev/null");
    const bool good = fetched && is_intact(e, draft) && !rename(draft, path);
    if (fetched && !good) snprintf(e->rejected, sizeof e->rejected, "%s", address);
    unlink(draft);
    return good;
}

static bool in_cache(entry *e, char *path, bool *writable) {
    char folder[BASIN_PATH_MAX - 300];
    if (getenv("XDG_CACHE_HOME"))
        snprintf(folder, sizeof folder, "%s/basin", setting("XDG_CACHE_HOME", ""));
    else
        snprintf(folder, sizeof folder, "%s/.cache/basin", setting("HOME", "."));
    snprintf(path, BASIN_PATH_MAX, "%s/%s", folder, e->file);
    if (is_intact(e, path)) return true;
    basin_error unused;
    *writable = !basin_make_folders(folder, &unused);
    return false;
}

static bool locate(entry *e, const char *subfolder, char *path) {
    bool writable = false;
    return in_folders(e, setting("BASIN_POTENTIALS", ""), subfolder, path) ||
           in_folders(e, setting("BASIN_MIRROR", "../shared/potentials"), subfolder, path) ||
           in_folders(e, setting("LAMMPS_POTENTIALS", "/usr/share/lammps/potentials"), subfolder, path) ||
           (e->file[0] && in_cache(e, path, &writable)) ||
           (writable && ((e->kim_model[0] && unpack_openkim(e, path)) || (e->repository[0] && download(e, path))));
}

static bool assemble(entry *e, const char *path) {
    char(*paths)[BASIN_PATH_MAX], stem[256];
    NEW(paths, AL_H_TABLES);
    snprintf(stem, sizeof stem, "%.*s", (int)strcspn(e->file, "."), e->file);
    bool found = true;
    for (int k = 0; k < e->parts && found; k++) {
        entry part = *e;
        part.parts = 0;
        found = sscanf(e->part[k], "%99s %64s", part.file, part.sha256) == 2 && locate(&part, stem, paths[k]);
        memcpy(e->rejected, part.rejected, sizeof e->rejected);
    }
    basin_error unused;
    found = found && !al_h_convert(paths, path, &unused);
    free(paths);
    return found;
}

/* A file made from parts has no checksum of its own, so only the user's folders are trusted to hold it. */
static bool locate_joined(entry *e, char *path) {
    bool writable = false;
    return in_folders(e, setting("BASIN_POTENTIALS", ""), NULL, path) || in_cache(e, path, &writable) ||
           (writable && assemble(e, path));
}

basin_status basin_potential_find(const char *name, char path[BASIN_PATH_MAX], basin_error *error) {
    snprintf(path, BASIN_PATH_MAX, "%s", name);
    if (strchr(name, '/') || !access(name, F_OK)) return BASIN_OK;
    entry e = {.wanted = name, .nearest_distance = 4};
    ini_parse_string(catalogue_text, take_key, &e);
    if (e.parts ? locate_joined(&e, path) : locate(&e, NULL, path)) return BASIN_OK;
    if (e.parts)
        return basin_fail(
            error, BASIN_BAD_INPUT,
            "cannot get the %d tables of %s%s%s%s. Take them from %s in the GitHub repository %s, put them in a "
            "folder, and set BASIN_POTENTIALS to it",
            e.parts, e.file, e.rejected[0] ? " (" : "", e.rejected, e.rejected[0] ? " has another checksum)" : "",
            e.folder, e.repository);
    if (!e.file[0])
        return basin_fail(error, BASIN_BAD_INPUT, "'%s' is neither a file nor a potential in the catalogue%s%s%s", name,
                          e.nearest[0] ? "; did you mean " : "", e.nearest, e.nearest[0] ? "?" : "");
    return basin_fail(
        error, BASIN_BAD_INPUT,
        "cannot get %s%s%s%s. %s%s%s put the file (sha256 %s) in a folder, and set BASIN_POTENTIALS to it", e.file,
        e.rejected[0] ? " (" : "", e.rejected, e.rejected[0] ? " has another checksum)" : "",
        e.repository[0] && !e.kim_model[0] ? "Take it from the GitHub repository " : "Run 'make setup'",
        e.kim_model[0] ? "" : e.repository, e.repository[0] && !e.kim_model[0] ? "," : ", or", e.sha256);
}
