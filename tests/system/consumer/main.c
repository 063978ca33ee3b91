/* A user's program, in what C and C++ have in common. It prints exp(-1). */
#include <reflux/reflux.h>

#include <stdio.h>
#include <string.h>

int main(void)
{
    const char *text = "state y = 1\ny' = -y\ntime 0 .. 1\n";
    rfx_model *model = NULL;
    rfx_solver *solver = NULL;
    double y = 0;
    /* Reading a column pulls the rest of the static library in. */
    const bool solved =
        rfx_column_parse(&model, "empty.yaml", "", 0, NULL, NULL) == RFX_ERR_INPUT &&
        rfx_ode_parse(&model, "decay.ode", text, strlen(text), NULL, NULL) == RFX_OK &&
        rfx_model_start(model, 1, &y, NULL) == RFX_OK &&
        rfx_solver_create(&solver, rfx_model_problem(model), NULL, 0, &y, 1) == RFX_OK &&
        rfx_solver_advance(solver, 1, &y) == RFX_OK;
    printf("%.4f\n", y);
    rfx_solver_free(solver);
    rfx_model_free(model);
    return !solved;
}
