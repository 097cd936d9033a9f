"""Behaviours: how homes declare their loads, live their days, and adapt."""

from ...environment.registry import Registry
from .base import Behaviour

BEHAVIOURS: Registry[Behaviour] = Registry(
    "kind",
    "metergame.behaviours",
    __name__,
    {
        "compliant": ".base:Behaviour",
        "forgetful": ".everyday:Forgetful",
        "extra-load": ".everyday:ExtraLoad",
        "absent": ".everyday:Absent",
        "noise": ".everyday:Noise",
        "opted-out": ".everyday:OptedOut",
        "rational": ".strategic:Rational",
        "padding": ".strategic:Padding",
        "hiding": ".strategic:Hiding",
        "colluding": ".strategic:Colluding",
        "learner": ".adaptive:Learner",
        "imitator": ".adaptive:Imitator",
    },
)
