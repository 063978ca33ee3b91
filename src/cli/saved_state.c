#include "cli/saved_state.h"

#include "base/error.h"
#include "cli/output.h"

#include <endian.h>
#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { MAGIC, VERSION, FINGERPRINT, STATE_COUNT, MEMORY_COUNT, STOPPED, HEADER_WORDS };

static const uint64_t magic = 0x0A1A78756C666572U; /* "reflux", Ctrl-Z, line feed */
static const uint64_t version = 1;

/* A stream of little-endian words with a running checksum, 64-bit FNV-1a. */
typedef struct tape {
    FILE *stream;
    uint64_t checksum;
    bool cut_short;
} tape;

static tape tape_on(FILE *stream)
{
    return (tape){.stream = stream, .checksum = 0xCBF29CE484222325U};
}

static void digest(tape *file, uint64_t word)
{
    for (unsigned shift = 0; shift < 64; shift += 8) {
        file->checksum = (file->checksum ^ (word >> shift & 0xFFU)) * 0x100000001B3U;
    }
}

/* `words` are 8-byte integers or doubles. */
static void put_words(tape *file, const void *words, int count)
{
    for (int i = 0; i < count; i++) {
        uint64_t word = 0;
        memcpy(&word, (const char *)words + sizeof word * (size_t)i, sizeof word);
        digest(file, word);
        word = htole64(word);
        fwrite_unlocked(&word, sizeof word, 1, file->stream);
    }
}

static void get_words(tape *file, void *words, int count)
{
    for (int i = 0; i < count && !file->cut_short; i++) {
        uint64_t word = 0;
        file->cut_short = fread(&word, sizeof word, 1, file->stream) != 1;
        word = le64toh(word);
        digest(file, word);
        memcpy((char *)words + sizeof word * (size_t)i, &word, sizeof word);
    }
}

rfx_status saved_state_write(const char *path, const simulation *sim, moment now, const double *y,
                             rfx_error *error)
{
    const rfx_model_info *info = sim->info;
    const uint64_t header[HEADER_WORDS] = {[MAGIC] = magic,
                                           [VERSION] = version,
                                           [FINGERPRINT] = info->fingerprint,
                                           [STATE_COUNT] = (uint64_t)sim->problem->n,
                                           [MEMORY_COUNT] = (uint64_t)info->memory_count,
                                           [STOPPED] = now.stopped};
    double *memory = calloc((size_t)info->memory_count + 1, sizeof *memory);
    output out = {0};
    const rfx_status status =
        memory ? output_open(&out, path, OUTPUT_ATOMIC, error) : RFX_OUT_OF_MEMORY(error);
    if (status == RFX_OK) {
        rfx_model_remember(sim->model, memory);
        tape file = tape_on(out.stream);
        put_words(&file, header, HEADER_WORDS);
        put_words(&file, &now.t, 1);
        put_words(&file, y, sim->problem->n);
        put_words(&file, memory, info->memory_count);
        put_words(&file, &file.checksum, 1);
    }
    free(memory);
    return status == RFX_OK ? output_close(&out, error) : status;
}

/* Returns what is wrong with the file, or NULL. */
static const char *read_contents(FILE *stream, simulation *sim, moment *now, double *memory)
{
    tape file = tape_on(stream);
    uint64_t header[HEADER_WORDS] = {0};
    get_words(&file, header, HEADER_WORDS);
    if (header[MAGIC] != magic) {
        return "is not a state saved by --save";
    }
    if (header[VERSION] > version) {
        return "is in the format of a later version of reflux";
    }
    if (!file.cut_short && (header[FINGERPRINT] != sim->info->fingerprint ||
                            header[STATE_COUNT] != (uint64_t)sim->problem->n ||
                            header[MEMORY_COUNT] != (uint64_t)sim->info->memory_count)) {
        return "was saved from another model, or with other --set values";
    }
    now->stopped = header[STOPPED] != 0;
    get_words(&file, &now->t, 1);
    get_words(&file, sim->y, sim->problem->n);
    get_words(&file, memory, sim->info->memory_count);
    const uint64_t computed = file.checksum;
    uint64_t stored = 0;
    get_words(&file, &stored, 1);
    if (file.cut_short) {
        return "is damaged: it is cut short";
    }
    const bool intact = stored == computed && getc(stream) == EOF && isfinite(now->t);
    return intact ? NULL : "is damaged: it fails its checksum";
}

rfx_status saved_state_read(const char *path, simulation *sim, moment *now, rfx_error *error)
{
    FILE *stream = fopen(path, "rb");
    if (!stream) {
        return RFX_FAILURE(error, RFX_ERR_INPUT, "--resume: cannot read %s: %s", path,
                           strerror(errno));
    }
    double *memory = calloc((size_t)sim->info->memory_count + 1, sizeof *memory);
    rfx_status status = RFX_OK;
    if (memory) {
        const char *fault = read_contents(stream, sim, now, memory);
        status = fault ? RFX_FAILURE(error, RFX_ERR_INPUT, "--resume: %s %s", path, fault)
                       : rfx_model_restore(sim->model, now->t, sim->y, memory, error);
    } else {
        status = RFX_OUT_OF_MEMORY(error);
    }
    free(memory);
    fclose(stream);
    return status;
}
