#include "base/number.h"
#include "reader/reader.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* The keys of a change that move an input. One key may serve two owners. */
static const struct {
    const char *key;
    const char *owner; /* NULL for the column itself */
    const char *list;  /* where the owners are */
    rfx_input_kind input;
} inputs[] = {
    {"reflux", NULL, NULL, RFX_INPUT_REFLUX},
    {"reboiler_duty", NULL, NULL, RFX_INPUT_REBOILER_DUTY},
    {"boilup", NULL, NULL, RFX_INPUT_BOILUP},
    {"flow", "feed", "feeds", RFX_INPUT_FEED_FLOW},
    {"composition", "feed", "feeds", RFX_INPUT_FEED_COMPOSITION},
    {"mass_composition", "feed", "feeds", RFX_INPUT_FEED_COMPOSITION},
    {"temperature", "feed", "feeds", RFX_INPUT_FEED_TEMPERATURE},
    {"vapour_fraction", "feed", "feeds", RFX_INPUT_FEED_VAPOUR_FRACTION},
    {"q", "feed", "feeds", RFX_INPUT_FEED_VAPOUR_FRACTION},
    {"flow", "side_draw", "side_draws", RFX_INPUT_DRAW_FLOW},
    {"setpoint", "controller", "controllers", RFX_INPUT_SETPOINT},
};

enum { INPUT_COUNT = sizeof inputs / sizeof *inputs };

/* With `owner` NULL, the first that has this key. -1 for none. */
static int find_input(const char *key, const char *owner)
{
    for (int i = 0; i < INPUT_COUNT; i++) {
        if (strcmp(inputs[i].key, key) == 0 &&
            (!owner || (inputs[i].owner && strcmp(inputs[i].owner, owner) == 0))) {
            return i;
        }
    }
    return -1;
}

rfx_status rfx_choose_input(const rfx_reader *reader, const char *key, const char *owner,
                            const char *which, rfx_column_change *change, rfx_error *error)
{
    const int found = find_input(key, owner);
    if (found < 0) {
        return RFX_FAILURE(error, RFX_ERR_INPUT, "'%s' is not an input of a %s", key,
                           owner ? owner : "column");
    }
    change->input = inputs[found].input;
    change->index = 0;
    if (!inputs[found].owner) {
        return RFX_OK;
    }
    const rfx_node *list = rfx_node_find(reader->tree.root, inputs[found].list);
    const int count = list ? list->count : 0;
    double position = count == 1;
    if (which && rfx_number_parse(which, &position, NULL) != RFX_OK) {
        position = (double)rfx_item_named(list, which);
    }
    if (position >= 1 && position <= count && position == floor(position)) {
        change->index = (int)position - 1;
        return RFX_OK;
    }
    if (which) {
        return RFX_FAILURE(error, RFX_ERR_INPUT,
                           "there is no %s '%.60s': the column has %d, counted from 1",
                           inputs[found].owner, which, count);
    }
    return RFX_FAILURE(error, RFX_ERR_INPUT, "say which %s is meant: the column has %d",
                       inputs[found].owner, count);
}

static rfx_dimension input_dimension(const rfx_reader *reader, const rfx_column_change *change)
{
    switch (change->input) {
    case RFX_INPUT_REBOILER_DUTY:
        return RFX_POWER;
    case RFX_INPUT_FEED_TEMPERATURE:
        return RFX_TEMPERATURE;
    case RFX_INPUT_SETPOINT:
        return reader->column.controllers[change->index].measure == RFX_MEASURE_TEMPERATURE
                   ? RFX_TEMPERATURE
                   : RFX_PURE_NUMBER;
    case RFX_INPUT_FEED_COMPOSITION:
    case RFX_INPUT_FEED_VAPOUR_FRACTION:
        return RFX_PURE_NUMBER;
    default:
        return RFX_MOLAR_FLOW;
    }
}

rfx_status rfx_convert_input(const rfx_reader *reader, const char *key,
                             const rfx_quantity *quantity, rfx_column_change *change,
                             rfx_error *error)
{
    const rfx_dimension dimension = input_dimension(reader, change);
    if (dimension == RFX_MOLAR_FLOW) {
        return rfx_convert_flow(quantity, &change->value, &change->basis, error);
    }
    const bool by_mass = quantity->unit.by_mass || strcmp(key, "mass_composition") == 0;
    if (by_mass && (change->input != RFX_INPUT_FEED_COMPOSITION || quantity->unit.by_mole)) {
        return RFX_FAILURE(error, RFX_ERR_INPUT, "'%.60s' must be a fraction by %s", quantity->text,
                           quantity->unit.by_mole ? "mass" : "moles");
    }
    change->basis = by_mass ? RFX_BASIS_MASS : RFX_BASIS_MOLE;
    RFX_TRY(rfx_quantity_convert(quantity, dimension, &change->value, error));
    if (strcmp(key, "q") == 0) {
        change->value = 1 - change->value;
    }
    return RFX_OK;
}

rfx_status rfx_add_change(rfx_reader *reader, const rfx_column_change *change, rfx_origin origin)
{
    rfx_tree *tree = &reader->tree;
    const int count = reader->column.run.change_count;
    if (count == RFX_MAX_CHANGES) {
        rfx_error_set(&tree->error, "the run passes the limit of %d changes", RFX_MAX_CHANGES);
        return rfx_blame(tree, origin.node, RFX_ERR_LIMIT);
    }
    if (count == reader->change_capacity) {
        const size_t capacity = 2 * (size_t)count + 16;
        rfx_column_change *changes = realloc(reader->changes, capacity * sizeof *changes);
        reader->changes = changes ? changes : reader->changes;
        rfx_origin *origins = realloc(reader->origins, capacity * sizeof *origins);
        reader->origins = origins ? origins : reader->origins;
        if (!changes || !origins) {
            return RFX_OUT_OF_MEMORY(&tree->error);
        }
        reader->change_capacity = (int)capacity;
        reader->column.run.changes = changes;
    }
    reader->changes[count] = *change;
    reader->origins[count] = origin;
    reader->column.run.change_count++;
    return RFX_OK;
}

/* The key of `map` that says whose input `node` moves, or NULL. */
static const rfx_node *owner_of(const rfx_node *node)
{
    for (const rfx_node *other = node->parent->first; other; other = other->next) {
        if (find_input(node->key, other->key) >= 0) {
            return other;
        }
    }
    return NULL;
}

static rfx_status read_input(rfx_reader *reader, const rfx_node *node, rfx_column_change change)
{
    rfx_tree *tree = &reader->tree;
    const rfx_node *owner = owner_of(node);
    const char *which = NULL;
    if (owner) {
        RFX_TRY(rfx_read_text(tree, owner, &which));
    }
    RFX_TRY(rfx_blame(tree, owner ? owner : node,
                      rfx_choose_input(reader, node->key, owner ? owner->key : NULL, which, &change,
                                       &tree->error)));
    if (change.input == RFX_INPUT_FEED_COMPOSITION) {
        RFX_TRY(rfx_read_composition(reader, node->parent, &change.composition, &change.basis));
    } else {
        rfx_quantity given;
        RFX_TRY(rfx_read_quantity(tree, node, &given));
        RFX_TRY(rfx_blame(tree, node,
                          rfx_convert_input(reader, node->key, &given, &change, &tree->error)));
    }
    return rfx_add_change(reader, &change, (rfx_origin){.node = node});
}

/* A key such as `feed` or `basis` that no input of its change refers to is a slip. */
static bool has_effect(const rfx_node *node)
{
    bool used = strcmp(node->key, "at") == 0 || strcmp(node->key, "over") == 0;
    for (const rfx_node *other = node->parent->first; other; other = other->next) {
        used |= owner_of(other) == node ||
                (strcmp(node->key, "basis") == 0 && strstr(other->key, "composition"));
    }
    return used;
}

static rfx_status read_change(rfx_reader *reader, const rfx_node *map)
{
    rfx_tree *tree = &reader->tree;
    rfx_column_change change = {0};
    RFX_TRY(rfx_read_fields(reader, map, rfx_change_keys, &change));
    const bool timed = rfx_node_find(map, "at");
    const rfx_node *series = rfx_node_find(map, "series");
    if (series) {
        return map->count == 1 + timed
                   ? rfx_read_series(reader, series, change.at)
                   : RFX_REFUSE(tree, map, "a series takes no other key but 'at'");
    }
    if (!timed) {
        return RFX_REFUSE(tree, map, "the key 'at' is missing");
    }
    const int before = reader->column.run.change_count;
    for (const rfx_node *node = map->first; node; node = node->next) {
        if (find_input(node->key, NULL) >= 0) {
            RFX_TRY(read_input(reader, node, change));
        } else if (!has_effect(node)) {
            return RFX_REFUSE(tree, node, "the change sets nothing that this key applies to");
        }
    }
    return reader->column.run.change_count > before
               ? RFX_OK
               : RFX_REFUSE(tree, map, "the change sets no input");
}

rfx_status rfx_read_changes(rfx_reader *reader, const rfx_node *list)
{
    for (const rfx_node *map = rfx_node_at(list, 1); map; map = map->next) {
        RFX_TRY(read_change(reader, map));
    }
    return RFX_OK;
}
