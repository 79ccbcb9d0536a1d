/* Sorting, and order statistics in linear time. */
#ifndef LSP_BASE_RANK_H
#define LSP_BASE_RANK_H

#include <stdint.h>

void lsp_sort_values(double *values, int64_t count);

/* The value that would be at `rank` if `values` were sorted. Reorders them; none is NaN. */
double lsp_value_at_rank(double *values, int64_t count, int64_t rank);

/* As NumPy's quantile, between the two nearest ranks; NaN if there are no values. */
double lsp_value_at_share(double *values, int64_t count, double share);

/* Hoare's selection on the `count` structs at `entries`, by their member `key`: none before the one
 * at count / 2 lies beyond one from there on. */
#define LSP_HALVE(entries, count, key)                                                             \
    for (int low_ = 0, high_ = (count)-1, middle_ = (count) / 2; low_ < high_;) {                  \
        const __typeof__(*(entries)) pivot_ = (entries)[middle_];                                  \
        int i_ = low_, j_ = high_;                                                                 \
        while (i_ <= j_) {                                                                         \
            while ((entries)[i_].key < pivot_.key)                                                 \
                i_++;                                                                              \
            while ((entries)[j_].key > pivot_.key)                                                 \
                j_--;                                                                              \
            if (i_ <= j_) {                                                                        \
                const __typeof__(*(entries)) kept_ = (entries)[i_];                                \
                (entries)[i_++] = (entries)[j_];                                                   \
                (entries)[j_--] = kept_;                                                           \
            }                                                                                      \
        }                                                                                          \
        low_ = j_ < middle_ ? i_ : low_;                                                           \
        high_ = middle_ < i_ ? j_ : high_;                                                         \
    }

#endif
