"""Recorded flights in tables and in autopilots' logs.

Times without a unit get one from their size and spacing, and rows without times are 1 s apart.
Beside degrees times 1e7, heights that reach 5,000 are millimetres. A height that is always 0 gives
way to the next. Positions are interpolated over 5 s, or 20 s where fixes are rare. Of several
measures of one link, RSRP is taken, or else RSSI. A row that holds only another quantity is no lost
reading. Heights count from the log's own ground or take-off, if it has one; else from the ground,
unless the column's name says sea level or all of them exceed 200 m.
"""
