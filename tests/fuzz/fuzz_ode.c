#include "fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    fuzz_model(rfx_ode_parse, "fuzz.ode", data, size);
    return 0;
}
