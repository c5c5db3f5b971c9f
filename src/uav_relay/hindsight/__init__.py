"""What a recorded flight says, judged offline with onboard's belief and all its samples in view.

In flight the base station's place is known, the heading is held and the radio is the mission's.
A log promises none of that, so this package first works out what the belief would have been told.

The channel has one exponent for all links and a level for each. Variation between neighbours is
noise, and slower variation shadowing, the airframe's included. A link counts as blocked only after
a lasting step of 10 dB in straight flight, or 19 dB in a turn, whose loss is three times its
shadowing; or twice, if it is over 15 dB and has several steps. One that loses 15 dB more than the
best link, or than free space at 6 GHz, is weak throughout, and its chance of LOS is one half.
Without the transmit power only placed links are compared, and they may differ by 24 dB.
"""
