"""How many failures the fleet will have in the coming periods, and what they will cost."""
