/* Text to tokens (lexer.c), and tokens to expressions (parse_expression.c). */
#ifndef RFX_LANGUAGE_PARSER_H
#define RFX_LANGUAGE_PARSER_H

#include "language/syntax/syntax.h"

/* A token of one character is that character. */
enum {
    TOKEN_END = 0,
    TOKEN_NEWLINE = '\n',
    TOKEN_NUMBER = 256,
    TOKEN_NAME,
    TOKEN_RANGE,
    TOKEN_AT_MOST,
    TOKEN_AT_LEAST,
    TOKEN_EQUAL,
    TOKEN_UNEQUAL,
    TOKEN_AND,
    TOKEN_OR,
    TOKEN_NOT
};

typedef struct ode_token {
    int kind;
    int at;
    int length;
    double number;
} ode_token;

typedef struct ode_parser {
    ode_syntax *syntax;
    ode_context *context;
    ode_token token;
    int consumed; /* the end of the token before */
    int brackets; /* open ones */
    int nesting;
    ode_index *scope;
} ode_parser;

void rfx_ode_next_token(ode_parser *parser);
ode_token rfx_ode_peek(const ode_parser *parser);
bool rfx_ode_is_word(const ode_parser *parser, const ode_token *token, const char *word);
/* Takes the token if it is of that kind. */
bool rfx_ode_accept(ode_parser *parser, int kind);
/* `wanted` completes "expected ...". */
void rfx_ode_expect(ode_parser *parser, int kind, const char *wanted);
_Noreturn void rfx_ode_unexpected(ode_parser *parser, const char *wanted);
/* Expects the bracket that closes the one at `opening`. */
void rfx_ode_close(ode_parser *parser, int opening);
/* Fails if the text from `from` to `to` has a comma between digits. */
void rfx_ode_reject_decimal_comma(ode_parser *parser, int from, int to);

ode_node *rfx_ode_read_expression(ode_parser *parser);
/* Reads the subscripts, if any, that follow a name. Where `ranges` is set, each may be
 * `i in a..b`, which stays in scope. */
void rfx_ode_read_subscripts(ode_parser *parser, ode_node *name, bool ranges);
/* parse_list.c: reads [a, b, ...] with one level of brackets for each index in scope. */
ode_node *rfx_ode_read_list(ode_parser *parser);
/* A node without operands at the present token. */
ode_node *rfx_ode_leaf(ode_parser *parser, ode_op op);

#endif
