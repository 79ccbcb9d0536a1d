/* Round numbers, their labels, and the colours that stand for values. */
#ifndef LSP_REPORT_SCALE_H
#define LSP_REPORT_SCALE_H

#define LSP_RAMP_STOPS 9

/* Red, green and blue, each 0 to 255. */
typedef struct {
    float rgb[3];
} lsp_colour;

typedef struct {
    char text[48];
} lsp_label;

/* From the most negative value through zero to the most positive. */
extern const lsp_colour lsp_ramp[LSP_RAMP_STOPS];

/* Where there is no value. */
extern const lsp_colour lsp_no_data;

/* `share` is held to [-1, 1]. */
lsp_colour lsp_ramp_colour(double share);

static inline lsp_colour lsp_colour_mix(lsp_colour from, lsp_colour to, double share) {
    for (int c = 0; c < 3; c++)
        from.rgb[c] += (float)share * (to.rgb[c] - from.rgb[c]);
    return from;
}

/* The least of 1, 2 or 5 times a power of ten that is not below `value`, which is positive. */
double lsp_round_up(double value);

/* A round end for a colour bar, at `value` or a little beyond; 1 if that is 0. */
double lsp_round_limit(double value);

/* `value` to the decimal place of the first digit of `step`, in any locale. */
lsp_label lsp_label_to_step(double value, double step);

/* `value` to three digits. */
lsp_label lsp_label_short(double value);

#endif
