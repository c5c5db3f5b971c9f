"""From a planner's reference to a command."""
