#include "io/read/source.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "base/memory.h"
#include "base/runtime.h"
#include "base/sized.h"
#include "io/read/header.h"

static const lsp_columns XYZ = {
    .count = 3, .picks = {{0, LSP_X}, {1, LSP_Y}, {2, LSP_Z}}, .layout.dim = 3};

static lspia_status parse_classes(const char *text, bool unwanted[LSP_CLASSES], lspia_error *err) {
    memset(unwanted, true, LSP_CLASSES * sizeof *unwanted);
    for (const char *at = text; at;) {
        const char *comma = strchr(at, ',');
        int64_t number = 0;
        if (!lsp_span_count(lsp_span_trim(comma ? (lsp_span){at, comma} : lsp_span_of(at)),
                            &number) ||
            number >= LSP_CLASSES)
            return LSP_FAIL(err, LSPIA_ERR_ARGUMENT,
                            "--class takes numbers from 0 to 255, such as 2,9, not '%s'", text);
        unwanted[number] = false;
        at = comma ? comma + 1 : NULL;
    }
    return LSPIA_OK;
}

static lspia_status take_options(lsp_infile *source, const lspia_read_options *given,
                                 lspia_error *err) {
    lspia_read_options *options = &source->options;
    LSP_TRY(lsp_take_sized(options, sizeof *options, given, "lspia_read_options", err));
    if (options->decimal && options->decimal != '.' && options->decimal != ',')
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT, "--decimal takes '.' or ','");
    if (options->skip_lines < 0 || options->threads < 0)
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT, "--skip-lines and --threads cannot be negative");
    if (!isfinite(options->scale))
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT, "--scale must be a finite number");
    if (!isfinite(options->z_scale))
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT, "--z-scale must be a finite number");
    if (options->shares < 0 || options->share < 0 || options->share >= LSP_MAX(options->shares, 1))
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT, "share must be from 0 to shares - 1");
    if (options->keep_faces && options->shares > 1)
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT, "a mesh with its faces cannot be read in shares");
    if (options->scale == 0)
        options->scale = 1;
    source->z_factor = options->z_scale = options->z_scale == 0 ? 1 : options->z_scale;
    if (options->no_data)
        LSP_TRY(lsp_no_data_parse(options->no_data, &source->no_data, err));
    source->threads = LSP_MIN(lsp_thread_count(options->threads), LSP_MAX_PIECES);
    source->keep_gaps = options->keep_gaps || source->table;
    if (options->classes)
        LSP_TRY(parse_classes(options->classes, source->unwanted, err));
    if (options->columns)
        LSP_TRY(lsp_columns_parse(options->columns, source->table,
                                  LSP_MAX(source->first_channel, 0), &source->given, err));
    return LSPIA_OK;
}

/* Refuses the options that this format would otherwise ignore. */
static lspia_status check_options(const lsp_infile *source, lspia_error *err) {
    const lsp_format *format = source->format;
    const lsp_columns *given = &source->given;
    if (source->table && !format->has_tables)
        return LSP_BAD_FILE(err, "a table is read from text or NPY, and this is %s", format->name);
    if ((source->options.classes || source->options.drop_noise) && !format->has_classes)
        return LSP_FAIL(err, LSPIA_ERR_DATA,
                        "only LAS and LAZ have classes, and this is %s: "
                        "leave out %s",
                        format->name, source->options.classes ? "--class" : "--drop-noise");
    if (given->count && !format->has_columns &&
        (given->count != 3 || given->channels || given->layout.dim != 3 ||
         lsp_columns_reach(given) != 3))
        return LSP_FAIL(err, LSPIA_ERR_DATA,
                        "the points of this format (%s) are x, y, z, so --columns can only "
                        "reorder them, as in x,z,y",
                        format->name);
    return LSPIA_OK;
}

/* A unit of the heights alone is that of all. */
static void take_units(lsp_infile *source) {
    lsp_crs *frame = &source->frame;
    const double *named = source->columns.metres;
    if (frame->metres == 0)
        frame->metres = named[0] > 0 || source->columns.geographic ? named[0] : named[1];
    if (frame->height_metres == 0)
        frame->height_metres = named[1];
}

static void compare_units(lsp_infile *source) {
    const lsp_crs *frame = &source->frame;
    const double along = frame->geographic ? 1 : frame->metres, up = frame->height_metres;
    if (along > 0 && up > 0 && fabs(up / along - 1) > 5e-7 && source->options.z_scale == 1)
        lsp_warn(&source->warnings,
                 "x and y are in %s but the heights are in %s, and are read as they stand: "
                 "--z-scale %.10g converts them to %s",
                 frame->geographic ? "degrees" : lsp_length_name(along), lsp_length_name(up),
                 up / along, lsp_length_name(along));
}

/* May be repeated, since a pipe can give the coordinate system after the points. */
static void settle_frame(lsp_infile *source) {
    lsp_crs *frame = &source->frame;
    const double scale = fabs(source->options.scale);
    frame->geographic |= source->columns.geographic || source->given.geographic;
    compare_units(source);
    frame->units = frame->geographic ? NULL : lsp_unit_of_length(frame->metres / scale);
    if (!frame->units && !frame->geographic && frame->metres > 0 && source->options.scale == 1)
        lsp_warn(&source->warnings,
                 "the points are in %s, which a model cannot declare: --scale %.10g gives %s",
                 lsp_length_name(frame->metres), frame->metres / (frame->metres < 1e-6 ? 1e-6 : 1),
                 frame->metres < 1e-6 ? "um" : "m");
    if (source->options.scale != 1) { /* They are no longer in the file's system. */
        lsp_free(frame->crs);
        frame->crs = NULL;
    }
}

static lspia_status open_file(lsp_infile *source, lspia_error *err) {
    LSP_TRY(lsp_input_open(&source->input, source->path, source->threads, err));
    if (source->given.channels > 3 && source->first_channel < 0 && !source->table)
        source->format = &LSP_CHANNELS;
    else
        LSP_TRY(lsp_format_find(source, err));
    LSP_TRY(check_options(source, err));
    source->format_name = source->format_name ? source->format_name : source->format->name;
    /* A row that was left out would renumber the rest. */
    source->faces.wanted = source->options.keep_faces && source->format->has_faces;
    source->keep_gaps |= source->faces.wanted;
    source->state = lsp_alloc_zero(1, source->format->state_size);
    if (!source->state)
        return LSP_NO_MEMORY(err, "a reader");
    LSP_TRY(source->format->open(source, err));
    take_units(source);
    if (!source->frame.crs && !source->table)
        LSP_TRY(lsp_frame_from_sidecar(&source->frame, source->path, err));
    settle_frame(source);
    source->done |= source->options.share > 0 && !source->divided;
    return LSPIA_OK;
}

const char *lsp_infile_name(const lsp_infile *source) {
    return strcmp(source->path, "-") == 0 ? "standard input" : source->path;
}

lspia_status lsp_infile_blame(const lsp_infile *source, lspia_status status, lspia_error *err) {
    if (status != LSPIA_OK && err && source->first_channel < 0)
        lsp_set_message(err, "%s: %s", lsp_infile_name(source), err->message);
    return status;
}

lspia_status lsp_infile_open_part(const char *path, const lspia_read_options *options, int table,
                                  int first_channel, lsp_names *names, lsp_infile **made,
                                  lspia_error *err) {
    *made = NULL;
    if (!path)
        return LSP_FAIL(err, LSPIA_ERR_ARGUMENT, "a file's path is NULL");
    lsp_infile *source = *made = lsp_alloc_zero(1, sizeof *source);
    if (!source)
        return LSP_NO_MEMORY(err, "a reader");
    source->input.descriptor = -1;
    source->table = table;
    source->first_channel = first_channel;
    source->names = names;
    source->columns = XYZ;
    source->tally = lsp_row_counts_empty();
    source->path = lsp_copy_text(path);
    if (!source->path)
        return LSP_NO_MEMORY(err, "a reader");
    LSP_TRY(take_options(source, options, err));
    if (source->options.share > 0 && strcmp(path, "-") == 0) {
        source->format_name = "text";
        source->done = true;
        return LSPIA_OK;
    }
    return lsp_infile_blame(source, open_file(source, err), err);
}

lspia_status lsp_infile_open(const char *path, const lspia_read_options *options, int table,
                             lsp_names *names, lsp_infile **made, lspia_error *err) {
    return lsp_infile_open_part(path, options, table, -1, names, made, err);
}

static double fraction_read(const lsp_infile *source) {
    const lsp_row_counts *tally = &source->tally;
    if (source->done)
        return 1;
    if (source->expected > 0)
        return fmin(1, (double)(tally->points + tally->skipped + tally->filtered) /
                           (double)source->expected);
    const lsp_input *file = &source->input;
    while (file->below)
        file = file->below;
    return file->size > 0 ? (double)file->offset / (double)file->size : NAN;
}

static lspia_status read_some(lsp_infile *source, lsp_rows *rows, lspia_error *err) {
    LSP_TRY(source->format->read(source, rows, err));
    if (source->done) {
        /* gzip's checksum comes last, and the writer of a pipe expects to be heard out. */
        LSP_TRY(lsp_input_skip_to(&source->input, INT64_MAX, err));
        settle_frame(source);
    }
    return lsp_report_progress(source->options.progress, source->options.progress_user, "read",
                               source->tally.points, fraction_read(source), err);
}

lspia_status lsp_infile_read(lsp_infile *source, lsp_rows *rows, lspia_error *err) {
    return lsp_infile_blame(source, read_some(source, rows, err), err);
}

void lsp_infile_close(lsp_infile *source) {
    if (!source)
        return;
    if (source->state && source->format->close)
        source->format->close(source->state);
    lsp_input_close(&source->input);
    lsp_free(source->state);
    lsp_free(source->frame.crs);
    lsp_free(source->members.items);
    lsp_free(source->faces.triangles.items);
    lsp_free(source->path);
    lsp_free(source);
}

lspia_status lsp_infile_choose(lsp_infile *source, const lsp_column_head *found, int count,
                               bool exact, lspia_error *err) {
    lsp_columns *columns = &source->columns;
    if (source->given.count)
        *columns = source->given;
    else if (exact)
        LSP_TRY(lsp_columns_xyz(found, count, columns, err));
    else
        LSP_TRY(lsp_header_choose(found, count, source->table, columns, &source->warnings, err));
    if (lsp_columns_reach(columns) > count)
        return LSP_FAIL(err, LSPIA_ERR_DATA, "--columns needs %d columns, and the file has %d",
                        lsp_columns_reach(columns), count);
    if (source->options.ignore_ids)
        lsp_columns_drop(columns, LSP_ID);
    for (lsp_slot slot = LSP_NX; slot <= LSP_NZ && !source->options.keep_normals; slot++)
        lsp_columns_drop(columns, slot);
    source->has_chosen = source->given.count || (!exact && count > columns->count);
    for (const lsp_pick *pick = columns->picks; pick < columns->picks + columns->count; pick++) {
        const lsp_column_head *column = &found[pick->column];
        source->column_names[pick->slot] = lsp_span_excerpt(column->name);
        source->has_chosen |= !exact && column->name.begin != column->name.end;
        if ((int)pick->slot == columns->layout.dim - 1 && column->rows > 0 && !source->table)
            lsp_no_data_learn(&source->no_data, column->values, column->rows);
    }
    if (source->options.keep_normals && !source->given.count && !source->table)
        lsp_columns_add_normals(found, count, columns);
    return LSPIA_OK;
}

lspia_status lsp_infile_pick(lsp_infile *source, const lsp_column_head *found, int count,
                             bool exact, lspia_error *err) {
    LSP_TRY(lsp_infile_choose(source, found, count, exact, err));
    if (source->columns.timed)
        lsp_columns_drop(&source->columns, LSP_U);
    return LSPIA_OK;
}

const char *lsp_infile_path(const lsp_infile *source, lsp_own_name *own) {
    /* Standard input and spooled copies have no other. */
    (void)snprintf(own->text, sizeof own->text, "/proc/self/fd/%d", source->input.descriptor);
    return source->input.spooled || strcmp(source->path, "-") == 0 ? own->text : source->path;
}

void lsp_infile_divide(lsp_infile *source, int64_t *first, int64_t *end) {
    const int64_t share = source->options.share, shares = LSP_MAX(source->options.shares, 1);
    const int64_t each = (*end - *first) / shares, spare = (*end - *first) % shares;
    *first += each * share + LSP_MIN(share, spare);
    *end = *first + each + (share < spare);
    source->divided = true;
}

void lsp_infile_set_grid(lsp_infile *source, int64_t nu, int64_t nv) {
    source->gridded = nu > 1 && nv > 1;
    source->grid[0] = source->gridded ? nu : 0;
    source->grid[1] = source->gridded ? nv : 0;
}

lspia_status lsp_infile_promise(const lsp_infile *source, int64_t bytes, int64_t count,
                                const char *what, lspia_error *err) {
    const lsp_input *input = &source->input;
    if (bytes >= INT64_MAX - input->offset)
        return LSP_BAD_FILE(err, "the header is damaged: it promises more %s than a file can hold",
                            what);
    if (input->size >= 0 && bytes > input->size - input->offset)
        return LSP_BAD_FILE(err,
                            "the file is truncated: its header promises %lld %s, which take at "
                            "least %lld bytes, and %lld are left",
                            (long long)count, what, (long long)bytes,
                            (long long)(input->size - input->offset));
    return LSPIA_OK;
}

lspia_status lsp_infile_warn_of_rest(lsp_infile *source, lspia_error *err) {
    LSP_TRY(lsp_input_fill(&source->input, LSP_FIRST_WINDOW, err));
    const lsp_span rest = lsp_input_window(&source->input);
    const char *at = rest.begin;
    while (at < rest.end && (lsp_is_blank(*at) || *at == '\0'))
        at++;
    if (at < rest.end)
        lsp_warn(&source->warnings,
                 "the file holds more than its header counts, and the rest is not read");
    return LSPIA_OK;
}
