"""How log counts run on after the last period. It knows nothing of R, or of any model.

`history` has what earlier years say of the season, `growth` the weekly dynamics, and `course` joins
them for paths by day or by week.
"""
