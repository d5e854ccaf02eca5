"""Methods, and the steps that apply one to a fitted model."""
