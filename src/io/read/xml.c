#include "io/read/xml.h"

#include <math.h>
#include <string.h>

#include "base/memory.h"
#include "base/number.h"
#include "base/on_demand.h"
#include "io/read/zip.h"

typedef void (*start_handler)(void *, const char *, const char **);
typedef void (*end_handler)(void *, const char *);
typedef void (*text_handler)(void *, const char *, int);

#define FUNCTIONS(F)                                                                               \
    F(void *, XML_ParserCreate, (const char *))                                                    \
    F(void, XML_SetUserData, (void *, void *))                                                     \
    F(void, XML_SetElementHandler, (void *, start_handler, end_handler))                           \
    F(void, XML_SetCharacterDataHandler, (void *, text_handler))                                   \
    F(int, XML_Parse, (void *, const char *, int, int))                                            \
    F(int, XML_GetErrorCode, (void *))                                                             \
    F(const char *, XML_ErrorString, (int))                                                        \
    F(unsigned long, XML_GetCurrentLineNumber, (void *))                                           \
    F(void, XML_ParserFree, (void *))
LSP_FUNCTION_TABLE(functions, NAMES, FUNCTIONS);

static const lsp_library EXPAT = {"reading E57, XLSX, X3P or 3MF",
                                  "libexpat1",
                                  "LSPIA_EXPAT",
                                  {"libexpat.so.1", "libexpat.so"},
                                  NAMES};

typedef struct {
    functions call;
    void *parser;
    lsp_list path, text;
    lsp_element_fn *visit;
    void *user;
    lspia_status status; /* After a failure, the rest of the window is passed over. */
    lspia_error *err;
} walk;

static const char *local_name(const char *name) {
    const char *colon = strchr(name, ':');
    return colon ? colon + 1 : name;
}

static void append(walk *self, lsp_list *list, const char *text, size_t length) {
    if (self->status == LSPIA_OK)
        self->status = lsp_list_add(list, text, (int64_t)length, 1, self->err);
}

static void report(walk *self, const char **attributes) {
    static const char *const NONE[] = {NULL};
    const char *path = self->path.items, *text = self->text.items ? self->text.items : "";
    if (self->status != LSPIA_OK)
        return;
    const lsp_xml_element element = {{path, path + self->path.count},
                                     attributes ? attributes : NONE,
                                     {text, text + self->text.count},
                                     !attributes};
    self->status = self->visit(self->user, &element, self->err);
    self->text.count = 0;
}

static void start(void *user, const char *name, const char **attributes) {
    walk *self = user;
    append(self, &self->path, "/", 1);
    append(self, &self->path, local_name(name), strlen(local_name(name)));
    report(self, attributes);
}

static void end(void *user, const char *name) {
    walk *self = user;
    report(self, NULL);
    if (self->status == LSPIA_OK)
        self->path.count -= (int64_t)strlen(local_name(name)) + 1;
}

static void collect(void *user, const char *text, int length) {
    append(user, &((walk *)user)->text, text, (size_t)length);
}

static lspia_status feed(walk *self, lsp_input *input) {
    const functions *call = &self->call;
    for (int length = 1; length > 0; lsp_input_consume(input, length)) {
        LSP_TRY(lsp_input_fill(input, LSP_FIRST_WINDOW, self->err));
        length = (int)LSP_MIN(lsp_input_held(input), LSP_FIRST_WINDOW);
        const bool parsed =
            call->XML_Parse(self->parser, lsp_input_window(input).begin, length, length == 0);
        LSP_TRY(self->status);
        if (!parsed)
            return LSP_BAD_FILE(self->err, "its XML is damaged in line %lu: %s",
                                call->XML_GetCurrentLineNumber(self->parser),
                                call->XML_ErrorString(call->XML_GetErrorCode(self->parser)));
    }
    return LSPIA_OK;
}

lspia_status lsp_xml_read(lsp_input *input, lsp_element_fn *visit, void *user, lspia_error *err) {
    walk self = {.visit = visit, .user = user, .err = err};
    LSP_TRY(lsp_library_load(&EXPAT, &self.call, err));
    if (!(self.parser = self.call.XML_ParserCreate(NULL)))
        return LSP_NO_MEMORY(err, "an XML parser");
    self.call.XML_SetUserData(self.parser, &self);
    self.call.XML_SetElementHandler(self.parser, start, end);
    self.call.XML_SetCharacterDataHandler(self.parser, collect);
    const lspia_status status = feed(&self, input);
    self.call.XML_ParserFree(self.parser);
    lsp_free(self.path.items);
    lsp_free(self.text.items);
    return status;
}

lspia_status lsp_xml_read_member(const lsp_infile *source, const char *name, lsp_element_fn *visit,
                                 void *user, lspia_error *err) {
    lsp_input member;
    lspia_status status = lsp_zip_open(source, name, &member, err);
    if (status == LSPIA_OK)
        status = lsp_xml_read(&member, visit, user, err);
    lsp_input_close(&member);
    return status;
}

bool lsp_element_is(const lsp_xml_element *element, const char *names) {
    const size_t length = strlen(names);
    const char *end = element->path.end;
    return lsp_span_length(element->path) > (int64_t)length && *(end - length - 1) == '/' &&
           memcmp(end - length, names, length) == 0;
}

const char *lsp_attribute(const lsp_xml_element *element, const char *name, const char *otherwise) {
    for (const char *const *pair = element->attributes; *pair; pair += 2)
        if (strcmp(local_name(pair[0]), name) == 0)
            return pair[1];
    return otherwise;
}

double lsp_xml_number(lsp_span text) {
    double value = NAN;
    text = lsp_span_trim(text);
    return lsp_parse_number(text.begin, text.end, &value) == text.end ? value : NAN;
}
