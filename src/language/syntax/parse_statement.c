/* One statement a line. Their opening words are not reserved: `time' = 1` is a rate. */
#include "language/syntax/parser.h"

#include "base/nearest.h"

#include <string.h>

typedef struct statement_reader {
    ode_parser parser;
    ode_statement **tail;
} statement_reader;

static const struct {
    const char *word;
    ode_kind kind;
} openers[] = {{"param", KIND_PARAM}, {"state", KIND_STATE}, {"let", KIND_LET},
               {"output", KIND_SHOW}, {"at", KIND_AT},       {"when", KIND_WHEN},
               {"time", KIND_TIME}};
enum { OPENER_COUNT = sizeof openers / sizeof *openers };

static ode_statement *begin(statement_reader *reader, ode_kind kind)
{
    ode_statement *statement = ODE_NEW(&reader->parser.context->kept, ode_statement, 1);
    *statement = (ode_statement){.kind = kind, .at = reader->parser.token.at};
    *reader->tail = statement;
    reader->tail = &statement->next;
    reader->parser.scope = NULL;
    return statement;
}

static bool at_line_end(const ode_token *token)
{
    return token->kind == TOKEN_NEWLINE || token->kind == TOKEN_END;
}

static void read_target_name(ode_parser *parser, ode_statement *statement)
{
    const ode_token name = parser->token;
    if (rfx_ode_is_word(parser, &name, "t")) {
        ODE_FAIL(parser->context, name.at, "'t' is the time; choose another name");
    }
    statement->target = rfx_ode_leaf(parser, OP_NAME);
    rfx_ode_expect(parser, TOKEN_NAME, "a name");
    statement->target->symbol = rfx_ode_symbol(parser->syntax, name.at, (size_t)name.length);
}

static void read_right_side(ode_parser *parser, ode_statement *statement)
{
    statement->scope = parser->scope;
    rfx_ode_expect(parser, '=', statement->kind == KIND_STATE ? "'=' and an initial value" : "'='");
    statement->value = parser->scope && parser->token.kind == '[' ? rfx_ode_read_list(parser)
                                                                  : rfx_ode_read_expression(parser);
}

static void declare(ode_parser *parser, ode_statement *statement)
{
    ode_symbol *symbol = statement->target->symbol;
    const ode_statement *earlier = symbol->definitions;
    const int rank = statement->target->count;
    if (earlier && (earlier->kind != statement->kind || earlier->output != statement->output ||
                    rank != symbol->rank || rank == 0)) {
        ODE_FAIL(parser->context, statement->target->at, "'%s' is already declared on line %d%s",
                 symbol->name, rfx_ode_line(parser->context, earlier->at),
                 statement->output && earlier->kind != KIND_STATE && !earlier->output
                     ? "; to show it, write `output` and the name alone"
                     : "");
    }
    symbol->kind = statement->kind;
    symbol->rank = rank;
    *(earlier ? &symbol->last_definition->next_definition : &symbol->definitions) = statement;
    symbol->last_definition = statement;
}

static void read_declaration(ode_parser *parser, ode_statement *statement)
{
    if (statement->kind == KIND_STATE && rfx_ode_is_word(parser, &parser->token, "nonnegative") &&
        rfx_ode_peek(parser).kind == TOKEN_NAME) {
        statement->nonnegative = true;
        rfx_ode_next_token(parser);
    }
    read_target_name(parser, statement);
    if (statement->kind == KIND_SHOW) {
        statement->output = true;
        if (at_line_end(&parser->token)) {
            return;
        }
        statement->kind = KIND_LET;
    }
    rfx_ode_read_subscripts(parser, statement->target, true);
    read_right_side(parser, statement);
    declare(parser, statement);
}

static _Noreturn void reject_opener(ode_parser *parser, const ode_node *target)
{
    const char *name = target->symbol->name;
    if (parser->token.kind == '=') {
        ODE_FAIL(parser->context, target->at,
                 "say what '%s' is: begin the line with param, state, let or output, or write "
                 "a rate with a prime, as in y' = ...",
                 name);
    }
    rfx_nearest nearest = {.wanted = name};
    for (int k = 0; k < OPENER_COUNT; k++) {
        rfx_nearest_offer(&nearest, openers[k].word);
    }
    if (nearest.best && target->symbol->kind == KIND_NONE) {
        ODE_FAIL(parser->context, target->at, "unknown statement '%s'; did you mean '%s'?", name,
                 nearest.best);
    }
    ODE_FAIL(parser->context, target->at,
             "unknown statement '%s'; a line is a rate (y' = ...), an equation (0 = ...), or "
             "begins with param, state, let, output, at, when or time",
             name);
}

static void read_rate(ode_parser *parser, ode_statement *statement)
{
    read_target_name(parser, statement);
    const bool primed = rfx_ode_accept(parser, '\'');
    rfx_ode_read_subscripts(parser, statement->target, true);
    if (!primed && !rfx_ode_accept(parser, '\'')) {
        reject_opener(parser, statement->target);
    }
    read_right_side(parser, statement);
}

static void read_constraint(ode_parser *parser, ode_statement *statement)
{
    statement->target = rfx_ode_leaf(parser, OP_NAME);
    rfx_ode_next_token(parser);
    rfx_ode_read_subscripts(parser, statement->target, true);
    read_right_side(parser, statement);
}

static void read_event(statement_reader *reader, ode_statement *event)
{
    ode_parser *parser = &reader->parser;
    event->value = rfx_ode_read_expression(parser);
    rfx_ode_expect(parser, ':', "':' and what happens then");
    do {
        ode_statement *action = begin(reader, KIND_ASSIGN);
        if (parser->token.kind != TOKEN_NAME) {
            rfx_ode_unexpected(parser, "an assignment or 'stop'");
        }
        const int next = rfx_ode_peek(parser).kind;
        if (rfx_ode_is_word(parser, &parser->token, "stop") && next != '=' && next != '[') {
            action->kind = KIND_STOP;
            rfx_ode_next_token(parser);
        } else {
            read_target_name(parser, action);
            rfx_ode_read_subscripts(parser, action->target, true);
            read_right_side(parser, action);
        }
    } while (rfx_ode_accept(parser, ','));
}

static void read_interval(ode_parser *parser, ode_statement *statement)
{
    ode_syntax *syntax = parser->syntax;
    if (syntax->interval) {
        ODE_FAIL(parser->context, statement->at, "the interval is already given on line %d",
                 rfx_ode_line(parser->context, syntax->interval->at));
    }
    syntax->interval = statement;
    statement->value = rfx_ode_read_expression(parser);
    rfx_ode_expect(parser, TOKEN_RANGE, "'..' and the end time");
    const uint64_t without_end = syntax->fingerprint;
    statement->until = rfx_ode_read_expression(parser);
    syntax->fingerprint = without_end;
}

static ode_kind kind_of_line(ode_parser *parser)
{
    if (parser->token.kind == TOKEN_NUMBER && parser->token.number == 0) {
        return KIND_CONSTRAINT;
    }
    if (parser->token.kind != TOKEN_NAME) {
        const bool goes_on =
            parser->token.kind < TOKEN_NUMBER && strchr("+-*/", parser->token.kind);
        rfx_ode_unexpected(parser, goes_on
                                       ? "a statement (to go on, a line must end in its operator)"
                                       : "a statement");
    }
    for (int k = 0; k < OPENER_COUNT; k++) {
        if (rfx_ode_is_word(parser, &parser->token, openers[k].word)) {
            const int next = rfx_ode_peek(parser).kind;
            return next == '\'' || next == '[' ? KIND_RATE : openers[k].kind;
        }
    }
    return KIND_RATE;
}

static void read_statement(statement_reader *reader)
{
    ode_parser *parser = &reader->parser;
    ode_statement *statement = begin(reader, kind_of_line(parser));
    if (statement->kind == KIND_RATE) {
        read_rate(parser, statement);
    } else if (statement->kind == KIND_CONSTRAINT) {
        read_constraint(parser, statement);
    } else {
        rfx_ode_next_token(parser);
        if (statement->kind == KIND_AT || statement->kind == KIND_WHEN) {
            read_event(reader, statement);
        } else if (statement->kind == KIND_TIME) {
            read_interval(parser, statement);
        } else {
            read_declaration(parser, statement);
        }
    }
    statement->end = parser->consumed;
    if (!at_line_end(&parser->token)) {
        rfx_ode_unexpected(parser, "an operator or the end of the line");
    }
    rfx_ode_accept(parser, TOKEN_NEWLINE);
}

void rfx_ode_read_statements(ode_syntax *syntax)
{
    statement_reader reader = {
        .parser = {.syntax = syntax, .context = syntax->context, .token.kind = TOKEN_NEWLINE},
        .tail = &syntax->statements,
    };
    syntax->fingerprint = RFX_FINGERPRINT_START;
    rfx_ode_next_token(&reader.parser);
    while (reader.parser.token.kind != TOKEN_END) {
        read_statement(&reader);
    }
}
