/* The hash behind rfx_model_info.fingerprint: 64-bit FNV-1a. Saved runs hold it, so it is fixed. */
#ifndef RFX_MODEL_FINGERPRINT_H
#define RFX_MODEL_FINGERPRINT_H

#include <stdint.h>

#define RFX_FINGERPRINT_START UINT64_C(14695981039346656037)

/* Each returns `hash` with one more value folded in, alike on every platform. */
uint64_t rfx_fingerprint_integer(uint64_t hash, long long value);
uint64_t rfx_fingerprint_number(uint64_t hash, double value);   /* -0 counts as 0 */
uint64_t rfx_fingerprint_text(uint64_t hash, const char *text); /* NULL counts as "" */

#endif
