#include "cli/output.h"

#include "base/error.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { BUFFER_BYTES = 1 << 17, MOST_LINKS = 40 };

/* The descriptor that a path such as /dev/stdout names, or -1. Opening such a path afresh would
 * truncate a file that the shell had opened for appending. */
static int named_descriptor(const char *path)
{
    if (strcmp(path, "-") == 0 || strcmp(path, "/dev/stdout") == 0) {
        return STDOUT_FILENO;
    }
    if (strcmp(path, "/dev/stderr") == 0) {
        return STDERR_FILENO;
    }
    static const char *const folders[] = {"/dev/fd/", "/proc/self/fd/"};
    for (size_t i = 0; i < sizeof folders / sizeof *folders; i++) {
        const size_t length = strlen(folders[i]);
        if (strncmp(path, folders[i], length) == 0 && path[length]) {
            char *end = NULL;
            const long number = strtol(path + length, &end, 10);
            return *end || number > INT_MAX ? -1 : (int)number;
        }
    }
    return -1;
}

bool output_is_standard(const char *path)
{
    return named_descriptor(path) == STDOUT_FILENO;
}

static bool describe(const char *path, struct stat *file)
{
    const int descriptor = named_descriptor(path);
    return (descriptor >= 0 ? fstat(descriptor, file) : stat(path, file)) == 0;
}

bool output_holds_data(const char *path)
{
    struct stat file;
    return named_descriptor(path) < 0 && stat(path, &file) == 0 && S_ISREG(file.st_mode) &&
           file.st_size > 0;
}

static int folder_length(const char *path)
{
    const char *slash = strrchr(path, '/');
    return slash ? (int)(slash - path) + 1 : 0;
}

static const char *folder_of(const char *path, char *folder)
{
    return rfx_format(folder, PATH_MAX, "%.*s.", folder_length(path), path);
}

/* Writes to target[PATH_MAX] the name that `path` leads to, even if no file is there yet. */
static const char *follow_links(const char *path, char *target)
{
    rfx_format(target, PATH_MAX, "%s", path);
    for (int i = 0; i < MOST_LINKS; i++) {
        char link[PATH_MAX];
        const ssize_t length = readlink(target, link, sizeof link);
        if (length <= 0) {
            break;
        }
        const int kept = link[0] == '/' ? 0 : folder_length(target);
        rfx_format(target + kept, (size_t)(PATH_MAX - kept), "%.*s", (int)length, link);
    }
    return target;
}

static bool same_inode(const struct stat *a, const struct stat *b)
{
    return a->st_dev == b->st_dev && a->st_ino == b->st_ino;
}

bool output_clashes(const char *path, const char *other)
{
    if (named_descriptor(path) >= 0 && named_descriptor(other) >= 0) {
        return false; /* one stream takes them in turn */
    }
    struct stat a;
    struct stat b;
    if (describe(path, &a)) {
        return S_ISREG(a.st_mode) && describe(other, &b) && same_inode(&a, &b);
    }
    char first[PATH_MAX];
    char second[PATH_MAX];
    char folder[PATH_MAX];
    return stat(folder_of(follow_links(path, first), folder), &a) == 0 &&
           stat(folder_of(follow_links(other, second), folder), &b) == 0 && same_inode(&a, &b) &&
           strcmp(first + folder_length(first), second + folder_length(second)) == 0;
}

static rfx_status cannot_write(const char *path, int cause, rfx_status status, rfx_error *error)
{
    return RFX_FAILURE(error, status, "cannot write %s: %s",
                       strcmp(path, "-") == 0 ? "to standard output" : path, strerror(cause));
}

static bool can_create_beside(const char *target)
{
    char folder[PATH_MAX];
    return access(folder_of(target, folder), W_OK | X_OK) == 0;
}

rfx_status output_probe(const char *path, rfx_error *error)
{
    struct stat file;
    char target[PATH_MAX];
    bool writable = false;
    if (!describe(path, &file)) {
        writable = errno == ENOENT && can_create_beside(follow_links(path, target));
    } else if (S_ISDIR(file.st_mode)) {
        errno = EISDIR;
    } else {
        writable = named_descriptor(path) >= 0 || access(path, W_OK) == 0;
    }
    return writable ? RFX_OK : cannot_write(path, errno, RFX_ERR_INPUT, error);
}

/* Opens a new file beside the target, with the permissions that the target has or would get. */
static int open_temporary(output *out, const char *target, const struct stat *earlier)
{
    char name[PATH_MAX];
    rfx_format(name, sizeof name, "%.*s.reflux-XXXXXX", folder_length(target), target);
    out->target = strdup(target);
    out->temporary = strdup(name);
    const int descriptor = out->target && out->temporary ? mkstemp(out->temporary) : -1;
    if (descriptor >= 0) {
        const mode_t mask = umask(0);
        umask(mask);
        fchmod(descriptor, earlier ? earlier->st_mode & 0777U : 0666U & ~mask);
    }
    return descriptor;
}

static int open_descriptor(output *out, output_mode mode)
{
    if (named_descriptor(out->path) >= 0) {
        return dup(named_descriptor(out->path));
    }
    struct stat file;
    char target[PATH_MAX];
    const bool exists = describe(out->path, &file);
    if (mode == OUTPUT_ATOMIC && (!exists || S_ISREG(file.st_mode)) &&
        can_create_beside(follow_links(out->path, target))) {
        return open_temporary(out, target, exists ? &file : NULL);
    }
    return open(out->path, O_WRONLY | O_CREAT | O_TRUNC, 0666);
}

static void release(output *out)
{
    free(out->target);
    free(out->temporary);
    free(out->buffer);
    *out = (output){.path = out->path};
}

/* A negative descriptor has left its cause in errno. */
static rfx_status attach(output *out, int descriptor, rfx_error *error)
{
    out->stream = descriptor < 0 ? NULL : fdopen(descriptor, "w");
    if (!out->stream) {
        const int cause = errno;
        if (descriptor >= 0) {
            close(descriptor);
        }
        release(out);
        return cannot_write(out->path, cause, RFX_ERR_IO, error);
    }
    out->buffer = malloc(BUFFER_BYTES);
    setvbuf(out->stream, out->buffer, isatty(descriptor) ? _IOLBF : _IOFBF, BUFFER_BYTES);
    return RFX_OK;
}

rfx_status output_open(output *out, const char *path, output_mode mode, rfx_error *error)
{
    *out = (output){.path = path};
    return attach(out, open_descriptor(out, mode), error);
}

rfx_status output_continue(output *out, const char *path, off_t kept, rfx_error *error)
{
    *out = (output){.path = path};
    return attach(out, truncate(path, kept) == 0 ? open(path, O_WRONLY | O_APPEND) : -1, error);
}

static void note_failure(output *out, bool failed)
{
    if (failed && !out->failure) {
        out->failure = errno ? errno : EIO;
    }
}

rfx_status output_check(output *out, rfx_error *error)
{
    note_failure(out, out->stream && ferror_unlocked(out->stream));
    return out->failure ? cannot_write(out->path, out->failure, RFX_ERR_IO, error) : RFX_OK;
}

rfx_status output_flush(output *out, rfx_error *error)
{
    note_failure(out, out->stream && fflush(out->stream) != 0);
    return output_check(out, error);
}

rfx_status output_close(output *out, rfx_error *error)
{
    if (!out->stream) {
        return RFX_OK;
    }
    output_flush(out, NULL);
    note_failure(out, out->temporary && fsync(fileno(out->stream)) != 0 && errno != EINVAL);
    note_failure(out, fclose(out->stream) != 0);
    out->stream = NULL;
    if (out->temporary) {
        note_failure(out, !out->failure && rename(out->temporary, out->target) != 0);
        if (out->failure) {
            unlink(out->temporary);
        }
    }
    const rfx_status status = output_check(out, error);
    release(out);
    return status;
}
