/* What the fuzz targets share. */
#ifndef RFX_TESTS_FUZZ_H
#define RFX_TESTS_FUZZ_H

#include "reflux/reflux.h"

#include <stdint.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

typedef rfx_status model_parser(rfx_model **model, const char *name, const char *text,
                                size_t length, const rfx_load_options *options, rfx_error *error);

/* Aborts unless a refusal has a message that names its place and no model comes with it. A model
 * that loads, if small, is then evaluated. A first line "!KEY=VALUE" is taken as a setting. */
void fuzz_model(model_parser *parse, const char *name, const uint8_t *data, size_t size);

#endif
