"""What was observed: samples, their designs and bounds, and estimates that assume no family."""

DESIGNS = ("random", "type-1", "type-2")
SIDES = ("right", "left")
WITHDRAWALS = ("spread", "start", "end")
