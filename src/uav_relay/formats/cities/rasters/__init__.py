"""Rasters of heights.

One that is mostly zero and else rises steeply is buildings on flat ground. Beyond its edge the
ground goes on at the edge's height, whereas any other terrain drops to zero or its lowest point.
"""
