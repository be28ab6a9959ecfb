"""From the layers and sheets that planners hold to a new case, or to edits of one."""
