/* All that is drawn of a model and its data, in the scene's frame. PNG and HTML both draw it. */
#ifndef LSP_REPORT_SCENE_H
#define LSP_REPORT_SCENE_H

#include "report/field.h"
#include "report/pose.h"

/* The comb's outline joins all its teeth, and one in LSP_TOOTH_STRIDE is drawn. */
#define LSP_TEETH 2401
#define LSP_TOOTH_STRIDE 8

typedef struct {
    double root[3];
    double tip[3];
} lsp_tooth;

typedef struct {
    int64_t most_vertices; /* A trim may add a tenth. */
    int64_t most_marks;
    bool deviation; /* Measure the marks, and spread them over a surface. */
    bool whole;     /* Ignore the model's support. */
} lsp_scene_request;

typedef struct {
    const lspia_model *model;
    lsp_pose pose;
    lsp_mesh mesh; /* A surface's normals point to its outer or upper side. */
    lsp_marks marks;
    lsp_field field; /* Its nodes are NULL without deviations on a surface. */
    lsp_tooth *comb; /* [LSP_TEETH] for a curve, and otherwise NULL. */
    double stripes;  /* Zebra stripes to a turn of the reflected ray that suit the surface. */
} lsp_scene;

/* Release the scene whatever the outcome. */
lspia_status lsp_scene_create(const lspia_model *model, const lsp_data *data,
                              lsp_scene_request request, lsp_scene *scene, lspia_error *err);
void lsp_scene_release(lsp_scene *scene);

/* Merges the mesh's vertices into one for each node of an even grid of `lines`. */
lspia_status lsp_scene_coarsen(lsp_scene *scene, const int64_t lines[2], lspia_error *err);

/* Sets `scene->comb` from the posed mesh. */
lspia_status lsp_scene_add_comb(lsp_scene *scene, lspia_error *err);

#endif
