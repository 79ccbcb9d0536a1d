/* A fit of many patches to a whole object, after Eck and Hoppe (1996). It works in the frame of
 * src/mesh, and docs/solids.md describes its rounds. */
#ifndef LSP_FIT_PATCHES_WHOLE_H
#define LSP_FIT_PATCHES_WHOLE_H

#include "domain/seams.h"
#include "mesh/nearest.h"
#include "solve/solve.h"
#include "spline/eval.h"

/* A vertex or a point of the object, which pulls at its foot. */
typedef struct {
    double q[3], normal[3];
    double weight, distance;
    float urgency; /* Multiplies the weight of one that stays too far. */
    bool sharp;    /* Its foot keeps to the creases and the borders. */
    bool idle;     /* It is not part of the input, or its distance is not known. */
    lsp_place foot;
} lsp_anchor;

/* What a patch is fitted to: a probe's nearest point of the object, or an anchor. */
typedef struct {
    double q[3], uv[2], weight;
} lsp_pull;

/* A point of a patch, which looks for the object. */
typedef struct {
    lsp_pull pull;
    double at[3], normal[3];
    double distance; /* Signed. */
    double area;
    bool turned;     /* The object faces the other way there. */
    bool folded;
} lsp_probe;

typedef struct {
    lspia_model model; /* A view. */
    double length[2];  /* Its mean sides. */
    double area;
    double stiffness; /* Multiplies its fairness. */
    int64_t first_probe, probes;
} lsp_patch_state;

typedef struct {
    const lspia_options *options;
    lsp_device device;
    int threads;
    lspia_warnings *warnings;
    lspia_error *err;

    /* The object. */
    double centre[3], size, tolerance;
    int64_t point_count;
    double (*points)[3];
    bool *kept; /* [point_count]: whether the fit is to follow each. */
    bool is_cloud;
    lsp_triangles mesh;
    lsp_boxes faces, lines;
    int64_t anchor_count;
    lsp_anchor *anchors;

    /* The patches. */
    lsp_quads quads;
    lsp_ticks *ticks;          /* [quads.count][2] */
    lsp_patch_state *patches;  /* [quads.count] */
    lsp_seams seams;
    double *unknowns; /* [3][columns of the map], or NULL before a solve on these knots. */
    double *control;  /* [rows of the map][3] */
    int64_t probe_count;
    lsp_probe *probes;
    double fairness;
    double lift; /* Moves the probes' pulls outwards, so that the volume is kept. */

    lsp_outcome outcome;
    int64_t iterations;
    int rounds;
} lsp_whole;

/* How well the patches fit. */
typedef struct {
    double to, back; /* The largest distances of the anchors, and of the probes. */
    double worst[3]; /* Where the larger is, */
    double fold[3];  /* and where one of the folds is. */
    int64_t folds;   /* Patches that have one. */
    double offset;   /* The mean signed distance over the area. */
} lsp_verdict;

/* object.c: makes the mesh and its boxes. `points` are in host memory. */
lspia_status lsp_whole_take(lsp_whole *w, const lspia_points *points);

/* layout.c: makes the quads and the anchors, with the coarsest knots. */
lspia_status lsp_whole_lay_out(lsp_whole *w, const float *care);
void lsp_whole_forget_patches(lsp_whole *w);

/* solve.c: fits the patches to the anchors and the probes. */
lspia_status lsp_whole_solve(lsp_whole *w);

/* feet.c */
void lsp_whole_find_feet(lsp_whole *w);

/* probes.c: `density` is the least number to a span. */
lspia_status lsp_whole_probe(lsp_whole *w, int density);

/* refine.c */
lsp_verdict lsp_whole_judge(const lsp_whole *w);

/* Adds knots and weight where the goal is missed. False if no knot could be added. */
lspia_status lsp_whole_refine(lsp_whole *w, bool *grew);
void lsp_whole_urge(lsp_whole *w);

/* rounds.c: all of the above, until the goal is met or nothing helps. */
lspia_status lsp_whole_fit(lsp_whole *w, lsp_verdict *verdict);

/* The point and the unit normal at a place, and the derivatives in `jet`. */
static inline void lsp_whole_jet(const lsp_whole *w, lsp_place place, lsp_jet *jet,
                                 double normal[3]) {
    lsp_model_jet(&w->patches[place.patch].model, place.uv[0], place.uv[1], 1, 1, jet);
    lsp_cross3(jet->d[1][0], jet->d[0][1], normal);
    lsp_normalize3(normal);
}

#endif
