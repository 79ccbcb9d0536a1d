/* A tensor as Python's DLPack capsule. This is C because a capsule may be dropped while an
 * exception is on its way, or after the package is gone, and no Python code can run then. */
#include <dlfcn.h>
#include <string.h>

#include "lspia.h"

/* A consumer renames the capsule, and then calls the tensor's deleter itself. */
static const char UNUSED[] = "dltensor";

/* ISO C has no cast from an object pointer to a function pointer. */
static void find(const char *name, void *function) {
    void *found = dlsym(RTLD_DEFAULT, name);
    memcpy(function, &found, sizeof found);
}

static void drop(void *capsule) {
    int (*is_named)(void *, const char *);
    void *(*pointer_of)(void *, const char *);
    find("PyCapsule_IsValid", &is_named);
    find("PyCapsule_GetPointer", &pointer_of);
    if (is_named(capsule, UNUSED))
        lspia_tensor_destroy(pointer_of(capsule, UNUSED));
}

void *lspia_tensor_capsule(lspia_tensor *tensor) {
    void *(*create)(void *, const char *, void (*)(void *));
    find("PyCapsule_New", &create);
    void *capsule = create && tensor ? create(tensor, UNUSED, drop) : NULL;
    if (capsule)
        lspia_tensor_share(tensor);
    return capsule;
}
