#include "reader/reader.h"

#include <stdlib.h>
#include <string.h>

static rfx_status read_feed_state(rfx_tree *tree, const rfx_node *map, rfx_column_feed *feed)
{
    const rfx_node *temperature = rfx_node_find(map, "temperature");
    const rfx_node *fraction = rfx_node_find(map, "vapour_fraction");
    const rfx_node *q = rfx_node_find(map, "q");
    if (temperature) {
        return rfx_read_value(tree, temperature, RFX_TEMPERATURE, &feed->temperature);
    }
    if (fraction || q) {
        RFX_TRY(rfx_read_value(tree, q ? q : fraction, RFX_PURE_NUMBER, &feed->vapour_fraction));
        feed->vapour_fraction = q ? 1 - feed->vapour_fraction : feed->vapour_fraction;
    }
    return RFX_OK;
}

static rfx_status read_feeds(rfx_reader *reader, const rfx_node *list)
{
    rfx_tree *tree = &reader->tree;
    void *room = NULL;
    RFX_TRY(rfx_reserve_list(reader, list, RFX_MAX_STREAMS, sizeof(rfx_column_feed), &room,
                             &reader->column.feed_count));
    rfx_column_feed *feed = room;
    reader->column.feeds = feed;
    for (const rfx_node *map = rfx_node_at(list, 1); map; map = map->next, feed++) {
        RFX_TRY(rfx_read_fields(reader, map, rfx_feed_keys, feed));
        RFX_TRY(rfx_read_flow(tree, rfx_node_find(map, "flow"), &feed->flow, &feed->flow_basis));
        RFX_TRY(rfx_read_composition(reader, map, &feed->composition, &feed->composition_basis));
        if (!feed->composition) {
            return RFX_REFUSE(tree, map, "the key 'composition' is missing");
        }
        RFX_TRY(read_feed_state(tree, map, feed));
    }
    return RFX_OK;
}

static rfx_status read_draws(rfx_reader *reader, const rfx_node *list)
{
    void *room = NULL;
    RFX_TRY(rfx_reserve_list(reader, list, RFX_MAX_STREAMS, sizeof(rfx_column_draw), &room,
                             &reader->column.side_draw_count));
    rfx_column_draw *draw = room;
    reader->column.side_draws = draw;
    for (const rfx_node *map = rfx_node_at(list, 1); map; map = map->next, draw++) {
        RFX_TRY(rfx_read_fields(reader, map, rfx_draw_keys, draw));
        RFX_TRY(rfx_read_flow(&reader->tree, rfx_node_find(map, "flow"), &draw->flow,
                              &draw->flow_basis));
    }
    return RFX_OK;
}

static rfx_status read_purity(rfx_reader *reader, const rfx_node *node, rfx_column_spec *spec)
{
    if (node->kind != RFX_NODE_MAP || node->count != 1) {
        return RFX_REFUSE(&reader->tree, node,
                          "expected one component with its fraction, as in {%.60s: 0.99}",
                          reader->column.components[0].name);
    }
    double *values = NULL;
    RFX_TRY(rfx_read_fractions(reader, node, &values, &spec->basis));
    RFX_TRY(rfx_find_component(reader, node->first->key, &spec->component, &reader->tree.error));
    spec->value = values[spec->component];
    return RFX_OK;
}

static rfx_status read_spec(rfx_reader *reader, const rfx_node *node, rfx_column_spec *spec)
{
    int kind =
        RFX_SPEC_REFLUX + (int)(rfx_key_find(rfx_operation_keys, node->key) - rfx_operation_keys);
    if (kind > RFX_SPEC_BOTTOMS_PURITY) {
        kind -= 2;
        spec->basis = RFX_BASIS_MASS;
    }
    spec->kind = (rfx_spec_kind)kind;
    switch (spec->kind) {
    case RFX_SPEC_REFLUX_RATIO:
    case RFX_SPEC_BOILUP_RATIO:
        return rfx_read_value(&reader->tree, node, RFX_PURE_NUMBER, &spec->value);
    case RFX_SPEC_REBOILER_DUTY:
        return rfx_read_value(&reader->tree, node, RFX_POWER, &spec->value);
    case RFX_SPEC_DISTILLATE_PURITY:
    case RFX_SPEC_BOTTOMS_PURITY:
        return read_purity(reader, node, spec);
    default:
        return rfx_read_flow(&reader->tree, node, &spec->value, &spec->basis);
    }
}

static rfx_status read_operation(rfx_reader *reader, const rfx_node *map)
{
    rfx_tree *tree = &reader->tree;
    if (map->count == 2) {
        RFX_TRY(read_spec(reader, map->first, &reader->column.operation[0]));
        return read_spec(reader, map->last, &reader->column.operation[1]);
    }
    rfx_error_set(&tree->error,
                  "it takes exactly two specifications, such as reflux_ratio and distillate, but "
                  "has %d",
                  map->count);
    for (const rfx_node *node = map->first; node; node = node->next) {
        rfx_error_append(&tree->error, "%s %s", node == map->first ? ":" : ",", node->key);
    }
    if (map->count > 2 && map->first && map->last->setting) {
        rfx_error_append(&tree->error, "; to drop one, add --set operation.%s=", map->first->key);
    }
    return rfx_blame(tree, map, RFX_ERR_INPUT);
}

static rfx_status read_solver(rfx_reader *reader, const rfx_node *map)
{
    rfx_tree *tree = &reader->tree;
    for (const rfx_node *node = rfx_node_at(map, 1); node; node = node->next) {
        const char *name = NULL;
        RFX_TRY(rfx_read_text(tree, node, &name));
        RFX_TRY(rfx_blame(
            tree, node,
            strcmp(node->key, "method") == 0
                ? rfx_method_from_name(name, &reader->column.solver.method, &tree->error)
                : rfx_linear_from_name(name, &reader->column.solver.linear, &tree->error)));
    }
    return RFX_OK;
}

/* Copies names such as "T[8]" or "x[2..5]", with each stage at its scaled height. */
static char *append_scaled(const rfx_reader *reader, const rfx_node *node, char *out)
{
    bool in_brackets = false;
    for (const char *at = node->text; *at;) {
        in_brackets = *at == '[' || (in_brackets && *at != ']' && *at != ',');
        const size_t digits = in_brackets ? strspn(at, "0123456789") : 0;
        if (digits == 0 || digits > 9) {
            out = mempcpy(out, at, digits ? digits : 1);
            at += digits ? digits : 1;
        } else {
            const int stage = rfx_scaled_stage(reader, node, (int)strtol(at, NULL, 10));
            out += strlen(rfx_format(out, 12, "%d", stage));
            at += digits;
        }
    }
    return out;
}

static rfx_status read_select(rfx_reader *reader, rfx_node *list)
{
    rfx_tree *tree = &reader->tree;
    if (!list || (list->kind != RFX_NODE_SCALAR && list->count == 0)) {
        return RFX_OK;
    }
    if (list->kind != RFX_NODE_LIST) {
        RFX_TRY(rfx_tree_wrap(tree, list));
    }
    size_t length = 0;
    for (const rfx_node *item = list->first; item; item = item->next) {
        const char *text = NULL;
        RFX_TRY(rfx_read_text(tree, item, &text));
        length += strlen(text) + 2;
    }
    /* At worst, two characters such as "[1" become eleven. */
    char *out = rfx_tree_allocate(tree, length + 2, 6);
    if (!out) {
        return RFX_OUT_OF_MEMORY(&tree->error);
    }
    reader->column.run.select = out;
    for (const rfx_node *item = list->first; item; item = item->next) {
        out = append_scaled(reader, item, out);
        *out++ = item->next ? ',' : '\0';
    }
    return RFX_OK;
}

static rfx_status read_run(rfx_reader *reader, const rfx_node *map)
{
    const rfx_node *until = rfx_node_find(map, "until");
    if (until) {
        rfx_quantity end;
        RFX_TRY(rfx_read_quantity(&reader->tree, until, &end));
        const double seconds = *end.unit_text ? end.unit.scale : 3600;
        reader->column.run.time_unit = seconds < 60      ? RFX_TIME_SECOND
                                       : seconds < 3600  ? RFX_TIME_MINUTE
                                       : seconds < 86400 ? RFX_TIME_HOUR
                                                         : RFX_TIME_DAY;
    }
    RFX_TRY(read_select(reader, rfx_node_find(map, "select")));
    return rfx_read_changes(reader, rfx_node_find(map, "changes"));
}

rfx_status rfx_read_column(rfx_reader *reader)
{
    rfx_tree *tree = &reader->tree;
    rfx_column *column = &reader->column;
    const rfx_node *root = tree->root;
    RFX_TRY(rfx_read_fields(reader, root, rfx_column_keys, column));
    const rfx_node *title = rfx_node_find(root, "title");
    if (title && title->kind != RFX_NODE_EMPTY) {
        RFX_TRY(rfx_read_text(tree, title, &column->title));
    }
    RFX_TRY(rfx_read_integer(tree, rfx_node_find(root, "stages"), &column->stages));
    RFX_TRY(rfx_read_mixture(reader));
    RFX_TRY(read_feeds(reader, rfx_node_find(root, "feeds")));
    RFX_TRY(read_draws(reader, rfx_node_find(root, "side_draws")));
    RFX_TRY(read_operation(reader, rfx_node_find(root, "operation")));
    RFX_TRY(rfx_read_controllers(reader));
    RFX_TRY(read_solver(reader, rfx_node_find(root, "solver")));
    return read_run(reader, rfx_node_find(root, "run"));
}
