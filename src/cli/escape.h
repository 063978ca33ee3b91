/* Users' text, made harmless for each format. Bytes that are not UTF-8 become U+FFFD. */
#ifndef RFX_CLI_ESCAPE_H
#define RFX_CLI_ESCAPE_H

#include <stdio.h>

/* One field, quoted if need be. What a spreadsheet would run as a formula gets a leading '. */
void escape_csv(FILE *stream, const char *text);

/* A string with its quotes. */
void escape_json(FILE *stream, const char *text);

/* For HTML and SVG; text beyond `limit` characters gives way to an ellipsis. */
void escape_markup(FILE *stream, const char *text, int limit);

/* For a terminal: control characters other than tabs and line ends become spaces. */
void escape_terminal(FILE *stream, const char *text);

#endif
