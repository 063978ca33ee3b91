/* A table of inputs over time, turned into a chain of ramps for each input. */
#include "base/nearest.h"
#include "base/table.h"
#include "reader/reader.h"

#include <string.h>
#include <sys/stat.h>

/* One column of the table. The columns of a feed's composition make one input together, and the
 * first of them, their leader, holds its state. */
typedef struct channel {
    const char *key; /* NULL for the time and for remarks */
    rfx_unit unit;
    rfx_column_change change; /* the latest */
    int component;
    int leader;
    double *fractions; /* of the row in hand */
    bool filled;       /* in the row in hand */
    bool started;
    double reached; /* the time of the latest row that gave a value */
} channel;

typedef struct series {
    rfx_reader *reader;
    rfx_error *error;
    rfx_origin origin;
    rfx_table table;
    channel *channels;
    int time; /* its column */
} series;

/* Puts the file, the line and the column's name before the message. */
static rfx_status blame_cell(series *in, int column, rfx_status status)
{
    if (status != RFX_OK && status != RFX_ERR_MEMORY) {
        rfx_error_set(in->error, "%s:%d: %.60s: %s", in->origin.series, in->origin.line,
                      in->table.names[column], in->error->message);
    }
    return status;
}

static bool is_owner(const rfx_key *key)
{
    return strcmp(key->name, "feed") == 0 || strcmp(key->name, "side_draw") == 0 ||
           strcmp(key->name, "controller") == 0;
}

static rfx_status unknown_input(series *in, const char *name)
{
    rfx_nearest nearest = {.wanted = name};
    for (const rfx_key *key = rfx_change_keys; key->name; key++) {
        rfx_nearest_offer(&nearest, key->name);
    }
    rfx_error_set(in->error, "unknown input");
    if (nearest.best && nearest.distance > 0) {
        rfx_error_append(in->error, " (did you mean '%s'?)", nearest.best);
    }
    rfx_error_append(in->error,
                     "; write reflux, reboiler_duty, boilup, feeds[1].flow, feeds[1].temperature, "
                     "feeds[1].vapour_fraction, feeds[1].composition.NAME, side_draws[1].flow, "
                     "controllers[1].setpoint or remarks");
    return RFX_ERR_INPUT;
}

/* [operation.] key, or owner [which] key; a composition's key is followed by a component. */
static rfx_status read_heading(series *in, const char *path, channel *out)
{
    rfx_path_step step;
    rfx_path_step which = {.name = ""};
    rfx_path_next(&path, &step);
    const rfx_key *key = rfx_key_find(rfx_change_keys, step.name);
    const char *owner = key && is_owner(key) ? key->name : NULL;
    if (owner || rfx_names_match(step.name, "operation")) {
        rfx_path_next(&path, &step);
        if (owner && !rfx_key_find(rfx_change_keys, step.name)) {
            which = step;
            rfx_path_next(&path, &step);
        }
        key = rfx_key_find(rfx_change_keys, step.name);
    }
    if (!key || (key->type == RFX_KEY_FRACTIONS) != (*path != '\0')) {
        return unknown_input(in, step.name);
    }
    out->key = key->name;
    RFX_TRY(rfx_choose_input(in->reader, key->name, owner, *which.name ? which.name : NULL,
                             &out->change, in->error));
    return *path ? rfx_find_component(in->reader, path + 1, &out->component, in->error) : RFX_OK;
}

static rfx_status read_channel(series *in, int column)
{
    channel *own = &in->channels[column];
    static const rfx_key others[] = {
        {.name = "time", .aliases = "t"},
        {.name = "remarks", .aliases = "remark notes note comments comment"},
        {0}};
    const rfx_key *other_kind = rfx_key_find(others, in->table.names[column]);
    if (other_kind == &others[1]) {
        return RFX_OK;
    }
    RFX_TRY(rfx_unit_parse(in->table.units[column], &own->unit, in->error));
    if (in->time < 0 &&
        (rfx_unit_is(&own->unit, RFX_TIME) || (other_kind && !*in->table.units[column]))) {
        in->time = column;
        return RFX_OK;
    }
    RFX_TRY(read_heading(in, in->table.names[column], own));
    own->leader = column;
    for (int earlier = column - 1; earlier >= 0; earlier--) {
        const channel *other = &in->channels[earlier];
        if (other->key && other->change.input == own->change.input &&
            other->change.index == own->change.index) {
            if (other->component == own->component) {
                return RFX_FAILURE(in->error, RFX_ERR_INPUT, "it repeats the column '%.60s'",
                                   in->table.names[earlier]);
            }
            own->leader = earlier;
        }
    }
    return RFX_OK;
}

/* A cell's own unit comes before its column's. */
static rfx_status read_cell(series *in, int row, int column, rfx_quantity *quantity)
{
    RFX_TRY(rfx_quantity_read(rfx_table_cell(&in->table, row, column), quantity, in->error));
    if (!*quantity->unit_text) {
        quantity->unit = in->channels[column].unit;
        quantity->unit_text = in->table.units[column];
    }
    return RFX_OK;
}

static rfx_status read_time(series *in, int row, double *t)
{
    const double previous = *t;
    rfx_quantity time;
    RFX_TRY(read_cell(in, row, in->time, &time));
    RFX_TRY(rfx_quantity_convert(&time, RFX_TIME, t, in->error));
    if (row > 0 && *t < previous) {
        return RFX_FAILURE(in->error, RFX_ERR_INPUT, "the time goes back, to %.60s", time.text);
    }
    return RFX_OK;
}

static rfx_status read_value(series *in, int row, int column)
{
    const channel *own = &in->channels[column];
    channel *leader = &in->channels[own->leader];
    const rfx_basis basis = leader->change.basis;
    rfx_quantity given;
    RFX_TRY(read_cell(in, row, column, &given));
    RFX_TRY(rfx_convert_input(in->reader, own->key, &given, &leader->change, in->error));
    if (own->change.input == RFX_INPUT_FEED_COMPOSITION) {
        if (!leader->filled) {
            leader->fractions = rfx_tree_allocate(
                &in->reader->tree, (size_t)in->reader->column.component_count, sizeof(double));
        } else if (basis != leader->change.basis) {
            return RFX_FAILURE(in->error, RFX_ERR_INPUT, "fractions by mole and by mass are mixed");
        }
        if (!leader->fractions) {
            return RFX_OUT_OF_MEMORY(in->error);
        }
        leader->fractions[own->component] = leader->change.value;
        leader->change.composition = leader->fractions;
        leader->change.value = 0;
    }
    leader->filled = true;
    return RFX_OK;
}

static rfx_status read_row(series *in, int row, double t)
{
    for (int column = 0; column < in->table.columns; column++) {
        if (in->channels[column].key && *rfx_table_cell(&in->table, row, column)) {
            RFX_TRY(blame_cell(in, column, read_value(in, row, column)));
        }
    }
    for (channel *input = in->channels; input < in->channels + in->table.columns; input++) {
        if (input->filled) {
            input->change.at = input->started ? input->reached : t;
            input->change.over = t - input->change.at;
            RFX_TRY(rfx_add_change(in->reader, &input->change, in->origin));
            input->reached = t;
            input->started = true;
            input->filled = false;
        }
    }
    return RFX_OK;
}

static rfx_status read_table(series *in, double start)
{
    in->channels =
        rfx_tree_allocate(&in->reader->tree, (size_t)in->table.columns, sizeof *in->channels);
    if (!in->channels) {
        return RFX_OUT_OF_MEMORY(in->error);
    }
    in->origin.line = in->table.header_line;
    for (int column = 0; column < in->table.columns; column++) {
        RFX_TRY(blame_cell(in, column, read_channel(in, column)));
    }
    if (in->time < 0 || in->table.columns < 2) {
        return RFX_FAILURE(
            in->error, RFX_ERR_INPUT,
            "%s:%d: a series needs the time, as in 't (min)', and at least one input",
            in->origin.series, in->origin.line);
    }
    double t = 0;
    for (int row = 0; row < in->table.rows; row++) {
        in->origin.line = in->table.lines[row];
        RFX_TRY(blame_cell(in, in->time, read_time(in, row, &t)));
        RFX_TRY(read_row(in, row, start + t));
    }
    in->origin.line = in->table.header_line;
    for (int column = 0; column < in->table.columns; column++) {
        const channel *input = &in->channels[column];
        if (input->key && !in->channels[input->leader].started) {
            rfx_error_set(in->error, "the column has no values");
            return blame_cell(in, column, RFX_ERR_INPUT);
        }
    }
    return RFX_OK;
}

/* Relative to the column file. Windows' backslashes serve as slashes. */
static char *locate(rfx_tree *tree, const char *name)
{
    const char *slash = strrchr(tree->name, '/');
    const size_t folder = slash && *name != '/' ? (size_t)(slash + 1 - tree->name) : 0;
    char *path = rfx_tree_allocate(tree, folder + strlen(name) + 1, 1);
    if (path) {
        memcpy(path, tree->name, folder);
        for (size_t i = 0; name[i]; i++) {
            path[folder + i] = (char)(name[i] == '\\' ? '/' : name[i]);
        }
    }
    return path;
}

rfx_status rfx_read_series(rfx_reader *reader, const rfx_node *node, double start)
{
    rfx_tree *tree = &reader->tree;
    const char *name = NULL;
    RFX_TRY(rfx_read_text(tree, node, &name));
    if (reader->series_count == RFX_MAX_SERIES) {
        rfx_error_set(&tree->error, "the run passes the limit of %d series", RFX_MAX_SERIES);
        return rfx_blame(tree, node, RFX_ERR_LIMIT);
    }
    const char *path = locate(tree, name);
    if (!path) {
        return RFX_OUT_OF_MEMORY(&tree->error);
    }
    reader->series[reader->series_count++] = path;
    struct stat facts;
    if (stat(path, &facts) == 0 && !S_ISREG(facts.st_mode)) { /* a pipe could block for ever */
        return RFX_REFUSE(tree, node, "%s is not a regular file", path);
    }
    series in = {.reader = reader,
                 .error = &tree->error,
                 .origin = {.node = node, .series = path},
                 .time = -1};
    rfx_status status = rfx_table_read(&in.table, path, &tree->error);
    if (status == RFX_ERR_IO) {
        return rfx_blame(tree, node, status);
    }
    if (status == RFX_OK) {
        status = read_table(&in, start);
    }
    rfx_table_free(&in.table);
    return status;
}
