"""The language of formulas, variables and conditions, such as 100 * diff(log(price))."""
