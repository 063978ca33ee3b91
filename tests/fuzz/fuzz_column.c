#include "fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    /* Named as if beside the seeds, so that their series are found. */
    fuzz_model(rfx_column_parse, RFX_SOURCE_DIR "/tests/fuzz/seeds/column/fuzz.yaml", data, size);
    return 0;
}
