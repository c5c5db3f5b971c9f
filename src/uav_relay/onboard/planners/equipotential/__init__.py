"""The paper's planner."""
