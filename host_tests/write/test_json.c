/* The JSON writer's styles. */
#include <string.h>

#include "base/json.h"
#include "support/support.h"

static const char *written_in(lsp_json_style style, const char *text, size_t most) {
    enum { SIZE = 4096 };
    char *bytes = test_memory(SIZE, 1);
    FILE *file = fmemopen(bytes, SIZE, "w");
    lsp_json json = lsp_json_to_file(file, style);
    lsp_json_numbers(&json, "n", 3, (const double[]){-0.0, NAN, 0.5});
    lsp_json_excerpt(&json, "t", text, most);
    fclose(file);
    return bytes;
}

Test(json, each_style_has_its_own_spelling) {
    const char *text = "\"\n<\x7f\xc3\xa9\xff";
    cr_assert_str_eq(written_in(LSP_JSON_SUMMARY, text, SIZE_MAX),
                     "\"n\": [-0, null, 0.5], \"t\": \"\\\"\\u000a<\\u007f\xc3\xa9\\ufffd\"");
    cr_assert_str_eq(written_in(LSP_JSON_MODEL, text, SIZE_MAX),
                     "\"n\":[-0.0,null,0.5],\"t\":\"\\\"\\u000a<\\u007f\\u00e9\\u00ff\"");
    cr_assert_str_eq(written_in(LSP_JSON_SCRIPT, text, SIZE_MAX),
                     "\"n\":[-0,null,0.5],\"t\":\"\\\"\\u000a\\u003c\x7f\xc3\xa9\xc3\xbf\"");
}

Test(json, a_long_text_is_cut_only_where_asked) {
    char text[1001] = {0};
    memset(text, 'x', 1000);
    const char *whole = strchr(written_in(LSP_JSON_SCRIPT, text, 1000), 'x');
    const char *cut = strchr(written_in(LSP_JSON_SCRIPT, text, 700), 'x');
    cr_assert_str_eq(whole + 999, "x\"");
    cr_assert_str_eq(cut + 699, "x\\u2026\"");
}
