/* The tables of what a pass can do with each row, and of what it can draw. Every backend compiles
 * them from here. Shared with the device. */
#ifndef LSP_PASS_RULES_H
#define LSP_PASS_RULES_H

#include "pass/rules/compare.h"
#include "pass/rules/distances.h"
#include "pass/rules/draw.h"
#include "pass/rules/feet.h"
#include "pass/rules/heights.h"
#include "pass/rules/outliers.h"

/* Name, function, context, and the sums and maxima of a tally whose entries do not depend on the
 * point. A rule writes only its own row's notes, and the tally. */
#define LSP_ROW_RULES(X)                                                                           \
    X(LSP_ROWS_DISTANCES, lsp_add_distance, lsp_note, LSP_DISTANCE_SUMS, 1)                        \
    X(LSP_ROWS_DIGITS, lsp_count_digit, lsp_bracket, 0, 0)                                         \
    X(LSP_ROWS_SPANS, lsp_add_to_spans, lsp_spanning, 0, 0)                                        \
    X(LSP_ROWS_SHADOW, lsp_mark_beyond, lsp_shadow, LSP_LOOK_SUMS, 0)                              \
    X(LSP_ROWS_LOOK, lsp_look_down, lsp_shadow, LSP_LOOK_SUMS, 0)                                  \
    X(LSP_ROWS_RESTATE, lsp_restate_point, lsp_restating, 0, 0)                                    \
    X(LSP_ROWS_OVERHANGS, lsp_mark_overhang, lsp_edge_test, 0, 0)                                  \
    X(LSP_ROWS_COMPARED, lsp_weigh_compared, int, LSP_COUNTING_SUMS, 2)                            \
    X(LSP_ROWS_HEIGHTS, lsp_note_height, lspia_model, 0, 0)                                        \
    X(LSP_ROWS_PARAMS, lsp_note_params, lsp_setting, 0, 0)                                         \
    X(LSP_ROWS_SLIDE, lsp_slide, lsp_setting, 0, 0)                                                \
    X(LSP_ROWS_CENSUS, lsp_count_point, lsp_setting, 0, 0)                                         \
    X(LSP_ROWS_OCCUPANCY, lsp_occupy, lsp_lattice, 0, 0)                                           \
    X(LSP_ROWS_STRAYS, lsp_count_stray, lsp_trim_index, 1, 0)                                      \
    X(LSP_ROWS_ERRORS, lsp_count_error, lsp_outlier_test, 0, 0)                                    \
    X(LSP_ROWS_REWEIGHT, lsp_reweight, lsp_outlier_test, LSP_WEIGHT_SUMS, 0)                       \
    X(LSP_ROWS_SCREEN, lsp_screen_point, lsp_screen, LSP_WEIGHT_SUMS, 0)                           \
    X(LSP_ROWS_LOWEST, lsp_find_lowest, lsp_lowest, 0, 0)                                          \
    X(LSP_ROWS_KEEP_LOWEST, lsp_keep_lowest, lsp_lowest, LSP_WEIGHT_SUMS, 0)                       \
    X(LSP_ROWS_DEPTHS, lsp_count_depth, lsp_sounding, 0, 0)                                        \
    X(LSP_ROWS_BAND, lsp_weigh_by_height, lsp_band, LSP_WEIGHT_SUMS, 0)                            \
    X(LSP_ROWS_INLIERS, lsp_survey_inlier, char, LSP_SURVEY_SUMS, 2 * LSP_SURVEYED)

/* Name, function and context. A context of `char` is none. */
#define LSP_FILTERS(X)                                                                             \
    X(LSP_DRAW_WEIGHTED, lsp_is_weighted, char)                                                    \
    X(LSP_DRAW_USABLE, lsp_is_usable, lsp_bounds)                                                  \
    X(LSP_DRAW_SAMPLE, lsp_is_in_sample, int)                                                      \
    X(LSP_DRAW_LOW_KEYS, lsp_has_low_key, lsp_lottery)                                             \
    X(LSP_DRAW_PATCHES, lsp_is_in_patch, lsp_lottery)                                              \
    X(LSP_DRAW_WINDOWS, lsp_is_in_window, lsp_windows)                                             \
    X(LSP_DRAW_CANDIDATES, lsp_is_candidate, lsp_bracket)                                          \
    X(LSP_DRAW_OFF_FACE, lsp_has_foot_off_face, lsp_trim_index)

#define LSP_NAME_OF(name, ...) name,
typedef enum { LSP_NO_ROW_RULE, LSP_ROW_RULES(LSP_NAME_OF) } lsp_row_rule;
typedef enum { LSP_FILTERS(LSP_NAME_OF) } lsp_filter;

LSP_BEGIN_C

/* These two are the host's. */
void lsp_rule_apply_to_rows(lsp_row_rule rule, const void *context, const lsp_block *block,
                            int64_t begin, int64_t end, const lsp_tally *tally);
bool lsp_filter_takes(lsp_filter filter, const void *context, const lsp_block *block, int64_t i);

LSP_END_C

#endif
