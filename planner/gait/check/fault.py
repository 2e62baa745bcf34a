"""What a rule has found wrong with a predicted step."""

from typing import NamedTuple


class Fault(NamedTuple):
    what: str  # the part, and what it would do
    sample: int  # of the prediction
    amount: str
