/* 3MF: each object's vertices, once for every place that the build gives it. Assimp would round
 * them to floats and drop their unit. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "base/memory.h"
#include "io/read/held.h"
#include "io/read/words.h"
#include "io/read/xml.h"
#include "io/read/zip.h"

/* Objects within objects can multiply without bound. */
enum { MAX_DEPTH = 32, MAX_PLACEMENTS = 1 << 20, MAX_PLACED = 1 << 27 };

enum { VERTICES, TRIANGLES, COMPONENTS, LISTS };

typedef struct {
    bool defined;
    int64_t first[LISTS], end[LISTS];
} object;

typedef struct {
    int64_t object;
    lsp_affine place;
} component;

typedef struct {
    lsp_held held;
    lsp_names parts, keys; /* The model files, and "part id" of each object. */
    int64_t part, open;
    lsp_list objects, items, lists[LISTS];
    int64_t placements, placed;
} package;

static lspia_status find_object(package *self, const char *part, const char *id, int64_t *index,
                                lspia_error *err) {
    int64_t number = self->part;
    char key[64];
    if (part && strlen(part) > LSP_LONGEST_NAME)
        return LSP_BAD_FILE(err, "the name of a part is too long");
    if (part)
        LSP_TRY(lsp_names_add(&self->parts, lsp_span_of(part + (*part == '/')), &number, err));
    (void)snprintf(key, sizeof key, "%lld %s", (long long)number, id);
    LSP_TRY(lsp_names_add(&self->keys, lsp_span_of(key), index, err));
    return lsp_list_add(&self->objects, NULL, self->keys.count - self->objects.count,
                        sizeof(object), err);
}

/* Its matrix is stored by column. */
static lspia_status add_component(package *self, const lsp_xml_element *element, lsp_list *list,
                                  lspia_error *err) {
    component next = {0};
    lsp_span numbers = lsp_span_of(lsp_attribute(element, "transform", "1 0 0 0 1 0 0 0 1 0 0 0"));
    for (int i = 0; i < 12; i++)
        if (!isfinite(next.place.m[i % 3][i / 3] = lsp_xml_number(lsp_take_word(&numbers))))
            return LSP_BAD_FILE(err, "a transform does not have 12 numbers");
    LSP_TRY(find_object(self, lsp_attribute(element, "path", NULL),
                        lsp_attribute(element, "objectid", ""), &next.object, err));
    return lsp_list_add(list, &next, 1, sizeof next, err);
}

static lspia_status add_triple(lsp_list *list, const lsp_xml_element *element,
                               const char *const names[3], lspia_error *err) {
    double triple[3];
    for (int c = 0; c < 3; c++)
        if (isnan(triple[c] = lsp_xml_number(lsp_span_of(lsp_attribute(element, names[c], "")))))
            return LSP_BAD_FILE(err, "a mesh lacks a number for '%s'", names[c]);
    return lsp_list_add(list, triple, 1, sizeof triple, err);
}

static lspia_status mark_object(package *self, const lsp_xml_element *element, lspia_error *err) {
    if (!element->ends)
        LSP_TRY(find_object(self, NULL, lsp_attribute(element, "id", ""), &self->open, err));
    object *open = (object *)self->objects.items + self->open;
    open->defined = element->ends;
    for (int k = 0; k < LISTS; k++)
        (element->ends ? open->end : open->first)[k] = self->lists[k].count;
    return LSPIA_OK;
}

static lspia_status visit(void *user, const lsp_xml_element *element, lspia_error *err) {
    lsp_infile *source = user;
    package *self = source->state;
    if (lsp_element_is(element, "resources/object"))
        return mark_object(self, element, err);
    if (element->ends)
        return LSPIA_OK;
    if (lsp_element_is(element, "mesh/vertices/vertex"))
        return add_triple(&self->lists[VERTICES], element, (const char *[]){"x", "y", "z"}, err);
    if (lsp_element_is(element, "triangles/triangle") && source->faces.wanted)
        return add_triple(&self->lists[TRIANGLES], element, (const char *[]){"v1", "v2", "v3"},
                          err);
    if (lsp_element_is(element, "components/component"))
        return add_component(self, element, &self->lists[COMPONENTS], err);
    if (self->part == 0 && lsp_element_is(element, "build/item"))
        return add_component(self, element, &self->items, err);
    if (self->part == 0 && lsp_span_is(element->path, "/model"))
        source->frame.metres = lsp_unit_metres(lsp_span_of(lsp_attribute(element, "unit", "mm")));
    return LSPIA_OK;
}

static lspia_status visit_relations(void *user, const lsp_xml_element *element, lspia_error *err) {
    package *self = user;
    const char *target = lsp_attribute(element, "Target", "");
    int64_t index = 0;
    if (!strstr(lsp_attribute(element, "Type", ""), "/3dmodel") || self->parts.count > 0 ||
        strlen(target) > LSP_LONGEST_NAME)
        return LSPIA_OK;
    return lsp_names_add(&self->parts, lsp_span_of(target + (*target == '/')), &index, err);
}

static lspia_status place_mesh(lsp_infile *source, const object *mesh, const lsp_affine *place,
                               lspia_error *err) {
    const package *self = source->state;
    const double *vertices = self->lists[VERTICES].items, *corners = self->lists[TRIANGLES].items;
    const int64_t first = lsp_held_count(source),
                  count = mesh->end[VERTICES] - mesh->first[VERTICES];
    for (int64_t i = mesh->first[VERTICES]; i < mesh->end[VERTICES]; i++) {
        double point[LSP_SLOTS] = {0};
        lsp_affine_apply(place, vertices + 3 * i, point);
        LSP_TRY(lsp_held_add(source, point, err));
    }
    source->faces.reversed = lsp_affine_mirrors(place);
    for (int64_t i = 3 * mesh->first[TRIANGLES]; i < 3 * mesh->end[TRIANGLES]; i++) {
        const bool valid = corners[i] >= 0 && corners[i] < (double)count;
        LSP_TRY(
            lsp_faces_add(&source->faces, i % 3, valid ? first + (int64_t)corners[i] : -1, err));
    }
    return LSPIA_OK;
}

static lspia_status place_object(lsp_infile *source, const component *which,
                                 const lsp_affine *outer, int depth, lspia_error *err) {
    package *self = source->state;
    const object *placed = (const object *)self->objects.items + which->object;
    const lsp_affine place = lsp_affine_compose(outer, &which->place);
    if (!placed->defined)
        return LSP_BAD_FILE(
            err, "the build uses object %s, which the file lacks",
            lsp_span_excerpt(lsp_span_of(strchr(self->keys.names[which->object], ' ') + 1)).text);
    self->placed += placed->end[VERTICES] - placed->first[VERTICES] + placed->end[TRIANGLES] -
                    placed->first[TRIANGLES];
    if (depth > MAX_DEPTH || ++self->placements > MAX_PLACEMENTS || self->placed > MAX_PLACED)
        return LSP_BAD_FILE(err, "its objects hold themselves, or are placed too often");
    LSP_TRY(place_mesh(source, placed, &place, err));
    const component *components = self->lists[COMPONENTS].items;
    for (int64_t i = placed->first[COMPONENTS]; i < placed->end[COMPONENTS]; i++)
        LSP_TRY(place_object(source, &components[i], &place, depth + 1, err));
    return LSPIA_OK;
}

static lspia_status open_3mf(lsp_infile *source, lspia_error *err) {
    package *self = source->state;
    LSP_TRY(lsp_xml_read_member(source, "_rels/.rels", visit_relations, self, err));
    for (; self->part < self->parts.count; self->part++)
        LSP_TRY(lsp_xml_read_member(source, self->parts.names[self->part], visit, source, err));
    for (int64_t i = 0; i < self->items.count; i++)
        LSP_TRY(
            place_object(source, (const component *)self->items.items + i, &LSP_IDENTITY, 0, err));
    return LSPIA_OK;
}

static void close_3mf(void *state) {
    package *self = state;
    lsp_held_close(state);
    lsp_names_free(&self->parts);
    lsp_names_free(&self->keys);
    lsp_free(self->objects.items);
    lsp_free(self->items.items);
    for (int k = 0; k < LISTS; k++)
        lsp_free(self->lists[k].items);
}

const lsp_format LSP_3MF = {
    .name = "3mf",
    .state_size = sizeof(package),
    .open = open_3mf,
    .read = lsp_held_read,
    .close = close_3mf,
    .has_faces = true,
};
