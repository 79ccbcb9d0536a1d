#include "base/rank.h"

#include <math.h>
#include <stdlib.h>

static int compare_values(const void *left, const void *right) {
    const double a = *(const double *)left, b = *(const double *)right;
    return (a > b) - (a < b);
}

void lsp_sort_values(double *values, int64_t count) {
    int64_t rising = 1;
    while (rising < count && values[rising - 1] <= values[rising])
        rising++;
    if (rising < count)
        qsort(values, (size_t)count, sizeof *values, compare_values);
}

/* Moves the values below `limit` to the front of [low, high], and returns where they end. It has
 * no branch for random values to mislead. */
static int64_t partition(double *values, int64_t low, int64_t high, double limit) {
    for (int64_t i = low; i <= high; i++) {
        const double value = values[i];
        values[i] = values[low];
        values[low] = value;
        low += value < limit;
    }
    return low;
}

double lsp_value_at_rank(double *values, int64_t count, int64_t rank) {
    uint64_t state = 1;
    for (int64_t low = 0, high = count - 1; low < high;) {
        state = state * 6364136223846793005U + 1442695040888963407U;
        const double pivot = values[low + (int64_t)((state >> 16) % (uint64_t)(high - low + 1))];
        /* The values below the pivot, and then if need be those equal to it, move to the front. */
        const int64_t less = partition(values, low, high, pivot);
        if (rank < less) {
            high = less - 1;
            continue;
        }
        const int64_t equal =
            less > low ? less : partition(values, low, high, nextafter(pivot, INFINITY));
        if (less == low && (rank < equal || equal == low))
            break;
        low = equal;
    }
    return values[rank];
}

double lsp_value_at_share(double *values, int64_t count, double share) {
    if (count == 0)
        return NAN;
    const double place = share * (double)(count - 1);
    const int64_t rank = (int64_t)place;
    const double below = lsp_value_at_rank(values, count, rank);
    if (place == (double)rank)
        return below;
    double above = INFINITY;
    for (int64_t i = rank + 1; i < count; i++)
        above = values[i] < above ? values[i] : above;
    return above > below ? below + (place - (double)rank) * (above - below) : below;
}
