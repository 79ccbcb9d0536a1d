/* Fuzzes the readers of coordinate systems: WKT and ArcInfo's keywords in a .prj file, the keys of
 * GeoTIFF and LAS, and the text of --crs. */
#include "io/read/crs.h"
#include "base/memory.h"
#include "fuzz.h"

static void check_and_release(lsp_crs *frame) {
    require(frame->metres >= 0 && frame->height_metres >= 0);
    require(!frame->crs || *frame->crs);
    lsp_free(frame->crs);
    *frame = (lsp_crs){0};
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    const lsp_span span = {(const char *)data, (const char *)data + size};
    lsp_crs frame = {0};
    lspia_error err;
    lsp_frame_from_wkt(&frame, span, &err);
    check_and_release(&frame);
    lsp_frame_from_geokeys(&frame, span, &err);
    check_and_release(&frame);

    const memory_file file = memory_file_of(data, size);
    const named_link sidecar = link_to(file.path, "prj");
    lsp_frame_from_sidecar(&frame, sidecar.path, &err);
    check_and_release(&frame);
    link_remove(&sidecar);
    close(file.descriptor);

    lspia_crs_info info = LSPIA_INIT(lspia_crs_info);
    char *text = strndup(span.begin, size);
    lspia_crs_describe(text, &info, &err);
    free(text);
    return 0;
}
