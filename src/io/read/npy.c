/* NumPy's NPY: a table (n, k), a grid (nu, nv, k), a matrix of heights, or named fields. */
#include "io/read/records.h"

enum { MAGIC_SIZE = 6, MAX_RANK = 3, LONGEST_HEADER = 1 << 20, MANY_COLUMNS = 8 };
enum { SAMPLE = 32, SAMPLED_COLUMNS = 64 };

typedef struct {
    int rank;
    int64_t shape[MAX_RANK];
    bool fortran, structured, described, shaped;
    lsp_scalar type;   /* Of a plain array. */
    int64_t item_size; /* Of one element, with all its fields. */
    int column_count;
    lsp_column_head columns[LSP_MAX_COLUMNS];
    lsp_record_field fields[LSP_MAX_COLUMNS];
} description;

typedef struct {
    lsp_records records;
    lsp_scalar type;
    int64_t run;     /* A matrix's heights in a stored row. */
    bool transposed; /* Those rows are its columns. */
} npy_file;

static bool matches(const lsp_input *input) {
    return lsp_span_starts(lsp_input_window(input), "\x93numpy");
}

/* ---- The header is a Python literal ---- */

static bool take_mark(lsp_span *text, char mark) {
    *text = lsp_span_trim(*text);
    const bool found = text->begin < text->end && *text->begin == mark;
    text->begin += found;
    return found;
}

static bool take_string(lsp_span *text, lsp_span *string) {
    take_mark(text, 'u');
    if (!take_mark(text, '\'') && !take_mark(text, '"'))
        return false;
    const char quote = text->begin[-1];
    *string = (lsp_span){text->begin, text->begin};
    while (string->end < text->end && *string->end != quote)
        string->end += *string->end == '\\' && string->end + 1 < text->end ? 2 : 1;
    text->begin = string->end;
    return take_mark(text, quote);
}

/* Stores the first MAX_RANK sizes, and the product of all. */
static bool take_shape(lsp_span *text, int *rank, int64_t shape[MAX_RANK], int64_t *product) {
    if (!take_mark(text, '('))
        return false;
    for (*rank = 0, *product = 1; !take_mark(text, ')'); ++*rank) {
        lsp_span digits = {text->begin, text->begin};
        while (digits.end < text->end && lsp_is_digit(*digits.end))
            digits.end++;
        int64_t size = 0;
        if (!lsp_span_count(digits, &size))
            return false;
        if (*rank < MAX_RANK)
            shape[*rank] = size;
        *product = lsp_saturated(*product, size, 0);
        text->begin = digits.end;
        take_mark(text, 'L');
        take_mark(text, ',');
    }
    return true;
}

/* Such as "<f8". Text, dates and the like have a size, and are no valid scalars. */
static bool take_type(lsp_span *text, lsp_scalar *type) {
    lsp_span name;
    int64_t size = 0;
    if (!take_string(text, &name) || lsp_span_length(name) < 3)
        return false;
    lsp_span digits = {name.begin + 2, name.begin + 2};
    while (digits.end < name.end && lsp_is_digit(*digits.end))
        digits.end++;
    if (!lsp_span_count(digits, &size) || size > LSP_LONGEST_RECORD || name.begin[1] == 'O')
        return false;
    *type = (lsp_scalar){name.begin[1], (int)size * (name.begin[1] == 'U' ? 4 : 1),
                         name.begin[0] == '>'};
    return true;
}

/* ('name', '<f4') or ('name', '<f4', (3,)); the second makes three columns. */
static bool take_field(lsp_span *text, description *self) {
    lsp_span name;
    lsp_scalar type;
    int rank = 0;
    int64_t shape[MAX_RANK], repeats = 1;
    if (!take_mark(text, '(') || !take_string(text, &name) || !take_mark(text, ',') ||
        !take_type(text, &type) ||
        (take_mark(text, ',') && !take_shape(text, &rank, shape, &repeats)) ||
        !take_mark(text, ')') || repeats > LSP_LONGEST_RECORD)
        return false;
    const bool padding = type.kind == 'V' && name.begin == name.end;
    for (int64_t i = 0; !padding && i < repeats && self->column_count < LSP_MAX_COLUMNS; i++) {
        self->columns[self->column_count] =
            (lsp_column_head){.name = name, .numeric = lsp_scalar_valid(type)};
        self->fields[self->column_count++] =
            (lsp_record_field){type, self->item_size + i * type.size, 0};
    }
    self->item_size += repeats * type.size;
    return self->item_size <= LSP_LONGEST_RECORD;
}

static bool take_descr(lsp_span *text, description *self) {
    self->structured = take_mark(text, '[');
    if (!self->structured) {
        const bool valid = take_type(text, &self->type) && lsp_scalar_valid(self->type);
        self->item_size = self->type.size;
        return valid;
    }
    for (; !take_mark(text, ']'); take_mark(text, ','))
        if (!take_field(text, self))
            return false;
    return true;
}

static lspia_status parse_header(lsp_span text, description *self, lspia_error *err) {
    bool valid = take_mark(&text, '{');
    for (; valid && !take_mark(&text, '}'); take_mark(&text, ',')) {
        lsp_span key = {0};
        int64_t product = 0;
        valid = take_string(&text, &key) && take_mark(&text, ':');
        text = lsp_span_trim(text);
        if (valid && lsp_span_is(key, "descr") && !self->described) {
            if (!(self->described = take_descr(&text, self)))
                return LSP_FAIL(err, LSPIA_ERR_UNSUPPORTED,
                                "the array's type is not read: save it "
                                "with floats or integers, plain or in named fields");
        } else if (valid && lsp_span_is(key, "shape")) {
            valid = self->shaped = take_shape(&text, &self->rank, self->shape, &product);
        } else {
            self->fortran = lsp_span_starts(text, "true");
            valid = lsp_span_is(key, "fortran_order") &&
                    (self->fortran || lsp_span_starts(text, "false"));
            text.begin += !valid ? 0 : self->fortran ? 4 : 5;
        }
    }
    if (!valid || !self->described || !self->shaped)
        return LSP_BAD_FILE(err, "the NPY header is damaged");
    if (self->rank < 1 || self->rank > MAX_RANK - self->structured)
        return LSP_BAD_FILE(err,
                            "the array has %d dimensions: save points as (n, 3), a grid as "
                            "(nu, nv, 3) or heights as (rows, columns)",
                            self->rank);
    return LSPIA_OK;
}

static lspia_status read_header(lsp_input *input, description *self, lspia_error *err) {
    static const char WHAT[] = "the NPY header";
    if (!matches(input))
        return LSP_BAD_FILE(err, "this is no NPY file: save the array with numpy.save");
    LSP_TRY(lsp_input_need(input, MAGIC_SIZE + 6, WHAT, err));
    const char *bytes = lsp_input_window(input).begin;
    const int version = (unsigned char)bytes[MAGIC_SIZE], first = version == 1 ? 10 : 12;
    const int64_t length = version == 1 ? lsp_le16(bytes + 8) : lsp_le32(bytes + 8);
    if (version < 1 || version > 3 || length > LONGEST_HEADER)
        return LSP_FAIL(err, LSPIA_ERR_UNSUPPORTED,
                        "NPY 1 to 3 with a header of up to 1 MiB is read");
    LSP_TRY(lsp_input_need(input, first + length, WHAT, err));
    bytes = lsp_input_window(input).begin;
    lsp_input_consume(input, first + length);
    return parse_header((lsp_span){bytes + first, bytes + first + length}, self, err);
}

/* ---- Layouts ---- */

static int64_t decode_heights(const lsp_infile *source, const char *bytes, int64_t index,
                              int64_t count, const lsp_rows *rows, int64_t row,
                              lsp_row_counts *tally) {
    (void)tally;
    const npy_file *self = source->state;
    double *out = rows->coords + 3 * row;
    lsp_load_column(bytes, self->type, self->type.size, count, out + 2, 3);
    for (int64_t i = 0, slow = index / self->run, fast = index % self->run; i < count; i++) {
        out[3 * i + self->transposed] = (double)fast;
        out[3 * i + !self->transposed] = (double)slow;
        slow += ++fast == self->run;
        fast = fast == self->run ? 0 : fast;
    }
    return count;
}

/* The rows keep the file's order, so Fortran's order swaps the grid's directions. */
static int64_t set_grid(lsp_infile *source, const description *array) {
    lsp_infile_set_grid(source, array->shape[array->fortran], array->shape[!array->fortran]);
    return lsp_saturated(array->shape[0], array->shape[1], 0);
}

static bool is_matrix(lsp_infile *source, const description *array) {
    const int asked = source->options.matrix;
    if (array->structured || array->rank != 2 || source->table || asked < 0 || source->given.count)
        return false;
    const int64_t rows = array->shape[0], columns = array->shape[1];
    if (asked > 0 || (rows > 3 && columns >= (rows == columns ? MANY_COLUMNS : LSP_MATRIX_COLUMNS)))
        return true;
    if (rows > 3 && (columns >= MANY_COLUMNS || rows == columns))
        lsp_warn(&source->warnings, LSP_MATRIX_DOUBT, (int)columns);
    return false;
}

/* Describes a plain array's columns, which are its last dimension unless it is (2, n) or (3, n). */
static void list_columns(lsp_infile *source, description *array, lsp_records *records) {
    int64_t columns = array->rank == 1 ? 1 : array->shape[array->rank - 1];
    records->count = array->rank == 3 ? set_grid(source, array) : array->shape[0];
    records->by_field = array->fortran;
    if (array->rank == 2 && records->count >= 2 && records->count <= 3 && columns >= MANY_COLUMNS &&
        source->options.matrix == 0 && lsp_columns_reach(&source->given) <= records->count) {
        lsp_warn(&source->warnings,
                 "the array has %lld long rows, which are read as coordinates; "
                 "--no-matrix reads them as points",
                 (long long)records->count);
        records->count = columns;
        columns = array->shape[0];
        records->by_field = !array->fortran;
    }
    if (array->rank == 3 && array->shape[0] == 3 && columns > 3 && source->options.matrix == 0 &&
        lsp_columns_reach(&source->given) <= 3) {
        lsp_warn(&source->warnings, "the array has 3 planes, which are read as x, y and z; "
                                    "--no-matrix reads its last dimension as the columns");
        lsp_infile_set_grid(source, array->shape[1 + array->fortran],
                            array->shape[2 - array->fortran]);
        records->count = lsp_saturated(array->shape[1], array->shape[2], 0);
        columns = 3;
        records->by_field = !array->fortran;
    }
    records->size = lsp_saturated(columns, array->item_size, 0);
    array->column_count = (int)LSP_MIN(columns, LSP_MAX_COLUMNS);
    for (int i = 0; i < array->column_count; i++) {
        const int64_t step = records->by_field ? records->count : 1;
        array->columns[i] = (lsp_column_head){.numeric = true};
        array->fields[i] =
            (lsp_record_field){array->type, lsp_saturated(step, i * array->item_size, 0), 0};
    }
}

static lspia_status open_table(lsp_infile *source, description *array, lspia_error *err) {
    lsp_records *records = &((npy_file *)source->state)->records;
    if (array->structured) {
        records->count = array->rank == 2 ? set_grid(source, array) : array->shape[0];
        records->size = array->item_size;
    } else {
        list_columns(source, array, records);
    }
    double values[SAMPLED_COLUMNS][SAMPLE];
    if (array->structured && array->column_count <= SAMPLED_COLUMNS)
        for (int i = 0; i < array->column_count; i++) {
            array->fields[i].stride = records->size;
            array->columns[i].values = values[i];
            array->columns[i].rows =
                lsp_records_sample(source, records, &array->fields[i], SAMPLE, values[i]);
        }
    LSP_TRY(lsp_infile_pick(source, array->columns, array->column_count, false, err));
    for (int i = 0; i < source->columns.count; i++) {
        const int column = source->columns.picks[i].column;
        records->fields[i] = array->fields[column];
        records->fields[i].stride = records->by_field ? array->item_size : records->size;
        if (!array->columns[column].numeric)
            return LSP_BAD_FILE(err, "field %d holds no numbers: choose others with --columns",
                                column + 1);
    }
    lsp_records_learn_heights(source, records);
    return LSPIA_OK;
}

static lspia_status open_npy(lsp_infile *source, lspia_error *err) {
    npy_file *self = source->state;
    description array = {0};
    LSP_TRY(read_header(&source->input, &array, err));
    if (is_matrix(source, &array)) {
        self->type = array.type;
        self->run = array.shape[!array.fortran];
        self->transposed = array.fortran;
        self->records = (lsp_records){
            .count = set_grid(source, &array), .size = array.item_size, .decode = decode_heights};
        self->records.fields[LSP_Z] = (lsp_record_field){array.type, 0, array.item_size};
        lsp_records_learn_heights(source, &self->records);
    } else {
        LSP_TRY(open_table(source, &array, err));
    }
    return lsp_records_start(source, &self->records, err);
}

static lspia_status read_npy(lsp_infile *source, lsp_rows *rows, lspia_error *err) {
    LSP_TRY(lsp_records_read(source, &((npy_file *)source->state)->records, rows, err));
    return source->done ? lsp_infile_warn_of_rest(source, err) : LSPIA_OK;
}

static void close_npy(void *state) {
    lsp_records_free(&((npy_file *)state)->records);
}

const lsp_format LSP_NPY = {
    .name = "npy",
    .extensions = "npy",
    .state_size = sizeof(npy_file),
    .matches = matches,
    .open = open_npy,
    .read = read_npy,
    .close = close_npy,
    .has_columns = true,
    .has_tables = true,
};
