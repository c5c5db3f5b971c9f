"""The nodes that fly. They never see ground truth."""
