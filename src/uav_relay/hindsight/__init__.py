"""What a recorded flight says, judged offline with onboard's belief and all its samples in view.

In flight the base station's place is known, the heading is held and the radio is the mission's.
A log promises none of that, so this package first works out what the belief would have been told.
"""
