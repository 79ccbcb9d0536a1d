/* From the text of a model file to a model. Every array is sized by what the text holds, never
 * by what it promises. */
#include <inttypes.h>
#include <string.h>

#include <jansson.h>

#include "base/error.h"
#include "base/memory.h"
#include "io/model/json.h"
#include "spline/shell.h"

#define BAD(...) LSP_FAIL(err, LSPIA_ERR_FORMAT, __VA_ARGS__)

/* A key that is null counts as absent. */
static const json_t *member(const json_t *root, const char *key) {
    const json_t *value = json_object_get(root, key);
    return json_is_null(value) ? NULL : value;
}

static int64_t length_of(const json_t *array) {
    return (int64_t)json_array_size(array);
}

static const json_t *entry(const json_t *array, int64_t index) {
    return json_array_get(array, (size_t)index);
}

static bool is_count(const json_t *value) {
    const double number = json_number_value(value);
    return number >= 1 && number <= INT32_MAX && number == floor(number);
}

static bool is_flag(const json_t *value) {
    const double number = json_number_value(value);
    return json_is_boolean(value) || (json_is_number(value) && (number == 0 || number == 1));
}

static bool flag_of(const json_t *value) {
    return json_is_true(value) || json_number_value(value) == 1;
}

/* False unless `array` is a list of exactly `count` numbers. */
static bool take_numbers(const json_t *array, int64_t count, double *values) {
    if (length_of(array) != count)
        return false;
    for (int64_t k = 0; k < count; k++) {
        if (!json_is_number(entry(array, k)))
            return false;
        values[k] = json_number_value(entry(array, k));
    }
    return true;
}

static lspia_status read_identity(const json_t *root, lspia_error *err) {
    const char *format = json_string_value(member(root, "format"));
    if (!format || strcmp(format, "lspia") != 0)
        return BAD("not a model file: it lacks \"format\": \"lspia\"; "
                   "`lspia fit POINTS -o model.json` writes one");
    const json_t *version = member(root, "version");
    if (!is_count(version))
        return BAD("\"version\" must be a whole number, such as 1");
    if (json_number_value(version) > LSP_MODEL_VERSION)
        return LSP_FAIL(err, LSPIA_ERR_UNSUPPORTED,
                        "the model has version %d, and this lspia reads up to version %d; "
                        "use a newer lspia",
                        (int)json_number_value(version), LSP_MODEL_VERSION);
    return LSPIA_OK;
}

static lspia_status read_sizes(const json_t *root, lspia_spline *spline, lspia_error *err) {
    const json_t *degree = member(root, "degree"), *net = member(root, "net");
    const json_t *periodic = member(root, "periodic");
    const int64_t count = length_of(degree);
    if (count != 1 && count != 2)
        return BAD("\"degree\" must list one number for a curve or two for a surface");
    if (length_of(net) != count || length_of(member(root, "knots")) != count)
        return BAD("\"net\" and \"knots\" must be lists with as many entries as \"degree\"");
    if (periodic && (length_of(periodic) < count || length_of(periodic) > 2))
        return BAD("\"periodic\" must list true or false for each entry of \"degree\"");
    spline->param_dim = (int)count;
    for (int a = 0; a < spline->param_dim; a++) {
        if (!is_count(entry(degree, a)) || !is_count(entry(net, a)))
            return BAD("\"degree\" and \"net\" must hold whole numbers from 1 to %d", INT32_MAX);
        if (periodic && !is_flag(entry(periodic, a)))
            return BAD("\"periodic\" must hold true or false");
        spline->degree[a] = (int)json_number_value(entry(degree, a));
        spline->net[a] = (int64_t)json_number_value(entry(net, a));
        spline->periodic[a] = flag_of(entry(periodic, a));
    }
    return LSPIA_OK;
}

static lspia_status read_list(const json_t *array, int64_t count, const char *what,
                              const double **list, lspia_error *err) {
    if (length_of(array) != count)
        return BAD("%s must list %" PRId64 " numbers for this net and degree, not %" PRId64, what,
                   count, length_of(array));
    double *values = lsp_alloc(count, sizeof *values);
    if (!(*list = values))
        return LSP_NO_MEMORY(err, "the model");
    return take_numbers(array, count, values) ? LSPIA_OK : BAD("%s must hold only numbers", what);
}

static lspia_status read_net(const json_t *root, lspia_spline *spline, lspia_error *err) {
    const json_t *points = member(root, "control_points"), *weights = member(root, "weights");
    const int64_t stored = spline->net[0] * (spline->param_dim == 2 ? spline->net[1] : 1);
    if (length_of(points) != stored)
        return BAD("\"control_points\" must list %" PRId64 " points for this net, not %" PRId64,
                   stored, length_of(points));
    const int64_t width = length_of(entry(points, 0));
    spline->dim = width == 2 && spline->param_dim == 1 ? 2 : 3;
    if (json_number_value(member(root, "version")) > 1)
        spline->dim = (int)LSP_MIN(LSP_MAX(width, 1), LSP_MAX_CHANNELS);
    for (int64_t k = 0; k < stored; k++)
        if (length_of(entry(points, k)) != spline->dim)
            return BAD("control point %" PRId64 " must be a list of %d numbers", k, spline->dim);
    double *control = lsp_alloc(stored * spline->dim, sizeof *control);
    if (!(spline->control_points = control))
        return LSP_NO_MEMORY(err, "the model");
    for (int64_t k = 0; k < stored; k++)
        if (!take_numbers(entry(points, k), spline->dim, control + k * spline->dim))
            return BAD("control point %" PRId64 " must be a list of %d numbers", k, spline->dim);
    return weights ? read_list(weights, stored, "\"weights\"", &spline->weights, err) : LSPIA_OK;
}

static lspia_status read_labels(const json_t *root, lspia_spline *spline, lspia_error *err) {
    const json_t *units = member(root, "units"), *crs = member(root, "crs");
    const json_t *geographic = member(root, "geographic");
    if ((units && !json_is_string(units)) || (crs && !json_is_string(crs)))
        return BAD("\"units\" and \"crs\" must each be a string or null");
    if (geographic && !is_flag(geographic))
        return BAD("\"geographic\" must be true or false");
    spline->units = json_string_value(units);
    spline->crs = json_string_value(crs);
    spline->geographic = flag_of(geographic);
    return LSPIA_OK;
}

static lspia_status read_loops(const json_t *root, const char *key, int64_t *loop_count,
                               const int64_t **loop_start, const double **loop_uv,
                               lspia_error *err) {
    const json_t *list = member(root, key);
    if (list && !json_is_array(list))
        return BAD("\"%s\" must be a list of loops, or null", key);
    const int64_t loops = *loop_count = length_of(list);
    int64_t total = 0;
    for (int64_t loop = 0; loop < loops; loop++)
        total += length_of(entry(list, loop));
    int64_t *start = lsp_alloc_zero(loops + 1, sizeof *start);
    double *uv = lsp_alloc(2 * total, sizeof *uv);
    *loop_start = start;
    *loop_uv = uv;
    if (!start || !uv)
        return LSP_NO_MEMORY(err, "the model");
    for (int64_t loop = 0; loop < loops; loop++) {
        const json_t *vertices = entry(list, loop);
        int64_t count = length_of(vertices);
        if (count > 3 && json_equal(entry(vertices, 0), entry(vertices, count - 1)))
            count--;
        for (int64_t k = 0; k < count; k++)
            if (!take_numbers(entry(vertices, k), 2, uv + 2 * (start[loop] + k)))
                return BAD("vertex %" PRId64 " of %s loop %" PRId64 " must be [u, v]", k, key,
                           loop);
        start[loop + 1] = start[loop] + count;
    }
    return LSPIA_OK;
}

/* The caller frees the spline's arrays, on failure too; its texts belong to `root`. */
static lspia_status read_spline(const json_t *root, lspia_spline *spline, lspia_error *err) {
    LSP_TRY(read_sizes(root, spline, err));
    LSP_TRY(read_net(root, spline, err));
    for (int a = 0; a < spline->param_dim; a++)
        LSP_TRY(read_list(entry(member(root, "knots"), a), spline->net[a] + spline->degree[a] + 1,
                          a ? "\"knots\" in v" : "\"knots\" in u", &spline->knots[a], err));
    LSP_TRY(read_labels(root, spline, err));
    LSP_TRY(
        read_loops(root, "trim", &spline->trim_loops, &spline->trim_start, &spline->trim_uv, err));
    return read_loops(root, "support", &spline->support_loops, &spline->support_start,
                      &spline->support_uv, err);
}

static lspia_status make_model(const json_t *root, lspia_model **model, lspia_error *err) {
    lspia_spline spline = LSPIA_INIT(lspia_spline);
    lspia_status status = read_spline(root, &spline, err);
    if (status == LSPIA_OK)
        status = lspia_model_create(&spline, model, err);
    const void *arrays[] = {spline.knots[0],      spline.knots[1],   spline.control_points,
                            spline.weights,       spline.trim_start, spline.trim_uv,
                            spline.support_start, spline.support_uv};
    for (size_t k = 0; k < LSP_COUNT(arrays); k++)
        lsp_free((void *)arrays[k]);
    return status == LSPIA_ERR_ARGUMENT ? LSPIA_ERR_FORMAT : status;
}

static lspia_status read_sides(const json_t *patch, int64_t neighbours[4], uint8_t creases[4],
                               lspia_error *err) {
    const json_t *twins = member(patch, "neighbours"), *sharp = member(patch, "creases");
    if ((twins && length_of(twins) != 4) || (sharp && length_of(sharp) != 4))
        return BAD("\"neighbours\" and \"creases\" must each list the 4 sides");
    for (int side = 0; side < 4; side++) {
        double twin[2] = {-1, 3};
        if (twins && !json_is_null(entry(twins, side)) &&
            !(take_numbers(entry(twins, side), 2, twin) && twin[0] >= 0 && twin[0] < INT32_MAX &&
              twin[1] >= 0 && twin[1] < 4 && twin[0] == floor(twin[0]) &&
              twin[1] == floor(twin[1])))
            return BAD("each of \"neighbours\" must be null or [patch, side], counted from 0");
        if (sharp && !is_flag(entry(sharp, side)))
            return BAD("\"creases\" must hold true or false");
        neighbours[side] = (int64_t)(4 * twin[0] + twin[1]);
        creases[side] = flag_of(entry(sharp, side));
    }
    return LSPIA_OK;
}

static lspia_status read_patches(const json_t *list, lspia_model **patches, int64_t *neighbours,
                                 uint8_t *creases, lspia_error *err) {
    if (length_of(list) == 0)
        return BAD("\"patches\" must be a list of surfaces");
    for (int64_t k = 0; k < length_of(list); k++) {
        lspia_error cause;
        lspia_status status = make_model(entry(list, k), &patches[k], &cause);
        if (status == LSPIA_OK)
            status = read_sides(entry(list, k), neighbours + 4 * k, creases + 4 * k, &cause);
        if (status != LSPIA_OK)
            return LSP_FAIL(err, status, "patch %" PRId64 ": %.900s", k, cause.message);
    }
    return LSPIA_OK;
}

static lspia_status make_shell(const json_t *root, lspia_model **model, lspia_error *err) {
    const json_t *list = member(root, "patches");
    lspia_spline shell = {.size = sizeof shell, .patch_count = length_of(list)};
    LSP_TRY(read_labels(root, &shell, err));
    lspia_model **patches = lsp_alloc_zero(shell.patch_count, sizeof(lspia_model *));
    int64_t *neighbours = lsp_alloc(4 * shell.patch_count, sizeof *neighbours);
    uint8_t *creases = lsp_alloc(4 * shell.patch_count, 1);
    lspia_status status = patches && neighbours && creases
                              ? read_patches(list, patches, neighbours, creases, err)
                              : LSP_NO_MEMORY(err, "the model");
    shell.patches = (const lspia_model *const *)patches;
    shell.neighbours = neighbours;
    shell.creases = creases;
    if (status == LSPIA_OK)
        status = lspia_model_create(&shell, model, err);
    lsp_shell_free_parts(&shell);
    return status == LSPIA_ERR_ARGUMENT ? LSPIA_ERR_FORMAT : status;
}

static lspia_status read_model(const json_t *root, lspia_model **model, lspia_error *err) {
    LSP_TRY(read_identity(root, err));
    const bool is_shell = json_number_value(member(root, "version")) > 1 && member(root, "patches");
    return is_shell ? make_shell(root, model, err) : make_model(root, model, err);
}

static lspia_status syntax_error(const json_error_t *error, lspia_error *err) {
    const enum json_error_code code = json_error_code(error);
    /* Jansson leaves the text empty when most of its allocations fail. */
    if (!error->text[0] || code == json_error_out_of_memory)
        return LSP_NO_MEMORY(err, "the model");
    const char *remedy = code == json_error_premature_end_of_input
                             ? "the file is cut short, so copy or write it again"
                         : code == json_error_end_of_input_expected
                             ? "a model file holds one model, so give one line of a .jsonl file"
                             : "correct it, or write the model again";
    return BAD("line %d, column %d: not valid JSON (%s); %s", error->line, error->column,
               error->text, remedy);
}

static bool is_comment(lsp_span line) {
    line = lsp_span_trim(line);
    return lsp_span_starts(line, "#") || lsp_span_starts(line, "//") ||
           lsp_span_starts(line, "```");
}

bool lsp_model_json_opens(lsp_span text) {
    while (lsp_span_length(text) > 0) {
        const lsp_span line = lsp_span_trim(lsp_take_line(&text));
        if (lsp_span_length(line) > 0 && !is_comment(line))
            return *line.begin == '{';
    }
    return false;
}

/* Writes `text` as UTF-8 with empty lines for its comments, and returns what it wrote without the
 * padding at its end. out: [3 * length + 1] */
static lsp_span tidy(lsp_span text, char *out) {
    char *end = out;
    while (lsp_span_length(text) > 0) {
        const lsp_span line = lsp_take_line(&text);
        if (!is_comment(line))
            end = lsp_span_to_utf8(line, end);
        *end++ = '\n';
    }
    while (end > out && (lsp_is_blank(end[-1]) || end[-1] == '\0'))
        end--;
    return (lsp_span){out, end};
}

static lspia_status parse(lsp_span text, lspia_model **model, lspia_error *err) {
    json_error_t error;
    json_t *root = json_loadb(text.begin, (size_t)lsp_span_length(text),
                              JSON_DECODE_INT_AS_REAL | JSON_REJECT_DUPLICATES, &error);
    if (!root)
        return syntax_error(&error, err);
    const lspia_status status = read_model(root, model, err);
    json_decref(root);
    return status;
}

lspia_status lspia_model_from_json(const char *text, size_t length, lspia_model **model,
                                   lspia_error *err) {
    if (!text || !model)
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT, "lspia_model_from_json: an argument is NULL");
    *model = NULL;
    lsp_span given = {text, text + length};
    if (lsp_span_starts(given, LSP_UTF8_MARK))
        given.begin += sizeof LSP_UTF8_MARK - 1;
    if (!lsp_model_json_opens(given))
        return BAD("not a model file: %s; `lspia fit POINTS -o model.json` writes one",
                   length ? "it does not start with '{'" : "it is empty");
    char *utf8 = lsp_alloc((int64_t)length + 1, 3);
    if (!utf8)
        return LSP_NO_MEMORY(err, "the model");
    const lspia_status status = parse(tidy(given, utf8), model, err);
    lsp_free(utf8);
    return status;
}
