/* Text as people save it, turned into one plain form. Every reader goes through here. */
#ifndef RFX_BASE_TEXT_H
#define RFX_BASE_TEXT_H

#include "reflux/status.h"

#include <stdbool.h>
#include <stddef.h>

enum { RFX_MAX_FILE_BYTES = 64 * 1024 * 1024 };

/* Decodes UTF-8 (with or without a byte-order mark), UTF-16 or Windows-1252 to UTF-8 with a
 * terminator and no other NUL. Lines end in \n; exotic spaces, minus signs, primes and quotes
 * become their ASCII forms. `name` is for messages. The caller frees *text. */
rfx_status rfx_text_decode(const char *name, const char *bytes, size_t length, char **text,
                           rfx_error *error);

/* Reads and decodes a file of at most RFX_MAX_FILE_BYTES. */
rfx_status rfx_text_read(const char *path, char **text, rfx_error *error);

/* The bytes of that file as they are, for a parser that decodes them. The caller frees *bytes. */
rfx_status rfx_text_read_bytes(const char *path, char **bytes, size_t *length, rfx_error *error);

/* Cuts spaces and tabs from both ends, in place. Returns the new start. */
char *rfx_text_trim(char *text);

/* Equal but for the case of ASCII letters. */
bool rfx_text_same(const char *a, const char *b);

static inline char rfx_text_lower(char letter)
{
    return (char)(letter >= 'A' && letter <= 'Z' ? letter - 'A' + 'a' : letter);
}

#endif
