"""Tools for teaching: exercises with a planted fault, checks that give hints, lineups and a sandbox."""

from regwidget.lab.answers import check_answer
from regwidget.lab.exercise import Exercise
from regwidget.lab.faults import FAULTS
from regwidget.lab.feedback import Feedback
from regwidget.lab.generation import generate
from regwidget.lab.lineup_widget import Lineup, lineup
from regwidget.lab.sandbox_widget import Sandbox, sandbox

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
