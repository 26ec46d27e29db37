"""Tools for teaching: exercises with a planted fault, checks that give hints, lineups and a sandbox."""

from regwidget.lab.answers import check_answer
from regwidget.lab.exercise import Exercise
from regwidget.lab.faults import FAULTS
from regwidget.lab.feedback import Feedback
from regwidget.lab.greenhouse import generate
from regwidget.lab.line_up import Lineup, lineup
from regwidget.lab.sand_box import Sandbox, sandbox

__all__ = [
    "FAULTS",
    "Exercise",
    "Feedback",
    "Lineup",
    "Sandbox",
    "check_answer",
    "generate",
    "lineup",
    "sandbox",
]
