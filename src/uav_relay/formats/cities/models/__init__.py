"""City models, CityJSON and CityGML: the faces of buildings and of the relief.

A sloped roof face is made flat at its highest point. Without terrain each building is set on the
ground, over any basement that its storeys and height show. On a relief it keeps its own heights,
if the buildings' feet typically lie within 5 m of it. A relief may be triangles, mass points or
break lines, but no RasterRelief, and is read to 1 km round the buildings or the crop.
"""
