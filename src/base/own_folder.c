#include "base/own_folder.h"

#include <dlfcn.h>
#include <link.h>
#include <stdlib.h>
#include <string.h>

bool lsp_own_folder(char folder[PATH_MAX]) {
    static const char anchor = 1;
    Dl_info info;
    struct link_map *object = NULL;
    if (!dladdr1(&anchor, &info, (void **)&object, RTLD_DL_LINKMAP) || !object)
        return false;
    if (!realpath(object->l_name[0] ? object->l_name : "/proc/self/exe", folder))
        return false;
    *strrchr(folder, '/') = '\0';
    return true;
}
