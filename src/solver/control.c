#include "solver/control.h"

#include <math.h>

static double larger(double a, double b)
{
    return a > b ? a : b;
}

double rfx_control_accepted(rfx_control *control, const rfx_tuning *tuning,
                            const rfx_outcome *outcome, double h)
{
    const double error = larger(outcome->next_error, 1e-12);
    double shortfall = tuning->target / error;
    if (tuning->predictive && control->last_h != 0) {
        /* Where the error grew faster than the step explains, expect it to go on so. */
        double trend = control->last_error / error;
        for (int i = 0; i < outcome->next_power; i++) {
            trend *= h / control->last_h;
        }
        shortfall *= trend < 1 ? larger(trend, 0.02) : 1;
    }
    const double most = outcome->may_grow && control->rejections == 0 ? tuning->max_growth : 1;
    *control = (rfx_control){.last_h = h, .last_error = larger(error, 0.02)};
    if (shortfall >= 1 && most == 1) {
        return 1;
    }
    const double factor = larger(exp(log(shortfall) / outcome->next_power), 0.2);
    if (factor >= tuning->keep_from && factor <= tuning->keep_to) {
        return 1;
    }
    return factor < most ? factor : most;
}

double rfx_control_rejected(rfx_control *control, const rfx_tuning *tuning,
                            const rfx_outcome *outcome)
{
    const double factor = pow(tuning->target / outcome->error, 1.0 / outcome->error_power);
    /* Repeated rejections show that the error does not follow its order here. */
    const double most = ++control->rejections >= 3 ? 0.3 : 0.9;
    const double least = control->last_h == 0 ? 1e-3 : 0.1;
    return fmax(least, fmin(factor, most));
}

double rfx_control_failed(rfx_control *control, rfx_status cause)
{
    control->rejections++;
    return cause == RFX_ERR_CONVERGENCE && control->rejections < 3 ? 0.4 : 0.2;
}
