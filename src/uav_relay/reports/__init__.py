"""Every page, figure and sentence that is meant for people."""
