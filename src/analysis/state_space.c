/* A, B, C and D, a column at a time, with the algebraic states eliminated. */
#include "analysis/linearization.h"
#include "base/error.h"

#include <stdlib.h>
#include <string.h>

enum { MAX_ENTRIES = 50000000 };

static rfx_status reserve(rfx_growing_matrix *matrix, int extra, rfx_error *error)
{
    if (extra > MAX_ENTRIES - matrix->count) {
        return RFX_FAILURE(error, RFX_ERR_LIMIT,
                           "a state-space matrix has more than %d entries; ask for the gains and "
                           "time constants alone",
                           MAX_ENTRIES);
    }
    if (matrix->count + extra <= matrix->capacity) {
        return RFX_OK;
    }
    matrix->capacity = 2 * (matrix->count + extra);
    int *rows = realloc(matrix->rows, (size_t)matrix->capacity * sizeof(int));
    matrix->rows = rows ? rows : matrix->rows;
    int *columns = realloc(matrix->columns, (size_t)matrix->capacity * sizeof(int));
    matrix->columns = columns ? columns : matrix->columns;
    double *values = realloc(matrix->values, (size_t)matrix->capacity * sizeof(double));
    matrix->values = values ? values : matrix->values;
    return rows && columns && values ? RFX_OK : RFX_OUT_OF_MEMORY(error);
}

/* Row i of the new column is values[pick[i]] / divisor, or values[i] / divisor without `pick`. */
static rfx_status append_column(rfx_growing_matrix *matrix, rfx_sparse_matrix *view,
                                const double *values, const int *pick, double divisor,
                                rfx_error *error)
{
    RFX_TRY(reserve(matrix, view->row_count, error));
    for (int i = 0; i < view->row_count; i++) {
        const double value = values[pick ? pick[i] : i];
        if (value != 0) {
            matrix->rows[matrix->count] = i;
            matrix->columns[matrix->count] = view->column_count;
            matrix->values[matrix->count++] = value / divisor;
        }
    }
    view->column_count++;
    view->count = matrix->count;
    view->rows = matrix->rows;
    view->columns = matrix->columns;
    view->values = matrix->values;
    return RFX_OK;
}

static bool has_constraints(const rfx_linearizer *task)
{
    return task->stored->result.state_count < task->n;
}

static rfx_status factor_constraints(rfx_linearizer *task)
{
    RFX_TRY(rfx_resolvent_solve_directly(&task->resolvent));
    const rfx_status status = rfx_newton_matrix_factor_constraints(task->resolvent.matrix);
    if (status == RFX_ERR_SINGULAR) {
        return RFX_FAILURE(task->error, status,
                           "at the steady state the algebraic equations do not determine their "
                           "states (the index is above 1), so there is no state-space form");
    }
    return status == RFX_OK ? status : RFX_OUT_OF_MEMORY(task->error);
}

/* Completes `direction`, whose algebraic rows hold changes in those equations' residuals, with the
 * changes in the algebraic states that cancel them. */
static void keep_constraints(rfx_linearizer *task)
{
    const rfx_solve_goal goal = {.weights = task->resolvent.weights};
    if (has_constraints(task)) {
        rfx_newton_matrix_solve(task->resolvent.matrix, task->direction, &goal);
    }
}

static rfx_status add_state(rfx_linearizer *task, int state, bool with_outputs)
{
    rfx_stored_linearization *stored = task->stored;
    rfx_linearization *result = &stored->result;
    memset(task->direction, 0, (size_t)task->n * sizeof(double));
    task->direction[state] = 1;
    keep_constraints(task);
    rfx_jacobian_multiply(task->resolvent.jacobian, task->direction, task->rates);
    RFX_TRY(append_column(&stored->a, &result->a, task->rates, stored->states, 1, task->error));
    if (!with_outputs) {
        return RFX_OK;
    }
    RFX_TRY(rfx_linearizer_output_slopes(task, task->direction, task->slopes));
    return append_column(&stored->c, &result->c, task->slopes, NULL, 1, task->error);
}

static rfx_status add_input(rfx_linearizer *task, int j)
{
    rfx_stored_linearization *stored = task->stored;
    rfx_linearization *result = &stored->result;
    double change = 0;
    RFX_TRY(rfx_linearizer_vary_input(task, j, &change));
    if (has_constraints(task)) {
        for (int i = 0; i < task->n; i++) {
            task->direction[i] = task->model->problem.algebraic[i] ? task->rates[i] : 0;
        }
        keep_constraints(task);
        RFX_TRY(rfx_linearizer_output_slopes(task, task->direction, task->slopes));
        rfx_jacobian_multiply(task->resolvent.jacobian, task->direction, task->shifted);
        for (int i = 0; i < task->n; i++) {
            task->rates[i] += task->shifted[i];
        }
        for (int i = 0; i < result->output_count; i++) {
            task->direct[i] += task->slopes[i];
        }
    }
    RFX_TRY(
        append_column(&stored->b, &result->b, task->rates, stored->states, change, task->error));
    return append_column(&stored->d, &result->d, task->direct, NULL, change, task->error);
}

rfx_status rfx_linearizer_form_matrices(rfx_linearizer *task, bool all)
{
    rfx_linearization *result = &task->stored->result;
    if (has_constraints(task)) {
        RFX_TRY(factor_constraints(task));
    }
    result->a.row_count = result->state_count;
    if (all) {
        result->b.row_count = result->state_count;
        result->c.row_count = result->d.row_count = result->output_count;
    }
    for (int k = 0; k < result->state_count; k++) {
        RFX_TRY(add_state(task, result->states[k], all));
    }
    for (int j = 0; all && j < result->input_count; j++) {
        RFX_TRY(add_input(task, j));
    }
    return RFX_OK;
}
