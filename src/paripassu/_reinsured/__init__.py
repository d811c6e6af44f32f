"""A book's layers one by one, their fair premiums, and year tables that have them."""
