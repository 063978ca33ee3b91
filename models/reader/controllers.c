#include "base/text.h"
#include "reader/reader.h"

#include <stdlib.h>
#include <string.h>

/* "T[j]" or "x[j].NAME". */
static rfx_status read_measure(rfx_reader *reader, const rfx_node *node,
                               rfx_column_controller *controller)
{
    rfx_tree *tree = &reader->tree;
    const char *rest = NULL;
    RFX_TRY(rfx_read_text(tree, node, &rest));
    rfx_path_step name;
    rfx_path_step stage = {.position = 0};
    const bool complete = rfx_path_next(&rest, &name) && rfx_path_next(&rest, &stage) &&
                          stage.position != 0 && stage.position <= RFX_MAX_STAGES;
    controller->stage =
        complete && stage.position > 0 ? rfx_scaled_stage(reader, node, (int)stage.position) : 0;
    if (complete && rfx_text_same(name.name, "T") && !*rest) {
        controller->measure = RFX_MEASURE_TEMPERATURE;
        return RFX_OK;
    }
    if (complete && rfx_text_same(name.name, "x") && *rest == '.') {
        controller->measure = RFX_MEASURE_COMPOSITION;
        return rfx_blame(
            tree, node, rfx_find_component(reader, rest + 1, &controller->component, &tree->error));
    }
    return RFX_REFUSE(tree, node,
                      "'%.60s' is neither a temperature, as \"T[5]\", nor a mole fraction, as "
                      "\"x[1].%.60s\"",
                      node->text, reader->column.components[0].name);
}

static rfx_status read_setpoint(rfx_reader *reader, const rfx_node *node, int index, double *value)
{
    if (!node) {
        return RFX_OK;
    }
    rfx_tree *tree = &reader->tree;
    rfx_quantity given;
    rfx_column_change change = {.input = RFX_INPUT_SETPOINT, .index = index};
    RFX_TRY(rfx_read_quantity(tree, node, &given));
    RFX_TRY(rfx_blame(tree, node,
                      rfx_convert_input(reader, "setpoint", &given, &change, &tree->error)));
    *value = change.value;
    return *value > 0 ? RFX_OK : RFX_REFUSE(tree, node, "'%.60s' must be above zero", node->text);
}

rfx_status rfx_read_controllers(rfx_reader *reader)
{
    rfx_tree *tree = &reader->tree;
    const rfx_node *list = rfx_node_find(tree->root, "controllers");
    void *room = NULL;
    RFX_TRY(rfx_reserve_list(reader, list, RFX_MAX_STREAMS, sizeof(rfx_column_controller), &room,
                             &reader->column.controller_count));
    rfx_column_controller *controller = room;
    reader->column.controllers = controller;
    for (const rfx_node *map = rfx_node_at(list, 1); map; map = map->next, controller++) {
        RFX_TRY(rfx_read_fields(reader, map, rfx_controller_keys, controller));
        RFX_TRY(read_measure(reader, rfx_node_find(map, "measure"), controller));
        RFX_TRY(read_setpoint(reader, rfx_node_find(map, "setpoint"),
                              (int)(controller - reader->column.controllers),
                              &controller->setpoint));
        const bool duty = controller->manipulate == RFX_INPUT_REBOILER_DUTY;
        const rfx_dimension output = duty ? RFX_POWER : RFX_MOLAR_FLOW;
        const rfx_dimension per_degree = duty ? RFX_POWER_PER_KELVIN : RFX_FLOW_PER_KELVIN;
        RFX_TRY(rfx_read_value(tree, rfx_node_find(map, "gain"),
                               controller->measure == RFX_MEASURE_TEMPERATURE ? per_degree : output,
                               &controller->gain));
        const rfx_node *min = rfx_node_find(map, "min");
        const rfx_node *max = rfx_node_find(map, "max");
        RFX_TRY(min ? rfx_read_value(tree, min, output, &controller->min) : RFX_OK);
        RFX_TRY(max ? rfx_read_positive(tree, max, output, &controller->max) : RFX_OK);
    }
    return RFX_OK;
}
