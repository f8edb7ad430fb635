"""A module for each page. Each has a Flask blueprint, `pages`, which `server` registers."""
