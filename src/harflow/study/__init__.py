"""The study schema, and the stages of the workflow."""
