#include "report/scale.h"

#include <math.h>
#include <stdio.h>

#include "base/shared.h"

/* Blue to red through a pale middle, which colour-blind readers can tell apart too. */
const lsp_colour lsp_ramp[LSP_RAMP_STOPS] = {
    {{36, 58, 150}},   {{52, 116, 200}}, {{104, 176, 226}}, {{184, 224, 236}}, {{246, 246, 226}},
    {{252, 220, 140}}, {{246, 160, 80}}, {{222, 84, 52}},   {{158, 20, 42}}};

const lsp_colour lsp_no_data = {{168, 170, 174}};

lsp_colour lsp_ramp_colour(double share) {
    const double place = (fmin(fmax(share, -1), 1) + 1) / 2 * (LSP_RAMP_STOPS - 1);
    const int stop = LSP_MIN((int)place, LSP_RAMP_STOPS - 2);
    return lsp_colour_mix(lsp_ramp[stop], lsp_ramp[stop + 1], place - stop);
}

double lsp_round_up(double value) {
    const double power = pow(10, floor(log10(value))), lead = value / power * (1 - 1e-9);
    return power * (lead <= 1 ? 1 : lead <= 2 ? 2 : lead <= 5 ? 5 : 10);
}

double lsp_round_limit(double value) {
    if (!(value > 1e-290 && value < 1e290))
        return 1;
    const double step = lsp_round_up(value / 8);
    return step * ceil(value / step - 1e-4);
}

/* Writes digits * 10^exponent; `digits` does not end in 0. */
static lsp_label write_decimal(const char *sign, long long digits, int exponent) {
    lsp_label label;
    char all[24];
    const int length = snprintf(all, sizeof all, "%lld", digits), whole = length + exponent;
    if (whole > 9 || whole < -3)
        snprintf(label.text, sizeof label.text, "%s%c%s%se%d", sign, all[0], length > 1 ? "." : "",
                 all + 1, whole - 1);
    else if (exponent >= 0)
        snprintf(label.text, sizeof label.text, "%s%s%.*s", sign, all, exponent, "00000000");
    else if (whole > 0)
        snprintf(label.text, sizeof label.text, "%s%.*s.%.20s", sign, whole, all, all + whole);
    else
        snprintf(label.text, sizeof label.text, "%s0.%.*s%s", sign, -whole, "000", all);
    return label;
}

lsp_label lsp_label_to_step(double value, double step) {
    if (!isfinite(value) || fabs(value) < 1e-290)
        return (lsp_label){"0"};
    int exponent = (int)floor(log10(fmax(step, fabs(value) * 1e-15)) + 1e-9);
    long long digits = llround(fabs(value) / pow(10, exponent));
    if (digits == 0)
        return (lsp_label){"0"};
    for (; digits % 10 == 0; digits /= 10)
        exponent++;
    return write_decimal(value < 0 ? "-" : "", digits, exponent);
}

lsp_label lsp_label_short(double value) {
    return lsp_label_to_step(value, fabs(value) / 100);
}
