"""What a manager asks first, and what a planner explores."""
