#include "io/read/no_data.h"

#include <math.h>
#include <string.h>

#include "base/error.h"
#include "base/number.h"

/* No customary mark is nearer to 0, and no length is as large as HUGE_MARK. */
static const double SMALLEST_MARK = 999, HUGE_MARK = 1e30;

lspia_status lsp_no_data_parse(const char *text, lsp_no_data *rule, lspia_error *err) {
    const char *end = text + strlen(text);
    *rule = (lsp_no_data){.settled = true, .declared = strcmp(text, "none") != 0};
    if (rule->declared && lsp_parse_number(text, end, &rule->mark) != end)
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT, "--no-data takes a number or none, not '%s'",
                        text);
    return LSPIA_OK;
}

void lsp_no_data_declare(lsp_no_data *rule, double mark) {
    if (rule->settled)
        return;
    rule->declared = true;
    rule->mark = mark;
}

bool lsp_is_mark(double value, double mark) {
    return value == mark || (fabs(mark) > HUGE_MARK && fabs(value / mark - 1) < 1e-4);
}

/* Such as 9999 and 99999.99, also after a float has rounded it. */
static bool is_all_nines(double size) {
    const double power = pow(10, round(log10(size)));
    for (int decimals = 0; decimals <= 6; decimals++) {
        const double nines = power - pow(10, -decimals);
        if (size < power && (fabs(size - nines) < 1e-15 * power || size == (float)nines))
            return true;
    }
    return false;
}

static bool is_customary(double value) {
    static const double OTHERS[] = {-999.25, -32767,      -32768,      32767,     65535,
                                    -8888,   -2147483647, -2147483648, 2147483647};
    if (!(fabs(value) >= SMALLEST_MARK) || isinf(value))
        return false;
    for (size_t i = 0; i < LSP_COUNT(OTHERS); i++)
        if (value == OTHERS[i])
            return true;
    if (fabs(value) >= HUGE_MARK) /* Near the largest float or double. */
        return fabs(value) < 3.5e38 || fabs(value) > 1e307;
    /* Mountains are 999.9 high. */
    const double whole = floor(fabs(value));
    return (value < 0 || value >= 9999) && whole < 1e10 && (int64_t)whole % 1000 == 999 &&
           is_all_nines(fabs(value));
}

void lsp_no_data_learn(lsp_no_data *rule, const double *heights, int64_t count) {
    if (rule->settled)
        return;
    double low = INFINITY, high = -INFINITY;
    bool whole = true, seen = false;
    for (int64_t i = 0; i < count; i++) {
        const bool customary = is_customary(heights[i]);
        seen |= customary;
        if (customary || !isfinite(heights[i]) ||
            (rule->declared && lsp_is_mark(heights[i], rule->mark)))
            continue;
        low = fmin(low, heights[i]);
        high = fmax(high, heights[i]);
        whole &= heights[i] == floor(heights[i]);
    }
    /* A sample is only a part of the range. Where all of it is marks, any other is one too. */
    const double margin = low <= high ? (high - low) / 2 : 0;
    rule->guesses = !(fmax(-low, high) > 1e-6 * HUGE_MARK);
    rule->low = fmin(low - margin, 1 - SMALLEST_MARK);
    rule->high = fmax(high + margin, SMALLEST_MARK);
    /* Whole numbers may well reach -999 or 9999 further on. */
    if (whole && !seen) {
        rule->low = fmin(rule->low, -9998);
        rule->high = fmax(rule->high, HUGE_MARK / 2);
    }
}

int64_t lsp_no_data_clear(const lsp_no_data *rule, double *heights, int64_t count, int stride) {
    int64_t guessed = 0;
    for (int64_t i = 0; rule->declared && i < count; i++)
        if (lsp_is_mark(heights[i * stride], rule->mark))
            heights[i * stride] = NAN;
    if (!rule->guesses)
        return 0;
    for (int64_t i = 0; i < count; i++) {
        const double height = heights[i * stride];
        if ((height < rule->low || height > rule->high) && is_customary(height)) {
            heights[i * stride] = NAN;
            guessed++;
        }
    }
    return guessed;
}
