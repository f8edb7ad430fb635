"""B-lives, reliability and remaining life."""
