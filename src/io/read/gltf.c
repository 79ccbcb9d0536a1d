/* glTF and GLB through Assimp: each mesh's vertices, once for every node that has it, in metres. */
#include <pthread.h>
#include <string.h>

#include "base/on_demand.h"
#include "io/read/held.h"

/* The leading fields of Assimp's structs, which are the same in its versions 5 and 6. */
typedef struct {
    unsigned count;
    const unsigned *corners;
} face;

typedef struct {
    unsigned primitive_types, vertex_count, face_count;
    const float *vertices;
    const void *other_attributes[3 + 8 + 8];
    unsigned texture_sizes[8];
    const face *faces;
} mesh;

typedef struct node {
    uint32_t name_length;
    char name[1024];
    float matrix[4][4];
    const struct node *parent;
    unsigned child_count;
    const struct node *const *children;
    unsigned mesh_count;
    const unsigned *meshes;
} node;

typedef struct {
    unsigned flags;
    const node *root;
    unsigned mesh_count;
    const mesh *const *meshes;
} scene;

enum { DOUBLE_PRECISION_BUILD = 0x20, MAX_DEPTH = 256 };

#define FUNCTIONS(F)                                                                               \
    F(const scene *, aiImportFile, (const char *, unsigned))                                       \
    F(const scene *, aiImportFileFromMemory, (const char *, unsigned, unsigned, const char *))     \
    F(void, aiReleaseImport, (const scene *))                                                      \
    F(const char *, aiGetErrorString, (void))                                                      \
    F(unsigned, aiGetCompileFlags, (void))
LSP_FUNCTION_TABLE(functions, NAMES, FUNCTIONS);

static const lsp_library ASSIMP = {
    "reading glTF", "libassimp5", "LSPIA_ASSIMP", {"libassimp.so.5", "libassimp.so.6"}, NAMES};

static bool is_binary(const lsp_input *input) {
    const lsp_span window = lsp_input_window(input);
    return lsp_span_starts(window, "gltf") && lsp_span_length(window) > 8 &&
           window.begin[5] == '\0';
}

static bool matches(const lsp_input *input) {
    const lsp_span window = lsp_span_trim(lsp_input_window(input));
    return is_binary(input) ||
           (lsp_span_starts(window, "{") &&
            (lsp_span_holds(window, "\"asset\"") || lsp_span_holds(window, "\"accessors\"")));
}

static lspia_status place_mesh(lsp_infile *source, const mesh *part, const lsp_affine *place,
                               lspia_error *err) {
    const int64_t first = lsp_held_count(source);
    for (size_t i = 0; part->vertices && i < part->vertex_count; i++) {
        const float *vertex = part->vertices + 3 * i;
        double point[LSP_SLOTS] = {vertex[0], vertex[1], vertex[2]};
        lsp_affine_apply(place, point, point);
        LSP_TRY(lsp_held_add(source, point, err));
    }
    source->faces.reversed = lsp_affine_mirrors(place);
    for (unsigned i = 0; source->faces.wanted && i < part->face_count; i++)
        for (unsigned k = 0; k < part->faces[i].count; k++)
            LSP_TRY(lsp_faces_add(&source->faces, k, first + part->faces[i].corners[k], err));
    return LSPIA_OK;
}

static lspia_status place_node(lsp_infile *source, const scene *all, const node *self,
                               const lsp_affine *outer, int depth, lspia_error *err) {
    lsp_affine own;
    if (depth > MAX_DEPTH)
        return LSP_FAIL(err, LSPIA_ERR_UNSUPPORTED, "its nodes are nested more than %d deep",
                        MAX_DEPTH);
    for (int i = 0; i < 12; i++)
        own.m[i / 4][i % 4] = self->matrix[i / 4][i % 4];
    const lsp_affine place = lsp_affine_compose(outer, &own);
    for (unsigned i = 0; i < self->mesh_count; i++)
        if (self->meshes[i] < all->mesh_count)
            LSP_TRY(place_mesh(source, all->meshes[self->meshes[i]], &place, err));
    for (unsigned i = 0; i < self->child_count; i++)
        LSP_TRY(place_node(source, all, self->children[i], &place, depth + 1, err));
    return LSPIA_OK;
}

/* Only a file that is opened by name can have its buffers beside it. Assimp goes by the extension,
 * and would try its other parsers on a file that it got with another. */
static lspia_status import(lsp_infile *source, const functions *call, const scene **made,
                           lspia_error *err) {
    static pthread_mutex_t one_message = PTHREAD_MUTEX_INITIALIZER;
    lsp_input *input = &source->input;
    const char *kind = is_binary(input) ? "glb" : "gltf";
    const bool by_name = input->seekable && lsp_span_is(lsp_path_extension(source->path), kind);
    if (!by_name)
        LSP_TRY(lsp_input_fill(input, UINT32_MAX, err));
    lspia_status status = LSPIA_OK;
    pthread_mutex_lock(&one_message);
    *made = by_name ? call->aiImportFile(source->path, 0)
                    : call->aiImportFileFromMemory(lsp_input_window(input).begin,
                                                   (unsigned)lsp_input_held(input), 0, kind);
    if (!*made)
        status =
            LSP_BAD_FILE(err, "Assimp cannot read this glTF file: %s", call->aiGetErrorString());
    pthread_mutex_unlock(&one_message);
    return status;
}

static lspia_status open_gltf(lsp_infile *source, lspia_error *err) {
    functions call;
    const scene *all = NULL;
    LSP_TRY(lsp_library_load(&ASSIMP, &call, err));
    if (call.aiGetCompileFlags() & DOUBLE_PRECISION_BUILD)
        return LSP_FAIL(err, LSPIA_ERR_UNSUPPORTED,
                        "reading glTF needs an Assimp of single precision");
    LSP_TRY(import(source, &call, &all, err));
    const lspia_status status =
        all->root ? place_node(source, all, all->root, &LSP_IDENTITY, 0, err) : LSPIA_OK;
    call.aiReleaseImport(all);
    source->frame.metres = 1;
    return status;
}

const lsp_format LSP_GLTF = {
    .name = "gltf",
    .extensions = "",
    .state_size = sizeof(lsp_held),
    .matches = matches,
    .open = open_gltf,
    .read = lsp_held_read,
    .close = lsp_held_close,
    .has_faces = true,
};
