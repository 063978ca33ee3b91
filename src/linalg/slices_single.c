#define LANES 1
#include "linalg/slice_kernels.h"

const rfx_slice_kernels *rfx_single_row_kernels(void)
{
    return &KERNELS;
}
