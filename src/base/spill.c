#include "base/spill.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "base/error.h"
#include "base/memory.h"

/* The file has no name, so nothing is left of it however the process ends. Its blocks are claimed
 * at once, since a full disk would otherwise end the process at some later write. */
static lspia_status create_file(lsp_spill *store, int64_t bytes, const char *what,
                                lspia_error *err) {
    const char *folder = secure_getenv("TMPDIR");
    folder = folder && *folder ? folder : "/tmp";
    char name[PATH_MAX];
    snprintf(name, sizeof name, "%s/lspia-XXXXXX", folder);
    const int file = mkostemp(name, O_CLOEXEC);
    int failure = errno;
    if (file >= 0) {
        unlink(name);
        failure = posix_fallocate(file, 0, LSP_MAX(bytes, 1));
        *store = (lsp_spill){.spilled = true, .file = file};
        if (failure == 0)
            return LSPIA_OK;
    }
    lsp_spill_release(store);
    return LSP_FAIL(err, LSPIA_ERR_IO,
                    "cannot keep %s in a temporary file of %lld MB in %s: %s; set TMPDIR to a "
                    "folder with room",
                    what, (long long)(bytes >> 20) + 1, folder, strerror(failure));
}

lspia_status lsp_spill_create(lsp_spill *store, int64_t bytes, bool spilled, const char *what,
                              lspia_error *err) {
    *store = (lsp_spill){0};
    if (spilled)
        return create_file(store, bytes, what, err);
    store->data = lsp_alloc(bytes, 1);
    return store->data ? LSPIA_OK : LSP_NO_MEMORY(err, what);
}

static void unmap(lsp_spill *store) {
    if (store->data)
        munmap(store->data, store->mapped);
    store->data = NULL;
}

void *lsp_spill_view(lsp_spill *store, int64_t offset, int64_t bytes) {
    if (!store->spilled)
        return store->data + offset;
    unmap(store);
    const int64_t lead = offset % sysconf(_SC_PAGESIZE);
    store->mapped = (size_t)LSP_MAX(lead + bytes, 1);
    char *pages =
        mmap(NULL, store->mapped, PROT_READ | PROT_WRITE, MAP_SHARED, store->file, offset - lead);
    store->data = pages == MAP_FAILED ? NULL : pages;
    return store->data ? store->data + lead : NULL;
}

void lsp_spill_page_out(const lsp_spill *store) {
    if (store->spilled && store->data)
        (void)madvise(store->data, store->mapped, MADV_DONTNEED);
}

void lsp_spill_release(lsp_spill *store) {
    if (store->spilled) {
        unmap(store);
        close(store->file);
    }
    lsp_free(store->data);
    *store = (lsp_spill){0};
}
