"""From a column of dates, however written, to each row's period on a calendar."""
