#include "cli/escape.h"

#include <limits.h>
#include <stdbool.h>
#include <string.h>

/* The length of the well-formed character at `text`, or 0. */
static size_t character_length(const unsigned char *text)
{
    const unsigned lead = text[0];
    if (lead < 0xC2 || lead > 0xF4) {
        return lead < 0x80;
    }
    const size_t length = 2U + (lead >= 0xE0) + (lead >= 0xF0);
    unsigned code = lead & (0x7FU >> length);
    for (size_t i = 1; i < length; i++) {
        if ((text[i] & 0xC0U) != 0x80) {
            return 0;
        }
        code = code << 6U | (text[i] & 0x3FU);
    }
    const bool overlong = (length == 3 && code < 0x800) || (length == 4 && code < 0x10000);
    const bool surrogate = code >= 0xD800 && code <= 0xDFFF;
    return overlong || surrogate || code > 0x10FFFF ? 0 : length;
}

/* Copies up to `limit` characters, passing the ASCII ones to `put`. Returns the rest. */
static const char *copy(FILE *stream, const char *text, int limit, void (*put)(FILE *, char))
{
    for (; *text && limit > 0; limit--) {
        const size_t length = character_length((const unsigned char *)text);
        if (length == 0) {
            fputs("\uFFFD", stream);
        } else if (length == 1) {
            put(stream, *text);
        } else {
            fwrite(text, 1, length, stream);
        }
        text += length ? length : 1;
    }
    return text;
}

static void put_csv(FILE *stream, char letter)
{
    if (letter == '"') {
        putc_unlocked('"', stream);
    }
    putc_unlocked(letter, stream);
}

void escape_csv(FILE *stream, const char *text)
{
    const char *quote = strpbrk(text, ",;\"\t\r\n") ? "\"" : "";
    const char first = text[strspn(text, " ")];
    fputs(quote, stream);
    if (first && strchr("=+-@\t\r\n", first)) {
        putc('\'', stream);
    }
    copy(stream, text, INT_MAX, put_csv);
    fputs(quote, stream);
}

static void put_json(FILE *stream, char letter)
{
    if (letter < ' ') {
        fprintf(stream, "\\u%04x", (unsigned)letter);
    } else {
        fprintf(stream, "%s%c", strchr("\"\\", letter) ? "\\" : "", letter);
    }
}

void escape_json(FILE *stream, const char *text)
{
    putc('"', stream);
    copy(stream, text, INT_MAX, put_json);
    putc('"', stream);
}

static void put_printable(FILE *stream, char letter)
{
    putc(letter >= ' ' || letter == '\n' || letter == '\t' ? letter : ' ', stream);
}

static void put_markup(FILE *stream, char letter)
{
    if (strchr("<>&\"'", letter)) {
        fprintf(stream, "&#%d;", letter);
    } else {
        put_printable(stream, letter);
    }
}

void escape_markup(FILE *stream, const char *text, int limit)
{
    if (*copy(stream, text, limit, put_markup)) {
        fputs("…", stream);
    }
}

void escape_terminal(FILE *stream, const char *text)
{
    copy(stream, text, INT_MAX, put_printable);
}
