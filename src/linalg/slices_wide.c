#define LANES RFX_LANES
#include "linalg/slice_kernels.h"

const rfx_slice_kernels *rfx_wide_slice_kernels(void)
{
    return &KERNELS;
}
