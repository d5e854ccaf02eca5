"""Files to a clean frame on a calendar."""
