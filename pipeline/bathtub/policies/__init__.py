"""What a policy is, what it costs in each draw, and whether it beats today's."""
