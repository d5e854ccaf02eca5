"""The laws that test statistics are compared with."""
