#include "reflux/status.h"

#include <stddef.h>

const char *rfx_status_name(rfx_status status)
{
    static const char *const names[] = {
        [RFX_OK] = "ok",
        [RFX_STOPPED] = "stopped by an event",
        [RFX_ERR_INPUT] = "bad input",
        [RFX_ERR_LIMIT] = "beyond a limit",
        [RFX_ERR_IO] = "file error",
        [RFX_ERR_MEMORY] = "out of memory",
        [RFX_ERR_UNSUPPORTED] = "not supported",
        [RFX_ERR_CALLBACK] = "the model failed",
        [RFX_ERR_NOT_FINITE] = "not finite",
        [RFX_ERR_SINGULAR] = "singular matrix",
        [RFX_ERR_CONVERGENCE] = "no convergence",
        [RFX_ERR_STEP_SIZE] = "step too small",
        [RFX_ERR_TOLERANCE] = "tolerance too tight",
        [RFX_ERR_WORK] = "too many steps",
        [RFX_ERR_CHATTER] = "event chatter",
        [RFX_ERR_INFEASIBLE] = "infeasible",
        [RFX_ERR_JACOBIAN] = "wrong Jacobian",
    };
    return (size_t)status < sizeof names / sizeof *names ? names[status] : "unknown status";
}

const char *rfx_version(void)
{
    return RFX_VERSION;
}
