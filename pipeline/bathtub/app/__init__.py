"""The workbench in a browser. It edits a project's settings file, runs the commands on it, and shows their pages."""
