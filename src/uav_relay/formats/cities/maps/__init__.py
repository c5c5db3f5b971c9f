"""Maps: outlines with properties, from which the heights come.

Courtyards stay open, and mapped parts replace their building. Raised parts are filled in down to
the ground. Shapes with walls, and KML's relativeToGround, bring their own heights. A plain
outline's Z could be the roof or the ground, and so is ignored. Swapped degrees are refused if they
contradict the origin, lie in the polar ice or make right angles askew. That leaves a map without
an origin whose walls all run north and east, or whose latitude and longitude are about equal.
"""
