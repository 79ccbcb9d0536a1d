#include <stdlib.h>
#include <stdio.h>
#include <time.h>
#include "base/error.h"
#include "base/runtime.h"
#include "fit/patches/tuning.h"
#include "fit/patches/whole.h"

lspia_status lsp_whole_fit(lsp_whole *w, lsp_verdict *verdict) {
    double t0 = clock() / 1e6;
    LSP_TRY(lsp_whole_lay_out(w, NULL));
    int sharp=0; for (int s=0;s<4*w->quads.count;s++) sharp+=w->quads.sides[s].sharp;
    int corners=0; for (int s=0;s<w->mesh.vertex_count;s++) corners+=w->mesh.vertices[s].corner;
    if (getenv("DBG")) fprintf(stderr, "verts %d patches %d sharp %d corners %d  t %.2f %.2f\n", w->mesh.vertex_count, w->quads.count, sharp, corners, t0, clock()/1e6);
    w->fairness = LSP_FIRST_FAIRNESS;
    for (w->rounds = 1;; w->rounds++) {
        LSP_TRY(lsp_report_progress(w->options->progress, w->options->progress_user, "patches",
                                    w->rounds, NAN, w->err));
        LSP_TRY(lsp_whole_solve(w));
        lsp_whole_find_feet(w);
        LSP_TRY(lsp_whole_probe(w, 2));
        *verdict = lsp_whole_judge(w);
        double turned=0, area=0; int bad=0; for (int64_t k=0;k<w->probe_count;k++) {area+=w->probes[k].area; turned+=w->probes[k].area*w->probes[k].turned;}
        for (int64_t k=0;k<w->anchor_count;k++) bad+=w->anchors[k].distance>w->tolerance;
        if (getenv("DBG")) fprintf(stderr, "%2d n %6ld probes %6ld to %.3f (%d) back %.3f folds %ld turned %.3f off %.5f t %.2f\n", w->rounds, w->seams.map.e.columns, w->probe_count, 100*verdict->to, bad, 100*verdict->back, verdict->folds, 100*turned/area, 100*verdict->offset, clock()/1e6);
        if ((w->rounds>3 && fmax(verdict->to, verdict->back) < w->tolerance) || w->rounds == (getenv("R")?atoi(getenv("R")):16))
            return LSPIA_OK;
        w->fairness = fmax(w->fairness * 0.7, LSP_LAST_FAIRNESS);
        bool grew;
        if (w->rounds % 2 == 0)
            LSP_TRY(lsp_whole_refine(w, &grew));
        if (w->rounds > 4) lsp_whole_urge(w);
    }
}
