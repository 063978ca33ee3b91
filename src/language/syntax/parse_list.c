/* A list of an array's values becomes a balanced tree of choices on its index. */
#include "language/syntax/parser.h"

typedef struct item {
    ode_node *value;
} item;

static ode_node *choose(ode_syntax *syntax, const ode_node *place, const item *items, int first,
                        int count)
{
    if (count == 1) {
        return items[first].value;
    }
    const int half = count / 2;
    ode_node *index = rfx_ode_node(syntax, place, OP_INDEX, NULL, NULL, NULL);
    ode_node *offset = rfx_ode_number(syntax, place, first + half - 0.5);
    syntax->node_count += place->index->low->size; /* it stands in every choice */
    ode_node *divide = rfx_ode_node(syntax, place, OP_ADD, place->index->low, offset, NULL);
    ode_node *early = rfx_ode_node(syntax, place, OP_GREATER, divide, index, NULL);
    ode_node *left = choose(syntax, place, items, first, half);
    return rfx_ode_node(syntax, place, OP_IF, early, left,
                        choose(syntax, place, items, first + half, count - half));
}

static ode_node *read_level(ode_parser *parser, unsigned bit)
{
    ode_node place = {.at = parser->token.at, .scope = parser->scope, .index = parser->scope};
    while (place.index->bit != bit) {
        place.index = place.index->outer;
    }
    ODE_LIST(item) items = {0};
    rfx_ode_expect(parser, '[', "'[', since a list has one level of brackets for each index");
    do {
        ode_node *value = place.index == place.scope ? rfx_ode_read_expression(parser)
                                                     : read_level(parser, bit << 1U);
        ODE_PUSH(&parser->context->scratch, items, (item){value});
    } while (rfx_ode_accept(parser, ','));
    rfx_ode_close(parser, place.at);
    if (place.index->listed && place.index->listed != items.count) {
        ODE_FAIL(parser->context, place.at, "this row has %d values, but the first has %d",
                 items.count, place.index->listed);
    }
    place.index->listed = items.count;
    return choose(parser->syntax, &place, items.at, 0, items.count);
}

ode_node *rfx_ode_read_list(ode_parser *parser)
{
    return read_level(parser, 1);
}
