lspia_add_folder()
