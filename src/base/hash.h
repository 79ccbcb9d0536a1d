/* Pseudo-random bits that depend on a number alone. */
#ifndef LSP_BASE_HASH_H
#define LSP_BASE_HASH_H

#include <stdint.h>

#include "base/shared.h"

LSP_SHARED uint64_t lsp_hash(uint64_t key) {
    key *= 0x9E3779B97F4A7C15U;
    key = (key ^ key >> 29) * 0xBF58476D1CE4E5B9U;
    return key ^ key >> 32;
}

#endif
