"""Invented days of any size, for trying the planner out and for measuring it."""

from hhc_cp.example.generator import generate_day, generate_with_plan
from hhc_cp.example.writing import write_day

__all__ = ["generate_day", "generate_with_plan", "write_day"]
